//! `name = value`, and the other four operators.

use crate::dialect::att::error::EvalResult;
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::limit;
use crate::dialect::att::syntax::Assignment;
use crate::dialect::att::words::unquote;

/// Obeys an assignment whose name and value are yet to be expanded.
pub fn obey(
    evaluator: &mut impl Evaluator,
    name: &str,
    operator: Assignment,
    value: &str,
) -> EvalResult<()> {
    let name = evaluator.expand(name)?;
    let name = unquote(name.trim());
    if name.is_empty() || name.contains([' ', '\t']) {
        return Err(evaluator.error(format!("'{name}' is not a variable's name")));
    }
    let is_deferred = matches!(operator, Assignment::Deferred | Assignment::State);
    let value = if is_deferred {
        value.to_owned()
    } else {
        evaluator.expand(value)?
    };
    let tables = evaluator.tables_mut();
    match operator {
        Assignment::Deferred | Assignment::Immediate => tables.set_variable(name, value),
        Assignment::State => {
            tables.set_variable(name, value);
            tables.mark_state_variable(name);
        }
        Assignment::Append => {
            let size = tables.variable(name).map_or(0, |old| old.value.len());
            tables.check_limit(limit::EXPANSION_SIZE, size + value.len())?;
            tables.append_to_variable(name, value.trim_matches([' ', '\t']));
        }
        Assignment::Auxiliary => tables.set_auxiliary(name, value),
    }
    Ok(())
}
