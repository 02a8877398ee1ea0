//! A whole recipe: its start, its lines with their inline files, and its failure.

use std::collections::BTreeMap;

use super::code::{Code, is_identifier};
use super::holes::{Holes, has_hole};
use super::inline::Temporary;
use super::lines::{self, Line, Needs, tolerating};
use super::made::Made;
use super::{Scope, Stream, Translated, Translator, support};
use crate::action::{Command, Part, Piece, Setting, Text};
use crate::shell::bourne::quote;
use crate::shell::builtin::Builtin;
use crate::shell::print::{Export, Printed, Printer, Recipe, hashed_name};
use crate::shell::text::internal::{self, NestedShell};
use crate::shell::{Lasting, lasting_effect, syntax};

/// Linux limits one argument, and so the command of `sh -c`, to 128 KB. Escaping may double it.
const LONGEST_COMMAND: usize = 60_000;

/// How many commands the loops and batch files of one line may unroll into.
const BUDGET: usize = 20_000;

/// Whether the preamble can export the variable. The preamble cannot call the support file.
pub(super) fn is_plain(setting: &Setting) -> bool {
    let has_reference = setting.expands && setting.value.contains('%');
    is_identifier(&setting.name)
        && !setting.name.eq_ignore_ascii_case("PATH")
        && !setting.value.contains(['\n', '\r'])
        && !has_reference
}

pub(in crate::shell::print) fn exports(printer: &Printer<'_>) -> Vec<Export> {
    let export = |Setting { name, value, .. }: &Setting| Export {
        name: name.clone(),
        value: value.clone(),
        statement: match &**value {
            "" => format!("unset {name}; "),
            _ => format!("export {name}={}; ", quote(value)),
        },
    };
    let plain = printer.exports.iter().filter(|setting| is_plain(setting));
    plain.map(export).collect()
}

pub(in crate::shell::print) fn print(printer: &Printer<'_>, recipe: &Recipe<'_>) -> Printed {
    let mut streams = [Stream::Null; 10];
    streams[..3].fill(Stream::Console);
    let scope = Scope {
        directory: printer.root.to_owned(),
        is_directory_unknown: false,
        pushed_directories: Vec::new(),
        variables: BTreeMap::new(),
        loop_variables: Vec::new(),
        streams,
        echo: true,
        delayed_expansion: false,
        keeps_error_level: false,
        is_conditional: false,
        is_tested: false,
        tolerated: 0,
        tested: None,
        path_entries: Vec::new(),
        is_changed: false,
        frame: None,
    };
    let mut translator = Translator {
        printer,
        recipe,
        scope,
        holes: Holes::default(),
        names_given: 0,
        prelude: Vec::new(),
        made: Made::default(),
        temporary: Temporary::default(),
        has_wide_inline_file: false,
        deleted: None,
        deleted_before: None,
        has_bare_cd: false,
        differences: Vec::new(),
        wide_codes: Vec::new(),
        started: None,
        lines: Vec::new(),
        needs: Needs::default(),
        is_specialized: false,
        has_filled_in_variable: false,
        holds_state: false,
        calls_from_batch: false,
        uses_call_script: false,
        windows_top: Some(printer.config.files.windows_name(printer.root))
            .filter(|top| !top.ends_with('\\')),
        budget: BUDGET,
        depth: 0,
    };
    let mut printed = Printed::default();
    translator.whole_recipe(&mut printed);
    let lines = lines::finish(translator.lines, recipe);
    printed.uses_functions = lines.iter().any(|line| line.uses_functions);
    let mut parts = lines::chain(&lines, recipe);
    if translator.has_bare_cd {
        parts.insert(0, "unset CDPATH".to_owned());
    }
    if translator.temporary.uses_support_directory() {
        // With a file in it, the directory is there in a fresh checkout too.
        let ignored = (".gitignore".to_owned(), "*.tmp\n".to_owned());
        printed.support.push(ignored);
    }
    if printed.uses_functions {
        parts.insert(0, format!(". {}", support_path(printer, support::NAME)));
    }
    if lines::longest_run(&lines) <= LONGEST_COMMAND {
        printed.lines = lines;
    }
    let mut command = Code::all(parts.into_iter().map(Code::command).collect()).text;
    if command.len() > LONGEST_COMMAND {
        // One script serves every file of an inference rule, and gets the stem as its argument.
        let stem = recipe.stem();
        let (argument, script) = if command.contains(stem) {
            let text = quote(&command).replace(stem, "'\"$1\"'");
            (format!(" {stem}"), format!("eval {text}\n"))
        } else {
            (String::new(), format!("{command}\n"))
        };
        let file = hashed_name(recipe.label(), &script, "sh");
        command = format!("sh {}{argument}", support_path(printer, &file));
        printed.support.push((file, script));
    }
    printed.uses_call_script = translator.uses_call_script;
    printed.command = recipe.recover(command);
    printed
}

fn support_path(printer: &Printer<'_>, file: &str) -> String {
    let start = if printer.support.starts_with('-') {
        "./"
    } else {
        ""
    };
    quote(&format!("{start}{}/{file}", printer.support))
}

/// Whether the line is a `mkdir`, with or without an `if` around it.
fn only_makes_directories(line: &str) -> bool {
    let is_mkdir = |command: &syntax::Command| {
        let name = command.simple_text().and_then(internal::split_name);
        name.is_some_and(|(name, _)| Builtin::named(&name) == Some(Builtin::MakeDirectory))
    };
    match syntax::parse(line) {
        Ok(syntax::Command::If(test)) => test.otherwise.is_none() && is_mkdir(&test.then),
        Ok(command) => is_mkdir(&command),
        Err(_) => false,
    }
}

impl Translator<'_> {
    fn whole_recipe(&mut self, printed: &mut Printed) {
        self.recipe_start();
        let action = self.recipe.action();
        // Times are compared before any command can change them.
        let mut guards = Vec::new();
        for command in &action.commands {
            guards.push(command.if_newer.as_ref().map(|dependents| {
                let stale = self.fresh_name();
                let comparison = self.compare_times(&["cmd_stale", &stale], dependents);
                self.prepare(comparison);
                stale
            }));
        }
        for (index, (command, guard)) in action.commands.iter().zip(guards).enumerate() {
            let first = self.lines.len();
            self.add_command(command, index, printed);
            self.remove_after_command(first);
            if let Some(stale) = guard {
                self.guard_lines(first, &stale, index);
            }
        }
        self.remove_at_end();
        if self.has_filled_in_variable {
            // The line that set the variable is no longer all that decides its value.
            for line in self.lines.iter_mut().filter(|line| line.leaves_state) {
                line.is_specialized = true;
            }
        }
    }

    /// Adds the lines that write a command's inline files, and the one that runs it.
    fn add_command(&mut self, command: &Command, index: usize, printed: &mut Printed) {
        let mut text = self.spell(&command.text);
        for (number, file) in command.inline_files.iter().enumerate() {
            let code = self.inline_file(file, &mut text);
            let line = self.end_line(code, Some(index));
            self.lines.push(Line {
                inline_file: Some(number),
                ..line
            });
        }
        self.scope.tolerated = command.tolerated;
        self.deleted_before = self.deleted.take();
        let code = self.line_or_callback(&text, command, index, printed);
        let is_only = |start| code.is_simple() && code.text.starts_with(start);
        if !is_only("rm -f ") || command.if_newer.is_some() {
            self.deleted = None;
        }
        // Exit code 1 is let pass for a directory that is there already, which `-p` sees to.
        // No `mkdir` has a higher one.
        let tolerated = match command.tolerated {
            1 if is_only("mkdir -p ") => 0,
            1.. if only_makes_directories(&text) => Command::ANY_EXIT_CODE,
            other => other,
        };
        let line = self.end_line(code, Some(index));
        if !line.code.is_nothing() {
            self.lines.push(Line { tolerated, ..line });
        }
    }

    /// The line for `code`, with what was noted while that was translated.
    pub(super) fn end_line(&mut self, code: Code, command: Option<usize>) -> Line {
        let is_elsewhere =
            self.scope.is_directory_unknown || self.scope.directory != self.printer.root;
        Line {
            code,
            command,
            inline_file: None,
            needs: std::mem::take(&mut self.needs),
            tolerated: 0,
            leaves_state: self.holds_state || is_elsewhere,
            is_specialized: std::mem::take(&mut self.is_specialized),
        }
    }

    /// Adds a line that sets up the shell for the rest of the recipe.
    fn prepare(&mut self, code: Code) {
        self.holds_state = true;
        let needs = std::mem::take(&mut self.needs);
        if !code.is_nothing() {
            self.lines.push(Line::preparing(code, needs));
        }
    }

    /// Makes one line of those from `first` on, which runs if the variable `stale` is true.
    fn guard_lines(&mut self, first: usize, stale: &str, command: usize) {
        let mut parts = Vec::new();
        for line in self.lines.drain(first..) {
            self.needs.add(line.needs);
            self.is_specialized |= line.is_specialized;
            parts.push(tolerating(line.code, line.tolerated));
        }
        let text = format!("if ${stale}; then {}; fi", Code::all(parts).text);
        let line = self.end_line(Code::command(text), Some(command));
        self.lines.push(line);
    }

    /// The sh for one command, or a call of `nmake --command` if it has none.
    fn line_or_callback(
        &mut self,
        text: &str,
        command: &Command,
        index: usize,
        printed: &mut Printed,
    ) -> Code {
        self.budget = BUDGET;
        self.calls_from_batch = false;
        let translated = if has_hole(&command.text.to_str()) {
            Err("it holds a private-use character".to_owned())
        } else {
            self.recipe_line(text, command)
        };
        match translated {
            Ok(code) => {
                if self.calls_from_batch {
                    let reason = "its batch file starts nmake".to_owned();
                    printed.callbacks.push((index, reason));
                }
                self.differences.dedup();
                let differences = self.differences.drain(..);
                printed
                    .approximations
                    .extend(differences.map(|difference| (index, difference)));
                code
            }
            Err(reason) => {
                printed.callbacks.push((index, reason));
                self.prelude.clear();
                self.differences.clear();
                self.words(["nmake", &format!("--command={text}")])
            }
        }
    }

    /// What comes before the first command: the directory, the variables and `$?`.
    fn recipe_start(&mut self) {
        let action = self.recipe.action();
        let directory = self.recipe.directory();
        if directory != "." {
            let directory = self.holes.protect(&directory);
            let change = self.change_directory(&directory);
            self.prepare(change);
        }
        let exports = self
            .printer
            .exports
            .iter()
            .filter(|setting| !is_plain(setting));
        let exports = exports.map(|setting| (setting, None));
        for (setting, condition) in exports.chain(action.conditional_settings()) {
            let Setting {
                name,
                value,
                expands,
            } = setting;
            self.scope.is_conditional = condition.is_some();
            let value = self.holes.protect(value);
            let value = if *expands {
                self.expand_percents(&value)
            } else {
                Ok(value)
            };
            let mut steps = std::mem::take(&mut self.prelude);
            steps.push(match value {
                Ok(value) => self.assign(name, &value),
                Err(reason) => self.fatal(&reason),
            });
            let mut code = Code::all(steps);
            if let Some(file) = condition
                && !code.is_nothing()
            {
                let file = self.holes.protect(file);
                let test = self.words(["test", "-f", &file]);
                code = Code::command(format!("if {}; then {}; fi", test.text, code.text));
            }
            self.prepare(code);
        }
        self.scope.is_conditional = false;
        if action
            .commands
            .iter()
            .any(|command| command.contains(&Piece::Newer))
        {
            let comparison = self.compare_times(&["cmd_find_newer"], &action.inputs);
            self.prepare(comparison);
        }
    }

    /// A call of the support file that starts with `call`, and compares the target with `inputs`.
    fn compare_times(&mut self, call: &[&str], inputs: &[String]) -> Code {
        let mut words: Vec<_> = call.iter().map(|&word| word.to_owned()).collect();
        words.push(self.holes.protect(self.recipe.action().name()));
        words.extend(inputs.iter().map(|input| self.holes.protect(input)));
        self.helper(words)
    }

    /// The text for the parser, in which `$?` is a hole.
    pub(super) fn spell(&mut self, text: &Text) -> String {
        let mut newer = String::new();
        if text.contains(&Piece::Newer) {
            newer.push(self.holes.add("$cmd_newer".to_owned()));
        }
        if !text
            .parts()
            .any(|part| matches!(part, Part::Literal(literal) if has_hole(literal)))
        {
            return self.recipe.spell(text, &newer);
        }
        let mut protected = Text::default();
        for part in text.parts() {
            match part {
                Part::Literal(literal) => protected.push_str(&self.holes.protect(literal)),
                Part::Piece(_) => protected.push_part(part),
            }
        }
        self.recipe.spell(&protected, &newer)
    }

    fn recipe_line(&mut self, text: &str, command: &Command) -> Translated {
        let Some(effect) = lasting_effect(text) else {
            return self.nested_line(&NestedShell {
                line: text.to_owned(),
                ..NestedShell::default()
            });
        };
        self.scope.is_conditional = command.if_newer.is_some();
        let code = match effect {
            Lasting::Directory(name) => {
                // After a `cd` that may fail, a `cd ..` need not lead back.
                self.holds_state |= command.tolerated > 0;
                let name = self.expand_percents(&name)?;
                self.change_directory(&name)
            }
            Lasting::Variable { name, value } => {
                self.holds_state = true;
                let name = self.expand_percents(&name)?;
                let value = self.expand_percents(&value)?;
                self.assign(&name, &value)
            }
        };
        self.scope.is_conditional = false;
        Ok(self.after_prelude(code))
    }
}
