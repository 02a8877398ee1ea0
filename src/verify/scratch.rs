//! The scratch directory, and the builds in it. Each runs at the same path, so that paths in
//! arguments and outputs are equal, and is then moved aside.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::calls::Call;
use super::tree::{self, Entry, Listing};
use super::{Request, Route, failure, recorder};
use crate::diagnostic::Result;
use crate::emit::{Format, support_directory};
use crate::host::Environment;
use crate::host::spawn::{Spawn, Stream};

/// Tells a child where the scratch directory is.
pub const VARIABLE: &str = "NMAKE_VERIFY";

/// The scratch directory's entries: the copy, temporary files and the wrappers on PATH; the logs
/// of calls and refusals; a link to the user's tree; and a mark that the system protects that.
pub const COPY: &str = "copy";
pub const TEMPORARY: &str = "temporary";
pub const WRAPPERS: &str = "wrappers";
pub const CALLS: &str = "calls";
pub const REFUSED: &str = "refused";
pub const ORIGINAL: &str = "original";
pub const BARRIER: &str = "barrier";

/// Archives count time in steps of up to two seconds.
const CLOCK_GRAIN: Duration = Duration::from_millis(2100);

/// The age of an output that must be stale: 1980, the first year that every format can hold.
const LONG_AGO: Duration = Duration::from_secs(315_619_200);

const LINES_OF_FAILURE: usize = 20;

/// A finished build.
pub struct Build {
    pub tree: PathBuf,
    /// What it created, changed or removed.
    pub made: BTreeSet<PathBuf>,
    pub calls: Vec<Call>,
    /// The end of its output, if it failed.
    pub failure: Option<String>,
    ended: Instant,
}

pub struct Scratch {
    _guard: tempfile::TempDir,
    path: PathBuf,
    root: PathBuf,
    listing: Listing,
    /// Where the root's copy is, and the way from there to the build directory.
    copy: PathBuf,
    inner: PathBuf,
    program: PathBuf,
    /// What translations and their build tools keep in the build directory.
    bookkeeping: Vec<String>,
}

fn bookkeeping(request: &Request<'_>) -> Vec<String> {
    let own = request.routes.iter().map(|route| route.format.clone());
    let mut names = Vec::new();
    for format in Format::built_in().filter(Format::builds).chain(own) {
        names.push(format.default_file().to_owned());
        names.push(support_directory(format.default_file()));
        names.extend_from_slice(format.state_files());
    }
    names
}

impl Scratch {
    pub fn new(request: &Request<'_>, root: PathBuf) -> Result<Self> {
        if tree::resolve(&request.directory.join(std::env::temp_dir())).starts_with(&root) {
            return Err(failure("the temporary directory is inside the tree: set TMPDIR"));
        }
        let guard = tempfile::Builder::new().prefix("nmake-verify").tempdir().map_err(failure)?;
        let path = guard.path().canonicalize().map_err(failure)?;
        let program = std::env::current_exe().map_err(failure)?;
        recorder::install_wrappers(&path, &program).map_err(failure)?;
        fs::create_dir(path.join(TEMPORARY)).map_err(failure)?;
        crate::host::sandbox::link(&root, &path.join(ORIGINAL)).map_err(failure)?;
        Ok(Self {
            listing: tree::list(&root).map_err(failure)?,
            copy: path.join(COPY).join(root.file_name().unwrap_or_default()),
            inner: request.directory.strip_prefix(&root).map_err(failure)?.to_owned(),
            bookkeeping: bookkeeping(request),
            _guard: guard,
            path,
            root,
            program,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The user's tree, and the files and directories that its links lead to.
    pub fn protected(&self) -> Vec<PathBuf> {
        let links = self.listing.iter().filter(|(_, entry)| matches!(entry, Entry::Link(_)));
        let targets = links.map(|(name, _)| tree::resolve(&self.root.join(name)));
        let outside = targets.filter(|it| !it.starts_with(&self.root) && !it.starts_with("/dev"));
        outside
            .filter(|it| it.exists() && it.parent().is_some())
            .chain([self.root.clone()])
            .collect()
    }

    pub fn note_barrier(&self) -> Result<()> {
        fs::write(self.path.join(BARRIER), "").map_err(failure)
    }

    /// Finds the state that every build starts from, and builds it directly. In a tree that is
    /// already built there would be nothing to compare, so what a forced build rewrites is left out.
    pub fn first_build(&self, request: &Request<'_>) -> Result<(Listing, Build)> {
        let mut whole = self.listing.clone();
        // A GNUmakefile may be the project's own, and is overwritten if need be.
        whole.retain(|name, _| !self.is_bookkeeping(name) || name.ends_with("GNUmakefile"));
        let forced = self.nmake(request, &["/A".to_owned(), "/I".to_owned()]);
        let survey = self.build("survey", &whole, vec![forced])?;
        let is_output =
            |name: &PathBuf| survey.made.contains(name) && survey.tree.join(name).is_file();
        let outputs: BTreeSet<_> = whole.keys().filter(|name| is_output(name)).cloned().collect();

        let mut start = whole.clone();
        start.retain(|name, entry| !outputs.contains(name) || matches!(entry, Entry::Link(_)));
        let parents: BTreeSet<_> =
            outputs.iter().flat_map(|name| name.ancestors().skip(1)).collect();
        let mut emptied = start.clone();
        for &parent in parents.iter().rev() {
            let next = emptied.range(parent.to_owned()..).nth(1);
            if next.is_none_or(|(name, _)| !name.starts_with(parent)) {
                emptied.remove(parent);
            }
        }
        // A build may need its output directories, or even change a file that it also reads.
        for (_, entry) in whole.iter_mut().filter(|(name, _)| outputs.contains(*name)) {
            if let Entry::File { modified, .. } = entry {
                *modified = SystemTime::UNIX_EPOCH + LONG_AGO;
            }
        }
        let mut starts = vec![emptied, start, whole];
        starts.dedup();
        let mut output = String::new();
        for (attempt, start) in starts.into_iter().enumerate() {
            let label = format!("direct{attempt}");
            let build = self.build(&label, &start, vec![self.nmake(request, &[])])?;
            match build.failure {
                None => return Ok((start, build)),
                Some(text) => output = text,
            }
        }
        Err(failure(format!(
            "the direct build fails in a copy of {} (--verify-root copies more):\n{output}",
            self.root.display()
        )))
    }

    /// A direct build that starts late enough for every time stamp to differ from `first`'s.
    pub fn second_build(
        &self,
        request: &Request<'_>,
        start: &Listing,
        first: &Build,
    ) -> Result<Build> {
        std::thread::sleep(CLOCK_GRAIN.saturating_sub(first.ended.elapsed()));
        let build = self.build("again", start, vec![self.nmake(request, &[])])?;
        match &build.failure {
            Some(output) => Err(failure(format!("a second direct build fails:\n{output}"))),
            None => Ok(build),
        }
    }

    pub fn translated_build(
        &self,
        request: &Request<'_>,
        start: &Listing,
        route: &Route,
    ) -> Result<Build> {
        let jobs = std::thread::available_parallelism().map_or(2, |cores| cores.get().max(2));
        let mut environment = Environment::of_process();
        environment.remove("MAKEFLAGS");
        let mut tool = Spawn::new(&route.program, &environment);
        tool.args(["-f", route.format.default_file(), &format!("-j{jobs}")]);
        self.build(&route.program, start, vec![self.nmake(request, &route.options), tool])
    }

    fn nmake(&self, request: &Request<'_>, options: &[String]) -> Spawn {
        let mut command = Spawn::new(&self.program, &Environment::of_process());
        command.arg("/NOLOGO").args(options).args(&request.words);
        command
    }

    fn is_bookkeeping(&self, name: &Path) -> bool {
        let first = name.strip_prefix(&self.inner).ok().and_then(|rest| rest.iter().next());
        first.is_some_and(|first| self.bookkeeping.iter().any(|kept| first == &**kept))
    }

    fn build(&self, label: &str, start: &Listing, commands: Vec<Spawn>) -> Result<Build> {
        tree::copy(start, &self.root, &self.copy).map_err(failure)?;
        let before = tree::list(&self.copy).map_err(failure)?;
        fs::write(self.path.join(CALLS), "").map_err(failure)?;
        let mut failed = None;
        for command in commands {
            if failed.is_none() {
                failed = self.run(command)?;
            }
        }
        let after = tree::list(&self.copy).map_err(failure)?;
        let names = before.keys().chain(after.keys());
        let made = names.filter(|&it| before.get(it) != after.get(it) && !self.is_bookkeeping(it));
        let tree = self.path.join(label);
        fs::rename(&self.copy, &tree).map_err(failure)?;
        Ok(Build {
            tree,
            made: made.cloned().collect(),
            calls: recorder::read(&self.path, &self.copy.join(&self.inner)).map_err(failure)?,
            failure: failed,
            ended: Instant::now(),
        })
    }

    /// Runs a command in the copy, and gives the end of its output if it fails.
    fn run(&self, mut command: Spawn) -> Result<Option<String>> {
        // Not a pipe: a server that a tool leaves behind, as Wine does, would hold it open.
        let log_path = self.path.join("output");
        let log = Stream::File(Arc::new(File::create(&log_path).map_err(failure)?));
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let search =
            [self.path.join(WRAPPERS)].into_iter().chain(std::env::split_paths(&inherited));
        let directory = self.copy.join(&self.inner);
        command.directory(&directory).variable("PWD", &directory).variable(VARIABLE, &self.path);
        command.variable("PATH", std::env::join_paths(search).map_err(failure)?);
        for name in ["TMP", "TEMP", "TMPDIR"] {
            command.variable(name, self.path.join(TEMPORARY));
        }
        command.streams([Stream::Null, log.clone(), log]);
        let program = command.program().display().to_string();
        let code = command.run().map_err(|error| failure(format!("{program}: {error}")))?;

        let output = fs::read(log_path).map_err(failure)?;
        let output = String::from_utf8_lossy(&output);
        // A makefile may ignore the exit code of the child that was refused.
        if let Ok(reason) = fs::read_to_string(self.path.join(REFUSED)) {
            return Err(super::write_guard::refusal(&reason, &output));
        }
        let lines: Vec<_> = output.lines().map(|line| format!("  {line}")).collect();
        let end = &lines[lines.len().saturating_sub(LINES_OF_FAILURE)..];
        Ok((code != 0).then(|| end.join("\n")))
    }
}
