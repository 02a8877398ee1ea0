//! Tells a build's own files from the caches, logs and scratch space that its tools use too.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::access::observed::is_bookkeeping_name;
use crate::host::Environment;

/// The variables that name a directory in which tools keep order among themselves.
const CACHE_VARIABLES: [&str; 7] = [
    "CCACHE_DIR",
    "CCACHE_TEMPDIR",
    "GOCACHE",
    "SCCACHE_DIR",
    "WINEPREFIX",
    "XDG_CACHE_HOME",
    "XDG_RUNTIME_DIR",
];

/// Debug databases, which compiles share through the server that `/FS` starts.
const SHARED_EXTENSIONS: [&str; 2] = ["idb", "pdb"];

/// Where a machine keeps its scratch files, and the state that changes whatever is built.
const VOLATILE: [&str; 6] = ["/etc", "/run", "/tmp", "/var/cache", "/var/lib", "/var/tmp"];
const VOLATILE_VARIABLES: [&str; 3] = ["TEMP", "TMP", "TMPDIR"];

/// Where a file lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// Below the root of the project.
    Project,
    /// Near it, as another checkout is.
    Neighbourhood,
    /// Among installed programs, libraries and headers.
    System,
    /// In the temporary directory, or in the machine's own state.
    Volatile,
    /// In a cache or nmake's own state, or in a hidden directory outside the project, such as `~/.wine`.
    Cache,
}

#[derive(Clone, Debug)]
pub struct Territory {
    root: PathBuf,
    /// The outermost directory around the root that is not shared with unrelated work.
    neighbourhood: PathBuf,
    caches: Vec<PathBuf>,
    volatile: Vec<PathBuf>,
}

impl Territory {
    /// That of a build which starts in the directory `start`, in the project at `root`.
    pub fn new(root: &Path, start: &Path, environment: &Environment) -> Self {
        let root = &resolve(root);
        let directories = |variables: &[&str]| -> Vec<PathBuf> {
            let values = variables.iter().filter_map(|name| environment.get(name));
            let named = values.filter(|value| !value.is_empty());
            named.map(|value| resolve(&start.join(value))).collect()
        };
        let mut caches = directories(&CACHE_VARIABLES);
        let mut volatile = directories(&VOLATILE_VARIABLES);
        volatile.extend(VOLATILE.map(PathBuf::from));
        let home = directories(&["HOME"]);
        let is_common = |directory: &Path| {
            let mut common = caches.iter().chain(&volatile).chain(&home);
            directory.parent().is_none()
                || common
                    .any(|it| it.starts_with(directory) && (it == root || !it.starts_with(root)))
        };
        let around = root.ancestors().take_while(|it| !is_common(it));
        let neighbourhood = around.last().unwrap_or(root).to_owned();
        caches.retain(|cache| !root.starts_with(cache));
        Self {
            root: root.to_owned(),
            neighbourhood,
            caches,
            volatile,
        }
    }

    pub fn region(&self, path: &Path) -> Region {
        let is_inside = path.starts_with(&self.root);
        let shared = self.root.iter().zip(path).take_while(|(a, b)| a == b);
        let shared = shared.count();
        let own_parts = || path.iter().skip(shared).map(OsStr::to_string_lossy);
        let mut directories = own_parts().take(own_parts().count().saturating_sub(1));
        let is_cache = own_parts().any(|name| is_bookkeeping_name(&name))
            || (!is_inside && directories.any(|name| name.starts_with('.')));
        if is_cache || self.caches.iter().any(|cache| path.starts_with(cache)) {
            Region::Cache
        } else if is_inside {
            Region::Project
        } else if path.starts_with(&self.neighbourhood) {
            Region::Neighbourhood
        } else if self.volatile.iter().any(|it| path.starts_with(it)) {
            Region::Volatile
        } else {
            Region::System
        }
    }

    /// Whether tools may use the file at once, and in any order.
    pub fn is_shared(&self, path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default();
        let is_extension = |shared: &&str| extension.eq_ignore_ascii_case(shared);
        SHARED_EXTENSIONS.iter().any(is_extension) || self.region(path) == Region::Cache
    }
}

/// The path as the watcher spells it, even if its last parts are yet to be made.
pub fn resolve(path: &Path) -> PathBuf {
    if cfg!(windows) {
        return path.to_owned();
    }
    match (path.canonicalize(), path.parent(), path.file_name()) {
        (Ok(resolved), ..) => resolved,
        (_, Some(parent), Some(name)) => resolve(parent).join(name),
        _ => path.to_owned(),
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_region_follows_from_the_way_from_the_build_directory() {
        let mut environment = Environment::default();
        environment.set("HOME", "/users/me");
        environment.set("CCACHE_DIR", "objects");
        for (root, path, region) in [
            ("/tmp/p/win", "/tmp/p/win/.libs/a", Region::Project),
            ("/tmp/p/win", "/tmp/p/src/a.c", Region::Neighbourhood),
            ("/tmp/p/win", "/tmp/scratch", Region::Volatile),
            ("/tmp/p/win", "/tmp/p/win/objects/1/a", Region::Cache),
            ("/tmp/p/win", "/tmp/p/win/__pycache__/a", Region::Cache),
            ("/tmp/p/win", "/usr/include/a.h", Region::System),
            ("/users/me/p", "/users/me/.wine/a", Region::Cache),
            ("/users/me/p", "/users/me/sdk/a.h", Region::System),
            (
                "/users/me/.cache/p",
                "/users/me/.cache/p/a",
                Region::Project,
            ),
        ] {
            let territory = Territory::new(Path::new(root), Path::new(root), &environment);
            assert_eq!(territory.region(Path::new(path)), region, "{path}");
        }
    }
}
