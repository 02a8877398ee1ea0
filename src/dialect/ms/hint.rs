//! Guesses at why a line is wrong.

use super::statement::Part;
use super::syntax::BLANKS;
use crate::diagnostic::Problem;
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
    let scored = candidates.into_iter().filter(|candidate| word.len() <= candidate.len() + 2).map(
        |candidate| (strsim::damerau_levenshtein(&word, &candidate.to_lowercase()), candidate),
    );
    scored
        .filter(|(distance, _)| *distance <= 2)
        .min_by_key(|(distance, _)| *distance)
        .map(|best| best.1)
}

pub fn is_misshapen(problem: &Problem) -> bool {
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
    trimmed.strip_suffix('\\').filter(|_| trimmed.len() < line.len())
}

/// The cause of `problem`, if it is that the line before, given with its number, was meant to go on.
pub fn broken_continuation(problem: &Problem, (number, before): (u32, &str)) -> Option<String> {
    (is_misshapen(problem) && before_spoiled_backslash(before).is_some())
        .then(|| format!("line {number} is not continued: it has a blank after its backslash"))
}

/// A slip that cannot be seen, in a line that ends in `part` and may well read without an error.
pub fn unseen_slip(line: &str, part: Part) -> Option<&'static str> {
    // A blank after `dir\` is the usual way to end a value with a backslash, and `cd \` is a command.
    let is_spoiled = before_spoiled_backslash(line).is_some_and(|before| {
        let is_cd = before.trim().trim_start_matches(['@', '-']).eq_ignore_ascii_case("cd");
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

/// Advice on `problem` in `line`. `in_block` tells whether a command could stand here.
pub fn for_line(problem: &Problem, line: &str, in_block: bool) -> Option<String> {
    let misshapen = is_misshapen(problem);
    if !misshapen && !matches!(problem.code().0, 1000..=1005 | 1023 | 4004 | 4006) {
        return None;
    }
    if line.contains('\u{a0}') {
        // The diagnostic names it, and other guesses would mislead.
        return None;
    }
    if let Some(sign) = gnu_sign(line).filter(|_| *problem != Problem::ExpressionSyntax) {
        return Some(format!("this looks like a GNU makefile: NMAKE has no '{sign}'"));
    }
    let indented = line.starts_with(BLANKS);
    match (problem, line.as_bytes()) {
        (Problem::UnclosedInvocation, _) => misspelled_function(line),
        (Problem::LoneDollar | Problem::IllegalMacroCharacter(_), _) if indented => {
            Some("write '$$' for a dollar sign".into())
        }
        _ if !misshapen || line.starts_with('!') => None,
        (_, [letter, b':', ..]) if letter.is_ascii_alphabetic() => {
            let letter = char::from(*letter);
            Some(format!("'{letter}:' is a drive; write '{letter} :' for a target"))
        }
        _ if indented && line.trim_start().starts_with('!') => {
            Some("the '!' of a directive must be in the first column".into())
        }
        _ if indented && !in_block => {
            Some("an indented line is a command, and no dependency line comes before it".into())
        }
        _ if !indented && in_block => Some("if this is a command, indent it".into()),
        _ => None,
    }
}

fn gnu_sign(line: &str) -> Option<&'static str> {
    let first = line.split([' ', '\t', '(']).find(|word| !word.is_empty())?;
    let has_pattern = line.split_once(':').is_some_and(|(targets, _)| targets.contains('%'));
    (GNU_DIRECTIVES.into_iter().find(|directive| *directive == first))
        .or_else(|| GNU_SYNTAX.into_iter().find(|sign| line.contains(sign)).map(str::trim_end))
        .or((has_pattern && !line.starts_with(BLANKS)).then_some("%"))
}

fn misspelled_function(line: &str) -> Option<String> {
    let called = line.split("$(").skip(1).filter_map(|rest| Some(rest.split_once(BLANKS)?.0));
    let mut unknown = called.filter(|name| name.len() > 3 && Function::named(name).is_none());
    let meant = unknown.find_map(|name| near_miss(name, Function::ALL.map(Function::name)))?;
    Some(format!("did you mean the function '{meant}'?"))
}
