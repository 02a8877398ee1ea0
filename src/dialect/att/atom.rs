//! Atoms: the names that assertions relate, with what has been said of each and what became of it.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::syntax::Statement;
use crate::diagnostic::Origin;

/// A place in [`Atoms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AtomId(pub u32);

pub type Place = Origin;

bitflags::bitflags! {
    /// The attributes that the engine knows. Each is written as a dot and its name.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    pub struct Attributes: u32 {
        const ACCEPT = 1;
        const AFTER = 1 << 1;
        const ALWAYS = 1 << 2;
        const ARCHIVE = 1 << 3;
        const ATTRIBUTE = 1 << 4;
        const BEFORE = 1 << 5;
        const COMMAND = 1 << 6;
        const DONTCARE = 1 << 7;
        const FORCE = 1 << 8;
        const FOREGROUND = 1 << 9;
        const FUNCTIONAL = 1 << 10;
        const IGNORE = 1 << 11;
        const IMMEDIATE = 1 << 12;
        const IMPLICIT = 1 << 13;
        const JOINT = 1 << 14;
        const LOCAL = 1 << 15;
        const MAKE = 1 << 16;
        const MULTIPLE = 1 << 17;
        const OPERATOR = 1 << 18;
        const PARAMETER = 1 << 19;
        const READ = 1 << 20;
        const REPEAT = 1 << 21;
        const SCAN = 1 << 22;
        const SEMAPHORE = 1 << 23;
        const STATE = 1 << 24;
        const TERMINAL = 1 << 25;
        const USE = 1 << 26;
        const VIRTUAL = 1 << 27;
    }
}

impl Attributes {
    /// The attribute that a word such as `.FORCE` names.
    pub fn named(word: &str) -> Option<Self> {
        Self::from_name(word.strip_prefix('.')?)
    }
}

/// The lines under an assertion, unexpanded and without their common indentation.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Action {
    pub text: String,
    /// Where its first line is.
    pub place: Origin,
    /// Whether a makefile may replace it without a warning.
    pub is_default: bool,
    /// The text as statements, once it has been run as a `.MAKE` action.
    #[serde(skip)]
    pub(super) statements: OnceCell<Rc<[Statement]>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    NotYet,
    /// Its prerequisites are being made.
    Active,
    /// Its shell action is running.
    Making,
    Exists,
    Failed,
    /// It could not be made, and is `.DONTCARE`.
    Ignored,
}

/// What a name was found to be.
#[derive(Clone, Debug)]
pub struct Binding {
    /// The name that finds it from the current directory: absolute if it is in a lower view.
    pub path: Rc<str>,
    /// The file's time in nanoseconds since 1970, if there is a file.
    pub time: Option<i64>,
    pub is_regular: bool,
    /// Zero is the top view.
    pub view: usize,
    /// The searched directory that held it, with its view; `.` if the name was found as it is.
    pub directory: Rc<str>,
}

impl Binding {
    /// That of a name that no file has.
    pub fn absent(path: Rc<str>) -> Self {
        Self { path, time: None, is_regular: false, view: 0, directory: ".".into() }
    }
}

/// What this run has learned of an atom. None of it is compiled into a `.mo`.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub status: Status,
    pub binding: Option<Binding>,
    /// Differs whenever the atom does, for those that depend on it.
    pub stamp: u64,
    /// What scanning found in it: files and state variables, but not what those include.
    pub implicit: Vec<AtomId>,
    pub is_scanned: bool,
    /// The metarule's source and stem.
    pub primary: Option<AtomId>,
    pub stem: Option<Rc<str>>,
    /// The metarule that was applied to it.
    pub rule: Option<AtomId>,
    /// The target that `.BIND.pattern` made it stand for.
    pub alias: Option<AtomId>,
    /// The prerequisites whose `.USE` or `.REQUIRE` has been obeyed.
    pub lenders: Vec<AtomId>,
    /// The `.REPEAT` prerequisites that have been made for it.
    pub repeated: Vec<AtomId>,
    /// `$(>)`: the prerequisites that are new or have changed.
    pub changed: Vec<AtomId>,
    pub is_triggered: bool,
    /// Whether its action, or `-t`, changes no more than its time.
    pub is_only_touched: bool,
    /// Whether `.ACCEPT : name` has been asserted.
    pub is_accepted: bool,
    /// Whether it is a member of a bound archive, and whether it is an archive that has some.
    pub is_member: bool,
    pub has_entries: bool,
    /// `$(^)`: the copy in a lower view that its action replaces.
    pub lower: Option<Rc<str>>,
    /// What a function returned.
    pub value: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Atom {
    pub name: Rc<str>,
    pub attributes: Attributes,
    /// Its user attributes, and its `.SCAN.x`.
    pub named: Vec<AtomId>,
    pub prerequisites: Vec<AtomId>,
    pub action: Option<Rc<Action>>,
    /// The `name=value` words among its prerequisites.
    pub scope: Vec<String>,
    /// All the targets that its action makes, if it makes several.
    pub joint: Option<Rc<[AtomId]>>,
    /// How many actions may hold it, if it is a semaphore.
    pub permits: u8,
    /// The assertion that gave its action, or else the first that had it as a target.
    pub place: Option<Origin>,
    #[serde(skip)]
    pub run: Progress,
}

impl Atom {
    pub fn has(&self, any: Attributes) -> bool {
        self.attributes.intersects(any)
    }

    /// Whether it has been the target of an assertion.
    pub fn is_target(&self) -> bool {
        self.place.is_some()
    }

    /// `X`, if the atom is the state variable `(X)`.
    pub fn variable(&self) -> Option<&str> {
        self.name.strip_prefix('(')?.strip_suffix(')')
    }

    /// The name that commands must use.
    pub fn path(&self) -> &Rc<str> {
        self.run.binding.as_ref().map_or(&self.name, |binding| &binding.path)
    }

    /// The time of the file that it is bound to.
    pub fn time(&self) -> Option<i64> {
        self.run.binding.as_ref()?.time
    }
}

/// `prefix%suffix`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pattern {
    pub prefix: String,
    pub suffix: String,
    pub has_directory: bool,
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

    /// What `%` stands for, if the name matches. It may be empty.
    pub fn strip<'a>(&self, name: &'a str) -> Option<&'a str> {
        // Most names fail at their last byte, and a call to compare would cost more.
        let ends_alike =
            name.bytes().rev().zip(self.suffix.bytes().rev()).all(|(one, other)| one == other);
        let rest = name.get(..name.len().checked_sub(self.suffix.len()).filter(|_| ends_alike)?)?;
        if self.prefix.is_empty() { Some(rest) } else { rest.strip_prefix(&self.prefix) }
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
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
        if pattern.prefix.is_empty()
            && pattern.suffix.len() > 2
            && super::automatic::is_special(&pattern.suffix)
        {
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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Atoms {
    pub rows: Vec<Atom>,
    /// In the order in which they are tried.
    pub metarules: Vec<Rc<Metarule>>,
    /// For `.SOURCE` and its kin, each atom such as `.SOURCE.%.c` with its pattern.
    pub associations: FxHashMap<String, Vec<(Association, AtomId)>>,
    /// Whether `.MAIN` holds the first target, for want of an assertion of its own.
    pub main_is_implied: bool,
    #[serde(skip)]
    by_name: FxHashMap<Rc<str>, AtomId>,
}

impl Atoms {
    pub fn find(&self, name: &str) -> Option<AtomId> {
        self.by_name.get(name).copied()
    }

    /// The atom with this name, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> AtomId {
        self.find(name).unwrap_or_else(|| {
            let (id, name) =
                (AtomId(u32::try_from(self.rows.len()).unwrap_or(u32::MAX)), Rc::<str>::from(name));
            self.by_name.insert(name.clone(), id);
            self.rows.push(Atom { name, ..Atom::default() });
            id
        })
    }

    pub fn ids(&self) -> impl Iterator<Item = AtomId> + use<> {
        (0..).take(self.rows.len()).map(AtomId)
    }

    /// The prerequisites of the atom with this name, if there is one.
    pub fn list(&self, name: &str) -> &[AtomId] {
        self.find(name).map_or(&[], |id| &self[id].prerequisites)
    }

    /// Indexes a table that was loaded, and says whether its ids are sound.
    pub fn revive(&mut self) -> bool {
        self.by_name =
            self.rows.iter().zip(0..).map(|(atom, id)| (atom.name.clone(), AtomId(id))).collect();
        let own = self.rows.iter().flat_map(|it| {
            it.named
                .iter()
                .chain(&it.prerequisites)
                .chain(it.joint.iter().flat_map(|all| all.iter()))
        });
        let others = self
            .metarules
            .iter()
            .map(|rule| &rule.atom)
            .chain(self.associations.values().flatten().map(|(_, id)| id));
        own.chain(others).all(|id| (id.0 as usize) < self.rows.len())
    }
}

impl std::ops::Index<AtomId> for Atoms {
    type Output = Atom;
    fn index(&self, id: AtomId) -> &Atom {
        &self.rows[id.0 as usize]
    }
}

impl std::ops::IndexMut<AtomId> for Atoms {
    fn index_mut(&mut self, id: AtomId) -> &mut Atom {
        &mut self.rows[id.0 as usize]
    }
}
