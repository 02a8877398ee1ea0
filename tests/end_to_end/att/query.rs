//! The interactive `.QUERY`.

use std::io::{Read, Write};
use std::process::Stdio;

use super::{NMAKE, make, project};

#[test]
fn statements_are_obeyed_as_each_is_complete() {
    let input = "N = 2\nfor I a b\nif N > 1\nprint $(I)\nend\nend\n\
                 new : .MAKE\n\tprint made $(<)\n\n.MAKE : new\n\nquit\nprint never\n";
    make(&project("all :\n"), ["query"])
        .stdin(input)
        .stdout("a\nb\nmade new\n")
        .stderr("make> make> >>>> >>>> >>>> >>>> make> >>>> >>>> make> >>>> make> \n")
        .exit(0);
}

#[test]
fn names_are_listed_and_errors_end_nothing() {
    let project = project("out : in\n\ttouch out\n.DONE : .QUERY\n").files(["in"]);
    for jobs in ["-j2", "-j1"] {
        make(&project, ["-s", jobs])
            .stdin("$(...:N=out)\nprint $(A:P=?)\nprint still here")
            .stdout("still here\n")
            .stderr_has("EXISTS\n prerequisites: in\n")
            .stderr_has("\"query\", line 2: ")
            .exit(0);
    }
}

#[test]
fn the_end_of_the_input_ends_the_loop() {
    let project = project("all : .QUERY\n\t: $(*)\n");
    make(&project, []).stdin("").stderr("make> \n+ :\n").exit(0);
    make(&project, ["-s"])
        .stdin("if 1\n")
        .stderr_has("\"query\", line 1: ")
        .exit(0);
    make(&project, ["--emit", "ninja"])
        .stderr_has(".QUERY cannot be translated")
        .exit(1);
}

#[test]
fn an_interrupt_may_enter_the_loop() {
    make(
        &project("slow :\n\tkill -TERM $PPID; sleep 20\n.INTERRUPT : .QUERY\n"),
        ["-s"],
    )
    .stdin("print asked\n")
    .stdout("asked\n")
    .stderr_has("terminated")
    .exit(1);
}

#[test]
fn nointerrupt_keeps_the_loop_going() {
    for (setting, printed) in [
        ("nointerrupt", "caught\nafter\n"),
        ("interrupt", "caught\n"),
    ] {
        let project = project(&format!(
            "all :\n.INTERRUPT : .MAKE\n\tprint caught\n\tset {setting}\n"
        ));
        let mut command = project.command(NMAKE);
        command
            .arg("query")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut prompt = [0; 6];
        child
            .stderr
            .as_mut()
            .unwrap()
            .read_exact(&mut prompt)
            .unwrap();
        project
            .attempt(&["sh", "-c", &format!("kill -INT {}", child.id())])
            .unwrap();
        let mut output = vec![0; 7];
        child
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut output)
            .unwrap();
        // The pipe is closed if the run has ended.
        let _ = input.write_all(b"print after\n");
        drop(input);
        let ended = child.wait_with_output().unwrap();
        output.extend(ended.stdout);

        assert_eq!(String::from_utf8_lossy(&output), printed);
        assert_eq!(ended.status.success(), setting == "nointerrupt");
    }
}
