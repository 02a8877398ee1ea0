//! Turns the steps of an observed run into entries.
//!
//! The same build must give the same entries, serial or parallel, from a clean tree or not. So all
//! that differs between such runs is left out: temporaries, a step's looks at its own outputs, and
//! looks at directories.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::entry::digest_of;
use super::{Access, Entries, Entry, ObservedStep, Project, StepKey, Unseen};
use crate::access::programs::is_script;
use crate::access::{Declared, Effects, FileTable};
use crate::action::{Action, Command, ShellKind};
use crate::host::name;
use crate::host::watch::{FileUse, Gap, Presence, Uses};

/// The extensions of what scripts load as code, beside other scripts.
const MODULES: [&str; 8] = [".bat", ".cmd", ".dll", ".exe", ".mak", ".mk", ".pm", ".so"];

/// Puts the entries of `steps` in the place of those that earlier runs of the same steps left.
pub fn learn(entries: &mut Entries, project: &Project, steps: &[ObservedStep]) {
    let run = Run::new(project, steps);
    let mut learned = Entries::new();
    let mut predicted = FxHashSet::default();
    for step in steps {
        let Some(key) = &step.key else {
            continue;
        };
        if is_predicted(project, &step.action) {
            predicted.insert(key);
        }
        let mut entry = run.entry(step, predicted.contains(key));
        match entries.get(key) {
            Some(old) if old.scripts.iter().all(|it| run.is_unchanged(it)) => {
                inherit(&mut entry, old, step, project);
            }
            _ if step.is_partial => entry.unseen = entry.unseen.or(Some(Unseen::Partial)),
            _ => {}
        }
        // Two recursive calls may run the same step.
        learned.entry(key.clone()).or_default().add(entry);
    }

    let names: FxHashSet<_> = learned.keys().map(|key| &key.name).collect();
    entries.retain(|key, _| !names.contains(&key.name));
    let changed = entries.values().chain(learned.values());
    let changed = changed.flat_map(Entry::changed);
    let built: FxHashSet<_> = changed.map(|it| name::fold_case(it).into_owned()).collect();
    for (key, mut entry) in learned {
        let is_built = |name: &str| built.contains(&*name::fold_case(name));
        trim(&mut entry, predicted.contains(&key), is_built);
        entries.insert(key, entry);
    }
}

/// Drops what no later run can use.
fn trim(entry: &mut Entry, is_predicted: bool, is_built: impl Fn(&str) -> bool) {
    entry.scripts.retain(|script, _| !is_built(script));
    let missed: FxHashSet<_> = entry.files(Access::Misses).map(str::to_owned).collect();
    let is_in_missed_directory = |name: &str| {
        let mut ends = name.match_indices('/').map(|(at, _)| at);
        ends.any(|end| missed.contains(&name[..end]))
    };
    entry.accesses.retain(|(access, name)| match access {
        // nmake itself asks whether each argument is a file, options included.
        Access::Misses if name.starts_with('-') => is_built(name),
        // A compiler looks for each header all along its search path.
        Access::Misses => is_built(name) || !(is_predicted || is_in_missed_directory(name)),
        Access::Reads => !entry.scripts.contains_key(name),
        _ => true,
    });
}

/// Whether the table of tools knows all that the action runs. Then no entry has to vouch for it.
fn is_predicted(project: &Project, action: &Action) -> bool {
    if action.shell != ShellKind::Cmd {
        return false;
    }
    let mut files = FileTable::new(project.config().clone(), action.directory.clone());
    let declared = Declared {
        directory: ".",
        target: files.file(".", action.name()),
        inputs: &[],
        environment: &action.environment,
        settings: &[],
    };
    let effects = Effects::of(&action.commands, &declared, &mut files);
    effects.unknown_program.is_none() && !effects.has_unknown_access()
}

/// Adds what an earlier run of the same commands has shown, and this one could not.
fn inherit(entry: &mut Entry, old: &Entry, step: &ObservedStep, project: &Project) {
    // The step that it shares the file with need not have run this time.
    if old.unseen == Some(Unseen::Outside) {
        entry.unseen = entry.unseen.or(old.unseen);
    }
    // A make that the step starts touches only what is stale.
    let own_program = project.config().own_program.as_ref();
    if step.is_partial || own_program.is_some_and(|program| step.touches(program)) {
        entry.add(old.clone());
        return entry.drop_implied();
    }
    // A tool may leave a file alone because it is up to date or gone already, or only touch it.
    let paths = step.observation.files.keys();
    let touched: FxHashSet<_> = paths.filter_map(|path| project.name_of(path)).collect();
    for (access, name) in &old.accesses {
        let has = |access| entry.accesses.contains(&(access, name.clone()));
        let is_changed = has(Access::Writes) || has(Access::Removes);
        let is_changed = is_changed || (has(Access::Updates) && *access != Access::Writes);
        if access.is_change() && touched.contains(name) && !is_changed {
            for weaker in [
                Access::Reads,
                Access::Finds,
                Access::Misses,
                Access::Updates,
            ] {
                entry.accesses.remove(&(weaker, name.clone()));
            }
            entry.accesses.insert((*access, name.clone()));
        }
    }
}

/// The steps of one run, and what they have in common.
struct Run<'a> {
    project: &'a Project,
    /// How many steps have used each path.
    users: FxHashMap<&'a Path, usize>,
    directories: FxHashSet<&'a Path>,
    /// The files outside the project that one step changes and another uses.
    shared_outside: Vec<&'a Path>,
}

impl<'a> Run<'a> {
    fn new(project: &'a Project, steps: &'a [ObservedStep]) -> Self {
        let mut users = FxHashMap::default();
        let mut directories = FxHashSet::default();
        let mut changed_outside = FxHashSet::default();
        for (path, file) in steps.iter().flat_map(|step| &step.observation.files) {
            *users.entry(path.as_path()).or_default() += 1;
            if is_directory(file) {
                directories.insert(path.as_path());
            } else if project.name_of(path).is_none()
                && (!file.is_temporary() || users[path.as_path()] > 1)
            {
                changed_outside.insert(path.as_path());
            }
        }
        let is_shared = |path: &&Path| steps.iter().filter(|it| it.touches(path)).count() > 1;
        Self {
            project,
            users,
            directories,
            shared_outside: changed_outside.into_iter().filter(is_shared).collect(),
        }
    }

    fn is_unchanged(&self, (script, digest): (&String, &u64)) -> bool {
        let files = &self.project.config().files;
        let path = files.locate(self.project.directory(), script);
        path.ok().and_then(|path| digest_of(&path)) == Some(*digest)
    }

    fn entry(&self, step: &ObservedStep, is_predicted: bool) -> Entry {
        let mut entry = Entry {
            unseen: step.observation.gap.map(Unseen::Gap),
            ..Entry::default()
        };
        if !is_predicted && self.shared_outside.iter().any(|path| step.touches(path)) {
            entry.unseen = entry.unseen.or(Some(Unseen::Outside));
        }
        for (path, file) in &step.observation.files {
            let Some(name) = self.project.name_of(path) else {
                continue;
            };
            let Some(mut access) = self.access(path, file) else {
                continue;
            };
            // `touch` makes a target that is missing, and updates one that is there.
            let is_target = |key: &StepKey| key.name.target.eq_ignore_ascii_case(&name);
            if access == Access::Updates && step.key.as_ref().is_some_and(is_target) {
                access = Access::Writes;
            }
            // Compilers list directories to match names in any letter case. And of many steps
            // with `if not exist obj md obj`, any may be the one that makes it.
            if is_predicted && matches!(access, Access::Lists | Access::Makes) {
                continue;
            }
            if is_predicted && access == Access::Finds && is_glance(path, step) {
                continue;
            }
            if access == Access::Lists && is_idle_listing(path, step) {
                continue;
            }
            if access == Access::Reads && !is_predicted && is_program(path, file) {
                let digest = digest_of(path).unwrap_or_default();
                entry.scripts.insert(name.clone(), digest);
            }
            entry.accesses.insert((access, name));
        }
        entry
    }

    /// What matters to other steps of all that one did to a file.
    fn access(&self, path: &Path, file: &FileUse) -> Option<Access> {
        let uses = file.uses;
        if file.is_temporary() {
            return (self.users[path] > 1).then_some(Access::Borrows);
        }
        let access = if uses.intersects(Uses::CHANGES) {
            match file.after {
                Presence::Missing => Access::Removes,
                Presence::Directory if uses.contains(Uses::MADE_DIRECTORY) => Access::Makes,
                Presence::Directory => return None,
                Presence::File if uses.contains(Uses::UPDATED) => Access::Updates,
                Presence::File => Access::Writes,
            }
        } else if uses.contains(Uses::LISTED) {
            Access::Lists
        } else if self.directories.contains(path) {
            return None;
        } else if uses.contains(Uses::READ) {
            Access::Reads
        } else if uses.contains(Uses::FOUND) {
            Access::Finds
        } else {
            Access::Misses
        };
        Some(access)
    }
}

/// Whether a file was only come upon in a listing, as the LLVM adapters come upon every header.
fn is_glance(path: &Path, step: &ObservedStep) -> bool {
    let directory = path.parent().and_then(|it| step.observation.files.get(it));
    let own = path.file_name().unwrap_or_default().to_string_lossy();
    let own = name::fold_case(&own);
    let names_it = |command: &Command| name::fold_case(&command.text.to_str()).contains(&*own);
    directory.is_some_and(|it| it.uses.contains(Uses::LISTED))
        && !step.action.commands.iter().any(names_it)
}

/// Whether a directory was listed by a runtime, and not for the step's own ends. Wine lists
/// directories to match names, and Python that of its script to find modules. A script that also
/// reads data there, beyond its dependents, may have looked for that.
fn is_idle_listing(directory: &Path, step: &ObservedStep) -> bool {
    let files = step.observation.files.iter();
    let read =
        files.filter(|(path, it)| it.uses.contains(Uses::READ) && path.parent() == Some(directory));
    let (scripts, others): (Vec<_>, Vec<_>) = read.partition(|(path, _)| is_python(path));
    let is_data = |&(path, file): &(&PathBuf, &FileUse)| {
        let own = path.file_name().unwrap_or_default();
        let is_same =
            |input: &String| own.eq_ignore_ascii_case(name::split_file(&name::unquote(input)).1);
        !is_program(path, file) && !step.action.inputs.iter().any(is_same)
    };
    step.observation.gap == Some(Gap::Server)
        || (!scripts.is_empty() && !others.iter().any(is_data))
}

fn is_python(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "py")
        || interpreter_line(path).is_some_and(|line| line.contains("python"))
}

/// The start of a file that begins with `#!`.
fn interpreter_line(path: &Path) -> Option<String> {
    if !path.is_file() {
        return None;
    }
    let mut start = Vec::new();
    File::open(path)
        .ok()?
        .take(128)
        .read_to_end(&mut start)
        .ok()?;
    let line = start
        .strip_prefix(b"#!")?
        .split(|&byte| byte == b'\n')
        .next()?;
    Some(String::from_utf8_lossy(line).into_owned())
}

fn is_directory(file: &FileUse) -> bool {
    file.before == Presence::Directory || file.after == Presence::Directory
}

/// Whether a file that a step has read is code, and not data.
fn is_program(path: &Path, file: &FileUse) -> bool {
    let name = path.to_string_lossy();
    file.uses.contains(Uses::EXECUTED)
        || is_script(&name)
        || name::has_extension(&name, &MODULES)
        || interpreter_line(path).is_some()
}
