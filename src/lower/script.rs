//! Fills a step's fragments in, once its consumer knows the stale files and the inline files' names.

use super::Step;
use crate::diagnostic::limit::EXPANSION_SIZE;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::host::name;
use crate::ir::interpreter::{CommandSink, ExpandedCommand, RecipeContext};
use crate::ir::{Command, FileMacro, FilePart, Fragment, Id, List, Makefile, Name, Position};
use crate::shell::Shell;
use crate::shell::print::{InlineText, NEWER};

/// The values of the filename macros.
#[derive(Clone, Debug, Default)]
pub struct Names<'a> {
    /// `$@`
    pub target: &'a str,
    /// `$**`
    pub dependents: Vec<&'a str>,
    /// `$?`
    pub newer: Vec<&'a str>,
    /// `$<`: one name, or those of a batch.
    pub sources: Vec<&'a str>,
    /// Whether a plain `$?` is left as [`NEWER`], for a build that is yet to come.
    pub newer_is_unknown: bool,
}

/// How a line depends on `$?`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Newer {
    /// Not at all, or by way of [`NEWER`].
    #[default]
    Unused,
    /// `!` repeated it for this dependent.
    Only(String),
    /// It holds the names in [`Names::newer`].
    Listed,
}

impl<'a> Names<'a> {
    /// The names of `step`, when `newer` are the dependents that are newer than its target.
    pub fn of(makefile: &'a Makefile, step: &Step, newer: &[Id<Name>]) -> Self {
        let spell = |name: &Id<Name>| makefile.names.spelling(*name);
        Self {
            target: spell(&step.target),
            dependents: step.inputs.iter().map(spell).collect(),
            newer: newer.iter().map(spell).collect(),
            sources: step.inference.iter().map(|(_, source)| spell(source)).collect(),
            newer_is_unknown: false,
        }
    }

    fn list(&self, which: FileMacro) -> &[&'a str] {
        match which {
            FileMacro::Target | FileMacro::Stem => std::slice::from_ref(&self.target),
            FileMacro::Dependents => &self.dependents,
            FileMacro::Newer => &self.newer,
            FileMacro::Source => &self.sources,
        }
    }
}

/// A finished command.
#[derive(Clone, Debug)]
pub struct Line {
    /// For cmd.exe.
    pub text: String,
    /// Where it is written.
    pub position: Position,
    /// Whether it is not echoed.
    pub silent: bool,
    /// The highest exit code, read as unsigned, that is no failure.
    pub tolerated: u32,
    /// Whether it starts `$(MAKE)`.
    pub recursive: bool,
    /// Its inline files.
    pub inline_files: Vec<InlineText>,
    /// What `$?` did to it.
    pub newer: Newer,
}

impl Line {
    /// A command of an interpreted script, under its step's switches.
    pub fn spoken(command: ExpandedCommand, step: &Step) -> Self {
        Self {
            text: command.text,
            position: command.position,
            silent: command.silent || step.switches.silent,
            tolerated: if step.switches.ignore_errors { u32::MAX } else { command.tolerated },
            recursive: command.recursive,
            inline_files: command.inline_files,
            newer: Newer::Unused,
        }
    }
}

/// Has the makefile's interpreter perform the step's script.
pub fn perform(
    makefile: &Makefile,
    step: &Step,
    names: &Names<'_>,
    stage: &mut dyn CommandSink,
) -> Result<()> {
    let subject = RecipeContext {
        target: names.target,
        dependents: &names.dependents,
        newer: Some(&names.newer[..]).filter(|_| !names.newer_is_unknown),
        source: names
            .sources
            .first()
            .copied()
            .filter(|&source| name::key(source) != name::key(names.target)),
    };
    let script = makefile.interpreter.as_ref().zip(step.recipe);
    script.map_or(Ok(()), |(interpreter, recipe)| {
        interpreter.perform(makefile, recipe, subject, stage)
    })
}

/// A stage that runs nothing.
struct Notes<'a> {
    step: &'a Step,
    lines: Vec<Line>,
    name_inline_file: &'a mut dyn FnMut(bool) -> String,
}

impl CommandSink for Notes<'_> {
    fn shell(&self) -> Option<&Shell> {
        None
    }

    fn command(&mut self, command: ExpandedCommand) -> Result<i32> {
        self.lines.push(Line::spoken(command, self.step));
        Ok(0)
    }

    fn name_inline_file(&mut self, keep: bool) -> String {
        (self.name_inline_file)(keep)
    }
}

/// What turns a step into lines.
pub struct Script<'a> {
    /// The tables.
    pub makefile: &'a Makefile,
    /// The Windows name of the current directory, for `abspath`.
    pub directory: &'a str,
    /// Names an inline file that the makefile left unnamed. It is told whether the file is kept.
    pub name_inline_file: &'a mut dyn FnMut(bool) -> String,
}

impl Script<'_> {
    /// The step's commands, with `!` unrolled and empty ones left out.
    pub fn lines(&mut self, step: &Step, names: &Names<'_>) -> Result<Vec<Line>> {
        let makefile = self.makefile;
        if makefile.interpreter.is_some() {
            let mut notes =
                Notes { step, lines: Vec::new(), name_inline_file: self.name_inline_file };
            return perform(makefile, step, names, &mut notes).map(|()| notes.lines);
        }
        let commands =
            step.recipe.map(|recipe| makefile.recipes[recipe].commands).unwrap_or_default();
        let mut lines = Vec::with_capacity(makefile.commands[commands].len());
        for command in &makefile.commands[commands] {
            let repeated_for = command
                .for_each_dependent
                .then(|| first_list(makefile, command.fragments))
                .flatten();
            match repeated_for {
                Some(list) => {
                    for &item in names.list(list) {
                        let one = Names {
                            target: names.target,
                            dependents: vec![item],
                            newer: vec![item],
                            sources: names.sources.clone(),
                            newer_is_unknown: false,
                        };
                        let mut line = self.line(step, command, &one)?;
                        line.newer = match list {
                            FileMacro::Newer => Newer::Only(item.to_owned()),
                            _ => Newer::Unused,
                        };
                        lines.push(line);
                    }
                }
                None => lines.push(self.line(step, command, names)?),
            }
        }
        lines.retain(|line| !line.text.trim().is_empty());
        Ok(lines)
    }

    fn line(&mut self, step: &Step, command: &Command, names: &Names<'_>) -> Result<Line> {
        let mut inline_files = Vec::new();
        let is_listed = names.newer_is_unknown && edits_newer(self.makefile, command.fragments);
        let listed = is_listed.then(|| Names { newer_is_unknown: false, ..names.clone() });
        let names = listed.as_ref().unwrap_or(names);
        let text = self.expand(command.fragments, names, &mut inline_files).map_err(|problem| {
            Diagnostic::from(problem).at(self.makefile.location(command.position))
        })?;
        Ok(Line {
            text,
            position: command.position,
            silent: command.silent || step.switches.silent,
            tolerated: if step.switches.ignore_errors { u32::MAX } else { command.tolerated },
            recursive: command.recursive,
            inline_files,
            newer: if is_listed { Newer::Listed } else { Newer::Unused },
        })
    }

    fn expand(
        &mut self,
        fragments: List<Fragment>,
        names: &Names<'_>,
        inline_files: &mut Vec<InlineText>,
    ) -> std::result::Result<String, Problem> {
        let makefile = self.makefile;
        let mut text = String::new();
        for fragment in &makefile.fragments[fragments] {
            match *fragment {
                Fragment::Text(piece) => text.push_str(&makefile.texts[piece]),
                Fragment::File(FileMacro::Newer, _) if names.newer_is_unknown => text.push(NEWER),
                Fragment::File(which, part) => {
                    for (index, name) in names.list(which).iter().enumerate() {
                        text.push_str(if index == 0 { "" } else { " " });
                        text.push_str(&which.select(part, name));
                    }
                }
                Fragment::FirstDependent(parts) => {
                    let first = names.dependents.first().ok_or(Problem::PartsWithoutDependent)?;
                    text.push_str(&parts.select(first));
                }
                Fragment::Call(function, arguments) => {
                    let arguments = makefile.arguments[arguments]
                        .iter()
                        .map(|argument| self.expand(argument.0, names, inline_files))
                        .collect::<std::result::Result<Vec<_>, _>>()?;
                    let size = function.size_bound(&arguments, self.directory);
                    EXPANSION_SIZE.check(size.saturating_add(text.len()))?;
                    text.push_str(&function.apply(&arguments, self.directory));
                }
                Fragment::Inline(id) => {
                    let file = makefile.inline_files[id];
                    let given = self.expand(file.name, names, inline_files)?;
                    let is_named = !given.is_empty();
                    let name = if is_named { given } else { (self.name_inline_file)(file.keep) };
                    let content = self.expand(file.content, names, inline_files)?;
                    text.push_str(&name);
                    inline_files.push(InlineText {
                        name,
                        named: is_named,
                        content,
                        keep: file.keep,
                        unicode: file.unicode,
                    });
                }
                Fragment::Fault(id) => return Err(makefile.faults[id].clone()),
            }
        }
        Ok(text)
    }
}

/// Whichever of `$**` and `$?` the fragments use first.
fn first_list(makefile: &Makefile, fragments: List<Fragment>) -> Option<FileMacro> {
    makefile.fragments[fragments].iter().find_map(|fragment| match *fragment {
        Fragment::File(which @ (FileMacro::Dependents | FileMacro::Newer), _) => Some(which),
        Fragment::Call(_, arguments) => {
            makefile.arguments[arguments].iter().find_map(|it| first_list(makefile, it.0))
        }
        Fragment::Inline(id) => first_list(makefile, makefile.inline_files[id].content),
        _ => None,
    })
}

/// Whether `$?` has a modifier or passes through a function.
fn edits_newer(makefile: &Makefile, fragments: List<Fragment>) -> bool {
    makefile.fragments[fragments].iter().any(|fragment| match *fragment {
        Fragment::File(which, part) => which == FileMacro::Newer && part != FilePart::Whole,
        Fragment::Call(_, arguments) => makefile.arguments[arguments]
            .iter()
            .any(|argument| mentions(makefile, argument.0, FileMacro::Newer)),
        Fragment::Inline(id) => edits_newer(makefile, makefile.inline_files[id].content),
        Fragment::Text(_) | Fragment::FirstDependent(_) | Fragment::Fault(_) => false,
    })
}

/// Whether the fragments use a filename macro, also by way of a function or an inline file.
pub fn mentions(makefile: &Makefile, fragments: List<Fragment>, wanted: FileMacro) -> bool {
    makefile.fragments[fragments].iter().any(|fragment| match *fragment {
        Fragment::File(which, _) => which == wanted,
        Fragment::Call(_, arguments) => makefile.arguments[arguments]
            .iter()
            .any(|argument| mentions(makefile, argument.0, wanted)),
        Fragment::Inline(id) => mentions(makefile, makefile.inline_files[id].content, wanted),
        Fragment::Text(_) | Fragment::FirstDependent(_) | Fragment::Fault(_) => false,
    })
}
