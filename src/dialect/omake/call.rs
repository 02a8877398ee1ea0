//! The parts of `%do target [macro=value ...]`, by which one script runs another.

use super::macros::literal;
use super::problem::OmakeError;
use super::scope::Scope;
use crate::diagnostic::Problem;
use crate::host::name;
use crate::ir::{Id, Makefile, Matching, Recipe, Rule};

/// The script of the target with this key, or else of the inference rule for that pattern.
pub fn recipe_named(key: &str, makefile: &Makefile) -> Option<Id<Recipe>> {
    if let Some(node) = makefile.names.find(key)
        && let Some(recipe) = makefile.blocks_of(node).find_map(|block| block.recipe)
    {
        return Some(recipe);
    }
    let is_named = |rule: &&Rule| {
        makefile
            .rule_head(rule)
            .split(" :")
            .next()
            .is_some_and(|target| name::key(target) == key)
    };
    // `%.exe : %.obj` may call `%.exe :`.
    let rules = makefile.rules.rows().iter().filter(is_named);
    rules
        .min_by_key(|rule| rule.matching != Matching::WithoutSource)
        .map(|rule| rule.recipe)
}

/// Makes a local of `macro=value` or `macro+=value`.
pub fn bind_argument(word: &str, scope: &mut Scope) -> Result<(), Problem> {
    let Some((mut name, value)) = word.split_once('=') else {
        return Err(OmakeError::BadDoArgument(word.to_owned()).into());
    };
    let mut value = literal(value);
    if let Some(appended) = name.strip_suffix('+') {
        name = appended;
        if let Some(old) = scope.written(name) {
            value = format!("{old} {value}");
        }
    }
    scope.macros().push_local(name.to_owned(), value);
    Ok(())
}
