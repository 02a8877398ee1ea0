//! What the command line asks of the evaluator.

use super::mam::MamOption;
use super::tables::options::Setting;

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub settings: Vec<Setting>,
    /// The arguments that are makefile text, such as `CC=gcc`.
    pub scripts: Vec<String>,
    pub goals: Vec<String>,
    /// The value of `$(MAKE)`.
    pub make: String,
    /// The text of `-f -`.
    pub standard_input: Option<String>,
    /// `-Mdynamic` or `-Mregress`
    pub trace: Option<MamOption>,
}

/// Whether the script is a plain assignment, which must be in force while makefiles are read.
/// Other scripts may need the base rules, and `+=` adds to what the makefile says.
pub fn is_early(script: &str) -> bool {
    let Some((left, _)) = script.split_once('=') else {
        return false;
    };
    let name = left.trim_end_matches(':').trim();
    name.chars()
        .all(|character| character.is_alphanumeric() || "._".contains(character))
}
