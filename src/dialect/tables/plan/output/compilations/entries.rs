//! The database's entries for one run of a compiler: one for each source.

use std::path::{Path, PathBuf};

use crate::access::{Compile, Tool};
use crate::action::Piece;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::output::dry_recipe::response_file;
use crate::dialect::tables::plan::output::spelling::Spellings;
use crate::emit::GraphBuilder;
use crate::emit::graph::Compilation;
use crate::host::{arguments, name};
use crate::shell::catalog::Catalog;
use crate::shell::convert;
use crate::shell::lookup::tool_key;
use crate::shell::print::Host;

pub struct CompilerRun<'p> {
    plan: &'p Plan<'p>,
    spellings: &'p Spellings<'p>,
    compile: &'p Compile,
}

impl<'p> CompilerRun<'p> {
    pub fn new(plan: &'p Plan<'p>, spellings: &'p Spellings<'p>, compile: &'p Compile) -> Self {
        Self {
            plan,
            spellings,
            compile,
        }
    }

    /// Adds the entries. Returns the words for which only the build knows the files or options.
    pub fn add_to(&self, graph: &mut GraphBuilder<'_>) -> Vec<String> {
        let mut words = self.with_response_files();
        // clangd moves the source to the end, where `/link` would take it.
        if self.compile.tool == Tool::Compiler
            && let Some(link) = words
                .iter()
                .position(|word| matches!(word.as_str(), "/link" | "-link"))
        {
            words.truncate(link);
        }
        let used = self.compile.description.examine(&words);
        if used.preprocesses {
            return Vec::new();
        }
        // In a line that links, a variable more likely holds objects.
        let may_be_sources = |word: &str| {
            let is_variable = word.contains('%') || word.contains(Piece::Newer.as_str());
            is_variable && (used.sources.is_empty() || !used.links) && !word.starts_with(['/', '-'])
        };
        let mut unknown: Vec<_> = words
            .extract_if(.., |word| word.starts_with('@') || may_be_sources(word))
            .collect();
        for source in &used.sources {
            let own = without_other_sources(&words, source, &used.sources);
            if source.contains('%') {
                unknown.push(source.clone());
            } else if name::has_wildcard(source) {
                let (matches, is_complete) = self.matches(source);
                for file in matches {
                    let named = own.iter().map(|word| word.replace(source, &file));
                    graph.add_compilation(self.compilation(&file, named.collect()));
                }
                if !is_complete {
                    unknown.push(source.clone());
                }
            } else {
                graph.add_compilation(self.compilation(source, own));
            }
        }
        unknown
    }

    /// The files that the wildcard matches now, and whether the build will find the same.
    fn matches(&self, pattern: &str) -> (Vec<String>, bool) {
        let Plan {
            request,
            tasks,
            files,
            ..
        } = self.plan;
        let found = request
            .shell
            .config
            .files
            .matches(&self.host_path("."), pattern);
        let names: Vec<_> = (found.into_iter().flatten())
            .map(|file| file.name)
            .collect();
        let located = files.locate(&self.compile.directory, pattern);
        let is_complete = !names.is_empty() && !tasks.writes_any(&located, files);
        (names, is_complete)
    }

    /// The arguments, with each `@file` that can be read replaced by its content.
    fn with_response_files(&self) -> Vec<String> {
        let mut expanded = Vec::new();
        for word in &self.compile.arguments {
            if let Some(file) = word.strip_prefix('@')
                && let Some(text) = response_file(&self.host_path(file), self.plan)
            {
                expanded.extend(text.lines().flat_map(arguments::split));
            } else {
                expanded.push(word.clone());
            }
        }
        expanded
    }

    fn compilation(&self, source: &str, words: Vec<String>) -> Compilation {
        let output = self
            .compile
            .description
            .examine(&words)
            .writes
            .into_iter()
            .next()
            .unwrap_or_default();
        let arguments = match self.plan.request.host {
            Host::Posix => self.posix_arguments(words),
            Host::Windows => [vec![self.compile.program.clone()], words].concat(),
        };
        Compilation {
            directory: self.absolute_name("."),
            source: self.absolute_name(source),
            output: self.absolute_name(&output),
            arguments,
        }
    }

    /// The program and arguments that a direct run would start on a POSIX system.
    fn posix_arguments(&self, words: Vec<String>) -> Vec<String> {
        let config = &self.plan.request.shell.config;
        let program = &self.compile.program;
        let directory = self.spelled_path(".");
        let will_exist = |path: &Path| {
            self.spellings
                .of_made_path(path, &self.plan.files)
                .is_some()
                || path.exists()
        };
        let convert = |word: &str| convert::argument_with(config, &directory, word, &will_exist);

        let key = tool_key(program);
        let mut arguments = match config.tools.get(&key) {
            // An editor asks the compiler itself, not its adapter.
            Some(mapped) if config.is_adapted(mapped) => mapped[1..].to_vec(),
            Some(mapped) => without_launchers(mapped, &config.catalog).to_vec(),
            None if program.contains(name::SEPARATORS) => vec![convert(program)],
            None => vec![key],
        };
        let is_verbatim = convert::is_verbatim(config, program)
            || arguments
                .first()
                .is_some_and(|mapped| convert::is_verbatim(config, mapped));
        if is_verbatim {
            arguments.extend(words);
        } else {
            arguments.extend(words.iter().map(|word| convert(word)));
        }
        arguments
    }

    /// The host's path for a name that the compiler is given.
    fn host_path(&self, written: &str) -> PathBuf {
        self.plan
            .request
            .host_path(&self.plan.files.locate(&self.compile.directory, written))
    }

    /// The same, in the letter case that the build will give it.
    fn spelled_path(&self, written: &str) -> PathBuf {
        let path = self.host_path(written);
        self.spellings
            .of_made_path(&path, &self.plan.files)
            .unwrap_or(path)
    }

    fn absolute_name(&self, written: &str) -> String {
        let path = self.spelled_path(written);
        match self.plan.request.host {
            Host::Posix => path.to_string_lossy().into_owned(),
            Host::Windows => self.plan.request.shell.config.files.windows_name(&path),
        }
    }
}

/// The command from its compiler on. clangd takes the syntax of the options from the first word.
fn without_launchers<'w>(mut command: &'w [String], catalog: &Catalog) -> &'w [String] {
    while let [first, second, ..] = command
        && catalog.tool(first) == Some(Tool::Launcher)
        && !second.starts_with('-')
    {
        command = &command[1..];
    }
    command
}

/// The arguments that compile `source` alone.
fn without_other_sources(words: &[String], source: &str, sources: &[String]) -> Vec<String> {
    let mut kept: Vec<String> = Vec::new();
    for word in words {
        let named = after_language_switch(word).unwrap_or(word);
        if named == source || !sources.iter().any(|other| other == named) {
            kept.push(word.clone());
        } else {
            kept.pop_if(|last| after_language_switch(last) == Some(""));
        }
    }
    kept
}

/// The rest of a word that starts with `/Tc` or `/Tp`. Their source is there, or in the next word.
fn after_language_switch(word: &str) -> Option<&str> {
    let switch = word.strip_prefix(['/', '-'])?;
    switch.strip_prefix("Tc").or(switch.strip_prefix("Tp"))
}
