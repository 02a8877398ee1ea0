//! Vectors indexed by typed 32-bit ids.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::io::{self, Read, Take};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::flat::{self, Flat};
#[cfg(test)]
use crate::host::work::{self, Work};

/// A table position as 32 bits. The limits on what is read keep every table smaller than that.
pub(super) fn narrow(index: usize) -> u32 {
    u32::try_from(index).expect("the reader's limits keep tables below 2^32 rows")
}

/// One row of a [`Table`].
#[derive(Serialize, Deserialize)]
#[serde(bound = "", transparent)]
pub struct Id<Row>(u32, #[serde(skip)] PhantomData<fn() -> Row>);

impl<Row> Id<Row> {
    /// The id of the row at `index`.
    pub fn new(index: usize) -> Self {
        Self(narrow(index), PhantomData)
    }

    /// The row's position in its table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

// Derived implementations would demand the same traits of `Row`.
impl<Row> Clone for Id<Row> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<Row> Copy for Id<Row> {}
impl<Row> PartialEq for Id<Row> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}
impl<Row> Eq for Id<Row> {}
impl<Row> Hash for Id<Row> {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.0.hash(state);
    }
}
impl<Row> fmt::Debug for Id<Row> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "#{}", self.0)
    }
}

/// Consecutive rows of a [`Table`].
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct List<Row> {
    start: Id<Row>,
    end: Id<Row>,
}

impl<Row> List<Row> {
    /// The rows' positions in their table.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start.index()..self.end.index()
    }

    /// Whether there are no rows.
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

impl<Row> Flat<2> for List<Row> {
    fn to_words(self) -> [u32; 2] {
        [self.start.0, self.end.0]
    }
    fn from_words([start, end]: [u32; 2]) -> Self {
        Self {
            start: flat::id(start),
            end: flat::id(end),
        }
    }
}

impl<Row> Clone for List<Row> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<Row> Copy for List<Row> {}
impl<Row> Default for List<Row> {
    fn default() -> Self {
        Self {
            start: Id::new(0),
            end: Id::new(0),
        }
    }
}

/// Rows that are only ever added.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table<Row>(Vec<Row>);

impl<Row> Default for Table<Row> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<Row> From<Vec<Row>> for Table<Row> {
    fn from(rows: Vec<Row>) -> Self {
        Self(rows)
    }
}

impl<Row> Table<Row> {
    /// Adds one row.
    pub fn push(&mut self, row: Row) -> Id<Row> {
        self.0.push(row);
        Id::new(self.0.len() - 1)
    }

    /// Adds consecutive rows.
    pub fn extend(&mut self, rows: impl IntoIterator<Item = Row>) -> List<Row> {
        let start = Id::new(self.0.len());
        self.0.extend(rows);
        List {
            start,
            end: Id::new(self.0.len()),
        }
    }

    /// All rows, in the order they were added.
    pub fn rows(&self) -> &[Row] {
        &self.0
    }

    /// Whether the id is one of its rows.
    pub fn has(&self, id: Id<Row>) -> bool {
        id.index() < self.0.len()
    }

    /// Whether the list lies within it.
    pub fn has_all(&self, list: List<Row>) -> bool {
        self.0.get(list.range()).is_some()
    }

    /// All rows with their ids.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Id<Row>, &Row)> {
        self.0
            .iter()
            .enumerate()
            .map(|(index, row)| (Id::new(index), row))
    }
}

impl<Row> Index<Id<Row>> for Table<Row> {
    type Output = Row;
    fn index(&self, id: Id<Row>) -> &Row {
        #[cfg(test)]
        work::count(Work::RowsRead, 1);
        &self.0[id.index()]
    }
}

impl<Row> IndexMut<Id<Row>> for Table<Row> {
    fn index_mut(&mut self, id: Id<Row>) -> &mut Row {
        &mut self.0[id.index()]
    }
}

impl<Row> Index<List<Row>> for Table<Row> {
    type Output = [Row];
    fn index(&self, list: List<Row>) -> &[Row] {
        &self.0[list.range()]
    }
}

/// A piece of [`Texts`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Text {
    start: u32,
    end: u32,
}

impl Flat<2> for Text {
    fn to_words(self) -> [u32; 2] {
        [self.start, self.end]
    }
    fn from_words([start, end]: [u32; 2]) -> Self {
        Self { start, end }
    }
}

/// Many strings in one allocation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Texts(String);

impl Texts {
    pub(super) fn write_flat(&self, out: &mut Vec<u8>) {
        flat::write_bytes(out, self.0.as_bytes());
    }

    pub(super) fn read_flat(&mut self, input: &mut Take<impl Read>) -> io::Result<()> {
        let text = String::from_utf8(flat::read_bytes(input)?);
        self.0 = text.map_err(|_| io::ErrorKind::InvalidData)?;
        Ok(())
    }

    /// Whether the piece lies within it.
    pub fn has(&self, text: Text) -> bool {
        self.0.get(text.start as usize..text.end as usize).is_some()
    }

    /// Adds a string.
    pub fn push(&mut self, text: &str) -> Text {
        let start = narrow(self.0.len());
        self.0.push_str(text);
        Text {
            start,
            end: narrow(self.0.len()),
        }
    }
}

impl Index<Text> for Texts {
    type Output = str;
    fn index(&self, text: Text) -> &str {
        &self.0[text.start as usize..text.end as usize]
    }
}
