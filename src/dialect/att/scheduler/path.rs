//! An action's `PATH` starts with the current directory, since makefiles run what they have just
//! built by its bare name.

use std::path::Path;

use crate::host::Environment;

const FIRST: &str = if cfg!(windows) { ".;" } else { ".:" };

/// The environment with that `PATH`. Without any, the shell's own default is left to hold.
pub fn with_current_directory(environment: &Environment) -> Environment {
    let mut extended = environment.clone();
    if let Some(path) = environment.get("PATH")
        && !path.starts_with(FIRST)
    {
        extended.set("PATH", &[FIRST, path].concat());
    }
    extended
}

/// The name under which to start the shell. A `ksh` that the makefile builds must not take its place.
pub fn shell(name: &str, directory: &Path, environment: &Environment) -> String {
    if !name.contains('/') && directory.join(name).exists() {
        let path = environment.get("PATH").unwrap_or_default();
        let mut candidates = std::env::split_paths(path).map(|directory| directory.join(name));
        if let Some(found) = candidates.find(|file| file.is_absolute() && file.is_file()) {
            return found.to_string_lossy().into_owned();
        }
    }
    name.to_owned()
}
