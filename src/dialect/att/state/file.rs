//! The life of the `.ms` file in one run: locked, read on a second thread, checked, and saved.

use std::io;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use super::State;
use super::format::{Contents, FORMAT, Flaw, Sections};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::messages::Messages;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::options::Options;
use crate::host::lock::Lock;
use crate::host::output::write_whole;

/// The default one stands for no file at all, as in a translation.
#[derive(Debug, Default)]
pub struct StateFile {
    directory: PathBuf,
    name: String,
    /// Reads the file while the object is loaded.
    reader: Option<JoinHandle<Result<Contents, Flaw>>>,
    /// Kept for [`Self::adopt`], since a makefile may set the options that decide what it means.
    flaw: Option<Flaw>,
    /// Held until the run ends.
    lock: Option<Lock>,
    /// Whether another run holds the lock.
    is_locked_out: bool,
    /// Whether [`Self::adopt`] has found nothing that forbids writing the file.
    is_adopted: bool,
}

impl StateFile {
    /// Locks the file, and starts to read it.
    pub fn open(directory: &Path, options: &Options) -> io::Result<Self> {
        let mut file = Self {
            directory: directory.into(),
            name: options.own_file("ms"),
            ..Self::default()
        };
        // Where no lock can be made, no state can be written either.
        if options.writes("writestate")
            && !options.is_on("compile")
            && let Ok(lock) = Lock::take(&directory.join(options.own_file("ml")))
        {
            file.is_locked_out = lock.is_none();
            file.lock = lock;
        }
        let path = directory.join(&file.name);
        let read = move || Contents::read(&path, Sections::All);
        file.reader = Some(std::thread::Builder::new().spawn(read)?);
        Ok(file)
    }

    /// Waits for the file to be read, and puts it in `state`. A second call does nothing.
    pub fn finish_reading(&mut self, state: &mut State) {
        let Some(reader) = self.reader.take() else {
            return;
        };
        match reader
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        {
            Ok(contents) => state.reset(contents),
            Err(flaw) => self.flaw = Some(flaw),
        }
    }

    /// Decides what becomes of the state that was read, now that all options are known.
    pub fn adopt(
        &mut self,
        state: &mut State,
        tables: &mut Tables,
        messages: &Messages<'_>,
    ) -> EvalResult<()> {
        if self.is_locked_out && !tables.options.is_on("ignorelock") {
            let makefile = tables.options.files.first().map_or("", String::as_str);
            messages.warning(
                None,
                &format!("another make has been running on {makefile} in ."),
            );
            return Err(tables.error("use -K to override"));
        }
        if let Some(flaw) = self.flaw.take() {
            self.recover_from(flaw, tables, messages)?;
        }
        if tables.options.state_levels() == 0 {
            state.reset(Contents::default());
        }
        for (name, value) in &state.contents().retained {
            tables.globals.restore_retained(name, value);
        }
        self.is_adopted = true;
        Ok(())
    }

    fn recover_from(
        &self,
        flaw: Flaw,
        tables: &mut Tables,
        messages: &Messages<'_>,
    ) -> EvalResult<()> {
        let name = &self.name;
        let is_wanted = tables.options.state_levels() > 0;
        match flaw {
            Flaw::Foreign if tables.options.writes("writestate") => {
                let aside = self.set_aside(tables)?;
                let text = format!("{name} is not a state file of this nmake; it is now {aside}");
                messages.warning(None, &text);
            }
            Flaw::Newer(_) if tables.options.is_on("mismatch") => tables.options.accept = true,
            Flaw::Newer(format) if is_wanted => {
                return Err(tables.error(format!(
                    "{name} has format {format}, and this nmake reads up to {FORMAT}; \
                     pass -X to accept the targets as they are, or -S to remake them"
                )));
            }
            Flaw::Damaged if is_wanted => {
                messages.warning(None, &format!("{name} is damaged; remaking all"));
            }
            Flaw::Unreadable(error) if is_wanted => {
                messages.warning(None, &format!("{name}: cannot read: {error}"));
            }
            _ => {}
        }
        Ok(())
    }

    /// Renames another program's file, and gives its new name. `.ms` is also the suffix of troff's
    /// manuscripts, and of another nmake's state.
    fn set_aside(&self, tables: &Tables) -> EvalResult<String> {
        let name = &self.name;
        let is_prerequisite = tables.atoms.find(name).is_some_and(|id| {
            let mut targets = tables
                .atoms
                .all()
                .iter()
                .filter(|atom| !atom.name.starts_with('.'));
            targets.any(|target| target.prerequisites.contains(&id))
        });
        let aside = format!("{name}.old");
        let new_path = self.directory.join(&aside);
        if is_prerequisite
            || new_path.exists()
            || std::fs::rename(self.directory.join(name), new_path).is_err()
        {
            return Err(tables.error(format!(
                "{name} is not a state file; rename it or the makefile"
            )));
        }
        Ok(aside)
    }

    /// Writes the file, if the options allow.
    pub fn save(&self, state: &mut State, tables: &Tables) -> EvalResult<()> {
        if !self.is_adopted || !tables.options.writes("writestate") || tables.options.overrides {
            return Ok(());
        }
        let path = self.directory.join(&self.name);
        if !path.exists() {
            state.mark_changed();
        }
        let Some(contents) = state.take_changes(tables.globals.retained()) else {
            return Ok(());
        };
        write_whole(&path, |out| contents.write(out))
            .map_err(|error| tables.error(format!("{}: cannot write: {error}", self.name)))
    }
}
