//! The intermediate representation: what a makefile means, as flat tables with 32-bit ids.

mod command;
mod file_part;
pub mod flat;
mod function;
mod index;
pub mod interpreter;
mod names;
mod soundness;
mod table;

pub use command::{
    Argument, Command, FileMacro, FilePart, Fragment, InlineFile, NameParts, Recipe, Switches,
};
pub use function::Function;
pub use names::{Name, Names, Node};
pub use table::{Id, List, Table, Text, Texts};

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Location, Origin, Problem};
use crate::host::name;

/// The names to which jom gives a meaning.
pub const SYNC: &str = ".SYNC";
const NOT_PARALLEL: &str = ".NOTPARALLEL";

/// A file that was read, as it was spelled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    /// Its name in messages.
    pub name: std::sync::Arc<str>,
    /// The name that finds it from the build directory; none for built-in text and standard input.
    pub file: Option<String>,
}

impl Source {
    /// The name in messages of the text that holds a dialect's predefined macros and rules.
    pub const PREDEFINED: &str = "<predefined>";

    /// Whether this is that text, in which the user can find no line.
    pub fn is_predefined(&self) -> bool {
        &*self.name == Self::PREDEFINED
    }
}

/// A line of a [`Source`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    /// The file.
    pub source: Id<Source>,
    /// The line, counted from one.
    pub line: u32,
}

impl From<Position> for crate::journal::Site {
    fn from(position: Position) -> Self {
        Self {
            source: table::narrow(position.source.index()),
            line: position.line,
        }
    }
}

impl From<crate::journal::Site> for Position {
    fn from(site: crate::journal::Site) -> Self {
        Self {
            source: Id::new(site.source as usize),
            line: site.line,
        }
    }
}

/// A dependent, in four bytes: big makefiles have millions.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Dependent(u32);

/// A [`Dependent`], unpacked.
#[derive(Clone, Copy, Debug)]
pub enum DependentKind {
    /// A plain name.
    Named(Id<Name>),
    /// A name with a search path. Which file it means is known only in its turn.
    Searched(Id<Search>),
}

impl Dependent {
    const SEARCHED: u32 = 1 << 31;

    /// A plain name.
    pub fn named(name: Id<Name>) -> Self {
        Self(table::narrow(name.index()))
    }

    /// A name with a search path.
    pub fn searched(search: Id<Search>) -> Self {
        Self(table::narrow(search.index()) | Self::SEARCHED)
    }

    /// The name, or the search that gives it.
    pub fn kind(self) -> DependentKind {
        let index = (self.0 & !Self::SEARCHED) as usize;
        if self.0 & Self::SEARCHED == 0 {
            DependentKind::Named(Id::new(index))
        } else {
            DependentKind::Searched(Id::new(index))
        }
    }

    /// The name, unless it has a search path.
    pub fn name(self) -> Option<Id<Name>> {
        match self.kind() {
            DependentKind::Named(name) => Some(name),
            DependentKind::Searched(_) => None,
        }
    }
}

/// `{directories}name`
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Search {
    /// Separated by semicolons.
    pub directories: Text,
    /// The name to look for.
    pub name: Id<Name>,
}

/// What one dependency line says of one of its targets.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Block {
    /// The target, as this line spells it.
    pub target: Id<Name>,
    /// Where the line starts.
    pub position: Position,
    /// This line's dependents.
    pub dependents: List<Dependent>,
    /// Its commands. Of a target's `:` blocks at most one has any.
    pub recipe: Option<Id<Recipe>>,
    /// Whether it was written with `::`, and so is judged by itself.
    pub independent: bool,
    /// The switches in force at this line, which a rule's commands obey when they serve it.
    pub switches: Switches,
    /// The target's next block. [`Makefile::add_block`] sets it.
    pub next: Option<Id<Block>>,
}

/// An inference rule.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Rule {
    /// Where it is defined.
    pub position: Position,
    /// The text in the first braces, without quotes; `.` for `{}`.
    pub from_path: Option<Text>,
    /// With its dot, as written.
    pub from_extension: Text,
    /// The text in the second braces, without quotes; `.` for `{}`.
    pub to_path: Option<Text>,
    /// With its dot, as written.
    pub to_extension: Text,
    /// Whether it was written with `::`.
    pub batch: bool,
    /// Its commands, bound to the final values of macros.
    pub recipe: Id<Recipe>,
    /// How it is matched with a target.
    pub matching: Matching,
    /// What each of its targets depends on beside the source.
    pub dependents: List<Dependent>,
}

/// How a rule finds its targets and their sources. For all but the first kind, a rule's paths and
/// extensions are any text before and after a stem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Matching {
    /// By directory and extension, in the order of `.SUFFIXES`.
    Extensions,
    /// By text, in the order of the rules. With `chains`, another rule may make the source.
    Pattern { chains: bool },
    /// A rule for targets that have dependents but no commands. It adds no source.
    WithoutSource,
    /// A rule for missing names that nothing else makes.
    LastResort,
}

/// The targets for which pattern rules are tried otherwise than usual. Usually a target without
/// commands gets a rule, whose source another rule may make.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct InferenceExceptions {
    /// The targets that get a source although they have commands.
    pub always: Vec<Id<Node>>,
    /// The targets that get no rule.
    pub never: Vec<Id<Node>>,
    /// The targets whose source must exist or be a target, and so cannot come from another rule.
    pub unchained: Vec<Id<Node>>,
}

/// What is built besides, or in place of, the goals that the user names.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Goals {
    /// Whether `default` counts, and not the first block.
    pub first_is_no_default: bool,
    /// The goal of a run that names none.
    pub default: Option<Id<Name>>,
    /// A target that is built before every other goal.
    pub before: Option<Id<Name>>,
    /// A target that is built after them all.
    pub after: Option<Id<Name>>,
}

/// A macro as reading left it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Macro {
    /// Its name.
    pub name: Text,
    /// Its value, unexpanded.
    pub value: Text,
}

/// Everything that was read. Serde skips the big tables, which [`flat`] stores.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Makefile {
    /// The files, in the order they were opened.
    pub sources: Table<Source>,
    /// Targets and dependents.
    #[serde(skip)]
    pub names: Names,
    /// All other text.
    #[serde(skip)]
    pub texts: Texts,
    /// In makefile order. The first one's target is the default goal.
    #[serde(skip)]
    pub blocks: Table<Block>,
    /// The rows of [`Block::dependents`].
    #[serde(skip)]
    pub dependents: Table<Dependent>,
    /// The dependents that have search paths.
    pub searches: Table<Search>,
    /// In order of definition, the predefined ones first. A redefined rule is here only once.
    pub rules: Table<Rule>,
    /// The final `.SUFFIXES`, with dots.
    pub suffixes: Vec<String>,
    /// The `.PRECIOUS` targets.
    pub precious: Vec<Id<Name>>,
    /// The commands of blocks and rules.
    pub recipes: Table<Recipe>,
    /// The rows of [`Recipe::commands`].
    pub commands: Table<Command>,
    /// The rows of [`Command::locals`].
    pub locals: Table<Macro>,
    /// The rows of every list of fragments.
    pub fragments: Table<Fragment>,
    /// The rows of [`Fragment::Call`].
    pub arguments: Table<Argument>,
    /// The rows of [`Fragment::Inline`].
    pub inline_files: Table<InlineFile>,
    /// The rows of [`Fragment::Fault`].
    pub faults: Table<Problem>,
    /// The predefined macros and those of the makefiles and arguments, by name, for `/P`.
    pub macros: Vec<Macro>,
    /// The variables that reading set for all commands, in order; `None` removes one.
    #[serde(skip)]
    pub exports: Vec<(String, Option<String>)>,
    pub inference: InferenceExceptions,
    pub goals: Goals,
    /// What expands the recipes, in a dialect that does so only when they run.
    #[serde(skip)]
    pub interpreter: Option<std::sync::Arc<dyn interpreter::Interpreter>>,
    /// Its wording, if it was read for a translation and the dialect keeps that.
    #[serde(skip)]
    pub outline: Option<std::sync::Arc<crate::emit::outline::Outline>>,
    /// For each node that is a target, its first and last block.
    #[serde(skip)]
    chains: Vec<Option<(Id<Block>, Id<Block>)>>,
}

impl Makefile {
    /// Adds a block after the others of its target.
    pub fn add_block(&mut self, block: Block) -> Id<Block> {
        let node = self.names.node(block.target).index();
        let id = self.blocks.push(block);
        if self.chains.len() <= node {
            self.chains.resize(node + 1, None);
        }
        if let Some((_, last)) = &mut self.chains[node] {
            self.blocks[*last].next = Some(id);
            *last = id;
        } else {
            self.chains[node] = Some((id, id));
        }
        id
    }

    /// Links each target's blocks anew, after [`Names::part`].
    pub fn relink_blocks(&mut self) {
        self.chains.clear();
        for block in std::mem::take(&mut self.blocks).rows() {
            self.add_block(Block {
                next: None,
                ..*block
            });
        }
    }

    /// Frees the names and blocks, which are most of a big makefile. No id of one is valid after.
    pub fn forget_targets(&mut self) {
        self.names = Names::default();
        self.blocks = Table::default();
        self.dependents = Table::default();
        self.chains = Vec::new();
    }

    /// The first block that has `node` as its target.
    pub fn first_block(&self, node: Id<Node>) -> Option<Id<Block>> {
        self.chains
            .get(node.index())
            .copied()
            .flatten()
            .map(|(first, _)| first)
    }

    /// The blocks that have `node` as their target.
    pub fn blocks_of(&self, node: Id<Node>) -> impl Iterator<Item = &Block> {
        std::iter::successors(self.first_block(node), |&id| self.blocks[id].next)
            .map(|id| &self.blocks[id])
    }

    /// A dependent's name as it is written, without its search path.
    pub fn written_name(&self, dependent: Dependent) -> Id<Name> {
        match dependent.kind() {
            DependentKind::Named(name) => name,
            DependentKind::Searched(search) => self.searches[search].name,
        }
    }

    /// The targets whose times never make another target stale.
    pub fn uncompared(&self) -> &[Id<Node>] {
        self.interpreter
            .as_ref()
            .map_or(&[], |interpreter| interpreter.uncompared())
    }

    /// The node of jom's `.SYNC`, unless the makefile gives that name something to do.
    pub fn sync_marker(&self) -> Option<Id<Node>> {
        let node = self.special_node(SYNC)?;
        let is_bare = |block: &Block| block.recipe.is_none() && block.dependents.is_empty();
        self.blocks_of(node).all(is_bare).then_some(node)
    }

    /// Whether `.NOTPARALLEL` is a target, with which a makefile asks jom for one job at a time.
    pub fn is_not_parallel(&self) -> bool {
        self.special_node(NOT_PARALLEL)
            .is_some_and(|node| self.first_block(node).is_some())
    }

    /// The node of a name that is special only in this spelling: `.sync` is a file.
    fn special_node(&self, spelling: &str) -> Option<Id<Node>> {
        let node = self.names.find(&name::key(spelling))?;
        (self.names.spelling(self.names.first_name(node)) == spelling).then_some(node)
    }

    /// The target that is built when none is named.
    pub fn default_goal(&self) -> Option<Id<Name>> {
        match self.blocks.rows().first() {
            Some(first) if !self.goals.first_is_no_default => Some(first.target),
            _ => self.goals.default,
        }
    }

    /// Takes the default goal as jom does. To NMAKE a `.NOTPARALLEL` that stands first is the goal.
    pub fn skip_markers_as_default(&mut self) {
        let mut targets = self.blocks.rows().iter().map(|block| block.target);
        let is_goal =
            |&target: &Id<Name>| !matches!(self.names.spelling(target), NOT_PARALLEL | SYNC);
        if !self.goals.first_is_no_default
            && let Some(goal) = targets.find(is_goal)
        {
            self.goals.default = Some(goal);
            self.goals.first_is_no_default = true;
        }
    }

    /// All that a run builds, in order, when it is asked for these goals or for none.
    pub fn goals_for(&mut self, named: &[String]) -> Vec<Id<Name>> {
        let mut goals: Vec<_> = named.iter().map(|goal| self.names.intern(goal)).collect();
        if named.is_empty() {
            goals.extend(self.default_goal());
        }
        self.goals
            .before
            .into_iter()
            .chain(goals)
            .chain(self.goals.after)
            .collect()
    }

    /// A position that needs this makefile no more.
    pub fn origin(&self, position: Position) -> Origin {
        Origin {
            file: self.sources[position.source].name.clone(),
            line: position.line,
        }
    }

    /// The position that [`Self::origin`] was given, or the same line in another reading of its file.
    pub fn position(&self, origin: &Origin) -> Option<Position> {
        let (source, _) = self
            .sources
            .iter()
            .find(|(_, source)| source.name == origin.file)?;
        Some(Position {
            source,
            line: origin.line,
        })
    }

    /// A position as diagnostics want it.
    pub fn location(&self, position: Position) -> Location {
        Location {
            file: self.sources[position.source].name.to_string(),
            line: position.line,
            text: None,
            span: None,
        }
    }

    /// A rule's first line without the colon, such as `{src}.c{obj}.obj`.
    pub fn rule_head(&self, rule: &Rule) -> String {
        let pattern = |prefix: Option<Text>, suffix| {
            format!(
                "{}%{}",
                prefix.map_or("", |text| &self.texts[text]),
                &self.texts[suffix]
            )
        };
        let target = pattern(rule.to_path, rule.to_extension);
        match rule.matching {
            Matching::Extensions => {}
            Matching::Pattern { .. } => {
                return format!(
                    "{target} : {}",
                    pattern(rule.from_path, rule.from_extension)
                );
            }
            Matching::WithoutSource | Matching::LastResort => return target,
        }
        let path = |path: Option<Text>| {
            path.map(|path| format!("{{{}}}", &self.texts[path]))
                .unwrap_or_default()
        };
        let from = &self.texts[rule.from_extension];
        let to = &self.texts[rule.to_extension];
        format!("{}{from}{}{to}", path(rule.from_path), path(rule.to_path))
    }
}
