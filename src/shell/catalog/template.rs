//! File names with placeholders, such as `{source:stem}.obj`.

use super::lists::{List, ListNames, Lists};
use crate::host::name;

#[derive(Debug)]
pub struct Template {
    /// Each placeholder, with the text before it.
    placeholders: Vec<(String, Placeholder)>,
    end: String,
}

#[derive(Debug)]
struct Placeholder {
    list: List,
    choice: Choice,
    part: Part,
}

/// Which values of its list a placeholder stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Choice {
    Each,
    First,
    Last,
}

/// What a placeholder takes of `dir\a.c`.
#[derive(Debug)]
enum Part {
    Whole,
    /// `dir\`
    Directory,
    /// `a.c`
    Name,
    /// `a`
    Stem,
    /// `dir\a`
    Root,
    /// The name in `name;2`, as `mt` is given a resource.
    BeforeSemicolon,
    /// Each of `a` and `b` in `a,b`, as `-Wl,` has them.
    BetweenCommas,
    /// The whole, with this extension if it has none.
    WithExtension(String),
    /// The whole, with the second extension for the first. A value with another gives no name.
    Replacing(String, String),
}

impl Template {
    pub fn parse(text: &str, names: &ListNames<'_>) -> Result<Self, String> {
        let mut placeholders = Vec::new();
        let mut rest = text;
        while let Some((before, after)) = rest.split_once('{') {
            let Some((inside, after)) = after.split_once('}') else {
                return Err(format!("'{text}' lacks a '}}'"));
            };
            placeholders.push((before.to_owned(), Placeholder::parse(inside, names)?));
            rest = after;
        }
        Ok(Self {
            placeholders,
            end: rest.to_owned(),
        })
    }

    /// Whether it gives one name for each value of `list`, and depends on no other list.
    pub fn follows(&self, list: List) -> bool {
        matches!(&self.placeholders[..], [(_, only)] if only.list == list && only.choice == Choice::Each)
    }

    /// Adds a name for each choice of values. An empty list leaves no choice, and so gives none.
    pub fn expand(&self, lists: &Lists<'_>, names: &mut Vec<String>) {
        self.expand_from(0, "", lists, names);
    }

    fn expand_from(&self, index: usize, start: &str, lists: &Lists<'_>, names: &mut Vec<String>) {
        let Some((before, placeholder)) = self.placeholders.get(index) else {
            return names.push([start, &self.end].concat());
        };
        let values = || lists.values(placeholder.list);
        let (skipped, count) = match placeholder.choice {
            Choice::Each => (0, usize::MAX),
            Choice::First => (0, 1),
            Choice::Last => (values().count().saturating_sub(1), 1),
        };
        let splits = matches!(placeholder.part, Part::BetweenCommas);
        let chosen = values().skip(skipped).take(count);
        for value in chosen.flat_map(|value| value.split(|letter| splits && letter == ',')) {
            let Some((part, extension)) = placeholder.part.of(value) else {
                continue;
            };
            if index + 1 == self.placeholders.len() {
                names.push([start, before, part, extension, &self.end].concat());
            } else {
                let start = [start, before, part, extension].concat();
                self.expand_from(index + 1, &start, lists, names);
            }
        }
    }
}

impl Placeholder {
    fn parse(text: &str, names: &ListNames<'_>) -> Result<Self, String> {
        let mut words = text.split(':').peekable();
        let list = names.find(words.next().unwrap_or_default())?;
        let choice = match words.next_if(|word| matches!(*word, "first" | "last")) {
            Some("first") => Choice::First,
            Some(_) => Choice::Last,
            None => Choice::Each,
        };
        let part = match words.next() {
            None => Part::Whole,
            Some("dir") => Part::Directory,
            Some("name") => Part::Name,
            Some("stem") => Part::Stem,
            Some("root") => Part::Root,
            Some(";") => Part::BeforeSemicolon,
            Some(",") => Part::BetweenCommas,
            Some(extension) if extension.starts_with('.') => match extension.split_once('=') {
                Some((old, new)) => Part::Replacing(old.into(), new.into()),
                None => Part::WithExtension(extension.into()),
            },
            Some(other) => {
                return Err(format!(
                    "'{other}' in '{{{text}}}' is not first, last, dir, name, stem, root, ';', ',' or an extension"
                ));
            }
        };
        if words.next().is_some() {
            return Err(format!("'{{{text}}}' has too many modifiers"));
        }
        Ok(Self { list, choice, part })
    }
}

impl Part {
    /// The part of the value, and what is added to it.
    fn of<'a>(&'a self, value: &'a str) -> Option<(&'a str, &'a str)> {
        let part = match self {
            Self::WithExtension(extension) if name::split_extension(value).1.is_empty() => {
                return Some((value, extension));
            }
            Self::Replacing(old, new) => {
                let (root, extension) = name::split_extension(value);
                return extension.eq_ignore_ascii_case(old).then_some((root, new));
            }
            Self::Whole | Self::BetweenCommas | Self::WithExtension(_) => value,
            Self::Directory => name::split_file(value).0,
            Self::Name => name::split_file(value).1,
            Self::Stem => name::split_extension(name::split_file(value).1).0,
            Self::Root => name::split_extension(value).0,
            Self::BeforeSemicolon => value.split(';').next().unwrap_or(value),
        };
        Some((part, ""))
    }
}
