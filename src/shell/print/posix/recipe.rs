//! A whole recipe: its start, its lines with their inline files, and its failure.

use std::collections::BTreeMap;

use super::code::{Binding, Code, is_identifier};
use super::holes::{Holes, has_hole};
use super::{Scope, Stream, Translated, Translator, support};
use crate::action::{Command, InlineFile, Part, Piece, Setting, Text};
use crate::host::name;
use crate::shell::bourne::quote;
use crate::shell::print::{Printed, Printer, Recipe, hashed_name};
use crate::shell::text::internal::NestedShell;
use crate::shell::{Lasting, lasting_effect};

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

pub(in crate::shell::print) fn preamble(printer: &Printer<'_>) -> String {
    let statement = |Setting { name, value, .. }: &Setting| match &**value {
        "" => format!("unset {name}; "),
        _ => format!("export {name}={}; ", quote(value)),
    };
    printer
        .exports
        .iter()
        .filter(|setting| is_plain(setting))
        .map(statement)
        .collect()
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
        made: Vec::new(),
        differences: Vec::new(),
        wide_codes: Vec::new(),
        started: None,
        uses_support: false,
        calls_from_batch: false,
        uses_call_script: false,
        uses_top: false,
        windows_top: Some(printer.config.files.windows_name(printer.root))
            .filter(|top| !top.ends_with('\\')),
        uses_windows_top: false,
        budget: BUDGET,
        depth: 0,
    };
    let mut printed = Printed::default();
    let mut command = translator.whole_recipe(&mut printed).within(Binding::AndOr);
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
    printed.uses_functions = translator.uses_support;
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

/// The code, made to succeed if it exits with no more than `tolerated`.
fn tolerating(code: Code, tolerated: u32) -> Code {
    let recovery = match tolerated {
        0 => return code,
        255.. => "true".to_owned(),
        limit => format!("(code=$?; [ $code -le {limit} ] || exit $code)"),
    };
    Code::any(vec![code, Code::command(recovery)])
}

impl Translator<'_> {
    fn whole_recipe(&mut self, printed: &mut Printed) -> Code {
        let action = self.recipe.action();
        let mut steps = self.recipe_start();
        let mut lines = Vec::new();
        let mut temporary = Vec::new();
        for (index, command) in action.commands.iter().enumerate() {
            let mut parts = Vec::new();
            let mut text = self.spell(&command.text);
            for file in &command.inline_files {
                parts.extend(self.inline_file(file, &mut text, &mut temporary));
            }
            let code = self.line_or_callback(&text, command, index, printed);
            parts.push(tolerating(code, command.tolerated));
            if let Some(dependents) = &command.if_newer {
                let stale = self.fresh_name();
                steps.push(self.compare_times(&["cmd_stale", &stale], dependents));
                let text = format!("if ${stale}; then {}; fi", Code::all(parts).text);
                parts = vec![Code::command(text)];
            }
            lines.extend(parts.into_iter().filter(|part| !part.is_nothing()));
        }
        if !temporary.is_empty() {
            let removal = self.words(["rm", "-f"].map(str::to_owned).into_iter().chain(temporary));
            lines.insert(
                0,
                Code::command(format!("trap {} EXIT", quote(&removal.text))),
            );
            lines = vec![Code::all(lines).in_subshell()];
        }
        steps.extend(lines);
        if self.uses_windows_top {
            steps.insert(0, Code::command("cmd_name_top"));
        }
        if self.uses_support {
            let source = format!(". {}", support_path(self.printer, support::NAME));
            steps.insert(0, Code::command(source));
        } else if self.uses_top {
            steps.insert(0, Code::command("cmd_top=$PWD"));
        }
        Code::all(steps)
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
    fn recipe_start(&mut self) -> Vec<Code> {
        let action = self.recipe.action();
        let mut steps = Vec::new();
        let directory = self.recipe.directory();
        if directory != "." {
            let directory = self.holes.protect(&directory);
            steps.push(self.change_directory(&directory));
        }
        let exports = self
            .printer
            .exports
            .iter()
            .filter(|setting| !is_plain(setting));
        for Setting {
            name,
            value,
            expands,
        } in exports.chain(&action.settings)
        {
            let value = self.holes.protect(value);
            let value = if *expands {
                self.expand_percents(&value)
            } else {
                Ok(value)
            };
            steps.append(&mut self.prelude);
            steps.push(match value {
                Ok(value) => self.assign(name, &value),
                Err(reason) => self.fatal(&reason),
            });
        }
        if action
            .commands
            .iter()
            .any(|command| command.contains(&Piece::Newer))
        {
            steps.push(self.compare_times(&["cmd_find_newer"], &action.inputs));
        }
        steps
    }

    /// A call of the support file that starts with `call`, and compares the target with `inputs`.
    fn compare_times(&mut self, call: &[&str], inputs: &[String]) -> Code {
        let mut words: Vec<_> = call.iter().map(|&word| word.to_owned()).collect();
        words.push(self.holes.protect(self.recipe.action().name()));
        words.extend(inputs.iter().map(|input| self.holes.protect(input)));
        self.helper(words)
    }

    /// The text for the parser, in which `$?` is a hole.
    fn spell(&mut self, text: &Text) -> String {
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
                let name = self.expand_percents(&name)?;
                self.change_directory(&name)
            }
            Lasting::Variable { name, value } => {
                let name = self.expand_percents(&name)?;
                let value = self.expand_percents(&value)?;
                self.assign(&name, &value)
            }
        };
        self.scope.is_conditional = false;
        Ok(self.after_prelude(code))
    }

    fn inline_file(
        &mut self,
        file: &InlineFile,
        line: &mut String,
        temporary: &mut Vec<String>,
    ) -> Vec<Code> {
        let mut steps = Vec::new();
        let mut written = name::unquote(&self.spell(&file.name)).into_owned();
        let in_support = name::tidy(&written).starts_with(&format!("{}/", self.printer.support));
        if !file.named && in_support {
            // The name is seen from the build directory, which a `cd` may have left.
            let moved = [&self.way_to_top(), &*written].concat();
            *line = line.replace(&written, &moved);
            written = moved;
        }
        let target = match self.host_name(&written) {
            Ok(target) => target,
            Err(reason) => return vec![self.fatal(&reason)],
        };
        if !file.named
            && let Some((directory, _)) = target.rsplit_once('/')
        {
            steps.push(self.words(["mkdir", "-p", directory]));
        }
        let content = self.spell(&file.content);
        let mut writer = match content.strip_suffix('\n') {
            Some(lines) => self.words(["printf", r"%s\r\n"].into_iter().chain(lines.split('\n'))),
            None => self.words(["printf", "%s", &content.replace('\n', "\r\n")]),
        };
        if file.unicode {
            let text = format!(
                r"printf '\377\376'; {} | iconv -f UTF-8 -t UTF-16LE",
                writer.text
            );
            writer = Code::list(text);
        }
        let redirection = self.word(&target);
        steps.push(Code::command(format!(
            "{} >{redirection}",
            writer.within(Binding::Command)
        )));
        if let Some(path) = self.locate(&written) {
            if !file.keep {
                temporary.push(self.anchored(&path.to_string_lossy()));
            }
            self.made.push((path, Some(content)));
        }
        steps
    }
}
