//! An entry that has been checked, and what it says of one run of its tool.

use std::sync::Arc;

use super::arguments::Grammar;
use super::lists::{Condition, List, ListNames, Lists};
use super::schema::{Entry, FileEntry, Tool};
use super::template::Template;
use crate::host::name::{self, SEPARATORS};

/// What one run of a tool does. Names are as the command wrote them.
#[derive(Debug, Default)]
pub struct ToolUse {
    /// The files that it compiles, which may include any header.
    pub sources: Vec<String>,
    pub forced_includes: Vec<String>,
    pub include_path: Vec<String>,
    pub reads: Vec<String>,
    /// The files that it reads from the current directory, or else along `library_path`.
    pub searches: Vec<String>,
    pub library_path: Vec<String>,
    pub writes: Vec<String>,
    pub may_write: Vec<String>,
    /// Names with the extensions of the files that it may write under names from its input.
    pub may_write_any: Vec<String>,
    /// The files that several runs can update at once.
    pub shares: Vec<String>,
    pub removes: Vec<String>,
    pub made_directories: Vec<String>,
    /// The outputs that the tool names after a source, each with that source.
    pub implied: Vec<(String, String)>,
    /// Whether it links or archives, or changes what has been linked.
    pub links: bool,
    /// Whether it makes no object, since it only preprocesses or checks.
    pub preprocesses: bool,
    /// Whether it only checks syntax.
    pub only_checks: bool,
    /// Whether a later compile could include what it writes. Without an answer, the names decide.
    pub generates: Option<bool>,
    /// Whether it touches files that the description cannot list.
    pub is_unknown: bool,
    pub creates_precompiled_header: bool,
    pub uses_precompiled_header: bool,
    /// The `.pch` file that it creates or uses.
    pub precompiled_header: Option<String>,
    /// Whether `/MP` has it compile its sources side by side.
    pub is_multiprocess: bool,
    /// Whether it writes a `.pdb` file without `/FS`, which two compiles cannot do at once.
    pub locks_database: bool,
    pub shows_includes: bool,
    /// What a copy or move takes, and where it puts that.
    pub from: Vec<String>,
    pub to: Option<String>,
    /// The words of what a launcher starts, and where it does.
    pub command: Vec<String>,
    pub directory: Option<String>,
}

/// Names, each with the condition under which it counts.
#[derive(Debug)]
struct Rules(Vec<(Condition, Template)>);

impl Rules {
    fn new(entries: &[FileEntry], names: &ListNames<'_>) -> Result<Self, String> {
        let rule = |entry: &FileEntry| {
            let condition = Condition::parse(&entry.condition, names)?;
            Ok((condition, Template::parse(&entry.name, names)?))
        };
        entries.iter().map(rule).collect::<Result<_, _>>().map(Self)
    }

    fn expand(&self, lists: &Lists<'_>) -> Vec<String> {
        let mut names = Vec::new();
        for (condition, template) in &self.0 {
            if lists.meets(*condition) {
                template.expand(lists, &mut names);
            }
        }
        names
    }
}

#[derive(Debug)]
struct DefaultRule {
    list: List,
    condition: Condition,
    name: Template,
    completes: bool,
}

/// What is known of a program.
#[derive(Debug)]
pub struct Description {
    tool: Tool,
    variables: Option<[String; 2]>,
    includes: bool,
    captures_output: bool,
    grammar: Grammar,
    sources_if: Vec<Condition>,
    defaults: Vec<DefaultRule>,
    reads: Rules,
    searches: Rules,
    writes: Rules,
    may_write: Rules,
    may_write_any: Rules,
    shares: Rules,
    removes: Rules,
    makes_directories: Rules,
    /// The arguments that it gives `linker`.
    links_with: Rules,
    linker: Option<Arc<Self>>,
    generates_if: Option<Vec<Condition>>,
    unknown_if: Vec<Condition>,
}

impl Description {
    /// Checks an entry that has no `like` left. `linker` describes its linker.
    pub(super) fn new(entry: &Entry, linker: Option<Arc<Self>>) -> Result<Self, String> {
        let mut names = ListNames::new();
        let grammar = Grammar::new(entry, &mut names)?;
        for default in &entry.defaults {
            names.define(&default.list)?;
        }
        let tool = entry.kind.unwrap_or_default();
        let needed: &[&str] = match tool {
            Tool::Launcher => &["command"],
            Tool::Copy | Tool::Move => &["from", "to"],
            _ if tool.compiles() => &["source"],
            _ => &[],
        };
        for name in needed {
            names
                .find(name)
                .map_err(|error| format!("{error}, which its kind needs"))?;
        }
        let mut defaults = Vec::new();
        for default in &entry.defaults {
            defaults.push(DefaultRule {
                list: names.find(&default.list)?,
                condition: Condition::parse(&default.condition, &names)?,
                name: Template::parse(&default.name, &names)?,
                completes: default.completes,
            });
        }
        let conditions = |texts: &[String]| -> Result<Vec<_>, String> {
            texts
                .iter()
                .map(|text| Condition::parse(text, &names))
                .collect()
        };
        Ok(Self {
            tool,
            variables: entry.variables.clone(),
            includes: entry.includes.unwrap_or(tool.compiles()),
            captures_output: entry.captures_output.unwrap_or_default(),
            grammar,
            sources_if: conditions(&entry.sources_if)?,
            defaults,
            reads: Rules::new(&entry.reads, &names)?,
            searches: Rules::new(&entry.searches, &names)?,
            writes: Rules::new(&entry.writes, &names)?,
            may_write: Rules::new(&entry.may_write, &names)?,
            may_write_any: Rules::new(&entry.may_write_any, &names)?,
            shares: Rules::new(&entry.shares, &names)?,
            removes: Rules::new(&entry.removes, &names)?,
            makes_directories: Rules::new(&entry.makes_directories, &names)?,
            links_with: Rules::new(&entry.links_with, &names)?,
            linker,
            generates_if: entry.generates_if.as_deref().map(conditions).transpose()?,
            unknown_if: conditions(&entry.unknown_if)?,
        })
    }

    pub fn tool(&self) -> Tool {
        self.tool
    }

    /// The variables whose words go before and after the arguments.
    pub fn variables(&self) -> Option<&[String; 2]> {
        self.variables.as_ref()
    }

    /// Whether its inputs may include files that the arguments do not name.
    pub fn includes(&self) -> bool {
        self.includes
    }

    /// Whether a launcher takes the standard output of its command.
    pub fn captures_output(&self) -> bool {
        self.captures_output
    }

    pub(super) fn is_same_word(&self, one: &str, other: &str) -> bool {
        self.grammar.is_same_word(one, other)
    }

    /// Reads the arguments, in which response files are already expanded.
    pub fn examine(&self, arguments: &[String]) -> ToolUse {
        let (mut lists, fits) = self.grammar.sort(arguments, &self.sources_if);
        let implied = self.apply_defaults(&mut lists);
        let meets_any = |all: &[Condition]| all.iter().any(|&one| lists.meets(one));
        let last = |list| lists.values(list).next_back().map(str::to_owned);
        let preprocesses = lists.is_given(List::PREPROCESS) || lists.is_given(List::CHECK);
        let has_precompiled_header =
            lists.is_given(List::CREATE_PCH) || lists.is_given(List::USE_PCH);
        let mut used = ToolUse {
            sources: lists.to_vec(List::SOURCE),
            forced_includes: lists.to_vec(List::FORCED_INCLUDE),
            include_path: lists.to_vec(List::INCLUDE_PATH),
            reads: self.reads.expand(&lists),
            searches: self.searches.expand(&lists),
            library_path: lists.to_vec(List::LIBRARY_PATH),
            writes: self.writes.expand(&lists),
            may_write: self.may_write.expand(&lists),
            may_write_any: self.may_write_any.expand(&lists),
            shares: self.shares.expand(&lists),
            removes: self.removes.expand(&lists),
            made_directories: self.makes_directories.expand(&lists),
            implied,
            links: match self.tool {
                Tool::Linker | Tool::Librarian | Tool::UnixArchiver | Tool::ManifestEmbedder => {
                    true
                }
                Tool::UnixCompiler | Tool::Fortran => {
                    !preprocesses && !lists.is_given(List::COMPILE_ONLY)
                }
                _ => false,
            },
            preprocesses,
            only_checks: preprocesses && !lists.is_given(List::PREPROCESS),
            generates: self.generates_if.as_deref().map(meets_any),
            is_unknown: !fits || meets_any(&self.unknown_if),
            creates_precompiled_header: lists.is_given(List::CREATE_PCH),
            uses_precompiled_header: lists.is_given(List::USE_PCH),
            precompiled_header: if has_precompiled_header {
                last(List::PCH)
            } else {
                None
            },
            is_multiprocess: lists.is_given(List::MULTIPROCESS),
            locks_database: false,
            shows_includes: lists.is_given(List::SHOW_INCLUDES),
            from: lists.to_vec(List::FROM),
            to: last(List::TO),
            command: lists.to_vec(List::COMMAND),
            directory: last(List::DIRECTORY),
        };
        used.locks_database = self.tool == Tool::Compiler
            && !used.shares.is_empty()
            && !lists.is_given(List::SYNCHRONIZED);
        if let Some(linker) = &self.linker
            && !preprocesses
            && !lists.is_given(List::COMPILE_ONLY)
        {
            used.add_link(linker.examine(&self.links_with.expand(&lists)));
        }
        used
    }

    /// Fills and completes the lists. Returns the names that come from a source, each with that.
    fn apply_defaults(&self, lists: &mut Lists<'_>) -> Vec<(String, String)> {
        let mut implied = Vec::new();
        let mut names = Vec::new();
        for default in &self.defaults {
            if !lists.meets(default.condition) {
                continue;
            }
            let given = lists.values(default.list).next_back();
            let is_directory = given.is_some_and(|given| given.ends_with(SEPARATORS));
            if let Some(given) = given {
                let is_partial = is_directory || name::split_extension(given).1.is_empty();
                if !(default.completes && is_partial) {
                    continue;
                }
            }
            default.name.expand(lists, &mut names);
            if names.is_empty() {
                continue;
            }
            if let Some(given) = given {
                for name in &mut names {
                    let rest = if is_directory {
                        name::split_file(name).1
                    } else {
                        name::split_extension(name).1
                    };
                    *name = [given, rest].concat();
                }
            }
            if (given.is_none() || is_directory) && default.name.follows(List::SOURCE) {
                let sources = lists.values(List::SOURCE).map(str::to_owned);
                implied.extend(names.iter().cloned().zip(sources));
            }
            lists.clear(default.list);
            for name in names.drain(..) {
                lists.add(default.list, name);
            }
        }
        implied
    }
}

impl ToolUse {
    fn add_link(&mut self, link: Self) {
        self.links = true;
        self.is_unknown |= link.is_unknown;
        self.reads.extend(link.reads);
        self.searches.extend(link.searches);
        self.library_path.extend(link.library_path);
        for file in link.writes {
            if !self.writes.contains(&file) {
                self.writes.push(file);
            }
        }
        self.may_write.extend(link.may_write);
    }
}
