//! Takes the tables from the object if it will do, and otherwise reads the makefiles and compiles
//! them.

use super::{Host, makefiles};
use crate::dialect::att::compiled::{Compilation, ObjectFile, Reading, Setup};
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::reader::settings;
use crate::dialect::att::request::Request;
use crate::dialect::att::scheduler::Scheduler;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{Atom, Attributes, Status};
use crate::host::output::write_whole;

/// Fills the tables. Under `-c`, gives what was compiled.
pub fn load_or_compile(host: &mut impl Host, request: &Request) -> EvalResult<Option<Compilation>> {
    let Tables {
        atoms,
        globals,
        options,
        ..
    } = host.tables();
    let setup = Setup {
        directory: host.search().directory(),
        views: host.search().views(),
        request,
        options,
        atoms,
        variables: globals.all(),
    };
    let object = ObjectFile::open(&options.own_file("mo"), &setup);
    if let Some(change) = object.staleness()
        && options.explain
    {
        host.messages().warning(None, change);
    }
    let Some((snapshot, log)) = object.load(&setup) else {
        return read_and_compile(host, &object, request);
    };
    let tables = host.tables_mut();
    tables.atoms = snapshot.atoms.into_owned();
    tables.globals.replace_all(snapshot.variables);
    *host.log_mut() = log;
    for text in snapshot.settings.iter() {
        settings::obey(host, text)?;
    }
    Ok(None)
}

fn read_and_compile(
    host: &mut impl Host,
    object: &ObjectFile,
    request: &Request,
) -> EvalResult<Option<Compilation>> {
    // A target may be made while the text is read.
    host.await_state();
    let given = host.tables().globals.all().clone();
    host.log_mut().open();
    host.tables_mut().globals.start_tracking_usage();
    host.binder_parts().search.start_keeping_probes();
    makefiles::read_all(host, request)?;

    let writes = object.is_kept() && host.options().writes("writeobject");
    let is_asked_for = host.options().is_on("compile");
    let compiles = !object.is_current() && (writes || is_asked_for);
    let atoms = host.atoms();
    let is_volatile = host.log().is_volatile() || atoms.all().iter().any(has_progressed);
    // What `.COMPINIT` asserts is compiled too, and so is needed whenever the text is read.
    if compiles
        || atoms
            .find(".COMPINIT")
            .is_some_and(|id| atoms[id].has(Attributes::MAKE))
    {
        Scheduler::make_if_defined(host, ".COMPINIT")?;
    }
    host.log_mut().close();
    let usage = host.tables_mut().globals.finish_tracking_usage();
    let probes = host.binder_parts().search.finish_keeping_probes();

    if host.options().is_on("expandinclude") {
        write_expanded_includes(host)?;
    }
    if !writes && !is_asked_for {
        return Ok(None);
    }
    let reading = Reading {
        directory: host.search().directory(),
        log: host.log(),
        given: &given,
        usage: &usage,
        probes: &probes,
        is_volatile,
    };
    let compilation = object.compile(&reading, host.atoms(), host.tables().globals.all());
    let compilation = compilation.map_err(Stop::Error)?;
    // Unless it was asked for, the object is a cache, and so stops no build.
    if writes
        && let Err(reason) = object.save(&compilation)
        && is_asked_for
    {
        return Err(cannot_write(host.tables(), "mo", &reason));
    }
    if compiles {
        Scheduler::make_if_defined(host, ".COMPDONE")?;
    }
    Ok(if is_asked_for {
        Some(compilation)
    } else {
        None
    })
}

/// Whether something was done to the atom that tables cannot hold.
fn has_progressed(atom: &Atom) -> bool {
    let is_routine = atom.has(Attributes::REPEAT | Attributes::OPERATOR | Attributes::FUNCTIONAL);
    atom.run.is_accepted || (atom.run.status != Status::NotYet && !is_routine)
}

/// `-p`
fn write_expanded_includes(host: &impl Host) -> EvalResult<()> {
    let text = host.log().expanded_includes();
    let path = host
        .search()
        .directory()
        .join(host.options().own_file("mi"));
    let written = write_whole(&path, |out| out.write_all(text.as_bytes()));
    written.map_err(|error| cannot_write(host.tables(), "mi", &error.to_string()))
}

fn cannot_write(tables: &Tables, suffix: &str, reason: &str) -> Stop {
    tables.error(format!(
        "{}: cannot write: {reason}",
        tables.options.own_file(suffix)
    ))
}
