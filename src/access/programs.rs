//! The effects of programs, known and unknown.

use super::recorder::Recorder;
use super::tools::ToolUse;
use super::{Cause, Tool};

/// Programs that touch no file.
pub const HARMLESS: [&str; 5] = ["sleep", "true", "false", "ping", "timeout"];

/// Programs that start the command that follows them.
pub const LAUNCHERS: [&str; 7] = [
    "ccache",
    "sccache",
    "buildcache",
    "distcc",
    "icecc",
    "wine",
    "wine64",
];

/// All precompiled headers are one resource, since `/Yc` and `/Yu` often leave the name implied.
const PRECOMPILED_HEADER: &str = "precompiled header";

/// Records a run of a compiler, linker or archiver.
pub fn examine_tool(tool: Tool, used: &ToolUse, recorder: &mut Recorder<'_>) {
    for file in used.sources.iter().chain(&used.reads) {
        recorder.read(file);
    }
    for file in &used.writes {
        recorder.write(file);
    }
    for (output, source) in &used.implied {
        recorder.imply(output, source);
    }
    if used.creates_precompiled_header {
        recorder.write_resource(PRECOMPILED_HEADER);
    } else if used.uses_precompiled_header {
        recorder.read_resource(PRECOMPILED_HEADER);
    }
    if used.links {
        recorder.link(tool);
    }
    if used.preprocesses && !used.only_checks {
        recorder.generate();
    }
}

pub fn examine_touch(arguments: &[String], recorder: &mut Recorder<'_>) {
    for file in arguments
        .iter()
        .filter(|argument| !argument.starts_with('-'))
    {
        recorder.write(file);
    }
}

/// An unknown program is trusted while it names no file but those that the action declares.
pub fn examine_unknown(program: &str, arguments: &[String], recorder: &mut Recorder<'_>) {
    recorder.run_unknown_program(program);
    for argument in arguments {
        let is_declared = possible_names(argument).any(|word| recorder.mention_declared(word));
        let without_sign = argument.strip_prefix(['-', '/']).unwrap_or(argument);
        if !is_declared && without_sign.contains(['.', '\\', '/', '*']) {
            recorder.unknown(Cause::UndeclaredFile {
                program: program.to_owned(),
                file: argument.clone(),
            });
        }
    }
}

/// The parts of an argument that may be a file's name: `f` in `f`, `out=f`, `-of` and `/Fof`.
fn possible_names(argument: &str) -> impl Iterator<Item = &str> {
    let value = argument.split_once(['=', ':']).map(|(_, value)| value);
    let mut names = [Some(argument), value, None, None];
    if argument.starts_with(['-', '/']) {
        names[2] = argument.get(2..);
        names[3] = argument.get(3..);
    }
    names.into_iter().flatten()
}
