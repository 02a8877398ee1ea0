//! Expands a step's recipe into [`Command`]s, which need the makefile no more.
//!
//! Ordinary macros were bound when the makefile was read. What is left depends on the step: the
//! filename macros, and the names of inline files.

use super::Step;
use crate::action::{Command, InlineFile, Piece, Text};
use crate::diagnostic::limit::EXPANSION_SIZE;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::host::name;
use crate::ir::interpreter::{CommandSink, RecipeContext};
use crate::ir::{self, FileMacro, FilePart, Fragment, Id, List, Makefile, Name, Position};
use crate::shell::Shell;

/// The values of the filename macros.
#[derive(Clone, Debug, Default)]
pub struct FileNames<'a> {
    /// `$@`
    pub target: &'a str,
    /// `$**`
    pub dependents: Vec<&'a str>,
    /// `$?`
    pub newer: Vec<&'a str>,
    /// `$<`: one name, or those of a batch.
    pub sources: Vec<&'a str>,
    /// Whether a plain `$?` stays a [`Piece::Newer`], for a build that is yet to come.
    pub newer_is_unknown: bool,
}

impl<'a> FileNames<'a> {
    /// The names of `step`, when `newer` are the dependents that are newer than its target.
    pub fn of(makefile: &'a Makefile, step: &Step, newer: &[Id<Name>]) -> Self {
        let spell = |name: &Id<Name>| makefile.names.spelling(*name);
        Self {
            target: spell(&step.target),
            dependents: step.inputs.iter().map(spell).collect(),
            newer: newer.iter().map(spell).collect(),
            sources: step
                .inference
                .iter()
                .map(|(_, source)| spell(source))
                .collect(),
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

    /// The names for one round of a `!` command.
    fn narrowed_to(&self, dependent: &'a str) -> Self {
        Self {
            target: self.target,
            dependents: vec![dependent],
            newer: vec![dependent],
            sources: self.sources.clone(),
            newer_is_unknown: false,
        }
    }
}

/// Applies `/S` and `/I`, as they are in force for the step, to one of its commands.
pub fn obey_switches(mut command: Command, step: &Step) -> Command {
    command.silent |= step.switches.silent;
    if step.switches.ignore_errors {
        command.tolerated = Command::ANY_EXIT_CODE;
    }
    command
}

/// Has the makefile's interpreter expand the step's recipe, one command at a time, into `sink`.
pub fn interpret(
    makefile: &Makefile,
    step: &Step,
    names: &FileNames<'_>,
    sink: &mut dyn CommandSink,
) -> Result<()> {
    let (Some(interpreter), Some(recipe)) = (&makefile.interpreter, step.recipe) else {
        return Ok(());
    };
    // A rule without a source gives the target in its place, which the recipe must not see.
    let source = names.sources.first().copied();
    let context = RecipeContext {
        target: names.target,
        dependents: &names.dependents,
        newer: if names.newer_is_unknown {
            None
        } else {
            Some(&names.newer)
        },
        source: source.filter(|&source| name::key(source) != name::key(names.target)),
    };
    interpreter.expand_recipe(makefile, recipe, context, sink)
}

/// A sink that runs nothing, and keeps the commands.
struct Collector<'a> {
    step: &'a Step,
    commands: Vec<Command>,
    name_inline_file: &'a mut dyn FnMut(bool) -> String,
}

impl CommandSink for Collector<'_> {
    fn shell(&self) -> Option<&Shell> {
        None
    }

    fn command(&mut self, command: Command) -> Result<i32> {
        self.commands.push(obey_switches(command, self.step));
        Ok(0)
    }

    fn name_inline_file(&mut self, keep: bool) -> String {
        (self.name_inline_file)(keep)
    }
}

/// Expands recipes of one makefile, in one directory.
pub struct Expander<'a> {
    makefile: &'a Makefile,
    directory: &'a str,
    name_inline_file: &'a mut dyn FnMut(bool) -> String,
    newer_overstated_at: Vec<Position>,
}

impl<'a> Expander<'a> {
    /// `directory` is the current one's Windows name, for `abspath`. `name_inline_file` names an
    /// inline file that the makefile left unnamed, and is told whether the file is kept.
    pub fn new(
        makefile: &'a Makefile,
        directory: &'a str,
        name_inline_file: &'a mut dyn FnMut(bool) -> String,
    ) -> Self {
        Self {
            makefile,
            directory,
            name_inline_file,
            newer_overstated_at: Vec::new(),
        }
    }

    /// The commands so far that edit an unknown `$?`, as `$(?B)` does. A [`Piece::Newer`] cannot be
    /// edited, so they got all of [`FileNames::newer`].
    pub fn newer_overstated_at(&self) -> &[Position] {
        &self.newer_overstated_at
    }

    /// The step's commands, with `!` unrolled and empty ones left out.
    pub fn commands(&mut self, step: &Step, names: &FileNames<'_>) -> Result<Vec<Command>> {
        let makefile = self.makefile;
        if makefile.interpreter.is_some() {
            let mut collector = Collector {
                step,
                commands: Vec::new(),
                name_inline_file: self.name_inline_file,
            };
            interpret(makefile, step, names, &mut collector)?;
            return Ok(collector.commands);
        }
        let Some(recipe) = step.recipe else {
            return Ok(Vec::new());
        };
        let written = &makefile.commands[makefile.recipes[recipe].commands];
        let mut commands = Vec::with_capacity(written.len());
        for line in written {
            let Some(list) = repeated_list(makefile, line) else {
                commands.push(obey_switches(self.command(line, names)?, step));
                continue;
            };
            for &dependent in names.list(list) {
                let mut command = self.command(line, &names.narrowed_to(dependent))?;
                if list == FileMacro::Newer {
                    command.if_newer = Some([dependent.to_owned()].into());
                }
                commands.push(obey_switches(command, step));
            }
        }
        commands.retain(|command| !command.text.is_blank());
        Ok(commands)
    }

    fn command(&mut self, line: &ir::Command, names: &FileNames<'_>) -> Result<Command> {
        if names.newer_is_unknown && edits_newer(self.makefile, line.fragments) {
            self.newer_overstated_at.push(line.position);
            return self.command(
                line,
                &FileNames {
                    newer_is_unknown: false,
                    ..names.clone()
                },
            );
        }
        let mut inline_files = Vec::new();
        let text = self
            .expand(line.fragments, names, &mut inline_files)
            .map_err(|problem| {
                Diagnostic::from(problem).at(self.makefile.location(line.position))
            })?;
        Ok(Command {
            text,
            origin: Some(self.makefile.origin(line.position)),
            silent: line.silent,
            tolerated: line.tolerated,
            recursive: line.recursive,
            inline_files,
            if_newer: None,
        })
    }

    fn expand(
        &mut self,
        fragments: List<Fragment>,
        names: &FileNames<'_>,
        inline_files: &mut Vec<InlineFile>,
    ) -> std::result::Result<Text, Problem> {
        let makefile = self.makefile;
        let mut text = Text::default();
        for fragment in &makefile.fragments[fragments] {
            match *fragment {
                Fragment::Text(literal) => text.push_str(&makefile.texts[literal]),
                Fragment::File(FileMacro::Newer, _) if names.newer_is_unknown => {
                    text.push(Piece::Newer);
                }
                Fragment::File(which, part) => {
                    for (index, name) in names.list(which).iter().enumerate() {
                        if index > 0 {
                            text.push_str(" ");
                        }
                        text.push_str(&which.select(part, name));
                    }
                }
                Fragment::FirstDependent(parts) => {
                    let first = names
                        .dependents
                        .first()
                        .ok_or(Problem::PartsWithoutDependent)?;
                    text.push_str(&parts.select(first));
                }
                Fragment::Call(function, arguments) => {
                    let mut values = Vec::new();
                    for argument in &makefile.arguments[arguments] {
                        values.push(self.expand(argument.0, names, inline_files)?.into_string());
                    }
                    let size = function.size_bound(&values, self.directory);
                    EXPANSION_SIZE.check(size.saturating_add(text.to_str().len()))?;
                    text.push_str(&function.apply(&values, self.directory));
                }
                Fragment::Inline(id) => {
                    let file = self.inline_file(makefile.inline_files[id], names, inline_files)?;
                    text.append(&file.name);
                    inline_files.push(file);
                }
                Fragment::Fault(id) => return Err(makefile.faults[id].clone()),
            }
        }
        Ok(text)
    }

    fn inline_file(
        &mut self,
        file: ir::InlineFile,
        names: &FileNames<'_>,
        inline_files: &mut Vec<InlineFile>,
    ) -> std::result::Result<InlineFile, Problem> {
        let given = self.expand(file.name, names, inline_files)?;
        let named = given != Text::default();
        let name = if named {
            given
        } else {
            (self.name_inline_file)(file.keep).into()
        };
        let content = self.expand(file.content, names, inline_files)?;
        Ok(InlineFile {
            name,
            named,
            content,
            keep: file.keep,
            unicode: file.unicode,
        })
    }
}

/// The list for whose names the `!` modifier repeats the command.
fn repeated_list(makefile: &Makefile, line: &ir::Command) -> Option<FileMacro> {
    if line.for_each_dependent {
        first_list(makefile, line.fragments)
    } else {
        None
    }
}

/// Whichever of `$**` and `$?` the fragments use first.
fn first_list(makefile: &Makefile, fragments: List<Fragment>) -> Option<FileMacro> {
    makefile.fragments[fragments]
        .iter()
        .find_map(|fragment| match *fragment {
            Fragment::File(which @ (FileMacro::Dependents | FileMacro::Newer), _) => Some(which),
            Fragment::Call(_, arguments) => makefile.arguments[arguments]
                .iter()
                .find_map(|argument| first_list(makefile, argument.0)),
            Fragment::Inline(id) => first_list(makefile, makefile.inline_files[id].content),
            _ => None,
        })
}

/// Whether `$?` has a modifier or passes through a function.
fn edits_newer(makefile: &Makefile, fragments: List<Fragment>) -> bool {
    makefile.fragments[fragments]
        .iter()
        .any(|fragment| match *fragment {
            Fragment::File(which, part) => which == FileMacro::Newer && part != FilePart::Whole,
            Fragment::Call(_, arguments) => makefile.arguments[arguments]
                .iter()
                .any(|argument| uses_newer(makefile, argument.0)),
            Fragment::Inline(id) => edits_newer(makefile, makefile.inline_files[id].content),
            Fragment::Text(_) | Fragment::FirstDependent(_) | Fragment::Fault(_) => false,
        })
}

/// Whether the fragments use `$?`, also by way of a function or an inline file.
fn uses_newer(makefile: &Makefile, fragments: List<Fragment>) -> bool {
    makefile.fragments[fragments]
        .iter()
        .any(|fragment| match *fragment {
            Fragment::File(which, _) => which == FileMacro::Newer,
            Fragment::Call(_, arguments) => makefile.arguments[arguments]
                .iter()
                .any(|argument| uses_newer(makefile, argument.0)),
            Fragment::Inline(id) => uses_newer(makefile, makefile.inline_files[id].content),
            Fragment::Text(_) | Fragment::FirstDependent(_) | Fragment::Fault(_) => false,
        })
}
