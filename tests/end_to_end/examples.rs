//! The projects in `examples/` do what the README says.

use std::fs;
use std::path::Path;

use crate::harness::Project;

/// A copy of an example.
pub fn example(name: &str) -> Project {
    let project = Project::new();
    copy_sources(
        &Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("examples")
            .join(name),
        &project.root(),
    );
    project
}

/// Copies a directory, less the `out` directories that a build in place may have left.
pub fn copy_sources(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let copied = to.join(entry.file_name());
        if entry.path().is_file() {
            fs::copy(entry.path(), copied).unwrap();
        } else if entry.file_name() != "out" {
            copy_sources(&entry.path(), &copied);
        }
    }
}

#[test]
fn the_site_builds_with_no_other_program() {
    let project = example("site");
    let build = |goal| project.build([goal]).env("PATH", "");
    build("all").prints("page out\\index.html\npage out\\install.html\nstyle out\\site.css\n");
    let page = project.read("out/install.html");
    assert!(
        page.contains("<title>Tide Tables 1.2: install</title>"),
        "{page}"
    );
    assert!(page.contains("<h1>Installing</h1>"), "{page}");
    assert!(page.contains(r#"<a href="index.html">index</a>"#), "{page}");

    build("all").exit(0);
    project.touch("pages/install.htm");
    build("all").prints("page out\\install.html\n");
    build("clean").exit(0);
    project.lacks("out");
}

#[test]
fn the_c_library_builds_and_follows_edits() {
    let project = example("checksum").with_wine();
    let build = |goal| project.build(["--toolchain", "llvm", goal]);
    build("test")
        .stdout_has("/c src\\adler32.c src\\crc32.c\n")
        .stdout_has("checksum 1.0\ncrc32 cbf43926\nadler32 091e01de\n")
        .exit(0);
    build("all").exit(0);

    project.touch("src/crc32.c");
    build("all")
        .stdout_has("/c src\\crc32.c\n")
        .stdout_lacks("main.c")
        .exit(0);
    build("rebuild")
        .stdout_has("adler32.c")
        .stdout_has("main.c")
        .exit(0);
    project.has("out/checksum.exe");
    build("clean").stdout_has("rmdir").exit(0);
    project.lacks("out");
}

#[test]
fn the_c_library_builds_from_its_translations() {
    for tool in ["ninja", "make"] {
        let project = example("checksum").with_wine();
        project
            .build(["/C", "--toolchain", "llvm", "--emit", tool, "--strict"])
            .exit(0);
        project
            .run(tool, ["test"])
            .stdout_has("checksum 1.0\ncrc32 cbf43926\n")
            .exit(0);
        project
            .run(tool, ["rebuild"])
            .stdout_has("out/checksum.exe")
            .exit(0);
        project.has("out/checksum.exe");
    }
}
