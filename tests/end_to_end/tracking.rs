//! `--track`, `--explain`, `--targets`, `--trace` and the progress bar.

use crate::harness::Project;

const COMPILER: &str = r#"
    for a; do case $a in *.c) n=${a%.c};; /showIncludes) show=1;; esac; done
    echo "$n.c"
    [ "$show" ] && for h in $(cat "$n.c"); do echo "Note: including file:  $h"; done
    touch "$n.obj"
"#;

fn program() -> Project {
    let makefile = "all : a.obj b.obj\n.c.obj ::\n\t@cl /c $(FLAGS) $<\n";
    let project = Project::new()
        .tool("cl", COMPILER)
        .files(["inc/a.h", "inc/both.h"]);
    project
        .file("a.c", "inc/a.h inc/both.h")
        .file("b.c", "inc/both.h")
        .makefile(makefile)
}

#[test]
fn a_changed_header_or_command_rebuilds() {
    for jobs in ["/J1", "/J2"] {
        let project = program();
        project
            .build(["--track", jobs])
            .stdout_has("b.c\n")
            .stdout_lacks("Note")
            .exit(0);
        project.build(["--track", jobs]).prints("");
        let explained = "'a.obj' is built because its header 'inc/a.h' has changed\na.c\n";
        project
            .edit("inc/a.h", "x")
            .build(["--track", "--explain", jobs])
            .prints(explained);
        let run = project.build(["--track", "--explain", jobs, "FLAGS=/O2"]);
        run.stdout_has("'b.obj' is built because its commands have changed: '/O2' was added\n")
            .exit(0);
        project.build(["--track", jobs, "FLAGS=/O2"]).prints("");
        project.build(["--track", "/Q"]).exit(255);
    }
}

#[test]
fn nothing_is_tracked_unasked() {
    let project = program();
    project.build(["/Y"]).prints("a.c\nb.c\n");
    project
        .lacks(".nmake-track")
        .edit("inc/both.h", "x")
        .build(["FLAGS=/O2"])
        .prints("");
}

#[test]
fn lost_or_damaged_state_costs_a_rebuild() {
    let project = program();
    project.build(["--track"]).prints("a.c\nb.c\n");
    let state = project.read(".nmake-track");
    project
        .edit(".nmake-track", &state[..state.len() - 9])
        .build(["--track"])
        .prints("b.c\n");
    project
        .edit(".nmake-track", &state.replace("inc/a.h", "inc/x.h"))
        .build(["--track"])
        .prints("a.c\nb.c\n");
    project
        .edit(".nmake-track", "\0\u{1}junk")
        .build(["--track"])
        .prints("a.c\nb.c\n");
    project.build(["--track"]).prints("");
}

#[test]
fn a_build_without_tracking_is_not_mistaken_for_the_tracked_one() {
    let project = program();
    project.build(["--track"]).prints("a.c\nb.c\n");
    project
        .edit("other", "")
        .build(["/A", "FLAGS=/Od", "a.obj"])
        .prints("a.c\n");
    project.build(["--track"]).prints("a.c\n");
}

#[test]
fn a_later_step_may_change_a_target_and_a_makefile_is_not_remade_on_suspicion() {
    let project = Project::new()
        .tool("sign", "sleep 0.02; touch app.exe")
        .makefile(
            r"
        all : makefile app.exe
            @sign
        app.exe :
            @echo link
            @type <<>$@
        $?
        <<
        makefile :
            exit 1
        ",
        );
    project.build(["--track"]).prints("link\n");
    project.build(["--track"]).prints("");
    project.build(["--track"]).prints("");
}

#[test]
fn state_of_format_1_is_read() {
    let project = Project::new()
        .file(".nmake-track", include_bytes!("../fixtures/track-1"))
        .files(["out"]);
    let project = project.makefile("out :\n\t@echo $(WORD)> $@\n");
    let file = std::fs::File::options()
        .write(true)
        .open(project.path("out"))
        .unwrap();
    file.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_700_000_000))
        .unwrap();
    project.build(["--track", "/Q", "WORD=one"]).exit(0);
    project.build(["--track", "/Q", "WORD=two"]).exit(255);
}

#[test]
fn state_of_format_2_is_read() {
    let project = Project::new()
        .file(".nmake-track", include_bytes!("../fixtures/track-2"))
        .tool("cl", "exit 1")
        .file("a.c", "a.h")
        .file("a.h", "1")
        .file("a.rsp", "/O1")
        .files(["a.obj"])
        .makefile("a.obj : a.c\n\t@cl /c @a.rsp $(FLAGS) a.c\n");
    let explain = |macro_: &str, expected: &str| {
        let date = "touch -d @1700000000 a.c a.h a.obj";
        project.attempt(&["sh", "-c", date]).unwrap();
        let run = project.build(["--track", "--explain", "/N", macro_]);
        run.stdout_has(expected).exit(0);
    };
    explain("FLAGS=/W3", "'a.obj' is up-to-date");
    explain("FLAGS=/W4", "'/W3' is now '/W4'");
    project.edit("a.h", "2");
    explain("FLAGS=/W3", "its header 'a.h' has changed");
    project.edit("a.rsp", "/O2");
    explain("FLAGS=/W3", "'/O1' is now '/O2'");
}

#[test]
fn a_variable_that_the_tool_reads_is_part_of_its_command() {
    let project = program();
    let build = |name, value| {
        project
            .build(["--track", "--explain", "a.obj"])
            .env(name, value)
    };
    build("CL", "/O1").stdout_has("a.c\n").exit(0);
    let expected =
        "'a.obj' is built because the variable CL has changed: '/O1' is now '/O2'\na.c\n";
    build("CL", "/O2").prints(expected);
    build("CL", "/O2")
        .env("LINK", "/DEBUG")
        .prints("'a.obj' is up-to-date\n");
}

#[test]
fn sub_makes_in_one_directory_keep_each_others_records() {
    let top = "all : a.obj b.obj\na.obj b.obj : force\n\t@$(MAKE) /NOLOGO $@\nforce :\n";
    for jobs in ["/J1", "/J2"] {
        let project = program().file("top.mk", top);
        let build = || project.build(["/F", "top.mk", "--track", jobs]);
        build().stdout_has("a.c\n").stdout_has("b.c\n").exit(0);
        build()
            .stdout_has("up-to-date")
            .stdout_lacks(".c\n")
            .exit(0);
    }
}

#[test]
fn a_step_that_ends_in_another_directory_is_recorded() {
    let project = Project::new()
        .directory("sub")
        .makefile("out :\n\t@echo x>out\n\t@echo made\n\t@cd sub\n");
    project.build(["--track"]).prints("made\n");
    project.build(["--track"]).prints("'out' is up-to-date\n");
}

#[test]
fn recursive_calls_inherit_tracking() {
    let project = program().file("top.mk", "top :\n\t@$(MAKE) /NOLOGO\n");
    project
        .build(["/F", "top.mk", "--track"])
        .prints("a.c\nb.c\n");
    project
        .edit("inc/a.h", "x")
        .build(["/F", "top.mk", "--track"])
        .prints("a.c\n");
}

#[test]
fn explain_names_the_newer_dependents() {
    let project = Project::new()
        .files(["out", "a", "b"])
        .age("a", 5)
        .makefile("all : out\n\t@rem\nout : a b\n\t@rem\n");
    let expected =
        "'out' is built because 'a' is newer\n'all' is built because it does not exist\n";
    project.build(["--explain"]).prints(expected);
    project
        .build(["--explain", "/A", "out"])
        .prints("'out' is built because /A was given\n");
}

#[test]
fn targets_are_listed_with_their_lines() {
    let project = Project::new().file("more.mk", "\nclean :\n\tdel x\n");
    let project = project.makefile("all : x\n!INCLUDE more.mk\nx :\n\techo x>x\nall : y\n");
    let expected = "makefile(1) : all (default)\nmore.mk(2) : clean\nmakefile(3) : x\n";
    project.build(["--targets"]).prints(expected);
    project.lacks("x");
}

#[test]
fn a_trace_shows_overlapping_jobs_on_separate_rows_even_after_a_failure() {
    let project = Project::new()
        .tool("cl", "sleep 0.3; touch ${2%.c}.obj")
        .files(["a.c", "b.c"]);
    let project = project.makefile("all : a.obj b.obj\n\t@exit 1\n.c.obj :\n\t@cl /c $<\n");
    project
        .build(["/J2", "--trace", "trace.json"])
        .stderr_has("U1077")
        .exit(2);
    let trace: serde_json::Value = serde_json::from_str(&project.read("trace.json")).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    assert_eq!(
        events
            .iter()
            .map(|event| event["tid"].as_u64().unwrap())
            .collect::<Vec<_>>(),
        [1, 2, 1]
    );
    assert_eq!(
        (&events[2]["name"], &events[2]["args"]["succeeded"]),
        (&"all".into(), &false.into())
    );
}

#[test]
fn a_terminal_gets_a_bar_and_colour_unless_it_is_declined() {
    let project = Project::new()
        .tool("cl", "sleep 0.2; touch ${2%.c}.obj")
        .files(["a.c", "b.c"]);
    let project = project.makefile("all : a.obj b.obj missing\n.c.obj :\n\tcl /c $<\n");
    let on_terminal = |line| {
        project
            .run("script", ["-qec", line, "/dev/null"])
            .env("TERM", "xterm")
    };
    on_terminal("stty cols 80 rows 24; nmake /J2")
        .stdout_has("/2 ")
        .stdout_has(" running")
        .stdout_has("\u{1b}[0m")
        .exit(2);
    on_terminal("nmake")
        .env("NO_COLOR", "1")
        .stdout_has("missing")
        .stdout_lacks("\u{1b}")
        .exit(2);
    project
        .build(["/J2", "/A", "a.obj"])
        .prints("\tcl /c a.c\n");
}

#[test]
fn a_launcher_goes_before_compilers_only_by_every_route() {
    for route in crate::harness::Route::ALL {
        let project = Project::new()
            .tool("cache", r#"echo "$1 $2" >>ran.log; "$@""#)
            .tool("real-cl", "touch a.obj")
            .tool("link", "touch a.exe")
            .files(["a.c"])
            .file(
                "nmake.toml",
                "launcher = 'cache'\n[tools]\ncl = 'real-cl --first'\n",
            )
            .makefile("a.exe : a.obj\n\tlink a.obj\na.obj : a.c\n\tCL.EXE /c a.c\n");
        route
            .prepare(project, "0 calling")
            .runs("", "real-cl --first");
    }
}
