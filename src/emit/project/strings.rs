//! The files that a program of the project opens by a name in its sources, as `fopen("a.txt")` does.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::inventory::ProductId;
use crate::host::name;

/// A longer string is no file's name.
const LONGEST_NAME: usize = 200;

/// The answers so far. A test suite runs one large program many times.
#[derive(Default)]
pub struct Strings(RefCell<FxHashMap<(ProductId, PathBuf), BTreeSet<String>>>);

impl Strings {
    /// The files on the disk that the program's strings name when it runs in `directory`.
    pub fn files(
        &self,
        program: ProductId,
        directory: &Path,
        facts: &Facts<'_>,
    ) -> BTreeSet<String> {
        let mut known = self.0.borrow_mut();
        let entry = known.entry((program, directory.to_owned()));
        entry
            .or_insert_with(|| find(program, directory, facts))
            .clone()
    }
}

fn find(program: ProductId, directory: &Path, facts: &Facts<'_>) -> BTreeSet<String> {
    let Facts {
        tree, inventory, ..
    } = facts;
    let mut files = BTreeSet::new();
    for &object in &inventory.products[program].objects {
        let text = tree.text(&inventory.objects[object].source);
        let lines = text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#') || line.contains("define"));
        for string in lines.flat_map(|line| line.split('"').skip(1).step_by(2)) {
            let is_name =
                !name::split_extension(string).1.is_empty() && string.len() < LONGEST_NAME;
            if is_name && !name::is_rooted(string) {
                files.insert(tree.name(directory, &string.replace(r"\\", "/")));
            }
        }
    }
    files.retain(|file| tree.has_file(file));
    files
}
