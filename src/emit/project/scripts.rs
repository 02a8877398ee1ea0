//! The files that a generator's script may open without being told of them.

use std::path::Path;

use super::tree::{Tree, joined, leaf, parent};
use crate::host::name;

const EXTENSIONS: [&str; 12] = [
    ".awk", ".js", ".lua", ".m4", ".php", ".pl", ".pm", ".py", ".rb", ".sh", ".tcl", ".vbs",
];

/// How many files a directory may have to be copied whole.
const MOST_FILES: usize = 64;

pub fn is_script(file: &str) -> bool {
    name::has_extension(file, &EXTENSIONS)
}

/// The names that the words of a text may stand for, seen from `directory`.
pub fn named_in(text: &str, directory: &Path, tree: &Tree) -> Vec<String> {
    let words = text.split(|it: char| it.is_whitespace() || "\"'`<>|;(),=".contains(it));
    // A lone `*.*` is more likely part of a regular expression.
    let names =
        words.filter(|word| word.contains(['.', '/', '\\']) && word.contains(char::is_alphabetic));
    let near = names.filter(|word| !name::is_rooted(word) && !word.contains(['$', '%']));
    near.flat_map(|word| tree.expand(&tree.name(directory, word), 0))
        .collect()
}

/// The modules that the script may load from its own directory, or from below it.
pub fn modules_beside(script: &str, tree: &Tree) -> Vec<String> {
    let directory = parent(script);
    let below = if directory == "." {
        None
    } else {
        small_tree(directory, tree)
    };
    let mut files = below.unwrap_or_else(|| tree.expand(&joined(directory, "*"), 0));
    files.retain(|file| is_script(file));
    files
}

/// All files in the directory and below it, unless they are many.
pub fn small_tree(directory: &str, tree: &Tree) -> Option<Vec<String>> {
    let mut files = Vec::new();
    let mut pending = vec![directory.to_owned()];
    // Directories count too, since links may lead in a circle.
    let mut count = 0;
    while let Some(next) = pending.pop() {
        for entry in tree.entries(&next) {
            let name = joined(&next, &entry);
            count += 1;
            if count > MOST_FILES {
                return None;
            } else if !tree.has_directory(&name) {
                files.push(name);
            } else if !leaf(&name).starts_with('.') {
                pending.push(name);
            }
        }
    }
    Some(files)
}
