//! What programs read and write, as data: `tools.toml`, and the entries of `nmake.toml` over it.
//!
//! An [`Entry`] sorts a tool's arguments into named lists, and makes file names from those:
//!
//! ```text
//! [tools.bison]
//! options = { parser = ["-o *"] }             bison -o p.c p.y
//! operands = ["grammar"]
//! reads = ["{grammar}"]                       p.y
//! writes = ["{parser}", "{parser:root}.h"]    p.c and p.h
//! ```

mod arguments;
mod description;
mod lists;
mod schema;
mod template;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use serde::Deserialize;

pub use self::description::{Description, ToolUse};
pub use self::schema::{CommandSetting, Entry, Tool};
use super::lookup::tool_key;
use crate::host::name;

const BUILT_IN: &str = include_str!("tools.toml");

/// The descriptions of all known programs.
#[derive(Debug, Default)]
pub struct Catalog {
    own: Table,
    /// Read at its first use, which a build with nothing to do never comes to.
    built_in: OnceLock<Table>,
}

/// What is wrong with an entry.
#[derive(Debug)]
pub struct InvalidEntry {
    pub name: String,
    pub message: String,
}

impl Catalog {
    /// The built-in descriptions, with the user's `entries` over them.
    pub fn with(entries: &BTreeMap<String, Entry>) -> Result<Self, InvalidEntry> {
        let mut catalog = Self::default();
        if !entries.is_empty() {
            catalog.own = Table::new(entries, Some(catalog.built_in()))?;
        }
        Ok(catalog)
    }

    fn built_in(&self) -> &Table {
        #[derive(Deserialize)]
        struct File {
            tools: BTreeMap<String, Entry>,
        }
        self.built_in.get_or_init(|| {
            let file: File = toml::from_str(BUILT_IN).expect("the tests parse tools.toml");
            Table::new(&file.tools, None).expect("the tests check tools.toml")
        })
    }

    /// The description of a command, and how many of its arguments are part of the tool's name,
    /// as `-E copy` is of `cmake -E copy`.
    pub fn find(&self, program: &str, arguments: &[String]) -> Option<(&Arc<Description>, usize)> {
        let key = tool_key(program);
        // `clang-cl-19`, `ml64` and `x86_64-w64-mingw32-gcc`.
        let unversioned = key.trim_end_matches(|last: char| last.is_ascii_digit() || last == '.');
        let unversioned = unversioned.trim_end_matches('-');
        let prefixed = || {
            let (_, last) = unversioned.rsplit_once('-')?;
            self.find_named(&format!("*-{last}"), arguments)
        };
        self.find_named(&key, arguments)
            .or_else(|| self.find_named(unversioned, arguments))
            .or_else(prefixed)
    }

    fn find_named(&self, key: &str, arguments: &[String]) -> Option<(&Arc<Description>, usize)> {
        let own = self.own.find(key, arguments);
        own.or_else(|| self.built_in().find(key, arguments))
    }

    /// The family of a program, whatever its arguments.
    pub fn tool(&self, program: &str) -> Option<Tool> {
        Some(self.find(program, &[])?.0.tool())
    }
}

#[derive(Debug, Default)]
struct Table {
    /// For each program, its forms: those with the most words first.
    programs: FxHashMap<String, Vec<Form>>,
    /// For `like`: each name's entry, with what that inherits.
    entries: FxHashMap<String, Arc<Entry>>,
}

/// A program with certain first arguments.
#[derive(Debug)]
struct Form {
    words: Vec<String>,
    description: Arc<Description>,
}

/// A tool's name, with the program in it spelled as [`tool_key`] does.
fn normalized(name: &str) -> String {
    match name.split_once(' ') {
        Some((program, words)) => format!("{} {words}", tool_key(program)),
        None => tool_key(name),
    }
}

impl Table {
    fn new(entries: &BTreeMap<String, Entry>, base: Option<&Self>) -> Result<Self, InvalidEntry> {
        let mut table = Self::default();
        let mut pending: Vec<_> = entries.iter().collect();
        // An entry comes after the one that it is like, and after the linker that it runs.
        while !pending.is_empty() {
            let is_pending = |wanted: &str| {
                let wanted = normalized(wanted);
                pending.iter().any(|(name, _)| normalized(name) == wanted)
            };
            let is_ready = |(name, entry): &(&String, &Entry)| match &entry.like {
                Some(like) => normalized(like) == normalized(name) || !is_pending(like),
                None => base.is_some() || !entry.linker_name().is_some_and(is_pending),
            };
            let Some(place) = pending.iter().position(is_ready) else {
                return Err(InvalidEntry {
                    name: pending[0].0.clone(),
                    message: "its `like` leads in a circle".to_owned(),
                });
            };
            let (name, entry) = pending.remove(place);
            table
                .add(name, entry, base)
                .map_err(|message| InvalidEntry {
                    name: name.clone(),
                    message,
                })?;
        }
        Ok(table)
    }

    fn add(&mut self, name: &str, entry: &Entry, base: Option<&Self>) -> Result<(), String> {
        let mut entry = entry.clone();
        if let Some(like) = &entry.like {
            let key = normalized(like);
            let found = self.entries.get(&key).or_else(|| base?.entries.get(&key));
            let found =
                found.ok_or_else(|| format!("it is like '{like}', which is not described"))?;
            entry = entry.over(found);
        }
        let mut linker = None;
        if let Some(name) = entry.linker_name() {
            let Some((found, _)) = base.unwrap_or(self).find(&tool_key(name), &[]) else {
                return Err(format!("its linker '{name}' is not built in"));
            };
            linker = Some(found.clone());
        }
        let description = Arc::new(Description::new(&entry, linker)?);
        let entry = Arc::new(entry);
        for name in entry.aliases.iter().map(String::as_str).chain([name]) {
            let name = normalized(name);
            let mut words = name.split_whitespace().map(str::to_owned);
            let program = words.next().ok_or("it has an empty name")?;
            let forms = self.programs.entry(program).or_default();
            let form = Form {
                words: words.collect(),
                description: description.clone(),
            };
            let place = forms.partition_point(|other| other.words.len() > form.words.len());
            forms.insert(place, form);
            self.entries.insert(name, entry.clone());
        }
        Ok(())
    }

    fn find(&self, key: &str, arguments: &[String]) -> Option<(&Arc<Description>, usize)> {
        let form = self
            .programs
            .get(key)?
            .iter()
            .find(|form| form.fits(arguments))?;
        Some((&form.description, form.words.len()))
    }
}

impl Form {
    fn fits(&self, arguments: &[String]) -> bool {
        let is_same = |(word, argument): (&String, &String)| {
            if name::has_wildcard(word) {
                name::matches_wildcard(word, argument)
            } else {
                self.description.is_same_word(word, argument)
            }
        };
        self.words.len() <= arguments.len() && self.words.iter().zip(arguments).all(is_same)
    }
}
