//! The bounds on recursion and growth that only this dialect needs, and those that it shares.

use crate::diagnostic::limit::Limit;
pub use crate::diagnostic::limit::{
    CONDITIONAL_DEPTH, EXPANSION_SIZE, EXPRESSION_DEPTH, EXPRESSION_SIZE, FILES,
};

/// Far lower than NMAKE's, since this expansion recurses.
pub const MACRO_DEPTH: Limit = Limit::new("the nesting of macros", 200);
pub const REFERENCES: Limit = Limit::new("the number of references in an expansion", 1_000_000);
pub const INCLUDE_DEPTH: Limit = Limit::new("the nesting of %include or %do", 64);
pub const ROUNDS: Limit = Limit::new(
    "the number of rounds and blocks in a file or script",
    1_000_000,
);
pub const LINES: Limit = Limit::new("the number of lines obeyed", 10_000_000);
