//! `--toolchain llvm`, with the real clang, lld, mingw-w64 and Wine.

mod by_hand;
mod compiling;
mod linking;
mod prompt;
mod resources;
mod sccache;
mod sysroot;
mod translations;

use crate::harness::{Project, Run};

const HELLO: &str = "#include <stdio.h>\nint main(void) { puts(\"hello\"); return 0; }\n";

/// A project that chooses the toolchain in its settings, and can run what it builds.
fn project(makefile: &str) -> Project {
    Project::new()
        .with_wine()
        .file("nmake.toml", "toolchain = \"llvm\"\n")
        .makefile(makefile)
}

/// A build whose commands are not echoed. cl still prints the name of each source.
fn build(project: &Project) -> Run {
    project.build(["/S"])
}
