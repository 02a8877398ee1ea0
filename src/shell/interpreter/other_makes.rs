//! Decides which kind of make may read the MAKEFLAGS of a program that a line starts.

use std::io::Read;
use std::path::Path;

use crate::host::makeflags::{self, MakeFlags, Reader};
use crate::host::process;
use crate::host::spawn::Spawn;
use crate::shell::lookup::{Program, tool_key};
use crate::shell::{Shell, THROUGH_PROGRAM, started_programs};

/// The programs that take a jobserver from MAKEFLAGS, and start no nmake unasked.
const JOBSERVER_CLIENTS: [&str; 5] = ["gmake", "gnumake", "make", "mingw32-make", "ninja"];

/// Whether a program's [`tool_key`] is that of a make with NMAKE's command line.
pub fn is_nmake(key: &str) -> bool {
    matches!(key, "nmake" | "jom")
}

/// Gives `program` a MAKEFLAGS that does no harm to it, or to a make that it starts. `written` is
/// the line's name for it, and `arguments` is the rest of the line.
pub fn adapt_makeflags(
    spawn: &mut Spawn,
    program: &Program,
    written: &str,
    arguments: &str,
    shell: &Shell,
) {
    let (Program::Host(path) | Program::Batch(path) | Program::Windows(path)) = program;
    if shell.config.own_program.as_ref() == Some(path) {
        return;
    }
    if shell.config.observer.is_some() && !shell.config.is_own_name(&tool_key(written)) {
        spawn.variable(THROUGH_PROGRAM, "1");
    }
    let flags = MakeFlags::of(&shell.environment);
    let mut keys = vec![tool_key(written), tool_key(&path.to_string_lossy())];
    if process::IS_WINDOWS && keys[0] == "cmd" {
        let started = started_programs(&format!("cmd {arguments}"));
        keys.extend(started.iter().map(|program| tool_key(program)));
    }
    let starts_nmake = keys.iter().any(|key| is_nmake(key));
    let starts_client = keys
        .iter()
        .any(|key| JOBSERVER_CLIENTS.contains(&key.as_str()));
    let reader = match (starts_nmake, starts_client) {
        (true, false) => Reader::Nmake,
        (true, true) => Reader::Either,
        // Our descriptors mean nothing under Wine.
        _ if matches!(program, Program::Windows(_)) => Reader::Either,
        (false, false) if flags.has_jobserver() && may_reach_foreign_nmake(shell) => Reader::Either,
        (false, _) => Reader::Gnu,
    };
    if let Some(value) = flags.value_for(reader) {
        spawn.variable(makeflags::VARIABLE, value);
    }
    if reader != Reader::Nmake && !flags.letters().is_empty() {
        spawn.variable(makeflags::HIDDEN_LETTERS, flags.letters());
    }
}

/// Whether a script that says `nmake` or `jom` may get Microsoft's or Qt's. Off Windows, those are
/// on PATH only as Windows programs, or as scripts that start Wine.
fn may_reach_foreign_nmake(shell: &Shell) -> bool {
    if process::IS_WINDOWS {
        return true;
    }
    let list = shell.environment.get("PATH").unwrap_or_default();
    shell.config.programs.has_foreign_nmake(list, || {
        ["nmake", "nmake.exe", "jom", "jom.exe"].iter().any(|name| {
            let mut paths = shell.search_path().map(|directory| directory.join(name));
            paths
                .find(|path| path.is_file())
                .is_some_and(|path| is_foreign(&path))
        })
    })
}

fn is_foreign(program: &Path) -> bool {
    let mut magic = [0; 2];
    let read = std::fs::File::open(program).and_then(|mut file| file.read_exact(&mut magic));
    read.is_ok() && matches!(&magic, b"#!" | b"MZ")
}
