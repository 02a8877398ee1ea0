//! Microsoft NMAKE. [`Ms`] is the dialect as a session sees it; the rest reads its makefiles into
//! tables.

mod arguments;
mod block;
mod bound;
mod command;
mod conditional;
mod directive;
mod driver;
mod evaluator;
mod expansion;
mod expression;
mod hint;
mod include;
mod line;
mod macros;
mod outliner;
mod preprocessor;
mod reader;
mod recipe;
mod recipe_holders;
mod rule;
mod spellings;
mod statement;
mod syntax;
mod template;
#[cfg(test)]
mod tests;
mod word;
mod written;

pub use self::driver::Ms;
use super::{JournaledHost, ReadRequest, Reading};
use crate::diagnostic::Result;

/// The version of NMAKE whose language this is: the value of `_NMAKE_VER`.
pub const VERSION: &str = "14.40.33811.0";

/// Reads the makefiles that `request` names.
pub fn read(request: &ReadRequest, outside: JournaledHost<'_>) -> Result<Reading> {
    reader::Reader::new(request, outside).read(request)
}
