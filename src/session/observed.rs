//! Loads `nmake.observed` before a build or a translation, and saves it after an observed build.

use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use crate::access::observed::{
    self, Contents, Entries, FILE, Fault, ObservedStep, Project, Record,
};
use crate::diagnostic::{Console, Diagnostic, Origin, Problem, Result};
use crate::host::lock::Lock;
use crate::host::output;
use crate::shell::Shell;

/// How often, and how long each time, a run waits for another to finish saving.
const LOCK_TRIES: u32 = 3000;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

/// The record of the build directory, if there is one in `home`. A run that is going to observe gives the
/// project's `root`, and then always gets a record.
pub fn load(
    home: &Path,
    shell: &Shell,
    root: Option<&Path>,
    console: &dyn Console,
) -> Option<Arc<Record>> {
    let (contents, fault) = match read(home) {
        Some(found) => found,
        None if root.is_some() => Default::default(),
        None => return None,
    };
    if let Some((line, fault)) = &fault {
        let hint = match fault {
            Fault::Newer(_) => "use that nmake, or delete the file".to_owned(),
            _ => format!("delete {FILE}, and build everything with --observe"),
        };
        let warning = Diagnostic::from(Problem::RecordNotTrusted(fault.to_string()));
        console.report(&warning.at(Origin::new(FILE, *line).location()).hint(hint));
    }
    let levels = root.and_then(|root| shell.directory.ancestors().position(|it| it == root));
    let levels = levels.unwrap_or(contents.levels);
    let project = Project::new(shell.config.clone(), shell.directory.clone(), levels);
    let record = Record::new(project, contents.entries, fault.is_some());
    Some(Arc::new(record))
}

/// `None` if there is no such file.
fn read(directory: &Path) -> Option<(Contents, Option<(u32, Fault)>)> {
    let path = directory.join(FILE);
    let bytes = match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return None,
        // To open a pipe could take for ever.
        Ok(found) if !found.is_file() => Err(io::Error::other("it is no plain file")),
        _ => std::fs::read(path),
    };
    Some(match bytes {
        Ok(bytes) => observed::parse(&bytes),
        Err(error) => {
            let fault = Fault::Unreadable(error.to_string());
            (Contents::default(), Some((1, fault)))
        }
    })
}

/// Adds what the steps have shown to the file, as that is now: another run may have saved since
/// this one began. Returns all the entries.
pub fn save(record: &Record, steps: &[ObservedStep]) -> Result<Entries> {
    if steps.is_empty() {
        return Ok(record.entries().clone());
    }
    let project = record.project();
    let failed = |reason: String| Problem::CannotWrite(FILE.to_owned(), reason);
    let directory = project.directory();
    let _lock = lock(directory).map_err(|error| failed(error.to_string()))?;
    let (old, is_current) = match read(directory) {
        // The user has been warned of it.
        Some((_, Some((_, Fault::Newer(_))))) => {
            let mut entries = Entries::new();
            observed::learn(&mut entries, project, steps);
            return Ok(entries);
        }
        Some((_, Some((_, Fault::Unreadable(reason))))) => return Err(failed(reason).into()),
        Some((contents, fault)) => (contents, fault.is_none()),
        None => (Contents::default(), false),
    };
    let mut new = Contents {
        levels: project.levels(),
        entries: old.entries.clone(),
    };
    observed::learn(&mut new.entries, project, steps);
    if !is_current || new != old {
        let text = observed::print(&new);
        output::write_whole(&directory.join(FILE), |out| out.write_all(text.as_bytes()))
            .map_err(|error| failed(error.to_string()))?;
    }
    Ok(new.entries)
}

fn lock(directory: &Path) -> io::Result<Lock> {
    let path = directory.join(format!("{FILE}.lock"));
    for _ in 0..LOCK_TRIES {
        if let Some(lock) = Lock::take(&path)? {
            return Ok(lock);
        }
        std::thread::sleep(LOCK_PAUSE);
    }
    Err(io::Error::other("another nmake has locked it"))
}
