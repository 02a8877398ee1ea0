//! The scans as the state file keeps them. Many files include the same few headers, so each include
//! is written once, and a file has only its number.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::found::{Found, Include};
use super::{Key, Scanned};

/// By path.
pub type Scans = FxHashMap<String, Scanned>;

#[derive(Serialize, Deserialize)]
struct Table<'a> {
    includes: Vec<Include>,
    #[serde(borrow)]
    files: Vec<Row<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Row<'a> {
    path: &'a str,
    key: Key,
    /// Indexes into [`Table::includes`].
    includes: Vec<usize>,
    variables: Vec<String>,
}

pub fn encode(scans: &Scans) -> postcard::Result<Vec<u8>> {
    let mut includes = Vec::new();
    let mut numbers = FxHashMap::default();
    let mut files = Vec::new();
    for (path, Scanned { key, found }) in scans {
        let mut own = Vec::new();
        for include in &found.includes {
            own.push(*numbers.entry(include).or_insert_with(|| {
                includes.push(include.clone());
                includes.len() - 1
            }));
        }
        files.push(Row {
            path,
            key: *key,
            includes: own,
            variables: found.variables.clone(),
        });
    }
    postcard::to_stdvec(&Table { includes, files })
}

pub fn decode(bytes: &[u8]) -> Option<Scans> {
    let Table { includes, files } = postcard::from_bytes(bytes).ok()?;
    let mut scans = Scans::default();
    scans.reserve(files.len());
    for row in files {
        let mut own = Vec::with_capacity(row.includes.len());
        for number in row.includes {
            own.push(includes.get(number)?.clone());
        }
        let found = Arc::new(Found {
            includes: own,
            variables: row.variables,
        });
        scans.insert(
            row.path.to_owned(),
            Scanned {
                key: row.key,
                found,
            },
        );
    }
    Some(scans)
}
