//! Builds scratch copies of a tree directly and from a translation, and compares the results.
//!
//! Every build is a child process with the user's own command line, so nothing here knows a dialect.

mod calls;
mod files;
mod recorder;
mod root;
mod scratch;
mod tree;
mod write_guard;

use std::path::{Path, PathBuf};

pub use self::recorder::{real_search_path, record};
use self::scratch::{Build, Scratch};
pub use self::write_guard::watch;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::host::{process, sandbox};

/// How many differences of each kind are shown.
const SHOWN: usize = 20;

/// What to verify.
pub struct Request<'a> {
    /// The user's build directory.
    pub directory: &'a Path,
    /// The directory to copy, if the user chose it.
    pub root: Option<PathBuf>,
    pub makefiles: &'a [String],
    /// The arguments of a direct build.
    pub words: Vec<String>,
    pub routes: Vec<Route>,
}

/// A translation, and the build tool that reads it.
pub struct Route {
    pub program: String,
    pub format: crate::emit::Format,
    /// What turns a direct build's arguments into the translation's.
    pub options: Vec<String>,
}

fn failure(message: impl std::fmt::Display) -> Diagnostic {
    Problem::Translation(format!("cannot verify: {message}")).into()
}

/// Prints the evidence, and says whether every route agrees with the direct build.
pub fn verify(request: &Request<'_>, console: &dyn Console) -> Result<bool> {
    if process::IS_WINDOWS {
        return Err(failure("--verify needs a POSIX host"));
    }
    let scratch = Scratch::new(request, root::choose(request)?)?;
    // The barrier binds a thread for good, and the caller's must be able to remove the scratch.
    std::thread::scope(|scope| {
        let builds = scope.spawn(|| {
            if sandbox::protect(&scratch.protected(), scratch.path()) {
                scratch.note_barrier()?;
            }
            compare_routes(&scratch, request, console)
        });
        builds.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn compare_routes(scratch: &Scratch, request: &Request<'_>, console: &dyn Console) -> Result<bool> {
    let (start, direct) = scratch.first_build(request)?;
    if direct.made.is_empty() && direct.calls.is_empty() {
        return Err(failure("the direct build makes no file and runs no tool"));
    }
    let mut translated = Vec::new();
    for route in &request.routes {
        translated.push(scratch.translated_build(request, &start, route)?);
    }
    // Last of all, so that any clock that moved before a translated build has moved here too.
    let differs = |build: &Build| build.failure.is_none() && !judge(&direct, None, build).agrees();
    let again = translated.iter().any(differs);
    let again = again.then(|| scratch.second_build(request, &start, &direct)).transpose()?;

    let mut all_agree = true;
    for (route, build) in request.routes.iter().zip(&translated) {
        if let Some(output) = &build.failure {
            console.print(&format!("{} fails where the direct build succeeds:", route.program));
            console.print(output);
            all_agree = false;
            continue;
        }
        let verdict = judge(&direct, again.as_ref(), build);
        verdict.print(&route.program, &direct, console);
        all_agree &= verdict.agrees();
    }
    Ok(all_agree)
}

/// The outcome of comparing one kind of thing.
#[derive(Default)]
struct Findings {
    differences: Vec<String>,
    /// What differs between two direct builds too.
    unstable: Vec<String>,
}

struct Verdict {
    files: Findings,
    calls: Findings,
}

fn judge(direct: &Build, again: Option<&Build>, translated: &Build) -> Verdict {
    Verdict {
        files: files::compare(direct, again, translated),
        calls: calls::compare(&direct.calls, again.map(|it| &it.calls[..]), &translated.calls),
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Verdict {
    fn agrees(&self) -> bool {
        self.files.differences.is_empty() && self.calls.differences.is_empty()
    }

    fn print(&self, program: &str, direct: &Build, console: &dyn Console) {
        let files = direct.made.iter().filter(|name| !direct.tree.join(name).is_dir()).count();
        console.print(&format!(
            "{program} {} the direct build: compared {} and {}",
            if self.agrees() { "agrees with" } else { "differs from" },
            counted(files, "file"),
            counted(direct.calls.len(), "tool call"),
        ));
        for (findings, noun) in [(&self.calls, "call"), (&self.files, "file")] {
            let Findings { differences, unstable } = findings;
            differences.iter().take(SHOWN).for_each(|it| console.print(&format!("  {it}")));
            if let Some(more @ 1..) = differences.len().checked_sub(SHOWN) {
                console.print(&format!("  and {}", counted(more, &format!("more {noun}"))));
            }
            if !unstable.is_empty() {
                console.print(&format!(
                    "  compared in part, since two direct builds differ too: {} ({}{})",
                    counted(unstable.len(), noun),
                    unstable[..unstable.len().min(3)].join(", "),
                    if unstable.len() > 3 { ", ..." } else { "" },
                ));
            }
        }
    }
}
