//! What a step's commands do to the disk, as far as can be told without running them.

mod builtins;
mod examiner;
mod programs;

use self::examiner::Examiner;
use super::Line;
use super::file_table::{File, FileTable};
use super::tools::Tool;

/// A compiler's command within a line.
#[derive(Clone, Debug)]
pub struct Compile {
    /// The index of the line.
    pub line: usize,
    /// The bytes of the program's name in that line, if the line holds it plainly.
    pub program: Option<std::ops::Range<usize>>,
    pub tool: Tool,
    /// The program's name, and its arguments with inline response files expanded.
    pub command: String,
    pub arguments: Vec<String>,
    /// Where it runs, from the build directory.
    pub directory: String,
    /// Whether `/showIncludes` can be added, and its output would reach the build tool.
    pub can_show_includes: bool,
    /// Whether it needs `/FS` to run beside another compile.
    pub locks_database: bool,
}

/// What a recipe does.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    /// Whether it may touch files that are not listed here.
    pub unknown_access: bool,
    /// Whether it may write files that are not listed here.
    pub unknown_writes: bool,
    /// Whether it is known to write its target.
    pub writes_target: bool,
    /// Whether it hands its target's name to a program that we do not know.
    pub mentions_target: bool,
    /// Whether it writes something that a later compile could include.
    pub generates: bool,
    pub links: bool,
    pub deletes: bool,
    /// The indices of the lines that call nmake.
    pub calls: Vec<usize>,
    /// The indices of the lines that only make a directory if it is missing.
    pub ensuring_lines: Vec<usize>,
    pub compiles: Vec<Compile>,
    pub reads: Vec<File>,
    pub writes: Vec<File>,
    /// What it deletes or renames.
    pub removes: Vec<File>,
    /// Outputs that a tool names after a source, each with that source.
    pub implied: Vec<(File, File)>,
    /// The directories that it makes.
    pub directories: Vec<File>,
    /// The other directories that it writes into.
    pub needs: Vec<File>,
    /// Where a lasting `cd` leaves the steps after it.
    pub moves_to: Option<String>,
    /// Whether it has a lasting `set`.
    pub sets: bool,
}

/// What a step declares, and where it starts.
pub struct Declared<'a> {
    pub directory: &'a str,
    pub target: File,
    pub inputs: &'a [File],
}

impl Effects {
    /// Examines the finished lines of a step.
    pub fn of(lines: &[Line], declared: &Declared<'_>, file_table: &mut FileTable) -> Self {
        Examiner::new(lines, declared, file_table).examine(declared.directory)
    }

    /// Whether nothing may overlap it. Commands that do not make their target are there for some
    /// other effect, on which later steps may rely.
    pub fn is_barrier(&self) -> bool {
        self.unknown_access || !(self.writes_target || self.mentions_target)
    }
}
