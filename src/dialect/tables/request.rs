//! What a reader of tables is asked, and what it answers.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::dialect::{Flags, MacroWatch};
use crate::host::name;
use crate::ir::Makefile;
use crate::journal::{Given, Journal};
use crate::shell::foreseen::ForeseenFiles;

/// A makefile to read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// A file, as the user spelled it.
    File(String),
    /// The text of standard input.
    Text(String),
}

/// What the macros on a command line define.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MacroStyle {
    /// Of one spelling the first value wins. Each macro also defines its upper-case twin, which
    /// takes the last value unless it is given itself, and sets an environment variable.
    #[default]
    Exported,
    /// The last value wins, and commands do not see it.
    Private,
}

/// What the command line says to the reader.
#[derive(Clone, Debug, Default)]
pub struct ReadRequest {
    /// What else a makefile may ask about the way that make was started.
    pub given: BTreeMap<Given, String>,
    /// The makefiles, in order. With none, only TOOLS.INI and the predefined rules are read.
    pub inputs: Vec<Input>,
    /// The macros given as arguments, in order.
    pub macros: Vec<(String, String)>,
    pub macro_style: MacroStyle,
    /// The options in force.
    pub flags: Flags,
    /// The value of `$(MAKE)`.
    pub make: String,
    /// Whether a `[command]` is an error, and is not run.
    pub refuse_commands: bool,
    /// Whether the makefile's wording is wanted too, for a translation.
    pub keeps_outline: bool,
    /// The macro that `--why` asks about.
    pub watch: Option<MacroWatch>,
    /// The files that earlier commands would have written, which count before those on the disk.
    pub foreseen: Option<Arc<ForeseenFiles>>,
}

impl ReadRequest {
    /// Whether a reading for one serves the other, all else being equal.
    pub fn reads_as(&self, other: &Self) -> bool {
        let Self {
            given,
            inputs,
            macros,
            macro_style,
            flags,
            make,
            refuse_commands,
            keeps_outline,
            watch,
            foreseen,
        } = self;
        *given == other.given
            && *inputs == other.inputs
            && *macros == other.macros
            && *macro_style == other.macro_style
            && *flags == other.flags
            && *make == other.make
            && *refuse_commands == other.refuse_commands
            && *keeps_outline == other.keeps_outline
            && watch.is_none()
            && other.watch.is_none()
            && foreseen.is_none()
            && other.foreseen.is_none()
    }

    /// The variables that the argument macros set. [`Makefile::exports`] starts with them.
    pub fn exports(&self) -> Vec<(String, Option<String>)> {
        if self.macro_style == MacroStyle::Private {
            return Vec::new();
        }
        let values = self.macro_values();
        let export = |(name, _): &(String, String)| {
            (name.clone(), values.get(&name.to_uppercase()).cloned())
        };
        self.macros.iter().map(export).collect()
    }

    /// The macros that the arguments define.
    pub fn macro_values(&self) -> BTreeMap<String, String> {
        if self.macro_style == MacroStyle::Private {
            return self.macros.iter().cloned().collect();
        }
        let twins = self
            .macros
            .iter()
            .map(|(name, value)| (name.to_uppercase(), value.clone()));
        let mut values = BTreeMap::new();
        values.extend(twins.chain(self.macros.iter().rev().cloned()));
        values
    }

    /// The value of the last macro whose name, in upper case, is `upper_case_name`.
    pub fn macro_in_any_case(&self, upper_case_name: &str) -> Option<String> {
        let last = self
            .macros
            .iter()
            .rfind(|(name, _)| name.to_uppercase() == upper_case_name);
        last.map(|(_, value)| value.clone())
    }

    /// The names of the makefiles, unless one of them is standard input.
    pub fn files(&self) -> Option<Vec<String>> {
        let file = |input: &Input| match input {
            Input::File(file) => Some(name::unquote(file).into_owned()),
            Input::Text(_) => None,
        };
        self.inputs.iter().map(file).collect()
    }
}

/// What reading yields.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The tables.
    pub makefile: Makefile,
    /// The outside facts that they rest on.
    pub journal: Arc<Journal>,
    /// [`ReadRequest::flags`] as TOOLS.INI left them.
    pub flags: Flags,
}
