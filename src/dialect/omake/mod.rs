//! ClearCase omake. [`Omake`] is the dialect as a session sees it; the rest reads its makefiles into
//! tables, and expands their scripts.
//!
//! The `reader` walks each file with a `cursor`, obeys definitions at once, and collects dependency
//! lines in `rules`. When all is read, `tables` puts those in the IR. A script stays text there,
//! since its directives may ask about the target and the disk: the `interpreter` expands it when it
//! is about to run. Both expand macros in a `scope`, and follow conditions and loops with a `flow`.

mod arguments;
mod attributes;
mod call;
mod commands;
mod condition;
mod cursor;
mod definition;
mod dependency;
mod dot_directives;
mod driver;
mod elements;
mod evaluator;
mod files;
mod flow;
mod inference;
mod inline;
mod interpreter;
mod limit;
mod lines;
mod locations;
mod macros;
mod modifiers;
mod newer;
mod outliner;
mod predefined;
mod problem;
mod reader;
mod reference;
mod regular;
mod rules;
mod scope;
mod script;
mod script_line;
mod search;
mod shell_line;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;
mod transform;
mod why;

use std::sync::Arc;

pub use self::driver::Omake;
use self::problem::message;
use super::{JournaledHost, ReadRequest, Reading};
use crate::diagnostic::Result;
use crate::ir::Makefile;
use crate::shell::Shell;

/// The dependent that makes a target always stale.
const ALWAYS: &str = ".ALWAYS";

/// Reads the initialization file and the makefiles that `request` names.
pub fn read(request: &ReadRequest, host: JournaledHost<'_>) -> Result<Reading> {
    reader::Reader::new(request, host).read(request)
}

/// Gives the makefile what expands its scripts.
pub fn attach(makefile: &mut Makefile, request: &ReadRequest, shell: &Shell) {
    let interpreter = interpreter::ScriptInterpreter::new(makefile, request, shell);
    if let Some(outline) = makefile.outline.take() {
        let outline = interpreter.outline(makefile, Arc::unwrap_or_clone(outline));
        makefile.outline = Some(Arc::new(outline));
    }
    makefile.interpreter = Some(Arc::new(interpreter));
}

/// Whether a line that NMAKE cannot read is omake's.
pub fn recognizes(line: &str) -> bool {
    let is_directive = line.starts_with('%') && syntax::directive(line).is_some();
    let marks = ["$(.TARGET", "$(.SOURCE", "$(.NEWSOURCES", "!foreach"];
    is_directive || marks.iter().any(|mark| line.contains(mark))
}
