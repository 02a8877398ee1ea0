//! `-z seconds`: a file whose time is that close to the one in the state is taken to have that one.
//!
//! The state keeps hashes of times, which cannot be compared loosely. So the time is corrected
//! once, when the file is first made, and every later comparison is exact. A file that an action
//! writes is bound anew and keeps its real time.

use rustc_hash::FxHashMap;

use super::Parts;
use crate::dialect::att::scan::Scanned;
use crate::dialect::att::state::State;
use crate::dialect::att::tables::atom::AtomId;

#[derive(Debug, Default)]
pub struct Tolerance {
    /// The stamps that the records have for each prerequisite. That of a plain source is its time.
    stamps: Option<FxHashMap<String, Vec<i64>>>,
}

fn recorded_stamps(state: &State) -> FxHashMap<String, Vec<i64>> {
    let mut stamps = FxHashMap::<_, Vec<_>>::default();
    for record in state.contents().records.values() {
        for (name, stamp) in &record.prerequisites {
            let stamp = stamp.cast_signed();
            let known = stamps.entry(name.clone()).or_default();
            if !known.contains(&stamp) {
                known.push(stamp);
            }
        }
    }
    stamps
}

impl Tolerance {
    /// Gives a bound atom the time that the state knows, if its own is close enough.
    pub(super) fn apply(parts: &mut Parts<'_>, id: AtomId) {
        let options = &parts.tables.options;
        let atom = &parts.tables.atoms[id];
        let state = &mut *parts.state;
        let Some(time) = atom.time() else {
            return;
        };
        // Whether an action has written such a file is told by its exact time.
        if atom.run.is_triggered || state.is_marked_as_source(&atom.name) {
            return;
        }
        let mut known = Vec::new();
        if let Some(record) = state.record_in(atom.view(), &atom.name, options) {
            known.extend(record.time);
        } else if !parts.tables.atoms.has_action(id) {
            known.extend(state.scan(atom.path()).and_then(Scanned::time));
            let stamps = &mut parts.scheduler.tolerance.stamps;
            let stamps = stamps.get_or_insert_with(|| recorded_stamps(state));
            known.extend(stamps.get(&*atom.name).into_iter().flatten());
        }
        let nearest = known.into_iter().min_by_key(|known| known.abs_diff(time));
        if let Some(nearest) = nearest
            && nearest.abs_diff(time) < options.tolerance.unsigned_abs()
            && let Some(binding) = &mut parts.tables.atoms[id].run.binding
        {
            binding.time = Some(nearest);
        }
    }
}
