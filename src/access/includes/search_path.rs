//! Where a compile looks for headers, told from its arguments and variables.

use std::path::{Path, PathBuf};

use crate::access::{Compile, Tool, ToolUse};
use crate::host::name;
use crate::shell::Shell;

/// The variables in which gcc and clang find directories.
const UNIX_VARIABLES: [&str; 3] = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"];

#[derive(Debug)]
struct Directory {
    path: PathBuf,
    is_named_absolutely: bool,
    is_from_variable: bool,
}

#[derive(Debug, Default)]
pub struct SearchPath {
    /// Where the compile runs.
    directory: PathBuf,
    directories: Vec<Directory>,
    forced: Vec<String>,
    is_unix: bool,
}

impl SearchPath {
    /// The path of a compile whose line starts in `shell`.
    pub fn of(compile: &Compile, usage: &ToolUse, shell: &Shell) -> Self {
        let directory = shell
            .config
            .files
            .locate(&shell.directory, &compile.directory);
        let mut path = Self {
            directory: directory.unwrap_or_else(|_| shell.directory.clone()),
            forced: usage.forced_includes.clone(),
            is_unix: compile.tool == Tool::UnixCompiler,
            ..Self::default()
        };
        for name in &usage.include_path {
            path.add(name, false, shell);
        }
        if path.is_unix {
            let inner = compile.description.examine(&passed_on(&compile.arguments));
            path.forced.extend(inner.forced_includes);
            for name in &inner.include_path {
                path.add(name, false, shell);
            }
        }
        let environment = compile.environment.as_deref().unwrap_or(&shell.environment);
        let (variables, separator) = match path.is_unix {
            true if cfg!(windows) => (&UNIX_VARIABLES[..], ';'),
            true => (&UNIX_VARIABLES[..], ':'),
            false => (&["INCLUDE"][..], ';'),
        };
        for variable in variables {
            let list = environment.get(variable).unwrap_or_default();
            for name in list.split(separator).filter(|name| !name.is_empty()) {
                path.add(name, true, shell);
            }
        }
        path
    }

    fn add(&mut self, written: &str, is_from_variable: bool, shell: &Shell) {
        if let Ok(path) = shell.config.files.locate(&self.directory, written) {
            self.directories.push(Directory {
                path,
                is_named_absolutely: name::is_rooted(&name::unquote(written)),
                is_from_variable,
            });
        }
    }

    /// The variables that change what the compiler makes.
    pub fn variables(compile: &Compile) -> Vec<String> {
        let own = compile.description.variables();
        let mut names = own.map(|names| names.to_vec()).unwrap_or_default();
        if compile.tool == Tool::UnixCompiler {
            names.extend(UNIX_VARIABLES.map(str::to_owned));
        } else {
            names.push("INCLUDE".to_owned());
        }
        names
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// Whether the nearest directory above `file` is named absolutely, if any is above it.
    pub fn is_reached_absolutely(&self, file: &Path) -> Option<bool> {
        let directories = self.directories.iter();
        let above = directories.filter(|directory| file.starts_with(&directory.path));
        let nearest = above.max_by_key(|one| (one.path.iter().count(), one.is_named_absolutely))?;
        Some(nearest.is_named_absolutely)
    }

    pub(super) fn directories(&self) -> impl Iterator<Item = &Path> {
        self.directories.iter().map(|directory| &*directory.path)
    }

    /// The headers that options include before the source.
    pub(super) fn forced(&self) -> &[String] {
        &self.forced
    }

    pub(super) fn finds_precompiled(&self) -> bool {
        self.is_unix
    }

    /// Whether a variable leads to the file from outside, as `INCLUDE` does to the SDK's.
    pub(super) fn is_of_system(&self, file: &Path) -> bool {
        let holds = |one: &Directory| one.is_from_variable && file.starts_with(&one.path);
        !file.starts_with(&self.directory) && self.directories.iter().any(holds)
    }
}

/// The options that gcc or clang hands to its preprocessor, as in `-Wp,-I,include`.
fn passed_on(arguments: &[String]) -> Vec<String> {
    let mut options = Vec::new();
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        if let Some(list) = word.strip_prefix("-Wp,") {
            options.extend(list.split(',').map(str::to_owned));
        } else if word == "-Xpreprocessor" || word == "-Xclang" {
            options.extend(words.next().cloned());
        }
    }
    options
}
