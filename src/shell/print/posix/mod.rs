//! Prints cmd.exe text as POSIX sh that does what the interpreter does.
//!
//! A [`Translator`] walks a recipe's syntax trees and tracks what it can know of the cmd.exe that
//! would run them. What it cannot know becomes a hole (see [`holes`]). A built-in command becomes
//! the host's own where that means the same (see [`plain`]), and otherwise a call of a function from
//! `templates/support/`. A line that has no form in sh calls
//! `nmake --command` at build time.

mod batch;
mod builtin;
mod code;
mod command;
mod condition;
mod error_level;
mod filter;
mod holes;
mod inline;
mod internal;
mod lines;
mod llvm;
mod loops;
mod made;
mod names;
mod operand;
mod pipeline;
mod plain;
mod program;
mod recipe;
mod split;
mod start;
mod support;
mod variables;

use std::collections::BTreeMap;
use std::path::PathBuf;

use self::code::Code;
use self::holes::Holes;
use self::inline::Temporary;
use self::lines::{Line, Needs};
use self::made::Made;
pub(super) use self::recipe::{exports, print};
pub(super) use self::support::functions_file;
pub use self::support::standalone_functions;
use super::{Printer, Recipe};

/// A failure is the reason why the line must call nmake back.
type Translated<Output = Code> = Result<Output, String>;

/// Where a numbered stream leads. Built-in commands end lines with CRLF in a file or pipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stream {
    Console,
    File,
    Null,
}

/// What is known, while translating, of the cmd.exe that would run the command.
#[derive(Clone)]
struct Scope {
    directory: PathBuf,
    /// Whether a `cd` may have led elsewhere, so that only the build can spell relative names.
    is_directory_unknown: bool,
    pushed_directories: Vec<PathBuf>,
    /// By upper-case name: the spelling, and the value unless only the build knows it.
    variables: BTreeMap<String, (String, Option<String>)>,
    loop_variables: Vec<(char, String)>,
    streams: [Stream; 10],
    echo: bool,
    delayed_expansion: bool,
    /// Whether `$cmd_errorlevel` is kept up to date.
    keeps_error_level: bool,
    /// Whether the command may not run, so that what it sets is not known afterwards.
    is_conditional: bool,
    /// Whether `&&` or `||` tests the command's exit code.
    is_tested: bool,
    /// The highest exit code that is as good as 0, unless the code is tested.
    tolerated: u32,
    /// The path of the `if exist` whose whole branch the command is, and whether it exists.
    tested: Option<(PathBuf, bool)>,
    /// The directories that the recipe has put on PATH, as far as they are known.
    path_entries: Vec<String>,
    /// Whether a command changed or ended the shell, which then has to be a subshell.
    is_changed: bool,
    frame: Option<batch::BatchScope>,
}

/// Translates one recipe.
struct Translator<'a> {
    printer: &'a Printer<'a>,
    recipe: &'a Recipe<'a>,
    scope: Scope,
    holes: Holes,
    /// How many sh variables and functions have been named.
    names_given: usize,
    /// Assignments that must run before the command that is being translated.
    prelude: Vec<Code>,
    made: Made,
    temporary: Temporary,
    /// Whether the recipe has written an inline file as UTF-16.
    has_wide_inline_file: bool,
    /// The file that the command at hand deletes, if that is all it does.
    deleted: Option<PathBuf>,
    /// The same for the command before it.
    deleted_before: Option<PathBuf>,
    /// Whether a `cd` has a name that sh would look for along `CDPATH`.
    has_bare_cd: bool,
    differences: Vec<String>,
    /// The codes of the `exit` commands so far that do not fit the one byte of a status in sh.
    wide_codes: Vec<i32>,
    /// The last program that was started, with the depth of its command.
    started: Option<(usize, String)>,
    /// The lines so far.
    lines: Vec<Line>,
    /// What the line that is being translated needs of its shell.
    needs: Needs,
    /// Whether that line holds for its very words only.
    is_specialized: bool,
    /// Whether a line has used the value that an earlier one gave a variable.
    has_filled_in_variable: bool,
    /// Whether the shell holds a variable, a trap or an unknown directory to the recipe's end.
    holds_state: bool,
    /// Whether the command that is being translated starts nmake from a batch file.
    calls_from_batch: bool,
    uses_call_script: bool,
    /// The build directory's Windows name, unless it is the top of a drive.
    windows_top: Option<String>,
    /// How many more commands the line may unroll into.
    budget: usize,
    depth: usize,
}

impl Translator<'_> {
    fn word(&mut self, text: &str) -> String {
        self.needs.functions |= text.contains(['\n', '\r']);
        let text = self.movable(text);
        self.holes.word(&text)
    }

    /// A command made of these words.
    fn words(&mut self, words: impl IntoIterator<Item = impl AsRef<str>>) -> Code {
        let words: Vec<_> = words
            .into_iter()
            .map(|word| self.word(word.as_ref()))
            .collect();
        Code::command(words.join(" "))
    }

    /// [`Self::words`], the first of which is a function of the support file.
    fn helper(&mut self, words: impl IntoIterator<Item = impl AsRef<str>>) -> Code {
        self.needs.functions = true;
        self.words(words)
    }

    /// A hole for what a function of the support file prints.
    fn output_of(&mut self, words: impl IntoIterator<Item = impl AsRef<str>>) -> char {
        let call = self.helper(words);
        self.holes.add(format!("$({})", call.text))
    }

    /// A new name for a variable or function of sh.
    fn fresh_name(&mut self) -> String {
        self.names_given += 1;
        format!("cmd_{}", self.names_given)
    }

    /// A hole for the value that `text` has just before the command starts, kept in a sh variable.
    fn captured(&mut self, text: &str) -> char {
        let variable = self.fresh_name();
        let value = self.word(text);
        self.prelude
            .push(Code::command(format!("{variable}={value}")));
        self.holes.add(format!("${variable}"))
    }

    /// Translates what runs in a cmd.exe of its own. It gets a subshell if it changes state.
    fn in_own_shell(&mut self, translate: impl FnOnce(&mut Self) -> Translated) -> Translated {
        let outer = self.scope.clone();
        self.scope.is_changed = false;
        self.scope.is_conditional = false;
        self.scope.frame = None;
        if std::mem::take(&mut self.scope.is_tested) {
            self.scope.tolerated = 0;
        }
        let code = translate(self);
        let is_changed = std::mem::replace(&mut self.scope, outer).is_changed;
        Ok(if is_changed {
            code?.in_subshell()
        } else {
            code?
        })
    }

    /// Translates a branch or a loop's body, which may run any number of times, or not at all.
    fn conditionally(&mut self, translate: impl FnOnce(&mut Self) -> Translated) -> Translated {
        let before = self.scope.directory.clone();
        let was_conditional = std::mem::replace(&mut self.scope.is_conditional, true);
        let code = translate(self);
        self.scope.is_conditional = was_conditional;
        if self.scope.directory != before {
            self.scope.directory = before;
            self.scope.is_directory_unknown = true;
            self.differences.push(
                "programs after a conditional 'cd' are looked for as if it did not run".into(),
            );
        }
        code
    }
}
