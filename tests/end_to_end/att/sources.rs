//! No metarule overwrites, and no common action deletes, a file of the user's.

use super::{NMAKE, make, project, ran};
use crate::harness::Project;

const MAIN: &str = "int main(void) { return 0; }\n";
const MINE: &str = "my own work\n";

/// Gives `check` a fresh project for each program that can build it, translated if need be.
fn by_every_tool(fresh: impl Fn() -> Project, check: impl Fn(&Project, &str)) {
    for tool in [NMAKE, "ninja", "make"] {
        let project = fresh();
        if tool != NMAKE {
            ran(&project, &[NMAKE, "--emit", tool]);
        }
        check(&project, tool);
    }
}

#[test]
fn metarules_leave_files_that_only_share_a_stem_with_a_source() {
    let makefile = "
        .SOURCE : code
        %.txt : %.in
            cp $(>) $(<)
        all : joined tool
        joined : data/probe data/words.c data/list.txt notes setup
            cat $(*) > $(<)
        tool :: tool.c tool.def
    ";
    let mine = [
        "data/probe",
        "data/words.c",
        "data/list.txt",
        "notes",
        "setup",
        "tool.def",
    ];
    let fresh = || {
        let project = project(makefile).files(["words.l", "list.in", "setup.sh"]);
        let sources = ["code/probe.c", "notes.c", "tool.c", "tool.def.c"];
        let project = sources
            .iter()
            .fold(project, |project, name| project.file(name, MAIN));
        mine.iter()
            .fold(project, |project, name| project.file(name, MINE))
    };
    by_every_tool(fresh, |project, tool| {
        ran(project, &[tool]);
        project.holds("joined", &MINE.repeat(5)).has("tool");
        ran(project, &[tool, "clobber"]);
        for name in mine {
            project.holds(name, MINE);
        }
    });
    make(&fresh(), ["-n"])
        .any_stdout()
        .stderr_has("not remade from notes.c")
        .exit(0);
}

#[test]
fn the_match_all_rules_remake_what_they_made() {
    let project = project("all : tool script\n")
        .file("tool.c", MAIN)
        .file("script.sh", "one\n");
    make(&project, ["-s"]).exit(0);
    make(project.edit("script.sh", "two\n"), ["-s"]).exit(0);
    project.holds("script", "two\n");
    // A program is known by its content, even with no state.
    make(&project, ["-S", "tool"])
        .stderr_has("-o tool tool.c")
        .exit(0);
}

#[test]
fn what_a_failed_metarule_left_is_no_source() {
    let makefile = "%.txt : %.in\n\tcp $(>) $(<)\n\ttest -f ready\nall : out/a.txt\n";
    let project = project(makefile).files(["a.in"]).directory("out");
    make(&project, ["-s"]).stderr_has("exit code 1").exit(1);
    make(project.edit("ready", ""), [])
        .stderr_has("+ cp a.in out/a.txt")
        .exit(0);
}

#[test]
fn clean_and_clobber_leave_the_install_area() {
    let makefile = "
        INSTALLROOT = stage
        tool :: tool.c
        elsewhere :INSTALLDIR: tool.c
        :INSTALL: $(ETCDIR)/tool.conf
        .INSTALL : $(SHAREDIR)/stamp
        $(ETCDIR)/tool.conf $(SHAREDIR)/stamp :
            mkdir -p $(<:D); echo made > $(<)
    ";
    let installed = [
        "stage/bin/tool",
        "elsewhere/tool.c",
        "stage/etc/tool.conf",
        "stage/share/stamp",
    ];
    by_every_tool(
        || project(makefile).file("tool.c", MAIN),
        |project, tool| {
            for goal in ["install", "clean", "clobber"] {
                ran(project, &[tool, goal]);
                for name in installed {
                    project.has(name);
                }
            }
            ran(project.lacks("tool"), &[tool, "clobber.install"]);
            project
                .lacks("stage/bin/tool")
                .lacks("elsewhere/tool.c")
                .has("tool.c");
        },
    );
}

#[test]
fn clobber_leaves_what_was_made_outside_its_directory() {
    let makefile = "INSTALLROOT = ..\nall : here ../doc\nhere ../doc :\n\techo made > $(<)\n";
    by_every_tool(
        || project(makefile),
        |project, tool| {
            ran(project, &[tool, "all"]);
            ran(project.has("here"), &[tool, "clobber"]);
            project.lacks("here").has("../doc");
        },
    );
}

#[test]
fn clobber_leaves_targets_that_no_action_wrote() {
    let makefile = r#"
        all : check outer.h "old notes"
        check : .FORCE
            sh check
        outer.h : inner.h
            touch $(<)
        "old notes" :
            echo made > "old notes"
    "#;
    let fresh = || project(makefile).files(["check", "inner.h", "outer.h", "old", "notes"]);
    by_every_tool(fresh, |project, tool| {
        for goal in ["all", "all", "clobber"] {
            ran(project, &[tool, goal]);
        }
        project
            .has("check")
            .has("outer.h")
            .has("old")
            .has("notes")
            .lacks("old notes");
    });
}

#[test]
fn clobber_leaves_a_foreign_file_with_the_objects_name() {
    let project = project("all :\n").file("Makefile.mo", MINE);
    make(&project, ["-s", "clobber"]).any_stderr().exit(0);
    project.holds("Makefile.mo", MINE);
}
