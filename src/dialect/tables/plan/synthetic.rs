//! Commands that no recipe spells out: failures, checks for files, and calls back to nmake.

use super::Plan;
use super::call::Call;
use super::patterns::Label;
use super::task::{Commands, Task, Work};
use crate::access::{Effects, Knowledge};
use crate::action::Command;
use crate::diagnostic::{Diagnostic, Problem};
use crate::emit::INHERIT_MACROS;
use crate::emit::report::NoteKind;
use crate::host::{arguments, name};

/// Makes the task print the error and fail, as a direct run would on reaching its target.
pub fn fail_with(error: &Diagnostic, task: &mut Task, target: &str, call: &Call) {
    task.set_work(own_work(task, call, ".", target, print_and_fail(error)));
}

/// Makes the task fail unless its file exists. `effects` says what the task stands for.
pub fn check_for_file(
    task: &mut Task,
    call: &Call,
    directory: &str,
    target: &str,
    effects: Effects,
) {
    let error = Problem::NoWayToMake(target.to_owned()).into();
    let text = format!(
        "if not exist \"{}\" ({})",
        name::unquote(target),
        print_and_fail(&error)
    );
    task.set_work(Work {
        effects,
        ..own_work(task, call, directory, target, text)
    });
}

/// Makes the task run lines of cmd.exe in the build directory.
pub fn run_lines(task: &mut Task, call: &Call, name: &str, lines: Vec<String>) {
    let silent = |line: String| Command {
        silent: true,
        ..Command::new(line)
    };
    task.set_work(Work {
        commands: Commands::Own(lines.into_iter().map(silent).collect()),
        ..own_work(task, call, ".", name, String::new())
    });
}

/// Leaves all of the task to nmake, and says why in the report.
pub fn call_back(plan: &mut Plan<'_>, task: &mut Task, goals: &[String], reason: &str) {
    let call = &plan.calls[task.call];
    let target = &goals.join(" ");
    let mut words = call.arguments().to_vec();
    words.extend(goals.iter().map(|goal| name::unquote(goal).into_owned()));
    let text = format!("nmake {INHERIT_MACROS} /NOLOGO {}", arguments::join(words));
    let mut work = own_work(task, call, call.directory(), target, text);
    work.effects.calls.push(0);
    work.effects.accesses.knowledge = Knowledge::UnknownWrites;
    task.set_work(work);
    task.calls_back = true;
    plan.note(
        NoteKind::Callback,
        task.call,
        task.position,
        format!("'{target}': {reason}"),
    );
}

/// Work of one silent command, with no effects.
fn own_work(task: &Task, call: &Call, directory: &str, target: &str, text: String) -> Work {
    let origin = task
        .position
        .map(|position| call.makefile().origin(position));
    Work {
        directory: directory.into(),
        target: target.into(),
        dependents: Vec::new(),
        commands: Commands::Own(vec![Command {
            origin,
            silent: true,
            ..Command::new(text)
        }]),
        settings: Vec::new(),
        label: Label::new(directory, target, (call.arguments(), "own")),
        pattern: None,
        effects: Effects::default(),
    }
}

/// A line for cmd.exe that prints the error and exits with 2.
fn print_and_fail(error: &Diagnostic) -> String {
    let mut text = String::from("1>&2 echo ");
    // It is the build tool that fails here, so the line does not start with our name.
    for character in error.to_string().trim_start_matches("NMAKE : ").chars() {
        match character {
            // A caret does not make these plain text.
            '"' | '%' | '\n' => {}
            '^' | '&' | '|' | '<' | '>' | '(' | ')' => text.extend(['^', character]),
            _ => text.push(character),
        }
    }
    text + "& exit 2"
}
