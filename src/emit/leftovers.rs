//! Removes the scripts that an earlier translation has left in a detached one's support directory.

use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::graph::Graph;
use super::heading::TEXT_MARK;
use super::output::has_mark;
use super::support_directory;
use crate::host::raw_name;

/// Only a file with nmake's mark goes, so none of the user's can. A failure leaves one that nothing
/// uses, and is ignored.
pub fn remove(graph: &Graph, directory: &Path) {
    let path_of = |name: &str| directory.join(raw_name::to_host(name));
    let written: FxHashSet<PathBuf> = graph.support.iter().map(|it| path_of(&it.0)).collect();
    let support = path_of(&support_directory(&graph.output));
    for parent in [support.join("callback"), support] {
        for entry in parent.read_dir().into_iter().flatten().flatten() {
            if !written.contains(&entry.path()) && has_mark(&entry.path(), TEXT_MARK) {
                let _ = fs::remove_file(entry.path());
            }
        }
        // This fails unless it is empty.
        let _ = fs::remove_dir(parent);
    }
}
