//! The cached result of a reading, with the facts that it rests on.

use std::borrow::Cow;
use std::io::{self, Read, Seek, Take};

use serde::{Deserialize, Serialize};

use super::{Flaw, Object};
use crate::host::fingerprint::Fingerprint;
use crate::ir::journal::{Entry, Journal};
use crate::ir::{Makefile, flat};

#[derive(Debug, Serialize, Deserialize)]
pub struct Tables<'a> {
    pub makefile: Cow<'a, Makefile>,
    /// Without the content of files.
    pub journal: Cow<'a, Journal>,
    /// For each file in the journal, what shows that it is the same.
    pub marks: Vec<Mark>,
    /// The bits of the options that reading turned on or off.
    pub toggled_flags: u32,
    /// The code page that files were decoded by.
    pub code_page: String,
}

impl Tables<'_> {
    /// The object's tables, if they are ours and sound.
    pub fn of(object: &mut Object<impl Read + Seek>) -> Result<Self, Flaw> {
        let mut tables: Self = object.tables()?;
        if tables.revive() { Ok(tables) } else { Err(Flaw::Damaged("tables")) }
    }

    pub(super) fn encode(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        flat::write_bytes(&mut bytes, &postcard::to_stdvec(self).map_err(io::Error::other)?);
        self.makefile.write_flat(&mut bytes);
        Ok(bytes)
    }

    pub(super) fn decode(input: &mut Take<impl Read>) -> Option<Self> {
        let mut tables: Self = postcard::from_bytes(&flat::read_bytes(input).ok()?).ok()?;
        tables.makefile.to_mut().read_flat(input).ok()?;
        Some(tables)
    }

    fn revive(&mut self) -> bool {
        let has_source = |entry: &Entry| match entry {
            Entry::Command { position, .. } => self.makefile.sources.has(position.source),
            _ => true,
        };
        self.journal.entries.iter().all(has_source) && self.makefile.to_mut().revive()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mark {
    digest: u128,
    /// If the file has this, it need not be read.
    pub fingerprint: Option<Fingerprint>,
}

impl Mark {
    pub fn new(bytes: &[u8], fingerprint: Option<Fingerprint>) -> Self {
        Self { digest: xxhash_rust::xxh3::xxh3_128(bytes), fingerprint }
    }

    pub fn matches(&self, bytes: &[u8]) -> bool {
        self.digest == xxhash_rust::xxh3::xxh3_128(bytes)
    }
}
