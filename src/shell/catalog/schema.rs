//! An entry of `[tools]`, as `tools.toml` and `nmake.toml` write it.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// A family of programs that the rest of nmake treats alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tool {
    /// `cl` and its look-alikes.
    #[serde(rename = "cl")]
    Compiler,
    /// `cc`, `gcc` and `clang`.
    #[serde(rename = "cc")]
    UnixCompiler,
    Fortran,
    Assembler,
    #[serde(rename = "rc")]
    ResourceCompiler,
    #[serde(rename = "link")]
    Linker,
    #[serde(rename = "lib")]
    Librarian,
    #[serde(rename = "ar")]
    UnixArchiver,
    #[serde(rename = "mt")]
    ManifestEmbedder,
    /// It starts the command that follows its own arguments.
    Launcher,
    Copy,
    Move,
    /// Any other program.
    #[default]
    Utility,
}

impl Tool {
    /// Whether ccache and its kin can stand before it.
    pub fn takes_launcher(self) -> bool {
        matches!(self, Self::Compiler | Self::UnixCompiler)
    }

    /// Whether it turns sources, which may include other files, into objects.
    pub fn compiles(self) -> bool {
        self.takes_launcher()
            || matches!(
                self,
                Self::Fortran | Self::Assembler | Self::ResourceCompiler
            )
    }

    pub fn archives(self) -> bool {
        matches!(self, Self::Librarian | Self::UnixArchiver)
    }
}

/// How options are spelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Syntax {
    /// They start with `-`.
    #[default]
    Dash,
    /// They start with `-` or `/`.
    Slash,
    /// They start with `-` or `/`, and may be in any letter case.
    SlashAnyCase,
}

/// A program and its first arguments.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(untagged, expecting = "a command, as a string or a list of strings")]
pub enum CommandSetting {
    Line(String),
    List(Vec<String>),
}

/// What a tool reads and writes. `docs/reference/tools.md` explains each key.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Entry {
    pub command: Option<CommandSetting>,
    pub like: Option<String>,
    pub aliases: Vec<String>,
    pub kind: Option<Tool>,
    pub syntax: Option<Syntax>,
    pub variables: Option<[String; 2]>,
    pub options: BTreeMap<String, Vec<String>>,
    pub extensions: BTreeMap<String, Vec<String>>,
    pub operands: Option<Vec<String>>,
    pub sources_if: Vec<String>,
    pub defaults: Vec<DefaultEntry>,
    pub reads: Vec<FileEntry>,
    pub searches: Vec<FileEntry>,
    pub writes: Vec<FileEntry>,
    pub may_write: Vec<FileEntry>,
    pub may_write_any: Vec<FileEntry>,
    pub shares: Vec<FileEntry>,
    pub removes: Vec<FileEntry>,
    pub makes_directories: Vec<FileEntry>,
    pub linker: Option<String>,
    pub links_with: Vec<FileEntry>,
    pub includes: Option<bool>,
    pub captures_output: Option<bool>,
    pub generates_if: Option<Vec<String>>,
    pub unknown_if: Vec<String>,
}

impl Entry {
    /// Whether it only says which program to run, and nothing of what that does.
    pub fn is_only_command(&self) -> bool {
        let bare = Self {
            command: self.command.clone(),
            ..Self::default()
        };
        self.command.is_some() && *self == bare
    }

    /// The name of the tool that gets `links_with`, if there is any.
    pub fn linker_name(&self) -> Option<&str> {
        if self.links_with.is_empty() {
            return None;
        }
        Some(self.linker.as_deref().unwrap_or("link"))
    }

    /// This entry on top of `base`: lists are joined, and single values replace those of `base`.
    pub fn over(mut self, base: &Self) -> Self {
        let base = base.clone();
        for (own, inherited) in [
            (&mut self.options, base.options),
            (&mut self.extensions, base.extensions),
        ] {
            for (name, spellings) in inherited {
                own.entry(name).or_default().extend(spellings);
            }
        }
        for (own, inherited) in [
            (&mut self.reads, base.reads),
            (&mut self.searches, base.searches),
            (&mut self.writes, base.writes),
            (&mut self.may_write, base.may_write),
            (&mut self.may_write_any, base.may_write_any),
            (&mut self.shares, base.shares),
            (&mut self.removes, base.removes),
            (&mut self.makes_directories, base.makes_directories),
            (&mut self.links_with, base.links_with),
        ] {
            own.splice(..0, inherited);
        }
        // The first default that applies wins.
        self.defaults.extend(base.defaults);
        self.sources_if.extend(base.sources_if);
        self.unknown_if.extend(base.unknown_if);
        Self {
            like: None,
            kind: self.kind.or(base.kind),
            syntax: self.syntax.or(base.syntax),
            variables: self.variables.or(base.variables),
            operands: self.operands.or(base.operands),
            linker: self.linker.or(base.linker),
            includes: self.includes.or(base.includes),
            captures_output: self.captures_output.or(base.captures_output),
            generates_if: self.generates_if.or(base.generates_if),
            ..self
        }
    }
}

/// The value of a list that the arguments leave empty.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DefaultEntry {
    pub list: String,
    pub name: String,
    #[serde(default, rename = "if")]
    pub condition: String,
    /// Whether it also completes a value that is a directory or has no extension.
    #[serde(default)]
    pub completes: bool,
}

/// A file's name with placeholders, written alone or as `{ name = "...", if = "..." }`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileEntry {
    pub name: String,
    pub condition: String,
}

// An untagged enum would hide which key of the table is wrong.
impl<'de> Deserialize<'de> for FileEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FileVisitor)
    }
}

struct FileVisitor;

impl<'de> Visitor<'de> for FileVisitor {
    type Value = FileEntry;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a file's name, or a table with `name` and `if`")
    }

    fn visit_str<E>(self, name: &str) -> Result<FileEntry, E> {
        Ok(FileEntry {
            name: name.to_owned(),
            condition: String::new(),
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<FileEntry, A::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Table {
            name: String,
            #[serde(default, rename = "if")]
            condition: String,
        }
        let Table { name, condition } = Table::deserialize(MapAccessDeserializer::new(map))?;
        Ok(FileEntry { name, condition })
    }
}
