//! Runs the syntax tree of a cmd.exe line, on hosts that have no cmd.exe.

mod batch;
mod condition;
mod dispatch;
mod expand;
mod handles;
mod launch;
mod loops;
mod other_makes;
mod pipeline;
mod start;
mod state;
mod supervision;
mod system;

use std::path::PathBuf;

use self::batch::BatchFrame;
pub(super) use self::condition::compare;
use self::handles::Handles;
use self::supervision::Supervision;
pub(super) use self::supervision::run_supervised;
use super::dry_run::Event;
use super::syntax::{self, Command, Redirection};
use super::text::error_level::Change;
use super::text::{Invocation, variable};
use super::{Lasting, Shell, ShellError, Streams};

/// How many commands may be running inside one another, through blocks, `call` and `cmd /c`.
const MAXIMUM_DEPTH: usize = 600;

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
type ExitResult = Result<i32, Stop>;

/// One cmd.exe.
struct Interpreter<'s> {
    shell: Shell,
    error_level: i32,
    echo: bool,
    delayed_expansion: bool,
    /// Whether `&&` or `||` tests the exit code of the command that is running.
    is_tested: bool,
    /// The `for` variables, innermost last.
    loop_variables: Vec<(char, String)>,
    pushed_directories: Vec<PathBuf>,
    /// The batch file or subroutine that is running.
    frame: Option<BatchFrame>,
    depth: usize,
    /// The target, if it is known to be missing in every letter case. That saves the first command
    /// a search of its directory; any later one might find the target made.
    absent: Option<String>,
    supervision: Option<Supervision<'s>>,
}

/// Runs a line in a new cmd.exe.
pub(super) fn run(
    shell: &Shell,
    line: &str,
    absent: Option<&str>,
    streams: &Streams,
) -> Result<i32, ShellError> {
    let mut interpreter = Interpreter::new(shell.clone(), 0);
    let handles = Handles::new(streams);
    interpreter.absent = absent.map(str::to_owned);
    if shell.uses_system()
        && let Some(code) = interpreter.run_on_system(line, &handles)
    {
        return Ok(code);
    }
    finish(interpreter.run_line(line, &handles))
}

/// Performs a line that NMAKE does not hand to cmd.exe. Without `streams` it prints nothing.
pub(super) fn apply(
    shell: &mut Shell,
    effect: &Lasting,
    streams: Option<&Streams>,
) -> Result<i32, ShellError> {
    let mut interpreter = Interpreter::new(shell.clone(), 0);
    let expand = |text| variable::expand_prompt(text, &|name| interpreter.variable(name));
    let code = match effect {
        Lasting::Directory(name) => {
            let name = expand(name)?;
            let handles = streams.map_or_else(Handles::null, Handles::new);
            finish(interpreter.change_directory(&name, &handles))?
        }
        Lasting::Variable { name, value } => {
            let name = expand(name)?;
            let value = expand(value)?;
            interpreter.assign(&name, &value);
            0
        }
    };
    *shell = interpreter.shell;
    Ok(code)
}

/// The exit code of a cmd.exe that ends in this way.
fn finish(outcome: ExitResult) -> Result<i32, ShellError> {
    match outcome {
        Ok(code) | Err(Stop::Return(code) | Stop::Abort(code) | Stop::Exit(code)) => Ok(code),
        Err(Stop::Jump) => Ok(0),
        Err(Stop::Failed(error)) => Err(error),
    }
}

impl Interpreter<'_> {
    fn new(shell: Shell, depth: usize) -> Self {
        Self {
            shell,
            error_level: 0,
            echo: true,
            delayed_expansion: false,
            is_tested: false,
            loop_variables: Vec::new(),
            pushed_directories: Vec::new(),
            frame: None,
            depth,
            absent: None,
            supervision: None,
        }
    }

    /// A cmd.exe started by this one.
    fn child(&self) -> Self {
        Self {
            supervision: self.supervision,
            ..Self::new(self.shell.clone(), self.depth)
        }
    }

    fn run_line(&mut self, line: &str, handles: &Handles) -> ExitResult {
        let line = variable::expand_prompt(line, &|name| self.variable(name))?;
        match syntax::parse(&line) {
            Ok(command) => self.execute(&command, handles),
            Err(error) => Ok(handles.fail(error)),
        }
    }

    /// Lets the exit code of one of cmd.exe's own commands change the error level, if it does.
    fn record(&mut self, command: &str, code: i32) -> i32 {
        let is_in_cmd_file = self.frame.as_ref().is_some_and(BatchFrame::is_cmd_file);
        if Change::of(command, is_in_cmd_file).applies_to(code) {
            self.error_level = code;
        }
        code
    }

    fn deeper(&mut self, run: impl FnOnce(&mut Self) -> ExitResult) -> ExitResult {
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

    fn execute(&mut self, command: &Command, handles: &Handles) -> ExitResult {
        if matches!(command, Command::Pipeline(_) | Command::For(_)) {
            // These start other shells, which may make the target.
            self.absent = None;
        }
        self.deeper(|this| match command {
            Command::Remark(_) => Ok(0),
            Command::Simple {
                text, redirections, ..
            } => {
                let text = this.expand_command(text)?;
                this.redirected(redirections, handles, &|this, handles| {
                    this.dispatch(&text, Invocation::Direct, handles)
                })
            }
            Command::Block { body, redirections } => {
                this.redirected(redirections, handles, &|this, handles| {
                    this.execute(body, handles)
                })
            }
            Command::Quiet(command) => this.execute(command, handles),
            Command::Sequence(members) => members
                .iter()
                .try_fold(0, |_, member| this.execute(member, handles)),
            Command::And(members) => this.all(members, handles),
            Command::Or(members) => this.any(members, handles),
            Command::Pipeline(members) => this.pipeline(members, handles),
            Command::If(command) => this.run_if(command, handles),
            Command::For(command) => this.run_loop(command, handles),
        })
    }

    fn redirected(
        &mut self,
        redirections: &[Redirection],
        handles: &Handles,
        run: &dyn Fn(&mut Self, &Handles) -> ExitResult,
    ) -> ExitResult {
        if redirections.is_empty() {
            return run(self, handles);
        }
        let handles = match self.redirect(redirections, handles)? {
            Ok(redirected) => redirected,
            Err(message) => return Ok(handles.fail(message)),
        };
        self.note_redirections(redirections)?;
        let outcome = run(self, &handles);
        self.tell_dry_run(|| Event::EndOfRedirection);
        outcome
    }

    /// A member of `a && b` or `a || b`, whose exit code is tested unless it `is_last`.
    fn member(&mut self, member: &Command, is_last: bool, handles: &Handles) -> ExitResult {
        let was_tested = self.is_tested;
        self.is_tested |= !is_last;
        let outcome = self.execute(member, handles);
        self.is_tested = was_tested;
        outcome
    }

    /// `a && b`
    fn all(&mut self, members: &[Command], handles: &Handles) -> ExitResult {
        for (index, member) in members.iter().enumerate() {
            let code = self.member(member, index + 1 == members.len(), handles)?;
            if code != 0 {
                return Ok(code);
            }
        }
        Ok(0)
    }

    /// `a || b`. A failure that it catches becomes the error level, even that of `rmdir`.
    fn any(&mut self, members: &[Command], handles: &Handles) -> ExitResult {
        let mut code = 0;
        for (index, member) in members.iter().enumerate() {
            if index > 0 {
                self.error_level = code;
            }
            code = self.member(member, index + 1 == members.len(), handles)?;
            if code == 0 {
                self.note_fallback(&members[index + 1..], handles)?;
                break;
            }
        }
        Ok(code)
    }

    /// Shows a command of a batch file or loop after a prompt, unless that is turned off.
    fn echo_command(&self, command: &Command, handles: &Handles) -> Result<(), Stop> {
        if self.echo && !is_quiet(command) && self.shows_prompts() {
            let text = self.substitute(&command.to_string())?;
            handles.print(&format!("\r\n{}>{text}\r\n", self.directory_name()))?;
        }
        Ok(())
    }

    fn directory_name(&self) -> String {
        self.shell.config.files.windows_name(&self.shell.directory)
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
