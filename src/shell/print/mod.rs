//! Prints an action's cmd.exe commands as one command for another build tool to run.

pub mod functions;
mod known;
mod posix;
mod recipe;
pub mod toolchain;
mod windows;

use std::borrow::Cow;
use std::ops::Deref;
use std::path::Path;

pub use self::known::KnownFiles;
pub use self::posix::standalone_functions;
use self::recipe::Recipe;
pub use self::windows::text::escape as escape_for_batch;
use super::line::split_program;
use super::lookup::tool_key;
use super::{ShellConfig, syntax};
use crate::action::{Action, Setting, Text};
use crate::host::name;

/// Tools that read `@file`.
const READ_RESPONSE_FILES: [&str; 8] = [
    "cl", "clang-cl", "link", "lld-link", "lib", "llvm-lib", "ml", "ml64",
];

/// Whose shell the commands are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Host {
    /// POSIX sh.
    Posix,
    /// cmd.exe.
    Windows,
}

/// A printed action.
#[derive(Clone, Debug, Default)]
pub struct Printed {
    /// One line, run in the build directory after [`Printer::preamble`]. It is not yet escaped
    /// for the build tool. Its pieces are the stem and the build tool, if the action had those.
    pub command: Text,
    /// The same work a command at a time, or nothing if it cannot be divided. A command that does
    /// nothing has no line. Where `command` only starts a script, the script holds these lines.
    pub lines: Vec<PrintedLine>,
    /// The support files that it needs, named from the build directory, with their content.
    pub support: Vec<(String, String)>,
    /// Whether it also needs [`Printer::functions_file`], which all commands share.
    pub uses_functions: bool,
    /// Whether a support file depends on the stem, so that targets cannot share the command.
    pub has_stem_in_support: bool,
    /// Whether it starts [`Printer::call_script`].
    pub uses_call_script: bool,
    /// The indices of the commands that call nmake back, each with the reason.
    pub callbacks: Vec<(usize, String)>,
    /// The indices of the commands whose meaning is not kept exactly, each with the difference.
    pub approximations: Vec<(usize, String)>,
}

/// One command of a [`Printed`] action, for a build tool that starts a shell for each line.
#[derive(Clone, Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct PrintedLine {
    /// For sh, it can be joined to its neighbours by `&&`, and [`Printed::command`] holds it word
    /// for word. For cmd.exe, it is the makefile's own line, and must run by itself.
    pub text: Text,
    /// The index of the action's command that it comes from; none for a line that only prepares.
    pub command: Option<usize>,
    /// The index of that command's inline file, if the line writes one.
    pub inline_file: Option<usize>,
    /// Whether its shell must have read [`Printer::functions_file`].
    pub uses_functions: bool,
    /// Whether any exit code is a success. The text does nothing about that.
    /// Only a line that has a shell to itself says so; any other sees to it in its text.
    pub ignores_failure: bool,
    /// Whether the next line must run in the same shell, as after a `cd` or `set`.
    pub continues: bool,
    /// Whether it holds for these very words only, since a loop was unrolled, a batch file was
    /// put in, or a comparison was decided.
    pub is_specialized: bool,
    /// Whether the text is `{ ...; }` only for the sake of `&&`, and needs no braces by itself.
    pub is_braced: bool,
}

/// A variable that every command gets.
#[derive(Clone, Debug)]
pub struct Export {
    pub name: String,
    /// An empty one removes the variable.
    pub value: String,
    /// The sh that sets it, ready to have more after it.
    pub statement: String,
}

/// What all recipes of one translation share.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    /// Whose shell the commands are for.
    pub host: Host,
    /// The drives, tools, runner and path rules.
    pub config: &'a ShellConfig,
    /// The build directory.
    pub root: &'a Path,
    /// The name of the support directory, relative to `root`.
    pub support: &'a str,
    /// The command that starts the build tool, for scripts.
    pub build_tool: &'a str,
    /// The sh script that is started in place of nmake, named from `root`.
    pub call_script: Option<&'a str>,
    /// The variables that every command gets.
    pub exports: &'a [Setting],
    /// For an absolute host path in any case, its spelling if the build makes it or something in it.
    pub planned: &'a dyn Fn(&Path) -> Option<std::path::PathBuf>,
    /// What else the plan knows of the build's files. It is asked for only by file commands.
    pub known: &'a dyn Deref<Target = KnownFiles>,
    /// What an observed build has shown of the batch file at an absolute host path.
    pub observed_batch: &'a dyn Fn(&Path) -> Option<ObservedBatch>,
}

/// A batch file that ran in an observed build.
pub enum ObservedBatch {
    /// One of the project's, whose change the translation notices.
    Source,
    /// One that the build writes.
    Generated {
        content: Vec<u8>,
        /// A command that fails, in the build directory, unless the file has that content.
        check: Vec<String>,
    },
}

impl Printer<'_> {
    /// What goes before every command: some text, which may be empty, and then the exports.
    pub fn preamble(&self) -> (String, Vec<Export>) {
        match self.host {
            Host::Posix => (
                toolchain::preamble(self.config, self.support),
                posix::exports(self),
            ),
            Host::Windows => Default::default(),
        }
    }

    /// The name and content of the support file whose sh functions stand in for cmd.exe.
    pub fn functions_file(&self) -> (String, String) {
        posix::functions_file(self)
    }

    /// The command for `action`. `label` names its support files, and no other action has it.
    pub fn print(&self, action: &Action, label: &str) -> Printed {
        let (action, kept) = self.keeping_shared_files(action);
        let recipe = Recipe::new(&action, label);
        let mut printed = match self.host {
            Host::Posix => posix::print(self, &recipe),
            Host::Windows => windows::print(self, &recipe),
        };
        printed.approximations.extend(kept);
        for (name, content) in &mut printed.support {
            *name = format!("{}/{name}", self.support);
            if recipe.has_stem() && content.contains(recipe.stem()) {
                printed.has_stem_in_support = true;
            }
            if recipe.has_build_tool() {
                *content = content.replace(recipe.build_tool(), self.build_tool);
            }
        }
        for (_, note) in printed
            .callbacks
            .iter_mut()
            .chain(&mut printed.approximations)
        {
            *note = recipe.recover(std::mem::take(note)).into_string();
        }
        printed
    }

    /// The action with `KEEP` on each inline file that another recipe uses, and a note for each.
    /// A direct run deletes such a file when it ends, but a build tool has no such last step.
    fn keeping_shared_files<'a>(
        &self,
        action: &'a Action,
    ) -> (Cow<'a, Action>, Vec<(usize, String)>) {
        let mut changed = Cow::Borrowed(action);
        let mut notes = Vec::new();
        for (index, command) in action.commands.iter().enumerate() {
            for (number, file) in command.inline_files.iter().enumerate() {
                let written = file.name.to_str();
                let written = name::unquote(&written);
                if file.named && !file.keep && self.known.is_shared_inline_file(&written) {
                    changed.to_mut().commands[index].inline_files[number].keep = true;
                    let note = format!(
                        "the inline file '{written}' stays after the build, since another block \
                         uses it; end it with '<<KEEP' to say so"
                    );
                    notes.push((index, note));
                }
            }
        }
        (changed, notes)
    }
}

/// Where `text` holds the directory's name, and not just the start of a longer one.
fn find_directory(text: &str, directory: &str) -> Vec<usize> {
    let ends_name = |at: &usize| {
        let next = text[at + directory.len()..].chars().next();
        next.is_none_or(|next| "\\/\"';,)]} \t\r\n".contains(next))
    };
    let starts = text.match_indices(directory).map(|(at, _)| at);
    starts.filter(ends_name).collect()
}

/// The lower-case name of the program, if the line is one command, with or without redirections.
fn only_program(line: &str) -> Option<String> {
    let command = syntax::parse(line).ok()?;
    let program = split_program(command.simple_text()?).0;
    Some(tool_key(&name::unquote(program)))
}

fn reads_response_files(line: &str) -> bool {
    only_program(line).is_some_and(|program| READ_RESPONSE_FILES.contains(&&*program))
}

/// Whether the line opens its files from the directory that it starts in.
fn reads_names_in_place(line: &str) -> bool {
    reads_response_files(line)
        || only_program(line).is_some_and(|program| ["copy", "type"].contains(&&*program))
}

/// The name of a support file. It changes with the content, and so the command does, which is how
/// Ninja knows to run it again. The hash is FNV-1a, which is the same in every release.
fn hashed_name(label: &str, content: &str, extension: &str) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!(
        "{label}.{:016x}.{extension}",
        content.bytes().fold(0xcbf2_9ce4_8422_2325, step)
    )
}

#[cfg(all(test, unix))]
mod tests;
