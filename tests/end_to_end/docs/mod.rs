//! The README and the manual say what is so: their transcripts run, their links lead somewhere,
//! and the index of errors is complete. CONTRIBUTING.md describes how to write a transcript.

mod error_codes;
mod links;
mod page;
mod transcripts;

use std::fs;
use std::path::Path;

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn read(name: &str) -> String {
    String::from_utf8_lossy(&fs::read(repository().join(name)).unwrap()).into_owned()
}

/// The files in and below a directory, named from the top of the repository.
fn files_under(directory: &str) -> Vec<String> {
    let mut files = Vec::new();
    for entry in fs::read_dir(repository().join(directory))
        .unwrap()
        .map(Result::unwrap)
    {
        let name = format!("{directory}/{}", entry.file_name().display());
        if entry.path().is_dir() {
            files.extend(files_under(&name));
        } else {
            files.push(name);
        }
    }
    files.sort();
    files
}

#[track_caller]
fn assert_no_faults(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}
