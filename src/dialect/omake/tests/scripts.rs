use super::project;
use crate::diagnostic::{Problem, Undecided};

#[test]
fn a_script_sees_final_macros_and_the_loop_that_it_was_read_in() {
    let text = "%foreach part in a b\n$(part).txt :\n\tmake $(part) $@ $(LATE)\n%end\nLATE = late";
    assert_eq!(
        project(text).commands("b.txt", &[]).unwrap(),
        ["make b b.txt late"]
    );
}

#[test]
fn directives_in_a_script_act_for_each_target() {
    let text = "one two :\n\t%if $@ == one\n\t!use $**\n\t%else\n\t%do other WHO=$@\n\t%endif\n\
                other :\n\tcalled $(WHO)";
    assert_eq!(
        project(text).commands("one", &["x", "y"]).unwrap(),
        ["use x", "use y"]
    );
    assert_eq!(project(text).commands("two", &[]).unwrap(), ["called two"]);
}

#[test]
fn exit_ends_a_script_and_error_does_not() {
    let text = "all :\n\t-%error 3\n\tgoes on\n\t%exit\n\tnever";
    assert_eq!(
        project(text).commands("all", &[]).unwrap(),
        ["exit 3", "goes on", "exit 0"]
    );
}

#[test]
fn what_cannot_be_decided_ahead_says_whether_it_changes_macros() {
    for (line, expected) in [
        ("%set X = 1", Undecided::macro_change("%set")),
        ("%undef X", Undecided::macro_change("%undef")),
        ("echo $(status)", Undecided::question("$(status)")),
        (
            "echo $(.NEWSOURCES,B)",
            Undecided::question("a modifier of .NEWSOURCES"),
        ),
    ] {
        let error = project(&format!("all :\n\t{line}"))
            .commands("all", &[])
            .unwrap_err();
        assert_eq!(*error.problem(), Problem::NeedsEngine(expected));
    }
}

#[test]
fn a_noncharacter_is_not_taken_for_the_new_sources() {
    let own = "\u{FFFF} \u{FDD0}\u{FDEF}";
    let text = format!("OWN = {own}\nall :\n\techo $(OWN,UC) $(.NEWSOURCES)");
    assert_eq!(
        project(&text).commands("all", &[]).unwrap(),
        [format!("echo {own} $?")]
    );
}

#[test]
fn a_listing_shows_a_line_without_the_loop_that_it_was_read_in() {
    let text = "%foreach part in unlisted\na.txt :\n\techo\0 $(part)\n%end";
    let transcript = super::Transcript::default();
    let (makefile, _) = project(text).read().unwrap();

    let listing = crate::dialect::tables::listing::listing(&makefile, &transcript).unwrap();
    assert!(
        listing.contains("echo $(part)") && !listing.contains("unlisted"),
        "{listing}"
    );
}
