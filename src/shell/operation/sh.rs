//! The operations of a sh script that is only a list of plain commands.

use std::path::Path;

use pest::Parser;
use pest::iterators::Pair;

use super::{Operation, Pipeline, Program, Sink, Work, piped, utilities};
use crate::host::tree;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/plain_sh.pest"]
struct Grammar;

/// The commands that the shell runs itself, and that change what follows.
const SHELLS_OWN: [&str; 22] = [
    ".", "!", "{", "case", "eval", "exec", "exit", "export", "for", "function", "if", "print",
    "read", "return", "set", "shift", "trap", "typeset", "umask", "unset", "until", "while",
];

/// The operations in order, each with whether it may fail. A script that needs a shell is one
/// [`Work::Script`].
pub fn of_script(script: &str, directory: &Path) -> Vec<(Operation, bool)> {
    plain_operations(script, directory).unwrap_or_else(|| {
        let operation = Operation {
            directory: directory.to_owned(),
            work: Work::Script(script.to_owned()),
        };
        vec![(operation, false)]
    })
}

fn plain_operations(script: &str, directory: &Path) -> Option<Vec<(Operation, bool)>> {
    let pairs = Grammar::parse(Rule::script, script).ok()?;
    let mut directory = directory.to_owned();
    let mut operations = Vec::new();
    for pipeline in pairs.filter(|pair| pair.as_rule() == Rule::pipeline) {
        let commands: Option<Vec<_>> = pipeline.into_inner().map(Command::read).collect();
        let commands = commands?;
        let may_fail = commands.iter().any(|command| command.may_fail);
        let member_count = commands.len();
        let mut works = Vec::new();
        for command in commands {
            match &command.program.words[..] {
                [cd, to] if cd == "cd" => directory = tree::normalize(&directory.join(to)),
                _ => works.extend(command.into_works()),
            }
        }
        if member_count > 1 {
            works = vec![piped(works)];
        }
        for work in works {
            let directory = directory.clone();
            operations.push((Operation { directory, work }, may_fail));
        }
    }
    Some(operations)
}

#[derive(Default)]
struct Command {
    program: Program,
    /// The redirections, with no stages yet.
    streams: Pipeline,
    may_fail: bool,
}

impl Command {
    fn read(pair: Pair<'_, Rule>) -> Option<Self> {
        let mut command = Self::default();
        for part in pair.into_inner() {
            let rule = part.as_rule();
            let mut inner = part.clone().into_inner();
            let words = &mut command.program.words;
            match rule {
                Rule::assignment => {
                    let name = inner.next()?.as_str().to_owned();
                    let value = unquoted(inner.next().map_or("''", |word| word.as_str()))?;
                    command.program.variables.push((name, value));
                }
                Rule::merge => command.streams.errors = Sink::Output,
                Rule::redirection => {
                    command.redirect(inner.next()?.as_str(), unquoted(inner.next()?.as_str())?);
                }
                _ if words.is_empty() && part.as_str() == "silent" => {}
                _ if words.is_empty() && part.as_str() == "ignore" => command.may_fail = true,
                _ => words.push(unquoted(part.as_str())?),
            }
        }
        let program = command.program.words.first()?;
        (!SHELLS_OWN.contains(&program.as_str())).then_some(command)
    }

    fn redirect(&mut self, sign: &str, name: String) {
        if sign == "<" {
            self.streams.input = Some(name);
            return;
        }
        let sink = match name.as_str() {
            "/dev/null" => Sink::Null,
            _ => Sink::File {
                name,
                appends: sign.ends_with(">>"),
            },
        };
        if sign.starts_with('2') {
            self.streams.errors = sink;
        } else {
            self.streams.output = sink;
        }
    }

    fn into_works(self) -> Vec<Work> {
        let mut works = if matches!(self.program.words[0].as_str(), ":" | "true") {
            vec![Work::stage(super::Stage::Concatenate(Vec::new()))]
        } else {
            utilities::works_of(self.program)
        };
        if let [Work::Run(pipeline)] = &mut works[..] {
            *pipeline = Pipeline {
                stages: std::mem::take(&mut pipeline.stages),
                ..self.streams
            };
        }
        works
    }
}

fn unquoted(word: &str) -> Option<String> {
    shlex::split(word)?.pop()
}
