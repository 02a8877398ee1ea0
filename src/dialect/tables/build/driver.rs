//! The loop of a build: takes steps from lowering, and runs them or collects them into batches.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::parallel::Parallel;
use super::staleness::{TargetState, TargetStates};
use super::tracking::Tracker;
use super::{BuildStatus, Options, display};
use crate::access::{Declared, Effects, FileId, FileTable, compilers};
use crate::action::{Action, Command};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::exec::includes::Includes;
use crate::exec::inline_files::{self, InlineFiles};
use crate::exec::job::{Failure, Job, JobContext};
use crate::exec::trace::Trace;
use crate::host::interrupt;
use crate::ir::{Id, Makefile, Name, Rule};
use crate::lower::{Disk, Expander, FileNames, Lowering, Step, WalkEvent};
use crate::shell::{Shell, Streams};

pub struct Build<'a> {
    pub lowering: Lowering,
    pub disk: Disk,
    pub file_table: FileTable,
    ledger: TargetStates,
    pub tracker: Option<Tracker>,
    pub tracking_has_failed: bool,
    /// The headers that the running jobs find, by their first target.
    includes: FxHashMap<Id<Name>, Includes>,
    /// The state that the steps so far leave, in serial order.
    pub shell: Shell,
    pub context: Arc<JobContext>,
    pub options: &'a Options,
    pub console: &'a dyn Console,
    /// Stale steps of batch rules, in the order in which their rules were first used.
    batches: Vec<Vec<Step>>,
    batch_of_rule: FxHashMap<Id<Rule>, usize>,
    explained: FxHashSet<(Id<Name>, Option<u32>)>,
    /// The stale targets that have no file, until their jobs are made.
    missing: FxHashSet<Id<Name>>,
    jobs_started: usize,
    outcome: BuildStatus,
}

impl<'a> Build<'a> {
    pub fn new(
        makefile: Makefile,
        shell: Shell,
        options: &'a Options,
        console: &'a dyn Console,
    ) -> Self {
        Self {
            ledger: TargetStates::new(makefile.uncompared()),
            lowering: Lowering::new(makefile),
            disk: Disk::new(shell.config.clone(), shell.directory.clone()),
            file_table: FileTable::new(shell.config.clone(), shell.directory.clone()),
            tracker: options.track.then(|| Tracker::load(&shell.directory)),
            tracking_has_failed: false,
            includes: FxHashMap::default(),
            shell,
            context: Arc::new(JobContext {
                show_inline_files: options.show_inline_files,
                inline_files: InlineFiles::default(),
                trace: options.trace.as_ref().map(|_| Trace::default()),
            }),
            options,
            console,
            batches: Vec::new(),
            batch_of_rule: FxHashMap::default(),
            explained: FxHashSet::default(),
            missing: FxHashSet::default(),
            jobs_started: 0,
            outcome: BuildStatus::Complete,
        }
    }

    pub fn run(mut self, goals: &[Id<Name>]) -> Result<BuildStatus> {
        let outcome = self.build_goals(goals);
        self.console.progress(None);
        if self.jobs_started > 0 {
            self.settle_tracking();
        }
        let traced = match (&self.context.trace, &self.options.trace) {
            (Some(trace), Some(file)) => trace.write(file),
            _ => Ok(()),
        };
        outcome.and_then(|outcome| Ok(traced.map(|()| outcome)?))
    }

    fn build_goals(&mut self, goals: &[Id<Name>]) -> Result<BuildStatus> {
        let limit = self.options.limit.as_ref().filter(|it| it.jobs > 1 && !self.options.question);
        let mut parallel = limit.map(Parallel::new).transpose()?;
        for &goal in goals {
            let jobs_before = self.jobs_started;
            self.build(goal, &mut parallel)?;
            let names = &self.lowering.makefile.names;
            if self.jobs_started == jobs_before
                && !(self.options.quiet || self.options.question)
                && self.ledger.standing(names, goal) != TargetState::Failed
                && self.disk.stamp(names, goal).exists()
            {
                self.console.print(&format!("'{}' is up-to-date", names.spelling(goal)));
            }
        }
        Ok(self.outcome)
    }

    fn build(&mut self, goal: Id<Name>, parallel: &mut Option<Parallel>) -> Result<()> {
        self.lowering.start(goal);
        let mut retried = None;
        while self.outcome != BuildStatus::Stale {
            if interrupt::requested() {
                parallel.as_mut().map_or(Ok(()), |parallel| parallel.drain(self))?;
                return Err(Problem::Interrupted.into());
            }
            match (self.lowering.next(&mut self.disk), parallel.as_mut()) {
                (Ok(WalkEvent::Step(mut step)), parallel) => {
                    step.switches.dry_run |= self.options.runs_nothing;
                    match parallel {
                        Some(parallel) => parallel.take(self, step)?,
                        None => self.take(step)?,
                    }
                }
                (Ok(WalkEvent::Unresolved(name)), parallel) if retried != Some(name) => {
                    self.catch_up(parallel)?;
                    self.disk.look_again();
                    retried = Some(name);
                }
                (Ok(WalkEvent::Unresolved(name)), _) => {
                    self.fail(self.no_way_to_make(name), &[name])?;
                    self.lowering.skip();
                }
                (Ok(WalkEvent::Finished), _) => break,
                (Err(error), parallel) => {
                    parallel.map_or(Ok(()), |parallel| parallel.drain(self))?;
                    return Err(error);
                }
            }
        }
        self.catch_up(parallel.as_mut())
    }

    fn no_way_to_make(&self, name: Id<Name>) -> Diagnostic {
        let error = self.lowering.no_way_to_make(name);
        let spelling = self.lowering.makefile.names.spelling(name);
        match self.shell.config.files.map(&self.shell.directory, spelling) {
            Ok(_) => error,
            Err(unmapped) => error.caused_by(unmapped.to_string()),
        }
    }

    /// Finishes all the steps so far.
    fn catch_up(&mut self, parallel: Option<&mut Parallel>) -> Result<()> {
        parallel.map_or(Ok(()), |parallel| parallel.drain(self))?;
        self.run_batches()
    }

    /// Takes a step when no job is running.
    pub fn take(&mut self, mut step: Step) -> Result<()> {
        self.run_batches_needed_by(&step)?;
        let Some(newer) = self.consider(&mut step) else { return Ok(()) };
        if self.options.question {
            self.outcome = BuildStatus::Stale;
        } else if let Some(rule) = self.batch_rule(&step) {
            self.ledger.set(&self.lowering.makefile.names, step.target, TargetState::Pending);
            let index = *self.batch_of_rule.entry(rule).or_insert(self.batches.len());
            self.batches.resize_with(self.batches.len().max(index + 1), Vec::new);
            self.batches[index].push(step);
        } else {
            self.run_batches()?;
            self.execute(&[step], &newer)?;
        }
        Ok(())
    }

    /// Judges a step whose dependents are done. If its commands must run, returns `$?`.
    pub fn consider(&mut self, step: &mut Step) -> Option<Vec<Id<Name>>> {
        let names = &self.lowering.makefile.names;
        if self.outcome == BuildStatus::Incomplete
            && self.ledger.waits_on(names, step, TargetState::Failed)
        {
            let target = names.spelling(step.target).to_owned();
            self.console.report(&Problem::DependentsFailed(target).into());
            self.ledger.set(names, step.target, TargetState::Failed);
            return None;
        }
        let mut verdict = self.ledger.judge(names, &mut self.disk, step, self.options);
        let may_be_spared = !verdict.stale && step.recipe.is_some();
        let change = may_be_spared.then(|| self.tracked_change(step, &verdict)).flatten();
        if change.is_some() {
            (verdict.stale, verdict.newer) = (true, step.inputs.clone());
        }
        let names = &self.lowering.makefile.names;
        // A parallel build may judge a step twice.
        if std::mem::take(&mut step.switches.display) && !self.options.quiet {
            display::times(self.console, names, &mut self.disk, &self.ledger, step, &verdict);
        }
        if verdict.stale && step.recipe.is_some() {
            if self.options.explain && self.explained.insert((step.target, step.part)) {
                let (target, reason) =
                    (names.spelling(step.target), self.reason(&verdict, change.as_ref()));
                self.console.print(&format!("'{target}' is built because {reason}"));
            }
            self.missing
                .extend((!verdict.before.exists() && step.part.is_none()).then_some(step.target));
            return Some(verdict.newer);
        }
        self.ledger.pass(names, step, &verdict);
        None
    }

    /// Whether a step without commands could get some, if a running job wrote its source.
    pub fn may_yet_find_rule(&mut self, step: &Step) -> bool {
        step.part.is_none()
            && self.lowering.has_rule_for(step.target)
            && !self.disk.stamp(&self.lowering.makefile.names, step.target).exists()
    }

    pub fn batch_rule(&self, step: &Step) -> Option<Id<Rule>> {
        step.inference
            .map(|(rule, _)| rule)
            .filter(|&rule| self.lowering.makefile.rules[rule].batch && !self.options.track)
    }

    pub fn run_batches_needed_by(&mut self, step: &Step) -> Result<()> {
        let names = &self.lowering.makefile.names;
        if !self.batches.is_empty() && self.ledger.waits_on(names, step, TargetState::Pending) {
            self.run_batches()?;
        }
        Ok(())
    }

    pub fn run_batches(&mut self) -> Result<()> {
        self.batch_of_rule.clear();
        std::mem::take(&mut self.batches).iter().try_for_each(|steps| self.execute(steps, &[]))
    }

    fn execute(&mut self, steps: &[Step], newer: &[Id<Name>]) -> Result<()> {
        let job = match self.job(steps, newer, &self.shell.clone(), false) {
            Err(error) if matches!(error.problem(), Problem::NeedsEngine(_)) => {
                return self.execute_live(&steps[0], newer);
            }
            job => job?,
        };
        let result = job.run(&self.context, &mut self.shell, &Streams::default(), self.console);
        self.conclude(steps, result)
    }

    /// The commands of one step, or of all the steps of a batch.
    pub fn lines(&self, steps: &[Step], newer: &[Id<Name>], shell: &Shell) -> Result<Vec<Command>> {
        let makefile = &self.lowering.makefile;
        let mut names = FileNames::of(makefile, &steps[0], newer);
        let mut listed = FxHashSet::default();
        let sources = steps.iter().filter_map(|step| step.inference).map(|(_, source)| source);
        names.sources = sources
            .filter(|&source| listed.insert(source))
            .map(|source| makefile.names.spelling(source))
            .collect();
        let directory = shell.config.files.windows_name(&shell.directory);
        let name_inline_file = &mut |keep| inline_files::fresh_name(shell, keep);
        Expander::new(makefile, &directory, name_inline_file).commands(&steps[0], &names)
    }

    /// The files that a step declares, its target last, and what its lines do.
    pub fn examine(
        &mut self,
        shell: &Shell,
        step: &Step,
        lines: &[Command],
    ) -> (Vec<FileId>, Effects) {
        let directory = self.file_table.relative(&shell.directory, 0).unwrap_or_default();
        let names = &self.lowering.makefile.names;
        let declared = step.inputs.iter().chain([&step.target]);
        let files: Vec<_> =
            declared.map(|&name| self.file_table.file(&directory, names.spelling(name))).collect();
        let (inputs, target) = (&files[..step.inputs.len()], files[step.inputs.len()]);
        let effects = Effects::of(
            lines,
            &Declared { directory: &directory, target, inputs },
            &mut self.file_table,
        );
        (files, effects)
    }

    /// The job for steps that are about to run, perhaps beside others.
    pub fn job(
        &mut self,
        steps: &[Step],
        newer: &[Id<Name>],
        shell: &Shell,
        parallel: bool,
    ) -> Result<Job> {
        self.jobs_started += 1;
        let (step, options) = (&steps[0], self.options);
        let newer = if self.batch_rule(step).is_some() { &[] } else { newer };
        let dry_run = step.switches.dry_run;
        let Makefile { names, precious, .. } = &self.lowering.makefile;
        let is_precious = |target| precious.iter().any(|&it| names.node(it) == names.node(target));
        let delete_on_interrupt = steps.iter().filter(|step| !dry_run && !is_precious(step.target));
        let mut job = Job {
            delete_on_interrupt: delete_on_interrupt
                .map(|step| names.spelling(step.target).to_owned())
                .collect(),
            lines: self.lines(steps, newer, shell)?,
            dry_run,
            is_new: self.missing.remove(&step.target),
            name: self.lowering.makefile.names.spelling(step.target).to_owned(),
            includes: Includes::default(),
        };
        if options.runs_nothing {
            job.lines.iter_mut().for_each(|line| line.recursive = false);
        }
        if parallel || options.track || options.launcher.is_some() {
            let commands = std::mem::take(&mut job.lines);
            let mut action =
                Action { commands, directory: shell.directory.clone(), ..Action::default() };
            let (_, effects) = self.examine(shell, step, &action.commands);
            if !effects.compiles.is_empty() {
                compilers::mark(&mut action, &shell.config);
            }
            if options.track && !job.dry_run && compilers::show_includes(&mut action) {
                for (index, compiler) in compilers::compilers_of(&action.commands) {
                    let directory =
                        shell.config.files.locate(&shell.directory, &compiler.directory);
                    if compiler.can_show_includes
                        && let Ok(directory) = directory
                    {
                        job.includes.lines.push((index, directory));
                    }
                }
                self.includes.insert(step.target, job.includes.clone());
            }
            if parallel {
                compilers::allow_overlap(&mut action, &effects);
            }
            if let Some(launcher) = &options.launcher {
                compilers::add_launcher(&mut action, launcher, &shell.config);
            }
            job.lines = action.commands;
        }
        Ok(job)
    }

    /// Records how a job ended.
    pub fn conclude(
        &mut self,
        steps: &[Step],
        result: std::result::Result<(), Failure>,
    ) -> Result<()> {
        self.disk.changed(&self.shell.directory);
        self.tracker.iter_mut().for_each(Tracker::forget_times);
        let includes = self.includes.remove(&steps[0].target).unwrap_or_default();
        let Err((problem, origin)) = result else {
            for step in steps {
                self.ledger.built(&self.lowering.makefile.names, &mut self.disk, step);
                self.track(step, &includes);
            }
            return Ok(());
        };
        let position = origin.and_then(|origin| self.lowering.makefile.position(&origin));
        let position = position.unwrap_or(steps[0].position);
        let location = self.lowering.makefile.location(position);
        let error = match problem {
            Problem::Interrupted => return Err(problem.into()),
            Problem::CommandFailed(..) => {
                self.lowering.explain_failure(problem.into(), &steps[0], position)
            }
            _ => Diagnostic::from(problem).at(location),
        };
        self.fail(error, &steps.iter().map(|step| step.target).collect::<Vec<_>>())
    }

    /// Ends the build, or under /K reports the error and gives up on `targets` alone.
    fn fail(&mut self, error: Diagnostic, targets: &[Id<Name>]) -> Result<()> {
        if !self.options.keep_going {
            return Err(error);
        }
        self.console.report(&error);
        self.outcome = BuildStatus::Incomplete;
        let names = &self.lowering.makefile.names;
        for &target in targets {
            self.console.report(&Problem::BuildFailed(names.spelling(target).to_owned()).into());
            self.ledger.set(names, target, TargetState::Failed);
        }
        Ok(())
    }
}
