//! What a translation says, in no dialect and for no format.
//!
//! A [`GraphBuilder`](super::GraphBuilder) makes the graph, and a format's template prints it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::layout::{Notebook, Recipe};
use super::project::Project;
use crate::action::{Part, Piece, Text};
use crate::diagnostic::Origin;
use crate::host::name;
use crate::shell::print::Host;

/// An index of [`Graph::paths`].
pub type PathId = u32;

/// An index of [`Graph::edges`].
pub type EdgeId = usize;

/// An index of [`Graph::rules`].
pub type RuleId = usize;

/// Part of a [`CommandLine`]. The text is not escaped for any build tool.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Segment {
    Text(String),
    /// In a rule: the edge's first input.
    Source,
    /// In a rule: the edge's output.
    Target,
    /// In a rule: the output's name without directory and extension.
    Stem,
    /// The build tool itself.
    BuildTool,
}

/// One line for the host's shell, run in the build directory after [`Graph::preamble`].
///
/// For a format that builds nothing, the text is the makefile's own commands, one on each line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CommandLine {
    pub segments: Vec<Segment>,
    /// Whether it may leave its output as it was, so that nothing above need be rebuilt.
    pub restat: bool,
    /// Whether file times alone decide if it runs, even when the command is new or has changed.
    pub by_time_alone: bool,
    /// Whether it prints the headers that it reads, as `/showIncludes` does.
    pub shows_includes: bool,
    /// Whether it gets the terminal.
    pub console: bool,
    /// Whether it starts nmake for a build of its own, which can use the build tool's jobserver.
    pub calls_nmake: bool,
    /// The makefile lines for whose sake it cannot do without nmake; `None` is the edge's own line.
    pub callbacks: Vec<Option<Origin>>,
    /// The goals for which it starts the build tool again.
    pub goals: Vec<PathId>,
    /// Whether the makefile did not echo it.
    pub silent: bool,
    /// An index of [`Graph::pools`].
    pub pool: Option<u16>,
    /// The lines that it was printed from. Whoever changes what they do must take this away.
    pub recipe: Option<Arc<Recipe>>,
}

impl CommandLine {
    /// Whether it fails where nmake is not installed.
    pub fn needs_nmake(&self) -> bool {
        !self.callbacks.is_empty()
    }
}

impl From<String> for CommandLine {
    fn from(text: String) -> Self {
        Self {
            segments: vec![Segment::Text(text)],
            ..Self::default()
        }
    }
}

impl From<&Text> for CommandLine {
    fn from(text: &Text) -> Self {
        let segment = |part| match part {
            Part::Literal(literal) => Segment::Text(literal.to_owned()),
            Part::Piece(Piece::Stem) => Segment::Stem,
            Part::Piece(Piece::BuildTool) => Segment::BuildTool,
            Part::Piece(other) => Segment::Text(other.as_str().to_owned()),
        };
        Self {
            segments: text.parts().map(segment).collect(),
            ..Self::default()
        }
    }
}

/// A command that many edges share.
#[derive(Clone, Debug)]
pub struct Rule {
    /// Letters, digits and underscores.
    pub name: String,
    /// The inference rule or metarule, as the makefile wrote it.
    pub head: String,
    pub origin: Origin,
    pub command: CommandLine,
}

/// How an edge makes its output.
#[derive(Clone, Debug)]
pub enum EdgeKind {
    /// The output only stands for the inputs.
    Group,
    Rule(RuleId),
    Command(Box<CommandLine>),
}

impl From<CommandLine> for EdgeKind {
    fn from(command: CommandLine) -> Self {
        Self::Command(Box::new(command))
    }
}

/// A target, with what it needs and how it is made.
#[derive(Clone, Debug)]
pub struct Edge {
    pub output: PathId,
    /// What the same command makes besides.
    pub other_outputs: Vec<PathId>,
    pub inputs: Vec<PathId>,
    /// The order-only inputs, which are made first but never make the output stale.
    pub after: Vec<PathId>,
    pub kind: EdgeKind,
    pub origin: Option<Origin>,
    /// Whether the output is known to be no file.
    pub phony: bool,
}

impl Edge {
    /// An edge whose output is no file, and only stands for `inputs`.
    pub fn group(output: PathId, inputs: Vec<PathId>, origin: Option<Origin>) -> Self {
        Self {
            output,
            other_outputs: Vec::new(),
            inputs,
            after: Vec::new(),
            kind: EdgeKind::Group,
            origin,
            phony: true,
        }
    }

    pub fn has_command(&self) -> bool {
        !matches!(self.kind, EdgeKind::Group)
    }

    /// `output`, then the other outputs.
    pub fn outputs(&self) -> impl Iterator<Item = PathId> {
        std::iter::once(self.output).chain(self.other_outputs.iter().copied())
    }
}

/// How the translation follows its makefiles.
#[derive(Clone, Debug)]
pub struct Regeneration {
    pub inputs: Vec<PathId>,
    /// Those of `inputs` that no edge makes.
    pub sources: Vec<PathId>,
    /// Those of `inputs` that are no makefiles, but were scanned or searched for headers.
    pub scanned: Vec<PathId>,
    /// The makefile without which it is not tried.
    pub makefile: String,
    /// The name and value of each environment variable that shaped the translation.
    pub variables: Vec<(String, String)>,
    /// The letters of MAKEFLAGS, if the makefile looked at them.
    pub flags: String,
    /// nmake's arguments.
    pub arguments: Vec<String>,
    /// A line that translates again, and does nothing where nmake or the makefile is missing.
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

/// What a project's toolchain file is made from.
#[derive(Clone, Debug)]
pub struct Toolchain {
    /// The directory of the adapters' copy.
    pub adapters: String,
    pub arch: &'static str,
    /// The words that run a Windows program.
    pub runner: Vec<String>,
}

/// All targets of a build.
#[derive(Clone, Debug)]
pub struct Graph {
    pub host: Host,
    /// The translation's own name.
    pub output: String,
    /// The command line that wrote it.
    pub command_line: String,
    /// Names from the build directory, with `/` between the parts.
    pub paths: Vec<String>,
    /// Shell text that goes before every command.
    pub preamble: String,
    pub rules: Vec<Rule>,
    pub edges: Vec<Edge>,
    /// Targets, each with a file or directory that its command leaves too and whose time does not
    /// count. The command must run again if that is lost.
    pub by_products: Vec<(PathId, String)>,
    /// The inputs that scanning found. Only a format that builds nothing has them.
    pub included: FxHashSet<PathId>,
    /// The outputs that an interrupt must not delete.
    pub precious: Vec<PathId>,
    /// The makefiles that edges or the regeneration list as inputs, and that may be deleted. One
    /// that is gone makes nothing stale.
    pub makefiles: Vec<PathId>,
    /// The directory that goes first on PATH for the commands that need nmake.
    pub callback_directory: Option<String>,
    /// Whether it is final: the user's own file, which needs neither nmake nor the makefiles.
    pub is_detached: bool,
    /// For each pool, how many of its commands may run at once.
    pub pools: Vec<u32>,
    /// Whether every name is final, so that the build tool must not look for it along a search
    /// path from the environment. Templates know this as `hides_vpath`.
    pub forbids_search: bool,
    pub default: Option<PathId>,
    pub regeneration: Option<Regeneration>,
    /// The files that the commands need, each with its content.
    pub support: Vec<(String, String)>,
    /// Empty unless the format lists compilations.
    pub compilations: Vec<Compilation>,
    /// `None` unless the format lists targets.
    pub project: Option<Arc<Project>>,
    /// Under `--toolchain`, for a format that lists targets.
    pub toolchain: Option<Toolchain>,
    /// The graphs that its commands start in place of nmake. Each is a file in its support directory.
    pub nested: Vec<Arc<Graph>>,
    /// Whether it is one of those, and so runs while another build is under way in its directory.
    pub is_nested: bool,
    /// The macros by which the translation chooses between this graph and others.
    pub varied: Vec<String>,
    pub notebook: Notebook,
}

impl Graph {
    /// The edge that makes each path.
    pub(super) fn makers(&self) -> Vec<Option<EdgeId>> {
        let mut makers = vec![None; self.paths.len()];
        for (id, edge) in self.edges.iter().enumerate() {
            for output in edge.outputs() {
                makers[output as usize] = Some(id);
            }
        }
        makers
    }

    pub fn path(&self, id: PathId) -> &str {
        &self.paths[id as usize]
    }

    /// The edge's own command, or its rule's.
    pub fn command_of<'a>(&'a self, edge: &'a Edge) -> Option<&'a CommandLine> {
        match &edge.kind {
            EdgeKind::Group => None,
            EdgeKind::Rule(rule) => Some(&self.rules[*rule].command),
            EdgeKind::Command(command) => Some(command),
        }
    }

    /// The edge's output without directory and extension.
    pub fn stem_of(&self, edge: &Edge) -> &str {
        let (_, file) = name::split_file(self.path(edge.output));
        name::split_extension(file).0
    }

    /// The edge's own command, or its rule's with the names put in.
    pub fn command_with_names(&self, edge: &Edge) -> Option<CommandLine> {
        let mut command = self.command_of(edge)?.clone();
        for segment in &mut command.segments {
            let name = match segment {
                Segment::Source => self.path(edge.inputs[0]),
                Segment::Target => self.path(edge.output),
                Segment::Stem => self.stem_of(edge),
                Segment::Text(_) | Segment::BuildTool => continue,
            };
            *segment = Segment::Text(name.to_owned());
        }
        Some(command)
    }

    /// The commands of its rules, and those that edges have of their own.
    pub fn commands_mut(&mut self) -> impl Iterator<Item = &mut CommandLine> {
        let own = self
            .edges
            .iter_mut()
            .filter_map(|edge| match &mut edge.kind {
                EdgeKind::Command(command) => Some(&mut **command),
                _ => None,
            });
        own.chain(self.rules.iter_mut().map(|rule| &mut rule.command))
    }

    /// The files that its commands make, and those of the nested graphs.
    pub fn made_files(&self) -> Vec<&str> {
        let makers = self
            .edges
            .iter()
            .filter(|edge| !edge.phony && edge.has_command());
        let mut files: Vec<_> = (makers.flat_map(Edge::outputs).map(|id| self.path(id))).collect();
        files.extend(self.nested.iter().flat_map(|nested| nested.made_files()));
        files
    }

    /// Whether a name or a command holds the text, here or in a nested graph.
    pub fn mentions(&self, text: &str) -> bool {
        let own = self.edges.iter().filter_map(|edge| match &edge.kind {
            EdgeKind::Command(command) => Some(&**command),
            _ => None,
        });
        let commands = own.chain(self.rules.iter().map(|rule| &rule.command));
        let mut segments = commands.flat_map(|command| &command.segments);
        segments.any(|segment| matches!(segment, Segment::Text(it) if it.contains(text)))
            || self.paths.iter().any(|path| path.contains(text))
            || self.support.iter().any(|(_, it)| it.contains(text))
            || self.nested.iter().any(|nested| nested.mentions(text))
    }
}
