//! Patterns: the commands that the steps of one inference rule share, which are written only once.
//!
//! ```text
//! {src}.c{obj}.obj:
//!     cl /c $< /Fo$@          the pattern is `cl /c src\STEM.c /Foobj\STEM.obj`
//! ```

use std::hash::{BuildHasher, Hash};
use std::ops::Index;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::call::CallId;
use crate::access::Effects;
use crate::action::Command;
use crate::emit::cmd::is_plain;
use crate::host::name;
use crate::ir::{Id, Rule};

/// A place in [`Patterns`].
pub type PatternId = usize;

/// A rule's commands for one pair of directories, with a [`Piece::Stem`](crate::action::Piece) in
/// the names.
pub struct Pattern {
    pub rule: Id<Rule>,
    pub label: String,
    pub commands: Rc<[Command]>,
    pub effects: Effects,
}

impl Pattern {
    /// Whether putting `stem` in gives exactly `commands`. It may not, if a macro transforms `$<`.
    pub fn gives(&self, stem: &str, commands: &[Command]) -> bool {
        let gives_command = |(pattern, command): (&Command, &Command)| {
            let mut files = pattern.inline_files.iter().zip(&command.inline_files);
            pattern.text.with_stem_equals(stem, &command.text)
                && pattern.tolerated == command.tolerated
                && files
                    .all(|(pattern, file)| pattern.content.with_stem_equals(stem, &file.content))
        };
        self.commands.len() == commands.len()
            && self.commands.iter().zip(commands).all(gives_command)
    }

    /// Whether `commands` are plain lines, and all that there is to them follows from `stem`.
    pub fn stands_for(&self, stem: &str, commands: &[Command]) -> bool {
        let is_alike = |(pattern, command): (&Command, &Command)| {
            let Command {
                text,
                origin,
                silent,
                tolerated: _,
                recursive,
                inline_files,
                if_newer,
            } = command;
            text.pieces().next().is_none()
                && inline_files.is_empty()
                && *origin == pattern.origin
                && *silent == pattern.silent
                && *recursive == pattern.recursive
                && *if_newer == pattern.if_newer
        };
        self.gives(stem, commands) && self.commands.iter().zip(commands).all(is_alike)
    }
}

/// All that a pattern depends on. The names have a sample in place of the stem.
#[derive(PartialEq, Eq, Hash)]
pub struct PatternKey {
    pub call: CallId,
    pub rule: Id<Rule>,
    pub directory: Rc<str>,
    pub target: String,
    pub source: String,
}

#[derive(Default)]
pub struct Patterns {
    rows: Vec<Pattern>,
    by_key: FxHashMap<PatternKey, PatternId>,
}

impl Patterns {
    pub fn find(&self, key: &PatternKey) -> Option<PatternId> {
        self.by_key.get(key).copied()
    }

    pub fn add(&mut self, key: PatternKey, pattern: Pattern) -> PatternId {
        let id = self.rows.len();
        self.rows.push(pattern);
        self.by_key.insert(key, id);
        id
    }
}

impl Index<PatternId> for Patterns {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.rows[id]
    }
}

/// The three parts of `dir\stem.ext`. The first ends with its separator; the last starts with its dot.
pub struct NameParts<'a> {
    pub directory: &'a str,
    pub stem: &'a str,
    pub extension: &'a str,
}

impl<'a> NameParts<'a> {
    pub fn of(file: &'a str) -> Self {
        let (directory, file) = name::split_file(file);
        let (stem, extension) = name::split_extension(file);
        Self {
            directory,
            stem,
            extension,
        }
    }

    /// The whole name, with another stem.
    pub fn with_stem(&self, stem: &str) -> String {
        [self.directory, stem, self.extension].concat()
    }
}

/// What the names of a task's support files start with. It does not change when other targets come
/// and go. Few tasks have such files, so it is spelled only on demand.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    hash: u32,
    /// How many segments of the recipe come before this one.
    segment: u32,
}

impl Label {
    pub fn new(directory: &str, target: &str, variant: impl Hash) -> Self {
        let NameParts {
            directory: parent,
            stem,
            extension,
        } = NameParts::of(target);
        let hidden = if is_plain(stem) { "" } else { stem };
        let hash = FxBuildHasher.hash_one((directory, parent, hidden, extension, variant));
        Self {
            hash: (hash >> 32) as u32,
            segment: 0,
        }
    }

    /// The label of the recipe's next segment.
    #[must_use]
    pub fn next(self) -> Self {
        Self {
            segment: self.segment + 1,
            ..self
        }
    }

    /// The text, given the same `target` as [`Self::new`].
    pub fn spell(self, target: &str) -> String {
        let stem = NameParts::of(target).stem;
        let shown = if is_plain(stem) { stem } else { "target" };
        let segment = "+".repeat(self.segment as usize);
        format!("{shown}-{:08x}{segment}", self.hash)
    }
}
