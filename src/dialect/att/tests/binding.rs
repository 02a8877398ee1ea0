use super::build;

#[track_caller]
fn scripts(makefile: &str, files: &[&str], command_line: &[&str]) -> Vec<String> {
    let build = build(makefile, files, command_line);
    assert!(build.succeeded, "{build:?}");
    build.scripts
}

const METARULES: &str = "\
%.o : %.c
\tcc $(>)
%.o : %.s
\tas $(>)
%.c : %.y
\tyacc $(>)
";

#[test]
fn the_metarule_whose_source_exists_is_chosen() {
    assert_eq!(scripts(METARULES, &["a.c"], &["a.o"]), ["cc a.c"]);
    assert_eq!(scripts(METARULES, &["a.s"], &["a.o"]), ["as a.s"]);
}

#[test]
fn metarules_chain_through_a_file_that_does_not_exist_yet() {
    assert_eq!(
        scripts(METARULES, &["a.y"], &["a.o"]),
        ["yacc a.y", "cc a.c"]
    );
}

#[test]
fn a_target_without_a_source_is_an_error() {
    let build = build(METARULES, &["b.c"], &["a.o"]);
    assert!(!build.succeeded);
    assert_eq!(build.messages, ["don't know how to make a.o"]);
}

#[test]
fn source_directories_are_searched_in_order_after_the_current_one() {
    let makefile = ".SOURCE.c : one two\nout : a.c b.c c.c\n\tcat $(*)\n";
    let files = ["a.c", "one/a.c", "one/b.c", "two/b.c", "two/c.c"];
    assert_eq!(
        scripts(makefile, &files, &["out"]),
        ["cat a.c one/b.c two/c.c"]
    );
}

#[test]
fn a_lower_view_fills_only_the_gaps_of_the_top_one() {
    let makefile = "out : a.c b.c\n\tcat $(*)\n";
    let files = ["a.c", "/lower/a.c", "/lower/b.c"];
    assert_eq!(
        scripts(makefile, &files, &["MAKEPATH=/lower"]),
        ["cat a.c /lower/b.c"]
    );
}

#[test]
fn a_listing_is_sorted_and_has_each_name_once() {
    let makefile = "DIRS = . other missing\nout :\n\tcat $(DIRS:L=*.c)\n";
    let files = ["b.c", "b.h", "other/a.c", "other/b.c"];
    assert_eq!(scripts(makefile, &files, &[]), ["cat a.c b.c"]);
}
