//! The frozen object for a reading of text.

use std::borrow::Cow;
use std::time::SystemTime;

use super::sources::settled_fingerprint;
use super::{ReadRequest, Reading};
use crate::diagnostic::{Problem, Result};
use crate::emit::Templates;
use crate::frozen::{self, Tables};
use crate::journal::Mark;
use crate::shell::Shell;

/// What an object is made from.
pub struct Source<'a> {
    pub request: &'a ReadRequest,
    pub reading: &'a Reading,
    pub shell: &'a Shell,
    /// A time before any file was read.
    pub started: SystemTime,
}

impl Source<'_> {
    /// The bytes of the object, which only `dialect` will use.
    pub fn freeze(&self, dialect: &str, templates: &Templates) -> Result<Vec<u8>> {
        let Reading {
            makefile,
            journal,
            flags,
        } = self.reading;
        let Some(makefiles) = self.request.files() else {
            return Err(Problem::Translation("standard input cannot be frozen".to_owned()).into());
        };
        let marks = journal
            .files()
            .map(|(name, content)| self.mark(name, content.bytes()));
        let tables = Tables {
            makefile: Cow::Borrowed(makefile),
            journal: Cow::Borrowed(journal),
            marks: marks.collect(),
            toggled_flags: (self.request.flags ^ *flags).bits(),
            code_page: self.shell.config.code_page.name().to_owned(),
        };
        let contents = frozen::Contents {
            dialect,
            file_option: "/F",
            makefiles,
            journal,
        };
        contents.assemble(&tables.encode()?, templates)
    }

    fn mark(&self, name: &str, bytes: &[u8]) -> Mark {
        Mark::new(bytes, settled_fingerprint(name, self.shell, self.started))
    }
}
