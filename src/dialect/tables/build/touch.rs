//! `/T`: gives the goals the current time, and builds nothing.

use crate::diagnostic::{Console, Problem, Result};
use crate::host::stamp;
use crate::ir::{Id, Makefile, Name};
use crate::shell::Shell;

pub fn goals(
    makefile: &Makefile,
    goals: &[Id<Name>],
    shell: &Shell,
    console: &dyn Console,
) -> Result<()> {
    for &goal in goals {
        let name = makefile.names.spelling(goal);
        let block = makefile.blocks_of(makefile.names.node(goal)).next();
        let path = shell.config.files.locate(&shell.directory, name).ok();
        let Some(path) = path.filter(|path| path.exists()) else {
            if block.is_none() {
                return Err(Problem::NoWayToMake(name.to_owned()).into());
            }
            // A pseudotarget has no time to change.
            continue;
        };
        let switches = block.map(|block| block.switches).unwrap_or_default();
        if !switches.silent {
            console.print(&format!("\ttouch {name}"));
        }
        if !switches.dry_run {
            stamp::touch(&path)
                .map_err(|error| Problem::CannotWrite(name.to_owned(), error.to_string()))?;
        }
    }
    Ok(())
}
