//! Finds LLVM's programs on PATH, where they have plain names or versioned ones such as `clang-19`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::error;
use crate::diagnostic::{Diagnostic, Result};
use crate::host::spawn::{Spawn, Stream};
use crate::host::{Environment, process};

/// Older versions lack file system overlays in lld, and `--config` in clang's cl mode.
const OLDEST_VERSION: u32 = 16;

/// The version that an error suggests when none is installed.
const SUGGESTED_VERSION: u32 = 19;

/// What the adapters run. An adapter reports the lack of one that is not required.
const NAMES: [&str; 10] = [
    "clang",
    "lld-link",
    "llvm-lib",
    "llvm-ar",
    "llvm-cvtres",
    "llvm-ml",
    "llvm-mt",
    "llvm-nm",
    "llvm-rc",
    "llvm-readobj",
];

/// The programs without which nothing builds, each with its package.
const REQUIRED: [(&str, &str); 2] = [("lld-link", "lld"), ("llvm-lib", "llvm")];

/// One installed copy of a program.
#[derive(Clone, Debug)]
struct Installed {
    path: PathBuf,
    /// The major version, if the name of the file or of its directory tells it.
    version: Option<u32>,
}

/// The chosen copy of each program, by its plain name.
#[derive(Debug)]
pub struct Programs {
    chosen: BTreeMap<&'static str, PathBuf>,
    /// clang's major version, unless it does not say.
    version: Option<u32>,
}

impl Programs {
    /// Chooses the newest clang that has its companions, and the other programs of that version.
    pub fn find(search_path: &[PathBuf]) -> Result<Self> {
        let mut installed = list_installed(search_path);
        let mut compilers = installed.remove("clang").unwrap_or_default();
        for compiler in &mut compilers {
            compiler.version = compiler.version.or_else(|| ask_version(&compiler.path));
        }
        compilers.sort_by_key(|compiler| std::cmp::Reverse(compiler.version));
        let Some(newest) = compilers.first() else {
            return Err(missing("clang", "clang", None));
        };
        let mut first_error = None;
        for compiler in compilers.iter().filter(|compiler| is_usable(compiler)) {
            match Self::around(compiler, &installed) {
                Ok(programs) => return Ok(programs),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.unwrap_or_else(|| {
            let name = newest.path.display();
            let package = package("clang", None);
            error(format!("--toolchain llvm needs clang {OLDEST_VERSION} or later, and '{name}' is older: install the package {package}"))
        }))
    }

    fn around(
        compiler: &Installed,
        installed: &BTreeMap<&'static str, Vec<Installed>>,
    ) -> Result<Self> {
        let mut chosen = BTreeMap::from([("clang", compiler.path.clone())]);
        for (name, copies) in installed {
            let same_version = copies.iter().find(|copy| copy.version == compiler.version);
            if let Some(copy) = same_version.or_else(|| copies.iter().find(|copy| is_usable(copy)))
            {
                chosen.insert(name, copy.path.clone());
            }
        }
        for (name, package) in REQUIRED {
            if !chosen.contains_key(name) {
                return Err(missing(name, package, compiler.version));
            }
        }
        Ok(Self {
            chosen,
            version: compiler.version,
        })
    }

    /// The name under which `program` is on PATH, or would be once it is installed.
    pub fn name(&self, program: &str) -> String {
        match self.chosen.get(program).and_then(|path| path.file_name()) {
            Some(name) => name.to_string_lossy().into_owned(),
            None => package(program, self.version),
        }
    }

    /// Each program's plain name, with [`Self::name`].
    pub fn names(&self) -> BTreeMap<&'static str, String> {
        NAMES
            .into_iter()
            .map(|program| (program, self.name(program)))
            .collect()
    }

    /// The directories that hold the programs.
    pub fn directories(&self) -> Vec<&Path> {
        let mut directories: Vec<&Path> = self
            .chosen
            .values()
            .filter_map(|path| path.parent())
            .collect();
        directories.sort();
        directories.dedup();
        directories
    }

    /// The package that holds the `llvm-` programs.
    pub fn llvm_package(&self) -> String {
        package("llvm", self.version)
    }
}

fn is_usable(copy: &Installed) -> bool {
    copy.version.is_none_or(|version| version >= OLDEST_VERSION)
}

fn package(name: &str, version: Option<u32>) -> String {
    format!("{name}-{}", version.unwrap_or(SUGGESTED_VERSION))
}

fn missing(program: &str, package_name: &str, version: Option<u32>) -> Diagnostic {
    let package = package(package_name, version);
    error(format!(
        "--toolchain llvm needs '{program}', which is not on PATH: install the package {package}"
    ))
}

/// The copies of each program, in the order of PATH. A name hides its later twins, as it does there.
fn list_installed(search_path: &[PathBuf]) -> BTreeMap<&'static str, Vec<Installed>> {
    let mut installed: BTreeMap<&'static str, Vec<Installed>> = BTreeMap::new();
    for directory in search_path
        .iter()
        .filter(|directory| directory.is_absolute())
    {
        let entries = directory.read_dir().into_iter().flatten().flatten();
        let mut files: Vec<String> = entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .collect();
        files.sort();
        for file in files {
            let (plain, version) = split_version(&file);
            let Some(name) = NAMES.into_iter().find(|name| *name == plain) else {
                continue;
            };
            let path = directory.join(&file);
            let copies = installed.entry(name).or_default();
            let is_hidden = copies
                .iter()
                .any(|copy| copy.path.file_name() == path.file_name());
            if !is_hidden
                && path
                    .metadata()
                    .is_ok_and(|data| process::is_executable(&data))
            {
                let version = version.or_else(|| version_in_real_path(&path));
                copies.push(Installed { path, version });
            }
        }
    }
    installed
}

/// `clang-19` is `clang` and 19.
fn split_version(name: &str) -> (&str, Option<u32>) {
    if let Some((plain, number)) = name.rsplit_once('-')
        && let Ok(version) = number.parse()
    {
        return (plain, Some(version));
    }
    (name, None)
}

/// A plain name is usually a link to `clang-19`, or into a directory such as `llvm-19/bin`.
fn version_in_real_path(path: &Path) -> Option<u32> {
    let real = path.canonicalize().ok()?;
    let mut names = real.iter().rev().take(3).filter_map(|name| name.to_str());
    names.find_map(|name| match split_version(name) {
        (plain, version) if plain == "llvm" || NAMES.contains(&plain) => version,
        _ => None,
    })
}

fn ask_version(compiler: &Path) -> Option<u32> {
    let mut spawn = Spawn::new(compiler, &Environment::of_process());
    spawn
        .arg("-dumpversion")
        .streams([Stream::Null, Stream::Null, Stream::Null]);
    let mut answer = Vec::new();
    spawn.capture(&mut answer).ok()?;
    String::from_utf8_lossy(&answer)
        .split('.')
        .next()?
        .trim()
        .parse()
        .ok()
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    fn find_among(files: &[&str]) -> Result<Programs> {
        let directory = tempfile::tempdir().unwrap();
        for file in files {
            let path = directory.path().join(file);
            std::fs::write(&path, "").unwrap();
            std::fs::set_permissions(&path, PermissionsExt::from_mode(0o755)).unwrap();
        }
        Programs::find(&[directory.path().to_owned()])
    }

    #[test]
    fn the_newest_clang_is_chosen_with_the_tools_of_its_version() {
        let files = [
            "clang-17",
            "clang-20",
            "lld-link-17",
            "lld-link-20",
            "llvm-lib",
            "llvm-lib-20",
        ];
        let programs = find_among(&files).unwrap();
        let names =
            ["clang", "lld-link", "llvm-lib", "llvm-rc"].map(|program| programs.name(program));
        assert_eq!(
            names,
            ["clang-20", "lld-link-20", "llvm-lib-20", "llvm-rc-20"]
        );
    }

    #[test]
    fn plain_names_serve_too() {
        let programs = find_among(&["clang", "lld-link", "llvm-lib"]).unwrap();
        assert_eq!(programs.name("lld-link"), "lld-link");
    }

    #[test]
    fn what_is_missing_or_too_old_is_named_with_its_package() {
        let message = |files| find_among(files).unwrap_err().to_string();
        assert!(message(&[]).contains("install the package clang-19"));
        assert!(message(&["clang-18", "llvm-lib-18"]).contains("install the package lld-18"));
        assert!(message(&["clang-18", "lld-link-18", "llvm-lib-14"]).contains("package llvm-18"));
        assert!(message(&["clang-14", "lld-link-14", "llvm-lib-14"]).contains("clang 16 or later"));
    }
}
