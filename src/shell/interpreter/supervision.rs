//! The interpreter's side of a [`Supervisor`].

use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::handles::Handles;
use super::{Interpreter, Stop, finish};
use crate::host::makeflags::MakeFlags;
use crate::host::{arguments, name};
use crate::shell::dry_run::{DryRun, Event};
use crate::shell::foreseen::UNKNOWN_OUTPUT;
use crate::shell::lookup::{Program, tool_key};
use crate::shell::supervisor::{Inquiry, MakeCall, Printed, Supervisor};
use crate::shell::syntax::{Command, Redirection, Target};
use crate::shell::text::internal;
use crate::shell::{Shell, ShellError, split_program};

/// Stands between a supervised line and the process's standard output and standard error.
#[derive(Debug)]
pub(super) struct HeldOutput {
    /// `None` while the line has the terminal.
    printed: Mutex<Option<Printed>>,
}

impl HeldOutput {
    fn lock(&self) -> MutexGuard<'_, Option<Printed>> {
        self.printed.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps the bytes for the supervisor, unless the line has the terminal. Says whether it did.
    pub(super) fn hold(&self, bytes: &[u8], is_error: bool) -> bool {
        let mut printed = self.lock();
        match &mut *printed {
            Some(printed) if is_error => printed.errors.extend(bytes),
            Some(printed) => printed.output.extend(bytes),
            None => return false,
        }
        true
    }
}

#[derive(Clone, Copy)]
pub(super) struct Supervision<'s> {
    supervisor: &'s dyn Supervisor,
    held: &'s HeldOutput,
}

impl Supervision<'_> {
    /// Hands over what has been printed. `next` takes its place.
    fn flush(self, next: Option<Printed>) {
        let printed = std::mem::replace(&mut *self.held.lock(), next);
        if let Some(printed) = printed
            && printed != Printed::default()
        {
            self.supervisor.print(printed);
        }
    }
}

/// Runs a line in a new cmd.exe that answers to `supervisor`.
pub(in crate::shell) fn run_supervised(
    shell: &Shell,
    line: &str,
    supervisor: &dyn Supervisor,
) -> Result<i32, ShellError> {
    let held = Arc::new(HeldOutput {
        printed: Mutex::new(Some(Printed::default())),
    });
    let supervision = Supervision {
        supervisor,
        held: &held,
    };
    let mut interpreter = Interpreter::new(shell.clone(), 0);
    interpreter.supervision = Some(supervision);
    let outcome = finish(interpreter.run_line(line, &Handles::held_by(&held)));
    supervision.flush(None);
    outcome
}

impl<'s> Interpreter<'s> {
    pub(super) fn dry_run(&self) -> Option<&'s DryRun<'s>> {
        self.supervision?.supervisor.as_dry_run()
    }

    pub(super) fn tell_dry_run(&self, event: impl FnOnce() -> Event) {
        if let Some(run) = self.dry_run() {
            run.note(event());
        }
    }

    /// Tells the dry run what the `rest` of `a || b` would do, if that is only to print something.
    pub(super) fn note_fallback(
        &mut self,
        rest: &[Command],
        handles: &Handles,
    ) -> Result<(), Stop> {
        let ([command], Some(run)) = (rest, self.dry_run()) else {
            return Ok(());
        };
        let name = command.simple_text().and_then(internal::split_name);
        if name.is_some_and(|(name, _)| matches!(name.as_str(), "echo" | "type")) {
            self.execute(command, handles)?;
            run.note(Event::Fallback);
        }
        Ok(())
    }

    /// Tells the dry run of redirections that now hold.
    pub(super) fn note_redirections(&self, written: &[Redirection]) -> Result<(), ShellError> {
        let Some(run) = self.dry_run() else {
            return Ok(());
        };
        let mut redirections = written.to_vec();
        for Redirection { target, .. } in &mut redirections {
            if let Target::Read(name) | Target::Write(name) | Target::Append(name) = target {
                *name = self.expand(name)?;
            }
        }
        run.note(Event::Redirected {
            shell: self.shell.clone(),
            redirections,
        });
        Ok(())
    }

    /// [`Self::act`], for something that starts no program and changes no file.
    pub(super) fn look(&self) -> Result<(), ShellError> {
        match self.dry_run() {
            Some(_) => Ok(()),
            None => self.act(),
        }
    }

    /// Tells the dry run of a program in place of starting it, and gives its exit code.
    pub(super) fn skip_program(&mut self, run: &DryRun<'_>, text: &str, handles: &Handles) -> i32 {
        run.note(Event::Program {
            shell: self.shell.clone(),
            text: text.to_owned(),
            is_in_batch_file: self.frame.is_some(),
        });
        Self::leave_unknown_output(handles);
        self.error_level = 0;
        0
    }

    /// Marks the place in standard output where a skipped command would have printed.
    pub(super) fn leave_unknown_output(handles: &Handles) {
        // Whatever cannot be written to is not read either.
        let _ = handles.get(1).writer().write_all(&[UNKNOWN_OUTPUT]);
    }

    /// Asks leave to do something that may touch any file, or the terminal.
    pub(super) fn act(&self) -> Result<(), ShellError> {
        let Some(supervision) = self.supervision else {
            return Ok(());
        };
        supervision.flush(None);
        supervision.supervisor.act()
    }

    /// Asks leave to look at the disk.
    pub(super) fn inquire(&self, inquiry: Inquiry, name: &str) -> Result<(), ShellError> {
        match self.supervision {
            Some(Supervision { supervisor, .. }) => supervisor.inquire(inquiry, &self.shell, name),
            None => Ok(()),
        }
    }

    pub(super) fn consult(&self, variable: &str) {
        if let Some(Supervision { supervisor, .. }) = self.supervision {
            supervisor.consult(variable);
        }
    }

    pub(super) fn can_enter(&self, path: &Path) -> bool {
        let foresees = |it: Supervision<'_>| it.supervisor.foresees_directory(path);
        self.is_directory(path) || self.supervision.is_some_and(foresees)
    }

    pub(super) fn shows_prompts(&self) -> bool {
        self.supervision
            .is_none_or(|it| it.supervisor.wants_prompts())
    }

    /// The exit code of a simple command, if it is a call of make that the supervisor has made.
    pub(super) fn call_make(
        &self,
        text: &str,
        handles: &Handles,
    ) -> Result<Option<i32>, ShellError> {
        let Some(supervision) = self.supervision else {
            return Ok(None);
        };
        if handles.is_redirected() && self.dry_run().is_none() {
            return Ok(None);
        }
        let Some(call) = self.make_call(text) else {
            return Ok(None);
        };
        if handles.is_redirected() {
            Self::leave_unknown_output(handles);
        }
        supervision.flush(Some(Printed::default()));
        supervision.supervisor.call(call)
    }

    fn make_call(&self, text: &str) -> Option<MakeCall> {
        let (written, rest) = split_program(text);
        let written = name::unquote(written);
        let config = &self.shell.config;
        let key = tool_key(&written);
        if config.tools.contains_key(&key) {
            return None;
        }
        let own = config.own_program.as_deref();
        let is_own_path = own.is_some_and(|own| config.files.windows_name(own) == written);
        if !is_own_path && !config.is_own_name(&key) {
            return None;
        }
        Some(MakeCall {
            shell: self.shell.clone(),
            words: arguments::split(rest),
            is_this_program: is_own_path || own.is_some_and(|own| self.leads_to(&written, own)),
        })
    }

    fn leads_to(&self, command: &str, own: &Path) -> bool {
        // A link by another name may stand for another dialect. `jom` stands only
        // for a limit on jobs, which a jobserver outranks.
        let key = tool_key(command);
        let is_alike = key == tool_key(&own.to_string_lossy())
            || (key == "jom" && MakeFlags::of(&self.shell.environment).has_jobserver());
        match self.shell.find_program(command) {
            Some(Program::Host(path)) => {
                is_alike && (path == own || crate::host::resolve_links(path) == own)
            }
            Some(_) => false,
            None => name::split_file(command).0.is_empty(),
        }
    }
}
