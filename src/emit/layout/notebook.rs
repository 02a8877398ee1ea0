//! What a planner tells the layout beside the graph: the makefiles' outlines, and the lines that
//! each command was printed from.

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use super::macros::MakefileId;
use crate::diagnostic::Origin;
use crate::emit::outline::Outline;
use crate::shell::ShellConfig;
use crate::shell::print::{Export, PrintedLine};

#[derive(Clone, Debug, Default)]
pub struct Notebook {
    /// The user's own comes first.
    pub makefiles: Vec<Makefile>,
    /// The graph's preamble in parts, if it has any: what comes first, and the variables it sets.
    pub preamble: Option<(String, Vec<Export>)>,
    /// The disk and the build directory, which show what else a pattern rule would match.
    pub disk: Option<(Arc<ShellConfig>, PathBuf)>,
}

/// One reading of a makefile.
#[derive(Clone, Debug)]
pub struct Makefile {
    pub outline: Arc<Outline>,
    /// Where it is read, from the build directory.
    pub directory: String,
}

/// The lines of an edge's or a rule's command.
#[derive(Clone, Debug)]
pub struct Recipe {
    pub makefile: MakefileId,
    /// Where they start, from the build directory.
    pub directory: String,
    /// Empty if the command cannot be divided.
    pub lines: Vec<PrintedLine>,
    /// The action's commands, which the lines refer to.
    pub commands: Vec<RecipeCommand>,
}

#[derive(Clone, Debug)]
pub struct RecipeCommand {
    /// As the makefile's outline has it.
    pub origin: Option<Origin>,
    pub is_silent: bool,
    /// The indices of its inline files that only pass arguments, and are deleted.
    pub response_files: Vec<usize>,
}

/// What goes before a name in `directory`, so that it is one from the build directory.
pub fn prefix(directory: &str) -> String {
    if directory == "." {
        String::new()
    } else {
        format!("{directory}/")
    }
}

/// Two equal commands are one rule only within a makefile, since each has its own macros.
impl PartialEq for Recipe {
    fn eq(&self, other: &Self) -> bool {
        self.makefile == other.makefile
    }
}

impl Eq for Recipe {}

impl Hash for Recipe {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.makefile.hash(state);
    }
}
