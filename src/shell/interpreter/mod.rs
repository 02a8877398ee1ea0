//! Runs the syntax tree.

mod batch;
mod condition;
mod dispatch;
mod expand;
mod handles;
mod launch;
mod loops;
mod state;
mod system;

use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

use self::batch::Frame;
pub(super) use self::batch::label_name;
pub(super) use self::condition::compare;
use self::handles::{Handle, Handles};
use super::syntax::{self, Command, Redirection};
use super::text::variable;
use super::{Lasting, Shell, ShellError, Streams};
use crate::host::process;

/// How many commands may be running inside one another, through blocks, `call` and `cmd /c`.
const MAXIMUM_DEPTH: usize = 600;

/// The stack of a thread that runs one member of a pipeline; enough for [`MAXIMUM_DEPTH`].
const STACK_SIZE: usize = 8 << 20;

/// Why the commands that follow are not run.
#[derive(Debug)]
enum Stop {
    /// `goto`: the batch file's position is already set.
    Jump,
    /// `exit /b`, or the end of a batch file by other means.
    Return(i32),
    /// A syntax error, which ends every batch file that is running.
    Abort(i32),
    /// `exit`
    Exit(i32),
    Failed(ShellError),
}

impl<Error: Into<ShellError>> From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error.into())
    }
}

/// A command's own exit code, which `&&` and `||` test. It is not always the error level:
/// `echo` succeeds and leaves that alone.
type Outcome = Result<i32, Stop>;

/// One cmd.exe.
struct Interpreter {
    shell: Shell,
    error_level: i32,
    echo: bool,
    delayed_expansion: bool,
    /// The `for` variables, innermost last.
    loop_variables: Vec<(char, String)>,
    pushed_directories: Vec<PathBuf>,
    /// The batch file or subroutine that is running.
    frame: Option<Frame>,
    depth: usize,
    /// A name that no file has in any letter case, until the first command runs.
    absent: Option<String>,
}

/// Runs a line in a new cmd.exe.
pub(super) fn run(
    shell: &Shell,
    line: &str,
    absent: Option<&str>,
    streams: &Streams,
) -> Result<i32, ShellError> {
    let (mut interpreter, handles) = (Interpreter::new(shell.clone(), 0), Handles::new(streams));
    interpreter.absent = absent.map(str::to_owned);
    if shell.uses_system()
        && let Some(code) = interpreter.run_on_system(line, &handles)
    {
        return Ok(code);
    }
    finish(interpreter.run_line(line, &handles))
}

/// Performs a line that NMAKE does not hand to cmd.exe.
pub(super) fn apply(
    shell: &mut Shell,
    effect: &Lasting,
    streams: &Streams,
) -> Result<i32, ShellError> {
    let mut interpreter = Interpreter::new(shell.clone(), 0);
    let expand = |text| variable::expand_prompt(text, &|name| interpreter.variable(name));
    let code = match effect {
        Lasting::Directory(name) => {
            let name = expand(name)?;
            finish(interpreter.change_directory(&name, &Handles::new(streams)))?
        }
        Lasting::Variable { name, value } => {
            let (name, value) = (expand(name)?, expand(value)?);
            interpreter.assign(&name, &value);
            0
        }
    };
    *shell = interpreter.shell;
    Ok(code)
}

/// The exit code of a cmd.exe that ends in this way.
fn finish(outcome: Outcome) -> Result<i32, ShellError> {
    match outcome {
        Ok(code) | Err(Stop::Return(code) | Stop::Abort(code) | Stop::Exit(code)) => Ok(code),
        Err(Stop::Jump) => Ok(0),
        Err(Stop::Failed(error)) => Err(error),
    }
}

impl Interpreter {
    fn new(shell: Shell, depth: usize) -> Self {
        Self {
            shell,
            error_level: 0,
            echo: true,
            delayed_expansion: false,
            loop_variables: Vec::new(),
            pushed_directories: Vec::new(),
            frame: None,
            depth,
            absent: None,
        }
    }

    /// A cmd.exe started by this one.
    fn child(&self) -> Self {
        Self::new(self.shell.clone(), self.depth)
    }

    fn run_line(&mut self, line: &str, handles: &Handles) -> Outcome {
        let line = variable::expand_prompt(line, &|name| self.variable(name))?;
        match syntax::parse(&line) {
            Ok(command) => self.execute(&command, handles),
            Err(error) => Ok(self.fail(handles, error)),
        }
    }

    /// Prints a message, and sets and returns the error level 1.
    fn fail(&mut self, handles: &Handles, message: impl std::fmt::Display) -> i32 {
        handles.complain(message);
        self.error_level = 1;
        1
    }

    fn deeper(&mut self, run: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if crate::host::interrupt::requested() {
            return Err(ShellError::Refused("the build is interrupted".to_owned()).into());
        }
        if self.depth >= MAXIMUM_DEPTH {
            let message = format!("commands and calls are nested more than {MAXIMUM_DEPTH} deep");
            return Err(ShellError::Refused(message).into());
        }
        self.depth += 1;
        let outcome = run(self);
        self.depth -= 1;
        outcome
    }

    fn execute(&mut self, command: &Command, handles: &Handles) -> Outcome {
        self.deeper(|this| match command {
            Command::Remark(_) => Ok(0),
            Command::Simple { text, redirections } => {
                let text = this.expand(text)?;
                this.redirected(redirections, handles, &|this, handles| {
                    this.dispatch(&text, false, handles)
                })
            }
            Command::Block { body, redirections } => {
                this.redirected(redirections, handles, &|this, handles| this.execute(body, handles))
            }
            Command::Quiet(command) => this.execute(command, handles),
            Command::Sequence(members) => this.chain(members, handles, |_| true),
            Command::And(members) => this.chain(members, handles, |code| code == 0),
            Command::Or(members) => this.chain(members, handles, |code| code != 0),
            Command::Pipeline(members) => this.pipeline(members, handles),
            Command::If(command) => match (this.holds(&command.condition)?, &command.otherwise) {
                (holds, _) if holds != command.negated => this.execute(&command.then, handles),
                (_, Some(otherwise)) => this.execute(otherwise, handles),
                (_, None) => Ok(0),
            },
            Command::For(command) => this.run_loop(command, handles),
        })
    }

    fn redirected(
        &mut self,
        redirections: &[Redirection],
        handles: &Handles,
        run: &dyn Fn(&mut Self, &Handles) -> Outcome,
    ) -> Outcome {
        if redirections.is_empty() {
            return run(self, handles);
        }
        match self.redirect(redirections, handles)? {
            Ok(handles) => run(self, &handles),
            Err(message) => Ok(self.fail(handles, message)),
        }
    }

    fn chain(
        &mut self,
        members: &[Command],
        handles: &Handles,
        goes_on: fn(i32) -> bool,
    ) -> Outcome {
        let mut code = 0;
        for member in members {
            code = self.execute(member, handles)?;
            if !goes_on(code) {
                break;
            }
        }
        Ok(code)
    }

    fn pipeline(&mut self, members: &[Command], handles: &Handles) -> Outcome {
        let outcomes = thread::scope(|scope| {
            let (mut running, mut input) = (Vec::new(), handles.get(0).clone());
            for (index, member) in members.iter().enumerate() {
                // Each thread owns its ends of the pipes, and closes them by finishing.
                let mut own = handles.clone();
                own.set(0, std::mem::replace(&mut input, Handle::Null));
                if index + 1 < members.len() {
                    let (reader, writer) = process::pipe()?;
                    own.set(1, Handle::File(Arc::new(writer)));
                    input = Handle::File(Arc::new(reader));
                }
                let mut child = Self {
                    error_level: self.error_level,
                    echo: self.echo && self.frame.is_none(),
                    delayed_expansion: self.delayed_expansion,
                    loop_variables: self.loop_variables.clone(),
                    ..self.child()
                };
                let run = move || finish(child.execute(member, &own));
                running
                    .push(thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, run)?);
            }
            let joined = running.into_iter().map(thread::ScopedJoinHandle::join);
            let outcomes =
                joined.map(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            std::io::Result::Ok(outcomes.collect::<Vec<_>>())
        });
        match outcomes {
            Ok(outcomes) => {
                self.error_level = outcomes.into_iter().try_fold(0, |_, outcome| outcome)?;
                Ok(self.error_level)
            }
            Err(error) => Ok(self.fail(handles, format_args!("Cannot make a pipeline: {error}"))),
        }
    }

    /// Shows a command of a batch file or loop after a prompt, unless that is turned off.
    fn echo_command(&self, command: &Command, handles: &Handles) -> Result<(), Stop> {
        if self.echo && !is_quiet(command) {
            let text = self.substitute(&command.to_string())?;
            handles.print(&format!("\r\n{}>{text}\r\n", self.directory_name()))?;
        }
        Ok(())
    }

    fn directory_name(&self) -> String {
        self.shell.machine.files.windows_name(&self.shell.directory)
    }
}

/// A leading `@` silences the whole line.
pub(super) fn is_quiet(command: &Command) -> bool {
    match command {
        Command::Quiet(_) => true,
        Command::Remark(text) => text.is_empty() || text.starts_with([':', ')']),
        Command::Block { body, .. } => is_quiet(body),
        Command::Sequence(members)
        | Command::Or(members)
        | Command::And(members)
        | Command::Pipeline(members) => members.first().is_some_and(is_quiet),
        Command::Simple { .. } | Command::If(_) | Command::For(_) => false,
    }
}
