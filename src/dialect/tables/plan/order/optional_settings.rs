//! A lasting `set` in the recipe of a file, which holds only in a build that runs this recipe.
//!
//! ```text
//! all: a.txt b.txt
//! a.txt: a.in
//!     set MODE=fast
//!     tool $@             then leaves a stamp, which the start of every build deletes
//! b.txt: b.in
//!     tool $@             waits for a.txt, and sets MODE if the stamp is there
//! ```

use std::collections::BTreeSet;

use crate::access::Effects;
use crate::action::{Command, Kind};
use crate::dialect::tables::plan::call::ROOT;
use crate::dialect::tables::plan::refusals::is_tool_variable;
use crate::dialect::tables::plan::task::{Inherited, Task, TaskId, TaskKind, Work};
use crate::dialect::tables::plan::{Plan, synthetic};
use crate::emit::report::NoteKind;
use crate::emit::support_directory;
use crate::host::{name, tree};
use crate::shell::{Lasting, lasting_effect};

/// The settings as `work` gets them. Where it cannot tell, they need no condition.
pub fn inherited_by(work: &Work, settings: &[Inherited]) -> Vec<Inherited> {
    let mut inherited = settings.to_vec();
    if settings.iter().all(|it| it.only_after.is_none()) {
        return inherited;
    }
    let mut text = String::new();
    for command in work.commands().iter() {
        text.push_str(&command.text.to_str());
    }
    text.extend(settings.iter().map(|it| it.setting.value.as_str()));
    let text = name::fold_case(&text);
    for it in &mut inherited {
        let variable = name::fold_case(&it.setting.name);
        let is_named = ['%', '!']
            .iter()
            .any(|mark| text.contains(&format!("{mark}{variable}")));
        if !is_named && !programs_may_read(&variable, &work.effects) {
            it.only_after = None;
        }
    }
    inherited
}

fn programs_may_read(variable: &str, effects: &Effects) -> bool {
    let runs_tool = effects.kind() != Kind::Other || effects.includes;
    effects.unknown_program.is_some()
        || effects.has_unknown_access()
        || effects.writes_unlisted()
        || variable == "path"
        || (runs_tool && is_tool_variable(variable))
}

/// The stamp of a task that has run, as it is named in `directory`. One with no commands has none.
pub fn stamp(setter: TaskId, directory: &str, plan: &Plan<'_>) -> Option<String> {
    let work = plan.tasks[setter].work()?;
    let request = plan.request;
    let label = work.label.spell(&work.target);
    let file = format!("{}/{label}.set.tmp", support_directory(request.output));
    let path = tree::normalize(&request.shell.directory.join(file));
    let way = tree::way(&request.host_path(directory), &path);
    Some(way.to_string_lossy().replace('\\', "/"))
}

/// Makes the tasks that others inherit from leave their stamps, and adds the task that deletes them.
pub fn add_stamps(plan: &mut Plan<'_>) {
    let inherited = plan.tasks.all().iter().flat_map(|task| &task.inherited);
    let setters: BTreeSet<_> = inherited.filter_map(|it| it.only_after).collect();
    let support = quoted(&support_directory(plan.request.output));
    let mut lines = vec![format!("if not exist {support} mkdir {support}")];
    let mut stamped = Vec::new();
    for setter in setters {
        if let Some(file) = stamp(setter, ".", plan) {
            lines.push(format!("if exist {0} del {0}", quoted(&file)));
            stamped.push(setter);
        } else {
            report(setter, plan);
        }
    }
    if stamped.is_empty() {
        return;
    }
    let mut start = Task::new(plan.files.resource("start"), TaskKind::Pseudo, ROOT, None);
    synthetic::run_lines(&mut start, &plan.calls[ROOT], "start", lines);
    let start = plan.tasks.push(start);
    for setter in stamped {
        plan.tasks[setter].waits.push(start);
        leave_stamp(setter, plan);
    }
}

fn leave_stamp(setter: TaskId, plan: &mut Plan<'_>) {
    let Some(work) = plan.tasks[setter].work() else {
        return;
    };
    let last_directory = work.effects.moves_to.as_deref().unwrap_or(&work.directory);
    let Some(file) = stamp(setter, last_directory, plan) else {
        return;
    };
    let commands = work.commands();
    let is_set = |command: &&Command| {
        matches!(
            lasting_effect(&command.text.to_str()),
            Some(Lasting::Variable { .. })
        )
    };
    let mut guards: Vec<_> = commands
        .iter()
        .filter(is_set)
        .map(|it| it.if_newer.clone())
        .collect();
    guards.dedup();
    // One stamp cannot tell which of a target's `::` blocks have run.
    let if_newer = if let [only] = &guards[..] {
        only.clone()
    } else {
        None
    };
    if guards.len() > 1 {
        report(setter, plan);
    }
    if let Some(work) = plan.tasks[setter].work_mut() {
        work.commands_mut().push(Command {
            silent: true,
            if_newer,
            ..Command::new(format!("echo.>{}", quoted(&file)))
        });
        work.pattern = None;
    }
}

fn report(setter: TaskId, plan: &mut Plan<'_>) {
    let Task { call, position, .. } = plan.tasks[setter];
    let text = "its set holds for later targets even when it does not run".to_owned();
    plan.note(NoteKind::Approximated, call, position, text);
}

fn quoted(file: &str) -> String {
    format!("\"{}\"", file.replace('/', "\\"))
}
