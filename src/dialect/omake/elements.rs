//! The modifiers that ask the host about the elements of a value: `A`, `*` and `@`.

use super::modifiers::each;
use super::problem::OmakeError;
use super::regular::Notation;
use super::scope::Scope;
use super::syntax::words;
use crate::diagnostic::Problem;
use crate::host::name;
use crate::journal::Property;

/// `A`: the absolute name, with this separator.
pub fn absolute(element: &str, separator: &str, scope: &mut Scope) -> String {
    let element = name::unquote(element);
    let here = scope.host().directory();
    let whole = match name::split_drive(&element) {
        ("", rest) if name::is_rooted(rest) => [name::split_drive(&here).0, rest].concat(),
        ("", rest) => name::join(&here, rest),
        _ => element.to_string(),
    };
    name::quote_if_needed(&name::tidy(&whole).replace('/', separator)).into_owned()
}

/// `*D` gives the directories that match, and `*` or `*F` the files. `letter` is what follows `*`.
pub fn wildcard(pattern: &str, letter: &str, scope: &mut Scope) -> Result<String, Problem> {
    scope.require_engine("the modifier *")?;
    let wants_directories = letter == "D";
    let mut names = scope.host().matches(pattern);
    names.retain(|found| {
        (property(Property::Kind, found, scope) == "directory") == wants_directories
    });
    Ok(names
        .iter()
        .map(|found| name::quote_if_needed(found))
        .collect::<Vec<_>>()
        .join(" "))
}

/// What the disk says of a file. It is empty if there is no such file.
pub fn property(property: Property, file: &str, scope: &mut Scope) -> String {
    scope
        .host()
        .file_property(property, &name::unquote(file))
        .unwrap_or_default()
}

/// `@` gives the words in the files, and `@/pattern/replacement/` a word for each matching line.
pub fn contents(files: &str, rest: &str, scope: &mut Scope) -> Result<String, Problem> {
    scope.require_engine("the modifier @")?;
    let rewriting = Notation::of(scope.macros()).rewriting(rest)?;
    if rewriting.is_none() && !rest.is_empty() {
        return Err(OmakeError::UnknownModifier(format!("@{rest}")).into());
    }
    each(files, |file| {
        let Some(text) = scope.host().read(&name::unquote(file))? else {
            return Err(OmakeError::UnreadableContents(file.to_owned()).into());
        };
        let lines = text.lines().filter_map(|line| match &rewriting {
            Some(rewriting) => rewriting.extract(line),
            None => line.split('#').next().map(str::to_owned),
        });
        Ok(words(&lines.collect::<Vec<_>>().join("\n")).join(" "))
    })
}
