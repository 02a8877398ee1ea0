//! Operators that ask what the makefile has said of an atom: `A` and `G`.

use super::token::join;
use super::{Edit, Editor, Evaluator, Fallible, Relation};
use crate::dialect::att::reader::unquote;

/// The attributes that depend on how far the build has come.
const PROGRESS: [&str; 3] = [".TRIGGERED", ".FAILED", ".MAKING"];

/// `:A`
pub(super) fn attributes(
    edit: &Edit,
    editor: &Editor,
    evaluator: &mut dyn Evaluator,
) -> Fallible<String> {
    match edit.relation() {
        Relation::Absent => edit.map_words(|word| Ok(Some(user_attributes(word, evaluator)))),
        Relation::Less | Relation::AtMost => {
            let base = edit.argument().trim_end_matches('.');
            edit.map_words(|word| {
                let rules = evaluator.associated(base, unquote(word));
                Ok(rules.first().map(|&rule| evaluator.atoms()[rule].name.clone()))
            })
        }
        Relation::Greater | Relation::AtLeast => {
            let pattern = editor.pattern(edit.argument())?;
            edit.select(|token| {
                for prerequisite in prerequisites(token, evaluator) {
                    if pattern.matches(prerequisite)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            })
        }
        Relation::Equal | Relation::Not | Relation::Unequal => select_by_name(edit, evaluator),
    }
}

/// `:A=name|name`, where each name is an attribute or a prerequisite.
fn select_by_name(edit: &Edit, evaluator: &mut dyn Evaluator) -> Fallible<String> {
    let names = edit.argument().split(['|', ' ', '\t']);
    let wanted: Vec<_> = names.filter(|name| !name.is_empty()).collect();
    if let Some(name) = wanted.iter().find(|name| PROGRESS.contains(name)) {
        evaluator.refuse_translation(&format!("a test of {name}"))?;
    }
    edit.map_words(|word| {
        let has_any = wanted.iter().any(|&name| {
            evaluator.has_attribute(unquote(word), name)
                || prerequisites(word, evaluator).any(|prerequisite| prerequisite == name)
        });
        Ok(edit.keep(word, has_any))
    })
}

fn prerequisites<'a>(token: &str, evaluator: &'a dyn Evaluator) -> impl Iterator<Item = &'a str> {
    let atoms = evaluator.atoms();
    let list = evaluator.find_atom(unquote(token)).map_or(&[][..], |id| &atoms[id].prerequisites);
    list.iter().map(|&id| &*atoms[id].name)
}

/// The user's attributes of a token, whether given to it or to a pattern that it matches.
fn user_attributes(token: &str, evaluator: &dyn Evaluator) -> String {
    let atoms = evaluator.atoms();
    let own = evaluator.find_atom(unquote(token));
    let mut names = Vec::new();
    for holder in own.into_iter().chain(evaluator.associated(".ATTRIBUTE", token)) {
        for &attribute in &atoms[holder].named {
            let name = &*atoms[attribute].name;
            if !name.starts_with(".SCAN.") && !names.contains(&name) {
                names.push(name);
            }
        }
    }
    names.join(" ")
}

/// `:G`
pub(super) fn generated(edit: &Edit, evaluator: &dyn Evaluator) -> Fallible<String> {
    let products = |token: &str| evaluator.generated_from(token, edit.argument());
    if edit.relation().is_negative() {
        edit.select(|token| Ok(!products(token).is_empty()))
    } else {
        edit.map(|token| Ok(join(products(token))?))
    }
}
