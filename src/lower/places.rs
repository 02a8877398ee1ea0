//! Gives each file one identity, whichever directory and spelling it is named from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::host::name;
use crate::ir::{Id, Names, Node};
use crate::shell::Machine;

/// A file, or something else that steps contend for.
pub type File = Id<Node>;

/// An absolute name that shares fewer directories with the build is no part of the project.
const SHARED_DIRECTORIES: usize = 2;

/// The files of a build, named from its directory.
#[derive(Debug)]
pub struct Places {
    machine: Arc<Machine>,
    root: PathBuf,
    names: Names,
}

impl Places {
    pub fn new(machine: Arc<Machine>, root: PathBuf) -> Self {
        Self { machine, root, names: Names::default() }
    }

    /// The build directory.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The [`name::tidy`] name, from the build directory, of what `directory` calls `written`.
    pub fn locate(&self, directory: &str, written: &str) -> String {
        let written = name::unquote(written);
        let tidied = if directory == "." || name::is_rooted(&written) {
            name::tidy(&written)
        } else {
            name::tidy(&name::join(directory, &written))
        };
        let shared = match &tidied {
            rooted if name::is_rooted(rooted) => SHARED_DIRECTORIES,
            above if above.starts_with("..") => 0,
            _ => return tidied,
        };
        let path = self.machine.files.map(&self.root, &tidied).ok();
        path.and_then(|path| self.relative(&path, shared)).unwrap_or(tidied)
    }

    /// The way to an absolute host path, if it shares that many directories with the build.
    pub fn relative(&self, path: &Path, shared: usize) -> Option<String> {
        let parts = |path: &Path| -> Vec<String> {
            path.iter().map(|part| part.to_string_lossy().into_owned()).collect()
        };
        let (root, path) = (parts(&self.root), parts(path));
        let same =
            |(one, other): &(&String, &String)| name::fold_case(one) == name::fold_case(other);
        let common = root.iter().zip(&path).take_while(same).count();
        let top = 1 + usize::from(cfg!(windows));
        if common < root.len().min(top + shared) {
            return None;
        }
        let up = std::iter::repeat_n("..", root.len() - common);
        let way: Vec<_> = up.chain(path[common..].iter().map(String::as_str)).collect();
        Some(if way.is_empty() { ".".to_owned() } else { way.join("/") })
    }

    /// The file that `directory` calls `written`.
    pub fn file(&mut self, directory: &str, written: &str) -> File {
        let located = self.locate(directory, written);
        self.located(&located)
    }

    /// The file with a name that [`Self::locate`] gave.
    pub fn located(&mut self, located: &str) -> File {
        let name = self.names.intern(located);
        self.names.node(name)
    }

    /// [`Self::located`], if anything has named it.
    pub fn find(&self, located: &str) -> Option<File> {
        self.names.find(&name::key(located))
    }

    /// Something that is contended for but is no file. No Windows name holds `|`.
    pub fn resource(&mut self, label: &str) -> File {
        self.located(&format!("|{label}"))
    }

    /// Whether this came from [`Self::resource`].
    pub fn is_resource(&self, file: File) -> bool {
        self.name(file).starts_with('|')
    }

    /// The file's name in the case that it was first written in.
    pub fn name(&self, file: File) -> &str {
        self.names.spelling(self.names.first_name(file))
    }

    /// The directory that holds the file, unless that is the build directory or a root.
    pub fn parent(&mut self, file: File) -> Option<File> {
        let (directory, _) = self.name(file).rsplit_once('/')?;
        let is_root = name::split_drive(directory).1.trim_matches('/').is_empty();
        let directory = (!is_root).then(|| directory.to_owned())?;
        Some(self.located(&directory))
    }

    /// How many files have been named.
    pub fn count(&self) -> usize {
        self.names.node_count()
    }
}
