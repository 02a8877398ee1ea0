//! Opens makefiles, and finds the ones that they include.

use std::ops::Range;
use std::sync::Arc;

use super::expansion::Context;
use super::limit;
use super::line::OpenFile;
use super::reader::Reader;
use super::statement::Statement;
use crate::diagnostic::{Problem, Result};
use crate::dialect::Flags;
use crate::host::name;
use crate::ir::Source;

/// The includes of the old Windows SDKs. No SDK has them now, so one text of ours stands for both.
const SDK_NAMES: [&str; 2] = ["win32.mak", "ntwin32.mak"];
const SDK_TEXT: &str = include_str!("win32.mak");

/// What messages call the built-in `win32.mak`.
pub const SDK_SOURCE: &str = "<win32.mak>";

impl Reader<'_> {
    /// Makes `text` the next thing to read.
    pub fn open(
        &mut self,
        spelling: &str,
        file: Option<&str>,
        text: Arc<String>,
    ) -> std::result::Result<&mut OpenFile, Problem> {
        self.bytes_read += text.len();
        limit::TOTAL_SIZE.check(self.bytes_read)?;
        limit::FILES.check(self.makefile.sources.rows().len())?;
        let depth = self.files.len();
        limit::INCLUDE_DEPTH.check(depth)?;
        let source = Source { name: spelling.into(), file: file.map(str::to_owned) };
        self.files.push(OpenFile::new(text, self.makefile.sources.push(source)));
        Ok(&mut self.files[depth])
    }

    /// Opens the file that these bytes of the statement name.
    pub fn include(&mut self, statement: &Statement, range: Range<usize>) -> Result<()> {
        let written = self.expand(statement, range.clone(), Context::Plain)?.text;
        let written = written.trim();
        let bracketed = written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        let file = name::unquote(bracketed.unwrap_or(written).trim());
        let mut tried = Vec::new();
        self.search(&file, bracketed.is_some(), &mut tried).map_err(|problem| {
            let searched = matches!(problem, Problem::FileNotFound(_)) && tried.len() > 1;
            let error = self.error_in(statement, range, problem);
            if searched { error.hint(format!("looked for {}", tried.join(", "))) } else { error }
        })
    }

    fn search(
        &mut self,
        file: &str,
        along_include: bool,
        tried: &mut Vec<String>,
    ) -> std::result::Result<(), Problem> {
        if file.is_empty() {
            return Err(Problem::IncludeNameMissing);
        }
        let open: Vec<_> = (self.files.iter().rev())
            .filter_map(|open| self.makefile.sources[open.position.source].file.clone())
            .collect();
        let parents = open.iter().map(|parent| name::split_file(parent).0);
        for directory in std::iter::once("").chain(parents) {
            if self.include_from(directory, file, &open, tried)? {
                return Ok(());
            }
        }
        if along_include && let Some(id) = self.macros.find("INCLUDE", &mut self.outside) {
            for directory in self.macros.expand_definition(id, &mut self.outside)?.split(';') {
                if self.include_from(&name::unquote(directory.trim()), file, &open, tried)? {
                    return Ok(());
                }
            }
        }
        if SDK_NAMES.iter().any(|known| known.eq_ignore_ascii_case(file)) {
            self.show_included(SDK_SOURCE);
            self.open(SDK_SOURCE, None, Arc::new(SDK_TEXT.to_owned()))?;
            return Ok(());
        }
        Err(Problem::FileNotFound(file.to_owned()))
    }

    fn show_included(&mut self, name: &str) {
        if self.flags.contains(Flags::SHOW_INCLUDED) {
            self.outside.print(format!("Included: {name}"));
        }
    }

    /// Opens `file` if it is in `directory`.
    fn include_from(
        &mut self,
        directory: &str,
        file: &str,
        open: &[String],
        tried: &mut Vec<String>,
    ) -> std::result::Result<bool, Problem> {
        let as_given = directory.is_empty() || name::is_rooted(file);
        let path = if as_given { file.to_owned() } else { name::join(directory, file) };
        if tried.contains(&path) {
            return Ok(false);
        }
        let Some(text) = self.outside.read(&path)? else {
            tried.push(path);
            return Ok(false);
        };
        let key = name::key(&path);
        if open.iter().any(|parent| name::key(parent) == key) {
            return Err(Problem::IncludeCycle(file.to_owned()));
        }
        self.show_included(&path);
        self.open(&path, Some(&path), text)?;
        Ok(true)
    }
}
