//! The note that follows U1073 and U1077 in a log.

use crate::harness::Project;

/// Checks the note serially and in parallel, from the text and from a frozen object.
#[track_caller]
fn check(project: &Project, line: &str, note: &str) {
    for _ in 0..2 {
        project.build(["/S"]).stops_with_note(line, note);
        project.build(["/S", "/J", "4"]).stops_with_note(line, note);
        project.build(["--emit", "mo"]).exit(0);
    }
}

#[test]
fn a_missing_name_has_the_line_that_lists_it() {
    let project = Project::new()
        .makefile("all : app.exe\napp.exe : main.obj\n!INCLUDE more.mak\n")
        .file("more.mak", "# Further objects\napp.exe : lost.obj\n")
        .files(["main.obj"]);
    check(
        &project,
        "NMAKE : fatal error U1073: don't know how to make 'lost.obj'",
        "more.mak(2): wanted by 'all' -> 'app.exe'",
    );
}

#[test]
fn a_failed_command_has_its_own_line() {
    let makefile = "all : b.txt doc\ndoc : a.txt\nb.txt :\n\techo>$@\na.txt :\n\trem\n\texit 3\n";
    check(
        &Project::new().makefile(makefile),
        "NMAKE : fatal error U1077: 'exit 3' : return code '0x3'",
        "makefile(7): while making 'all' -> 'doc' -> 'a.txt'",
    );
}

#[test]
fn a_predefined_rule_has_the_line_that_asked_for_it() {
    let project = Project::new()
        .makefile("# Objects\nall : a.obj\n")
        .files(["a.c"])
        .tool("cl", "exit 2");
    check(
        &project,
        "NMAKE : fatal error U1077: 'cl  /c a.c' : return code '0x2'",
        "makefile(2): while making 'all' -> 'a.obj'",
    );
}
