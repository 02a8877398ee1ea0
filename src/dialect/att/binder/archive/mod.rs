//! The members of `ar` archives. An object that has been archived and removed is still up to date:
//!
//! ```text
//! libx.a :: a.c b.c       # the build removes a.o and b.o
//! ```
//!
//! On the next run `a.o` is bound to the member, so that `a.c` is not compiled again.

mod format;

use rustc_hash::FxHashMap;

use super::{Host, Parts};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{AtomId, Binding, Status};
use crate::dialect::att::tables::atoms::Atoms;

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

    /// The target's prerequisites, less those that anything else lists.
    fn listed_only_by(&mut self, target: AtomId, atoms: &Atoms) -> Vec<AtomId> {
        let counts = self.counts.get_or_insert_with(|| {
            let mut counts = vec![0_u8; atoms.all().len()];
            for listed in atoms.all().iter().flat_map(|atom| &atom.prerequisites) {
                let count = &mut counts[listed.0 as usize];
                *count = count.saturating_add(1);
            }
            counts
        });
        let is_shared = |id: &AtomId| counts.get(id.0 as usize).is_some_and(|&count| count > 1);
        atoms[target]
            .prerequisites
            .iter()
            .copied()
            .filter(|id| !is_shared(id))
            .collect()
    }
}

/// Marks the members of an `.ARCHIVE` atom that has just been bound, and sets two variables for the
/// base rules: `.OWN.name.`, the prerequisites that no other target has, and `.DROPPED.name.`, the
/// members that were prerequisites last time but seem to be so no more.
pub fn bind_members(host: &mut impl Host, archive: AtomId) -> EvalResult<()> {
    let Parts {
        sharing,
        tables,
        search,
        state,
        ..
    } = host.binder_parts();
    let Tables { atoms, options, .. } = tables;
    let atom = &atoms[archive];
    let name = atom.name.clone();
    let listed = atom.prerequisites.clone();
    let file = atom
        .run
        .binding
        .clone()
        .filter(|binding| binding.is_regular);
    let view = file.as_ref().map_or(0, |file| file.view);
    let members = file.map(|file| format::members(&search.directory().join(&*file.path)));
    let members = members.unwrap_or_default();

    atoms[archive].run.has_entries = !members.is_empty();
    let namesakes: Vec<_> = members
        .iter()
        .filter_map(|member| atoms.find(member))
        .collect();
    for &id in namesakes.iter().chain(&listed) {
        if members.contains(file_name(&atoms[id].name)) {
            atoms[id].run.is_member = true;
        }
    }

    // The stamp that each member's file had when the archive was last made.
    let mut archived = FxHashMap::default();
    if let Some(record) = state.record_in(view, &name, options) {
        for (object, stamp) in &record.prerequisites {
            if members.contains(file_name(object)) {
                archived.insert(object.clone(), *stamp);
            }
        }
    }
    let own = sharing.listed_only_by(archive, atoms);
    for &object in &own {
        if let Some(&stamp) = archived.get(&*host.atoms()[object].name) {
            bind_to_member(host, object, stamp)?;
        }
    }

    let Tables { atoms, globals, .. } = host.tables_mut();
    for &object in &listed {
        archived.remove(&*atoms[object].name);
    }
    let mut dropped: Vec<_> = archived.into_keys().collect();
    dropped.sort();
    globals.overwrite(format!(".OWN.{name}."), atoms.join_names(&own));
    globals.overwrite(format!(".DROPPED.{name}."), dropped.join(" "));
    Ok(())
}

/// Lets a member stand for its file, if the state says that the file as last built is what was
/// archived. The member's own time tells nothing: Debian's `ar` writes zero.
fn bind_to_member(host: &mut impl Host, object: AtomId, stamp: u64) -> EvalResult<()> {
    if host.atoms()[object].run.status != Status::NotYet {
        return Ok(());
    }
    host.bind(object)?;
    let Parts {
        tables,
        search,
        state,
        ..
    } = host.binder_parts();
    let atom = &mut tables.atoms[object];
    let name = atom.name.clone();
    // A file that is still there hides the members of its own view and of lower ones.
    // One in a directory of `.SOURCE` is another makefile's.
    let hidden_from = match &atom.run.binding {
        Some(file) if file.time.is_some() && (file.view > 0 || file.path == name) => file.view,
        _ => search.views().len() + 1,
    };
    let time = Some(stamp.cast_signed());
    for view in 0..hidden_from {
        if state
            .record_in(view, &name, &tables.options)
            .is_some_and(|record| record.time == time)
        {
            let member = Binding {
                time,
                view,
                ..Binding::absent(name)
            };
            atom.run.binding = Some(member);
            break;
        }
    }
    Ok(())
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
