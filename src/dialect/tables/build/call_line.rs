//! Runs one line that calls make. The interpreter does the line, and hands each call to us.
//!
//! A call whose steps are still running has no exit code yet. The line goes on as if it were zero,
//! but only if a [failure would change nothing, or would end the line](Consequence).

use std::cell::RefCell;
use std::time::Instant;

use super::cursor::Cursor;
use super::driver::Driver;
use super::hindrances::Stall;
use super::project::{End, FailedLine};
use super::sub_make::{Caller, SubMakes};
use super::task::{InvocationId, Place};
use super::transcript::Message;
use crate::action::Command;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::tables::consequence::{Consequence, Consequences};
use crate::exec::{Failure, Hindrance, TaskId};
use crate::host::{interrupt, name, process};
use crate::lower::Step;
use crate::shell::rehearsal::Rehearsal;
use crate::shell::supervisor::{Inquiry, MakeCall, Printed, Supervisor};
use crate::shell::{Shell, ShellError, starts_only_make};

/// Whether the line calls make, and starts no other program: that would need the layers of a job.
pub fn can_follow(command: &Command, shell: &Shell) -> bool {
    let line = command.text.to_str();
    if !command.inline_files.is_empty() || !starts_only_make(&line, &shell.config) {
        return false;
    }
    // There, the commands that touch files are those of the real cmd.exe.
    !process::IS_WINDOWS || Rehearsal::of(&line, shell, &[]).exit_code.is_some()
}

/// A line that [`can_follow`], and its surroundings.
pub struct CallLine<'l> {
    pub command: &'l Command,
    pub step: &'l Step,
    pub shell: &'l Shell,
    pub place: &'l Place,
    /// What the steps of its calls wait for.
    pub gate: Option<TaskId>,
    /// Whether the build may go on before a call has ended.
    pub may_go_ahead: bool,
}

pub struct LineEnd {
    /// The ends of the calls that are still running.
    pub calls: Vec<TaskId>,
    pub failure: Option<Failure>,
}

impl CallLine<'_> {
    pub fn run(&self, cursor: &mut Cursor<'_>, sub_makes: &dyn SubMakes) -> Result<LineEnd> {
        let text = self.command.text.to_str();
        let rehearse = |exit_codes: &[i32]| Rehearsal::of(&text, self.shell, exit_codes);
        let follower = RefCell::new(Follower {
            line: self,
            rehearse: &rehearse,
            consequences: None,
            has_process: false,
            cursor,
            sub_makes,
            exit_codes: Vec::new(),
            calls: Vec::new(),
            acting_since: None,
            error: None,
        });
        let ended = self.shell.run_supervised(&text, &follower);
        let mut follower = follower.into_inner();
        follower.stop_acting();
        if let Some(error) = follower.error {
            return Err(error);
        }
        if interrupt::requested_after(*ended.as_ref().unwrap_or(&0)) {
            follower.cursor.finish_tasks()?;
            return Err(Problem::Interrupted.into());
        }
        let failure = match ended {
            Ok(code) if code.cast_unsigned() <= self.command.tolerated => None,
            Ok(code) => Some(self.failure(code)),
            Err(error) => Some(Failure {
                problem: Problem::Refused(error.to_string()),
                origin: self.command.origin.clone(),
            }),
        };
        Ok(LineEnd {
            calls: follower.calls,
            failure,
        })
    }

    fn failure(&self, code: i32) -> Failure {
        let text = self.command.text.to_str().trim().to_owned();
        Failure {
            problem: Problem::CommandFailed(text, code),
            origin: self.command.origin.clone(),
        }
    }
}

struct Follower<'f, 'a> {
    line: &'f CallLine<'f>,
    cursor: &'f mut Cursor<'a>,
    sub_makes: &'f dyn SubMakes,
    rehearse: &'f dyn Fn(&[i32]) -> Rehearsal,
    consequences: Option<Consequences<'f>>,
    /// Whether a call has been left to a process. Its exit code is not among `exit_codes`, so no
    /// rehearsal can follow the line past it.
    has_process: bool,
    /// What the calls so far have given the line.
    exit_codes: Vec<i32>,
    calls: Vec<TaskId>,
    /// Present while the line has the disk and the terminal to itself.
    acting_since: Option<(Instant, Hindrance)>,
    /// What has ended the whole build.
    error: Option<Diagnostic>,
}

impl Follower<'_, '_> {
    /// Turns the end of the build, or of this recipe, into the end of the line.
    fn go_on<Value>(&mut self, result: Result<Value>) -> Result<Value, ShellError> {
        match result {
            Ok(value) if !self.line.place.speaker.scope.is_stopped() => return Ok(value),
            Ok(_) => {}
            Err(error) => self.error = Some(error),
        }
        Err(ShellError::Refused("the build has stopped".to_owned()))
    }

    fn hindrance(&mut self) -> Hindrance {
        let stall = Stall::CallLine(self.line.command.origin.clone());
        stall.of(self.cursor.steps(self.line.place), Some(self.line.step))
    }

    fn stop_acting(&mut self) {
        if let Some((since, why)) = self.acting_since.take() {
            let CallLine {
                place, step, shell, ..
            } = self.line;
            self.cursor.record_line(place, step, shell, since, why);
        }
    }

    fn call(&mut self, call: &MakeCall) -> Result<Option<i32>> {
        self.stop_acting();
        let caller = Caller {
            place: self.line.place,
            step: self.line.step,
            origin: self.line.command.origin.as_ref(),
            gate: self.line.gate,
        };
        let Some((callee, goals)) = caller.start(call, self.cursor, self.sub_makes)? else {
            self.has_process = true;
            return Ok(None);
        };
        Driver::new(self.cursor, Some(self.sub_makes), callee).run(&goals)?;
        let code = self.end(call, callee)?;
        self.exit_codes.push(code);
        Ok(Some(code))
    }

    /// The exit code with which the line goes on, after all the callee's steps have been taken.
    fn end(&mut self, call: &MakeCall, callee: InvocationId) -> Result<i32> {
        let Some(tasks) = self.cursor.tasks_of(callee) else {
            return Ok(self.cursor.end_call(self.line.place, callee));
        };
        let invocation = self.cursor.invocation(callee);
        let scope = invocation.speaker().scope.clone();
        let code_if_failed = invocation.steps().options().code_after_failed_step();
        let consequence = if self.line.may_go_ahead && !self.has_process && !scope.is_stopped() {
            self.consequence(call, code_if_failed.into())
        } else {
            Consequence::Other
        };
        let if_failed = match consequence {
            Consequence::None => None,
            Consequence::LineFails { code, printed } => {
                scope.tie_to_parent();
                Some(Box::new(FailedLine {
                    step: self.line.step.clone(),
                    failure: self.line.failure(code),
                    printed,
                }))
            }
            Consequence::Other => {
                let why = self.hindrance();
                self.cursor.wait_for(&[tasks], || why)?;
                return Ok(self.cursor.end_call(self.line.place, callee));
            }
        };
        let end = End::Call { callee, if_failed };
        let added = self
            .cursor
            .add_milestone(self.line.place, end, &[tasks], None)?;
        self.calls.push(added);
        Ok(0)
    }

    /// What the line would do if the call ended with `code`.
    fn consequence(&mut self, call: &MakeCall, code: i32) -> Consequence {
        self.consequences.take_if(|known| known.failure() != code);
        let tolerated = self.line.command.tolerated;
        self.consequences
            .get_or_insert_with(|| Consequences::new(self.rehearse, tolerated, code))
            .of(call, &self.exit_codes)
    }

    fn inquire(&mut self, inquiry: Inquiry, shell: &Shell, name: &str) -> Result<()> {
        if !self.cursor.is_busy() {
            return Ok(());
        }
        // The cursor has waited for each step that deletes, so what exists now still will.
        let files = &shell.config.files;
        // Only a build that is checked reckons with an unknown program that deletes a file.
        let may_go = inquiry != Inquiry::Directory && self.cursor.runner().checks_order();
        if !may_go && !name::has_wildcard(name) && files.exists(&shell.directory, name) {
            return Ok(());
        }
        let why = self.hindrance();
        if inquiry == Inquiry::Directory {
            return self.cursor.drain(|| why);
        }
        let mut changers = self.cursor.changers_of(shell, name);
        changers.extend(self.cursor.unlisted_writers());
        self.cursor.wait_for(&changers, || why)
    }

    fn act(&mut self) -> Result<()> {
        if self.acting_since.is_some() {
            return Ok(());
        }
        let CallLine {
            command,
            place,
            step,
            ..
        } = self.line;
        let stall = if self.has_process {
            Stall::Process(command.origin.clone())
        } else {
            Stall::Redirected(command.origin.clone())
        };
        let why = stall.of(self.cursor.steps(place), Some(step));
        self.cursor.drain(|| why.clone())?;
        if self.cursor.runner().limit() > 1 {
            self.cursor.speak(place);
            self.cursor.steps(place).explain_running_alone(step, &why);
        }
        self.acting_since = Some((Instant::now(), why));
        Ok(())
    }
}

impl Supervisor for RefCell<Follower<'_, '_>> {
    fn call(&self, call: MakeCall) -> Result<Option<i32>, ShellError> {
        let mut follower = self.borrow_mut();
        let result = follower.call(&call);
        follower.go_on(result)
    }

    fn inquire(&self, inquiry: Inquiry, shell: &Shell, name: &str) -> Result<(), ShellError> {
        let mut follower = self.borrow_mut();
        let result = follower.inquire(inquiry, shell, name);
        follower.go_on(result)
    }

    fn act(&self) -> Result<(), ShellError> {
        let mut follower = self.borrow_mut();
        let result = follower.act();
        follower.go_on(result)
    }

    fn print(&self, printed: Printed) {
        let follower = self.borrow();
        let transcript = follower.cursor.speak(follower.line.place);
        transcript.write(Message::Printed(printed));
    }
}
