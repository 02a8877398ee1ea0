//! A tool's call, without the differences that a translation intends.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::calls::Call;
use super::scratch::TEMPORARY;
use crate::access::Tool;
use crate::host::encoding::CodePage;
use crate::host::{FileSystem, arguments, name, tree};
use crate::shell::adapters::Adapters;
use crate::shell::catalog::Catalog;

/// The switches that a translation adds to a compile.
const ADDED_SWITCHES: [&str; 2] = ["/FS", "/showIncludes"];

/// The call of `program` with the `given` arguments, in the process's own directory.
pub fn call(scratch: &Path, program: &Path, given: Vec<String>) -> io::Result<Call> {
    let directory = env::current_dir()?;
    let files = FileSystem::default();
    let mut program = with_real_directory(&directory.join(program));
    let mut arguments = expand_response_files(given, &files, &directory);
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
        arguments,
    })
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
