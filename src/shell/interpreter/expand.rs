//! The values of variables, `for` variables and batch arguments.

use std::cell::Cell;
use std::fs::Metadata;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use jiff::ZonedDateTime;

use super::Interpreter;
use crate::host::stamp::Stamp;
use crate::host::{name, raw_name};
use crate::shell::ShellError;
use crate::shell::lookup::path_entries;
use crate::shell::text::parameter::{self, Parameter, strip_quotes};
use crate::shell::text::{split_at_blank, variable};

/// The version of the command extensions in every Windows since 2000.
pub(super) const EXTENSIONS_VERSION: i32 = 2;

/// Dates and times have the United States' form, which scripts that slice `%DATE%` expect.
pub(super) const DATE_FORMAT: &str = "%a %m/%d/%Y";

pub(super) fn now(format: &str) -> String {
    ZonedDateTime::now().strftime(format).to_string()
}

impl Interpreter<'_> {
    /// A variable of the environment, or else one that cmd.exe computes.
    pub(super) fn variable(&self, name: &str) -> Option<String> {
        self.consult(name);
        if let Some(value) = self.shell.environment.get(name) {
            return Some(value.to_owned());
        }
        Some(match name.to_ascii_uppercase().as_str() {
            "CD" => self.directory_name(),
            "__CD__" => name::join(&self.directory_name(), ""),
            "ERRORLEVEL" => self.error_level.to_string(),
            "DATE" => now(DATE_FORMAT),
            "TIME" => now("%k:%M:%S.%2f"),
            "RANDOM" => (RandomState::new().hash_one(0) % 32768).to_string(),
            "CMDEXTVERSION" => EXTENSIONS_VERSION.to_string(),
            "COMSPEC" => r"C:\Windows\system32\cmd.exe".to_owned(),
            _ => return None,
        })
    }

    /// The expansions that follow parsing: `for` variables, then `!VARIABLE!`.
    pub(super) fn expand(&self, text: &str) -> Result<String, ShellError> {
        self.expand_delayed(self.substitute(text)?)
    }

    /// [`Self::expand`] for a simple command. Its name and its arguments are expanded separately, so
    /// that a lone `!` in one does not pair with one in the other.
    pub(super) fn expand_command(&self, text: &str) -> Result<String, ShellError> {
        if !self.delayed_expansion {
            return self.substitute(text);
        }
        let (name, arguments) = split_at_blank(text);
        Ok(self.expand(name)? + &self.expand(arguments)?)
    }

    fn expand_delayed(&self, text: String) -> Result<String, ShellError> {
        if !self.delayed_expansion {
            return Ok(text);
        }
        variable::expand_delayed(&text, &|name| self.variable(name), self.frame.is_some())
    }

    pub(super) fn substitute(&self, text: &str) -> Result<String, ShellError> {
        let value = |name| parameter::loop_value(&self.loop_variables, name);
        let reads_disk = Cell::new(false);
        let substitute = || {
            parameter::substitute(text, &|name| value(name).is_some(), &|parameter| {
                if parameter.search.is_some() || "atz".contains(|letter| parameter.has(letter)) {
                    reads_disk.set(true);
                }
                self.modify(parameter, value(parameter.name).unwrap_or_default())
            })
        };
        let substituted = substitute();
        if reads_disk.get() && self.supervision.is_some() {
            self.look()?;
            return substitute();
        }
        substituted
    }

    pub(super) fn is_directory(&self, path: &Path) -> bool {
        matches!(self.shell.config.files.stat(path), Stamp::Directory(_))
    }

    pub(super) fn locate(&self, name: &str) -> Result<PathBuf, ShellError> {
        Ok(self
            .shell
            .config
            .files
            .locate(&self.shell.directory, name)?)
    }

    /// [`Self::locate`], but a target that is known to be absent is not looked for in other letter
    /// cases, which would read its directory for every command.
    pub(super) fn locate_unless_absent(&self, wanted: &str) -> Result<PathBuf, ShellError> {
        let (parent, file) = name::split_file(wanted);
        let is_absent = self.absent.as_deref() == Some(wanted);
        if is_absent && name::tidy(file) == file && !matches!(file, "." | "..") {
            return Ok(self.locate(parent)?.join(raw_name::to_host(file)));
        }
        self.locate(wanted)
    }

    /// The absolute Windows name. A name on an unmapped drive is only tidied.
    pub(super) fn full_name(&self, name: &str) -> String {
        let full = match self.locate(name) {
            Ok(path) => self.shell.config.files.windows_name(&path),
            Err(_) => name::tidy(name).replace('/', "\\"),
        };
        if name.ends_with(name::SEPARATORS) {
            name::join(&full, "")
        } else {
            full
        }
    }

    /// Applies the parameter's `~` modifiers to its value.
    pub(super) fn modify(&self, parameter: Parameter<'_>, value: &str) -> String {
        let Some(modifiers) = parameter.modifiers else {
            return value.to_owned();
        };
        let value = strip_quotes(value);
        if value.is_empty() || (modifiers.is_empty() && parameter.search.is_none()) {
            return value.to_owned();
        }
        let full = match parameter.search {
            Some(list) => self.search(list, value),
            None => Some(self.full_name(value)),
        };
        let Some(full) = full else {
            return String::new();
        };
        let mut fields = Vec::new();
        if "atz".contains(|letter| parameter.has(letter))
            && let Some(metadata) = self
                .locate(&full)
                .ok()
                .and_then(|path| path.metadata().ok())
        {
            if parameter.has('a') {
                fields.push(attributes(&metadata));
            }
            if parameter.has('t')
                && let Some(time) = time(&metadata)
            {
                fields.push(time);
            }
            if parameter.has('z') {
                fields.push(metadata.len().to_string());
            }
        }
        let (drive, rest) = name::split_drive(&full);
        let (directory, file) = name::split_file(rest);
        let (stem, extension) = name::split_extension(file);
        let parts = [
            ('d', drive),
            ('p', directory),
            ('n', stem),
            ('x', extension),
        ];
        let mut chosen = Vec::new();
        for (letter, part) in parts {
            if parameter.has(letter) {
                chosen.push(part);
            }
        }
        if !chosen.is_empty() {
            fields.push(chosen.concat());
        } else if parameter.has('f') || parameter.has('s') || modifiers.is_empty() {
            fields.push(full);
        }
        fields.join(" ")
    }

    /// `%~$list:1`. As for commands, `cl.exe` finds the host's `cl`.
    fn search(&self, list: &str, file: &str) -> Option<String> {
        let mut files = vec![file];
        let (stem, extension) = name::split_extension(file);
        if extension.eq_ignore_ascii_case(".exe") {
            files.push(stem);
        }
        for directory in path_entries(self.shell.environment.get(list)?) {
            for &file in &files {
                let name = if name::is_rooted(file) {
                    file.to_owned()
                } else {
                    name::join(directory, file)
                };
                if self.locate(&name).is_ok_and(|path| path.exists()) {
                    return Some(self.full_name(&name));
                }
            }
        }
        None
    }
}

fn attributes(metadata: &Metadata) -> String {
    let (directory, archive) = if metadata.is_dir() {
        ('d', '-')
    } else {
        ('-', 'a')
    };
    let read_only = if metadata.permissions().readonly() {
        'r'
    } else {
        '-'
    };
    format!("{directory}{read_only}{archive}--------")
}

fn time(metadata: &Metadata) -> Option<String> {
    let modified = ZonedDateTime::try_from(metadata.modified().ok()?).ok()?;
    Some(modified.strftime("%m/%d/%Y %I:%M %p").to_string())
}
