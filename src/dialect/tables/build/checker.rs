//! The one place that decides whether a step's commands run. It weighs failed dependents, file
//! times and `--track`, and keeps the results of the steps so far.

use rustc_hash::FxHashSet;

use super::options::Options;
use super::remarks;
use super::staleness::{Staleness, TargetState, TargetStates};
use super::tracking::{Change, Confirmed, Dependent, Recipe, Tracker};
use crate::diagnostic::{Console, Problem};
use crate::exec::JobResult;
use crate::host::stamp::Stamp;
use crate::ir::{Id, Makefile, Name, Names, Node};
use crate::lower::{Disk, Step};
use crate::shell::Shell;

/// What [`StalenessChecker::check`] finds. Nothing has been printed or recorded yet.
pub enum Decision {
    /// Under `/K`, something that the step needs could not be built.
    DependentFailed,
    /// The step is up to date, or has no commands.
    Skip(Staleness),
    /// The commands must run: because of the change if there is one, or else of the times.
    Run(Staleness, Option<Change>),
}

/// What the job of a stale step must know.
pub struct Stale {
    /// `$?`
    pub newer: Vec<Id<Name>>,
    /// Whether no file has the target's name, and no earlier `::` block can have made one.
    pub target_is_missing: bool,
    /// Whether the target is kept if its commands are interrupted.
    pub is_precious: bool,
}

/// The state of a build's targets and files. In each method, `shell` is where the step's commands
/// would start.
pub struct StalenessChecker<'a> {
    disk: Disk,
    states: TargetStates,
    precious: FxHashSet<Id<Node>>,
    has_failures: bool,
    tracker: Option<Tracker<'a>>,
    options: Options,
    console: &'a dyn Console,
}

impl<'a> StalenessChecker<'a> {
    pub fn new(
        makefile: &Makefile,
        shell: &Shell,
        options: Options,
        console: &'a dyn Console,
    ) -> Self {
        Self {
            disk: Disk::of(shell),
            states: TargetStates::new(makefile.uncompared(), options.rebuild()),
            precious: makefile
                .precious
                .iter()
                .map(|&name| makefile.names.node(name))
                .collect(),
            has_failures: false,
            tracker: if options.tracks() {
                Some(Tracker::new(shell, options.observes(), console))
            } else {
                None
            },
            options,
            console,
        }
    }

    /// The files as the checker sees them, which lowering must see too.
    pub fn disk(&mut self) -> &mut Disk {
        &mut self.disk
    }

    /// Judges a step whose dependents are done.
    pub fn check(&mut self, makefile: &Makefile, shell: &Shell, step: &Step) -> Decision {
        let names = &makefile.names;
        if self.has_failures && self.states.waits_on(names, step, TargetState::Failed) {
            return Decision::DependentFailed;
        }
        let mut staleness = self.states.check_stale(names, &mut self.disk, step);
        if step.recipe.is_none() {
            return Decision::Skip(staleness);
        }
        let mut change = None;
        if let Some(tracker) = &mut self.tracker
            && let Stamp::File(time) = staleness.before
        {
            change = if staleness.is_stale {
                tracker.change_beside(&staleness.newer, makefile, shell, step, time)
            } else {
                tracker.change(makefile, shell, step, time)
            };
        }
        if change.is_some() {
            staleness.newer.clone_from(&step.inputs);
        } else if !staleness.is_stale {
            if let Some(observer) = &shell.config.observer {
                observer.skip(shell, names.spelling(step.target));
            }
            return Decision::Skip(staleness);
        }
        if let Some(tracker) = &mut self.tracker {
            tracker.expect(shell, step);
        }
        Decision::Run(staleness, change)
    }

    /// Whether a step would run, or run other commands, if a file that it is judged by changed yet.
    pub fn may_yet_do_more(&mut self, makefile: &Makefile, shell: &Shell, step: &Step) -> bool {
        if step.recipe.is_none() {
            return false;
        }
        match self.check(makefile, shell, step) {
            Decision::DependentFailed => false,
            Decision::Skip(_) => true,
            Decision::Run(Staleness { newer, .. }, _) => {
                newer.len() < step.inputs.len()
                    && Recipe::of(makefile, shell, step)
                        .does_less_for(&newer, makefile, shell, step)
            }
        }
    }

    /// Acts on a decision, once for each step: tells the user, and records a step that will not run.
    pub fn accept(&mut self, names: &Names, step: &Step, decision: Decision) -> Option<Stale> {
        match decision {
            Decision::DependentFailed => {
                let target = names.spelling(step.target).to_owned();
                self.console
                    .report(&Problem::DependentsFailed(target).into());
                self.record_failed(names, step.target);
                None
            }
            Decision::Skip(staleness) => {
                self.display_times(names, step, &staleness);
                self.states.record_skipped(names, step, &staleness);
                None
            }
            Decision::Run(staleness, change) => {
                self.display_times(names, step, &staleness);
                if self.options.explains() {
                    let target = names.spelling(step.target);
                    let reason =
                        remarks::reason(names, &staleness, change.as_ref(), self.options.rebuild());
                    self.console
                        .print(&format!("'{target}' is built because {reason}"));
                }
                let target_is_missing = !staleness.before.exists() && step.part.is_none();
                let is_precious = self.precious.contains(&names.node(step.target));
                Some(Stale {
                    newer: staleness.newer,
                    target_is_missing,
                    is_precious,
                })
            }
        }
    }

    fn display_times(&mut self, names: &Names, step: &Step, staleness: &Staleness) {
        if step.switches.display && self.options.makes_remarks() {
            remarks::print_times(
                self.console,
                names,
                &mut self.disk,
                &self.states,
                step,
                staleness,
            );
        }
    }

    /// Whether the step needs a target that is still waiting in a batch.
    pub fn waits_on_batch(&self, names: &Names, step: &Step) -> bool {
        self.states.waits_on(names, step, TargetState::Batched)
    }

    /// Whether a step of this target has been judged.
    pub fn has_judged(&self, names: &Names, name: Id<Name>) -> bool {
        self.states.get(names, name) != TargetState::OnDisk
    }

    /// Whether the name is a file or directory, and its build has not failed.
    pub fn exists_and_has_not_failed(&mut self, names: &Names, name: Id<Name>) -> bool {
        self.states.get(names, name) != TargetState::Failed && self.disk.stamp(names, name).exists()
    }

    pub fn has_failures(&self) -> bool {
        self.has_failures
    }

    pub fn record_batched(&mut self, names: &Names, target: Id<Name>) {
        self.states.set(names, target, TargetState::Batched);
    }

    pub fn record_failed(&mut self, names: &Names, target: Id<Name>) {
        self.states.set(names, target, TargetState::Failed);
        self.has_failures = true;
    }

    /// Notes that a job has ended, and may have changed any file.
    pub fn record_job(&mut self, shell: &Shell) {
        shell.config.files.forget();
        self.disk.move_to(&shell.directory);
    }

    /// Records a step whose commands have succeeded.
    pub fn record_built(
        &mut self,
        makefile: &Makefile,
        shell: &Shell,
        step: &Step,
        result: &JobResult,
    ) {
        self.states
            .record_built(&makefile.names, &mut self.disk, step);
        if let Some(tracker) = &mut self.tracker
            && !step.switches.dry_run
        {
            let names = &makefile.names;
            let mut dependents = Vec::new();
            for &name in &step.inputs {
                if !makefile.uncompared().contains(&names.node(name)) {
                    let has_rule = self.states.get(names, name) != TargetState::OnDisk;
                    dependents.push(Dependent { name, has_rule });
                }
            }
            tracker.record(makefile, shell, step, &dependents, &result.reads);
        }
    }

    /// See [`Tracker::take_confirmed`].
    pub fn take_confirmed(&mut self) -> Option<Confirmed> {
        self.tracker.as_mut().map(Tracker::take_confirmed)
    }

    /// Ends a build in which jobs have run.
    pub fn finish(&mut self, shell: &Shell) {
        if let Some(tracker) = &mut self.tracker {
            tracker.finish(shell);
        }
    }
}
