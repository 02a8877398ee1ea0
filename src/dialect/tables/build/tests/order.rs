//! What may overlap in a parallel build, and what keeps its serial order.

use super::{Project, project};
use crate::exec::fake::Ending;

/// `all` makes the targets. An object comes from its C file by the rule, and `rest` has the others.
fn compiling(targets: &str, rest: &str) -> Project {
    let makefile = format!("all : {targets}\n.c.obj :\n\tcl /c $<\n{rest}");
    project(&makefile).files("a.c b.c c.c d.c").jobs(9)
}

#[test]
fn one_job_runs_every_step_alone() {
    assert_eq!(compiling("a.obj b.obj", "").jobs(1).log(), "a.obj b.obj");
}

#[test]
fn compiles_overlap_up_to_the_limit() {
    let mut project = compiling("a.obj b.obj c.obj", "").jobs(2);
    project.ending = Ending::OldestFirst;
    assert_eq!(project.log(), "+a.obj +b.obj -a.obj +c.obj -b.obj -c.obj");
}

#[test]
fn a_link_waits_for_its_objects_while_other_compiles_go_on() {
    let project = compiling("app.exe c.obj", "app.exe : a.obj b.obj\n\tlink /out:$@ $**");
    assert_eq!(
        project.log(),
        "+a.obj +b.obj +c.obj -c.obj -b.obj -a.obj +app.exe -app.exe"
    );
}

#[test]
fn goals_overlap() {
    assert_eq!(
        compiling("", "").build("a.obj b.obj").log,
        "+a.obj +b.obj -b.obj -a.obj"
    );
}

#[test]
fn pseudotargets_run_alone_unless_the_graph_is_trusted() {
    let rest = "one two : setup\n\techo $@>>ran.log\nthree setup :\n\techo $@>>ran.log";
    let mut project = compiling("one two three", rest);
    assert_eq!(project.log(), "setup one two three");
    assert_eq!(project.build("three one").log, "three setup one");
    project.options.trust_graph = true;
    assert_eq!(
        project.log(),
        "+setup +three -three -setup +one +two -two -one"
    );
}

#[test]
fn a_barrier_parts_the_compiles_around_it_only_if_it_is_stale() {
    let around = || compiling("a.obj stamp b.obj", "stamp :\n\ttool");
    assert_eq!(around().log(), "+a.obj -a.obj stamp +b.obj -b.obj");
    assert_eq!(around().files("stamp").log(), "+a.obj +b.obj -b.obj -a.obj");
}

#[test]
fn compiles_wait_for_a_header_that_an_earlier_step_writes() {
    let project = compiling("made.h a.obj b.obj", "made.h :\n\techo x> $@");
    assert_eq!(project.log(), "+made.h -made.h +a.obj +b.obj -b.obj -a.obj");
}

#[test]
fn compiles_wait_for_a_precompiled_header_and_share_a_database() {
    let makefile = "
        all : first.obj a.obj b.obj
        first.obj : first.c
            cl /c /Zi /Ycall.h first.c
        .c.obj :
            cl /c /Zi /Yuall.h $<
    ";
    let sources = || project(makefile).files("first.c a.c b.c");
    let built = sources().jobs(9).build("");
    assert_eq!(
        built.log,
        "+first.obj -first.obj +a.obj +b.obj -b.obj -a.obj"
    );
    assert_eq!(
        built.commands[1..],
        ["cl /FS /c /Zi /Yuall.h b.c", "cl /FS /c /Zi /Yuall.h a.c"]
    );
    assert_eq!(sources().build("").commands[1], "cl /c /Zi /Yuall.h a.c");
}

#[test]
fn a_link_waits_for_the_link_that_writes_its_import_library() {
    let rest = "z.dll : z.obj\n\tlink /dll /out:$@ z.obj\napp.exe : z.lib\n\tlink /out:$@ z.lib";
    let project = compiling("z.dll app.exe a.obj", rest).files("z.obj");
    assert_eq!(
        project.log(),
        "+z.dll +a.obj -a.obj -z.dll +app.exe -app.exe"
    );
}

#[test]
fn a_step_that_changes_a_file_waits_for_the_earlier_steps_that_read_it() {
    let rest = "old.txt :\n\tcopy data $@\nnew.txt :\n\tcopy other data\n\tcopy other $@";
    let project = compiling("old.txt new.txt", rest).files("data other");
    assert_eq!(project.log(), "+old.txt -old.txt +new.txt -new.txt");
}

#[test]
fn the_blocks_of_one_target_keep_their_order_even_in_a_trusted_graph() {
    let mut project = compiling(
        "x.lib",
        "x.lib :: a.c\n\tfirst $@\nx.lib :: b.c\n\tsecond $@",
    );
    project.options.trust_graph = true;
    assert_eq!(project.build("").commands, ["first x.lib", "second x.lib"]);
}

#[test]
fn a_set_reaches_the_later_steps_while_its_own_still_runs() {
    let rest = "early.txt late.txt :\n\techo %%WHO%%> $@\nsetter.txt :\n\tset WHO=me\n\techo x> $@";
    let project = compiling("early.txt setter.txt late.txt", rest);
    let built = project.build("");
    assert_eq!(
        built.log,
        "+early.txt +setter.txt +late.txt -late.txt -setter.txt -early.txt"
    );
    assert_eq!(
        built.commands,
        [
            "echo me> late.txt",
            "set WHO=me",
            "echo x> setter.txt",
            "echo > early.txt"
        ]
    );
}

#[test]
fn a_name_is_given_up_only_after_the_earlier_jobs_have_had_their_chance_to_make_it() {
    let rest = "side.h.txt :\n\talso $@\nuser.txt : side.h\n\ttool $@";
    assert_eq!(
        compiling("side.h.txt user.txt", rest).log(),
        "+side.h.txt -side.h.txt +user.txt -user.txt"
    );
}

#[test]
fn a_rule_is_looked_for_again_once_an_earlier_job_may_have_written_its_source() {
    let rest = "late.c.txt :\n\talso $@\nlate.obj : late.c.txt";
    assert_eq!(
        compiling("late.c.txt late.obj", rest).log(),
        "+late.c.txt -late.c.txt +late.obj -late.obj"
    );
}
