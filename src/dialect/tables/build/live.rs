//! Runs a recipe that decides its next command from what the last one did, such as by a test of its
//! exit code. Each command is a job of its own.

use super::actions;
use super::options::Options;
use super::task::Task;
use crate::action::Command;
use crate::diagnostic::Result;
use crate::exec::{JobResult, JobRunner, name_inline_file};
use crate::ir::Makefile;
use crate::ir::interpreter::CommandSink;
use crate::lower::{FileNames, interpret, obey_switches};
use crate::shell::Shell;

/// Runs the task's recipe, starting in `shell`, and returns the result of all its jobs as one. An
/// error is a fault of the recipe itself, and not of a command.
pub fn run(
    makefile: &Makefile,
    task: &Task,
    shell: &Shell,
    options: &Options,
    runner: &mut dyn JobRunner,
) -> Result<JobResult> {
    // One guard spans all the jobs, since one may be interrupted after another began the target.
    let whole = actions::job(
        makefile,
        std::slice::from_ref(task),
        Vec::new(),
        shell,
        options,
    );
    let _guard = if whole.dry_run.is_none() {
        Some(runner.guard_outputs(&whole.action))
    } else {
        None
    };

    let shell = shell.clone();
    let mut sink = LiveSink {
        makefile,
        task,
        options,
        runner,
        shell,
        result: JobResult::default(),
    };
    let names = FileNames::of(makefile, &task.step, task.newer());
    let interpreted = interpret(makefile, &task.step, &names, &mut sink);
    if sink.result.failure.is_none() {
        interpreted?;
    }
    let Shell {
        directory,
        environment,
        ..
    } = sink.shell;
    Ok(JobResult {
        directory,
        environment,
        ..sink.result
    })
}

struct LiveSink<'a> {
    makefile: &'a Makefile,
    task: &'a Task,
    options: &'a Options,
    runner: &'a mut dyn JobRunner,
    /// The directory and variables that the commands so far have left.
    shell: Shell,
    /// What has been read so far, and the failure that ends the recipe.
    result: JobResult,
}

impl CommandSink for LiveSink<'_> {
    fn shell(&self) -> Option<&Shell> {
        Some(&self.shell)
    }

    fn command(&mut self, command: Command) -> Result<i32> {
        let tasks = std::slice::from_ref(self.task);
        let commands = vec![obey_switches(command, &self.task.step)];
        let mut job = actions::job(self.makefile, tasks, commands, &self.shell, self.options);
        // An earlier command may have made the target, which has its guard already.
        job.output_is_missing = false;
        job.action.outputs[0].precious = true;

        let result = self.runner.run(job);
        self.shell.directory = result.directory;
        self.shell.environment = result.environment;
        self.result.reads.append(result.reads);
        let Some(failure) = result.failure else {
            return Ok(result.exit_code);
        };
        let error = failure.problem.clone().into();
        self.result.failure = Some(failure);
        Err(error)
    }

    fn name_inline_file(&mut self, keep: bool) -> String {
        name_inline_file(&self.shell, keep)
    }
}
