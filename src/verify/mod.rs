//! `--verify`: builds scratch copies of a tree directly and from translations, and compares the
//! files that they make and the tools that they call.
//!
//! The one build of `--emit --observe` is made here too, since it needs the same kind of copy.
//!
//! Every build is a child process with the user's own command line. What differs between dialects
//! comes in a [`Repetition`], and what differs between build tools in a [`Format`].

mod bookkeeping;
mod builds;
mod calls;
mod extent;
mod files;
mod normalize;
mod observed;
mod recorder;
mod refusals;
mod scratch;
mod verdict;
mod write_guard;

use std::path::{Path, PathBuf};

use self::builds::Builder;
use self::extent::Extent;
pub use self::observed::{Observed, observe};
pub use self::recorder::{real_search_path, record};
pub use self::scratch::scratch_role;
use self::scratch::{Purpose, Scratch};
use self::verdict::Verdict;
pub use self::write_guard::write_guard;
use crate::diagnostic::{Console, Diagnostic, Result};
use crate::dialect::Repetition;
use crate::emit::Format;
use crate::host::process;
use crate::journal::observed::Event;

/// What to verify.
pub struct Request<'a> {
    /// The user's build directory.
    pub directory: &'a Path,
    /// The directory to copy, if the user chose it.
    pub root: Option<PathBuf>,
    /// The makefiles that the build may start from.
    pub makefiles: Vec<&'a str>,
    /// The arguments of a direct build.
    pub words: Vec<String>,
    pub repetition: Repetition,
    pub routes: Vec<Route>,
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
        if !format.builds() {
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
    let extent = Extent::whole(request).map_err(failure)?;
    let scratch = Scratch::new(request.directory, &extent, Purpose::Verifying)?;
    scratch.behind_barrier(request.repetition.shell, || {
        compare_routes(&Builder::new(&scratch, request), &request.routes, console)
    })
}

fn compare_routes(builder: &Builder<'_>, routes: &[Route], console: &dyn Console) -> Result<bool> {
    let (start, direct) = builder.first_build()?;
    if direct.made.is_empty() && direct.calls.is_empty() {
        return Err(failure("the direct build makes no file and runs no tool"));
    }
    let mut translated = Vec::new();
    for route in routes {
        translated.push(builder.translated_build(&start, route)?);
    }
    // A second direct build shows which differences are only time stamps. It comes last of all, so
    // that any clock that moved before a translated build has moved here too.
    let mut succeeded = translated.iter().filter(|build| build.failure.is_none());
    let mut again = None;
    if succeeded.any(|build| !Verdict::of(&direct, None, build).agrees()) {
        again = Some(builder.second_build(&start, &direct)?);
    }

    let mut all_agree = true;
    for (route, build) in routes.iter().zip(&translated) {
        if let Some(output) = &build.failure {
            console.print(&format!(
                "{} fails where the direct build succeeds:",
                route.program
            ));
            console.print(output);
            all_agree = false;
            continue;
        }
        let verdict = Verdict::of(&direct, again.as_ref(), build);
        verdict.print(&route.program, &direct, console);
        all_agree &= verdict.agrees();
    }
    Ok(all_agree)
}
