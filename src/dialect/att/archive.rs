//! The members of `ar` archives. An object that has been archived and removed is still up to date.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::atom::{AtomId, Binding, Status};
use super::engine::{Engine, Outcome};
use super::variables::Variable;

const MAGIC: &[u8; 8] = b"!<arch>\n";
const HEADER_SIZE: usize = 60;

/// The names in a System V, GNU or BSD archive. A damaged one has none, and nor has a thin one,
/// whose members are still files.
fn members(path: &Path) -> Option<FxHashSet<String>> {
    let file = File::open(path).ok()?;
    let mut left = file.metadata().ok()?.len().checked_sub(MAGIC.len() as u64)?;
    let (mut file, mut magic) = (BufReader::new(file), [0; 8]);
    file.read_exact(&mut magic).ok().filter(|()| magic == *MAGIC)?;
    let (mut names, mut long_names) = (FxHashSet::default(), Vec::new());
    let mut header = [0; HEADER_SIZE];
    while left > 0 {
        file.read_exact(&mut header).ok().filter(|()| header.ends_with(b"`\n"))?;
        let name = String::from_utf8_lossy(header[..16].trim_ascii_end());
        let size: u64 = str::from_utf8(&header[48..58]).ok()?.trim().parse().ok()?;
        left = left.checked_sub(HEADER_SIZE as u64 + size)?.saturating_sub(size % 2);
        let mut unread = size + size % 2;
        let mut take = |count: u64| {
            let mut bytes = Vec::new();
            unread -= file.by_ref().take(count.min(size)).read_to_end(&mut bytes).ok()? as u64;
            Some(bytes)
        };
        if name == "//" {
            long_names = take(size)?;
        } else if let Some(length) = name.strip_prefix("#1/").and_then(|it| it.parse().ok()) {
            names.insert(String::from_utf8_lossy(&take(length)?).trim_end_matches('\0').to_owned());
        } else if let Some(start) = name.strip_prefix('/').and_then(|it| it.parse::<usize>().ok()) {
            let long = long_names.get(start..)?.split(|&byte| byte == b'\n').next()?;
            names.insert(String::from_utf8_lossy(long).trim_end_matches('/').to_owned());
        } else if !name.starts_with('/') {
            names.insert(name.trim_end_matches('/').to_owned());
        }
        file.seek_relative(unread.try_into().ok()?).ok()?;
    }
    names.retain(|name| !name.starts_with("__.SYMDEF"));
    Some(names)
}

fn base(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

impl Engine<'_> {
    /// Marks the members of an `.ARCHIVE` atom that has just been bound, and sets two variables for
    /// the base rules: `.OWN.name.`, the prerequisites that no other target has, and
    /// `.DROPPED.name.`, the members that were prerequisites last time but seem to be so no more.
    pub fn bind_members(&mut self, archive: AtomId) -> Outcome<()> {
        let atom = &self.atoms[archive];
        let (name, listed) = (atom.name.clone(), atom.prerequisites.clone());
        let file = atom.run.binding.as_ref().filter(|binding| binding.is_regular);
        let view = file.map_or(0, |file| file.view);
        let held = file.and_then(|file| members(&self.directory.join(&*file.path)));
        let held = held.unwrap_or_default();
        self.atoms[archive].run.has_entries = !held.is_empty();
        let by_name: Vec<_> = held.iter().filter_map(|member| self.atoms.find(member)).collect();
        for id in by_name.into_iter().chain(listed.iter().copied()) {
            let atom = &mut self.atoms[id];
            atom.run.is_member |= held.contains(base(&atom.name));
        }

        let own = self.listed_only_by(archive);
        let record = self.record_in(view, &name).map(|record| record.prerequisites.clone());
        let mut archived: FxHashMap<_, _> = record.into_iter().flatten().collect();
        archived.retain(|object, _| held.contains(base(object)));
        for &object in &own {
            if let Some(&stamp) = archived.get(&*self.atoms[object].name) {
                self.bind_to_member(object, stamp)?;
            }
        }
        listed.iter().for_each(|&it| _ = archived.remove(&*self.atoms[it].name));
        let mut dropped: Vec<_> = archived.into_keys().collect();
        dropped.sort();
        let own: Vec<_> = own.iter().map(|&it| &*self.atoms[it].name).collect();
        for (list, value) in [("OWN", own.join(" ")), ("DROPPED", dropped.join(" "))] {
            let variable = Variable { value, ..Variable::default() };
            self.variables.insert(format!(".{list}.{name}."), variable);
        }
        Ok(())
    }

    /// The target's prerequisites, less those that anything else needs as files.
    fn listed_only_by(&mut self, target: AtomId) -> Vec<AtomId> {
        let atoms = &self.atoms;
        let counts = self.sharing.get_or_insert_with(|| {
            let mut counts = vec![0; atoms.rows.len()];
            for listed in atoms.rows.iter().flat_map(|atom| &atom.prerequisites) {
                counts[listed.0 as usize] = 2.min(counts[listed.0 as usize] + 1);
            }
            counts
        });
        let listed = atoms[target].prerequisites.iter().copied();
        listed.filter(|it| counts.get(it.0 as usize).is_none_or(|&count| count < 2)).collect()
    }

    /// Lets a member stand for its file, if the state says that the file as last built is what was
    /// archived. The member's own time tells nothing: Debian's `ar` writes zero.
    fn bind_to_member(&mut self, object: AtomId, stamp: u64) -> Outcome<()> {
        if self.atoms[object].run.status != Status::NotYet {
            return Ok(());
        }
        self.bind(object)?;
        let (atom, time) = (&self.atoms[object], Some(stamp.cast_signed()));
        let path = atom.name.clone();
        let file = atom.run.binding.as_ref().filter(|binding| binding.time.is_some());
        let mut higher = 0..file.map_or(self.views.len() + 1, |file| file.view);
        let was_built =
            |&view: &usize| self.record_in(view, &path).is_some_and(|it| it.time == time);
        if let Some(view) = higher.find(was_built) {
            let member = Binding { time, view, ..Binding::absent(path) };
            self.atoms[object].run.binding = Some(member);
        }
        Ok(())
    }
}
