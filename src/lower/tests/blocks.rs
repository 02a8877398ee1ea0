//! How the `:` and `::` blocks of one target become steps.

use super::walk;

#[test]
fn single_colon_blocks_make_one_step_without_repeats() {
    let makefile = r"
        x.lib : a b
        x.lib : B .\a c
            lib $**
        x.lib : d
    ";
    assert_eq!(
        walk(makefile, "a b c d").shown(),
        ["x.lib: a b c d | lib a b c d"]
    );
}

#[test]
fn the_target_is_spelled_as_the_block_with_commands_spells_it() {
    let mut walk = walk("all : OUT/A.TXT\nout/a.txt :\nOut\\a.txt :\n\tmake $@", "");
    assert_eq!(
        walk.shown(),
        [r"Out\a.txt: | make Out\a.txt", "all: OUT/A.TXT"]
    );
}

#[test]
fn each_double_colon_block_is_a_step_after_its_own_dependents() {
    let makefile = "
        all :: a
            first $**
        all :: b
            second $**
        a b :
    ";
    assert_eq!(
        walk(makefile, "").shown(),
        ["a:", "all: a | first a", "b:", "all: b | second b"]
    );
}

#[test]
fn double_colon_steps_are_numbered_and_run_always_without_dependents() {
    let steps = walk("x :: a\n\tone\nx ::\n\ttwo\nx :: a\n\tthree", "a").steps();
    let facts: Vec<_> = steps
        .iter()
        .map(|step| (step.part, step.has_next_part, step.always))
        .collect();
    assert_eq!(
        facts,
        [
            (Some(0), true, false),
            (Some(1), true, true),
            (Some(2), false, false)
        ]
    );
    let single = walk("x :\n\tone", "").step();
    assert_eq!((single.part, single.always), (None, false));
}

#[test]
fn double_colon_blocks_without_commands_share_a_last_step_for_the_rule() {
    let makefile = "
        a.obj :: a.h
        a.obj :: style.txt
            restyle $**
        a.obj :: b.h
        .c.obj :
            cc $<
    ";
    assert_eq!(
        walk(makefile, "a.c a.h b.h style.txt").shown(),
        [
            "a.obj: a.h",
            "a.obj: style.txt | restyle style.txt",
            "a.obj: b.h",
            "a.obj: a.c a.h b.h | cc a.c"
        ]
    );
}

#[test]
fn that_step_is_left_out_if_no_rule_could_serve() {
    assert_eq!(
        walk("all :: a\nall :: b", "a b").shown(),
        ["all: a", "all: b"]
    );
}

#[test]
fn only_the_first_of_several_blocks_with_commands_gets_an_inferred_source() {
    let mut walk = walk("a.obj :: a.h\n\tone\na.obj :: b.h\n\ttwo", "a.c a.h b.h");
    assert_eq!(walk.shown(), ["a.obj: a.c a.h | one", "a.obj: b.h | two"]);
}
