use super::build;

const PROGRAM: &str = "\
all : app doc
app : a.o b.o
\tlink
a.o b.o doc :
\twrite
";

#[track_caller]
fn events(makefile: &str, command_line: &[&str]) -> String {
    let build = build(makefile, &[], command_line);
    assert!(build.succeeded, "{build:?}");
    build.events
}

#[test]
fn one_job_makes_prerequisites_from_left_to_right() {
    assert_eq!(
        events(PROGRAM, &[]),
        "+a.o -a.o +b.o -b.o +app -app +doc -doc"
    );
}

#[test]
fn a_target_that_must_wait_does_not_hold_back_its_siblings() {
    assert_eq!(
        events(PROGRAM, &["-j3"]),
        "+a.o +b.o +doc -a.o -b.o +app -doc -app"
    );
}

#[test]
fn no_more_actions_run_than_there_are_jobs() {
    let makefile = "all : a b c d\na b c d :\n\twrite\n";
    assert_eq!(events(makefile, &["-j2"]), "+a +b -a +c -b +d -c -d");
}

#[test]
fn a_dash_waits_for_all_on_its_left() {
    let makefile = "all : a b - c\na b c :\n\twrite\n";
    assert_eq!(events(makefile, &["-j3"]), "+a +b -a -b +c -c");
}

#[test]
fn a_foreground_action_runs_alone() {
    let makefile = "all : a b c\na b c :\n\twrite\nb : .FOREGROUND\n";
    assert_eq!(events(makefile, &["-j3"]), "+a -a +b -b +c -c");
}

#[test]
fn a_semaphore_keeps_only_its_holders_apart() {
    let makefile = "all : a b c\n.lock : .SEMAPHORE\na c : .lock\na b c :\n\twrite\n";
    assert_eq!(events(makefile, &["-j3"]), "+a +b -a +c -b -c");
}

#[test]
fn a_shared_prerequisite_is_made_once() {
    let makefile = "all : a b\na b : shared\n\twrite\nshared :\n\twrite\n";
    assert_eq!(events(makefile, &["-j3"]), "+shared -shared +a +b -a -b");
}

#[test]
fn statements_can_add_to_the_list_that_is_being_made() {
    let makefile = "all : setup\nsetup : .MAKE .VIRTUAL\n\tall : late\nlate :\n\twrite\n";
    assert_eq!(events(makefile, &[]), "+late -late");
}

const FAILING: &str = "\
all : needs_bad good other
needs_bad : bad
\twrite
bad :
\tfalse
good other :
\twrite
";

#[test]
fn a_failure_lets_running_actions_end_and_starts_no_more() {
    let build = build(FAILING, &[], &["-j2"]);
    assert!(!build.succeeded);
    assert_eq!(build.events, "+bad +good -bad -good");
    assert_eq!(build.messages, ["*** exit code 1 making bad"]);
}

#[test]
fn keep_going_skips_only_what_needs_the_failed_target() {
    let build = build(FAILING, &[], &["-k"]);
    assert!(!build.succeeded);
    assert_eq!(build.events, "+bad -bad +good -good +other -other");
}

#[test]
fn an_ignored_failure_stops_nothing() {
    assert_eq!(
        events(FAILING, &["-i", "needs_bad"]),
        "+bad -bad +needs_bad -needs_bad"
    );
}

#[test]
fn a_dry_run_shows_actions_and_starts_none() {
    let build = build(PROGRAM, &[], &["-n", "app"]);
    assert!(build.succeeded);
    assert_eq!(build.events, "");
    assert_eq!(build.messages, ["+ write", "+ write", "+ link"]);
}
