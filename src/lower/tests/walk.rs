//! The order of steps, and how a caller steers the walk.

use super::{WalkEvent, walk};

#[test]
fn dependents_come_depth_first_and_each_only_once() {
    let mut walk = walk("all : b c\nb : d e\nc : e d f\nd :\ne :", "f");
    assert_eq!(walk.shown(), ["d:", "e:", "b: d e", "c: e d f", "all: b c"]);
}

#[test]
fn depth_counts_the_targets_up_to_the_goal() {
    let steps = walk("all : b c\nb : d\nc :\nd :", "").steps();
    assert_eq!(
        steps.iter().map(|step| step.depth).collect::<Vec<_>>(),
        [2, 1, 1, 0]
    );
}

#[test]
fn a_later_goal_leaves_out_what_an_earlier_one_reached() {
    let mut walk = walk("one : shared\ntwo : shared own\nshared own :", "");
    assert_eq!(walk.shown(), ["shared:", "one: shared"]);
    assert_eq!(walk.start("two").shown(), ["own:", "two: shared own"]);
    assert!(walk.start("ONE").steps().is_empty());
}

#[test]
fn a_goal_that_was_left_halfway_is_no_cycle_for_the_next() {
    let mut walk = walk("one : a b\ntwo : one\na b :", "");
    walk.step();
    assert_eq!(walk.start("two").shown(), ["b:", "one: a b", "two: one"]);
}

#[test]
fn an_unresolved_name_is_tried_again_until_it_appears_or_is_skipped() {
    let mut walk = walk("all : late.h never.h", "");
    for _ in 0..2 {
        assert!(walk.error().to_string().contains("'late.h'"));
    }
    walk.write("late.h");
    assert!(walk.error().to_string().contains("'never.h'"));
    walk.lowering.skip();
    assert_eq!(walk.shown(), ["all: late.h never.h"]);
}

#[test]
fn a_reopened_step_looks_for_its_rule_again() {
    let mut walk = walk("all : a.obj\na.obj :\n.c.obj :\n\tcc $<", "");
    let step = walk.step();
    assert!(step.recipe.is_none() && walk.lowering.has_rule_for(step.target));
    walk.write("a.c");
    walk.lowering.reopen(&step);
    assert_eq!(walk.shown(), ["a.obj: a.c | cc a.c", "all: a.obj"]);
}

#[test]
fn a_file_is_found_in_any_letter_case_and_with_either_slash() {
    assert_eq!(
        walk(r"all : SRC\Main.C", "src/main.c").shown(),
        [r"all: SRC\Main.C"]
    );
}

#[test]
fn a_file_that_many_targets_name_is_asked_about_once() {
    let mut walk = walk("all : a b\na b : common.h .\\COMMON.H", "common.h");
    walk.fake.take_counts();
    walk.steps();
    assert_eq!(walk.fake.take_counts().stats, 1);
}

#[test]
fn each_sync_comes_between_its_neighbours_and_is_no_input() {
    for declaration in ["", ".SYNC :"] {
        let makefile = format!("all : a .SYNC b .SYNC c\n\tjoin $**\na b c :\n{declaration}");
        let mut walk = walk(&makefile, "");
        let mut events = Vec::new();
        loop {
            match walk.lowering.next(&mut walk.disk).unwrap() {
                WalkEvent::Step(step) => events.push(walk.show(&step)),
                WalkEvent::Sync => events.push("sync".to_owned()),
                WalkEvent::Unresolved(_) | WalkEvent::Finished => break,
            }
        }
        let last = "all: a b c | join a b c";
        assert_eq!(events, ["a:", "sync", "b:", "sync", "c:", last]);
    }
}

#[test]
fn sync_is_an_ordinary_name_in_lower_case_or_with_commands() {
    assert_eq!(walk("all : .sync", ".sync").shown(), ["all: .sync"]);
    assert_eq!(
        walk("all : .SYNC\n.SYNC :\n\tsync", "").shown(),
        [".SYNC: | sync", "all: .SYNC"]
    );
}

#[test]
fn a_makefile_is_not_parallel_if_it_has_that_target() {
    let is_not_parallel = |makefile| walk(makefile, "").lowering.makefile.is_not_parallel();
    assert!(is_not_parallel("all :\n.NOTPARALLEL :"));
    assert!(!is_not_parallel("all : .NOTPARALLEL"));
}
