//! The entries of `.nmake-track`, and the line that each is written as.
//!
//! A line is a checksum, an [`Address`] and JSON. The address lets a reader find an entry without
//! parsing the others.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::host::file_version::FileVersion;

/// The width of a checksum or an address, in hexadecimal digits.
const DIGITS: usize = 16;

/// A hash of what an entry is about. A later line replaces an earlier one with its address.
pub type Address = u64;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Entry {
    Record(Record),
    Input(Input),
    Precompiled(Precompiled),
}

/// What a [`Record`] is about.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Key {
    /// The target's name from the build directory, and which of its `::` blocks this is.
    pub target: String,
    pub part: u32,
    /// Whether the step calls a sub-make, which may have a rule and a record for the same target.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub calls_make: bool,
}

/// How a target was last built.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub key: Key,
    /// The time of the target as it was built. The record holds for no other file.
    pub time: i64,
    /// A hash of its commands and their inline files.
    pub commands: u64,
    /// The same as text. A record from format 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    /// The variables that its tools read. One that was not set is empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<(String, String)>,
    /// The files that it read. Many targets share a header, so each has an entry of its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Address>,
    /// Those that changed while it was built, so that nobody knows which version it read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unsettled: Vec<String>,
    /// Whether a run of these commands has been observed, so that `inputs` has those of every tool.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub observed: bool,
    /// From format 1: headers of which only the name is known.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub headers: Vec<String>,
}

/// One version of a file that some target was built from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    /// From the build directory, or absolute.
    pub name: String,
    pub role: Role,
    /// `None` if the file was gone by the end of the step.
    pub version: Option<FileVersion>,
    /// What a response file held, or a summary of the names in a directory. It is judged by that alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

/// What a file was to the step that read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Dependent,
    Source,
    Header,
    ResponseFile,
    /// A precompiled header, or the target of the step that made it.
    Precompiled,
    /// Any other file that `--observe` has seen it read.
    Read,
    /// One that it has only looked for. All that counts is whether there is a version.
    Sought,
    /// A directory that it has listed.
    Listed,
}

impl Role {
    /// Whether only `--observe` learns of such files.
    pub fn is_observed(self) -> bool {
        matches!(self, Self::Read | Self::Sought | Self::Listed)
    }
}

/// Which step last wrote a precompiled header.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Precompiled {
    pub name: String,
    pub time: i64,
    /// That step's target.
    pub maker: String,
}

/// A line of format 1, after its checksum.
#[derive(Deserialize)]
struct FirstRecord {
    target: String,
    part: u32,
    time: i64,
    commands: u64,
    headers: Vec<String>,
}

impl From<FirstRecord> for Record {
    fn from(first: FirstRecord) -> Self {
        Self {
            key: Key {
                target: first.target,
                part: first.part,
                calls_make: false,
            },
            time: first.time,
            commands: first.commands,
            headers: first.headers,
            ..Self::default()
        }
    }
}

impl Key {
    pub fn address(&self) -> Address {
        let text = format!("record {} {} {}", self.part, self.calls_make, self.target);
        xxh3_64(text.as_bytes())
    }
}

impl Precompiled {
    pub fn address(name: &str) -> Address {
        xxh3_64(format!("precompiled {name}").as_bytes())
    }
}

impl Input {
    /// It depends on the entry alone, so that writers need not agree on numbers.
    pub fn address(&self) -> Address {
        xxh3_64(to_json(self).as_bytes())
    }
}

impl Entry {
    fn address(&self) -> Address {
        match self {
            Self::Record(record) => record.key.address(),
            Self::Input(input) => input.address(),
            Self::Precompiled(precompiled) => Precompiled::address(&precompiled.name),
        }
    }

    /// The line. It starts with a break, so that it does not continue a torn one.
    pub fn encode(&self) -> String {
        let body = format!("{:016x} {}", self.address(), to_json(self));
        format!("\n{:016x} {body}", xxh3_64(body.as_bytes()))
    }

    /// The entry of a line of either format, if the line is whole.
    pub fn decode(line: &[u8]) -> Option<Self> {
        let (checksum, body) = split_number(line.trim_ascii_end())?;
        if checksum != xxh3_64(body) {
            return None;
        }
        if let Some((_, json)) = split_number(body) {
            return serde_json::from_slice(json).ok();
        }
        let first: FirstRecord = serde_json::from_slice(body).ok()?;
        Some(Self::Record(first.into()))
    }

    /// The address of a line, which may yet prove to be damaged.
    pub fn address_of(line: &[u8]) -> Option<Address> {
        let (_, body) = split_number(line)?;
        match split_number(body) {
            Some((address, _)) => Some(address),
            None => Some(Self::decode(line)?.address()),
        }
    }
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("an entry holds only strings and numbers")
}

/// The number that `text` starts with, and what follows the blank after it.
fn split_number(text: &[u8]) -> Option<(u64, &[u8])> {
    let (digits, rest) = text.split_at_checked(DIGITS)?;
    let number = u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?;
    Some((number, rest.strip_prefix(b" ")?))
}
