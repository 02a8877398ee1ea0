//! What `--verify` must know of AT&T nmake, and the runs that it cannot repeat in a copy of the tree.

use std::path::Path;

use super::{arguments, state};
use crate::diagnostic::Result;
use crate::dialect::{Arguments, RecipeShell, Repetition, unfit_for_verify};
use crate::host::Environment;

/// The options under which a run does something other than build what is stale, by letter and name.
const DIVERTING: [(&str, &str); 7] = [
    ("A", "accept"),
    ("F", "force"),
    ("N", "never"),
    ("c", "compile"),
    ("l", "list"),
    ("n", "noexec"),
    ("t", "touch"),
];

/// The variables that name other views.
const VIEWPATHS: [&str; 2] = ["VPATH", "MAKEPATH"];

/// A direct build removes the objects that it has archived, and a translation keeps them. With this
/// script the base rules select none to remove, so the objects are compared too.
const KEEP_ARCHIVED_OBJECTS: &str = "arclean=N!=*";

pub fn repetition(
    arguments: &Arguments,
    directory: &Path,
    environment: &Environment,
) -> Result<Repetition> {
    let request = arguments::request(arguments, &[], directory, environment)?;
    for setting in request.settings.iter().filter(|setting| setting.is_on) {
        let is_this = |&&(letter, name): &&(&str, &str)| [letter, name].contains(&&*setting.name);
        if let Some((letter, _)) = DIVERTING.iter().find(is_this) {
            return Err(unfit_for_verify(&format!("-{letter}")));
        }
    }
    if arguments::makefiles(&request).any(|file| file == "-") {
        return Err(unfit_for_verify("-f -"));
    }
    let is_set = |variable: &&str| {
        let mut scripts = request.scripts.iter().rev();
        let assigned = scripts.find_map(|script| value_in(script, variable));
        let value = assigned.or(environment.get(variable));
        value.is_some_and(|value| !value.is_empty())
    };
    Ok(Repetition {
        options: &[KEEP_ARCHIVED_OBJECTS],
        force_rebuild: &["-F", "-i"],
        is_state_file,
        viewpath: VIEWPATHS.into_iter().find(is_set),
        shell: RecipeShell::Sh,
    })
}

/// The value that a script such as `VPATH=a:b` gives the variable.
fn value_in<'a>(script: &'a str, variable: &str) -> Option<&'a str> {
    let (left, value) = script.split_once('=')?;
    (left.trim_end_matches(':').trim() == variable).then_some(value.trim())
}

/// troff sources end in `.ms` too, so the content decides.
fn is_state_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "ms")
        && path.metadata().is_ok_and(|file| file.len() > 0)
        && state::is_state_file(path)
}
