//! The process's standard streams as a session's [`Frontend`].
//!
//! The dialect words the first line of a diagnostic. What follows it is the same for all: the source
//! line with a caret and the hints on a terminal, and short notes in a log.

use std::io::{self, IsTerminal, Read, Write};

use super::error_stream::ErrorStream;
use super::progress::Bar;
use crate::diagnostic::{Console, Diagnostic, Location, Progress};
use crate::dialect::{self, Dialect, Frontend, Occasion, SubMakeVoice};
use crate::shell::Shell;

/// Errors in writing are dropped throughout: a closed pipe is the reader's choice, and no fault of
/// the build.
#[derive(Debug)]
pub struct Terminal {
    errors: ErrorStream,
    dialect: &'static dyn Dialect,
    /// `/C`
    is_quiet: bool,
    /// Whether the banner, the report and the like are dropped.
    hides_asides: bool,
    bar: Bar,
    /// What finds a makefile again, to show the line that a build error is about.
    shell: Option<Shell>,
}

impl Default for Terminal {
    fn default() -> Self {
        Self {
            errors: ErrorStream::default(),
            dialect: dialect::DEFAULT,
            is_quiet: false,
            hides_asides: false,
            bar: Bar::default(),
            shell: None,
        }
    }
}

impl Terminal {
    pub fn speak_as(&mut self, dialect: &'static dyn Dialect) {
        self.dialect = dialect;
    }

    /// Drops warnings and the progress bar from now on.
    pub fn be_quiet(&mut self) {
        self.is_quiet = true;
    }

    /// Also drops all else that is no error and would go to standard error.
    pub fn show_only_errors(&mut self) {
        self.is_quiet = true;
        self.hides_asides = true;
    }

    pub fn send_errors_to(&mut self, errors: ErrorStream) {
        self.errors = errors;
    }

    pub fn find_makefiles_with(&mut self, shell: &Shell) {
        self.shell = Some(shell.clone());
    }

    /// Reports the error that ends the run, and returns the exit code.
    pub fn stop(&self, error: &Diagnostic) -> u8 {
        self.show(error, self.own_occasion(true), self.shell.as_ref());
        self.dialect.failure_code()
    }

    fn own_occasion(&self, ends_run: bool) -> Occasion {
        Occasion {
            ends_run,
            is_quiet: self.is_quiet,
        }
    }

    /// `shell` is where the makefiles are that the diagnostic is about.
    fn show(&self, diagnostic: &Diagnostic, occasion: Occasion, shell: Option<&Shell>) {
        if occasion.is_quiet && diagnostic.is_warning() {
            return;
        }
        crate::verify::note_diagnostic(diagnostic);
        let mut lines = vec![self.dialect.headline(diagnostic, occasion)];
        if self.errors.is_terminal() {
            lines.extend(with_source_line(diagnostic, shell).explanation());
        } else {
            let cause = diagnostic.unseen_cause();
            let notes = self
                .dialect
                .log_note(diagnostic)
                .into_iter()
                .chain(cause.as_deref());
            lines.extend(notes.map(|note| format!("  note: {note}")));
        }
        if occasion.ends_run {
            lines.extend(self.dialect.closing_line().map(str::to_owned));
        }
        let _ = self
            .bar
            .above(|| self.errors.write(&(lines.join("\n") + "\n")));
    }
}

fn with_source_line(diagnostic: &Diagnostic, shell: Option<&Shell>) -> Diagnostic {
    let mut diagnostic = diagnostic.clone();
    if let Some(location) = diagnostic.location_mut()
        && location.text.is_none()
    {
        location.text = shell.and_then(|shell| source_line(location, shell));
    }
    diagnostic
}

fn source_line(location: &Location, shell: &Shell) -> Option<String> {
    let Shell {
        config, directory, ..
    } = shell;
    let path = config
        .files
        .locate(directory, &location.file)
        .ok()
        .filter(|path| path.is_file())?;
    let text = config.code_page.decode(std::fs::read(path).ok()?);
    text.lines()
        .nth((location.line as usize).checked_sub(1)?)
        .map(str::to_owned)
}

impl Console for Terminal {
    fn print(&self, line: &str) {
        let _ = self
            .bar
            .above(|| io::stdout().write_all([line, "\n"].concat().as_bytes()));
    }

    fn relay(&self, output: &[u8], errors: &[u8]) {
        let _ = self.bar.above(|| {
            let mut stream = io::stdout().lock();
            stream
                .write_all(output)
                .and(stream.flush())
                .and(io::stderr().write_all(errors))
        });
    }

    fn progress(&self, progress: Option<Progress>) {
        match progress {
            Some(progress) if !self.is_quiet => self.bar.show(progress),
            _ => self.bar.hide(),
        }
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.show(diagnostic, self.own_occasion(false), self.shell.as_ref());
    }
}

impl Frontend for Terminal {
    fn print_aside(&self, text: &str) {
        if !self.hides_asides {
            let _ = self.errors.write(text);
        }
    }

    fn read_input(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn input_is_terminal(&self) -> bool {
        io::stdin().is_terminal()
    }

    fn print_banner(&self) {
        self.bar.above(|| self.print_aside(&super::banner()));
    }

    fn report_for(&self, sub_make: &SubMakeVoice, diagnostic: &Diagnostic) {
        let occasion = Occasion {
            ends_run: false,
            is_quiet: sub_make.is_quiet,
        };
        self.show(diagnostic, occasion, Some(&sub_make.shell));
    }

    fn stop_for(&self, sub_make: &SubMakeVoice, error: &Diagnostic) {
        let occasion = Occasion {
            ends_run: true,
            is_quiet: sub_make.is_quiet,
        };
        self.show(error, occasion, Some(&sub_make.shell));
    }
}
