//! Turns the Windows names among a host program's arguments into the host's.
//!
//! A backslash is not always a separator: SQLite hands tclsh both `.\tool\replace.tcl` and `\1`.
//! So an argument is converted only if the disk shows it to be a path.

use std::path::{Path, PathBuf};

use wildmatch::WildMatch;

use super::ShellConfig;
use crate::host::name::{self, SEPARATORS};
use crate::host::raw_name;

/// Options such as `-I` and `/Fo` touch their value. These have more letters than most.
const LONG_OPTIONS: [&str; 6] = [
    "isystem",
    "include",
    "iquote",
    "idirafter",
    "imacros",
    "imsvc",
];
const SHORT_OPTION_LETTERS: usize = 3;

/// A longer text is a script or a list, and not worth a look at the disk.
const LONGEST_PATH: usize = 4096;

/// Whether `nmake.toml` says that the program takes Windows names.
pub fn is_verbatim(config: &ShellConfig, program: &str) -> bool {
    let key = super::lookup::tool_key(program);
    config
        .paths
        .verbatim_tools
        .iter()
        .any(|tool| super::lookup::tool_key(tool) == key)
}

/// The argument as a host program that runs in `directory` needs it. `exists` is the judge of that,
/// since a translation knows what will have been built.
pub fn argument_with(
    config: &ShellConfig,
    directory: &Path,
    argument: &str,
    exists: &dyn Fn(&Path) -> bool,
) -> String {
    located_argument(
        config,
        argument,
        &|name| config.files.locate(directory, name).ok(),
        exists,
    )
}

/// [`argument_with`], where `locate` gives a Windows name's path on the host.
pub(super) fn located_argument(
    config: &ShellConfig,
    argument: &str,
    locate: &dyn Fn(&str) -> Option<PathBuf>,
    exists: &dyn Fn(&Path) -> bool,
) -> String {
    let listed = |patterns: &[String]| {
        patterns
            .iter()
            .any(|pattern| WildMatch::new_case_insensitive(pattern).matches(argument))
    };
    if listed(&config.paths.never) {
        return argument.to_owned();
    }
    let converted = value_starts(argument).find_map(|start| {
        let (prefix, value) = argument.split_at(start);
        Some([prefix, &real_path(config, value, locate, exists)?].concat())
    });
    match converted {
        Some(converted) => converted,
        None if listed(&config.paths.always) => argument.replace('\\', "/"),
        None => argument.to_owned(),
    }
}

/// The offsets at which a path could start: in `a\b`, `@a\b`, `-Ia\b`, `/out:a\b` and `X=a\b`, that
/// of the `a`.
fn value_starts(argument: &str) -> impl Iterator<Item = usize> {
    let option = argument.strip_prefix(['-', '/']);
    let first_separator = option.and_then(|rest| rest.find(SEPARATORS));
    let whole = match argument.as_bytes().first() {
        Some(b'@') => Some(1),
        _ if option.is_none() => Some(0),
        Some(b'/') => first_separator.map(|_| 0),
        _ => None,
    };
    let option_with_path = if first_separator.is_some() {
        option
    } else {
        None
    };
    let touching = option_with_path.into_iter().flat_map(|rest| {
        let letters = rest
            .bytes()
            .take(SHORT_OPTION_LETTERS)
            .take_while(u8::is_ascii_alphabetic);
        let long = LONG_OPTIONS
            .iter()
            .filter(move |long| rest.starts_with(**long));
        (1..=letters.count())
            .chain(long.map(|long| long.len()))
            .map(|length| length + 1)
    });
    let marks = if option.is_some() {
        &['=', ':', ','][..]
    } else {
        &['=']
    };
    let searched = if argument.len() <= LONGEST_PATH {
        argument
    } else {
        ""
    };
    let marked = searched.match_indices(marks).map(|(at, _)| at + 1);
    whole.into_iter().chain(touching).chain(marked)
}

/// The host's spelling of `value`, if it or its directory exists.
fn real_path(
    config: &ShellConfig,
    value: &str,
    locate: &dyn Fn(&str) -> Option<PathBuf>,
    exists: &dyn Fn(&Path) -> bool,
) -> Option<String> {
    let (drive, rest) = name::split_drive(value);
    // A bare word is left alone: `make install` does not mean the file INSTALL.
    if !rest.contains(['\\', '/', '.']) || value.contains('"') || value.len() > LONGEST_PATH {
        return None;
    }
    if !drive.is_empty() && !rest.starts_with(SEPARATORS) {
        return None;
    }
    let path = locate(value)?;
    if drive.is_empty() {
        // That the root exists says nothing about `\1` or `\.`.
        let top = if name::is_rooted(value) {
            locate(&value[..1])
        } else {
            None
        };
        let is_below_root = |path: &Path| Some(path) != top.as_deref();
        let has_parent = value.trim_end_matches(SEPARATORS).contains(SEPARATORS);
        let is_real = |path: &Path| is_below_root(path) && exists(path);
        let in_real_directory =
            || has_parent && is_below_root(&path) && path.parent().is_some_and(is_real);
        if !is_real(&path) && !in_real_directory() {
            return None;
        }
    }
    let file = name::split_file(value).1;
    let has_inner_climb = value.trim_start_matches(['.', '\\', '/']).contains("\\..");
    let climbs_off_drive = value.contains("..")
        && locate(".").is_some_and(|here| config.files.pinned_to_drive(&here, value).is_some());
    let mut spelled = if !drive.is_empty() || value.starts_with('\\') || climbs_off_drive {
        raw_name::to_text(path.as_os_str()).into_owned()
    } else if has_inner_climb || name::without_final_dots(file) != file {
        // Windows folds `a\..` away even if there is no `a`, and drops the dot of `a.`.
        respell(&name::tidy(value), &path)
    } else {
        respell(value, &path)
    };
    if value.ends_with(SEPARATORS) && !spelled.ends_with('/') {
        spelled.push('/');
    }
    Some(spelled)
}

/// `value` with forward slashes, and with the letter case of `path`, which it names.
pub(super) fn respell(value: &str, path: &Path) -> String {
    let mut parts: Vec<_> = value.split(SEPARATORS).collect();
    let named = parts
        .iter_mut()
        .rev()
        .filter(|part| !matches!(**part, "" | "."));
    for (part, on_disk) in named.zip(path.iter().rev().filter_map(|part| part.to_str())) {
        if name::fold_case(part) != name::fold_case(on_disk) {
            break;
        }
        *part = on_disk;
    }
    parts.join("/")
}
