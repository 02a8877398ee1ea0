use super::{Project, project};

fn asking(condition: &str) -> Project {
    project(&format!(
        "WORD = abc\nEMPTY =\n%if {condition}\n%echo true\n%else\n%echo false\n%endif"
    ))
}

fn holds(condition: &str) -> bool {
    asking(condition).printed().concat().parse().unwrap()
}

#[test]
fn operators_bind_as_in_c() {
    for condition in [
        "1 + 2 * 3 == 7",
        "8 - 2 - 1 == 5",
        "16 / 4 / 2 == 2",
        "1 << 1 + 1 == 4",
        "(1 | 3 ^ 3) == 1",
        "(1 ^ 3 & 2) == 3",
        "(2 & 2 == 2) == 0",
        "1 < 2 == 1",
        "1 || 0 && 0",
        "-(2 + 1) == ~2 && !!7 == 1",
    ] {
        assert!(holds(condition), "{condition}");
    }
}

#[test]
fn values_are_numbers_only_if_they_look_so() {
    for (condition, expected) in [
        ("10 > 9 && 0x10 == 16", true),
        ("a10 > a9", false),
        ("\"$(WORD)\" == ABC && 'a b' != a", true),
        ("$(WORD)", true),
        ("$(EMPTY)", false),
        ("00", false),
        ("$(EMPTY) == \"\" && 1 + $(EMPTY) == 1", true),
    ] {
        assert_eq!(holds(condition), expected, "{condition}");
    }
}

#[test]
fn a_side_that_cannot_matter_is_not_evaluated() {
    assert!(holds("1 || [exit 1] + 1 / 0"));
    assert!(!holds("0 && %unknown(x) && [exit 1]"));
    assert_eq!(
        asking("0 && 1 || [exit 1]").error(),
        "reading this makefile would run [exit 1]"
    );
}

#[test]
fn functions_ask_about_macros_and_files() {
    assert!(holds(
        "%defined(EMPTY) && !%defined(NONE) && %null(EMPTY) && %length(WORD) == 3"
    ));
    assert!(holds("%member(B, a b c) && !%member(d, a b c)"));
    let files = "%dir(sub) && !%file(sub) && -f sub/full && -z none == \"\" && \
                 !%empty(sub/full) && %exists(sub/f*) && !%exists(none)";
    assert_eq!(asking(files).file("sub/full", "text").printed(), ["true"]);
}

#[test]
fn mistakes_are_named() {
    for (condition, error) in [
        ("(1", "Bad condition '(1'"),
        ("abc + 1", "'abc' is not a number"),
        ("1 / 0", "1 / 0 has no value"),
        ("1 << 64", "1 << 64 has no value"),
        ("%Unknown(x)", "Unknown operator '%unknown'"),
    ] {
        assert_eq!(asking(condition).error(), error);
    }
}

#[test]
fn neither_length_nor_depth_overflows_the_stack() {
    assert!(holds(&format!("{}0 == 20000", "1 + ".repeat(20_000))));
    assert!(holds(&format!("{}1", "!".repeat(20_000))));
    let bracketed = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    assert!(holds(&bracketed(256)));
    let error = asking(&bracketed(257)).error();
    assert_eq!(
        error,
        "the nesting of an expression is past the limit of 256"
    );
    let hidden = format!("{}1{}", "(')' == ".repeat(20_000), ")".repeat(20_000));
    assert!(asking(&hidden).error().starts_with("Bad condition"));
}
