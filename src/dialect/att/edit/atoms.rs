//! Operators that ask what the makefile has said of an atom: `A` and `G`.

use super::token::join;
use super::{Context, Edit, Editor, Fallible, Relation};
use crate::dialect::att::words::unquote;

/// The attributes that depend on how far the build has come.
const PROGRESS: [&str; 3] = [".TRIGGERED", ".FAILED", ".MAKING"];

/// `:A`
pub(super) fn attributes(
    edit: &Edit,
    editor: &Editor,
    context: &mut dyn Context,
) -> Fallible<String> {
    match edit.relation() {
        Relation::Absent => edit.map_words(|word| Ok(Some(user_attributes(word, context)))),
        Relation::Less | Relation::AtMost => {
            let base = edit.argument().trim_end_matches('.');
            edit.map_words(|word| {
                let rules = context.atoms().associated(base, unquote(word));
                Ok(rules
                    .first()
                    .map(|&rule| context.atoms()[rule].name.clone()))
            })
        }
        Relation::Greater | Relation::AtLeast => {
            let pattern = editor.pattern(edit.argument())?;
            edit.select(|token| {
                for prerequisite in prerequisites(token, context) {
                    if pattern.matches(prerequisite)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            })
        }
        Relation::Equal | Relation::Not | Relation::Unequal => select_by_name(edit, context),
    }
}

/// `:A=name|name`, where each name is an attribute or a prerequisite.
fn select_by_name(edit: &Edit, context: &mut dyn Context) -> Fallible<String> {
    let names = edit.argument().split(['|', ' ', '\t']);
    let wanted: Vec<_> = names.filter(|name| !name.is_empty()).collect();
    if let Some(name) = wanted.iter().find(|name| PROGRESS.contains(name)) {
        context.refuse_translation(&format!("a test of {name}"))?;
    }
    edit.map_words(|word| {
        let has_any = wanted.iter().any(|&name| {
            context.has_attribute(unquote(word), name)
                || prerequisites(word, context).any(|prerequisite| prerequisite == name)
        });
        Ok(edit.keep(word, has_any))
    })
}

fn prerequisites<'a>(token: &str, context: &'a dyn Context) -> impl Iterator<Item = &'a str> {
    let atoms = context.atoms();
    let list = context
        .atoms()
        .find_by_path(unquote(token))
        .map_or(&[][..], |id| &atoms[id].prerequisites);
    list.iter().map(|&id| &*atoms[id].name)
}

/// The user's attributes of a token, whether given to it or to a pattern that it matches.
fn user_attributes(token: &str, context: &dyn Context) -> String {
    let atoms = context.atoms();
    let own = context.atoms().find_by_path(unquote(token));
    let mut names = Vec::new();
    for holder in own
        .into_iter()
        .chain(context.atoms().associated(".ATTRIBUTE", token))
    {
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
pub(super) fn generated(edit: &Edit, context: &dyn Context) -> Fallible<String> {
    let products = |token: &str| context.generated_from(token, edit.argument());
    if edit.relation().is_negative() {
        edit.select(|token| Ok(!products(token).is_empty()))
    } else {
        edit.map(|token| Ok(join(products(token))?))
    }
}
