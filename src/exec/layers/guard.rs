//! Deletes a half-written output after an interrupt, since its time would pass it for a whole one.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use crate::action::Action;
use crate::exec::executor::{Layer, Next};
use crate::exec::{Job, JobResult};
use crate::host::fingerprint::Fingerprint;
use crate::host::interrupt::Cleanup;
use crate::shell::ShellConfig;

struct Guard {
    config: Arc<ShellConfig>,
}

pub fn layer(config: &Arc<ShellConfig>) -> Box<dyn Layer> {
    Box::new(Guard {
        config: config.clone(),
    })
}

impl Layer for Guard {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        if job.dry_run.is_some() {
            return next.run(job);
        }
        let _guard = OutputGuard::new(&self.config, &job.action);
        next.run(job)
    }
}

/// A value to keep while an action's commands run. If an interrupt comes meanwhile, the outputs
/// that they have changed are deleted. Directories and precious files stay.
#[derive(Debug, Default)]
#[must_use]
pub struct OutputGuard {
    _cleanups: Vec<Cleanup>,
}

impl OutputGuard {
    pub(in crate::exec) fn new(config: &Arc<ShellConfig>, action: &Action) -> Self {
        let outputs = action.outputs.iter().filter(|output| !output.precious);
        let cleanups =
            outputs.map(|output| delete_if_changed(config, &action.directory, &output.name));
        Self {
            _cleanups: cleanups.collect(),
        }
    }
}

fn delete_if_changed(config: &Arc<ShellConfig>, directory: &Path, output: &str) -> Cleanup {
    // Looking in other letter cases now would read the directory for every new output.
    let as_written = config.files.map(directory, output).ok();
    let before = as_written.as_deref().and_then(time_and_size);
    let started = SystemTime::now();

    let config = config.clone();
    let directory = directory.to_owned();
    let output = output.to_owned();
    Cleanup::new(move || {
        config.files.forget_guesses();
        let Ok(path) = config.files.locate(&directory, &output) else {
            return;
        };
        let has_changed = if Some(&path) == as_written.as_ref() {
            time_and_size(&path).is_some_and(|now| Some(now) != before)
        } else {
            Fingerprint::of(&path).is_some_and(|now| !now.was_settled_by(started))
        };
        if has_changed {
            let _ = std::fs::remove_file(path);
        }
    })
}

fn time_and_size(file: &Path) -> Option<(Option<SystemTime>, u64)> {
    let metadata = file.metadata().ok().filter(std::fs::Metadata::is_file)?;
    Some((metadata.modified().ok(), metadata.len()))
}
