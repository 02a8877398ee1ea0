//! The planner: it puts every target of a makefile, and of the makefiles that it calls, into one
//! graph.
//!
//! Three passes work on one [`Plan`]. [`walk`] makes a task of each step and follows `$(MAKE)`,
//! [`order`] adds the order that each goal's serial run has, and [`output`] hands the tasks to the
//! graph builder.

mod call;
mod generated_list;
mod nested;
mod observed_files;
mod order;
mod output;
mod patterns;
mod planned_disk;
mod refusals;
mod synthetic;
mod task;
mod tasks;
mod walk;
mod written_files;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use self::call::{Call, CallId, CallSetup, CallSite, ROOT};
use self::generated_list::GeneratedList;
use self::nested::{LeftLine, Nesting};
use self::observed_files::ObservedFiles;
use self::patterns::Patterns;
use self::planned_disk::PlannedDisk;
use self::refusals::Refusals;
use self::task::{Input, TaskId};
use self::tasks::Tasks;
use self::walk::Walker;
use crate::access::observed::Record;
use crate::access::{FileId, FileTable};
use crate::diagnostic::{Location, Problem, Result};
use crate::dialect::CallRefusal;
use crate::emit::Format;
use crate::emit::graph::Graph;
use crate::emit::report::{NoteKind, Report};
use crate::host::{Environment, files, interrupt};
use crate::ir::{Id, Makefile, Position};
use crate::journal::Journal;
use crate::journal::observed::ObservedBuild;
use crate::shell::Shell;
use crate::shell::foreseen::ForeseenFiles;
use crate::shell::print::Host;

/// A makefile that has been read, with the command line that it was read for.
#[derive(Debug)]
pub struct Invocation {
    pub makefile: Makefile,
    pub journal: Arc<Journal>,
    /// The value of MAKEFLAGS for recursive calls.
    pub flags: String,
    /// The arguments that read it the same way again, without goals.
    pub arguments: Vec<String>,
    pub goals: Vec<String>,
    /// What the dialect has to say in the report about this reading.
    pub notes: Vec<String>,
    /// Which of the observed build's readings it repeats, if any.
    pub observed: Option<usize>,
    /// Whether it has `/K`.
    pub keeps_going: bool,
}

/// A function that reads the makefile of a recursive call, given its directory, environment,
/// arguments and the number of earlier calls like it, or says why the call cannot be followed.
/// It must not run anything.
pub type ChildReader<'a> = &'a dyn Fn(
    &Path,
    &Environment,
    &[String],
    usize,
) -> std::result::Result<Invocation, CallRefusal>;

/// What to plan for.
pub struct PlanRequest<'a> {
    /// The build directory and the environment, before any makefile changed it.
    pub shell: &'a Shell,
    pub format: &'a Format,
    pub host: Host,
    /// The file that the graph is written to, from the build directory.
    pub output: &'a str,
    /// The arguments that write that file again.
    pub arguments: &'a [String],
    /// Whether the translation writes itself again when a makefile changes.
    pub regenerates: bool,
    /// When reading began.
    pub started: SystemTime,
    pub launcher: Option<&'a str>,
    /// Whether the process ends once the graph is written, so that nothing need be freed.
    pub ends_process: bool,
    /// What a scratch build showed, under `--observe`.
    pub observed: Option<&'a ObservedBuild>,
    /// Whether the graph stands for one recursive call, and so has only that call's goals.
    pub is_nested: bool,
    /// The script with which the outermost graph checks what was observed.
    pub check_script: &'a str,
    pub read_child: ChildReader<'a>,
    /// What dry runs of recipes have written. `read_child` sees these files.
    pub foreseen: &'a ForeseenFiles,
    /// What `--observe` has seen the steps touch.
    pub record: Option<&'a Arc<Record>>,
}

impl PlanRequest<'_> {
    /// The host's path for a name from the build directory.
    fn host_path(&self, located: &str) -> PathBuf {
        let Shell {
            config, directory, ..
        } = self.shell;
        config
            .files
            .locate(directory, located)
            .unwrap_or_else(|_| directory.join(located))
    }
}

/// The tables that the passes share. Each one guards its own contents.
struct Plan<'a> {
    request: &'a PlanRequest<'a>,
    /// The invocations of make, by [`CallId`].
    calls: Vec<Call>,
    /// How often each recursive call has been followed so far.
    followed: FxHashMap<CallSite, usize>,
    /// The readings of the observed build that those calls repeat.
    followed_readings: Vec<usize>,
    left_lines: Vec<LeftLine>,
    nesting: Nesting,
    observed_files: Rc<ObservedFiles>,
    /// The tasks for the root's observed reading, which every later one must wait for.
    reading_steps: Vec<TaskId>,
    /// The files and directories that each task for a reading's `[commands]` leaves.
    left_by_readings: FxHashMap<TaskId, Vec<FileId>>,
    /// The batch files whose text the commands hold, from the build directory.
    batch_files: Vec<String>,
    tasks: Tasks,
    disk: PlannedDisk<'a>,
    generated: GeneratedList,
    files: FileTable,
    patterns: Patterns,
    report: Report,
}

impl<'a> Plan<'a> {
    fn new(
        root: Invocation,
        directory: &str,
        observed_files: Rc<ObservedFiles>,
        generated: GeneratedList,
        request: &'a PlanRequest<'a>,
    ) -> Self {
        let shell = request.shell;
        let setup = CallSetup {
            directory: directory.to_owned(),
            environment: shell.environment.clone(),
            settings: Vec::new(),
            site: None,
        };
        let disk = PlannedDisk::new(request, &generated);
        Self {
            request,
            calls: vec![Call::new(root, setup, &disk)],
            disk,
            generated,
            batch_files: Vec::new(),
            followed: FxHashMap::default(),
            followed_readings: Vec::new(),
            left_lines: Vec::new(),
            nesting: Nesting::default(),
            observed_files,
            reading_steps: Vec::new(),
            left_by_readings: FxHashMap::default(),
            tasks: Tasks::default(),
            files: FileTable::new(shell.config.clone(), shell.directory.clone())
                .with_record(request.record),
            patterns: Patterns::default(),
            report: Report::default(),
        }
    }

    /// A line of a call's makefile, named from the build directory.
    fn location(&self, call: CallId, position: Position) -> Location {
        self.calls[call].location(position, &self.files)
    }

    fn exists_after_observed_build(&self, located: &str) -> bool {
        let shell = self.request.shell;
        self.observed_files.was_made(located)
            || shell.config.files.exists(&shell.directory, located)
    }

    /// Adds a line to the report.
    fn note(&mut self, kind: NoteKind, call: CallId, position: Option<Position>, text: String) {
        let location = position.map(|position| self.location(call, position));
        self.report.add(kind, location, text);
    }

    /// The name of a host's directory, from the build directory.
    fn locate_directory(&self, path: &Path) -> String {
        self.files.relative(path, 1).unwrap_or_else(|| {
            let name = self.request.shell.config.files.windows_name(path);
            self.files.locate(".", &name)
        })
    }
}

/// The graph of all targets. The goals become its default.
pub fn plan(mut root: Invocation, request: &PlanRequest<'_>) -> Result<(Graph, Report)> {
    let shell = request.shell;
    if let Some(journal) = Arc::get_mut(&mut root.journal) {
        journal.forget_contents();
    }
    let names = &root.makefile.names;
    let nodes = (0..names.node_count()).map(Id::new);
    let spellings = nodes.map(|node| names.spelling(names.first_name(node)));
    let _prefetch = files::prefetch_listings(&shell.config.files, &shell.directory, spellings);

    let observed_files = request.observed.map(|build| {
        let files = FileTable::new(shell.config.clone(), shell.directory.clone());
        ObservedFiles::new(build, &files)
    });
    let observed_files = Rc::new(observed_files.unwrap_or_default());
    let (mut plan, default) = walk_and_order(root, ".", &observed_files, request)?;
    nested::translate_left_calls(&mut plan)?;
    output::into_graph(plan, default)
}

/// The first two passes, for a makefile that is read in `directory`. Also gives the default goal.
fn walk_and_order<'a>(
    mut root: Invocation,
    directory: &str,
    observed_files: &Rc<ObservedFiles>,
    request: &'a PlanRequest<'a>,
) -> Result<(Plan<'a>, Option<Input>)> {
    let mut refusals = Refusals::default();
    let mut generated = GeneratedList::read(request);
    loop {
        let goals = root.goals.clone();
        let mut plan = Plan::new(root, directory, observed_files.clone(), generated, request);
        let default = Walker::new(&mut plan, &mut refusals).walk_all(&goals)?;
        // A rehearsal that was cut short looks like a line that cannot be followed.
        if interrupt::requested() {
            return Err(Problem::Interrupted.into());
        }
        let is_accepted = refusals.accepts(&plan);
        if is_accepted && plan.generated.drop_outdated() {
            refusals = Refusals::default();
        } else if is_accepted {
            plan.calls.iter_mut().for_each(Call::end_walk);
            if request.format.builds() {
                order::order_goals(&mut plan, default);
            }
            return Ok((plan, default));
        }
        root = plan.calls.swap_remove(ROOT).into_invocation(goals);
        generated = plan.generated.restart();
    }
}
