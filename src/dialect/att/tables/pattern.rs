//! `%` patterns, and the two things that have them: metarules and atoms such as `.SOURCE.%.c`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::atom::{AtomId, is_special};

/// `prefix%suffix`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pattern {
    prefix: String,
    suffix: String,
    has_directory: bool,
}

/// What a metarule's `%` matched. For `%.o` and `obj/a.o`, that is `obj/` and `a`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stem<'a> {
    /// With its slash. It is empty if the pattern has a directory of its own.
    pub directory: &'a str,
    pub base: &'a str,
}

impl Pattern {
    pub fn new(text: &str) -> Option<Self> {
        let (prefix, suffix) = text.split_once('%')?;
        Some(Self {
            prefix: prefix.to_owned(),
            suffix: suffix.to_owned(),
            has_directory: text.contains('/'),
        })
    }

    /// What `%` stands for, if the whole name matches. It may be empty.
    pub fn strip<'a>(&self, name: &'a str) -> Option<&'a str> {
        // Most names fail at their last byte, and a call to compare would cost more.
        let mut ends = name.bytes().rev().zip(self.suffix.bytes().rev());
        if ends.any(|(one, other)| one != other) {
            return None;
        }
        let rest = name.get(..name.len().checked_sub(self.suffix.len())?)?;
        if self.prefix.is_empty() {
            Some(rest)
        } else {
            rest.strip_prefix(&self.prefix)
        }
    }

    /// The stem, if the name matches as a metarule has it: a pattern with no slash is for the last
    /// part alone, and `%` is never empty.
    pub fn stem<'a>(&self, name: &'a str) -> Option<Stem<'a>> {
        // The quick way out, before the search for a slash.
        if self.prefix.is_empty() {
            self.strip(name)?;
        }
        let slash = if self.has_directory {
            None
        } else {
            name.rfind('/')
        };
        let (directory, file) = name.split_at(slash.map_or(0, |slash| slash + 1));
        let base = self.strip(file)?;
        if base.is_empty() {
            None
        } else {
            Some(Stem { directory, base })
        }
    }

    /// The name that has this stem.
    pub fn fill(&self, stem: Stem<'_>) -> String {
        [stem.directory, &self.prefix, stem.base, &self.suffix].concat()
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}%{}", self.prefix, self.suffix)
    }
}

/// What an atom such as `.SOURCE.%.c` applies to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Association {
    Name(Pattern),
    /// `%.NAME`, which is also a suffix such as `.C`.
    Attribute(String),
}

impl Association {
    /// `text` is what follows `.SOURCE.`: a pattern, or a bare suffix.
    pub fn new(text: &str) -> Self {
        let pattern = Pattern::new(text).unwrap_or_else(|| Pattern {
            prefix: String::new(),
            suffix: format!(".{text}"),
            has_directory: false,
        });
        if pattern.prefix.is_empty() && pattern.suffix.len() > 2 && is_special(&pattern.suffix) {
            Self::Attribute(pattern.suffix)
        } else {
            Self::Name(pattern)
        }
    }
}

/// `targets : source`, whose action and other prerequisites are those of the atom `source>target`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Metarule {
    pub atom: AtomId,
    pub targets: Vec<Pattern>,
    pub source: Option<Pattern>,
}

impl Metarule {
    /// The stem, if the rule can make the name.
    pub fn stem<'a>(&self, name: &'a str) -> Option<Stem<'a>> {
        // Of `%.c c_%.c`, the longer pattern is the one meant for `c_x.c`.
        let stems = self.targets.iter().filter_map(|pattern| pattern.stem(name));
        stems.min_by_key(|stem| stem.base.len())
    }

    /// Whether its target is a bare `%`.
    pub fn matches_anything(&self) -> bool {
        matches!(&self.targets[..], [only] if only.prefix.is_empty() && only.suffix.is_empty())
    }

    pub fn makes_objects(&self) -> bool {
        self.targets.iter().all(|target| target.suffix == ".o")
    }

    pub fn names_directory(&self) -> bool {
        self.targets.iter().any(|target| target.has_directory)
    }
}
