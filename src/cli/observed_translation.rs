//! `--emit --observe`: turns the command line into the scratch build that comes before the
//! translation.

use std::path::Path;

use super::verification::Run;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{Flags, Frontend, Words};
use crate::host::Environment;
use crate::session::{self, Settings, Task};
use crate::verify::{self, Observed};

/// The options that are about the translation, beside those that `--verify` withholds too.
const WITHHELD: [&str; 4] = ["output", "host", "trace", "sysroot"];

/// Builds a copy of the tree, and shows the build's warnings.
pub fn build(
    run: &Run<'_>,
    directory: &Path,
    environment: &Environment,
    frontend: &dyn Frontend,
) -> Result<Observed> {
    let long = run.long;
    let Task::Translate { format, output } = long.task(None) else {
        let text = "--observe cannot be used with --emit mo: a frozen object holds no build";
        return Err(Problem::InvalidLongOption(text.to_owned()).into());
    };
    let mut options = long.shared();
    Settings::load(directory, &mut environment.clone())?.complete(&mut options);
    let known_outputs = session::prepare_observed(&format, &output, &options, directory)?;
    let mut request = (run.request(directory, environment.clone())).map_err(reworded)?;
    session::check_watching()?;

    let mut words = vec!["--observe".to_owned()];
    if long.strict {
        words.push("--strict".to_owned());
    }
    if options.jobs.is_none() {
        words.push("--jobs=auto".to_owned());
    }
    if let Some(sysroot) = &long.sysroot {
        words.push(format!("--sysroot={}", directory.join(sysroot).display()));
    }
    words.extend(Words::new(&request.words).without(&WITHHELD));
    request.words = words;

    if !run
        .arguments
        .flags
        .intersects(Flags::QUIET | Flags::NO_LOGO)
    {
        frontend.print_aside("Building a scratch copy to observe it.\n");
    }
    let mut observed = verify::observe(&request, &known_outputs)?;
    for warning in observed.findings.build.warnings() {
        frontend.report(warning);
    }
    if let Some(objection) = observed.findings.build.objection() {
        return Err(objection.clone());
    }
    let again = &mut observed.findings.options;
    again.push("--observe".to_owned());
    if let Some(root) = &long.verify_root {
        again.push(format!("--verify-root={}", root.display()));
    }
    Ok(observed)
}

/// A dialect words what it cannot repeat in a copy for `--verify`.
fn reworded(error: Diagnostic) -> Diagnostic {
    match error.problem() {
        Problem::InvalidLongOption(text) => {
            Problem::InvalidLongOption(text.replacen("--verify", "--emit --observe", 1)).into()
        }
        _ => error,
    }
}
