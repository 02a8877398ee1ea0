//! `COSHELL=coshell` names a server that runs actions on many machines. Here they run on this one,
//! in the usual shell, and `NPROC` says how many at once.

use std::path::Path;

use super::Host;
use crate::dialect::att::environment;
use crate::dialect::att::error::EvalResult;

/// Puts the usual shell in place of the server, if `COSHELL` names that.
pub fn replace(host: &mut impl Host) -> EvalResult<()> {
    let is_server = |program: &str| Path::new(program).ends_with("coshell");
    let is_variable = is_server(&host.value("COSHELL")?);
    let parts = host.scheduler_parts();
    if !is_variable && !parts.environment.get("COSHELL").is_some_and(is_server) {
        return Ok(());
    }
    let shell = environment::usual_shell(parts.environment).unwrap_or_default();
    parts.environment.set("COSHELL", shell);
    if is_variable {
        let globals = &mut parts.tables.globals;
        globals.overwrite("COSHELL".to_owned(), shell.to_owned());
    }
    // The server tells each action where it runs.
    #[cfg(unix)]
    for name in ["HOMEHOST", "HOSTNAME"] {
        let system = rustix::system::uname();
        parts
            .environment
            .set(name, &system.nodename().to_string_lossy());
    }
    Ok(())
}
