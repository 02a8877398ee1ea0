//! Notices an edit of a step's data that may send it to another step's output.
//!
//! ```text
//! table.inc: ; gen.bat
//! page.html: page.md ; render page.md     was seen to read only page.md
//! ```
//!
//! If `page.md` has since gained the line `include table.inc`, the entry must not let the two
//! overlap. No format is known here, so any mention of the name counts.

use std::path::Path;
use std::time::SystemTime;

use super::record::plain_name;
use super::{Access, Entry, Record};
use crate::host::name;

/// A larger file is taken for one that no person edits.
const MOST_BYTES: u64 = 1 << 20;

const NAME_ENDS: &str = "\"'`<>()[]{},;:=/\\|&";

/// Whether a source of the entry, edited since the record was saved, names a file that the build
/// writes and the entry lacks.
pub fn names_new_file(record: &Record, entry: &Entry) -> bool {
    let Some(saved) = record.saved() else {
        return false;
    };
    let project = record.project();
    let is_new = |word: &str| {
        let is_same = |(_, file): &(Access, String)| name::fold_case(plain_name(file)) == word;
        record.writes_file_named(word) && !entry.accesses.iter().any(is_same)
    };
    let sources = entry.files(Access::Reads);
    let paths = sources
        .filter(|file| !record.is_changed(file))
        .filter_map(|file| {
            project
                .config()
                .files
                .locate(project.directory(), file)
                .ok()
        });
    let mut texts = paths.filter_map(|path| text_if_edited(&path, saved));
    texts.any(|text| {
        name::fold_case(&text)
            .split(|letter: char| letter.is_whitespace() || NAME_ENDS.contains(letter))
            .any(is_new)
    })
}

fn text_if_edited(path: &Path, since: SystemTime) -> Option<String> {
    let file = path.metadata().ok()?;
    if !file.is_file() || file.len() > MOST_BYTES || file.modified().ok()? <= since {
        return None;
    }
    Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned())
}
