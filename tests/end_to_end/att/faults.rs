//! Errors, limits, and what is refused by name.

use super::{NMAKE, make, project};

#[track_caller]
fn fails(makefile: &str, message: &str) {
    make(&project(makefile), []).stderr_has(message).exit(1);
}

#[test]
fn errors_name_the_users_line() {
    for (makefile, message) in [
        ("all :\nif 1\n", r#""Makefile", line 2: this if has no end"#),
        (
            "all :\n/* open\n",
            r#""Makefile", line 2: this comment is never closed"#,
        ),
        (
            "all :\nwords\n",
            r#""Makefile", line 2: no operator on line: words"#,
        ),
        (
            "A = $(A)\nall :\n\t: $(A)\n",
            r#""Makefile", line 3: A: recursive variable definition"#,
        ),
        (
            "all :\n\t: $(A:Z)\n",
            r#""Makefile", line 2: unknown edit operator :Z"#,
        ),
        (
            "A = 1\na :JOINT:\n\t: $(A:Z)\n",
            r#""Makefile", line 3: unknown edit operator :Z"#,
        ),
        (
            "A = 1\n:LIBRARY: a.c\n",
            r#""Makefile", line 2: :LIBRARY: needs the name of a library"#,
        ),
        (
            "a :WHAT: b\n",
            r#""Makefile", line 1: operator :WHAT: is not defined"#,
        ),
        ("a : b\nb : c\n", "make: don't know how to make a : b : c"),
        ("A = 1\n", "make: Makefile: a main target must be specified"),
    ] {
        fails(makefile, message);
    }
}

#[test]
fn what_is_left_out_is_refused_by_name() {
    for (makefile, message) in [
        ("set test=1\n", "test: option is not supported"),
        (
            "instrument = purify\nall :\n",
            "instrument is not supported",
        ),
        ("A := $(CC:P=P=C,pp)\n", ":P=P=C,pp is not supported"),
        (
            "all : Makefile\nMakefile : .SCAN.java\n",
            ".SCAN.java is not defined",
        ),
    ] {
        fails(makefile, message);
    }
    make(
        &project("all :\n"),
        ["--emit", "ninja", "--host", "windows"],
    )
    .stderr("make: --host windows is not supported in this dialect\n")
    .exit(1);
}

#[test]
fn endless_loops_and_recursion_meet_a_limit() {
    fails("while 1\nend\n", "the number of loop rounds");
    fails(
        "f : .FUNCTION\n\treturn $(f)\nA := $(f)\n",
        "the nesting of targets, calls",
    );
    fails("include Makefile\n", "the nesting of targets, calls");
    fails(
        "A = x\nwhile 1\nA := $(A)$(A)\nend\n",
        "the size of an expansion",
    );
}

#[test]
fn no_commands_neither_runs_nor_writes_while_reading() {
    for makefile in [
        "A :COMMAND:\n\ttouch made\nB := $(A)\n",
        "print -o made text\n",
        "A := $(\"made\":T=O=text)\n",
    ] {
        let project = project(makefile);
        make(&project, ["--no-commands", "-n"])
            .stderr_has("because of --no-commands")
            .exit(1);
        project.lacks("made");
    }
}

#[test]
fn a_terminal_gets_the_source_line_and_a_pipe_does_not() {
    let project = project("all :\nlost words\n");
    let headline = "make [sub]: \"Makefile\", line 2: no operator on line: lost words";
    make(&project, ["-E", "sub"])
        .stderr(&format!("{headline}\n"))
        .exit(1);
    project
        .run("script", ["-qec", &format!("{NMAKE} -E sub"), "/dev/null"])
        .env("NO_COLOR", "1")
        .stdout_has(headline)
        .stdout_has("2 | lost words")
        .stdout_has("  | ^^^^^^^^^^")
        .exit(1);
}

#[test]
fn a_terminal_gets_the_line_behind_an_error_whose_message_names_none() {
    for (line, action, message) in [
        (
            "prog :: gone.c",
            "",
            "don't know how to make prog : gone.o : gone.c",
        ),
        ("all :", "\tsilent false\n", "*** exit code 1 making all"),
        ("error 3 no compiler", "", "no compiler"),
    ] {
        let project = project(&format!("X = 1\n{line}\n{action}"));
        make(&project, [])
            .stderr(&format!("make: {message}\n"))
            .exit(1);
        project
            .run("script", ["-qec", NMAKE, "/dev/null"])
            .env("NO_COLOR", "1")
            .stdout_has(&format!("make: {message}"))
            .stdout_has(&format!("2 | {line}"))
            .exit(1);
    }
}
