//! The reading of the makefiles that a `$(MAKE)` line names, where that is safe before the build.

use super::rehearsed_line::{LineCall, RehearsedLine, call_sites};
use super::run_state::RunState;
use crate::action::{Command, Setting};
use crate::diagnostic::Problem;
use crate::dialect::CallRefusal;
use crate::dialect::tables::plan::call::{CallId, CallSetup, CallSite, ROOT, environment_with};
use crate::dialect::tables::plan::refusals::Refusals;
use crate::dialect::tables::plan::task::{Work, lasting_settings};
use crate::dialect::tables::plan::{Invocation, Plan};
use crate::host::name;
use crate::shell::Shell;

const DEPTH_LIMIT: usize = 32;
const CALL_LIMIT: usize = 4096;

/// A recursive call that can be followed.
pub struct Child {
    pub invocation: Invocation,
    pub setup: CallSetup,
}

/// The judge of recursive calls at one point of a serial run. An error says why one is not followed.
pub struct ChildFinder<'p, 'a> {
    plan: &'p Plan<'a>,
    run: &'p RunState,
    /// The part of the recipe since the last call that was followed.
    before: &'p Work,
    /// The calls that lead to this point.
    active: &'p [CallId],
}

impl<'p, 'a> ChildFinder<'p, 'a> {
    pub fn new(
        plan: &'p Plan<'a>,
        run: &'p RunState,
        before: &'p Work,
        active: &'p [CallId],
    ) -> Self {
        Self {
            plan,
            run,
            before,
            active,
        }
    }

    /// The shell in which the line starts.
    fn shell(&self) -> Shell {
        let Work {
            directory, effects, ..
        } = self.before;
        let request = self.plan.request;
        Shell {
            config: request.shell.config.clone(),
            directory: request.host_path(effects.moves_to.as_deref().unwrap_or(directory)),
            environment: environment_with(request.shell, &self.plan.calls[ROOT], &self.settings()),
        }
    }

    /// The calls that can be found in a line that is not followed.
    pub fn sites(&self, command: &Command) -> Vec<CallSite> {
        call_sites(command, &self.shell(), self.plan)
    }

    /// Finds the calls that the line makes.
    pub fn line(&self, command: &Command, refusals: &Refusals) -> Result<RehearsedLine, String> {
        let line = RehearsedLine::of(command, &self.shell(), self.before, self.run, self.plan)?;
        for call in line.calls() {
            if let Some(reason) = refusals.reason(&call.site()) {
                return Err(reason.to_owned());
            }
        }
        Ok(line)
    }

    /// Whether the line will find the disk as it is now, as far as this name or wildcard goes.
    pub fn check_lookup(&self, located: &str) -> Result<(), String> {
        let may_be_changed = if self.run.is_observed() {
            let file = name::null_device_directory(located).unwrap_or(located);
            self.plan.observed_files.changed_any(file)
        } else {
            self.follows_unknown_writes()
        };
        if may_be_changed || self.is_changed_by_build(located) {
            return Err(format!(
                "an earlier command may write '{located}', which the line looks for"
            ));
        }
        Ok(())
    }

    /// Reads the makefile of a call.
    pub fn read(&self, call: &LineCall) -> Result<Child, String> {
        if let Some(reason) = self.objection() {
            return Err(reason.to_owned());
        }
        let setup = self.setup(call);
        let request = self.plan.request;
        let path = request.host_path(&setup.directory);
        let earlier = self.plan.followed.get(&call.site()).copied().unwrap_or(0);
        let read = (request.read_child)(&path, &setup.environment, &call.words, earlier);
        let is_observed =
            self.run.is_observed() && read.as_ref().is_ok_and(|read| read.observed.is_some());
        if !is_observed && self.follows_unknown_writes() {
            return Err("an earlier command may write what that makefile reads".to_owned());
        }
        if !is_observed {
            self.check_inputs(&read, &setup.directory)?;
        }
        let invocation = read.map_err(|refusal| refusal.to_string())?;
        // Such a call may never end, unless it has been seen to.
        let is_same = |&call: &CallId| self.plan.calls[call].is_same_as(&invocation, &setup);
        if invocation.observed.is_none() && self.active.iter().any(is_same) {
            return Err("the makefile calls itself".to_owned());
        }
        Ok(Child { invocation, setup })
    }

    /// Refuses a reading that depends on a file of the build, whether or not that file is there.
    fn check_inputs(
        &self,
        read: &Result<Invocation, CallRefusal>,
        directory: &str,
    ) -> Result<(), String> {
        let plan = self.plan;
        let consulted = match read {
            Ok(invocation) => invocation.journal.names().collect(),
            Err(refusal) => Vec::from_iter(missing_file(refusal)),
        };
        for file in consulted {
            let located = plan.files.locate(directory, file);
            if self.is_changed_by_build(&located) {
                return Err(format!(
                    "the build writes '{file}', on which that makefile depends"
                ));
            }
            let missing = match read {
                Ok(_) => plan.generated.hidden_name(&located),
                Err(_) => Some(located.as_str()),
            };
            // The commands of another goal may write it.
            if let Some(missing) = missing
                && plan.request.observed.is_none()
                && plan.tasks.may_have_unnamed_outputs(0)
            {
                plan.generated.assume(missing);
                return Err(format!("its makefile cannot be read without '{missing}'"));
            }
        }
        Ok(())
    }

    fn follows_unknown_writes(&self) -> bool {
        self.run.follows_unknown_writes() || self.before.effects.has_unknown_writes()
    }

    /// A reason not to follow a call that shows before its makefile is read.
    fn objection(&self) -> Option<&'static str> {
        if !self.run.is_sole_path() && !self.run.settings().is_empty() {
            Some("another target sets variables for it")
        } else if self.active.len() >= DEPTH_LIMIT || self.plan.calls.len() >= CALL_LIMIT {
            Some("there are too many nested calls")
        } else {
            None
        }
    }

    /// What has been set when the line starts, beyond the root's exports.
    fn settings(&self) -> Vec<Setting> {
        let mut settings = [
            self.plan.calls[self.run.call()].settings(),
            self.run.settings(),
            &self.before.settings,
        ]
        .concat();
        if self.before.effects.sets_variables {
            settings.extend(lasting_settings(&self.before.commands()));
        }
        settings
    }

    fn setup(&self, call: &LineCall) -> CallSetup {
        let mut settings = self.settings();
        settings.extend_from_slice(&call.settings);
        let root = &self.plan.calls[ROOT];
        let mut environment = environment_with(self.plan.request.shell, root, &settings);
        environment.set("MAKEFLAGS", self.plan.calls[self.run.call()].flags());
        CallSetup {
            directory: call.directory.clone(),
            environment,
            settings,
            site: Some(call.site()),
        }
    }

    /// Whether a step before the call writes or removes a file with this name or wildcard.
    fn is_changed_by_build(&self, located: &str) -> bool {
        let located = name::null_device_directory(located).unwrap_or(located);
        let Plan { files, tasks, .. } = self.plan;
        let accesses = &self.before.effects.accesses;
        let own = [
            &accesses.writes[..],
            &accesses.removes,
            &accesses.made_directories,
        ];
        let mut own = own.into_iter().flatten();
        if name::has_wildcard(located) {
            if own.any(|&file| name::matches_wildcard(located, files.name(file))) {
                return true;
            }
        } else if let Some(file) = files.find(located)
            && own.any(|&changed| changed == file)
        {
            return true;
        }
        tasks.writes_any(located, files)
    }
}

/// The file for want of which a makefile cannot be read.
fn missing_file(refusal: &CallRefusal) -> Option<&str> {
    match refusal {
        CallRefusal::NoMakefile => Some("makefile"),
        CallRefusal::Unreadable(error) => match error.problem() {
            Problem::FileNotFound(file) => Some(file),
            _ => None,
        },
        _ => None,
    }
}
