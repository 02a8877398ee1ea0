//! ClearCase omake. [`Omake`] is the dialect as a session sees it; the rest reads its makefiles into
//! tables. Their scripts stay text until they run.

mod arguments;
mod condition;
mod definition;
mod dot_directives;
mod driver;
mod flow;
mod inference;
mod inline;
mod lines;
mod macros;
mod modifiers;
mod reader;
mod regular;
mod rules;
mod script;
mod search;
mod shell_line;
mod syntax;
mod tables;
mod transform;

use std::sync::Arc;

pub use self::driver::Omake;
use super::{JournaledHost, ReadRequest, Reading};
use crate::diagnostic::{Problem, Result};
use crate::ir::Makefile;
use crate::shell::Shell;

/// The dependent that makes a target always stale.
const ALWAYS: &str = ".ALWAYS";

/// Facts that scripts need are kept as macros, so that they are frozen with the rest. No makefile
/// can spell these names, since they hold `=`.
mod hidden {
    /// The targets of `a + b :`, bound in its script.
    pub const GROUP: &str = "=group";
    /// The keys of the `.NOCOMPARE` targets, one on each line.
    pub const UNCOMPARED: &str = "=uncompared";
    /// With a name after it, what `%setenv` gave that variable.
    pub const VARIABLE: &str = "=variable ";
    /// Whether `.OPTIONS : MacroQuoted` was given.
    pub const QUOTED: &str = "=quoted";
}

type Outcome<Value> = std::result::Result<Value, Problem>;

fn fault<Value>(text: impl Into<String>) -> Outcome<Value> {
    Err(Problem::Omake(text.into()))
}

/// Reads the initialization file and the makefiles that `request` names.
pub fn read(request: &ReadRequest, outside: JournaledHost<'_>) -> Result<Reading> {
    reader::Reader::new(request, outside).read()
}

/// Gives the makefile what expands its scripts.
pub fn attach(makefile: &mut Makefile, request: &ReadRequest, shell: &Shell) {
    makefile.interpreter = Some(Arc::new(script::Scripts::new(makefile, request, shell)));
}

/// Whether a line that NMAKE cannot read is omake's.
pub fn recognizes(line: &str) -> bool {
    let is_directive = line.starts_with('%') && syntax::directive(line).is_some();
    let marks = ["$(.TARGET", "$(.SOURCE", "$(.NEWSOURCES", "!foreach"];
    is_directive || marks.iter().any(|mark| line.contains(mark))
}

/// A diagnostic in omake's words.
pub fn message(diagnostic: &crate::diagnostic::Diagnostic) -> String {
    let place = diagnostic.location().map(|it| format!("{} (line {}): ", it.file, it.line));
    let text = match diagnostic.problem() {
        Problem::CommandFailed(_, code) => format!("Shell line exit status {code}"),
        Problem::BuildFailed(name) => format!("'{name}' failed (keep working)"),
        Problem::NoWayToMake(name) => format!("Don't know how to make '{name}'"),
        other => other.to_string(),
    };
    let end = if diagnostic.is_warning() { " (warning)." } else { "." };
    format!("omake: {}{text}{end}", place.unwrap_or_default())
}
