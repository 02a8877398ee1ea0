//! The waist of the program: an [`Action`] is one unit of work, and stands alone.
//!
//! Every dialect makes actions. The executor runs them, and the graph builder writes them down.
//! Neither needs the makefile that an action came from, so it holds no ids into one.

mod command;
mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub use self::command::{Command, InlineFile};
pub use self::text::{Compiler, HeaderListing, Part, Piece, Text};
use crate::diagnostic::Origin;
use crate::host::Environment;

/// Commands that run one after another, with all that they need to run.
#[derive(Clone, Debug, Default)]
pub struct Action {
    /// The shell that the commands are written for.
    pub shell: ShellKind,
    pub commands: Vec<Command>,
    /// Where the commands start. It is absolute in a run. In a translation it is relative to the
    /// build directory, with `/` between the parts.
    pub directory: PathBuf,
    /// The variables that the commands start from. A translation reads them, but does not set them.
    pub environment: Environment,
    /// Changes to those variables, made in order before the first command.
    pub settings: Vec<Setting>,
    /// For a translation: the settings, by index, that are made only if a file exists. Its name is
    /// seen from `directory`.
    pub setting_conditions: BTreeMap<usize, String>,
    /// The declared inputs, named from `directory` as the commands name them.
    pub inputs: Vec<String>,
    /// The declared outputs. The first one names the action, and need not be a file.
    pub outputs: Vec<Output>,
    /// The makefile line that asked for the action.
    pub origin: Option<Origin>,
}

impl Action {
    /// What traces and messages call the action.
    pub fn name(&self) -> &str {
        self.outputs.first().map_or("", |output| &output.name)
    }

    /// Each setting, with the file that must exist for it to be made.
    pub fn conditional_settings(&self) -> impl Iterator<Item = (&Setting, Option<&str>)> {
        let condition = |index| self.setting_conditions.get(&index).map(String::as_str);
        let settings = self.settings.iter().enumerate();
        settings.map(move |(index, setting)| (setting, condition(index)))
    }

    /// Drops each setting that a later one is sure to replace before anything reads it.
    pub(crate) fn drop_replaced_settings(&mut self) {
        let mut replaced = BTreeSet::new();
        let mut kept = Vec::new();
        for (index, setting) in self.settings.drain(..).enumerate().rev() {
            let name = setting.name.to_ascii_lowercase();
            if replaced.contains(&name) {
                continue;
            }
            let condition = self.setting_conditions.remove(&index);
            if setting.expands && setting.value.contains(['%', '!']) {
                replaced.clear();
            } else if condition.is_none() {
                replaced.insert(name);
            }
            kept.push((setting, condition));
        }
        self.setting_conditions.clear();
        for (index, (setting, condition)) in kept.into_iter().rev().enumerate() {
            self.settings.push(setting);
            self.setting_conditions
                .extend(condition.map(|it| (index, it)));
        }
    }
}

/// The language of an action's commands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ShellKind {
    /// cmd.exe. Each command is one line, and a simple `cd` or `set` lasts for the next ones.
    #[default]
    Cmd,
    /// A Bourne shell. Each command is a whole script.
    Sh {
        /// The shell to start, if it is not the system's own.
        program: Option<String>,
    },
}

/// A declared output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    pub name: String,
    /// Whether the file stays when an interrupt leaves it half written.
    pub precious: bool,
}

impl Output {
    /// An output that an interrupt removes.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            precious: false,
        }
    }
}

/// A change to one environment variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Setting {
    pub name: String,
    /// An empty value removes the variable.
    pub value: String,
    /// Whether `%VARIABLE%` in the value is expanded, as in a `set` line.
    pub expands: bool,
}

/// What an action is for, as far as its commands tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Compile,
    Archive,
    Link,
    /// A recursive call of make.
    SubMake,
    Other,
}
