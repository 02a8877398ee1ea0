//! Reads makefiles in a scratch directory, and shows the tables as text.

mod blocks;
mod directives;
mod errors;
mod growth;
mod journal;
mod macros;

use std::sync::Arc;

use super::read;
use crate::diagnostic::{Diagnostic, Result};
use crate::dialect::{Input, JournaledHost, ReadRequest, Reading};
use crate::exec::fake::FakeConsole;
use crate::ir::{Command, DependentKind, FilePart, Fragment, Id, List, Makefile, Recipe};
use crate::shell::Shell;

struct Project {
    directory: tempfile::TempDir,
    request: ReadRequest,
    variables: Vec<(String, String)>,
}

fn project(makefile: impl AsRef<[u8]>) -> Project {
    let inputs = vec![Input::File("Makefile".into())];
    let request = ReadRequest {
        inputs,
        make: "nmake".into(),
        ..ReadRequest::default()
    };
    Project {
        directory: tempfile::tempdir().unwrap(),
        request,
        variables: Vec::new(),
    }
    .file("Makefile", makefile)
}

impl Project {
    fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    fn flags(mut self, letters: &str) -> Self {
        self.request.flags.extend(
            letters
                .chars()
                .filter_map(crate::dialect::Flags::from_letter),
        );
        self
    }

    fn argument(mut self, name: &str, value: &str) -> Self {
        self.request.macros.push((name.into(), value.into()));
        self
    }

    fn variable(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    fn outcome(&self) -> (Result<Reading>, Vec<String>) {
        let shell = Shell {
            config: Arc::default(),
            directory: self.directory.path().to_owned(),
            environment: self.variables.iter().cloned().collect(),
        };
        let transcript = FakeConsole::default();
        let reading = read(
            &self.request,
            JournaledHost::new(&self.request, &shell, &transcript),
        );
        (reading, transcript.lines())
    }

    fn reading(&self) -> Reading {
        self.outcome().0.unwrap()
    }

    fn error(&self) -> Diagnostic {
        self.outcome().0.map(drop).unwrap_err()
    }

    /// The messages and the codes of the warnings.
    fn printed(&self) -> Vec<String> {
        let (reading, printed) = self.outcome();
        reading.unwrap();
        printed
    }

    /// Each block as `target: dependents | command | command`.
    fn blocks(&self) -> Vec<String> {
        let makefile = self.reading().makefile;
        let spelling = |name| makefile.names.spelling(name);
        let blocks = makefile.blocks.rows().iter().map(|block| {
            let mut line = spelling(block.target).to_owned();
            line += if block.independent { "::" } else { ":" };
            for dependent in &makefile.dependents[block.dependents] {
                let shown = match dependent.kind() {
                    DependentKind::Named(name) => format!(" {}", spelling(name)),
                    DependentKind::Searched(search) => {
                        let search = makefile.searches[search];
                        format!(
                            " {} in {}",
                            spelling(search.name),
                            &makefile.texts[search.directories]
                        )
                    }
                };
                line += &shown;
            }
            line + &block
                .recipe
                .map(|recipe| commands(&makefile, recipe))
                .unwrap_or_default()
        });
        blocks.collect()
    }

    fn rules(&self) -> Vec<String> {
        let makefile = self.reading().makefile;
        let rules = makefile.rules.rows().iter().map(|rule| {
            let colons = if rule.batch { "::" } else { ":" };
            makefile.rule_head(rule) + colons + &commands(&makefile, rule.recipe)
        });
        rules.collect()
    }

    fn exports(&self) -> Vec<String> {
        let exports = self.reading().makefile.exports.into_iter();
        exports
            .map(|(name, value)| format!("{name}={}", value.as_deref().unwrap_or("-")))
            .collect()
    }
}

fn commands(makefile: &Makefile, recipe: Id<Recipe>) -> String {
    let show = |command: &Command| {
        let marks = [
            (command.silent, "[@]".to_owned()),
            (command.tolerated == u32::MAX, "[-]".to_owned()),
            (
                (1..u32::MAX).contains(&command.tolerated),
                format!("[-{}]", command.tolerated),
            ),
            (command.for_each_dependent, "[!]".to_owned()),
            (command.recursive, "[make]".to_owned()),
        ];
        let marks: String = marks
            .into_iter()
            .filter(|mark| mark.0)
            .map(|mark| mark.1)
            .collect();
        format!(" | {marks}{}", fragments(makefile, command.fragments))
    };
    let shown: String = makefile.commands[makefile.recipes[recipe].commands]
        .iter()
        .map(show)
        .collect();
    if shown.is_empty() { " |".into() } else { shown }
}

fn fragments(makefile: &Makefile, list: List<Fragment>) -> String {
    let show = |fragment: &Fragment| match *fragment {
        Fragment::Text(text) => makefile.texts[text].to_owned(),
        Fragment::File(file, FilePart::Whole) => format!("[{}]", file.symbol()),
        Fragment::File(file, part) => format!("[{} {part:?}]", file.symbol()),
        Fragment::FirstDependent(parts) => format!("[{}]", parts.select(r"d:\p\f.e")),
        Fragment::Call(function, arguments) => {
            let arguments = makefile.arguments[arguments].iter();
            let arguments: Vec<_> = arguments
                .map(|inner| fragments(makefile, inner.0))
                .collect();
            format!("[{} {}]", function.name(), arguments.join(","))
        }
        Fragment::Inline(file) => {
            let file = makefile.inline_files[file];
            let (name, content) = (
                fragments(makefile, file.name),
                fragments(makefile, file.content),
            );
            format!("[{name}<<{content}{}]", if file.keep { "keep" } else { "" })
        }
        Fragment::Fault(problem) => format!("[U{}]", makefile.faults[problem].code().0),
    };
    makefile.fragments[list].iter().map(show).collect()
}

/// The value of `X` after these lines.
fn value(lines: &str) -> String {
    project(format!("{lines}\n!MESSAGE $(X)\n"))
        .printed()
        .concat()
}
