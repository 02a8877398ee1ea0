//! Operators on the text of path names, which never look at the disk.

use std::borrow::Cow;

use super::grammar::Checked;
use super::operator::{Component, Components};
use super::token::{Joined, tokens};
use super::{Context, Edit, Fallible};

/// A path name in pieces. Any of them may be empty.
struct Parts<'a> {
    directory: &'a str,
    base: &'a str,
    suffix: &'a str,
}

impl<'a> Parts<'a> {
    fn of(path: &'a str) -> Self {
        let (directory, file) = match path.rsplit_once('/') {
            Some(("", file)) => ("/", file),
            Some(parts) => parts,
            None => ("", path),
        };
        // The suffix starts at the last run of dots, unless the file's name does.
        let end = file
            .rfind('.')
            .map_or(0, |dot| file[..dot].trim_end_matches('.').len());
        let (base, suffix) = file.split_at(if end == 0 { file.len() } else { end });
        Self {
            directory,
            base,
            suffix,
        }
    }

    fn join(&self) -> String {
        let Self {
            directory,
            base,
            suffix,
        } = *self;
        let has_file = !base.is_empty() || !suffix.is_empty();
        if has_file && !directory.is_empty() && !directory.ends_with('/') {
            [directory, "/", base, suffix].concat()
        } else {
            [directory, base, suffix].concat()
        }
    }
}

/// `:D:B:S`
pub(super) fn components(
    edit: &Edit,
    components: &Components,
    context: &mut dyn Context,
) -> Fallible<String> {
    let directory = replacement(edit, &components.directory, context)?;
    let base = replacement(edit, &components.base, context)?;
    let suffix = replacement(edit, &components.suffix, context)?;
    let is_directory_alone = matches!(
        components,
        Components {
            directory: Component::Kept,
            base: Component::Dropped,
            suffix: Component::Dropped
        }
    );
    if is_directory_alone && edit.is_first && edit.value.is_empty() {
        return Ok(".".to_owned());
    }
    edit.map(|token| {
        if token == "\n" {
            return Ok(token.to_owned());
        }
        let quoted = inside_quotes(token);
        let own = Parts::of(quoted.unwrap_or(token));
        let mut parts = Parts {
            directory: directory.as_deref().unwrap_or(own.directory),
            base: base.as_deref().unwrap_or(own.base),
            suffix: suffix.as_deref().unwrap_or(own.suffix),
        };
        let has_file = !parts.base.is_empty() || !parts.suffix.is_empty();
        if is_directory_alone && parts.directory.is_empty() {
            parts.directory = ".";
        } else if has_file && directory.as_deref() == Some(".") {
            parts.directory = "";
        }
        let name = parts.join();
        // A name in quotes keeps them around the whole of what it becomes.
        Ok(if quoted.is_some() && !name.is_empty() {
            format!("\"{name}\"")
        } else {
            name
        })
    })
}

/// The text that takes the place of a part of each name, unless that part is kept.
fn replacement<'a>(
    edit: &Edit,
    component: &'a Component,
    context: &mut dyn Context,
) -> Fallible<Option<Cow<'a, str>>> {
    Ok(match component {
        Component::Kept => None,
        Component::Dropped => Some("".into()),
        Component::Replaced(text) => Some(edit.stage.expand(text, context)?),
    })
}

/// The text of a token that is one string in double quotes.
fn inside_quotes(token: &str) -> Option<&str> {
    let inside = token.strip_prefix('"')?.strip_suffix('"')?;
    if inside.contains('"') {
        None
    } else {
        Some(inside)
    }
}

/// The name without `.`, doubled slashes, and each `..` that has a directory to cancel.
pub fn canonical(path: &str) -> String {
    let mut kept = Vec::new();
    for part in path.split('/').filter(|part| !matches!(*part, "" | ".")) {
        if part == ".." && kept.last().is_some_and(|last| *last != "..") {
            kept.pop();
        } else {
            kept.push(part);
        }
    }
    let joined = kept.join("/");
    if path.starts_with('/') {
        format!("/{joined}")
    } else if joined.is_empty() {
        ".".to_owned()
    } else {
        joined
    }
}

/// The canonical name of `path` as seen from `directory`.
pub(super) fn under(directory: &str, path: &str) -> String {
    if path.starts_with('/') {
        canonical(path)
    } else {
        canonical(&[directory, "/", path].concat())
    }
}

/// The way from one canonical, absolute directory to a name of the same kind.
pub fn relative(from: &str, to: &str) -> String {
    let from: Vec<_> = from.split('/').filter(|part| !part.is_empty()).collect();
    let to: Vec<_> = to.split('/').filter(|part| !part.is_empty()).collect();
    let shared = from
        .iter()
        .zip(&to)
        .take_while(|(one, other)| one == other)
        .count();
    canonical(&("../".repeat(from.len() - shared) + &to[shared..].join("/")))
}

/// `:X`. An absolute name is joined with no directory, and comes last.
pub(super) fn cross(edit: &Edit) -> Checked<String> {
    let directories = edit.words();
    let mut absolute_names = Vec::new();
    let mut joined = Joined::default();
    for name in tokens(edit.argument()) {
        if name.starts_with('/') {
            absolute_names.push(name);
        } else if name != "\n" {
            for directory in &directories {
                joined.push(&under(directory, name))?;
            }
        }
    }
    for name in absolute_names {
        joined.push(name)?;
    }
    Ok(joined.finish())
}
