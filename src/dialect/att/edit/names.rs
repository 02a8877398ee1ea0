//! Operators on the text of path names, which never look at the disk.

use super::Edit;
use super::grammar::Checked;
use super::token::join;

/// The directory (empty if there is none), base and suffix.
fn partition(path: &str) -> [&str; 3] {
    let (directory, file) = match path.rsplit_once('/') {
        Some(("", file)) => ("/", file),
        parts => parts.unwrap_or(("", path)),
    };
    let end = file.rfind('.').map_or(0, |dot| file[..dot].trim_end_matches('.').len());
    let (base, suffix) = file.split_at(if end == 0 { file.len() } else { end });
    [directory, base, suffix]
}

/// `:D:B:S`
pub(super) fn components(edit: &Edit) -> Checked<String> {
    let operator = edit.operator;
    let is_directory_alone = operator.components == [true, false, false];
    if is_directory_alone && edit.is_first && edit.value.is_empty() && operator.texts[0].is_none() {
        return Ok(".".to_owned());
    }
    edit.map(|token| {
        if token == "\n" {
            return Ok(token.to_owned());
        }
        // A name in quotes keeps them around the whole of what it becomes.
        let inner = token.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        let inner = inner.filter(|it| !it.contains('"'));
        let own = partition(inner.unwrap_or(token));
        let [directory, base, suffix] = [0, 1, 2].map(|index| match &operator.texts[index] {
            Some(_) => &*edit.texts[index],
            None if operator.components[index] => own[index],
            None => "",
        });
        let name = match directory {
            "" if is_directory_alone && operator.texts[0].is_none() => ".".to_owned(),
            _ if base.is_empty() && suffix.is_empty() => directory.to_owned(),
            "." if operator.texts[0].is_some() => [base, suffix].concat(),
            _ if directory.is_empty() || directory.ends_with('/') => {
                [directory, base, suffix].concat()
            }
            _ => [directory, "/", base, suffix].concat(),
        };
        Ok(if inner.is_some() && !name.is_empty() { format!("\"{name}\"") } else { name })
    })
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
    match kept.join("/") {
        joined if path.starts_with('/') => format!("/{joined}"),
        joined if joined.is_empty() => ".".to_owned(),
        joined => joined,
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
    let [from, to] =
        [from, to].map(|it| it.split('/').filter(|it| !it.is_empty()).collect::<Vec<_>>());
    let shared = from.iter().zip(&to).take_while(|(one, other)| one == other).count();
    canonical(&("../".repeat(from.len() - shared) + &to[shared..].join("/")))
}

/// `:X`
pub(super) fn cross(edit: &Edit) -> Checked<String> {
    let (directories, names) = (edit.words(), super::tokens(edit.argument()));
    let (absolute, others): (Vec<&str>, _) =
        names.into_iter().filter(|it| *it != "\n").partition(|it| it.starts_with('/'));
    let products = others.iter().flat_map(|name| directories.iter().map(move |it| under(it, name)));
    join(products.chain(absolute.into_iter().map(str::to_owned)))
}
