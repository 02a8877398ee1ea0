//! Which steps run, and what `$?` they get.

use super::{BuildStatus, project};

const CHAIN: &str = "
    app.exe : a.obj b.obj
        link $?
    a.obj : a.c common.h
        cl /c a.c
    b.obj : b.c common.h
        cl /c b.c
";

const SOURCES: &str = "a.c b.c common.h";

#[test]
fn a_change_rebuilds_what_depends_on_it_and_no_more() {
    let project = project(CHAIN).files(SOURCES);
    assert_eq!(project.log(), "a.obj b.obj app.exe");
    assert_eq!(project.log(), "");
    assert_eq!(project.touch("b.c").log(), "b.obj app.exe");
    assert_eq!(project.touch("common.h").log(), "a.obj b.obj app.exe");
    assert_eq!(project.build("").messages, ["'app.exe' is up-to-date"]);
}

#[test]
fn newer_holds_the_dependents_that_were_just_built_with_any_number_of_jobs() {
    for jobs in [1, 4] {
        let project = project(CHAIN).files(SOURCES).jobs(jobs);
        assert_eq!(
            project.build("").commands.last().unwrap(),
            "link a.obj b.obj"
        );
        assert_eq!(
            project.touch("b.c").build("").commands,
            ["cl /c b.c", "link b.obj"]
        );
    }
}

#[test]
fn equal_times_are_stale_only_with_b_and_everything_is_with_a() {
    let built = || project(CHAIN).files("common.h b.c a.c=a.obj b.obj app.exe");
    assert_eq!(built().log(), "");
    assert_eq!(built().flags("B").log(), "a.obj app.exe");
    assert_eq!(built().flags("A").log(), "a.obj b.obj app.exe");
}

#[test]
fn commands_that_leave_their_target_as_it_was_rebuild_nothing_above() {
    let makefile = "top.txt : middle.txt\n\ttool\nmiddle.txt : source\n\tidle";
    assert_eq!(
        project(makefile).files("middle.txt top.txt source").log(),
        "middle.txt"
    );
}

#[test]
fn a_dry_run_takes_what_it_would_build_for_new() {
    let project = project(CHAIN)
        .files("a.c common.h a.obj b.obj app.exe b.c")
        .flags("N");
    assert_eq!(project.log(), "b.obj app.exe");
    assert_eq!(project.jobs(4).log(), "b.obj app.exe");
}

#[test]
fn a_question_runs_nothing() {
    for jobs in [1, 4] {
        let project = project(CHAIN).files(SOURCES).flags("Q").jobs(jobs);
        let built = project.build("");
        assert_eq!(
            (built.status, built.log.as_str()),
            (Ok(BuildStatus::Stale), "")
        );
        assert_eq!(project.touch("a.obj b.obj app.exe").log(), "");
    }
}

#[test]
fn a_target_without_commands_passes_on_the_time_of_its_newest_dependent() {
    let project = project("out.txt : group\n\ttool\ngroup : a b").files("a b out.txt");
    assert_eq!(project.log(), "");
    assert_eq!(project.touch("a").log(), "out.txt");
}

#[test]
fn a_name_with_no_file_and_no_dependents_is_always_new() {
    assert_eq!(
        project("out.txt : FORCE\n\ttool\nFORCE :")
            .files("out.txt")
            .log(),
        "out.txt"
    );
}

#[test]
fn a_directory_need_only_exist() {
    assert_eq!(
        project("out.txt : obj\n\ttool").files("out.txt obj/").log(),
        ""
    );
}

#[test]
fn each_double_colon_block_is_judged_by_the_time_before_the_first_ran() {
    let makefile = "
        all.lib :: a
            lib all.lib $?
        all.lib :: b c
            lib all.lib $?
        all.lib ::
            note $@
    ";
    for jobs in [1, 4] {
        let project = project(makefile).files("b all.lib a c").jobs(jobs);
        assert_eq!(
            project.build("").commands,
            ["lib all.lib a", "lib all.lib c", "note all.lib"]
        );
        assert_eq!(project.build("").commands, ["note all.lib"]);
    }
}

#[test]
fn a_step_that_had_to_wait_is_explained_once() {
    let makefile = "all : a.obj report\na.obj : a.c\n\tcl /c a.c\nreport :\n\ttool";
    let mut project = project(makefile).files("a.obj a.c").jobs(4);
    project.options.explain = true;
    assert_eq!(
        project.build("").messages,
        [
            "'a.obj' is built because 'a.c' is newer",
            "'report' is built because it does not exist",
            "'report' runs alone because the unknown program 'tool' is not given the target"
        ]
    );
}
