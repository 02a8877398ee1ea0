//! The effects of programs, known and unknown.

use super::{Compile, Effects, Examiner};
use crate::host::{arguments, name};
use crate::lower::Tool;
use crate::shell::lookup::tool_key;

/// Programs that touch no file.
const HARMLESS: [&str; 5] = ["sleep", "true", "false", "ping", "timeout"];

impl Examiner<'_> {
    pub fn program(&mut self, text: &str, written: &str, rest: &str, redirected: bool) {
        let program = name::unquote(written);
        let key = Some(tool_key(&program))
            .filter(|key| key != "omake")
            .unwrap_or_else(|| "nmake".to_owned());
        if HARMLESS.contains(&key.as_str()) || program.is_empty() {
            return;
        }
        if key == "cmd" && self.nested_shell(rest, redirected) {
            return;
        }
        let extension = name::fold_case(name::split_extension(&program).1);
        let is_script = matches!(&*extension, ".bat" | ".cmd")
            || matches!(key.as_str(), "nmake" | "cmd" | "call" | "start" | "make");
        if is_script || self.may_expand(text) {
            self.unknowable();
        }
        let arguments = self.expand_response_files(rest);
        let Some(tool) = Tool::named(&program) else {
            if key == "touch" {
                return arguments
                    .iter()
                    .filter(|it| !it.starts_with('-'))
                    .for_each(|it| self.write(it));
            }
            // The build may have made the program.
            self.read(&program);
            self.read(&[&program, ".exe"].concat());
            if !is_script {
                self.unknown_program(&arguments);
            }
            return;
        };
        let used = tool.examine(&arguments);
        used.sources.iter().chain(&used.reads).for_each(|file| self.read(file));
        used.writes.iter().for_each(|file| self.write(file));
        for (output, source) in &used.implied {
            let pair = self.file(output).zip(self.file(source));
            self.effects.implied.extend(pair);
        }
        if used.creates_precompiled_header || used.uses_precompiled_header {
            let header = self.file_table.resource("precompiled header");
            let Effects { reads, writes, .. } = &mut self.effects;
            if used.creates_precompiled_header { writes } else { reads }.push(header);
        }
        self.effects.links |= used.links;
        self.effects.generates |= used.preprocesses && !used.only_checks;
        if !used.sources.is_empty() {
            let line = &self.lines[self.line].text;
            let start = line.find(text.trim()).and_then(|at| Some(at + line[at..].find(written)?));
            self.effects.compiles.push(Compile {
                line: self.line,
                program: start.map(|start| start..start + written.len()),
                tool,
                command: program.to_string(),
                arguments,
                directory: self.directory.clone(),

                can_show_includes: tool == Tool::Compiler
                    && !(redirected || used.preprocesses || used.shows_includes),
                locks_database: used.locks_database,
            });
        }
    }

    fn expand_response_files(&mut self, text: &str) -> Vec<String> {
        let mut expanded = Vec::new();
        for argument in arguments::split(text) {
            let Some(file) = argument.strip_prefix('@') else {
                expanded.push(argument);
                continue;
            };
            let mut inline = self.lines[..=self.line].iter().rev().flat_map(|it| &it.inline_files);
            if let Some(inline) = inline.find(|inline| name::key(&inline.name) == name::key(file)) {
                expanded.extend(inline.content.lines().flat_map(arguments::split));
            } else {
                self.effects.unknown_access = true;
                expanded.push(argument);
            }
        }
        expanded
    }

    /// Such a program is trusted while it names no file but those that the step declares.
    fn unknown_program(&mut self, arguments: &[String]) {
        self.runs_unknown = true;
        self.effects.generates = true;
        for argument in arguments {
            let is_option = argument.starts_with(['-', '/']);
            let values = [
                Some(argument.as_str()),
                argument.split_once(['=', ':']).map(|(_, value)| value),
                argument.get(2..).filter(|_| is_option),
                argument.get(3..).filter(|_| is_option),
            ];
            let declared = values.into_iter().flatten().find_map(|value| {
                let file = self.file_table.known_file(&self.directory, value)?;
                let is_input = self.inputs.binary_search(&file.index()).is_ok();
                (is_input || file == self.target).then_some(file)
            });
            match declared {
                Some(file) if file == self.target => {
                    (self.effects.mentions_target, self.names_target) = (true, true);
                    self.effects.writes.push(file);
                }
                Some(file) => self.effects.reads.push(file),
                None if argument[usize::from(is_option)..].contains(['.', '\\', '/', '*']) => {
                    self.unknowable();
                }
                None => {}
            }
        }
    }
}
