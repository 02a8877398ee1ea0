//! Drives lowering over every target, and makes a task of each step.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Planner;
use super::task::{Action, Input, Kind, Task, TaskId, Work};
use crate::access::{Declared, Effects, FileId, TargetUse};
use crate::action::Command;
use crate::action::Setting;
use crate::diagnostic::Result;
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::host::stamp::Stamp;
use crate::ir::{Id, Name, Node};
use crate::lower::{Step, WalkEvent};
use crate::shell::{Lasting, lasting_effect};

/// People write these. Checking each after every unknown command would bury the graph.
const SOURCE_EXTENSIONS: &str =
    ".c .cc .cpp .cxx .h .hh .hpp .hxx .asm .s .rc .ico .in .y .l .pl .pm .py .tcl .bat .mak .mk";

/// The state that a serial run would have, within one goal of one call.
pub struct Walk {
    pub call: usize,
    /// Whether only these goals lead to the steps, so that a lasting `cd` can be built into them.
    pub is_sole_path: bool,
    /// Whether it serves the translation's default goals.
    pub is_default: bool,
    pub directory: String,
    /// The same directory, as an absolute Windows name.
    pub windows_directory: String,
    pub settings: Vec<Setting>,
    /// Whether a step so far may have written files that we cannot name.
    pub tainted: bool,
    /// The first task that this walk made.
    pub start: TaskId,
    /// The `::` blocks so far of the targets that have more to come.
    parts: FxHashMap<Id<Node>, Parts>,
}

/// The `::` blocks of a target so far, as one task.
struct Parts {
    task: Task,
    /// If its effects are out of date, how many inputs it had when its last commands were added.
    unexamined: Option<usize>,
}

/// The lasting `set` commands among the lines.
pub fn settings_of(lines: &[Command]) -> Vec<Setting> {
    let effects = lines.iter().filter_map(|line| lasting_effect(&line.text.to_str()));
    let settings = effects.filter_map(|effect| match effect {
        Lasting::Variable { name, value } => Some(Setting { name, value, expands: true }),
        Lasting::Directory(_) => None,
    });
    settings.collect()
}

impl Planner<'_> {
    pub(super) fn new_walk(&mut self, call: usize, is_sole_path: bool) -> Walk {
        Walk {
            call,
            is_sole_path,
            is_default: is_sole_path && call == 0,
            directory: self.calls[call].directory.clone(),
            windows_directory: self.windows_name(&self.calls[call].directory),
            settings: Vec::new(),
            tainted: false,
            start: self.tasks.len(),
            parts: FxHashMap::default(),
        }
    }

    fn windows_name(&self, located: &str) -> String {
        let shell = self.request.shell;
        let files = &shell.config.files;
        files.windows_name(&files.map(&shell.directory, located).unwrap_or_default())
    }

    /// Walks the goals and then every other target. Returns what stands for the goals.
    pub(super) fn walk_all(&mut self, goals: &[String]) -> Result<Option<Input>> {
        self.calls[0].active = true;
        let mut walk = self.new_walk(0, true);
        let mut reached = self.walk_goals(&mut walk, goals);
        for &input in &reached {
            if let Input::Task(task) = input
                && self.tasks[task].kind == Kind::Expected
                && self.tasks[task].inputs.is_empty()
            {
                let name = self.file_table.name(self.tasks[task].file).to_owned();
                let lowering = &mut self.calls[0].lowering;
                let name = lowering.makefile.names.intern(&name);
                return Err(lowering.no_way_to_make(name));
            }
        }
        if reached.len() > 1 {
            let mut all = Task::new(self.file_table.located("nmake-goals"), Kind::Group, 0, None);
            all.inputs = reached;
            reached = vec![Input::Task(self.push(all))];
        }

        // Targets that nothing needs go first, so that tasks are made in an order that some goal has.
        let makefile = self.makefile(0);
        let mut is_needed = vec![false; makefile.names.node_count()];
        for name in makefile.dependents.rows().iter().filter_map(|dependent| dependent.name().ok())
        {
            is_needed[makefile.names.node(name).index()] = true;
        }
        let mut targets: Vec<_> = makefile.blocks.rows().iter().map(|block| block.target).collect();
        targets.sort_by_key(|&target| is_needed[makefile.names.node(target).index()]);
        for target in targets {
            if self.known(0, target).is_none() {
                let mut walk = self.new_walk(0, false);
                self.walk(&mut walk, target);
            }
        }
        Ok(reached.pop())
    }

    /// Walks the named goals, or else the makefile's default.
    pub(super) fn walk_goals(&mut self, walk: &mut Walk, goals: &[String]) -> Vec<Input> {
        let makefile = &mut self.calls[walk.call].lowering.makefile;
        let names = makefile.goals_for(goals);
        let reached = names.into_iter().map(|goal| self.walk(walk, goal)).collect();
        if walk.directory != self.calls[walk.call].directory {
            let start = self.host_path(&self.calls[walk.call].directory);
            self.calls[walk.call].disk.move_to(&start);
        }
        reached
    }

    fn walk(&mut self, walk: &mut Walk, goal: Id<Name>) -> Input {
        self.calls[walk.call].lowering.start(goal);
        loop {
            self.share_promises(walk.call);
            let call = &mut self.calls[walk.call];
            match call.lowering.next(&mut call.disk) {
                Ok(WalkEvent::Step(step)) => self.take(walk, &step),
                Ok(WalkEvent::Unresolved(name)) => {
                    let input = self.unresolved(walk, name);
                    self.record(walk.call, name, input);
                    self.calls[walk.call].lowering.skip();
                }
                Ok(WalkEvent::Finished) => break,
                Err(error) => {
                    let task = self.failure(walk, goal, &error);
                    let input = Input::Task(self.push(task));
                    self.record(walk.call, goal, input);
                    break;
                }
            }
        }
        self.input(walk, goal)
    }

    fn share_promises(&mut self, call: usize) {
        let known = std::mem::replace(&mut self.calls[call].promises_known, self.promised.len());
        let shell = self.request.shell;
        for &file in &self.promised[known..] {
            if let Ok(path) = shell.config.files.map(&shell.directory, self.file_table.name(file)) {
                self.calls[call].disk.promise(&path);
            }
        }
    }

    fn known(&self, call: usize, name: Id<Name>) -> Option<Input> {
        let node = self.makefile(call).names.node(name);
        self.calls[call].inputs.get(node.index()).copied().flatten()
    }

    fn record(&mut self, call: usize, name: Id<Name>, input: Input) {
        let call = &mut self.calls[call];
        let names = &call.lowering.makefile.names;
        call.inputs.resize(names.node_count(), None);
        call.inputs[names.node(name).index()] = Some(input);
    }

    pub(super) fn file(&mut self, walk: &Walk, name: Id<Name>) -> FileId {
        let names = &self.calls[walk.call].lowering.makefile.names;
        let spelling = names.spelling(name);
        // Ninja and make know no `obj\nul`, but its directory stands for it.
        let directory = name::null_device_directory(spelling).filter(|&it| it != ".");
        self.file_table.file(&walk.directory, directory.unwrap_or(spelling))
    }

    pub(super) fn file_of(&self, input: Input) -> FileId {
        match input {
            Input::Task(task) => self.tasks[task].file,
            Input::Source(file) => file,
        }
    }

    fn stamp(&mut self, walk: &Walk, name: Id<Name>) -> Stamp {
        let call = &mut self.calls[walk.call];
        call.disk.stamp(&call.lowering.makefile.names, name)
    }

    /// What a name that has been visited became.
    fn input(&mut self, walk: &Walk, name: Id<Name>) -> Input {
        if let Some(known) = self.known(walk.call, name) {
            return known;
        }
        let spelling = self.makefile(walk.call).names.spelling(name);
        if name::null_device_directory(spelling) == Some(".") {
            // A group of nothing is never up to date, and nor is the null device.
            let group =
                Task::new(self.file_table.located("nmake-nul"), Kind::Group, walk.call, None);
            let input = Input::Task(self.push(group));
            self.record(walk.call, name, input);
            return input;
        }
        let file = self.file(walk, name);
        let input = match self.made_elsewhere(walk, name, file) {
            Some(input) => input,
            None if self.may_be_rewritten(walk, name, file) => self.expectation(walk, name, None),
            None => Input::Source(file),
        };
        if matches!(self.stamp(walk, name), Stamp::Directory(_)) {
            self.directories.insert(file);
        }
        self.record(walk.call, name, input);
        input
    }

    /// Whether a file that exists may be what an earlier command leaves behind.
    fn may_be_rewritten(&mut self, walk: &Walk, name: Id<Name>, file: FileId) -> bool {
        if !walk.tainted {
            return false;
        }
        let extension = name::fold_case(name::split_extension(self.file_table.name(file)).1);
        !SOURCE_EXTENSIONS.split(' ').any(|source| source == extension)
            && matches!(self.stamp(walk, name), Stamp::File(_))
            && self.suspects(walk).next().is_some()
    }

    /// The tasks so far that may write any file, and that may run on a later one's account.
    pub(super) fn suspects(&self, walk: &Walk) -> impl Iterator<Item = TaskId> {
        let recent =
            &self.unknown_writes[self.unknown_writes.partition_point(|&task| task < walk.start)..];
        let is_default = walk.is_default;
        recent.iter().copied().filter(move |&id| {
            let task = &self.tasks[id];
            !task.is_nameless() || (is_default && task.work().is_some_and(|it| !it.effects.deletes))
        })
    }

    /// The task behind a file that has no rule here, but is known to be written.
    pub(super) fn made_elsewhere(
        &mut self,
        walk: &Walk,
        name: Id<Name>,
        file: FileId,
    ) -> Option<Input> {
        if let Some(&owner) = self.owners.get(&file) {
            return Some(Input::Task(owner));
        }
        let writer = *self.writers.get(&file)?;
        // Another goal's pseudotarget must not run on this one's account.
        let is_ours = writer >= walk.start || !self.tasks[writer].is_nameless();
        let is_file = !matches!(self.stamp(walk, name), Stamp::Directory(_));
        (is_ours && is_file).then(|| self.expectation(walk, name, Some(writer)))
    }

    pub(super) fn push(&mut self, mut task: Task) -> TaskId {
        let unknown_writes = task.work().is_some_and(|work| work.effects.has_unknown_writes());
        task.tainted = unknown_writes || task.needs().any(|input| self.tasks[input].tainted);
        self.unknown_writes.extend(unknown_writes.then_some(self.tasks.len()));
        self.tasks.push(task);
        self.tasks.len() - 1
    }

    fn take(&mut self, walk: &mut Walk, step: &Step) {
        let file = self.file(walk, step.target);
        let mut task = Task::new(file, Kind::Group, walk.call, Some(step.position));
        task.inputs = step.inputs.iter().map(|&input| self.input(walk, input)).collect();
        walk.tainted |= task.needs().any(|input| self.tasks[input].tainted);
        let stamp = self.stamp(walk, step.target);
        let makefile = self.makefile(walk.call);
        // Like a directory, it comes first but makes nothing stale.
        let is_uncompared = makefile.uncompared().contains(&makefile.names.node(step.target));
        if is_uncompared || matches!(stamp, Stamp::Directory(_)) {
            self.directories.insert(file);
        }
        task.always = step.always;
        if step.recipe.is_some() {
            match self.work(walk, step, &task) {
                Ok(work) => self.give_work(walk, &mut task, work, stamp.exists()),
                Err(error)
                    if matches!(error.problem(), crate::diagnostic::Problem::NeedsEngine(_)) =>
                {
                    self.leave_to_engine(walk, step, &mut task, &error);
                }
                Err(error) => {
                    task = Task { inputs: task.inputs, ..self.failure(walk, step.target, &error) }
                }
            }
        } else if stamp.exists()
            || self.writers.contains_key(&file)
            || self.owners.contains_key(&file)
        {
            task.kind = Kind::FileGroup;
        } else if walk.tainted
            && step.part.is_none_or(|part| part == 0 && !step.has_next_part)
            && self.calls[walk.call].lowering.has_rule_for(step.target)
        {
            task = Task {
                inputs: task.inputs,
                ..self.deferral(walk, step.target, Some(step.position))
            };
        }
        let Some(mut task) = self.merge_parts(walk, step, task) else { return };
        task.public = walk.call == 0;
        let id = self.add(task);
        self.record(walk.call, step.target, Input::Task(id));
    }

    fn work(&mut self, walk: &Walk, step: &Step, task: &Task) -> Result<Work> {
        let mut work = self.expand(walk, step)?;
        if step.switches.dry_run {
            work.lines.clear();
            work.pattern = None;
            let text = "commands that /N only shows are left out".to_owned();
            self.note(NoteKind::Approximated, walk.call, Some(step.position), text);
        }
        work.effects = self.examine(&work, task);
        Ok(work)
    }

    pub(super) fn examine(&mut self, work: &Work, task: &Task) -> Effects {
        let inputs: Vec<_> = task.inputs.iter().map(|&input| self.file_of(input)).collect();
        let declared = Declared { directory: &work.directory, target: task.file, inputs: &inputs };
        Effects::of(&work.lines, &declared, &mut self.file_table)
    }

    fn give_work(&mut self, walk: &mut Walk, task: &mut Task, work: Work, exists: bool) {
        let effects = &work.effects;
        let is_bare = name::split_extension(self.file_table.name(task.file)).1.is_empty();
        task.kind = if effects.writes_target()
            || (effects.target_use == TargetUse::Mentioned && !is_bare)
        {
            Kind::File
        } else if exists || effects.target_use == TargetUse::Mentioned || !is_bare {
            Kind::Unsure
        } else {
            Kind::Pseudo
        };
        if effects.accesses.made_directories.contains(&task.file) {
            self.directories.insert(task.file);
        }
        if effects.sets_variables {
            task.leaks = settings_of(&work.lines);
        }
        let moves_to = effects.moves_to.clone().filter(|_| walk.is_sole_path);
        if effects.calls.is_empty() || !self.flatten(walk, task, &work) {
            walk.tainted |= work.effects.has_unknown_writes();
            task.action = Action::Run(Rc::new(work));
        }
        walk.settings.extend(task.leaks.iter().cloned());
        if let Some(directory) = moves_to {
            let path = self.host_path(&directory);
            self.calls[walk.call].disk.move_to(&path);
            walk.windows_directory = self.windows_name(&directory);
            walk.directory = directory;
            if task.kind != Kind::Pseudo && !task.flattened {
                let text = "its cd holds for later targets even when it does not run".to_owned();
                self.note(NoteKind::Approximated, walk.call, task.position, text);
            }
        }
    }

    /// Joins a `::` block to those before it, and returns the whole after the last one.
    fn merge_parts(&mut self, walk: &mut Walk, step: &Step, mut task: Task) -> Option<Task> {
        if step.part.is_none() {
            return Some(task);
        }
        let makefile = self.makefile(walk.call);
        let node = makefile.names.node(step.target);
        let earlier = walk.parts.remove(&node);
        if let (false, Action::Run(work)) = (task.is_nameless(), &mut task.action) {
            let spell = |name: &Id<Name>| makefile.names.spelling(*name).to_owned();
            let guard = (!step.always).then(|| step.inputs.iter().map(spell).collect());
            let work = Rc::make_mut(work);
            for line in work.lines.iter_mut().filter(|line| line.if_newer.is_none()) {
                line.if_newer.clone_from(&guard);
            }
            work.pattern = None;
        }
        let mut unexamined = None;
        match earlier {
            Some(Parts { task: earlier, unexamined: before })
                if earlier.work().is_some()
                    && !earlier.is_nameless()
                    && task.kind != Kind::Pseudo =>
            {
                let has_work = task.work().is_some();
                task = append(earlier, task);
                unexamined = has_work.then_some(task.inputs.len()).or(before);
            }
            Some(Parts { task: mut earlier, .. })
                if earlier.work().is_none() && !earlier.flattened =>
            {
                earlier.inputs.append(&mut task.inputs);
                task.inputs = earlier.inputs;
            }
            Some(earlier) => {
                let earlier = self.examined(earlier);
                let earlier = self.add(earlier);
                task.inputs.insert(0, Input::Task(earlier));
            }
            None => {}
        }
        if !step.has_next_part {
            return Some(self.examined(Parts { task, unexamined }));
        }
        // A pseudotarget's block runs before the dependents of its next block.
        if task.is_nameless() && task.work().is_some() {
            let (file, position) = (task.file, task.position);
            let id = self.add(task);
            task = Task::new(file, Kind::Group, walk.call, position);
            task.inputs.push(Input::Task(id));
        }
        walk.parts.insert(node, Parts { task, unexamined });
        None
    }

    /// Examines joined blocks once, since doing so after each would be quadratic.
    fn examined(&mut self, Parts { mut task, unexamined }: Parts) -> Task {
        let Some(declared) = unexamined else { return task };
        let later = task.inputs.split_off(declared);
        let effects = task.work().map(|work| self.examine(work, &task));
        if let (Action::Run(work), Some(effects)) = (&mut task.action, effects) {
            Rc::make_mut(work).effects = effects;
        }
        task.inputs.extend(later);
        task
    }

    /// Adds a task and notes what it writes, unless another call has the very same one.
    pub(super) fn add(&mut self, task: Task) -> TaskId {
        let Action::Run(work) = task.action.clone() else { return self.push(task) };
        let (file, call) = (task.file, task.call);
        if let Some(&owner) = self.owners.get(&file).filter(|_| !task.is_nameless()) {
            let other = &self.tasks[owner];
            if other.call != call && other.work().is_some_and(|other| is_same(other, &work)) {
                self.tasks[owner].public |= task.public;
                return owner;
            }
            let later = &self.calls[call.max(other.call)];
            self.conflicts.extend(later.site.clone().filter(|_| other.call != call));
        }
        let is_file = !task.is_nameless();
        let id = self.push(task);
        if is_file {
            self.owners.entry(file).or_insert(id);
            self.promised.extend((call != 0).then_some(file));
        }
        for &written in work.effects.accesses.writes.iter().filter(|&&written| written != file) {
            if !self.file_table.is_resource(written)
                && !work.effects.accesses.removes.contains(&written)
            {
                self.writers.insert(written, id);
                self.promised.push(written);
            }
        }
        id
    }
}

/// One task that runs each of a file's `::` blocks if that block's dependents are newer.
fn append(mut earlier: Task, later: Task) -> Task {
    if let (Action::Run(first), Some(second)) = (&mut earlier.action, later.work()) {
        let work = Rc::make_mut(first);
        work.lines.extend(second.lines.iter().cloned());
        work.dependents.extend(second.dependents.iter().cloned());
    }
    earlier.inputs.extend(later.inputs);
    earlier.leaks.extend(later.leaks);
    earlier.always |= later.always;
    if later.kind == Kind::File {
        earlier.kind = Kind::File;
    }
    earlier
}

fn is_same(one: &Work, other: &Work) -> bool {
    let text = |line: &Command| (line.text.clone(), line.inline_files.clone(), line.tolerated);
    one.directory == other.directory && one.lines.iter().map(text).eq(other.lines.iter().map(text))
}
