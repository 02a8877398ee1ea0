//! The work of a program, where that is one of POSIX's file utilities.

use super::{Program, Stage, Transfer, Work};
use crate::shell::lookup::tool_key;

pub fn works_of(program: Program) -> Vec<Work> {
    utility(&program.words).unwrap_or_else(|| vec![Work::stage(Stage::Program(program))])
}

/// `None` for any other program, and for options that change what a utility does.
fn utility(words: &[String]) -> Option<Vec<Work>> {
    let (program, arguments) = words.split_first()?;
    // `.\cat` is the project's own.
    if program.starts_with('.') {
        return None;
    }
    let count = arguments
        .iter()
        .take_while(|it| it.starts_with('-'))
        .count();
    let (options, operands) = arguments.split_at(count);
    let letters: String = options.iter().map(|option| &option[1..]).collect();
    let has_only = |known: &str| letters.chars().all(|letter| known.contains(letter));
    let work = match tool_key(program).as_str() {
        "cp" if has_only("fp") => return transfers(Work::Copy, operands),
        "cp" if has_only("fprRa") => return transfers(Work::CopyAnything, operands),
        "install" => return installation(arguments),
        "mv" if has_only("f") => return transfers(Work::Move, operands),
        "ln" if has_only("fsn") && letters.contains('s') => return transfers(Work::Link, operands),
        "ln" if has_only("f") => return transfers(Work::Copy, operands),
        "rm" | "rmdir" if has_only("frR") => Work::Remove(operands.to_vec()),
        "mkdir" if has_only("p") => Work::MakeDirectory(operands.to_vec()),
        "touch" if options.is_empty() => Work::Touch(operands.to_vec()),
        "cat" if options.is_empty() && !operands.is_empty() => {
            Work::stage(Stage::Concatenate(operands.to_vec()))
        }
        "echo" if options.is_empty() && !operands.iter().any(|it| it.contains('\\')) => {
            Work::stage(Stage::Echo(operands.join(" ")))
        }
        _ => return None,
    };
    Some(vec![work])
}

fn transfers(work: fn(Transfer) -> Work, operands: &[String]) -> Option<Vec<Work>> {
    let (to, sources) = operands.split_last().filter(|(_, rest)| !rest.is_empty())?;
    let separator = if sources.len() > 1 { "/" } else { "" };
    let transfer = |from: &String| {
        work(Transfer {
            from: from.clone(),
            to: format!("{to}{separator}"),
        })
    };
    Some(sources.iter().map(transfer).collect())
}

/// The mode is left to whoever copies.
fn installation(arguments: &[String]) -> Option<Vec<Work>> {
    let mut operands = Vec::new();
    let mut makes_directories = false;
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        match word.as_str() {
            "-c" | "-C" | "-D" | "-p" | "-v" => {}
            "-d" => makes_directories = true,
            "-m" => drop(words.next()),
            _ if word.starts_with("-m") => {}
            _ if word.starts_with('-') => return None,
            _ => operands.push(word.clone()),
        }
    }
    if makes_directories {
        return Some(vec![Work::MakeDirectory(operands)]);
    }
    transfers(Work::Copy, &operands)
}
