//! A hash index that is one array of numbers, so that an object can hold it ready for use.

use super::table::narrow;

/// A table with linear probing, at most half full. An empty slot is zero. In a table of 2^n slots,
/// the low n bits of any other hold a row's number plus one. The high bits are a tag from the row's
/// hash, which spares most comparisons of keys.
#[derive(Clone, Debug, Default)]
pub(super) struct Index {
    pub slots: Vec<u32>,
}

impl Index {
    /// The slots to try in turn, the mask of the bits that hold a row, and the tag for this hash.
    #[expect(
        clippy::cast_possible_truncation,
        reason = "each half of the hash has its own use"
    )]
    fn probe(&self, hash: u64) -> (impl Iterator<Item = usize> + use<>, u32, u32) {
        let mask = self.slots.len().saturating_sub(1);
        let places =
            (0..self.slots.len()).map(move |step| (hash as usize).wrapping_add(step) & mask);
        (places, mask as u32, (hash >> 32) as u32 & !(mask as u32))
    }

    /// The row with this hash that `is_wanted` accepts.
    #[inline]
    pub fn find(&self, hash: u64, is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let (places, mask, tag) = self.probe(hash);
        places
            .map(|place| self.slots[place])
            .take_while(|slot| slot & mask != 0)
            .filter(|slot| slot & !mask == tag)
            .map(|slot| (slot & mask) as usize - 1)
            .find(|&row| is_wanted(row))
    }

    /// Adds `row`, which follows all the rows so far.
    pub fn push(&mut self, row: usize, hash_of: impl Fn(usize) -> u64) {
        if row * 2 >= self.slots.len() {
            self.slots = vec![0; (row * 4).next_power_of_two().max(16)];
            for earlier in 0..row {
                self.place(earlier, hash_of(earlier));
            }
        }
        self.place(row, hash_of(row));
    }

    fn place(&mut self, row: usize, hash: u64) {
        let (mut places, mask, tag) = self.probe(hash);
        if let Some(free) = places.find(|&place| self.slots[place] & mask == 0) {
            self.slots[free] = tag | narrow(row + 1);
        }
    }

    /// Whether it can be the index of so many rows.
    pub fn is_sound(&self, rows: usize) -> bool {
        let (_, mask, _) = self.probe(0);
        let mut highest = 0;
        let mut used = 0_u32;
        for slot in &self.slots {
            highest = highest.max(slot & mask);
            used = used.wrapping_add(u32::from(slot & mask != 0));
        }
        (self.slots.is_empty() || self.slots.len().is_power_of_two())
            && highest as usize <= rows
            && used as usize == rows
    }
}
