//! The compile of each source, for a compilation database.

use std::path::{Path, PathBuf};

use super::spelling::Spellings;
use crate::access::{Compile, Tool};
use crate::diagnostic::Origin;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::{ROOT, environment_with};
use crate::dialect::tables::plan::task::{Task, Work, lasting_settings};
use crate::emit::GraphBuilder;
use crate::emit::graph::Compilation;
use crate::host::encoding::CodePage;
use crate::host::{Environment, arguments, name};
use crate::shell::catalog::Catalog;
use crate::shell::convert;
use crate::shell::lookup::tool_key;
use crate::shell::print::Host;

/// Lists every run of a C or C++ compiler in the plan, once for each of its sources.
pub fn add_compilations(plan: &Plan<'_>, spellings: &Spellings<'_>, graph: &mut GraphBuilder<'_>) {
    for task in plan.tasks.all() {
        let Some(work) = task.work() else { continue };
        for compile in &work.effects.compiles {
            if matches!(compile.tool, Tool::Compiler | Tool::UnixCompiler) {
                CompilerRun {
                    plan,
                    spellings,
                    task,
                    work,
                    compile,
                }
                .add_to(graph);
            }
        }
    }
}

/// One run of a compiler, and the task that it belongs to.
struct CompilerRun<'p> {
    plan: &'p Plan<'p>,
    spellings: &'p Spellings<'p>,
    task: &'p Task,
    work: &'p Work,
    compile: &'p Compile,
}

impl CompilerRun<'_> {
    fn add_to(&self, graph: &mut GraphBuilder<'_>) {
        let mut words = self.with_response_files(self.with_variables());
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
            return;
        }
        if used.sources.is_empty() {
            for word in &words {
                if word.starts_with('@') || (word.contains('%') && !word.starts_with(['/', '-'])) {
                    self.omit(word, graph);
                }
            }
        }
        for source in &used.sources {
            if name::has_wildcard(source) || source.contains('%') {
                self.omit(source, graph);
            } else {
                let own = without_other_sources(&words, source, &used.sources);
                graph.add_compilation(self.compilation(source, own));
            }
        }
    }

    fn omit(&self, source: &str, graph: &mut GraphBuilder<'_>) {
        let command = &self.work.commands()[self.compile.command];
        let location = self.plan.calls[self.task.call].location_of(command, &self.plan.files);
        graph.omit_compilation(source, location.as_ref().map(Origin::from).as_ref());
    }

    /// The arguments, with the variables that are set expanded.
    fn with_variables(&self) -> Vec<String> {
        let words = &self.compile.arguments;
        if !words.iter().any(|word| word.contains('%')) {
            return words.clone();
        }
        let calls = &self.plan.calls;
        let own = lasting_settings(&self.work.commands()[..self.compile.command]);
        let settings = [calls[self.task.call].settings(), &self.work.settings, &own].concat();
        let environment = environment_with(self.plan.request.shell, &calls[ROOT], &settings);
        words
            .iter()
            .flat_map(|word| expand_variables(word, &environment))
            .collect()
    }

    /// The words, with each `@file` that is on the disk replaced by its content.
    fn with_response_files(&self, words: Vec<String>) -> Vec<String> {
        let mut expanded = Vec::new();
        for word in words {
            if let Some(file) = word.strip_prefix('@')
                && let Ok(bytes) = std::fs::read(self.host_path(file))
            {
                let text = CodePage::default().decode(bytes);
                expanded.extend(text.lines().flat_map(arguments::split));
            } else {
                expanded.push(word);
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

/// The words that `word` becomes once each `%NAME%` that is set has its value.
fn expand_variables(word: &str, environment: &Environment) -> Vec<String> {
    let mut text = String::new();
    let mut rest = word;
    while let Some((before, after)) = rest.split_once('%') {
        text.push_str(before);
        if let Some((name, tail)) = after.split_once('%')
            && let Some(value) = environment.get(name)
        {
            text.push_str(value);
            rest = tail;
        } else {
            text.push('%');
            rest = after;
        }
    }
    text.push_str(rest);
    // A word that holds a blank or a quote was quoted, so it stays one word.
    if text == word || word.contains([' ', '"']) {
        vec![text]
    } else {
        arguments::split(&text)
    }
}
