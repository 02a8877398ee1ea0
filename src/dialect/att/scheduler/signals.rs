//! `.INTERRUPT.signal`: what a makefile does about a signal.
//!
//! ```text
//! .INTERRUPT.USR1 : .MAKE
//!     .SYNC :
//!     return 0
//! ```
//!
//! A handler runs between two steps of the evaluator, and so after the action that is waited for.

use super::{Host, calls};
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{AtomId, Attributes};
use crate::dialect::att::tables::atoms::Atoms;
use crate::host::interrupt::{self, Signal};

const PREFIX: &str = ".INTERRUPT.";

/// What this run has handled.
#[derive(Debug, Default)]
pub struct Signals {
    /// Oldest first.
    handled: Vec<Signal>,
    /// Whether a handler is running. The next signal waits for it.
    is_handling: bool,
}

/// Fails if a target with this name would be a handler that can never run.
pub fn check_name(tables: &Tables, name: &str) -> EvalResult<()> {
    let Some(signal) = name.strip_prefix(PREFIX) else {
        return Ok(());
    };
    if Signal::named(signal).is_none() {
        return Err(tables.error(format!("{name}: {signal} is no signal that can be caught")));
    }
    tables.refuse_translation(name)
}

/// Each signal that has a handler, and that handler.
fn handlers(atoms: &Atoms) -> impl Iterator<Item = (Signal, AtomId)> {
    atoms.all_associated(".INTERRUPT").filter_map(|id| {
        let atom = &atoms[id];
        let signal = Signal::named(atom.name.strip_prefix(PREFIX)?)?;
        let does_something = atom.action.is_some() || !atom.prerequisites.is_empty();
        does_something.then_some((signal, id))
    })
}

fn handler_for(atoms: &Atoms, signal: Signal) -> Option<AtomId> {
    let mut all = handlers(atoms);
    let (_, handler) = all.find(|(known, _)| known.exit_code() == signal.exit_code())?;
    Some(handler)
}

impl Signals {
    /// Catches the signals that have handlers by now. Only a `.MAKE` action can let the build go on
    /// after an interrupt, so with any other the interrupt takes its course at once.
    pub fn catch_all(tables: &Tables) -> EvalResult<()> {
        for (signal, handler) in handlers(&tables.atoms) {
            if !signal.is_interrupt() || tables.atoms[handler].has(Attributes::MAKE) {
                let cannot =
                    |error| tables.error(format!("cannot catch {}: {error}", signal.name()));
                signal.catch().map_err(cannot)?;
            }
        }
        Ok(())
    }

    /// Runs the handlers of the signals that have come, and ends the run if one says so.
    pub fn check(host: &mut impl Host) -> EvalResult<()> {
        while let Some(signal) = Self::take_pending(host) {
            Self::handle(host, signal)?;
        }
        Ok(())
    }

    pub(super) fn take_pending(host: &mut impl Host) -> Option<Signal> {
        if !Signal::is_any_pending() || host.scheduler_parts().scheduler.signals.is_handling {
            return None;
        }
        Signal::take_pending()
    }

    pub(super) fn handle(host: &mut impl Host, signal: Signal) -> EvalResult<()> {
        let mut goes_on = false;
        if let Some(handler) = handler_for(host.atoms(), signal) {
            host.scheduler_parts().scheduler.signals.is_handling = true;
            let result = calls::run_signal_handler(host, handler);
            host.scheduler_parts().scheduler.signals.is_handling = false;
            goes_on = result?;
        }
        if !goes_on {
            return Err(stop(host, signal));
        }
        let signals = &mut host.scheduler_parts().scheduler.signals;
        signals.handled.push(signal);
        Ok(())
    }

    /// After an interrupt that was not caught, runs the handler of its signal.
    pub(super) fn handle_cause(host: &mut impl Host) -> EvalResult<()> {
        if let Some(signal) = Signal::cause()
            && let Some(handler) = handler_for(host.atoms(), signal)
        {
            calls::run_signal_handler(host, handler)?;
        }
        Ok(())
    }

    pub(super) fn is_handled(atoms: &Atoms, signal: Signal) -> bool {
        handler_for(atoms, signal).is_some()
    }

    /// A mark for [`Self::has_cut_short`].
    pub(super) fn count(&self) -> usize {
        self.handled.len()
    }

    /// Whether an action that started at `mark` and ended with `code` died of a signal that the
    /// build has survived. Ctrl-C reaches the actions too.
    pub(super) fn has_cut_short(&self, mark: usize, code: i32) -> bool {
        let mut since = self.handled.iter().skip(mark);
        since.any(|signal| signal.exit_code() == code)
    }
}

/// Ends the run and its actions, as an interrupt does.
pub(super) fn stop(host: &impl Host, signal: Signal) -> Stop {
    interrupt::stop();
    if interrupt::requested() {
        return Stop::Interrupted;
    }
    host.error(format!("stopped by the signal {}", signal.name()))
}
