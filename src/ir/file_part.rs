//! The parts of a file name that macro modifiers and `%|dpfeF` select.

use super::{FileMacro, FilePart, NameParts};
use crate::host::name::{self, SEPARATORS};

/// Applies `select` inside the name's quotes, and quotes the result if the name was or must be.
fn inside_quotes(spelling: &str, select: impl FnOnce(&str) -> String) -> String {
    let selected = select(&name::unquote(spelling));
    if spelling.contains('"') || selected.contains([' ', '\t']) {
        format!("\"{selected}\"")
    } else {
        selected
    }
}

impl FileMacro {
    /// What this macro, with the modifier `part`, gives for one name.
    pub fn select(self, part: FilePart, spelling: &str) -> String {
        inside_quotes(spelling, |whole| {
            let root = name::split_extension(whole).0;
            let stem = if self == Self::Stem { root } else { whole };
            match part {
                FilePart::Whole => stem,
                FilePart::File => name::split_file(stem).1,
                FilePart::Base => name::split_file(root).1,
                FilePart::Root => root,
                FilePart::Directory => match name::split_file(whole).0 {
                    "" => ".",
                    top if name::split_drive(top).1.len() == 1 => top,
                    directory => directory.strip_suffix(SEPARATORS).unwrap_or(directory),
                },
            }
            .to_owned()
        })
    }

    /// The macro as it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Target => "@",
            Self::Stem => "*",
            Self::Dependents => "**",
            Self::Newer => "?",
            Self::Source => "<",
        }
    }
}

impl NameParts {
    /// These parts of one name.
    pub fn select(self, spelling: &str) -> String {
        inside_quotes(spelling, |whole| {
            let (directory, file) = name::split_file(whole);
            let (base, extension) = name::split_extension(file);
            let drive = name::split_drive(directory).0.trim_end_matches(':');
            let mut selected = String::new();
            // The path includes the drive.
            if self.path {
                selected.push_str(directory);
            } else if self.drive && !drive.is_empty() {
                selected.push_str(drive);
                if self.base || self.extension {
                    selected.push(':');
                }
            }
            if self.base {
                selected.push_str(base);
            }
            if self.extension {
                selected.push_str(if self.base {
                    extension
                } else {
                    extension.trim_start_matches('.')
                });
            }
            selected
        })
    }
}
