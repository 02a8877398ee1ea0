//! What is done around every job. To add a layer, implement [`Layer`] in a file here, and give it
//! its place in [`stack`].

mod guard;
mod inputs;
mod keep;
mod launcher;
mod listener;
mod observer;
mod record;
mod timing;
mod watch;

use std::sync::Arc;

pub use self::guard::OutputGuard;
pub use self::listener::ObservationListener;
pub use self::record::ObservedSteps;
use super::executor::Layer;
use super::{CheckOptions, Timeline};
use crate::access::observed::Record;
use crate::host::watch::Watcher;
use crate::shell::ShellConfig;

/// The options that turn layers on.
#[derive(Clone, Debug, Default)]
pub struct LayerOptions {
    /// A command to put before each compiler.
    pub launcher: Option<String>,
    /// Whether every inline file outlives the run.
    pub keep_inline_files: bool,
    /// Where to note when each job ran.
    pub timeline: Option<Timeline>,
    /// What sees the files that each job touches.
    pub watcher: Option<Arc<Watcher>>,
    /// How what it sees is checked against serial order.
    pub check: Option<CheckOptions>,
    /// Where to keep what it has seen.
    pub observed: Option<ObservedSteps>,
    /// What earlier runs have seen, for `--track`.
    pub record: Option<Arc<Record>>,
    /// Who else is to hear of it.
    pub listener: Option<Arc<dyn ObservationListener>>,
}

/// The layers that the options ask for, from the outermost in.
pub fn stack(config: &Arc<ShellConfig>, options: LayerOptions) -> Vec<Box<dyn Layer>> {
    let layers = [
        options.observed.map(record::layer),
        options.listener.map(listener::layer),
        options.record.map(inputs::layer),
        observer::layer(config),
        Some(guard::layer(config)),
        options
            .launcher
            .map(|command| launcher::layer(config, command)),
        options.keep_inline_files.then(keep::layer),
        options.timeline.map(timing::layer),
        options.watcher.map(watch::layer),
    ];
    layers.into_iter().flatten().collect()
}
