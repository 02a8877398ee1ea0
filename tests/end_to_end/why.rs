//! `--why`, and the patterns of `--targets`.

use crate::harness::Project;

const MAKEFILE: &str = "\
WARN = /W4
CFLAGS = /O2 $(WARN)
!INCLUDE more.mak
app.exe : main.obj
\tlink $**
main.obj : util.h
.c.obj :
\tcl $(CFLAGS) /c $<
obj\\extra.obj clean :
";

fn project() -> Project {
    Project::new()
        .makefile(MAKEFILE)
        .text(
            "more.mak",
            "CFLAGS = $(CFLAGS) /Zi\nGONE = 1\n!UNDEF GONE\nclean = yes\n",
        )
        .files(["main.c", "util.h"])
}

#[test]
fn a_macro_has_its_value_and_every_definition() {
    let project = project().text("TOOLS.INI", "[nmake]\nCFLAGS = /Os\n");
    project
        .build(["--why", "CFLAGS"])
        .env("CFLAGS", "/Od")
        .prints(
            "macro CFLAGS
  value: /O2 /W4 /Zi
  set by:
    environment : CFLAGS = /Od
    TOOLS.INI(2) : CFLAGS = /Os (ignored: the environment wins)
    makefile(2) : CFLAGS = /O2 $(WARN)
    more.mak(1) : CFLAGS = $(CFLAGS) /Zi
",
        );
    project
        .build(["--why=CC"])
        .prints("macro CC\n  value: cl\n  set by:\n    predefined : CC = cl\n");
    project.build(["--why=GONE"]).prints(
        "macro GONE\n  not defined\n  set by:\n    more.mak(2) : GONE = 1\n    more.mak(3) : !UNDEF GONE\n",
    );
}

#[test]
fn an_ignored_definition_says_what_wins() {
    let project = project();
    project.build(["--why", "WARN", "WARN=/W1"]).prints(
        "macro WARN
  value: /W1
  set by:
    command line : WARN = /W1
    makefile(1) : WARN = /W4 (ignored: the command line wins)
",
    );
    project
        .build(["/E", "--why", "WARN"])
        .env("WARN", "/W0")
        .stdout_has("makefile(1) : WARN = /W4 (ignored: the environment wins under /E)")
        .exit(0);
}

#[test]
fn a_target_has_its_rule_dependents_and_users() {
    let project = project();
    project.build(["--why", "MAIN.obj"]).prints(
        "target MAIN.obj
  rule:
    makefile(7) : inferred by .c.obj
      cl /O2 /W4 /Zi /c main.c
  dependents:
    makefile(6) : util.h
    makefile(7) : main.c (inferred)
  users:
    makefile(4) : app.exe
",
    );
    project.build(["--why", "main.c"]).prints(
        "target main.c\n  no rule makes it\n  users:\n    makefile(7) : main.obj (inferred)\n",
    );
    project.lacks("main.obj");
}

#[test]
fn a_name_may_be_both_or_neither() {
    let project = project();
    project
        .build(["--why", "clean"])
        .stdout_has("macro clean\n  value: yes\n")
        .stdout_has("target clean\n  rule:\n    makefile(9) : explicit, with no commands\n")
        .exit(0);
    project.build(["--why", "CFLGAS"]).stops(
        "NMAKE : fatal error U1900: no macro or target is named 'CFLGAS'; did you mean 'CFLAGS'?",
    );
}

#[test]
fn a_cycle_is_part_of_the_answer() {
    let project = Project::new().makefile("A = $(B)\nB = $(A)\nx : y\n\techo x\ny : x\n");
    project
        .build(["--why", "A"])
        .stdout_has("cannot be expanded: cycle in macro definition")
        .exit(0);
    project
        .build(["--why", "x"])
        .stdout_has("makefile(3) : explicit\n      echo x\n")
        .stdout_has("this may be incomplete: cycle in dependency tree")
        .exit(0);
}

#[test]
fn a_frozen_makefile_gives_the_same_history() {
    let project = project();
    project.build(["--emit", "mo"]).any_output().exit(0);
    let line = "more.mak(1) : CFLAGS = $(CFLAGS) /Zi";
    project.build(["--why", "CFLAGS"]).stdout_has(line).exit(0);
    for file in ["makefile", "more.mak"] {
        std::fs::remove_file(project.path(file)).unwrap();
    }
    project.build(["--why", "CFLAGS"]).stdout_has(line).exit(0);
}

#[test]
fn omake_answers() {
    let project = Project::new()
        .makefile("OPT = a\nopt += b\nOPT ?= c\napp.exe : main.obj\n\tlink $(.SOURCES)\n")
        .files(["main.c"]);
    project.nmake(["--dialect=omake", "--why", "OPT"]).prints(
        "macro OPT
  value: a b
  set by:
    makefile(1) : OPT = a
    makefile(2) : opt += b
    makefile(3) : OPT ?= c (ignored: it is defined already)
",
    );
    project
        .nmake(["--dialect=omake", "--why", "main.obj"])
        .stdout_has("inferred by %.obj : %.c")
        .stdout_has("users:\n    makefile(4) : app.exe\n")
        .exit(0);
}

#[test]
fn att_answers() {
    let project = Project::new()
        .makefile("OPT = a\nOPT += b\napp :: main.c\n")
        .files(["main.c"]);
    project
        .nmake(["--dialect=att", "--why", "OPT", "OPT=c"])
        .prints(
            "variable OPT
  value: c
  set by:
    command line : OPT = c
    makefile(1) : OPT = a (ignored: the command line wins)
    makefile(2) : OPT += b (ignored: the command line wins)
",
        );
    project
        .nmake(["--dialect=att", "--why", "main.o"])
        .stdout_has("inferred by %.o : %.c")
        .stdout_has("main.c (inferred)")
        .stdout_has("users:\n    makefile(3) : app\n")
        .exit(0);
    project.lacks("makefile.mo").lacks("main.o");
}

#[test]
fn a_pattern_selects_targets_and_a_plain_goal_does_not() {
    let project = project();
    let objects = "makefile(6) : main.obj\nmakefile(9) : obj\\extra.obj\n";
    project.build(["--targets", "*.OBJ"]).prints(objects);
    project.build(["--targets", "A=*", "*.obj"]).prints(objects);
    project
        .build(["--targets=obj/*"])
        .prints("makefile(9) : obj\\extra.obj\n");
    project
        .build(["--targets=clean"])
        .prints("makefile(9) : clean\n");
    project
        .build(["--targets", "clean"])
        .stdout_has(objects)
        .exit(0);

    let att = Project::new().makefile("one :\n\t:\ntwo :\n\t:\n");
    att.nmake(["--dialect=att", "--targets", "t*"])
        .prints("makefile(3) : two\n");
}
