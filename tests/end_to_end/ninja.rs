//! `--emit ninja`, judged by what Ninja then does.

use crate::harness::Project;

fn library() -> Project {
    Project::new()
        .tool("join", r#"out=$1; shift; cat "$@" > "$out"; echo "$out" >> ran.log"#)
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
    project.build(["--emit", "ninja"]).stderr_has("0 calling nmake").exit(0);
    project.lacks("ran.log");
    project.run("ninja", []).stdout_lacks("no work to do").exit(0);
    project.holds("all.txt", "ab");
    project.run("ninja", []).prints("ninja: no work to do.\n");

    project
        .edit("ran.log", "")
        .edit("src/b.in", "B")
        .run("ninja", [])
        .stdout_lacks("no work to do")
        .exit(0);
    project.holds("all.txt", "aB").holds("ran.log", "b.part\nall.txt\n");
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
    project.run("ninja", ["-f", "other.ninja"]).stdout_lacks("no work to do").exit(0);
    project.holds("all.txt", "ab");
}

#[test]
fn a_failing_command_fails_ninja() {
    let project = Project::new().tool("fail", "exit 3").makefile("all :\n\tfail\n\techo x> on\n");
    project.build(["--emit", "ninja"]).stderr_has("0 calling nmake").exit(0);
    project.run("ninja", []).stdout_has("FAILED").exit(1);
    project.lacks("on");
}

#[test]
fn a_bad_makefile_leaves_the_old_translation() {
    let project = Project::new().makefile("!ERROR no\n").file("build.ninja", "# old\n");
    project.build(["--emit", "ninja"]).stops("makefile(1) : fatal error U1050: no");
    project.holds("build.ninja", "# old\n");
}
