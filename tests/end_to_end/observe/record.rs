//! `nmake.observed`: what it holds, and what later builds and translations make of it.

use std::fs;

use crate::harness::{Project, Route};

const RECORD: &str = "nmake.observed";

/// The first run leaves `carry` late, and the second needs it.
const STEP: &str = r"
    case $1 in
    a.out) sleep 0.2; cp a.in carry; touch $1 ;;
    *) cat carry theme.txt >$1 ;;
    esac
";

/// With `MEET` set, each of two steps ends only once the other has begun.
const MEET: &str = r#"
    touch "$1.out"
    test -z "$MEET" && exit
    for _ in $(seq 400); do test -f "$2.out" && exit; sleep 0.05; done
    exit 1
"#;

fn carrying() -> Project {
    Project::new()
        .makefile(
            r"
            all : a.out b.out
            a.out : a.in
                step $@
            b.out :
                step $@
            ",
        )
        .tool("step", STEP)
        .file("a.in", "1\n")
        .file("theme.txt", "")
}

fn two_scripts() -> Project {
    Project::new()
        .makefile(
            r"
            all : a.out b.out
            a.out :
                sh one.sh
            b.out :
                sh two.sh
            ",
        )
        .tool("meet", MEET)
        .file("one.sh", "meet a b\n")
        .file("two.sh", "meet b a\n")
}

fn observe<const N: usize>(project: &Project, arguments: [&str; N]) -> String {
    let words = [&["/NOLOGO", "--observe"][..], &arguments].concat();
    let mut command = project.command(env!("CARGO_BIN_EXE_nmake"));
    let output = command.args(words).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    project.read(RECORD)
}

fn remove<const N: usize>(project: &Project, names: [&str; N]) {
    for name in names {
        fs::remove_file(project.path(name)).unwrap();
    }
}

/// The record without its digests and blank lines.
fn outline(record: &str) -> String {
    let is_shown = |line: &&str| {
        !line.is_empty() && !line.starts_with("commands") && !line.starts_with("check")
    };
    let lines: Vec<_> = record.lines().filter(is_shown).collect();
    lines.join("; ")
}

#[test]
fn it_has_the_projects_files_and_nothing_else() {
    assert_eq!(
        outline(&observe(&carrying(), [])),
        "nmake-observed 1; root .; step a.out; reads a.in; writes a.out; writes carry; \
         step b.out; reads carry; reads theme.txt; writes b.out; end"
    );
}

#[test]
fn the_same_build_gives_the_same_bytes() {
    let project = || {
        Project::new()
            .makefile(
                r"
                all : o\a.txt o\b.txt
                o\a.txt o\b.txt : in.txt
                    if not exist o md o
                    render $(MAKEDIR)\$@ <<
                $? for $@
                <<
                ",
            )
            .tool(
                "render",
                r#"t=$(mktemp -p .); cat "$2" in.txt >$t; cmp -s $t "$1" || cp $t "$1"; rm $t"#,
            )
            .files(["in.txt"])
    };
    let first = project();
    let record = observe(&first, []);
    let written = first.modified(RECORD);
    assert_eq!(observe(&first, ["/A"]), record);
    assert_eq!(first.modified(RECORD), written);
    assert_eq!(observe(&project(), ["--jobs", "4"]), record);
    assert_eq!(observe(&project(), ["--track"]), record);
}

#[test]
fn it_orders_later_builds() {
    let project = carrying();
    observe(&project, []);
    project.edit("a.in", "2\n");
    remove(&project, ["b.out"]);
    project.build(["--jobs", "4"]).any_stdout().exit(0);
    project.holds("b.out", "2\n");
}

#[test]
fn a_translation_rebuilds_what_read_an_edited_file() {
    for route in Route::TRANSLATED {
        let project = carrying();
        observe(&project, []);
        remove(&project, ["a.out", "b.out", "carry"]);
        let built = route.prepare(project, "");
        built.runs("", "").project.holds("b.out", "1\n");
        built.edit("a.in", "2\n").runs("", "");
        built.project.holds("b.out", "2\n");
        built.edit("theme.txt", "dark\n").runs("", "");
        let made = built.project.holds("b.out", "2\ndark\n").modified("b.out");
        assert_eq!(built.runs("", "").project.modified("b.out"), made);
    }
}

#[test]
fn ninja_makes_a_lost_side_output_again() {
    let project = carrying();
    observe(&project, []);
    let built = Route::Ninja.prepare(project, "");
    remove(&built.runs("", "").project, ["carry"]);
    built.runs("", "").project.holds("carry", "1\n");
}

#[test]
fn a_translation_goes_on_when_a_file_is_no_longer_read() {
    for route in Route::TRANSLATED {
        let project = carrying().tool("step", "cat theme.txt >$1 2>/dev/null; true");
        observe(&project, []);
        let built = route.prepare(project, "");
        remove(&built.project, ["theme.txt"]);
        built.runs("", "");
    }
}

#[test]
fn scripts_that_were_seen_overlap_in_any_tree_and_by_any_route() {
    let record = observe(&two_scripts(), []).replace('\n', "\r\n");
    for route in [Route::Jobs, Route::Ninja, Route::Make] {
        let project = route
            .prepare(two_scripts().file(RECORD, &record), "")
            .project;
        let run = project.run(route.tool().unwrap_or("nmake"), ["-j2"]);
        run.env("MEET", "1").any_output().exit(0);
    }
}

#[test]
fn the_lines_around_a_recursive_call_have_entries_too() {
    let project = || {
        two_scripts()
            .makefile(
                r"
                all :
                    $(MAKE) /NOLOGO a.out
                    cd sub
                    $(MAKE) /NOLOGO
                a.out : one.sh
                    sh $?
                ",
            )
            .text("sub/makefile", "..\\b.out :\n\tcd .. && sh two.sh\n")
    };
    let record = observe(&project(), []);
    assert!(record.contains("step b.out\nin sub\n"), "{record}");
    for route in [Route::Jobs, Route::Ninja] {
        let project = route.prepare(project().file(RECORD, &record), "").project;
        let run = project.run(route.tool().unwrap_or("nmake"), ["-j2"]);
        run.env("MEET", "1").any_output().exit(0);
    }
}

#[test]
fn an_entry_is_not_trusted_once_its_command_or_script_has_changed() {
    let record = observe(&two_scripts(), []);
    let makefile = two_scripts().read("makefile").replace("two.sh", "two.sh x");
    for (file, text) in [("two.sh", "cp a.out b.out\n"), ("makefile", &makefile)] {
        two_scripts()
            .file(RECORD, &record)
            .file(file, text)
            .build(["--jobs", "2", "--explain"])
            .stdout_has("'b.out' runs alone")
            .stdout_lacks("'a.out' runs alone")
            .exit(0);
    }
}

#[test]
fn an_entry_is_not_trusted_once_its_data_names_another_steps_file() {
    let project = two_scripts()
        .file("one.sh", "sleep 0.2; cp a.in a.out\n")
        .file("two.sh", "cat $(cat list) >b.out\n")
        .file("a.in", "1")
        .file("list", "a.in");
    observe(&project, []);
    remove(&project, ["a.out", "b.out"]);
    project.edit("a.out", "old").edit("list", "a.out");
    project.build(["/S", "/A", "--jobs=4"]).prints("");
    project.holds("b.out", "1");
}

#[test]
fn a_recipe_that_returns_from_a_directory_does_not_widen_the_project() {
    let project = Project::new()
        .file("top/Makefile", "out :\n\tcd sub\n\tgo\n\tcd ..\n")
        .tool("go", "cat ../../beside >../out")
        .directory("top/sub")
        .files(["beside"]);
    project
        .build(["/S", "--directory=top", "--observe"])
        .prints("");
    assert_eq!(
        outline(&project.read("top/nmake.observed")),
        "nmake-observed 1; root .; step out; writes out; end"
    );
}

#[test]
fn a_translation_writes_itself_again_when_a_script_changes() {
    let record = observe(&two_scripts(), []);
    let built = Route::Ninja.prepare(two_scripts().file(RECORD, record), "");
    built.edit("one.sh", "sleep 0.2; echo late >a.out\n");
    built.edit("two.sh", "cp a.out b.out\n");
    built.runs("", "").project.holds("b.out", "late\n");
}

#[test]
fn a_partial_build_replaces_only_its_own_entries() {
    let project = carrying();
    let before = observe(&project, []);
    let makefile = project.read("makefile");
    project.edit("makefile", &makefile.replacen("step $@", "copy a.in $@", 1));
    let after = observe(&project, ["/A", "a.out"]);
    let of_b = |record: &str| record[record.find("step b.out").unwrap()..].to_owned();
    assert_eq!(of_b(&after), of_b(&before));
    assert_eq!(after.matches("step a.out").count(), 1);
    assert!(!after.contains("writes carry"), "{after}");
}

#[test]
fn a_run_for_some_dependents_takes_nothing_away() {
    let project = Project::new()
        .makefile("all.txt : a.in b.in\n\tjoin $@ $?\n")
        .tool("join", "out=$1; shift; cat $@ >$out")
        .files(["a.in", "b.in"]);
    let full = observe(&project, []);
    assert_eq!(observe(project.touch("b.in"), []), full);

    remove(&project, [RECORD]);
    let partial = observe(project.touch("a.in"), []);
    assert!(partial.contains("not-fully-seen partial"), "{partial}");
}

#[test]
fn only_steps_that_succeed_get_entries() {
    let project = two_scripts().file("two.sh", "touch b.out; exit 1\n");
    project.build(["--observe", "/N"]).any_output().exit(0);
    project.lacks(RECORD);
    project.build(["--observe"]).any_output().exit(2);
    let record = project.read(RECORD);
    assert!(record.contains("step a.out") && !record.contains("step b.out"));
}

#[test]
fn steps_that_share_a_file_outside_the_project_are_not_fully_seen() {
    let project = two_scripts()
        .file("one.sh", "touch a.out ../shared\n")
        .file("two.sh", "cp ../shared b.out\n");
    let record = observe(&project, []);
    assert_eq!(record.matches("not-fully-seen outside").count(), 2);
    assert!(!record.contains("shared"), "{record}");
}

#[test]
fn a_damaged_record_costs_a_warning_and_width() {
    let record = observe(&carrying(), []);
    let conflict = "<<<<<<< ours\nreads a\n=======\nreads b\n>>>>>>> theirs\n";
    for (text, warning) in [
        (
            record.replace("reads carry\n", conflict),
            "nmake.observed(13) : warning U4905: the record is not trusted, since it has a merge conflict",
        ),
        (record.replace("writes carry\n", ""), "has been changed"),
        (record[..record.find("step b").unwrap()].into(), "cut short"),
    ] {
        let project = carrying().file(RECORD, text).file("carry", "old\n");
        let run = project.build(["--jobs", "4"]).any_stdout();
        run.stderr_has(warning).exit(0);
        project.holds("b.out", "1\n");
        assert_eq!(observe(&project, ["/A"]), record);
    }
}

#[test]
fn a_newer_format_is_left_alone() {
    let project = carrying().file(RECORD, "nmake-observed 2\n");
    let run = project.build(["--observe"]).any_stdout();
    run.stderr_has("a newer nmake wrote it").exit(0);
    project.holds(RECORD, "nmake-observed 2\n");
}

#[test]
fn two_runs_at_once_keep_each_others_entries() {
    let project = two_scripts();
    let start = |goal| {
        let mut command = project.command(env!("CARGO_BIN_EXE_nmake"));
        command
            .args(["/C", "/S", "--observe", goal])
            .env("MEET", "1");
        command.spawn().unwrap()
    };
    for mut run in [start("a.out"), start("b.out")] {
        assert!(run.wait().unwrap().success());
    }
    let record = project.read(RECORD);
    assert!(record.contains("step a.out") && record.contains("step b.out"));
    project.lacks("nmake.observed.lock");
}

#[test]
fn in_a_translation_only_the_first_step_waits_for_a_call_that_all_guard() {
    let project = || {
        Project::new()
            .makefile(
                r"
                all : first.out a.out b.out
                first.out a.out b.out :
                    if not exist config.txt $(MAKE) /NOLOGO config.txt
                    sh $*.sh
                config.txt :
                    echo made >>$@
                ",
            )
            .tool("meet", MEET)
            .file("first.sh", "touch first.out\n")
            .file("a.sh", "meet a b\n")
            .file("b.sh", "meet b a\n")
    };
    let record = observe(&project(), []);
    let built = Route::Ninja.prepare(project().file(RECORD, record), "");
    let run = built.project.run("ninja", ["-j4"]);
    run.env("MEET", "1").any_output().exit(0);
    assert_eq!(built.project.read("config.txt").lines().count(), 1);
}

#[test]
fn a_rule_for_a_script_that_is_up_to_date_takes_no_trust_away() {
    let project = || {
        let project = two_scripts();
        let rules = "a.out b.out : one.sh two.sh\none.sh two.sh :\n\tconfigure $@\n";
        let makefile = project.read("makefile") + "\n" + rules;
        project.file("makefile", makefile)
    };
    let record = observe(&project(), []);
    let built = Route::Ninja.prepare(project().file(RECORD, record), "");
    let run = built.project.run("ninja", ["-j2"]);
    run.env("MEET", "1").any_output().exit(0);
}
