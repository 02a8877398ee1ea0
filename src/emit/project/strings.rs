//! The files that a program or a script opens by a name in its sources, as `fopen("a.txt")` does.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::inventory::ProductId;
use super::scripts;
use super::tree::Tree;
use crate::host::name;

/// A longer string is no file's name.
const LONGEST_NAME: usize = 200;

/// The answers so far. A test suite runs one large program many times.
#[derive(Default)]
pub struct Strings {
    of_programs: Answers<ProductId>,
    of_scripts: Answers<String>,
}

/// By what runs, and where.
type Answers<Key> = RefCell<FxHashMap<(Key, PathBuf), BTreeSet<String>>>;

impl Strings {
    /// The files on the disk that the program's strings name when it runs in `directory`.
    pub fn files(
        &self,
        program: ProductId,
        directory: &Path,
        facts: &Facts<'_>,
    ) -> BTreeSet<String> {
        let mut known = self.of_programs.borrow_mut();
        let entry = known.entry((program, directory.to_owned()));
        entry
            .or_insert_with(|| find(program, directory, facts))
            .clone()
    }

    /// The same for a script.
    pub fn of_script(&self, script: &str, directory: &Path, tree: &Tree) -> BTreeSet<String> {
        let find = || {
            let names = scripts::named_in(&tree.text(script), directory, tree);
            names.into_iter().filter(|it| tree.has_file(it)).collect()
        };
        let mut known = self.of_scripts.borrow_mut();
        known
            .entry((script.to_owned(), directory.to_owned()))
            .or_insert_with(find)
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
