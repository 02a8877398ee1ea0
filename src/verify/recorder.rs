//! Stands before each tool, logs its arguments, and becomes it.
//!
//! The interpreter and the sh printer put it there, which covers tools named by path. Wrappers on
//! PATH cover what neither sees: sh actions, and commands that a template adds.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::calls::Call;
use super::scratch::{CALLS, TEMPORARY, VARIABLE, WRAPPERS};
use super::{failure, tree};
use crate::access::Tool;
use crate::diagnostic::Result;
use crate::host::encoding::CodePage;
use crate::host::spawn::Spawn;
use crate::host::{Environment, FileSystem, arguments, name, process, sandbox};
use crate::shell::adapters::Adapters;
use crate::shell::lookup::tool_key;

pub const OPTION: &str = "--record-call";

/// What translations use to do cmd.exe's work. These get no wrapper, and so are recorded only
/// where a recipe names them.
const MACHINERY: &str = "[ awk basename bash cat chmod cmp cp cut dash date dirname echo env false \
    find grep head ksh ln ls make mkdir mktemp mv ninja nmake od printf pwd rm rmdir sed sh sort \
    tail test touch tr true wc xargs";

/// Puts a wrapper for each program on PATH into the scratch directory, and this program as `nmake`.
pub fn install_wrappers(scratch: &Path, program: &Path) -> io::Result<()> {
    let (wrappers, script) = (scratch.join(WRAPPERS), scratch.join("wrapper"));
    fs::create_dir(&wrappers)?;
    sandbox::link(program, &wrappers.join("nmake"))?;
    let text = format!("#!/bin/sh\nexec \"${VARIABLE}/{WRAPPERS}/nmake\" {OPTION} \"$0\" \"$@\"\n");
    sandbox::write_script(&script, &text)?;
    let list = env::var_os("PATH").unwrap_or_default();
    let directories = env::split_paths(&list).filter(|directory| directory.is_absolute());
    for entry in directories.filter_map(|it| it.read_dir().ok()).flatten().flatten() {
        let file = entry.file_name().to_string_lossy().to_lowercase();
        let is_for_windows = [".exe", ".com", ".bat", ".cmd"].iter().any(|it| file.ends_with(it));
        let wrapper = wrappers.join(entry.file_name());
        if !(is_for_windows || MACHINERY.split(' ').any(|it| it == file) || wrapper.is_symlink())
            && is_program(&entry.path())
        {
            sandbox::link(&script, &wrapper)?;
        }
    }
    Ok(())
}

/// The directories of PATH, without that of the wrappers.
pub fn real_search_path(environment: &Environment) -> Vec<PathBuf> {
    let wrappers = environment.get(VARIABLE).map(|scratch| Path::new(scratch).join(WRAPPERS));
    let directories = env::split_paths(environment.get("PATH").unwrap_or_default());
    directories.filter(|directory| Some(directory) != wrappers.as_ref()).collect()
}

fn is_program(path: &Path) -> bool {
    path.metadata().is_ok_and(|data| process::is_executable(&data))
}

/// Records and runs a tool, if that is what the process's arguments ask for.
pub fn record(words: &[OsString]) -> Option<Result<u8>> {
    let [option, program, given @ ..] = words else { return None };
    let scratch = (option == OPTION).then(|| env::var_os(VARIABLE))??;
    let outcome = run(Path::new(&scratch), Path::new(program), given);
    let named = |error| failure(format!("{}: {error}", program.display()));
    Some(outcome.map(|code| u8::try_from(code).unwrap_or(u8::MAX)).map_err(named))
}

fn run(scratch: &Path, program: &Path, given: &[OsString]) -> io::Result<i32> {
    if tool_key(&program.to_string_lossy()) == "nmake" || env::current_exe()? == program {
        let mut nmake = Spawn::new(program, &Environment::of_process());
        nmake.args(given);
        return nmake.replace_this_process();
    }
    // What a tool starts is its own affair, so it gets PATH without the wrappers.
    let (wrappers, list) = (scratch.join(WRAPPERS), env::var_os("PATH").unwrap_or_default());
    let search: Vec<_> = env::split_paths(&list).filter(|it| *it != wrappers).collect();
    let bare = program.strip_prefix(&wrappers).unwrap_or(program);
    let program = if bare.components().count() == 1 {
        let found = search.iter().map(|directory| directory.join(bare)).find(|it| is_program(it));
        found.ok_or(io::ErrorKind::NotFound)?
    } else {
        program.to_owned()
    };
    let mut line = serde_json::to_vec(&describe(scratch, &program, given)?)?;
    line.push(b'\n');
    // One write to a file in append mode, so that parallel tools do not mix their lines.
    fs::File::options().append(true).open(scratch.join(CALLS))?.write_all(&line)?;
    let search = env::join_paths(search).map_err(io::Error::other)?;
    let mut tool = Spawn::new(program, &Environment::of_process());
    tool.args(given).variable("PATH", search);
    tool.replace_this_process()
}

/// The call, without the differences that a translation intends.
fn describe(scratch: &Path, program: &Path, given: &[OsString]) -> io::Result<Call> {
    let (directory, files) = (env::current_dir()?, FileSystem::default());
    let full = directory.join(program);
    let program =
        tree::resolve(full.parent().unwrap_or(&full)).join(full.file_name().unwrap_or_default());
    let given = given.iter().map(|it| it.to_string_lossy().into_owned()).collect();
    let mut arguments = expand(given, &files, &directory);
    // Any program may stand for a compiler through `[tools]`, but others keep their `/FS`.
    if !matches!(Tool::named(&program.to_string_lossy()), Some(Tool::Linker | Tool::Librarian)) {
        arguments.retain(|it| !matches!(it.as_str(), "/FS" | "/showIncludes"));
    }
    for (index, argument) in arguments.iter_mut().enumerate() {
        if let Some(text) = inline_file(scratch, argument, &files, &directory) {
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
        let program = program.file_name().unwrap_or_default().into();
        return Ok(Call { program, directory, arguments });
    }
    Ok(Call { program, directory, arguments })
}

/// The argument with the content of a temporary inline file in place of its name.
fn inline_file(
    scratch: &Path,
    argument: &str,
    files: &FileSystem,
    directory: &Path,
) -> Option<String> {
    argument.strip_suffix(".tmp")?;
    argument.char_indices().find_map(|(start, _)| {
        let path = files.locate(directory, &argument[start..]).ok().filter(|it| it.is_file())?;
        let parent = path.parent()?;
        // A support directory has its translation's name, and ".d".
        let is_support = parent.extension().is_some_and(|extension| extension == "d")
            && parent.with_extension("").is_file();
        let is_inline = parent == scratch.join(TEMPORARY) || is_support;
        let text = CodePage::default().decode(fs::read(&path).ok().filter(|_| is_inline)?);
        Some(format!("{}<<{}<<", &argument[..start], text.escape_debug()))
    })
}

/// Replaces each `@file` with the arguments in it.
pub fn expand(given: Vec<String>, files: &FileSystem, directory: &Path) -> Vec<String> {
    let content = |argument: &str| {
        let path = files.locate(directory, argument.strip_prefix('@')?).ok()?;
        let text = CodePage::default().decode(path.is_file().then(|| fs::read(path))?.ok()?);
        Some(text.lines().flat_map(arguments::split).collect::<Vec<_>>())
    };
    given.into_iter().flat_map(|it| content(&it).unwrap_or_else(|| vec![it])).collect()
}

/// The calls of the last build, with their directories named from `top`.
pub fn read(scratch: &Path, top: &Path) -> io::Result<Vec<Call>> {
    let shorten = |path: &mut PathBuf| {
        *path = path.strip_prefix(top).map_or(path.clone(), Path::to_owned);
    };
    let mut calls = Vec::new();
    for line in fs::read_to_string(scratch.join(CALLS))?.lines() {
        let mut call: Call = serde_json::from_str(line)?;
        shorten(&mut call.directory);
        shorten(&mut call.program);
        calls.push(call);
    }
    Ok(calls)
}
