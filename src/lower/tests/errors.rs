//! Cycles and names that nothing makes, with their hints.

use super::walk;
use crate::diagnostic::Diagnostic;

/// The hints, which only a terminal and the stored form show.
fn hints(error: &Diagnostic) -> Vec<String> {
    serde_json::from_value(serde_json::to_value(error).unwrap()["hints"].take()).unwrap()
}

#[test]
fn a_cycle_is_shown_without_the_way_to_it() {
    let error = walk("all : a\na : b\nb : c\nc : A", "").error();
    assert_eq!(error.code(), 1071);
    assert_eq!(hints(&error), ["the cycle is 'a' -> 'b' -> 'c' -> 'A'"]);
}

#[test]
fn a_long_cycle_is_shown_by_its_ends() {
    let lines: Vec<_> = (0..50)
        .map(|number| format!("t{number} : t{}", (number + 1) % 50))
        .collect();
    assert_eq!(
        hints(&walk(&lines.join("\n"), "").error()),
        ["the cycle is 't0' -> 't1' -> 't2' -> 't3' -> ... -> 't47' -> 't48' -> 't49' -> 't0'"]
    );
}

#[test]
fn a_target_may_depend_on_itself_only_in_another_spelling() {
    assert_eq!(walk("a.txt : A.TXT", "a.txt").error().code(), 1071);
    assert_eq!(
        walk(r".\a.txt : a.txt b.txt", "a.txt b.txt").shown(),
        [r".\a.txt: b.txt"]
    );
}

#[test]
fn a_cycle_that_the_goal_does_not_reach_is_no_error() {
    assert_eq!(walk("all :\na : b\nb : a", "").shown(), ["all:"]);
}

#[test]
fn a_missing_name_is_shown_with_the_way_to_it_and_the_sources_that_would_serve() {
    let mut walk = walk("all : app\napp : obj\\x.obj\n{src}.c{obj}.obj :\n\tcc", "");
    // Only the rules in a file are suggested, and this makefile was given as text.
    let makefile = &mut walk.lowering.makefile;
    let source = makefile.blocks.rows()[0].position.source;
    makefile.sources[source].file = Some("Makefile".to_owned());

    let error = walk.error();
    assert_eq!(error.code(), 1073);
    assert_eq!(
        hints(&error),
        [
            r"it is wanted by way of 'all' -> 'app' -> 'obj\x.obj'",
            r"a rule could make it from 'src\x.c'"
        ]
    );
}

#[test]
fn a_goal_is_taken_for_a_misspelling_only_if_it_is_close() {
    let mut walk = walk("install :\nclean :", "");
    assert_eq!(
        hints(&walk.start("isntall").error()),
        ["did you mean 'install'?"]
    );
    assert!(hints(&walk.start("package").error()).is_empty());
}
