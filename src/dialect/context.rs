//! What a session gives a dialect to work with.

use std::io;
use std::num::NonZeroU16;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::Arguments;
use crate::access::audit;
use crate::access::observed::Record;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::exec::Timeline;
use crate::host::jobserver::Jobserver;
use crate::host::watch::Watcher;
use crate::journal::observed::{BuildLog, ObservedBuild};
use crate::shell::Shell;
use crate::shell::print::Host;
use crate::shell::supervisor::MakeCall;

/// The options that mean the same in every dialect, from the command line or `nmake.toml`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// How many jobs may run at once.
    pub jobs: Option<NonZeroU16>,
    /// The number of jobs if neither the command line nor `nmake.toml` gives one. jom has this.
    pub default_jobs: Option<NonZeroU16>,
    /// Whether jobs wait only for their declared dependents.
    pub trust_graph: bool,
    /// Whether a changed command or header makes a target stale.
    pub track: bool,
    /// Whether a build notes the files that each step touches.
    pub observe: bool,
    /// Whether such a build fails if the makefile relies on a dependency that it does not state.
    pub strict: bool,
    /// Whether to say why each target is built.
    pub explain: bool,
    /// Whether a build ends with its critical path, the cores used and the lines that cost width.
    pub summary: bool,
    /// The name that `--why` asks about. A reader notes each line that sets a macro of this name.
    pub why: Option<String>,
    /// Whether every inline file outlives the run.
    pub keep_inline_files: bool,
    /// Whether reading a makefile may run nothing.
    pub no_commands: bool,
    /// A command to put before each compiler.
    pub launcher: Option<String>,
    /// Whose shell a translation is for, if not this machine's.
    pub host: Option<Host>,
}

/// Who started a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    /// The `nmake` program. The process ends with the run, so large tables need not be freed.
    Program,
    /// Another program, through the library. The running executable is no nmake.
    Library,
}

/// The user's side of a run: the terminal, or the caller of the library.
pub trait Frontend: Console {
    /// Writes text, which ends its own lines, to where errors go.
    fn print_aside(&self, text: &str);

    /// All of standard input.
    fn read_input(&self) -> io::Result<Vec<u8>>;

    /// Whether standard input is a terminal.
    fn input_is_terminal(&self) -> bool;

    /// Shows the banner of a sub-make.
    fn print_banner(&self) {}

    /// [`Console::report`] for a sub-make.
    fn report_for(&self, _sub_make: &SubMakeVoice, diagnostic: &Diagnostic) {
        self.report(diagnostic);
    }

    /// Shows the error that ends a sub-make.
    fn stop_for(&self, _sub_make: &SubMakeVoice, error: &Diagnostic) {
        self.report(error);
    }
}

/// What makes the messages of a sub-make in this process those of its own process.
pub struct SubMakeVoice {
    /// Where it starts, and so where its makefiles are found.
    pub shell: Shell,
    /// `/C`
    pub is_quiet: bool,
}

/// A recursive call that can be made in this process.
pub struct OpenedCall {
    pub arguments: Arguments,
    /// Its directory and its environment, before its makefile changes that.
    pub shell: Shell,
    pub shows_banner: bool,
}

/// Does for a recursive call what the program and a session do for a command line.
pub trait CallOpener: Sync {
    /// `None` if the call needs a process, or is to fail in one.
    fn open(&self, call: &MakeCall) -> Option<OpenedCall>;

    /// Adds to an error of the call what a session would.
    fn with_hints(&self, error: Diagnostic, call: &OpenedCall) -> Diagnostic;
}

/// A console that keeps standard output free for a translation or an object.
pub struct Aside<'a>(pub &'a dyn Frontend);

impl Console for Aside<'_> {
    fn print(&self, line: &str) {
        self.0.print_aside(&format!("{line}\n"));
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.0.report(diagnostic);
    }
}

/// The surroundings of one run.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub arguments: &'a Arguments,
    pub options: &'a Options,
    /// The build directory and the environment, before any makefile changed it.
    pub shell: &'a Shell,
    /// The limit on jobs that a parent make offers.
    pub jobserver: Option<&'a Jobserver>,
    pub caller: Caller,
    pub frontend: &'a dyn Frontend,
    /// Where a makefile's messages go: the front end, or its [`Aside`].
    pub console: &'a dyn Console,
    /// Present if a build may make its recursive calls in this process.
    pub calls: Option<&'a dyn CallOpener>,
    /// Present in a build whose jobs are timed.
    pub timeline: Option<&'a Timeline>,
    /// What earlier runs have observed. It is present in every observed build, if only empty.
    pub record: Option<&'a Arc<Record>>,
    /// Present if this process watches its commands.
    pub watcher: Option<&'a Watcher>,
    /// Present in the scratch build of `--emit --observe`.
    pub log: Option<&'a BuildLog>,
    /// Present in the translation that follows it.
    pub observed: Option<&'a ObservedBuild>,
    /// The copy of the build directory, as that build has left it.
    pub built_copy: Option<&'a Path>,
    /// Present in an observed build, which leaves here what its makefiles state if it succeeds.
    pub stated: Option<&'a OnceLock<audit::Graph>>,
}

impl Context<'_> {
    /// The text of the makefile `-`.
    pub fn standard_input(&self) -> Result<String> {
        match self.frontend.read_input() {
            Ok(bytes) => Ok(self.shell.config.code_page.decode(bytes)),
            Err(error) => Err(Problem::Unreadable("-".to_owned(), error.to_string()).into()),
        }
    }
}
