//! Prints a recipe as one command for another build tool to run.

mod posix;
pub mod toolchain;
mod windows;

use std::path::Path;

pub use self::posix::standalone_functions;
use super::ShellConfig;

/// In a line's text and inline files, this stands for `$?`, which only the build can know.
pub const NEWER: char = '\u{E000}';

/// In the recipe of an inference rule, this stands for the stem of any plain file name.
pub const STEM: &str = "NmakeStem0Q";

/// Whose shell the commands are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Host {
    /// POSIX sh.
    Posix,
    /// cmd.exe.
    Windows,
}

/// A file to write just before its command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlineText {
    /// As the command spells it.
    pub name: String,
    /// Whether the makefile chose the name.
    pub named: bool,
    /// The lines, each ended by a line feed.
    pub content: String,
    /// Whether it outlives the run.
    pub keep: bool,
    /// Whether it is written as UTF-16.
    pub unicode: bool,
}

/// A variable that was set before a recipe starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Setting {
    /// Its name.
    pub name: String,
    /// Empty to remove it.
    pub value: String,
    /// Whether `%VARIABLE%` in the value is expanded, as in a `set` line.
    pub expands: bool,
}

/// A line of a [`Recipe`].
#[derive(Clone, Debug)]
pub struct Line<'a> {
    /// cmd.exe text. A simple `cd` or `set` lasts for the lines after it.
    pub text: &'a str,
    /// The highest exit code, read as unsigned, that is no failure.
    pub tolerated: u32,
    /// Written just before it runs.
    pub inline_files: &'a [InlineText],
    /// If there are any, the line runs only if the target was missing when the recipe started, or
    /// one of these was missing or newer.
    pub if_newer: Option<&'a [String]>,
}

/// The commands of one edge. Names are Windows names, seen from `directory`.
#[derive(Clone, Debug)]
pub struct Recipe<'a> {
    /// A name that no other recipe has, fit for a file.
    pub label: &'a str,
    /// Where it starts, relative to the build directory, with `/` between the parts; or `.`.
    pub directory: &'a str,
    /// Applied in order before the first line.
    pub settings: &'a [Setting],
    /// What it makes.
    pub target: &'a str,
    /// What [`NEWER`] chooses from.
    pub dependents: &'a [String],
    /// In order.
    pub lines: Vec<Line<'a>>,
}

/// A printed recipe.
#[derive(Clone, Debug, Default)]
pub struct Printed {
    /// One line, run in the build directory after [`Printer::preamble`]. It is not yet escaped
    /// for the build tool.
    pub command: String,
    /// The support files that it needs, named from the build directory, with their content.
    pub support: Vec<(String, String)>,
    /// The indices of the lines that call nmake back, each with the reason.
    pub callbacks: Vec<(usize, String)>,
    /// The indices of the lines whose meaning is not kept exactly, each with the difference.
    pub approximations: Vec<(usize, String)>,
}

/// What all recipes of one translation share.
pub struct Printer<'a> {
    /// Whose shell the commands are for.
    pub host: Host,
    /// The drives, tools, runner and path rules.
    pub config: &'a ShellConfig,
    /// The build directory.
    pub root: &'a Path,
    /// The name of the support directory, relative to `root`.
    pub support: &'a str,
    /// The variables that every command gets.
    pub exports: &'a [Setting],
    /// For an absolute host path in any case, its spelling if the build makes it or something in it.
    pub planned: &'a dyn Fn(&Path) -> Option<std::path::PathBuf>,
}

impl Printer<'_> {
    /// The text that goes before every command; it may be empty.
    pub fn preamble(&self) -> String {
        match self.host {
            Host::Posix => toolchain::preamble(self.config, self.support) + &posix::preamble(self),
            Host::Windows => String::new(),
        }
    }

    /// The command for `recipe`.
    pub fn print(&self, recipe: &Recipe<'_>) -> Printed {
        let mut printed = match self.host {
            Host::Posix => posix::print(self, recipe),
            Host::Windows => windows::print(self, recipe),
        };
        for (name, _) in &mut printed.support {
            *name = format!("{}/{name}", self.support);
        }
        printed
    }
}

/// The name of a support file. It changes with the content, and so the command does, which is how
/// Ninja knows to run it again. The hash is FNV-1a, which is the same in every release.
fn hashed_name(label: &str, content: &str, extension: &str) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{label}.{:016x}.{extension}", content.bytes().fold(0xcbf2_9ce4_8422_2325, step))
}

#[cfg(all(test, unix))]
mod tests;
