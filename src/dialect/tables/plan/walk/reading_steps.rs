//! The steps that stand in a translation for the observed reading of a makefile.
//!
//! ```text
//! all:
//!     python list.py > objects.mak
//!     $(MAKE) /F lib.mak          first a check that objects.mak is what was observed,
//!                                 then those [commands] of lib.mak that leave something in use
//! ```

use std::path::Path;

use crate::access::{Effects, FileId, TargetUse};
use crate::action::Command;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::CallId;
use crate::dialect::tables::plan::patterns::Label;
use crate::dialect::tables::plan::task::{Commands, Input, Task, TaskId, TaskKind, Work};
use crate::emit::report::NoteKind;
use crate::host::{name, tree};
use crate::ir::Position;
use crate::journal::Entry;
use crate::journal::observed::{Leftovers, ObservedBuild, host_path, path_text};
use crate::shell::lasting_effect;

/// The reading of one call.
pub struct ReadingSteps<'p, 'a> {
    plan: &'p mut Plan<'a>,
    build: &'a ObservedBuild,
    call: CallId,
    /// Its index in the observed build.
    reading: usize,
}

impl<'p, 'a> ReadingSteps<'p, 'a> {
    /// `None` unless the call was observed, and a build comes of the format.
    pub fn new(plan: &'p mut Plan<'a>, call: CallId, reading: Option<usize>) -> Option<Self> {
        if !plan.request.format.leads_to_build() {
            return None;
        }
        Some(Self {
            build: plan.request.observed?,
            reading: reading?,
            plan,
            call,
        })
    }

    /// Adds the task that stops the build unless the generated makefiles are what was observed.
    pub fn add_check(&mut self) -> Option<TaskId> {
        // A project no longer reads the makefiles.
        if self.plan.request.format.lists_targets() {
            return None;
        }
        let mut generated = self.build.generated_files(self.reading);
        let first = self.located(&generated.next()?.path);
        let script = self.plan.request.check_script;
        let command = Command {
            silent: true,
            ..Command::new(format!("sh \"{script}\" {}", self.reading))
        };
        let target = format!("{}-check", name::split_file(&first).1);
        let task = self.task(
            &target,
            TaskKind::Pseudo,
            ".",
            vec![command],
            Effects::default(),
        );
        Some(self.plan.tasks.push(task))
    }

    /// Adds the task that runs those of the `[commands]` which the build cannot do without.
    pub fn add_commands(&mut self) -> Option<TaskId> {
        let directory = self.plan.calls[self.call].directory().to_owned();
        if self.build.readings()[self.reading].commands.is_none() {
            // Nothing tells what they leave, so they run in every build, as they do under nmake.
            let commands = self.commands(|_| true);
            if commands.is_empty() {
                return None;
            }
            let task = self.pseudotarget(&directory, commands, Effects::default());
            return Some(self.plan.tasks.push(task));
        }
        let leftovers = Leftovers::of(self.build, self.reading, |path| self.is_named(path))?;
        let commands = self.commands(|place| leftovers.commands.contains(&place));
        let outputs: Vec<_> = leftovers.outputs.iter().map(|it| self.file(it)).collect();
        let mut effects = Effects {
            target_use: TargetUse::Written,
            ..Effects::default()
        };
        effects.accesses.writes.clone_from(&outputs);

        // The makefile's own rule for a file needs the edge of that name.
        let is_free = |&place: &usize| {
            self.plan.tasks.maker(outputs[place]).is_none()
                && !self.has_rule(leftovers.outputs[place])
        };
        let Some(target) = (0..outputs.len()).find(is_free).map(|place| outputs[place]) else {
            let task = self.pseudotarget(&directory, commands, effects);
            return Some(self.plan.tasks.add(task, &self.plan.files));
        };
        let name = self.plan.files.name(target).to_owned();
        let mut task = self.task(&name, TaskKind::File, &directory, commands, effects);
        task.inputs = (leftovers.inputs.iter().filter_map(|it| self.input(it))).collect();
        // The script changes whenever the commands may have.
        if self.plan.request.format.builds() {
            let script = self.plan.files.located(self.plan.request.check_script);
            task.inputs.push(Input::Source(script));
        }
        self.plan.tasks.promise(target);
        let id = self.plan.tasks.add(task, &self.plan.files);
        self.plan.left_by_readings.insert(id, outputs);
        Some(id)
    }

    /// The commands at the wanted places among the reading's, which the report then names.
    fn commands(&mut self, is_wanted: impl Fn(usize) -> bool) -> Vec<Command> {
        let call = &self.plan.calls[self.call];
        let all = call
            .journal()
            .entries
            .iter()
            .filter_map(|entry| match entry {
                Entry::Command { text, position, .. } => {
                    Some((text.trim(), Position::from(*position)))
                }
                _ => None,
            });
        let mut commands = Vec::new();
        for (place, (text, position)) in all.enumerate() {
            // In brackets, a lone `cd` or `set` does nothing that lasts.
            if !is_wanted(place) || lasting_effect(text).is_some() {
                continue;
            }
            let location = call.location(position, &self.plan.files);
            let note = format!("[{text}] also runs as a step, for the files that it leaves");
            self.plan.report.add(NoteKind::Frozen, Some(location), note);
            commands.push(Command {
                origin: Some(call.makefile().origin(position)),
                silent: true,
                tolerated: Command::ANY_EXIT_CODE,
                ..Command::new(text.to_owned())
            });
        }
        commands
    }

    /// The task for `[commands]` that no file stands for, so that they run in every build.
    fn pseudotarget(&mut self, directory: &str, commands: Vec<Command>, effects: Effects) -> Task {
        Task {
            file: self.plan.files.resource("reading"),
            ..self.task("reading", TaskKind::Pseudo, directory, commands, effects)
        }
    }

    fn task(
        &mut self,
        target: &str,
        kind: TaskKind,
        directory: &str,
        commands: Vec<Command>,
        effects: Effects,
    ) -> Task {
        let mut task = Task::new(self.plan.files.located(target), kind, self.call, None);
        task.runs_alone = true;
        task.set_work(Work {
            directory: directory.into(),
            target: target.into(),
            dependents: Vec::new(),
            commands: Commands::Own(commands),
            settings: Vec::new(),
            label: Label::new(directory, target, ("reading", self.reading)),
            pattern: None,
            effects,
        });
        task
    }

    /// What stands for a file that the commands read, unless that comes and goes with the build.
    fn input(&mut self, path: &str) -> Option<Input> {
        let file = self.file(path);
        match self.plan.tasks.maker(file) {
            Some(maker) => Some(Input::of_task(maker)),
            None if self.build.made().contains(path) || self.has_rule(path) => None,
            None => Some(Input::Source(file)),
        }
    }

    fn located(&self, path: &str) -> String {
        way(&self.plan.request.shell.directory, path)
    }

    fn file(&mut self, path: &str) -> FileId {
        let located = self.located(path);
        self.plan.files.located(&located)
    }

    /// The key by which the call's makefile would know the file.
    fn key(&self, path: &str) -> String {
        let directory = &self.build.readings()[self.reading].directory;
        name::key(&way(&host_path(directory), path))
    }

    fn is_named(&self, path: &str) -> bool {
        let names = &self.plan.calls[self.call].makefile().names;
        names.find(&self.key(path)).is_some()
    }

    fn has_rule(&self, path: &str) -> bool {
        let makefile = self.plan.calls[self.call].makefile();
        let node = makefile.names.find(&self.key(path));
        node.is_some_and(|node| makefile.blocks_of(node).next().is_some())
    }
}

fn way(from: &Path, path: &str) -> String {
    path_text(&tree::way(from, &host_path(path)))
}
