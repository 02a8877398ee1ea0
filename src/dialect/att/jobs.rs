//! Triggers the action of an out-of-date atom, and takes in its result.

use std::rc::Rc;
use std::time::SystemTime;

use super::atom::{Action, AtomId, Attributes, Binding, Status};
use super::automatic::is_special;
use super::engine::Engine;
use super::error::{EvalResult, Stop};
use super::sources::only_touches;
use super::state::Record;
use crate::host::stamp::{self, Time};
use crate::host::{Environment, interrupt};

/// An expanded action, for one Bourne shell.
#[derive(Clone, Debug)]
pub struct Script {
    pub atom: AtomId,
    pub target: String,
    pub text: String,
    pub environment: Environment,
    /// Whether commands are not traced, and whether their failures do not end the script.
    pub silent: bool,
    pub ignore: bool,
}

/// What runs scripts, in the engine's directory. An error is the reason why one could not start.
pub trait Runner {
    /// Runs a script to its end and returns its exit code. With `capture`, standard output goes there.
    fn run(&mut self, script: &Script, capture: Option<&mut Vec<u8>>) -> Result<i32, String>;

    /// Starts a script beside others. The engine keeps to its own limit, which is `jobs`.
    fn start(&mut self, script: Script, jobs: usize) -> Result<(), String>;

    /// Waits until a script that was started has ended.
    fn wait(&mut self) -> Option<(AtomId, i32)>;
}

pub(super) fn now() -> i64 {
    Time::from(SystemTime::now()).0
}

impl Engine<'_> {
    /// The targets that the atom's action makes.
    pub(super) fn siblings(&self, id: AtomId) -> Rc<[AtomId]> {
        self.atoms[id].joint.clone().unwrap_or_else(|| Rc::new([id]))
    }

    pub(super) fn consider_action(&mut self, id: AtomId) -> EvalResult<()> {
        let Some(action) = self.atoms[id].action.clone() else { return Ok(()) };
        let (record, mut reason) = self.judge(id);
        for &sibling in self.siblings(id).iter().filter(|&&it| it != id) {
            self.bind(sibling)?;
            let atom = &self.atoms[sibling];
            if atom.time().is_none() && !atom.has(Attributes::DONTCARE | Attributes::VIRTUAL) {
                reason.get_or_insert_with(|| format!("{} does not exist", atom.name));
            }
        }
        let Some(reason) = reason else {
            self.take_stamp(id, record.event);
            return self.finish(id);
        };
        self.trace(format_args!("triggering {} action", self.atoms[id].name));
        if self.options.explain && !is_special(&self.atoms[id].name) {
            self.messages.eprint(&format!("{} is out of date: {reason}", self.atoms[id].name));
        }
        if !self.make_marked(id, Attributes::BEFORE)? {
            self.atoms[id].run.status = Status::Failed;
            return Ok(());
        }
        if self.atoms[id].has(Attributes::MAKE) {
            self.atoms[id].run.is_triggered = true;
            let answer = self.obey_action(&action)?;
            return self.conclude_statements(id, record, answer);
        }
        self.trigger(id, &action, record)
    }

    fn take_stamp(&mut self, id: AtomId, event: i64) {
        if self.atoms[id].variable().is_none() {
            self.atoms[id].run.stamp = self.atoms[id].time().unwrap_or(event).cast_unsigned();
        }
    }

    fn conclude_statements(
        &mut self,
        id: AtomId,
        mut record: Record,
        answer: Option<String>,
    ) -> EvalResult<()> {
        let is_function = self.atoms[id].has(Attributes::FUNCTIONAL);
        match answer
            .as_deref()
            .filter(|it| !it.is_empty() && !is_function)
            .map(|it| self.evaluate(it))
            .transpose()?
        {
            Some(..0) => return self.fail(id),
            Some(0) => {}
            Some(seconds) => record.event = seconds.saturating_mul(1_000_000_000),
            None => record.event = now(),
        }
        self.atoms[id].run.value = answer;
        self.take_stamp(id, record.event);
        // A record of what runs every time would only make each run write the state.
        if self.atoms[id].has(Attributes::VIRTUAL) && !self.atoms[id].has(Attributes::FORCE)
            || self.atoms[id].time().is_some()
        {
            self.keep_record(id, record);
        }
        self.after_action(id)
    }

    fn after_action(&mut self, id: AtomId) -> EvalResult<()> {
        self.atoms[id].run.status = Status::Active;
        if self.make_marked(id, Attributes::AFTER)? {
            return self.finish(id);
        }
        self.atoms[id].run.status = Status::Failed;
        Ok(())
    }

    fn script(&mut self, id: AtomId, action: &Action) -> EvalResult<Script> {
        self.log.note_volatile();
        let wrap = self.atoms.find(".ACTIONWRAP").and_then(|it| self.atoms[it].action.clone());
        let wrap = wrap.filter(|_| !action.text.is_empty() && self.atoms[id].action.is_some());
        let outer = self.place.replace(action.place.clone());
        let text = self.expand(wrap.as_ref().map_or(&action.text, |wrap| &wrap.text))?;
        self.place = outer;
        let (target, environment) = (self.atoms[id].name.to_string(), self.environment.clone());
        Ok(Script {
            atom: id,
            target,
            text,
            environment,
            silent: self.options.silent,
            ignore: self.options.ignore,
        })
    }

    /// Shows or records a script that is not to run, and says whether it is to run.
    fn is_to_run(&mut self, script: &Script, action: &Action) -> EvalResult<bool> {
        if script.text.trim().is_empty() {
            return Ok(false);
        } else if self.is_recording() {
            return self.record(script).map(|()| false);
        }
        let insists = self.atoms[script.atom].has(Attributes::ALWAYS | Attributes::READ)
            || action.text.contains("$(MAKE)");
        let runs = !self.options.never && (self.options.exec || insists);
        if !runs && !self.options.silent {
            script
                .text
                .lines()
                .filter(|line| !line.trim().is_empty())
                .for_each(|line| self.messages.print(&format!("+ {line}")));
        }
        Ok(runs)
    }

    fn run(&mut self, script: &Script, capture: Option<&mut Vec<u8>>) -> EvalResult<i32> {
        self.forget_listings();
        let code = self.runner.run(script, capture).map_err(|reason| self.error(reason))?;
        if interrupt::requested_after(code) {
            return Err(Stop::Interrupted);
        }
        self.check_alarm().map(|()| code)
    }

    /// Runs a shell action outside the graph, as an operator's is.
    pub(super) fn run_at_once(&mut self, id: AtomId, action: &Action) -> EvalResult<()> {
        let script = self.script(id, action)?;
        let code = if self.is_to_run(&script, action)? { self.run(&script, None)? } else { 0 };
        if code == 0 { Ok(()) } else { self.report_failure(id, code) }
    }

    /// The standard output of a shell action. It runs under `-n` and in a translation too.
    pub(super) fn capture(&mut self, id: AtomId, action: &Action) -> EvalResult<String> {
        let (script, mut output) = (self.script(id, action)?, Vec::new());
        if let Some(known) = self.recorded_answer(&script)? {
            return Ok(known);
        }
        let code = if self.options.never { 0 } else { self.run(&script, Some(&mut output))? };
        if code != 0 {
            self.report_failure(id, code)?;
        }
        let output = String::from_utf8_lossy(&output).into_owned();
        self.record_answer(script, &output);
        Ok(output)
    }

    fn report_failure(&mut self, id: AtomId, code: i32) -> EvalResult<()> {
        let ignored = if self.options.ignore { " ignored" } else { "" };
        self.messages
            .notice(&format!("*** exit code {code} making {}{ignored}", self.atoms[id].name));
        if self.options.ignore { Ok(()) } else { self.fail(id) }
    }

    fn trigger(&mut self, id: AtomId, action: &Action, record: Record) -> EvalResult<()> {
        for &sibling in self.siblings(id).iter() {
            self.mark_if_source(sibling);
        }
        if self.options.touch {
            self.atoms[id].run.is_only_touched = true;
            return self.touch(id, &record);
        }
        while self.running.len() >= self.options.jobs.max(1) || self.lacks_permit(id) {
            self.wait_for_any()?;
        }
        for &sibling in self.siblings(id).iter() {
            // Whatever view had it, it is written in the top one.
            let atom = &mut self.atoms[sibling];
            let old = atom
                .run
                .binding
                .take()
                .filter(|_| !action.text.is_empty() || atom.run.is_triggered);
            atom.run.lower =
                old.as_ref().filter(|binding| binding.view > 0).map(|binding| binding.path.clone());
            let kept = old.filter(|binding| binding.path == atom.name);
            atom.run.binding = kept.or_else(|| Some(Binding::absent(atom.name.clone())));
            (atom.run.is_triggered, atom.run.status) = (true, Status::Making);
            // Until it has succeeded, it has no record.
            self.state.is_changed |= self.state.records.remove(&*atom.name).is_some();
            if atom.run.rule.is_some() {
                // But what a failed metarule leaves must not pass for a source in the next run.
                self.keep_record(sibling, Record::default());
            }
        }
        if self.atoms[id].has(Attributes::READ) {
            let text = self.capture(id, action)?;
            self.read_text(&self.atoms[id].name.clone(), &text)?;
            return self.conclude(id, &record, 0, true);
        }
        let script = self.script(id, action)?;
        self.atoms[id].run.is_only_touched = only_touches(&script.text);
        if !self.is_to_run(&script, action)? {
            return self.conclude(id, &record, 0, script.text.trim().is_empty());
        }
        if self.options.jobs <= 1
            || self.atoms[id].has(Attributes::FOREGROUND)
            || is_special(&script.target)
        {
            self.finish_jobs()?;
            let code = self.run(&script, None)?;
            return self.conclude(id, &record, code, true);
        }
        self.forget_listings();
        self.runner.start(script, self.options.jobs).map_err(|reason| self.error(reason))?;
        self.running.insert(id, record);
        Ok(())
    }

    fn lacks_permit(&self, id: AtomId) -> bool {
        let mut semaphores = self.atoms[id]
            .prerequisites
            .iter()
            .filter(|&&it| self.atoms[it].has(Attributes::SEMAPHORE));
        semaphores.any(|semaphore| {
            let holders =
                self.running.keys().filter(|&&it| self.atoms[it].prerequisites.contains(semaphore));
            holders.count() >= usize::from(self.atoms[*semaphore].permits.max(1))
        })
    }

    /// `-t`
    fn touch(&mut self, id: AtomId, record: &Record) -> EvalResult<()> {
        self.forget_listings();
        let atom = &self.atoms[id];
        if atom.run.binding.as_ref().is_some_and(|binding| binding.is_regular && binding.view == 0)
        {
            if !self.options.silent {
                self.messages.eprint(&format!("touch {}", atom.path()));
            }
            if self.options.exec {
                stamp::touch(&self.directory.join(&**atom.path())).map_err(|error| {
                    self.error(format!("cannot touch {}: {error}", atom.path()))
                })?;
            }
        }
        self.conclude(id, record, 0, self.options.exec)
    }

    /// Takes in the result of an action, which `has_run` or was only shown or recorded.
    pub(super) fn conclude(
        &mut self,
        id: AtomId,
        record: &Record,
        code: i32,
        has_run: bool,
    ) -> EvalResult<()> {
        let siblings = self.siblings(id);
        if code != 0 {
            siblings.iter().for_each(|&it| self.atoms[it].run.status = Status::Failed);
            self.report_failure(id, code)?;
            if !self.options.ignore {
                return Ok(());
            }
        }
        let event = now();
        for &sibling in siblings.iter() {
            if has_run {
                self.atoms[sibling].run.binding = None;
                self.bind(sibling)?;
                self.unmark_if_written(sibling);
            }
            self.take_stamp(sibling, event);
            if !has_run && self.atoms[sibling].variable().is_none() {
                self.atoms[sibling].run.stamp = event.cast_unsigned();
            } else if has_run && code == 0 {
                self.keep_record(
                    sibling,
                    Record { time: self.atoms[sibling].time(), event, ..record.clone() },
                );
            }
        }
        self.after_action(id)?;
        for &sibling in siblings.iter().filter(|&&it| it != id) {
            self.finish(sibling)?;
        }
        // An .AFTER action, such as ranlib or strip, may have changed the file.
        if has_run
            && self.atoms[id].prerequisites.iter().any(|&it| self.atoms[it].has(Attributes::AFTER))
            && self.atoms[id].time().is_some()
        {
            self.atoms[id].run.binding = None;
            self.bind(id)?;
            self.take_stamp(id, event);
            if let Some(record) = self.state.records.get_mut(&*self.atoms[id].name) {
                record.time = self.atoms[id].time();
            }
        }
        Ok(())
    }
}
