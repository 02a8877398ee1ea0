//! `--emit cmake`, with the real CMake and Ninja. Most makefiles use the host's `cc`, since that is
//! quick; `microsoft` has those for `cl`.

mod choices;
mod dialects;
mod files;
mod generated;
mod goals;
mod microsoft;
mod targets;
mod text;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::harness::{Project, Run};

const MAIN: &str = "int main(void) { return 0; }\n";

/// A program that prints its arguments of `printf`.
fn printing(includes: &str, arguments: &str) -> String {
    format!("#include <stdio.h>\n{includes}\nint main(void) {{ printf({arguments}); return 0; }}\n")
}

fn emit(project: &Project) -> Run {
    project.build(["--emit", "cmake"]).any_output()
}

/// Runs a command, which must succeed.
#[track_caller]
fn succeed(project: &Project, words: &[&str]) {
    if let Err(output) = project.attempt(words) {
        panic!(
            "{words:?} fails:\n{output}\n{}",
            project.read("CMakeLists.txt")
        );
    }
}

/// Builds the translation in `build`, without the makefile. The rest of the tree must stay as it is.
#[track_caller]
fn build_translation(project: &Project) {
    let _ = std::fs::remove_file(project.path("makefile"));
    let before = sources(&project.root());
    succeed(project, &["cmake", "--preset", "default"]);
    succeed(project, &["cmake", "--build", "--preset", "default"]);
    assert_eq!(
        sources(&project.root()),
        before,
        "the build writes into the tree"
    );
}

/// Translates and builds, and gives the text of `CMakeLists.txt`.
#[track_caller]
fn convert(project: &Project) -> String {
    emit(project).exit(0);
    build_translation(project);
    project.read("CMakeLists.txt")
}

fn sources(directory: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in directory.read_dir().unwrap().map(|it| it.unwrap().path()) {
        if path.is_file() {
            files.insert(path.clone(), std::fs::read(path).unwrap());
        } else if !path.ends_with("build") {
            files.extend(sources(&path));
        }
    }
    files
}

/// Checks what a program of the build tree prints.
#[track_caller]
fn prints(project: &Project, program: &str, output: &str) {
    let path = project.path(&format!("build/{program}"));
    project.run(path.to_str().unwrap(), []).prints(output);
}

#[track_caller]
fn is_up_to_date(project: &Project) {
    let ninja = project.run("ninja", ["-C", "build"]);
    ninja.stdout_has("no work to do").exit(0);
}

/// Checks that the text has each part, whatever its line breaks.
#[track_caller]
fn has<const N: usize>(text: &str, parts: [&str; N]) {
    let joined = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in parts {
        assert!(joined.contains(part), "{part} is not in:\n{text}");
    }
}
