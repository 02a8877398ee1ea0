//! Turns an [`Action`] for cmd.exe into an edge's command.
//!
//! The shell's [`Printer`] writes the commands for the host. This module first fits them to the
//! format's build tool, and then hands the support files and notes to the [`GraphBuilder`].

use std::cell::OnceCell;
use std::rc::Rc;

use minijinja::context;

use super::graph::{CommandLine, PathId};
use super::report::NoteKind;
use super::{GraphBuilder, sh};
use crate::access::{Effects, FileTable, compilers};
use crate::action::{Action, Command, Piece, Text};
use crate::host::arguments;
use crate::shell::print::{Host, Printed, Printer};
use crate::shell::simple_command;
use crate::shell::template::ScriptTemplate;

const REBASE_INCLUDES: &str = include_str!("../../templates/scripts/rebase-includes.sh.j2");

/// What a planner knows of an action beside its commands.
pub struct ActionFacts<'a> {
    pub effects: &'a Effects,
    /// The target, from the build directory.
    pub target: &'a str,
    /// Whether the target is surely a file, for which the build tool can keep a list of headers.
    pub makes_file: bool,
    /// A name for its support files, which no other action has.
    pub label: &'a str,
}

/// A printed action that is not yet part of the graph.
pub struct PendingCommand {
    printed: Printed,
    functions_file: Option<Rc<(String, String)>>,
    shows_includes: bool,
    silent: bool,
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

    /// Adds the support files to the graph, and gives the command for an edge or a rule.
    pub fn commit(self, graph: &mut GraphBuilder<'_>) -> CommandLine {
        for (name, content) in self.printed.support {
            graph.support().add(name, content);
        }
        if let Some((name, content)) = self.functions_file.as_deref()
            && !graph.support().has(name)
        {
            graph.support().add(name.clone(), content.clone());
        }
        let line = CommandLine::from(&self.printed.command);
        CommandLine {
            shows_includes: self.shows_includes,
            silent: self.silent,
            ..line
        }
    }
}

/// Prints the actions of one graph.
pub struct CmdPrinter<'a> {
    printer: Printer<'a>,
    files: &'a FileTable,
    rebase_includes: ScriptTemplate,
    functions_file: OnceCell<Rc<(String, String)>>,
}

impl<'a> CmdPrinter<'a> {
    /// Also gives the graph the printer's preamble.
    pub fn new(graph: &mut GraphBuilder<'_>, printer: Printer<'a>, files: &'a FileTable) -> Self {
        graph.set_preamble(printer.preamble());
        Self {
            printer,
            files,
            rebase_includes: ScriptTemplate::new(REBASE_INCLUDES),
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
        let mut includes_from = None;
        if options.format.reads_show_includes()
            && let Some(directory) = directory_of_includes(facts)
            && compilers::show_includes(&mut action)
        {
            includes_from = Some(directory);
        }
        compilers::allow_overlap(&mut action, effects);
        if let Some(launcher) = options.launcher {
            compilers::add_launcher(&mut action, launcher, options.config);
        }
        if options.format.makes_output_directories()
            && !effects.accesses.made_directories.is_empty()
        {
            self.ignore_mkdir_failure(&mut action, facts.target);
        }

        let mut printed = self.printer.print(&action, facts.label);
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
            printed.command = match options.host {
                Host::Posix => ":".into(),
                Host::Windows => "cmd /c rem".into(),
            };
        }
        if let Some(directory) = includes_from
            && directory != "."
            && options.host == Host::Posix
        {
            printed.command = self.with_rebased_includes(&printed.command, directory);
        }
        PendingCommand {
            functions_file: self.functions_file_for(&printed),
            printed,
            shows_includes: includes_from.is_some(),
            silent: action.commands.iter().all(|command| command.silent),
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
            shows_includes: false,
            silent: true,
        };
        CommandLine {
            console: true,
            ..pending.commit(graph)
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

    /// `command`, with `directory` put before each relative header that it prints.
    fn with_rebased_includes(&self, command: &Text, directory: &str) -> Text {
        let Printer { config, root, .. } = self.printer;
        let on_disk = config
            .files
            .locate(root, directory)
            .unwrap_or_else(|_| root.join(directory));
        let directory = self
            .files
            .relative(&on_disk, 0)
            .unwrap_or_else(|| directory.to_owned());
        // A template takes strings, and the command has pieces.
        let word = Text::unused_word([Text::from(directory.as_str())].iter());
        let script = self
            .rebase_includes
            .render(context! { command => word.as_str(), directory });
        let (before, after) = script
            .split_once(&word)
            .expect("the template runs the command");
        let mut text = Text::from(before);
        text.append(command);
        text.push_str(after);
        text
    }
}

/// The one directory in which the action compiles, if a build tool can use the headers it shows.
fn directory_of_includes<'a>(facts: &ActionFacts<'a>) -> Option<&'a str> {
    let (first, others) = facts.effects.compiles.split_first()?;
    if !facts.makes_file || !facts.effects.calls.is_empty() {
        return None;
    }
    let is_shared = others
        .iter()
        .all(|other| other.directory == first.directory);
    (is_shared && is_plain(&first.directory)).then_some(&first.directory)
}

/// Whether a name means the same to every shell and build tool, and so needs no quotes.
pub fn is_plain(name: &str) -> bool {
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"_.-+/".contains(&byte);
    !name.is_empty() && !name.starts_with('-') && name.bytes().all(is_safe)
}
