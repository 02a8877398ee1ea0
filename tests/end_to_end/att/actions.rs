//! What an action sees, and what follows when it fails.

use super::translation::by_each_route;
use super::{NMAKE, make, project, ran};

#[test]
fn a_program_that_was_just_built_runs_by_its_bare_name() {
    let makefile = r"
        all : direct indirect
        greet :
            printf '#!/bin/sh\necho $1 >>ran.log\n' >greet; chmod +x greet
        greet : .COMMAND
        direct : greet
            greet $(<); touch $(<)
        indirect : greet
            echo $(<) | xargs greet; touch $(<)
    ";
    by_each_route(
        || project(makefile),
        |_, build| assert_eq!(build(""), "direct indirect"),
    );
}

#[test]
fn a_shell_in_the_current_directory_does_not_run_the_actions() {
    let makefile = r"
        all : sh
            echo system >>ran.log
        sh :
            printf '#!/bin/sh\nexit 9\n' >sh; chmod +x sh
    ";
    let project = project(makefile);
    make(&project, ["-s"]).env("COSHELL", "sh").exit(0);
    project.holds("ran.log", "system\n");
}

#[test]
fn an_assignment_among_prerequisites_holds_for_that_target_only() {
    let makefile = r"
        TONE = plain
        SHOWN : .FUNCTION
            return $(TONE)
        outer : TONE=loud inner later
            echo outer-$(SHOWN) >>ran.log
        inner :
            echo inner-$(TONE) >>ran.log
        later : .AFTER
            echo later-$(TONE) >>ran.log
    ";
    let project = project(makefile);
    for jobs in ["-j1", "-j3"] {
        assert_eq!(
            ran(&project, &[NMAKE, jobs]),
            "inner-plain later-loud outer-loud"
        );
    }
}

#[test]
fn each_appended_word_is_applied_once() {
    let makefile = r"
        WORDS = b
        a.out : WORDS+=a WORDS+=b
        a.out : WORDS+=a
        %.out : %.in WORDS+=c
            echo $(WORDS)
    ";
    let project = project(makefile).files(["a.in"]);
    make(&project, ["-s", "a.out"]).prints("b a b c\n");
}

#[test]
fn a_failure_prerequisite_rescues_each_target_that_fails() {
    let makefile = r"
        all : good bad worse
        good bad worse : spare then
            test $(<) = good
            echo built-$(<) >>ran.log; touch $(<)
        spare : .AFTER .FAILURE .VIRTUAL
            echo spare-$(<<) >>ran.log; touch $(<<)
        then : .AFTER .VIRTUAL .REPEAT .FORCE
            test -f $(<<)
    ";
    by_each_route(
        || project(makefile),
        |_, build| {
            assert_eq!(build(""), "built-good spare-bad spare-worse");
            assert_eq!(build(""), "");
        },
    );
}

#[test]
fn a_rescue_that_fails_leaves_the_failure() {
    let project = project("out : spare\n\texit 3\nspare : .AFTER .FAILURE .VIRTUAL\n\texit 4\n");
    make(&project, ["-s"])
        .stderr("make: *** exit code 4 making spare\n")
        .exit(1);
}

#[test]
fn a_rescue_in_the_makefiles_language_is_not_translated() {
    let project = project("out : spare\n\texit 3\nspare : .AFTER .FAILURE .MAKE\n\tprint spared\n");
    make(&project, ["-s"]).prints("spared\n");
    make(&project, ["--emit", "ninja"])
        .stderr_has("the .FAILURE prerequisite spare cannot be translated")
        .exit(1);
}

#[test]
fn a_metarule_need_not_write_all_its_targets() {
    let makefile = r"
        all : a.text b.text a.index
        %.text %.index : %.in
            echo $(%) >>ran.log; touch $(%).text
            if test -s $(>); then touch $(%).index; fi
    ";
    let project = project(makefile).file("a.in", "").file("b.in", "words");
    assert_eq!(ran(&project, &[NMAKE]), "a b");
    assert_eq!(ran(&project, &[NMAKE]), "");
    std::fs::remove_file(project.path("b.index")).unwrap();
    assert_eq!(ran(&project, &[NMAKE]), "b");
    std::fs::remove_file(project.path("a.text")).unwrap();
    assert_eq!(ran(&project, &[NMAKE]), "a");
}

#[test]
fn a_state_variable_keeps_the_value_that_its_action_gave_it() {
    let makefile = r"
        SIDE = 2
        out : (AREA) source
            echo $(AREA); touch out
        (AREA) : .MAKE (SIDE)
            print computing
            let AREA = SIDE * SIDE
    ";
    let project = project(makefile).files(["source"]);
    make(&project, ["-s"]).prints("computing\n4\n");
    make(&project, ["-s"]).exit(0);
    make(project.edit("source", "new"), ["-s"]).prints("4\n");
    make(&project, ["-s", "SIDE=3"]).prints("computing\n9\n");
    make(&project, ["-s", "SIDE=-3"]).prints("computing\n");
}

#[test]
fn what_had_not_changed_before_a_failure_is_not_new_after_it() {
    let makefile = r"
        list : a b c
            echo $(>)
            test ! -f broken
            touch list
    ";
    let project = project(makefile).files(["a", "b", "c"]);
    let fails = |changed: &str| make(&project, ["-s"]).stdout(changed).any_stderr().exit(1);
    make(&project, ["-s"]).prints("a b c\n");
    project.edit("broken", "").edit("b", "new");
    fails("b\n");
    project.edit("c", "new");
    fails("b c\n");
    std::fs::remove_file(project.path("list")).unwrap();
    fails("a b c\n");
}
