//! What a translation says, in no dialect and for no format.

use crate::diagnostic::{Problem, Result};
use crate::shell::ShellConfig;
use crate::shell::print::{Host, toolchain};

/// A place in [`Graph::paths`].
pub type PathId = u32;

/// Part of a command. The text is not escaped for any build tool.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Text(String),
    /// In a rule: the edge's first input.
    Source,
    /// In a rule: the edge's output.
    Target,
    /// In a rule: the output's name without directory and extension.
    Stem,
    /// The build tool itself, reading this same graph.
    Again,
}

/// One line for the host's shell, run in the build directory after [`Graph::preamble`]. For a
/// format that builds nothing, it is the makefile's own commands, one on each line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Command {
    pub pieces: Vec<Piece>,
    /// Whether it may leave its output as it was, so that nothing above need be rebuilt.
    pub restat: bool,
    /// Whether file times alone decide if it runs, even when the command is new or has changed.
    pub by_time_alone: bool,
    /// Whether it prints the headers that it reads, as `/showIncludes` does.
    pub shows_includes: bool,
    /// Whether it gets the terminal.
    pub console: bool,
    /// Whether the makefile did not echo it.
    pub silent: bool,
    /// A place in [`Graph::pools`].
    pub pool: Option<u16>,
}

/// A command that many edges share.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Letters, digits and underscores.
    pub name: String,
    /// As the makefile wrote it.
    pub head: String,
    pub origin: Origin,
    pub command: Command,
}

/// A line of a makefile.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub file: String,
    pub line: u32,
}

/// How an edge makes its output.
#[derive(Clone, Debug)]
pub enum Action {
    /// It only stands for its inputs.
    None,
    /// A place in [`Graph::rules`].
    Rule(usize),
    Command(Box<Command>),
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub output: PathId,
    /// What the same command makes besides.
    pub other_outputs: Vec<PathId>,
    pub inputs: Vec<PathId>,
    /// What must be done first, but never makes the output stale.
    pub after: Vec<PathId>,
    pub action: Action,
    pub origin: Option<Origin>,
    /// Whether the output is known to be no file.
    pub phony: bool,
}

/// These describe the machine that regenerates, not the one that first translated.
pub const MACHINE_VARIABLES: [&str; 7] =
    ["PATH", "TMP", "TEMP", "HOME", "USER", "PWD", "MAKEFLAGS"];

/// How the translation follows its makefiles.
#[derive(Clone, Debug)]
pub struct Regeneration {
    pub inputs: Vec<PathId>,
    /// Those of `inputs` that no edge makes.
    pub sources: Vec<PathId>,
    /// It does nothing where nmake or the makefile is missing.
    pub command: String,
}

/// One source's compile, for a compilation database.
#[derive(Clone, Debug)]
pub struct Compilation {
    /// Where it runs. This and the next two are absolute.
    pub directory: String,
    pub source: String,
    pub output: String,
    /// The compiler and its arguments, as the host's program gets them.
    pub arguments: Vec<String>,
}

/// All targets of a build.
#[derive(Clone, Debug)]
pub struct Graph {
    pub host: Host,
    /// The translation's own name.
    pub output: String,
    /// The command line that wrote it.
    pub command_line: String,
    /// From the build directory, with `/` between the parts.
    pub paths: Vec<String>,
    /// Goes before every command.
    pub preamble: String,
    pub rules: Vec<Rule>,
    pub edges: Vec<Edge>,
    /// For each pool, how many of its commands may run at once.
    pub pools: Vec<u32>,
    /// Whether `VPATH` in the environment is meant for nmake, so that GNU make must not search it.
    pub hides_vpath: bool,
    pub default: Option<PathId>,
    pub regeneration: Option<Regeneration>,
    /// Scripts that the commands need, each with its content.
    pub support: Vec<(String, String)>,
    /// Filled only for a format that lists them.
    pub compilations: Vec<Compilation>,
}

impl Graph {
    /// Adds a copy of `--toolchain`'s adapters to the files of the `support` directory.
    pub fn add_toolchain(&mut self, config: &ShellConfig, support: &str) -> Result<()> {
        let unreadable =
            |error| Problem::Unreadable("the toolchain".to_owned(), format!("{error}"));
        self.support.extend(toolchain::files(config, support).map_err(unreadable)?);
        Ok(())
    }

    /// A graph with no edges, which `command_line` writes to `output`.
    pub fn new(host: Host, output: &str, command_line: &str) -> Self {
        Self {
            host,
            output: output.to_owned(),
            command_line: command_line.replace(['\n', '\r'], " "),
            paths: Vec::new(),
            preamble: String::new(),
            rules: Vec::new(),
            edges: Vec::new(),
            pools: Vec::new(),
            hides_vpath: false,
            default: None,
            regeneration: None,
            support: Vec::new(),
            compilations: Vec::new(),
        }
    }

    pub fn path(&self, id: PathId) -> &str {
        &self.paths[id as usize]
    }

    pub fn add_path(&mut self, path: String) -> PathId {
        self.paths.push(path);
        PathId::try_from(self.paths.len() - 1).expect("the reader's limits keep names below 2^32")
    }
}
