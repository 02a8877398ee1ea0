//! The making of an object, in any dialect: its header, manifest and text all come from the journal.

use minijinja::{Value, context};

use super::{Embedded, FORMAT, Manifest, container};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::emit::Templates;
use crate::journal::Journal;

/// What an object holds, apart from its tables.
pub struct Contents<'a> {
    pub dialect: &'a str,
    /// The dialect's option that names a makefile, for the header's advice.
    pub file_option: &'a str,
    /// The makefiles that reading starts from.
    pub makefiles: Vec<String>,
    /// The journal of a reading of text, which has the content of each file.
    pub journal: &'a Journal,
}

impl Contents<'_> {
    /// The bytes of the object with these `tables`, and a header from `mo.j2`.
    pub fn assemble(self, tables: &[u8], templates: &Templates) -> Result<Vec<u8>> {
        let header = self.header(templates)?;
        let mut manifest = Manifest {
            dialect: self.dialect.to_owned(),
            makefiles: self.makefiles,
            files: Vec::new(),
        };
        let mut texts = Vec::new();
        for (name, content) in self.journal.files() {
            manifest.files.push(Embedded {
                name: name.to_owned(),
                size: content.bytes().len(),
            });
            texts.push(content.bytes());
        }
        let mut bytes = Vec::new();
        container::write(&mut bytes, &header, &manifest, &texts, tables).map_err(cannot_encode)?;
        Ok(bytes)
    }

    /// The lines that people read. A variable's value may be a secret, so only its name is shown.
    fn header(&self, templates: &Templates) -> Result<String> {
        let mut macros = Vec::new();
        let mut variables = Vec::new();
        for (question, value) in self.journal.answers() {
            if let Some(name) = question.argument() {
                macros.push(context! { name, value });
            }
            variables.extend(question.variable().map(Value::from));
        }
        let values = context! {
            version => env!("CARGO_PKG_VERSION"),
            format => FORMAT,
            dialect => self.dialect,
            file_option => self.file_option,
            sources => self.journal.files().map(|(name, _)| name).collect::<Value>(),
            macros,
            variables,
        };
        let mut text = Vec::new();
        templates.render("mo.j2", values, &mut text)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }
}

/// The error for a part of an object that cannot be turned into bytes.
pub fn cannot_encode(error: impl std::fmt::Display) -> Diagnostic {
    Problem::CannotWrite("the object".to_owned(), error.to_string()).into()
}
