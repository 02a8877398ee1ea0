//! Finds programs as Windows does: here first, then along PATH, in any case, extensions implied.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

use super::{Shell, ShellConfig};
use crate::host::watch::unnoticed;
use crate::host::{FileSystem, Listing, name, process};

/// The extensions that can be run, in the order of the default PATHEXT.
const EXTENSIONS: [&str; 4] = [".com", ".exe", ".bat", ".cmd"];

/// A directory that changed more recently than this may change again with the same time stamp.
const CLOCK_GRAIN: Duration = Duration::from_secs(2);

/// A changing directory is read again after one search for each so many names in it, so that a
/// build that fills a huge one is not quadratic. Until then new names match in exact case only.
const NAMES_PER_SEARCH: usize = 128;

/// A file that can be run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Program {
    /// The host starts it.
    Host(PathBuf),
    /// A Windows program, for the runner.
    Windows(PathBuf),
    /// A batch file, for the interpreter.
    Batch(PathBuf),
}

/// Which file a name with no extension means, where a directory has both `tool` and `tool.cmd`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prefer {
    /// `tool`. This suits PATH, where packages install both.
    Host,
    /// `tool.cmd`, as on Windows.
    Windows,
}

/// The listings of the directories that were searched, so that most cost one `stat` a search.
#[derive(Debug, Default)]
pub struct ProgramCache {
    listings: Mutex<FxHashMap<PathBuf, Snapshot>>,
    /// For each value of PATH, whether it leads to an nmake that is not this program.
    foreign_nmakes: Mutex<FxHashMap<String, bool>>,
}

#[derive(Debug)]
struct Snapshot {
    listing: Arc<Listing>,
    /// The directory's time, if any later change is sure to alter it.
    settled: Option<SystemTime>,
    /// How many more searches may use the listing although the directory may have changed.
    searches_left: usize,
    /// Whether the listing was current once no more commands could run, and so needs no more checks.
    is_final: bool,
}

impl ProgramCache {
    fn lock(&self) -> MutexGuard<'_, FxHashMap<PathBuf, Snapshot>> {
        self.listings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Remembers what `search` says of this value of PATH.
    pub(super) fn has_foreign_nmake(&self, path: &str, search: impl FnOnce() -> bool) -> bool {
        let mut known = self
            .foreign_nmakes
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(&answer) = known.get(path) {
            return answer;
        }
        *known.entry(path.to_owned()).or_insert_with(search)
    }

    /// The names in `directory`, and whether they are known to be all.
    fn listing(&self, files: &FileSystem, directory: &Path) -> Option<(Arc<Listing>, bool)> {
        let is_still = files.is_read_only();
        // Windows ignores case by itself.
        if process::IS_WINDOWS {
            return Some((Arc::default(), false));
        }
        if let Some(snapshot) = self.lock().get(directory)
            && snapshot.is_final
        {
            return Some((snapshot.listing.clone(), true));
        }
        let modified = directory.metadata().ok()?.modified().ok()?;
        if let Some(snapshot) = self.lock().get_mut(directory) {
            let is_current = snapshot.settled == Some(modified);
            if is_current || (snapshot.searches_left > 0 && !is_still) {
                snapshot.is_final = is_still;
                snapshot.searches_left -= usize::from(!is_current);
                return Some((snapshot.listing.clone(), is_current));
            }
        }
        let is_old = modified.elapsed().is_ok_and(|age| age > CLOCK_GRAIN);
        let Some(listing) = files.read_directory(&unnoticed(directory)).map(Arc::new) else {
            return Some((Arc::default(), false));
        };
        let snapshot = Snapshot {
            searches_left: listing.size() / NAMES_PER_SEARCH,
            listing: listing.clone(),
            settled: is_old.then_some(modified),
            is_final: is_still,
        };
        self.lock().insert(directory.to_owned(), snapshot);
        Some((listing, true))
    }
}

/// The name by which `nmake.toml` knows a program: no directory, no `.exe`, lower case.
pub fn tool_key(program: &str) -> String {
    let file = name::fold_case(name::split_file(program).1);
    file.strip_suffix(".exe").unwrap_or(&file).to_owned()
}

/// How to get `program`, if it is one of Microsoft's build tools.
pub fn advice_for_missing(program: &str) -> Option<&'static str> {
    const TOOLS: [&str; 9] = [
        "cl", "cvtres", "dumpbin", "lib", "link", "ml", "ml64", "mt", "rc",
    ];
    if !TOOLS.contains(&tool_key(&name::unquote(program)).as_str()) {
        None
    } else if process::IS_WINDOWS {
        Some(
            "Run nmake in a developer prompt. Elsewhere, --toolchain llvm stands in for this tool.",
        )
    } else {
        Some(
            "Pass --toolchain llvm to build with clang and lld, or name a program under [tools] in nmake.toml.",
        )
    }
}

/// The entries of a PATH, which after `set PATH=tools\bin;%PATH%` has both kinds of separator.
/// Quotes keep a semicolon inside an entry.
pub fn path_entries(list: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let ends_entry = move |character| {
        quoted ^= character == '"';
        character == ';' && !quoted
    };
    let parts = list.split(ends_entry).flat_map(|mut rest| {
        std::iter::from_fn(move || {
            let start = match name::split_drive(rest.trim_start_matches('"')) {
                _ if rest.is_empty() => return None,
                _ if process::IS_WINDOWS => rest.len(),
                (drive, after) if !drive.is_empty() && after.starts_with(name::SEPARATORS) => {
                    rest.len() - after.len()
                }
                _ => 0,
            };
            let end = rest[start..]
                .find(':')
                .map_or(rest.len(), |colon| start + colon);
            let entry = &rest[..end];
            rest = rest.get(end + 1..).unwrap_or_default();
            Some(entry)
        })
    });
    parts.map(str::trim).filter(|entry| !entry.is_empty())
}

impl Shell {
    /// The program that `command`, without quotes, names.
    pub fn find_program(&self, command: &str) -> Option<Program> {
        let search = || {
            let here = self.find_program_here(command);
            let has_directory = !name::split_file(command).0.is_empty();
            if here.is_some() || has_directory {
                return here;
            }
            self.search_path()
                .find_map(|directory| self.program_in(&directory, command, Prefer::Host))
        };
        if self.config.files.is_read_only() {
            return search();
        }
        // A listing may be out of date, so a miss is tried again without them.
        search().or_else(|| {
            self.config.programs.lock().clear();
            search()
        })
    }

    /// The batch file with this bare name, here or along PATH. The host's programs are passed over.
    pub(super) fn find_batch_file(&self, file: &str) -> Option<PathBuf> {
        let mut directories = std::iter::once(self.directory.clone()).chain(self.search_path());
        directories.find_map(
            |directory| match self.program_in(&directory, file, Prefer::Windows) {
                Some(Program::Batch(path)) => Some(path),
                _ => None,
            },
        )
    }

    /// [`Self::find_program`] without PATH.
    pub(super) fn find_program_here(&self, command: &str) -> Option<Program> {
        match name::split_file(command) {
            ("", file) => self.program_in(&self.directory, file, Prefer::Windows),
            (parent, file) => {
                let directory = self.config.files.locate(&self.directory, parent).ok()?;
                self.program_in(&directory, file, Prefer::Windows)
            }
        }
    }

    /// Whether PATH must be translated for the programs of this host.
    pub(super) fn has_windows_path(&self) -> bool {
        let list = self.environment.get("PATH");
        !process::IS_WINDOWS && list.is_some_and(|list| list.contains([';', '\\']))
    }

    /// This shell with the variables that a process gets when it is started here.
    pub fn for_child_process(&self) -> Self {
        let mut shell = self.clone();
        if self.has_windows_path()
            && let Ok(list) = std::env::join_paths(self.search_path())
        {
            shell.environment.set("PATH", &list.to_string_lossy());
        }
        if !process::IS_WINDOWS {
            shell
                .environment
                .set("PWD", &self.directory.to_string_lossy());
        }
        shell
    }

    /// The host's directories for the entries of PATH. Those on unmapped drives are left out.
    pub(super) fn search_path(&self) -> impl Iterator<Item = PathBuf> {
        path_entries(self.environment.get("PATH").unwrap_or_default()).filter_map(|entry| {
            if entry.starts_with('/') && !entry.contains('\\') {
                return Some(PathBuf::from(entry));
            }
            self.config.files.locate(&self.directory, entry).ok()
        })
    }

    fn program_in(&self, directory: &Path, file: &str, prefer: Prefer) -> Option<Program> {
        self.config
            .program_in(directory, file, prefer, self.environment.get("PATHEXT"))
    }
}

impl ShellConfig {
    /// Whether `nmake.toml` maps one of the two commands inside cmd.exe that a tool may replace.
    pub(super) fn replaces_own_command(&self, name: &str) -> bool {
        matches!(name, "start" | "mklink") && self.tools.contains_key(name)
    }

    /// The program that `file` names in `directory`. `path_extensions` is the value of PATHEXT.
    pub(super) fn program_in(
        &self,
        directory: &Path,
        file: &str,
        prefer: Prefer,
        path_extensions: Option<&str>,
    ) -> Option<Program> {
        let (listing, is_complete) = self.programs.listing(&self.files, directory)?;
        let program = |file: &str| {
            let spelling = listing.find(file);
            let exact = (spelling.is_some() || !is_complete).then_some(file);
            exact
                .into_iter()
                .chain(spelling)
                .find_map(|file| classify(directory.join(file)))
        };
        let implied = || {
            let listed = path_extensions.map(str::to_ascii_lowercase);
            let mut extensions = EXTENSIONS;
            extensions
                .sort_by_key(|extension| listed.as_ref()?.find(extension).or(Some(usize::MAX)));
            extensions
                .iter()
                .find_map(|extension| program(&[file, extension].concat()))
        };
        match name::split_extension(file) {
            ("", "") => None,
            (stem, extension) if extension.eq_ignore_ascii_case(".exe") => {
                program(file).or_else(|| program(stem))
            }
            (_, "") if prefer == Prefer::Windows => implied().or_else(|| program(file)),
            _ => program(file).or_else(implied),
        }
    }
}

fn classify(path: PathBuf) -> Option<Program> {
    let metadata = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("bat" | "cmd") => Some(Program::Batch(path)),
        Some("exe" | "com") if process::needs_runner(&path) => Some(Program::Windows(path)),
        Some("exe" | "com") => Some(Program::Host(path)),
        _ => process::is_executable(&metadata).then_some(Program::Host(path)),
    }
}
