//! A whole recipe: its start, its lines with their inline files, and its failure.

use std::collections::BTreeMap;

use super::code::{Binding, Code, Holes, has_hole, is_identifier, quote};
use super::{Scope, Stream, Translated, Translator, support};
use crate::host::name;
use crate::shell::print::{
    InlineText, Line, NEWER, Printed, Printer, Recipe, STEM, Setting, hashed_name,
};
use crate::shell::text::internal::NestedShell;
use crate::shell::{Lasting, lasting_effect};

/// Linux limits one argument, and so the command of `sh -c`, to 128 KB. Escaping may double it.
const LONGEST_COMMAND: usize = 60_000;

/// How many commands the loops and batch files of one line may unroll into.
const BUDGET: usize = 20_000;

/// Whether the preamble can set it, which has no support file.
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
    printer.exports.iter().filter(|setting| is_plain(setting)).map(statement).collect()
}

pub(in crate::shell::print) fn print(printer: &Printer<'_>, recipe: &Recipe<'_>) -> Printed {
    let mut streams = [Stream::Null; 10];
    streams[..3].fill(Stream::Console);
    let scope = Scope {
        directory: printer.root.to_owned(),
        is_lost: false,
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
        scope,
        holes: Holes::default(),
        named: 0,
        prelude: Vec::new(),
        made: Vec::new(),
        differences: Vec::new(),
        wide_codes: Vec::new(),
        started: None,
        uses_support: false,
        uses_top: false,
        windows_top: Some(printer.config.files.windows_name(printer.root))
            .filter(|top| !top.ends_with('\\')),
        uses_windows_top: false,
        budget: BUDGET,
        depth: 0,
    };
    let mut result = Printed::default();
    result.command = translator.recipe(recipe, &mut result).within(Binding::AndOr);
    if result.command.len() > LONGEST_COMMAND {
        // One script serves every file of an inference rule, and gets the stem as its argument.
        let (argument, script) = if result.command.contains(STEM) {
            let text = quote(&result.command).replace(STEM, "'\"$1\"'");
            (format!(" {STEM}"), format!("eval {text}\n"))
        } else {
            (String::new(), format!("{}\n", result.command))
        };
        let file = hashed_name(&recipe.label.replace(STEM, "rule"), &script, "sh");
        result.command = format!("sh {}{argument}", support_path(printer, &file));
        result.support.push((file, script));
    }
    if translator.uses_support {
        result.support.push((support::NAME.to_owned(), support::content(printer)));
    }
    result
}

fn support_path(printer: &Printer<'_>, file: &str) -> String {
    let start = if printer.support.starts_with('-') { "./" } else { "" };
    quote(&format!("{start}{}/{file}", printer.support))
}

impl Translator<'_> {
    fn recipe(&mut self, recipe: &Recipe<'_>, printed: &mut Printed) -> Code {
        let mut steps = self.start(recipe);
        let (mut lines, mut temporary) = (Vec::new(), Vec::new());
        for (index, line) in recipe.lines.iter().enumerate() {
            let mut parts = Vec::new();
            let mut text = self.with_newer(line.text);
            for file in line.inline_files {
                parts.extend(self.inline_file(file, &mut text, &mut temporary));
            }
            self.budget = BUDGET;
            let translated = if has_hole(line.text) {
                Err("it holds a private-use character".to_owned())
            } else {
                self.recipe_line(&text, line)
            };
            let code = translated.unwrap_or_else(|reason| {
                printed.callbacks.push((index, reason));
                self.prelude.clear();
                self.differences.clear();
                let option = if has_hole(line.text) { line.text } else { &text };
                self.words(["nmake", &format!("--command={option}")])
            });
            self.differences.dedup();
            printed.approximations.extend(self.differences.drain(..).map(|it| (index, it)));
            parts.push(match line.tolerated {
                0 => code,
                255.. => Code::any(vec![code, Code::command("true")]),
                limit => Code::any(vec![
                    code,
                    Code::command(format!("(code=$?; [ $code -le {limit} ] || exit $code)")),
                ]),
            });
            if let Some(dependents) = line.if_newer {
                let stale = self.fresh_name();
                let names = dependents.iter().map(String::as_str);
                steps.push(
                    self.helper(["cmd_stale", &stale, recipe.target].into_iter().chain(names)),
                );
                let text = format!("if ${stale}; then {}; fi", Code::all(parts).text);
                parts = vec![Code::command(text)];
            }
            lines.extend(parts.into_iter().filter(|part| !part.is_nothing()));
        }
        if !temporary.is_empty() {
            let removal = self.words(["rm", "-f"].map(str::to_owned).into_iter().chain(temporary));
            lines.insert(0, Code::command(format!("trap {} EXIT", quote(&removal.text))));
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

    fn start(&mut self, recipe: &Recipe<'_>) -> Vec<Code> {
        let mut steps = Vec::new();
        if recipe.directory != "." {
            steps.push(self.change_directory(recipe.directory));
        }
        let exports = self.printer.exports.iter().filter(|setting| !is_plain(setting));
        for Setting { name, value, expands } in exports.chain(recipe.settings) {
            let value = if *expands { self.expand_percents(value) } else { Ok(value.clone()) };
            steps.append(&mut self.prelude);
            steps.push(match value {
                Ok(value) => self.assign(name, &value),
                Err(reason) => self.fatal(&reason),
            });
        }
        let has_newer = |line: &Line<'_>| {
            line.text.contains(NEWER)
                || line.inline_files.iter().any(|it| it.content.contains(NEWER))
        };
        if recipe.lines.iter().any(has_newer) {
            let names = recipe.dependents.iter().map(String::as_str);
            steps.push(self.helper(["cmd_find_newer", recipe.target].into_iter().chain(names)));
        }
        steps
    }

    fn with_newer(&mut self, text: &str) -> String {
        if !text.contains(NEWER) {
            return text.to_owned();
        }
        text.replace(NEWER, &self.holes.add("$cmd_newer".to_owned()).to_string())
    }

    fn recipe_line(&mut self, text: &str, line: &Line<'_>) -> Translated {
        let Some(effect) = lasting_effect(text) else {
            return self
                .nested_line(&NestedShell { line: text.to_owned(), ..NestedShell::default() });
        };
        self.scope.is_conditional = line.if_newer.is_some();
        let code = match effect {
            Lasting::Directory(name) => {
                let name = self.expand_percents(&name)?;
                self.change_directory(&name)
            }
            Lasting::Variable { name, value } => {
                let (name, value) = (self.expand_percents(&name)?, self.expand_percents(&value)?);
                self.assign(&name, &value)
            }
        };
        self.scope.is_conditional = false;
        Ok(self.after_prelude(code))
    }

    fn inline_file(
        &mut self,
        file: &InlineText,
        line: &mut String,
        temporary: &mut Vec<String>,
    ) -> Vec<Code> {
        let (mut steps, mut written) = (Vec::new(), name::unquote(&file.name).into_owned());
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
        if let (false, Some((directory, _))) = (file.named, target.rsplit_once('/')) {
            steps.push(self.words(["mkdir", "-p", directory]));
        }
        let content = self.with_newer(&file.content);
        let mut writer = match content.strip_suffix('\n') {
            Some(lines) => self.words(["printf", r"%s\r\n"].into_iter().chain(lines.split('\n'))),
            None => self.words(["printf", "%s", &content.replace('\n', "\r\n")]),
        };
        if file.unicode {
            let text = format!(r"printf '\377\376'; {} | iconv -f UTF-8 -t UTF-16LE", writer.text);
            writer = Code::list(text);
        }
        let redirection = self.word(&target);
        steps.push(Code::command(format!("{} >{redirection}", writer.within(Binding::Command))));
        if let Some(path) = self.locate(&written) {
            temporary.extend((!file.keep).then(|| self.anchored(&path.to_string_lossy())));
            self.made.push((path, Some(content)));
        }
        steps
    }
}
