//! What `--why` says of a name, in terms that all dialects share. Each dialect fills in an
//! [`Answer`], and a template prints it.

mod watch;

use minijinja::value::Serde;
use serde::Serialize;

pub use self::watch::{Ignored, MacroAnswer, MacroWatch, Place};
use crate::diagnostic::{Console, Problem};
use crate::shell::template;

const TEMPLATE: &str = include_str!("../../../templates/why.txt.j2");

/// Both meanings of a name. Either may be empty.
#[derive(Serialize)]
pub struct Answer<'a> {
    pub name: &'a str,
    /// What the dialect calls a macro.
    pub macro_word: &'static str,
    pub as_macro: MacroAnswer,
    pub as_target: TargetAnswer,
}

/// What the makefiles say of a target, or of a file that is only a dependent.
#[derive(Default, Serialize)]
pub struct TargetAnswer {
    /// One for each `::` block, and otherwise at most one.
    pub rules: Vec<RuleAnswer>,
    pub dependents: Vec<Mention>,
    /// The targets that have it as a dependent.
    pub users: Vec<Mention>,
    /// Why the answer may lack something, such as a cycle among the targets.
    pub problem: Option<String>,
}

/// Where a target's commands come from.
#[derive(Serialize)]
pub struct RuleAnswer {
    pub place: Place,
    /// The first line of the inference rule, unless the commands are the target's own.
    pub inferred_by: Option<String>,
    pub commands: Vec<String>,
}

/// Names that one line relates to the target.
#[derive(Serialize)]
pub struct Mention {
    pub place: Place,
    pub names: Vec<String>,
    /// Whether a rule or a search found the relation, which the line does not spell out.
    pub is_inferred: bool,
}

impl TargetAnswer {
    fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.dependents.is_empty() && self.users.is_empty()
    }
}

impl Answer<'_> {
    /// Prints the answer. If the name has no meaning, the error suggests one of `known_names`.
    pub fn print<'n>(
        &self,
        known_names: impl Iterator<Item = &'n str>,
        console: &dyn Console,
    ) -> Result<(), Problem> {
        if self.as_macro.is_empty() && self.as_target.is_empty() {
            let mut text = format!("no {} or target is named '{}'", self.macro_word, self.name);
            if let Some(meant) = near_miss(self.name, known_names) {
                text = format!("{text}; did you mean '{meant}'?");
            }
            return Err(Problem::Refused(text));
        }
        let text = template::environment()
            .render_str(TEMPLATE, Serde(self))
            .map_err(|error| Problem::Translation(error.to_string()))?;
        console.print(text.trim_end());
        Ok(())
    }
}

/// The known name that `name` is most likely a misspelling of, or the file name of.
fn near_miss<'n>(name: &str, known_names: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let wanted = name.to_lowercase();
    let most_edits = (wanted.len() / 3).clamp(1, 2);
    // Of equally near names, one in the same letter case is the best.
    let mut nearest: Option<(usize, usize, &str)> = None;
    for known in known_names {
        let folded = known.to_lowercase();
        let edits = if known == name {
            continue;
        } else if folded.len().abs_diff(wanted.len()) <= most_edits {
            strsim::osa_distance(&wanted, &folded)
        } else if folded.rsplit(['/', '\\']).next() == Some(&wanted) {
            most_edits
        } else {
            continue;
        };
        let candidate = (edits, strsim::osa_distance(name, known), known);
        if edits <= most_edits && nearest.is_none_or(|best| candidate < best) {
            nearest = Some(candidate);
        }
    }
    nearest.map(|(_, _, known)| known)
}

#[cfg(test)]
mod tests {
    use super::near_miss;

    #[test]
    fn a_suggestion_is_a_near_spelling_or_the_same_file_in_a_directory() {
        let known = ["CFLAGS", "LFLAGS", "obj\\main.obj", "CC"];
        let suggestion = |name| near_miss(name, known.into_iter());
        assert_eq!(suggestion("cflags"), Some("CFLAGS"));
        assert_eq!(suggestion("LFALGS"), Some("LFLAGS"));
        assert_eq!(suggestion("main.obj"), Some("obj\\main.obj"));
        assert_eq!(suggestion("XY"), None);
    }
}
