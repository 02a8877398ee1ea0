//! Guesses at why a line is wrong: from the line alone, and for one of no known shape from what
//! the reader knows of the lines around it.

use super::line::SourceLine;
use super::statement::Part;
use super::syntax::BLANKS;
use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::Function;

const GNU_DIRECTIVES: [&str; 13] = [
    "ifeq", "ifneq", "ifdef", "ifndef", "else", "endif", "define", "endef", "export", "override",
    "vpath", "-include", "sinclude",
];
const GNU_SYNTAX: [&str; 16] = [
    ":=",
    "+=",
    "?=",
    "${",
    "$^",
    "$(shell",
    "$(wildcard",
    "$(foreach",
    "$(if ",
    "$(call ",
    "$(addprefix",
    "$(addsuffix",
    "$(notdir",
    "$(dir ",
    "$(error",
    "$(eval",
];

/// The candidate that `word` is most likely a misspelling of.
pub fn near_miss<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let plausible = candidates
        .into_iter()
        .filter(|candidate| word.len() <= candidate.len() + 2);
    let scored = plausible.map(|candidate| {
        (
            strsim::damerau_levenshtein(&word, &candidate.to_lowercase()),
            candidate,
        )
    });
    let (distance, nearest) = scored.min_by_key(|(distance, _)| *distance)?;
    (distance <= 2).then_some(nearest)
}

/// Whether the problem is that a line has the shape of no statement.
fn is_misshapen(problem: &Problem) -> bool {
    matches!(
        problem,
        Problem::SeparatorMissing
            | Problem::SeparatorExpected
            | Problem::TooManyMacroNames
            | Problem::UnclosedQuote
            | Problem::Unexpected(_)
    )
}

/// What comes before a final backslash, if blanks follow that.
fn before_spoiled_backslash(line: &str) -> Option<&str> {
    let trimmed = line.trim_end_matches([' ', '\t', '\u{a0}']);
    if trimmed.len() < line.len() {
        trimmed.strip_suffix('\\')
    } else {
        None
    }
}

/// A slip that cannot be seen, in a line that ends in `part` and may well read without an error.
pub fn unseen_slip(line: &str, part: Part) -> Option<&'static str> {
    // A blank after `dir\` is the usual way to end a value with a backslash, and `cd \` is a command.
    let is_spoiled = before_spoiled_backslash(line).is_some_and(|before| {
        let is_cd = before
            .trim()
            .trim_start_matches(['@', '-'])
            .eq_ignore_ascii_case("cd");
        before.ends_with(BLANKS) && !before.trim_end().ends_with('=') && !is_cd
    });
    if is_spoiled && part != Part::Message {
        return Some("this line is not continued: it has a blank after its backslash");
    }
    // In a command or message it may be meant, as it may between the words of a value.
    let has_space = match part {
        Part::Dependents => !line.is_ascii() && line.contains('\u{a0}'),
        Part::Value if !line.is_ascii() => line.split_once('=').is_some_and(|(_, value)| {
            let value = value.trim_matches(BLANKS);
            value.starts_with('\u{a0}') || value.ends_with('\u{a0}')
        }),
        _ => false,
    };
    has_space.then_some("this line has a non-breaking space (U+00A0), which is not a blank")
}

/// Advice on a problem with the macros or the commands of `line`.
pub fn for_problem(problem: &Problem, line: &str) -> Option<String> {
    let may_be_gnu = matches!(
        problem,
        Problem::UnclosedInvocation
            | Problem::IllegalMacroCharacter(_)
            | Problem::LoneDollar
            | Problem::SubstitutionWithoutEquals
            | Problem::MacroNameMissing
            | Problem::SubstitutionWithoutText
            | Problem::TooManyRules(_)
            | Problem::SpecialMacroUndefined(_)
    );
    if !may_be_gnu || has_hard_space(line) {
        return None;
    }
    gnu_advice(line).or_else(|| match problem {
        Problem::UnclosedInvocation => misspelled_function(line),
        Problem::LoneDollar | Problem::IllegalMacroCharacter(_) if line.starts_with(BLANKS) => {
            Some("write '$$' for a dollar sign".into())
        }
        _ => None,
    })
}

/// What the reader knows around the line that it failed on.
pub struct LineContext<'a> {
    /// The text of the innermost open file.
    pub file: &'a str,
    /// The last line of the statement before.
    pub previous: Option<&'a SourceLine>,
    /// Whether a command could stand here.
    pub takes_commands: bool,
}

/// Adds a likely cause, or else advice, if the error is about the shape of a line.
pub fn explain_shape(error: Diagnostic, context: &LineContext) -> Diagnostic {
    if !is_misshapen(error.problem()) {
        return error;
    }
    let Some(line) = error.location().and_then(|location| location.text.clone()) else {
        return error;
    };
    if let Some(previous) = context.previous
        && before_spoiled_backslash(previous.text()).is_some()
    {
        let number = previous.position().line;
        let cause = format!("line {number} is not continued: it has a blank after its backslash");
        return error.caused_by(cause);
    }
    if let Some(cause) = crate::dialect::foreign_hint(context.file, &line) {
        return error.caused_by(cause);
    }
    match shape_advice(&line, context) {
        Some(advice) => error.hint(advice),
        None => error,
    }
}

fn shape_advice(line: &str, context: &LineContext) -> Option<String> {
    if has_hard_space(line) {
        return None;
    }
    if let Some(advice) = gnu_advice(line) {
        return Some(advice);
    }
    let is_indented = line.starts_with(BLANKS);
    match line.as_bytes() {
        [b'!', ..] => None,
        [letter, b':', ..] if letter.is_ascii_alphabetic() => {
            let letter = char::from(*letter);
            Some(format!(
                "'{letter}:' is a drive; write '{letter} :' for a target"
            ))
        }
        _ if is_indented && line.trim_start().starts_with('!') => {
            Some("the '!' of a directive must be in the first column".into())
        }
        _ if is_indented && !context.takes_commands => {
            Some("an indented line is a command, and no dependency line comes before it".into())
        }
        _ if !is_indented && context.takes_commands => {
            Some("if this is a command, indent it".into())
        }
        _ => None,
    }
}

/// The diagnostic names a non-breaking space by itself, and other guesses would mislead.
fn has_hard_space(line: &str) -> bool {
    line.contains('\u{a0}')
}

fn gnu_advice(line: &str) -> Option<String> {
    let sign = gnu_sign(line)?;
    Some(format!(
        "this looks like a GNU makefile: NMAKE has no '{sign}'"
    ))
}

fn gnu_sign(line: &str) -> Option<&'static str> {
    let first = line.split([' ', '\t', '(']).find(|word| !word.is_empty())?;
    if let Some(directive) = GNU_DIRECTIVES
        .into_iter()
        .find(|directive| *directive == first)
    {
        return Some(directive);
    }
    if let Some(sign) = GNU_SYNTAX.into_iter().find(|sign| line.contains(sign)) {
        return Some(sign.trim_end());
    }
    let has_pattern = line
        .split_once(':')
        .is_some_and(|(targets, _)| targets.contains('%'));
    (has_pattern && !line.starts_with(BLANKS)).then_some("%")
}

fn misspelled_function(line: &str) -> Option<String> {
    let called = line
        .split("$(")
        .skip(1)
        .filter_map(|rest| Some(rest.split_once(BLANKS)?.0));
    let mut unknown = called.filter(|name| name.len() > 3 && Function::named(name).is_none());
    let meant = unknown.find_map(|name| near_miss(name, Function::ALL.map(Function::name)))?;
    Some(format!("did you mean the function '{meant}'?"))
}
