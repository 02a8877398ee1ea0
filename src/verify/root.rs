//! Chooses how much of the disk around the build directory is the project.

use std::path::{Path, PathBuf};

use super::{Request, failure};
use crate::diagnostic::Result;
use crate::host::encoding::CodePage;
use crate::host::{FileSystem, name};
use crate::session::SETTINGS_FILE;
use crate::shell::text::after_prefix;

const REPOSITORY_MARKS: [&str; 4] = [".git", ".hg", ".svn", ".fslckout"];
const CHANGING_COMMANDS: [&str; 6] = ["del", "erase", "rd", "rmdir", "md", "mkdir"];

/// The highest directory that the makefiles' `..` names reach. Outside a repository only names
/// that exist and are not plainly written count, so that one `..` too many is no reason to copy more.
pub fn choose(request: &Request<'_>) -> Result<PathBuf> {
    let directory = request.directory;
    if let Some(chosen) = &request.root {
        let root = chosen.canonicalize().ok().filter(|root| directory.starts_with(root));
        return root.ok_or_else(|| failure("--verify-root must hold the build directory"));
    }
    let is_repository = |path: &&Path| REPOSITORY_MARKS.iter().any(|it| path.join(it).exists());
    let repository = directory.ancestors().find(is_repository);
    let shared = [std::env::home_dir(), Some(std::env::temp_dir()), Some("/tmp".into())];
    let can_be_project = |path: &&Path| {
        !shared.iter().flatten().any(|it| it.starts_with(path))
            && repository.is_none_or(|top| path.starts_with(top))
    };
    let files = FileSystem::default();
    let mut root = directory;
    for text in texts(request, &files) {
        for (word, is_written) in text.lines().flat_map(upward_names) {
            let levels = word.split('/').take_while(|part| *part == "..").count();
            let counts = repository.is_some() || (!is_written && files.exists(directory, &word));
            let reached = directory.ancestors().nth(levels).filter(can_be_project);
            root = reached.filter(|it| counts && root.starts_with(it)).unwrap_or(root);
        }
    }
    Ok(root.to_owned())
}

/// The command line, the settings, the makefiles, and what they include by a plain name. Other
/// tools' makefiles often lie beside them, and say nothing about this build.
fn texts(request: &Request<'_>, files: &FileSystem) -> Vec<String> {
    let (mut texts, mut seen) = (request.words.clone(), Vec::new());
    let named = request.makefiles.iter().copied().chain([SETTINGS_FILE]);
    let mut pending: Vec<_> = named.map(str::to_owned).collect();
    while let Some(file) = pending.pop() {
        let path = files.locate(request.directory, &file).ok();
        let Some(path) = path.filter(|it| it.is_file() && !seen.contains(it)) else { continue };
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

/// The names in a line that start with `..`, up to any macro or wildcard, and whether it writes them.
fn upward_names(line: &str) -> Vec<(String, bool)> {
    let line = line.split('#').next().unwrap_or_default().trim_end();
    let command = line.trim_start_matches([' ', '\t', '@', '-']).split(' ').next();
    let command = command.unwrap_or_default().to_lowercase();
    let (mut found, mut from) = (Vec::new(), 0);
    while let Some(start) = line[from..].find("..").map(|at| from + at) {
        let ends = |it: char| it.is_whitespace() || "\"';,:(){}<>|&$%*?".contains(it);
        from = line[start..].find(ends).map_or(line.len(), |at| start + at);
        let before = &line[..start];
        let is_inner = before.ends_with(name::SEPARATORS)
            && !before.trim_end_matches(name::SEPARATORS).ends_with([')', '.']);
        let is_written = before.trim_end_matches([' ', '"']).ends_with(['>', '<'])
            || CHANGING_COMMANDS.contains(&&*command)
            || (matches!(&*command, "copy" | "xcopy" | "move") && from + 1 >= line.len());
        if !is_inner {
            found.push((name::tidy(&line[start..from]), is_written));
        }
    }
    found
}
