//! Scanners that a makefile defines.

use super::translation::by_each_route;
use super::{make, project};
use crate::harness::Project;

/// A project that prints the files and state variables that `rules` find from `main.doc`.
fn scanning(rules: &str, text: &str) -> Project {
    let rules = rules.replace('\n', "\n\t");
    let makefile = format!(
        ".SCAN.doc : .SCAN\n\t{rules}\n.ATTRIBUTE.%.doc : .SCAN.doc\nA == 1\nB == 1\n\
         all : main.doc .MAKE .VIRTUAL .FORCE\n\tprint $(?:N!=main.doc)\n"
    );
    project("")
        .file("Makefile", makefile)
        .file("main.doc", text)
        .files(["a", "b", "c", "a b", "a.doc"])
}

#[track_caller]
fn finds(rules: &str, text: &str, expected: &str) {
    let project = scanning(rules, text);
    // The second run has the object, and the scan in the state.
    for _ in 0..2 {
        make(&project, []).prints(&format!("{expected}\n"));
    }
}

#[test]
fn a_pattern_matches_at_the_start_of_a_line() {
    finds("I|use %|", "use a more\n use b\nuser\nuse\tc\r\n", "a c");
    finds(
        "I|.so % |\nI| load ( % ) ;|",
        ".so a\n  load(b);\nload(x)\n",
        "a b",
    );
    finds("I,get * from %\\,,", "get x y from a, z\n", "a");
    finds("I| \\# take \"%\"|", "#take \"a b\"\n", "a b");
    finds("I|use(%)|\nO|M|", "x use(a) misuse(x) use(b)\n", "a b");
}

#[test]
fn comments_and_quotes_hide_what_is_in_them() {
    let rules = "O|MS|\nQ|--|||CW|\nQ|{|}||CN|\nQ|'|'|\\\\|L|\nI|use '%'|";
    let text = "x--y use 'a' -- use 'x' B\n{ { } use 'x' } '\\' B { ' use {} 'b' A\n'open\nuse 'c'";
    finds(rules, text, "a b c (A)");
}

#[test]
fn an_include_may_be_optional_or_renamed() {
    let rules = "B|if|\nE|fi|\nI|use %|\nI|try %|A.DONTCARE|\nI|part %|M$$(%).doc|";
    finds(
        rules,
        "if\nuse x\nuse a\nfi\ntry y\ntry b\npart a\n",
        "a b a.doc",
    );
    make(&scanning(rules, "if\nfi\nuse x\n"), [])
        .stderr("make: don't know how to make all : main.doc : x\n")
        .exit(1);
}

#[test]
fn an_included_file_is_searched_for_and_scanned_in_turn() {
    let project = scanning("I|use %|", "use parts/one\n")
        .file("parts/one", "use two\n")
        .file("parts/two", "use far\nuse main.doc\n")
        .file("shelf/far", "use a\n");
    make(&project, [".SOURCE.%.SCAN.doc : shelf"]).prints("parts/one parts/two shelf/far a\n");
}

#[test]
fn a_changed_rule_scans_again() {
    let project = scanning("I|$(WORD) %|", "use a\nget b\n");
    make(&project, ["WORD=use"]).prints("a\n");
    make(&project, ["WORD=get"]).prints("b\n");
}

#[test]
fn what_a_scanner_finds_is_made_and_outdates_its_target_by_each_route() {
    let makefile = r"
        .SCAN.doc : .SCAN
            I|use %|
        .ATTRIBUTE.%.doc : .SCAN.doc
        book : main.doc
            test -f made; echo book >>ran.log; touch book
        made :
            echo made >>ran.log; touch made
    ";
    by_each_route(
        || {
            project(makefile)
                .file("main.doc", "use made\nuse kept\n")
                .files(["kept"])
        },
        |project, build| {
            assert_eq!(build(""), "book made");
            assert_eq!(build(""), "");
            project.edit("kept", "new");
            assert_eq!(build(""), "book");
        },
    );
}

#[test]
fn a_rule_that_cannot_be_obeyed_is_named_with_its_line() {
    for (rule, reason) in [
        ("X|tool|", "the scan rule X is not supported"),
        ("O|Z|", "the scan option Z is not supported"),
        ("I|\\D %|", "\\D in a scan pattern is not supported"),
        ("I|use|", "the pattern 'use' must have one %"),
        ("I|use %|Zz|", "the include option Zz is not supported"),
        ("Q||x|", "a quote needs the text that begins it"),
        (
            "I|use %",
            "expected a letter and fields, as in I|include %|: I|use %",
        ),
    ] {
        make(&scanning(&format!("O|S|\n{rule}"), ""), [])
            .stderr(&format!(
                "make: \"Makefile\", line 3: .SCAN.doc: {reason}\n"
            ))
            .exit(1);
    }
}
