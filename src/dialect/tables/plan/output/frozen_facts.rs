//! The report's list of outside answers that a translation keeps, whatever they become later.

use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::ROOT;
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::ir::Position;
use crate::journal::{Entry, Question};
use crate::shell::ShellConfig;

pub fn add_to_report(plan: &mut Plan<'_>) {
    let config = &plan.request.shell.config;
    for (id, call) in plan.calls.iter().enumerate() {
        let is_users_call = id == ROOT && !plan.request.is_nested;
        for entry in &call.journal().entries {
            let Some(text) = describe(entry, is_users_call, config) else {
                continue;
            };
            let location = match entry {
                Entry::Command { position, .. } => {
                    Some(call.location(Position::from(*position), &plan.files))
                }
                _ => None,
            };
            plan.report.add(NoteKind::Frozen, location, text);
        }
        for note in call.notes() {
            plan.report.add(NoteKind::Frozen, None, note.clone());
        }
    }
}

fn describe(entry: &Entry, is_users_call: bool, config: &ShellConfig) -> Option<String> {
    match entry {
        // A recursive call has its macros and variables from the makefile that calls it.
        Entry::Answer {
            question,
            value: Some(value),
        } if is_users_call => describe_answer(question, value, config),
        Entry::Command {
            text, exit_code, ..
        } => Some(format!("[{}] returned {exit_code}", text.trim())),
        Entry::Exists { name, found } => {
            Some(format!("EXIST({}) is {found}", name::quote_if_needed(name)))
        }
        Entry::Wildcard { pattern, names } => {
            Some(format!("{pattern} matched {} names", names.len()))
        }
        _ => None,
    }
}

fn describe_answer(question: &Question, value: &str, config: &ShellConfig) -> Option<String> {
    if let Some(name) = question.argument() {
        return Some(format!("macro {name}={value}"));
    }
    let name = question.variable()?;
    // The translation sets those of nmake.toml itself.
    if config.sets(name) {
        return None;
    }
    // The value may be a secret, and reports end up in logs.
    Some(format!("environment variable {name}"))
}
