//! Tells the printer what the plan knows of the build's files.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::access::{FileId, Knowledge};
use crate::action::Command;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::task::{Commands, Input, Task, TaskId, Work};
use crate::host::name;
use crate::shell::print::KnownFiles;

/// A compile may include a file with one of these extensions, and never name it.
const HEADER_EXTENSIONS: [&str; 7] = [".h", ".hh", ".hpp", ".hxx", ".inc", ".inl", ".rh"];

/// `planned` spells the absolute host path of a file that the build makes.
pub fn collect(plan: &Plan<'_>, planned: &dyn Fn(&Path) -> Option<PathBuf>) -> KnownFiles {
    let shell = plan.request.shell;
    let path_of = |file: FileId| {
        if plan.files.is_resource(file) {
            return None;
        }
        let path = shell
            .config
            .files
            .map(&shell.directory, plan.files.name(file));
        path.ok().map(|path| planned(&path).unwrap_or(path))
    };
    let mut known = KnownFiles::default();
    let mut sources = FxHashSet::default();
    for task in plan.tasks.all() {
        for &input in &task.inputs {
            if let Input::Source(file) = input
                && sources.insert(file)
                && let Some(path) = path_of(file)
            {
                known.add_source(&path);
            }
        }
        let Some(work) = task.work() else {
            continue;
        };
        let effects = &work.effects;
        let target = (!task.is_phony()).then_some(&task.file);
        let others = effects.accesses.writes.iter();
        let outputs = target
            .into_iter()
            .chain(others.filter(|&file| Some(file) != target));
        for path in outputs.filter_map(|&file| path_of(file)) {
            known.add_output(&path);
        }
        let directories = effects.accesses.made_directories.iter();
        for path in directories.filter_map(|&file| path_of(file)) {
            known.add_directory(&path);
        }
        if task.has_unknown_writes()
            || effects.unknown_program.is_some()
            || !effects.calls.is_empty()
        {
            known.add_unknown_writer();
        }
        if effects.accesses.knowledge != Knowledge::Complete || effects.unknown_program.is_some() {
            for command in work.commands().iter() {
                known.add_command(command);
            }
        }
    }
    for file in shared_inline_files(plan) {
        known.add_shared_inline_file(&file);
    }
    known
}

/// The names, without directory and in lower case, of the inline files that a makefile names and
/// does not keep, and that another recipe may use. They last until the end of a direct run.
fn shared_inline_files(plan: &Plan<'_>) -> Vec<String> {
    let mut writers = FxHashMap::<String, FxHashSet<TaskId>>::default();
    for (id, task) in plan.tasks.all().iter().enumerate() {
        for file in task.work().map(temporary_names).unwrap_or_default() {
            writers.entry(file).or_default().insert(id);
        }
    }
    let mut shared = Vec::new();
    let mut last_includer = None;
    for (id, task) in plan.tasks.all().iter().enumerate() {
        if writers.is_empty() {
            break;
        }
        if task.effects().is_some_and(|effects| effects.includes) {
            last_includer = Some(id);
        }
        for file in used_names(task, plan) {
            if writers.get(&file).is_some_and(|tasks| !tasks.contains(&id)) {
                writers.remove(&file);
                shared.push(file);
            }
        }
    }
    for (file, tasks) in writers {
        let is_header = HEADER_EXTENSIONS.contains(&name::split_extension(&file).1);
        if is_header && last_includer.is_some_and(|id| !tasks.contains(&id)) {
            shared.push(file);
        }
    }
    shared
}

fn leaf(file: &str) -> String {
    name::fold_case(name::split_file(&name::unquote(file)).1).into_owned()
}

fn temporary_names(work: &Work) -> Vec<String> {
    let commands = match &work.commands {
        Commands::Own(commands) => &commands[..],
        Commands::Shared(commands) => commands,
    };
    let files = commands.iter().flat_map(|command| &command.inline_files);
    files
        .filter(|file| file.named && !file.keep)
        .map(|file| leaf(&file.name.to_str()))
        .collect()
}

/// The last part of each name that a task's commands, or their batch files, depend on, read or
/// mention.
fn used_names(task: &Task, plan: &Plan<'_>) -> Vec<String> {
    let Some(work) = task.work() else {
        return Vec::new();
    };
    let inputs = task.inputs.iter().map(|&input| plan.tasks.file_of(input));
    let files = inputs.chain(work.effects.accesses.reads.iter().copied());
    let mut names: Vec<_> = files.map(|file| leaf(plan.files.name(file))).collect();
    // A command that only deletes the file, as in `clean`, does not need it.
    let removed = work.effects.accesses.removes.iter();
    let removed: FxHashSet<_> = removed.map(|&file| leaf(plan.files.name(file))).collect();
    let commands = work.commands();
    let texts = commands.iter().flat_map(Command::texts);
    let mut pending: Vec<_> = texts.map(|text| text.to_str().into_owned()).collect();
    let may_run_batch_file =
        work.effects.unknown_program.is_some() || work.effects.has_unknown_access();
    let mut followed = FxHashSet::default();
    while let Some(text) = pending.pop() {
        for word in text.split(|letter: char| " \t\r\n\"@<>|&()=,;".contains(letter)) {
            if may_run_batch_file && followed.insert(name::key(word)) {
                pending.extend(batch_text(word, &work.directory, plan));
            }
            let word = leaf(word);
            if !removed.contains(&word) {
                names.extend([format!("{word}.bat"), format!("{word}.cmd"), word]);
            }
        }
    }
    names
}

/// The text of the batch file that `word` would start in `directory`, if there is one.
fn batch_text(word: &str, directory: &str, plan: &Plan<'_>) -> Option<String> {
    let endings: &[_] = match &*name::fold_case(name::split_extension(word).1) {
        ".bat" | ".cmd" => &[""],
        "" => &[".bat", ".cmd"],
        _ => return None,
    };
    let files = &plan.request.shell.config.files;
    let directory = plan.request.host_path(directory);
    endings.iter().find_map(|ending| {
        let path = files.locate(&directory, &format!("{word}{ending}")).ok()?;
        // `con.bat` is a device, where a read would wait for ever.
        let bytes = path.is_file().then(|| std::fs::read(&path))?.ok()?;
        Some(String::from_utf8_lossy(&bytes).into_owned())
    })
}
