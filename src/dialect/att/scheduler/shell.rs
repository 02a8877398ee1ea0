//! Expands a shell action, and then shows it, records it or hands it to the runner.

use super::alarm::Alarm;
use super::signals::Signals;
use super::{Host, Parts, Scheduler, context, jobs, path, rescue};
use crate::access::observed::StepKey;
use crate::action::{self, Command, Output, ShellKind};
use crate::diagnostic::Origin;
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{Action, AtomId, Attributes};
use crate::dialect::att::tables::atoms::Atoms;
use crate::exec::Job;
use crate::host::interrupt;

/// How often an action is started again that dies of a signal which the makefile handles. It may
/// be sending that signal itself.
const MOST_RESTARTS: usize = 10;

/// The expanded text of a target's action.
#[derive(Debug)]
pub struct Script {
    target: AtomId,
    text: String,
    origin: Origin,
}

impl Script {
    pub fn expand(host: &mut impl Host, target: AtomId, action: &Action) -> EvalResult<Self> {
        host.note_volatile();
        let atoms = host.atoms();
        let mut wrapper = None;
        if !action.text.is_empty() && atoms[target].action.is_some() {
            wrapper = atoms
                .find(".ACTIONWRAP")
                .and_then(|id| atoms[id].action.clone());
        }
        let outer = host.stack().origin().cloned();
        host.stack_mut().set_origin(Some(action.place.clone()));
        let text = &wrapper.as_deref().unwrap_or(action).text;
        let text = match context::directory(host.tables(), target, action) {
            Some(directory) => context::expand(host, target, &directory, text)?,
            None => host.expand(text)?,
        };
        host.stack_mut().set_origin(outer);
        if let Some(trace) = &mut host.tables_mut().trace {
            trace.note_script(target, &text);
        }
        Ok(Self {
            target,
            text,
            origin: action.place.clone(),
        })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_empty(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// Where `nmake.observed` has it, if there is such a record.
    pub fn key(&self, parts: &Parts<'_>) -> Option<StepKey> {
        (parts.observer).key(&parts.tables.atoms, parts.search, self.target, &self.text)
    }

    /// Records the script for a translation, or shows it for `-n`. Says whether it did either, in
    /// which case the script is not to run.
    pub fn pretend(&self, host: &mut impl Host, action: &Action) -> EvalResult<bool> {
        if host.options().record {
            let text = rescue::add_to_script(host, self.target, &self.text)?;
            let Parts {
                recorder, tables, ..
            } = host.scheduler_parts();
            if let Some(recorder) = recorder {
                recorder.record_action(tables, self.target, &text)?;
            }
            return Ok(true);
        }
        let options = host.options();
        let runs_in_dry_run = host.atoms()[self.target].has(Attributes::ALWAYS | Attributes::READ)
            || action.text.contains("$(MAKE)");
        if !options.never && (options.exec || runs_in_dry_run) {
            return Ok(false);
        }
        if !options.silent {
            self.show(host);
        }
        Ok(true)
    }

    fn show(&self, host: &mut impl Host) {
        let parts = host.scheduler_parts();
        let mut action = self.to_action(&parts);
        parts.runner.rewrite(&mut action);
        for command in &action.commands {
            let text = command.text.to_str();
            for line in text.lines().filter(|line| !line.trim().is_empty()) {
                host.messages().print(&format!("+ {line}"));
            }
        }
    }

    /// Runs the script to its end, and gives its exit code. With `capture`, its output goes there.
    pub fn run(&self, host: &mut impl Host, mut capture: Option<&mut Vec<u8>>) -> EvalResult<i32> {
        let mut restarts = 0;
        loop {
            let mark = host.scheduler_parts().scheduler.signals.count();
            let code = self.run_once(host, capture.as_deref_mut())?;
            let signals = &host.scheduler_parts().scheduler.signals;
            if !signals.has_cut_short(mark, code) || restarts == MOST_RESTARTS {
                return Ok(code);
            }
            restarts += 1;
            if let Some(output) = &mut capture {
                output.clear();
            }
        }
    }

    fn run_once(&self, host: &mut impl Host, capture: Option<&mut Vec<u8>>) -> EvalResult<i32> {
        let mut parts = host.scheduler_parts();
        let job = self.prepare(&mut parts)?;
        let code = parts
            .runner
            .run(job, capture)
            .map_err(|reason| parts.tables.error(reason))?;
        let observation = parts.runner.take_observation();
        parts.observer.end(self.target, observation);
        if interrupt::requested_after(code) {
            return Err(Stop::Interrupted);
        }
        Alarm::check(host)?;
        Signals::check(host)?;
        Ok(code)
    }

    /// Starts the script beside others.
    pub fn start(&self, host: &mut impl Host) -> EvalResult<()> {
        let mut parts = host.scheduler_parts();
        let job = self.prepare(&mut parts)?;
        let started = parts
            .runner
            .start(self.target, job, parts.tables.options.jobs);
        started.map_err(|reason| parts.tables.error(reason))
    }

    /// The job that is about to run. Every script that runs passes through here.
    fn prepare(&self, parts: &mut Parts<'_>) -> EvalResult<Job> {
        if parts.tables.options.refuses_writing {
            let name = &parts.tables.atoms[self.target].name;
            let text = format!("{name}: its action is not run, because of --no-commands");
            return Err(parts.tables.error(text));
        }
        Signals::catch_all(parts.tables)?;
        parts.search.forget_files();
        let key = self.key(parts);
        parts.observer.start(self.target, key.clone(), jobs::now());
        let atoms = &parts.tables.atoms;
        let run = &atoms[self.target].run;
        Ok(Job {
            key,
            is_partial: run.asks_for_changed
                && run.changed.len() < atoms.counted(self.target).count(),
            ..self.to_action(parts).into()
        })
    }

    fn to_action(&self, parts: &Parts<'_>) -> action::Action {
        let Tables { atoms, options, .. } = &*parts.tables;
        let program = parts
            .environment
            .get("COSHELL")
            .filter(|program| !program.is_empty());
        let mut command = Command::new(self.text.as_str());
        command.silent = options.silent;
        if options.ignore {
            command.tolerated = Command::ANY_EXIT_CODE;
        }
        let inputs = parts.tables.counted_files(self.target);
        let directory = parts.search.directory();
        action::Action {
            shell: ShellKind::Sh {
                program: program.map(|name| path::shell(name, directory, parts.environment)),
            },
            commands: vec![command],
            directory: directory.to_owned(),
            environment: path::with_current_directory(parts.environment),
            inputs: inputs.map(|id| atoms[id].path().to_string()).collect(),
            outputs: outputs(atoms, self.target),
            origin: Some(self.origin.clone()),
            ..action::Action::default()
        }
    }
}

/// The target, and then the others that its action makes.
///
/// All are precious. The state has no record of a target whose action was cut short, so the next
/// run makes it again whatever its time.
fn outputs(atoms: &Atoms, target: AtomId) -> Vec<Output> {
    let mut targets = vec![target];
    targets.extend(atoms.siblings(target).iter().filter(|&&id| id != target));
    let output = |id: AtomId| Output {
        name: atoms[id].name.to_string(),
        precious: true,
    };
    targets.into_iter().map(output).collect()
}

/// Runs a shell action outside the graph, as an operator's is.
pub fn run_at_once(host: &mut impl Host, id: AtomId, action: &Action) -> EvalResult<()> {
    let script = Script::expand(host, id, action)?;
    if script.is_empty() || script.pretend(host, action)? {
        return Ok(());
    }
    match script.run(host, None)? {
        0 => Ok(()),
        code => report_failure(host, id, code),
    }
}

/// The standard output of a shell action. It runs under `-n` and in a translation too.
pub fn capture(host: &mut impl Host, id: AtomId, action: &Action) -> EvalResult<String> {
    let script = Script::expand(host, id, action)?;
    if let Parts {
        recorder: Some(recorder),
        tables,
        ..
    } = host.scheduler_parts()
        && let Some(known) = recorder.known_output(tables, id, &script.text)?
    {
        return Ok(known);
    }
    let mut output = Vec::new();
    if !host.options().never {
        let code = script.run(host, Some(&mut output))?;
        if code != 0 {
            report_failure(host, id, code)?;
        }
    }
    let output = String::from_utf8_lossy(&output).into_owned();
    if let Parts {
        recorder: Some(recorder),
        tables,
        ..
    } = host.scheduler_parts()
    {
        recorder.record_output(&tables.atoms[id], script.text, &output);
    }
    Ok(output)
}

/// Shows that the target's action failed, and gives up on the target unless `-i` is set.
pub(super) fn report_failure(host: &mut impl Host, id: AtomId, code: i32) -> EvalResult<()> {
    let text = format!("*** exit code {code} making {}", host.atoms()[id].name);
    if host.options().ignore {
        host.messages().notice(&format!("{text} ignored"));
        return Ok(());
    }
    host.messages()
        .error_near(host.tables().user_origin(), &text);
    Scheduler::fail(host, id)
}
