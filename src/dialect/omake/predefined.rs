//! The macros that omake defines. No makefile can change them, and their values are not expanded.

use super::macros::{Macros, hidden};
use super::scope::Scope;
use super::syntax::words;
use super::{ALWAYS, modifiers, newer};
use crate::diagnostic::Problem;
use crate::journal::Given;

/// The last release of Opus Make and of its MKMF. Makefiles refuse to run with older ones.
const VERSION: &str = "612";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predefined {
    /// All the targets that the script makes.
    Targets,
    Target,
    TargetRoot,
    Source,
    Sources,
    NewSources,
    Status,
    Directory,
    Version,
    FirstGoal,
    MakeStatus,
    Make,
    Flags,
    Arguments,
    Macros,
    Goals,
}

impl Predefined {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_uppercase().as_str() {
            ".TARGET" => Self::Targets,
            "@" => Self::Target,
            ".TARGETROOT" | "*" | "%" => Self::TargetRoot,
            ".SOURCE" | "<" => Self::Source,
            ".SOURCES" | "**" | "^" => Self::Sources,
            ".NEWSOURCES" | "?" => Self::NewSources,
            "STATUS" if name == "status" => Self::Status,
            "CWD" | "MAKEDIR" => Self::Directory,
            "MAKEVERSION" | "MKMFVERSION" => Self::Version,
            "FIRSTTARGET" => Self::FirstGoal,
            "MAKESTATUS" => Self::MakeStatus,
            "MAKE" => Self::Make,
            "MAKEFLAGS" => Self::Flags,
            "MAKEARGS" => Self::Arguments,
            "MAKEMACROS" => Self::Macros,
            "MAKETARGETS" => Self::Goals,
            _ => return None,
        })
    }

    /// Its value. With no goal on the command line, `FIRSTTARGET` has none but the reader's.
    pub fn value(self, scope: &mut Scope) -> Result<Option<String>, Problem> {
        let recipe = scope.recipe();
        let mut given = |what| scope.host().given(what).unwrap_or_default();
        Ok(Some(match self {
            Self::Targets => group(recipe.target, scope.macros()),
            Self::Target => recipe.target.to_owned(),
            Self::TargetRoot => modifiers::root(recipe.target),
            Self::Source => {
                let source = recipe
                    .source
                    .or_else(|| files(recipe.dependents).first().copied());
                source.unwrap_or_default().to_owned()
            }
            Self::Sources => files(recipe.dependents).join(" "),
            Self::NewSources => match recipe.newer {
                Some(names) => files(names).join(" "),
                None => newer::placeholder(),
            },
            Self::Status => {
                scope.require_engine("$(status)")?;
                scope.macros().status().to_string()
            }
            Self::Directory => scope.host().directory(),
            Self::Version => VERSION.to_owned(),
            Self::FirstGoal => {
                return Ok(words(&given(Given::Goals))
                    .first()
                    .map(|&goal| goal.to_owned()));
            }
            Self::MakeStatus => "0".to_owned(),
            Self::Make => given(Given::Make),
            Self::Flags => given(Given::Flags),
            Self::Arguments => given(Given::Words),
            Self::Macros => given(Given::Macros),
            Self::Goals => given(Given::Goals),
        }))
    }
}

/// The dependents that the makefile names.
fn files<'a>(dependents: &[&'a str]) -> Vec<&'a str> {
    dependents
        .iter()
        .copied()
        .filter(|&name| name != ALWAYS)
        .collect()
}

/// The targets of `a + b :`. In a rule for `%.c + %.h` they share the stem of `target`.
fn group(target: &str, macros: &Macros) -> String {
    let Some(group) = macros.local(hidden::GROUP) else {
        return target.to_owned();
    };
    match words(group)
        .iter()
        .find_map(|pattern| modifiers::stem(pattern, target))
    {
        Some(stem) => group.replace('%', stem),
        None => group.to_owned(),
    }
}
