//! What a run of a compiler, linker or archiver asks for, whichever way its tool spells that.
//!
//! ```text
//! cl /c /DX /Iinc a.c         compile a.c to a.obj, with the definition X and the directory inc
//! cc -DX -Iinc a.c -lm        the same compile, and a link of its object with the library m
//! ```
//!
//! The [catalog](super::catalog) knows which files a tool touches. This module knows what its
//! options mean. Names stay as the command wrote them.

mod gnu;
mod microsoft;
mod microsoft_link;
#[cfg(test)]
mod tests;

use super::catalog::{Catalog, Tool, ToolUse};
use super::lookup::tool_key;
use crate::host::name;

/// The compiles of one command, and the link that follows them.
#[derive(Clone, Debug, Default)]
pub struct ToolCall {
    pub compiles: Vec<Compile>,
    pub link: Option<Link>,
    /// The options that ask for listings, and for other files that no build step reads.
    pub side_outputs: Vec<String>,
}

/// Whose options a tool takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Syntax {
    #[default]
    Microsoft,
    Gnu,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Language {
    C,
    Cxx,
    /// A Windows resource script.
    Resource,
    /// Microsoft's assembler.
    Masm,
    /// Assembly that the C compiler is given.
    Assembly,
}

impl Language {
    pub fn is_c_family(self) -> bool {
        matches!(self, Self::C | Self::Cxx)
    }
}

/// One source's way to an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compile {
    pub source: String,
    /// It is made up if the compiler links, and keeps no object.
    pub object: String,
    pub language: Language,
    pub flags: Flags,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    pub syntax: Syntax,
    /// `NAME` or `NAME=value`, once for each name.
    pub definitions: Vec<String>,
    pub include_directories: Vec<String>,
    pub system_directories: Vec<String>,
    /// Each `-iquote` and `-idirafter`, with its directory.
    pub other_directories: Vec<(String, String)>,
    pub forced_includes: Vec<String>,
    /// The option that chooses how far to optimize, such as `/O2`.
    pub optimization: Option<String>,
    /// The option that asks for debug information.
    pub debug: Option<String>,
    pub runtime: Option<Runtime>,
    /// As after `-std=`, such as `c++17`.
    pub standard: Option<String>,
    pub precompiled_header: Option<String>,
    /// Whether this compile makes that header's image, which the others use.
    pub precompiles: bool,
    pub is_position_independent: bool,
    /// All others, each with the words that belong to it.
    pub options: Vec<Vec<String>>,
}

impl Flags {
    fn define(&mut self, definition: String) {
        self.undefine(macro_name(&definition));
        self.definitions.push(definition);
    }

    fn undefine(&mut self, name: &str) {
        self.definitions.retain(|known| macro_name(known) != name);
    }

    /// Adds an option in place of the earlier ones that it `overrides`.
    fn add_option(&mut self, words: Vec<String>, overrides: impl Fn(&str) -> bool) {
        self.options
            .retain(|known| *known != words && !overrides(&known[0]));
        self.options.push(words);
    }
}

fn macro_name(definition: &str) -> &str {
    definition.split(['=', '(']).next().unwrap_or_default()
}

/// Microsoft's C library.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Runtime {
    pub is_dll: bool,
    pub is_debug: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum LinkKind {
    #[default]
    Program,
    SharedLibrary,
    StaticLibrary,
    /// What `lib /def` makes.
    ImportLibrary,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LinkInput {
    /// An object, a library or another file.
    File(String),
    /// The name after `-l`.
    Library(String),
    /// An option that holds for the inputs after it, such as `-Wl,--whole-archive`.
    Mode(String),
}

/// A run of a linker or an archiver.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Link {
    pub syntax: Syntax,
    pub kind: LinkKind,
    pub output: String,
    pub inputs: Vec<LinkInput>,
    /// Whether an archive keeps the members that it has.
    pub updates: bool,
    pub import_library: Option<String>,
    /// The `.def` file.
    pub exports: Option<String>,
    pub library_directories: Vec<String>,
    pub soname: Option<String>,
    pub has_debug_information: bool,
    /// Whether the program has no console, if the options say.
    pub is_windowed: Option<bool>,
    /// All others, each with the words that belong to it.
    pub options: Vec<Vec<String>>,
}

impl ToolCall {
    /// `None` for a command that neither compiles nor links, such as one that only preprocesses.
    /// Response files must have been expanded.
    pub fn read(words: &[String], catalog: &Catalog) -> Option<Self> {
        let (program, arguments) = words.split_first()?;
        let (description, in_name) = catalog.find(program, arguments)?;
        let arguments = &arguments[in_name..];
        let used = description.examine(arguments);
        if used.preprocesses || arguments.iter().any(|word| word.starts_with('@')) {
            return None;
        }
        let key = tool_key(program);
        let call = match description.tool() {
            Tool::Compiler => microsoft::compiler(arguments, &used),
            Tool::Assembler if key.trim_start_matches("llvm-").starts_with("ml") => {
                microsoft::assembler(arguments, &used)
            }
            Tool::ResourceCompiler if key.contains("windres") => {
                gnu::resource_compiler(arguments, &used)
            }
            Tool::ResourceCompiler => microsoft::resource_compiler(arguments, &used),
            Tool::Linker if key.contains("link") && !used.is_unknown => {
                Self::linking(microsoft_link::linker(arguments)?)
            }
            Tool::Librarian => Self::linking(microsoft_link::librarian(arguments)?),
            Tool::UnixCompiler => gnu::compiler(arguments, &used, key.contains("++"))?,
            Tool::UnixArchiver => Self::linking(gnu::archiver(arguments)?),
            _ => return None,
        };
        (call.link.is_some() || !call.compiles.is_empty()).then_some(call)
    }

    fn linking(link: Link) -> Self {
        Self {
            link: Some(link),
            ..Self::default()
        }
    }
}

/// The command that a launcher such as ccache starts, or else `words` as they are.
pub fn without_launchers(mut words: Vec<String>, catalog: &Catalog) -> Vec<String> {
    while let Some((program, arguments)) = words.split_first()
        && let Some((description, in_name)) = catalog.find(program, arguments)
        && description.tool() == Tool::Launcher
        && let used = description.examine(&arguments[in_name..])
        && used.directory.is_none()
        && used.command.first().is_some_and(|it| !it.contains('='))
    {
        words = used.command;
    }
    words
}

/// The object that the tool makes of its source at `index`.
fn object_of(used: &ToolUse, index: usize) -> String {
    let written = used.writes.get(index).or(used.writes.first());
    written.cloned().unwrap_or_default()
}

/// The file's name without directory and extension.
fn stem(file: &str) -> &str {
    name::split_extension(name::split_file(file).1).0
}
