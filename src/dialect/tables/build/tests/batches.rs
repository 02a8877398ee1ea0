//! Batch-mode rules, which compile several stale sources with one command.

use super::{Project, project};

fn batching(targets: &str, rest: &str) -> Project {
    project(&format!("all : {targets}\n.c.obj ::\n\tcl /c $<\n{rest}")).files("a.c b.c c.c d.c")
}

#[test]
fn the_stale_sources_share_one_command() {
    let project = batching("a.obj b.obj c.obj", "").files("b.obj");
    assert_eq!(project.build("").commands, ["cl /c a.c c.c"]);
    assert_eq!(project.flags("AY").log(), "a.obj b.obj c.obj");
}

#[test]
fn a_batch_runs_before_the_next_command_but_stays_open_past_a_step_that_has_none_to_run() {
    let project = batching("a.obj done.txt b.obj say c.obj", "done.txt say :\n\ttool");
    assert_eq!(project.files("done.txt").log(), "a.obj,b.obj say c.obj");
}

#[test]
fn a_step_that_needs_a_batched_target_is_judged_after_the_batch() {
    let project = batching("app.exe", "app.exe : a.obj b.obj\n\tlink $?");
    let project = project.files("a.obj b.obj app.exe b.c");
    assert_eq!(project.build("").commands, ["cl /c b.c", "link b.obj"]);
}

#[test]
fn each_rule_has_its_own_batch() {
    let project = batching("x.obj a.obj y.obj b.obj", ".cpp.obj ::\n\tcl /c $<");
    assert_eq!(
        project.files("x.cpp y.cpp").log(),
        "x.obj,y.obj a.obj,b.obj"
    );
}

#[test]
fn a_parallel_build_splits_a_batch_among_its_jobs() {
    let built = batching("a.obj b.obj c.obj d.obj", "").jobs(2).build("");
    assert_eq!(
        built.log,
        "+a.obj,b.obj +c.obj,d.obj -c.obj,d.obj -a.obj,b.obj"
    );
    assert_eq!(built.commands, ["cl /c c.c d.c", "cl /c a.c b.c"]);
}

#[test]
fn a_batch_that_writes_one_file_on_the_side_stays_whole() {
    let makefile = "all : a.obj b.obj\n.c.obj ::\n\tcl /c $<\n\techo $<> list.txt";
    assert_eq!(
        project(makefile).files("a.c b.c").jobs(2).log(),
        "a.obj,b.obj"
    );
}
