//! The loop of a build: takes steps from lowering, and runs them or collects them into batches.

use rustc_hash::{FxHashMap, FxHashSet};

use super::inline_files::{self, InlineFiles};
use super::job::{Job, Workshop};
use super::staleness::{Ledger, Standing};
use super::{Options, Outcome, display};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::ir::{Id, Makefile, Name, Rule};
use crate::lower::{Disk, Lowering, Names, Progress, Script, Step};
use crate::shell::{Shell, Streams};

pub struct Build<'a> {
    lowering: Lowering,
    disk: Disk,
    ledger: Ledger,
    shell: Shell,
    workshop: Workshop<'a>,
    options: &'a Options,
    console: &'a dyn Console,
    /// Stale steps of batch rules, in the order in which their rules were first used.
    batches: Vec<Vec<Step>>,
    batch_of_rule: FxHashMap<Id<Rule>, usize>,
    jobs_started: usize,
    outcome: Outcome,
}

impl<'a> Build<'a> {
    pub fn new(
        makefile: Makefile,
        shell: Shell,
        options: &'a Options,
        console: &'a dyn Console,
    ) -> Self {
        Self {
            lowering: Lowering::new(makefile),
            disk: Disk::new(shell.machine.clone(), shell.directory.clone()),
            ledger: Ledger::default(),
            shell,
            workshop: Workshop { options, inline_files: InlineFiles::default() },
            options,
            console,
            batches: Vec::new(),
            batch_of_rule: FxHashMap::default(),
            jobs_started: 0,
            outcome: Outcome::Complete,
        }
    }

    pub fn run(mut self, goals: &[Id<Name>]) -> Result<Outcome> {
        for &goal in goals {
            let jobs_before = self.jobs_started;
            self.build(goal)?;
            let names = &self.lowering.makefile.names;
            if self.jobs_started == jobs_before
                && !(self.options.quiet || self.options.question)
                && self.ledger.standing(names, goal) != Standing::Failed
                && self.disk.stamp(names, goal).exists()
            {
                self.console.print(&format!("'{}' is up-to-date", names.spelling(goal)));
            }
        }
        Ok(self.outcome)
    }

    fn build(&mut self, goal: Id<Name>) -> Result<()> {
        self.lowering.start(goal);
        let mut retried = None;
        while self.outcome != Outcome::Stale {
            match self.lowering.next(&mut self.disk)? {
                Progress::Step(step) => self.take(step)?,
                Progress::Unresolved(name) if retried != Some(name) => {
                    self.run_batches()?;
                    self.disk.look_again();
                    retried = Some(name);
                }
                Progress::Unresolved(name) => {
                    self.fail(self.lowering.no_way_to_make(name), &[name])?;
                    self.lowering.skip();
                }
                Progress::Finished => break,
            }
        }
        self.run_batches()
    }

    fn take(&mut self, step: Step) -> Result<()> {
        if self.ledger.waits_on(&self.lowering.makefile.names, &step, Standing::Pending) {
            self.run_batches()?;
        }
        let makefile = &self.lowering.makefile;
        let names = &makefile.names;
        if self.outcome == Outcome::Incomplete
            && self.ledger.waits_on(names, &step, Standing::Failed)
        {
            let target = names.spelling(step.target).to_owned();
            self.console.report(&Problem::DependentsFailed(target).into());
            self.ledger.set(names, step.target, Standing::Failed);
            return Ok(());
        }
        let verdict = self.ledger.judge(names, &mut self.disk, &step, self.options);
        if step.switches.display && !self.options.quiet {
            display::times(self.console, names, &mut self.disk, &self.ledger, &step, &verdict);
        }
        if !verdict.stale || step.recipe.is_none() {
            self.ledger.pass(names, &step, &verdict);
        } else if self.options.question {
            self.outcome = Outcome::Stale;
        } else if let Some((rule, _)) =
            step.inference.filter(|&(rule, _)| makefile.rules[rule].batch)
        {
            self.ledger.set(names, step.target, Standing::Pending);
            let index = *self.batch_of_rule.entry(rule).or_insert(self.batches.len());
            self.batches.resize_with(self.batches.len().max(index + 1), Vec::new);
            self.batches[index].push(step);
        } else {
            self.run_batches()?;
            self.execute(&[step], &verdict.newer)?;
        }
        Ok(())
    }

    fn run_batches(&mut self) -> Result<()> {
        self.batch_of_rule.clear();
        std::mem::take(&mut self.batches).iter().try_for_each(|steps| self.execute(steps, &[]))
    }

    /// Runs the commands of one step, or once for all the steps of a batch.
    fn execute(&mut self, steps: &[Step], newer: &[Id<Name>]) -> Result<()> {
        let makefile = &self.lowering.makefile;
        let mut names = Names::of(makefile, &steps[0], newer);
        let mut listed = FxHashSet::default();
        let sources = steps.iter().filter_map(|step| step.inference).map(|(_, source)| source);
        names.sources = sources
            .filter(|&source| listed.insert(source))
            .map(|source| makefile.names.spelling(source))
            .collect();
        let lines = Script {
            makefile,
            directory: &self.shell.machine.files.windows_name(&self.shell.directory),
            name_inline_file: &mut |keep| inline_files::fresh_name(&self.shell, keep),
        }
        .lines(&steps[0], &names)?;

        self.jobs_started += 1;
        let job = Job { lines, dry_run: steps[0].switches.dry_run };
        let result = job.run(&self.workshop, &mut self.shell, &Streams::default(), self.console);
        self.disk.changed(&self.shell.directory);
        let Err((problem, position)) = result else {
            for step in steps {
                self.ledger.built(&makefile.names, &mut self.disk, step);
            }
            return Ok(());
        };
        let location = makefile.location(position);
        let error = match problem {
            Problem::CommandFailed(..) => Diagnostic::from(problem).near(location),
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
        self.outcome = Outcome::Incomplete;
        let names = &self.lowering.makefile.names;
        for &target in targets {
            self.console.report(&Problem::BuildFailed(names.spelling(target).to_owned()).into());
            self.ledger.set(names, target, Standing::Failed);
        }
        Ok(())
    }
}
