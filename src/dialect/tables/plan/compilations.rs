//! Lists the compile of each source, for a compilation database.

use std::path::{Path, PathBuf};

use super::Planner;
use super::spelling::Spellings;
use super::task::{Task, Work};
use super::walk::settings_of;
use crate::access::{Compile, Tool};
use crate::emit::GraphBuilder;
use crate::emit::graph::Compilation;
use crate::host::encoding::CodePage;
use crate::host::{Environment, arguments, name};
use crate::shell::convert;
use crate::shell::lookup::tool_key;
use crate::shell::print::Host;

impl Planner<'_> {
    pub(super) fn add_compilations(&self, graph: &mut GraphBuilder<'_>, spellings: &Spellings) {
        for (task, work) in self.tasks.iter().filter_map(|task| Some((task, task.work()?))) {
            let is_c = |it: &&Compile| matches!(it.tool, Tool::Compiler | Tool::UnixCompiler);
            for compile in work.effects.compiles.iter().filter(is_c) {
                let words = self.expanded_arguments(task, work, compile);
                let used = compile.tool.examine(&words);
                for source in used.sources.iter().filter(|_| !used.preprocesses) {
                    if name::has_wildcard(source) || source.contains('%') {
                        let origin = self.origin_of(task.call, &work.lines[compile.command]);
                        graph.omit_compilation(source, origin.as_ref());
                    } else {
                        let own = without_others(&words, source, &used.sources);
                        graph.add_compilation(self.compilation(spellings, compile, source, own));
                    }
                }
            }
        }
    }

    /// The arguments with variables expanded, and the response files that are on the disk.
    fn expanded_arguments(&self, task: &Task, work: &Work, compile: &Compile) -> Vec<String> {
        let mut words = compile.arguments.clone();
        if words.iter().any(|word| word.contains('%')) {
            let own = settings_of(&work.lines[..compile.command]);
            let settings = [&self.calls[task.call].settings[..], &work.settings, &own].concat();
            let environment = self.environment_with(&settings);
            words = words.iter().flat_map(|word| with_variables(word, &environment)).collect();
        }
        let content = |word: &str| {
            let located = self.file_table.locate(&compile.directory, word.strip_prefix('@')?);
            Some(CodePage::default().decode(std::fs::read(self.host_path(&located)).ok()?))
        };
        let expand = |word: String| match content(&word) {
            Some(text) => text.lines().flat_map(arguments::split).collect(),
            None => vec![word],
        };
        words.into_iter().flat_map(expand).collect()
    }

    fn compilation(
        &self,
        spellings: &Spellings,
        compile: &Compile,
        source: &str,
        words: Vec<String>,
    ) -> Compilation {
        let (config, is_posix) = (&self.request.shell.config, self.request.host == Host::Posix);
        let path = |written: &str| -> PathBuf {
            let path = self.host_path(&self.file_table.locate(&compile.directory, written));
            self.planned(spellings, &path).unwrap_or(path)
        };
        let absolute = |written: &str| match path(written) {
            path if is_posix => path.to_string_lossy().into_owned(),
            path => config.files.windows_name(&path),
        };
        let output = compile.tool.examine(&words).writes.into_iter().next().unwrap_or_default();

        let (key, directory) = (tool_key(&compile.program), path("."));
        let exists = |path: &Path| self.planned(spellings, path).is_some() || path.exists();
        let convert = |word: &str| convert::argument_with(config, &directory, word, &exists);
        let mut arguments = match config.tools.get(&key) {
            _ if !is_posix => vec![compile.program.clone()],
            // An editor asks the compiler itself.
            Some(mapped) if config.is_adapted(mapped) => mapped[1..].to_vec(),
            Some(mapped) => mapped.clone(),
            None if compile.program.contains(name::SEPARATORS) => vec![convert(&compile.program)],
            None => vec![key],
        };
        let names = [arguments.first(), Some(&compile.program)];
        let converts =
            is_posix && !names.into_iter().flatten().any(|it| convert::is_verbatim(config, it));
        arguments.extend(words.into_iter().map(|it| if converts { convert(&it) } else { it }));
        Compilation {
            directory: absolute("."),
            source: absolute(source),
            output: absolute(&output),
            arguments,
        }
    }
}

/// The arguments that compile `source` alone.
fn without_others(words: &[String], source: &str, sources: &[String]) -> Vec<String> {
    // `/Tc` and `/Tp` name a source, in the same word or the next.
    fn typed(word: &str) -> Option<&str> {
        let switch = word.strip_prefix(['/', '-'])?;
        switch.strip_prefix("Tc").or(switch.strip_prefix("Tp"))
    }
    let mut kept: Vec<String> = Vec::new();
    for word in words {
        let named = typed(word).unwrap_or(word);
        if named == source || !sources.iter().any(|other| other == named) {
            kept.push(word.clone());
        } else {
            kept.pop_if(|last| typed(last) == Some(""));
        }
    }
    kept
}

/// The words that `word` becomes once each `%NAME%` that is set has its value.
fn with_variables(word: &str, environment: &Environment) -> Vec<String> {
    let (mut text, mut rest) = (String::new(), word);
    while let Some((before, after)) = rest.split_once('%') {
        let found =
            after.split_once('%').and_then(|(name, tail)| Some((environment.get(name)?, tail)));
        let (value, tail) = found.unwrap_or(("%", after));
        text.extend([before, value]);
        rest = tail;
    }
    text.push_str(rest);
    // A word that holds a blank or a quote was quoted.
    if text == word || word.contains([' ', '"']) { vec![text] } else { arguments::split(&text) }
}
