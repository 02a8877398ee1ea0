//! What a translation takes along.

use super::project;
use crate::harness::{Project, Route};

fn program() -> Project {
    project(
        r#"
        all : app.exe by_script.obj
        test : app.exe
            app
        app.exe : main.obj
            link /nologo /out:$@ @<<
        .\MAIN.OBJ
        <<
        {src}.c.obj :
            $(CC) /nologo /c /DPLATFORM=\"%PLATFORM%\" $<
        by_script.obj : src\main.c
            sh -c "cl /c /w /DPLATFORM=0 /Fo$@ Src/Main.c"
        "#,
    )
    .file("Src/word.h", "#define WORD \"one\"\n")
    .text(
        "Src/Main.c",
        r#"
        #include <stdio.h>
        #include "Word.H"
        int main(void) { printf("%s %s\n", WORD, PLATFORM); return 0; }
        "#,
    )
}

#[test]
fn a_translation_builds_in_another_place_with_no_nmake() {
    for tool in Route::TRANSLATED.into_iter().filter_map(Route::tool) {
        let project = program();
        project
            .build(["--emit", tool, "--strict"])
            .stderr_has(": 0 frozen, 0 approximated")
            .exit(0);
        let file = if tool == "ninja" {
            "build.ninja"
        } else {
            "GNUmakefile"
        };
        assert!(project.read(file).contains("--driver-mode=cl"));

        let moved = project.root().with_file_name("moved tree");
        std::fs::rename(project.root(), &moved).unwrap();
        std::fs::create_dir(project.root()).unwrap();
        std::fs::remove_dir_all(project.temporary()).unwrap();
        std::fs::create_dir(project.temporary()).unwrap();
        project
            .run(tool, ["-C", moved.to_str().unwrap(), "all", "test"])
            .env("PATH", std::env::var_os("PATH").unwrap())
            .stdout_has("one x64")
            .exit(0);
        assert!(moved.join("by_script.obj").exists());
    }
}

#[test]
fn ninja_and_track_follow_a_header_that_is_named_in_another_case() {
    for builder in ["ninja", "nmake"] {
        let project = program().file("nmake.toml", "toolchain = \"llvm\"\ntrack = true\n");
        project.build(["/C", "--emit", "ninja"]).exit(0);
        let test = || project.run(builder, ["test"]).any_stderr();
        test().stdout_has("one x64").exit(0);
        test().stdout_lacks("Main").exit(0);
        project.edit("Src/word.h", "#define WORD \"two\"\n");
        test().stdout_has("two x64").exit(0);
    }
}

#[test]
fn verify_and_compdb_see_clang() {
    let project = program();
    project
        .build(["--emit", "ninja", "--verify"])
        .stdout_has("ninja agrees")
        .exit(0);
    project.build(["/C", "--emit", "compdb"]).exit(0);
    assert!(
        project
            .read("compile_commands.json")
            .contains(r#""arguments": ["clang"#)
    );
}

#[test]
fn a_translation_for_windows_is_refused() {
    let project = program();
    project
        .build(["--emit", "ninja", "--host", "windows"])
        .stderr_has("--toolchain")
        .exit(2);
    project.lacks("build.ninja");
}
