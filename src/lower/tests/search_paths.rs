//! Dependents such as `{obj;lib}a.o`.

use super::walk;

const SEARCH: &str = "all : {one;two}a.h";

#[test]
fn the_current_directory_comes_first_and_then_those_that_are_listed() {
    assert_eq!(walk(SEARCH, "a.h one/a.h two/a.h").shown(), ["all: a.h"]);
    assert_eq!(walk(SEARCH, "one/a.h two/a.h").shown(), [r"all: one\a.h"]);
    assert_eq!(walk(SEARCH, "TWO/A.H").shown(), [r"all: two\a.h"]);
}

#[test]
fn a_file_that_is_nowhere_keeps_its_bare_name() {
    assert!(walk(SEARCH, "").error().to_string().contains("'a.h'"));
    let made_here = format!("{SEARCH}\na.h :\n\tmake $@");
    assert_eq!(
        walk(&made_here, "").shown(),
        ["a.h: | make a.h", "all: a.h"]
    );
}

#[test]
fn a_file_that_an_earlier_step_makes_counts_as_there() {
    let mut walk = walk(
        "all : one\\a.h user\nuser : {one;two}a.h\none\\a.h :\n\tmake",
        "two/a.h",
    );
    assert_eq!(walk.shown()[1], r"user: one\a.h");
}

#[test]
fn the_search_waits_for_its_turn() {
    let mut walk = walk("all : setup {one;two}a.h\nsetup :\n\tgenerate", "two/a.h");
    walk.step();
    walk.write("one/a.h");
    assert_eq!(walk.shown(), [r"all: setup one\a.h"]);
}

#[test]
fn a_result_with_a_blank_is_quoted() {
    let mut walk = walk("all : {\"my headers\"}a.h", "");
    walk.write("my headers/a.h");
    assert_eq!(walk.shown(), [r#"all: "my headers\a.h""#]);
}
