//! Runs the evaluator once for each goal that a user could name.

use super::edges::Edges;
use super::regeneration::Consulted;
use super::run::GoalRun;
use crate::diagnostic::Origin;
use crate::dialect::att::engine::{Checkpoint, Engine};
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::scheduler::goals;
use crate::dialect::att::tables::atom::{Atom, Attributes};
use crate::dialect::att::{base, error};

/// A run costs as much as the makefile is long, so goals past this many share one.
const MOST_RUNS: usize = 200;

/// Whether a user would name the atom as a goal.
pub fn is_goal(atom: &Atom) -> bool {
    const HELPER: Attributes = Attributes::USE
        .union(Attributes::FUNCTIONAL)
        .union(Attributes::OPERATOR)
        .union(Attributes::ATTRIBUTE)
        .union(Attributes::SEMAPHORE)
        .union(Attributes::AFTER)
        .union(Attributes::BEFORE);
    let is_users = atom.place.as_ref().is_some_and(|place| !base::holds(place));
    let is_syntax = atom.name.starts_with(['-', '(']) || atom.name.contains('%');
    is_users && !atom.has(HELPER) && !atom.is_dotted() && !is_syntax
}

/// Makes one goal after another, each from the tables as reading left them.
pub struct GoalPlanner<'p, 'a, 'g> {
    engine: &'p mut Engine<'a>,
    edges: Edges<'g>,
    consulted: Consulted,
    /// The options and scripts of the command line.
    words: &'p [String],
    checkpoint: Checkpoint,
    runs: usize,
    /// Whether the last goal failed, and so left the tables half made.
    has_failed: bool,
}

impl<'p, 'a, 'g> GoalPlanner<'p, 'a, 'g> {
    pub fn new(engine: &'p mut Engine<'a>, edges: Edges<'g>, words: &'p [String]) -> Self {
        let checkpoint = engine.checkpoint();
        Self {
            engine,
            edges,
            consulted: Consulted::default(),
            words,
            checkpoint,
            runs: 0,
            has_failed: false,
        }
    }

    /// Adds the edges of every goal. `defaults` are those of the command line.
    pub fn plan_all(mut self, defaults: &[String]) -> EvalResult<(Edges<'g>, Consulted)> {
        let named = self
            .engine
            .atoms()
            .all()
            .iter()
            .filter(|atom| is_goal(atom));
        let named: Vec<_> = named
            .map(|atom| (atom.name.to_string(), atom.place.clone()))
            .collect();
        goals::build(self.engine, defaults)?;
        self.record_run()?;
        GoalRun::add_default(&self.engine.evaluation(), &mut self.edges);

        self.add_goal("all", None)?;
        self.add_goal("install", None)?;
        // The goals that remove files ask what the ones above generate.
        self.engine
            .recorder_mut()
            .set_generated(self.edges.generated());
        for (name, place) in &named {
            self.add_goal(name, place.as_ref())?;
        }
        for name in ["clean", "clobber", "clobber.install"] {
            self.add_goal(name, None)?;
        }
        Ok((self.edges, self.consulted))
    }

    /// Adds a goal outside the default one. If it cannot be made, it fails when it is asked for.
    fn add_goal(&mut self, name: &str, place: Option<&Origin>) -> EvalResult<()> {
        if self.edges.has_path(name) {
            return Ok(());
        }
        self.runs += 1;
        let has_own_run = self.runs <= MOST_RUNS;
        if has_own_run || self.has_failed {
            self.engine.rewind(&self.checkpoint);
        }
        let recorder = self.engine.recorder_mut();
        let first_action = if has_own_run {
            0
        } else {
            recorder.recording().actions.len()
        };
        recorder.forget_goals();

        // Nobody has asked for this goal yet, so nothing is shown.
        self.engine.messages_mut().mute();
        let result = goals::build(self.engine, &[name.to_owned()]);
        let last_error = self.engine.messages_mut().unmute();
        self.has_failed = result.is_err();
        match result {
            Ok(()) => {
                self.record_run()?;
                let evaluation = self.engine.evaluation();
                let run = GoalRun::new(&evaluation, &mut self.edges, first_action);
                run.add_goal(name, place, self.words);
            }
            Err(Stop::Interrupted) => return result,
            Err(_) => {
                let reason = last_error.as_ref().map(error::describe).unwrap_or_default();
                self.edges.add_failing_goal(name, place, &reason);
            }
        }
        Ok(())
    }

    /// Keeps what the next rewind would forget.
    fn record_run(&mut self) -> EvalResult<()> {
        self.consulted.record(self.engine)?;
        self.edges.record_variables(self.engine)
    }
}
