//! Runs the finished commands of one step or batch.

use super::includes::Includes;
use super::inline_files::{self, InlineFiles};
use super::trace::Trace;
use super::unfinished;
use crate::action::Command;
use crate::diagnostic::{Console, Origin, Problem};
use crate::host::interrupt;
use crate::shell::{self, Shell, Streams};

/// Commands that run one after another.
#[derive(Debug)]
pub struct Job {
    pub lines: Vec<Command>,
    /// Whether they are only shown.
    pub dry_run: bool,
    /// What it makes, for a trace.
    pub name: String,
    /// Whether no file had that name when the step was judged.
    pub is_new: bool,
    pub includes: Includes,
    /// The targets to delete if it is interrupted.
    pub delete_on_interrupt: Vec<String>,
}

/// Why a job stopped, and at which command.
pub type Failure = (Problem, Option<Origin>);

/// What all jobs of a build share.
pub struct JobContext {
    /// `/U`
    pub show_inline_files: bool,
    pub inline_files: InlineFiles,
    pub trace: Option<Trace>,
}

impl Job {
    pub fn run(
        &self,
        context: &JobContext,
        shell: &mut Shell,
        streams: &Streams,
        console: &dyn Console,
    ) -> Result<(), Failure> {
        let started = std::time::Instant::now();
        let _guards: Vec<_> = self
            .delete_on_interrupt
            .iter()
            .map(|target| unfinished::guard(shell, target))
            .collect();
        let result = self.run_lines(context, shell, streams, console);
        if let Some(trace) = &context.trace {
            trace.add(&self.name, started, result.is_ok());
        }
        result
    }

    fn run_lines(
        &self,
        context: &JobContext,
        shell: &mut Shell,
        streams: &Streams,
        console: &dyn Console,
    ) -> Result<(), Failure> {
        // Under /N a directory may not have been made. A child started in the wrong one could
        // read this same makefile again, for ever.
        let mut lost = false;
        for (index, line) in self.lines.iter().enumerate() {
            if interrupt::requested() {
                return Err((Problem::Interrupted, line.origin.clone()));
            }
            if self.dry_run && context.show_inline_files {
                for command in line.inline_files.iter().flat_map(inline_files::as_commands) {
                    console.print(&format!("\t{command}"));
                }
            }
            if self.dry_run || !line.silent {
                console.print(&format!("\t{}", line.text));
            }
            if !self.dry_run || (line.recursive && !lost) {
                self.run_line(index, context, shell, streams, console)
                    .map_err(|problem| (problem, line.origin.clone()))?;
            } else if shell::lasting_effect(&line.text.to_str()).is_some() {
                lost |= !follow_quietly(shell, &line.text.to_str());
            }
        }
        Ok(())
    }

    fn run_line(
        &self,
        index: usize,
        context: &JobContext,
        shell: &mut Shell,
        streams: &Streams,
        console: &dyn Console,
    ) -> Result<(), Problem> {
        let line = &self.lines[index];
        for file in &line.inline_files {
            context.inline_files.write(shell, file)?;
        }
        let result = if self.dry_run {
            // `!CMDSWITCHES +N` must reach the child just as /N does.
            let mut child = shell.clone();
            let flags = format!("N{}", shell.environment.get("MAKEFLAGS").unwrap_or_default());
            child.environment.set("MAKEFLAGS", &flags);
            child.run(&line.text.to_str(), streams)
        } else if let Some((_, directory)) = self.includes.lines.iter().find(|it| it.0 == index) {
            self.includes.run(&line.text.to_str(), directory, shell, streams, console)
        } else {
            let is_absent = self.is_new && index == 0 && line.inline_files.is_empty();
            shell.run_making(is_absent.then_some(&self.name), &line.text.to_str(), streams)
        };
        if interrupt::requested_after(*result.as_ref().unwrap_or(&0)) {
            return Err(Problem::Interrupted);
        }
        let code = result.map_err(|error| Problem::Refused(error.to_string()))?;
        if code.cast_unsigned() > line.tolerated {
            return Err(Problem::CommandFailed(line.text.to_str().trim().to_owned(), code));
        }
        Ok(())
    }
}

/// Performs a `cd` or `set` under /N, since recursive calls depend on it, and says if it worked.
fn follow_quietly(shell: &mut Shell, text: &str) -> bool {
    let sink = tempfile::tempfile().ok().map(std::sync::Arc::new);
    let streams = Streams { output: sink.clone(), error: sink, ..Streams::default() };
    let moves = matches!(shell::lasting_effect(text), Some(shell::Lasting::Directory(_)));
    shell.run_recipe_line(text, &streams) == Ok(0) || !moves
}
