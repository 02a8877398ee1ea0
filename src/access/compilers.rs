//! Finds the compilers in an action, and puts a launcher or switches around them.
//!
//! [`mark`] turns each compiler's name into a [`Piece::Compiler`]. The other functions change
//! only such pieces, and so are the same for both shells.

use std::fmt;
use std::sync::Arc;

use super::stand_ins::StandIns;
use super::{Compile, Declared, Effects, FileClass, FileId, FileTable, Tool, ToolUse};
use crate::action::{Action, Command, Compiler, HeaderListing, Part, Piece, ShellKind, Text};
use crate::host::{arguments, name};
use crate::shell::lookup::tool_key;
use crate::shell::syntax::{self, Target};
use crate::shell::{Shell, ShellConfig, bourne};

/// The variable that has cl speak English, where that language is installed.
pub const ENGLISH: (&str, &str) = ("VSLANG", "1033");

/// Marks the compilers in the action's commands, unless that has been done.
pub fn mark(action: &mut Action, config: &Arc<ShellConfig>) {
    if compilers_of(&action.commands).next().is_some() {
        return;
    }
    if action.shell != ShellKind::Cmd {
        for command in &mut action.commands {
            mark_in_script(command, config);
        }
        return;
    }
    let mut files = FileTable::new(config.clone(), action.directory.clone());
    let declared = Declared {
        directory: ".",
        target: files.located("."),
        inputs: &[],
        environment: &action.environment,
        settings: &action.settings,
    };
    let stand_ins = StandIns::new(&action.commands);
    let mut found = Effects::of(&action.commands, &declared, &mut files).compiles;
    for (index, command) in action.commands.iter_mut().enumerate() {
        let line = stand_ins.spell(&command.text);
        let mut spans = Vec::new();
        for compile in found.extract_if(.., |compile| compile.command == index) {
            if let Some(span) = compile.span.clone() {
                let compiler = describe(&compile, &line[span.clone()], &line, config);
                spans.push((span, Piece::Compiler(Box::new(compiler))));
            }
        }
        command.text = command
            .text
            .with_pieces(spans, |piece| stand_ins.width(piece));
    }
}

/// The effects of cmd.exe commands that start in `shell`, as if no launcher had been added, and the
/// table of their files.
pub fn examine(commands: &[Command], shell: &Shell) -> (Effects, FileTable) {
    let mut commands = commands.to_vec();
    for command in &mut commands {
        let as_written = command.text.spell(|piece| match piece {
            Piece::Compiler(compiler) => Some(compiler.written.clone().into()),
            _ => None,
        });
        command.text = as_written.into_owned().into();
    }
    let mut files = FileTable::new(shell.config.clone(), shell.directory.clone());
    let declared = Declared {
        directory: ".",
        target: files.located("."),
        inputs: &[],
        environment: &shell.environment,
        settings: &[],
    };
    (
        Effects::for_tracking(&commands, &declared, &mut files),
        files,
    )
}

/// Whether a part of the command may be skipped. A file that it writes may then be the user's own:
///
/// ```text
/// if not exist config.h copy config.default config.h
/// ```
pub fn is_conditional(command: &Command) -> bool {
    let line = command.text.to_str();
    let mut words = line.split([' ', '\t', '(', '&', '@']);
    line.contains("||") || words.any(|word| word.eq_ignore_ascii_case("if"))
}

/// The files that every run of the action writes and that its compiles may then read, from the build
/// directory. `effects` are its own.
pub fn own_inputs(action: &Action, effects: &Effects, files: &FileTable) -> Vec<String> {
    let is_text = |&file: &FileId| FileClass::of(files.name(file)).is_includable();
    let Some(last) = effects.compiles.last() else {
        return Vec::new();
    };
    if !effects.accesses.writes.iter().any(is_text) {
        return Vec::new();
    }
    let mut files = FileTable::new(files.config().clone(), files.root().to_owned());
    let mut directory = action.directory.to_string_lossy().into_owned();
    let mut own = Vec::new();
    for (index, command) in action.commands.iter().enumerate() {
        let declared = Declared {
            directory: &directory,
            target: files.located("."),
            inputs: &[],
            environment: &action.environment,
            settings: &action.settings,
        };
        let found = Effects::of(std::slice::from_ref(command), &declared, &mut files);
        let prepares = index < last.command && found.compiles.is_empty();
        for &file in &found.accesses.writes {
            // What else a compile's own line writes is a log or a listing.
            let may_be_read = match FileClass::of(files.name(file)) {
                FileClass::Header => true,
                FileClass::Other => prepares || found.accesses.reads.contains(&file),
                _ => false,
            };
            if may_be_read && !is_conditional(command) {
                own.push(files.name(file).to_owned());
            }
        }
        directory = found.moves_to.unwrap_or(directory);
    }
    own.sort_unstable();
    own.dedup();
    own
}

/// What may be put around a compiler whose name is `written` in `line`.
fn describe(compile: &Compile, written: &str, line: &str, config: &ShellConfig) -> Compiler {
    let used = compile.usage();
    Compiler {
        name: written.to_owned(),
        written: written.to_owned(),
        takes_launcher: compile.tool.takes_launcher() && !compile.is_launched,
        listing: header_listing(compile, &used, line, config),
        locks_database: used.locks_database,
    }
}

/// How the compile, which is in `line`, can list its headers.
pub fn header_listing(
    compile: &Compile,
    used: &ToolUse,
    line: &str,
    config: &ShellConfig,
) -> HeaderListing {
    if compile.tool != Tool::Compiler || compile.span.is_none() {
        return HeaderListing::Unavailable;
    }
    let mut is_lost = compile.is_redirected;
    let mut is_behind_redirection = is_lost && split_redirection(line).is_some();
    if used.preprocesses && !used.only_checks {
        // The list then goes to standard error, to be out of the way of the text. Under `/P`, that
        // depends on the compiler.
        let writes_file = compile
            .arguments
            .iter()
            .any(|word| word == "/P" || word == "-P");
        let loses_errors = line.contains("2>");
        is_lost = loses_errors || (is_lost && writes_file);
        is_behind_redirection &= writes_file && !loses_errors;
    }
    // clang-cl ignores `/MP` anyway.
    let is_clang = config.adapters.is_some() || tool_key(&compile.program).starts_with("clang");
    let is_parallel = used.is_multiprocess && used.sources.len() > 1 && !is_clang;
    if used.shows_includes && is_lost {
        HeaderListing::Unavailable
    } else if used.shows_includes {
        HeaderListing::Unasked
    } else if is_behind_redirection && !is_parallel {
        HeaderListing::BehindRedirection
    } else if is_lost {
        HeaderListing::Lost
    } else if is_parallel {
        HeaderListing::SerializingOnRequest
    } else {
        HeaderListing::OnRequest
    }
}

/// The precompiled header that a compile reads and does not make.
pub fn used_precompiled_header(used: &ToolUse) -> Option<&str> {
    if used.creates_precompiled_header {
        return None;
    }
    used.precompiled_header.as_deref()
}

/// The `>file` or `>>file` of a command's standard output.
pub struct Redirection {
    pub file: String,
    pub appends: bool,
}

impl fmt::Display for Redirection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.appends { ">>" } else { ">" };
        write!(out, "{sign}{}", self.file)
    }
}

/// Takes the redirection of standard output off a line that is one simple command. A `2>&1` stays,
/// so that errors still go wherever the output does. Its marked compiler can then be asked.
pub fn take_redirection(command: &mut Command) -> Option<Redirection> {
    let line = command.text.to_str().into_owned();
    let (start, others, redirection) = split_redirection(&line)?;
    if !command.text.strip_suffix(&line[start..]) {
        return None;
    }
    command.text.push_str(&others);
    for piece in command.text.pieces_mut() {
        if let Piece::Compiler(compiler) = piece
            && compiler.listing == HeaderListing::BehindRedirection
        {
            compiler.listing = HeaderListing::OnRequest;
        }
    }
    Some(redirection)
}

/// Where the redirections start that end a simple command, the text of those that are not of
/// standard output, and the one that is.
fn split_redirection(line: &str) -> Option<(usize, String, Redirection)> {
    let mut start = line.find('>')?;
    if line[..start].ends_with(" 1") || line[..start].ends_with(" 2") {
        start -= 1;
    }
    let Ok(syntax::Command::Simple {
        text, redirections, ..
    }) = syntax::parse(line)
    else {
        return None;
    };
    if text.trim() != line[..start].trim() || line[start..].contains(['%', '^']) {
        return None;
    }
    let mut output = None;
    let mut others = String::new();
    for redirection in redirections {
        match (redirection.handle, &redirection.target) {
            (1, Target::Write(file) | Target::Append(file)) => {
                output = Some(Redirection {
                    file: file.clone(),
                    appends: matches!(redirection.target, Target::Append(_)),
                });
            }
            // `2>&1` before `>file` leaves the errors on the console.
            (_, Target::Handle(_)) if output.is_none() => return None,
            _ => others = format!("{others} {redirection}"),
        }
    }
    Some((start, others, output?))
}

fn mark_in_script(command: &mut Command, config: &ShellConfig) {
    let script = command.text.to_str();
    let mut spans = Vec::new();
    for call in bourne::calls(&script) {
        let Some((program, arguments)) = call.words.split_first() else {
            continue;
        };
        let Some((tool, _)) = config.catalog.find(program, arguments) else {
            continue;
        };
        if !tool.tool().takes_launcher() || tool.examine(arguments).sources.is_empty() {
            continue;
        }
        let compiler = Compiler {
            name: script[call.program.clone()].to_owned(),
            written: script[call.program.clone()].to_owned(),
            takes_launcher: true,
            listing: HeaderListing::Unavailable,
            locks_database: false,
        };
        spans.push((call.program, Piece::Compiler(Box::new(compiler))));
    }
    command.text = command
        .text
        .with_pieces(spans, |piece| piece.as_str().len());
}

/// The marked compilers, each with the index of its command.
pub fn compilers_of(commands: &[Command]) -> impl Iterator<Item = (usize, &Compiler)> {
    commands.iter().enumerate().flat_map(|(index, command)| {
        command.text.pieces().filter_map(move |piece| match piece {
            Piece::Compiler(compiler) => Some((index, &**compiler)),
            _ => None,
        })
    })
}

/// Puts `launcher`, such as ccache, before each marked compiler that can have one.
pub fn add_launcher(action: &mut Action, launcher: &str, config: &ShellConfig) {
    let is_cmd = action.shell == ShellKind::Cmd;
    for command in &mut action.commands {
        let mut text = Text::default();
        for part in command.text.parts() {
            match part {
                Part::Piece(Piece::Compiler(compiler)) if compiler.takes_launcher => {
                    let mut launched = compiler.clone();
                    launched.takes_launcher = false;
                    if is_cmd {
                        launched.name = launched_name(config, &compiler.name);
                    }
                    launched.name.insert_str(0, &format!("{launcher} "));
                    text.push(Piece::Compiler(launched));
                }
                _ => text.push_part(part),
            }
        }
        command.text = text;
    }
}

/// A launcher knows neither `nmake.toml` nor that `CL.EXE` means `cl`.
fn launched_name(config: &ShellConfig, written: &str) -> String {
    let program = name::unquote(written);
    let key = tool_key(&program);
    let is_bare = name::split_file(&program).0.is_empty();
    match config.tools.get(&key) {
        // The toolchain's own `cl` is on PATH, and by that name ccache knows its options.
        Some(words) if config.is_adapted(words) => key,
        Some(words) if is_bare || name::is_rooted(&program) => arguments::join(words),
        _ if is_bare => key,
        _ => written.to_owned(),
    }
}

/// The switches that a translation adds to a compile.
pub const ADDED_SWITCHES: [&str; 2] = ["/FS", "/showIncludes"];

/// Asks each marked compiler whose listing is `wanted` for the headers that it reads. Says whether
/// there was any.
pub fn show_includes(action: &mut Action, wanted: impl Fn(HeaderListing) -> bool) -> bool {
    add_switch(action, "/showIncludes", |compiler| wanted(compiler.listing))
}

/// Makes a marked action safe to run beside others. `effects` are its own.
pub fn allow_overlap(action: &mut Action, effects: &Effects) {
    // Two compiles can write one `.pdb` file only through the server that `/FS` starts.
    add_switch(action, "/FS", |compiler| compiler.locks_database);
    // Another action may make the directory between the test and the mkdir.
    for &index in &effects.guarded_mkdirs {
        let command = &mut action.commands[index];
        command.tolerated = command.tolerated.max(1);
    }
}

/// Adds `switch` right after each compiler that `wants` it. Says whether any did.
fn add_switch(action: &mut Action, switch: &str, wants: impl Fn(&Compiler) -> bool) -> bool {
    let mut was_added = false;
    for command in &mut action.commands {
        let mut text = Text::default();
        let mut follows_switch = false;
        for part in command.text.parts() {
            // In `cl.exe/c`, a switch touches the name.
            if follows_switch
                && !matches!(part, Part::Literal(next) if next.starts_with([' ', '\t']))
            {
                text.push_str(" ");
            }
            text.push_part(part);
            follows_switch = matches!(part, Part::Piece(Piece::Compiler(found)) if wants(found));
            if follows_switch {
                text.push_str(" ");
                text.push_str(switch);
                was_added = true;
            }
        }
        command.text = text;
    }
    was_added
}
