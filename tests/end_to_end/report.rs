//! The report on a translation.

use crate::harness::Project;

/// Line 3 calls nmake for three targets, and five more lines do for the same reason.
fn with_many_calls() -> Project {
    let mut makefile = "all :\nt1 t2 t3 :\n -$(MAKE) /f t.mak $@\nmore :\n".to_owned();
    makefile += &" -$(MAKE) /f more.mak\n".repeat(5);
    Project::new().makefile(&makefile)
}

#[test]
fn it_says_first_whether_the_goals_need_nmake() {
    let project = with_many_calls();
    for (goals, line) in [
        (
            ["/NOLOGO"; 2],
            "The goal 'all' does not need nmake to build, but 4 other targets do.\n",
        ),
        (["all", "t2"], "The goals need nmake to build.\n"),
    ] {
        let run = project.build([goals[0], goals[1], "--emit", "make"]);
        run.stderr_has(&format!("{line}Still calls nmake:")).exit(0);
    }
}

#[test]
fn a_cause_has_a_few_lines_and_one_remedy() {
    with_many_calls()
        .build(["--emit", "make"])
        .stderr_has(
            "Still calls nmake:
    makefile(3) : nmake /f t.mak t1: its failure is ignored (2 more on this line)
    makefile(5) : nmake /f more.mak: its failure is ignored
    makefile(6) : nmake /f more.mak: its failure is ignored
    and 3 more, at makefile(7, 8, 9)
        remedy: drop the '-' or join the line's commands with &&, or add --observe
GNUmakefile: ",
        )
        .stderr_has("8 calling nmake")
        .exit(0);
}

#[test]
fn explain_gives_every_note() {
    with_many_calls()
        .build(["--emit", "make", "--explain"])
        .stderr_has("makefile(3) : nmake /f t.mak t3: ")
        .stderr_has("makefile(9) : ")
        .exit(0);
}

#[test]
fn strict_gives_one_error_for_a_cause() {
    with_many_calls()
        .build(["--emit", "make", "--strict"])
        .stops_with_note(
            "makefile(3) : fatal error U1904: --strict: this calls nmake: nmake /f t.mak t1: \
         its failure is ignored; and 7 more, at makefile(3, 5, 6, 7, 8, 9)",
            "drop the '-' or join the line's commands with &&, or add --observe",
        );
}

#[test]
fn a_template_of_ones_own_still_gets_each_note() {
    let template = "{% for note in callbacks %}{{ note.origin }} {% endfor %}";
    with_many_calls()
        .file("own/report.txt.j2", template)
        .build(["--emit", "make", "--templates", "own"])
        .stderr_has("makefile(3) makefile(3) makefile(3) makefile(5) ")
        .exit(0);
}
