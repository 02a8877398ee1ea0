//! Where errors go: standard error, or the file of `/X`.

use std::fs::File;
use std::io::{self, IsTerminal, Write};

use crate::diagnostic::{Problem, Result};
use crate::host::attributes::same_file;
use crate::host::name;
use crate::shell::Shell;

/// The files that are read without being named.
const INPUTS: [&str; 4] = [
    "makefile",
    "tools.ini",
    "make.ini",
    crate::session::SETTINGS_FILE,
];
const MAKEFILE_EXTENSIONS: [&str; 2] = [".mak", ".mk"];

#[derive(Debug, Default)]
pub enum ErrorStream {
    #[default]
    StandardError,
    StandardOutput,
    File(File),
}

impl ErrorStream {
    /// `/X`. As under NMAKE it replaces whatever has that name, but not a makefile.
    pub fn open(file: &str, makefiles: &[String], shell: &Shell) -> Result<Self> {
        let cannot_write = |reason: String| Problem::CannotWrite(file.to_owned(), reason);
        let locate = |name: &str| shell.config.files.locate(&shell.directory, name);
        if file == "-" || file.eq_ignore_ascii_case("con") {
            return Ok(Self::StandardOutput);
        }
        let created = if name::null_device_directory(file).is_some() {
            tempfile::tempfile()
        } else {
            let path = locate(file).map_err(|error| cannot_write(error.to_string()))?;
            let is_this = |input: &str| locate(input).is_ok_and(|other| same_file(&other, &path));
            // Which files the makefile includes is not known yet, so their extension must tell.
            let extension = name::fold_case(name::split_extension(file).1);
            let is_makefile = MAKEFILE_EXTENSIONS.contains(&&*extension) && path.exists();
            if is_makefile
                || makefiles
                    .iter()
                    .map(String::as_str)
                    .chain(INPUTS)
                    .any(is_this)
            {
                return Err(cannot_write("it is a makefile".to_owned()).into());
            }
            File::create(path)
        };
        Ok(Self::File(
            created.map_err(|error| cannot_write(error.to_string()))?,
        ))
    }

    /// Writes the text, less its colours unless this is a terminal.
    pub fn write(&self, text: &str) -> io::Result<()> {
        match self {
            Self::StandardError => anstream::stderr().write_all(text.as_bytes()),
            Self::StandardOutput => anstream::stdout().write_all(text.as_bytes()),
            Self::File(file) => (&*file).write_all(text.as_bytes()),
        }
    }

    pub fn is_terminal(&self) -> bool {
        match self {
            Self::StandardError => io::stderr().is_terminal(),
            Self::StandardOutput => io::stdout().is_terminal(),
            Self::File(_) => false,
        }
    }
}
