//! Which makefiles are read, and where they are found.

use super::{make, project};
use crate::harness::Project;

#[test]
fn nmakefile_comes_first_also_in_subdirectories() {
    let project = project("wrong")
        .file("nmakefile", ":MAKE:\n")
        .file("part/Nmakefile", "show :\n\techo part\n");
    make(&project, ["-s"])
        .stdout("part\n")
        .stderr("part:\n")
        .exit(0);
}

#[test]
fn another_dialect_points_to_an_nmakefile() {
    Project::new()
        .file("Nmakefile", ":ALL: tool\n")
        .build([])
        .stderr_has("--dialect att")
        .exit(2);
}

#[test]
fn a_global_makefile_is_read_once_at_every_depth() {
    let project = project(":MAKE: a\n")
        .file("my site.mk", "include \"shade.mk\"\n")
        .file("rules/shade.mk", "SHADE += red\n")
        .file("a/Makefile", ":MAKE: b\n")
        .file("a/Makeargs", "-g../my site.mk\n")
        .file("a/b/Makefile", "show :\n\techo $(SHADE)\n");
    make(&project, ["-s", "-g", "my site.mk", "-I", "rules"])
        .stdout("red\n")
        .any_stderr()
        .exit(0);
}

#[test]
fn rules_are_found_under_installroot_and_beside_path() {
    let project = project("include \"a.mk\" \"b.mk\"\nshow : .MAKE\n\tprint $(A) $(B)\n")
        .file("root/lib/make/a.mk", "A = root\n")
        .file("kit/lib/make/a.mk", "A = kit\n")
        .file("kit/lib/make/b.mk", "B = kit\n");
    make(&project, ["INSTALLROOT=root"])
        .env("PATH", project.path("kit/bin"))
        .stdout("root kit\n")
        .exit(0);
}

#[test]
fn the_rules_path_does_not_tie_a_translation_to_home() {
    let project = project("rules\na :\n\ttouch a\n");
    make(&project, ["--emit", "ninja"])
        .env("HOME", project.root())
        .stderr_has("0 frozen")
        .exit(0);
}

#[test]
fn a_foreign_makefile_is_converted_when_it_changes() {
    let project = Project::new()
        .file("nmake.toml", "dialect = 'att'\n")
        .file("plan.in", "show :\n\tSAY one\n")
        .tool("convert", "echo run >> ran.log; sed s/SAY/echo/ \"$1\"");
    let convert = |option| make(&project, [option]).env("MAKECONVERT", "plan.in \"convert $(>)\"");
    convert("-s").stdout("one\n").exit(0);
    convert("-s").stdout("one\n").exit(0);
    project.holds("ran.log", "run\n").has("plan.mo");
    project.edit("plan.in", "show :\n\tSAY two\n");
    convert("-s").stdout("two\n").exit(0);
    convert("--no-commands").stderr_has("not converted").exit(1);
    make(&project, [])
        .env("MAKECONVERT", "plan.in false")
        .stderr("make: plan.in: cannot convert with 'false': exit code 1\n")
        .exit(1);
}
