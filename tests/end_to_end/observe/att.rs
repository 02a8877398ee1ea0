//! `--observe` and its record in the AT&T dialect.

use super::missing_dependencies::mend;
use crate::harness::{Project, Run};

fn project(makefile: &str) -> Project {
    Project::new().text("Makefile", makefile)
}

fn att<const N: usize>(project: &Project, arguments: [&str; N]) -> Run {
    let words: Vec<_> = arguments.map(|word| format!("'{word}'")).into();
    let line = format!("nmake --dialect=att -s {}", words.join(" "));
    project.run("sh", ["-c", &line])
}

#[track_caller]
fn mend_att(project: &Project, expected: &str) {
    mend(project, &["--dialect=att", "-s"], "-F", expected);
}

/// `b.out` is wrong unless it waits for `a.out`, which itself waits for a slow step.
fn side_output() -> Project {
    project(
        "
        all : .VIRTUAL a.out b.out
        slow.out : a.in
            sleep 0.3; cp a.in slow.out
        a.out : slow.out
            cp slow.out carry; touch a.out
        b.out : b.in
            cat b.in carry >b.out
        ",
    )
    .file("a.in", "1")
    .file("carry", "0")
    .files(["b.in"])
}

#[test]
fn the_report_gives_an_assertion() {
    mend_att(
        &side_output(),
        r#"
        make: "Makefile", line 6: warning: missing dependency: 'b.out' reads 'carry', which 'a.out' writes
        add to Makefile: b.out : a.out
        "#,
    );
}

#[test]
fn a_strict_build_fails_also_when_nothing_has_to_run() {
    let project = side_output();
    for _ in 0..2 {
        att(&project, ["--observe", "--strict"])
            .stderr_has("b.out : a.out\nmake: --strict: 1 dependency line is missing\n")
            .exit(1);
    }
}

#[test]
fn an_assertion_keeps_a_metarule_and_a_list_of_prerequisites() {
    let project = project(
        "
        all : .VIRTUAL a.out b.out
        %.out : %.in
            cat $(>) 'a b.h' >$(<)
        b.out : b.in
            cat $(*) b.h >$(<)
        ",
    )
    .files(["a.in", "b.in", "a b.h", "b.h"]);
    mend_att(
        &project,
        r#"
        make: "Makefile", line 1: warning: missing dependency: 'a.out' reads 'a b.h'
        add to Makefile: a.out : .IMPLICIT "a b.h"
        make: "Makefile", line 4: warning: missing dependency: 'b.out' reads 'b.h'
        add to Makefile (by way of a dependent, so that no command changes): b.in : b.h
        "#,
    );
    project.edit("a b.h", "a").edit("b.h", "b");
    att(&project, []).prints("");
    project.holds("a.out", "a").holds("b.out", "b");
}

#[test]
fn a_directory_is_ordered_by_a_barrier() {
    let project = project(
        "
        all : .VIRTUAL dirs obj/a.out
        dirs : .VIRTUAL .FORCE
            mkdir -p obj
        obj/a.out :
            touch obj/a.out
        ",
    );
    mend_att(
        &project,
        r#"
        make: "Makefile", line 4: warning: missing dependency: 'obj/a.out' writes into 'obj', which 'dirs' makes
        add above Makefile(1): all : .INSERT dirs -
        "#,
    );
    std::fs::remove_dir_all(project.path("obj")).unwrap();
    att(&project, ["--observe", "--strict"]).prints("");
}

#[test]
fn scanned_headers_and_libraries_need_no_assertion() {
    let project = project("app :: main.c libu.a\nu :LIBRARY: u.c\nv.h :\n\techo >v.h\n")
        .file("main.c", "#include \"u.h\"\nint main(void) { return u(); }")
        .file("u.c", "#include \"u.h\"\nint u(void) { return 0; }")
        .file("u.h", "#include \"v.h\"\nint u(void);");
    for _ in 0..2 {
        att(&project, ["--observe", "--strict"])
            .stderr_lacks("make:")
            .exit(0);
    }
    project.has("app");
}

#[test]
fn a_first_parallel_build_keeps_the_place_of_a_target_that_waits() {
    let project = side_output();
    att(&project, ["--observe", "-j4"]).any_stderr().exit(0);
    project.holds("b.out", "1");
}

#[test]
fn the_record_orders_a_parallel_build_and_a_translation() {
    let project = side_output();
    att(&project, ["--observe"]).any_stderr().exit(0);
    project.edit("a.in", "2").edit("b.in", "");
    att(&project, ["-j4"]).prints("");
    project.holds("b.out", "2");

    att(&project, ["--emit=ninja"]).any_stderr().exit(0);
    for text in ["3", "4"] {
        project.edit("a.in", text);
        project.attempt(&["ninja", "-j4"]).unwrap();
        project.holds("b.out", text);
    }
}

#[test]
fn a_damaged_record_keeps_serial_order() {
    let project = side_output().file("nmake.observed", "<<<<<<< ours\n");
    let warning = "the record is not trusted";
    att(&project, ["-j4"]).stderr_has(warning).exit(0);
    project.holds("b.out", "1");

    att(&project, ["--emit=ninja"]).stderr_has(warning).exit(0);
    project.edit("a.in", "2").edit("b.in", "");
    project.attempt(&["ninja", "-j4"]).unwrap();
    project.holds("b.out", "2");
}

#[test]
fn the_entry_of_a_changed_action_is_not_used() {
    let project = side_output();
    att(&project, ["--observe"]).any_stderr().exit(0);
    let makefile = project.read("Makefile").replace("b.in carry", "b.in");
    project.edit("Makefile", &makefile).edit("a.in", "2");
    att(&project, ["--emit=ninja"]).any_stderr().exit(0);
    project.attempt(&["ninja", "b.out"]).unwrap();
    project.holds("b.out", "").holds("carry", "1");
}

#[test]
fn a_recursive_call_with_nothing_to_do_leaves_the_record_as_it_is() {
    let project = project(":MAKE: lib - app\n")
        .text("lib/Makefile", "x.lib : x.in\n\tcp x.in x.lib\n")
        .text("app/Makefile", "x.app :\n\tcp ../lib/x.lib x.app\n")
        .files(["lib/x.in"]);
    let records = [(); 2].map(|()| {
        att(&project, ["--observe"]).any_output().exit(0);
        project.read("nmake.observed")
    });
    assert!(records[0].contains("\nreads lib/x.lib\n"), "{records:?}");
    assert_eq!(records[0], records[1]);
}

#[test]
fn tracking_follows_what_any_tool_reads_or_misses() {
    let project =
        project("page :\n\tcat head >page; ! test -f foot || cat foot >>page; echo made\n")
            .file("head", "1");
    att(&project, ["--observe", "--track"]).prints("made\n");
    att(&project, ["--track"]).prints("");
    for (file, page) in [("head", "2"), ("foot", "22")] {
        project.edit(file, "2");
        att(&project, ["--track"]).prints("made\n");
        project.holds("page", page);
    }
    att(&project, ["--track"]).prints("");
}

#[test]
fn a_lower_view_has_the_names_of_the_top_one() {
    let project = Project::new()
        .text("base/Makefile", "a.out : a.in\n\tcat $(*:D)/a.h >$(<)\n")
        .files(["base/a.in", "base/a.h"])
        .directory("top");
    let views = [project.path("top"), project.path("base")];
    att(&project, ["--directory=top", "--observe"])
        .env("VPATH", std::env::join_paths(views).unwrap())
        .stderr_has("'a.out' reads 'a.h'")
        .stderr_has(": a.in : a.h\n")
        .exit(0);
    let record = project.read("top/nmake.observed");
    assert!(
        record.contains("\nreads a.h\n") && !record.contains("base"),
        "{record}"
    );
}

#[test]
fn a_recursive_call_is_one_step() {
    let project = project(":MAKE: lib app\n")
        .text("lib/Makefile", "x.lib :\n\ttouch x.lib\n")
        .text("app/Makefile", "x.app :\n\tcp ../lib/x.lib x.app\n");
    mend_att(
        &project,
        r#"
        make: "Makefile", line 1: warning: missing dependency: 'app' reads 'lib/x.lib', which 'lib' writes
        add to Makefile: app : lib
        "#,
    );
}

/// Nothing but the generated `outer.h` says that `inner.h` is needed, and `side.h` has no rule.
fn nested_headers() -> Project {
    project(
        "
        app :: main.c
        outer.h :
            generate outer
        inner.h :
            generate inner
        ",
    )
    .file(
        "main.c",
        "#include \"outer.h\"\nint main(void) { return ZERO; }",
    )
    .tool(
        "generate",
        r#"
        case $1 in
        outer) echo '#include "inner.h"' >outer.h ;;
        inner) echo '#include "side.h"' >inner.h; echo '#define ZERO 0' >side.h ;;
        esac
        "#,
    )
}

#[test]
fn an_observed_translation_follows_the_includes_of_generated_headers() {
    for (format, tool) in [("ninja", "ninja"), ("make", "make")] {
        let project = nested_headers();
        att(&project, ["--observe", "--emit", format])
            .any_stderr()
            .exit(0);
        project.lacks("outer.h");
        project.attempt(&[tool, "-j4"]).unwrap();
        project.attempt(&["sh", "-c", "./app"]).unwrap();
    }
}

#[test]
fn the_record_alone_shows_a_translation_the_generated_headers() {
    let observed = nested_headers();
    att(&observed, ["--observe"]).any_stderr().exit(0);
    let project = nested_headers().file("nmake.observed", observed.read("nmake.observed"));
    att(&project, ["--emit=ninja"]).any_stderr().exit(0);
    project.attempt(&["ninja", "-j4"]).unwrap();
}

#[test]
fn a_header_that_is_found_late_does_not_wait_for_the_target_that_needs_it() {
    let observed = nested_headers();
    att(&observed, ["--observe"]).any_stderr().exit(0);
    let project = nested_headers().file("nmake.observed", observed.read("nmake.observed"));
    att(&project, ["-j4"]).prints("");
    project.attempt(&["sh", "-c", "./app"]).unwrap();
}

#[test]
fn a_translation_may_name_a_side_output_as_a_prerequisite() {
    let project = project(
        "
        all : .VIRTUAL a.out b.out
        a.out :
            echo side >carry; touch a.out
        b.out : carry
            cp carry b.out
        ",
    );
    att(&project, ["--observe", "--emit=ninja"])
        .any_stderr()
        .exit(0);
    project.attempt(&["ninja", "b.out"]).unwrap();
    project.holds("b.out", "side\n");
}

#[test]
fn an_observed_translation_reads_a_generated_makefile_and_notices_another() {
    let project = project(
        "
        rules.mk : .IMMEDIATE rules.in
            cat rules.in extra.in >rules.mk
        include rules.mk
        .MAIN : page
        ",
    )
    .file("rules.in", "page :\n\techo one >page\n")
    .files(["extra.in"]);
    att(&project, ["--observe", "--emit=ninja"])
        .any_stderr()
        .exit(0);
    project.lacks("rules.mk").attempt(&["ninja"]).unwrap();
    project.holds("page", "one\n");

    project.edit("rules.in", "page :\n\techo two >page\n");
    project.attempt(&["ninja"]).unwrap();
    project.holds("page", "two\n");

    project.edit("extra.in", "X = 1\n");
    std::fs::remove_file(project.path("rules.mk")).unwrap();
    let printed = project.attempt(&["ninja"]).unwrap_err();
    assert!(printed.contains("rules.mk has changed since"), "{printed}");
}

#[test]
fn an_observed_translation_has_the_lower_views() {
    let project = Project::new()
        .text("base/Makefile", "a.out : a.in\n\tcp $(*) $(<)\n")
        .file("base/a.in", "lower")
        .directory("top");
    let views = [project.path("top"), project.path("base")];
    att(&project, ["--directory=top", "--observe", "--emit=ninja"])
        .env("VPATH", std::env::join_paths(views).unwrap())
        .any_stderr()
        .exit(0);
    project.attempt(&["ninja", "-C", "top"]).unwrap();
    project.holds("top/a.out", "lower").lacks("base/a.out");
}
