//! Overlaps the steps that lowering's order allows, for the result of a serial build.
//!
//! A step that nothing may overlap runs as in a serial build, once all before it are done. Lowering
//! waits for it too, since it may write what decides later rules.

use super::driver::Build;
use super::schedule::{Pending, Schedule, Turn};
use crate::access::{FileId, Wait};
use crate::diagnostic::{Problem, Progress, Result};
use crate::exec::job::Failure;
use crate::exec::pool::{Limit, Pool};
use crate::lower::Step;
use crate::shell::{Streams, lasting_effect};

/// Where a jobserver sets the only limit, batches are split for this many jobs.
const BATCH_PARTS_LIMIT: usize = 64;

pub struct Parallel {
    limit: Limit,
    batch_parts: usize,
    pool: Pool<(Vec<Turn>, std::result::Result<(), Failure>)>,
    schedule: Schedule,
    /// How many steps have been scheduled, and how many of them are done.
    known: usize,
    done: usize,
}

fn cannot_start(error: &std::io::Error) -> Problem {
    Problem::Refused(format!("cannot start a job: {error}"))
}

impl Parallel {
    pub fn new(limit: &Limit) -> Result<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Self {
            batch_parts: if limit.jobs > BATCH_PARTS_LIMIT { cores() } else { limit.jobs },
            limit: limit.clone(),
            pool: Pool::new(limit).map_err(|error| cannot_start(&error))?,
            schedule: Schedule::default(),
            known: 0,
            done: 0,
        })
    }

    /// Takes the next step in serial order.
    pub fn take(&mut self, build: &mut Build<'_>, mut step: Step) -> Result<()> {
        let mut newer = None;
        if self.schedule.is_idle() {
            build.run_batches_needed_by(&step)?;
            let Some(stale) = build.consider(&mut step) else { return Ok(()) };
            newer = Some(stale);
        } else if step.recipe.is_none() && build.may_yet_find_rule(&step) {
            self.drain(build)?;
            build.lowering.reopen(&step);
            return Ok(());
        }
        // A step whose commands cannot be expanded fails in its turn, if it is stale.
        let lines = build.lines(std::slice::from_ref(&step), &step.inputs, &build.shell).ok();
        let (files, effects) =
            build.examine(&build.shell.clone(), &step, lines.as_deref().unwrap_or_default());
        let names = &build.lowering.makefile.names;
        let makers = step
            .inputs
            .iter()
            .chain([&step.target])
            .filter_map(|&it| self.schedule.maker(names.node(it)));
        let writers = files.iter().filter_map(|&file| self.schedule.order.writer(file));
        let blockers: Vec<_> =
            makers.chain(writers).filter(|&turn| !self.schedule.is_done(turn)).collect();

        let target = files[step.inputs.len()];
        let on_the_side =
            |file: &&FileId| **file != target && !build.file_table.is_resource(**file);
        let side_writes: Vec<_> =
            effects.accesses.writes.iter().filter(on_the_side).copied().collect();
        let is_exclusive = step.recipe.is_some()
            && (lines.is_none()
                || step.switches.dry_run
                || effects.moves_to.is_some()
                || (effects.sets_variables && (effects.has_unknown_access() || !blockers.is_empty()))
                || (!build.options.trust_graph && effects.is_barrier())
                // Its parts would write one file, where the whole batch writes it once.
                || (build.batch_rule(&step).is_some() && (effects.sets_variables || !side_writes.is_empty())));
        if newer.is_none() && blockers.is_empty() && (is_exclusive || effects.sets_variables) {
            let Some(stale) = build.consider(&mut step) else { return Ok(()) };
            newer = Some(stale);
        }
        if is_exclusive {
            self.drain(build)?;
            return build.take(step);
        }
        build.run_batches()?;

        let path = |file: &FileId| {
            build.shell.config.files.map(build.file_table.root(), build.file_table.name(*file)).ok()
        };
        let promises: Vec<_> = side_writes.iter().filter_map(path).collect();
        promises.iter().for_each(|promise| build.disk.promise(promise));
        let node = build.lowering.makefile.names.node(step.target);
        let is_ordered = step.recipe.is_some() && !build.options.trust_graph;
        let turn =
            self.schedule.add(node, Pending { step, shell: build.shell.clone(), newer, promises });
        self.known += 1;
        let mut waits: Vec<_> = blockers.iter().copied().map(Wait::Step).collect();
        if is_ordered {
            waits.extend(self.schedule.order.admit(turn, &blockers, &effects));
        }
        self.schedule.block(turn, &waits);
        for line in lines.iter().flatten().filter(|_| effects.sets_variables) {
            if let Some(crate::shell::Lasting::Variable { .. }) =
                lasting_effect(&line.text.to_str())
            {
                // The job runs the line too, and reports it if it fails.
                let _ = build.shell.run_recipe_line(&line.text.to_str(), &Streams::default());
            }
        }
        self.advance(build, false)
    }

    /// Waits until every step so far is done.
    pub fn drain(&mut self, build: &mut Build<'_>) -> Result<()> {
        if self.schedule.is_idle() {
            return Ok(());
        }
        while !self.schedule.is_idle() {
            self.advance(build, true)?;
        }
        self.schedule = Schedule::default();
        build.console.progress(None);
        // A recursive call may be next, and it needs the tokens.
        self.pool.settle(&self.limit).map_err(|error| cannot_start(&error).into())
    }

    /// Starts what can start and takes in what has ended. With `block`, waits for some change.
    fn advance(&mut self, build: &mut Build<'_>, mut block: bool) -> Result<()> {
        loop {
            self.judge_unblocked(build);
            if block {
                self.schedule.share_out_batches(self.batch_parts);
            }
            let started = self.start_ready(build);
            let ended = started.and_then(|()| {
                let waits = block && self.pool.running() > 0 && self.schedule.unblocked.is_empty();
                if waits {
                    let running = self.pool.running();
                    build.console.progress(Some(Progress {
                        done: self.done,
                        known: self.known,
                        running,
                    }));
                }
                let ended = self.pool.poll(waits, build.console);
                ended.map(|(turns, result)| self.conclude(build, &turns, result)).transpose()
            });
            match ended {
                Ok(Some(())) => block = false,
                Ok(None) => return Ok(()),
                Err(error) => {
                    self.abandon(build);
                    return Err(error);
                }
            }
        }
    }

    fn judge_unblocked(&mut self, build: &mut Build<'_>) {
        while let Some(turn) = self.schedule.unblocked.pop_front() {
            let stale = self.schedule.pending(turn).and_then(|pending| {
                pending.newer = pending.newer.take().or_else(|| build.consider(&mut pending.step));
                pending.newer.is_some().then(|| build.batch_rule(&pending.step))
            });
            match stale {
                Some(Some(rule)) => {
                    self.schedule.batches.entry(rule.index()).or_default().push(turn);
                }
                Some(None) => drop(self.schedule.ready.insert(turn, vec![turn])),
                None => drop(self.finish(build, turn)),
            }
        }
    }

    fn start_ready(&mut self, build: &mut Build<'_>) -> Result<()> {
        self.pool.start_waiting().map_err(|error| cannot_start(&error))?;
        while !self.schedule.ready.is_empty() && self.pool.wants_more() {
            let Some((_, turns)) = self.schedule.ready.pop_first() else { break };
            let steps: Vec<_> = turns
                .iter()
                .filter_map(|&turn| Some(self.schedule.pending(turn)?.step.clone()))
                .collect();
            let Some(first) = self.schedule.pending(turns[0]) else { continue };
            let (mut shell, newer) = (first.shell.clone(), first.newer.take().unwrap_or_default());
            let job = build.job(&steps, &newer, &shell, true)?;

            let context = build.context.clone();
            let work = move |streams: &Streams, console: &dyn crate::diagnostic::Console| {
                let result = job.run(&context, &mut shell, streams, console);
                let succeeded = result.is_ok();
                ((turns, result), succeeded)
            };
            self.pool.add(Box::new(work)).map_err(|error| cannot_start(&error))?;
        }
        if self.schedule.ready.is_empty() && !self.pool.has_waiting() {
            self.pool.release_spare_tokens();
        }
        Ok(())
    }

    fn finish(&mut self, build: &mut Build<'_>, turn: Turn) -> Option<Step> {
        let pending = self.schedule.finish(turn)?;
        pending.promises.iter().for_each(|promise| build.disk.withdraw(promise));
        self.done += 1;
        Some(pending.step)
    }

    fn conclude(
        &mut self,
        build: &mut Build<'_>,
        turns: &[Turn],
        result: std::result::Result<(), Failure>,
    ) -> Result<()> {
        let steps: Vec<_> = turns.iter().filter_map(|&turn| self.finish(build, turn)).collect();
        build.conclude(&steps, result)
    }

    /// Lets the running jobs end after a failure, and starts no more.
    fn abandon(&mut self, build: &mut Build<'_>) {
        self.pool.cancel_waiting();
        while self.pool.running() > 0 {
            if let Some((turns, result)) = self.pool.poll(true, build.console)
                && let Err(error) = self.conclude(build, &turns, result)
                && *error.problem() != Problem::Interrupted
            {
                build.console.report(&error);
            }
        }
        self.schedule = Schedule::default();
    }
}
