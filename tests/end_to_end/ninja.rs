//! `--emit ninja`, judged by what Ninja then does.

use crate::harness::Project;

fn library() -> Project {
    Project::new()
        .tool(
            "join",
            r#"out=$1; shift; cat "$@" > "$out"; echo "$out" >> ran.log"#,
        )
        .file("src/a.in", "a")
        .file("src/b.in", "b")
        .makefile(
            r"
            .SUFFIXES : .in
            all.txt : a.part b.part
                join $@ $**
            {src}.in.part :
                join $@ $<
            ",
        )
}

#[test]
fn the_translation_builds_and_follows_an_edit() {
    let project = library();
    project
        .build(["--emit", "ninja"])
        .stderr_has("0 calling nmake")
        .exit(0);
    project.lacks("ran.log");
    project
        .run("ninja", [])
        .stdout_lacks("no work to do")
        .exit(0);
    project.holds("all.txt", "ab");
    project.run("ninja", []).prints("ninja: no work to do.\n");

    project
        .edit("ran.log", "")
        .edit("src/b.in", "B")
        .run("ninja", [])
        .stdout_lacks("no work to do")
        .exit(0);
    project
        .holds("all.txt", "aB")
        .holds("ran.log", "b.part\nall.txt\n");
}

#[test]
fn output_names_another_file_or_standard_output() {
    let project = library();
    project
        .build(["--emit", "ninja", "--output", "-"])
        .stdout_has("build all.txt")
        .stderr_has("0 calling nmake")
        .exit(0);
    project
        .build(["--emit", "ninja", "--output", "other.ninja"])
        .stderr_has("0 calling nmake")
        .exit(0);
    project.lacks("build.ninja");
    project
        .run("ninja", ["-f", "other.ninja"])
        .stdout_lacks("no work to do")
        .exit(0);
    project.holds("all.txt", "ab");
}

#[test]
fn a_failing_command_fails_ninja() {
    let project = Project::new()
        .tool("fail", "exit 3")
        .makefile("all :\n\tfail\n\techo x> on\n");
    project
        .build(["--emit", "ninja"])
        .stderr_has("0 calling nmake")
        .exit(0);
    project.run("ninja", []).stdout_has("FAILED").exit(1);
    project.lacks("on");
}

#[test]
fn a_bad_makefile_leaves_the_old_translation() {
    let project = Project::new()
        .makefile("!ERROR no\n")
        .file("build.ninja", "# old\n");
    project
        .build(["--emit", "ninja"])
        .stops("makefile(1) : fatal error U1050: no");
    project.holds("build.ninja", "# old\n");
}

#[test]
fn a_foreign_file_is_replaced_only_by_force() {
    let project = library().file("build.ninja", "# mine\n");
    project
        .build(["--emit", "ninja"])
        .stderr_has("pass --force")
        .exit(2);
    project.holds("build.ninja", "# mine\n");
    project
        .build(["--emit", "ninja", "--force"])
        .stderr_has("0 frozen")
        .exit(0);
    project
        .build(["--emit", "ninja"])
        .stderr_has("0 frozen")
        .exit(0);
}

#[test]
fn the_report_lists_what_is_frozen_and_strict_refuses_callbacks() {
    let project = Project::new().makefile(
        r"
        !IF [exit 3] && EXIST(local.mk)
        !ENDIF
        all :
            echo $(CFG) $(FROM_OUTSIDE)
            if exist sub $(MAKE) other
        ",
    );
    let run = project
        .build(["--emit", "ninja", "CFG=release"])
        .env("FROM_OUTSIDE", "secret");
    run.stderr_has("    makefile(1) : [exit 3] returned 3\n")
        .stderr_has("    macro CFG=release\n")
        .stderr_has("    environment variable FROM_OUTSIDE\n")
        .stderr_has("Still calls nmake:\n    makefile(5) : if exist sub nmake other: ")
        .stderr_lacks("secret")
        .exit(0);
    let strict = project.build(["--emit", "make", "--strict"]);
    strict
        .stderr_has("makefile(5) : fatal error U1904: --strict: this calls nmake")
        .exit(2);
    project.lacks("GNUmakefile");
}

#[test]
fn named_goals_become_the_default_and_an_unknown_one_is_an_error() {
    let project = library();
    project
        .build(["--emit", "ninja", "b.part", "a.part"])
        .stderr_has("0 frozen")
        .exit(0);
    project.run("ninja", ["-j1"]).stdout_has("a.part").exit(0);
    project
        .holds("ran.log", "b.part\na.part\n")
        .lacks("all.txt");
    project
        .build(["--emit", "ninja", "nothing"])
        .stderr_has("U1073")
        .exit(2);
}

#[test]
fn the_bytes_are_the_same_after_a_build_and_in_another_place() {
    let (project, other) = (library(), library());
    project
        .build(["--emit", "ninja"])
        .stderr_has("0 frozen")
        .exit(0);
    let before = project.read("build.ninja");
    project.run("ninja", []).stdout_has("all.txt").exit(0);
    for project in [project, other] {
        project
            .build(["--emit", "ninja"])
            .stderr_has("0 frozen")
            .exit(0);
        project.holds("build.ninja", &before);
    }
}

#[test]
fn a_header_is_tracked_from_another_directory() {
    let project = Project::new()
        .tool(
            "cl",
            "echo 'Note: including file:  a.h'; touch a.obj; echo cl >>../ran.log",
        )
        .files(["sub/a.c", "sub/a.h"])
        .makefile("sub\\a.obj : sub\\a.c\n\tcd sub && cl /c a.c\n");
    let build = crate::harness::Route::Ninja.prepare(project, "0 calling nmake");
    build
        .runs("", "cl")
        .runs("", "")
        .edit("sub/a.h", "x")
        .runs("", "cl");
}
