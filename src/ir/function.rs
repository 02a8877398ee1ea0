//! The macro functions. The reader calls them, and so does lowering when they hold filename macros.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::host::name::{self, SEPARATORS};

/// A macro function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Function {
    /// `subst`
    Substitute,
    /// `substi`
    SubstituteAnyCase,
    /// `findstring`
    Find,
    /// `findstringi`
    FindAnyCase,
    /// `strip`
    Strip,
    /// `filter`
    Filter,
    /// `filteri`
    FilterAnyCase,
    /// `filterout`
    FilterOut,
    /// `filterouti`
    FilterOutAnyCase,
    /// `patsubst`
    Rewrite,
    /// `patsubsti`
    RewriteAnyCase,
    /// `basename`
    BaseName,
    /// `abspath`
    AbsolutePath,
    /// `uppercase`
    UpperCase,
    /// `lowercase`
    LowerCase,
}

impl Function {
    /// Every function.
    pub const ALL: [Self; 15] = [
        Self::Substitute,
        Self::SubstituteAnyCase,
        Self::Find,
        Self::FindAnyCase,
        Self::Strip,
        Self::Filter,
        Self::FilterAnyCase,
        Self::FilterOut,
        Self::FilterOutAnyCase,
        Self::Rewrite,
        Self::RewriteAnyCase,
        Self::BaseName,
        Self::AbsolutePath,
        Self::UpperCase,
        Self::LowerCase,
    ];

    /// The function that a makefile calls by this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|function| function.name() == name)
    }

    /// The name that a makefile calls it by.
    pub fn name(self) -> &'static str {
        self.signature().0
    }

    /// How many arguments it takes.
    pub fn arity(self) -> usize {
        self.signature().1
    }

    fn signature(self) -> (&'static str, usize) {
        match self {
            Self::Substitute => ("subst", 3),
            Self::SubstituteAnyCase => ("substi", 3),
            Self::Find => ("findstring", 2),
            Self::FindAnyCase => ("findstringi", 2),
            Self::Strip => ("strip", 1),
            Self::Filter => ("filter", 2),
            Self::FilterAnyCase => ("filteri", 2),
            Self::FilterOut => ("filterout", 2),
            Self::FilterOutAnyCase => ("filterouti", 2),
            Self::Rewrite => ("patsubst", 3),
            Self::RewriteAnyCase => ("patsubsti", 3),
            Self::BaseName => ("basename", 1),
            Self::AbsolutePath => ("abspath", 1),
            Self::UpperCase => ("uppercase", 1),
            Self::LowerCase => ("lowercase", 1),
        }
    }

    /// The text as this function compares it. Every character keeps its offset.
    fn compared(self, text: &str) -> Cow<'_, str> {
        let fold = |character: char| {
            let lower = character.to_lowercase().next();
            lower
                .filter(|lower| lower.len_utf8() == character.len_utf8())
                .unwrap_or(character)
        };
        if self.name().ends_with('i') {
            text.chars().map(fold).collect()
        } else {
            text.into()
        }
    }

    /// About how many bytes the result has at most, to be asked before it is made.
    pub fn size_bound(self, arguments: &[String], directory: &str) -> usize {
        let input = arguments.last().map_or("", String::as_str);
        let (count, added) = match (self, arguments) {
            (Self::Substitute | Self::SubstituteAnyCase, [old, new, _])
                if !old.is_empty() && new.len() > old.len() =>
            {
                (
                    self.compared(input).matches(&*self.compared(old)).count(),
                    new.len() - old.len(),
                )
            }
            (Self::Rewrite | Self::RewriteAnyCase, [_, new, _]) => {
                (input.split_ascii_whitespace().count(), new.len())
            }
            (Self::AbsolutePath, _) => {
                (input.split_ascii_whitespace().count(), directory.len() + 1)
            }
            _ => (0, 0),
        };
        count.saturating_mul(added).saturating_add(input.len())
    }

    /// The result for expanded arguments. `directory` is the Windows name of the current one.
    pub fn apply(self, arguments: &[String], directory: &str) -> String {
        let argument = |index: usize| arguments.get(index).map_or("", String::as_str);
        let first = argument(0);
        let input = argument(self.arity() - 1);
        let items = input.split_ascii_whitespace();
        match self {
            Self::Substitute | Self::SubstituteAnyCase => self.replace(first, argument(1), input),
            Self::Find | Self::FindAnyCase => {
                let found = self.compared(input).contains(&*self.compared(first));
                if found { first } else { "" }.to_owned()
            }
            Self::Strip => join(items),
            Self::Filter | Self::FilterAnyCase => {
                let patterns = PatternSet::new(&self.compared(first));
                join(items.filter(|item| patterns.matches(&self.compared(item))))
            }
            Self::FilterOut | Self::FilterOutAnyCase => {
                let patterns = PatternSet::new(&self.compared(first));
                join(items.filter(|item| !patterns.matches(&self.compared(item))))
            }
            Self::Rewrite | Self::RewriteAnyCase => {
                let pattern = Pattern::new(&self.compared(first));
                let new = Pattern::new(argument(1));
                join(items.map(|item| match pattern.stem(&self.compared(item)) {
                    Some(stem) => Cow::Owned(new.filled(&item[stem])),
                    None => Cow::Borrowed(item),
                }))
            }
            Self::BaseName => join(items.map(|item| match item.rfind(['.', '\\', '/']) {
                Some(dot) if item[dot..].starts_with('.') => &item[..dot],
                _ => item,
            })),
            Self::AbsolutePath => join(items.map(|item| absolute(item, directory))),
            Self::UpperCase => input.to_uppercase(),
            Self::LowerCase => input.to_lowercase(),
        }
    }

    fn replace(self, old: &str, new: &str, input: &str) -> String {
        if old.is_empty() {
            return input.to_owned();
        }
        let mut result = String::with_capacity(input.len());
        let mut done = 0;
        for (start, _) in self.compared(input).match_indices(&*self.compared(old)) {
            result.push_str(&input[done..start]);
            result.push_str(new);
            done = start + old.len();
        }
        result + &input[done..]
    }
}

fn join(items: impl Iterator<Item = impl AsRef<str>>) -> String {
    let mut list = String::new();
    for item in items.filter(|item| !item.as_ref().is_empty()) {
        if !list.is_empty() {
            list.push(' ');
        }
        list.push_str(item.as_ref());
    }
    list
}

fn absolute(item: &str, directory: &str) -> String {
    let (prefix, path) = item
        .strip_prefix(r"\\?\")
        .map_or(("", item), |path| (r"\\?\", path));
    let here = name::split_drive(directory).0;
    let (drive, rest) = name::split_drive(path);
    let whole = match rest.strip_prefix(SEPARATORS) {
        Some(below) if drive.is_empty() && !below.starts_with(SEPARATORS) => [here, rest].concat(),
        Some(_) => path.to_owned(),
        None if drive.is_empty() || drive.eq_ignore_ascii_case(here) => name::join(directory, rest),
        None => format!("{drive}\\{rest}"),
    };
    let tidied = name::tidy(&whole).replace('/', "\\");
    let end = if path.ends_with(SEPARATORS) && !tidied.ends_with('\\') {
        "\\"
    } else {
        ""
    };
    [prefix, &tidied, end].concat()
}

/// The patterns of a `filter`.
#[derive(Default)]
struct PatternSet {
    /// Those without a wildcard. One long list is often filtered out of another.
    whole: FxHashSet<String>,
    wild: Vec<Pattern>,
}

impl PatternSet {
    fn new(list: &str) -> Self {
        let mut set = Self::default();
        for pattern in list.split_ascii_whitespace().map(Pattern::new) {
            if pattern.suffix.is_some() {
                set.wild.push(pattern);
            } else {
                set.whole.insert(pattern.prefix);
            }
        }
        set
    }

    fn matches(&self, item: &str) -> bool {
        self.whole.contains(item) || self.wild.iter().any(|pattern| pattern.stem(item).is_some())
    }
}

/// Text with at most one wildcard, `%`. A backslash before it makes it plain.
struct Pattern {
    prefix: String,
    /// What follows the wildcard, if there is one.
    suffix: Option<String>,
}

impl Pattern {
    fn new(mut text: &str) -> Self {
        let mut prefix = String::new();
        while let Some((before, after)) = text.split_once('%') {
            let unescaped = before.strip_suffix('\\');
            prefix.push_str(unescaped.unwrap_or(before));
            if unescaped.is_none_or(|rest| rest.ends_with('\\')) {
                return Self {
                    prefix,
                    suffix: Some(after.to_owned()),
                };
            }
            prefix.push('%');
            text = after;
        }
        Self {
            prefix: prefix + text,
            suffix: None,
        }
    }

    /// The part of `item` that the wildcard matches, if the pattern matches.
    fn stem(&self, item: &str) -> Option<std::ops::Range<usize>> {
        let rest = item.strip_prefix(&self.prefix)?;
        let stem = match &self.suffix {
            Some(suffix) => rest.strip_suffix(suffix)?,
            None => rest.is_empty().then_some(rest)?,
        };
        Some(self.prefix.len()..self.prefix.len() + stem.len())
    }

    fn filled(&self, stem: &str) -> String {
        match &self.suffix {
            Some(suffix) => [&self.prefix, stem, suffix].concat(),
            None => self.prefix.clone(),
        }
    }
}
