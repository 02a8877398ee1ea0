//! `--verify`: turns the command line into the runs that are compared.

use std::path::Path;

use super::arguments::Arguments;
use super::long_options::{self, LongOptions};
use super::terminal::Terminal;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::Flags;
use crate::emit::Templates;
use crate::verify::{self, Request, Route};

/// The options that a direct build in the copy must not get.
const WITHHELD: [&str; 7] =
    ["--verify", "--verify-root", "--directory", "--emit", "--templates", "--strict", "--force"];

/// Returns the exit code: 1 if anything differs.
pub fn run(
    words: Vec<String>,
    arguments: &Arguments,
    long: &LongOptions,
    directory: &Path,
    terminal: &Terminal,
) -> Result<u8> {
    let flag = (arguments.flags & Flags::DIVERTING).letters().chars().next();
    let unfit = (flag.map(|flag| format!("/{flag}")))
        .or(arguments.error_file.as_ref().map(|_| "/X".to_owned()))
        .or(arguments.makefiles.contains(&"-".to_owned()).then(|| "/F -".to_owned()));
    if let Some(option) = unfit {
        let message = format!("--verify cannot be used with {option}");
        return Err(Problem::InvalidLongOption(message).into());
    }
    let formats = long.emit.as_deref().map_or(vec!["ninja", "make"], |name| vec![name]);
    let routes: Result<Vec<_>> = formats.into_iter().map(|it| route(it, long, directory)).collect();
    let request = Request {
        directory,
        root: long.verify_root.as_ref().map(|root| directory.join(root)),
        makefiles: &arguments.makefiles,
        words: for_direct_build(words),
        routes: routes?,
    };
    Ok(u8::from(!verify::verify(&request, terminal)?))
}

fn route(name: &str, long: &LongOptions, directory: &Path) -> Result<Route> {
    let templates = long.templates.as_ref().map(|templates| directory.join(templates));
    let unfit = || {
        let message = format!("--verify builds with ninja or make, not {name}");
        Diagnostic::from(Problem::InvalidLongOption(message))
    };
    let format = Templates::new(templates.clone()).format(name)?;
    let (Some(program), true) = (format.program(), format.builds()) else { return Err(unfit()) };
    let mut options = vec![format!("--emit={name}"), "--force".to_owned()];
    options.extend(long.strict.then(|| "--strict".to_owned()));
    options.extend(templates.map(|path| format!("--templates={}", path.display())));
    Ok(Route { program: program.to_owned(), format, options })
}

fn for_direct_build(words: Vec<String>) -> Vec<String> {
    let (mut kept, mut words) = (Vec::new(), words.into_iter());
    while let Some(word) = words.next() {
        let has_value = word.starts_with("--") && long_options::takes_value(word.trim());
        let value = if has_value { words.next() } else { None };
        if !WITHHELD.contains(&word.trim().split('=').next().unwrap_or_default()) {
            kept.extend([word].into_iter().chain(value));
        }
    }
    kept
}
