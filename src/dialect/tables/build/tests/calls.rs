//! Recursive calls, whose steps join the schedule of the makefile that calls them.

use super::{BuildStatus, Project, project};
use crate::exec::fake::Ending;

/// `all` has these lines. In `a`, the makefile compiles `a.c`, and in `b` it compiles `b.c`.
fn calling(lines: &[&str]) -> Project {
    project(&format!("all :\n\t@{}\n", lines.join("\n\t@")))
        .child("a", "a.obj : a.c\n\tcl /c a.c")
        .child("b", "b.obj : b.c\n\tcl /c b.c")
        .child(
            "bad",
            "all : x.obj y.lib\nx.obj :\n\tcl /c /Dfail x.c\ny.lib : x.obj\n\tlib /out:$@ $**",
        )
        .files("a/a.c b/b.c")
        .jobs(9)
}

const OVERLAPPED: &str = "+a.obj +b.obj -b.obj -a.obj";

#[test]
fn calls_overlap_however_they_reach_their_directories() {
    let recipes: [&[&str]; 7] = [
        &["cd a && $(MAKE)", "cd b && $(MAKE)"],
        &["cd a", "$(MAKE)", "cd ..\\b", "$(MAKE)", "cd .."],
        &["pushd a && $(MAKE) && popd && pushd b && call $(MAKE)"],
        &["for %%d in (a b) do @cmd /c \"cd %%d && $(MAKE)\""],
        &["for %%d in (a b) do @(pushd %%d && $(MAKE) && popd)"],
        &["for %%d in (a b c) do @if exist %%d\\%%d.c (pushd %%d & ($(MAKE) || exit 1) & popd)"],
        &[
            "echo one",
            "cd a && $(MAKE)",
            "echo two",
            "set X=1",
            "cd b && $(MAKE)",
        ],
    ];
    for recipe in recipes {
        assert_eq!(calling(recipe).log(), OVERLAPPED, "{recipe:?}");
        assert_eq!(calling(recipe).jobs(1).log(), "a.obj b.obj", "{recipe:?}");
    }
}

#[test]
fn a_call_waits_for_the_dependents_of_its_target() {
    let mut project = calling(&["rem"]);
    project.makefile =
        "all : one two\none :\n\tcd a && $(MAKE)\ntwo :\n\tcd b && $(MAKE)\n".to_owned();
    assert_eq!(project.build("one two").log, OVERLAPPED);
    project.makefile.push_str("two : one\n");
    assert_eq!(
        project.touch("a/a.c b/b.c").log(),
        "+a.obj -a.obj +b.obj -b.obj"
    );
}

#[test]
fn a_step_waits_for_a_file_that_another_call_is_making() {
    let project = calling(&["cd a && $(MAKE)", "cd c && $(MAKE)", "cd b && $(MAKE)"])
        .child("c", ".SUFFIXES :\nc.lib : ..\\a\\a.obj\n\tlib /out:$@ $**");
    assert_eq!(project.log(), format!("{OVERLAPPED} +c.lib -c.lib"));
}

#[test]
fn a_makefile_is_read_when_the_step_that_writes_it_is_done() {
    let mut project = calling(&["rem"]);
    project.makefile = "all : b\\makefile x.obj one two\nb\\makefile :\n\tcopy a\\a.c $@\n\
        x.obj :\n\tcl /c x.c\none :\n\tcd a && $(MAKE)\ntwo :\n\tcd b && $(MAKE)\n"
        .to_owned();
    let log = project.log();
    let place = |event| log.find(event).unwrap();
    assert!(place("-b\\makefile") < place("+b.obj"), "{log}");
    assert!(place("+b.obj") < place("-x.obj"), "{log}");
}

#[test]
fn messages_keep_their_serial_order() {
    let project = calling(&["cd a && $(MAKE)", "echo between", "cd c && $(MAKE)"])
        .child(
            "c",
            "!MESSAGE reading\nall :\n\t@echo inside\n\t@cd ..\\b && $(MAKE)\n",
        )
        .files("b/b.obj");
    let expected = ["between", "reading", "inside", "'b.obj' is up-to-date"];
    assert_eq!(project.build("").messages, expected);
}

#[test]
fn a_failure_that_ends_its_line_stops_all_that_comes_later() {
    let mut project = calling(&[
        "cd bad && $(MAKE)",
        "echo never",
        "cd a && $(MAKE)",
        "cd b && $(MAKE)",
    ])
    .jobs(2);
    project.ending = Ending::OldestFirst;
    let built = project.build("");
    assert_eq!(built.log, "+x.obj +a.obj -x.obj -a.obj");
    assert_eq!(
        (built.status, built.messages),
        (Err(1077), vec!["U1077".to_owned()])
    );
}

#[test]
fn a_failure_that_the_line_ignores_stops_only_its_own_call() {
    for line in [
        "for %%d in (bad a) do @cmd /c \"cd %%d && $(MAKE)\"",
        "cd bad && $(MAKE) & cd ..\\a && $(MAKE)",
    ] {
        let built = calling(&[line]).build("");
        assert_eq!(built.log, "+x.obj +a.obj -a.obj -x.obj");
        assert_eq!(built.status, Ok(BuildStatus::Complete));
    }
}

#[test]
fn a_line_that_tests_a_call_waits_for_it() {
    let fallback = |first: &str| format!("cd {first} && $(MAKE) || (cd ..\\b && $(MAKE))");
    assert_eq!(calling(&[&fallback("a")]).log(), "+a.obj -a.obj");
    assert_eq!(
        calling(&[&fallback("bad")]).log(),
        "+x.obj -x.obj +b.obj -b.obj"
    );
}

#[test]
fn a_line_that_changes_files_runs_only_after_its_calls_succeed() {
    let built = calling(&["cd bad && $(MAKE)", "echo done> stamp.txt"]).build("");
    assert_eq!(
        (built.log.as_str(), built.status),
        ("+x.obj -x.obj", Err(1077))
    );
}

#[test]
fn k_goes_on_past_a_failed_call_but_not_within_its_recipe() {
    let mut project = calling(&["rem"]).flags("K");
    project.makefile =
        "all : one two\none :\n\t@cd bad && $(MAKE)\n\t@echo never\ntwo :\n\t@cd b && $(MAKE)\n"
            .to_owned();
    let built = project.build("");
    assert_eq!(built.log, "+x.obj +b.obj -b.obj -x.obj");
    assert_eq!(built.status, Ok(BuildStatus::Incomplete));
    let serial = project.jobs(1).files("b/b.c").build("");
    assert_eq!(built.messages, serial.messages);
}

#[test]
fn notparallel_holds_for_one_makefile_and_sync_for_the_dependents_around_it() {
    let two = "all : a.obj b.obj\na.obj b.obj :\n\tcl /c $*.c\n";
    let alone = format!("{two}.NOTPARALLEL :\n");
    assert_eq!(project(&alone).jobs(9).log(), "a.obj b.obj");
    let above = project("all :\n\tcd c && $(MAKE)\n.NOTPARALLEL :").child("c", two);
    assert_eq!(above.jobs(9).log(), OVERLAPPED);
    let synchronized = "all : c.obj .SYNC a.obj b.obj\na.obj b.obj c.obj :\n\tcl /c $*.c";
    assert_eq!(
        project(synchronized).jobs(9).log(),
        format!("+c.obj -c.obj {OVERLAPPED}")
    );
}
