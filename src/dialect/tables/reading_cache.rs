//! What the sub-makes of one build learn from each other's readings.
//!
//! ```text
//! OBJECTS = main.obj
//! !INCLUDE ..\rules.mak
//! ```
//!
//! Where many directories have this very text, or one makefile is called many times, a reading is
//! used again for as long as the facts in its journal hold. Where each has a text of its own, the
//! lines of `rules.mak` are obeyed again, but [`Parses`] spares parsing them.

use std::collections::hash_map::Entry as Slot;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::ReadRequest;
use super::kept_reading::KeptReading;
use super::parses::Parses;
use crate::journal::Content;

/// How many bytes of makefiles may stand behind all the readings that are kept.
const CAPACITY: usize = 16 << 20;

/// One for a build. Nothing in it is used unchecked, so a step may rewrite any makefile.
#[derive(Debug, Default)]
pub struct ReadingCache {
    readings: Mutex<Readings>,
    parses: Parses,
}

#[derive(Debug, Default)]
struct Readings {
    /// `None` after the first reading: most makefiles are read once, and a copy would be wasted.
    by_key: FxHashMap<Key, Option<Arc<KeptReading>>>,
    size: usize,
}

/// The same for calls that are likely to read alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

impl Key {
    pub fn new(request: &ReadRequest, first_makefile: &Content) -> Self {
        Self(FxBuildHasher.hash_one((first_makefile.bytes(), &request.macros)))
    }
}

impl ReadingCache {
    pub(super) fn parses(&self) -> &Parses {
        &self.parses
    }

    pub(super) fn find(&self, key: Key) -> Option<Arc<KeptReading>> {
        self.readings().by_key.get(&key)?.clone()
    }

    /// Notes a reading of text. If it is worth keeping, `copy` is called for it.
    pub(super) fn offer(&self, key: Key, copy: impl FnOnce() -> Option<KeptReading>) {
        let Readings { by_key, size } = &mut *self.readings();
        let slot = match by_key.entry(key) {
            Slot::Vacant(slot) => {
                slot.insert(None);
                return;
            }
            Slot::Occupied(slot) => slot.into_mut(),
        };
        if let Some(outdated) = slot.take() {
            *size -= outdated.size();
        }
        if *size < CAPACITY
            && let Some(kept) = copy()
        {
            *size += kept.size();
            *slot = Some(Arc::new(kept));
        }
    }

    fn readings(&self) -> MutexGuard<'_, Readings> {
        self.readings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(all(test, unix))]
mod tests;
