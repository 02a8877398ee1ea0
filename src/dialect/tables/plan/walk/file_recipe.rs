//! The calls in the recipe of a file, which NMAKE makes only when that file is out of date.
//!
//! ```text
//! lib\x.lib: lib\x.c
//!     cd lib && $(MAKE)
//! ```
//!
//! In a graph, the other makefile's steps are judged in every build. That does no harm if they all
//! make files, and is the very same if they have no source that the recipe's target lacks.

use rustc_hash::FxHashSet;

use crate::action::Command;
use crate::dialect::tables::plan::task::{Input, TaskId, TaskKind};
use crate::dialect::tables::plan::tasks::Tasks;
use crate::shell::{lasting_effect, simple_command};

/// The reason for which such a call is not followed.
pub const ONLY_IF_STALE: &str = "it runs only when its target is out of date";

/// What the goals of some calls lead to, beyond the dependents of the calling target.
pub struct CalledSteps {
    tasks: Vec<TaskId>,
    has_own_sources: bool,
}

impl CalledSteps {
    pub fn new(dependents: &[Input], goals: &[Input], tasks: &Tasks) -> Self {
        let mut seen = FxHashSet::default();
        visit(dependents, tasks, &mut seen);
        let known: FxHashSet<_> = seen.iter().map(|&input| tasks.file_of(input)).collect();
        let mut steps = Self {
            tasks: Vec::new(),
            has_own_sources: false,
        };
        for input in visit(goals, tasks, &mut seen) {
            match input.task() {
                Some(id) if tasks[id].kind != TaskKind::Expected => steps.tasks.push(id),
                _ => steps.has_own_sources |= !known.contains(&tasks.file_of(input)),
            }
        }
        steps
    }

    /// Whether a change can make them stale that leaves the calling target up to date.
    pub fn has_own_sources(&self) -> bool {
        self.has_own_sources
    }

    /// Whether a build in which nothing has changed runs none of them.
    pub fn only_make_files(&self, tasks: &Tasks) -> bool {
        self.tasks.iter().all(|&id| {
            let task = &tasks[id];
            match task.work() {
                Some(_) => task.kind == TaskKind::File && !task.always_runs,
                None => task.kind != TaskKind::Group || !task.inputs.is_empty(),
            }
        })
    }
}

/// The inputs at and below `tops` that were not yet `seen`.
fn visit(tops: &[Input], tasks: &Tasks, seen: &mut FxHashSet<Input>) -> Vec<Input> {
    let mut found = Vec::new();
    let mut pending = tops.to_vec();
    while let Some(input) = pending.pop() {
        if !seen.insert(input) {
            continue;
        }
        found.push(input);
        if let Some(id) = input.task() {
            pending.extend(&tasks[id].inputs);
        }
    }
    found
}

pub fn is_cd_or_set(command: &Command) -> bool {
    lasting_effect(&command.text.to_str()).is_some()
}

/// Whether the line only prints a message.
pub fn is_echo(command: &Command) -> bool {
    simple_command(&command.text.to_str()).is_some_and(|(program, _)| {
        let name = program.split('.').next().unwrap_or_default();
        name.eq_ignore_ascii_case("echo")
    })
}
