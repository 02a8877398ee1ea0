//! The scratch directory, in which the copies of the user's tree are built.
//!
//! Each build runs at the same path, so that paths in arguments and outputs are equal, and is then
//! moved aside. The children that take part find the directory through [`VARIABLE`].

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::calls::Call;
use super::tree::{self, Entry, Listing};
use super::{failure, recorder, refusals};
use crate::diagnostic::Result;
use crate::dialect::RecipeShell;
use crate::host::sandbox;
use crate::host::spawn::{Spawn, Stream};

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
/// A link to the user's tree.
pub const ORIGINAL: &str = "original";
/// A mark that the system protects the user's tree.
pub const BARRIER: &str = "barrier";

const LINES_OF_FAILURE: usize = 20;

pub struct Scratch {
    _guard: tempfile::TempDir,
    path: PathBuf,
    /// The top of the user's tree, and what it holds.
    root: PathBuf,
    listing: Listing,
    /// Where the root's copy is, and the way from there to the build directory.
    copy: PathBuf,
    inner: PathBuf,
    /// This program.
    program: PathBuf,
}

impl Scratch {
    /// A place for copies of `root`, which holds the build `directory`.
    pub fn new(directory: &Path, root: PathBuf) -> Result<Self> {
        if tree::resolve(&directory.join(std::env::temp_dir())).starts_with(&root) {
            return Err(failure(
                "the temporary directory is inside the tree: set TMPDIR",
            ));
        }
        let guard = tempfile::Builder::new()
            .prefix("nmake-verify")
            .tempdir()
            .map_err(failure)?;
        let path = guard.path().canonicalize().map_err(failure)?;
        let program = std::env::current_exe().map_err(failure)?;
        recorder::install_wrappers(&path, &program).map_err(failure)?;
        fs::create_dir(path.join(TEMPORARY)).map_err(failure)?;
        sandbox::link(&root, &path.join(ORIGINAL)).map_err(failure)?;
        Ok(Self {
            listing: tree::list(&root).map_err(failure)?,
            copy: path.join(COPY).join(root.file_name().unwrap_or_default()),
            inner: directory.strip_prefix(&root).map_err(failure)?.to_owned(),
            _guard: guard,
            path,
            root,
            program,
        })
    }

    pub fn root(&self) -> &Path {
        &self.root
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

    /// Has the system keep this thread and its children from writing where they must not, if it can.
    pub fn raise_barrier(&self, shell: RecipeShell) -> Result<()> {
        let mut protected = self.tree_and_link_targets();
        // The write guard sees each name that a cmd.exe line writes, but only a part of what an sh
        // script does. So those may write nowhere else but to devices.
        if shell == RecipeShell::Sh {
            let top_level = fs::read_dir("/")
                .map_err(failure)?
                .flatten()
                .map(|entry| entry.path());
            protected.extend(top_level.filter(|path| path != Path::new("/dev")));
        }
        if sandbox::protect(&protected, &self.path) {
            fs::write(self.path.join(BARRIER), "").map_err(failure)?;
        }
        Ok(())
    }

    fn tree_and_link_targets(&self) -> Vec<PathBuf> {
        let mut paths = vec![self.root.clone()];
        for (name, entry) in &self.listing {
            if !matches!(entry, Entry::Link(_)) {
                continue;
            }
            let target = tree::resolve(&self.root.join(name));
            let is_outside = !target.starts_with(&self.root) && !target.starts_with("/dev");
            if is_outside && target.exists() && target.parent().is_some() {
                paths.push(target);
            }
        }
        paths
    }

    /// Copies these entries of the user's tree, and empties the log of calls.
    pub fn fresh_copy(&self, entries: &Listing) -> Result<&Path> {
        tree::copy(entries, &self.root, &self.copy).map_err(failure)?;
        fs::write(self.path.join(CALLS), "").map_err(failure)?;
        Ok(&self.copy)
    }

    /// Makes room for the next copy, and returns where this one is now.
    pub fn set_copy_aside(&self, label: &str) -> Result<PathBuf> {
        let kept = self.path.join(label);
        fs::rename(&self.copy, &kept).map_err(failure)?;
        Ok(kept)
    }

    /// The calls since the last copy was made.
    pub fn recorded_calls(&self) -> Result<Vec<Call>> {
        recorder::read(&self.path, &self.copy.join(&self.inner)).map_err(failure)
    }

    /// Runs a command in the copy, and gives the end of its output if it fails.
    pub fn run(&self, mut command: Spawn) -> Result<Option<String>> {
        // Not a pipe: a server that a tool leaves behind, as Wine does, would hold it open.
        let log_path = self.path.join("output");
        let log = Stream::File(Arc::new(File::create(&log_path).map_err(failure)?));
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let search = [self.path.join(WRAPPERS)]
            .into_iter()
            .chain(std::env::split_paths(&inherited));
        let directory = self.copy.join(&self.inner);
        command
            .directory(&directory)
            .variable("PWD", &directory)
            .variable(VARIABLE, &self.path);
        command.variable("PATH", std::env::join_paths(search).map_err(failure)?);
        for name in ["TMP", "TEMP", "TMPDIR"] {
            command.variable(name, self.path.join(TEMPORARY));
        }
        command.streams([Stream::Null, log.clone(), log]);
        let program = command.program().display().to_string();
        let code = command
            .run()
            .map_err(|error| failure(format!("{program}: {error}")))?;

        // Whatever the exit code, since a makefile may ignore that of the child that was refused.
        if let Some(refusal) = refusals::first(&self.path) {
            return Err(refusal);
        }
        if code == 0 {
            return Ok(None);
        }
        let output = fs::read(log_path).map_err(failure)?;
        let output = String::from_utf8_lossy(&output);
        let lines: Vec<_> = output.lines().map(|line| format!("  {line}")).collect();
        Ok(Some(
            lines[lines.len().saturating_sub(LINES_OF_FAILURE)..].join("\n"),
        ))
    }
}
