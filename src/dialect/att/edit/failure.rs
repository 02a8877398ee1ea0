//! The ways in which an edit or an expression ends early.

use crate::dialect::att::error::Stop;

#[derive(Debug)]
pub enum Failure {
    /// A fault in the text. The evaluator knows its file and line, and makes the error.
    Invalid(String),
    /// An error, exit or interrupt in something that the evaluator was asked to do.
    Stopped(Stop),
}

pub type Fallible<Value> = Result<Value, Failure>;

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Invalid(message)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
