//! The command line, from arguments to exit code. Only this module uses the process's streams.

mod arguments;
mod att;
mod att_arguments;
mod command;
mod depth;
mod dialect;
mod invocation;
mod loading;
mod long_options;
mod manual;
mod omake_arguments;
mod progress;
mod settings;
mod terminal;
mod translation;
mod verification;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, Parser};

pub(crate) use self::arguments::Arguments;
use self::invocation::Invocation;
pub(crate) use self::invocation::{export, request};
pub(crate) use self::loading::Loader;
pub(crate) use self::long_options::LongOptions;
pub(crate) use self::settings::Settings;
use self::terminal::{ErrorStream, Terminal};
pub(crate) use self::translation::{loaded, read_child};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::Flags;
use crate::dialect::{Dialect, ms};
use crate::host::encoding::CodePage;
use crate::host::interrupt;
use crate::host::jobserver::Jobserver;
use crate::host::{Environment, FileSystem};
use crate::shell::{Shell, ShellConfig};

/// The exit code of every fatal error.
const FAILED: u8 = 2;

/// Makes the process the `nmake` program's own: from now on Ctrl-C and SIGTERM stop all its
/// descendants, clean up and end it. Call it first in `main`, or not at all.
pub fn own_process() {
    crate::host::memory::fit_address_space();
    interrupt::install(format!("{}\nStop.\n", Diagnostic::from(Problem::Interrupted)));
}

/// Does all that the `nmake` program does for these arguments, the first being its own name.
pub fn command_line(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let decode = |word: OsString| {
        word.into_string()
            .unwrap_or_else(|raw| CodePage::default().decode(raw.into_encoded_bytes()))
    };
    let mut arguments = arguments.into_iter();
    let program = arguments.next().unwrap_or_default();
    let is_omake =
        Path::new(&program).file_stem().is_some_and(|it| it.eq_ignore_ascii_case("omake"));
    let words: Vec<_> =
        is_omake.then(|| "--dialect=omake".into()).into_iter().chain(arguments).collect();
    let _kill_guard = crate::host::kill_guard::KillGuard::bind();
    let mut terminal = Terminal::default();
    let outcome = crate::verify::record(&words)
        .unwrap_or_else(|| start(words.into_iter().map(decode).collect(), &mut terminal));
    interrupt::wait_for_children();
    let outcome = if interrupt::requested() { Err(Problem::Interrupted.into()) } else { outcome };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        terminal.stop(&error);
        if terminal.dialect == Dialect::Att { 1 } else { FAILED }
    }))
}

fn start(words: Vec<String>, terminal: &mut Terminal) -> Result<u8> {
    let started_in = std::env::current_dir()
        .map_err(|error| Problem::Unreadable(".".to_owned(), error.to_string()))?;
    let mut environment = Environment::of_process();
    let jobserver = Jobserver::inherited(&environment);
    let words = arguments::expand_command_files(words, &ShellConfig::default(), &started_in)?;
    terminal.dialect = dialect::choose(&words, &environment, &started_in)?;
    let mut arguments = Arguments::parse(words.clone(), &environment, &started_in)?;
    if arguments.dialect != Dialect::Att {
        arguments.inherit(&environment);
    }
    arguments.long.splice(..0, long_options::inherited(&environment));
    terminal.quiet = arguments.flags.contains(Flags::QUIET);
    let mut long = match LongOptions::try_parse_from(
        std::iter::once("nmake").chain(arguments.long.iter().map(String::as_str)),
    ) {
        Ok(long) => long,
        Err(answer) if !answer.use_stderr() => return Ok(answer.print().map_or(FAILED, |()| 0)),
        Err(error) => return Err(long_options::refusal(&error)),
    };
    if let Some(shell) = long.completions {
        terminal.print(manual::completions(shell).trim_end());
        return Ok(0);
    }
    if long.man {
        let failed = |error| Problem::CannotWrite("the manual".to_owned(), format!("{error}"));
        terminal.print(manual::page().map_err(failed)?.trim_end());
        return Ok(0);
    }
    long.dialect = Some(arguments.dialect);
    let is_bare = arguments.dialect != Dialect::Ms
        || terminal.quiet
        || arguments.flags.contains(Flags::NO_LOGO)
        || long.command.is_some();
    if arguments.help || !is_bare {
        terminal.error_text(&banner());
    }
    if arguments.help {
        terminal.print(&LongOptions::command().render_help().to_string());
        return Ok(0);
    }

    let directory = match &long.directory {
        Some(wanted) => enter(&started_in, wanted)?,
        None => started_in,
    };
    if long.verify && arguments.dialect != Dialect::Att {
        return verification::run(words, &arguments, &long, &directory, terminal);
    }
    let settings = Settings::load(&directory, &mut environment)?;
    long.bequeath(&mut environment);
    settings.complete(&mut long);
    let config = Arc::new(settings.config(&long, &directory, &mut environment)?);
    if let Some(line) = &long.command {
        return command::run(&Shell { config, directory, environment }, line);
    }
    terminal.makefiles = Some((config.clone(), directory.clone()));
    if let Some(file) = &arguments.error_file {
        terminal.errors = ErrorStream::open(file, &arguments.makefiles, &config.files, &directory)?;
    }
    for warning in &arguments.warnings {
        terminal.report(warning);
    }
    Invocation {
        arguments,
        long,
        jobserver,
        shell: Shell { config, directory, environment },
        terminal,
    }
    .run()
}

/// CMake looks for the second line, and takes the version to mean that UTF-8 makefiles work.
fn banner() -> String {
    format!(
        "\nnmake-rs {}, a make and makefile compiler\nCompatible with Program Maintenance Utility Version {}\n\n",
        env!("CARGO_PKG_VERSION"),
        ms::VERSION
    )
}

fn enter(started_in: &Path, wanted: &Path) -> Result<PathBuf> {
    let name = wanted.to_string_lossy();
    let path = FileSystem::default().locate(started_in, &name).ok().filter(|path| path.is_dir());
    let path = path.ok_or_else(|| Problem::DirectoryNotFound(name.into_owned()))?;
    Ok(crate::host::resolve_links(path))
}
