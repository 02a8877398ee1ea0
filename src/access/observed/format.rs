//! The text of `nmake.observed`.
//!
//! ```text
//! nmake-observed 1
//! root .
//!
//! step b.out
//! commands 5f0c8e1d22a7b394
//! reads carry
//! writes b.out
//! check 90e1c4b27d6a3f58
//!
//! end
//! ```
//!
//! Each entry has a checksum of its own, and the file has none: two branches that change different
//! entries then merge into a sound file, while a line that is lost or mixed in is noticed.

use std::fmt::Write;

use pest::Parser;
use pest::iterators::Pair;
use xxhash_rust::xxh3::xxh3_64;

use super::{Access, Entries, Entry, StepKey, Unseen};
use crate::host::watch::Gap;

const VERSION: u32 = 1;

/// No build directory is deeper in its project.
const MOST_LEVELS: usize = 64;

const VERBS: [(Access, &str); 9] = [
    (Access::Reads, "reads"),
    (Access::Finds, "finds"),
    (Access::Misses, "misses"),
    (Access::Lists, "lists"),
    (Access::Writes, "writes"),
    (Access::Updates, "updates"),
    (Access::Removes, "removes"),
    (Access::Borrows, "borrows"),
    (Access::Makes, "makes"),
];

const REASONS: [(Unseen, &str); 6] = [
    (Unseen::Gap(Gap::Daemon), "daemon"),
    (Unseen::Gap(Gap::Opaque), "opaque"),
    (Unseen::Gap(Gap::TooManyFiles), "too-many-files"),
    (Unseen::Gap(Gap::Server), "server"),
    (Unseen::Outside, "outside"),
    (Unseen::Partial, "partial"),
];

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/observed.pest"]
struct LineParser;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Contents {
    /// How far the project's root is above the build directory.
    pub levels: usize,
    pub entries: Entries,
}

/// Why a file cannot be taken at its word.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("a newer nmake wrote it, in format {0}")]
    Newer(u32),
    #[error("it does not start with 'nmake-observed {VERSION}'")]
    Foreign,
    #[error("it has a merge conflict")]
    Conflict,
    #[error("this line is not understood")]
    Syntax,
    #[error("the entry that ends here has been changed")]
    Changed,
    #[error("a step has two entries")]
    Repeated,
    #[error("it is cut short")]
    Truncated,
    #[error("it cannot be read: {0}")]
    Unreadable(String),
}

pub fn print(contents: &Contents) -> String {
    let root = match contents.levels {
        0 => ".".to_owned(),
        levels => vec![".."; levels].join("/"),
    };
    let mut text = format!("nmake-observed {VERSION}\nroot {root}\n\n");
    for (key, entry) in &contents.entries {
        let lines = print_entry(key, entry);
        let _ = writeln!(text, "{lines}check {:016x}\n", xxh3_64(lines.as_bytes()));
    }
    text + "end\n"
}

fn print_entry(key: &StepKey, entry: &Entry) -> String {
    let mut lines = vec![format!("step {}", escape(&key.name.target))];
    if key.name.directory != "." {
        lines.push(format!("in {}", escape(&key.name.directory)));
    }
    if key.name.block != 0 {
        lines.push(format!("block {}", key.name.block));
    }
    lines.push(format!("commands {:016x}", key.commands));
    if let Some(unseen) = entry.unseen {
        lines.push(format!("not-fully-seen {}", word_for(&REASONS, &unseen)));
    }
    for (script, digest) in &entry.scripts {
        lines.push(format!("script {digest:016x} {}", escape(script)));
    }
    for (access, name) in &entry.accesses {
        lines.push(format!("{} {}", word_for(&VERBS, access), escape(name)));
    }
    lines.join("\n") + "\n"
}

/// A value that the table lacks gets a word that the reader takes for damage.
fn word_for<Value: PartialEq>(table: &[(Value, &'static str)], value: &Value) -> &'static str {
    let row = table.iter().find(|(own, _)| own == value);
    row.map_or("unknown", |(_, word)| word)
}

fn value_of<Value: Copy>(table: &[(Value, &str)], word: &str) -> Result<Value, Fault> {
    let row = table.iter().find(|(_, own)| *own == word);
    row.map(|(value, _)| *value).ok_or(Fault::Syntax)
}

/// Editors and merge tools drop a blank at the end of a line, so that is escaped too.
fn escape(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for (at, character) in name.char_indices() {
        let is_last_blank = character == ' ' && at + 1 == name.len();
        if character == '%' || character.is_ascii_control() || is_last_blank {
            let _ = write!(escaped, "%{:02X}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

fn unescape(escaped: &str) -> String {
    let mut pieces = escaped.split('%');
    let mut name = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2).unwrap_or_default();
        name.extend(u8::from_str_radix(digits, 16).ok().map(char::from));
        name.push_str(rest);
    }
    name
}

/// The entries that are intact, and the first fault with its line.
pub fn parse(bytes: &[u8]) -> (Contents, Option<(u32, Fault)>) {
    let text = String::from_utf8_lossy(bytes);
    let mut reader = Reader::default();
    let mut first_fault = None;
    let mut last_line = 1;
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        last_line = number;
        if let Err(fault) = reader.take(line.trim_end_matches([' ', '\t', '\r'])) {
            if let Fault::Newer(_) = fault {
                return (Contents::default(), Some((number, fault)));
            }
            reader.open = None;
            first_fault.get_or_insert((number, fault));
        }
    }
    if !reader.has_ended {
        first_fault.get_or_insert((last_line, Fault::Truncated));
    }
    (reader.contents, first_fault)
}

#[derive(Default)]
struct Reader {
    contents: Contents,
    has_version: bool,
    has_root: bool,
    has_ended: bool,
    /// The entry whose `check` line has yet to come.
    open: Option<(StepKey, Entry)>,
}

impl Reader {
    fn take(&mut self, line: &str) -> Result<(), Fault> {
        if line.is_empty() {
            return Ok(());
        }
        let marks = ["<<<<<<<", "|||||||", "=======", ">>>>>>>"];
        if marks.iter().any(|mark| line.starts_with(mark)) {
            return Err(Fault::Conflict);
        }
        let parsed = LineParser::parse(Rule::line, line).ok();
        let statement = parsed.and_then(|mut pairs| pairs.next());
        let is_version = statement.as_ref().map(Pair::as_rule) == Some(Rule::version);
        if !self.has_version && !is_version {
            return Err(Fault::Foreign);
        }
        let statement = statement.ok_or(Fault::Syntax)?;
        let rule = statement.as_rule();
        let words: Vec<_> = statement.into_inner().map(|it| it.as_str()).collect();
        let is_between_entries = self.has_root && self.open.is_none();
        match (rule, &words[..]) {
            _ if self.has_ended => return Err(Fault::Syntax),
            (Rule::version, [number]) => match number.parse() {
                Ok(VERSION) => self.has_version = true,
                Ok(newer) if newer > VERSION => return Err(Fault::Newer(newer)),
                _ => return Err(Fault::Foreign),
            },
            (Rule::root, ups) if !self.has_root && ups.len() <= MOST_LEVELS => {
                self.contents.levels = ups.len();
                self.has_root = true;
            }
            (Rule::end, _) if is_between_entries => self.has_ended = true,
            (Rule::step, [target]) if is_between_entries => {
                let mut key = StepKey::default();
                key.name.target = unescape(target);
                ".".clone_into(&mut key.name.directory);
                self.open = Some((key, Entry::default()));
            }
            (Rule::check, [digest]) => self.close(digest)?,
            _ => self.add(rule, &words)?,
        }
        Ok(())
    }

    fn add(&mut self, rule: Rule, words: &[&str]) -> Result<(), Fault> {
        let (key, entry) = self.open.as_mut().ok_or(Fault::Syntax)?;
        match (rule, words) {
            (Rule::directory, [name]) => key.name.directory = unescape(name),
            (Rule::block, [number]) => key.name.block = number.parse().or(Err(Fault::Syntax))?,
            (Rule::commands, [digest]) => key.commands = number_of(digest)?,
            (Rule::unseen, [word]) => entry.unseen = Some(value_of(&REASONS, word)?),
            (Rule::script, [digest, name]) => {
                entry.scripts.insert(unescape(name), number_of(digest)?);
            }
            (Rule::access, [verb, name]) => {
                let access = value_of(&VERBS, verb)?;
                entry.accesses.insert((access, unescape(name)));
            }
            _ => return Err(Fault::Syntax),
        }
        Ok(())
    }

    fn close(&mut self, digest: &str) -> Result<(), Fault> {
        let (key, entry) = self.open.take().ok_or(Fault::Syntax)?;
        if xxh3_64(print_entry(&key, &entry).as_bytes()) != number_of(digest)? {
            return Err(Fault::Changed);
        }
        match self.contents.entries.get_mut(&key) {
            // Both sides of a merge have been kept, and either may be the true one.
            Some(other) if *other != entry => {
                other.add(entry);
                other.unseen = Some(Unseen::Partial);
                return Err(Fault::Repeated);
            }
            Some(_) => {}
            None => _ = self.contents.entries.insert(key, entry),
        }
        Ok(())
    }
}

fn number_of(digest: &str) -> Result<u64, Fault> {
    u64::from_str_radix(digest, 16).or(Err(Fault::Syntax))
}
