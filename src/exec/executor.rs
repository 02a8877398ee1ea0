//! Takes one job through the layers and runs its commands. A run has one executor, which all its
//! threads share.

use std::path::PathBuf;
use std::sync::Arc;

use super::commands::CommandRunner;
use super::layers::{self, LayerOptions, OutputGuard};
use super::{CheckOptions, Job, JobResult};
use crate::action::Action;
use crate::diagnostic::Console;
use crate::shell::{ShellConfig, Streams};

/// Something that is done around every job. [`layers::stack`] lists them all.
pub trait Layer: Send + Sync {
    /// Runs the job by passing it to `next`. A layer may change the job first, change the result,
    /// or, as a cache would, answer without calling `next`.
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult;

    /// Makes the changes to an action's commands that [`Self::run`] would.
    fn rewrite(&self, _action: &mut Action) {}
}

/// The layers inside the current one, and then the commands.
#[derive(Clone, Copy)]
pub struct Next<'a> {
    layers: &'a [Box<dyn Layer>],
    commands: &'a CommandRunner,
    streams: &'a Streams,
    console: &'a dyn Console,
}

impl Next<'_> {
    pub fn run(self, job: &mut Job) -> JobResult {
        match self.layers.split_first() {
            Some((layer, layers)) => layer.run(job, Self { layers, ..self }),
            None => self.commands.run(job, self.streams, self.console),
        }
    }
}

/// A handle to the layers of a run. When the last clone is dropped, the inline files that are not
/// to be kept are removed.
#[derive(Clone)]
pub struct Executor(Arc<Shared>);

struct Shared {
    config: Arc<ShellConfig>,
    layers: Vec<Box<dyn Layer>>,
    commands: CommandRunner,
    check: Option<CheckOptions>,
}

impl Executor {
    pub fn new(config: &Arc<ShellConfig>, mut options: LayerOptions) -> Self {
        let check = options.check.take();
        Self::with_layers(config, layers::stack(config, options), check)
    }

    /// `layers` start with the outermost.
    pub(super) fn with_layers(
        config: &Arc<ShellConfig>,
        layers: Vec<Box<dyn Layer>>,
        check: Option<CheckOptions>,
    ) -> Self {
        let commands = CommandRunner::new(config.clone());
        Self(Arc::new(Shared {
            config: config.clone(),
            layers,
            commands,
            check,
        }))
    }

    pub(super) fn check_options(&self) -> Option<&CheckOptions> {
        self.0.check.as_ref()
    }

    /// Runs the job on this thread. Its programs get `streams`, and `console` gets the echo.
    pub fn run(&self, mut job: Job, streams: &Streams, console: &dyn Console) -> JobResult {
        let Shared {
            layers, commands, ..
        } = &*self.0;
        Next {
            layers,
            commands,
            streams,
            console,
        }
        .run(&mut job)
    }

    /// Changes the commands to what would run, for a dialect that shows a dry run in its own way.
    pub fn rewrite(&self, action: &mut Action) {
        for layer in &self.0.layers {
            layer.rewrite(action);
        }
    }

    /// Guards the outputs of an action that runs as several jobs. One job needs no such call.
    pub fn guard_outputs(&self, action: &Action) -> OutputGuard {
        OutputGuard::new(&self.0.config, action)
    }

    /// Removes inline files before the run ends, unless they are to be kept.
    pub fn remove_inline_files(&self, paths: &[PathBuf]) {
        self.0.commands.remove_inline_files(paths);
    }
}

#[cfg(all(test, unix))]
mod tests;
