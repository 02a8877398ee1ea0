//! The command lines of recursive calls. A build makes a call in its own process, and a translation
//! follows it, only if it is a plain build under the same settings.

use std::num::NonZeroU16;

use super::depth::Depth;
use super::settings::{FILE as SETTINGS_FILE, INHERITED as SETTINGS_VARIABLE};
use super::{JobCount, command_line, expand_command_files, hints, inheritance};
use crate::diagnostic::Diagnostic;
use crate::dialect::{Arguments, CallOpener, CallRefusal, Dialect, Flags, OpenedCall};
use crate::host::{self, makeflags};
use crate::shell::Shell;
use crate::shell::supervisor::MakeCall;

/// What a session's recursive calls are compared with.
pub struct Calls<'a> {
    pub dialect: &'static dyn Dialect,
    /// The dialect that the settings name.
    pub settings_dialect: Option<&'static dyn Dialect>,
    /// The build directory and the environment, before any makefile has changed it.
    pub shell: &'a Shell,
    /// The limit on jobs that the user has set.
    pub jobs: Option<NonZeroU16>,
    /// Whether a parent make offers a jobserver.
    pub has_jobserver: bool,
}

impl Calls<'_> {
    /// Reads the words of a call that a translation would follow. The build tool sets the limit on
    /// jobs there, but a call that asks to be serial is left to nmake.
    pub fn parse_for_translation(
        &self,
        words: &[String],
        shell: &Shell,
    ) -> Result<(&'static dyn Dialect, Arguments), CallRefusal> {
        let (dialect, arguments) = self.parse(words, shell)?;
        let jobs = jobs_of(&arguments)?;
        if jobs == Some(NonZeroU16::MIN) && jobs != self.jobs {
            return Err(CallRefusal::Options);
        }
        Ok((dialect, arguments))
    }

    /// Whether a process with `/J count` would run as many jobs as this build does.
    fn is_same_limit(&self, count: NonZeroU16) -> bool {
        match (self.jobs, self.has_jobserver) {
            (None | Some(NonZeroU16::MIN), false) => count == NonZeroU16::MIN,
            // The jobserver would hold it to this build's limit.
            (Some(jobs), _) => count >= jobs,
            (None, true) => false,
        }
    }

    /// Reads the words of a recursive call that starts in `shell`. Its `/J` is left to the caller.
    fn parse(
        &self,
        words: &[String],
        shell: &Shell,
    ) -> Result<(&'static dyn Dialect, Arguments), CallRefusal> {
        let Shell {
            config,
            directory,
            environment,
        } = shell;
        if *directory != self.shell.directory && config.files.exists(directory, SETTINGS_FILE) {
            return Err(CallRefusal::Settings);
        }
        let written_words = words.to_vec();
        let words = expand_command_files(words.to_vec(), config, directory)?;
        let dialect = command_line::dialect_of(&words, self.settings_dialect, environment)?;
        let mut arguments = dialect.parse(&words, environment)?;
        arguments.written_words = written_words;
        let has_long_option = arguments
            .long
            .iter()
            .any(|option| !matches!(option.name(), "dialect" | "jobs"));
        if has_long_option
            || arguments.flags.intersects(Flags::DIVERTING)
            || arguments.wants_help
            || arguments.reads_standard_input()
        {
            return Err(CallRefusal::Options);
        }
        Ok((dialect, arguments))
    }
}

/// The count of the last `/J`. An invalid one is left to a process, which reports it.
fn jobs_of(arguments: &Arguments) -> Result<Option<NonZeroU16>, CallRefusal> {
    let mut jobs = None;
    for option in &arguments.long {
        if option.name() == "jobs" {
            let count = option.value().unwrap_or_default().parse::<JobCount>();
            jobs = Some(count.map_err(|_| CallRefusal::Options)?.get());
        }
    }
    Ok(jobs)
}

impl CallOpener for Calls<'_> {
    fn open(&self, call: &MakeCall) -> Option<OpenedCall> {
        let mut shell = call.shell.for_child_process();
        // A makefile can pass other options or settings down by changing these.
        let is_as_passed =
            |variable| shell.environment.get(variable) == self.shell.environment.get(variable);
        if !call.is_this_program
            || !is_as_passed(inheritance::VARIABLE)
            || !is_as_passed(SETTINGS_VARIABLE)
        {
            return None;
        }
        if shell.directory != self.shell.directory {
            shell.directory = host::resolve_links(shell.directory);
        }
        let (dialect, arguments) = self.parse(&call.words, &shell).ok()?;
        if dialect.name() != self.dialect.name() || arguments.error_file.is_some() {
            return None;
        }
        let jobs = jobs_of(&arguments).ok()?;
        if jobs.is_some_and(|count| !self.is_same_limit(count)) {
            return None;
        }
        makeflags::pass_jom_flags(false, jobs, &mut shell.environment);
        Depth::enter(&mut shell.environment).ok()?;
        if let Some(adapters) = &shell.config.adapters {
            crate::toolchain::put_first_on_path(adapters.directory(), &mut shell.environment);
        }
        let hides_banner = arguments.flags.intersects(Flags::QUIET | Flags::NO_LOGO);
        Some(OpenedCall {
            shows_banner: dialect.shows_banner() && !hides_banner,
            arguments,
            shell,
        })
    }

    fn with_hints(&self, error: Diagnostic, call: &OpenedCall) -> Diagnostic {
        hints::with_dialect_hint(error, self.dialect, &call.arguments, &call.shell)
    }
}
