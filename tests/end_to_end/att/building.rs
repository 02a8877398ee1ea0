//! The out-of-date test, scanning, views, actions and jobs.

use super::{NMAKE, make, project, ran};

#[test]
fn any_difference_from_the_state_remakes_a_target() {
    let rule = |prerequisites: &str, more: &str| {
        format!("out : {prerequisites} (MODE)\n\techo out >>ran.log; touch out{more}\n")
    };
    let project = project(&rule("a", "")).files(["a", "b", "out"]);
    let again = |project: &_, words: &[&str]| {
        assert_eq!(ran(project, words), "out");
        assert_eq!(ran(project, words), "");
    };
    again(&project, &[NMAKE]);
    let project = project.age("a", 5000);
    again(&project, &[NMAKE]);
    again(project.edit("out", "touched"), &[NMAKE]);
    again(project.edit("Makefile", &rule("a b", "")), &[NMAKE]);
    again(project.edit("Makefile", &rule("a b", "; true")), &[NMAKE]);
    again(&project, &[NMAKE, "MODE=fast"]);
    assert_eq!(ran(&project, &[NMAKE, "MODE=fast", "UNUSED=1"]), "");
    assert_eq!(
        ran(project.edit("out", "again"), &[NMAKE, "MODE=fast", "-A"]),
        ""
    );
}

#[test]
fn scanning_gives_each_source_its_own_flags_and_prerequisites() {
    let project =
        project("CC = compile\nDEBUG == 1\nSIZE == 8\n.SOURCE.h : unused include\n:ALL: a.o b.o\n")
            .tool("compile", r#"for last; do :; done; touch "${last%.c}.o""#)
            .file(
                "a.c",
                "#include <a.h>\n#include <stdio.h>\n#if 0\n#include \"dead.h\"\n#endif\n",
            )
            .file("include/a.h", "#include \"deep.h\"\n")
            .file("include/deep.h", "int size = SIZE;\n")
            .file("b.c", "#include <own.h>\n/* SIZE */ int debug = DEBUG;\n")
            .files(["own.h", "unused/other.h"]);
    let (a, b) = (
        "+ compile -O -Iinclude -DSIZE=8 -c a.c\n",
        "+ compile -O -I. -DDEBUG -c b.c\n",
    );
    make(&project, []).stderr(&[a, b].concat()).exit(0);
    make(&project, []).exit(0);
    make(project.edit("include/deep.h", "int size = SIZE + 1;\n"), [])
        .stderr(a)
        .exit(0);
    make(&project, ["DEBUG=2"])
        .stderr("+ compile -O -I. -DDEBUG=2 -c b.c\n")
        .exit(0);
}

#[test]
fn a_lower_view_lends_its_targets_until_a_source_is_replaced() {
    let makefile = "all : a.out b.out\n%.out : %.in\n\tsilent cp $(>) $(<); silent echo $(<)\n";
    let project = project("")
        .directory("top")
        .file("low/Makefile", makefile)
        .files(["low/a.in", "low/b.in"]);
    let views = format!("{0}/top:{0}/top/../low", project.root().display());
    let top = || make(&project, ["--dialect=att", "--directory=top"]).env("VPATH", &views);
    make(&project, ["--dialect=att", "--directory=low"]).prints("a.out\nb.out\n");
    top().exit(0);
    project.edit("top/b.in", "mine");
    top().prints("b.out\n");
    project
        .holds("top/b.out", "mine")
        .holds("low/b.out", "")
        .lacks("top/a.out");
}

#[test]
fn silent_and_ignore_work_in_sh_and_ksh() {
    let project = project(
        r"
        all :
            cd sub
            silent echo quiet
            ignore false
            if silent test -f absent
            then echo wrong
            fi
            silent ls
            silent sh -c 'exit 3'
            echo too far
        ",
    )
    .files(["sub/inner"]);
    for shell in ["/bin/sh", "ksh"] {
        let errors = "+ cd sub\n+ ignore false\nmake: *** exit code 3 making all\n";
        project
            .nmake([])
            .env("COSHELL", shell)
            .stdout("quiet\ninner\n")
            .stderr(errors)
            .exit(1);
    }
}

#[test]
fn ksh_is_the_shell_where_there_is_one() {
    let project = project("all :\n\tif [[ abc == a* ]]; then print -r 'korn'; fi\n");
    project.nmake(["-s"]).prints("korn\n");
    project
        .nmake(["--emit", "make"])
        .stderr_has("the shell ksh")
        .exit(0);
    project.run("make", ["-s"]).prints("korn\n");
}

/// Marks its own start, and waits for the other's.
const MEET: &str = r#"touch "$1.started"; for _ in $(seq 400); do test -f "$2.started" && exit; sleep 0.05; done; exit 1"#;

#[test]
fn a_target_that_waits_does_not_hold_up_its_siblings() {
    let project = project(
        r"
        all : first second
        first : a SCOPED=1
            echo $(<<) $(SCOPED) > $(<)
        second : b
            touch $(<)
        a :
            meet a b
        b :
            meet b a
        ",
    );
    let project = project.tool("meet", MEET);
    make(&project, ["-s", "-j2"]).exit(0);
    project.holds("first", "all 1\n").has("second");
}

#[test]
fn jobs_wait_for_generated_headers_dashes_and_semaphores() {
    let project = project(
        r#"
        CC = compile
        all : made.o one two - last
        .alone : .SEMAPHORE
        made.c :
            echo '#include "made.h"' > $(<)
        made.h :
            sleep 0.2; touch $(<)
        one two : .alone
            mkdir lock; sleep 0.1; rmdir lock; touch $(<)
        last :
            cat made.o one two
        "#,
    );
    make(&project.tool("compile", "cp made.h made.o"), ["-s", "-j4"]).exit(0);
}

#[test]
fn a_failure_stops_what_needs_it_and_with_k_nothing_else() {
    let makefile = "all : above other\nabove : bad\nabove other :\n\ttouch $(<)\nbad :\n\texit 4\n.DONE :\n\ttouch done\n";
    for jobs in ["-j1", "-j3"] {
        let project = project(makefile);
        let errors = "make: *** exit code 4 making bad\nmake: *** 1 action failed\n";
        make(&project, ["-s", "-k", jobs]).stderr(errors).exit(1);
        project.has("other").has("done").lacks("above");
    }
}

#[test]
fn n_shows_actions_and_writes_nothing() {
    let project = project("all : a b\na :\n\ttouch a\nb : .ALWAYS\n\tsilent touch b\n");
    make(&project, ["-n"]).prints("+ touch a\n");
    project
        .has("b")
        .lacks("a")
        .lacks("Makefile.ms")
        .lacks("Makefile.mo");
}

#[test]
fn an_alarm_makes_its_handler() {
    let project =
        project(".ALARM : 1\n.INTERRUPT.ALARM : .MAKE\n\tprint rang\nall :\n\tsilent sleep 1.1\n");
    make(&project, []).prints("rang\n");
}
