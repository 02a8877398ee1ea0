//! The jobs of the companion programs: MAM, logs, coshell and the rarer common actions.

use super::{NMAKE, make, project};
use crate::harness::Project;

/// A program with one written header and one generated.
fn program() -> Project {
    project(
        "tool :: main.c\nname.h name.txt : .JOINT\n\tfile=tool.x\n\
         \tsilent echo \"#define NAME \\\"${file%.x}\\\"\" > name.h\n\
         \tcat > name.txt <<EOF\n\t  indented\n\tEOF\n",
    )
    .file(
        "main.c",
        "#include \"main.h\"\nint main(void) { return puts(NAME) < 0; }\n",
    )
    .file("main.h", "#include <stdio.h>\n#include \"name.h\"\n")
}

#[test]
fn static_mam_has_the_goals_tree_and_builds_nothing() {
    let project = program();
    make(&project, ["-Mstatic", "tool"])
        .stdout_has("info mam static 00000 ")
        .stdout_has(
            "make tool\nmake main.o\nmake main.c\ndone main.c\nmake main.h implicit\ndone main.h\n",
        )
        .stdout_has("exec - set -e\n")
        .stdout_has("${mam_dollar}{file%.x}")
        .stdout_has("exec - ${mam_null}  indented\n")
        .stdout_has(" -o tool main.o\ndone tool generated\n")
        .exit(0);
    make(&project, ["-o", "mam=static:Mamfile,noport"]).exit(0);
    assert!(project.read("Mamfile").contains("done name.h generated\n"));
    project.lacks("name.h").lacks("Makefile.ms");
}

#[test]
fn a_trace_has_the_tree_and_the_actions_that_ran() {
    let project = project("all : a b\na : in gone\n\tcp in a\nb : a\n\texit 2\ngone : .DONTCARE\n")
        .files(["in"]);
    make(&project, ["-s", "-Mregress"])
        .stdout(
            "info mam regress 00000\nmake all\nmake a\nmake in\ndone in\nexec - cp in a\ndone a generated\n\
             code a 0\nmake b\nprev a\nexec - exit 2\ndone b generated\ncode b 2\ndone all\n",
        )
        .stderr_has("exit code 2")
        .exit(1);
    let root = project.root().display().to_string();
    make(&project, ["-Mdynamic::7:..,dontcare", "a"])
        .stdout_has(&format!("7 info pwd {root}\n7 make project/a\n"))
        .stdout_has("7 done project/gone dontcare\n7 done project/a\n7 info finish ")
        .exit(0);
}

#[test]
fn each_sub_make_writes_a_trace_of_its_own() {
    let project = project(":MAKE: part other.mk\n")
        .file("other.mk", "b :\n\ttouch b\n")
        .file("part/Makefile", ":MAKE: deep\n")
        .file("part/deep/Makefile", "a :\n\ttouch a\n");
    make(&project, ["-Mdynamic:run"]).any_stderr().exit(0);
    assert!(project.read("run").contains("make part\n"));
    assert!(project.read("run.part.deep").contains("exec - touch a\n"));
    assert!(project.read("run.other.mk").contains("exec - touch b\n"));
}

#[test]
fn a_wrong_mam_option_writes_nothing() {
    let project = program().file("Mamfile", "note mine\n");
    for (option, message) in [
        ("-Mstatic:out:12", "is not supported in static MAM"),
        ("-Mdynamic:out:x:/", "the label must be a number"),
        ("-Mregress,nonsense", "nonsense is neither"),
        ("-Mdynamic:Mamfile", "Mamfile: not overwritten"),
        ("-Mwrong", "expected static"),
        ("-Mstatic:Mamfile", "Mamfile"),
    ] {
        make(&project, [option]).stderr_has(message).exit(1);
    }
    project.holds("Mamfile", "note mine\n").lacks("out");
}

#[test]
fn a_graph_may_omit_what_scanning_found() {
    make(&program(), ["-C", "--emit", "dot", "--omit-kind", "impl*"])
        .stdout_has("\"main.o\" -> \"main.c\"")
        .stdout_lacks(".h\"")
        .exit(0);
}

#[test]
fn a_graph_of_any_dialect_may_omit_names_and_what_only_they_need() {
    let project = Project::new()
        .makefile(".c.obj:\n\tcl /c $<\nall: a.obj b.lib\nb.lib: b.obj both.h\n\tlib b.obj\na.obj: both.h\n")
        .files(["a.c", "b.c", "both.h"]);
    project
        .build(["/C", "--emit", "json", "--omit", "[bx].lib|a.c"])
        .stdout_has("\"inputs\": [\"both.h\"]")
        .stdout_has("cl /c a.c")
        .stdout_lacks("b.")
        .exit(0);
    for (format, pattern, message) in [
        ("ninja", "a", "needs the whole graph"),
        ("dot", "[a", "invalid pattern"),
    ] {
        project
            .build(["--emit", format, "--omit", pattern])
            .stderr_has(message)
            .exit(2);
    }
}

/// An action that prints, waits until the `other` has printed too, and prints again.
fn overlapping(own: &str, other: &str) -> String {
    format!(
        "{own} : .VIRTUAL .FORCE\n\techo {own}1; : > $(TOP)/{own}.began; n=0\n\
         \tuntil test -f $(TOP)/{other}.began; do n=$((n + 1)); test $n -lt 600; sleep 0.1; done\n\
         \techo {own}2 >&2; echo {own}3\n"
    )
}

#[test]
fn the_log_has_each_action_and_each_sub_make_in_one_piece() {
    let project = project(":MAKE: left right\n")
        .file("left/Makefile", ":MAKE: deep\n")
        .file("left/deep/Makefile", overlapping("a", "b"))
        .file("right/Makefile", overlapping("b", "a"))
        .file("build.log", "earlier\n");
    std::fs::remove_file(project.path("nmake.toml")).unwrap();
    std::os::unix::fs::symlink(NMAKE, project.path("nmakelog")).unwrap();
    let top = format!("TOP={}", project.root().display());
    let pieces = ["left:\ndeep:\na1\na2\na3\n", "right:\nb1\nb2\nb3\n"];
    project
        .run("./nmakelog", ["-s", "-j4", "recurse=2", &top])
        .env("makelog", "build.log")
        .stdout_has(pieces[0])
        .stdout_has(pieces[1])
        .exit(0);
    let log = project.read("build.log");
    assert!(log.starts_with("earlier\n"), "{log}");
    assert!(
        pieces.iter().all(|piece| log.matches(piece).count() == 1),
        "{log}"
    );
}

#[test]
fn the_log_keeps_a_failure_and_its_exit_code() {
    let project = project("all :\n\texit 3\n");
    let message = "make: *** exit code 3 making all\n";
    make(&project, ["-s", "--log", "out"])
        .stdout(message)
        .exit(1);
    project.holds("out", message);
    make(&project, ["--log", "missing/out"])
        .stderr_has("missing/out")
        .exit(1);
}

#[test]
fn coshell_runs_its_jobs_here() {
    let makefile = format!(
        "all : a b\n{}{}",
        overlapping("a", "b"),
        overlapping("b", "a")
    );
    make(&project(&makefile), ["-s", "TOP=."])
        .env("COSHELL", "/opt/bin/coshell")
        .env("NPROC", "2")
        .stdout_has("a1\na3\n")
        .stderr_has("b2\n")
        .exit(0);
    let project = project("COSHELL = coshell\nall :\n\ttest -n \"$HOMEHOST\" && echo here\n");
    for _ in 0..2 {
        make(&project, ["-s"]).stdout("here\n").exit(0);
    }
}

#[test]
fn the_sources_are_listed_indexed_checked_and_printed() {
    let project = program().tool("ctags", "echo \"$@\" > tags");
    make(&project, ["-s", "list.source"])
        .stdout("main.c\nmain.h\nMakefile\n")
        .exit(0);
    for _ in 0..2 {
        project.edit("tags", "old");
        make(&project, ["-s", "tags"]).exit(0);
        project.holds("tags", "main.c main.h\n");
    }
    make(&project, ["-s", "print", "LPR=cat"])
        .stdout_has("#include \"main.h\"")
        .exit(0);
    make(&project, ["-s", "lint"]).exit(0);
    project.edit("main.c", "int main(void) { int idle; return 0; }\n");
    make(&project, ["-s", "lint"]).stderr_has("idle").exit(0);
    project.lacks("main.o");
}

#[test]
fn what_a_build_writes_is_listed() {
    let project = program();
    make(&project, ["-s"]).exit(0);
    make(&project, ["-s", "list.generated"])
        .stdout_has("main.o\n")
        .stdout_lacks("main.c")
        .exit(0);
    make(&project, ["-s", "list.install", "INSTALLROOT=root"])
        .stdout("root/bin/tool\n")
        .exit(0);
    project.lacks("root");
}

#[test]
fn the_real_archivers_pack_the_sources() {
    let project = program();
    make(&project, ["-s", "pax", "tgz", "TARFLAGS="]).exit(0);
    let names = "main.c\nmain.h\nMakefile\n";
    project.run("pax", ["-f", "tool.pax"]).stdout(names).exit(0);
    project
        .run("tar", ["tzf", "tool.tgz"])
        .stdout(names)
        .exit(0);
}

#[test]
fn a_variant_is_built_in_its_own_directory() {
    let project = program();
    make(&project, ["cc-g,-O1"])
        .stderr_has("cc -g -O1 ")
        .exit(0);
    project.lacks("tool").lacks("main.o");
    project.run("./cc-g,-O1/tool", []).stdout("tool\n").exit(0);
}

#[test]
fn a_makefiles_own_names_come_before_common_actions() {
    let project = project("all : print\nsave :\n\techo mine\n").file("print.sh", "echo script\n");
    make(&project, ["-s", "print", "save"])
        .stdout("mine\n")
        .exit(0);
    project.holds("print", "echo script\n");
}

#[test]
fn what_stays_out_has_a_reason_and_a_substitute() {
    for (argument, message) in [
        (
            "ciadb",
            "ciadb is not supported: it needs AT&T's cia; use ctags",
        ),
        ("compare", "compare is not supported"),
        (
            "sge_qrsh=1",
            "sge_qrsh is not supported: actions run on this machine; --launcher",
        ),
        ("physical=1", "name the directories after :MAKE:"),
        ("nativepp=0", "the compiler's own preprocessor"),
    ] {
        make(&project("all :\n"), [argument])
            .stderr_has(message)
            .exit(1);
    }
}
