//! What a build did, in a form that can be compared between routes.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::time::SystemTime;

use crate::harness::Project;

/// Each file's content and time. A directory has neither.
pub type Tree = BTreeMap<String, Option<(String, SystemTime)>>;

/// The project's files, less those at the top whose names start with one of `own`.
pub fn tree(project: &Project, own: &[&str]) -> Tree {
    let mut tree = Tree::new();
    collect(&project.root(), "", &mut tree);
    tree.retain(|name, _| !own.iter().any(|prefix| name.starts_with(prefix)));
    tree
}

fn collect(directory: &Path, prefix: &str, tree: &mut Tree) {
    for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
        let name = format!("{prefix}{}", entry.file_name().display());
        let metadata = entry.metadata().unwrap();
        if metadata.is_dir() {
            collect(&entry.path(), &format!("{name}/"), tree);
            tree.insert(name, None);
        } else {
            let content = String::from_utf8_lossy(&fs::read(entry.path()).unwrap()).into_owned();
            tree.insert(name, Some((content, metadata.modified().unwrap())));
        }
    }
}

/// Sorted lines: what each file holds, which were written, and what `look` was given.
pub fn facts(project: &Project, before: &Tree, after: &Tree) -> Vec<String> {
    let mut facts = Vec::new();
    for (name, file) in after {
        facts.push(format!(
            "{name} holds {:?}",
            file.as_ref().map(|(content, _)| content)
        ));
        if before.get(name) != Some(file) {
            facts.push(format!("{name} was written"));
        }
    }
    for entry in fs::read_dir(project.temporary())
        .unwrap()
        .map(Result::unwrap)
    {
        if entry.file_name().to_string_lossy().starts_with("look.") {
            facts.push(format!(
                "look {}",
                fs::read_to_string(entry.path()).unwrap()
            ));
            fs::remove_file(entry.path()).unwrap();
        }
    }
    facts.sort();
    facts
}
