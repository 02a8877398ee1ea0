//! When a target is rebuilt.

use crate::harness::Project;

fn with(makefile: &str) -> Project {
    Project::new()
        .makefile(makefile)
        .files(["out.txt", "a.in", "b.in"])
        .age("out.txt", 100)
}

#[test]
fn a_missing_target_finds_every_dependent_newer() {
    with("new.txt : a.in b.in\n\t@echo $?\n")
        .build([])
        .prints("a.in b.in\n");
}

#[test]
fn only_newer_dependents_are_listed() {
    let project = with("out.txt : a.in b.in\n\t@echo $? of $**\n");
    project.build([]).prints("'out.txt' is up-to-date\n");
    project
        .touch("b.in")
        .build([])
        .prints("b.in of a.in b.in\n");
}

#[test]
fn an_edit_rebuilds_its_own_chain_only() {
    let project = with(
        r"
        all.txt : a.txt b.txt
            @echo $@
            @type a.txt > $@
        a.txt b.txt : $$(@B).in
            @echo $@
            @type $** > $@
        ",
    );
    project.build([]).prints("a.txt\nb.txt\nall.txt\n");
    project.build([]).prints("'all.txt' is up-to-date\n");
    project.touch("b.in").build([]).prints("b.txt\nall.txt\n");
}

#[test]
fn a_dependent_that_its_commands_leave_alone_rebuilds_nothing() {
    with("out.txt : a.in\n\t@echo out\na.in : b.in\n\t@echo checked\n")
        .age("b.in", 500)
        .build([])
        .stdout_has("checked\n")
        .stdout_lacks("out\n")
        .exit(0);
}

#[test]
fn an_existing_file_is_a_valid_goal() {
    with("all :\n")
        .build(["a.in"])
        .prints("'a.in' is up-to-date\n");
}

#[test]
fn an_empty_pseudotarget_forces_its_parents() {
    with("out.txt : FORCE\n\t@echo forced\nFORCE :\n")
        .build([])
        .prints("forced\n");
}

#[test]
fn a_pseudotarget_without_commands_has_its_newest_dependents_time() {
    let project = with("out.txt : inputs\n\t@echo rebuilt\ninputs : a.in b.in\n");
    project.build([]).prints("'out.txt' is up-to-date\n");
    project.touch("b.in").build([]).prints("rebuilt\n");
}

#[test]
fn a_pseudotarget_with_commands_always_runs_and_rebuilds_its_parents() {
    with("out.txt : check\n\t@echo rebuilt\ncheck : a.in\n\t@echo checked\n")
        .build([])
        .prints("checked\nrebuilt\n");
}

#[test]
fn filling_a_directory_does_not_outdate_what_depends_on_it() {
    let project = with(
        r"
        all : obj\a.txt obj\b.txt
        obj\a.txt obj\b.txt : obj $$(@B).in
            @echo $@
            @echo x> $@
        obj :
            @mkdir $@
        ",
    );
    project.build([]).prints("obj\\a.txt\nobj\\b.txt\n");
    let project = project.files(["obj/later.txt"]);
    project.build([]).exit(0);
}

#[test]
fn a_failing_command_leaves_its_target() {
    let project = with("new.txt :\n\t@echo half> $@\n\t@exit 1\n");
    project.build([]).stderr_has("U1077").exit(2);
    project.holds("new.txt", "half\r\n");
}

#[test]
fn times_that_were_surveyed_ahead_do_not_outlive_a_command() {
    let names: Vec<_> = (0..400).map(|number| format!("{number}.in")).collect();
    let makefile = format!(
        "all : {} rewrite {} out.txt LATE.IN\nrewrite :\n\t@echo new > a.in\n\
         out.txt : a.in\n\t@echo stale\n",
        names[..200].join(" "),
        names[200..].join(" "),
    );
    let project = names
        .iter()
        .fold(with(&makefile), |project, name| project.file(name, ""));
    project
        .files(["late.in"])
        .age("a.in", 500)
        .build([])
        .prints("stale\n");
}

#[test]
fn many_misses_hide_neither_another_case_nor_a_new_file() {
    let pseudotargets = |prefix| {
        (0..100)
            .map(|it| format!("{prefix}{it}"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let (early, late) = (pseudotargets("early"), pseudotargets("late"));
    with(&format!(
        "all : {early} A.IN write {late} NEW.IN\n{early} {late} :\nwrite :\n\t@echo x > new.in\n\
         A.IN NEW.IN :\n\t@echo missed $@\n"
    ))
    .build([])
    .prints("");
}
