//! Which extension rule a target gets, and from which source.

use super::walk;

const RULES: &str = ".asm.obj :\n\tml $<\n.c.obj :\n\tcc $<\n";

/// The first step of a makefile that has [`RULES`] too.
fn first_step(makefile: &str, files: &str) -> String {
    walk(&format!("{makefile}\n{RULES}"), files)
        .shown()
        .remove(0)
}

#[test]
fn the_order_of_the_suffixes_chooses_among_sources() {
    assert_eq!(first_step("all : a.obj", "a.c"), "a.obj: a.c | cc a.c");
    assert_eq!(
        first_step("all : a.obj", "a.c a.asm"),
        "a.obj: a.asm | ml a.asm"
    );
    let reordered = ".SUFFIXES :\n.SUFFIXES : .c .asm\nall : a.obj";
    assert_eq!(first_step(reordered, "a.c a.asm"), "a.obj: a.c | cc a.c");
}

#[test]
fn a_rule_needs_its_source_extension_among_the_suffixes() {
    let makefile = "all : a.out\n.in.out :\n\tfill $<";
    assert_eq!(walk(makefile, "a.in").error().code(), 1073);
    let listed = format!(".SUFFIXES : .in\n{makefile}");
    assert_eq!(walk(&listed, "a.in").shown()[0], "a.out: a.in | fill a.in");
}

#[test]
fn the_source_comes_before_the_dependents_that_are_written() {
    assert_eq!(
        first_step("a.obj : a.h a.c", "a.c a.h"),
        "a.obj: a.c a.h | cc a.c"
    );
}

#[test]
fn a_rule_without_paths_looks_beside_the_target() {
    assert_eq!(
        first_step(r"all : sub\a.obj", "a.asm sub/a.c"),
        r"sub\a.obj: sub\a.c | cc sub\a.c"
    );
}

#[test]
fn a_rule_with_paths_serves_only_its_own_directory() {
    let makefile = "all : OBJ/a.obj other\\a.obj\n{src}.c{obj}.obj :\n\tcc $<";
    let mut walk = walk(makefile, "src/a.c");
    let step = walk.step();
    assert_eq!(walk.show(&step), r"OBJ/a.obj: src\a.c | cc src\a.c");
    assert!(walk.error().to_string().contains(r"'other\a.obj'"));
}

#[test]
fn of_two_rules_for_one_extension_the_later_wins_if_it_has_a_source() {
    let makefile = "all : a.obj b.obj\n{one}.c.obj :\n\tfirst $<\n{two}.c.obj :\n\tsecond $<";
    assert_eq!(
        walk(makefile, "one/a.c two/a.c one/b.c").shown()[..2],
        [
            r"a.obj: two\a.c | second two\a.c",
            r"b.obj: one\b.c | first one\b.c"
        ]
    );
}

#[test]
fn an_extension_of_several_parts_must_match_whole() {
    let makefile = format!("all : a.pic.obj b.obj\n{RULES}.c{{.}}.pic.obj :\n\tpic $<");
    assert_eq!(
        walk(&makefile, "a.c b.c").shown()[..2],
        ["a.pic.obj: a.c | pic a.c", "b.obj: b.c | cc b.c"]
    );
}

#[test]
fn a_source_may_be_a_target_that_does_not_exist_yet() {
    let mut walk = walk(&format!("all : a.obj\na.c :\n\tgenerate $@\n{RULES}"), "");
    assert_eq!(
        walk.shown(),
        ["a.c: | generate a.c", "a.obj: a.c | cc a.c", "all: a.obj"]
    );
}

#[test]
fn rules_do_not_chain_unless_an_earlier_step_makes_the_link() {
    let rules = format!(".SUFFIXES : .y\n.y.c :\n\tyacc $<\n{RULES}");
    assert_eq!(
        walk(&format!("all : a.obj\n{rules}"), "a.y").error().code(),
        1073
    );
    assert_eq!(
        walk(&format!("all : a.c a.obj\n{rules}"), "a.y").shown()[..2],
        ["a.c: a.y | yacc a.y", "a.obj: a.c | cc a.c"]
    );
}

#[test]
fn a_source_that_waits_for_the_target_is_passed_over() {
    let mut walk = walk(&format!("a.asm : a.obj\n\tlist $**\n{RULES}"), "a.asm a.c");
    assert_eq!(
        walk.shown(),
        ["a.obj: a.c | cc a.c", "a.asm: a.obj | list a.obj"]
    );
}

#[test]
fn a_target_with_commands_gets_the_source_but_keeps_its_commands() {
    assert_eq!(
        first_step("a.obj : a.h\n\town $**", "a.c a.h"),
        "a.obj: a.c a.h | own a.c a.h"
    );
}

#[test]
fn a_written_dependent_of_higher_rank_or_the_same_name_keeps_the_source_out() {
    assert_eq!(
        first_step("a.obj : x.asm\n\town", "a.c x.asm"),
        "a.obj: x.asm | own"
    );
    assert_eq!(
        first_step("a.obj : src\\a.c\n\town", "a.c src/a.c"),
        r"a.obj: src\a.c | own"
    );
}

#[test]
fn a_source_that_an_earlier_command_writes_is_found() {
    // In the second makefile, the rule has been looked for in vain before the command runs.
    for (targets, expected) in [
        ("all : setup a.obj", "a.obj: a.c | cc a.c"),
        ("a.obj : setup", "a.obj: a.c setup | cc a.c"),
    ] {
        let mut walk = walk(&format!("{targets}\nsetup :\n\tgenerate\n{RULES}"), "");
        walk.step();
        walk.write("a.c");
        assert_eq!(walk.shown()[0], expected);
    }
}

#[test]
fn a_promised_source_counts_until_it_is_withdrawn() {
    let mut walk = walk(&format!("one : a.obj\ntwo : b.obj\n{RULES}"), "");
    for file in ["a.c", "b.c"] {
        walk.disk.promises().add(&walk.fake.root().join(file));
    }
    assert_eq!(walk.shown()[0], "a.obj: a.c | cc a.c");
    walk.disk.promises().withdraw(&walk.fake.root().join("b.c"));
    assert_eq!(walk.start("two").error().code(), 1073);
}

#[test]
fn a_rule_obeys_the_switches_of_the_line_that_asks_for_it() {
    let makefile = format!(
        "{RULES}all : loud.obj quiet.obj group\n.SILENT :\nquiet.obj :\ngroup : named.obj\n"
    );
    let steps = walk(&makefile, "loud.c quiet.c named.c").steps();
    let silent: Vec<_> = steps[..3].iter().map(|step| step.switches.silent).collect();
    assert_eq!(silent, [false, true, true]);
}
