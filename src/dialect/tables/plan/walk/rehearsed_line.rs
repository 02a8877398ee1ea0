//! What a line that calls make comes to, by a rehearsal with the interpreter that a build uses.
//!
//! ```text
//! for %d in (a b) do @if exist %d\makefile cmd /c "echo %d & cd %d && nmake"
//! ```
//!
//! gives a lookup, an echo and a call for `a`, and the same for `b`.

use std::path::Path;

use super::loops::has_uniform_calls;
use super::run_state::RunState;
use crate::action::{Command, Piece, Setting};
use crate::dialect::tables::consequence::{Consequence, Consequences};
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::CallSite;
use crate::dialect::tables::plan::task::Work;
use crate::host::Environment;
use crate::shell::Shell;
use crate::shell::rehearsal::{Event, Rehearsal};
use crate::shell::supervisor::{Inquiry, MakeCall, Printed};

/// The exit code of a call whose build has failed.
const FAILED: i32 = 2;

pub const IGNORED: &str = "its failure is ignored";

pub enum Part {
    /// The rest of the line depends on this name or wildcard, from the build directory.
    Lookup(String),
    Echo(Command),
    Call(LineCall),
}

pub struct LineCall {
    /// Its directory, from the build directory.
    pub directory: String,
    /// The arguments of nmake.
    pub words: Vec<String>,
    /// What the line itself has set.
    pub settings: Vec<Setting>,
}

impl LineCall {
    pub fn site(&self) -> CallSite {
        CallSite::new(&self.directory, &self.words)
    }
}

pub struct RehearsedLine {
    pub parts: Vec<Part>,
    /// Whether the line would go on after a call that fails, which no graph can.
    pub ignores_failures: bool,
}

impl RehearsedLine {
    /// Rehearses `command`, which starts in `shell` after the commands `before`. The error says why
    /// no graph can stand for it.
    pub fn of(
        command: &Command,
        shell: &Shell,
        before: &Work,
        run: &RunState,
        plan: &Plan<'_>,
    ) -> Result<Self, &'static str> {
        if !command.inline_files.is_empty() || command.contains(&Piece::Newer) {
            return Err("it has an inline file or $?");
        }
        let will_be_directory = |path: &Path| {
            let directory = plan.locate_directory(path);
            if run.is_observed() && plan.observed_files.was_made(&directory) {
                return true;
            }
            plan.files.find(&directory).is_some_and(|file| {
                plan.tasks.makes_directory(file)
                    || before.effects.accesses.made_directories.contains(&file)
            })
        };
        let line = command.text.to_str();
        let rehearse = |exit_codes: &[i32]| {
            Rehearsal::before_build(&line, shell, exit_codes, &will_be_directory)
        };

        let rehearsal = rehearse(&[]);
        match rehearsal.exit_code {
            None => return Err("it is redirected, or does more than call make"),
            Some(0) => {}
            Some(_) => return Err("the line fails on the tree as it is now"),
        }
        let mut parts = Vec::new();
        for event in &rehearsal.events {
            add_parts(event.clone(), command, shell, plan, &mut parts)?;
        }
        let calls: Vec<_> = rehearsal.calls().collect();
        if calls.is_empty() {
            return Err("it makes no call on the tree as it is now");
        }
        let mut ignores_failures = false;
        // A description of the build does not care how it can fail.
        if plan.request.format.builds() {
            ignores_failures = check_failures(command, &calls, &rehearse)?;
            if ignores_failures && calls.len() == 1 && !run.is_observed() {
                return Err(IGNORED);
            }
        }
        Ok(Self {
            parts,
            ignores_failures,
        })
    }

    pub fn calls(&self) -> impl Iterator<Item = &LineCall> {
        self.parts.iter().filter_map(|part| match part {
            Part::Call(call) => Some(call),
            _ => None,
        })
    }
}

/// The calls that the line makes when they succeed or fail, as far as it can be rehearsed.
pub fn call_sites(command: &Command, shell: &Shell, plan: &Plan<'_>) -> Vec<CallSite> {
    let mut sites = Vec::new();
    for exit_codes in [&[][..], &[FAILED]] {
        for call in Rehearsal::of(&command.text.to_str(), shell, exit_codes).calls() {
            let directory = plan.locate_directory(&call.shell.directory);
            sites.push(CallSite::new(&directory, &call.words));
        }
    }
    sites
}

/// Says whether the line ignores the failure of any of its calls. A loop does that by accident, and
/// is worth the difference. So is `cd a & nmake & cd ..`, unless it can be left to nmake.
fn check_failures(
    command: &Command,
    calls: &[&MakeCall],
    rehearse: &dyn Fn(&[i32]) -> Rehearsal,
) -> Result<bool, &'static str> {
    if command.tolerated > 0 {
        return Err(IGNORED);
    }
    let mut ignores_any = false;
    let consequences = Consequences::new(rehearse, 0, FAILED);
    let is_uniform = calls.len() > 1 && has_uniform_calls(&command.text.to_str());
    let successes = vec![0; calls.len()];
    for (index, call) in calls.iter().enumerate() {
        match consequences.of(call, &successes[..index]) {
            Consequence::LineFails { .. } if is_uniform && index == 0 => break,
            Consequence::LineFails { .. } => {}
            Consequence::None => ignores_any = true,
            Consequence::Other => return Err("the line does something else if the call fails"),
        }
    }
    Ok(ignores_any)
}

fn add_parts(
    event: Event,
    command: &Command,
    shell: &Shell,
    plan: &Plan<'_>,
    parts: &mut Vec<Part>,
) -> Result<(), &'static str> {
    match event {
        Event::Call(MakeCall {
            shell: own, words, ..
        }) => parts.push(Part::Call(LineCall {
            directory: plan.locate_directory(&own.directory),
            words,
            settings: changes(&shell.environment, &own.environment),
        })),
        Event::Inquiry {
            inquiry: Inquiry::Files,
            directory,
            name,
        } => {
            let name = plan.files.locate(&plan.locate_directory(&directory), &name);
            parts.push(Part::Lookup(name));
        }
        Event::Print(printed) => parts.extend(echoes(&printed, command)?.map(Part::Echo)),
        Event::Variable(name) if is_variable_name(&name) => {
            return Err("it depends on an environment variable");
        }
        Event::Inquiry { .. } | Event::Variable(_) => {}
    }
    Ok(())
}

/// Whether cmd.exe has looked up more than the text between two uses of a `for` variable.
fn is_variable_name(name: &str) -> bool {
    let is_part = |letter: char| letter.is_alphanumeric() || "_-()".contains(letter);
    !name.is_empty() && name.chars().all(is_part)
}

/// The settings that turn one environment into another.
fn changes(before: &Environment, after: &Environment) -> Vec<Setting> {
    let set = after
        .iter()
        .filter(|&(name, value)| before.get(name) != Some(value));
    let removed = before.iter().filter(|(name, _)| after.get(name).is_none());
    set.chain(removed.map(|(name, _)| (name, "")))
        // `cd` keeps each drive's directory in a variable such as `=C:`.
        .filter(|(name, _)| !name.starts_with('='))
        .map(|(name, value)| Setting {
            name: name.to_owned(),
            value: value.to_owned(),
            expands: false,
        })
        .collect()
}

/// Commands that print the same text.
fn echoes<'p>(
    printed: &'p Printed,
    line: &'p Command,
) -> Result<impl Iterator<Item = Command> + 'p, &'static str> {
    let text = std::str::from_utf8(&printed.output).unwrap_or("%");
    // No escape keeps cmd.exe from expanding these.
    if !printed.errors.is_empty() || text.contains(['%', '!']) {
        return Err("it prints an error, or text that cannot be echoed again");
    }
    Ok(text.lines().map(|text| {
        let mut echo = String::from("echo.");
        for letter in text.chars() {
            if "^&|<>()\"".contains(letter) {
                echo.push('^');
            }
            echo.push(letter);
        }
        Command {
            origin: line.origin.clone(),
            silent: true,
            ..Command::new(echo)
        }
    }))
}
