//! Finds the programs that a line would start, through its loops and batch files, without starting any.
//!
//! ```text
//! for %f in (a b) do cl /c %f.c       cl /c a.c, and cl /c b.c
//! echo a.c >list & cl /c @list        cl /c @list, and a foreseen file `list`
//! ```
//!
//! A [rehearsal](super::rehearsal) ends at the first program. A dry run takes each program to
//! succeed and to change nothing, and goes on.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};

use super::builtin::Builtin;
use super::foreseen::ForeseenFiles;
use super::supervisor::{Inquiry, MakeCall, Printed, Supervisor};
use super::syntax::Redirection;
use super::text::words;
use super::{Shell, ShellError};
use crate::host::name;

/// How many commands one line may come to. A batch file may loop until a program makes a file.
const MOST_COMMANDS: usize = 20_000;

/// Something that a line would do.
#[derive(Debug)]
pub enum Event {
    /// It starts a program.
    Program {
        /// The directory and variables at that point.
        shell: Shell,
        /// The command, with its variables expanded.
        text: String,
        /// Whether a batch file holds it.
        is_in_batch_file: bool,
    },
    /// It calls make.
    Call(MakeCall),
    /// It has a `for /f` with this body, over what a program prints.
    UnknownLoop(String),
    /// It matches a wildcard against the disk.
    Wildcard {
        /// The directory and variables at that point.
        shell: Shell,
        /// The wildcard as it is written.
        pattern: String,
    },
    /// It asks whether this file exists.
    Lookup(String),
    /// It runs one of cmd.exe's commands for files.
    Builtin {
        directory: PathBuf,
        builtin: Builtin,
        arguments: String,
    },
    /// It prints this line.
    Echo(String),
    /// The events up to the matching end have these redirections, with their names expanded.
    Redirected {
        shell: Shell,
        redirections: Vec<Redirection>,
    },
    EndOfRedirection,
    /// The last command runs only if the one before it fails.
    Fallback,
    /// The events up to the matching end are those of a pipeline's members.
    Pipeline,
    EndOfPipeline {
        members: usize,
    },
}

/// The interpreter's side of a dry run.
pub struct DryRun<'a> {
    files: &'a ForeseenFiles,
    events: RefCell<Vec<Event>>,
    commands: Cell<usize>,
}

impl<'a> DryRun<'a> {
    /// What `line` would do, and the reason if that could not be followed to its end. What it would
    /// write goes into `files`.
    pub fn of(
        line: &str,
        shell: &Shell,
        files: &'a ForeseenFiles,
    ) -> (Vec<Event>, Option<ShellError>) {
        let run = Self {
            files,
            events: RefCell::default(),
            commands: Cell::new(0),
        };
        let obstacle = shell.run_supervised(line, &run).err();
        (run.events.into_inner(), obstacle)
    }

    pub(super) fn files(&self) -> &ForeseenFiles {
        self.files
    }

    pub(super) fn note(&self, event: Event) {
        self.events.borrow_mut().push(event);
    }

    /// Counts a command, and fails once there have been too many.
    pub(super) fn count_command(&self) -> Result<(), ShellError> {
        if self.commands.replace(self.commands.get() + 1) < MOST_COMMANDS {
            return Ok(());
        }
        Err(ShellError::Refused("it seems never to end".to_owned()))
    }

    /// Notes a built-in command, and does what it would do to the foreseen files.
    pub(super) fn note_builtin(&self, builtin: Builtin, arguments: &str, shell: &Shell) {
        self.note(Event::Builtin {
            directory: shell.directory.clone(),
            builtin,
            arguments: arguments.to_owned(),
        });
        if builtin != Builtin::Delete {
            return;
        }
        for word in words(arguments) {
            if let Ok(path) = shell
                .config
                .files
                .locate(&shell.directory, &name::unquote(word))
            {
                self.files.remove(&path);
            }
        }
    }
}

impl Supervisor for DryRun<'_> {
    fn call(&self, call: MakeCall) -> Result<Option<i32>, ShellError> {
        self.note(Event::Call(call));
        Ok(Some(0))
    }

    fn inquire(&self, inquiry: Inquiry, shell: &Shell, name: &str) -> Result<(), ShellError> {
        if name::has_wildcard(name) {
            self.note(Event::Wildcard {
                shell: shell.clone(),
                pattern: name.to_owned(),
            });
        } else if inquiry == Inquiry::Files {
            self.note(Event::Lookup(name.to_owned()));
        }
        Ok(())
    }

    fn act(&self) -> Result<(), ShellError> {
        let reason = "it waits for input, or has a loop that is too long";
        Err(ShellError::Refused(reason.to_owned()))
    }

    fn print(&self, _: Printed) {}

    fn foresees_directory(&self, _: &Path) -> bool {
        true
    }

    fn wants_prompts(&self) -> bool {
        false
    }

    fn as_dry_run(&self) -> Option<&DryRun<'_>> {
        Some(self)
    }
}
