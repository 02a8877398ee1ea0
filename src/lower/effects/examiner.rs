//! Walks the syntax of each line, and notes the files that it names.

use super::{Declared, Effects};
use crate::host::name;
use crate::lower::{File, FileTable, Line};
use crate::shell::builtin::Builtin;
use crate::shell::lookup::tool_key;
use crate::shell::print::NEWER;
use crate::shell::syntax::{self, Command, Condition, Redirection, Target};
use crate::shell::text::{Device, holds_variable, internal};
use crate::shell::{Lasting, lasting_effect, split_program, started_programs};

const HEADER_EXTENSIONS: [&str; 8] = [".h", ".hh", ".hpp", ".hxx", ".inc", ".inl", ".def", ".rh"];

/// No compile includes these. A `.dll` or `.exe` is not among them, since `#import` reads it.
const BINARY_EXTENSIONS: [&str; 6] = [".lib", ".a", ".obj", ".o", ".res", ".exp"];

pub(super) struct Examiner<'a> {
    pub effects: Effects,
    pub file_table: &'a mut FileTable,
    pub target: File,
    pub inputs: Vec<usize>,
    pub directory: String,
    pub lines: &'a [Line],
    pub line: usize,
    /// Whether the current line names the target, and whether it runs an unknown program.
    pub names_target: bool,
    pub runs_unknown: bool,
    /// Whether a `for` has begun on the current line.
    loops: bool,
    /// Whether the command is inside `cmd /c`.
    is_nested: bool,
}

impl<'a> Examiner<'a> {
    pub fn new(lines: &'a [Line], declared: &Declared<'_>, file_table: &'a mut FileTable) -> Self {
        let mut inputs: Vec<_> = declared.inputs.iter().map(|file| file.index()).collect();
        inputs.sort_unstable();
        Self {
            effects: Effects::default(),
            file_table,
            target: declared.target,
            inputs,
            directory: declared.directory.to_owned(),
            lines,
            line: 0,
            names_target: false,
            runs_unknown: false,
            loops: false,
            is_nested: false,
        }
    }

    pub fn examine(mut self, started_in: &str) -> Effects {
        for index in 0..self.lines.len() {
            self.line(index);
        }
        let mut effects = std::mem::take(&mut self.effects);
        let is_binary = |file: &File| {
            let extension = name::fold_case(name::split_extension(self.file_table.name(*file)).1);
            BINARY_EXTENSIONS.contains(&&*extension)
        };
        let only_binaries = effects.directories.is_empty()
            && !effects.writes.is_empty()
            && effects.writes.iter().all(is_binary);
        effects.generates |= effects.compiles.is_empty() && !effects.links && !only_binaries;
        effects.moves_to =
            Some(self.directory).filter(|now| name::key(now) != name::key(started_in));
        let parents = effects.writes.iter().filter_map(|&file| self.file_table.parent(file));
        effects.needs = parents.filter(|parent| !effects.directories.contains(parent)).collect();
        effects.needs.dedup();
        effects
    }

    pub fn unknowable(&mut self) {
        (self.effects.unknown_access, self.effects.unknown_writes) = (true, true);
    }

    /// Whether a variable may stand in the text. Outside a loop, a lone `%` is part of a name.
    pub fn may_expand(&self, text: &str) -> bool {
        if self.loops { text.contains('%') } else { holds_variable(text) }
    }

    fn line(&mut self, index: usize) {
        let line = &self.lines[index];
        (self.line, self.names_target, self.runs_unknown) = (index, false, false);
        self.loops = false;
        for file in line.inline_files.iter().filter(|file| file.named) {
            self.write(&file.name);
        }
        match lasting_effect(&line.text) {
            Some(Lasting::Directory(to)) => return self.enter(&to),
            Some(Lasting::Variable { .. }) => return self.effects.sets = true,
            None => {}
        }
        let started_in = self.directory.clone();
        let text = line.text.trim_start();
        let first = text.split([' ', '\t', '/']).next().unwrap_or_default();
        // Most lines are one plain command, and big builds have too many to parse.
        let is_plain = !text
            .bytes()
            .any(|byte| matches!(byte, b'&' | b'|' | b'<' | b'>' | b'(' | b'^' | b'@' | b'\n'))
            && !["if", "for", "rem"].iter().any(|word| first.eq_ignore_ascii_case(word))
            && !text.starts_with(':');
        if is_plain {
            self.simple(text, false);
        } else if let Ok(command) = syntax::parse(text) {
            self.command(&command, false);
            if ensures_directory(&command) {
                self.effects.ensuring_lines.push(index);
            }
        } else {
            self.unknowable();
        }
        if self.runs_unknown && !self.names_target {
            self.unknowable();
        }
        if line.recursive || starts_nmake(text) {
            self.effects.calls.push(index);
            self.unknowable();
        }
        self.directory = started_in;
    }

    /// Examines the line that `cmd` is given, and says whether that was possible.
    pub fn nested_shell(&mut self, arguments: &str, redirected: bool) -> bool {
        let shell = internal::NestedShell::read(arguments, &|_| false).ok();
        let shell = shell
            .filter(|it| !(self.is_nested || it.delayed || it.stays_open || it.line.contains('%')));
        let Some(command) = shell.and_then(|it| syntax::parse(&it.line).ok()) else { return false };
        let started_in = self.directory.clone();
        self.is_nested = true;
        self.command(&command, redirected);
        (self.is_nested, self.directory) = (false, started_in);
        true
    }

    pub fn enter(&mut self, to: &str) {
        if self.may_expand(to) {
            self.unknowable();
        } else if !internal::is_drive(to) {
            self.directory = self.file_table.locate(&self.directory, to);
            let file = self.file_table.located(&self.directory);
            self.effects.reads.push(file);
        }
    }

    fn command(&mut self, command: &Command, redirected: bool) {
        match command {
            Command::Remark(_) => {}
            Command::Simple { text, redirections } => {
                let redirected = self.redirect(redirections) || redirected;
                self.simple(text, redirected);
            }
            Command::Block { body, redirections } => {
                let redirected = self.redirect(redirections) || redirected;
                self.command(body, redirected);
            }
            Command::Quiet(inner) => self.command(inner, redirected),
            Command::Sequence(members) | Command::Or(members) | Command::And(members) => {
                members.iter().for_each(|member| self.command(member, redirected));
            }
            Command::Pipeline(members) => members.iter().for_each(|it| self.command(it, true)),
            Command::If(test) => {
                if let Condition::Exist(file) = &test.condition
                    && !ensures_directory(command)
                {
                    self.read(file);
                }
                self.command(&test.then, redirected);
                test.otherwise.iter().for_each(|other| self.command(other, redirected));
            }
            Command::For(repeat) => {
                (self.effects.unknown_access, self.loops) = (true, true);
                self.command(&repeat.body, true);
            }
        }
    }

    /// Says whether standard output is redirected.
    fn redirect(&mut self, redirections: &[Redirection]) -> bool {
        for redirection in redirections {
            match &redirection.target {
                Target::Read(file) => self.read(file),
                Target::Write(file) | Target::Append(file) => self.write(file),
                Target::Handle(_) => {}
            }
        }
        redirections.iter().any(|redirection| redirection.handle == 1)
    }

    /// The file, unless the name is a device or stands for names that we cannot know.
    pub fn file(&mut self, written: &str) -> Option<File> {
        if name::has_wildcard(written) || self.may_expand(written) {
            self.effects.unknown_access = true;
            return None;
        }
        let is_file = Device::named(written).is_none() && !written.contains(NEWER);
        is_file.then(|| self.file_table.file(&self.directory, written))
    }

    /// A linker finds a library along a search path, so those of one name are all one to us.
    fn library(&mut self, written: &str) -> Option<File> {
        let file = name::unquote(name::split_file(written).1);
        let is_library = name::split_extension(&file).1.eq_ignore_ascii_case(".lib");
        is_library.then(|| self.file_table.resource(&file))
    }

    pub fn read(&mut self, written: &str) {
        let files = [self.file(written), self.library(written)];
        self.effects.reads.extend(files.into_iter().flatten());
    }

    pub fn write(&mut self, written: &str) {
        self.effects.unknown_writes |= name::has_wildcard(written) || self.may_expand(written);
        let Some(file) = self.file(written) else { return };
        if file == self.target {
            (self.effects.writes_target, self.names_target) = (true, true);
        } else {
            self.disturb(file);
        }
        let library = self.library(written);
        self.effects.writes.extend([file].into_iter().chain(library));
    }

    pub fn remove(&mut self, written: &str) {
        self.effects.deletes = true;
        if let Some(file) = self.file(written) {
            self.effects.removes.push(file);
            if file != self.target {
                self.disturb(file);
            }
        }
    }

    /// Any compile, before or after, may include a header without saying so.
    fn disturb(&mut self, file: File) {
        let extension = name::fold_case(name::split_extension(self.file_table.name(file)).1);
        self.effects.unknown_access |= HEADER_EXTENSIONS.contains(&&*extension);
    }

    pub fn simple(&mut self, text: &str, redirected: bool) {
        let (command, rest) = internal::split_name(text).unwrap_or_default();
        match command.as_str() {
            "echo" | "rem" | "exit" | "set" | "setlocal" | "endlocal" | "title" | "ver" | "cls" => {
            }
            "cd" | "chdir" | "pushd" => {
                internal::directory(rest).iter().for_each(|to| self.enter(to));
            }
            "start" => self.start(rest, redirected),
            "popd" => self.unknowable(),
            _ => {
                if let Some(builtin) = Builtin::named(&command) {
                    return self.builtin(builtin, rest);
                }
                let (program, rest) = split_program(text);
                match Builtin::named(&name::unquote(program)) {
                    Some(builtin) => self.builtin(builtin, rest),
                    None => self.program(text, program, rest, redirected),
                }
            }
        }
    }
}

/// Whether the line starts nmake or omake by its name, as opposed to through `$(MAKE)`.
fn starts_nmake(line: &str) -> bool {
    let is_nmake = |program: &String| matches!(tool_key(program).as_str(), "nmake" | "omake");
    // Big builds have too many lines to parse them all.
    let may_name_it = line.as_bytes().windows(4).any(|four| four.eq_ignore_ascii_case(b"make"));
    may_name_it && started_programs(line).iter().any(is_nmake)
}

/// Whether the command is `if not exist X mkdir X`, or the like.
fn ensures_directory(command: &Command) -> bool {
    fn makes(command: &Command) -> bool {
        match command {
            Command::Quiet(inner) | Command::Block { body: inner, .. } => makes(inner),
            Command::Simple { text, .. } => internal::split_name(text)
                .is_some_and(|(name, _)| Builtin::named(&name) == Some(Builtin::MakeDirectory)),
            _ => false,
        }
    }
    match command {
        Command::Quiet(inner) => ensures_directory(inner),
        Command::If(test) => {
            matches!(test.condition, Condition::Exist(_))
                && test.negated
                && test.otherwise.is_none()
                && makes(&test.then)
        }
        _ => false,
    }
}
