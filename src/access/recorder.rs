//! Turns the names that commands use into the [`Effects`] of one action.
//!
//! The examiner, and the tables of built-in commands and programs, say what is read or written.
//! The recorder knows what a name means from the current directory, and when it cannot be known.

use super::stand_ins::StandIns;
use super::{Compile, Declared, Effects, FileId, FileTable, Knowledge, TargetUse, Tool};
use crate::host::name;
use crate::shell::ShellConfig;
use crate::shell::text::{Device, holds_variable, internal};

const HEADER_EXTENSIONS: [&str; 8] = [".h", ".hh", ".hpp", ".hxx", ".inc", ".inl", ".def", ".rh"];

/// No compile includes these. A `.dll` or `.exe` is not among them, since `#import` reads it.
const BINARY_EXTENSIONS: [&str; 6] = [".lib", ".a", ".obj", ".o", ".res", ".exp"];

/// What has been seen of the command that is being examined.
#[derive(Default)]
struct CommandState {
    names_target: bool,
    runs_unknown_program: bool,
    /// Whether a `for` has begun, so that `%x` may be its variable.
    is_in_loop: bool,
}

pub struct Recorder<'a> {
    effects: Effects,
    files: &'a mut FileTable,
    target: FileId,
    /// The declared inputs, sorted.
    inputs: Vec<FileId>,
    started_in: &'a str,
    directory: String,
    command: CommandState,
    stand_ins: &'a StandIns,
}

impl<'a> Recorder<'a> {
    pub fn new(declared: &Declared<'a>, files: &'a mut FileTable, stand_ins: &'a StandIns) -> Self {
        let mut inputs = declared.inputs.to_vec();
        inputs.sort_unstable();
        Self {
            effects: Effects::default(),
            files,
            target: declared.target,
            inputs,
            started_in: declared.directory,
            directory: declared.directory.to_owned(),
            command: CommandState::default(),
            stand_ins,
        }
    }

    pub fn finish(self) -> Effects {
        let Self {
            mut effects, files, ..
        } = self;
        let accesses = &mut effects.accesses;
        let only_writes_binaries = accesses.made_directories.is_empty()
            && !accesses.writes.is_empty()
            && accesses
                .writes
                .iter()
                .all(|&file| has_extension(files, file, &BINARY_EXTENSIONS));
        let runs_known_tool = !effects.compiles.is_empty() || effects.linker.is_some();
        effects.generates |= !runs_known_tool && !only_writes_binaries;
        if name::key(&self.directory) != name::key(self.started_in) {
            effects.moves_to = Some(self.directory);
        }
        let parents = accesses
            .writes
            .iter()
            .filter_map(|&file| files.parent(file));
        accesses.needed_directories = parents
            .filter(|parent| !accesses.made_directories.contains(parent))
            .collect();
        accesses.needed_directories.dedup();
        effects
    }

    pub fn config(&self) -> &ShellConfig {
        self.files.config()
    }

    pub fn begin_command(&mut self) {
        self.command = CommandState::default();
    }

    /// An unknown program is trusted only in a command that names the target.
    pub fn end_command(&mut self) {
        if self.command.runs_unknown_program && !self.command.names_target {
            self.unknown_writes();
        }
    }

    pub fn begin_loop(&mut self) {
        self.command.is_in_loop = true;
        self.unknown_access();
    }

    pub fn unknown_access(&mut self) {
        let knowledge = &mut self.effects.accesses.knowledge;
        *knowledge = Knowledge::UnknownAccess.max(*knowledge);
    }

    pub fn unknown_writes(&mut self) {
        self.effects.accesses.knowledge = Knowledge::UnknownWrites;
    }

    /// Whether a variable may stand in the text. Outside a loop, a lone `%` is part of a name.
    pub fn may_expand(&self, text: &str) -> bool {
        if self.command.is_in_loop {
            text.contains('%')
        } else {
            holds_variable(text)
        }
    }

    /// The current directory, from the build directory.
    pub fn directory(&self) -> &str {
        &self.directory
    }

    /// Goes back to an earlier [`Self::directory`], where a `cd` stops holding.
    pub fn return_to(&mut self, directory: String) {
        self.directory = directory;
    }

    pub fn change_directory(&mut self, to: &str) {
        if self.may_expand(to) {
            self.unknown_writes();
        } else if !internal::is_drive(to) {
            self.directory = self.files.locate(&self.directory, to);
            let directory = self.files.located(&self.directory);
            self.effects.accesses.reads.push(directory);
        }
    }

    pub fn is_target(&mut self, written: &str) -> bool {
        self.files.file(&self.directory, written) == self.target
    }

    /// The file, unless the name is a device or stands for names that we cannot know.
    fn file(&mut self, written: &str) -> Option<FileId> {
        if name::has_wildcard(written) || self.may_expand(written) {
            self.unknown_access();
            return None;
        }
        if Device::named(written).is_some() || self.stand_ins.holds_newer(written) {
            return None;
        }
        Some(self.files.file(&self.directory, written))
    }

    /// A linker finds a library along a search path, so those of one name are all one to us.
    fn library(&mut self, written: &str) -> Option<FileId> {
        let file = name::unquote(name::split_file(written).1);
        let is_library = name::split_extension(&file).1.eq_ignore_ascii_case(".lib");
        is_library.then(|| self.files.resource(&file))
    }

    pub fn read(&mut self, written: &str) {
        let files = [self.file(written), self.library(written)];
        self.effects
            .accesses
            .reads
            .extend(files.into_iter().flatten());
    }

    pub fn write(&mut self, written: &str) {
        if name::has_wildcard(written) || self.may_expand(written) {
            self.unknown_writes();
        }
        let Some(file) = self.file(written) else {
            return;
        };
        if file == self.target {
            self.effects.target_use = TargetUse::Written;
            self.command.names_target = true;
        } else {
            self.change_side_file(file);
        }
        let library = self.library(written);
        self.effects.accesses.writes.push(file);
        self.effects.accesses.writes.extend(library);
    }

    pub fn remove(&mut self, written: &str) {
        self.effects.deletes = true;
        let Some(file) = self.file(written) else {
            return;
        };
        self.effects.accesses.removes.push(file);
        if file != self.target {
            self.change_side_file(file);
        }
    }

    /// Notes a deletion whose files cannot be listed.
    pub fn remove_unknown(&mut self) {
        self.effects.deletes = true;
        self.unknown_access();
    }

    /// Any compile, before or after, may include a header without saying so.
    fn change_side_file(&mut self, file: FileId) {
        if has_extension(self.files, file, &HEADER_EXTENSIONS) {
            self.unknown_access();
        }
    }

    /// Notes a `mkdir`, which makes the parents too.
    pub fn make_directory(&mut self, written: &str) {
        let mut next = self.file(written);
        if next == Some(self.target) {
            self.effects.target_use = TargetUse::Written;
        }
        while let Some(directory) = next {
            self.effects.accesses.made_directories.push(directory);
            next = self.files.parent(directory);
        }
    }

    /// Notes that a tool names `output` after `source`.
    pub fn imply(&mut self, output: &str, source: &str) {
        let pair = self.file(output).zip(self.file(source));
        self.effects.implied.extend(pair);
    }

    pub fn read_resource(&mut self, label: &str) {
        self.effects.accesses.reads.push(self.files.resource(label));
    }

    pub fn write_resource(&mut self, label: &str) {
        self.effects
            .accesses
            .writes
            .push(self.files.resource(label));
    }

    pub fn run_unknown_program(&mut self) {
        self.command.runs_unknown_program = true;
        self.generate();
    }

    /// Notes that an unknown program is given `word`, if that is the target or a declared input.
    /// Says whether it is.
    pub fn mention_declared(&mut self, word: &str) -> bool {
        let Some(file) = self.files.known_file(&self.directory, word) else {
            return false;
        };
        if file == self.target {
            self.effects.target_use = TargetUse::Mentioned.max(self.effects.target_use);
            self.command.names_target = true;
            self.effects.accesses.writes.push(file);
            return true;
        }
        let is_input = self.inputs.binary_search(&file).is_ok();
        if is_input {
            self.effects.accesses.reads.push(file);
        }
        is_input
    }

    /// Notes that the action writes something that a later compile could include.
    pub fn generate(&mut self) {
        self.effects.generates = true;
    }

    pub fn compile(&mut self, compile: Compile) {
        self.effects.compiles.push(compile);
    }

    pub fn link(&mut self, tool: Tool) {
        self.effects.linker = Some(tool);
    }

    pub fn set_variable(&mut self) {
        self.effects.sets_variables = true;
    }

    pub fn guarded_mkdir(&mut self, command: usize) {
        self.effects.guarded_mkdirs.push(command);
    }

    pub fn call_make(&mut self, command: usize) {
        self.effects.calls.push(command);
        self.unknown_writes();
    }
}

fn has_extension(files: &FileTable, file: FileId, extensions: &[&str]) -> bool {
    let extension = name::fold_case(name::split_extension(files.name(file)).1);
    extensions.contains(&&*extension)
}
