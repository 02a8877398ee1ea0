//! The files that a makefile reads and writes by itself, with `read`, `print`, `:T=I` and `:T=O`.

use std::fmt::Display;
use std::fs::File;
use std::io::Write;

use super::binder::search::Search;
use super::compiled::ReadLog;
use super::edit::WriteMode;
use super::error::EvalResult;
use super::limit;
use super::recording::Recorder;
use super::tables::Tables;
use crate::host::encoding::CodePage;

/// The amount of written text that counts as one step, so that no loop fills the disk.
const BYTES_PER_STEP: usize = 64;

pub struct TextFiles<'a> {
    tables: &'a mut Tables,
    search: &'a mut Search,
    log: &'a mut ReadLog,
    recorder: Option<&'a Recorder>,
}

impl<'a> TextFiles<'a> {
    pub fn new(
        tables: &'a mut Tables,
        search: &'a mut Search,
        log: &'a mut ReadLog,
        recorder: Option<&'a Recorder>,
    ) -> Self {
        Self {
            tables,
            search,
            log,
            recorder,
        }
    }

    /// The text of a file, without the newlines that end it.
    pub fn read(self, path: &str) -> EvalResult<String> {
        let Self {
            tables,
            search,
            log,
            recorder,
        } = self;
        log.note_volatile();
        if let Some(recorder) = recorder
            && let Some(id) = tables.atoms.find_by_path(path)
            && recorder.recording().is_yet_to_be_built(&tables.atoms, id)
        {
            tables.refuse_translation(&format!("{path}: reading a built file"))?;
        }
        let failure = |reason: &dyn Display| tables.error(format!("{path}: cannot read: {reason}"));
        let file = search.directory().join(path);
        let metadata = file.metadata().map_err(|error| failure(&error))?;
        if !metadata.is_file() {
            return Err(failure(&"not a regular file"));
        }
        let size = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
        tables.check_limit(limit::EXPANSION_SIZE, size)?;
        let bytes = std::fs::read(file).map_err(|error| failure(&error))?;
        // A translation is out of date when the file changes.
        if recorder.is_some() {
            log.note_data_file(path, &bytes);
        }
        let text = CodePage::default().decode(bytes).replace("\r\n", "\n");
        Ok(text.trim_end_matches('\n').to_owned())
    }

    pub fn write(self, path: &str, text: &str, mode: WriteMode) -> EvalResult<()> {
        let Self {
            tables,
            search,
            log,
            recorder,
        } = self;
        if tables.options.refuses_writing {
            return Err(tables.error(format!("{path}: not written, because of --no-commands")));
        }
        if recorder.is_some_and(Recorder::is_building) {
            tables
                .refuse_translation(&format!("{path}: a file written by nmake while it builds"))?;
        }
        log.note_volatile();
        search.forget_files();
        tables.stack.add_steps(text.len() / BYTES_PER_STEP);
        let appends = mode == WriteMode::Append;
        let mut options = File::options();
        options
            .create(true)
            .write(true)
            .append(appends)
            .truncate(!appends);
        let opened = options.open(search.directory().join(path));
        let written = opened.and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|error| tables.error(format!("{path}: cannot write: {error}")))
    }
}
