//! The process's standard streams as a [`Console`].

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::progress::Bar;
use crate::diagnostic::{Console, Diagnostic, Location, Problem, Progress, Result};
use crate::dialect::{Dialect, omake};
use crate::host::attributes::same_file;
use crate::host::{FileSystem, name};
use crate::shell::ShellConfig;

/// The files that are read without being named.
const INPUTS: [&str; 4] = ["makefile", "tools.ini", "make.ini", "nmake.toml"];
const MAKEFILE_EXTENSIONS: [&str; 2] = [".mak", ".mk"];

/// Where errors go.
#[derive(Debug, Default)]
pub enum ErrorStream {
    #[default]
    StandardError,
    StandardOutput,
    File(File),
}

impl ErrorStream {
    /// `/X`. As under NMAKE it replaces whatever has that name, but not a makefile.
    pub fn open(
        file: &str,
        makefiles: &[String],
        files: &FileSystem,
        directory: &Path,
    ) -> Result<Self> {
        let cannot_write = |reason: String| Problem::CannotWrite(file.to_owned(), reason);
        if file == "-" || file.eq_ignore_ascii_case("con") {
            return Ok(Self::StandardOutput);
        }
        let created = if name::null_device_directory(file).is_some() {
            tempfile::tempfile()
        } else {
            let path =
                files.locate(directory, file).map_err(|error| cannot_write(error.to_string()))?;
            let is_this = |input: &str| {
                files.locate(directory, input).is_ok_and(|other| same_file(&other, &path))
            };
            // Which files the makefile includes is not known yet, so their extension must tell.
            let extension = name::fold_case(name::split_extension(file).1);
            let is_makefile = MAKEFILE_EXTENSIONS.contains(&&*extension) && path.exists();
            if is_makefile || makefiles.iter().map(String::as_str).chain(INPUTS).any(is_this) {
                return Err(cannot_write("it is a makefile".to_owned()).into());
            }
            File::create(path)
        };
        Ok(Self::File(created.map_err(|error| cannot_write(error.to_string()))?))
    }
}

#[derive(Debug, Default)]
pub struct Terminal {
    pub errors: ErrorStream,
    /// `/C`
    pub quiet: bool,
    /// Whose words errors are in.
    pub dialect: Dialect,
    pub bar: Bar,
    /// What finds a makefile again, to show the line that a build error is about.
    pub makefiles: Option<(Arc<ShellConfig>, PathBuf)>,
}

impl Terminal {
    /// Writes to the error stream. A closed pipe is the reader's choice, and no fault of the build.
    pub fn error_text(&self, text: &str) {
        let _ = match &self.errors {
            ErrorStream::StandardError => anstream::stderr().write_all(text.as_bytes()),
            ErrorStream::StandardOutput => anstream::stdout().write_all(text.as_bytes()),
            ErrorStream::File(file) => (&*file).write_all(text.as_bytes()),
        };
    }

    /// Reports the error that ends the run.
    pub fn stop(&self, error: &Diagnostic) {
        self.tell(error, true);
        if self.dialect == Dialect::Ms {
            self.error_text("Stop.\n");
        }
    }

    fn is_watched(&self) -> bool {
        match self.errors {
            ErrorStream::StandardError => io::stderr().is_terminal(),
            ErrorStream::StandardOutput => io::stdout().is_terminal(),
            ErrorStream::File(_) => false,
        }
    }

    fn source_line(&self, location: &Location) -> Option<String> {
        let (config, directory) = self.makefiles.as_ref()?;
        let path =
            config.files.locate(directory, &location.file).ok().filter(|path| path.is_file())?;
        let text = config.code_page.decode(std::fs::read(path).ok()?);
        text.lines().nth((location.line as usize).checked_sub(1)?).map(str::to_owned)
    }
}

impl Console for Terminal {
    fn print(&self, line: &str) {
        let _ = self.bar.above(|| io::stdout().write_all([line, "\n"].concat().as_bytes()));
    }

    fn relay(&self, output: &[u8], errors: &[u8]) {
        let _ = self.bar.above(|| {
            let mut stream = io::stdout().lock();
            stream.write_all(output).and(stream.flush()).and(io::stderr().write_all(errors))
        });
    }

    fn progress(&self, progress: Option<Progress>) {
        self.bar.show(progress.filter(|_| !self.quiet));
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.tell(diagnostic, false);
    }
}

impl Terminal {
    fn tell(&self, diagnostic: &Diagnostic, is_last: bool) {
        if self.quiet && diagnostic.is_warning() {
            return;
        }
        let mut text = match self.dialect {
            Dialect::Omake => omake::message(diagnostic) + if is_last { " Stop." } else { "" },
            Dialect::Att => {
                let place =
                    diagnostic.location().map(|it| format!("\"{}\", line {}: ", it.file, it.line));
                format!("make: {}{}", place.unwrap_or_default(), diagnostic.problem())
            }
            Dialect::Ms if self.quiet => diagnostic.line(""),
            Dialect::Ms => diagnostic.to_string(),
        } + "\n";
        if self.is_watched() {
            let mut diagnostic = diagnostic.clone();
            if let Some(location) =
                diagnostic.location_mut().filter(|location| location.text.is_none())
            {
                location.text = self.source_line(location);
            }
            text.extend(diagnostic.explanation().map(|explanation| explanation + "\n"));
        } else {
            let cause = diagnostic.unseen_cause();
            let origin = diagnostic.note().filter(|_| self.dialect == Dialect::Ms);
            for note in origin.into_iter().chain(cause.as_deref()) {
                text.extend(["  note: ", note, "\n"]);
            }
        }
        self.bar.above(|| self.error_text(&text));
    }
}
