//! Compares the files that two builds made.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::builds::Build;
use super::verdict::Findings;

/// How much of a line that differs is shown.
const SHOWN_CHARACTERS: usize = 100;

#[derive(PartialEq, Eq)]
enum Content {
    Missing,
    Directory,
    Link(PathBuf),
    File(Vec<u8>),
    Unreadable,
}

fn content(build: &Build, name: &Path) -> Content {
    let path = build.tree.join(name);
    match path.symlink_metadata() {
        Err(_) => Content::Missing,
        Ok(data) if data.is_dir() => Content::Directory,
        Ok(data) if data.is_file() => {
            std::fs::read(path).map_or(Content::Unreadable, Content::File)
        }
        Ok(_) => path.read_link().map_or(Content::Unreadable, Content::Link),
    }
}

/// Compares the files with these names. `again` is a second direct build, if there was one.
pub fn compare(
    names: BTreeSet<&PathBuf>,
    direct: &Build,
    again: Option<&Build>,
    translated: &Build,
) -> Findings {
    let mut findings = Findings::default();
    for name in names {
        let shown = name.display();
        let wanted = content(direct, name);
        let found = content(translated, name);
        if wanted == found && wanted != Content::Unreadable {
            continue;
        }
        let second = again
            .map(|build| content(build, name))
            .filter(|second| *second != wanted);
        let difference = match (&wanted, &second, &found) {
            (Content::File(wanted), Some(Content::File(second)), Content::File(found)) => {
                first_difference(wanted, Some(second), found)
            }
            (Content::File(wanted), _, Content::File(found)) => {
                first_difference(wanted, None, found)
            }
            // Its name changes from build to build.
            (_, Some(Content::Missing), Content::Missing) => None,
            (Content::Missing, ..) if has_changing_names(direct, again, name) => None,
            (_, _, Content::Missing) => Some("is there only after the direct build".to_owned()),
            (Content::Missing, ..) => Some("is there only after the translation's".to_owned()),
            _ => Some("is of another kind, or cannot be read".to_owned()),
        };
        match difference {
            Some(difference) => findings.differences.push(format!("{shown} {difference}")),
            None => findings.unstable.push(shown.to_string()),
        }
    }
    findings
}

/// Whether the direct builds disagree on the names of such files in that directory.
fn has_changing_names(direct: &Build, again: Option<&Build>, name: &Path) -> bool {
    let is_alike =
        |other: &PathBuf| other.parent() == name.parent() && other.extension() == name.extension();
    again.is_some_and(|again| again.made.difference(&direct.made).any(is_alike))
}

/// Where `found` departs from `wanted`, leaving out what a `second` direct build changed: those
/// lines of a text, and all of anything else, since a time stamp spreads into checksums and sizes.
fn first_difference(wanted: &[u8], second: Option<&[u8]>, found: &[u8]) -> Option<String> {
    fn lines(bytes: &[u8]) -> Vec<&[u8]> {
        bytes.split_inclusive(|&byte| byte == b'\n').collect()
    }
    if wanted.contains(&0) || second.is_some_and(|second| second.contains(&0)) {
        if second.is_some() && !found.is_empty() {
            return None;
        }
        let at = wanted
            .iter()
            .zip(found)
            .take_while(|(one, other)| one == other)
            .count();
        return Some(format!("differs at byte {at}"));
    }
    let second = lines(second.unwrap_or(wanted));
    let wanted = lines(wanted);
    let found = lines(found);
    if second.len() != wanted.len() {
        return None;
    }
    let differs = |&at: &usize| {
        let is_stable = wanted.get(at) == second.get(at);
        let is_missing = at >= found.len();
        wanted.get(at) != found.get(at) && (is_stable || is_missing)
    };
    let at = (0..wanted.len().max(found.len())).find(differs)?;
    let show = |lines: &[&[u8]]| {
        lines.get(at).map_or("nothing".to_owned(), |line| {
            let start: String = String::from_utf8_lossy(line)
                .chars()
                .take(SHOWN_CHARACTERS)
                .collect();
            format!("{start:?}")
        })
    };
    Some(format!(
        "differs at line {}: {} became {}",
        at + 1,
        show(&wanted),
        show(&found)
    ))
}
