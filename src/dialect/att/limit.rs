//! This dialect's bounds on recursion and growth, each far above what real makefiles need.

use crate::diagnostic::limit::Limit;

pub const DEPTH: Limit = Limit::new("the nesting of targets, calls, references and blocks", 2000);
pub const BLOCKS: Limit = Limit::new("the nesting of if, for, while and eval", 100);
pub const PATTERN_SIZE: Limit = Limit::new("the size of a pattern in bytes", 1 << 20);
pub const MATCH_STEPS: Limit = Limit::new("the number of steps in matching a pattern", 20_000_000);
pub const FIELD: Limit = Limit::new("the width or precision of a format", 10_000);
pub const STEPS: Limit = Limit::new(
    "the number of loop rounds and references for one statement or target",
    5_000_000,
);

pub use crate::diagnostic::limit::{EXPANSION_SIZE, EXPRESSION_DEPTH, FILE_SIZE, FILES};
