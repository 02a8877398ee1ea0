//! The dependency lines that the reader has collected, with their scripts and attributes. They wait
//! here since a later line may change a search path or give an attribute.

use rustc_hash::FxHashMap;

use super::attributes::{Attribute, Attributes};
use super::dependency::DependencyLine;
use super::macros::{Macros, literal};
use super::script_line::ScriptLine;
use crate::host::name;

/// The kinds of file, in the order in which they are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileKind {
    BuiltIn,
    Initialization,
    Makefile,
}

/// A dependency line with its script.
#[derive(Debug)]
pub struct Entry {
    pub line: DependencyLine,
    pub file_kind: FileKind,
    /// The line's own, over the defaults of its time.
    pub attributes: Attributes,
    pub script: Vec<ScriptLine>,
}

#[derive(Debug, Default)]
pub struct Rules {
    entries: Vec<Entry>,
    /// The attributes of all later targets.
    defaults: Attributes,
    /// Those that `.ATTRIBUTE : target` gave, by the target's key.
    given: FxHashMap<String, Attributes>,
    /// Whether an indented line belongs to the last entry.
    is_open: bool,
}

impl Rules {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn has_any_from(&self, kind: FileKind) -> bool {
        self.entries
            .iter()
            .rev()
            .any(|entry| entry.file_kind == kind)
    }

    /// Adds a line, whose script may follow. The first goal among them defines `FIRSTTARGET`.
    pub fn open(&mut self, line: DependencyLine, file_kind: FileKind, macros: &mut Macros) {
        let attributes = self.defaults.then(line.attributes());
        if file_kind == FileKind::Makefile
            && !attributes.is_off(Attribute::DEFAULT)
            && macros.get("FIRSTTARGET").is_none()
            && let Some(first) = line.targets().iter().find(|target| can_be_default(target))
        {
            macros.put("FIRSTTARGET", literal(first));
        }
        self.entries.push(Entry {
            line,
            file_kind,
            attributes,
            script: Vec::new(),
        });
        self.is_open = true;
    }

    pub fn takes_script(&self) -> bool {
        self.is_open
    }

    pub fn add_script_line(&mut self, line: ScriptLine) {
        if let Some(entry) = self.entries.last_mut() {
            entry.script.push(line);
        }
    }

    pub fn close(&mut self) {
        self.is_open = false;
    }

    /// `.REJECT_RULES`
    pub fn reject_inference_rules(&mut self) {
        self.entries
            .retain(|entry| !entry.line.targets().iter().any(|name| name.contains('%')));
    }

    pub fn defaults_mut(&mut self) -> &mut Attributes {
        &mut self.defaults
    }

    /// Gives attributes to these targets, or with none to all later ones.
    pub fn give(&mut self, attributes: Attributes, targets: &[String], macros: &mut Macros) {
        if targets.is_empty() {
            self.give_to_all(attributes, macros);
        }
        for target in targets {
            let given = self.given.entry(name::key(target)).or_default();
            *given = given.then(attributes);
        }
    }

    /// Changes the defaults, which a makefile can ask about: `$(.SILENT)` is 0 or 1.
    pub fn give_to_all(&mut self, attributes: Attributes, macros: &mut Macros) {
        self.defaults = self.defaults.then(attributes);
        for (name, is_on) in attributes.settings() {
            macros.put_truth(&name, is_on);
        }
    }

    /// The final attributes of one of the entry's targets.
    pub fn attributes(&self, entry: &Entry, target: &str) -> Attributes {
        match self.given.get(&name::key(target)) {
            Some(given) => entry.attributes.then(*given),
            None => entry.attributes,
        }
    }
}

/// Whether the target could be the goal when none is named.
pub fn can_be_default(target: &str) -> bool {
    !target.contains('%') && (!target.starts_with('.') || target.contains(name::SEPARATORS))
}
