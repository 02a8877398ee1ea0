//! Bounds on recursion and growth, each far above what real makefiles need.

use crate::diagnostic::Problem;

const MEBIBYTE: usize = 1 << 20;

/// The most there may be of something, and its name in the error.
#[derive(Clone, Copy)]
pub struct Limit(&'static str, pub usize);

pub const FILE_SIZE: Limit = Limit::new("the size of a makefile in bytes", 512 * MEBIBYTE);
pub const TOTAL_SIZE: Limit = Limit::new("the size of all makefiles in bytes", 1024 * MEBIBYTE);
pub const TABLE_SIZE: Limit =
    Limit::new("the size of the expanded makefile in bytes", 768 * MEBIBYTE);
pub const FILES: Limit = Limit::new("the number of included files", 200_000);
pub const INCLUDE_DEPTH: Limit = Limit::new("the nesting of included files", 200);
pub const CONDITIONAL_DEPTH: Limit = Limit::new("the nesting of !IF blocks", 10_000);
pub const EXPRESSION_DEPTH: Limit = Limit::new("the nesting of an expression", 256);
pub const EXPRESSION_SIZE: Limit = Limit::new("the size of an expression in bytes", 2 * MEBIBYTE);
pub const COMMAND_SIGNS: Limit = Limit::new(
    "the number of modifiers, percent signs and line breaks in a command",
    1_000_000,
);
pub const WORDS: Limit = Limit::new("the number of targets on a line", 4_000_000);
pub const CALL_DEPTH: Limit = Limit::new("the nesting of macro functions", 64);
pub const MACRO_DEPTH: Limit = Limit::new("the nesting of macros", 2_000_000);
pub const EXPANSION_SIZE: Limit = Limit::new("the size of an expansion in bytes", 64 * MEBIBYTE);
pub const EXPANSION_MARKS: Limit =
    Limit::new("the number of special macros in an expansion", 500_000);
/// Macros that double an empty value take time but no room.
pub const EXPANSION_STEPS: Limit = Limit::new("the number of steps in an expansion", 5_000_000);
pub const FUNCTION_INPUT: Limit = Limit::new(
    "the text given to the functions of an expansion, in bytes,",
    256 * MEBIBYTE,
);

impl Limit {
    /// `what` completes the sentence "... is past the limit of `max`".
    pub const fn new(what: &'static str, max: usize) -> Self {
        Self(what, max)
    }

    pub const fn max(self) -> usize {
        self.1
    }

    pub fn check(self, amount: usize) -> Result<(), Problem> {
        if amount > self.1 {
            Err(self.exceeded())
        } else {
            Ok(())
        }
    }

    pub const fn exceeded(self) -> Problem {
        Problem::PastLimit(self.0, self.1)
    }

    /// Checks how deeply `brackets`, each an opener and its closer, nest in `text`. A pest parser
    /// recurses for each open bracket, so this keeps it from overflowing the stack.
    pub fn check_brackets(self, text: &str, brackets: &[[u8; 2]]) -> Result<(), Problem> {
        if text.len() <= self.max() {
            return Ok(());
        }
        let mut closers = Vec::new();
        for byte in text.bytes() {
            if let Some([_, closer]) = brackets.iter().find(|[opener, _]| *opener == byte) {
                closers.push(*closer);
                self.check(closers.len())?;
            } else if closers.last() == Some(&byte) {
                closers.pop();
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_its_own_closer_ends_a_bracket() {
        let check = |text| Limit::new("the depth", 2).check_brackets(text, &[*b"()", *b"{}"]);
        assert_eq!(check("(a{b}{c}) )) (()) [[["), Ok(()));
        assert_eq!(check("({("), Err(Problem::PastLimit("the depth", 2)));
        assert_eq!(check("(}(}(}"), Err(Problem::PastLimit("the depth", 2)));
    }
}
