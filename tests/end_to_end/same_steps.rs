//! A translation runs the steps that a direct run does, where a plain graph would not.

use crate::harness::{Project, Route};

/// Writes its argument, and logs that with the value of `SPEED`.
const STAMP: &str = r#"touch "$1"; echo "$1=$SPEED" >>ran.log"#;

#[test]
fn a_set_holds_only_in_a_build_that_runs_it() {
    let makefile = r"
        all : first.out second.out third.out
        first.out : first.in
            set SPEED=high
            copy $** $@ >nul
            cd sub
            cd ..
        second.out : second.in
            stamp $@
        third.out : third.in
            if %%SPEED%%==high (echo yes>>ran.log) else echo no>>ran.log
            copy $** $@ >nul
    ";
    for route in Route::ALL {
        let project = Project::new()
            .files(["first.in", "second.in", "third.in"])
            .directory("sub")
            .tool("stamp", STAMP)
            .makefile(makefile);
        let build = route.prepare(project, "0 approximated, 0 calling nmake");
        build.runs("", "second.out=high yes").runs("", "");
        build.edit("first.in", "2").runs("", "");
        build.edit("second.in", "2").edit("third.in", "2");
        build.runs("", "second.out= no");
        build.edit("first.in", "3").edit("second.in", "3");
        build.runs("", "second.out=high");
    }
}

#[test]
fn such_a_set_is_reported_where_a_call_is_read_with_it() {
    let makefile = r"
        all : first.out inner
        first.out :
            set SPEED=high
            echo 1>$@
        inner :
            $(MAKE) /F inner.mak
    ";
    Project::new()
        .makefile(makefile)
        .file("inner.mak", "a.out :\n\techo $(SPEED)>$@\n")
        .build(["--emit", "ninja", "--strict"])
        .stderr_has("it gets SPEED even when the target that sets it does not run")
        .exit(2);
}

#[test]
fn one_run_of_a_generator_serves_all_its_targets() {
    let makefile = r"
        all : user.out table.c
        table.c table.h : table.txt
            tabulate
        user.out : table.c table.h
            type table.h >$@
            echo user>>ran.log
    ";
    let tabulate = "cp table.txt table.h; cp table.txt table.c; echo table >>ran.log";
    for route in Route::ALL {
        let project = Project::new()
            .file("table.txt", "1")
            .tool("tabulate", tabulate)
            .makefile(makefile);
        let build = route.prepare(project, "0 approximated");
        build.runs("", "table user").runs("", "");
        build.edit("table.txt", "2").runs("", "table user");
        build.project.holds("user.out", "2");
        std::fs::remove_file(build.project.path("table.h")).unwrap();
        build.runs("", "table user");
    }
}

#[test]
fn a_target_is_left_alone_if_an_earlier_step_has_written_it() {
    let makefile = r"
        all : main.out index.out
        main.out : main.in
            copy $** $@ >nul
            copy $** index.out >nul
        index.out : main.in
            echo fallback>>ran.log
            echo none>$@
    ";
    for route in Route::ALL {
        let project = Project::new().file("main.in", "1").makefile(makefile);
        let build = route.prepare(project, "0 approximated");
        build.runs("", "").project.holds("index.out", "1");
    }
}

#[test]
fn a_dependent_keeps_its_turn_after_a_side_output() {
    let makefile = r"
        all : one.out prepare last.out
        one.out :
            echo 1>$@
            echo 1>side.out
        prepare :
            slowly
        last.out : side.out late.out
            copy late.out $@ >nul
        late.out :
            echo late>>ran.log
            echo 1>$@
    ";
    for route in Route::ALL {
        let project = Project::new()
            .tool("slowly", "sleep 0.2; echo prepared >>ran.log")
            .makefile(makefile);
        route.prepare(project, "").runs("", "prepared late");
    }
}

#[test]
fn names_that_are_one_path_on_the_host_get_one_edge() {
    let makefile = r"
        all :
            echo all>>ran.log
        \\server\public\notes.txt \server\public\notes.txt : notes.txt
            copy notes.txt $@
    ";
    for route in Route::TRANSLATED {
        let project = Project::new().files(["notes.txt"]).makefile(makefile);
        route.prepare(project, "").runs("", "all");
    }
}

#[test]
fn an_edit_of_a_batch_file_takes_effect() {
    for route in Route::ALL {
        let project = Project::new()
            .file("outer.bat", "@call tools\\inner\n")
            .file("tools/inner.cmd", "@echo old>>ran.log\n")
            .makefile("all :\n\touter.bat\n");
        let build = route.prepare(project, "0 approximated, 0 calling nmake");
        build.runs("", "old");
        build.edit("tools/inner.cmd", "@echo new>>ran.log\n");
        build.runs("", "new");
    }
}

#[test]
fn a_files_call_is_followed_if_all_its_steps_lead_to_that_file() {
    let makefile = r"
        tool\tool.bin : tool\tool.src
            cd tool
            $(MAKE) /NOLOGO
            cd ..
    ";
    let inner = r"
        tool.bin : tool.mid
            type $** >$@
            echo bin>>..\ran.log
        tool.mid : tool.src
            type $** >$@
            echo mid>>..\ran.log
    ";
    for route in Route::ALL {
        let project = Project::new()
            .file("tool/tool.src", "1")
            .text("tool/makefile", inner)
            .makefile(makefile);
        let build = route.prepare(project, "0 approximated, 0 calling nmake");
        build.runs("", "mid bin").runs("", "");
        build.edit("tool/tool.src", "2").runs("", "mid bin");
    }
}

#[test]
fn several_goals_are_left_to_nmake_under_their_own_names() {
    let makefile = r"
        wipe :
            del *.out 2>nul
            cd sub
        a.out :
            echo a>>..\ran.log
            echo a>$@
    ";
    let project = Project::new().directory("sub").makefile(makefile);
    project
        .build(["wipe", "a.out", "--emit", "ninja"])
        .any_stderr()
        .exit(0);
    project.run("ninja", []).any_output().exit(0);
    project.has("sub/a.out");
}

#[test]
fn the_targets_of_a_rule_with_a_set_do_not_wait_for_each_other() {
    for line in [
        "set SPEED=high",
        "echo $<\n\tset SPEED=$*",
        "set PATH=bin;%%PATH%%",
    ] {
        let makefile = format!(
            ".SUFFIXES : .in\nall : a.out b.out c.out\n.in.out :\n\t{line}\n\tstamp $< $@\n"
        );
        let project = Project::new()
            .files(["a.in", "b.in", "c.in"])
            .tool("stamp", r#"touch "$2"; echo "$2" >>ran.log"#)
            .makefile(&makefile);
        let build = Route::Ninja.prepare(project, "0 approximated, 0 calling nmake");
        build.runs("c.out", "c.out");
    }
}

#[test]
fn a_step_gets_only_the_sets_that_still_matter() {
    let makefile = r"
        all : one two three last.out
        one :
            set SPEED=low
        two :
            set SPEED=mid
            set SAVED=%%SPEED%%
        three :
            set SPEED=fast
            set SPEED=%%SAVED%%-%%SPEED%%
        last.out :
            stamp $@
    ";
    for route in Route::ALL {
        let project = Project::new().tool("stamp", STAMP).makefile(makefile);
        let build = route.prepare(project, "0 approximated");
        build.runs("", "last.out=mid-fast");
    }
    let project = Project::new().tool("stamp", STAMP).makefile(makefile);
    project.build(["/C", "--emit", "make"]).exit(0);
    let text = std::fs::read_to_string(project.path("GNUmakefile")).unwrap();
    let (_, last) = text.split_once("\nlast.out:").unwrap();
    assert!(last.contains("=mid") && !last.contains("=low"), "{text}");
}
