//! Waits for running actions. A target that needs one is set aside, so that its siblings can start.
//!
//! ```text
//! all : app doc
//! app : a.o b.o
//!     $(CC) -o app a.o b.o
//! doc :
//!     ./write-doc
//! ```
//!
//! With `-j 3` the walk starts `a.o` and `b.o`, and cannot complete `app`. Waiting there would keep
//! `doc` from starting, so `app` is *blocked*: its frames are saved, and the walk goes on. Whoever
//! must wait later first takes up the blocked targets that can go on, and only then waits for an
//! action to end.

use std::iter;

use rustc_hash::{FxHashMap, FxHashSet};

use super::jobs::Jobs;
use super::{Host, Parts, Scheduler};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::atom::{Atom, AtomId, Attributes, Status, is_special};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::stack::Frame;

/// A target with one of these is never blocked, since what follows it may depend on its effects.
const KEEPS_ITS_TURN: Attributes = Attributes::MAKE
    .union(Attributes::READ)
    .union(Attributes::FOREGROUND)
    .union(Attributes::REPEAT);

#[derive(Debug)]
struct Blocked {
    target: AtomId,
    awaited: AtomId,
    /// Its own and its ancestors', for `$(<<)` and for scoped variables.
    frames: Vec<Frame>,
}

#[derive(Debug, Default)]
pub struct Waiting {
    /// Oldest first.
    blocked: Vec<Blocked>,
    /// Each target with an include that it does not wait for, since that waits for it.
    excused: FxHashSet<(AtomId, AtomId)>,
}

impl Waiting {
    /// Sets the target aside if it must wait and may be taken up later, and says whether it did.
    pub(super) fn block(host: &mut impl Host, target: AtomId) -> bool {
        let parts = host.scheduler_parts();
        let atom = &parts.tables.atoms[target];
        if atom.has(KEEPS_ITS_TURN) || is_special(&atom.name) || atom.run.status != Status::Active {
            return false;
        }
        // An observed build is checked against the order in which its actions start. But to wait
        // here for a batch would keep the walk from reaching its job.
        let keeps_order = parts.observer.is_watching() && !parts.scheduler.batches.is_in_use();
        if keeps_order && atom.action.is_some() {
            return false;
        }
        let awaited = last_unfinished(&parts, &atom.prerequisites)
            .or_else(|| last_unfinished(&parts, &observed_waits(&parts, target)));
        let Some(awaited) = awaited else {
            return false;
        };
        parts.tables.atoms[target].run.status = Status::Making;
        let frames = parts.tables.stack.frames().to_vec();
        parts.waiting.blocked.push(Blocked {
            target,
            awaited,
            frames,
        });
        true
    }

    /// Whether the action of a blocked target needs the atom.
    pub(super) fn is_awaited(&self, id: AtomId, atoms: &Atoms) -> bool {
        let mut all = self.blocked.iter();
        all.any(|blocked| {
            let needs = |atom: &Atom| atom.action.is_some() && atom.prerequisites.contains(&id);
            needs(&atoms[blocked.target])
        })
    }

    /// Waits until the atom's action has ended, if it is running or is yet to start.
    pub fn wait_for(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        // An action's text may ask about its own target, which is then on the stack.
        while host.atoms()[id].run.status == Status::Making && !host.stack().contains(id) {
            if !Self::advance(host)? {
                break;
            }
        }
        Ok(())
    }

    /// Waits for the atoms and their includes, and says whether all succeeded.
    pub(super) fn await_all(host: &mut impl Host, ids: &[AtomId]) -> EvalResult<bool> {
        while let Some(awaited) = last_unfinished(&host.scheduler_parts(), ids) {
            Self::wait_for(host, awaited)?;
            if is_in_progress(&host.atoms()[awaited]) && !Self::advance(host)? {
                break;
            }
        }
        let Parts {
            scheduler, tables, ..
        } = host.scheduler_parts();
        let has_succeeded = |&id: &AtomId| tables.atoms[id].run.status != Status::Failed;
        if scheduler.failures() == 0 {
            // The walk of all includes is spared until something has failed.
            return Ok(ids.iter().all(has_succeeded));
        }
        Ok(tables.atoms.with_includes(ids).iter().all(has_succeeded))
    }

    pub(super) fn await_prerequisites(host: &mut impl Host, id: AtomId) -> EvalResult<bool> {
        let prerequisites = host.atoms()[id].prerequisites.clone();
        Self::await_all(host, &prerequisites)
    }

    /// Waits for the earlier targets that the action has been seen to rely on.
    pub(super) fn await_observed(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        let earlier = observed_waits(&host.scheduler_parts(), id);
        if !earlier.is_empty() {
            Self::await_all(host, &earlier)?;
        }
        Ok(())
    }

    /// Waits for every running action and blocked target. After an error, no more are started.
    pub fn finish_all(host: &mut impl Host) -> EvalResult<()> {
        loop {
            match Self::advance(host) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(stop) => {
                    // The first error is the one to report.
                    let _ = Self::abandon_all(host);
                    return Err(stop);
                }
            }
        }
    }

    /// Lets the running actions end, and starts no more.
    pub(super) fn abandon_all(host: &mut impl Host) -> EvalResult<()> {
        host.scheduler_parts().waiting.blocked.clear();
        Jobs::discard_unchecked(host);
        let mut result = Ok(());
        // Counted, since a job that was lost stays listed.
        for _ in 0..host.scheduler_parts().jobs.running() {
            if host.scheduler_parts().jobs.running() > 0 {
                result = result.and(Jobs::wait_for_any(host));
            }
        }
        result
    }

    /// Takes up a target that can go on, or else waits for an action. Says whether there was either.
    fn advance(host: &mut impl Host) -> EvalResult<bool> {
        let Parts {
            waiting,
            jobs,
            tables,
            observer,
            ..
        } = host.scheduler_parts();
        let can_go_on = |blocked: &Blocked| !is_in_progress(&tables.atoms[blocked.awaited]);
        if let Some(index) = waiting.blocked.iter().position(can_go_on) {
            let blocked = waiting.blocked.remove(index);
            Self::resume(host, blocked)?;
        } else if jobs.running() > 0 {
            Jobs::wait_for_any(host)?;
        } else if let Some(index) =
            (waiting.blocked.iter()).rposition(|blocked| observer.release(blocked.target))
        {
            // It waits for an earlier target that has since turned out to need it.
            let blocked = waiting.blocked.remove(index);
            Self::resume(host, blocked)?;
        } else if let Some(index) = waiting.link_in_cycle(&tables.atoms) {
            let blocked = waiting.blocked.remove(index);
            waiting.excused.insert((blocked.target, blocked.awaited));
            Self::resume(host, blocked)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// The index of a blocked target that waits for an include which in turn waits for it. Here
    /// `a.in` includes `b.h`, and `b.in` includes `a.h`:
    ///
    /// ```text
    /// a.h b.h : $$(<:B).in
    ///     cp $(*) $(<)
    /// ```
    ///
    /// A serial build makes the later of the two without the earlier, and so must this one.
    fn link_in_cycle(&self, atoms: &Atoms) -> Option<usize> {
        let links = self.blocked.iter();
        let awaited: FxHashMap<_, _> = links.map(|link| (link.target, link.awaited)).collect();
        self.blocked.iter().rposition(|link| {
            let chain = iter::successors(Some(link.awaited), |id| awaited.get(id).copied());
            !atoms[link.target].prerequisites.contains(&link.awaited)
                && chain.take(awaited.len()).any(|id| id == link.target)
        })
    }

    fn resume(host: &mut impl Host, Blocked { target, frames, .. }: Blocked) -> EvalResult<()> {
        let run = &mut host.atoms_mut()[target].run;
        // A joint sibling's action may have made it meanwhile.
        if run.is_triggered {
            return Ok(());
        }
        run.status = Status::Active;
        let outer = host.stack_mut().switch_to(frames);
        let mut result = Ok(());
        if !Self::block(host, target) {
            result = host.nested(|host| Scheduler::complete(host, target));
        }
        *host.stack_mut() = outer;
        result
    }
}

fn observed_waits(parts: &Parts<'_>, id: AtomId) -> Vec<AtomId> {
    let waits = parts.observer.waits(id).iter();
    waits.map(|wait| wait.target).collect()
}

fn is_in_progress(atom: &Atom) -> bool {
    matches!(atom.run.status, Status::Making | Status::Active)
}

/// The last of the atoms and their includes that the current target must wait for. An ancestor
/// never will be finished.
fn last_unfinished(parts: &Parts<'_>, ids: &[AtomId]) -> Option<AtomId> {
    let Parts { tables, search, .. } = parts;
    // Starting an action outdates the search, and nothing waits before the first.
    let may_be_running = tables.options.jobs > 1 && search.is_outdated();
    if !may_be_running && !parts.scheduler.batches.is_in_use() {
        return None;
    }
    let target = tables.stack.targets().next_back()?;
    let mut all = tables.atoms.read_by(target, ids).into_iter();
    all.rfind(|&id| {
        is_in_progress(&tables.atoms[id])
            && !tables.stack.contains(id)
            && !parts.waiting.excused.contains(&(target, id))
    })
}
