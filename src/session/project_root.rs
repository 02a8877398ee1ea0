//! Chooses how much of the disk around the build directory is the project.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::SETTINGS_FILE;
use crate::host::encoding::CodePage;
use crate::host::{FileSystem, name};
use crate::shell::text::after_prefix;

pub const REPOSITORY_MARKS: [&str; 4] = [".git", ".hg", ".svn", ".fslckout"];
const CHANGING_COMMANDS: [&str; 6] = ["del", "erase", "rd", "rmdir", "md", "mkdir"];
const COPYING_COMMANDS: [&str; 3] = ["copy", "xcopy", "move"];
const NAME_ENDS: &str = "\"';,:(){}<>|&$%*?";

/// The highest directory that the makefiles' `..` names reach.
///
/// In a repository every such name counts, up to its top. Outside one, a name counts only if it
/// exists and the makefile does not write it, so that one `..` too many is no reason to copy more.
///
/// `words` are those of the command line, and `makefiles` those that the build may start from.
pub fn choose(directory: &Path, makefiles: &[&str], words: &[String]) -> PathBuf {
    let is_in_repository = repository_of(directory).is_some();
    let files = FileSystem::default();
    let mut root = directory;
    for upward in names(directory, makefiles, words) {
        if !is_in_repository && (upward.is_written || !files.exists(directory, &upward.name)) {
            continue;
        }
        if let Some(reached) = directory.ancestors().nth(upward.levels())
            && can_be_project(reached, directory)
            && root.starts_with(reached)
        {
            root = reached;
        }
    }
    root.to_owned()
}

/// The `..` names that [`choose`] goes by.
pub fn names(directory: &Path, makefiles: &[&str], words: &[String]) -> Vec<UpwardName> {
    let texts = texts(directory, makefiles, words, &FileSystem::default());
    let lines = texts.iter().flat_map(|text| without_ways_back(text));
    let names = lines.flat_map(|line| upward_names(&line));
    // `$(VCINSTALLDIR)\..` is beside the compiler, and not beside the project.
    let starts_in_project = |upward: &UpwardName| match &upward.after_macro {
        Some(name) => name == "MAKEDIR" || texts.iter().any(|text| defines(text, name)),
        None => true,
    };
    names.filter(starts_in_project).collect()
}

fn defines(text: &str, macro_name: &str) -> bool {
    text.lines().any(|line| {
        let rest = line.trim_start().strip_prefix(macro_name);
        rest.is_some_and(|rest| {
            rest.trim_start_matches([' ', '\t', ':', '?'])
                .starts_with('=')
        })
    })
}

/// The lines, less each `cd ..` that only returns from a `cd sub` of the same recipe.
fn without_ways_back(text: &str) -> impl Iterator<Item = Cow<'_, str>> {
    static CHANGE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?i-u)\b(?:cd|chdir|pushd)\b[ \t]*(?:/d )?"?(?<directory>[\w.$%\\/-]+)"#)
            .expect("the pattern is valid")
    });
    let mut has_descended = false;
    text.lines().map(move |line| {
        // A line of the recipe, a comment or a directive.
        let is_within = |first: char| first.is_whitespace() || "#!%".contains(first);
        has_descended &= line.chars().next().is_none_or(is_within);
        CHANGE.replace_all(line, |change: &Captures<'_>| {
            let directory = &change["directory"];
            if has_descended && directory.trim_matches(['.', '/', '\\']).is_empty() {
                return String::new();
            }
            has_descended |= !directory.starts_with("..");
            change[0].to_owned()
        })
    })
}

/// The top of the repository that the directory is in.
pub fn repository_of(directory: &Path) -> Option<&Path> {
    let is_repository = |path: &&Path| REPOSITORY_MARKS.iter().any(|mark| path.join(mark).exists());
    directory.ancestors().find(is_repository)
}

/// Whether the directory holds more than any one project does.
pub fn holds_shared(path: &Path) -> bool {
    let shared = [
        std::env::home_dir(),
        Some(std::env::temp_dir()),
        Some("/tmp".into()),
    ];
    shared.iter().flatten().any(|inner| inner.starts_with(path))
}

/// Whether `path` can be the top of the project that is built in `directory`.
pub fn can_be_project(path: &Path, directory: &Path) -> bool {
    !holds_shared(path) && repository_of(directory).is_none_or(|top| path.starts_with(top))
}

/// The command line, the settings, the makefiles, and what they include by a plain name. Other
/// tools' makefiles often lie beside them, and say nothing about this build.
fn texts(
    directory: &Path,
    makefiles: &[&str],
    words: &[String],
    files: &FileSystem,
) -> Vec<String> {
    let mut texts = words.to_vec();
    let mut seen = Vec::new();
    let named = makefiles.iter().copied().chain([SETTINGS_FILE]);
    let mut pending: Vec<_> = named.map(str::to_owned).collect();
    while let Some(file) = pending.pop() {
        let path = files.locate(directory, &file).ok();
        let Some(path) = path.filter(|path| path.is_file() && !seen.contains(path)) else {
            continue;
        };
        let text = CodePage::default().decode(std::fs::read(&path).unwrap_or_default());
        pending.extend(text.lines().filter_map(|line| {
            let file = after_prefix(line.trim_start_matches(['!', ' ', '\t']), "include")?;
            Some(file.trim().trim_matches(['<', '>', '"']).to_owned())
        }));
        seen.push(path);
        texts.push(text);
    }
    texts
}

/// A name that starts with `..`, up to any macro or wildcard in it.
pub struct UpwardName {
    pub name: String,
    /// Whether its line plainly writes or removes it.
    pub is_written: bool,
    /// The macro that it starts from, as `TOP` in `$(TOP)\..`.
    pub after_macro: Option<String>,
}

impl UpwardName {
    /// How many directories it goes up.
    pub fn levels(&self) -> usize {
        self.name
            .split('/')
            .take_while(|part| *part == "..")
            .count()
    }
}

fn upward_names(line: &str) -> Vec<UpwardName> {
    let line = line.split('#').next().unwrap_or_default().trim_end();
    let command = line
        .trim_start_matches([' ', '\t', '@', '-'])
        .split(' ')
        .next();
    let command = command.unwrap_or_default().to_lowercase();
    let ends_name = |character: char| character.is_whitespace() || NAME_ENDS.contains(character);
    let mut found = Vec::new();
    let mut end = 0;
    while let Some(offset) = line[end..].find("..") {
        let start = end + offset;
        end = line[start..]
            .find(ends_name)
            .map_or(line.len(), |length| start + length);
        let before = &line[..start];
        // `src\..` leads nowhere higher, but `$(TOP)\..` and `.\..` may.
        let follows_directory = before.ends_with(name::SEPARATORS)
            && !before
                .trim_end_matches(name::SEPARATORS)
                .ends_with([')', '.']);
        if follows_directory {
            continue;
        }
        let is_redirected = before.trim_end_matches([' ', '"']).ends_with(['>', '<']);
        let is_destination = COPYING_COMMANDS.contains(&&*command) && end + 1 >= line.len();
        let is_written = is_redirected || is_destination || CHANGING_COMMANDS.contains(&&*command);
        found.push(UpwardName {
            name: name::tidy(&line[start..end]),
            is_written,
            after_macro: final_macro(before.trim_end_matches(name::SEPARATORS)),
        });
    }
    found
}

/// The name of the ordinary macro that the text ends with.
fn final_macro(text: &str) -> Option<String> {
    let (_, name) = text.strip_suffix(')')?.rsplit_once("$(")?;
    let is_ordinary = name.chars().all(|it| it.is_alphanumeric() || it == '_');
    is_ordinary.then(|| name.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_starts_from_a_macro_counts_unless_the_macro_comes_from_outside() {
        for (text, levels) in [
            ("SDK = $(VCINSTALLDIR)\\..\\..", None),
            ("TOP = .\nUP = $(TOP)\\..\\..", Some(2)),
            ("UP = $(MAKEDIR)\\..", Some(1)),
        ] {
            let names = names(Path::new("absent"), &[], &[text.to_owned()]);
            assert_eq!(names.first().map(UpwardName::levels), levels, "{text}");
        }
    }
}
