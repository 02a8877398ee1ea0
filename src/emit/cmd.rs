//! Turns an [`Action`] for cmd.exe into an edge's command.
//!
//! The shell's [`Printer`] writes the commands for the host. This module first fits them to the
//! format's build tool, and then hands the support files and notes to the [`GraphBuilder`].

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::graph::{CommandLine, PathId};
use super::headers::{self, Following};
use super::layout::{Recipe, RecipeCommand};
use super::report::NoteKind;
use super::{GraphBuilder, sh};
use crate::access::{Effects, FileTable, compilers};
use crate::action::{Action, Command, InlineFile, Piece, Text};
use crate::diagnostic::Origin;
use crate::host::arguments;
use crate::shell::print::{Host, Printed, Printer};
use crate::shell::simple_command;

/// What a planner knows of an action beside its commands.
pub struct ActionFacts<'a> {
    pub effects: &'a Effects,
    /// The target, from the build directory.
    pub target: &'a str,
    /// Whether the target seems to be a file, for which the build tool can keep a list of headers.
    pub makes_file: bool,
    /// Its first dependent, which may be a source that some unknown program compiles.
    pub first_input: Option<&'a str>,
    /// The precompiled headers that it uses, and that no step of the graph makes.
    pub foreign_precompiled: &'a [String],
    /// The script that it starts in place of nmake, from the build directory.
    pub call_script: Option<&'a str>,
    /// A name for its support files, which no other action has.
    pub label: &'a str,
    /// The makefile that it comes from, in the graph's notebook.
    pub makefile: usize,
    /// Where each of its commands is written, as that makefile's outline has it.
    pub written_at: Vec<Option<Origin>>,
}

/// A printed action that is not yet part of the graph.
pub struct PendingCommand {
    printed: Printed,
    functions_file: Option<Rc<(String, String)>>,
    headers: Following,
    callbacks: Vec<Option<Origin>>,
    silent: bool,
    /// Without its lines, which are still in `printed`.
    recipe: Option<Recipe>,
}

impl PendingCommand {
    pub fn text(&self) -> &Text {
        &self.printed.command
    }

    /// Whether a build tool can hold the command.
    pub fn is_one_line(&self) -> bool {
        !self.text().to_str().contains(['\n', '\r', '\0'])
    }

    /// Whether a support file depends on the stem, so that targets cannot share the command.
    pub fn has_stem_in_support(&self) -> bool {
        self.printed.has_stem_in_support
    }

    /// Readies a pattern's command to be a rule, if it follows headers as the `actual` one does.
    /// `has_plain_source` says that the name of each edge's source needs no quotes.
    pub fn share_with(&mut self, actual: &Self, has_plain_source: bool) -> bool {
        self.headers.share_with(&actual.headers, has_plain_source)
    }

    /// Adds the support files to the graph, and gives the command for an edge or a rule.
    pub fn commit(self, files: &FileTable, graph: &mut GraphBuilder<'_>) -> CommandLine {
        for (name, content) in self.printed.support {
            graph.support().add(name, content);
        }
        if let Some((name, content)) = self.functions_file.as_deref()
            && !graph.support().has(name)
        {
            graph.support().add(name.clone(), content.clone());
        }
        let line = CommandLine::from(&self.printed.command);
        let lines = self.printed.lines;
        CommandLine {
            recipe: (self.recipe).map(|recipe| Arc::new(Recipe { lines, ..recipe })),
            silent: self.silent,
            callbacks: self.callbacks,
            calls_nmake: self.printed.uses_call_script,
            ..self.headers.commit(line, files, graph)
        }
    }
}

/// Prints the actions of one graph.
pub struct CmdPrinter<'a> {
    printer: Printer<'a>,
    files: &'a FileTable,
    functions_file: OnceCell<Rc<(String, String)>>,
}

impl<'a> CmdPrinter<'a> {
    /// Also gives the graph the printer's preamble.
    pub fn new(graph: &mut GraphBuilder<'_>, printer: Printer<'a>, files: &'a FileTable) -> Self {
        let (start, exports) = printer.preamble();
        let statements = exports.iter().map(|export| export.statement.as_str());
        graph.set_preamble(start.clone() + &statements.collect::<String>());
        graph.notebook().preamble = Some((start, exports));
        Self {
            printer,
            files,
            functions_file: OnceCell::new(),
        }
    }

    /// Prints `action`, and reports each command that is approximated or calls nmake.
    pub fn print(
        &self,
        graph: &mut GraphBuilder<'_>,
        mut action: Action,
        facts: &ActionFacts<'_>,
    ) -> PendingCommand {
        let options = graph.options();
        let effects = facts.effects;
        if !effects.compiles.is_empty() {
            compilers::mark(&mut action, options.config);
        }
        let headers = headers::follow(&mut action, facts, self.files, graph);
        compilers::allow_overlap(&mut action, effects);
        if let Some(launcher) = options.launcher {
            compilers::add_launcher(&mut action, launcher, options.config);
        }
        if options.format.makes_output_directories()
            && !effects.accesses.made_directories.is_empty()
        {
            self.ignore_mkdir_failure(&mut action, facts.target);
        }

        let printer = Printer {
            call_script: facts.call_script,
            ..self.printer
        };
        let mut printed = printer.print(&action, facts.label);
        for (kind, notes) in [
            (NoteKind::Callback, &printed.callbacks),
            (NoteKind::Approximated, &printed.approximations),
        ] {
            for (index, text) in notes {
                let origin = action
                    .commands
                    .get(*index)
                    .and_then(|line| line.origin.as_ref());
                graph.note(kind, origin, text.clone());
            }
        }
        if printed.command.is_blank() {
            printed.command = empty_command(options.host).into();
        }
        PendingCommand {
            functions_file: self.functions_file_for(&printed),
            callbacks: callbacks(&action, effects, &printed, graph),
            printed,
            headers,
            silent: action.commands.iter().all(|command| command.silent),
            recipe: Some(recipe(&action, facts)),
        }
    }

    /// The command that starts the build tool again for `goals`. `action` has no commands, but
    /// gives the target and the settings that the new build inherits.
    pub fn build_again(
        &self,
        graph: &mut GraphBuilder<'_>,
        mut action: Action,
        goals: &[PathId],
        label: &str,
    ) -> CommandLine {
        if self.printer.host == Host::Posix && action.settings.is_empty() {
            return sh::build_in_stages(graph, &[goals]);
        }
        let mut words = vec!["-f", graph.options().output];
        words.extend(goals.iter().map(|&goal| graph.path(goal)));
        let mut text = Text::from(Piece::BuildTool);
        text.push_str(&format!(" {}", arguments::join(words)));
        action.commands.push(Command::new(text));
        let printed = self.printer.print(&action, label);
        let pending = PendingCommand {
            functions_file: self.functions_file_for(&printed),
            printed,
            headers: Following::default(),
            callbacks: Vec::new(),
            silent: true,
            recipe: None,
        };
        CommandLine {
            console: true,
            goals: goals.to_vec(),
            ..pending.commit(self.files, graph)
        }
    }

    /// The file of sh functions, if the command uses it. The file is large, and so is made once.
    fn functions_file_for(&self, printed: &Printed) -> Option<Rc<(String, String)>> {
        if !printed.uses_functions {
            return None;
        }
        Some(
            self.functions_file
                .get_or_init(|| Rc::new(self.printer.functions_file()))
                .clone(),
        )
    }

    /// Lets a plain `mkdir` of the target's directory fail, since the build tool has made that.
    fn ignore_mkdir_failure(&self, action: &mut Action, target: &str) {
        let target = target.to_lowercase();
        let directory = action.directory.to_string_lossy();
        let holds_target = |name: &String| {
            let located = self.files.locate(&directory, name);
            target.starts_with(&(located.to_lowercase() + "/"))
        };
        for command in &mut action.commands {
            let Some((program, names)) = simple_command(&command.text.to_str()) else {
                continue;
            };
            let is_mkdir = matches!(program.to_lowercase().as_str(), "md" | "mkdir");
            if is_mkdir && names.iter().any(holds_target) {
                command.tolerated = command.tolerated.max(1);
            }
        }
    }
}

fn recipe(action: &Action, facts: &ActionFacts<'_>) -> Recipe {
    let describe = |(command, origin): (&Command, &Option<Origin>)| {
        let text = command.text.to_str();
        let is_response_file = |(_, file): &(usize, &InlineFile)| {
            !file.keep && !file.named && text.contains(&format!("@{}", file.name))
        };
        let files = command.inline_files.iter().enumerate();
        RecipeCommand {
            origin: origin.clone(),
            is_silent: command.silent,
            response_files: files.filter(is_response_file).map(|it| it.0).collect(),
        }
    };
    Recipe {
        makefile: facts.makefile,
        directory: action.directory.to_string_lossy().into_owned(),
        lines: Vec::new(),
        commands: action
            .commands
            .iter()
            .zip(&facts.written_at)
            .map(describe)
            .collect(),
    }
}

/// The lines of the action that need nmake. A call with a nested translation does not.
fn callbacks(
    action: &Action,
    effects: &Effects,
    printed: &Printed,
    graph: &GraphBuilder<'_>,
) -> Vec<Option<Origin>> {
    let origin_of = |index: usize| action.commands.get(index)?.origin.clone();
    let mut lines: Vec<_> = printed.callbacks.iter().map(|it| origin_of(it.0)).collect();
    for &index in &effects.calls {
        let origin = origin_of(index);
        let is_reported = origin.as_ref().is_some_and(|it| graph.has_callback_at(it));
        if is_reported || !printed.uses_call_script {
            lines.push(origin);
        }
    }
    lines
}

/// A command that does nothing.
pub fn empty_command(host: Host) -> &'static str {
    match host {
        Host::Posix => ":",
        Host::Windows => "cmd /c rem",
    }
}

/// Whether a name means the same to every shell and build tool, and so needs no quotes.
pub fn is_plain(name: &str) -> bool {
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"_.-+/".contains(&byte);
    !name.is_empty() && !name.starts_with('-') && name.bytes().all(is_safe)
}
