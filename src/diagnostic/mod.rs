//! Errors and warnings as values, and the console that the library reports to.

mod code;
pub mod limit;
mod location;
mod problem;
mod render;

use serde::{Deserialize, Serialize};

pub use code::Code;
pub use location::{Location, Origin};
pub use problem::{Problem, Undecided};

/// The result of anything that can end the run.
pub type Result<T, Error = Diagnostic> = std::result::Result<T, Error>;

/// An error or warning, with what is known about its cause.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Details {
    problem: Problem,
    location: Option<Location>,
    /// Whether the error line starts with the location rather than with `NMAKE`.
    leads_with_location: bool,
    hints: Vec<String>,
    /// Only errors have one, and they are never stored.
    #[serde(skip)]
    unseen_cause: Option<String>,
    /// What a log gets in place of the source line and the hints.
    #[serde(skip)]
    note: Option<String>,
    /// What tells this run from the other calls of make in a recursive build.
    #[serde(skip)]
    label: Option<String>,
}

impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Self {
        Self(Box::new(Details {
            problem,
            location: None,
            leads_with_location: false,
            hints: Vec::new(),
            unseen_cause: None,
            note: None,
            label: None,
        }))
    }
}

impl Diagnostic {
    /// Starts the error line with `file(line)`, unless the diagnostic has a location already.
    #[must_use]
    pub fn at(mut self, location: Location) -> Self {
        if self.0.location.is_none() {
            self.0.location = Some(location);
            self.0.leads_with_location = true;
        }
        self
    }

    /// Shows `location` on a terminal only. NMAKE starts build errors with its own name, and
    /// editors match that.
    #[must_use]
    pub fn near(mut self, location: Location) -> Self {
        self.0.location.get_or_insert(location);
        self
    }

    /// Adds advice for the reader at a terminal.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hints.push(hint.into());
        self
    }

    /// Names a cause that no editor shows. Unlike a hint, it goes to logs too.
    #[must_use]
    pub(crate) fn caused_by(mut self, cause: String) -> Self {
        self.0.unseen_cause = Some(cause);
        self
    }

    /// Says in a log where a build error comes from, which its own line does not.
    #[must_use]
    pub(crate) fn noted(mut self, location: &Location, text: &str) -> Self {
        self.0.note = Some(format!("{}({}): {text}", location.file, location.line));
        self
    }

    /// Names the call of make that reports it, for a dialect whose error line shows that.
    #[must_use]
    pub(crate) fn labelled(mut self, label: Option<String>) -> Self {
        self.0.label = label;
        self
    }

    pub(crate) fn label(&self) -> Option<&str> {
        self.0.label.as_deref()
    }

    pub(crate) fn note(&self) -> Option<&str> {
        self.0.note.as_deref()
    }

    pub(crate) fn unseen_cause(&self) -> Option<String> {
        let line = self
            .location()
            .and_then(|location| location.text.as_deref());
        let texts = [line.unwrap_or_default(), &self.0.problem.to_string()];
        let is_named = matches!(self.0.problem, Problem::NearMiss(_) | Problem::Stored(..));
        let space = (!is_named && texts.iter().any(|text| text.contains('\u{a0}')))
            .then(|| "the text has a non-breaking space (U+00A0), which is not a blank".to_owned());
        self.0.unseen_cause.clone().or(space)
    }

    /// NMAKE's number for this kind of problem, without the `U`.
    pub fn code(&self) -> u16 {
        self.0.problem.code().0
    }

    /// Whether the run goes on.
    pub fn is_warning(&self) -> bool {
        self.0.problem.code().is_warning()
    }

    /// Where the cause is, if it is in a makefile.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The location, if the error line starts with it.
    pub(crate) fn leading_location(&self) -> Option<&Location> {
        if self.0.leads_with_location {
            self.location()
        } else {
            None
        }
    }

    pub(crate) fn location_mut(&mut self) -> Option<&mut Location> {
        self.0.location.as_mut()
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.0.problem
    }
}

impl std::error::Error for Diagnostic {}

/// How far a parallel build has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The steps that are done.
    pub done: usize,
    /// The steps that have been reached, done or not.
    pub known: usize,
    /// The jobs that are running.
    pub running: usize,
}

/// Where the library's own words go. What commands print does not pass through here.
pub trait Console: Sync {
    /// A line for standard output: a command's echo, or a `!MESSAGE`.
    fn print(&self, line: &str);

    /// A warning, or an error that does not end the run.
    fn report(&self, diagnostic: &Diagnostic);

    /// Says how far the build has come; `None` before a command gets the terminal.
    fn progress(&self, _progress: Option<Progress>) {}

    /// All that a job of a parallel build wrote to standard output and standard error.
    fn relay(&self, output: &[u8], errors: &[u8]) {
        for line in String::from_utf8_lossy(&[output, errors].concat()).lines() {
            self.print(line);
        }
    }
}
