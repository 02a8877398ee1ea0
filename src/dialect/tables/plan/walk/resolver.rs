//! What a name becomes when it has no step of its own.
//!
//! NMAKE looks for a dependent only when its turn comes, so a makefile can rely on a file that an
//! earlier command leaves behind:
//!
//! ```text
//! all: tables parser.obj
//! tables: ; yacc parser.y             writes y.tab.h, which no rule names
//! parser.obj: parser.c y.tab.h
//! ```
//!
//! A build tool would refuse to start without `y.tab.h`, and would not see it change during the
//! build. So it gets a task that waits for its possible writers and then checks for it.

use super::run_state::RunState;
use crate::access::{Effects, FileId, TargetUse};
use crate::diagnostic::Diagnostic;
use crate::dialect::tables::plan::call::{Call, ROOT};
use crate::dialect::tables::plan::task::{Input, Task, TaskId, TaskKind};
use crate::dialect::tables::plan::{Plan, synthetic};
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::host::stamp::Stamp;
use crate::ir::{Id, Name, Position};
use crate::shell::print::Host;

/// The files that people write. A check for each after every unknown command would bury the graph.
const SOURCE_EXTENSIONS: &str =
    ".c .cc .cpp .cxx .h .hh .hpp .hxx .asm .s .rc .ico .in .y .l .pl .pm .py .tcl .bat .mak .mk";

/// A view of the plan from one point of a serial run.
pub struct Resolver<'p, 'a> {
    plan: &'p mut Plan<'a>,
    run: &'p RunState,
}

impl<'p, 'a> Resolver<'p, 'a> {
    pub fn new(plan: &'p mut Plan<'a>, run: &'p RunState) -> Self {
        Self { plan, run }
    }

    fn call(&self) -> &Call {
        &self.plan.calls[self.run.call()]
    }

    fn stamp(&mut self, name: Id<Name>) -> Stamp {
        self.plan.calls[self.run.call()].stamp(name)
    }

    /// The file that the name means in the run's current directory.
    pub fn file(&mut self, name: Id<Name>) -> FileId {
        let spelling = self.plan.calls[self.run.call()].spelling(name);
        // Ninja and make know no `obj\nul`, but its directory stands for it.
        let written = match name::null_device_directory(spelling) {
            Some(".") | None => spelling,
            Some(directory) => directory,
        };
        self.plan.files.file(self.run.directory(), written)
    }

    /// What a name that lowering has visited became.
    pub fn input(&mut self, name: Id<Name>) -> Input {
        if let Some(known) = self.call().resolved(name) {
            return known;
        }
        let input = if name::null_device_directory(self.call().spelling(name)) == Some(".") {
            self.null_device()
        } else {
            self.existing(name)
        };
        self.plan.calls[self.run.call()].resolve(name, input);
        input
    }

    /// The null device is never up to date, and nor is a group of nothing.
    fn null_device(&mut self) -> Input {
        let file = self.plan.files.resource("never-made");
        Input::of_task(self.plan.tasks.push(Task::new(
            file,
            TaskKind::Group,
            self.run.call(),
            None,
        )))
    }

    /// What a name with a file, but no block or rule, becomes.
    fn existing(&mut self, name: Id<Name>) -> Input {
        let file = self.file(name);
        let input = match self.made_elsewhere(name, file) {
            Some(input) => input,
            None if self.has_named_writer(file) => self.expect(name, None),
            None if self.plan.tasks.is_left_by_unknown(file) => self.expect(name, None),
            None if self.may_be_rewritten(name, file) => self.expect(name, None),
            None => Input::Source(file),
        };
        if matches!(self.stamp(name), Stamp::Directory(_)) {
            self.plan.tasks.mark_directory(file);
        }
        input
    }

    /// Whether a missing name must become just what it would if its file were there, since the
    /// commands so far say how it comes about.
    pub fn is_foreseen(&mut self, name: Id<Name>) -> bool {
        let file = self.file(name);
        self.directory_maker(file).is_some()
            || (self.has_named_writer(file) && !self.may_get_rule(name))
    }

    /// Whether a tool of the run is described as one that may write this very file.
    fn has_named_writer(&self, file: FileId) -> bool {
        self.plan.tasks.named_writers(file).last() >= Some(&self.run.first_task())
    }

    /// The run's task that makes the directory, unless to ask for it would be to clean.
    fn directory_maker(&self, file: FileId) -> Option<TaskId> {
        let maker = self.plan.tasks.directory_maker(file)?;
        let task = &self.plan.tasks[maker];
        let cleans = task.is_phony() && task.effects().is_some_and(|effects| effects.deletes);
        (maker >= self.run.first_task() && !cleans).then_some(maker)
    }

    /// Lists a missing file as generated, if an earlier command may write it.
    pub fn assume_generated(&self, file: FileId) {
        let tasks = &self.plan.tasks;
        if self.may_be_written(file) || tasks.may_have_unnamed_outputs(self.run.first_task()) {
            self.plan.generated.assume(self.plan.files.name(file));
        }
    }

    /// The files from which inference rules could make the name, from the build directory.
    fn possible_sources(&self, name: Id<Name>) -> Vec<String> {
        let sources = self.call().lowering().possible_sources(name);
        let locate = |source: &String| self.plan.files.locate(self.run.directory(), source);
        sources.iter().map(locate).collect()
    }

    /// What a name with no file, block or rule becomes.
    pub fn missing(&mut self, name: Id<Name>) -> Input {
        let file = self.file(name);
        if let Some(input) = self.made_elsewhere(name, file) {
            return input;
        }
        if self.may_get_rule(name) {
            let task = self.late_inference(name, None);
            return Input::of_task(self.plan.tasks.push(task));
        }
        self.assume_generated(file);
        let location = self
            .call()
            .lowering()
            .no_way_to_make(name)
            .location()
            .cloned();
        let spelling = self.call().spelling(name);
        // The user expects the default goals to build, so one of their programs must leave it.
        let tasks = &self.plan.tasks;
        let program = tasks.unknown_programs_since(self.run.first_task()).next();
        let is_left_by_program = self.run.is_default() && program.is_some();
        if !self.may_be_written(file) && !is_left_by_program {
            let text = format!("whatever needs '{spelling}', which is missing");
            self.plan.report.add(NoteKind::Fails, location, text);
        } else if self.plan.request.host == Host::Posix && !self.was_made_as_spelled(file) {
            let text = format!(
                "'{}' has no rule, so an earlier command must write it in just this letter case",
                name::unquote(spelling)
            );
            self.plan.report.add(NoteKind::Approximated, location, text);
        }
        self.expect(name, None)
    }

    /// Whether an earlier command may write the source that an inference rule needs for the name.
    pub fn may_get_rule(&self, name: Id<Name>) -> bool {
        !self.run.is_observed() && self.may_lack_source(name)
    }

    fn may_lack_source(&self, name: Id<Name>) -> bool {
        self.run.follows_unknown_writes() && self.call().lowering().has_rule_for(name)
    }

    /// Tells lowering of a file that may be the source of a name for which it has found no rule.
    /// Says whether there was another such file to try.
    pub fn offer_source(&mut self, name: Id<Name>) -> bool {
        self.offer_observed_source(name) || self.offer_described_source(name)
    }

    /// Offers a file that an earlier tool may write, as midl may write `a_p.c`.
    fn offer_described_source(&mut self, name: Id<Name>) -> bool {
        if !self.may_get_rule(name) || self.stamp(name).exists() {
            return false;
        }
        for source in self.possible_sources(name) {
            if let Some(file) = self.plan.files.find(&source)
                && self.has_named_writer(file)
                && self.plan.tasks.promise(file)
            {
                self.plan.calls[self.run.call()].forget_stamps();
                return true;
            }
        }
        false
    }

    /// Offers a file that the observed build made in some step that was not fully seen.
    fn offer_observed_source(&mut self, name: Id<Name>) -> bool {
        if !self.run.is_observed() || !self.may_lack_source(name) {
            return false;
        }
        let target = self.file(name);
        let Plan {
            calls,
            tasks,
            files,
            observed_files,
            ..
        } = &mut *self.plan;
        if tasks.is_written(target) {
            return false;
        }
        for namesake in observed_files.namesakes(files.name(target)) {
            let file = files.located(namesake);
            if file != target && tasks.promise(file) {
                calls[self.run.call()].forget_stamps();
                return true;
            }
        }
        false
    }

    /// The check for a target without commands that such a step has left.
    pub fn left_by_observed_step(&mut self, name: Id<Name>) -> Option<Input> {
        let file = self.file(name);
        let was_made = self
            .plan
            .observed_files
            .was_made(self.plan.files.name(file));
        if !self.run.is_observed() || !self.run.follows_unknown_writes() || !was_made {
            return None;
        }
        Some(self.expect(name, None))
    }

    /// A task that lets nmake choose the rule at build time.
    pub fn late_inference(&mut self, name: Id<Name>, position: Option<Position>) -> Task {
        let mut task = Task::new(
            self.file(name),
            TaskKind::MaybeFile,
            self.run.call(),
            position,
        );
        self.assume_generated(task.file);
        for source in self.possible_sources(name) {
            self.plan.generated.assume(&source);
        }
        let target = self.call().spelling(name).to_owned();
        let reason = "its source does not exist yet, so its rule is unknown";
        synthetic::call_back(self.plan, &mut task, &[target], reason);
        task
    }

    /// A task that fails with the reason why its target could not be lowered.
    pub fn failure(&mut self, name: Id<Name>, error: &Diagnostic) -> Task {
        let makefile = self.call().makefile();
        let first_block = makefile.blocks_of(makefile.names.node(name)).next();
        let position = first_block.map(|block| block.position);
        let mut task = Task::new(
            self.file(name),
            TaskKind::MaybeFile,
            self.run.call(),
            position,
        );
        task.is_public = self.run.call() == ROOT;
        let target = self.call().spelling(name);
        synthetic::fail_with(error, &mut task, target, self.call());
        let text = format!("'{target}': {}", error.problem());
        self.plan
            .note(NoteKind::Fails, self.run.call(), position, text);
        task
    }

    /// The task behind a file that has no rule in this makefile, but is known to be written.
    fn made_elsewhere(&mut self, name: Id<Name>, file: FileId) -> Option<Input> {
        if let Some(maker) = self.plan.tasks.maker(file) {
            return Some(Input::of_task(maker));
        }
        if let Some(maker) = self.directory_maker(file) {
            self.plan.tasks.mark_directory(file);
            return Some(self.expect(name, Some(maker)));
        }
        let writer = self.plan.tasks.side_writer(file)?;
        // Another goal's pseudotarget must not run on this one's account.
        if writer < self.run.first_task() && self.plan.tasks[writer].is_phony() {
            return None;
        }
        if matches!(self.stamp(name), Stamp::Directory(_)) {
            return None;
        }
        Some(self.expect(name, Some(writer)))
    }

    /// Whether a file that exists may be what an earlier command leaves behind.
    fn may_be_rewritten(&mut self, name: Id<Name>, file: FileId) -> bool {
        if !self.may_be_written(file) {
            return false;
        }
        let extension = name::fold_case(name::split_extension(self.plan.files.name(file)).1);
        if SOURCE_EXTENSIONS
            .split(' ')
            .any(|source| source == extension)
        {
            return false;
        }
        matches!(self.stamp(name), Stamp::File(_)) && !self.possible_writers(file).is_empty()
    }

    /// Whether the file is there, or an earlier tool's description names it.
    fn is_accounted_for(&self, file: FileId) -> bool {
        self.has_named_writer(file) || self.plan.disk.has(self.plan.files.name(file))
    }

    fn was_made_as_spelled(&self, file: FileId) -> bool {
        let name = self.plan.files.name(file);
        let namesakes = self.plan.observed_files.namesakes(name);
        namesakes.iter().any(|made| made == name)
    }

    fn may_be_written(&self, file: FileId) -> bool {
        self.run.follows_unknown_writes() || self.described_writers(file).next().is_some()
    }

    fn described_writers(&self, file: FileId) -> impl Iterator<Item = TaskId> {
        let writers = self.plan.tasks.possible_writers(file, &self.plan.files);
        writers.filter(|&task| task >= self.run.first_task())
    }

    /// The run's tasks so far that may write the file. To wait for a task is to ask for it, so
    /// pseudotargets count only for the default goals, and never one that cleans.
    fn possible_writers(&self, file: FileId) -> Vec<TaskId> {
        let tasks = &self.plan.tasks;
        let may_be_asked_for = |&id: &TaskId| {
            let task = &tasks[id];
            let deletes = task.effects().is_none_or(|effects| effects.deletes);
            !task.is_phony() || (self.run.is_default() && !deletes)
        };
        // An object's step is not taken to rewrite a file that is there. The object may include a
        // header that is made from that file, and Ninja would find a cycle once it knows the header.
        let files = &self.plan.files;
        let exists = self.is_accounted_for(file);
        let makes_object = |id: TaskId| {
            let extension = name::split_extension(files.name(tasks[id].file)).1;
            extension.eq_ignore_ascii_case(".obj")
        };
        let unknown = tasks
            .unknown_writers_since(self.run.first_task())
            .iter()
            .copied()
            .filter(|&id| !exists || !makes_object(id));
        let mut writers: Vec<_> = unknown.chain(self.described_writers(file)).collect();
        // A program is trusted to write only what it names, until a file is missing.
        if !exists {
            let programs = tasks.unknown_programs_since(self.run.first_task());
            writers.extend(programs.filter(|&id| !makes_object(id)));
        }
        writers.retain(may_be_asked_for);
        writers.sort_unstable();
        writers.dedup();
        writers
    }

    /// Adds the task that checks for a file after its writer, or else after all that may write it.
    pub fn expect(&mut self, name: Id<Name>, writer: Option<TaskId>) -> Input {
        let file = self.file(name);
        let mut task = Task::new(file, TaskKind::Expected, self.run.call(), None);
        task.inputs = match writer {
            Some(writer) => vec![Input::of_task(writer)],
            None => self
                .possible_writers(file)
                .into_iter()
                .map(Input::of_task)
                .collect(),
        };
        // The check for a missing file with no known writer names no target. That makes it a
        // barrier, since any earlier step may be the writer. If one was observed to write it, that
        // is among the possible writers.
        let mut effects = Effects::default();
        let located = self.plan.files.name(file);
        let was_seen_made = (self.plan.files.record()).is_some_and(|it| it.is_changed(located));
        if writer.is_some() || was_seen_made || self.is_accounted_for(file) {
            effects.target_use = TargetUse::Written;
        }
        let call = self.call();
        synthetic::check_for_file(
            &mut task,
            call,
            self.run.directory(),
            call.spelling(name),
            effects,
        );
        Input::of_task(self.plan.tasks.push(task))
    }
}
