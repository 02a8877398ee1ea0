//! `--verify`: shows each sh script to the observer, which may refuse it before it runs.
//!
//! The cmd.exe interpreter asks the observer command by command. A script runs in a shell that we
//! cannot ask, so it is judged beforehand, by its outputs and by the words of its simple commands.

use std::sync::Arc;

use crate::action::{Action, ShellKind};
use crate::diagnostic::Problem;
use crate::exec::executor::{Layer, Next};
use crate::exec::job::Failure;
use crate::exec::{Job, JobResult};
use crate::host::arguments;
use crate::shell::{Shell, ShellConfig, ShellError, bourne};

/// The commands that write no file which their arguments name.
const HARMLESS: [&str; 7] = [":", "[", "cmp", "echo", "print", "printf", "test"];

struct Observer {
    config: Arc<ShellConfig>,
}

/// The layer, if the run has an observer.
pub fn layer(config: &Arc<ShellConfig>) -> Option<Box<dyn Layer>> {
    config.observer.as_ref()?;
    Some(Box::new(Observer {
        config: config.clone(),
    }))
}

impl Layer for Observer {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        if job.action.shell == ShellKind::Cmd {
            return next.run(job);
        }
        let Err(refusal) = self.check(&job.action) else {
            return next.run(job);
        };
        let problem = Problem::Refused(refusal.to_string());
        let failure = Failure {
            problem,
            origin: job.action.origin.clone(),
        };
        JobResult {
            failure: Some(failure),
            ..JobResult::default()
        }
    }
}

impl Observer {
    fn check(&self, action: &Action) -> Result<(), ShellError> {
        let shell = Shell {
            config: self.config.clone(),
            directory: action.directory.clone(),
            environment: action.environment.clone(),
        };
        for output in &action.outputs {
            shell.may_write(&output.name)?;
        }
        for command in &action.commands {
            for call in bourne::calls(&command.text.to_str()) {
                let Some((program, words)) = call.words.split_first() else {
                    continue;
                };
                if !HARMLESS.contains(&program.as_str()) {
                    shell.may_start(program, &arguments::join(words))?;
                }
                // From here on, nothing tells where a relative name leads.
                if program == "cd" {
                    break;
                }
            }
        }
        Ok(())
    }
}
