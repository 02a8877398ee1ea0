//! Where the record of `--observe` has a task's commands: under the keys of the jobs that a build
//! makes of them.

use std::borrow::Cow;

use crate::access::FileTable;
use crate::access::observed::StepKey;
use crate::action::{Command, Piece, Text};
use crate::dialect::tables::plan::task::Work;
use crate::shell::text::internal;
use crate::shell::{Lasting, lasting_effect};

/// The key of a whole recipe, which is one of its target's `::` blocks.
pub fn of_recipe(work: &Work, block: u32, files: &FileTable) -> Vec<StepKey> {
    Vec::from_iter(key(work, &work.directory, block, &work.commands(), files))
}

/// The keys of the lines between two recursive calls. A build does each lasting `cd` or `set` among
/// them itself, as it does an `echo` that comes first, and makes a job of each run of other lines.
pub fn of_segment(work: &Work, block: u32, files: &FileTable) -> Vec<StepKey> {
    if files.record().is_none() {
        return Vec::new();
    }
    let mut keys = Vec::new();
    let mut directory = work.directory.to_string();
    let commands = work.commands();
    let lasting = |command: &Command| lasting_effect(&command.text.to_str());
    for run in commands.split_inclusive(|command| lasting(command).is_some()) {
        let effect = run.last().and_then(lasting);
        let job = &run[..run.len() - usize::from(effect.is_some())];
        if let Some(first) = job.iter().position(|command| !only_prints(command)) {
            let Some(key) = key(work, &directory, block, &job[first..], files) else {
                return Vec::new();
            };
            keys.push(key);
        }
        if let Some(Lasting::Directory(to)) = effect {
            directory = files.locate(&directory, &to);
        }
    }
    keys
}

fn only_prints(command: &Command) -> bool {
    let line = command.text.to_str();
    internal::split_name(&line).is_some_and(|(name, _)| name == "echo")
        && !line.contains(['<', '>', '|', '&'])
        && command.inline_files.is_empty()
}

fn key(
    work: &Work,
    directory: &str,
    block: u32,
    commands: &[Command],
    files: &FileTable,
) -> Option<StepKey> {
    let project = files.record()?.project();
    let directory = project.config().files.map(files.root(), directory).ok()?;
    let all = work.dependents.join(" ");
    let with_all_dependents = |text: &mut Text| {
        let word_for = |piece: &Piece| (*piece == Piece::Newer).then_some(Cow::Borrowed(&*all));
        *text = text.spell(word_for).into_owned().into();
    };
    let mut commands = commands.to_vec();
    for command in &mut commands {
        with_all_dependents(&mut command.text);
        for file in &mut command.inline_files {
            with_all_dependents(&mut file.content);
        }
    }
    StepKey::new(project, &directory, (&work.target, block), &commands)
}
