//! The scratch directory, in which the copies of the user's tree are built.
//!
//! Each build runs at the same path, so that paths in arguments and outputs are equal, and is then
//! moved aside. The children that take part find the directory through [`VARIABLE`].
//!
//! An observed build has its tree at `copy/` and then the whole of its absolute path. It can make
//! `..\builds` there, and a name in the copy is the user's own once its start is cut off.

use std::ffi::OsString;
use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::calls::Call;
use super::extent::Extent;
use super::invocation::Invocation;
use super::{recorder, refusals};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::RecipeShell;
use crate::host::interrupt::{self, Cleanup};
use crate::host::spawn::{Spawn, Stream};
use crate::host::tree::{self, Entry, Listing};
use crate::host::{Environment, sandbox};
use crate::journal::observed::{BuildLog, ObservedBuild, path_text};
use crate::session::ScratchRole;

/// The variable that holds the scratch directory's path.
pub const VARIABLE: &str = "NMAKE_VERIFY";

/// The directory that holds the copy of the tree.
pub const COPY: &str = "copy";
/// The builds' directory for temporary files.
pub const TEMPORARY: &str = "temporary";
/// The directory of wrappers, which is first on PATH.
pub const WRAPPERS: &str = "wrappers";
/// The log of the tools that a build starts.
pub const CALLS: &str = "calls";
/// The log of what nmake does in a build.
pub const CALLBACKS: &str = "callbacks";
/// A link to the user's tree.
pub const ORIGINAL: &str = "original";
/// A mark that the user's tree is protected. For an observed build it lists the protected paths.
pub const BARRIER: &str = "barrier";

/// The directory of an observed build's [`BuildLog`].
const EVENTS: &str = "events";

const LINES_OF_FAILURE: usize = 20;

/// What a scratch directory is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Verifying,
    Observing,
}

impl Purpose {
    pub fn verb(self) -> &'static str {
        match self {
            Self::Verifying => "verify",
            Self::Observing => "observe",
        }
    }

    pub fn failure(self, message: impl Display) -> Diagnostic {
        Problem::Translation(format!("cannot {}: {message}", self.verb())).into()
    }
}

/// The log of the observed build that this process is a part of, if there is one.
pub fn build_log() -> Option<BuildLog> {
    let scratch = PathBuf::from(std::env::var_os(VARIABLE)?);
    scratch.join(EVENTS).is_dir().then(|| log_in(&scratch))
}

/// The part of this process in an observed build of a copy, if it has one.
pub fn scratch_role() -> Option<ScratchRole> {
    let log = build_log()?;
    let list = fs::read(Path::new(&std::env::var_os(VARIABLE)?).join(BARRIER)).ok()?;
    let protected: Vec<OsString> = serde_json::from_slice(&list).ok()?;
    let protected = protected.into_iter().map(PathBuf::from).collect();
    Some(ScratchRole::Build { log, protected })
}

fn log_in(scratch: &Path) -> BuildLog {
    BuildLog::new(scratch.join(EVENTS), scratch.join(COPY))
}

pub struct Scratch {
    _cleanup: Cleanup,
    purpose: Purpose,
    path: PathBuf,
    extent: Extent,
    /// What the extent holds.
    listing: Listing,
    /// Where the root's copy is, and the way from there to the build directory.
    copy: PathBuf,
    inner: PathBuf,
    /// This program.
    program: PathBuf,
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // There is no one left to tell.
        let _ = tree::remove(&self.path);
    }
}

impl Scratch {
    /// A place for copies of the extent, which holds the build `directory`.
    pub fn new(directory: &Path, extent: &Extent, purpose: Purpose) -> Result<Self> {
        Self::make(directory, extent, purpose).map_err(|error| purpose.failure(error))
    }

    fn make(directory: &Path, extent: &Extent, purpose: Purpose) -> io::Result<Self> {
        if extent.holds(&tree::resolve(&directory.join(std::env::temp_dir()))) {
            let text = "the temporary directory is inside the tree: set TMPDIR";
            return Err(io::Error::other(text));
        }
        let root = extent.root();
        let listing = extent.list()?;
        let program = std::env::current_exe()?;
        let inner = directory.strip_prefix(root).map_err(io::Error::other)?;
        let made = tempfile::Builder::new()
            .prefix(&format!("nmake-{}", purpose.verb()))
            .tempdir_in(std::env::temp_dir().canonicalize()?)?;
        let path = made.keep();
        let doomed = path.clone();
        let scratch = Self {
            _cleanup: Cleanup::new(move || drop(tree::remove(&doomed))),
            copy: match purpose {
                Purpose::Verifying => path.join(COPY).join(root.file_name().unwrap_or_default()),
                Purpose::Observing => log_in(&path).in_copy(root),
            },
            extent: extent.clone(),
            inner: inner.to_owned(),
            purpose,
            path,
            listing,
            program,
        };
        let path = &scratch.path;
        fs::create_dir(path.join(TEMPORARY))?;
        fs::create_dir(path.join(WRAPPERS))?;
        sandbox::link(&scratch.program, &path.join(WRAPPERS).join("nmake"))?;
        let own_part = extent.parts().find(|part| directory.starts_with(part));
        sandbox::link(own_part.map_or(root, |part| part), &path.join(ORIGINAL))?;
        match purpose {
            Purpose::Verifying => recorder::install_wrappers(path)?,
            Purpose::Observing => fs::create_dir(path.join(EVENTS))?,
        }
        Ok(scratch)
    }

    fn failure(&self, message: impl Display) -> Diagnostic {
        self.purpose.failure(message)
    }

    /// The copy of the build directory.
    pub fn build_directory(&self) -> PathBuf {
        // An empty `inner` would leave a final slash, which scripts would see in PWD.
        self.copy.join(&self.inner).components().collect()
    }

    /// The copy of the root.
    pub fn copy(&self) -> &Path {
        &self.copy
    }

    pub fn root(&self) -> &Path {
        self.extent.root()
    }

    pub fn listing(&self) -> &Listing {
        &self.listing
    }

    pub fn inner(&self) -> &Path {
        &self.inner
    }

    pub fn program(&self) -> &Path {
        &self.program
    }

    /// Does the work where the system keeps it from writing the user's tree, if it can.
    pub fn behind_barrier<Value: Send>(
        &self,
        shell: RecipeShell,
        work: impl FnOnce() -> Result<Value> + Send,
    ) -> Result<Value> {
        // The barrier binds a thread for good, and the caller's must be able to remove the scratch.
        std::thread::scope(|scope| {
            let worker = scope.spawn(|| self.raise_barrier(shell).and_then(|()| work()));
            worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn raise_barrier(&self, shell: RecipeShell) -> Result<()> {
        let mut protected = self.tree_and_link_targets();
        if self.purpose == Purpose::Observing {
            let names: Vec<_> = protected.iter().map(|path| path.as_os_str()).collect();
            let list = serde_json::to_vec(&names).map_err(|error| self.failure(error))?;
            fs::write(self.path.join(BARRIER), list).map_err(|error| self.failure(error))?;
            // The watcher refuses just those writes. The system's barrier would also refuse a new
            // file in any directory above the tree, such as Wine's `~/.wine`.
            if shell == RecipeShell::Cmd {
                return Ok(());
            }
        }
        // The write guard sees each name that a cmd.exe line writes, but only a part of what an sh
        // script does. So those may write nowhere else but to devices.
        if shell == RecipeShell::Sh {
            let top_level = fs::read_dir("/")
                .map_err(|error| self.failure(error))?
                .flatten()
                .map(|entry| entry.path());
            protected.extend(top_level.filter(|path| path != Path::new("/dev")));
        }
        if sandbox::protect(&protected, &self.path) && self.purpose == Purpose::Verifying {
            fs::write(self.path.join(BARRIER), "").map_err(|error| self.failure(error))?;
        }
        Ok(())
    }

    fn tree_and_link_targets(&self) -> Vec<PathBuf> {
        let mut paths: Vec<_> = self.extent.parts().cloned().collect();
        for (name, entry) in &self.listing {
            if !matches!(entry, Entry::Link(_)) {
                continue;
            }
            let target = tree::resolve(&self.root().join(name));
            let is_outside = !self.extent.holds(&target) && !target.starts_with("/dev");
            if is_outside && target.exists() && target.parent().is_some() {
                paths.push(target);
            }
        }
        paths
    }

    /// Copies these entries of the user's tree, and empties the log of calls.
    pub fn fresh_copy(&self, entries: &Listing) -> Result<&Path> {
        tree::remove(&self.path.join(COPY)).map_err(|error| self.failure(error))?;
        tree::copy(entries, self.root(), &self.copy).map_err(|error| self.failure(error))?;
        self.empty_logs()?;
        Ok(&self.copy)
    }

    /// Makes a copy that was set aside the current one again, and empties the log of calls.
    pub fn take_copy_back(&self, kept: &Path) -> Result<&Path> {
        fs::rename(kept, &self.copy).map_err(|error| self.failure(error))?;
        self.empty_logs()?;
        Ok(&self.copy)
    }

    pub fn empty_logs(&self) -> Result<()> {
        for log in [CALLS, CALLBACKS] {
            fs::write(self.path.join(log), "").map_err(|error| self.failure(error))?;
        }
        Ok(())
    }

    /// Where the copy with this label is kept.
    pub fn place(&self, label: &str) -> PathBuf {
        self.path.join(label)
    }

    /// Makes room for the next copy. This one replaces what was at `kept`.
    pub fn set_copy_aside(&self, kept: &Path) -> Result<()> {
        tree::remove(kept)
            .and_then(|()| fs::rename(&self.copy, kept))
            .map_err(|error| self.failure(error))
    }

    pub fn recorded_callbacks(&self) -> recorder::Callbacks {
        recorder::Callbacks::read(&self.path)
    }

    /// The calls since the last copy was made.
    pub fn recorded_calls(&self) -> Result<(Vec<Call>, Vec<Invocation>)> {
        recorder::read(&self.path, &self.build_directory()).map_err(|error| self.failure(error))
    }

    /// The last observed build, as if it had run in the user's tree.
    pub fn observed_build(&self) -> Result<ObservedBuild> {
        let moves = [
            (path_text(&self.path.join(COPY)), String::new()),
            (path_text(&self.path.join(WRAPPERS)) + ":", String::new()),
            (
                path_text(&self.path.join(TEMPORARY)),
                path_text(&std::env::temp_dir()),
            ),
        ];
        let log = log_in(&self.path);
        let events = log.take(&moves).map_err(|error| self.failure(error))?;
        Ok(ObservedBuild::new(log, events))
    }

    /// Runs a command in the copy, and gives the end of its output if it fails.
    pub fn run(&self, mut command: Spawn) -> Result<Option<String>> {
        // Not a pipe: a server that a tool leaves behind, as Wine does, would hold it open.
        let log_path = self.path.join("output");
        let log = Stream::File(Arc::new(
            File::create(&log_path).map_err(|error| self.failure(error))?,
        ));
        // An observed translation may itself be a part of a verification.
        let inherited = recorder::real_search_path(&Environment::of_process());
        let search = [self.path.join(WRAPPERS)].into_iter().chain(inherited);
        let directory = self.build_directory();
        command
            .directory(&directory)
            .variable("PWD", &directory)
            .variable(VARIABLE, &self.path);
        command.variable(
            "PATH",
            std::env::join_paths(search).map_err(|error| self.failure(error))?,
        );
        for name in ["TMP", "TEMP", "TMPDIR"] {
            command.variable(name, self.path.join(TEMPORARY));
        }
        command.streams([Stream::Null, log.clone(), log]);
        let program = command.program().display().to_string();
        let code = command
            .run()
            .map_err(|error| self.failure(format!("{program}: {error}")))?;

        if interrupt::requested_after(code) {
            return Err(Problem::Interrupted.into());
        }
        // Whatever the exit code, since a makefile may ignore that of the child that was refused.
        if let Some(refusal) = refusals::first(&self.path) {
            return Err(refusal);
        }
        if code == 0 {
            return Ok(None);
        }
        let output = fs::read(log_path).map_err(|error| self.failure(error))?;
        let output = String::from_utf8_lossy(&output);
        let lines: Vec<_> = output.lines().map(|line| format!("  {line}")).collect();
        Ok(Some(
            lines[lines.len().saturating_sub(LINES_OF_FAILURE)..].join("\n"),
        ))
    }
}
