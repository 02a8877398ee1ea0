//! The expansion of a step's recipe ahead of the build, when nobody yet knows what will be stale.

use super::resolver::Resolver;
use super::run_state::RunState;
use super::step_keys;
use crate::access::{Declared, Effects};
use crate::action::{Command, Piece, Text};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::tables::plan::patterns::{Label, NameParts, Pattern, PatternId, PatternKey};
use crate::dialect::tables::plan::task::{Commands, Task, TaskKind, Work};
use crate::dialect::tables::plan::{Plan, synthetic};
use crate::emit::cmd::is_plain;
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::ir::Position;
use crate::lower::{Expander, FileNames, Step};

/// A recipe with its macros expanded.
struct Expanded {
    commands: Vec<Command>,
    /// The lines in which `$?` had to be replaced by all the dependents.
    overstated: Vec<Position>,
}

/// The step's commands, expanded and examined for `task`.
pub fn work_for(plan: &mut Plan<'_>, run: &RunState, step: &Step, task: &Task) -> Result<Work> {
    let makefile = plan.calls[run.call()].makefile();
    // A step with one dependent runs only when that one is in `$?`.
    let newer_is_unknown = step.inputs.len() != 1;
    let names = FileNames {
        newer_is_unknown,
        ..FileNames::of(makefile, step, &step.inputs)
    };
    let label = label(plan, run, step, names.target);
    let Expanded {
        commands,
        overstated,
    } = expand(plan, run, step, &names, label)?;
    let is_symbolic =
        |command: &Command| command.if_newer.is_some() || command.contains(&Piece::Newer);
    let uses_newer = !overstated.is_empty() || commands.iter().any(is_symbolic);
    let mut work = Work {
        directory: run.directory().clone(),
        target: names.target.into(),
        dependents: Vec::new(),
        commands: Commands::Own(commands),
        settings: Vec::new(),
        label,
        pattern: None,
        effects: Effects::default(),
    };
    if uses_newer {
        work.dependents = names
            .dependents
            .iter()
            .map(|&name| name.to_owned())
            .collect();
    }

    if step.switches.dry_run {
        work.commands_mut().clear();
        let text = "commands that /N only shows are left out".to_owned();
        plan.note(
            NoteKind::Approximated,
            run.call(),
            Some(step.position),
            text,
        );
    } else if uses_newer {
        for position in overstated {
            let text = "$? with a modifier or function names all dependents".to_owned();
            plan.note(NoteKind::Approximated, run.call(), Some(position), text);
        }
    } else if let Some((_, source)) = step.inference
        && let Some(pattern) = pattern_for(plan, run, step, &work)
    {
        work.pattern = Some((pattern, Resolver::new(plan, run).file(source)));
    }
    work.effects = plan.tasks.examine(
        &work,
        &plan.calls[task.call],
        task.file,
        &task.inputs,
        step_keys::of_recipe(&work, step.part.unwrap_or_default(), &plan.files),
        &mut plan.files,
    );
    Ok(work)
}

/// Makes the task call nmake, for a recipe that `error` says cannot be expanded before it runs.
pub fn leave_to_nmake(plan: &mut Plan<'_>, step: &Step, task: &mut Task, error: &Diagnostic) {
    let call = &plan.calls[task.call];
    let makefile = call.makefile();
    let mut position = step.position;
    if let Some(recipe) = step.recipe
        && let Some(first) = makefile.commands[makefile.recipes[recipe].commands].first()
    {
        position = first.position;
    }
    position.line = error
        .location()
        .map_or(step.position.line, |location| location.line);
    task.position = Some(position);
    task.kind = TaskKind::MaybeFile;

    let target = call.spelling(step.target).to_owned();
    if matches!(error.problem(), Problem::NeedsEngine(part) if part.changes_macros) {
        let text = "other scripts do not see this change of a macro".to_owned();
        plan.note(NoteKind::Approximated, task.call, task.position, text);
    }
    synthetic::call_back(plan, task, &[target], &error.problem().to_string());
}

fn label(plan: &Plan<'_>, run: &RunState, step: &Step, target: &str) -> Label {
    // Two recursive calls may share a directory and a target's name.
    let call = &plan.calls[run.call()];
    let arguments = call.site().map(|_| call.arguments());
    Label::new(run.directory(), target, (arguments, step.part))
}

fn expand(
    plan: &Plan<'_>,
    run: &RunState,
    step: &Step,
    names: &FileNames<'_>,
    label: Label,
) -> Result<Expanded> {
    let shell = plan.request.shell;
    let mut count = 0;
    let mut name_inline_file = |_| {
        count += 1;
        let label = label.spell(names.target);
        let file = format!("{}.d/{label}.{count}.tmp", plan.request.output);
        // Absolute, so that it holds after a `cd`. The printer makes it relative again.
        let absolute = shell.config.files.windows_name(&shell.directory.join(file));
        name::quote_if_needed(&absolute).into_owned()
    };
    let makefile = plan.calls[run.call()].makefile();
    let mut expander = Expander::new(makefile, run.windows_directory(), &mut name_inline_file);
    let commands = expander.commands(step, names)?;
    Ok(Expanded {
        commands,
        overstated: expander.newer_overstated_at().to_vec(),
    })
}

/// The pattern that gives the work's commands when its stem is put in, if there is one.
fn pattern_for(plan: &mut Plan<'_>, run: &RunState, step: &Step, work: &Work) -> Option<PatternId> {
    let (rule, source) = step.inference?;
    let source = NameParts::of(plan.calls[run.call()].spelling(source));
    let target = NameParts::of(&work.target);
    if !is_plain(target.stem) || source.stem != target.stem {
        return None;
    }
    // Macro modifiers and functions work on text, so the rule is expanded for a sample stem. A
    // recipe that happens to hold the sample fails the comparison below, and shares no pattern.
    let sample = Text::unused_word([].iter());
    let key = PatternKey {
        call: run.call(),
        rule,
        directory: run.directory().clone(),
        target: target.with_stem(&sample),
        source: source.with_stem(&sample),
    };
    let id = if let Some(known) = plan.patterns.find(&key) {
        known
    } else {
        let pattern = new_pattern(plan, run, step, &key, &sample)?;
        plan.patterns.add(key, pattern)
    };
    plan.patterns[id]
        .gives(target.stem, &work.commands())
        .then_some(id)
}

fn new_pattern(
    plan: &mut Plan<'_>,
    run: &RunState,
    step: &Step,
    key: &PatternKey,
    sample: &str,
) -> Option<Pattern> {
    let PatternKey {
        directory,
        target,
        source,
        ..
    } = key;
    let label = label(plan, run, step, target);
    let names = FileNames {
        target,
        dependents: vec![source],
        newer: vec![source],
        sources: vec![source],
        ..FileNames::default()
    };
    let mut commands = expand(plan, run, step, &names, label).ok()?.commands;
    let target = plan.files.file(directory, target);
    let source = plan.files.file(directory, source);
    let declared = Declared {
        directory,
        target,
        inputs: &[source],
        environment: plan.calls[run.call()].environment(),
        settings: &[],
    };
    let effects = Effects::of(&commands, &declared, &mut plan.files);
    for command in &mut commands {
        command.replace(sample, &Piece::Stem);
    }
    Some(Pattern {
        rule: key.rule,
        label: label.spell(&key.target).replace(sample, "rule"),
        commands: commands.into(),
        effects,
    })
}
