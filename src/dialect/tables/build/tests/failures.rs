//! What a failure stops, with and without `/K`.

use super::{BuildStatus, Project, project};
use crate::exec::fake::Ending;

fn failing() -> Project {
    let makefile = "
        all : app.exe c.obj d.obj
        app.exe : bad.obj a.obj
            link /out:$@ $**
        bad.obj :
            cl /c /Dfail bad.c
        .c.obj :
            cl /c $<
    ";
    let mut project = project(makefile).files("a.c bad.c c.c d.c");
    project.ending = Ending::OldestFirst;
    project
}

#[test]
fn a_failure_starts_nothing_more() {
    for (jobs, log) in [(1, "bad.obj"), (2, "+bad.obj +a.obj -bad.obj -a.obj")] {
        let built = failing().jobs(jobs).build("");
        assert_eq!((built.status, built.log.as_str()), (Err(1077), log));
    }
}

#[test]
fn k_gives_up_only_what_depends_on_the_failure() {
    let serial = "bad.obj a.obj c.obj d.obj";
    let parallel = "+bad.obj +a.obj -bad.obj +c.obj -a.obj +d.obj -c.obj -d.obj";
    for (jobs, log) in [(1, serial), (2, parallel)] {
        let built = failing().flags("K").jobs(jobs).build("");
        assert_eq!(
            (built.status, built.log.as_str()),
            (Ok(BuildStatus::Incomplete), log)
        );
        assert_eq!(built.messages, ["U1077", "U4010", "U4011", "U4011"]);
    }
}

#[test]
fn a_failed_batch_fails_each_of_its_targets() {
    let makefile = "x.lib : a.obj b.obj\n\tlib $**\n.c.obj ::\n\tfail $<";
    let built = project(makefile).files("a.c b.c").flags("K").build("");
    assert_eq!(built.log, "a.obj,b.obj");
    assert_eq!(built.messages, ["U1077", "U4010", "U4010", "U4011"]);
}

#[test]
fn a_failed_block_stops_the_later_blocks_of_its_target() {
    let built = project("all ::\n\tfail\nall ::\n\ttool")
        .flags("K")
        .build("");
    assert_eq!(built.commands, ["fail"]);
}

#[test]
fn an_earlier_failure_comes_before_a_later_fault_in_the_makefile() {
    for later in ["missing.h", "all"] {
        let makefile = format!("all : bad.txt {later}\nbad.txt :\n\tfail $@");
        assert_eq!(project(&makefile).jobs(2).build("").status, Err(1077));
    }
}
