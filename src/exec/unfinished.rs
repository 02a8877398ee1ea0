//! Deletes a half-written target after an interrupt, since its time would pass it for a whole one.

use std::path::Path;
use std::time::SystemTime;

use crate::host::fingerprint::Fingerprint;
use crate::host::interrupt::Cleanup;
use crate::shell::Shell;

/// Call it just before the commands that write `target`, and keep the result until they end.
/// A directory stays, and so does a file that they have not changed.
pub fn guard(shell: &Shell, target: &str) -> Cleanup {
    let (config, directory) = (shell.config.clone(), shell.directory.clone());
    let (target, started) = (target.to_owned(), SystemTime::now());
    let look = |path: &Path| {
        let found = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
        Some((found.modified().ok(), found.len()))
    };
    // Looking in other letter cases would read the directory for every new target.
    let written = config.files.map(&directory, &target).ok();
    let before = written.as_deref().and_then(look);
    Cleanup::new(move || {
        config.files.forget_listings();
        let Ok(path) = config.files.locate(&directory, &target) else { return };
        let has_changed = if Some(&path) == written.as_ref() {
            look(&path).is_some_and(|now| Some(now) != before)
        } else {
            Fingerprint::of(&path).is_some_and(|now| !now.was_settled_by(started))
        };
        if has_changed {
            let _ = std::fs::remove_file(path);
        }
    })
}
