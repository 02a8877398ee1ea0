//! `.INTERRUPT.signal`.

use super::{NMAKE, make, project, ran};

#[test]
fn a_handler_runs_for_its_signal_and_the_build_goes_on() {
    let makefile = r"
        all : first second
        first second : .VIRTUAL .FORCE
            kill -$(SIGNAL) $PPID
            sleep 0.2
        .INTERRUPT.USR1 .INTERRUPT.USR2 .INTERRUPT.TERM : .MAKE
            print $(<)
    ";
    let project = project(makefile);
    // The jobserver has a use of its own for USR1.
    for signal in ["USR1", "USR2", "TERM"] {
        for jobs in ["-j1", "-j2"] {
            make(&project, ["-s", jobs, &format!("SIGNAL={signal}")])
                .stdout_has(&format!(".INTERRUPT.{signal}\n"))
                .exit(0);
        }
    }
}

#[test]
fn a_handler_that_returns_minus_one_stops_the_build() {
    let makefile = r"
        all : first second
        first :
            kill -USR1 $PPID; sleep 0.2
        second :
            touch second
        .INTERRUPT.USR1 : .MAKE
            return -1
        .INTERRUPT :
            touch handled
    ";
    let project = project(makefile);
    make(&project, ["-s"]).stderr_has("terminated").exit(1);
    project.has("handled").lacks("second");
}

#[test]
fn the_build_goes_on_after_a_shell_handler_of_another_signal() {
    let makefile = r"
        out :
            kill -USR1 $PPID; sleep 0.2; echo out >>ran.log
        .INTERRUPT.USR1 :
            echo noted >>ran.log
    ";
    let project = project(makefile);
    for jobs in ["-j1", "-j2"] {
        assert_eq!(ran(&project, &[NMAKE, jobs]), "noted out");
    }
}

#[test]
fn a_shell_action_cannot_hold_off_an_interrupt() {
    let makefile = r"
        slow :
            kill -TERM $PPID; sleep 20
        .INTERRUPT.TERM :
            echo own >>ran.log
        .INTERRUPT :
            echo any >>ran.log
    ";
    let project = project(makefile);
    make(&project, ["-s"]).stderr_has("terminated").exit(1);
    project.holds("ran.log", "own\nany\n");
}

#[test]
fn an_action_that_dies_of_a_handled_signal_starts_again() {
    let makefile = r"
        out :
            echo try >>ran.log
            test -f tried || { touch tried; kill -TERM $PPID; sleep 0.2; kill -TERM $$; }
            touch out
        .INTERRUPT.TERM : .MAKE
            return 0
    ";
    for jobs in ["-j1", "-j2"] {
        assert_eq!(ran(&project(makefile), &[NMAKE, jobs]), "try try");
    }
}

#[test]
fn a_handler_that_could_never_run_is_an_error() {
    make(&project("all :\n.INTERRUPT.SEGV :\n"), [])
        .stderr(
            "make: \"Makefile\", line 2: .INTERRUPT.SEGV: SEGV is no signal that can be caught\n",
        )
        .exit(1);
    make(&project("all :\n.INTERRUPT.HUP :\n"), ["--emit", "ninja"])
        .stderr_has("line 2: .INTERRUPT.HUP cannot be translated")
        .exit(1);
}
