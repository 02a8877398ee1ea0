//! Atoms: the names that assertions relate, with what has been said of each and what became of it.

use std::cell::OnceCell;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::diagnostic::Origin;
use crate::dialect::att::syntax::Statement;

/// In a list of prerequisites or goals, what follows this waits for all that precedes it.
pub const BARRIER: &str = "-";

/// Whether the name is one that the evaluator or the base rules reserve, such as `.SOURCE.c`.
pub fn is_special(name: &str) -> bool {
    name.strip_prefix('.')
        .is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_uppercase()))
}

/// Whether the name is that of `.SOURCE` or one of its kin.
pub fn is_search_list(name: &str) -> bool {
    name == ".SOURCE" || name.starts_with(".SOURCE.")
}

/// An index into the table of atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct AtomId(pub u32);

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
        const FAILURE = 1 << 28;
        const BATCH = 1 << 29;
        const BATCHED = 1 << 30;
        /// Its action reads its prerequisites but not what they include, as a copy does.
        const SHALLOW = 1 << 31;
    }
}

impl Attributes {
    /// A prerequisite with one of these never makes its target out of date.
    pub const UNCOUNTED: Self = Self::IGNORE
        .union(Self::USE)
        .union(Self::SEMAPHORE)
        .union(Self::AFTER)
        .union(Self::BEFORE);

    /// Those that a `.USE` atom passes on to its targets.
    #[must_use]
    pub fn inheritable(self) -> Self {
        self - Self::USE - Self::ATTRIBUTE
    }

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
    pub statements: OnceCell<Rc<[Statement]>>,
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
    /// The binding of a name that no file has.
    pub fn absent(path: Rc<str>) -> Self {
        Self {
            path,
            time: None,
            is_regular: false,
            view: 0,
            directory: ".".into(),
        }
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
    pub obeyed: Vec<AtomId>,
    /// The `.REPEAT` prerequisites that have been made for it.
    pub repeated: Vec<AtomId>,
    /// `$(>)`: the prerequisites that are new or have changed.
    pub changed: Vec<AtomId>,
    /// Whether its action has asked for that.
    pub asks_for_changed: bool,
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

    /// Whether it is made only when its parent's action fails.
    pub fn is_rescue(&self) -> bool {
        self.attributes
            .contains(Attributes::AFTER | Attributes::FAILURE)
    }

    /// Whether it is one of several targets of a metarule, whose action need not write them all.
    pub fn is_optional_output(&self) -> bool {
        self.run.rule.is_some() && self.joint.is_some()
    }

    /// Whether it has been the target of an assertion.
    pub fn is_target(&self) -> bool {
        self.place.is_some()
    }

    /// `X`, if the atom is the state variable `(X)`.
    pub fn variable(&self) -> Option<&str> {
        self.name.strip_prefix('(')?.strip_suffix(')')
    }

    pub fn is_barrier(&self) -> bool {
        &*self.name == BARRIER
    }

    /// Whether the name starts with a dot and is no path, so that it is never a default goal.
    pub fn is_dotted(&self) -> bool {
        self.name.starts_with('.') && !self.name.contains('/')
    }

    /// Whether the atom stands for a file, which may be missing.
    pub fn names_file(&self) -> bool {
        !self.has(Attributes::VIRTUAL | Attributes::STATE) && self.variable().is_none()
    }

    /// Whether it is bound to a regular file.
    pub fn is_regular(&self) -> bool {
        self.run
            .binding
            .as_ref()
            .is_some_and(|binding| binding.is_regular)
    }

    /// The view that it is bound in. Zero is the top one.
    pub fn view(&self) -> usize {
        self.run.binding.as_ref().map_or(0, |binding| binding.view)
    }

    /// The unexpanded text of its action; empty if it has none.
    pub fn action_text(&self) -> &str {
        self.action.as_ref().map_or("", |action| &action.text)
    }

    /// The name that commands must use.
    pub fn path(&self) -> &Rc<str> {
        self.run
            .binding
            .as_ref()
            .map_or(&self.name, |binding| &binding.path)
    }

    /// The time of the file that it is bound to.
    pub fn time(&self) -> Option<i64> {
        self.run.binding.as_ref()?.time
    }
}
