//! Walks the syntax of an action's cmd.exe commands, and tells a [`Recorder`] what each does.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::programs::Run;
use super::recorder::{Recorder, Writer};
use super::stand_ins::StandIns;
use super::variables::Variables;
use super::{Cause, Compile, Declared, FileTable, Tool, builtins, command_line, programs};
use crate::action;
use crate::host::{arguments, name};
use crate::shell::builtin::Builtin;
use crate::shell::catalog::Description;
use crate::shell::lookup::tool_key;
use crate::shell::syntax::{self, Command, Condition, Redirection, Target};
use crate::shell::text::start::Start;
use crate::shell::text::{internal, words};
use crate::shell::{Lasting, ShellConfig, lasting_effect, split_program, starts_make};

/// Internal commands that touch no file by themselves.
const WITHOUT_FILES: [&str; 7] = ["echo", "rem", "setlocal", "endlocal", "title", "ver", "cls"];

/// How many launchers may stand before a program.
const MOST_LAUNCHERS: usize = 8;

/// Where a command's standard output goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Output {
    /// To the build tool, which can read `/showIncludes` from it.
    Inherited,
    Redirected,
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
    /// Where in `line` the name of its last compiler ends.
    last_compiler_end: usize,
    /// How many launchers stand before the program that is being examined.
    launchers: usize,
    is_in_batch_file: bool,
    /// Whether a `mkdir` here is skipped, or may fail, if its directory exists.
    tolerates_directory: bool,
    /// The directories that `pushd` has left in this line.
    pushed: Vec<String>,
    variables: Variables<'a>,
    is_for_tracking: bool,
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
            launchers: 0,
            is_in_batch_file: false,
            tolerates_directory: false,
            pushed: Vec::new(),
            variables: Variables::new(declared.environment, declared.settings),
            is_for_tracking: false,
        }
    }

    /// See [`super::Effects::for_tracking`].
    pub fn for_tracking(mut self) -> Self {
        self.is_for_tracking = true;
        self
    }

    pub fn examine(mut self) -> Recorder<'a> {
        for (index, command) in self.commands.iter().enumerate() {
            self.index = index;
            self.recipe_line(command);
        }
        self.recorder
    }

    fn recipe_line(&mut self, command: &'a action::Command) {
        self.recorder.begin_command(self.index);
        self.last_compiler_end = 0;
        self.pushed.clear();
        self.tolerates_directory = command.tolerated > 0;
        for file in command.inline_files.iter().filter(|file| file.named) {
            self.recorder
                .write(&self.stand_ins.spell(&file.name), Writer::Plain);
        }
        let line = self.stand_ins.spell(&command.text);
        self.line = line.clone();
        match lasting_effect(&line) {
            Some(Lasting::Directory(to)) => self.recorder.change_directory(&to),
            Some(Lasting::Variable { name, value }) => {
                self.variables.set(&name, &value, true);
                self.recorder.effects().sets_variables = true;
            }
            None => {
                let started_in = self.recorder.directory().to_owned();
                let variables = self.variables.clone();
                let text = line.trim_start();
                self.text_start = line.len() - text.len();
                self.shell_line(text);
                self.recorder.end_command();
                self.variables = variables;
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
            if is_guarded_mkdir(&command) && !self.is_in_batch_file {
                self.recorder.effects().guarded_mkdirs.push(self.index);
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
                    Condition::Exist(file) => {
                        self.recorder
                            .read(name::null_device_directory(file).unwrap_or(file));
                    }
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
                self.command(&repeat.body, output);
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
                Target::Write(file) => self.recorder.write(file, Writer::Plain),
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
                if command == "pushd" {
                    self.pushed.push(self.recorder.directory().to_owned());
                }
                if let Some(to) = internal::directory(rest) {
                    self.recorder.change_directory(&to);
                }
            }
            "popd" => match self.pushed.pop() {
                Some(directory) => self.recorder.return_to(directory),
                None => self
                    .recorder
                    .unknown_writes(Cause::UnlistedFiles { program: command }),
            },
            "set" => match internal::Set::read(rest) {
                internal::Set::Assign(name, value) => self.variables.set(name, value, true),
                _ => self.recorder.other_effect(),
            },
            "exit" => self.recorder.other_effect(),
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
            self.recorder.effects().builds_on_itself = true;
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
        let (written, rest) = split_program(text);
        let program = name::unquote(written);
        if self.launchers == 0
            && let Some(builtin) = Builtin::named(&program)
        {
            return self.builtin(builtin, &program, rest);
        }
        let key = tool_key(&program);
        if program.is_empty() || programs::WITHOUT_FILES.contains(&key.as_str()) {
            return self.recorder.other_effect();
        }
        if key == "cmd" && self.nested_shell(rest, output) {
            return;
        }
        if key == "call" && self.sees_through_call(rest) {
            return self.program(rest, output);
        }
        if self.recorder.may_expand(text) {
            let word = words(text).find(|word| word.contains('%'));
            let text = word.unwrap_or(text).to_owned();
            self.recorder.unknown_writes(Cause::Variable { text });
        }
        let mut arguments = arguments::split(rest);
        let config = self.recorder.config().clone();
        if let Some((description, in_name)) = config.catalog.find(&program, &arguments) {
            if !description.tool().compiles() && self.recorder.files().history().has_programs() {
                programs::read_program(&program, &mut self.recorder);
            }
            // The script in a name such as `python gen.py`.
            for word in &arguments[..in_name] {
                if self.recorder.is_changed(word) {
                    self.recorder.read(word);
                }
            }
            if description.tool() != Tool::Launcher {
                arguments.drain(..in_name);
                return self.tool(description, text, arguments, output);
            }
            if self.launcher(description, text, &arguments[in_name..], output) {
                return;
            }
        }
        if self.batch_file(&program, output) {
            return;
        }
        programs::read_program(&program, &mut self.recorder);
        if runs_other_commands(&program, &key, &config) {
            let program = program.into_owned();
            self.recorder.unknown(Cause::Script { program });
        } else {
            let arguments = self.arguments(None, arguments);
            programs::examine_unknown(&program, &arguments, &mut self.recorder);
        }
    }

    /// Whether `call command` does what the command does alone. `call` doubles each `^`.
    fn sees_through_call(&self, command: &str) -> bool {
        let called = name::unquote(split_program(command).0);
        let catalog = &self.recorder.config().catalog;
        is_batch_file(&called) || (catalog.tool(&called).is_some() && !command.contains('^'))
    }

    /// Examines the lines of a batch file that is an inline file, as Visual C++ 6 writes its custom
    /// steps. Says whether that was possible.
    fn batch_file(&mut self, program: &str, output: Output) -> bool {
        if self.is_in_batch_file || !is_batch_file(program) {
            return false;
        }
        let Some(content) = self
            .inline_file(program)
            .filter(|content| !content.contains('%'))
        else {
            return false;
        };
        self.recorder.end_command();
        self.is_in_batch_file = true;
        for line in content.lines() {
            self.recorder.begin_command(self.index);
            match syntax::parse(line.trim()) {
                Ok(command) => self.command(&command, output),
                Err(_) => self.recorder.unknown(Cause::Syntax),
            }
            self.recorder.end_command();
        }
        self.is_in_batch_file = false;
        true
    }

    /// Examines the command that a launcher starts, and says whether there is one.
    fn launcher(
        &mut self,
        description: &Description,
        text: &str,
        arguments: &[String],
        mut output: Output,
    ) -> bool {
        let used = description.examine(arguments);
        let settings = used.command.iter().map_while(|word| word.split_once('='));
        let words = &used.command[settings.clone().count()..];
        let Some(command) = command_line::last_words(text, words) else {
            return false;
        };
        if self.launchers == MOST_LAUNCHERS {
            return false;
        }
        let program = split_program(text).0;
        Run {
            program,
            description,
            used: &used,
            variables: &self.variables,
        }
        .record(&mut self.recorder);
        let before = &text[..text.len() - command.len()];
        if let Some(start) = self.find_in_command(before.trim_start()) {
            self.command_start = start + before.trim_start().len();
        }
        let started_in = self.recorder.directory().to_owned();
        let variables = self.variables.clone();
        for (name, value) in settings {
            self.variables.set(name, value, false);
        }
        if let Some(directory) = &used.directory {
            self.recorder.change_directory(directory);
        }
        if description.captures_output() {
            output = Output::Redirected;
        }
        self.launchers += 1;
        self.program(command, output);
        self.launchers -= 1;
        self.variables = variables;
        self.recorder.return_to(started_in);
        true
    }

    fn tool(
        &mut self,
        description: &Arc<Description>,
        text: &str,
        arguments: Vec<String>,
        output: Output,
    ) {
        let mut arguments = self.arguments(Some(description), arguments);
        let used = description.examine(&arguments);
        let written = split_program(text).0;
        let program = name::unquote(written);
        Run {
            program: &program,
            description,
            used: &used,
            variables: &self.variables,
        }
        .record(&mut self.recorder);
        let tool = description.tool();
        // In a line that links, a variable more likely holds objects or options.
        let may_vary = !used.links || self.recorder.is_in_loop();
        let may_be_sources =
            |word: &String| word.starts_with('@') || (may_vary && self.recorder.may_expand(word));
        let may_hide_sources = || tool.compiles() && arguments.iter().any(may_be_sources);
        let is_tracked = self.is_for_tracking && description.includes() && !tool.compiles();
        if used.sources.is_empty() && !may_hide_sources() && !is_tracked {
            return;
        }
        let span = self.span_of(written, text);
        if let Some(span) = &span {
            self.last_compiler_end = span.end;
        } else if used.locks_database {
            // There is no place for `/FS`.
            let program = program.to_string();
            self.recorder.unknown(Cause::UnlistedFiles { program });
        }
        for argument in &mut arguments {
            self.stand_ins.restore_newer(argument);
        }
        let compile = Compile {
            command: self.index,
            tool,
            description: description.clone(),
            program: program.into_owned(),
            arguments,
            directory: self.recorder.directory().to_owned(),
            span,
            is_launched: self.launchers > 0,
            is_redirected: output == Output::Redirected,
            environment: self
                .is_for_tracking
                .then(|| Box::new(self.variables.environment().clone())),
        };
        // Most actions have one, and big builds keep them all.
        let compiles = &mut self.recorder.effects().compiles;
        if compiles.is_empty() {
            compiles.reserve_exact(1);
        }
        compiles.push(compile);
    }

    /// Where `program` stands in the line.
    fn span_of(&self, program: &str, simple_command: &str) -> Option<Range<usize>> {
        if self.is_in_batch_file {
            return None;
        }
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

    /// All the arguments that a program sees when it is `given` these.
    fn arguments(&mut self, description: Option<&Description>, given: Vec<String>) -> Vec<String> {
        let names = description.and_then(Description::variables);
        let [before, after] =
            [0, 1].map(|side| Some(arguments::split(self.variables.get(&names?[side])?)));
        let tool = description.map(Description::tool);
        let lines = [before, Some(given), after].into_iter().flatten();
        command_line::gather(lines, tool, &mut |file, may_read| {
            let mut content = None;
            if may_read {
                content = self
                    .inline_file(file)
                    .or_else(|| self.recorder.read_ahead(file).map(Cow::Owned));
            }
            if content.is_none() {
                let file = file.to_owned();
                self.recorder.unknown(Cause::ResponseFile { file });
            }
            content
        })
    }

    /// The content of one of the action's inline files.
    fn inline_file(&self, wanted: &str) -> Option<Cow<'a, str>> {
        let so_far = self.commands[..=self.index].iter().rev();
        let mut inline_files = so_far.flat_map(|command| &command.inline_files);
        let found = inline_files
            .find(|file| name::key(&self.stand_ins.spell(&file.name)) == name::key(wanted))?;
        Some(self.stand_ins.spell(&found.content))
    }
}

fn is_batch_file(program: &str) -> bool {
    matches!(
        &*name::fold_case(name::split_extension(program).1),
        ".bat" | ".cmd"
    )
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
    is_batch_file(program)
        || matches!(key, "cmd" | "call" | "start" | "make")
        || config.is_own_name(key)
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
