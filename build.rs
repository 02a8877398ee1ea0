//! Hashes the code that reads makefiles and stores their tables, so that no build trusts the frozen tables of another.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> std::io::Result<()> {
    if path.is_file() {
        std::fs::read(path)?.hash(hasher);
        return Ok(());
    }
    let entries = path.read_dir()?.map(|entry| Ok(entry?.path()));
    let mut children = entries.collect::<std::io::Result<Vec<_>>>()?;
    children.sort();
    children
        .iter()
        .try_for_each(|child| hash_tree(child, hasher))
}

fn main() -> std::io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for directory in [
        "grammar",
        "src/diagnostic",
        "src/dialect",
        "src/frozen",
        "src/host",
        "src/ir",
        "src/journal",
    ] {
        println!("cargo::rerun-if-changed={directory}");
        hash_tree(Path::new(directory), &mut hasher)?;
    }
    println!(
        "cargo::rustc-env=NMAKE_READER_HASH={:016x}",
        hasher.finish()
    );
    Ok(())
}
