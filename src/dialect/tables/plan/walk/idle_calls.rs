//! Recipes whose recursive calls have nothing left to do, since an earlier step has made them.
//!
//! ```text
//! .c.obj:
//!     @if not exist config.h $(MAKE) config.h     only the first compile makes this call
//!     cl /c $<
//! ```
//!
//! The record of `--observe` shows that the build makes `config.h`. So the later compiles keep the
//! line, but are ordered as if it only looked for that file, and overlap.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::step_keys;
use crate::access::Effects;
use crate::action::Command;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Commands, Task, Work};
use crate::shell::rehearsal::{Event, Rehearsal};
use crate::shell::syntax::{self, Condition};
use crate::shell::{Shell, lasting_effect};

/// The lines with calls that the default goal's steps so far have kept, each with its directory.
#[derive(Default)]
pub struct IdleCalls {
    earlier: FxHashSet<(Rc<str>, String)>,
}

impl IdleCalls {
    /// Takes a recipe whose calls are not followed. Returns its effects if they all are idle.
    pub fn examine(&mut self, work: &Work, task: &Task, plan: &mut Plan<'_>) -> Option<Effects> {
        plan.files.record()?;
        let mut commands = work.commands().into_owned();
        let calls = &work.effects.calls;
        let mut are_repeats = true;
        for &index in calls {
            let line = commands[index].text.to_str().trim().to_owned();
            are_repeats &= !self.earlier.insert((work.directory.clone(), line));
        }
        let is_lasting = |command: &Command| lasting_effect(&command.text.to_str()).is_some();
        if !are_repeats || commands.iter().any(is_lasting) {
            return None;
        }

        let mut guards = Vec::new();
        for &index in calls {
            guards.extend(guards_of(&commands[index], work, plan)?);
        }
        let with = |commands: &[Command]| Work {
            commands: Commands::Own(commands.to_vec()),
            ..work.clone()
        };
        // A build makes a job of each run of lines between calls.
        let block = work.keys().first()?.name.block;
        let mut keys = Vec::new();
        let mut start = 0;
        for &end in calls.iter().chain([&commands.len()]) {
            let segment = with(&commands[start..end]);
            keys.extend(step_keys::of_segment(&segment, block, &plan.files));
            start = end + 1;
        }
        for &index in calls {
            commands[index] = Command::new("rem");
        }
        let call = &plan.calls[task.call];
        let files = &mut plan.files;
        let mut effects =
            (plan.tasks).examine(&with(&commands), call, task.file, &task.inputs, keys, files);
        if !effects.is_observed() {
            return None;
        }
        let guards = guards.iter().map(|guard| files.located(guard));
        effects.accesses.reads.extend(guards);
        effects.calls.clone_from(calls);
        Some(effects)
    }
}

/// The files that the line looks for, if it calls make only while one that the build makes is missing.
fn guards_of(command: &Command, work: &Work, plan: &Plan<'_>) -> Option<Vec<String>> {
    let line = command.text.to_str();
    let depth = tests_of_absence(&syntax::parse(line.trim()).ok()?)?;
    if depth == 0 {
        return None;
    }
    let shell = Shell {
        directory: plan.request.host_path(&work.directory),
        ..plan.request.shell.clone()
    };
    let rehearsal = Rehearsal::of(&line, &shell, &[]);
    rehearsal.exit_code?;
    let record = plan.files.record()?;
    let mut guards = Vec::new();
    for event in &rehearsal.events {
        match event {
            Event::Inquiry { name, .. } => guards.push(plan.files.locate(&work.directory, name)),
            Event::Call(_) => {
                let mut own = guards.iter().rev().take(depth);
                if !own.any(|guard| record.is_changed(guard)) {
                    return None;
                }
            }
            Event::Print(_) | Event::Variable(_) => {}
        }
    }
    Some(guards)
}

/// How many times `if not exist` stands before a single command, if nothing else does but `for`.
fn tests_of_absence(command: &syntax::Command) -> Option<usize> {
    match command {
        syntax::Command::Simple { .. } => Some(0),
        syntax::Command::Quiet(body) | syntax::Command::Block { body, .. } => {
            tests_of_absence(body)
        }
        syntax::Command::For(repeat) => tests_of_absence(&repeat.body),
        syntax::Command::If(test)
            if test.negated
                && test.otherwise.is_none()
                && matches!(test.condition, Condition::Exist(_)) =>
        {
            Some(1 + tests_of_absence(&test.then)?)
        }
        _ => None,
    }
}
