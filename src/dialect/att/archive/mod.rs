//! The members of `ar` archives. An object that has been archived and removed is still up to date:
//!
//! ```text
//! libx.a :: a.c b.c       # the build removes a.o and b.o
//! ```
//!
//! On the next run `a.o` is bound to the member, so that `a.c` is not compiled again.

mod format;

use std::path::Path;

use rustc_hash::FxHashMap;

use super::atom::{AtomId, Atoms, Binding, Status};
use super::error::EvalResult;
use super::state::Record;

/// What the binding of members asks of the evaluator.
pub trait Binder {
    fn atoms(&mut self) -> &mut Atoms;

    /// The target's prerequisites, less those that anything else lists: see [`Sharing`].
    fn listed_only_by(&mut self, target: AtomId) -> Vec<AtomId>;

    fn bind(&mut self, id: AtomId) -> EvalResult<()>;

    /// What the state file of a view says of the target's last build.
    fn record_in(&mut self, view: usize, name: &str) -> Option<&Record>;

    /// Sets a variable for the base rules.
    fn define(&mut self, variable: String, value: String);

    fn directory(&self) -> &Path;

    /// The number of views, with the top one.
    fn view_count(&self) -> usize;
}

/// For each atom, how many targets list it. An object that two targets list must stay a file.
#[derive(Debug, Default)]
pub struct Sharing {
    counts: Option<Vec<u8>>,
}

impl Sharing {
    /// Drops the counts, which an assertion may have changed.
    pub fn forget(&mut self) {
        self.counts = None;
    }

    pub fn listed_only_by(&mut self, target: AtomId, atoms: &Atoms) -> Vec<AtomId> {
        let counts = self.counts.get_or_insert_with(|| {
            let mut counts = vec![0_u8; atoms.rows.len()];
            for listed in atoms.rows.iter().flat_map(|atom| &atom.prerequisites) {
                let count = &mut counts[listed.0 as usize];
                *count = count.saturating_add(1);
            }
            counts
        });
        let is_shared = |id: &AtomId| counts.get(id.0 as usize).is_some_and(|&count| count > 1);
        atoms[target].prerequisites.iter().copied().filter(|id| !is_shared(id)).collect()
    }
}

/// Marks the members of an `.ARCHIVE` atom that has just been bound, and sets two variables for the
/// base rules: `.OWN.name.`, the prerequisites that no other target has, and `.DROPPED.name.`, the
/// members that were prerequisites last time but seem to be so no more.
pub fn bind_members(archive: AtomId, binder: &mut impl Binder) -> EvalResult<()> {
    let atom = &binder.atoms()[archive];
    let name = atom.name.clone();
    let listed = atom.prerequisites.clone();
    let file = atom.run.binding.clone().filter(|binding| binding.is_regular);
    let view = file.as_ref().map_or(0, |file| file.view);
    let members = file.map(|file| format::members(&binder.directory().join(&*file.path)));
    let members = members.unwrap_or_default();

    let atoms = binder.atoms();
    atoms[archive].run.has_entries = !members.is_empty();
    let namesakes: Vec<_> = members.iter().filter_map(|member| atoms.find(member)).collect();
    for &id in namesakes.iter().chain(&listed) {
        if members.contains(file_name(&atoms[id].name)) {
            atoms[id].run.is_member = true;
        }
    }

    // The stamp that each member's file had when the archive was last made.
    let mut archived = FxHashMap::default();
    if let Some(record) = binder.record_in(view, &name) {
        for (object, stamp) in &record.prerequisites {
            if members.contains(file_name(object)) {
                archived.insert(object.clone(), *stamp);
            }
        }
    }
    let own = binder.listed_only_by(archive);
    for &object in &own {
        if let Some(&stamp) = archived.get(&*binder.atoms()[object].name) {
            bind_to_member(object, stamp, binder)?;
        }
    }

    let atoms = binder.atoms();
    for &object in &listed {
        archived.remove(&*atoms[object].name);
    }
    let mut dropped: Vec<_> = archived.into_keys().collect();
    dropped.sort();
    let own = own.iter().map(|&id| &*atoms[id].name).collect::<Vec<_>>().join(" ");
    binder.define(format!(".OWN.{name}."), own);
    binder.define(format!(".DROPPED.{name}."), dropped.join(" "));
    Ok(())
}

/// Lets a member stand for its file, if the state says that the file as last built is what was
/// archived. The member's own time tells nothing: Debian's `ar` writes zero.
fn bind_to_member(object: AtomId, stamp: u64, binder: &mut impl Binder) -> EvalResult<()> {
    if binder.atoms()[object].run.status != Status::NotYet {
        return Ok(());
    }
    binder.bind(object)?;
    let atom = &binder.atoms()[object];
    let name = atom.name.clone();
    // A file that is still there hides the members of its own view and of lower ones.
    let hidden_from = match &atom.run.binding {
        Some(file) if file.time.is_some() => file.view,
        _ => binder.view_count(),
    };
    let time = Some(stamp.cast_signed());
    for view in 0..hidden_from {
        if binder.record_in(view, &name).is_some_and(|record| record.time == time) {
            let member = Binding { time, view, ..Binding::absent(name) };
            binder.atoms()[object].run.binding = Some(member);
            break;
        }
    }
    Ok(())
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
