//! An observed parallel build gives the serial result, or says which steps collided.

use std::process::Stdio;

use super::watching::wait_for_file;
use crate::harness::Project;

/// Runs the script of its target, `TARGET.sh`. Scripts meet through `signal` and `await`, whose files
/// are in a cache directory, where the check does not look.
const STEP: &str = r#"
    signal() { : >".cache/$1"; }
    await() {
        for try in $(seq 3000); do [ -e ".cache/$1" ] && return; sleep 0.01; done
        exit 9
    }
    . "./$1.sh"
"#;

const TWO_STEPS: &str = "
    all : a b
    a :
        @step $@
    b :
        @step $@
";

const OBSERVED: [&str; 3] = ["--observe", "--jobs", "2"];

fn project(makefile: &str, a: &str, b: &str) -> Project {
    Project::new()
        .makefile(makefile)
        .tool("step", STEP)
        .directory(".cache")
        .file("a.sh", a)
        .file("b.sh", b)
        .file("carry", "old\n")
}

/// `b` has read `carry` before `a` writes it.
fn early_read(makefile: &str, rest_of_b: &str) -> Project {
    project(
        makefile,
        "await b; echo new >carry; : >a",
        &format!("cat carry >b; cat b; signal b; {rest_of_b}"),
    )
}

fn with_big_file(project: Project) -> Project {
    project.file("big", vec![b'x'; 9 << 20])
}

#[test]
fn a_step_that_read_too_early_runs_again_before_what_follows_and_is_shown_once() {
    let makefile = format!("{TWO_STEPS}\n    all : c\n    c : b\n        @copy b c >nul\n");
    let project = early_read(&makefile, "echo b >>log");
    project.build(OBSERVED).any_stderr().stdout("new\n").exit(0);
    project.holds("c", "new\n").holds("log", "b\n");
}

#[test]
fn explain_says_why_a_step_runs_again_in_every_dialect() {
    for dialect in ["ms", "omake", "att"] {
        let makefile = match dialect {
            "att" => TWO_STEPS.replace('@', "").replace('$', "$(<)"),
            _ => TWO_STEPS.to_owned(),
        };
        let project = early_read(&makefile, "");
        project
            .nmake(["--dialect", dialect, "--observe", "--jobs=2", "--explain"])
            .any_stderr()
            .stdout_has("'b' is run again because it used 'carry' before 'a' had changed it\n")
            .stdout_lacks("old")
            .exit(0);
        project.holds("b", "new\n");
    }
}

#[test]
fn a_trusted_graph_is_checked_too_and_so_is_a_built_in_command() {
    let project = project(
        "
        all : a b
        a :
            @step $@
        b :
            @if exist Made (echo yes>b) else (echo no>b)
            @type nul >.cache\\b
        ",
        "await b; : >made; : >a",
        "",
    );
    project
        .build(["--observe", "--jobs=2", "--trust-graph"])
        .any_stderr()
        .exit(0);
    assert_eq!(project.read("b").trim(), "yes");
}

#[test]
fn a_write_is_held_until_the_earlier_reader_has_ended() {
    let project = project(
        TWO_STEPS,
        "await b; cat carry >a",
        "signal b; echo new >carry; : >b",
    );
    project.build(OBSERVED).any_stderr().exit(0);
    project.holds("a", "old\n").holds("carry", "new\n");
}

#[test]
fn held_steps_leave_room_for_an_earlier_one() {
    let project = project(
        "
        all : a then b c d
        then : a
        a then b c d :
            @step $@
        ",
        "await b; echo a >>carry; : >a",
        "signal b; echo $1 >>carry; : >$1",
    )
    .file("then.sh", ". ./b.sh")
    .file("c.sh", ". ./b.sh")
    .file("d.sh", ". ./b.sh");
    project.build(OBSERVED).any_stderr().exit(0);
    project.holds("carry", "old\na\nthen\nb\nc\nd\n");
}

#[test]
fn a_step_that_is_held_with_a_lock_is_let_go() {
    let project = project(
        TWO_STEPS,
        "await b; flock .cache/lock sh -c 'echo a >>carry'; : >a",
        "flock .cache/lock sh -c ': >.cache/b; echo b >>carry'; : >b",
    );
    project.build(OBSERVED).any_stderr().exit(0);
    project.holds("carry", "old\na\nb\n");
}

#[test]
fn two_steps_may_use_one_scratch_name_in_the_temporary_directory() {
    let project = project(
        TWO_STEPS,
        r#"await b; echo a >"$TMPDIR/s"; signal a; cat "$TMPDIR/s" >a; rm -f "$TMPDIR/s""#,
        r#"echo b >"$TMPDIR/s"; signal b; await a; cat "$TMPDIR/s" >b; rm -f "$TMPDIR/s""#,
    );
    project.build(OBSERVED).any_stderr().exit(0);
    project.holds("a", "a\n").holds("b", "b\n");
}

#[test]
fn what_ordinary_tools_share_holds_nothing_back() {
    let shared = r#"mkdir -p obj; echo $1 >>vc140.pdb; echo $1 >>"$TMPDIR/log"
        : >"$(mktemp obj/XXXXXX)"; echo $1 >.cache/stats; echo $1 >>".cache/$1.runs"; : >$1"#;
    let project = project(
        TWO_STEPS,
        &format!("await b; {shared}"),
        &format!("{shared}; signal b"),
    )
    .file("vc140.pdb", "");
    project.build(OBSERVED).any_stderr().exit(0);
    project
        .holds(".cache/a.runs", "a\n")
        .holds(".cache/b.runs", "b\n");
}

#[test]
fn a_step_is_not_up_to_date_before_the_earlier_ones_have_ended() {
    let project = project(
        "
        all : a b c
        a c :
            @step $@
        b : carry
            @step $@
        ",
        "await c; echo new >carry; : >a",
        "cat carry >b",
    )
    .file("c.sh", "signal c; : >c")
    .file("b", "old\n")
    .age("b", 10)
    .age("carry", 20);
    project.build(OBSERVED).any_stderr().exit(0);
    project.holds("b", "new\n");
}

#[test]
fn what_ran_ahead_of_a_failure_is_undone_unless_the_build_goes_on() {
    let new = || {
        project(
            TWO_STEPS,
            "await b; exit 1",
            ": >b; signal b; echo b >>carry",
        )
    };
    let project = new();
    project.build(OBSERVED).stderr_has("U1077").exit(2);
    project.lacks("b").holds("carry", "old\n");

    let project = new();
    let going_on = project.build(["/K", "--observe", "--jobs=2"]);
    going_on.stderr_has("U1077").exit(1);
    project.has("b").holds("carry", "old\nb\n");
}

#[test]
fn a_step_ahead_of_a_failure_does_not_delete_a_file_that_has_no_backup() {
    let project = with_big_file(project(TWO_STEPS, "await b; exit 1", "signal b; rm big"));
    project.build(OBSERVED).stderr_has("U1077").exit(2);
    project.has("big");
}

#[test]
fn an_att_target_is_not_up_to_date_while_an_unrecorded_action_runs() {
    let project = project(
        "
        all : a carry c b
        a c : a.in
            step $(<)
        b : carry
            step b
        ",
        "if [ -s a.in ]; then await c; cp a.in carry; fi; : >a",
        "cat carry >b",
    )
    .file("c.sh", "if [ -s a.in ]; then signal c; fi; : >c")
    .file("a.in", "");
    project.nmake(["--dialect", "att"]).any_output().exit(0);
    project.edit("a.in", "new\n");
    let observed = project.nmake(["--dialect", "att", "--observe", "--jobs=2"]);
    observed.any_output().exit(0);
    project.holds("b", "new\n");
}

#[test]
fn what_cannot_be_repaired_fails_and_the_next_run_has_the_order() {
    let makefile = format!("{TWO_STEPS}\n    .PRECIOUS : a\n");
    let project = with_big_file(early_read(&makefile, "echo >>big"));
    project
        .build(["/K", "--observe", "--jobs=2"])
        .any_stdout()
        .stderr_has(
            "fatal error U1930: 'a' at makefile(2) and 'b' at makefile(4) used 'carry' out of \
             order, and the change to 'big' cannot be undone; add the line 'b : a'\n",
        )
        .exit(2);
    project.lacks("a").has("a.invalid").lacks("b");

    project.edit("carry", "old\n");
    project.build(OBSERVED).any_stderr().stdout("new\n").exit(0);
}

#[test]
fn an_interrupt_leaves_no_result_that_was_not_checked() {
    let project = project(
        "
        .PRECIOUS : b
        all : a b c
        a b c :
            @step $@
        ",
        "await c; kill -TERM $(cat .cache/id); await never",
        "cat carry >b",
    )
    .file("c.sh", "await id; signal c; echo c >>carry");
    let mut command = project.command("sh");
    let script = r#"echo $$ >.cache/id; exec "$0" --observe --jobs 2"#;
    command.args(["-c", script, env!("CARGO_BIN_EXE_nmake")]);
    let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status();
    assert_eq!(status.unwrap().code(), Some(2));
    project.lacks("b").holds("carry", "old\n");
}

#[test]
fn steps_that_wait_for_each_others_markers_run_once() {
    for (place, both_are_there) in [
        (".", "[ -e a.up ] && [ -e b.up ]"),
        ("$TMPDIR", r#"[ "$(ls "$TMPDIR" | grep -c '\.up$')" = 2 ]"#),
    ] {
        let meet = format!(
            r#"echo >>.cache/$1; : >"{place}/$1.up"
            for try in $(seq 3000); do {both_are_there} && exec touch $1; sleep 0.01; done; exit 9"#
        );
        let project = project(TWO_STEPS, &meet, &meet);
        project.build(OBSERVED).any_stderr().exit(0);
        project.holds(".cache/a", "\n").holds(".cache/b", "\n");
    }
}

#[test]
fn an_earlier_step_does_not_find_what_a_later_one_makes() {
    for make in [": >made", "mkdir made"] {
        let project = project(
            TWO_STEPS,
            "await b; if [ -e made ]; then echo yes; else echo no; fi >a",
            &format!("{make}; signal b; : >b"),
        );
        project.build(OBSERVED).any_stderr().exit(0);
        project.holds("a", "no\n");
    }
}

#[test]
fn a_step_runs_again_after_a_new_link_an_addition_outside_or_a_file_for_python_to_list() {
    for (a, b) in [
        ("echo new >sub/f; ln -s sub link", "cat link/f"),
        (r#"echo new >>"$TMPDIR/f""#, r#"cat "$TMPDIR/f""#),
        (
            ": >sub/new",
            "cp /bin/sh .cache/python; .cache/python -c 'ls sub'",
        ),
    ] {
        let project = project(
            TWO_STEPS,
            &format!("await b; {a}; : >a"),
            &format!("{b} >b; signal b"),
        )
        .directory("sub");
        project.build(OBSERVED).any_stderr().exit(0);
        project.holds("b", "new\n");
    }
}

/// Starts a build in which `a` waits for `.cache/go` and fails, and returns when `b` has ended.
fn start_with_b_ahead(b: &str) -> (Project, std::process::Child) {
    let project = project(
        "
        all : a b c
        a b c :
            @step $@
        ",
        "await go; exit 1",
        b,
    )
    .file("c.sh", "signal c");
    let mut command = project.command(env!("CARGO_BIN_EXE_nmake"));
    command.args(OBSERVED);
    let nmake = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    wait_for_file(&project, ".cache/c");
    (project, nmake.unwrap())
}

#[test]
fn a_killed_build_leaves_no_target_that_has_not_had_its_turn() {
    let (project, mut nmake) = start_with_b_ahead("cat carry >b");
    nmake.kill().unwrap();
    nmake.wait().unwrap();
    wait_for_file(&project, "b.invalid");
    project.edit(".cache/go", "");
    project.lacks("b");
}

#[test]
fn undoing_keeps_a_file_that_the_user_has_saved_meanwhile() {
    let (project, mut nmake) = start_with_b_ahead("rm -f notes; : >side; : >b");
    project.edit("notes", "mine\n");
    project.edit(".cache/go", "");
    assert_eq!(nmake.wait().unwrap().code(), Some(2));
    project.holds("notes", "mine\n").lacks("side").lacks("b");
}
