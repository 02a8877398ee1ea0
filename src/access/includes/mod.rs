//! Finds a compile's headers from its `#include` lines, for a compiler that does not list them.
//!
//! Nothing is preprocessed, so the answer errs towards too many: every branch of an `#if` counts,
//! and so does a file of the right name in any directory of the search path.

mod search_path;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

pub use self::search_path::SearchPath;
use super::directives::{self, Form};
use crate::host::name;
use crate::shell::ShellConfig;

/// Why a step's headers are not known exactly.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Gap {
    #[error("the compiler's output is piped or redirected")]
    Redirected,
    #[error("cl does not list them under /MP")]
    Multiprocess,
    #[error("the compiler, or its launcher, listed none")]
    Silent,
    #[error("its commands run no compiler that nmake knows")]
    UnknownCompiler,
    #[error("'{0}' names a header by a macro")]
    Computed(String),
    #[error("no file has the name '{0}'")]
    NotFound(String),
}

/// What [`scan`] finds.
#[derive(Debug, Default)]
pub struct Scan {
    pub headers: Vec<PathBuf>,
    /// Whether a source has an `#include` line at all.
    pub has_directives: bool,
    /// Whether one of those is outside every condition, so that a compiler must have read a header.
    pub must_include: bool,
    /// The first file, outside the system's directories, that has `#include MACRO`.
    pub computes_a_name: Option<PathBuf>,
}

/// Whether the names are those of an object and of a C or C++ source.
pub fn is_object_of(target: &str, dependent: &str) -> bool {
    let has = |file, extensions: &[&str]| {
        let own = name::split_extension(file).1;
        extensions
            .iter()
            .any(|other| own.eq_ignore_ascii_case(other))
    };
    has(target, &[".obj", ".o"]) && has(dependent, &[".c", ".cc", ".cpp", ".cxx"])
}

/// The files that `sources` may include, directly or not.
pub fn scan(sources: &[PathBuf], search_path: &SearchPath, config: &ShellConfig) -> Scan {
    let mut scanner = Scanner {
        search_path,
        config,
        found: Scan::default(),
        seen: sources.iter().cloned().collect(),
        tried: FxHashSet::default(),
        pending: Vec::new(),
    };
    for source in sources {
        let directory = source.parent().unwrap_or(source);
        for forced in search_path.forced() {
            scanner.search(forced, &[search_path.directory(), directory], &[]);
        }
        scanner.read(source, &[], true);
    }
    while let Some((header, includers)) = scanner.pending.pop() {
        scanner.read(&header, &includers, false);
    }
    scanner.found
}

struct Scanner<'a> {
    search_path: &'a SearchPath,
    config: &'a ShellConfig,
    found: Scan,
    seen: FxHashSet<PathBuf>,
    /// The names that have been looked for along the search path.
    tried: FxHashSet<String>,
    /// The headers that are yet to be read, each with the directories of the files that led to it.
    pending: Vec<(PathBuf, Vec<PathBuf>)>,
}

impl Scanner<'_> {
    fn read(&mut self, file: &Path, includers: &[PathBuf], is_source: bool) {
        let Ok(bytes) = std::fs::read(file) else {
            return;
        };
        let text = directives::join_continued(self.config.code_page.decode(bytes));
        let own = file.parent().unwrap_or(file);
        let mut includers = includers.to_vec();
        if !includers.iter().any(|directory| directory == own) {
            includers.push(own.to_owned());
        }
        let extension = file.extension().unwrap_or_default();
        let is_resource_script = ["rc", "rc2", "dlg"]
            .iter()
            .any(|script| extension.eq_ignore_ascii_case(script));
        for directive in directives::find(&text, is_resource_script) {
            if is_source && directive.form != Form::Guessed {
                self.found.has_directives = true;
                self.found.must_include |= directive.is_certain;
            }
            match directive.form {
                Form::Quoted if self.try_in(own, directive.name, &includers) => {}
                Form::Quoted | Form::Guessed => {
                    // cl also looks beside each file that led here, and rc where it runs.
                    let mut nearby: Vec<_> = includers.iter().map(PathBuf::as_path).collect();
                    nearby.push(self.search_path.directory());
                    self.search(directive.name, &nearby, &includers);
                }
                Form::Angled => self.search(directive.name, &[], &includers),
                Form::Computed if self.search_path.is_of_system(file) => {}
                Form::Computed => {
                    self.found
                        .computes_a_name
                        .get_or_insert_with(|| file.to_owned());
                }
            }
        }
    }

    fn search(&mut self, name: &str, nearby: &[&Path], includers: &[PathBuf]) {
        for directory in nearby {
            self.try_in(directory, name, includers);
        }
        if self.tried.insert(name.to_owned()) {
            for directory in self.search_path.directories() {
                self.try_in(directory, name, includers);
            }
        }
    }

    /// Adds the file if `directory` has it, and says whether it does.
    fn try_in(&mut self, directory: &Path, name: &str, includers: &[PathBuf]) -> bool {
        let Ok(path) = self.config.files.locate(directory, name) else {
            return false;
        };
        if !path.is_absolute() || self.seen.contains(&path) {
            return path.is_absolute();
        }
        // gcc and clang take a precompiled header that lies where the plain one would.
        if self.search_path.finds_precompiled() {
            for extension in [".gch", ".pch"] {
                let mut precompiled = path.clone().into_os_string();
                precompiled.push(extension);
                let precompiled = PathBuf::from(precompiled);
                if precompiled.is_file() && self.seen.insert(precompiled.clone()) {
                    self.found.headers.push(precompiled);
                }
            }
        }
        if !path.is_file() {
            return false;
        }
        self.seen.insert(path.clone());
        self.found.headers.push(path.clone());
        if path
            .extension()
            .is_none_or(|end| end != "pch" && end != "gch")
        {
            self.pending.push((path, includers.to_vec()));
        }
        true
    }
}
