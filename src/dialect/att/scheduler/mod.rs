//! Makes an atom: its prerequisites from left to right, then its action if it is out of date.
//!
//! There is no plan to follow, since making one prerequisite may change the list of the others. So
//! this is a depth-first walk of the live graph. With several jobs, it leaves actions running
//! behind it, and [`waiting`] sets aside the targets that need them.
//!
//! An atom's status goes from `NotYet` to `Active` while its prerequisites are made, to `Making`
//! while it waits or its action runs, and ends as `Exists`, `Failed` or `Ignored`.

pub mod alarm;
mod batches;
pub mod calls;
mod context;
pub mod goals;
pub mod jobs;
mod path;
mod prerequisites;
mod query;
mod rescue;
mod results;
pub mod runner;
pub mod shell;
pub mod signals;
mod staleness;
mod state_variable;
mod tolerance;
pub mod waiting;

use self::alarm::Alarm;
use self::batches::Batches;
use self::jobs::Jobs;
use self::runner::Runner;
use self::signals::Signals;
use self::staleness::{DeepStamp, combine};
use self::tolerance::Tolerance;
use self::waiting::Waiting;
use super::binder::search::Search;
use super::error::{EvalResult, Stop};
use super::evaluator::Evaluator;
use super::observed::{Observer, foresight};
use super::recording::Recorder;
use super::state::State;
use super::tables::Tables;
use super::tables::atom::{AtomId, Attributes, Status, is_special};
use super::tables::atoms::Atoms;
use super::tables::stack::Frame;
use crate::host::Environment;

pub struct Parts<'a> {
    pub scheduler: &'a mut Scheduler,
    pub jobs: &'a mut Jobs,
    pub waiting: &'a mut Waiting,
    pub alarm: &'a mut Alarm,
    pub runner: &'a mut dyn Runner,
    /// What actions get.
    pub environment: &'a mut Environment,
    pub tables: &'a mut Tables,
    pub search: &'a mut Search,
    pub state: &'a mut State,
    pub observer: &'a mut Observer,
    pub recorder: Option<&'a mut Recorder>,
}

pub trait Host: Evaluator {
    fn scheduler_parts(&mut self) -> Parts<'_>;

    /// Gives the target a metarule's source, prerequisites and action, and says whether one fits.
    fn apply_metarule(&mut self, id: AtomId) -> EvalResult<bool>;

    /// The implicit prerequisites of a made file, or `None` if it is not one to scan.
    fn scan(&mut self, file: AtomId) -> EvalResult<Option<Vec<AtomId>>>;
}

#[derive(Debug, Default)]
pub struct Scheduler {
    /// How many targets have failed.
    failures: usize,
    /// Whether `.QUERY` has made `.INTERRUPT` for the interrupt that ends the run.
    has_made_interrupt: bool,
    batches: Batches,
    signals: Signals,
    tolerance: Tolerance,
}

impl Scheduler {
    fn failures(&self) -> usize {
        self.failures
    }

    /// Makes the atom to its end, and says whether that succeeded.
    pub fn make_now(host: &mut impl Host, id: AtomId) -> EvalResult<bool> {
        Self::make(host, id)?;
        Waiting::wait_for(host, id)?;
        Ok(host.atoms()[id].run.status != Status::Failed)
    }

    /// Makes an atom such as `.INIT`, if anything has been asserted of it.
    pub fn make_if_defined(host: &mut impl Host, name: &str) -> EvalResult<bool> {
        match host.atoms().find(name) {
            Some(id) if host.atoms()[id].is_target() => Self::make_now(host, id),
            _ => Ok(true),
        }
    }

    /// Makes the atom. With several jobs, its action may still be running afterwards.
    fn make(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        let atom = &host.atoms()[id];
        let repeats = atom.has(Attributes::REPEAT);
        match atom.run.status {
            Status::NotYet => {}
            Status::Exists if repeats => {}
            // An atom that needs itself is as made as it can be.
            _ => return Ok(()),
        }
        // The work for one target has its own allowance, unless a loop can ask for it again.
        let outer_steps = host.stack().steps();
        if !repeats {
            host.stack_mut().set_steps(0);
        }
        host.step()?;
        host.atoms_mut()[id].run.status = Status::Active;
        host.trace(format_args!("make({})", host.atoms()[id].name));
        let expanding = host.stack_mut().suspend_expanding();
        let frame = Frame::for_making(id, &host.atoms()[id]);
        let result = host.in_frame(frame, |host| Self::start(host, id));
        host.stack_mut().resume_expanding(expanding);
        if !repeats {
            host.stack_mut().set_steps(outer_steps);
        }
        if result.is_err() && host.atoms()[id].run.status == Status::Active {
            host.atoms_mut()[id].run.status = Status::Failed;
        }
        result
    }

    /// Binds the atom, finds its action, and starts its prerequisites.
    fn start(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        if let Some(origin) = host.atoms()[id].place.clone() {
            host.stack_mut().set_origin(Some(origin));
        }
        if &*host.atoms()[id].name == query::NAME {
            return query::run(host, id);
        }
        host.atoms_mut().inherit(id);
        host.bind(id)?;
        if host.options().tolerance > 0 {
            Tolerance::apply(&mut host.scheduler_parts(), id);
        }
        // Binding may have given it more `.USE` prerequisites, and so may a metarule below.
        let atoms = host.atoms_mut();
        atoms.inherit(id);
        if atoms[id].has(Attributes::USE | Attributes::SEMAPHORE | Attributes::ATTRIBUTE) {
            atoms[id].run.status = Status::Exists;
            return Ok(());
        }
        prerequisites::add_by_pattern(atoms, id);
        prerequisites::enter_scope(host, id)?;
        prerequisites::start(host, id)?;
        if takes_metarule(host.tables(), id)
            && Waiting::await_prerequisites(host, id)?
            && host.apply_metarule(id)?
        {
            host.atoms_mut().inherit(id);
            prerequisites::enter_scope(host, id)?;
            prerequisites::start_added(host, id)?;
        }
        // A `.MAKE` prerequisite may have given it more assignments.
        prerequisites::enter_scope(host, id)?;
        foresight::make_unforeseen(host, id)?;
        let Parts {
            observer, tables, ..
        } = host.scheduler_parts();
        observer.enter(tables, id);
        if Waiting::block(host, id) {
            Ok(())
        } else {
            Self::complete(host, id)
        }
    }

    /// Waits for the atom's prerequisites, and then runs its action if it must.
    fn complete(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        let all_succeeded = Waiting::await_prerequisites(host, id)?;
        Waiting::await_observed(host, id)?;
        state_variable::take_stamp(host, id)?;
        let atom = &mut host.atoms_mut()[id];
        if atom.run.status != Status::Active {
            // A sibling's action has made it meanwhile.
            return Ok(());
        }
        if !all_succeeded {
            let is_excused = atom.has(Attributes::DONTCARE);
            atom.run.status = if is_excused {
                Status::Ignored
            } else {
                Status::Failed
            };
            return Ok(());
        }
        match atom.action.clone() {
            Some(action) => Jobs::run_if_stale(host, id, &action),
            None => Self::complete_without_action(host, id),
        }
    }

    /// Completes a source, a state variable, an alias, or a label for its prerequisites.
    fn complete_without_action(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        let Parts {
            tables,
            search,
            observer,
            ..
        } = host.scheduler_parts();
        let atom = &tables.atoms[id];
        let is_side_output = !observer.waits(id).is_empty();
        let may_be_missing = atom.is_target()
            || atom.variable().is_some()
            || atom.has(Attributes::DONTCARE | Attributes::VIRTUAL);
        if let Some(target) = atom.run.alias {
            copy_binding(&mut tables.atoms, id, target);
        } else if (atom.time().is_none() || is_side_output) && search.is_outdated() {
            // An action may have left it since it was bound.
            rebind(host, id)?;
        }
        let atom = &host.atoms()[id];
        let is_label = atom.run.alias.is_some() || !atom.prerequisites.is_empty();
        if atom.time().is_none() && !may_be_missing && !is_label {
            // In a serial build, the earlier actions would have had their chance to leave it.
            if host.scheduler_parts().jobs.running() > 0 {
                Waiting::finish_all(host)?;
                rebind(host, id)?;
            }
            if host.atoms()[id].time().is_none() {
                return Self::fail_for_want_of_rule(host, id);
            }
        }
        host.atoms_mut()[id].run.stamp = stamp_without_action(host.atoms(), id);
        if prerequisites::make_marked(host, id, Attributes::BEFORE)? {
            return Self::finish_after_action(host, id);
        }
        host.atoms_mut()[id].run.status = Status::Failed;
        Ok(())
    }

    /// Makes the atom's `.AFTER` prerequisites, and finishes it.
    fn finish_after_action(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        host.atoms_mut()[id].run.status = Status::Active;
        if prerequisites::make_marked(host, id, Attributes::AFTER)? {
            return Self::finish(host, id);
        }
        host.atoms_mut()[id].run.status = Status::Failed;
        Ok(())
    }

    /// Ends the making of an atom that is up to date: scans it, and makes what it includes.
    fn finish(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        let Parts {
            tables, recorder, ..
        } = host.scheduler_parts();
        let atom = &mut tables.atoms[id];
        atom.run.status = Status::Exists;
        let has_text = atom.is_regular() || (atom.run.is_triggered && recorder.is_some());
        if !has_text || !tables.options.scan {
            return Ok(());
        }
        let Some(implicit) = host.scan(id)? else {
            return Ok(());
        };
        let run = &mut host.atoms_mut()[id].run;
        run.implicit.clone_from(&implicit);
        run.is_scanned = true;
        for &included in &implicit {
            Self::make(host, included)?;
        }
        let atoms = host.atoms_mut();
        if implicit
            .iter()
            .any(|&included| atoms[included].run.status == Status::Failed)
        {
            atoms[id].run.status = Status::Failed;
        }
        Ok(())
    }

    fn fail_for_want_of_rule(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        let atoms = host.atoms();
        let chain = host
            .stack()
            .targets()
            .filter(|&link| link == id || !is_special(&atoms[link].name));
        let names: Vec<_> = chain.map(|link| &*atoms[link].name).collect();
        let text = format!("don't know how to make {}", names.join(" : "));
        if host
            .stack()
            .targets()
            .any(|link| atoms[link].has(Attributes::DONTCARE))
        {
            host.messages().warning(None, &text);
            host.atoms_mut()[id].run.status = Status::Failed;
            return Ok(());
        }
        host.messages()
            .error_near(host.tables().user_origin(), &text);
        Self::fail(host, id)
    }

    /// Gives up on an atom whose error has been shown, and on the run unless `.ERROR` or `-k` saves it.
    fn fail(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
        host.atoms_mut()[id].run.status = Status::Failed;
        if calls::run_handler(host, ".ERROR")? {
            host.atoms_mut()[id].run.status = Status::Exists;
            return Ok(());
        }
        host.scheduler_parts().scheduler.failures += 1;
        if host.options().keepgoing {
            Ok(())
        } else {
            Err(Stop::Exit(1))
        }
    }
}

/// Looks for the atom's file again.
pub fn rebind(evaluator: &mut impl Evaluator, id: AtomId) -> EvalResult<()> {
    evaluator.atoms_mut()[id].run.binding = None;
    evaluator.bind(id)
}

fn takes_metarule(tables: &Tables, id: AtomId) -> bool {
    let atom = &tables.atoms[id];
    if is_special(&atom.name) || atom.variable().is_some() {
        return false;
    }
    if atom.has(Attributes::VIRTUAL | Attributes::MAKE) {
        return false;
    }
    if atom.run.rule.is_some() || atom.run.alias.is_some() {
        return false;
    }
    let lists_files = || {
        atom.prerequisites
            .iter()
            .any(|&id| tables.is_file_prerequisite(id))
    };
    atom.has(Attributes::IMPLICIT) || (atom.action.is_none() && !lists_files())
}

/// Binds an alias to the file of the target that it stands for.
fn copy_binding(atoms: &mut Atoms, alias: AtomId, target: AtomId) {
    let mut binding = atoms[target].run.binding.clone();
    // A header keeps the directory in which the search found its name.
    if let Some(binding) = &mut binding
        && let Some(own) = &atoms[alias].run.binding
        && binding.view == 0
        && &*own.directory != "."
    {
        binding.directory = own.directory.clone();
    }
    atoms[alias].run.binding = binding;
}

/// An atom without an action passes on the changes of its prerequisites.
fn stamp_without_action(atoms: &Atoms, id: AtomId) -> u64 {
    let atom = &atoms[id];
    let mut stamp = match atom.variable() {
        Some(_) => atom.run.stamp,
        None => atom.time().unwrap_or(0).cast_unsigned(),
    };
    for prerequisite in atoms.counted(id) {
        stamp = combine(stamp, DeepStamp::of(atoms, id, prerequisite).stamp);
    }
    if atom.has(Attributes::FORCE) {
        stamp = combine(stamp, jobs::now().cast_unsigned());
    }
    stamp
}
