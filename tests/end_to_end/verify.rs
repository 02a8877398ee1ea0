//! `--verify`: what it accepts, what it catches, and what it leaves alone.

use std::os::unix::fs::{PermissionsExt, symlink};

use crate::harness::Project;

const JOIN: &str = r#"out=$1; shift; cat "$@" > "$out""#;

fn library() -> Project {
    Project::new()
        .tool("join", JOIN)
        .tool("note", "")
        .file("a.in", "a")
        .makefile(
            r"
        out\all.txt : a.in
            if not exist out mkdir out
            join $@ a.in
            note -O2 @<<
        -DLEVEL=1
        <<
        ",
        )
}

/// The built-in Ninja template, with one text replaced in every command. The commands name nmake
/// by its path, so `from` must be unlikely in that.
fn damaged(project: Project, from: &str, to: &str) -> Project {
    let filter = format!("ninja_command | replace('{from}', '{to}')");
    let template = include_str!("../../templates/ninja.j2").replace("ninja_command", &filter);
    project.file("damaged/ninja.j2", template)
}

const DAMAGED: [&str; 5] = ["--verify", "--emit", "ninja", "--templates", "damaged"];

#[track_caller]
fn agrees<const N: usize>(project: &Project, arguments: [&str; N], compared: &str) {
    let line = |tool| format!("{tool} agrees with the direct build: compared {compared}\n");
    project
        .build(arguments)
        .stdout_has(&line("ninja"))
        .stdout_has(&line("make"))
        .exit(0);
}

#[test]
fn both_tools_agree_and_the_tree_is_left_alone() {
    let project = library().text("tools.ini", "[NMAKE]\n!IF [echo x> probed]\n!ENDIF\n");
    agrees(&project, ["--verify"], "2 files and 2 tool calls");
    project
        .lacks("out")
        .lacks("probed")
        .lacks("build.ninja")
        .lacks("GNUmakefile");
    assert_eq!(project.temporary().read_dir().unwrap().count(), 0);
}

#[test]
fn a_changed_argument_is_caught_though_the_files_are_equal() {
    damaged(library(), "-O2", "-O0")
        .build(DAMAGED)
        .stdout_has("ninja differs")
        .stdout_has("note -O2 -DLEVEL=1\n")
        .stdout_has("note -O0 -DLEVEL=1\n")
        .exit(1);
}

#[test]
fn a_changed_response_file_is_caught() {
    damaged(library(), "LEVEL=1", "LEVEL=2")
        .build(DAMAGED)
        .stdout_has("-DLEVEL=2")
        .exit(1);
}

#[test]
fn a_changed_file_is_caught_beside_a_time_stamp() {
    let project = Project::new()
        .tool("now", "date +%s")
        .makefile("a :\n\tnow > a\n\techo old-text>> a\n");
    project.build(["--verify"]).stdout_lacks("differs").exit(0);
    damaged(project, "old-text", "new-text")
        .build(DAMAGED)
        .stdout_has("a differs at line 2")
        .exit(1);
}

#[test]
fn a_failing_translation_is_a_difference() {
    damaged(library(), "a.in", "b.in")
        .build(DAMAGED)
        .stdout_has("ninja fails where")
        .exit(1);
}

#[test]
fn a_built_tree_is_built_again() {
    let project = library();
    project.build(["/S"]).exit(0);
    let built = project.modified("out/all.txt");
    agrees(&project, ["--verify"], "1 file and 2 tool calls");
    assert_eq!(project.modified("out/all.txt"), built);
}

#[test]
fn batches_and_added_switches_are_no_difference() {
    let project = Project::new()
        .tool(
            "cl",
            "for it do case $it in *.c) cp $it ${it%.c}.obj; esac; done",
        )
        .files(["a.c", "b.c", "c.c"])
        .makefile("all : a.obj b.obj c.obj\n.c.obj ::\n\tcl /Zi /c $<\n");
    agrees(&project, ["--verify"], "3 files and 1 tool call");
}

#[test]
fn tools_named_by_path_or_in_the_settings_are_recorded() {
    let project = Project::new()
        .file("bin/own", "#!/bin/sh\n")
        .file("nmake.toml", "[tools]\nmapped = 'bin/own --first'\n")
        .makefile("all :\n\tbin\\own -O2\n\tmapped -O2 <<\ntext\n<<\n");
    std::fs::set_permissions(project.path("bin/own"), PermissionsExt::from_mode(0o755)).unwrap();
    agrees(&project, ["--verify"], "0 files and 2 tool calls");
    damaged(project, "-O2", "-O0")
        .build(DAMAGED)
        .stdout_has("bin/own -O0\n")
        .stdout_has("bin/own --first -O0 ")
        .exit(1);
}

#[test]
fn a_makefile_in_a_subdirectory_reaches_its_project_through_links_too() {
    let project = Project::new()
        .tool("join", JOIN)
        .file("src/a.in", "a")
        .directory("real")
        .file(
            "win32/makefile",
            "..\\out\\a.txt : ..\\src\\a.in\n\tjoin $@ $**\n",
        );
    symlink(project.path("real"), project.path("out")).unwrap();
    agrees(
        &project,
        ["--directory", "win32", "--verify"],
        "1 file and 1 tool call",
    );
    project.lacks("real/a.txt");
}

#[test]
fn writes_outside_the_copy_are_refused_by_name_and_line() {
    let project = Project::new()
        .tool("join", JOIN)
        .tool("cl", "")
        .file("kept", "kept");
    let outside = project.root().with_file_name("outside");
    std::fs::create_dir(&outside).unwrap();
    symlink(&outside, project.path("link")).unwrap();
    let kept = project.path("kept").display().to_string();
    for name in [&kept, r"..\..\new", r"link\new"] {
        for command in [
            "echo x> ?",
            "-copy makefile ?",
            "del ?",
            "join ? kept",
            "cl /c /Fo?.obj a.c",
        ] {
            project.edit(
                "makefile",
                &format!("all :\n\t{}\n", command.replace('?', name)),
            );
            project
                .build(["--verify"])
                .stderr_has("makefile(2) : fatal error U1900: cannot verify")
                .stderr_has(&format!("'{name}"))
                .exit(2);
        }
    }
    project.holds("kept", "kept");
    assert_eq!(outside.read_dir().unwrap().count(), 0);
}

#[test]
fn joined_switches_are_not_taken_for_a_name_outside_the_copy() {
    let project = Project::new()
        .file("in/a", "a")
        .makefile("all :\n\t-rmdir /Q/S out\n\txcopy /Y/I in out\n");
    project.build(["--verify"]).any_stdout().exit(0);
}

#[test]
fn a_build_that_fails_or_does_nothing_is_no_evidence() {
    let project = Project::new().makefile("idle :\nbad :\n\texit 3\n");
    project
        .build(["--verify"])
        .stderr_has("makes no file and runs no tool")
        .exit(2);
    project
        .build(["--verify", "bad"])
        .stderr_has("the direct build fails")
        .exit(2);
    project
        .build(["--verify", "/N"])
        .stderr_has("cannot be used with /N")
        .exit(2);
}

#[test]
fn another_tools_makefile_does_not_widen_the_copy() {
    let project = Project::new()
        .file("Makefile.in", "TOP = ..\n")
        .makefile("a :\n\techo x> ..\\a\n");
    project
        .build(["--verify"])
        .stderr_has("outside the copy")
        .exit(2);
}

#[test]
fn the_state_of_tracking_and_a_stale_object_are_no_difference() {
    let project = Project::new().makefile("a :\n\techo old> a\n");
    project.build(["--emit", "mo"]).exit(0);
    project.edit("makefile", "a :\n\techo new> a\n");
    agrees(&project, ["--verify", "--track"], "1 file and 0 tool calls");
}

/// A Ninja template that writes the makefile's one step with these inputs.
fn joined_with_inputs(inputs: &str) -> Project {
    let template = format!(
        "rule join\n  command = cat a.in b.in >$out\nbuild always: phony\nbuild out: join {inputs}\n"
    );
    Project::new()
        .file("a.in", "a")
        .file("b.in", "b")
        .makefile("out : a.in b.in\n\tcopy /b a.in+b.in out\n")
        .file("damaged/ninja.j2", template)
}

#[test]
fn a_translation_that_goes_stale_is_caught() {
    joined_with_inputs("a.in b.in")
        .build(DAMAGED)
        .any_stdout()
        .exit(0);
    joined_with_inputs("a.in")
        .build(DAMAGED)
        .stdout_has("ninja differs")
        .stdout_has("after an edit of b.in differs:\n  out is rebuilt only by the direct build")
        .exit(1);
}

#[test]
fn a_translation_that_rebuilds_for_ever_is_caught() {
    joined_with_inputs("a.in b.in always")
        .build(DAMAGED)
        .stdout_has("a second build differs:\n  out is rebuilt only by the translation")
        .exit(1);
}

#[test]
fn what_nmake_does_in_every_build_is_no_difference() {
    Project::new()
        .tool("probe", "")
        .file("a.in", "a")
        .makefile("!IF [probe]\n!ENDIF\nall :\n\tcopy a.in a.out\n\techo again>> log\n")
        .build(["--verify"])
        .stdout_has("a second build and 1 build after an edit agree")
        .exit(0);
}

#[test]
fn a_header_that_only_ninja_follows_is_no_difference() {
    let compiler = r#"cat a.h a.c > a.obj; case "$*" in *showIncludes*) echo "Note: including file: a.h"; esac"#;
    Project::new()
        .tool("cl", compiler)
        .files(["a.c", "a.h"])
        .makefile("a.obj : a.c\n\tcl /c a.c\n")
        .build(["--verify"])
        .stdout_has("after an edit it also rebuilt 1 file")
        .exit(0);
}

#[test]
fn a_makefile_that_works_only_once_is_compared_that_far() {
    Project::new()
        .makefile("all :\n\tmkdir out\n\techo x> out\\a\n")
        .build(["--verify"])
        .stdout_has("a second build is not compared")
        .exit(0);
}

#[test]
fn work_that_nmake_does_on_both_sides_is_named() {
    library()
        .build(["--verify"])
        .stdout_lacks("both sides")
        .exit(0);
    Project::new()
        .tool("note", "")
        .makefile("all :\n\tcopy inner.in inner.mak\n\t$(MAKE) /F inner.mak\n")
        .file("inner.in", "all :\n\tnote\n")
        .build(["--verify"])
        .stdout_has(
            "nmake did work on both sides: the translation called it back 1 time, for 1 tool call",
        )
        .exit(0);
}

#[test]
fn a_response_file_may_spell_a_path_with_either_slash_but_no_other_text() {
    let template = "rule run\n  command = echo obj/a.obj $word >list && note @list && rm list\n\
        build all: run\n  word = WORD\n";
    for (word, code) in [(r"'x\y'", 0), ("x/y", 1)] {
        Project::new()
            .tool("note", "")
            .files(["obj/a.obj"])
            .makefile("all :\n\tnote @<<\n.\\obj\\a.obj x\\y\n<<\n")
            .file("damaged/ninja.j2", template.replace("WORD", word))
            .build(DAMAGED)
            .any_stdout()
            .exit(code);
    }
}

#[test]
fn every_build_has_the_same_pwd() {
    let project = Project::new()
        .tool("here", r#"echo "$PWD" > at"#)
        .makefile("at :\n\there\n");
    agrees(&project, ["--verify"], "1 file and 1 tool call");
}

#[cfg(target_os = "linux")]
#[test]
fn the_frozen_commands_of_an_observed_translation_are_no_difference() {
    let project = Project::new()
        .tool("probe", "echo 1 > probed")
        .makefile("!IF [probe]\n!ENDIF\na :\n\techo x> a\n");
    agrees(
        &project,
        ["--verify", "--observe"],
        "2 files and 1 tool call",
    );
}

fn att_library() -> Project {
    Project::new()
        .tool("join", JOIN)
        .tool("note", "")
        .file("nmake.toml", "dialect = 'att'\n")
        .file("a.in", "a")
        .file(
            "Makefile",
            "all : .VIRTUAL a.out\n\tnote -O2\na.out : a.in\n\tjoin $(<) $(*)\n",
        )
}

#[test]
fn an_att_tree_agrees_whether_it_is_built_or_not() {
    let project = att_library();
    let agrees = || {
        project.nmake(["--verify"]).prints(
            "ninja agrees with the direct build: compared 1 file and 2 tool calls\n  \
             a second build and 1 build after an edit agree\n\
             make agrees with the direct build: compared 1 file and 2 tool calls\n  \
             a second build and 1 build after an edit agree\n",
        );
    };
    agrees();
    project
        .lacks("a.out")
        .lacks("Makefile.mo")
        .lacks("Makefile.ms");
    project.nmake(["-s"]).exit(0);
    agrees();
}

#[test]
fn an_added_call_is_caught_in_an_att_translation() {
    damaged(att_library(), "all.sh", "all.sh; note -O0")
        .nmake(DAMAGED)
        .stdout_has("only the translation ran:")
        .stdout_has("note -O0\n")
        .exit(1);
}

#[test]
fn att_runs_that_a_copy_cannot_repeat_are_refused() {
    let project = att_library();
    for (word, named) in [
        ("-n", "-n"),
        ("--touch", "-t"),
        ("--force", "-F"),
        ("-f-", "-f -"),
    ] {
        let line = format!("make: --verify cannot be used with {named}\n");
        project.nmake(["--verify", word]).stderr(&line).exit(1);
    }
    project
        .nmake(["--verify", "MAKEPATH=../lower"])
        .stderr_has("unset MAKEPATH")
        .exit(1);
    project
        .nmake(["--verify"])
        .env("VPATH", project.root())
        .stderr_has("unset VPATH")
        .exit(1);
}

#[test]
fn an_att_action_that_writes_outside_the_copy_is_refused() {
    let project = att_library();
    let outside = project.root().with_file_name("outside");
    std::fs::create_dir(&outside).unwrap();
    let name = outside.join("new").display().to_string();
    for makefile in [
        "? : a.in\n\tcat a.in > ?\n",
        "all : .VIRTUAL\n\tignore cp a.in ?\n",
    ] {
        project.edit("Makefile", &makefile.replace('?', &name));
        project
            .nmake(["--verify"])
            .stderr_has(&format!("write '{name}', which is outside the copy"))
            .exit(1);
    }
    assert_eq!(outside.read_dir().unwrap().count(), 0);
}

#[test]
fn an_att_translation_has_the_launcher_of_the_direct_build() {
    let project = att_library()
        .tool("via", "echo \"$@\" > launched")
        .file("Makefile", "all : .VIRTUAL\n\tcc -c a.c\n");
    project
        .nmake(["--verify", "--emit", "ninja", "--launcher", "via"])
        .stdout_has("ninja agrees with the direct build: compared 1 file and 1 tool call\n")
        .exit(0);
}

#[test]
fn the_objects_of_an_att_library_are_compared_though_a_direct_build_removes_them() {
    att_library()
        .file("a.c", "int a;\n")
        .file("Makefile", "liba.a :: a.c\n")
        .nmake(["--verify", "--emit", "ninja"])
        .stdout_has("ninja agrees with the direct build: compared 2 files")
        .exit(0);
}
