//! Keeps a recipe as cmd.exe text: one `cmd /c` if that is safe, and otherwise a script.

pub(super) mod text;

use std::fmt::Write;

use self::text::{
    LONGEST_LINE, OPERATORS, assignment, echo, escape, expanding_assignment, make_passes_on,
    quote_occurrences, replace_directory,
};
use super::{Printed, PrintedLine, Printer, Recipe, hashed_name, reads_response_files};
use crate::action::{Command, InlineFile, Piece, Setting, Text};
use crate::host::name;
use crate::shell::line::split_program;
use crate::shell::{Lasting, lasting_effect, simple_command};

/// Without it, a tool reads a response file in the machine's code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// The variable that holds the build directory while a script runs.
const TOP: &str = "%cmd_top%";

pub(super) fn print(printer: &Printer<'_>, recipe: &Recipe<'_>) -> Printed {
    let mut writer = BatchWriter {
        printer,
        recipe,
        printed: Printed::default(),
        temporary: Vec::new(),
        top: Some(printer.config.files.windows_name(printer.root))
            .filter(|top| !top.ends_with('\\')),
    };
    let command = writer.one_line().unwrap_or_else(|| writer.write());
    writer.printed.command = recipe.recover(command);
    writer.printed.lines = writer.plain_lines().unwrap_or_default();
    writer.printed
}

/// Prints one recipe for cmd.exe.
struct BatchWriter<'a> {
    printer: &'a Printer<'a>,
    recipe: &'a Recipe<'a>,
    printed: Printed,
    /// The variables that hold the full names of the inline files to delete.
    temporary: Vec<String>,
    /// The build directory's Windows name, unless it is the top of a drive.
    top: Option<String>,
}

impl BatchWriter<'_> {
    fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.printer
            .exports
            .iter()
            .chain(&self.recipe.action().settings)
    }

    /// The text with a variable for the build directory, so that the tree can move. The cmd.exe
    /// that runs the line expands it.
    fn movable(&self, text: &str) -> String {
        let Some(top) = &self.top else {
            return text.to_owned();
        };
        let text = replace_directory(text, top, TOP);
        replace_directory(&text, &top.replace('\\', "/"), "%cmd_top:\\=/%")
    }

    /// Ninja starts the command itself, but GNU make may put it in a batch file first. So it can
    /// hold no `%`, and no operator that this outer cmd.exe would see.
    fn one_line(&self) -> Option<String> {
        let command = match &self.recipe.action().commands[..] {
            [] => return Some("cmd /c rem".to_owned()),
            [only] => only,
            _ => return None,
        };
        let needs_script = !command.inline_files.is_empty()
            || command.if_newer.is_some()
            || command.tolerated > 0
            || command.contains(&Piece::Newer)
            || !self.recipe.action().setting_conditions.is_empty();
        if needs_script {
            return None;
        }
        let line = self.recipe.spell(&command.text, "");
        let directory = self.recipe.directory();
        let mut text = String::new();
        if directory != "." {
            let _ = write!(text, "cd {}&& ", directory.replace('/', "\\"));
        }
        for Setting { name, value, .. } in self.settings() {
            // Removing a variable that is not set fails.
            let _ = write!(
                text,
                "set {name}={value}{} ",
                if value.is_empty() { "&" } else { "&&" }
            );
        }
        let values = self
            .settings()
            .flat_map(|setting| [&*setting.name, &*setting.value]);
        let is_awkward = |text: &str| text.contains(OPERATORS) || text.contains('"');
        if values.chain([&*directory]).any(is_awkward)
            || (!text.is_empty() && line.contains(OPERATORS))
        {
            return None;
        }
        text += line.trim_start();
        if self.movable(&text).contains(['%', '\n']) || text.len() > LONGEST_LINE {
            return None;
        }
        if !text.contains(OPERATORS) && !text.starts_with('"') && !text.ends_with([' ', '\\']) {
            return Some(format!("cmd /c {text}"));
        }
        let quoted = format!("\"{text}\"");
        (escape(&quoted) == quoted).then(|| format!("cmd /c {quoted}"))
    }

    /// The recipe's own lines, if GNU make can run each as it stands.
    fn plain_lines(&self) -> Option<Vec<PrintedLine>> {
        if self.recipe.directory() != "." || self.settings().next().is_some() {
            return None;
        }
        let mut lines = Vec::new();
        for (index, command) in self.recipe.action().commands.iter().enumerate() {
            let text = self.recipe.spell(&command.text, "");
            let text = text.trim_start();
            let ignores_failure = command.tolerated == Command::ANY_EXIT_CODE;
            let is_plain = command.inline_files.is_empty()
                && command.if_newer.is_none()
                && !command.contains(&Piece::Newer)
                && (command.tolerated == 0 || ignores_failure)
                && lasting_effect(text).is_none()
                && make_passes_on(&self.movable(text));
            if !is_plain {
                return None;
            }
            lines.push(PrintedLine {
                text: self.recipe.recover(text.to_owned()),
                command: Some(index),
                ignores_failure,
                ..PrintedLine::default()
            });
        }
        Some(lines)
    }

    fn write(&mut self) -> String {
        let mut body = vec!["set \"cmd_top=%CD%\"".to_owned()];
        if self.recipe.directory() != "." {
            let directory = self
                .recipe
                .directory()
                .replace('/', "\\")
                .replace('%', "%%");
            body.push(format!("cd \"{directory}\" || exit /b 1"));
        }
        let exports = self.printer.exports.iter().map(|setting| (setting, None));
        let settings = exports.chain(self.recipe.action().conditional_settings());
        for (index, (setting, condition)) in settings.enumerate() {
            if let Some(file) = condition {
                let file = file.replace('/', "\\").replace('%', "%%");
                body.push(format!("if not exist \"{file}\" goto after_set_{index}"));
            }
            body.push(self.movable(&if setting.expands {
                expanding_assignment(&setting.name, &setting.value)
            } else {
                assignment(&setting.name, &setting.value)
            }));
            if condition.is_some() {
                body.push(format!(":after_set_{index}"));
            }
        }
        for (index, line) in self.recipe.action().commands.iter().enumerate() {
            self.line(index, line, &mut body);
        }
        body.extend(["set cmd_code=0", ":end"].map(str::to_owned));
        for variable in &self.temporary {
            body.push(format!("if defined {variable} del \"%{variable}%\" 2>nul"));
        }
        body.push("exit /b %cmd_code%\r\n".to_owned());
        let body = body.join("\r\n");
        let code_page = if body.is_ascii() {
            ""
        } else {
            "chcp 65001 >nul\r\n"
        };
        // One script serves every file of an inference rule, and gets the stem as its argument.
        let stem = self.recipe.stem();
        let argument = if body.contains(stem) {
            format!(" {stem}")
        } else {
            String::new()
        };
        let content = format!(
            "@echo off\r\nsetlocal\r\n{code_page}{}",
            body.replace(stem, "%1")
        );
        let path = self.add("cmd", content);
        format!("cmd /c {}{argument}", name::quote_if_needed(&path))
    }

    /// Adds a support file, and returns its name as seen from the build directory.
    fn add(&mut self, extension: &str, content: String) -> String {
        let file = hashed_name(self.recipe.label(), &content, extension);
        let path = name::join(&self.printer.support.replace('/', "\\"), &file);
        self.printed.support.push((file, content));
        path
    }

    fn approximate(&mut self, index: usize, difference: &str) {
        self.printed
            .approximations
            .push((index, difference.to_owned()));
    }

    fn spell(&mut self, index: usize, text: &Text) -> String {
        let mut newer = Vec::new();
        if text.contains(&Piece::Newer) {
            self.approximate(
                index,
                "cmd.exe cannot compare file times, so $? is every dependent",
            );
            newer.extend(
                self.recipe
                    .action()
                    .inputs
                    .iter()
                    .map(|input| name::quote_if_needed(input)),
            );
        }
        self.recipe.spell(text, &newer.join(" "))
    }

    fn line(&mut self, index: usize, line: &Command, body: &mut Vec<String>) {
        if line.if_newer.is_some() {
            self.approximate(
                index,
                "cmd.exe cannot compare file times, so the line always runs",
            );
        }
        let mut text = self.spell(index, &line.text);
        for file in &line.inline_files {
            self.inline_file(index, file, &mut text, body);
        }
        match lasting_effect(&text) {
            Some(Lasting::Variable { name, value }) => {
                body.push(self.movable(&expanding_assignment(&name, &value)));
                return;
            }
            Some(Lasting::Directory(directory)) => {
                body.push(format!("cd /d \"{}\"", self.movable(&directory)));
            }
            // A cmd.exe of its own reads `%` as the prompt does, and `exit` or `cd` ends with it.
            None => {
                if text.contains('\n') {
                    self.approximate(index, "a line break in a command becomes '&'");
                }
                let command = self.shortened(index, &text.trim_start().replace('\n', "&"));
                let command = self.movable(&command);
                body.push(format!("cmd /s /c {}", escape(&format!("\"{command}\""))));
            }
        }
        if line.tolerated != Command::ANY_EXIT_CODE {
            body.push("set cmd_code=%errorlevel%".to_owned());
            body.push(match i32::try_from(line.tolerated) {
                Ok(0) => "if %cmd_code% neq 0 goto end".to_owned(),
                limit => format!(
                    "if %cmd_code% lss 0 goto end\r\nif %cmd_code% gtr {} goto end",
                    limit.unwrap_or(i32::MAX)
                ),
            });
        }
    }

    fn shortened(&mut self, index: usize, text: &str) -> String {
        if text.len() <= LONGEST_LINE {
            return text.to_owned();
        }
        let takes_file = simple_command(text).is_some() && reads_response_files(text);
        if !takes_file || text.contains(self.recipe.stem()) {
            self.approximate(index, "the line is longer than cmd.exe allows");
            return text.to_owned();
        }
        let (program, arguments) = split_program(text);
        if self.movable(arguments) != arguments {
            self.approximate(index, "its response file holds the build directory's name");
        }
        let mark = if arguments.is_ascii() {
            ""
        } else {
            BYTE_ORDER_MARK
        };
        let path = self.add("rsp", format!("{mark}{}\r\n", arguments.trim()));
        format!("{program} @\"{TOP}\\{path}\"")
    }

    /// Adds the lines that write the file. `line` is its command.
    fn inline_file(
        &mut self,
        index: usize,
        file: &InlineFile,
        line: &mut String,
        body: &mut Vec<String>,
    ) {
        let written = self.spell(index, &file.name);
        let is_response_file = line.contains(&format!("@{written}")) && reads_response_files(line);
        if !file.named && !written.starts_with('"') && self.movable(&written) != written {
            // The tree may move to a directory with a blank in its name.
            *line = quote_occurrences(line, &written);
        }
        let target = name::unquote(&written)
            .replace('/', "\\")
            .replace('%', "%%");
        let target = self.movable(&target);
        let content = self.spell(index, &file.content);
        let is_marked = file.unicode || (is_response_file && !content.is_ascii());
        if file.unicode {
            self.approximate(index, "the inline file is written as UTF-8, not UTF-16");
        } else if !is_marked && !content.is_ascii() {
            self.approximate(
                index,
                "the inline file is written as UTF-8, not in the code page",
            );
        }
        let mark = if is_marked { BYTE_ORDER_MARK } else { "" };
        let varies = content.contains(self.recipe.stem()) || self.movable(&content) != content;
        let is_echoed = varies && content.lines().all(|line| line.len() <= LONGEST_LINE / 2);
        if varies && !is_echoed && !content.contains(self.recipe.stem()) {
            self.approximate(index, "the inline file holds the build directory's name");
        }
        let fixed = if is_echoed {
            String::new()
        } else {
            content.replace('\n', "\r\n")
        };
        if is_echoed && !is_marked {
            body.push(format!("type nul >\"{target}\""));
        } else {
            let source = self.add("txt", [mark, &fixed].concat());
            // Unlike `copy`, this gives the file the time of the build.
            body.push(format!("type \"{TOP}\\{source}\" >\"{target}\""));
        }
        if is_echoed {
            for line in content.lines() {
                let line = self.movable(&escape(line));
                body.push(format!(">>\"{target}\" {}", echo(&line)));
            }
        }
        if !file.keep {
            let variable = format!("cmd_file{}", self.temporary.len());
            body.push(format!(
                "for %%f in (\"{target}\") do set \"{variable}=%%~ff\""
            ));
            self.temporary.push(variable);
        }
    }
}
