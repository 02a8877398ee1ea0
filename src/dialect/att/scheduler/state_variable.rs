//! A state variable that has an action, which may compute its value.
//!
//! ```text
//! (LAYOUT) : .MAKE (DEPTH)
//!     LAYOUT := levels-$(DEPTH)
//! ```
//!
//! The action runs only when it is out of date, so the state keeps the value for the other runs.

use xxhash_rust::xxh3::xxh3_64;

use super::{Host, Parts};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::atom::AtomId;

/// Gives the atom the stamp of its variable's value. Any other atom is left as it is.
pub fn take_stamp(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    if let Some(variable) = host.atoms()[id].variable().map(str::to_owned) {
        let value = host.primary_value(&variable)?;
        host.atoms_mut()[id].run.stamp = xxh3_64(value.as_bytes());
    }
    Ok(())
}

/// Keeps the value that the atom's action has just assigned, if it has assigned one.
pub fn keep_value(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    let Some(variable) = host.atoms()[id].variable().map(str::to_owned) else {
        return Ok(());
    };
    let before = host.atoms()[id].run.stamp;
    take_stamp(host, id)?;
    let Parts { tables, state, .. } = host.scheduler_parts();
    let mut value = None;
    if tables.atoms[id].run.stamp != before {
        value = tables.variable(&variable).map(|it| it.value.clone());
    }
    state.set_computed_value(&variable, value);
    Ok(())
}

/// Assigns what the action of an up-to-date atom assigned when it last ran.
pub fn restore_value(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    let Parts { tables, state, .. } = host.scheduler_parts();
    let Some(variable) = tables.atoms[id].variable().map(str::to_owned) else {
        return Ok(());
    };
    if let Some(value) = state.computed_value(&variable) {
        tables.set_variable(&variable, value.to_owned());
    }
    take_stamp(host, id)
}
