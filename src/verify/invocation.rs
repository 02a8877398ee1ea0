//! A tool's start with all that decides its meaning. A [`Call`](super::calls::Call) is the same
//! start, made fit to be compared word for word.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::{Deserialize, Serialize};

use super::normalize;
use crate::host::{FileSystem, arguments};
use crate::shell::adapters::Adapters;
use crate::shell::catalog::{Catalog, Tool};
use crate::shell::tool_call::{ToolCall, without_launchers};

/// The variables from which Microsoft's tools take more options.
pub const OPTION_VARIABLES: [&str; 6] = ["CL", "_CL_", "ML", "_ML_", "LINK", "_LINK_"];
/// The variable in which they find more include directories.
const INCLUDE: &str = "INCLUDE";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invocation {
    /// The program and its arguments, with response files expanded.
    words: Vec<String>,
    directory: PathBuf,
    variables: BTreeMap<String, String>,
    /// Whether an adapter of `--toolchain` stood for the program.
    is_adapted: bool,
}

impl Invocation {
    /// A command with none of the variables. Its response files must still be there.
    pub fn new(words: Vec<String>, directory: &Path, catalog: &Catalog) -> Self {
        let mut words = without_launchers(words, catalog);
        if words.iter().any(|word| word.starts_with('@')) {
            words = match catalog.tool(&words[0]) {
                Some(Tool::UnixCompiler | Tool::UnixArchiver) => expand_as_gnu(words, directory),
                _ => normalize::expand_response_files(words, &FileSystem::default(), directory),
            };
        }
        Self {
            words,
            directory: directory.to_owned(),
            variables: BTreeMap::new(),
            is_adapted: false,
        }
    }

    /// The start of `program` with this process's variables.
    pub fn of_process(program: &Path, arguments: Vec<String>, directory: &Path) -> Self {
        let mut words = vec![program.to_string_lossy().into_owned()];
        words.extend(arguments);
        let is_adapted = program.parent().is_some_and(Adapters::are_in);
        let file = program.file_name().unwrap_or_default().to_string_lossy();
        // `as-cl clang /c a.c` stands for `cl /c a.c`.
        if let Some(tool) = file.strip_prefix("as-")
            && is_adapted
        {
            words.splice(..words.len().min(2), [tool.to_owned()]);
        }
        let mut invocation = Self::new(words, directory, &Catalog::default());
        invocation.is_adapted = is_adapted;
        for name in OPTION_VARIABLES.into_iter().chain([INCLUDE]) {
            if let Ok(value) = env::var(name) {
                invocation.variables.insert(name.to_owned(), value);
            }
        }
        invocation
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn is_adapted(&self) -> bool {
        self.is_adapted
    }

    /// The entries of `INCLUDE`.
    pub fn include_variable(&self) -> impl Iterator<Item = &str> {
        let list = self.variables.get(INCLUDE).map_or("", String::as_str);
        list.split(';').filter(|entry| !entry.is_empty())
    }

    /// What it compiles and links, if anything.
    pub fn read(&self, catalog: &Catalog) -> Option<ToolCall> {
        let (program, given) = self.words.split_first()?;
        let (description, _) = catalog.find(program, given)?;
        let Some([before, after]) = description.variables() else {
            return ToolCall::read(&self.words, catalog);
        };
        let options = |name| arguments::split(self.variables.get(name).map_or("", String::as_str));
        let words = [
            vec![program.clone()],
            options(before),
            given.to_vec(),
            options(after),
        ];
        ToolCall::read(&words.concat(), catalog)
    }
}

/// GNU's tools quote in a response file much as sh does.
fn expand_as_gnu(words: Vec<String>, directory: &Path) -> Vec<String> {
    let words_in = |word: &str| {
        let text = fs::read_to_string(directory.join(word.strip_prefix('@')?)).ok()?;
        shlex::split(&text)
    };
    let mut expanded = Vec::new();
    for word in words {
        match words_in(&word) {
            Some(inner) => expanded.extend(inner),
            None => expanded.push(word),
        }
    }
    expanded
}
