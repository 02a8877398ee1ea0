//! Why evaluation ends early, and this dialect's diagnostics.

use crate::diagnostic::{Code, Diagnostic, Origin, Problem};

const ERROR: Code = Code(1930);
const WARNING: Code = Code(4930);

/// Why evaluation ends early.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// An error that is yet to be reported. The exit code is 1.
    Error(Diagnostic),
    /// The exit code of a run whose errors have all been reported.
    Exit(u8),
    Interrupted,
}

pub type EvalResult<Value> = Result<Value, Stop>;

impl Stop {
    pub fn error(origin: Option<&Origin>, text: impl Into<String>) -> Self {
        Self::Error(error(origin, text))
    }
}

pub fn error(origin: Option<&Origin>, text: impl Into<String>) -> Diagnostic {
    diagnostic(ERROR, origin, text.into())
}

pub fn warning(origin: Option<&Origin>, text: impl Into<String>) -> Diagnostic {
    diagnostic(WARNING, origin, text.into())
}

fn diagnostic(code: Code, origin: Option<&Origin>, text: String) -> Diagnostic {
    let diagnostic = Diagnostic::from(Problem::Dialect(code, text));
    match origin {
        Some(origin) => diagnostic.at(origin.location()),
        None => diagnostic,
    }
}

/// The diagnostic without the program's name: `"Makefile", line 3: warning: text`.
pub fn describe(diagnostic: &Diagnostic) -> String {
    let severity = if diagnostic.is_warning() {
        "warning: "
    } else {
        ""
    };
    let problem = diagnostic.problem();
    match diagnostic.leading_location() {
        Some(at) => format!("\"{}\", line {}: {severity}{problem}", at.file, at.line),
        None => format!("{severity}{problem}"),
    }
}

/// The start of a message. `label` is the value of `-E`, which tells recursive calls apart.
pub fn prefix(label: Option<&str>) -> String {
    match label {
        Some(label) => format!("make [{label}]: "),
        None => "make: ".to_owned(),
    }
}
