//! Writes inline files, and removes those that are not kept.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use crate::action::InlineFile;
use crate::diagnostic::Problem;
use crate::host::interrupt::Cleanup;
use crate::host::name;
use crate::shell::Shell;

/// The inline files of a run. They last until this is dropped, since a later step may read one.
#[derive(Debug, Default)]
pub struct InlineFiles {
    temporary: Mutex<BTreeMap<PathBuf, Cleanup>>,
}

/// A fresh name for an inline file that the makefile left unnamed.
pub fn name_inline_file(shell: &Shell, keep: bool) -> String {
    let files = &shell.config.files;
    let chosen = shell
        .environment
        .get("TMP")
        .and_then(|name| files.locate(&shell.directory, name).ok());
    let directory = match chosen {
        Some(chosen) if chosen.is_dir() => chosen,
        _ if keep => shell.directory.clone(),
        _ => std::env::temp_dir(),
    };
    let file = format!(
        "nm{:X}.tmp",
        RandomState::new().hash_one(std::process::id()) >> 16
    );
    name::quote_if_needed(&files.windows_name(&directory.join(file))).into_owned()
}

impl InlineFiles {
    /// Writes the file with CRLF line ends, as NMAKE does.
    pub fn write(&self, shell: &Shell, file: &InlineFile) -> Result<(), Problem> {
        let name = file.name.to_str();
        let failed = |reason: String| Problem::CannotCreateInlineFile(name.to_string(), reason);
        shell
            .may_write(&name)
            .map_err(|error| Problem::Refused(error.to_string()))?;
        let path = shell.config.files.locate(&shell.directory, &name);
        let path = path.map_err(|error| failed(error.to_string()))?;
        let text = file.content.to_str().replace('\n', "\r\n");
        let bytes = if file.unicode {
            let units = "\u{feff}".encode_utf16().chain(text.encode_utf16());
            units.flat_map(u16::to_le_bytes).collect()
        } else {
            shell.config.code_page.encode_for_programs(&text)
        };
        let mut options = std::fs::File::options();
        options
            .write(true)
            .create(true)
            .truncate(true)
            .create_new(!file.named);
        let mut opened = options
            .open(&path)
            .map_err(|error| failed(error.to_string()))?;
        // A file to keep is temporary too, until it is whole.
        let mut temporary = self
            .temporary
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        temporary
            .entry(path.clone())
            .or_insert_with(|| Cleanup::removing(path.clone()));
        opened
            .write_all(&bytes)
            .map_err(|error| failed(error.to_string()))?;
        if file.keep {
            temporary.remove(&path);
        }
        Ok(())
    }

    /// Removes those of the files that are temporary, as the end of a sub-make does.
    pub fn remove(&self, paths: &[PathBuf]) {
        let mut temporary = self
            .temporary
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        for path in paths {
            if temporary.remove(path).is_some() {
                // A command may have moved or deleted it.
                let _ = std::fs::remove_file(path);
            }
        }
    }
}

impl Drop for InlineFiles {
    fn drop(&mut self) {
        for path in self
            .temporary
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
            .keys()
        {
            // A command may have moved or deleted it.
            let _ = std::fs::remove_file(path);
        }
    }
}

/// cmd.exe lines that would write the file, for `/N /U`.
pub fn as_commands(file: &InlineFile) -> Vec<String> {
    let mut commands = vec![format!("type nul >{}", file.name)];
    for line in file.content.to_str().lines() {
        commands.push(format!(">>{} echo({}", file.name, escape_for_echo(line)));
    }
    commands
}

fn escape_for_echo(line: &str) -> String {
    let mut quoted = false;
    let mut escaped = String::new();
    for character in line.chars() {
        quoted ^= character == '"';
        match character {
            '%' => escaped.push('%'),
            '^' | '&' | '|' | '<' | '>' if !quoted => escaped.push('^'),
            _ => {}
        }
        escaped.push(character);
    }
    escaped
}
