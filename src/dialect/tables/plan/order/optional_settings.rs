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
use crate::shell::{Lasting, lasting_effect, simple_command};

const SEARCH_PATHS: [&str; 3] = ["path", "include", "lib"];

/// The settings as `work` gets them. Where it cannot tell, they need no condition.
pub fn inherited_by(work: &Work, settings: &[Inherited]) -> Vec<Inherited> {
    let mut inherited = settings.to_vec();
    if settings.iter().all(|it| it.only_after.is_none()) {
        return inherited;
    }
    let commands = work.commands();
    let own = leading_settings(&commands);
    let values: String = settings.iter().map(|it| &*it.setting.value).collect();
    let values = name::fold_case(&values);
    let mut text = values.to_string();
    for command in commands.iter() {
        text.push_str(&name::fold_case(&command.text.to_str()));
    }
    // Without this, the targets of an inference rule with a `set` would each wait for all before.
    let replaced = own.iter().take_while(|it| !it.1.contains(['%', '!']));
    for (variable, _) in replaced.filter(|it| !names(&values, &it.0)) {
        inherited.retain(|it| it.only_after.is_none() || !is_of(it, variable));
    }
    let repeated = own.iter().filter(|it| only_repeats_a_search(it, settings));
    let repeated: Vec<_> = repeated.map(|it| &it.0).collect();
    for it in &mut inherited {
        let variable = name::fold_case(&it.setting.name);
        let is_read = names(&text, &variable) || programs_may_read(&variable, &work.effects);
        if !is_read || repeated.iter().any(|own| **own == variable) {
            it.only_after = None;
        }
    }
    inherited
}

/// The `set`s that a recipe starts with, messages aside, as a name with its case folded and a value.
fn leading_settings(commands: &[Command]) -> Vec<(String, String)> {
    let setting = |command: &Command| match lasting_effect(&command.text.to_str())? {
        Lasting::Variable { name, value } if command.if_newer.is_none() => {
            Some((name::fold_case(&name).to_string(), value))
        }
        _ => None,
    };
    let is_message = |command: &&Command| {
        let line = command.text.to_str();
        simple_command(&line).is_some_and(|(program, _)| program.eq_ignore_ascii_case("echo"))
    };
    let others = commands.iter().filter(|it| !is_message(it));
    others.map_while(setting).collect()
}

fn is_of(inherited: &Inherited, variable: &str) -> bool {
    name::fold_case(&inherited.setting.name) == variable
}

fn names(text: &str, variable: &str) -> bool {
    let is_after = |mark| text.contains(&format!("{mark}{variable}"));
    ['%', '!'].into_iter().any(is_after)
}

/// Whether this and every earlier `set` of the variable are one line like `set PATH=bin;%PATH%`.
/// A search finds the same files however many of those have run.
fn only_repeats_a_search((variable, value): &(String, String), settings: &[Inherited]) -> bool {
    let mut earlier = settings.iter().filter(|it| is_of(it, variable));
    SEARCH_PATHS.contains(&variable.as_str()) && earlier.all(|it| it.setting.value == *value)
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
