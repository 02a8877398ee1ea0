//! Starts the watcher of `--observe`.

use std::io::ErrorKind;
use std::sync::Arc;

use super::ScratchRole;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::host::Environment;
use crate::host::watch::Watcher;

/// Set for the commands of an observed build.
const VARIABLE: &str = "NMAKE_OBSERVING";

/// `None` if this nmake is itself a part of an observed step. The kernel allows only one watcher,
/// and that one sees all that this build does.
pub fn start(
    role: Option<&ScratchRole>,
    environment: &mut Environment,
) -> Result<Option<Arc<Watcher>>> {
    let is_nested = environment.get(VARIABLE).is_some();
    environment.set(VARIABLE, "1");
    match std::env::current_exe().and_then(|program| Watcher::start(&program)) {
        Ok(mut watcher) => {
            if let Some(ScratchRole::Build { protected, .. }) = role {
                watcher.protect(protected.clone());
            }
            Ok(Some(Arc::new(watcher)))
        }
        Err(error) if is_nested && error.kind() == ErrorKind::ResourceBusy => Ok(None),
        Err(error) => Err(refusal(&error)),
    }
}

/// Fails unless a child of this process can be the watcher of a build.
pub fn check_watching() -> Result<()> {
    let started = std::env::current_exe().and_then(|program| Watcher::start(&program));
    started.map(drop).map_err(|error| refusal(&error))
}

fn refusal(error: &std::io::Error) -> Diagnostic {
    Problem::Refused(format!("cannot observe: {error}")).into()
}
