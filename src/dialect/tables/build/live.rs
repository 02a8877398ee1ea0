//! Runs a script that decides its next command from what the last one did.

use super::driver::Build;
use crate::action::Command;
use crate::diagnostic::{Console, Result};
use crate::exec::includes::Includes;
use crate::exec::inline_files;
use crate::exec::job::{Failure, Job, JobContext};
use crate::ir::interpreter::CommandSink;
use crate::ir::{Id, Name};
use crate::lower::{FileNames, Step, interpret, obey_switches};
use crate::shell::{Shell, Streams};

pub struct Live<'a> {
    pub step: &'a Step,
    pub name: String,
    pub shell: &'a mut Shell,
    pub context: &'a JobContext,
    pub console: &'a dyn Console,
    /// Set when a command fails, as opposed to the script itself.
    pub failure: Option<Failure>,
}

impl CommandSink for Live<'_> {
    fn shell(&self) -> Option<&Shell> {
        Some(self.shell)
    }

    fn command(&mut self, command: Command) -> Result<i32> {
        let line = obey_switches(command, self.step);
        let tolerated = line.tolerated;
        // Every code but zero comes back as a failure, which is how the script learns it.
        let lines = vec![Command { tolerated: 0, ..line }];
        let job = Job {
            delete_on_interrupt: Vec::new(),
            lines,
            dry_run: self.step.switches.dry_run,
            name: self.name.clone(),
            is_new: false,
            includes: Includes::default(),
        };
        match job.run(self.context, self.shell, &Streams::default(), self.console) {
            Ok(()) => Ok(0),
            Err((crate::diagnostic::Problem::CommandFailed(_, code), _))
                if code.cast_unsigned() <= tolerated =>
            {
                Ok(code)
            }
            Err(failure) => Err(self.failure.insert(failure).0.clone().into()),
        }
    }

    fn name_inline_file(&mut self, keep: bool) -> String {
        inline_files::fresh_name(self.shell, keep)
    }
}

impl Build<'_> {
    pub(super) fn execute_live(&mut self, step: &Step, newer: &[Id<Name>]) -> Result<()> {
        let makefile = &self.lowering.makefile;
        let names = FileNames::of(makefile, step, newer);
        let is_precious = makefile
            .precious
            .iter()
            .any(|&it| makefile.names.node(it) == makefile.names.node(step.target));
        let guard = (!is_precious && !step.switches.dry_run)
            .then(|| crate::exec::unfinished::guard(&self.shell, names.target));
        let mut live = Live {
            step,
            name: names.target.to_owned(),
            shell: &mut self.shell,
            context: &self.context,
            console: self.console,
            failure: None,
        };
        let outcome = interpret(makefile, step, &names, &mut live);
        drop(guard);
        let result = match live.failure {
            Some(failure) => Err(failure),
            None => Ok(outcome?),
        };
        self.conclude(std::slice::from_ref(step), result)
    }
}
