//! The innermost layer of the executor: echoes a job's commands and runs them, one after another.
//! A cmd.exe line goes to [`Shell`], and an sh script to a shell process.

mod headers;
mod inline_files;
mod sh;

use std::path::PathBuf;
use std::sync::Arc;

use self::headers::Collector;
use self::inline_files::InlineFiles;
pub use self::inline_files::name_inline_file;
use super::{DryRun, Failure, Job, JobResult};
use crate::action::{Command, Setting, ShellKind};
use crate::diagnostic::{Console, Problem};
use crate::host::interrupt;
use crate::shell::{Lasting, Shell, ShellConfig, ShellError, Streams, lasting_effect};

/// What the commands of all jobs share.
pub struct CommandRunner {
    config: Arc<ShellConfig>,
    inline_files: InlineFiles,
}

impl CommandRunner {
    pub fn new(config: Arc<ShellConfig>) -> Self {
        Self {
            config,
            inline_files: InlineFiles::default(),
        }
    }

    pub fn remove_inline_files(&self, paths: &[PathBuf]) {
        self.inline_files.remove(paths);
    }

    pub fn run(&self, job: &Job, streams: &Streams, console: &dyn Console) -> JobResult {
        let shell = Shell {
            config: self.config.clone(),
            directory: job.action.directory.clone(),
            environment: job.action.environment.clone(),
        };
        let mut running = RunningJob {
            job,
            inline_files: &self.inline_files,
            streams,
            console,
            shell,
            has_lost_directory: false,
            collector: job.collects_headers.then(Collector::new),
            result: JobResult::default(),
        };
        let failure = running.run_commands().err();
        let Shell {
            directory,
            environment,
            ..
        } = running.shell;
        JobResult {
            failure,
            directory,
            environment,
            reads: running.collector.map(Collector::finish).unwrap_or_default(),
            ..running.result
        }
    }
}

struct RunningJob<'a> {
    job: &'a Job,
    inline_files: &'a InlineFiles,
    streams: &'a Streams,
    console: &'a dyn Console,
    /// The directory and variables that the commands so far have left.
    shell: Shell,
    /// Whether a `cd` failed in a dry run, which makes no directories. A recursive call from the
    /// wrong directory could read this same makefile again, for ever.
    has_lost_directory: bool,
    collector: Option<Collector>,
    result: JobResult,
}

impl RunningJob<'_> {
    fn run_commands(&mut self) -> Result<(), Failure> {
        let action = &self.job.action;
        for setting in &action.settings {
            self.apply(setting);
        }
        for (index, command) in action.commands.iter().enumerate() {
            if let Err(problem) = self.take(index, command) {
                let origin = command.origin.as_ref().or(action.origin.as_ref()).cloned();
                return Err(Failure { problem, origin });
            }
        }
        Ok(())
    }

    fn apply(
        &mut self,
        Setting {
            name,
            value,
            expands,
        }: &Setting,
    ) {
        if *expands {
            self.follow_quietly(&format!("set \"{name}={value}\""));
        } else if value.is_empty() {
            self.shell.environment.remove(name);
        } else {
            self.shell.environment.set(name, value);
        }
    }

    /// Echoes the command, and runs it unless this is a dry run.
    fn take(&mut self, index: usize, command: &Command) -> Result<(), Problem> {
        if interrupt::requested() {
            return Err(Problem::Interrupted);
        }
        let text = command.text.to_str();
        self.echo(command, &text);
        if self.job.dry_run.is_some() && (!command.recursive || self.has_lost_directory) {
            if self.job.action.shell == ShellKind::Cmd {
                self.follow_quietly(&text);
            }
            return Ok(());
        }
        for file in &command.inline_files {
            self.inline_files.write(&self.shell, file)?;
        }
        let ended = self.run(index, command, &text);
        self.result.exit_code = *ended.as_ref().unwrap_or(&0);
        if interrupt::requested_after(self.result.exit_code) {
            return Err(Problem::Interrupted);
        }
        let code = ended.map_err(|error| Problem::Refused(error.to_string()))?;
        if code.cast_unsigned() > command.tolerated {
            return Err(Problem::CommandFailed(text.trim().to_owned(), code));
        }
        Ok(())
    }

    fn echo(&self, command: &Command, text: &str) {
        if self.job.dry_run == Some(DryRun::CommandsAndInlineFiles) {
            for line in command
                .inline_files
                .iter()
                .flat_map(inline_files::as_commands)
            {
                self.console.print(&format!("\t{line}"));
            }
        }
        // sh traces a script itself, as it runs.
        let is_echoed = !command.silent && self.job.action.shell == ShellKind::Cmd;
        if is_echoed || self.job.dry_run.is_some() {
            self.console.print(&format!("\t{text}"));
        }
    }

    /// Returns the exit code.
    fn run(&mut self, index: usize, command: &Command, text: &str) -> Result<i32, ShellError> {
        let job = self.job;
        if job.dry_run.is_some() {
            // `!CMDSWITCHES +N` must reach the child just as /N does.
            let mut child = self.shell.clone();
            let flags = format!(
                "N{}",
                child.environment.get("MAKEFLAGS").unwrap_or_default()
            );
            child.environment.set("MAKEFLAGS", &flags);
            return match &job.action.shell {
                ShellKind::Cmd => child.run(text, self.streams),
                ShellKind::Sh { program } => {
                    sh::run(program.as_deref(), command, &child, self.streams, None)
                }
            };
        }
        if let ShellKind::Sh { program } = &job.action.shell {
            let output = job.captures_output.then_some(&mut self.result.output);
            return sh::run(
                program.as_deref(),
                command,
                &self.shell,
                self.streams,
                output,
            );
        }
        if let Some(collector) = &mut self.collector {
            let compiles = collector.examine(command, &job.action, &self.shell);
            if !compiles.is_empty() {
                return collector.run(command, compiles, &self.shell, self.streams, self.console);
            }
        }
        // Any earlier command or inline file may have made the output.
        let is_still_missing =
            job.output_is_missing && index == 0 && command.inline_files.is_empty();
        let missing = is_still_missing.then(|| job.action.name());
        self.shell.run_making(missing, text, self.streams)
    }

    /// Performs the line if it is a lasting `cd` or `set`, and shows nothing. A dry run needs that
    /// for the sake of its recursive calls.
    fn follow_quietly(&mut self, line: &str) {
        let Some(effect) = lasting_effect(line) else {
            return;
        };
        let sink = tempfile::tempfile().ok().map(Arc::new);
        let streams = Streams {
            output: sink.clone(),
            error: sink,
            ..Streams::default()
        };
        let succeeded = self.shell.run_recipe_line(line, &streams) == Ok(0);
        if !succeeded && matches!(effect, Lasting::Directory(_)) {
            self.has_lost_directory = true;
        }
    }
}
