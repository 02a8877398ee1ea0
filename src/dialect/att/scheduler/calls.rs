//! Actions that run when they are called, and not because their atom is out of date: those of
//! functions, operators and handlers.

use super::waiting::Waiting;
use super::{Host, prerequisites, shell};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::atom::{AtomId, Attributes, Status};
use crate::dialect::att::tables::stack::{Frame, Operands};

/// Makes a functional atom, and gives what it returned, if it returned anything.
pub fn call(host: &mut impl Host, function: AtomId, arguments: &str) -> EvalResult<Option<String>> {
    let atom = &host.atoms()[function];
    if atom.run.status != Status::NotYet && !atom.has(Attributes::REPEAT) {
        return Ok(atom.run.value.clone());
    }
    host.step()?;
    host.atoms_mut()[function].run.status = Status::Exists;
    let expanding = host.stack_mut().suspend_expanding();
    let frame = Frame {
        arguments: Some(arguments.to_owned()),
        ..Frame::new(function)
    };
    let result = host.in_frame(frame, |host| run_function(host, function));
    host.stack_mut().resume_expanding(expanding);
    host.atoms_mut()[function]
        .run
        .value
        .clone_from(result.as_ref().unwrap_or(&None));
    result
}

fn run_function(host: &mut impl Host, function: AtomId) -> EvalResult<Option<String>> {
    make_prerequisites(host, function)?;
    let Some(action) = host.atoms()[function].action.clone() else {
        return Ok(None);
    };
    if host.atoms()[function].has(Attributes::MAKE) {
        return host.obey_action(&action);
    }
    let output = shell::capture(host, function, &action)?;
    if host.atoms()[function].has(Attributes::READ) {
        let name = host.atoms()[function].name.clone();
        host.read_text(&name, &output)?;
        return Ok(None);
    }
    Ok(Some(output.trim_end().to_owned()))
}

pub fn apply_operator(
    host: &mut impl Host,
    operator: AtomId,
    operands: Operands,
) -> EvalResult<()> {
    let origin = host.stack().origin().cloned();
    host.in_frame(
        Frame {
            operands: Some(operands),
            origin,
            ..Frame::new(operator)
        },
        |host| {
            make_prerequisites(host, operator)?;
            let Some(action) = host.atoms()[operator].action.clone() else {
                return Ok(());
            };
            if host.atoms()[operator].has(Attributes::MAKE) {
                host.obey_action(&action)?;
                return Ok(());
            }
            shell::run_at_once(host, operator, &action)
        },
    )
}

/// Runs the action of a handler such as `.ERROR`, and says whether it lets the run go on. Only a
/// `.MAKE` action can, by returning anything but -1.
pub(super) fn run_handler(host: &mut impl Host, name: &str) -> EvalResult<bool> {
    let Some(handler) = host.atoms().find(name) else {
        return Ok(false);
    };
    let Some(action) = host.atoms()[handler].action.clone() else {
        return Ok(false);
    };
    if host.stack().contains(handler) {
        return Ok(false);
    }
    host.in_frame(Frame::new(handler), |host| {
        if host.atoms()[handler].has(Attributes::MAKE) {
            return Ok(host.obey_action(&action)?.as_deref() != Some("-1"));
        }
        shell::run_at_once(host, handler, &action)?;
        Ok(false)
    })
}

/// Makes the handler of a signal, and says whether the run goes on. A `.MAKE` action ends it by
/// returning -1.
pub(super) fn run_signal_handler(host: &mut impl Host, handler: AtomId) -> EvalResult<bool> {
    let expanding = host.stack_mut().suspend_expanding();
    let frame = Frame::for_making(handler, &host.atoms()[handler]);
    let result = host.in_frame(frame, |host| {
        make_prerequisites(host, handler)?;
        let Some(action) = host.atoms()[handler].action.clone() else {
            return Ok(true);
        };
        if host.atoms()[handler].has(Attributes::MAKE) {
            return Ok(host.obey_action(&action)?.as_deref() != Some("-1"));
        }
        shell::run_at_once(host, handler, &action)?;
        Ok(true)
    });
    host.stack_mut().resume_expanding(expanding);
    result
}

fn make_prerequisites(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    host.atoms_mut().inherit(id);
    prerequisites::start(host, id)?;
    Waiting::await_prerequisites(host, id)?;
    Ok(())
}
