//! Fills the tables before a build: from the environment, the command line, and the makefiles or
//! their object.

mod conversion;
mod coshell;
mod makefiles;
mod object;

use super::binder::viewpath::Viewpath;
use super::compiled::Compilation;
use super::environment;
use super::error::EvalResult;
use super::reader::{self, settings};
use super::request::{Request, is_early};
use super::tables::options::Source;
use super::tables::variables::Rank;

pub trait Host: reader::Host {
    /// Locks the state file, and starts to read it.
    fn open_state(&mut self) -> EvalResult<()>;

    /// Waits until the state file has been read.
    fn await_state(&mut self);
}

/// Takes in the options, the environment, the command line's variables and the viewpath.
pub fn start(host: &mut impl Host, request: &Request) -> EvalResult<()> {
    let inherited = environment::inherited_settings(host.scheduler_parts().environment);
    settings::set_all(host, &inherited, Source::CommandLine)?;
    settings::set_all(host, &request.settings, Source::CommandLine)?;
    let parts = host.scheduler_parts();
    parts.tables.options.scripts.clone_from(&request.scripts);
    environment::complete(parts.environment, parts.search.directory());
    environment::import(parts.environment, &request.make, parts.tables);
    read_scripts(
        host,
        request.scripts.iter().filter(|script| is_early(script)),
    )?;
    coshell::replace(host)?;
    find_views(host)
}

/// Reads the makefiles or loads their object, and then obeys the rest of the command line. Under
/// `-c`, gives what was compiled.
pub fn load(host: &mut impl Host, request: &Request) -> EvalResult<Option<Compilation>> {
    makefiles::find(host)?;
    host.open_state()?;
    let compilation = object::load_or_compile(host, request);
    host.await_state();
    let compilation = compilation?;
    read_scripts(
        host,
        request.scripts.iter().filter(|script| !is_early(script)),
    )?;
    coshell::replace(host)?;
    host.tables_mut().end_reading();
    host.options()
        .check_all_known()
        .map_err(|reason| host.error(reason))?;
    Ok(compilation)
}

fn read_scripts<'a>(
    host: &mut impl Host,
    scripts: impl Iterator<Item = &'a String>,
) -> EvalResult<()> {
    host.tables_mut().globals.set_rank(Rank::CommandLine);
    for script in scripts {
        host.read_text("command line", script)?;
    }
    Ok(())
}

fn find_views(host: &mut impl Host) -> EvalResult<()> {
    let vpath = host.colon_list("VPATH")?;
    let makepath = host.colon_list("MAKEPATH")?;
    let parts = host.scheduler_parts();
    // A scratch copy has the lower views of the tree that it stands for.
    let here = parts.observer.original_directory();
    let here = here.unwrap_or(parts.search.directory());
    let Viewpath {
        views,
        roots,
        offset,
        root,
    } = Viewpath::new(here, &vpath, &makepath);
    // A call in another directory must find the same roots.
    if let Some(roots) = roots
        && parts.environment.get("VPATH").is_some()
    {
        parts.environment.set("VPATH", &roots);
    }
    let tables = parts.tables;
    tables.globals.set_rank(Rank::Import);
    tables.set_variable("VOFFSET", offset);
    tables.set_variable("VROOT", root);
    tables
        .atoms
        .set_list(".VIEW", &[&[".".to_owned()], views.as_slice()].concat());
    parts.search.set_views(views);
    Ok(())
}
