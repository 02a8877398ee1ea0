//! The tasks of a plan, and which of them writes each file.

use std::ops::{Index, IndexMut};

use rustc_hash::{FxHashMap, FxHashSet};

use super::call::{Call, CallId, ROOT};
use super::task::{Body, Input, Task, TaskId, Work};
use super::written_files::WrittenFiles;
use crate::access::observed::StepKey;
use crate::access::{Declared, Effects, FileId, FileTable};
use crate::action::{Command, InlineFile};
use crate::host::name;

#[derive(Default)]
pub struct Tasks {
    rows: Vec<Task>,
    /// For each file, the first task that has it as its target.
    makers: FxHashMap<FileId, TaskId>,
    /// For each file, the last task that writes it beside its own target.
    side_writers: FxHashMap<FileId, TaskId>,
    /// The tasks that may write files that we cannot name, in order.
    unknown_writers: Vec<TaskId>,
    /// The tasks that delete anything, in order.
    deleters: Vec<TaskId>,
    /// The tasks that may write each file or, under its group, any file with an extension.
    possible_writers: FxHashMap<FileId, Vec<TaskId>>,
    /// The first task of each dependency line whose commands may write more than they name.
    first_of_blocks: FxHashMap<(CallId, usize, u32), TaskId>,
    written: WrittenFiles,
    promised: Vec<FileId>,
    left_by_unknown: FxHashSet<FileId>,
    directories: FxHashSet<FileId>,
    /// For each directory, the first task that makes it.
    made_directories: FxHashMap<FileId, TaskId>,
    /// The tasks that may write files which their commands do not name, in order. Unlike the
    /// unknown writers, these include the programs that name only declared files.
    unnamed_writers: Vec<TaskId>,
    conflicting_calls: Vec<CallId>,
    shared: Vec<(TaskId, CallId)>,
}

impl Tasks {
    /// Frees the tables, but not what each task holds, which would add a tenth to a run's time.
    pub fn abandon(self) {
        self.rows.into_iter().for_each(std::mem::forget);
    }

    /// How many there are, which is also the id of the next one.
    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn all(&self) -> &[Task] {
        &self.rows
    }

    /// Adds a task without recording what it writes: a copy, or one of the planner's own.
    pub fn push(&mut self, mut task: Task) -> TaskId {
        let id = self.rows.len();
        if task.has_unknown_writes() {
            self.unknown_writers.push(id);
        }
        task.follows_unknown_writes = task.has_unknown_writes() || self.needs_unknown_writer(&task);
        self.rows.push(task);
        id
    }

    /// Adds a makefile's task, and records what it writes. If another call has the very same
    /// task, that one serves both.
    pub fn add(&mut self, task: Task, files: &FileTable) -> TaskId {
        let Body::Work(work) = task.body.clone() else {
            return self.push(task);
        };
        let Task { file, call, .. } = task;
        let makes_file = !task.is_phony();
        if makes_file
            && let Some(maker) = self.maker(file)
            && self.rows[maker].call != call
        {
            let other = &mut self.rows[maker];
            if other
                .work()
                .is_some_and(|other| has_same_commands(other, &work))
            {
                other.is_public |= task.is_public;
                self.shared.push((maker, call));
                return maker;
            }
            self.conflicting_calls.push(call.max(other.call));
        }

        let block = block_of(&task);
        let id = self.push(task);
        let hides_outputs =
            work.effects.writes_unlisted() || work.effects.unknown_program.is_some();
        if makes_file
            && hides_outputs
            && let Some(block) = block
        {
            self.first_of_blocks.entry(block).or_insert(id);
        }
        if makes_file {
            self.makers.entry(file).or_insert(id);
            self.written.add(file);
            if call != ROOT {
                self.promised.push(file);
            }
        }
        if work.effects.deletes {
            self.deleters.push(id);
        }
        let accesses = &work.effects.accesses;
        for &directory in &accesses.made_directories {
            self.made_directories.entry(directory).or_insert(id);
            self.written.add(directory);
        }
        if hides_outputs {
            self.unnamed_writers.push(id);
        }
        let may_write = accesses
            .may_write
            .iter()
            .filter(|&&one| !files.is_resource(one));
        for &possible in may_write.chain(&work.effects.unnamed_outputs) {
            self.possible_writers.entry(possible).or_default().push(id);
        }
        for &written in &accesses.writes {
            if written != file
                && !files.is_resource(written)
                && !accesses.removes.contains(&written)
            {
                self.side_writers.insert(written, id);
                self.written.add(written);
                self.promised.push(written);
            }
        }
        id
    }

    /// Whether a task below `task` may write files that we cannot name.
    pub fn needs_unknown_writer(&self, task: &Task) -> bool {
        task.needs()
            .any(|input| self.rows[input].follows_unknown_writes)
    }

    /// The task that has the file as its target, and commands.
    pub fn maker(&self, file: FileId) -> Option<TaskId> {
        self.makers.get(&file).copied()
    }

    /// The last task that writes the file beside its own target.
    pub fn side_writer(&self, file: FileId) -> Option<TaskId> {
        self.side_writers.get(&file).copied()
    }

    /// The first task of the same dependency line, if that may write files which it does not name.
    pub fn first_of_block(&self, task: &Task) -> Option<TaskId> {
        self.first_of_blocks.get(&block_of(task)?).copied()
    }

    /// The tasks whose descriptions say that they may write the file, though they need not.
    pub fn possible_writers(
        &self,
        file: FileId,
        files: &FileTable,
    ) -> impl Iterator<Item = TaskId> {
        let keys = [Some(file), files.writers_of_extension(file)]
            .into_iter()
            .flatten();
        keys.filter_map(|key| self.possible_writers.get(&key))
            .flatten()
            .copied()
    }

    /// Those of [`Self::possible_writers`] that name this very file.
    pub fn named_writers(&self, file: FileId) -> &[TaskId] {
        self.possible_writers.get(&file).map_or(&[], Vec::as_slice)
    }

    /// Whether a task from `first` on may write files that its commands do not name.
    pub fn may_have_unnamed_outputs(&self, first: TaskId) -> bool {
        self.unnamed_writers.last() >= Some(&first) || !self.unknown_writers_since(first).is_empty()
    }

    /// The tasks from `first` on that run a program which we do not know.
    pub fn unknown_programs_since(&self, first: TaskId) -> impl Iterator<Item = TaskId> {
        let start = self.unnamed_writers.partition_point(|&task| task < first);
        let is_unknown = |effects: &Effects| effects.unknown_program.is_some();
        let later = self.unnamed_writers[start..].iter().copied();
        later.filter(move |&id| self.rows[id].effects().is_some_and(is_unknown))
    }

    /// The first task that makes the directory.
    pub fn directory_maker(&self, file: FileId) -> Option<TaskId> {
        self.made_directories.get(&file).copied()
    }

    pub fn is_written(&self, file: FileId) -> bool {
        self.makers.contains_key(&file) || self.side_writers.contains_key(&file)
    }

    pub fn makes_directory(&self, file: FileId) -> bool {
        self.made_directories.contains_key(&file)
    }

    /// Whether a task is known to make a file or directory with this name or wildcard.
    pub fn writes_any(&self, located: &str, files: &FileTable) -> bool {
        if name::has_wildcard(located) {
            return self.written.any_matches(located, files);
        }
        let file = files.find(located);
        file.is_some_and(|file| self.is_written(file) || self.makes_directory(file))
    }

    /// The tasks from `first` on that may write files that we cannot name.
    pub fn unknown_writers_since(&self, first: TaskId) -> &[TaskId] {
        &self.unknown_writers[self.unknown_writers.partition_point(|&task| task < first)..]
    }

    /// The tasks from `first` on that delete anything.
    pub fn deleters_since(&self, first: TaskId) -> &[TaskId] {
        &self.deleters[self.deleters.partition_point(|&task| task < first)..]
    }

    /// Records a file that a task with unknown writes leaves. Says whether that is news.
    pub fn promise(&mut self, file: FileId) -> bool {
        let is_new = !self.is_written(file) && self.left_by_unknown.insert(file);
        if is_new {
            self.promised.push(file);
        }
        is_new
    }

    /// Whether [`Self::promise`] has recorded the file.
    pub fn is_left_by_unknown(&self, file: FileId) -> bool {
        self.left_by_unknown.contains(&file)
    }

    /// The files that will exist, though a makefile that needs them may have no rule for them.
    pub fn promised(&self) -> &[FileId] {
        &self.promised
    }

    /// Records a dependent that must come first, but whose time makes nothing stale.
    pub fn mark_directory(&mut self, file: FileId) {
        self.directories.insert(file);
    }

    pub fn is_directory(&self, input: Input) -> bool {
        !self.directories.is_empty() && self.directories.contains(&self.file_of(input))
    }

    /// The calls that make a file which an earlier call makes with other commands.
    pub fn conflicting_calls(&self) -> &[CallId] {
        &self.conflicting_calls
    }

    /// The tasks that also serve another call than their own, each with that call.
    pub fn shared(&self) -> &[(TaskId, CallId)] {
        &self.shared
    }

    pub fn file_of(&self, input: Input) -> FileId {
        match input {
            Input::Task(task) => self.rows[task as TaskId].file,
            Input::Source(file) => file,
        }
    }

    /// What the work's commands do, when they make `target` from `inputs`. The record of
    /// `--observe` has them under `keys`.
    pub fn examine(
        &self,
        work: &Work,
        call: &Call,
        target: FileId,
        inputs: &[Input],
        keys: Vec<StepKey>,
        files: &mut FileTable,
    ) -> Effects {
        let inputs: Vec<_> = inputs.iter().map(|&input| self.file_of(input)).collect();
        let declared = Declared {
            directory: &work.directory,
            target,
            inputs: &inputs,
            environment: call.environment(),
            settings: &work.settings,
        };
        Effects::of_step(&work.commands(), &declared, keys, files)
    }
}

impl Index<TaskId> for Tasks {
    type Output = Task;

    fn index(&self, id: TaskId) -> &Task {
        &self.rows[id]
    }
}

impl IndexMut<TaskId> for Tasks {
    fn index_mut(&mut self, id: TaskId) -> &mut Task {
        &mut self.rows[id]
    }
}

/// The call, makefile and line that a task comes from.
fn block_of(task: &Task) -> Option<(CallId, usize, u32)> {
    let position = task.position?;
    Some((task.call, position.source.index(), position.line))
}

pub fn has_same_commands(one: &Work, other: &Work) -> bool {
    let is_same = |(one, other): (&Command, &Command)| {
        one.tolerated == other.tolerated && without_own_names(one) == without_own_names(other)
    };
    let commands = one.commands();
    let other_commands = other.commands();
    one.directory == other.directory
        && commands.len() == other_commands.len()
        && commands.iter().zip(&*other_commands).all(is_same)
}

/// The command's text and inline files, less the names that each call makes up for those files.
fn without_own_names(command: &Command) -> (String, Vec<InlineFile>) {
    let mut text = command.text.to_str().into_owned();
    let mut files = command.inline_files.clone();
    for file in files.iter_mut().filter(|file| !file.named) {
        text = text.replace(&*std::mem::take(&mut file.name).to_str(), "<<");
    }
    (text, files)
}
