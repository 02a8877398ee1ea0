//! Walks the syntax of an action's cmd.exe commands, and tells a [`Recorder`] what each does.

use std::borrow::Cow;
use std::ops::Range;

use super::command_line::{CommandLine, Line};
use super::recorder::Recorder;
use super::stand_ins::StandIns;
use super::variables::Variables;
use super::{Cause, Compile, Declared, Effects, FileTable, Tool, builtins, programs};
use crate::action;
use crate::host::{arguments, name};
use crate::shell::builtin::Builtin;
use crate::shell::lookup::tool_key;
use crate::shell::syntax::{self, Command, Condition, Redirection, Target};
use crate::shell::text::start::Start;
use crate::shell::text::{internal, words};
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

/// How deep response files may name each other.
const RESPONSE_FILE_DEPTH: usize = 2;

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
    /// Where in `line` the name of its last compiler ends.
    last_compiler_end: usize,
    /// Whether a launcher stands before the program that is being examined.
    is_launched: bool,
    /// Whether a `mkdir` here is skipped, or may fail, if its directory exists.
    tolerates_directory: bool,
    variables: Variables<'a>,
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
            last_compiler_end: 0,
            is_launched: false,
            tolerates_directory: false,
            variables: Variables::new(declared.environment, declared.settings),
        }
    }

    pub fn examine(mut self) -> Effects {
        for (index, command) in self.commands.iter().enumerate() {
            self.index = index;
            self.recipe_line(command);
        }
        self.recorder.finish()
    }

    fn recipe_line(&mut self, command: &'a action::Command) {
        self.recorder.begin_command(self.index);
        self.last_compiler_end = 0;
        self.tolerates_directory = command.tolerated > 0;
        for file in command.inline_files.iter().filter(|file| file.named) {
            self.recorder.write(&self.stand_ins.spell(&file.name));
        }
        let line = self.stand_ins.spell(&command.text);
        self.line = line.clone();
        match lasting_effect(&line) {
            Some(Lasting::Directory(to)) => self.recorder.change_directory(&to),
            Some(Lasting::Variable { name, value }) => {
                self.variables.set(&name, &value, true);
                self.recorder.set_variable();
            }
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
            self.recorder.unknown(Cause::Syntax);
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
                let makes_directory = is_guarded_mkdir(command);
                match &test.condition {
                    Condition::Exist(_) if makes_directory => self.tolerates_directory = true,
                    // A second run would take what the first left for a finished file.
                    Condition::Exist(file) if test.negated => self.recorder.consume(file),
                    Condition::Exist(file) => self.recorder.read(file),
                    _ => {}
                }
                self.command(&test.then, output);
                self.tolerates_directory = self.commands[self.index].tolerated > 0;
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
        self.command_start = self.command_start.max(self.last_compiler_end);
    }

    /// Records the files of the redirections, and says where standard output goes after them.
    fn redirect(&mut self, redirections: &[Redirection], mut output: Output) -> Output {
        for redirection in redirections {
            match &redirection.target {
                Target::Read(file) => self.recorder.consume(file),
                Target::Write(file) => self.recorder.write(file),
                Target::Append(file) => self.recorder.append(file),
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
            "popd" => self
                .recorder
                .unknown_writes(Cause::UnlistedFiles { program: command }),
            "start" => self.start(rest, output),
            other if WITHOUT_FILES.contains(&other) => {}
            other => match Builtin::named(other) {
                Some(builtin) => self.builtin(builtin, other, rest),
                None => self.program(text, output),
            },
        }
    }

    fn builtin(&mut self, builtin: Builtin, program: &str, arguments: &str) {
        if builtin == Builtin::MakeDirectory && !self.tolerates_directory {
            self.recorder.build_on_itself();
        }
        builtins::examine(builtin, program, arguments, &mut self.recorder);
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
            _ => self.recorder.unknown(Cause::Script {
                program: "start".into(),
            }),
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
        let text = self.without_launchers(text);
        let (written, rest) = split_program(text);
        let program = name::unquote(written);
        if let Some(builtin) = Builtin::named(&program) {
            self.builtin(builtin, &program, rest);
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
        if is_script {
            let program = program.to_string();
            self.recorder.unknown(Cause::Script { program });
        } else if self.recorder.may_expand(text) {
            let word = words(text).find(|word| word.contains('%'));
            let text = word.unwrap_or(text).to_owned();
            self.recorder.unknown_writes(Cause::Variable { text });
        }
        let tool = Tool::named(&program);
        let arguments = self.arguments(tool, rest);
        if let Some(tool) = tool {
            self.tool(tool, text, arguments, output);
        } else if key == "touch" {
            programs::examine_touch(&arguments, &mut self.recorder);
        } else {
            // The build may have made the program.
            self.recorder.read(&program);
            self.recorder.read(&[&program, ".exe"].concat());
            if !is_script {
                programs::examine_unknown(&program, &arguments, &mut self.recorder);
            }
        }
    }

    /// The command that `text` runs in the end: `cl a.c` for `ccache distcc cl a.c`.
    fn without_launchers<'t>(&mut self, mut text: &'t str) -> &'t str {
        self.is_launched = false;
        loop {
            let (written, rest) = split_program(text);
            let rest = rest.trim_start();
            let key = tool_key(&name::unquote(written));
            if !programs::LAUNCHERS.contains(&key.as_str())
                || rest.is_empty()
                || rest.starts_with('-')
            {
                return text;
            }
            if let Some(start) = self.find_in_command(written) {
                self.command_start = start + written.len();
            }
            self.is_launched = true;
            text = rest;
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
        let span = self.span_of(written, text);
        if let Some(span) = &span {
            self.last_compiler_end = span.end;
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
            span,
            is_launched: self.is_launched,
            is_redirected: output == Output::Redirected,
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

    /// All the arguments that the program sees when it is given `text`.
    fn arguments(&mut self, tool: Option<Tool>, text: &str) -> Vec<String> {
        let mut all = CommandLine::new(tool == Some(Tool::Compiler));
        let [before, after] = match tool.and_then(Tool::variables) {
            Some(names) => names.map(|name| self.variables.get(name).map(str::to_owned)),
            None => [None, None],
        };
        for text in [before.as_deref(), Some(text), after.as_deref()]
            .into_iter()
            .flatten()
        {
            self.add_line(text, Line::default(), 0, &mut all);
        }
        all.finish()
    }

    fn add_line(&mut self, text: &str, mut line: Line, depth: usize, all: &mut CommandLine) {
        for word in arguments::split(text) {
            let Some(file) = word.strip_prefix('@') else {
                all.push(&mut line, word);
                continue;
            };
            if depth < RESPONSE_FILE_DEPTH
                && let Some(content) = self.response_file(file)
            {
                for text in content.lines() {
                    self.add_line(text, line, depth + 1, all);
                }
            } else {
                let file = file.to_owned();
                self.recorder.unknown(Cause::ResponseFile { file });
                all.push(&mut line, word);
            }
        }
    }

    /// The content of one of the action's inline files, or else of a file on the disk.
    fn response_file(&mut self, wanted: &str) -> Option<Cow<'a, str>> {
        let so_far = self.commands[..=self.index].iter().rev();
        let mut inline_files = so_far.flat_map(|command| &command.inline_files);
        let found = inline_files
            .find(|file| name::key(&self.stand_ins.spell(&file.name)) == name::key(wanted));
        match found {
            Some(file) => Some(self.stand_ins.spell(&file.content)),
            None => self.recorder.read_ahead(wanted).map(Cow::Owned),
        }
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
