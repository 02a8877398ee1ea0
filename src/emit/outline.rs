//! What a makefile wrote, before its macros were expanded: all that a translation needs to keep its
//! names and comments. A dialect's reader makes one, and the [layout](super::layout) uses it.
//!
//! An outline never decides what is built. Where it disagrees with the graph, the graph is written.

use std::collections::BTreeMap;

use crate::diagnostic::Origin;

/// How deeply an outline's values may nest, since the layout follows them by recursion. A makefile
/// with deeper ones has all its macros fixed.
pub const DEPTH: usize = 40;

/// An index of [`Outline::values`].
pub type ValueId = usize;

/// A part of a line or of a macro's value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Text(String),
    Macro(ValueId),
    File(FileName, Portion),
    /// `$(SOURCES:.c=.obj)`
    Replace {
        from: String,
        to: String,
        subject: Vec<Term>,
    },
    /// The result of any other function, if it is known before the build, and its arguments.
    Computed {
        text: Option<String>,
        arguments: Vec<Term>,
    },
}

/// The names that differ from target to target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileName {
    Target,
    /// What an inference rule makes the target from.
    Source,
    /// All dependents, or those that are newer than the target.
    Dependents,
}

/// The part of a [`FileName`] that is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Portion {
    Whole,
    Directory,
    /// Without the directory.
    File,
    /// Without the directory and the extension.
    Stem,
    /// Without the extension.
    Root,
}

/// Who gave a macro its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Giver {
    Makefile,
    CommandLine,
    Environment,
    Nobody,
}

/// What becomes of a value if the environment has the macro too. That is how a recursive call gets
/// the macros of its caller's command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfInherited {
    /// It is undefined, predefined or only a default.
    IsReplaced,
    /// `CFLAGS = /W3`
    Stays,
    /// `CFLAGS = $(CFLAGS) /W3`
    IsMixed,
}

/// A macro as some line saw it. One that is redefined between its uses has several.
#[derive(Clone, Debug)]
pub struct Value {
    pub name: String,
    /// An earlier value stands in place of each reference to itself.
    pub terms: Vec<Term>,
    pub giver: Giver,
    pub if_inherited: IfInherited,
    /// The comment lines above its definitions, without their `#`.
    pub comment: Vec<String>,
    /// Its first definition's place among the makefile's, from one. Zero if it has none.
    pub rank: usize,
    /// How many lines its definitions fill.
    pub height: usize,
}

/// A dependency line or an inference rule, with its commands.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// Where it starts, if it has a macro or a comment.
    pub line: u32,
    pub comment: Vec<String>,
    /// In an inference rule, the directory of the targets. Empty if they are not known.
    pub targets: Vec<Term>,
    /// In an inference rule, the directory of the sources.
    pub dependents: Vec<Term>,
    pub is_rule: bool,
    pub commands: Vec<Command>,
}

/// One line of a recipe.
#[derive(Clone, Debug)]
pub struct Command {
    pub origin: Origin,
    pub terms: Vec<Term>,
    /// The content of each.
    pub inline_files: Vec<Vec<Term>>,
}

/// What is known of a macro on which the reading itself depended, as an `!IF` does.
#[derive(Clone, Debug, Default)]
pub struct Consulted {
    /// Its value, if a user might well give it again.
    pub value: Option<String>,
    /// The values that conditions compare it to, if it is meant to be set from outside. An empty
    /// one stands for undefined.
    pub choices: Vec<String>,
}

/// The wording of one reading of a makefile.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// The comment that opens the makefile.
    pub heading: Vec<String>,
    /// Each refers only to earlier ones.
    pub values: Vec<Value>,
    /// A block is left out if it has no macro, comment or command.
    pub blocks: Vec<Block>,
    pub consulted: BTreeMap<String, Consulted>,
    /// The macros on its command line, with their values.
    pub given: Vec<(String, String)>,
    /// The macros that are environment variables too.
    pub exported: Vec<ValueId>,
}

impl Outline {
    /// The outline of a makefile of which only the names of its macros are known.
    pub fn with_all_fixed<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let consulted = names.map(|name| (name.to_owned(), Consulted::default()));
        Self {
            consulted: consulted.collect(),
            ..Self::default()
        }
    }
}

impl Term {
    /// Text that only the build knows, and that comes of these terms.
    pub fn unknown(arguments: Vec<Self>) -> Self {
        Self::Computed {
            text: None,
            arguments,
        }
    }

    /// How deeply the terms nest, given that of each value.
    pub fn depth(terms: &[Self], of_values: &[usize]) -> usize {
        let depth = |term: &Self| match term {
            Self::Macro(id) => of_values[*id],
            _ if term.operands().is_empty() => 0,
            _ => 1 + Self::depth(term.operands(), of_values),
        };
        terms.iter().map(depth).max().unwrap_or(0)
    }

    /// The terms that it is computed from.
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Replace { subject, .. } => subject,
            Self::Computed { arguments, .. } => arguments,
            Self::Text(_) | Self::Macro(_) | Self::File(..) => &[],
        }
    }
}

/// Adds a term to a list, in which no two texts are neighbours.
pub fn push_term(terms: &mut Vec<Term>, term: Term) {
    match (terms.last_mut(), term) {
        (Some(Term::Text(last)), Term::Text(text)) => last.push_str(&text),
        (_, term) => terms.push(term),
    }
}

/// The expansion of `terms`, unless only the build knows it.
pub fn text_of(terms: &[Term], values: &[Value]) -> Option<String> {
    let mut whole = String::new();
    for term in terms {
        match term {
            Term::Text(text) => whole.push_str(text),
            Term::Macro(id) => whole.push_str(&text_of(&values[*id].terms, values)?),
            Term::Replace { from, to, subject } => {
                whole.push_str(&text_of(subject, values)?.replace(from, to));
            }
            Term::Computed { text, .. } => whole.push_str(text.as_ref()?),
            Term::File(..) => return None,
        }
    }
    Some(whole)
}

/// Calls `enter` for each macro in `terms`, and for those in its value too if that returns true.
pub fn visit_macros(terms: &[Term], values: &[Value], enter: &mut impl FnMut(ValueId) -> bool) {
    for term in terms {
        if let Term::Macro(id) = term
            && enter(*id)
        {
            visit_macros(&values[*id].terms, values, enter);
        }
        visit_macros(term.operands(), values, enter);
    }
}
