//! All that the evaluator itself writes to the console.

use std::cell::RefCell;

use super::error::{self, EvalResult, Stop};
use crate::diagnostic::{Console, Diagnostic, Origin};
use crate::host::interrupt;

pub struct Messages<'a> {
    console: &'a dyn Console,
    /// The value of `-E`.
    label: Option<String>,
    /// Whether nothing is shown, as while a translation tries a goal that nobody has asked for.
    is_muted: bool,
    /// The last error that was not shown.
    muted_error: RefCell<Option<Diagnostic>>,
}

impl<'a> Messages<'a> {
    pub fn new(console: &'a dyn Console) -> Self {
        Self {
            console,
            label: None,
            is_muted: false,
            muted_error: RefCell::default(),
        }
    }

    /// Puts `label` in every message from now on, unless it is empty.
    pub fn set_label(&mut self, label: &str) {
        self.label = if label.is_empty() {
            None
        } else {
            Some(label.to_owned())
        };
    }

    pub fn mute(&mut self) {
        self.is_muted = true;
    }

    /// Ends [`Self::mute`], and gives the last error that it held back.
    pub fn unmute(&mut self) -> Option<Diagnostic> {
        self.is_muted = false;
        self.muted_error.take()
    }

    /// Writes a line to standard output.
    pub fn print(&self, line: &str) {
        if !self.is_muted {
            self.console.print(line);
        }
    }

    /// Writes a line to standard error.
    pub fn eprint(&self, line: &str) {
        self.write("", &[line, "\n"].concat());
    }

    /// Writes text that need not end a line to standard output and standard error.
    pub fn write(&self, output: &str, errors: &str) {
        if !self.is_muted {
            self.console.relay(output.as_bytes(), errors.as_bytes());
        }
    }

    /// Writes a line in make's name that is no diagnostic: a trace, or an ignored failure.
    pub fn notice(&self, text: &str) {
        self.eprint(&(error::prefix(self.label.as_deref()) + text));
    }

    pub fn warning(&self, origin: Option<&Origin>, text: &str) {
        self.report(error::warning(origin, text));
    }

    pub fn error(&self, origin: Option<&Origin>, text: &str) {
        self.report(error::error(origin, text));
    }

    /// An error whose message names no line, as in AT&T's nmake. Only a terminal shows `origin`.
    pub fn error_near(&self, origin: Option<&Origin>, text: &str) {
        let mut error = error::error(None, text);
        if let Some(origin) = origin {
            error = error.near(origin.location());
        }
        self.report(error);
    }

    /// Reports the error in `result`, if it is yet to be reported. An exit code takes its place.
    pub fn reported<Value>(&self, result: EvalResult<Value>) -> EvalResult<Value> {
        let Err(Stop::Error(error)) = result else {
            return result;
        };
        if interrupt::requested() {
            return Err(Stop::Interrupted);
        }
        self.report(error);
        Err(Stop::Exit(1))
    }

    fn report(&self, diagnostic: Diagnostic) {
        if !self.is_muted {
            self.console
                .report(&diagnostic.labelled(self.label.clone()));
        } else if !diagnostic.is_warning() {
            self.muted_error.replace(Some(diagnostic));
        }
    }
}
