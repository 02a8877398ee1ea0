//! The replacement of a recipe's recursive calls by the targets that they ask for.

use super::Walker;
use super::child::{Child, ChildFinder};
use super::rehearsed_line::{Part, RehearsedLine};
use super::run_state::RunState;
use super::segments::Segments;
use crate::action::Command;
use crate::dialect::tables::plan::task::{Task, TaskKind, Work};
use crate::emit::report::NoteKind;
use crate::host::name;

/// A recipe whose calls are being followed.
pub struct Flattener<'f, 'p, 'a> {
    walker: &'f mut Walker<'p, 'a>,
    run: &'f mut RunState,
    task: &'f mut Task,
    work: &'f Work,
    segments: Segments,
}

impl<'f, 'p, 'a> Flattener<'f, 'p, 'a> {
    pub fn new(
        walker: &'f mut Walker<'p, 'a>,
        run: &'f mut RunState,
        task: &'f mut Task,
        work: &'f Work,
    ) -> Self {
        Self {
            walker,
            run,
            task,
            work,
            segments: Segments::new(work),
        }
    }

    /// If any call can be followed, the task becomes the group of the targets that they ask for and
    /// of the [`Segments`] between them.
    pub fn flatten(mut self) {
        // A description of the build has every step that may run.
        let always_runs = !self.walker.plan.request.format.builds() || self.runs_in_every_build();
        for (index, command) in self.work.commands().iter().enumerate() {
            if !self.work.effects.calls.contains(&index) {
                self.segments.add(command);
                continue;
            }
            let followed = if always_runs {
                self.follow_line(command)
            } else {
                Err("it runs only when its target is out of date".to_owned())
            };
            if let Err(reason) = followed {
                self.note(NoteKind::Callback, command, &reason);
                self.segments.add(command);
            }
        }
        if self.task.is_flattened {
            self.close_segment();
            self.task.kind = match self.walker.plan.tasks.maker(self.task.file) {
                Some(_) => TaskKind::FileGroup,
                None => TaskKind::Group,
            };
        }
    }

    fn runs_in_every_build(&self) -> bool {
        let is_never_current = |input| {
            let input: &Task = &self.walker.plan.tasks[input];
            input.kind == TaskKind::Pseudo
                || (input.kind == TaskKind::Group && input.inputs.is_empty())
        };
        match self.task.kind {
            _ if self.task.always_runs => true,
            TaskKind::Pseudo => true,
            TaskKind::MaybeFile => self.task.needs().any(is_never_current),
            _ => false,
        }
    }

    fn note(&mut self, kind: NoteKind, command: &Command, text: &str) {
        let plan = &mut *self.walker.plan;
        let text = format!("{}: {text}", command.text.to_str().trim());
        let location = plan.calls[self.run.call()].location_of(command, &plan.files);
        plan.report.add(kind, location, text);
    }

    fn close_segment(&mut self) {
        self.segments.examine(self.task, self.walker.plan);
        self.segments.close(self.task, self.run, self.walker.plan);
    }

    /// Asks a question of the judge of calls, at the point that the recipe has reached.
    fn ask<Answer>(
        &mut self,
        question: impl FnOnce(ChildFinder<'_, 'a>, &Walker<'p, 'a>) -> Answer,
    ) -> Answer {
        let before = self.segments.examine(self.task, self.walker.plan);
        let walker = &*self.walker;
        question(
            ChildFinder::new(walker.plan, self.run, before, &walker.active),
            walker,
        )
    }

    fn follow_line(&mut self, command: &Command) -> Result<(), String> {
        let line = self.ask(|finder, walker| finder.line(command, walker.refusals))?;
        let site = line.calls().next().expect("a line has a call").site();
        let mut has_followed = false;
        if let Err(reason) = self.follow_parts(&line, &mut has_followed) {
            if has_followed {
                self.walker.refusals.add(site, reason.clone());
            }
            return Err(reason);
        }
        for part in &line.parts {
            if let Part::Lookup(located) = part {
                self.note_lookup(command, located);
                self.walker
                    .refusals
                    .add_lookup(located.clone(), site.clone());
            }
        }
        if line.ignores_failures {
            let text = "a call that fails stops the build, where the line would go on";
            self.note(NoteKind::Approximated, command, text);
        }
        Ok(())
    }

    /// The plan is unchanged until it `has_followed` a call.
    fn follow_parts(
        &mut self,
        line: &RehearsedLine,
        has_followed: &mut bool,
    ) -> Result<(), String> {
        let mut echoes = Vec::new();
        for part in &line.parts {
            match part {
                Part::Lookup(located) => self.ask(|finder, _| finder.check_lookup(located))?,
                Part::Echo(echo) => echoes.push(echo),
                Part::Call(call) => {
                    let child = self.ask(|finder, _| finder.read(call))?;
                    for echo in echoes.drain(..) {
                        self.segments.add(echo);
                    }
                    self.follow(child);
                    *has_followed = true;
                }
            }
        }
        for echo in echoes {
            self.segments.add(echo);
        }
        Ok(())
    }

    fn follow(&mut self, child: Child) {
        self.close_segment();
        let reached = self.walker.follow(self.run, child);
        self.task.inputs.extend(reached);
        self.task.is_flattened = true;
    }

    /// Reports what the line has found on the disk, which the translation keeps.
    fn note_lookup(&mut self, command: &Command, located: &str) {
        let shell = self.walker.plan.request.shell;
        let files = &shell.config.files;
        let found = if name::has_wildcard(located) {
            let matches = files.matches(&shell.directory, located);
            format!("matched {} names", matches.map_or(0, |found| found.len()))
        } else if files.exists(&shell.directory, located) {
            "exists".to_owned()
        } else {
            "does not exist".to_owned()
        };
        self.note(NoteKind::Frozen, command, &format!("{located} {found}"));
    }
}
