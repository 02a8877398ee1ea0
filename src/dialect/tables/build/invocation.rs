//! One invocation of make within a build: the user's own, or a sub-make.

use std::path::PathBuf;

use super::steps::Steps;
use super::transcript::Speaker;
use crate::action::Command;
use crate::diagnostic::{Console, Diagnostic};
use crate::exec::TaskId;
use crate::shell::Shell;

pub struct Invocation<'a> {
    steps: Steps<'a>,
    speaker: Speaker,
    /// How many invocations in this process are above it.
    depth: usize,
    /// The error that has ended it.
    error: Option<Diagnostic>,
    /// What all its tasks wait for: the dependents of the step that called it, or a `.SYNC`.
    gate: Option<TaskId>,
    /// The tasks and milestones that it must outlast.
    tasks: Vec<TaskId>,
    /// The named inline files that are removed when it ends.
    inline_files: Vec<PathBuf>,
}

impl<'a> Invocation<'a> {
    pub fn new(steps: Steps<'a>, speaker: Speaker, depth: usize, gate: Option<TaskId>) -> Self {
        Self {
            steps,
            speaker,
            depth,
            error: None,
            gate,
            tasks: Vec::new(),
            inline_files: Vec::new(),
        }
    }

    pub fn steps(&self) -> &Steps<'a> {
        &self.steps
    }

    pub fn steps_mut(&mut self) -> &mut Steps<'a> {
        &mut self.steps
    }

    pub fn speaker(&self) -> &Speaker {
        &self.speaker
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn gate(&self) -> Option<TaskId> {
        self.gate
    }

    pub fn set_gate(&mut self, gate: Option<TaskId>) {
        self.gate = gate;
    }

    pub fn add_task(&mut self, task: TaskId) {
        self.tasks.push(task);
    }

    /// Takes the list of its tasks, for a caller that adds back one that stands for them all.
    pub fn take_tasks(&mut self) -> Vec<TaskId> {
        std::mem::take(&mut self.tasks)
    }

    /// Ends it with `error`. Jobs that were running may fail too, and are then only reported.
    pub fn fail(&mut self, error: Diagnostic, console: &dyn Console) {
        if self.error.is_some() {
            console.report(&error);
        } else {
            self.error = Some(error);
        }
        self.speaker.scope.stop();
    }

    pub fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    pub fn take_error(&mut self) -> Option<Diagnostic> {
        self.error.take()
    }

    /// Notes the inline files of commands that start in `shell`. Those of the first makefile, and
    /// those that nobody can name, go when the process ends.
    pub fn note_inline_files(&mut self, commands: &[Command], shell: &Shell) {
        if self.depth == 0 {
            return;
        }
        let files = commands.iter().flat_map(|command| &command.inline_files);
        for file in files.filter(|file| file.named && !file.keep) {
            let path = shell
                .config
                .files
                .locate(&shell.directory, &file.name.to_str());
            self.inline_files.extend(path);
        }
    }

    pub fn inline_files(&self) -> &[PathBuf] {
        &self.inline_files
    }
}
