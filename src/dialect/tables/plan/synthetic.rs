//! Tasks that no recipe spells out: failures, expected files, and calls back to nmake.

use std::rc::Rc;

use super::task::{Action, Input, Kind, Task, TaskId, Work};
use super::walk::Walk;
use super::{Planner, patterns};
use crate::access::Effects;
use crate::action::Command;
use crate::diagnostic::{Diagnostic, Problem};
use crate::emit::report::NoteKind;
use crate::host::{arguments, name};
use crate::ir::{Id, Name, Position};
use crate::lower::Step;
use crate::shell::print::Host;

/// Commands that print the error and fail.
fn complaint(error: &Diagnostic) -> String {
    let mut text = String::from("1>&2 echo ");
    for character in error.to_string().chars().filter(|&it| !matches!(it, '"' | '%' | '\n')) {
        text.extend("^&|<>()".contains(character).then_some('^'));
        text.push(character);
    }
    text + "& exit 2"
}

impl Planner<'_> {
    fn give_line(
        &self,
        task: &mut Task,
        directory: &str,
        target: &str,
        text: String,
        effects: Effects,
    ) {
        let origin = task.position.map(|position| self.makefile(task.call).origin(position));
        task.action = Action::Run(Rc::new(Work {
            directory: directory.to_owned(),
            target: target.to_owned(),
            dependents: Vec::new(),
            lines: vec![Command { origin, silent: true, ..Command::new(text) }],
            settings: Vec::new(),
            label: patterns::label(directory, target, (&self.calls[task.call].arguments, "own")),
            pattern: None,
            effects,
        }));
    }

    fn spelling(&self, walk: &Walk, name: Id<Name>) -> String {
        self.makefile(walk.call).names.spelling(name).to_owned()
    }

    /// A task that fails with the reason why its target could not be lowered.
    pub(super) fn failure(&mut self, walk: &Walk, target: Id<Name>, error: &Diagnostic) -> Task {
        let makefile = self.makefile(walk.call);
        let position = makefile.blocks_of(makefile.names.node(target)).next().map(|it| it.position);
        let mut task = Task::new(self.file(walk, target), Kind::Unsure, walk.call, position);
        task.public = walk.call == 0;
        let target = self.spelling(walk, target);
        self.note(NoteKind::Fails, walk.call, position, format!("'{target}': {}", error.problem()));
        self.give_line(&mut task, ".", &target, complaint(error), Effects::default());
        task
    }

    /// What to do about a name with no file, block or rule.
    pub(super) fn unresolved(&mut self, walk: &mut Walk, name: Id<Name>) -> Input {
        let file = self.file(walk, name);
        if let Some(input) = self.made_elsewhere(walk, name, file) {
            return input;
        }
        let lowering = &self.calls[walk.call].lowering;
        let error = lowering.no_way_to_make(name);
        if walk.tainted && lowering.has_rule_for(name) {
            let task = self.deferral(walk, name, None);
            return Input::Task(self.push(task));
        }
        if !walk.tainted {
            let text = format!("whatever needs '{}', which is missing", self.spelling(walk, name));
            self.report.add(NoteKind::Fails, error.location().cloned(), text);
        } else if self.request.host == Host::Posix {
            let text = format!(
                "'{}' has no rule, so an earlier command must write it in just this letter case",
                name::unquote(&self.spelling(walk, name))
            );
            self.report.add(NoteKind::Approximated, error.location().cloned(), text);
        }
        self.expectation(walk, name, None)
    }

    /// A task that only checks for a file, when its turn has come. A build tool would refuse to
    /// start if the file had no edge, and would not see that it changed during the build.
    pub(super) fn expectation(
        &mut self,
        walk: &Walk,
        name: Id<Name>,
        writer: Option<TaskId>,
    ) -> Input {
        let file = self.file(walk, name);
        let mut task = Task::new(file, Kind::Expected, walk.call, None);
        let suspects = self.suspects(walk).filter(|_| writer.is_none());
        task.inputs = writer.into_iter().chain(suspects).map(Input::Task).collect();
        let target = self.spelling(walk, name);
        let error = crate::diagnostic::Problem::NoWayToMake(target.clone()).into();
        let text = format!("if not exist \"{}\" ({})", name::unquote(&target), complaint(&error));
        // Without a known writer, anything before it may be the one.
        let mut effects = Effects::default();
        if writer.is_some() || self.host_path(self.file_table.name(file)).exists() {
            effects.target_use = crate::access::TargetUse::Written;
        }
        self.give_line(&mut task, &walk.directory, &target, text, effects);
        Input::Task(self.push(task))
    }

    /// A task for a target whose rule depends on files that earlier commands may write.
    pub(super) fn deferral(
        &mut self,
        walk: &Walk,
        name: Id<Name>,
        position: Option<Position>,
    ) -> Task {
        let mut task = Task::new(self.file(walk, name), Kind::Unsure, walk.call, position);
        let target = self.spelling(walk, name);
        self.call_back(&mut task, &target, "its source does not exist yet, so its rule is unknown");
        task
    }

    /// Calls nmake back for a script that cannot be expanded before it runs.
    pub(super) fn leave_to_engine(
        &mut self,
        walk: &mut Walk,
        step: &Step,
        task: &mut Task,
        error: &Diagnostic,
    ) {
        let line = error.location().map_or(step.position.line, |location| location.line);
        let makefile = self.makefile(walk.call);
        let first = step
            .recipe
            .and_then(|recipe| makefile.commands[makefile.recipes[recipe].commands].first());
        task.position =
            Some(Position { line, ..first.map_or(step.position, |command| command.position) });
        (task.kind, walk.tainted) = (Kind::Unsure, true);
        let reason = error.problem().to_string();
        if matches!(error.problem(), Problem::NeedsEngine(part) if part.changes_macros) {
            self.note(
                NoteKind::Approximated,
                walk.call,
                task.position,
                "other scripts do not see this change of a macro".to_owned(),
            );
        }
        self.call_back(task, &self.spelling(walk, step.target), &reason);
    }

    /// Leaves all of the task to nmake.
    pub(super) fn call_back(&mut self, task: &mut Task, target: &str, reason: &str) {
        let call = &self.calls[task.call];
        let words = call.arguments.iter().cloned().chain([name::unquote(target).into_owned()]);
        let text = format!("nmake /NOLOGO {}", arguments::join(words));
        let mut effects = Effects { calls: vec![0], ..Effects::default() };
        effects.accesses.knowledge = crate::access::Knowledge::UnknownWrites;
        self.give_line(task, &call.directory, target, text, effects);
        task.deferred = true;
        self.note(NoteKind::Callback, task.call, task.position, format!("'{target}': {reason}"));
    }
}
