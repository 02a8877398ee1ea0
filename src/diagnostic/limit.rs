//! Bounds on recursion and growth, each far above what real makefiles need.

use crate::diagnostic::Problem;

const MEBIBYTE: usize = 1 << 20;

/// The most there may be of something, and its name in the error.
#[derive(Clone, Copy)]
pub struct Limit(&'static str, pub usize);

pub const FILE_SIZE: Limit = Limit("the size of a makefile in bytes", 512 * MEBIBYTE);
pub const TOTAL_SIZE: Limit = Limit("the size of all makefiles in bytes", 1024 * MEBIBYTE);
pub const TABLE_SIZE: Limit = Limit("the size of the expanded makefile in bytes", 768 * MEBIBYTE);
pub const FILES: Limit = Limit("the number of included files", 200_000);
pub const INCLUDE_DEPTH: Limit = Limit("the nesting of included files", 200);
pub const CONDITIONAL_DEPTH: Limit = Limit("the nesting of !IF blocks", 10_000);
pub const EXPRESSION_DEPTH: Limit = Limit("the nesting of an expression", 256);
pub const EXPRESSION_SIZE: Limit = Limit("the size of an expression in bytes", 2 * MEBIBYTE);
pub const COMMAND_SIGNS: Limit =
    Limit("the number of modifiers, percent signs and line breaks in a command", 1_000_000);
pub const WORDS: Limit = Limit("the number of targets on a line", 4_000_000);
pub const CALL_DEPTH: Limit = Limit("the nesting of macro functions", 64);
pub const MACRO_DEPTH: Limit = Limit("the nesting of macros", 2_000_000);
pub const EXPANSION_SIZE: Limit = Limit("the size of an expansion in bytes", 64 * MEBIBYTE);
pub const EXPANSION_MARKS: Limit = Limit("the number of special macros in an expansion", 500_000);
/// Macros that double an empty value take time but no room.
pub const EXPANSION_STEPS: Limit = Limit("the number of steps in an expansion", 5_000_000);
pub const FUNCTION_INPUT: Limit =
    Limit("the text given to the functions of an expansion, in bytes,", 256 * MEBIBYTE);
pub const OMAKE_DEPTH: Limit = Limit("the nesting of macros", 200);
pub const OMAKE_STEPS: Limit = Limit("the number of references in an expansion", 1_000_000);
pub const OMAKE_INCLUDES: Limit = Limit("the nesting of %include or %do", 64);
pub const OMAKE_ROUNDS: Limit =
    Limit("the number of rounds and blocks in a file or script", 1_000_000);
pub const OMAKE_LINES: Limit = Limit("the number of lines obeyed", 10_000_000);
pub const ATT_DEPTH: Limit = Limit("the nesting of targets, calls, references and blocks", 2000);
pub const ATT_BLOCKS: Limit = Limit("the nesting of if, for, while and eval", 100);
pub const ATT_PATTERN_SIZE: Limit = Limit("the size of a pattern in bytes", MEBIBYTE);
pub const ATT_MATCH_STEPS: Limit = Limit("the number of steps in matching a pattern", 20_000_000);
pub const ATT_FIELD: Limit = Limit("the width or precision of a format", 10_000);
pub const ATT_STEPS: Limit =
    Limit("the number of loop rounds and references for one statement or target", 5_000_000);

impl Limit {
    pub fn check(self, amount: usize) -> Result<(), Problem> {
        if amount > self.1 { Err(Problem::PastLimit(self.0, self.1)) } else { Ok(()) }
    }
}
