//! One invocation of make within a plan: the user's own, or a recursive one.

use std::sync::Arc;

use super::planned_disk::PlannedDisk;
use super::task::Input;
use super::{Invocation, PlanRequest};
use crate::access::FileTable;
use crate::action::{Command, Setting};
use crate::diagnostic::{Location, Result};
use crate::host::stamp::Stamp;
use crate::host::{Environment, name};
use crate::ir::{Id, Makefile, Name, Position};
use crate::journal::Journal;
use crate::lower::{Disk, Lowering, WalkEvent};
use crate::shell::{Shell, Streams};

/// A place in a plan's list of calls.
pub type CallId = usize;

/// The call that the user made.
pub const ROOT: CallId = 0;

/// What identifies a recursive call from one attempt at a plan to the next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CallSite {
    directory: String,
    words: Vec<String>,
}

impl CallSite {
    pub fn new(directory: &str, words: &[String]) -> Self {
        Self {
            directory: name::key(directory),
            words: words.to_vec(),
        }
    }
}

/// Where and how a call is started.
pub struct CallSetup {
    /// Its directory, from the build directory.
    pub directory: String,
    /// The environment that its makefile was read in.
    pub environment: Environment,
    /// What its callers have set for it, beyond the root's exports.
    pub settings: Vec<Setting>,
    /// The root has none.
    pub site: Option<CallSite>,
}

/// A makefile, the lowering of its targets, and what each name has become.
pub struct Call {
    lowering: Lowering,
    disk: Disk,
    journal: Arc<Journal>,
    flags: String,
    arguments: Vec<String>,
    notes: Vec<String>,
    precious: Vec<String>,
    observed: Option<usize>,
    setup: CallSetup,
    environment: Environment,
    /// By node.
    resolved: Vec<Option<Input>>,
}

impl Call {
    pub fn new(invocation: Invocation, mut setup: CallSetup, disk: &PlannedDisk<'_>) -> Self {
        let Invocation {
            makefile,
            journal,
            flags,
            arguments,
            notes,
            observed,
            ..
        } = invocation;
        // The root's exports are set once, for the whole translation.
        if setup.site.is_some() {
            setup.settings.extend(exports(&makefile));
        }
        let mut environment = setup.environment.clone();
        for Setting { name, value, .. } in exports(&makefile) {
            environment.set(&name, &value);
        }
        let precious = makefile.precious.iter();
        let precious = precious.map(|&name| makefile.names.spelling(name).to_owned());
        Self {
            precious: precious.collect(),
            lowering: Lowering::new(makefile),
            disk: disk.seen_from(&setup.directory),
            journal,
            flags,
            arguments,
            notes,
            observed,
            setup,
            environment,
            resolved: Vec::new(),
        }
    }

    /// Gives the makefile back, for another attempt at a plan.
    pub fn into_invocation(self, goals: Vec<String>) -> Invocation {
        let Self {
            lowering,
            journal,
            flags,
            arguments,
            notes,
            observed,
            ..
        } = self;
        Invocation {
            makefile: lowering.makefile,
            journal,
            flags,
            arguments,
            goals,
            notes,
            observed,
            keeps_going: false,
        }
    }

    /// Frees what only the walk needs: the makefile's targets, and all that is known of them.
    pub fn end_walk(&mut self) {
        let mut makefile = std::mem::take(&mut self.lowering.makefile);
        makefile.forget_targets();
        self.lowering = Lowering::new(makefile);
        self.disk.forget_stamps();
        self.resolved = Vec::new();
    }

    pub fn makefile(&self) -> &Makefile {
        &self.lowering.makefile
    }

    pub fn lowering(&self) -> &Lowering {
        &self.lowering
    }

    pub fn lowering_mut(&mut self) -> &mut Lowering {
        &mut self.lowering
    }

    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// The value of MAKEFLAGS for the calls that this one makes.
    pub fn flags(&self) -> &str {
        &self.flags
    }

    /// The arguments that read its makefile the same way again, without goals.
    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The names of its `.PRECIOUS` targets.
    pub fn precious(&self) -> &[String] {
        &self.precious
    }

    /// Which of the observed build's readings it repeats, if any.
    pub fn observed(&self) -> Option<usize> {
        self.observed
    }

    /// Where it starts, from the build directory.
    pub fn directory(&self) -> &str {
        &self.setup.directory
    }

    /// What its commands get beyond the root's exports.
    pub fn settings(&self) -> &[Setting] {
        &self.setup.settings
    }

    /// The variables that its commands would start from in a direct run.
    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    pub fn site(&self) -> Option<&CallSite> {
        self.setup.site.as_ref()
    }

    /// Whether a new call would read the same makefile in the same way, whatever its goals.
    pub fn is_same_as(&self, invocation: &Invocation, setup: &CallSetup) -> bool {
        name::key(self.directory()) == name::key(&setup.directory)
            && self.arguments == invocation.arguments
            && self.setup.environment == setup.environment
            && (invocation.observed.or(self.observed).is_none()
                || self.journal == invocation.journal)
    }

    pub fn spelling(&self, name: Id<Name>) -> &str {
        self.makefile().names.spelling(name)
    }

    /// A line of its makefile, named from the build directory.
    pub fn location(&self, position: Position, files: &FileTable) -> Location {
        let mut location = self.makefile().location(position);
        if self.makefile().sources[position.source].file.is_some() {
            location.file = files.locate(self.directory(), &location.file);
        }
        location
    }

    /// Where one of its commands is written, named from the build directory.
    pub fn location_of(&self, command: &Command, files: &FileTable) -> Option<Location> {
        let position = self.makefile().position(command.origin.as_ref()?)?;
        Some(self.location(position, files))
    }

    /// The next event of the lowering that has been started.
    pub fn next_event(&mut self) -> Result<WalkEvent> {
        self.lowering.next(&mut self.disk)
    }

    /// Makes lowering look for files from another directory, as after a lasting `cd`.
    pub fn move_to(&mut self, directory: &str, request: &PlanRequest<'_>) {
        self.disk.move_to(&request.host_path(directory));
    }

    /// Makes lowering look again for the names that it has missed.
    pub fn forget_stamps(&mut self) {
        self.disk.forget_stamps();
    }

    pub fn stamp(&mut self, name: Id<Name>) -> Stamp {
        self.disk.stamp(&self.lowering.makefile.names, name)
    }

    /// What the name has become, if a walk has met it.
    pub fn resolved(&self, name: Id<Name>) -> Option<Input> {
        let node = self.makefile().names.node(name);
        self.resolved.get(node.index()).copied().flatten()
    }

    pub fn resolve(&mut self, name: Id<Name>, input: Input) {
        let names = &self.lowering.makefile.names;
        self.resolved.resize(names.node_count(), None);
        self.resolved[names.node(name).index()] = Some(input);
    }
}

/// The variables that a makefile sets for all its commands.
pub fn exports(makefile: &Makefile) -> impl Iterator<Item = Setting> {
    // GNU make has its own use for MAKEFLAGS, so only calls of nmake get ours.
    let kept = makefile
        .exports
        .iter()
        .filter(|(name, _)| name != "MAKEFLAGS");
    kept.map(|(name, value)| Setting {
        name: name.clone(),
        value: value.clone().unwrap_or_default(),
        expands: false,
    })
}

/// The environment of `shell` after the root's exports, and then `settings`.
pub fn environment_with(shell: &Shell, root: &Call, settings: &[Setting]) -> Environment {
    let mut shell = shell.clone();
    for setting in exports(root.makefile()).chain(settings.iter().cloned()) {
        let Setting {
            name,
            value,
            expands,
        } = setting;
        if expands {
            // Only its effect on the variables matters, and a plain `set` cannot fail.
            let _ = shell.run_recipe_line(&format!("set \"{name}={value}\""), &Streams::default());
        } else if value.is_empty() {
            shell.environment.remove(&name);
        } else {
            shell.environment.set(&name, &value);
        }
    }
    shell.environment
}
