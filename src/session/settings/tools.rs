//! The `[tools]` of `nmake.toml`: the command for a name, a description of the tool, or both.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use toml::Spanned;

use crate::shell::catalog::{Catalog, CommandSetting, Entry, InvalidEntry};

#[derive(Debug, Default, Deserialize)]
pub struct ToolSettings(BTreeMap<Spanned<String>, ToolSetting>);

impl ToolSettings {
    /// Each name that has a command, with that.
    pub fn commands(&self) -> impl Iterator<Item = (&str, &CommandSetting)> {
        let all = self.0.iter();
        all.filter_map(|(name, tool)| Some((name.get_ref().as_str(), tool.0.command.as_ref()?)))
    }

    /// The descriptions, or else the offset of a bad one's name and what is wrong with it.
    pub fn catalog(&self) -> Result<Catalog, (usize, String)> {
        let described = self.0.iter().filter(|(_, tool)| !tool.0.is_only_command());
        let entries = described.map(|(name, tool)| (name.get_ref().clone(), tool.0.clone()));
        Catalog::with(&entries.collect()).map_err(|InvalidEntry { name, message }| {
            let key = self.0.keys().find(|key| *key.get_ref() == name);
            let offset = key.map_or(0, |key| key.span().start);
            (offset, format!("tool '{name}': {message}"))
        })
    }
}

#[derive(Debug)]
struct ToolSetting(Entry);

// An untagged enum would hide which key of the table is wrong.
impl<'de> Deserialize<'de> for ToolSetting {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ToolVisitor).map(Self)
    }
}

struct ToolVisitor;

fn running(command: CommandSetting) -> Entry {
    Entry {
        command: Some(command),
        ..Entry::default()
    }
}

impl<'de> Visitor<'de> for ToolVisitor {
    type Value = Entry;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(
            "a command, as a string or a list of strings, or a table that describes the tool",
        )
    }

    fn visit_str<E>(self, line: &str) -> Result<Entry, E> {
        Ok(running(CommandSetting::Line(line.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, words: A) -> Result<Entry, A::Error> {
        CommandSetting::deserialize(SeqAccessDeserializer::new(words)).map(running)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Entry, A::Error> {
        Entry::deserialize(MapAccessDeserializer::new(table))
    }
}
