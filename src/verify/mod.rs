//! `--verify`: builds scratch copies of a tree directly and from translations, and compares the
//! files that they make and the tools that they call.
//!
//! A translation into targets, as for CMake, runs other commands. [`targets`] compares what they mean.
//!
//! The one build of `--emit --observe` is made here too, since it needs the same kind of copy.
//!
//! Every build is a child process with the user's own command line. What differs between dialects
//! comes in a [`Repetition`], and what differs between build tools in a [`Format`].

mod bookkeeping;
mod builds;
mod calls;
mod comparison;
mod extent;
mod files;
mod invocation;
mod normalize;
mod observed;
mod recorder;
mod refusals;
mod rounds;
mod scratch;
mod targets;
mod verdict;
mod write_guard;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::builds::Builder;
use self::comparison::Comparison;
use self::extent::Extent;
pub use self::observed::{Observed, observe};
pub use self::recorder::{note_start, real_search_path, record};
pub use self::scratch::scratch_role;
use self::scratch::{Purpose, Scratch};
pub use self::write_guard::write_guard;
use crate::diagnostic::{Console, Diagnostic, Result};
use crate::dialect::Repetition;
use crate::emit::Format;
use crate::host::process;
use crate::journal::observed::Event;
use crate::session::Variation;
use crate::shell::catalog::Catalog;

/// What to verify.
pub struct Request<'a> {
    /// The user's build directory.
    pub directory: &'a Path,
    /// The directory to copy, if the user chose it.
    pub root: Option<PathBuf>,
    /// The makefiles that the build may start from.
    pub makefiles: Vec<&'a str>,
    /// The arguments of a direct build, but that `--vary` is still among them.
    pub words: Vec<String>,
    /// The switches that those words keep, if any.
    pub variation: Option<Variation>,
    /// Whether the translations come of an observed build.
    pub is_observed: bool,
    pub catalog: Arc<Catalog>,
    pub repetition: Repetition,
    pub routes: Vec<Route>,
}

impl Request<'_> {
    /// The route whose targets are compared. Only `--emit` chooses one, so it is the only route.
    fn route_of_targets(&self) -> Option<&Route> {
        let mut routes = self.routes.iter();
        routes.find(|route| route.format.lists_targets())
    }
}

/// A translation, and the build tool that reads it.
pub struct Route {
    format: Format,
    program: String,
    /// The options that turn a direct build's arguments into the translation's.
    options: Vec<String>,
}

impl Route {
    /// The route through `format`, if that names a tool which builds from it. The translation gets
    /// `options` too.
    pub fn new(format: Format, options: &[String]) -> Option<Self> {
        if !format.leads_to_build() {
            return None;
        }
        let program = format.program()?.to_owned();
        let options = [&[format!("--emit={}", format.name())], options].concat();
        Some(Self {
            format,
            program,
            options,
        })
    }

    pub fn format(&self) -> &Format {
        &self.format
    }
}

fn failure(message: impl std::fmt::Display) -> Diagnostic {
    Purpose::Verifying.failure(message)
}

/// Passes a diagnostic on to the process that made the scratch copy, if this one builds in one.
pub fn note_diagnostic(diagnostic: &Diagnostic) {
    refusals::note_error(diagnostic);
    if diagnostic.is_warning()
        && let Some(log) = scratch::build_log()
    {
        // A log that cannot be written fails the next step.
        let _ = log.add(&Event::Warning(diagnostic.clone()));
    }
}

/// Prints the evidence, and says whether every route agrees with the direct build.
pub fn verify(request: &Request<'_>, console: &dyn Console) -> Result<bool> {
    if process::IS_WINDOWS {
        return Err(failure("--verify needs a POSIX host"));
    }
    if let Some(route) = request.route_of_targets() {
        targets::check_programs(route)?;
    }
    let extent = Extent::whole(request).map_err(failure)?;
    let scratch = Scratch::new(request.directory, &extent, Purpose::Verifying)?;
    scratch.behind_barrier(request.repetition.shell, || {
        compare_all(&scratch, request, console)
    })
}

/// Compares the builds of each choice of `--vary`, or else those of the command line as it is.
fn compare_all(scratch: &Scratch, request: &Request<'_>, console: &dyn Console) -> Result<bool> {
    let combinations = match &request.variation {
        Some(variation) => variation.choices().combinations().map(Some).collect(),
        None => vec![None],
    };
    let mut translations = Vec::new();
    let mut all_agree = true;
    for combination in combinations {
        if let Some(combination) = combination {
            console.print(&format!("With {combination}:"));
        }
        let builder = Builder::new(scratch, request, combination);
        if let Some(route) = request.route_of_targets() {
            let comparison = targets::Comparison::start(scratch, builder, route, &request.catalog)?;
            if translations.is_empty() {
                translations.push(comparison.translate()?);
            }
            let outcome = comparison.finish(&translations[0], request.is_observed)?;
            outcome.print(console);
            all_agree &= outcome.agrees();
            continue;
        }
        let comparison = Comparison::start(builder, request)?;
        // One translation serves all choices.
        if translations.is_empty() {
            translations = comparison.translate()?;
        }
        for outcome in comparison.finish(&translations)? {
            outcome.print(console);
            all_agree &= outcome.agrees();
        }
    }
    Ok(all_agree)
}
