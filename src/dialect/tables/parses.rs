//! What parsers have made of short texts, for the readings of one build to share.

use std::any::Any;
use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A longer text is mostly a list of names that one makefile has.
const LONGEST_TEXT: usize = 1024;
const MOST_TEXTS: usize = 1 << 16;

/// A dialect's number for one of the ways in which it parses text.
pub type Syntax = u16;

#[derive(Debug, Default)]
pub struct Parses(Mutex<HashTable<Parse>>);

#[derive(Debug)]
struct Parse {
    syntax: Syntax,
    text: Box<str>,
    result: Box<dyn Any + Send>,
}

fn hash(syntax: Syntax, text: &str) -> u64 {
    FxBuildHasher.hash_one((syntax, text))
}

impl Parses {
    /// What `parse` gives, which must depend on nothing but `syntax` and `text`.
    pub fn get<Parsed: Clone + Send + 'static>(
        &self,
        syntax: Syntax,
        text: &str,
        parse: impl FnOnce() -> Parsed,
    ) -> Parsed {
        if text.len() > LONGEST_TEXT {
            return parse();
        }
        let key = hash(syntax, text);
        let is_wanted = |known: &Parse| {
            known.syntax == syntax && *known.text == *text && known.result.is::<Parsed>()
        };
        if let Some(known) = self.table().find(key, is_wanted)
            && let Some(parsed) = known.result.downcast_ref::<Parsed>()
        {
            return parsed.clone();
        }
        let parsed = parse();
        let mut table = self.table();
        // Starting over keeps what is still in use, at the price of parsing it once more.
        if table.len() == MOST_TEXTS {
            table.clear();
        }
        let entry = Parse {
            syntax,
            text: text.into(),
            result: Box::new(parsed.clone()),
        };
        table.insert_unique(key, entry, |known| hash(known.syntax, &known.text));
        parsed
    }

    fn table(&self) -> MutexGuard<'_, HashTable<Parse>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
