//! Flags as what they mean: the smallest pieces that sources and targets can share.

mod build_type;
mod compile;
mod include_path;
mod link;

use std::hash::Hash;

use rustc_hash::FxHashMap;

pub use self::build_type::BuildType;
pub use self::compile::{Compiler, Traits};
pub use self::link::link_settings;
use super::model::{Condition, SettingKind, Settings};
use super::word::{Part, Word, breaks_lists};
use crate::shell::bourne::quote;
use crate::shell::tool_call::{Language, Syntax};

/// Words that stand or fall together. Most have one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Setting {
    kind: SettingKind,
    condition: Condition,
    words: Vec<Word>,
}

impl Setting {
    pub fn new(kind: SettingKind, condition: Condition, word: Word) -> Self {
        Self {
            kind,
            condition,
            words: vec![word],
        }
    }

    pub fn kind(&self) -> SettingKind {
        self.kind
    }

    pub fn undefining(name: &str) -> Self {
        Self::new(
            SettingKind::CompileOptions,
            Condition::Always,
            Word::text(format!("-U{name}")),
        )
    }

    /// Whether only a source can have it, and never a target.
    pub fn is_of_source(&self) -> bool {
        matches!(self.kind, SettingKind::Language | SettingKind::Dependents)
    }

    /// The macro that it defines.
    pub fn macro_name(&self) -> Option<&str> {
        self.subject()
            .filter(|_| self.kind == SettingKind::Definitions)
    }

    /// A word for what it is about: its macro, its directory or its library.
    pub fn subject(&self) -> Option<&str> {
        let [Part::Text(text) | Part::Source(text) | Part::Built(text)] =
            self.words.last()?.parts()
        else {
            return None;
        };
        match self.kind {
            SettingKind::Definitions => text.split('=').next(),
            SettingKind::IncludeDirectories | SettingKind::LinkLibraries => text.rsplit('/').next(),
            _ => None,
        }
    }

    #[must_use]
    pub fn for_languages(mut self, languages: &[&str]) -> Self {
        let words = self.words.into_iter();
        self.words = words.map(|it| it.for_languages(languages)).collect();
        self
    }
}

pub fn language_name(language: Language) -> &'static str {
    match language {
        Language::C => "C",
        Language::Cxx => "CXX",
        Language::Resource => "RC",
        Language::Masm => "ASM_MASM",
        Language::Assembly => "ASM",
    }
}

/// The compilers that understand an option in this syntax.
fn condition_of(syntax: Syntax) -> Condition {
    match syntax {
        Syntax::Microsoft => Condition::Microsoft,
        Syntax::Gnu => Condition::Gnu,
    }
}

/// An option as one word, since a list drops repeats of a word such as `-Xclang`.
fn option_word(words: &[String]) -> Word {
    match words {
        [word] if !breaks_lists(word) => Word::text(word),
        _ => {
            let quoted: Vec<_> = words.iter().map(|word| quote(word)).collect();
            Word::text(format!("SHELL:{}", quoted.join(" ")))
        }
    }
}

/// The settings by condition and kind, each in its order.
pub fn gathered(settings: &[Setting]) -> Vec<Settings> {
    let mut all: Vec<Settings> = Vec::new();
    for Setting {
        kind,
        condition,
        words,
    } in settings
    {
        match all
            .iter_mut()
            .find(|it| (it.kind, it.condition) == (*kind, *condition))
        {
            Some(known) => known.words.extend(words.iter().cloned()),
            None => all.push(Settings {
                kind: *kind,
                condition: *condition,
                words: words.clone(),
                is_apart: false,
            }),
        }
    }
    all.sort_by_key(|it| (it.condition, it.kind));
    all
}

/// Groups items by the lists that hold them. Each group has those lists' indices, and its items.
///
/// ```text
/// [a b c] [a b] [a d]         0 1 2: a        0 1: b      0: c        2: d
/// ```
pub fn by_holders<Item: Clone + Eq + Hash>(lists: &[Vec<Item>]) -> Vec<(Vec<usize>, Vec<Item>)> {
    let mut holders: FxHashMap<&Item, Vec<usize>> = FxHashMap::default();
    let mut order = Vec::new();
    for (index, list) in lists.iter().enumerate() {
        for item in list {
            let known = holders.entry(item).or_default();
            if known.is_empty() {
                order.push(item);
            }
            if known.last() != Some(&index) {
                known.push(index);
            }
        }
    }
    let mut groups: Vec<(Vec<usize>, Vec<Item>)> = Vec::new();
    let mut places = FxHashMap::default();
    for item in order {
        let place = *places.entry(&holders[item]).or_insert(groups.len());
        if place == groups.len() {
            groups.push((holders[item].clone(), Vec::new()));
        }
        groups[place].1.push(item.clone());
    }
    groups
}
