//! Waits for running actions. A target that needs one is set aside, so that its siblings can start.

use rustc_hash::FxHashSet;

use super::atom::{AtomId, Attributes, Status};
use super::automatic::is_special;
use super::engine::{Engine, Frame};
use super::error::{EvalResult, Stop};
use crate::host::interrupt;

/// A target that has been set aside.
#[derive(Debug)]
pub struct Blocked {
    target: AtomId,
    awaited: AtomId,
    /// Its own and its ancestors', for `$(<<)` and for scoped variables.
    frames: Vec<Frame>,
}

impl Engine<'_> {
    /// The atoms and all that was scanned from them.
    pub fn with_includes(&self, atoms: &[AtomId]) -> Vec<AtomId> {
        let (mut all, mut seen) = (atoms.to_vec(), FxHashSet::default());
        let mut next = 0;
        while let Some(&atom) = all.get(next) {
            all.extend(self.atoms[atom].run.implicit.iter().filter(|&&it| seen.insert(it)));
            next += 1;
        }
        all
    }

    /// The last of the atoms and their includes that is not finished. An ancestor never will be.
    fn unfinished(&self, atoms: &[AtomId], frames: &[Frame]) -> Option<AtomId> {
        // Starting an action outdates the listings, and nothing waits before the first.
        if self.options.jobs <= 1 || !self.search.is_outdated {
            return None;
        }
        self.with_includes(atoms)
            .into_iter()
            .rfind(|&it| self.is_in_progress(it) && frames.iter().all(|frame| frame.target != it))
    }

    fn is_in_progress(&self, id: AtomId) -> bool {
        matches!(self.atoms[id].run.status, Status::Making | Status::Active)
    }

    /// Sets the target aside if it must wait and may be taken up later, and says whether it did.
    pub(super) fn block(&mut self, target: AtomId) -> bool {
        let atom = &self.atoms[target];
        let keeps_its_turn =
            Attributes::MAKE | Attributes::READ | Attributes::FOREGROUND | Attributes::REPEAT;
        if atom.has(keeps_its_turn) || is_special(&atom.name) || atom.run.status != Status::Active {
            return false;
        }
        let Some(awaited) = self.unfinished(&atom.prerequisites, &self.frames) else {
            return false;
        };
        self.atoms[target].run.status = Status::Making;
        self.blocked.push(Blocked { target, awaited, frames: self.frames.clone() });
        true
    }

    /// Takes up a target that can go on, or else waits for an action. Says whether there was either.
    fn advance(&mut self) -> EvalResult<bool> {
        let Some(index) = self.blocked.iter().position(|it| !self.is_in_progress(it.awaited))
        else {
            let is_running = !self.running.is_empty();
            return if is_running { self.wait_for_any().map(|()| true) } else { Ok(false) };
        };
        let Blocked { target, frames, .. } = self.blocked.remove(index);
        // A joint sibling's action may have made it meanwhile.
        if self.atoms[target].run.is_triggered {
            return Ok(true);
        }
        self.atoms[target].run.status = Status::Active;
        let outer = (std::mem::replace(&mut self.frames, frames), self.place.take());
        let expanding = std::mem::take(&mut self.expanding);
        let steps = std::mem::take(&mut self.steps);
        let outcome =
            if self.block(target) { Ok(()) } else { self.nested(|it| it.complete(target)) };
        ((self.frames, self.place), self.expanding, self.steps) = (outer, expanding, steps);
        outcome.map(|()| true)
    }

    /// Waits for one running action, and takes in its result.
    pub(super) fn wait_for_any(&mut self) -> EvalResult<()> {
        let (id, code) = self.runner.wait().ok_or_else(|| self.error("a job was lost"))?;
        let record = self.running.remove(&id).unwrap_or_default();
        if interrupt::requested_after(code) {
            return Err(Stop::Interrupted);
        }
        self.check_alarm()?;
        self.in_frame(Frame::new(id), |engine| {
            engine.enter_scope(id)?;
            engine.conclude(id, &record, code, true)
        })
    }

    /// Waits until the atom's action has ended, if it is running or is yet to start.
    pub fn wait_for(&mut self, id: AtomId) -> EvalResult<()> {
        // An action's text may ask about its own target.
        let is_own = |engine: &Self| engine.frames.iter().any(|frame| frame.target == id);
        while self.atoms[id].run.status == Status::Making && !is_own(self) && self.advance()? {}
        Ok(())
    }

    /// Waits for the atoms and their includes, and says whether all succeeded.
    pub(super) fn await_all(&mut self, atoms: &[AtomId]) -> EvalResult<bool> {
        while let Some(awaited) = self.unfinished(atoms, &self.frames) {
            self.wait_for(awaited)?;
            if self.is_in_progress(awaited) && !self.advance()? {
                break;
            }
        }
        let is_sound = |it: &AtomId| self.atoms[*it].run.status != Status::Failed;
        Ok(atoms.iter().all(is_sound)
            && (self.failures == 0 || self.with_includes(atoms).iter().all(is_sound)))
    }

    pub(super) fn await_prerequisites(&mut self, id: AtomId) -> EvalResult<bool> {
        self.await_all(&self.atoms[id].prerequisites.clone())
    }

    /// Waits for every running action, also after a failure, and returns the first error.
    pub fn finish_jobs(&mut self) -> EvalResult<()> {
        loop {
            match self.advance() {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(stop) => {
                    // The first error is the one to report.
                    let _ = self.abandon_jobs();
                    return Err(stop);
                }
            }
        }
    }

    /// Lets the running actions end, and starts no more.
    pub(super) fn abandon_jobs(&mut self) -> EvalResult<()> {
        self.blocked.clear();
        let mut outcome = Ok(());
        for _ in 0..self.running.len() {
            if !self.running.is_empty() {
                outcome = outcome.and(self.wait_for_any());
            }
        }
        outcome
    }
}
