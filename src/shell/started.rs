//! Finds the programs that a line starts, as opposed to those that it only mentions.

use std::ffi::OsStr;

use super::lookup::tool_key;
use super::syntax::{self, Command};
use super::text::internal::{self, NestedShell};
use super::{ShellConfig, split_program};
use crate::host::name;

/// How many `call`, `start` and `cmd /c` are looked through.
const WRAPPERS: usize = 8;

/// The names, without quotes, that stand in a command's place: also under `if` or `for`, and after
/// `call`, `start` or `cmd /c`. In `cd sub && call nmake "TOOL=cl"` they are `cd` and `nmake`.
pub fn started_programs(line: &str) -> Vec<String> {
    let mut programs = Vec::new();
    add_line(line, WRAPPERS, &mut programs);
    programs
}

/// Whether the line starts this program by its name, as opposed to through `$(MAKE)`.
pub fn starts_make(line: &str, config: &ShellConfig) -> bool {
    may_name_make(line)
        && started_programs(line)
            .iter()
            .any(|program| config.is_own_name(&tool_key(program)))
}

/// Whether one of this program's names can be in the line. Big builds have too many lines to parse
/// them all.
fn may_name_make(line: &str) -> bool {
    let has = |part: &[u8]| {
        line.as_bytes()
            .windows(part.len())
            .any(|own| own.eq_ignore_ascii_case(part))
    };
    has(b"make") || has(b"jom")
}

/// Whether the line starts this make, and otherwise only has commands that are inside cmd.exe.
pub fn starts_only_make(line: &str, config: &ShellConfig) -> bool {
    let own_key = config
        .own_program
        .as_ref()
        .and_then(|path| path.file_stem());
    let own_key = name::fold_case(own_key.and_then(OsStr::to_str).unwrap_or("nmake"));
    // Big builds have too many lines to parse them all.
    let folded = name::fold_case(line);
    let names = [&*own_key, "nmake", "jom"].into_iter();
    if !names
        .chain(config.aliases.iter().copied())
        .any(|name| folded.contains(name))
    {
        return false;
    }
    let mut has_make = false;
    for program in started_programs(line) {
        let key = tool_key(&program);
        if key == own_key || config.is_own_name(&key) {
            has_make = true;
        } else if !internal::split_name(&program)
            .is_some_and(|(name, _)| internal::is_own_command(&name))
        {
            return false;
        }
    }
    has_make
}

fn add_line(line: &str, wrappers: usize, programs: &mut Vec<String>) {
    match syntax::parse(line) {
        Ok(command) => add_command(&command, wrappers, programs),
        Err(_) => add_simple(line, wrappers, programs),
    }
}

fn add_command(command: &Command, wrappers: usize, programs: &mut Vec<String>) {
    match command {
        Command::Remark(_) => {}
        Command::Simple { text, .. } => add_simple(text, wrappers, programs),
        Command::Block { body, .. } | Command::Quiet(body) => add_command(body, wrappers, programs),
        Command::Sequence(members)
        | Command::Or(members)
        | Command::And(members)
        | Command::Pipeline(members) => {
            for member in members {
                add_command(member, wrappers, programs);
            }
        }
        Command::If(test) => {
            add_command(&test.then, wrappers, programs);
            if let Some(otherwise) = &test.otherwise {
                add_command(otherwise, wrappers, programs);
            }
        }
        Command::For(repeat) => add_command(&repeat.body, wrappers, programs),
    }
}

fn add_simple(text: &str, wrappers: usize, programs: &mut Vec<String>) {
    let (program, rest) = split_program(text);
    let program = name::unquote(program);
    match tool_key(&program).as_str() {
        _ if wrappers == 0 => {}
        "call" => add_simple(rest, wrappers - 1, programs),
        "start" => add_simple(without_start_options(rest), wrappers - 1, programs),
        "cmd" | "%comspec%" => {
            if let Ok(shell) = NestedShell::read(rest, &|_| false) {
                add_line(&shell.line, wrappers - 1, programs);
            }
        }
        _ => programs.push(program.into_owned()),
    }
}

/// What follows the switches of `start`, and its window title: the first word in quotes.
fn without_start_options(mut arguments: &str) -> &str {
    let mut has_title = false;
    loop {
        let (word, rest) = split_program(arguments);
        if word.eq_ignore_ascii_case("/d") {
            arguments = split_program(rest).1;
        } else if word.starts_with('/') {
            arguments = rest;
        } else if word.starts_with('"') && !has_title {
            has_title = true;
            arguments = rest;
        } else {
            return arguments;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn programs_are_found_through_wrappers_but_not_among_arguments() {
        for (line, expected) in [
            ("echo nmake >log", "echo"),
            ("rem nmake", ""),
            (
                r#"cd sub && call "C:\my tools\nmake" all"#,
                r"cd C:\my tools\nmake",
            ),
            (
                "for %d in (a b) do @(if exist %d (nmake) else gen)",
                "nmake gen",
            ),
            (r#"start "build" /wait /d sub nmake"#, "nmake"),
            (r#"cmd /c "setup & nmake all""#, "setup nmake"),
        ] {
            assert_eq!(started_programs(line).join(" "), expected, "in {line}");
        }
    }
}
