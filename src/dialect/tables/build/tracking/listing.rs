//! Sums up the names in a directory that a step has listed, as in `cat parts/*.txt`.
//!
//! A summary is a hash of the names, and then each name that it leaves out, after a `/`. Those are
//! the files that the step changes itself.

use std::collections::BTreeSet;
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use crate::access::observed::is_bookkeeping_name;

pub fn summary(directory: &Path, left_out: &BTreeSet<String>) -> String {
    let entries = directory.read_dir().into_iter().flatten().flatten();
    let names: BTreeSet<_> = entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .filter(|name| !is_bookkeeping_name(name))
        .collect();
    let mut hash = Xxh3::new();
    for name in names.difference(left_out) {
        hash.update(name.as_bytes());
        hash.update(b"/");
    }
    let mut text = format!("{:016x}", hash.digest());
    for name in left_out {
        text.push('/');
        text.push_str(name);
    }
    text
}

/// The summary as of now, which leaves out the same names as the `old` one.
pub fn renewed(directory: &Path, old: &str) -> String {
    let left_out = old.split('/').skip(1).map(str::to_owned).collect();
    summary(directory, &left_out)
}
