//! Turns the names that commands use into the [`Effects`] of one action.
//!
//! The examiner, and the tables of built-in commands and programs, say what is read or written.
//! The recorder knows what a name means from the current directory, and when it cannot be known.

use super::stand_ins::StandIns;
use super::{
    Barrier, Cause, Compile, Declared, Effects, FileId, FileTable, Knowledge, TargetUse, Tool,
};
use crate::host::name;
use crate::shell::ShellConfig;
use crate::shell::text::{Device, holds_variable, internal};

const HEADER_EXTENSIONS: [&str; 8] = [".h", ".hh", ".hpp", ".hxx", ".inc", ".inl", ".def", ".rh"];

/// No compile includes these. A `.dll` or `.exe` is not among them, since `#import` reads it.
const BINARY_EXTENSIONS: [&str; 6] = [".lib", ".a", ".obj", ".o", ".res", ".exp"];

/// What has been seen of the command that is being examined.
#[derive(Default)]
struct CommandState {
    index: usize,
    names_target: bool,
    /// The first unknown program that it runs.
    unknown_program: Option<String>,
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
        files.begin_action();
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
        files.note_written(self.target);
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

    pub fn begin_command(&mut self, index: usize) {
        self.command = CommandState {
            index,
            ..CommandState::default()
        };
    }

    /// An unknown program is trusted only in a command that names the target.
    pub fn end_command(&mut self) {
        if let Some(program) = self.command.unknown_program.take()
            && !self.command.names_target
        {
            self.unknown(Cause::TargetNotNamed { program });
        }
    }

    pub fn begin_loop(&mut self) {
        self.command.is_in_loop = true;
        self.unknown(Cause::Loop);
    }

    /// Notes that knowledge ends here.
    pub fn unknown(&mut self, cause: Cause) {
        self.limit_knowledge(cause.knowledge(), cause);
    }

    /// [`Self::unknown`], where what is unknown may be written.
    pub fn unknown_writes(&mut self, cause: Cause) {
        self.limit_knowledge(Knowledge::UnknownWrites, cause);
    }

    fn limit_knowledge(&mut self, knowledge: Knowledge, cause: Cause) {
        if knowledge > self.effects.accesses.knowledge {
            self.effects.accesses.knowledge = knowledge;
            let command = self.command.index;
            self.effects.unknown = Some(Box::new(Barrier { command, cause }));
        }
    }

    /// Notes that a second run would not do what the first did.
    pub fn build_on_itself(&mut self) {
        self.effects.builds_on_itself = true;
    }

    /// Why the name may stand for other files than itself, if it may.
    fn vagueness(&self, written: &str) -> Option<Cause> {
        if self.may_expand(written) {
            let text = written.to_owned();
            Some(Cause::Variable { text })
        } else if name::has_wildcard(written) {
            let pattern = written.to_owned();
            Some(Cause::Wildcard { pattern })
        } else {
            None
        }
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
            self.unknown_writes(Cause::Variable { text: to.into() });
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
        if let Some(cause) = self.vagueness(written) {
            self.unknown(cause);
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

    /// [`Self::read`], by a command whose result differs if the action has changed the file since.
    pub fn consume(&mut self, written: &str) {
        self.read(written);
        if let Some(file) = self.file(written) {
            self.files.note_consumed(file);
        }
    }

    /// The text of a response file on the disk, if it will be the same when the action runs.
    pub fn read_ahead(&mut self, written: &str) -> Option<String> {
        let file = self.file(written)?;
        self.effects.accesses.reads.push(file);
        self.files.settled_text(file)
    }

    pub fn append(&mut self, written: &str) {
        if let Some(file) = self.file(written) {
            self.files.note_consumed(file);
        }
        self.write(written);
    }

    pub fn write(&mut self, written: &str) {
        if let Some(cause) = self.vagueness(written) {
            self.unknown_writes(cause);
        }
        let Some(file) = self.file(written) else {
            return;
        };
        self.change(file);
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
            return self.build_on_itself();
        };
        self.change(file);
        self.effects.accesses.removes.push(file);
        if file != self.target {
            self.change_side_file(file);
        }
    }

    /// Notes a deletion whose files cannot be listed.
    pub fn remove_unknown(&mut self, program: &str) {
        self.effects.deletes = true;
        self.build_on_itself();
        let program = program.to_owned();
        self.unknown(Cause::UnlistedFiles { program });
    }

    fn change(&mut self, file: FileId) {
        if self.files.is_consumed(file) {
            self.build_on_itself();
        }
        self.files.note_written(file);
    }

    /// Any compile, before or after, may include a header without saying so.
    fn change_side_file(&mut self, file: FileId) {
        if has_extension(self.files, file, &HEADER_EXTENSIONS) {
            let file = self.files.name(file).to_owned();
            self.unknown(Cause::ChangesHeader { file });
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

    pub fn run_unknown_program(&mut self, program: &str) {
        self.command
            .unknown_program
            .get_or_insert_with(|| program.to_owned());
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
            self.change(file);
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
        // A call explains more than whatever else is unknown in its own line.
        self.effects
            .unknown
            .take_if(|unknown| unknown.command == command);
        self.effects.accesses.knowledge = Knowledge::UnknownWrites;
        let cause = Cause::Call;
        self.effects
            .unknown
            .get_or_insert_with(|| Box::new(Barrier { command, cause }));
    }
}

fn has_extension(files: &FileTable, file: FileId, extensions: &[&str]) -> bool {
    let extension = name::fold_case(name::split_extension(files.name(file)).1);
    extensions.contains(&&*extension)
}
