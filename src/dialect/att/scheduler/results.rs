//! Takes in the result of an action: its targets' files, stamps and records.

use super::batches::Batches;
use super::jobs::now;
use super::{Host, Parts, Scheduler, rebind, rescue, shell};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::observed::inputs;
use crate::dialect::att::state::Record;
use crate::dialect::att::tables::atom::{Atom, AtomId, Attributes, Status};

/// What became of an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// It ran, and gave this exit code.
    Exited(i32),
    /// It was only shown or recorded, so the disk and the state stay as they are.
    Pretended,
}

/// Gives a target the stamp of its file, or else of the time when its action ended.
pub(super) fn take_stamp(atom: &mut Atom, event: i64) {
    if atom.variable().is_none() {
        atom.run.stamp = atom.time().unwrap_or(event).cast_unsigned();
    }
}

/// Takes in the result of a shell action, for all of its targets.
pub(super) fn conclude(
    host: &mut impl Host,
    id: AtomId,
    record: &Record,
    mut ending: Ending,
) -> EvalResult<()> {
    if let (Ending::Exited(code), Some(trace)) = (ending, &mut host.tables_mut().trace) {
        trace.note_exit(id, code);
    }
    let siblings = host.atoms().siblings(id);
    if matches!(ending, Ending::Exited(code) if code != 0) && rescue::attempt(host, id)? {
        ending = Ending::Exited(0);
    }
    if let Ending::Exited(code) = ending
        && code != 0
    {
        for &sibling in siblings.iter() {
            host.atoms_mut()[sibling].run.status = Status::Failed;
        }
        shell::report_failure(host, id, code)?;
        if !host.options().ignore {
            return Batches::end(host, id);
        }
    }
    if Batches::hold(&mut host.scheduler_parts(), id, record, ending) {
        return Ok(());
    }
    accept(host, id, record, ending)?;
    Batches::end(host, id)
}

/// Takes the files of an action's targets as they are now, and finishes those.
pub(super) fn accept(
    host: &mut impl Host,
    id: AtomId,
    record: &Record,
    ending: Ending,
) -> EvalResult<()> {
    let siblings = host.atoms().siblings(id);
    let event = now();
    for &sibling in siblings.iter() {
        if ending == Ending::Pretended {
            let atom = &mut host.atoms_mut()[sibling];
            if atom.variable().is_none() {
                atom.run.stamp = event.cast_unsigned();
            }
            continue;
        }
        rebind(host, sibling)?;
        let Parts { tables, state, .. } = host.scheduler_parts();
        let atom = &mut tables.atoms[sibling];
        state.unmark_if_written(atom);
        take_stamp(atom, event);
        if ending == Ending::Exited(0) {
            state.forget_settled(&atom.name);
            state.set_record(
                &atom.name,
                Record {
                    time: atom.time(),
                    event,
                    ..record.clone()
                },
            );
        }
    }
    if ending == Ending::Exited(0) && !host.options().touch {
        inputs::keep(&mut host.scheduler_parts(), id);
    }
    Scheduler::finish_after_action(host, id)?;
    for &sibling in siblings.iter().filter(|&&sibling| sibling != id) {
        Scheduler::finish(host, sibling)?;
    }
    // An `.AFTER` action, such as ranlib or strip, may have changed the file.
    if ending != Ending::Pretended
        && host.atoms().has_prerequisite_with(id, Attributes::AFTER)
        && host.atoms()[id].time().is_some()
    {
        rebind(host, id)?;
        let Parts { tables, state, .. } = host.scheduler_parts();
        let atom = &mut tables.atoms[id];
        take_stamp(atom, event);
        state.set_time(&atom.name, atom.time());
    }
    Ok(())
}
