//! Lowers every target of a makefile, and of the makefiles that it calls, into one graph.
//!
//! [`walk`] makes a task of each step, [`recursion`] follows `$(MAKE)`, [`goals`] adds the order
//! that each goal needs, and [`edges`] prints the result.

mod commands;
mod compilations;
mod description;
mod edges;
mod goals;
mod patterns;
mod recursion;
mod regeneration;
mod serial;
mod spelling;
mod synthetic;
mod task;
mod walk;

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use self::patterns::Patterns;
use self::recursion::Site;
use self::task::{Input, Task, TaskId};
use crate::access::{FileId, FileTable};
use crate::action::Setting;
use crate::diagnostic::{Diagnostic, Location, Origin, Problem, Result};
use crate::dialect::ms::SDK_SOURCE;
use crate::emit::Format;
use crate::emit::graph::Graph;
use crate::emit::report::{NoteKind, Report};
use crate::host::files::{self, WindowsView};
use crate::host::{Environment, name};
use crate::ir::journal::{Entry, Journal, Provider};
use crate::ir::{Id, Makefile, Position};
use crate::lower::{Disk, Lowering};
use crate::shell::Shell;
use crate::shell::print::Host;

/// A makefile that has been read, with the command line that it was read for.
#[derive(Debug)]
pub struct Loaded {
    pub makefile: Makefile,
    pub journal: Journal,
    /// The value of MAKEFLAGS for recursive calls.
    pub flags: String,
    /// The arguments that read it the same way again, without goals.
    pub arguments: Vec<String>,
    pub goals: Vec<String>,
}

/// Reads the makefile of a recursive call, from its directory, environment and arguments, or says
/// why the call cannot be followed. It must not run anything.
pub type ChildReader<'a> =
    &'a dyn Fn(&Path, &Environment, &[String]) -> std::result::Result<Loaded, String>;

/// What to plan for.
pub struct Request<'a> {
    /// The build directory and the environment, before any makefile changed it.
    pub shell: &'a Shell,
    pub format: &'a Format,
    pub host: Host,
    /// The file that the graph is written to, from the build directory.
    pub output: &'a str,
    /// The arguments that write it again, and whether it should do so by itself.
    pub arguments: &'a [String],
    pub regenerates: bool,
    /// When reading began.
    pub started: std::time::SystemTime,
    pub launcher: Option<&'a str>,
    /// Whether the process ends once the graph is written, so that nothing need be freed.
    pub ends_process: bool,
    pub read_child: ChildReader<'a>,
}

/// One invocation of make: the first, or a recursive one.
struct Call {
    lowering: Lowering,
    disk: Disk,
    journal: Journal,
    flags: String,
    arguments: Vec<String>,
    /// Where it starts, from the build directory.
    directory: String,
    /// The environment that it was read in.
    environment: Environment,
    /// What its commands get beyond the first call's exports.
    settings: Vec<Setting>,
    /// The line that made the call.
    site: Option<Site>,
    /// What each of its nodes became.
    inputs: Vec<Option<Input>>,
    /// Whether a walk over it is under way.
    active: bool,
    /// How many of [`Planner::promised`] its disk knows.
    promises_known: usize,
}

struct Planner<'a> {
    request: &'a Request<'a>,
    file_table: FileTable,
    calls: Vec<Call>,
    tasks: Vec<Task>,
    patterns: Patterns,
    /// The task whose commands make each file.
    owners: FxHashMap<FileId, TaskId>,
    /// The last task that writes each file on the side.
    writers: FxHashMap<FileId, TaskId>,
    /// The tasks that may write files that we cannot name, in order.
    unknown_writes: Vec<TaskId>,
    /// Files that will exist, though a makefile that comes to them may have no rule for them.
    promised: Vec<FileId>,
    /// Directories that are named as dependents.
    directories: FxHashSet<FileId>,
    /// Calls that an earlier attempt found to make the same files as another.
    refused: &'a FxHashSet<Site>,
    conflicts: Vec<Site>,
    report: Report,
}

/// The graph of all targets. The goals become its default.
pub fn plan(mut root: Loaded, request: &Request<'_>) -> Result<(Graph, Report)> {
    let mut refused = FxHashSet::default();
    let names = &root.makefile.names;
    let spellings = (0..names.node_count()).map(|it| names.spelling(names.first_name(Id::new(it))));
    let shell = request.shell;
    let _prefetch = files::prefetch_listings(&shell.config.files, &shell.directory, spellings);
    loop {
        let goals = root.goals.clone();
        let mut planner = Planner::new(request, &refused);
        planner.add_call(root, ".", request.shell.environment.clone(), Vec::new(), None);
        let default = planner.walk_all(&goals)?;
        if planner.conflicts.is_empty() {
            if request.format.builds() {
                planner.order_goals(default);
            }
            planner.note_frozen_facts();
            return planner.into_graph(default);
        }
        // Each attempt refuses more calls, so there is a last one.
        let (conflicts, first) = (planner.conflicts, planner.calls.swap_remove(0));
        refused.extend(conflicts);
        let Call { lowering, journal, flags, arguments, .. } = first;
        root = Loaded { makefile: lowering.makefile, journal, flags, arguments, goals };
    }
}

fn exports(makefile: &Makefile) -> impl Iterator<Item = Setting> {
    // GNU make has its own use for MAKEFLAGS, so only calls of nmake get ours.
    let kept = makefile.exports.iter().filter(|(name, _)| name != "MAKEFLAGS");
    kept.map(|(name, value)| Setting {
        name: name.clone(),
        value: value.clone().unwrap_or_default(),
        expands: false,
    })
}

impl<'a> Planner<'a> {
    fn new(request: &'a Request<'a>, refused: &'a FxHashSet<Site>) -> Self {
        Self {
            request,
            file_table: FileTable::new(
                request.shell.config.clone(),
                request.shell.directory.clone(),
            ),
            calls: Vec::new(),
            tasks: Vec::new(),
            patterns: Patterns::default(),
            owners: FxHashMap::default(),
            writers: FxHashMap::default(),
            unknown_writes: Vec::new(),
            promised: Vec::new(),
            directories: FxHashSet::default(),
            refused,
            conflicts: Vec::new(),
            report: Report::default(),
        }
    }

    fn add_call(
        &mut self,
        loaded: Loaded,
        directory: &str,
        environment: Environment,
        mut settings: Vec<Setting>,
        site: Option<Site>,
    ) -> usize {
        if site.is_some() {
            settings.extend(exports(&loaded.makefile));
        }
        let files = self.request.shell.config.files.clone();
        let view = WindowsView::new(files, self.host_path(directory));
        self.calls.push(Call {
            lowering: Lowering::new(loaded.makefile),
            disk: Disk::new(view.without_times()),
            journal: loaded.journal,
            flags: loaded.flags,
            arguments: loaded.arguments,
            directory: directory.to_owned(),
            environment,
            settings,
            site,
            inputs: Vec::new(),
            active: false,
            promises_known: 0,
        });
        self.calls.len() - 1
    }

    fn host_path(&self, located: &str) -> std::path::PathBuf {
        let Shell { config, directory, .. } = self.request.shell;
        config.files.locate(directory, located).unwrap_or_else(|_| directory.join(located))
    }

    fn makefile(&self, call: usize) -> &Makefile {
        &self.calls[call].lowering.makefile
    }

    /// A makefile's line, named from the build directory.
    fn location(&self, call: usize, position: Position) -> Location {
        let mut location = self.makefile(call).location(position);
        if self.makefile(call).sources[position.source].file.is_some() {
            location.file = self.file_table.locate(&self.calls[call].directory, &location.file);
        }
        location
    }

    /// Where a command is written, named from the build directory.
    fn origin_of(&self, call: usize, command: &crate::action::Command) -> Option<Origin> {
        self.location_of(call, command).as_ref().map(Origin::from)
    }

    fn location_of(&self, call: usize, command: &crate::action::Command) -> Option<Location> {
        let position = self.makefile(call).position(command.origin.as_ref()?)?;
        Some(self.location(call, position))
    }

    fn note(&mut self, kind: NoteKind, call: usize, position: Option<Position>, text: String) {
        let location = position.map(|position| self.location(call, position));
        self.report.add(kind, location, text);
    }

    fn error(&self, task: &Task, text: String) -> Diagnostic {
        let error = Diagnostic::from(Problem::Translation(text));
        match task.position {
            Some(position) => error.at(self.location(task.call, position)),
            None => error,
        }
    }

    fn note_frozen_facts(&mut self) {
        let config = self.request.shell.config.clone();
        // The translation sets these variables itself.
        let is_own = |entry: &Entry| matches!(entry, Entry::Value { provider: Provider::Environment, name, .. } if config.sets(name));
        for call in 0..self.calls.len() {
            let facts: Vec<_> = self.calls[call]
                .journal
                .entries
                .iter()
                .filter(|it| !is_own(it))
                .filter_map(|it| frozen_fact(it, call))
                .collect();
            for (position, text) in facts {
                self.note(NoteKind::Frozen, call, position, text);
            }
            if self.makefile(call).sources.rows().iter().any(|source| &*source.name == SDK_SOURCE) {
                let text = "no win32.mak was found, so the built-in one is used".to_owned();
                self.note(NoteKind::Frozen, call, None, text);
            }
        }
    }
}

fn frozen_fact(entry: &Entry, call: usize) -> Option<(Option<Position>, String)> {
    Some(match entry {
        Entry::Value { provider: Provider::Argument, name, value: Some(value) } if call == 0 => {
            (None, format!("macro {}={value}", name.trim_start_matches('=')))
        }
        // The value may be a secret, and reports end up in logs.
        Entry::Value { provider: Provider::Environment, name, value: Some(_) } if call == 0 => {
            (None, format!("environment variable {name}"))
        }
        Entry::Command { text, position, exit_code } => {
            (Some(*position), format!("[{}] returned {exit_code}", text.trim()))
        }
        Entry::Exists { name, found } => {
            (None, format!("EXIST({}) is {found}", name::quote_if_needed(name)))
        }
        Entry::Wildcard { pattern, names } => {
            (None, format!("{pattern} matched {} names", names.len()))
        }
        _ => return None,
    })
}
