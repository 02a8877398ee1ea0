//! `.BATCH` and `.BATCHED`.

use super::{NMAKE, make, project, ran};

/// `a.out` and `b.out` are queued, and the action of `flush` writes the queue.
const QUEUED: &str = r"
    LAST = flush
    all : user a.out b.out $(LAST)
    user : a.out
        echo user-`cat a.out` >>ran.log; touch user
    a.out b.out : seed .ENQUEUE
        echo queued >$(<)
    .ENQUEUE : .MAKE .BEFORE .FORCE .REPEAT .VIRTUAL
        $(<<) : .BATCHED
        flush.BATCH : $(<<)
    flush : .BATCH .VIRTUAL .FORCE
        test ! -f broken
        for file in $(~flush.BATCH); do echo $file >>ran.log; echo done >$file; done
";

#[test]
fn what_needs_a_queued_target_waits_for_the_batch() {
    for jobs in ["-j1", "-j3"] {
        let project = project(QUEUED).files(["seed"]);
        assert_eq!(ran(&project, &[NMAKE, jobs]), "a.out b.out user-done");
        assert_eq!(ran(&project, &[NMAKE, jobs]), "");
        project.edit("seed", "new");
        assert_eq!(ran(&project, &[NMAKE, jobs]), "a.out b.out user-done");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_observed_build_waits_for_the_batch_too() {
    let project = project(QUEUED).files(["seed"]);
    assert_eq!(
        ran(&project, &[NMAKE, "--observe", "-j3"]),
        "a.out b.out user-done"
    );
}

#[test]
fn a_failed_batch_fails_its_members() {
    let project = project(QUEUED).files(["seed", "broken"]);
    make(&project, ["-sk", "-j2"])
        .stderr_has("exit code 1 making flush")
        .exit(1);
    project.lacks("user");
    std::fs::remove_file(project.path("broken")).unwrap();
    assert_eq!(ran(&project, &[NMAKE]), "a.out b.out user-done");
}

#[test]
fn a_queue_that_nothing_flushes_is_made_again() {
    let project = project(QUEUED).files(["seed"]);
    make(&project, ["-s", "LAST="])
        .stderr("make: warning: a.out is .BATCHED, but no .BATCH job has made it\n")
        .exit(0);
    assert_eq!(ran(&project, &[NMAKE]), "a.out b.out user-done");
}

#[test]
fn done_may_flush_the_queue() {
    let project = project(&format!("{QUEUED}    .DONE : flush\n")).files(["seed"]);
    let goals = [NMAKE, "a.out", "b.out"];
    assert_eq!(ran(&project, &goals), "a.out b.out");
    assert_eq!(ran(&project, &goals), "");
}

#[test]
fn a_batch_is_not_translated() {
    make(&project(QUEUED).files(["seed"]), ["--emit", "ninja"])
        .stderr_has(".BATCHED cannot be translated")
        .exit(1);
}
