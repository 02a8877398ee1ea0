//! Finds the calls that a line would make, without running anything.
//!
//! ```text
//! for %d in (a b) do cmd /c "cd %d && nmake"      a call in a, and a call in b
//! nmake lib && copy lib.lib ..                    a call, and then something that cannot be rehearsed
//! ```

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};

use super::supervisor::{Inquiry, MakeCall, Printed, Supervisor};
use super::{Shell, ShellError};

/// Something that a line does.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Call(MakeCall),
    Inquiry {
        inquiry: Inquiry,
        directory: PathBuf,
        name: String,
    },
    Print(Printed),
    /// An environment variable is read.
    Variable(String),
}

/// What a line would do, on the disk as it is now.
#[derive(Debug)]
pub struct Rehearsal {
    pub events: Vec<Event>,
    /// `None` if the events end where the line would run a program or touch a file.
    pub exit_code: Option<i32>,
}

impl Rehearsal {
    /// Rehearses `line`. Its first calls give `exit_codes`, and any others succeed.
    pub fn of(line: &str, shell: &Shell, exit_codes: &[i32]) -> Self {
        Audience::new(exit_codes, None).watch(line, shell)
    }

    /// The same for a translation, whose build may make directories and never shows prompts.
    pub fn before_build(
        line: &str,
        shell: &Shell,
        exit_codes: &[i32],
        will_be_directory: &dyn Fn(&Path) -> bool,
    ) -> Self {
        Audience::new(exit_codes, Some(will_be_directory)).watch(line, shell)
    }

    pub fn calls(&self) -> impl Iterator<Item = &MakeCall> {
        self.events.iter().filter_map(|event| match event {
            Event::Call(call) => Some(call),
            _ => None,
        })
    }

    /// The events after the first `count` calls.
    pub fn after_calls(&self, count: usize) -> &[Event] {
        let mut rest = &self.events[..];
        for _ in 0..count {
            match rest
                .iter()
                .position(|event| matches!(event, Event::Call(_)))
            {
                Some(call) => rest = &rest[call + 1..],
                None => return &[],
            }
        }
        rest
    }
}

struct Audience<'a> {
    exit_codes: &'a [i32],
    /// Present for a translation.
    will_be_directory: Option<&'a dyn Fn(&Path) -> bool>,
    calls: Cell<usize>,
    events: RefCell<Vec<Event>>,
}

impl<'a> Audience<'a> {
    fn new(exit_codes: &'a [i32], will_be_directory: Option<&'a dyn Fn(&Path) -> bool>) -> Self {
        Self {
            exit_codes,
            will_be_directory,
            calls: Cell::new(0),
            events: RefCell::default(),
        }
    }

    fn watch(self, line: &str, shell: &Shell) -> Rehearsal {
        let exit_code = shell.run_supervised(line, &self).ok();
        Rehearsal {
            events: self.events.into_inner(),
            exit_code,
        }
    }

    fn note(&self, event: Event) {
        self.events.borrow_mut().push(event);
    }
}

impl Supervisor for Audience<'_> {
    fn call(&self, call: MakeCall) -> Result<Option<i32>, ShellError> {
        let index = self.calls.replace(self.calls.get() + 1);
        self.note(Event::Call(call));
        Ok(Some(self.exit_codes.get(index).copied().unwrap_or(0)))
    }

    fn inquire(&self, inquiry: Inquiry, shell: &Shell, name: &str) -> Result<(), ShellError> {
        self.note(Event::Inquiry {
            inquiry,
            directory: shell.directory.clone(),
            name: name.to_owned(),
        });
        Ok(())
    }

    fn act(&self) -> Result<(), ShellError> {
        Err(ShellError::Refused("a rehearsal runs nothing".to_owned()))
    }

    fn print(&self, printed: Printed) {
        self.note(Event::Print(printed));
    }

    fn consult(&self, variable: &str) {
        self.note(Event::Variable(variable.to_owned()));
    }

    fn foresees_directory(&self, path: &Path) -> bool {
        self.will_be_directory.is_some_and(|will_be| will_be(path))
    }

    fn wants_prompts(&self) -> bool {
        self.will_be_directory.is_none()
    }
}
