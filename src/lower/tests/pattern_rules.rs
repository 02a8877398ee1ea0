//! Rules that match by text, and their chains.

use super::walk_with_patterns as walk;

const YACC: &str = "%.obj : %.c\n\tcc $(.SOURCE)\n%.c : %.y\n\tyacc $(.SOURCE)\n";

#[test]
fn the_stem_may_have_any_text_around_it() {
    let mut walk = walk(
        "all : LIBz_d.a\nlib%_d.a : src_%.c\n\tcc $(.SOURCE)",
        "src_z.c",
    );
    assert_eq!(walk.shown()[0], "LIBz_d.a: src_z.c | cc src_z.c");
}

#[test]
fn the_stem_is_never_empty() {
    assert_eq!(
        walk("all : lib.a\nlib%.a : x%.c\n\tcc", "x.c")
            .error()
            .code(),
        1073
    );
}

#[test]
fn a_missing_source_may_come_from_another_rule() {
    assert_eq!(
        walk(&format!("all : a.obj\n{YACC}"), "a.y").shown(),
        ["a.c: a.y | yacc a.y", "a.obj: a.c | cc a.c", "all: a.obj"]
    );
}

#[test]
fn a_shorter_chain_beats_an_earlier_rule() {
    let mut walk = walk(
        &format!("all : a.obj\n{YACC}%.obj : %.s\n\tas $(.SOURCE)"),
        "a.y a.s",
    );
    assert_eq!(walk.shown()[0], "a.obj: a.s | as a.s");
}

#[test]
fn a_chain_has_at_most_four_rules() {
    let rules = [
        "%.0 : %.1",
        "%.1 : %.2",
        "%.2 : %.3",
        "%.3 : %.4",
        "%.4 : %.5",
        "",
    ];
    let makefile = format!("all : a.0\n{}", rules.join("\n\tconvert\n"));
    assert_eq!(walk(&makefile, "a.4").steps().len(), 5);
    assert_eq!(walk(&makefile, "a.5").error().code(), 1073);
}

#[test]
fn no_rule_comes_twice_in_a_chain() {
    let makefile = "all : a.x\n%.x : %.x.x\n\tunwrap";
    assert_eq!(walk(makefile, "a.x.x").shown()[0], "a.x: a.x.x | unwrap");
    assert_eq!(walk(makefile, "a.x.x.x").error().code(), 1073);
}

#[test]
fn rules_that_undo_each_other_make_no_cycle() {
    let makefile = "all : a.txt\n%.txt : %.gz\n\tunzip\n%.gz : %.txt\n\tzip";
    assert_eq!(
        walk(makefile, "a.txt a.gz").shown(),
        ["a.txt: a.gz | unzip", "all: a.txt"]
    );
}

#[test]
fn a_target_or_a_rule_can_forbid_chains() {
    let by_target = format!("all : a.obj\na.obj .NOCHAIN :\n{YACC}");
    assert_eq!(walk(&by_target, "a.y").shown()[0], "a.obj:");
    let by_rule = format!(
        "all : a.obj\n{}",
        YACC.replace("%.obj :", "%.obj .NOCHAIN :")
    );
    assert_eq!(walk(&by_rule, "a.y").error().code(), 1073);
}

#[test]
fn a_target_gets_a_source_if_it_has_no_commands_unless_it_says_otherwise() {
    for (block, expected) in [
        ("a.obj :", "a.obj: a.c | cc a.c"),
        ("a.obj .NOINFER :", "a.obj:"),
        ("a.obj :\n\town", "a.obj: | own"),
        ("a.obj .INFER :\n\town", "a.obj: a.c | own"),
    ] {
        assert_eq!(walk(&format!("{block}\n{YACC}"), "a.c").shown(), [expected]);
    }
}

#[test]
fn the_other_dependents_of_a_rule_come_after_those_of_the_target() {
    let makefile = "a.obj : a.h\n%.obj : %.c one.h two.h\n\tcc\none.h :";
    assert_eq!(
        walk(makefile, "a.c a.h two.h").shown(),
        ["one.h:", "a.obj: a.c a.h one.h two.h | cc"]
    );
}

#[test]
fn a_rule_without_a_source_serves_only_targets_that_have_dependents() {
    let makefile = "all : a.exe b.exe\na.exe : x\nb.exe :\n%.exe :\n\tlink $(.SOURCES)";
    assert_eq!(
        walk(makefile, "x").shown()[..2],
        ["a.exe: x | link x", "b.exe:"]
    );
}

#[test]
fn the_last_resort_serves_only_names_with_no_file_and_no_block() {
    let makefile = "all : missing present listed\nlisted :\n.DEFAULT :\n\tfetch $(.TARGET)";
    assert_eq!(
        walk(makefile, "present").shown(),
        [
            "missing: | fetch missing",
            "listed:",
            "all: missing present listed"
        ]
    );
}
