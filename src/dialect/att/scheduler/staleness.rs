//! The out-of-date test: a target is compared with its record in the state, and not by age.
//!
//! ```text
//! DEBUG == 1
//! a.o : a.c
//!     $(CC) -c a.c
//! ```
//!
//! The record of `a.o` holds its own time, a hash of its action's text, and a stamp for `a.c`. The
//! stamp covers the time of `a.c`, the times of all that it includes, and the value of `DEBUG` if
//! one of those mentions it. Any difference remakes `a.o`: also an `a.c` that became *older*.

use std::fmt;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::dialect::att::state::Record;
use crate::dialect::att::tables::atom::{Atom, AtomId, Attributes};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::options::Options;

/// Why a target is out of date, as `-e` words it.
#[derive(Debug, PartialEq, Eq)]
pub enum Reason {
    Forced,
    Missing,
    NoRecord,
    PrerequisiteChanged(Rc<str>),
    TimeChanged,
    ActionChanged,
    ListChanged,
    /// Another target of its action is missing.
    SiblingMissing(Rc<str>),
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Forced => out.write_str("it is forced"),
            Self::Missing => out.write_str("it does not exist"),
            Self::NoRecord => out.write_str("it has no previous state"),
            Self::PrerequisiteChanged(name) => write!(out, "{name} has changed"),
            Self::TimeChanged => out.write_str("its time has changed"),
            Self::ActionChanged => out.write_str("its action has changed"),
            Self::ListChanged => out.write_str("its list of prerequisites has changed"),
            Self::SiblingMissing(name) => write!(out, "{name} does not exist"),
        }
    }
}

#[derive(Debug)]
pub struct Staleness {
    /// `None` if the target is up to date.
    pub reason: Option<Reason>,
    /// `$(>)`: the prerequisites that are new or have changed.
    pub changed: Vec<AtomId>,
    /// The record that the target would have if it were built now.
    pub record: Record,
    /// Whether that is the record that it has.
    pub is_recorded: bool,
}

/// What an atom and all that was scanned from it come to.
#[derive(Clone, Copy)]
pub struct DeepStamp {
    pub stamp: u64,
    newest: Option<i64>,
}

impl DeepStamp {
    /// `id` is a prerequisite of `target`.
    pub fn of(atoms: &Atoms, target: AtomId, id: AtomId) -> Self {
        let atom = &atoms[id];
        let mut deep = Self {
            stamp: atom.run.stamp,
            newest: atom.time(),
        };
        if atom.run.implicit.is_empty() || atoms[target].has(Attributes::SHALLOW) {
            return deep;
        }
        // Growing these would cost more than the walk.
        let room = 2 * atom.run.implicit.len();
        let mut pending = Vec::<AtomId>::with_capacity(room);
        pending.extend(&atom.run.implicit);
        let mut seen = FxHashSet::with_capacity_and_hasher(room, FxBuildHasher);
        while let Some(next) = pending.pop() {
            let included = &atoms[next];
            if seen.insert(next) && !included.has(Attributes::IGNORE) {
                deep.stamp = combine(deep.stamp, included.run.stamp);
                deep.newest = deep.newest.max(included.time());
                pending.extend(&included.run.implicit);
            }
        }
        deep
    }
}

/// The state keeps stamps, so this must give the same in every release.
pub fn combine(stamp: u64, more: u64) -> u64 {
    xxh3_64_with_seed(&more.to_le_bytes(), stamp)
}

/// Compares a target whose prerequisites are made with its record, `old`.
pub fn check(atoms: &Atoms, options: &Options, id: AtomId, old: Option<&Record>) -> Staleness {
    let target = &atoms[id];
    let inputs: Vec<_> = atoms
        .counted(id)
        .map(|input| (&atoms[input], input, DeepStamp::of(atoms, id, input)))
        .collect();
    let stamps = inputs
        .iter()
        .map(|(input, _, deep)| (input.name.to_string(), deep.stamp));
    let record = Record {
        time: target.time(),
        event: old.map_or(0, |old| old.event),
        action: action_hash(target),
        prerequisites: stamps.collect(),
    };
    let is_recorded = old == Some(&record);
    let comparison = Comparison {
        target,
        options,
        old,
        is_excused: was_left_unwritten(atoms, id, old),
    };
    let plain_reason = comparison.plain_reason();
    let lacks_member =
        target.run.has_entries && inputs.iter().any(|(input, ..)| is_unarchived_object(input));
    // The way of nearly every target in a build that has little to do.
    if is_recorded && plain_reason.is_none() && !lacks_member {
        return Staleness {
            reason: None,
            changed: Vec::new(),
            record,
            is_recorded,
        };
    }
    let changed = comparison.changed(&inputs);
    let first_changed = changed.first().map(|&input| &atoms[input]);
    let reason = plain_reason.or_else(|| comparison.difference(&record, first_changed));
    Staleness {
        reason,
        changed,
        record,
        is_recorded,
    }
}

/// Whether the metarule that makes this target and others last succeeded without writing it, and
/// one of the others is there.
pub fn was_left_unwritten(atoms: &Atoms, id: AtomId, old: Option<&Record>) -> bool {
    atoms[id].is_optional_output()
        && old.is_some_and(|old| old.time.is_none() && old.event != 0)
        && (atoms.siblings(id).iter()).any(|&sibling| atoms[sibling].time().is_some())
}

/// Takes out of `changed` the prerequisites that are as `settled` has them.
pub fn drop_settled(atoms: &Atoms, id: AtomId, changed: &mut Vec<AtomId>, settled: &Record) {
    let stamps = settled.prerequisites.iter();
    let stamps: FxHashMap<_, _> = stamps.map(|(name, stamp)| (&**name, *stamp)).collect();
    changed.retain(|&input| {
        stamps.get(&*atoms[input].name) != Some(&DeepStamp::of(atoms, id, input).stamp)
            || (atoms[id].has(Attributes::ARCHIVE) && is_unarchived_object(&atoms[input]))
    });
}

/// The hash of the unexpanded action, of the assignments among the prerequisites, and of the value
/// of a state variable.
fn action_hash(target: &Atom) -> u64 {
    let seed = if target.variable().is_some() {
        target.run.stamp
    } else {
        0
    };
    let mut hash = xxh3_64_with_seed(target.action_text().as_bytes(), seed);
    for assignment in &target.scope {
        hash = combine(hash, xxh3_64(assignment.as_bytes()));
    }
    hash
}

fn is_unarchived_object(input: &Atom) -> bool {
    !input.run.is_member && input.name.ends_with(".o")
}

struct Comparison<'a> {
    target: &'a Atom,
    options: &'a Options,
    old: Option<&'a Record>,
    /// Whether the target's file may be missing.
    is_excused: bool,
}

impl Comparison<'_> {
    /// A reason that holds whatever the record says.
    fn plain_reason(&self) -> Option<Reason> {
        let is_forced = self.target.has(Attributes::FORCE) || self.target.is_rescue();
        if self.options.force || self.options.record || is_forced {
            Some(Reason::Forced)
        } else if self.target.names_file() && self.target.time().is_none() && !self.is_excused {
            Some(Reason::Missing)
        } else {
            None
        }
    }

    /// Whether the target's file is taken as it is, and its record ignored: `-A` and `.ACCEPT`.
    fn is_accepted(&self) -> bool {
        let target = self.target;
        let is_asked =
            self.options.accept || target.has(Attributes::ACCEPT) || target.run.is_accepted;
        is_asked && target.time().is_some()
    }

    fn changed(&self, inputs: &[(&Atom, AtomId, DeepStamp)]) -> Vec<AtomId> {
        let recorded = self.old.iter().flat_map(|old| &old.prerequisites);
        let recorded: FxHashMap<_, _> = recorded.map(|(name, stamp)| (&**name, *stamp)).collect();
        let mut changed = Vec::new();
        for &(input, id, deep) in inputs {
            let has_changed = if self.is_accepted() {
                self.outdates_accepted(input, deep)
            } else {
                self.options.force
                    || recorded.get(&*input.name) != Some(&deep.stamp)
                    || (self.target.has(Attributes::ARCHIVE) && is_unarchived_object(input))
            };
            if has_changed {
                changed.push(id);
            }
        }
        changed
    }

    /// `.ACCEPT : target` yields only to what this run has remade. `-A` and the attribute compare
    /// times, as other makes do.
    fn outdates_accepted(&self, input: &Atom, deep: DeepStamp) -> bool {
        if input.variable().is_some() {
            false
        } else if self.target.run.is_accepted {
            input.run.is_triggered
        } else {
            let latest = |time: i64| time.saturating_add((self.options.tolerance - 1).max(0));
            deep.newest > self.target.time().map(latest)
        }
    }

    fn difference(&self, new: &Record, first_changed: Option<&Atom>) -> Option<Reason> {
        let changed = first_changed.map(|input| Reason::PrerequisiteChanged(input.name.clone()));
        if self.is_accepted() {
            return changed;
        }
        let Some(old) = self.old else {
            return Some(Reason::NoRecord);
        };
        if changed.is_some() {
            changed
        } else if old.time != new.time {
            Some(Reason::TimeChanged)
        } else if old.action != new.action {
            Some(Reason::ActionChanged)
        } else if old.prerequisites != new.prerequisites {
            Some(Reason::ListChanged)
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::att::tables::atom::Binding;

    /// `a.o : a.c`, where `a.c` includes `a.h`, just after a build.
    struct Built {
        atoms: Atoms,
        options: Options,
        record: Option<Record>,
    }

    impl Built {
        fn new() -> Self {
            let mut built = Self {
                atoms: Atoms::default(),
                options: Options::default(),
                record: None,
            };
            let header = built.set_time("a.h", Some(10));
            let source = built.set_time("a.c", Some(20));
            let target = built.set_time("a.o", Some(30));
            built.atoms[source].run.implicit.push(header);
            built.atoms.add_prerequisites(target, &[source]);
            built.record = Some(built.check().record);
            built
        }

        fn set_time(&mut self, name: &str, time: Option<i64>) -> AtomId {
            let id = self.atoms.intern(name);
            let run = &mut self.atoms[id].run;
            run.binding = Some(Binding {
                time,
                ..Binding::absent(name.into())
            });
            run.stamp = time.unwrap_or(0).cast_unsigned();
            id
        }

        fn atom(&mut self, name: &str) -> &mut Atom {
            let id = self.atoms.intern(name);
            &mut self.atoms[id]
        }

        fn check(&self) -> Staleness {
            let target = self.atoms.find("a.o").unwrap();
            check(&self.atoms, &self.options, target, self.record.as_ref())
        }
    }

    #[track_caller]
    fn reason_after<Any>(change: impl FnOnce(&mut Built) -> Any) -> Option<Reason> {
        let mut built = Built::new();
        change(&mut built);
        built.check().reason
    }

    fn source_changed() -> Reason {
        Reason::PrerequisiteChanged("a.c".into())
    }

    #[test]
    fn a_target_that_matches_its_record_is_up_to_date() {
        assert_eq!(Built::new().check().reason, None);
    }

    #[test]
    fn a_source_that_became_older_has_changed() {
        assert_eq!(
            reason_after(|built| built.set_time("a.c", Some(5))),
            Some(source_changed())
        );
    }

    #[test]
    fn a_header_changes_the_source_that_includes_it_unless_it_is_ignored() {
        let mut built = Built::new();
        built.set_time("a.h", Some(11));
        assert_eq!(built.check().reason, Some(source_changed()));

        built.atom("a.h").attributes |= Attributes::IGNORE;
        built.record = Some(built.check().record);
        built.set_time("a.h", Some(12));
        assert_eq!(built.check().reason, None);
    }

    #[test]
    fn each_other_difference_has_its_own_reason() {
        assert_eq!(
            reason_after(|built| built.set_time("a.o", None)),
            Some(Reason::Missing)
        );
        assert_eq!(
            reason_after(|built| built.set_time("a.o", Some(31))),
            Some(Reason::TimeChanged)
        );
        assert_eq!(
            reason_after(|built| built.record = None),
            Some(Reason::NoRecord)
        );
        assert_eq!(
            reason_after(|built| built.options.force = true),
            Some(Reason::Forced)
        );
        assert_eq!(
            reason_after(|built| built.atom("a.o").scope.push("DEBUG=1".to_owned())),
            Some(Reason::ActionChanged)
        );
        assert_eq!(
            reason_after(|built| built.atom("a.o").prerequisites.clear()),
            Some(Reason::ListChanged)
        );
    }

    #[test]
    fn only_new_and_changed_prerequisites_are_listed() {
        let mut built = Built::new();
        let added = built.set_time("b.c", Some(1));
        built.atom("a.o").prerequisites.push(added);
        assert_eq!(built.check().changed, [added]);
    }

    #[test]
    fn an_accepted_target_is_judged_by_age() {
        let mut built = Built::new();
        built.options.accept = true;
        built.record = None;
        assert_eq!(built.check().reason, None);

        built.set_time("a.h", Some(31));
        assert_eq!(built.check().reason, Some(source_changed()));
    }
}
