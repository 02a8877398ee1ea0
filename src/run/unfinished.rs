//! Deletes a half-written target after an interrupt, since its time would pass it for a whole one.

use crate::host::interrupt::Cleanup;
use crate::shell::Shell;

/// Call it just before the commands that write `target`, and keep the result until they end.
/// A directory stays, and so does a file that they have not changed.
pub fn guard(shell: &Shell, target: &str) -> Cleanup {
    let (machine, directory) = (shell.machine.clone(), shell.directory.clone());
    let target = target.to_owned();
    let look = move || {
        let path = machine.files.locate(&directory, &target).ok()?;
        let found = path.metadata().ok().filter(std::fs::Metadata::is_file)?;
        Some((path, found.modified().ok(), found.len()))
    };
    let (before, machine) = (look(), shell.machine.clone());
    Cleanup::new(move || {
        machine.files.forget_listings();
        if let Some((path, ..)) = look().filter(|now| Some(now) != before.as_ref()) {
            let _ = std::fs::remove_file(path);
        }
    })
}
