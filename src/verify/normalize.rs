//! A tool's call, without the differences that a translation intends.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::calls::Call;
use super::scratch::TEMPORARY;
use crate::access::Tool;
use crate::access::compilers::ADDED_SWITCHES;
use crate::host::encoding::CodePage;
use crate::host::{FileSystem, arguments, name, tree};
use crate::shell::adapters::Adapters;
use crate::shell::catalog::Catalog;

/// The call of `program` with the `given` arguments, in the process's own directory.
pub fn call(scratch: &Path, program: &Path, given: &[String]) -> io::Result<Call> {
    let directory = env::current_dir()?;
    let files = FileSystem::default();
    let mut program = with_real_directory(&directory.join(program));
    let mut arguments = expand_response_files(given.to_vec(), &files, &directory);
    // A response file that is written from make's variables has their slashes.
    for argument in arguments.iter_mut().filter(|it| !given.contains(it)) {
        if is_windows_path(argument, &files, &directory) {
            *argument = argument.replace('\\', "/");
        }
    }
    // Any program may stand for a compiler through `[tools]`, but others keep their `/FS`.
    if !matches!(
        Catalog::default().tool(&program.to_string_lossy()),
        Some(Tool::Linker | Tool::Librarian)
    ) {
        arguments.retain(|argument| !ADDED_SWITCHES.contains(&argument.as_str()));
    }
    for (index, argument) in arguments.iter_mut().enumerate() {
        if let Some(text) = with_inline_file(scratch, argument, &files, &directory) {
            *argument = text;
        } else if index < 2 && name::fold_case(name::split_extension(argument).1) == ".exe" {
            // The runner gets its program by an absolute name in one build, a relative in the other.
            let path = tree::resolve(&directory.join(&argument));
            if argument.contains('/') && path.is_file() {
                *argument = path.to_string_lossy().into_owned();
            }
        }
    }
    // A translation runs its own copy of the toolchain's adapters.
    if let Some(adapters) = program.parent().filter(|parent| Adapters::are_in(parent)) {
        let name = adapters.file_name().unwrap_or_default().to_string_lossy();
        for argument in &mut arguments {
            if let Some((_, file)) = argument.split_once(&*name) {
                *argument = file.trim_start_matches('/').to_owned();
            }
        }
        program = program.file_name().unwrap_or_default().into();
    }
    Ok(Call {
        program,
        directory,
        arguments: arguments.iter().map(|it| without_idle_parts(it)).collect(),
    })
}

/// Whether the argument, or the value of `/switch:`, is a relative name with a backslash that leads
/// into an existing directory.
fn is_windows_path(argument: &str, files: &FileSystem, directory: &Path) -> bool {
    let switch = argument.strip_prefix(['/', '-']);
    let path = switch.map_or(Some(argument), |it| Some(it.split_once(':')?.1));
    let Some(path) = path.filter(|path| path.contains('\\') && !name::is_rooted(path)) else {
        return false;
    };
    let located = files.locate(directory, path);
    located.is_ok_and(|path| path.parent().is_some_and(Path::is_dir))
}

/// The argument without the `./` and the second `/` that mean nothing in a path.
fn without_idle_parts(argument: &str) -> String {
    let mut plain = String::new();
    let mut rest = argument;
    while let Some(letter) = rest.chars().next() {
        let is_bare_switch = plain.strip_prefix(['/', '-']).is_some_and(|name| {
            !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphabetic())
        });
        let starts_part =
            plain.is_empty() || is_bare_switch || plain.ends_with(['/', ':', '=', '@']);
        let after_dot = rest.strip_prefix("./").map(|it| it.trim_start_matches('/'));
        if let Some(after) = after_dot.filter(|after| starts_part && !after.is_empty()) {
            rest = after;
            continue;
        }
        // `//server/share` and `https://host` need both.
        let is_doubled =
            letter == '/' && plain.len() > 1 && plain.ends_with('/') && !plain.ends_with(":/");
        if !is_doubled {
            plain.push(letter);
        }
        rest = &rest[letter.len_utf8()..];
    }
    plain
}

/// Resolves all links but the last, since a program may act by the name that it is started as.
fn with_real_directory(path: &Path) -> PathBuf {
    tree::resolve(path.parent().unwrap_or(path)).join(path.file_name().unwrap_or_default())
}

/// The argument with the content of a temporary inline file in place of its name, if it ends in one.
fn with_inline_file(
    scratch: &Path,
    argument: &str,
    files: &FileSystem,
    directory: &Path,
) -> Option<String> {
    argument.strip_suffix(".tmp")?;
    argument.char_indices().find_map(|(start, _)| {
        let path = files
            .locate(directory, &argument[start..])
            .ok()
            .filter(|path| path.is_file())?;
        if !holds_inline_files(scratch, path.parent()?) {
            return None;
        }
        let text = CodePage::default().decode(fs::read(&path).ok()?);
        Some(format!("{}<<{}<<", &argument[..start], text.escape_debug()))
    })
}

fn holds_inline_files(scratch: &Path, directory: &Path) -> bool {
    // A support directory has its translation's name, and ".d".
    let is_support = directory
        .extension()
        .is_some_and(|extension| extension == "d")
        && directory.with_extension("").is_file();
    is_support || directory == scratch.join(TEMPORARY)
}

/// Replaces each `@file` with the arguments in it.
pub fn expand_response_files(
    given: Vec<String>,
    files: &FileSystem,
    directory: &Path,
) -> Vec<String> {
    let text_of = |argument: &str| {
        let path = files.locate(directory, argument.strip_prefix('@')?).ok();
        let bytes = fs::read(path.filter(|path| path.is_file())?).ok()?;
        Some(CodePage::default().decode(bytes))
    };
    let mut expanded = Vec::new();
    for argument in given {
        match text_of(&argument) {
            Some(text) => expanded.extend(text.lines().flat_map(arguments::split)),
            None => expanded.push(argument),
        }
    }
    expanded
}

#[cfg(test)]
mod tests {
    use super::without_idle_parts;

    #[test]
    fn only_parts_that_mean_nothing_are_dropped() {
        for (given, plain) in [
            (".//obj//./a.obj", "obj/a.obj"),
            ("/Fo./obj//", "/Foobj/"),
            ("/out:./a.exe", "/out:a.exe"),
        ] {
            assert_eq!(without_idle_parts(given), plain);
        }
        for kept in [
            "../a",
            "-I../a",
            "a./b",
            "-I./",
            "//server/share",
            "-DAT=https://a/b",
        ] {
            assert_eq!(without_idle_parts(kept), kept);
        }
    }
}
