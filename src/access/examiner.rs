//! Walks the syntax of an action's cmd.exe commands, and tells a [`Recorder`] what each does.

use std::borrow::Cow;
use std::ops::Range;

use super::recorder::Recorder;
use super::stand_ins::StandIns;
use super::{Compile, Declared, Effects, FileTable, Tool, builtins, programs};
use crate::action::{self, Compiler};
use crate::host::{arguments, name};
use crate::shell::builtin::Builtin;
use crate::shell::lookup::tool_key;
use crate::shell::syntax::{self, Command, Condition, Redirection, Target};
use crate::shell::text::internal;
use crate::shell::text::start::Start;
use crate::shell::{Lasting, ShellConfig, lasting_effect, split_program, started_programs};

/// Internal commands that touch no file by themselves.
const WITHOUT_FILES: [&str; 9] = [
    "echo", "rem", "exit", "set", "setlocal", "endlocal", "title", "ver", "cls",
];

/// Where a command's standard output goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Output {
    /// To the build tool, which can read `/showIncludes` from it.
    Inherited,
    Redirected,
}

/// A compiler's name, where the parser found it.
pub struct CompilerSite {
    /// The index of the command.
    pub command: usize,
    /// The bytes of the name, in the text that [`StandIns::spell`] gives.
    pub span: Range<usize>,
    pub compiler: Compiler,
}

pub struct Examiner<'a> {
    recorder: Recorder<'a>,
    commands: &'a [action::Command],
    stand_ins: &'a StandIns,
    /// The index and the text of the command that is being examined.
    index: usize,
    line: Cow<'a, str>,
    /// Where in `line` the text starts that is being walked: a nested shell's line is a part of it.
    text_start: usize,
    /// Where in `line` the current simple command starts.
    command_start: usize,
    is_in_nested_shell: bool,
    sites: Vec<CompilerSite>,
}

impl<'a> Examiner<'a> {
    pub fn new(
        commands: &'a [action::Command],
        stand_ins: &'a StandIns,
        declared: &Declared<'a>,
        files: &'a mut FileTable,
    ) -> Self {
        Self {
            recorder: Recorder::new(declared, files, stand_ins),
            commands,
            stand_ins,
            index: 0,
            line: Cow::Borrowed(""),
            text_start: 0,
            command_start: 0,
            is_in_nested_shell: false,
            sites: Vec::new(),
        }
    }

    pub fn examine(mut self) -> (Effects, Vec<CompilerSite>) {
        for (index, command) in self.commands.iter().enumerate() {
            self.index = index;
            self.recipe_line(command);
        }
        (self.recorder.finish(), self.sites)
    }

    fn recipe_line(&mut self, command: &'a action::Command) {
        self.recorder.begin_command();
        for file in command.inline_files.iter().filter(|file| file.named) {
            self.recorder.write(&self.stand_ins.spell(&file.name));
        }
        let line = self.stand_ins.spell(&command.text);
        self.line = line.clone();
        match lasting_effect(&line) {
            Some(Lasting::Directory(to)) => self.recorder.change_directory(&to),
            Some(Lasting::Variable { .. }) => self.recorder.set_variable(),
            None => {
                let started_in = self.recorder.directory().to_owned();
                let text = line.trim_start();
                self.text_start = line.len() - text.len();
                self.shell_line(text);
                self.recorder.end_command();
                if command.recursive || starts_make(&line, self.recorder.config()) {
                    self.recorder.call_make(self.index);
                }
                self.recorder.return_to(started_in);
            }
        }
    }

    fn shell_line(&mut self, text: &str) {
        // Most lines are one plain command, and big builds have too many to parse.
        if is_one_plain_command(text) {
            self.begin_simple(0);
            self.simple(text, Output::Inherited);
        } else if let Ok(command) = syntax::parse(text) {
            self.command(&command, Output::Inherited);
            if is_guarded_mkdir(&command) {
                self.recorder.guarded_mkdir(self.index);
            }
        } else {
            self.recorder.unknown_writes();
        }
    }

    fn command(&mut self, command: &Command, output: Output) {
        match command {
            Command::Remark(_) => {}
            Command::Simple {
                text,
                start,
                redirections,
            } => {
                self.begin_simple(*start);
                let output = self.redirect(redirections, output);
                self.simple(text, output);
            }
            Command::Block { body, redirections } => {
                let output = self.redirect(redirections, output);
                self.command(body, output);
            }
            Command::Quiet(inner) => self.command(inner, output),
            Command::Sequence(members) | Command::Or(members) | Command::And(members) => {
                for member in members {
                    self.command(member, output);
                }
            }
            Command::Pipeline(members) => {
                for member in members {
                    self.command(member, Output::Redirected);
                }
            }
            Command::If(test) => {
                if let Condition::Exist(file) = &test.condition
                    && !is_guarded_mkdir(command)
                {
                    self.recorder.read(file);
                }
                self.command(&test.then, output);
                if let Some(otherwise) = &test.otherwise {
                    self.command(otherwise, output);
                }
            }
            Command::For(repeat) => {
                self.recorder.begin_loop();
                self.command(&repeat.body, Output::Redirected);
            }
        }
    }

    /// Notes where a simple command starts in the text that is being walked.
    fn begin_simple(&mut self, start: usize) {
        self.command_start = self.text_start + start;
        // In a nested shell's line that has lost escapes, that can be before the last compiler.
        if let Some(last) = self.sites.last()
            && last.command == self.index
        {
            self.command_start = self.command_start.max(last.span.end);
        }
    }

    /// Records the files of the redirections, and says where standard output goes after them.
    fn redirect(&mut self, redirections: &[Redirection], mut output: Output) -> Output {
        for redirection in redirections {
            match &redirection.target {
                Target::Read(file) => self.recorder.read(file),
                Target::Write(file) | Target::Append(file) => self.recorder.write(file),
                Target::Handle(_) => {}
            }
            if redirection.handle == 1 {
                output = Output::Redirected;
            }
        }
        output
    }

    fn simple(&mut self, text: &str, output: Output) {
        let (command, rest) = internal::split_name(text).unwrap_or_default();
        match command.as_str() {
            "cd" | "chdir" | "pushd" => {
                if let Some(to) = internal::directory(rest) {
                    self.recorder.change_directory(&to);
                }
            }
            "popd" => self.recorder.unknown_writes(),
            "start" => self.start(rest, output),
            other if WITHOUT_FILES.contains(&other) => {}
            other => match Builtin::named(other) {
                Some(builtin) => builtins::examine(builtin, rest, &mut self.recorder),
                None => self.program(text, output),
            },
        }
    }

    /// `start /wait` does what its command does. What is left running may do anything at any time.
    fn start(&mut self, arguments: &str, output: Output) {
        match Start::read(arguments) {
            // Each `start` in the command would be one more level of recursion here.
            Ok(start) if start.waits && !name::fold_case(start.command).starts_with("start") => {
                let started_in = self.recorder.directory().to_owned();
                if let Some(directory) = &start.directory {
                    self.recorder.change_directory(directory);
                }
                self.simple(start.command, output);
                self.recorder.return_to(started_in);
            }
            _ => self.recorder.unknown_writes(),
        }
    }

    /// Examines the line that `cmd` is given, and says whether that was possible.
    fn nested_shell(&mut self, arguments: &str, output: Output) -> bool {
        let Ok(shell) = internal::NestedShell::read(arguments, &|_| false) else {
            return false;
        };
        if self.is_in_nested_shell || shell.delayed || shell.stays_open || shell.line.contains('%')
        {
            return false;
        }
        let Ok(command) = syntax::parse(&shell.line) else {
            return false;
        };
        let started_in = self.recorder.directory().to_owned();
        let outer_start = self.text_start;
        // A line that has lost escapes is not found. Its commands then start later than is assumed.
        self.text_start = self
            .find_in_command(&shell.line)
            .unwrap_or(self.command_start);
        self.is_in_nested_shell = true;
        self.command(&command, output);
        self.is_in_nested_shell = false;
        self.text_start = outer_start;
        self.recorder.return_to(started_in);
        true
    }

    fn program(&mut self, text: &str, output: Output) {
        let (written, rest) = split_program(text);
        let program = name::unquote(written);
        if let Some(builtin) = Builtin::named(&program) {
            builtins::examine(builtin, rest, &mut self.recorder);
            return;
        }
        let key = tool_key(&program);
        if program.is_empty() || programs::HARMLESS.contains(&key.as_str()) {
            return;
        }
        if key == "cmd" && self.nested_shell(rest, output) {
            return;
        }
        let is_script = runs_other_commands(&program, &key, self.recorder.config());
        if is_script || self.recorder.may_expand(text) {
            self.recorder.unknown_writes();
        }
        let arguments = self.expand_response_files(rest);
        if let Some(tool) = Tool::named(&program) {
            self.tool(tool, text, arguments, output);
        } else if key == "touch" {
            programs::examine_touch(&arguments, &mut self.recorder);
        } else {
            // The build may have made the program.
            self.recorder.read(&program);
            self.recorder.read(&[&program, ".exe"].concat());
            if !is_script {
                programs::examine_unknown(&arguments, &mut self.recorder);
            }
        }
    }

    fn tool(&mut self, tool: Tool, text: &str, mut arguments: Vec<String>, output: Output) {
        let used = tool.examine(&arguments);
        programs::examine_tool(tool, &used, &mut self.recorder);
        if used.sources.is_empty() {
            return;
        }
        let written = split_program(text).0;
        let directory = self.recorder.directory().to_owned();
        if let Some(span) = self.span_of(written, text) {
            let lists_headers =
                tool == Tool::Compiler && !used.preprocesses && !used.shows_includes;
            let compiler = Compiler {
                name: written.to_owned(),
                directory: directory.clone(),
                takes_launcher: tool.takes_launcher(),
                can_show_includes: lists_headers && output == Output::Inherited,
                locks_database: used.locks_database,
            };
            self.sites.push(CompilerSite {
                command: self.index,
                span,
                compiler,
            });
        }
        let program = name::unquote(written).into_owned();
        for argument in &mut arguments {
            self.stand_ins.restore_newer(argument);
        }
        self.recorder.compile(Compile {
            command: self.index,
            tool,
            program,
            arguments,
            directory,
        });
    }

    /// Where `program` stands in the line.
    fn span_of(&self, program: &str, simple_command: &str) -> Option<Range<usize>> {
        let mut start = self.command_start;
        if !self.line.get(start..)?.starts_with(program) {
            // It follows `start /wait`, or is in a nested shell's line that has lost escapes.
            start = self.find_in_command(simple_command.trim())?;
            start += self.line[start..].find(program)?;
        }
        Some(start..start + program.len())
    }

    /// The first place of `text` in the line, from the current simple command on.
    fn find_in_command(&self, text: &str) -> Option<usize> {
        let rest = self.line.get(self.command_start..)?;
        Some(self.command_start + rest.find(text)?)
    }

    /// The arguments, with each `@file` that is one of the action's inline files read.
    fn expand_response_files(&mut self, text: &str) -> Vec<String> {
        let mut expanded = Vec::new();
        for argument in arguments::split(text) {
            let Some(wanted) = argument.strip_prefix('@') else {
                expanded.push(argument);
                continue;
            };
            let so_far = self.commands[..=self.index].iter().rev();
            let mut inline_files = so_far.flat_map(|command| &command.inline_files);
            let found = inline_files
                .find(|file| name::key(&self.stand_ins.spell(&file.name)) == name::key(wanted));
            if let Some(file) = found {
                expanded.extend(
                    self.stand_ins
                        .spell(&file.content)
                        .lines()
                        .flat_map(arguments::split),
                );
            } else {
                self.recorder.unknown_access();
                expanded.push(argument);
            }
        }
        expanded
    }
}

fn is_one_plain_command(text: &str) -> bool {
    let is_syntax = |byte| matches!(byte, b'&' | b'|' | b'<' | b'>' | b'(' | b'^' | b'@' | b'\n');
    let first_word = text.split([' ', '\t', '/']).next().unwrap_or_default();
    let is_keyword = ["if", "for", "rem"]
        .iter()
        .any(|word| first_word.eq_ignore_ascii_case(word));
    !(is_keyword || text.starts_with(':') || text.bytes().any(is_syntax))
}

/// Whether the program is a batch file, a shell or a make, whose arguments do not tell what it does.
fn runs_other_commands(program: &str, key: &str, config: &ShellConfig) -> bool {
    let extension = name::fold_case(name::split_extension(program).1);
    matches!(&*extension, ".bat" | ".cmd")
        || matches!(key, "cmd" | "call" | "start" | "make")
        || config.is_own_name(key)
}

/// Whether the line starts this program by its name, as opposed to through `$(MAKE)`.
fn starts_make(line: &str, config: &ShellConfig) -> bool {
    // Big builds have too many lines to parse them all.
    let may_name_it = line
        .as_bytes()
        .windows(4)
        .any(|four| four.eq_ignore_ascii_case(b"make"));
    may_name_it
        && started_programs(line)
            .iter()
            .any(|program| config.is_own_name(&tool_key(program)))
}

/// Whether the command is `if not exist X mkdir X`, or the like.
fn is_guarded_mkdir(command: &Command) -> bool {
    match command {
        Command::Quiet(inner) => is_guarded_mkdir(inner),
        Command::If(test) => {
            let tests_absence = test.negated && matches!(test.condition, Condition::Exist(_));
            tests_absence && test.otherwise.is_none() && is_mkdir(&test.then)
        }
        _ => false,
    }
}

fn is_mkdir(command: &Command) -> bool {
    match command {
        Command::Quiet(inner) | Command::Block { body: inner, .. } => is_mkdir(inner),
        Command::Simple { text, .. } => internal::split_name(text)
            .is_some_and(|(name, _)| Builtin::named(&name) == Some(Builtin::MakeDirectory)),
        _ => false,
    }
}
