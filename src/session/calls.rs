//! The command lines of recursive calls. A build makes a call in its own process, and a translation
//! follows it, only if it is a plain build under the same settings.

use super::depth::Depth;
use super::settings::{FILE as SETTINGS_FILE, INHERITED as SETTINGS_VARIABLE};
use super::{command_line, expand_command_files, hints, inheritance};
use crate::diagnostic::Diagnostic;
use crate::dialect::{Arguments, CallOpener, CallRefusal, Dialect, Flags, OpenedCall};
use crate::host;
use crate::shell::Shell;
use crate::shell::supervisor::MakeCall;

/// What a session's recursive calls are compared with.
pub struct Calls<'a> {
    pub dialect: &'static dyn Dialect,
    /// The dialect that the settings name.
    pub settings_dialect: Option<&'static dyn Dialect>,
    /// The build directory and the environment, before any makefile has changed it.
    pub shell: &'a Shell,
}

impl Calls<'_> {
    /// Reads the words of a recursive call that starts in `shell`.
    pub fn parse(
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
        let words = expand_command_files(words.to_vec(), config, directory)?;
        let dialect = command_line::dialect_of(&words, self.settings_dialect, environment)?;
        let arguments = dialect.parse(&words, environment)?;
        let has_long_option = arguments
            .long
            .iter()
            .any(|option| option.name() != "dialect");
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
