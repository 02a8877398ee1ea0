//! The automatic `.mo`, and the `.ms` state file.

use super::{NMAKE, make, project, ran};
use crate::harness::Project;

const TELLS: &str = "print read\nEARLY := $(FROZEN)\nall : .MAKE\n\tprint $(EARLY) $(LATE) $(CC)\n";

#[test]
fn the_object_serves_until_something_that_reading_met_changes() {
    let project = project(TELLS);
    make(&project, []).env("LATE", "a").prints("read\na cc\n");
    make(&project, [])
        .env("LATE", "b")
        .env("UNUSED", "1")
        .prints("b cc\n");
    make(&project, []).prints("cc\n");
    make(&project, [])
        .env("FROZEN", "f")
        .prints("read\nf  cc\n");
    make(&project, [])
        .env("FROZEN", "f")
        .env("CC", "gcc")
        .prints("read\nf  gcc\n");
    make(&project, [])
        .env("FROZEN", "f")
        .prints("read\nf  cc\n");
    make(project.edit("Makefile", &TELLS.replace("read", "new")), [])
        .env("FROZEN", "f")
        .prints("new\nf  cc\n");
}

#[test]
fn the_object_never_hides_a_new_file() {
    for reference in [r#"$(".":L=*.c)"#, r#"$("new.c":P=X)"#, r#"$("new.c":T=F)"#] {
        let project = project(&format!(
            "FOUND := {reference}\nall : .MAKE\n\tprint [$(FOUND)]\n"
        ));
        make(&project, []).prints("[]\n");
        make(project.edit("new.c", ""), []).prints("[new.c]\n");
    }
}

#[test]
fn an_emitted_object_runs_without_its_makefiles() {
    let project = project("include part.mk\n").file("part.mk", "all :\n\tsilent echo whole\n");
    make(&project, ["--emit", "mo", "--output", "frozen.mo"]).exit(0);
    for name in ["Makefile", "part.mk"] {
        std::fs::remove_file(project.path(name)).unwrap();
    }
    make(&project, ["-f", "frozen.mo"]).prints("whole\n");
}

#[test]
fn explain_names_the_change_that_calls_for_compiling() {
    let project = project("include - local.mk\nEARLY := $(A) $(B)\nall : .MAKE\n\treturn\n");
    let warning = |text| format!("make: warning: {text} changed\n");
    make(&project, []).exit(0);
    make(&project, ["-e"])
        .env("A", "1")
        .stderr_has(&warning("frozen variable A"))
        .exit(0);
    let argument = warning("frozen command argument variable B");
    make(&project, ["-e", "B=1"])
        .env("A", "1")
        .stderr_has(&argument)
        .exit(0);
    make(project.edit("local.mk", ""), ["-e"])
        .stderr_has(&warning("local.mk"))
        .exit(0);
    make(&project, ["-e", "-I."])
        .stderr_has(&warning("the list of makefiles"))
        .exit(0);
}

#[test]
fn an_emitted_object_takes_its_header_from_the_users_template() {
    let template = "# {{ dialect }}: {{ sources | join(' ') }}, \
        {{ macros[0].name }}={{ macros[0].value }}, {{ 'FROZEN' in variables }}\n";
    let project = project(&format!("SEEN := $(CFG)\n{TELLS}")).file("own/mo.j2", template);
    make(
        &project,
        ["--emit", "mo", "--templates", "own", "CFG=debug"],
    )
    .env("FROZEN", "a secret")
    .prints("read\n");
    let object = std::fs::read(project.path("Makefile.mo")).unwrap();
    let header = String::from_utf8_lossy(&object)
        .lines()
        .nth(1)
        .unwrap()
        .to_lowercase();
    assert!(
        header.starts_with("# att: makefile, cfg=debug, true"),
        "{header}"
    );
    make(&project, ["CFG=debug"])
        .env("FROZEN", "a secret")
        .prints("a secret  cc\n");
}

#[test]
fn an_object_holds_no_value_from_the_environment_that_was_only_tested() {
    let project = project("if \"$(TOKEN)\"\nprint read\nend\nall : .MAKE\n\treturn\n");
    make(&project, []).env("TOKEN", "a secret").prints("read\n");
    let object = std::fs::read(project.path("Makefile.mo")).unwrap();
    let object = String::from_utf8_lossy(&object);
    assert!(object.contains("# frozen variable: TOKEN\n") && !object.contains("a secret"));
}

#[test]
fn a_script_that_follows_reading_is_not_frozen() {
    let project = project("A = a\nall : .MAKE\n\tprint $(A)\n");
    make(&project, ["--emit", "mo", "A+=b"]).exit(0);
    make(&project, []).prints("a\n");
    make(&project, ["A+=b"]).prints("a b\n");
}

const ONCE: &str = "once : (MODE) .VIRTUAL\n\techo once >>ran.log\n";

fn built() -> Project {
    let project = project(ONCE);
    assert_eq!(ran(&project, &[NMAKE]), "once");
    project
}

#[test]
fn files_of_format_1_still_open() {
    let project = project(ONCE).file("Makefile.ms", include_bytes!("../../fixtures/att-1.ms"));
    assert_eq!(ran(&project, &[NMAKE, "MODE=kept"]), "");
    assert_eq!(ran(&project, &[NMAKE, "MODE=other"]), "once");
    let frozen = Project::new().file("old.mo", include_bytes!("../../fixtures/att-1.mo"));
    assert_eq!(
        ran(&frozen, &[NMAKE, "--dialect=att", "-f", "old.mo"]),
        "once"
    );
}

#[test]
fn a_damaged_state_or_object_costs_a_rebuild_at_most() {
    for file in ["Makefile.ms", "Makefile.mo"] {
        let project = built();
        let bytes = std::fs::read(project.path(file)).unwrap();
        let project = project.file(file, &bytes[..40]);
        assert_eq!(
            ran(&project, &[NMAKE]),
            if file == "Makefile.ms" { "once" } else { "" }
        );
        assert_eq!(ran(&project, &[NMAKE]), "");
    }
}

#[test]
fn a_newer_state_is_refused_and_a_foreign_one_kept() {
    let project = built().file("Makefile.ms", "# nmake state, format 99\n");
    make(&project, [])
        .stderr_has("Makefile.ms has format 99")
        .exit(1);
    let project = project.file("Makefile.ms", ".TL\nA paper\n");
    make(&project, ["-s"])
        .stderr_has("it is now Makefile.ms.old")
        .exit(0);
    project.holds("Makefile.ms.old", ".TL\nA paper\n");
}

#[test]
fn a_second_run_on_one_makefile_is_locked_out() {
    let project =
        project("outer :\n\tsilent $(MAKE) $(FLAG) inner\ninner :\n\tsilent echo inner\n");
    make(&project, [])
        .stderr_has("another make has been running on Makefile")
        .exit(1);
    make(&project, ["FLAG=-K"]).prints("inner\n");
    project.lacks("Makefile.ml");
}

#[test]
fn an_interrupt_keeps_what_was_finished_and_forgets_what_was_not() {
    let project = project(
        r"
        all : done half
        done :
            touch done; echo done >>ran.log
        half :
            touch half; echo half >>ran.log
            test -f calm || { kill -TERM $PPID; sleep 20; }
        .INTERRUPT :
            touch handled
        ",
    );
    make(&project, ["-s"]).stderr_has("terminated").exit(1);
    project.has("handled");
    assert_eq!(ran(project.edit("calm", ""), &[NMAKE]), "half");
}
