//! Finds the compilers in an action, and puts a launcher or switches around them.
//!
//! [`mark`] turns each compiler's name into a [`Piece::Compiler`]. The other functions change
//! only such pieces, and so are the same for both shells.

use std::sync::Arc;

use super::stand_ins::StandIns;
use super::{Compile, Declared, Effects, FileTable, Tool};
use crate::action::{Action, Command, Compiler, Part, Piece, ShellKind, Text};
use crate::host::{arguments, name};
use crate::shell::lookup::tool_key;
use crate::shell::{ShellConfig, bourne};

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
                let compiler = describe(&compile, &line[span.clone()]);
                spans.push((span, Piece::Compiler(Box::new(compiler))));
            }
        }
        command.text = command
            .text
            .with_pieces(spans, |piece| stand_ins.width(piece));
    }
}

/// What may be put around a compiler whose name is `written`.
fn describe(compile: &Compile, written: &str) -> Compiler {
    let used = compile.usage();
    let lists_headers =
        compile.tool == Tool::Compiler && !used.preprocesses && !used.shows_includes;
    Compiler {
        name: written.to_owned(),
        directory: compile.directory.clone(),
        takes_launcher: compile.tool.takes_launcher() && !compile.is_launched,
        can_show_includes: lists_headers && !compile.is_redirected,
        locks_database: used.locks_database,
    }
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
            directory: ".".to_owned(),
            takes_launcher: true,
            can_show_includes: false,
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
                    text.push_str(launcher);
                    text.push_str(" ");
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

/// Asks each marked compiler that can for the headers that it reads. Says whether any can.
pub fn show_includes(action: &mut Action) -> bool {
    add_switch(action, "/showIncludes", |compiler| {
        compiler.can_show_includes
    })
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
