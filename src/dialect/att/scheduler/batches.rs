//! `.BATCHED` and `.BATCH`: targets whose own actions only queue them, and the job that then makes
//! the whole queue.
//!
//! ```text
//! all : app.jar b.class
//! app.jar : a.class
//! a.class : .BATCHED
//!     touch a.class
//! b.class : .BATCH
//!     javac a.java b.java
//! b.class.BATCH : a.class
//! ```
//!
//! After its action, `a.class` is *held*: it stays `Making`, so `app.jar` is blocked and the walk
//! goes on. When the action of `b.class` ends, the targets in `b.class.BATCH` are accepted.

use std::collections::BTreeMap;

use super::jobs::Jobs;
use super::results::{self, Ending};
use super::waiting::Waiting;
use super::{Host, Parts, prerequisites, rebind};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::state::Record;
use crate::dialect::att::tables::atom::{AtomId, Attributes, Status};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::stack::Frame;

/// What a held target's own action came to.
#[derive(Debug)]
struct Held {
    record: Record,
    ending: Ending,
}

#[derive(Debug, Default)]
pub struct Batches {
    /// Whether any `.BATCHED` target has been triggered.
    is_in_use: bool,
    held: BTreeMap<AtomId, Held>,
    /// The records of the targets that were let go without their batch. `.DONE` may yet make it.
    withheld: BTreeMap<AtomId, Record>,
}

/// The other targets that the action of `job` makes.
fn members(atoms: &Atoms, job: AtomId) -> Vec<AtomId> {
    let mut members = atoms.list(&format!("{}.BATCH", atoms[job].name)).to_vec();
    members.retain(|&member| member != job);
    members
}

impl Batches {
    pub(super) fn is_in_use(&self) -> bool {
        self.is_in_use
    }

    /// Before the action of a `.BATCH` target, waits for the actions that queue its members.
    pub(super) fn prepare(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        if host.atoms()[id].has(Attributes::BATCHED) {
            host.tables().refuse_translation(".BATCHED")?;
            host.scheduler_parts().scheduler.batches.is_in_use = true;
        }
        if !host.atoms()[id].has(Attributes::BATCH) {
            return Ok(());
        }
        host.tables().refuse_translation(".BATCH")?;
        for member in members(host.atoms(), id) {
            while host.scheduler_parts().jobs.is_running(member) {
                Jobs::wait_for_any(host)?;
            }
        }
        Ok(())
    }

    /// Holds a target whose action has ended, if it is `.BATCHED`. Says whether it did.
    pub(super) fn hold(parts: &mut Parts<'_>, id: AtomId, record: &Record, ending: Ending) -> bool {
        let atoms = &mut parts.tables.atoms;
        if !atoms[id].has(Attributes::BATCHED) || atoms[id].has(Attributes::BATCH) {
            return false;
        }
        for &sibling in atoms.siblings(id).iter() {
            atoms[sibling].run.status = Status::Making;
        }
        let record = record.clone();
        let batches = &mut parts.scheduler.batches;
        batches.held.insert(id, Held { record, ending });
        true
    }

    /// After the action of a `.BATCH` target, gives its members the same fate.
    pub(super) fn end(host: &mut impl Host, job: AtomId) -> EvalResult<()> {
        let atom = &mut host.atoms_mut()[job];
        if !atom.has(Attributes::BATCH) {
            return Ok(());
        }
        atom.attributes -= Attributes::BATCH | Attributes::BATCHED;
        let has_failed = atom.run.status == Status::Failed;
        for member in members(host.atoms(), job) {
            let Parts {
                scheduler, tables, ..
            } = host.scheduler_parts();
            tables.atoms[member].attributes -= Attributes::BATCHED;
            let withheld = scheduler.batches.withheld.remove(&member);
            match scheduler.batches.held.remove(&member) {
                Some(_) if has_failed => {
                    for &sibling in tables.atoms.siblings(member).iter() {
                        tables.atoms[sibling].run.status = Status::Failed;
                    }
                }
                Some(held) => release(host, member, &held)?,
                None if has_failed => {}
                None => accept_again(host, member, withheld)?,
            }
        }
        Ok(())
    }

    /// Waits for all targets. Those whose batch has not come are let go, and remade in the next run.
    pub(super) fn finish_all(host: &mut impl Host) -> EvalResult<()> {
        loop {
            Waiting::finish_all(host)?;
            let parts = host.scheduler_parts();
            let Some((id, held)) = parts.scheduler.batches.held.pop_first() else {
                return Ok(());
            };
            if parts.waiting.is_awaited(id, &parts.tables.atoms) {
                let name = &host.atoms()[id].name;
                let text = format!("{name} is .BATCHED, but no .BATCH job has made it");
                host.messages().warning(None, &text);
            }
            release(host, id, &held)?;
            let Parts {
                scheduler,
                tables,
                state,
                ..
            } = host.scheduler_parts();
            let name = &tables.atoms[id].name;
            if held.ending == Ending::Exited(0)
                && let Some(record) = state.record(name).cloned()
            {
                scheduler.batches.withheld.insert(id, record);
                state.set_record(name, Record::default());
            }
        }
    }
}

fn release(host: &mut impl Host, id: AtomId, held: &Held) -> EvalResult<()> {
    host.in_frame(Frame::for_making(id, &host.atoms()[id]), |host| {
        prerequisites::enter_scope(host, id)?;
        results::accept(host, id, &held.record, held.ending)
    })
}

/// Takes in the new time of a member that had been finished already.
fn accept_again(host: &mut impl Host, id: AtomId, withheld: Option<Record>) -> EvalResult<()> {
    if host.atoms()[id].run.status != Status::Exists || !host.options().exec {
        return Ok(());
    }
    rebind(host, id)?;
    let Parts { tables, state, .. } = host.scheduler_parts();
    let atom = &mut tables.atoms[id];
    if let Some(time) = atom.time() {
        atom.run.stamp = time.cast_unsigned();
    }
    if let Some(record) = withheld.or_else(|| state.record(&atom.name).cloned()) {
        let time = atom.time();
        state.set_record(&atom.name, Record { time, ..record });
    }
    Ok(())
}
