//! `a | b`: each member in a shell and on a thread of its own.

use std::sync::Arc;
use std::{io, thread};

use super::handles::{Handle, Handles};
use super::{ExitResult, Interpreter, Stop, finish};
use crate::host::process;
use crate::shell::ShellError;
use crate::shell::dry_run::Event;
use crate::shell::syntax::Command;

/// The stack of a member's thread; enough for [`super::MAXIMUM_DEPTH`].
const STACK_SIZE: usize = 8 << 20;

/// The exit code of a cmd.exe that could not start a member.
const ABANDONED: i32 = 255;

impl Interpreter<'_> {
    pub(super) fn pipeline(&mut self, members: &[Command], handles: &Handles) -> ExitResult {
        if self.dry_run().is_some() {
            return self.skip_pipeline(members, handles);
        }
        self.act()?;
        // Only the last member's exit code counts, so this is all that keeps a build from going on
        // with the empty output of `dumpbin x.lib | sort > x.def`.
        for text in members.iter().filter_map(Command::simple_text) {
            let text = self.expand_command(text)?;
            if !self.can_start(&text) {
                self.not_found(&text, handles)?;
                return Err(Stop::Exit(ABANDONED));
            }
        }
        self.error_level = match self.run_members(members, handles) {
            Ok(outcomes) => outcomes.into_iter().try_fold(0, |_, outcome| outcome)?,
            Err(error) => handles.fail(format_args!("Cannot make a pipeline: {error}")),
        };
        Ok(self.error_level)
    }

    /// Gives a dry run the members one by one. What they print is unknown.
    fn skip_pipeline(&self, members: &[Command], handles: &Handles) -> ExitResult {
        self.tell_dry_run(|| Event::Pipeline);
        for member in members {
            let mut child = Interpreter {
                loop_variables: self.loop_variables.clone(),
                delayed_expansion: self.delayed_expansion,
                ..self.child()
            };
            finish(child.execute(member, &Handles::null()))?;
        }
        self.tell_dry_run(|| Event::EndOfPipeline {
            members: members.len(),
        });
        Self::leave_unknown_output(handles);
        Ok(0)
    }

    fn run_members(
        &self,
        members: &[Command],
        handles: &Handles,
    ) -> io::Result<Vec<Result<i32, ShellError>>> {
        thread::scope(|scope| {
            let mut running = Vec::new();
            let mut input = handles.get(0).clone();
            for (index, member) in members.iter().enumerate() {
                // Each thread owns its ends of the pipes, and closes them by finishing.
                let mut own = handles.clone();
                own.set(0, std::mem::replace(&mut input, Handle::Null));
                if index + 1 < members.len() {
                    let (reader, writer) = process::pipe()?;
                    own.set(1, Handle::File(Arc::new(writer)));
                    input = Handle::File(Arc::new(reader));
                }
                let Self {
                    error_level, depth, ..
                } = *self;
                let shell = self.shell.clone();
                let echo = self.echo && self.frame.is_none();
                // Any other member is expanded by a new cmd.exe, where `!` is plain text.
                let delayed_expansion = self.delayed_expansion && member.simple_text().is_some();
                let loop_variables = self.loop_variables.clone();
                // A supervisor stays on its own thread, so the member has none.
                let run = move || {
                    let mut child = Interpreter {
                        error_level,
                        echo,
                        delayed_expansion,
                        loop_variables,
                        ..Interpreter::new(shell, depth)
                    };
                    finish(child.execute(member, &own))
                };
                running.push(
                    thread::Builder::new()
                        .stack_size(STACK_SIZE)
                        .spawn_scoped(scope, run)?,
                );
            }
            let mut results = Vec::new();
            for thread in running {
                results.push(
                    thread
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                );
            }
            Ok(results)
        })
    }
}
