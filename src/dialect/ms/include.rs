//! The stack of open makefiles that the preprocessor reads from, and the search for an `!INCLUDE`.

use std::sync::Arc;

use super::evaluator::Evaluator;
use super::line::{OpenFile, SourceLine};
use crate::diagnostic::{Origin, Problem, limit};
use crate::dialect::Flags;
use crate::host::name;
use crate::ir::{Position, Source, Table};

/// The includes of the old Windows SDKs. No SDK has them now, so one text of ours stands for both.
const SDK_NAMES: [&str; 2] = ["win32.mak", "ntwin32.mak"];
const SDK_TEXT: &str = include_str!("win32.mak");

/// What messages call the built-in `win32.mak`.
pub const SDK_SOURCE: &str = "<win32.mak>";

#[derive(Default)]
pub struct IncludeStack {
    /// The makefile and the files that it is including, innermost last.
    open: Vec<OpenFile>,
    /// Every file that was opened.
    sources: Table<Source>,
    bytes_read: usize,
}

impl IncludeStack {
    /// Makes `text` the next thing to read. `file` is where it came from, if from the disk.
    pub fn open(
        &mut self,
        spelling: &str,
        file: Option<&str>,
        text: Arc<String>,
    ) -> Result<&mut OpenFile, Problem> {
        self.bytes_read += text.len();
        limit::TOTAL_SIZE.check(self.bytes_read)?;
        limit::FILES.check(self.sources.rows().len())?;
        let depth = self.depth();
        limit::INCLUDE_DEPTH.check(depth)?;
        let source = Source {
            name: spelling.into(),
            file: file.map(str::to_owned),
        };
        self.open
            .push(OpenFile::new(spelling, text, self.sources.push(source)));
        Ok(&mut self.open[depth])
    }

    pub fn close(&mut self) {
        self.open.pop();
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn innermost(&self) -> Option<&OpenFile> {
        self.open.last()
    }

    /// The next line of the innermost file, which stays open at its end.
    pub fn next_line(&mut self) -> Option<SourceLine> {
        self.open.last_mut()?.next()
    }

    pub fn origin(&self, position: Position) -> Origin {
        Origin::new(
            Arc::clone(&self.sources[position.source].name),
            position.line,
        )
    }

    pub fn into_sources(self) -> Table<Source> {
        self.sources
    }

    /// Opens the file that `written` names. The names that were looked for in vain go in `tried`.
    ///
    /// It is looked for here, then beside each open file, and for `<name>` along `INCLUDE`.
    pub fn include(
        &mut self,
        written: &str,
        tried: &mut Vec<String>,
        evaluator: &mut Evaluator,
    ) -> Result<(), Problem> {
        let bracketed = written
            .strip_prefix('<')
            .and_then(|rest| rest.strip_suffix('>'));
        let file = name::unquote(bracketed.unwrap_or(written).trim());
        if file.is_empty() {
            return Err(Problem::IncludeNameMissing);
        }
        let mut directories = vec![String::new()];
        directories.extend(
            self.open_names()
                .map(|parent| name::split_file(parent).0.to_owned()),
        );
        for directory in &directories {
            if self.open_in(directory, &file, tried, evaluator)? {
                return Ok(());
            }
        }
        if bracketed.is_some()
            && let Some(directories) = evaluator.value("INCLUDE")?
        {
            for directory in directories.split(';') {
                if self.open_in(&name::unquote(directory.trim()), &file, tried, evaluator)? {
                    return Ok(());
                }
            }
        }
        if SDK_NAMES
            .iter()
            .any(|known| known.eq_ignore_ascii_case(&file))
        {
            show_included(SDK_SOURCE, evaluator);
            self.open(SDK_SOURCE, None, Arc::new(SDK_TEXT.to_owned()))?;
            return Ok(());
        }
        Err(Problem::FileNotFound(file.into_owned()))
    }

    /// The names of the open files that are on the disk, innermost first.
    fn open_names(&self) -> impl Iterator<Item = &str> {
        let sources = self
            .open
            .iter()
            .rev()
            .map(|file| &self.sources[file.position().source]);
        sources.filter_map(|source| source.file.as_deref())
    }

    /// Opens `file` if it is in `directory`, and says whether it is.
    fn open_in(
        &mut self,
        directory: &str,
        file: &str,
        tried: &mut Vec<String>,
        evaluator: &mut Evaluator,
    ) -> Result<bool, Problem> {
        let as_given = directory.is_empty() || name::is_rooted(file);
        let path = if as_given {
            file.to_owned()
        } else {
            name::join(directory, file)
        };
        if tried.contains(&path) {
            return Ok(false);
        }
        let Some(text) = evaluator.host().read(&path)? else {
            tried.push(path);
            return Ok(false);
        };
        let key = name::key(&path);
        if self.open_names().any(|parent| name::key(parent) == key) {
            return Err(Problem::IncludeCycle(file.to_owned()));
        }
        show_included(&path, evaluator);
        self.open(&path, Some(&path), text)?;
        Ok(true)
    }
}

fn show_included(name: &str, evaluator: &mut Evaluator) {
    if evaluator.flags().contains(Flags::SHOW_INCLUDED) {
        evaluator.host().print(format!("Included: {name}"));
    }
}
