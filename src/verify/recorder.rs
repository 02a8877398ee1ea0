//! The recorder: `nmake --record-call TOOL ...`, which logs a tool's arguments and then becomes it.
//!
//! The interpreter and the sh printer put it there, which covers tools named by path. Wrappers on
//! PATH cover what neither sees: sh actions, and commands that a template adds.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use minijinja::context;

use super::calls::Call;
use super::invocation::Invocation;
use super::scratch::{CALLBACKS, CALLS, VARIABLE, WRAPPERS};
use super::{failure, normalize};
use crate::diagnostic::Result;
use crate::emit::freshness;
use crate::host::spawn::Spawn;
use crate::host::{Environment, process, sandbox};
use crate::shell::lookup::tool_key;
use crate::shell::template::ScriptTemplate;

pub const OPTION: &str = "--record-call";

const WRAPPER: &str = include_str!("../../templates/scripts/record-call.sh.j2");

/// The shells, and what translations use to do cmd.exe's work. These get no wrapper, and so are
/// recorded only where a recipe names them.
const MACHINERY: &str = "[ awk basename bash cat chmod cksum cmp cp cut dash date dirname echo env false \
    find grep head ksh ln ls make mkdir mktemp mv ninja nmake od printf pwd rm rmdir sed sh sort \
    tail test touch tr true wc xargs";

/// Puts a wrapper for each program on PATH into the scratch directory, beside its `nmake`.
pub fn install_wrappers(scratch: &Path) -> io::Result<()> {
    let wrappers = scratch.join(WRAPPERS);
    let script = scratch.join("wrapper");
    let text = ScriptTemplate::new(WRAPPER).render(context! {
        scratch_variable => VARIABLE,
        program => format!("{WRAPPERS}/nmake"),
        option => OPTION,
    });
    sandbox::write_script(&script, &(text + "\n"))?;
    let list = env::var_os("PATH").unwrap_or_default();
    let directories = env::split_paths(&list).filter(|directory| directory.is_absolute());
    for entry in directories
        .filter_map(|directory| directory.read_dir().ok())
        .flatten()
        .flatten()
    {
        let wrapper = wrappers.join(entry.file_name());
        let is_hidden_by_earlier = wrapper.is_symlink();
        if !is_hidden_by_earlier && needs_wrapper(&entry.path()) {
            sandbox::link(&script, &wrapper)?;
        }
    }
    Ok(())
}

fn needs_wrapper(path: &Path) -> bool {
    let file = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let is_for_windows = [".exe", ".com", ".bat", ".cmd"]
        .iter()
        .any(|end| file.ends_with(end));
    let is_machinery = MACHINERY.split(' ').any(|name| name == file);
    !is_for_windows && !is_machinery && is_program(path)
}

/// The directories of PATH, without that of the wrappers.
pub fn real_search_path(environment: &Environment) -> Vec<PathBuf> {
    let wrappers = environment
        .get(VARIABLE)
        .map(|scratch| Path::new(scratch).join(WRAPPERS));
    let directories = env::split_paths(environment.get("PATH").unwrap_or_default());
    directories
        .filter(|directory| Some(directory) != wrappers.as_ref())
        .collect()
}

fn is_program(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|data| process::is_executable(&data))
}

/// Records and runs a tool, if that is what the process's arguments ask for.
pub fn record(words: &[OsString]) -> Option<Result<u8>> {
    let [option, program, given @ ..] = words else {
        return None;
    };
    if option != OPTION {
        return None;
    }
    let scratch = env::var_os(VARIABLE)?;
    Some(match run(Path::new(&scratch), Path::new(program), given) {
        Ok(code) => Ok(u8::try_from(code).unwrap_or(u8::MAX)),
        Err(error) => Err(failure(format!("{}: {error}", program.display()))),
    })
}

fn run(scratch: &Path, program: &Path, given: &[OsString]) -> io::Result<i32> {
    if tool_key(&program.to_string_lossy()) == "nmake" || env::current_exe()? == program {
        let mut nmake = Spawn::new(program, &Environment::of_process());
        nmake.args(given);
        return nmake.replace_this_process();
    }
    // What a tool starts is its own affair, so it gets PATH without the wrappers.
    let wrappers = scratch.join(WRAPPERS);
    let list = env::var_os("PATH").unwrap_or_default();
    let search: Vec<_> = env::split_paths(&list)
        .filter(|directory| *directory != wrappers)
        .collect();
    let bare = program.strip_prefix(&wrappers).unwrap_or(program);
    let program = if bare.components().count() == 1 {
        let found = search
            .iter()
            .map(|directory| directory.join(bare))
            .find(|path| is_program(path));
        found.ok_or(io::ErrorKind::NotFound)?
    } else {
        program.to_owned()
    };
    let arguments: Vec<_> = given
        .iter()
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let call = normalize::call(scratch, &program, &arguments)?;
    let invocation = Invocation::of_process(&program, arguments, &call.directory);
    let mut line = serde_json::to_vec(&(call, invocation))?;
    line.push(b'\n');
    // One write to a file in append mode, so that parallel tools do not mix their lines.
    fs::File::options()
        .append(true)
        .open(scratch.join(CALLS))?
        .write_all(&line)?;
    if env::var_os(Callbacks::DEPTH).is_some() {
        Callbacks::note(scratch, Callbacks::CALL)?;
    }
    let search = env::join_paths(search).map_err(io::Error::other)?;
    let mut tool = Spawn::new(program, &Environment::of_process());
    tool.args(given).variable("PATH", search);
    tool.replace_this_process()
}

/// How much of a build was nmake's own work. Its log has a letter for each event.
#[derive(Clone, Copy, Default)]
pub struct Callbacks {
    /// How often nmake was started, other than by itself.
    pub starts: usize,
    /// How many tools those runs called.
    pub calls: usize,
}

impl Callbacks {
    /// The variable that every command of nmake's has.
    pub const DEPTH: &str = "NMAKE_DEPTH";
    const START: char = 's';
    const CALL: char = 'c';

    fn note(scratch: &Path, event: char) -> io::Result<()> {
        let log = fs::File::options()
            .append(true)
            .open(scratch.join(CALLBACKS));
        write!(log?, "{event}")
    }

    /// Those of the last build.
    pub fn read(scratch: &Path) -> Self {
        let log = fs::read_to_string(scratch.join(CALLBACKS)).unwrap_or_default();
        Self {
            starts: log.matches(Self::START).count(),
            calls: log.matches(Self::CALL).count(),
        }
    }
}

/// Logs that nmake starts to build, if it is a part of a verification.
pub fn note_start() {
    if let Some(scratch) = env::var_os(VARIABLE)
        && env::var_os(Callbacks::DEPTH).is_none()
    {
        // Only a remark of the verdict's is lost.
        let _ = Callbacks::note(Path::new(&scratch), Callbacks::START);
    }
}

/// The calls of the last build, with their directories named from `top`.
pub fn read(scratch: &Path, top: &Path) -> io::Result<(Vec<Call>, Vec<Invocation>)> {
    let shorten = |path: &mut PathBuf| {
        if let Ok(inside) = path.strip_prefix(top) {
            *path = inside.to_owned();
        }
    };
    let mut calls = Vec::new();
    let mut invocations = Vec::new();
    for line in fs::read_to_string(scratch.join(CALLS))?.lines() {
        let (mut call, invocation): (Call, Invocation) = serde_json::from_str(line)?;
        // An observed translation's check of a generated makefile is no tool of the build's.
        if line.contains(&format!(".d/{}", freshness::SCRIPT)) {
            continue;
        }
        shorten(&mut call.directory);
        shorten(&mut call.program);
        calls.push(call);
        invocations.push(invocation);
    }
    Ok((calls, invocations))
}
