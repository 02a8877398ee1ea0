//! The plan's tasks as the steps of a [`Build`], for a format that lists targets.
//!
//! A dry run turns each line into operations. A call of make that only it finds gets a plan of its
//! own, whose steps take the place of the call.

use std::rc::Rc;

use super::dry_recipe::{DryRecipe, apply};
use super::inner_plans::InnerPlans;
use super::line_operations::LineReader;
use crate::access::TargetUse;
use crate::action::{Command, ShellKind};
use crate::diagnostic::Origin;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::Call;
use crate::dialect::tables::plan::task::{Input, Task, TaskKind, Work};
use crate::emit::GraphBuilder;
use crate::emit::outline::text_of;
use crate::emit::project::build::{Build, Instruction, Line, NamedList, Observed, Step, StepId};
use crate::host::{arguments, name};
use crate::journal::Entry;
use crate::shell::dry_run::Event;
use crate::shell::supervisor::MakeCall;
use crate::shell::{Shell, ShellError, lasting_effect, operation};

/// Gives the graph the build whose default goal is `default`.
pub fn add_build(plan: &Plan<'_>, default: Option<Input>, graph: &mut GraphBuilder<'_>) {
    let mut lister = Lister {
        graph,
        inner: Rc::default(),
        build: Build {
            root: plan.request.shell.directory.clone(),
            shell: ShellKind::Cmd,
            ..Build::default()
        },
    };
    lister.build.default = lister.add_plan(plan, default);
    let build = lister.build;
    graph.describe(&build);
}

struct Lister<'g, 'a> {
    graph: &'g mut GraphBuilder<'a>,
    inner: Rc<InnerPlans>,
    build: Build,
}

impl Lister<'_, '_> {
    /// Returns the step of `goal`.
    fn add_plan(&mut self, plan: &Plan<'_>, goal: Option<Input>) -> Option<StepId> {
        for call in &plan.calls {
            self.add_makefile(call, plan);
        }
        let mut steps = Vec::new();
        for task in plan.tasks.all() {
            let mut step = step_of(task, &steps, plan);
            match task.work() {
                // It only checks that the file is there.
                Some(_) if task.kind == TaskKind::Expected => {}
                Some(work) if task.calls_back => {
                    let line = line_of(&work.commands()[0], &DryRecipe::new(plan, task, work));
                    let line = Rc::new(Line {
                        text: step.name.clone(),
                        ..line
                    });
                    let reason = "only a running nmake can tell its commands".to_owned();
                    step.instructions
                        .push(unknown(reason, plan.request.shell, &line));
                }
                Some(work) => self.add_recipe(&mut step, task, work, plan),
                None => {}
            }
            steps.push(self.push(step));
        }
        let goal = steps[goal?.task()?];
        // What the makefile's [commands] leave is there before any goal is made.
        if let Some(&last) = plan.reading_steps.last()
            && steps[last] < goal
        {
            self.build.steps[goal].needs.insert(0, steps[last]);
        }
        Some(goal)
    }

    fn push(&mut self, step: Step) -> StepId {
        self.build.steps.push(step);
        self.build.steps.len() - 1
    }

    fn add_makefile(&mut self, call: &Call, plan: &Plan<'_>) {
        let directory = plan.request.host_path(call.directory());
        for entry in &call.journal().entries {
            if let Entry::Read { name, .. } = entry {
                let located = plan.files.locate(call.directory(), name);
                self.build.absorbed.push(plan.request.host_path(&located));
            }
        }
        let Some(outline) = &call.makefile().outline else {
            return;
        };
        let mut values: Vec<_> = outline.values.iter().collect();
        values.sort_by_key(|value| value.rank);
        for value in values {
            if let Some(text) = text_of(&value.terms, &outline.values) {
                self.build.lists.push(NamedList {
                    name: value.name.clone(),
                    directory: directory.clone(),
                    words: arguments::split(&text),
                });
            }
        }
    }

    fn add_recipe(&mut self, step: &mut Step, task: &Task, work: &Work, plan: &Plan<'_>) {
        let recipe = DryRecipe::new(plan, task, work);
        let mut shell = recipe.first_shell();
        let target = plan.request.host_path(&step.name);
        let foreseen = plan.request.foreseen;
        // `if not exist $@ ...` must mean the same in a tree that has been built.
        if step.is_file {
            foreseen.assume(&target, false);
        }
        for command in work.commands().iter() {
            let line = Rc::new(line_of(command, &recipe));
            if let Some(effect) = lasting_effect(&line.text) {
                apply(&effect, &mut shell);
                continue;
            }
            let (events, obstacle) = recipe.dry_run(command, &shell);
            if let Some(obstacle) = obstacle {
                // The place in a batch file has a path of this machine.
                let reason = match obstacle {
                    ShellError::InBatchFile { cause, .. } => format!("{cause}, in a batch file"),
                    other => other.to_string(),
                };
                step.instructions.push(unknown(reason, &shell, &line));
                continue;
            }
            let mut reader =
                LineReader::new(command, &recipe, &shell, &plan.calls[task.call], plan);
            reader.report_doubts(&events, &line, self.graph);
            for part in events.split_inclusive(|event| matches!(event, Event::Call(_))) {
                let operations = reader.operations(part, &mut self.build.absorbed);
                step.instructions
                    .extend(operations.into_iter().map(|it| Instruction::new(it, &line)));
                if let Some(Event::Call(call)) = part.last()
                    && let Err(reason) = self.add_call(call.clone(), step, plan)
                {
                    step.instructions.push(unknown(reason, &shell, &line));
                }
            }
        }
        if step.is_file {
            foreseen.assume(&target, true);
        }
    }

    /// What `step` has done so far becomes a step before those of the call.
    fn add_call(&mut self, call: MakeCall, step: &mut Step, plan: &Plan<'_>) -> Result<(), String> {
        self.inner.clone().visit(call, plan, |inner, goal| {
            if !step.instructions.is_empty() {
                let before = Step {
                    name: step.name.clone(),
                    origin: step.origin.clone(),
                    is_part: step.is_file,
                    directory: step.directory.clone(),
                    needs: step.needs.clone(),
                    instructions: std::mem::take(&mut step.instructions),
                    ..Step::default()
                };
                step.needs.push(self.push(before));
            }
            step.needs.extend(self.add_plan(inner, goal));
        })
    }
}

/// The task without its commands. `steps` has those of the earlier tasks.
fn step_of(task: &Task, steps: &[StepId], plan: &Plan<'_>) -> Step {
    let files = &plan.files;
    let name_of = |file| files.name(file).to_owned();
    let mut step = Step {
        name: if files.is_resource(task.file) {
            files.label(task.file)
        } else {
            files.name(task.file)
        }
        .to_owned(),
        origin: task
            .position
            .map(|it| Origin::from(&plan.location(task.call, it))),
        is_file: !task.is_phony(),
        is_public: task.is_public && !plan.request.is_nested,
        directory: plan.calls[task.call].directory().to_owned(),
        ..Step::default()
    };
    // Such a task has the steps that might rewrite its file, and none can write in the source tree.
    let is_shipped = task.kind == TaskKind::Expected && plan.disk.has(&step.name);
    if is_shipped {
        return step;
    }
    for input in &task.inputs {
        match *input {
            Input::Task(needed) => step.needs.extend(steps.get(needed as usize)),
            Input::Source(file) => step.sources.push(name_of(file)),
        }
    }
    let Some(effects) = task.effects() else {
        return step;
    };
    let is_named_like_file = name::split_extension(&step.name).1.len() > 1;
    step.is_file = match task.kind {
        TaskKind::MaybeFile if effects.is_observed() => {
            plan.exists_after_observed_build(&step.name)
        }
        TaskKind::MaybeFile => is_named_like_file || effects.target_use != TargetUse::Unnamed,
        _ => step.is_file || (task.is_segment && effects.writes_target()),
    };
    step.is_part = task.is_segment && is_named_like_file && !step.is_file;
    if let Some(observed) = effects.observed.as_ref().filter(|it| it.is_trusted) {
        let mut writes: Vec<_> = observed.writes.iter().copied().map(name_of).collect();
        // A later step may have removed it.
        writes.retain(|file| {
            plan.request.observed.is_none() || plan.exists_after_observed_build(file)
        });
        step.observed = Some(Observed {
            reads: observed.reads.iter().copied().map(name_of).collect(),
            writes,
        });
    }
    step
}

fn line_of(command: &Command, recipe: &DryRecipe<'_>) -> Line {
    Line {
        text: recipe.spell(&command.text).into_owned(),
        origin: recipe.origin(command),
        may_fail: command.tolerated > 0,
    }
}

fn unknown(reason: String, shell: &Shell, line: &Rc<Line>) -> Instruction {
    Instruction {
        directory: shell.directory.clone(),
        work: operation::Work::Unknown(reason),
        line: line.clone(),
    }
}
