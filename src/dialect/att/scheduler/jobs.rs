//! Triggers the action of an out-of-date atom, and waits for it.

use std::time::SystemTime;

use rustc_hash::FxHashMap;

use super::alarm::Alarm;
use super::batches::Batches;
use super::results::{Ending, conclude, take_stamp};
use super::shell::{self, Script};
use super::signals::Signals;
use super::staleness::{self, Reason, Staleness};
use super::waiting::Waiting;
use super::{
    Host, Parts, Scheduler, prerequisites, rebind, rescue, stamp_without_action, state_variable,
};
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::observed::{foresight, inputs};
use crate::dialect::att::state::sources::only_touches;
use crate::dialect::att::state::{Record, State};
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{
    Action, Atom, AtomId, Attributes, Binding, Status, is_special,
};
use crate::dialect::att::tables::stack::Frame;
use crate::host::interrupt;
use crate::host::stamp::{self, Stamp, Time};

const NANOSECONDS: i64 = 1_000_000_000;

/// The time, in nanoseconds since 1970.
pub fn now() -> i64 {
    Time::from(SystemTime::now()).0
}

/// An action that has been started beside others.
#[derive(Debug)]
struct Running {
    script: Script,
    /// The record that its success will leave.
    record: Record,
    /// How many signals had been handled at its start.
    signals: usize,
}

#[derive(Debug, Default)]
pub struct Jobs {
    /// By target.
    running: FxHashMap<AtomId, Running>,
}

impl Jobs {
    pub(super) fn running(&self) -> usize {
        self.running.len()
    }

    pub(super) fn is_running(&self, id: AtomId) -> bool {
        self.running.contains_key(&id)
    }

    /// Runs or starts the action of a target whose prerequisites are made, if it is out of date.
    pub(super) fn run_if_stale(
        host: &mut impl Host,
        id: AtomId,
        action: &Action,
    ) -> EvalResult<()> {
        let missing = missing_sibling(host, id)?;
        let Parts { tables, state, .. } = host.scheduler_parts();
        let (record, reason) = check_against_state(tables, state, id);
        let reason = reason.or(missing);
        let Some(reason) = reason.or_else(|| changed_input(&mut host.scheduler_parts(), id)) else {
            if Self::await_unrecorded(host, id)? {
                return Self::run_if_stale(host, id, action);
            }
            take_stamp(&mut host.atoms_mut()[id], record.event);
            state_variable::restore_value(host, id)?;
            return Scheduler::finish(host, id);
        };
        let name = &host.atoms()[id].name;
        host.trace(format_args!("triggering {name} action"));
        if host.options().explain && !is_special(name) {
            host.messages()
                .eprint(&format!("{name} is out of date: {reason}"));
        }
        if !prerequisites::make_marked(host, id, Attributes::BEFORE)? {
            host.atoms_mut()[id].run.status = Status::Failed;
            return Ok(());
        }
        Batches::prepare(host, id)?;
        if host.atoms()[id].has(Attributes::MAKE) {
            obey_statements(host, id, action, record)?;
            Batches::end(host, id)
        } else {
            Self::trigger(host, id, action, record)
        }
    }

    /// In an observed build, waits for the running actions if one may write anything, since it may
    /// yet change a source of this target. Says whether it did, and the target is to be judged again.
    fn await_unrecorded(host: &mut impl Host, id: AtomId) -> EvalResult<bool> {
        let Parts { jobs, observer, .. } = host.scheduler_parts();
        let is_recorded = |&running: &AtomId| observer.is_recorded(running);
        if !observer.is_watching() || jobs.running.keys().all(is_recorded) {
            return Ok(false);
        }
        while host.scheduler_parts().jobs.running() > 0 {
            Self::wait_for_any(host)?;
        }
        let atoms = host.atoms();
        for source in atoms.with_includes(&atoms[id].prerequisites) {
            let Parts { tables, search, .. } = host.scheduler_parts();
            let atom = &tables.atoms[source];
            let time = Stamp::of(&search.directory().join(&**atom.path())).time();
            if atom.action.is_none() && atom.is_regular() && time != atom.time().map(Time) {
                rebind(host, source)?;
                host.atoms_mut()[source].run.stamp = stamp_without_action(host.atoms(), source);
            }
        }
        Ok(true)
    }

    /// Runs or starts a shell action.
    fn trigger(
        host: &mut impl Host,
        id: AtomId,
        action: &Action,
        record: Record,
    ) -> EvalResult<()> {
        let Parts { tables, state, .. } = host.scheduler_parts();
        for &sibling in tables.atoms.siblings(id).iter() {
            state.mark_if_source(&tables.atoms[sibling], &tables.options);
        }
        if tables.options.touch {
            return touch(host, id, &record);
        }
        while Self::must_wait(&host.scheduler_parts(), id) {
            Self::wait_for_any(host)?;
        }
        let Parts { tables, state, .. } = host.scheduler_parts();
        state.keep_settled(&tables.atoms, id);
        for &sibling in tables.atoms.siblings(id).iter() {
            mark_as_triggered(&mut tables.atoms[sibling], action, state);
        }
        let name = tables.atoms[id].name.clone();
        if tables.atoms[id].has(Attributes::READ) {
            let text = shell::capture(host, id, action)?;
            host.read_text(&name, &text)?;
            state_variable::keep_value(host, id)?;
            return conclude(host, id, &record, Ending::Exited(0));
        }
        let script = Script::expand(host, id, action)?;
        host.atoms_mut()[id].run.is_only_touched = only_touches(script.text());
        if script.is_empty() {
            return conclude(host, id, &record, Ending::Exited(0));
        }
        adopt_side_outputs(&mut host.scheduler_parts(), id, action, &script);
        if script.pretend(host, action)? {
            return conclude(host, id, &record, Ending::Pretended);
        }
        let runs_alone = host.atoms()[id].has(Attributes::FOREGROUND)
            || is_special(&name)
            || host.scheduler_parts().observer.must_keep_serial_order();
        if runs_alone || host.options().jobs <= 1 {
            Waiting::finish_all(host)?;
            let code = script.run(host, None)?;
            return conclude(host, id, &record, Ending::Exited(code));
        }
        script.start(host)?;
        let Parts {
            jobs, scheduler, ..
        } = host.scheduler_parts();
        let running = Running {
            script,
            record,
            signals: scheduler.signals.count(),
        };
        jobs.running.insert(id, running);
        Ok(())
    }

    /// Whether all job slots are taken, or all permits of one of the target's semaphores.
    fn must_wait(parts: &Parts<'_>, id: AtomId) -> bool {
        let Parts { jobs, tables, .. } = parts;
        if jobs.running.len() >= parts.runner.window(tables.options.jobs.max(1)) {
            return true;
        }
        let atoms = &tables.atoms;
        let listed = atoms[id].prerequisites.iter();
        let mut semaphores = listed.filter(|&&listed| atoms[listed].has(Attributes::SEMAPHORE));
        semaphores.any(|semaphore| {
            let running = jobs.running.keys();
            let holders = running.filter(|&&other| atoms[other].prerequisites.contains(semaphore));
            holders.count() >= usize::from(atoms[*semaphore].permits.max(1))
        })
    }

    /// Gives up the actions of an observed build that have not had their turn. They get no record.
    pub(super) fn discard_unchecked(host: &mut impl Host) {
        let parts = host.scheduler_parts();
        for id in parts.runner.discard_unchecked() {
            parts.jobs.running.remove(&id);
            parts.tables.atoms[id].run.status = Status::Failed;
        }
    }

    /// Waits for one running action, and takes in its result.
    pub(super) fn wait_for_any(host: &mut impl Host) -> EvalResult<()> {
        let Parts {
            jobs,
            runner,
            tables,
            observer,
            ..
        } = host.scheduler_parts();
        let (id, code) = runner
            .wait()
            .ok_or_else(|| tables.error("a job was lost"))?;
        observer.end(id, runner.take_observation());
        let running = jobs.running.remove(&id);
        let running = running.ok_or_else(|| tables.error("a job was lost"))?;
        if interrupt::requested_after(code) {
            return Err(Stop::Interrupted);
        }
        Alarm::check(host)?;
        Signals::check(host)?;
        host.in_frame(Frame::for_making(id, &host.atoms()[id]), |host| {
            prerequisites::enter_scope(host, id)?;
            let signals = &host.scheduler_parts().scheduler.signals;
            let code = if signals.has_cut_short(running.signals, code) {
                running.script.run(host, None)?
            } else {
                code
            };
            conclude(host, id, &running.record, Ending::Exited(code))
        })
    }
}

/// The record that the target would have if it were built now, and why it must be, if it must.
/// Sets `$(>)`.
fn check_against_state(
    Tables { atoms, options, .. }: &mut Tables,
    state: &mut State,
    id: AtomId,
) -> (Record, Option<Reason>) {
    let old = state.record_in(atoms[id].view(), &atoms[id].name, options);
    let had_record = old.is_some();
    let Staleness {
        reason,
        mut changed,
        record,
        is_recorded,
    } = staleness::check(atoms, options, id, old);
    if !had_record
        && !options.force
        && let Some(settled) = state.settled(&atoms[id])
    {
        staleness::drop_settled(atoms, id, &mut changed, settled);
    }
    let atom = &mut atoms[id];
    atom.run.changed = changed;
    // A target that was accepted as it is gets a record that says so.
    if reason.is_none() && !is_recorded && atom.view() == 0 {
        if !had_record && !options.accept {
            state.mark_if_source(atom, options);
        }
        state.set_record(&atom.name, record.clone());
    }
    (record, reason)
}

/// Binds the other targets of the atom's action, and gives the first that is missing.
fn missing_sibling(host: &mut impl Host, id: AtomId) -> EvalResult<Option<Reason>> {
    let Some(siblings) = host.atoms()[id].joint.clone() else {
        return Ok(None);
    };
    let mut reason = None;
    for &sibling in siblings.iter().filter(|&&sibling| sibling != id) {
        host.bind(sibling)?;
        let Parts { tables, state, .. } = host.scheduler_parts();
        let atom = &tables.atoms[sibling];
        if atom.time().is_some() || atom.has(Attributes::DONTCARE | Attributes::VIRTUAL) {
            continue;
        }
        let old = state.record_in(tables.atoms[id].view(), &atom.name, &tables.options);
        if !staleness::was_left_unwritten(&tables.atoms, sibling, old) {
            reason.get_or_insert_with(|| Reason::SiblingMissing(atom.name.clone()));
        }
    }
    Ok(reason)
}

/// `--track`'s reason, for which all prerequisites count as changed.
fn changed_input(parts: &mut Parts<'_>, id: AtomId) -> Option<Reason> {
    let file = inputs::changed(parts, id)?;
    let atoms = &mut parts.tables.atoms;
    atoms[id].run.changed = atoms.counted(id).collect();
    Some(Reason::PrerequisiteChanged(file.into()))
}

/// In a translation, gives the action the outputs that it has been seen to leave for others.
fn adopt_side_outputs(parts: &mut Parts<'_>, id: AtomId, action: &Action, script: &Script) {
    if parts.recorder.is_none() {
        return;
    }
    let Some(key) = script.key(parts) else {
        return;
    };
    for output in foresight::adopt_side_outputs(parts, id, &key) {
        mark_as_triggered(&mut parts.tables.atoms[output], action, parts.state);
    }
}

/// Obeys a `.MAKE` action. What it returns is the target's new time in seconds: zero for no change,
/// and less for a failure.
fn obey_statements(
    host: &mut impl Host,
    id: AtomId,
    action: &Action,
    mut record: Record,
) -> EvalResult<()> {
    host.atoms_mut()[id].run.is_triggered = true;
    let returned = host.obey_action(action)?;
    match &returned {
        Some(text) if !text.is_empty() && !host.atoms()[id].has(Attributes::FUNCTIONAL) => {
            match host.evaluate(text)? {
                ..0 if rescue::attempt(host, id)? => record.event = now(),
                ..0 => return Scheduler::fail(host, id),
                0 => {}
                seconds => record.event = seconds.saturating_mul(NANOSECONDS),
            }
        }
        _ => record.event = now(),
    }
    state_variable::keep_value(host, id)?;
    let Parts { tables, state, .. } = host.scheduler_parts();
    let atom = &mut tables.atoms[id];
    atom.run.value = returned;
    take_stamp(atom, record.event);
    // A record of what runs every time would only make each run write the state.
    let is_in_state = atom.has(Attributes::VIRTUAL) || atom.variable().is_some();
    if (is_in_state && !atom.has(Attributes::FORCE)) || atom.time().is_some() {
        state.set_record(&atom.name, record);
    }
    Scheduler::finish_after_action(host, id)
}

/// Prepares a target for its action to write it, which is in the top view whatever view had it.
fn mark_as_triggered(atom: &mut Atom, action: &Action, state: &mut State) {
    let mut binding = Binding::absent(atom.name.clone());
    atom.run.lower = None;
    if let Some(old) = atom.run.binding.take()
        && (!action.text.is_empty() || atom.run.is_triggered)
    {
        if old.view > 0 {
            atom.run.lower = Some(old.path.clone());
        }
        if old.path == atom.name {
            binding = old;
        }
    }
    atom.run.binding = Some(binding);
    atom.run.is_triggered = true;
    atom.run.status = Status::Making;
    if atom.run.rule.is_some() {
        // What a failed metarule leaves must not pass for a source in the next run.
        state.set_record(&atom.name, Record::default());
    } else {
        // Until it has succeeded, it has no record.
        state.remove_record(&atom.name);
    }
}

/// `-t`
fn touch(host: &mut impl Host, id: AtomId, record: &Record) -> EvalResult<()> {
    let Parts { tables, search, .. } = host.scheduler_parts();
    search.forget_files();
    tables.atoms[id].run.is_only_touched = true;
    let file = search.directory().join(&**tables.atoms[id].path());
    let atom = &host.atoms()[id];
    let options = host.options();
    if atom.is_regular() && atom.view() == 0 {
        if !options.silent {
            host.messages().eprint(&format!("touch {}", atom.path()));
        }
        if options.exec {
            stamp::touch(&file)
                .map_err(|error| host.error(format!("cannot touch {}: {error}", atom.path())))?;
        }
    }
    let ending = if options.exec {
        Ending::Exited(0)
    } else {
        Ending::Pretended
    };
    conclude(host, id, record, ending)
}
