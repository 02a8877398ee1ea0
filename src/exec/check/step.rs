//! What the check knows of a job before it runs.

use std::fmt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::action::{Output, ShellKind};
use crate::diagnostic::Origin;
use crate::exec::Job;
use crate::exec::territory::resolve;
use crate::host::{FileSystem, backup};

/// What a job's commands, or the record of an earlier run, tell beyond its declared outputs.
#[derive(Clone, Debug, Default)]
pub struct Prediction {
    /// The files that it may write or delete.
    pub changes: Vec<PathBuf>,
    /// Whether the table of tools describes all its programs. Their results do not depend on what
    /// else a directory holds, though some list it to find a name in another letter case.
    pub has_only_known_programs: bool,
    /// Whether running it again is harmless, even if nothing is undone.
    pub is_repeatable: bool,
}

/// A path in the form in which two are compared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key(PathBuf);

pub struct CheckedStep {
    name: String,
    origin: Option<Origin>,
    directory: PathBuf,
    targets: Vec<Output>,
    /// A name in a cmd.exe recipe finds a file in any letter case.
    ignores_case: bool,
    declared: FxHashSet<Key>,
    predicted: FxHashSet<Key>,
    prediction: Prediction,
}

impl CheckedStep {
    pub fn of(job: &Job, files: &FileSystem) -> Self {
        let action = &job.action;
        let mut step = Self {
            name: action.name().to_owned(),
            origin: action.origin.clone(),
            directory: action.directory.clone(),
            targets: action.outputs.clone(),
            ignores_case: action.shell == ShellKind::Cmd,
            declared: FxHashSet::default(),
            predicted: FxHashSet::default(),
            prediction: job.prediction.as_deref().cloned().unwrap_or_default(),
        };
        let predicted = std::mem::take(&mut step.prediction.changes);
        let mut declared = Vec::new();
        for target in &step.targets {
            if step.ignores_case {
                declared.extend(files.map(&step.directory, &target.name));
            } else {
                declared.push(step.directory.join(&target.name));
            }
        }
        let keys = |paths: Vec<PathBuf>| paths.iter().map(|it| step.key(&resolve(it))).collect();
        [step.declared, step.predicted] = [declared, predicted].map(keys);
        step
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref()
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn prediction(&self) -> &Prediction {
        &self.prediction
    }

    pub fn key(&self, path: &Path) -> Key {
        match path.to_str() {
            Some(text) if self.ignores_case => Key(text.to_lowercase().into()),
            _ => Key(path.to_owned()),
        }
    }

    pub fn has_target(&self, file: &Key) -> bool {
        self.declared.contains(file)
    }

    /// Whether the file is one of its declared or predicted outputs.
    pub fn owns(&self, file: &Key) -> bool {
        self.has_target(file) || self.predicted.contains(file)
    }

    /// Takes away the step's targets, so that the next build runs it. A file that is precious, or
    /// that may be the `only_copy` of something, is renamed. An older time would not do, since a
    /// target without dependents need only exist.
    pub fn invalidate_targets(&self, files: &FileSystem, only_copy: bool) {
        files.forget_guesses();
        for target in &self.targets {
            let path = if self.ignores_case {
                files.locate(&self.directory, &target.name).ok()
            } else {
                Some(self.directory.join(&target.name))
            };
            let Some(path) = path.filter(|path| path.is_file()) else {
                continue;
            };
            if !(target.precious || only_copy) || backup::set_aside(&path).is_err() {
                // The build is failing already, and can do no more about it.
                let _ = std::fs::remove_file(path);
            }
        }
        files.forget_guesses();
    }
}

/// `'a.obj' at makefile(3)`
impl fmt::Display for CheckedStep {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "'{}'", self.name)?;
        match &self.origin {
            Some(origin) => write!(out, " at {origin}"),
            None => Ok(()),
        }
    }
}
