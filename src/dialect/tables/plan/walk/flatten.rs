//! The replacement of a recipe's recursive calls by the targets that they ask for.

use super::child::{Child, ChildFinder};
use super::file_recipe::{FileRecipe, ONLY_IF_STALE, has_plain_lines, is_echo};
use super::rehearsed_line::{IGNORED, Part, RehearsedLine};
use super::run_state::RunState;
use super::segments::Segments;
use super::{Walker, is_only_block};
use crate::action::Command;
use crate::dialect::tables::plan::call::CallSite;
use crate::dialect::tables::plan::nested::LeftLine;
use crate::dialect::tables::plan::task::{Task, TaskId, TaskKind, Work};
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::lower::Step;

/// A recipe whose calls are being followed.
pub struct Flattener<'f, 'p, 'a> {
    walker: &'f mut Walker<'p, 'a>,
    run: &'f mut RunState,
    task: &'f mut Task,
    work: &'f Work,
    segments: Segments,
    /// Whether the recipe runs only when its target is out of date.
    is_conditional: bool,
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
            is_conditional: false,
        }
    }

    /// If any call can be followed, the task becomes the group of the targets that they ask for and
    /// of the [`Segments`] between them.
    pub fn flatten(mut self, step: &Step) {
        // A description of the build has every step that may run.
        self.is_conditional = self.walker.plan.request.format.builds() && self.task.runs_if_stale;
        let mut refusal = self.walker.refusals.recipe_reason(&self.recipe());
        if self.is_conditional && !(is_only_block(step) && has_plain_lines(self.work, self.run)) {
            refusal = Some(ONLY_IF_STALE);
        }
        let dependent_count = self.task.inputs.len();
        let mut follows_all = true;
        for (index, command) in self.work.commands().iter().enumerate() {
            if self.work.effects.calls.binary_search(&index).is_err() {
                let is_before_call = Some(&index) < self.work.effects.calls.last();
                if !(self.is_conditional && is_before_call && is_echo(command)) {
                    self.segments.add(command);
                }
                continue;
            }
            let followed = match refusal {
                Some(reason) => Err(reason.to_owned()),
                None => self.follow_line(command),
            };
            if let Err(reason) = followed {
                follows_all = false;
                let reason = if self.is_conditional {
                    ONLY_IF_STALE
                } else {
                    &reason
                };
                self.leave_line(command, reason);
            }
        }
        if !self.task.is_flattened {
            return;
        }
        if !self.is_conditional {
            self.close_segment();
            self.task.kind = match self.walker.plan.tasks.maker(self.task.file) {
                Some(_) => TaskKind::FileGroup,
                None => TaskKind::Group,
            };
        } else if !follows_all || !self.finish_file_recipe(step, dependent_count) {
            self.refuse_recipe(ONLY_IF_STALE);
        }
    }

    /// Makes the task stand for its file, once all its calls are followed. Says whether it can.
    fn finish_file_recipe(&mut self, step: &Step, dependent_count: usize) -> bool {
        let plan = &mut *self.walker.plan;
        let recipe = FileRecipe {
            target: step.target,
            dependent_count,
            rest: self.segments.examine(self.task, plan).clone(),
            moves_to: self.work.effects.moves_to.clone(),
        };
        recipe.finish(self.task, self.run, plan)
    }

    /// What identifies the recipe from one attempt at a plan to the next.
    fn recipe(&self) -> CallSite {
        let mut words = self.walker.plan.calls[self.task.call].arguments().to_vec();
        words.push(self.work.target.to_string());
        CallSite::new(&self.work.directory, &words)
    }

    fn refuse_recipe(&mut self, reason: &'static str) {
        let recipe = self.recipe();
        self.walker.refusals.add_recipe(recipe, reason);
    }

    /// Keeps a line whose calls are not followed.
    fn leave_line(&mut self, command: &Command, reason: &str) {
        if self.run.is_observed() {
            let calls = self.ask(|finder, _| finder.sites(command));
            let plan = &mut *self.walker.plan;
            plan.left_lines.push(LeftLine {
                location: plan.calls[self.run.call()].location_of(command, &plan.files),
                text: format!("{}: {reason}", command.text.to_str().trim()),
                calls,
            });
        } else if !self.walker.plan.request.format.looks_into_recipes() {
            self.note(NoteKind::Callback, command, reason);
        }
        self.segments.add(command);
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
        let before = self.segments.before_call(self.task, self.walker.plan);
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
        let first_task = self.walker.plan.tasks.count();
        if let Err(reason) = self.follow_parts(command, &line, &mut has_followed) {
            if has_followed && self.is_conditional {
                self.refuse_recipe(ONLY_IF_STALE);
            } else if has_followed {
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
            if self.run.is_observed() && self.may_have_failed(&line, first_task) {
                self.refuse_recipe(IGNORED);
            }
            let text = "a call that fails stops the build, where the line would go on";
            self.note(NoteKind::Approximated, command, text);
        }
        Ok(())
    }

    /// Whether a call of a line that ignores failures may have failed in the observed build. The
    /// line's tasks start at `first_task`.
    fn may_have_failed(&self, line: &RehearsedLine, first_task: TaskId) -> bool {
        let plan = &*self.walker.plan;
        // A pseudotarget leaves no sign of its success. Only a loop's are given the benefit.
        let is_single = line.calls().count() == 1;
        let is_in_doubt = |task: &Task| match task.kind {
            TaskKind::File => !plan.exists_after_observed_build(plan.files.name(task.file)),
            TaskKind::Pseudo | TaskKind::MaybeFile => is_single && task.call != self.task.call,
            _ => false,
        };
        plan.tasks.all()[first_task..].iter().any(is_in_doubt)
    }

    /// The plan is unchanged until it `has_followed` a call.
    fn follow_parts(
        &mut self,
        command: &Command,
        line: &RehearsedLine,
        has_followed: &mut bool,
    ) -> Result<(), String> {
        let mut echoes = Vec::new();
        for part in &line.parts {
            match part {
                Part::Lookup(located) => self.ask(|finder, _| finder.check_lookup(located))?,
                Part::Echo(_) if self.is_conditional && self.run.is_observed() => {}
                Part::Echo(_) if self.is_conditional => return Err(ONLY_IF_STALE.to_owned()),
                Part::Echo(echo) => echoes.push(echo),
                Part::Call(call) => {
                    let child = self.ask(|finder, _| finder.read(call))?;
                    // The observed build has found this target up to date, as a shipped file is.
                    let was_made = child.invocation.observed.is_some();
                    if self.is_conditional && self.run.is_observed() && !was_made {
                        return Err(ONLY_IF_STALE.to_owned());
                    }
                    if child.invocation.keeps_going && self.walker.plan.request.format.builds() {
                        let text = "its /K is left to the build tool's own option";
                        self.note(NoteKind::Approximated, command, text);
                    }
                    if let Some(variable) = self.run.optional_variable() {
                        let text = format!(
                            "it gets {variable} even when the target that sets it does not run"
                        );
                        self.note(NoteKind::Approximated, command, &text);
                    }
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
        let followed = self.walker.follow(self.run, child);
        let Walker { plan, repeats, .. } = &*self.walker;
        if let Some(reason) = repeats.objection(&followed, self.run, plan) {
            self.refuse_recipe(reason);
        }
        self.task.inputs.extend(followed.reached);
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
        if self.run.is_observed() {
            self.walker.plan.report.add_lookup(located);
        }
    }
}
