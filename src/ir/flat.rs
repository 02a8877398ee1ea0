//! The big tables as arrays of little-endian words, which load many times faster than serde's form.

use std::io::{self, Read, Take};

use super::table::narrow;
use super::{Block, Dependent, Id, List, Makefile, Position, Switches};
use crate::host::memory;

/// Rows pass through a buffer of about this many bytes, which stays in the processor's cache.
const BUFFER: usize = 64 << 10;

/// A row as so many 32-bit words. Any words make a row; whether it is sound is checked later.
pub(super) trait Flat<const WORDS: usize>: Copy {
    fn to_words(self) -> [u32; WORDS];
    fn from_words(words: [u32; WORDS]) -> Self;
}

pub(super) fn write_rows<const WORDS: usize>(out: &mut Vec<u8>, rows: &[impl Flat<WORDS>]) {
    out.extend((rows.len() as u64).to_le_bytes());
    for row in rows {
        out.extend_from_slice(row.to_words().map(u32::to_le_bytes).as_flattened());
    }
}

/// Reads a count, and refuses one that the rest of the input cannot hold.
fn read_count(input: &mut Take<impl Read>, row_size: usize) -> io::Result<usize> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes)?;
    let most = input.limit() / row_size as u64;
    match u32::try_from(u64::from_le_bytes(bytes)) {
        Ok(count) if u64::from(count) <= most => Ok(count as usize),
        _ => Err(io::ErrorKind::InvalidData.into()),
    }
}

pub(super) fn read_rows<const WORDS: usize, Row: Flat<WORDS>>(
    input: &mut Take<impl Read>,
) -> io::Result<Vec<Row>> {
    let count = read_count(input, WORDS * 4)?;
    let mut rows = memory::about_to_fill(count);
    let mut buffer = vec![[[0; 4]; WORDS]; count.min(BUFFER / 4 / WORDS)];
    while rows.len() < count {
        buffer.truncate(count - rows.len());
        input.read_exact(buffer.as_flattened_mut().as_flattened_mut())?;
        rows.extend(
            buffer
                .iter()
                .map(|row| Row::from_words(row.map(u32::from_le_bytes))),
        );
    }
    Ok(rows)
}

/// Appends bytes after their count.
pub fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u64).to_le_bytes());
    out.extend_from_slice(bytes);
}

/// Reads what [`write_bytes`] wrote.
pub fn read_bytes(input: &mut Take<impl Read>) -> io::Result<Vec<u8>> {
    let count = read_count(input, 1)?;
    let mut bytes = memory::about_to_fill(count);
    while bytes.len() < count {
        let start = bytes.len();
        bytes.resize(count.min(start + BUFFER), 0);
        input.read_exact(&mut bytes[start..])?;
    }
    Ok(bytes)
}

impl Makefile {
    /// Appends the tables that serde skips.
    pub fn write_flat(&self, out: &mut Vec<u8>) {
        self.names.write_flat(out);
        self.texts.write_flat(out);
        write_rows(out, self.blocks.rows());
        write_rows(out, self.dependents.rows());
        write_rows(out, &self.chains);
    }

    /// Reads what [`Makefile::write_flat`] wrote.
    pub fn read_flat(&mut self, input: &mut Take<impl Read>) -> io::Result<()> {
        self.names.read_flat(input)?;
        self.texts.read_flat(input)?;
        self.blocks = read_rows(input)?.into();
        self.dependents = read_rows(input)?.into();
        self.chains = read_rows(input)?;
        Ok(())
    }
}

pub(super) fn word<Row>(id: Id<Row>) -> u32 {
    narrow(id.index())
}

pub(super) fn id<Row>(word: u32) -> Id<Row> {
    Id::new(word as usize)
}

fn optional_word<Row>(id: Option<Id<Row>>) -> u32 {
    id.map_or(u32::MAX, word)
}

fn optional_id<Row>(word: u32) -> Option<Id<Row>> {
    if word == u32::MAX {
        None
    } else {
        Some(id(word))
    }
}

impl Flat<1> for u32 {
    fn to_words(self) -> [u32; 1] {
        [self]
    }
    fn from_words([word]: [u32; 1]) -> Self {
        word
    }
}

impl Flat<1> for Dependent {
    fn to_words(self) -> [u32; 1] {
        [self.0]
    }
    fn from_words([word]: [u32; 1]) -> Self {
        Self(word)
    }
}

impl Flat<2> for Option<(Id<Block>, Id<Block>)> {
    fn to_words(self) -> [u32; 2] {
        let (first, last) = self.unzip();
        [optional_word(first), optional_word(last)]
    }
    fn from_words([first, last]: [u32; 2]) -> Self {
        optional_id(first).zip(optional_id(last))
    }
}

impl Flat<8> for Block {
    fn to_words(self) -> [u32; 8] {
        let Self {
            target,
            position,
            dependents,
            recipe,
            independent,
            switches,
            next,
        } = self;
        let Switches {
            display,
            ignore_errors,
            dry_run,
            silent,
        } = switches;
        let flags = [independent, display, ignore_errors, dry_run, silent];
        let [start, end] = dependents.to_words();
        [
            word(target),
            word(position.source),
            position.line,
            start,
            end,
            optional_word(recipe),
            optional_word(next),
            flags
                .iter()
                .rfold(0, |bits, &flag| bits << 1 | u32::from(flag)),
        ]
    }

    fn from_words([target, source, line, start, end, recipe, next, flags]: [u32; 8]) -> Self {
        let [independent, display, ignore_errors, dry_run, silent] =
            std::array::from_fn(|bit| flags >> bit & 1 == 1);
        Self {
            target: id(target),
            position: Position {
                source: id(source),
                line,
            },
            dependents: List::from_words([start, end]),
            recipe: optional_id(recipe),
            independent,
            switches: Switches {
                display,
                ignore_errors,
                dry_run,
                silent,
            },
            next: optional_id(next),
        }
    }
}
