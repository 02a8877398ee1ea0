//! The cached result of a reading, with the facts that it rests on.

use std::borrow::Cow;
use std::io::{Read, Seek, Take};

use serde::{Deserialize, Serialize};

use super::{Flaw, Object, cannot_encode};
use crate::diagnostic::Diagnostic;
use crate::ir::{Makefile, Position, flat};
use crate::journal::{Entry, Journal, Mark};

#[derive(Debug, Serialize, Deserialize)]
pub struct Tables<'a> {
    pub makefile: Cow<'a, Makefile>,
    /// Without the content of files.
    pub journal: Cow<'a, Journal>,
    /// For each file in the journal, what shows that it is the same.
    pub marks: Vec<Mark>,
    /// The bits of the options that reading turned on or off.
    pub toggled_flags: u32,
    /// The name of the code page that files were decoded by.
    pub code_page: String,
}

impl Tables<'_> {
    /// The object's tables, if they are ours and sound.
    pub fn of(object: &mut Object<impl Read + Seek>) -> Result<Self, Flaw> {
        let mut tables: Self = object.tables()?;
        if tables.revive() {
            Ok(tables)
        } else {
            Err(Flaw::Damaged("tables"))
        }
    }

    pub fn encode(&self) -> Result<Vec<u8>, Diagnostic> {
        let mut bytes = Vec::new();
        flat::write_bytes(
            &mut bytes,
            &postcard::to_stdvec(self).map_err(cannot_encode)?,
        );
        self.makefile.write_flat(&mut bytes);
        Ok(bytes)
    }

    pub(super) fn decode(input: &mut Take<impl Read>) -> Option<Self> {
        let mut tables: Self = postcard::from_bytes(&flat::read_bytes(input).ok()?).ok()?;
        tables.makefile.to_mut().read_flat(input).ok()?;
        Some(tables)
    }

    /// Checks that every id points inside its table, and rebuilds what is not stored.
    fn revive(&mut self) -> bool {
        let has_source = |entry: &Entry| match entry {
            Entry::Command { position, .. } => {
                self.makefile.sources.has(Position::from(*position).source)
            }
            _ => true,
        };
        self.journal.entries.iter().all(has_source) && self.makefile.to_mut().revive()
    }
}
