//! `start` and `mklink` in whole builds: their order among other steps, and under `--verify`.

use crate::harness::{Project, Route};

const NO_CALLBACK: &str = "0 calling nmake";

#[test]
fn start_without_wait_goes_on_while_its_command_runs() {
    // Each side waits for the other at the pipe, so neither could finish alone.
    let makefile = r#"
        all :
            @mkfifo pipe
            @start "" /b /d sub cmd /c "send ..\pipe a^&b"
            @receive pipe
    "#;
    for route in Route::ALL {
        let project = Project::new()
            .tool("send", r#"echo "${PWD##*/} $2" >"$1""#)
            .tool("receive", r#"cat "$1" >ran.log"#)
            .directory("sub")
            .makefile(makefile);
        route.prepare(project, NO_CALLBACK).runs("", "sub a&b");
    }
}

#[test]
fn later_steps_wait_for_what_start_and_mklink_make() {
    let makefile = r"
        all : first.txt second.txt third.txt
        first.txt :
            @start /wait slow first.txt
            @start /wait /d real cmd /c copy ..\first.txt side.txt
        second.txt :
            @mklink /d alias real
            @echo second>second.txt
        third.txt :
            @copy alias\side.txt third.txt
            @type third.txt >>ran.log
    ";
    for route in Route::ALL {
        let project = Project::new()
            .tool("slow", r#"sleep 0.1; echo made >"$1""#)
            .directory("real");
        route
            .prepare(project.makefile(makefile), NO_CALLBACK)
            .runs("", "made");
    }
}

#[test]
fn a_tool_of_the_settings_replaces_either_command() {
    for route in Route::ALL {
        let project = Project::new()
            .tool("note", r#"echo "$@" >>ran.log"#)
            .file(
                "nmake.toml",
                "[tools]\nstart = 'note start'\nmklink = 'note mklink'\n",
            )
            .makefile("all :\n\t@start /x\n\t@mklink a b\n");
        route
            .prepare(project, NO_CALLBACK)
            .runs("", "start /x mklink a b");
    }
}

#[test]
fn verify_compares_links_and_what_was_started() {
    let project = Project::new().file("real/a.txt", "a").makefile(
        r"
        all :
            mklink /d relative real
            mklink /j absolute real
            mklink /h hard real\a.txt
            start /b cmd /c copy relative\a.txt copied.txt
        ",
    );
    project
        .build(["--verify"])
        .stdout_has("ninja agrees")
        .stdout_has("make agrees")
        .exit(0);
    project.lacks("relative").lacks("copied.txt");
}

#[test]
fn verify_refuses_to_reach_outside_by_either_command() {
    for line in [
        r"start /wait cmd /c del OUTSIDE\kept",
        r"start /b /d OUTSIDE del kept",
        r"mklink OUTSIDE\new makefile",
        r"mklink /h here OUTSIDE\kept && echo changed>here",
        r"mklink /j here OUTSIDE && echo changed>here\kept",
    ] {
        let outside = Project::new().file("kept", "kept");
        let line = line.replace("OUTSIDE", &format!("Z:{}", outside.root().display()));
        let project = Project::new().makefile(&format!("all :\n\t{line}\n"));
        project
            .build(["--verify"])
            .stderr_has("outside the copy of the tree")
            .exit(2);
        outside.holds("kept", "kept").lacks("new");
    }
}
