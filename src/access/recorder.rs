//! Turns the names that commands use into the [`Effects`] of one action.
//!
//! The examiner, the built-in commands and the descriptions of tools say what is read or written.
//! The recorder knows what a name means from the current directory, and when it cannot be known.

use std::sync::Arc;

use super::file_class::FileClass;
use super::stand_ins::StandIns;
use super::{Barrier, Cause, Declared, Effects, FileId, FileTable, Knowledge, TargetUse};
use crate::host::name;
use crate::host::stamp::Stamp;
use crate::shell::ShellConfig;
use crate::shell::text::{Device, holds_variable, internal};

/// The groups of steps that write a static library, and a program or DLL.
pub const ARCHIVES: &str = "any static library";
pub const PROGRAMS: &str = "any program";

/// Who writes a file, which tells who else may read it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writer {
    /// The shell, or a tool whose outputs are judged by their names.
    Plain,
    /// A tool that says itself whether a compile could include its outputs.
    Described,
    Linker,
}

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
    /// Whether a [`Writer::Plain`] writes something that could be included.
    writes_text: bool,
    /// The headers other than the target that it writes or deletes.
    side_headers: Vec<FileId>,
    /// All its unknown programs, each with its script.
    unknown_programs: Vec<String>,
    /// Whether later steps may rely on more than its files, as on a test that stops the build.
    has_other_effects: bool,
    /// Whether its files depend on variables, or on what earlier builds have left.
    varies: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(declared: &Declared<'a>, files: &'a mut FileTable, stand_ins: &'a StandIns) -> Self {
        let mut inputs = declared.inputs.to_vec();
        inputs.sort_unstable();
        files.history_mut().begin_action();
        Self {
            effects: Effects::default(),
            files,
            target: declared.target,
            inputs,
            started_in: declared.directory,
            directory: declared.directory.to_owned(),
            command: CommandState::default(),
            stand_ins,
            writes_text: false,
            side_headers: Vec::new(),
            unknown_programs: Vec::new(),
            has_other_effects: false,
            varies: false,
        }
    }

    pub fn finish(mut self) -> Effects {
        self.await_unnamed_outputs();
        self.effects.misplaced_target = self.misplaced_target();
        let target_has_extension = self.target_has_extension();
        let effects = &mut self.effects;
        let builds = !effects.compiles.is_empty() || effects.linker.is_some();
        // What the shell writes around a compiler or linker is a log or a list of theirs.
        let makes_directories = !effects.accesses.made_directories.is_empty();
        effects.generates |= !builds && (self.writes_text || makes_directories);
        if !self.side_headers.is_empty() {
            effects.generates = true;
            effects.changes_headers = true;
        }
        if !self.unknown_programs.is_empty() {
            effects.includes = true;
            effects.has_unlisted_writes = true;
            let mut programs = self.unknown_programs.join("|");
            // A run that makes an object may include what another run of its program generates.
            if !FileClass::of(self.files.name(self.target)).is_includable() {
                programs.push_str(" as a compiler");
            }
            effects.unknown_program = Some(self.files.resource(&programs));
        }
        if builds || effects.unknown_program.is_some() {
            self.files.history_mut().note_slow_action();
        }
        if self.has_other_effects {
            effects.only_touches_files = false;
        } else if effects.target_use == TargetUse::Unnamed && !effects.only_touches_files {
            effects.only_touches_files = if builds {
                // If the target is a file, the descriptions have missed it, and so perhaps others.
                !target_has_extension || effects.misplaced_target.is_some()
            } else {
                // Until something slow has started, a barrier costs nothing, and it has the terminal.
                !effects.deletes && self.files.history().has_slow_actions()
            };
            effects.changes_headers |= !builds && self.writes_text;
        }
        if name::key(&self.directory) != name::key(self.started_in) {
            effects.moves_to = Some(std::mem::take(&mut self.directory));
        }
        if effects.writes_unlisted() {
            self.files.history_mut().note_unlisted_writes();
        }
        self.files.history_mut().note_changed(self.target);
        self.files
            .wildcards()
            .add_matches(&self.inputs, self.files, &mut effects.accesses);
        let accesses = &mut effects.accesses;
        accesses
            .needed_directories
            .retain(|needed| !accesses.made_directories.contains(needed));
        self.effects
    }

    fn misplaced_target(&self) -> Option<FileId> {
        if self.effects.target_use != TargetUse::Unnamed {
            return None;
        }
        let plain_name = |file| name::fold_case(name::split_file(self.files.name(file)).1);
        let mut outputs = self.effects.implied.iter().map(|&(output, _)| output);
        outputs.find(|&output| plain_name(output) == plain_name(self.target))
    }

    /// Waits for the steps whose [`Self::may_write_any`] covers a file of this one.
    fn await_unnamed_outputs(&mut self) {
        if !self.files.history().has_unnamed_outputs() {
            return;
        }
        let accesses = &mut self.effects.accesses;
        let used = accesses.reads.iter().chain(&self.inputs).copied();
        let mut groups = Vec::new();
        for file in used.chain(accesses.removes.iter().copied()) {
            groups.extend(self.files.writers_of_extension(file));
        }
        accesses.awaits.extend(groups);
    }

    pub fn config(&self) -> &Arc<ShellConfig> {
        self.files.config()
    }

    /// For what the commands do beside touching files.
    pub fn effects(&mut self) -> &mut Effects {
        &mut self.effects
    }

    pub fn files(&mut self) -> &mut FileTable {
        self.files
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

    pub fn is_in_loop(&self) -> bool {
        self.command.is_in_loop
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
        self.varies |= match cause {
            Cause::Variable { .. } => !self.command.is_in_loop,
            Cause::ResponseFile { .. } => true,
            _ => false,
        };
        if knowledge > self.effects.accesses.knowledge {
            self.effects.accesses.knowledge = knowledge;
            let command = self.command.index;
            self.effects.unknown = Some(Box::new(Barrier { command, cause }));
        }
    }

    /// Notes a command that is there to wait, to ask or to stop the build.
    pub fn other_effect(&mut self) {
        self.has_other_effects = true;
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
            self.directory = self.locate(to);
            let directory = self.files.located(&self.directory);
            self.effects.accesses.reads.push(directory);
        }
    }

    /// The name from the build directory.
    pub fn locate(&self, written: &str) -> String {
        self.files.locate(&self.directory, written)
    }

    pub fn is_target(&mut self, written: &str) -> bool {
        self.files.known_file(&self.directory, written) == Some(self.target)
    }

    /// The declared inputs.
    pub fn inputs(&self) -> &[FileId] {
        &self.inputs
    }

    pub fn makes_object(&self) -> bool {
        FileClass::of(self.files.name(self.target)) == FileClass::Object
    }

    pub fn target_has_extension(&self) -> bool {
        !name::split_extension(self.files.name(self.target))
            .1
            .is_empty()
    }

    /// Whether an action so far writes or deletes the file.
    pub fn is_changed(&mut self, written: &str) -> bool {
        let file = self.files.known_file(&self.directory, written);
        file.is_some_and(|file| self.files.history().is_changed(file))
    }

    /// Whether the file is on the disk, or an action so far changes it.
    pub fn is_present(&mut self, written: &str) -> bool {
        self.is_changed(written) || self.files.stamp(&self.locate(written)).exists()
    }

    /// Whether the action's commands so far may have changed a file that a linker reads.
    pub fn may_have_changed_objects(&self) -> bool {
        let is_for_linker = |file| {
            let class = FileClass::of(self.files.name(file));
            matches!(class, FileClass::Object | FileClass::Library)
        };
        let accesses = &self.effects.accesses;
        let mut made = accesses.writes.iter().chain(&accesses.may_write).copied();
        self.effects.writes_unlisted() || self.runs_unknown_program() || made.any(is_for_linker)
    }

    /// Whether the word is a file's own name, and no wildcard, variable or `$?`.
    pub fn is_plain_name(&self, written: &str) -> bool {
        self.vagueness(written).is_none() && !self.stand_ins.holds_newer(written)
    }

    /// Whether an action so far makes the directory, or writes below it.
    pub fn is_made_directory(&mut self, written: &str) -> bool {
        let file = self.files.known_file(&self.directory, written);
        file.is_some_and(|file| self.files.history().is_directory(file))
    }

    pub fn is_directory(&mut self, written: &str) -> bool {
        self.is_made_directory(written)
            || matches!(self.files.stamp(&self.locate(written)), Stamp::Directory(_))
    }

    /// The file, unless the name is a device or stands for names that we cannot know.
    pub fn file(&mut self, written: &str) -> Option<FileId> {
        if let Some(cause) = self.vagueness(written) {
            self.unknown(cause);
            return None;
        }
        if Device::named(written).is_some() || self.stand_ins.holds_newer(written) {
            return None;
        }
        Some(self.files.file(&self.directory, written))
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

    /// Records a wildcard, and says whether the name is one that can be ordered by its matches.
    fn use_wildcard(&mut self, written: &str, is_written: bool) -> bool {
        if !name::has_wildcard(written) || self.may_expand(written) {
            return false;
        }
        let located = self.locate(written);
        self.files
            .use_wildcard(&located, is_written, &mut self.effects.accesses)
    }

    pub fn read(&mut self, written: &str) -> Option<FileId> {
        if self.use_wildcard(written, false) {
            return None;
        }
        let file = self.file(written)?;
        // Compiles that share a database are its readers, and only a write waits for those.
        if self.files.is_database(file) {
            self.effects.accesses.may_write.push(file);
        } else {
            self.effects.accesses.reads.push(file);
        }
        Some(file)
    }

    /// [`Self::read`], by a command whose result differs if the action has changed the file since.
    pub fn consume(&mut self, written: &str) {
        if Device::named(written) == Some(Device::Console) {
            self.other_effect();
        }
        // `if exist obj\nul` asks for the directory.
        let written = name::null_device_directory(written).unwrap_or(written);
        if let Some(file) = self.read(written) {
            self.files.history_mut().note_consumed(file);
        }
    }

    /// Notes a file that the action updates together with others, as compiles do a `.pdb`.
    pub fn share(&mut self, written: &str) {
        if let Some(file) = self.file(written) {
            self.effects.accesses.reads.push(file);
            self.need_directory_of(file);
        }
    }

    /// The text of a response file on the disk, if it will be the same when the action runs.
    pub fn read_ahead(&mut self, written: &str) -> Option<String> {
        let file = self.file(written)?;
        self.effects.accesses.reads.push(file);
        self.effects.response_files.push(file);
        self.files.settled_text(file)
    }

    pub fn append(&mut self, written: &str) {
        if let Some(file) = self.file(written) {
            self.files.history_mut().note_consumed(file);
        }
        self.write(written, Writer::Plain);
    }

    pub fn write(&mut self, written: &str, writer: Writer) {
        if let Some(file) = self.output(written) {
            self.write_file(file, writer);
        }
    }

    pub fn write_file(&mut self, file: FileId, writer: Writer) {
        let class = self.note_output(file, writer);
        self.effects.accesses.writes.push(file);
        match (class, writer) {
            (FileClass::Library, Writer::Linker) => {
                self.join(&libraries_in(self.directory_of(file)));
            }
            (FileClass::Library, _) => self.join(ARCHIVES),
            (FileClass::Program, _) | (FileClass::Other, Writer::Linker) => {
                self.files.history_mut().note_program();
                self.join(PROGRAMS);
            }
            _ => return,
        }
        self.join_writers_of_name(file);
    }

    /// [`Self::write`], for a file that may just as well not appear.
    pub fn may_write(&mut self, written: &str, writer: Writer) {
        if let Some(file) = self.output(written) {
            self.may_write_file(file, writer);
        }
    }

    pub fn may_write_file(&mut self, file: FileId, writer: Writer) {
        let class = self.note_output(file, writer);
        self.effects.accesses.may_write.push(file);
        match (class, writer) {
            (FileClass::Library, Writer::Linker) => {
                self.join(&hosts_in(self.directory_of(file)));
            }
            (FileClass::Library | FileClass::Program, _) | (FileClass::Other, Writer::Linker) => {}
            _ => return,
        }
        self.join_writers_of_name(file);
    }

    /// A linker or a shell may find the file by its name alone.
    fn join_writers_of_name(&mut self, file: FileId) {
        let plain_name = name::split_file(self.files.name(file)).1.to_owned();
        self.join(&plain_name);
    }

    /// Notes that the action may write any file with the extension of `sample`, since its input
    /// gives the name: a Fortran source that has `module m` makes `m.mod`.
    pub fn may_write_any(&mut self, sample: &str) {
        let group = self.files.add_writers_of_extension(sample);
        self.effects.accesses.joins.push(group);
        self.effects.unnamed_outputs.push(group);
        self.effects.generates = true;
        self.effects.has_unlisted_writes = true;
    }

    fn directory_of(&self, file: FileId) -> &str {
        let directory = name::split_file(self.files.name(file)).0;
        match directory.trim_end_matches('/') {
            "" => ".",
            directory => directory,
        }
    }

    fn output(&mut self, written: &str) -> Option<FileId> {
        if let Some(cause) = self.vagueness(written) {
            // Any other file might decide which rule makes a later target.
            if FileClass::of(&name::unquote(written)) == FileClass::ByProduct
                && self.use_wildcard(written, true)
            {
                self.effects.has_unlisted_writes = true;
                let pattern = self.files.file(&self.directory, written);
                self.need_directory_of(pattern);
            } else {
                self.unknown_writes(cause);
            }
            return None;
        }
        let file = self.file(written)?;
        // To delete a file first, as many recipes do, leaves its spelling to the next command.
        let is_new =
            !self.files.history().is_changed(file) || self.effects.accesses.removes.contains(&file);
        if is_new {
            self.files.note_created(file, written);
        }
        Some(file)
    }

    fn note_output(&mut self, file: FileId, writer: Writer) -> FileClass {
        let class = self.change(file);
        self.writes_text |= writer == Writer::Plain && class.is_includable();
        if file == self.target {
            self.effects.target_use = TargetUse::Written;
            self.command.names_target = true;
        }
        self.need_directory_of(file);
        class
    }

    pub fn remove(&mut self, written: &str) {
        if let Some(file) = self.file(written) {
            return self.remove_file(file);
        }
        self.effects.deletes = true;
        self.effects.builds_on_itself = true;
        self.varies = true;
    }

    pub fn remove_file(&mut self, file: FileId) {
        self.effects.deletes = true;
        self.change(file);
        self.effects.accesses.removes.push(file);
    }

    /// Notes a deletion whose files cannot be listed.
    pub fn remove_unknown(&mut self, program: &str) {
        self.effects.deletes = true;
        self.effects.builds_on_itself = true;
        self.varies = true;
        let program = program.to_owned();
        self.unknown(Cause::UnlistedFiles { program });
    }

    fn change(&mut self, file: FileId) -> FileClass {
        self.effects.builds_on_itself |= self.files.history().is_consumed(file);
        self.files.history_mut().note_changed(file);
        let class = FileClass::of(self.files.name(file));
        if class == FileClass::Header && file != self.target {
            self.side_headers.push(file);
        }
        class
    }

    /// Notes that a linker reads the file, so that it is no header even if it ends in `.def`.
    pub fn note_linker_input(&mut self, file: FileId) {
        self.side_headers.retain(|&header| header != file);
    }

    fn need_directory_of(&mut self, file: FileId) {
        let mut next = self.files.parent(file);
        let needed = &mut self.effects.accesses.needed_directories;
        if needed.last() != next.as_ref() {
            needed.extend(next);
        }
        while let Some(directory) = next
            && !self.files.history().is_directory(directory)
        {
            self.files.history_mut().note_directory(directory);
            next = self.files.parent(directory);
        }
    }

    /// Notes a `mkdir`, which makes the parents too.
    pub fn make_directory(&mut self, written: &str) {
        let Some(directory) = self.file(written) else {
            return;
        };
        let tidied = name::tidy(written);
        let mut next = Some(directory);
        for part in tidied.rsplit('/') {
            let Some(level) = next else { break };
            if !self.files.history().is_directory(level) {
                self.files.note_created(level, part);
            }
            next = self.files.parent(level);
        }
        self.make_directory_file(directory);
    }

    pub fn make_directory_file(&mut self, directory: FileId) {
        let mut next = Some(directory);
        if next == Some(self.target) {
            self.effects.target_use = TargetUse::Written;
        }
        while let Some(directory) = next {
            self.files.history_mut().note_directory(directory);
            self.effects.accesses.made_directories.push(directory);
            next = self.files.parent(directory);
        }
    }

    /// Makes the action a member of the group of steps that write `what`.
    pub fn join(&mut self, what: &str) {
        let group = self.files.resource(what);
        self.files.history_mut().note_changed(group);
        self.effects.accesses.joins.push(group);
    }

    /// Has the action wait for the earlier steps that write `what`.
    pub fn await_group(&mut self, what: &str) {
        self.effects.accesses.awaits.push(self.files.resource(what));
    }

    pub fn run_unknown_program(&mut self, program: &str, script: Option<&str>) {
        if self.command.unknown_program.is_none() {
            self.command.unknown_program = Some(program.to_owned());
        }
        let run = [program, script.unwrap_or_default()].map(|written| self.identity(written));
        let run = run.join(" ");
        if !self.unknown_programs.contains(&run) {
            self.unknown_programs.push(run);
        }
    }

    pub fn runs_unknown_program(&self) -> bool {
        !self.unknown_programs.is_empty()
    }

    /// Whether the commands leave some of the action's files open.
    pub fn is_guessed(&self) -> bool {
        self.runs_unknown_program() || self.effects.has_unknown_access()
    }

    /// Whether one run of the commands can stand for others. What a recursive call touches depends
    /// on what is stale.
    pub fn is_the_same_each_time(&self) -> bool {
        !self.varies && self.effects.calls.is_empty()
    }

    /// Notes that all the files of the unknown commands have been recorded after all.
    pub fn lift_guesses(&mut self) {
        self.unknown_programs.clear();
        self.effects.accesses.knowledge = Knowledge::Complete;
        self.effects.unknown = None;
        self.files.history_mut().note_slow_action();
    }

    /// What tells a program or script from those of the same name in other directories.
    fn identity(&self, written: &str) -> String {
        if written.contains(['.', '/', '\\']) {
            self.locate(written)
        } else {
            written.to_owned()
        }
    }

    /// Notes that an unknown program is given `word`, if that is the target or a declared input.
    /// Says whether it is.
    pub fn mention_declared(&mut self, word: &str) -> bool {
        let Some(file) = self.files.known_file(&self.directory, word) else {
            return false;
        };
        if file == self.target {
            let before = self.effects.target_use;
            self.write(word, Writer::Described);
            self.effects.target_use = TargetUse::Mentioned.max(before);
            return true;
        }
        let is_input = self.inputs.binary_search(&file).is_ok();
        if is_input {
            self.effects.accesses.reads.push(file);
        }
        is_input
    }

    pub fn call_make(&mut self, command: usize) {
        self.effects.calls.push(command);
        self.effects.accesses.knowledge = Knowledge::UnknownWrites;
        // A call explains more than whatever else is unknown in its own line.
        let unknown = &mut self.effects.unknown;
        if unknown
            .as_ref()
            .is_none_or(|first| first.command == command)
        {
            let cause = Cause::Call;
            *unknown = Some(Box::new(Barrier { command, cause }));
        }
    }
}

/// The group of the links whose programs may turn out to have an import library in a directory.
pub fn hosts_in(located: &str) -> String {
    format!("any program's import library in '{located}'")
}

/// The group of the links that write an import library into a directory.
pub fn libraries_in(located: &str) -> String {
    format!("any import library in '{located}'")
}
