//! What the C compiler says of itself: the values behind the `CC.*` variables.
//!
//! The base rules define `CC.PIC = $(CC.PROBED PIC)`, so a compiler is asked only when such a value
//! is wanted, and it is the one that `CC` names at that moment.

mod cache;
mod compiler;
mod inquiry;
mod table;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::cache::Cache;
use self::compiler::Compiler;
use super::error::{EvalResult, Stop};
use super::expander::Host;
use crate::host::interrupt;

/// Each variable's name, less its `CC.`, and its value.
type Facts = BTreeMap<String, String>;

/// What this run has learned.
#[derive(Default)]
pub struct Probes {
    by_command: FxHashMap<String, Rc<Probe>>,
    /// The unknown names that have had their warning.
    reported: FxHashSet<String>,
    is_forbidden: bool,
}

impl Probes {
    /// Has the table serve for the whole run, so that no value changes when reading ends.
    pub fn forbid(&mut self) {
        self.is_forbidden = true;
    }
}

struct Probe {
    facts: Facts,
    /// The file that holds the facts.
    file: Option<PathBuf>,
    /// Where the compiler was looked for.
    places: Vec<String>,
    /// Whether an option kept the compiler from being asked.
    is_withheld: bool,
}

/// The value of `$(name arguments)`, for a `CC.` name that no variable or function has.
pub fn value(host: &mut impl Host, name: &str, arguments: &str) -> EvalResult<String> {
    match name {
        "CC.PROBED" => {
            let command = current_compiler(host)?;
            let probe = probe(host, &command)?;
            return Ok(probe.facts.get(arguments).cloned().unwrap_or_default());
        }
        "CC.PROBED.FILE" => {
            // The file may be gone by the next run.
            host.note_volatile();
            let probe = probe(host, arguments)?;
            let file = probe.file.as_ref().map(|file| file.to_string_lossy());
            return Ok(file.unwrap_or_default().into_owned());
        }
        _ => {}
    }
    if host.probes().reported.insert(name.to_owned()) {
        // A run that loads the object must warn too.
        host.note_volatile();
        host.warn(&format!(
            "{name} is not a known compiler variable, and so is null"
        ));
    }
    Ok(String::new())
}

fn current_compiler(host: &mut impl Host) -> EvalResult<String> {
    match host.expand("$(cctype|CC)") {
        // `CC = cc $(CC.PIC)` depends on the answer, and so gets the table's.
        Err(Stop::Error(_)) => Ok(String::new()),
        other => other,
    }
}

fn probe(host: &mut impl Host, command: &str) -> EvalResult<Rc<Probe>> {
    let probe = if let Some(known) = host.probes().by_command.get(command) {
        known.clone()
    } else {
        let probe = Rc::new(look_up(host, command)?);
        let known = &mut host.probes().by_command;
        known.insert(command.to_owned(), probe.clone());
        probe
    };
    host.log_mut().note_compiler(&probe.places);
    if probe.is_withheld {
        host.note_volatile();
    }
    Ok(probe)
}

/// Takes the facts from the cache, from the compiler or else from the table.
fn look_up(host: &mut impl Host, command: &str) -> EvalResult<Probe> {
    let mut probe = Probe {
        facts: table::for_this_machine(),
        file: None,
        places: Vec::new(),
        is_withheld: host.probes().is_forbidden,
    };
    if probe.is_withheld {
        return Ok(probe);
    }
    let roots = local_roots(host)?;
    let variables = host.colon_list("VERSION_ENVIRONMENT")?;
    let parts = host.scheduler_parts();
    let (environment, directory) = (
        parts.environment.clone(),
        parts.search.directory().to_owned(),
    );
    let Some(compiler) = Compiler::find(command, &environment, &directory, &mut probe.places)
    else {
        return Ok(probe);
    };
    let roots: Vec<_> = roots.iter().map(|root| directory.join(root)).collect();
    let cache = Cache::new(&compiler.identity(&variables), &roots, &environment);
    if let Some((file, facts)) = cache.load() {
        probe.facts.extend(facts);
        probe.file = Some(file);
    } else if host.options().is_on("disableautomaticprobe") {
        probe.is_withheld = true;
        let message = host.value("disable_probe_message")?;
        if !message.is_empty() {
            let origin = host.stack().origin().cloned();
            host.read_text("disable_probe_message", "error $(disable_probe_message)")?;
            host.stack_mut().set_origin(origin);
        }
    } else {
        let answer = inquiry::ask(&compiler);
        if interrupt::requested() {
            return Err(Stop::Interrupted);
        }
        // A failure may be the machine's, and so is not kept.
        if let Ok(facts) = answer {
            probe.file = cache.save(&facts);
            probe.facts = facts;
        }
    }
    Ok(probe)
}

/// The trees in which `localprobe` asks for the files to be kept.
fn local_roots(host: &mut impl Host) -> EvalResult<Vec<String>> {
    match host.value("localprobe")?.as_str() {
        "" | "0" => Ok(Vec::new()),
        "vpath" => host.colon_list("VPATH"),
        _ => host.colon_list("PROBEPATH"),
    }
}
