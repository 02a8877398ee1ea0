//! The `nmake` program, from arguments to exit code: the front end of a [`Session`].
//!
//! Only this module and the library's face use the process's streams, and only this one uses clap.

mod build_tool;
mod command;
mod error_stream;
mod jom;
mod log;
mod long_options;
mod manual;
mod observed_translation;
mod progress;
mod terminal;
mod value_parsers;
mod verification;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::CommandFactory;

use self::error_stream::ErrorStream;
use self::long_options::LongOptions;
use self::terminal::Terminal;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::{self, Arguments, Caller, Flags, Frontend, Halt, ms};
use crate::host::encoding::CodePage;
use crate::host::jobserver::Jobserver;
use crate::host::{Environment, FileSystem, interrupt, makeflags, watch};
use crate::session::{self, JobCount, ScratchRole, Session, Setup, Variation};
use crate::shell::ShellConfig;
use crate::verify;

/// Makes the process the `nmake` program's own: from now on Ctrl-C and SIGTERM stop all its
/// descendants, clean up and end it. Call it first in `main`, or not at all.
pub fn own_process() {
    crate::host::memory::tune_allocator();
    crate::host::process::keep_exit_codes();
    interrupt::install(format!(
        "{}\nStop.\n",
        Diagnostic::from(Problem::Interrupted)
    ));
}

/// Does all that the `nmake` program does for these arguments, the first being its own name.
pub fn command_line(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let mut arguments = arguments.into_iter();
    let program = arguments.next().unwrap_or_default();
    let words: Vec<_> = option_implied_by(&program)
        .into_iter()
        .chain(log::options_implied_by(&program))
        .chain(arguments)
        .collect();
    if words == [watch::KEEPER_OPTION] && watch::keep().is_ok() {
        return ExitCode::SUCCESS;
    }
    let _kill_guard = crate::host::kill_guard::KillGuard::bind();
    let mut terminal = Terminal::default();
    let mut result = match verify::record(&words) {
        Some(result) => result,
        None => run(
            &program,
            words.into_iter().map(decode).collect(),
            &mut terminal,
        ),
    };
    interrupt::wait_for_children();
    if interrupt::requested() {
        result = Err(Problem::Interrupted.into());
    }
    ExitCode::from(result.unwrap_or_else(|error| terminal.stop(&error)))
}

/// The `--dialect` that the program's own name stands for, as `omake` does.
fn option_implied_by(program: &OsStr) -> Option<OsString> {
    let stem = Path::new(program).file_stem()?;
    let dialect = dialect::ALL.iter().find(|dialect| {
        dialect
            .program_name()
            .is_some_and(|name| stem.eq_ignore_ascii_case(name))
    })?;
    dialect::option_for(*dialect).map(OsString::from)
}

fn decode(word: OsString) -> String {
    word.into_string()
        .unwrap_or_else(|raw| CodePage::default().decode(raw.into_encoded_bytes()))
}

/// Returns the exit code.
fn run(program: &OsStr, mut words: Vec<String>, terminal: &mut Terminal) -> Result<u8> {
    let started_in = std::env::current_dir()
        .map_err(|error| Problem::Unreadable(".".to_owned(), error.to_string()))?;
    let mut environment = Environment::of_process();
    let jobserver = Jobserver::inherited(&environment);
    let given_words = words.clone();
    build_tool::take_options(&mut words, &mut environment, terminal);
    makeflags::restore(&mut environment);

    let written_words = words.clone();
    let words = session::expand_command_files(words, &ShellConfig::default(), &started_in)?;
    let dialect = session::choose_dialect(&words, &environment, &started_in)?;
    terminal.speak_as(dialect);
    let mut arguments = dialect.parse(&words, &environment)?;
    arguments.written_words = written_words;
    if arguments.flags.contains(Flags::QUIET) {
        terminal.be_quiet();
    }
    let long = match LongOptions::read(&session::inherited_options(&environment), &arguments.long) {
        Ok(long) => long,
        // Clap answers --help and --version with an error.
        Err(answer) if !answer.use_stderr() => return Ok(answer.print().map_or(2, |()| 0)),
        Err(error) => return Err(long_options::diagnostic(&error)),
    };
    if print_documentation(&long, &arguments, terminal)? {
        return Ok(0);
    }
    if let Some(file) = long.log.as_ref().map(|file| started_in.join(file))
        && !log::is_kept(&file, &environment)
    {
        return log::run(&file, &given_words);
    }
    let hides_banner = arguments.flags.intersects(Flags::QUIET | Flags::NO_LOGO);
    if dialect.shows_banner() && !hides_banner && long.command.is_none() {
        terminal.print_aside(&banner());
    }

    let directory = match &long.directory {
        Some(wanted) => find_directory(&started_in, wanted)?,
        None => started_in,
    };
    let mut options = long.shared();
    let is_jom = jom::is_its_name(program);
    if is_jom && jobserver.is_none() {
        options.default_jobs = Some(JobCount::of_cores().get());
    }
    makeflags::pass_jom_flags(is_jom, options.jobs, &mut environment);
    let run = verification::Run {
        dialect,
        words: &words,
        arguments: &arguments,
        long: &long,
    };
    if long.verify_root.is_some() && !long.verify && long.emit.is_none() {
        let text = "--verify-root needs --verify, or --emit with --observe";
        return Err(Problem::InvalidLongOption(text.to_owned()).into());
    }
    if long.verify {
        return run.verify(&directory, environment, terminal);
    }
    if long.emit.is_none() {
        verify::note_start();
    }
    let variation = Variation::new(long.vary.clone(), &words)?;
    // It must outlive the translation, which reads what the build has left there.
    let mut _scratch = None;
    let scratch_role = if long.observe && long.emit.is_some() {
        let observed = observed_translation::build(&run, &directory, &environment, terminal)?;
        _scratch = Some(observed.scratch);
        Some(ScratchRole::Translate(Box::new(observed.findings)))
    } else {
        verify::scratch_role()
    };
    let session = Session::open(Setup {
        caller: Caller::Program,
        dialect,
        arguments,
        options,
        toolchain: long.toolchain(),
        directory,
        jobserver,
        observer: verify::write_guard(),
        scratch_role,
        search_path: verify::real_search_path(&environment),
        environment,
    })?;
    if let Some(line) = &long.command {
        return command::run(session.shell(), line);
    }
    connect(terminal, &session)?;
    if long.dump_graph {
        return match jom::dump_graph(&session, terminal) {
            Ok(()) => Ok(0),
            Err(Halt::Exit(code)) => Ok(code),
            Err(Halt::Error(error)) => Err(error),
        };
    }
    session.run(&long.task(variation), terminal, &mut std::io::stdout())
}

/// Has the terminal serve the session, and shows the warnings about its command line.
fn connect(terminal: &mut Terminal, session: &Session) -> Result<()> {
    terminal.find_makefiles_with(session.shell());
    let Arguments {
        error_file,
        makefiles,
        warnings,
        ..
    } = session.arguments();
    if let Some(file) = error_file {
        terminal.send_errors_to(ErrorStream::open(file, makefiles, session.shell())?);
    }
    for warning in warnings {
        terminal.report(warning);
    }
    Ok(())
}

/// Prints the help, the manual page or a completion script. Says whether one was asked for.
fn print_documentation(
    long: &LongOptions,
    arguments: &Arguments,
    terminal: &Terminal,
) -> Result<bool> {
    if let Some(shell) = long.completions {
        terminal.print(manual::completions(shell).trim_end());
    } else if long.man {
        let page = manual::page()
            .map_err(|error| Problem::CannotWrite("the manual".to_owned(), error.to_string()))?;
        terminal.print(page.trim_end());
    } else if arguments.wants_help {
        terminal.print_aside(&banner());
        terminal.print(&LongOptions::command().render_help().to_string());
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// CMake looks for the second line, and takes the version to mean that UTF-8 makefiles work.
fn banner() -> String {
    format!(
        "\nnmake-rs {}, a make and makefile compiler\nCompatible with Program Maintenance Utility Version {}\n\n",
        env!("CARGO_PKG_VERSION"),
        ms::VERSION
    )
}

/// The directory of `--directory`, in any letter case.
fn find_directory(started_in: &Path, wanted: &Path) -> Result<PathBuf> {
    let name = wanted.to_string_lossy();
    let path = FileSystem::default()
        .locate(started_in, &name)
        .ok()
        .filter(|path| path.is_dir());
    let path = path.ok_or_else(|| Problem::DirectoryNotFound(name.into_owned()))?;
    Ok(crate::host::resolve_links(path))
}
