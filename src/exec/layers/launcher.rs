//! `--launcher`: puts a command such as ccache before each compiler.

use std::sync::Arc;

use crate::access::compilers;
use crate::action::Action;
use crate::exec::executor::{Layer, Next};
use crate::exec::{Job, JobResult};
use crate::shell::ShellConfig;

struct Launcher {
    config: Arc<ShellConfig>,
    command: String,
}

pub fn layer(config: &Arc<ShellConfig>, command: String) -> Box<dyn Layer> {
    Box::new(Launcher {
        config: config.clone(),
        command,
    })
}

impl Layer for Launcher {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        self.rewrite(&mut job.action);
        next.run(job)
    }

    fn rewrite(&self, action: &mut Action) {
        compilers::mark(action, &self.config);
        compilers::add_launcher(action, &self.command, &self.config);
    }
}
