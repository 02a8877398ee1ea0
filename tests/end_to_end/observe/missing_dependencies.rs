//! The report of missing dependencies, and `--strict`.

use crate::harness::Project;

/// `join OUTPUT INPUT...` reads the inputs and writes the output.
const JOIN: &str = r#"out=$1; shift; cat /dev/null "$@" >"$out""#;

fn project(makefile: &str) -> Project {
    Project::new().makefile(makefile).tool("join", JOIN)
}

/// Makes the changes that a report asks for.
fn follow_advice(project: &Project, report: &str) {
    let mut advice: Vec<_> = report
        .lines()
        .filter_map(|line| line.strip_prefix("  add "))
        .collect();
    assert!(!advice.is_empty(), "no advice in {report}");
    // From the bottom up, so that the numbers of the lines hold.
    advice.reverse();
    for advice in advice {
        let (place, line) = advice.split_once(": ").unwrap();
        let (preposition, place) = place.split_once(' ').unwrap();
        let (file, rest) = place.split_once(['(', ' ']).unwrap_or((place, ""));
        let text = project.read(file);
        let mut lines: Vec<_> = text.lines().collect();
        let index = match preposition {
            "above" => rest.trim_end_matches(')').parse::<usize>().unwrap() - 1,
            _ => lines.len(),
        };
        lines.insert(index, line);
        project.edit(file, &(lines.join("\n") + "\n"));
    }
}

/// Checks the report of a strict build, follows it, and checks that the next builds have none: one
/// that goes by the record, and one that runs every step.
#[track_caller]
pub fn mend(project: &Project, words: &[&str], rebuild: &str, expected: &str) {
    let words = [&["nmake", "--observe", "--strict"], words].concat();
    let printed = project.attempt(&words).unwrap_err();
    let report: Vec<_> = printed
        .lines()
        .filter(|line| line.contains("missing dependency") || line.starts_with("  add "))
        .collect();
    let expected: Vec<_> = expected.trim().lines().map(str::trim).collect();
    let trimmed: Vec<_> = report.iter().map(|line| line.trim()).collect();
    assert_eq!(trimmed, expected, "{printed}");
    follow_advice(project, &printed);
    project.attempt(&words).unwrap();
    project.attempt(&[&words, &[rebuild][..]].concat()).unwrap();
}

#[track_caller]
fn mend_nmake(project: &Project, expected: &str) {
    mend(project, &["/NOLOGO"], "/A", expected);
}

fn side_output() -> Project {
    project(
        "
        all: a.out b.out
        a.out: a.in
            @join carry a.in
            @join $@ a.in
        b.out: b.in
            @join $@ b.in carry
        ",
    )
    .files(["a.in", "b.in"])
}

const SIDE_OUTPUT: &str = "makefile(5) : warning U4902: missing dependency: \
    'b.out' reads 'carry', which 'a.out' writes\n  add to makefile: b.out: a.out\n";

#[test]
fn a_side_output_is_reported_with_the_target_whose_step_writes_it() {
    let project = side_output();
    project.build(["--observe"]).stderr(SIDE_OUTPUT).exit(0);
    mend_nmake(&project, SIDE_OUTPUT);
    project.edit("a.in", "new");
    project.build(["b.out"]).prints("");
    project.holds("b.out", "new");
}

#[test]
fn a_strict_build_fails_also_when_nothing_has_to_run() {
    let project = side_output();
    let error = "NMAKE : fatal error U1906: --strict: 1 dependency line is missing";
    for jobs in ["4", "1"] {
        project
            .build(["--observe", "--strict", "--jobs", jobs])
            .stops(&format!("{SIDE_OUTPUT}{error}"));
    }
}

#[test]
fn steps_that_were_never_observed_do_not_pass_a_strict_build() {
    let project = side_output();
    project.build([]).prints("");
    project.build(["--observe", "--strict"]).stops(
        "makefile(2) : warning U4904: a step is not checked until it has run under --observe: \
         'a.out' and 'b.out'\n\
         NMAKE : fatal error U1906: --strict: 2 steps could not be checked",
    );
}

#[test]
fn a_path_through_other_targets_states_a_dependency() {
    let project = project(
        "
        c.out: group
            @join $@ a.out A.IN
        group: b.out
        b.out: .\\A.out
            @join $@
        a.out: a.in
            @join $@ a.in
        ",
    );
    let project = project.files(["a.in"]);
    project.build(["--observe", "--strict"]).prints("");
}

#[test]
fn logs_probes_listings_temporaries_and_inline_files_are_no_dependencies() {
    let project = project(
        "
        all: a.out b.out
        a.out b.out:
            @busy $@ <<args.rsp <<
        $@
        <<
        <<
        ",
    )
    .tool(
        "busy",
        "ls -l >/dev/null; test -f absent; cat $2 $3 >scratch; mv scratch $1; echo $1 >>log",
    );
    project.build(["--observe", "--strict"]).prints("");
}

#[test]
fn targets_that_lack_the_same_sources_share_a_line() {
    let project = project(
        "
        .SUFFIXES: .in
        all: a.out b.out c.out d.out
        .in.out:
            @compile $@ $<
        ",
    )
    .tool("compile", "cat $2 inc/*.h >$1")
    .files(["a.in", "b.in", "c.in", "d.in", "inc/x.h", "inc/y $#.h"]);
    mend_nmake(
        &project,
        r#"
        makefile(3) : warning U4902: missing dependency: 'a.out', 'b.out' and 2 more read 'inc/x.h' and 'inc/y $#.h'
        add to makefile: a.out b.out c.out d.out: inc\x.h "inc\y $$#.h"
        "#,
    );
    project.edit("inc/y $#.h", "new");
    project.build([]).prints("");
    project.holds("d.out", "new");
}

#[test]
fn a_makefile_that_states_no_headers_gets_one_line() {
    let names = |extension: &str| -> String {
        (1..=9)
            .map(|n| format!(" {n}.{extension}"))
            .collect::<Vec<_>>()
            .concat()
    };
    let targets = names("out");
    let makefile = format!("all:{targets}\n{}:\n\t@join $@ $*.h\n", targets.trim());
    let project = (1..=9).fold(project(&makefile), |it, n| it.file(&format!("{n}.h"), ""));
    let expected = format!(
        "makefile(2) : warning U4902: missing dependency: \
         '1.out', '2.out' and 7 more read '1.h', '2.h' and 7 more\n\
         add to makefile (each target reads some of them; --track needs no line):{targets}:{}",
        names("h")
    );
    mend_nmake(&project, &expected);
}

#[test]
fn a_script_is_a_source_and_a_program_is_a_tool() {
    let project = project("a.out:\n\t@join $@ gen.sh\n\t@tool\n").files(["gen.sh"]);
    project.attempt(&["cp", "/bin/true", "tool"]).unwrap();
    project
        .build(["--observe"])
        .stderr_has("add to makefile: a.out: gen.sh\n")
        .stderr_lacks("tool")
        .exit(0);
}

#[test]
fn a_target_that_an_earlier_makefile_has_made_is_not_unchecked() {
    let project = project("all: a.out\n\t@$(MAKE) /NOLOGO /F other\na.out:\n\t@join $@\n")
        .file("other", "a.out:\n\t@echo other >$@\n");
    project
        .build(["--observe", "--strict"])
        .prints("'a.out' is up-to-date\n");
}

#[test]
fn tracking_and_pseudotargets_need_no_sources_stated() {
    let project = project("a.out:\n\t@join $@ a.h\ncheck: a.out\n\t@join log b.h\n");
    let project = project.files(["a.h", "b.h"]);
    let words = ["--observe", "--strict", "--track", "check"];
    project.build(words).prints("");
    project
        .build(["--observe", "check"])
        .stderr_has("add to makefile: a.out: a.h\n")
        .stderr_lacks("b.h")
        .exit(0);
}

#[test]
fn a_line_changes_no_list_of_dependents_and_reaches_a_double_colon_block() {
    let project = project(
        "
        all: a.out b.out
        a.out: a.in
            @join $@ $** a.h
        b.out:: b.in
            @join $@ b.in a.out
        ",
    )
    .files(["a.in", "b.in", "a.h"]);
    mend_nmake(
        &project,
        "
        makefile(2) : warning U4902: missing dependency: 'a.out' reads 'a.h'
        add to makefile (by way of a dependent, so that no command changes): a.in: a.h
        makefile(4) : warning U4902: missing dependency: 'b.out' reads the target 'a.out'
        add to makefile (by way of a dependent, so that no command changes): b.in: a.out
        ",
    );
    project.edit("a.h", "once");
    project.build([]).prints("");
    project.holds("b.out", "once");
}

#[test]
fn order_after_a_pseudotarget_is_stated_without_remaking_anything() {
    let project = project(
        r"
        all: clean dirs obj\a.out
        clean:
            @if exist a.log del a.log
        dirs:
            @if not exist obj md obj
        obj\a.out:
            @join $@
            @join a.log
        ",
    )
    .files(["a.log"]);
    mend_nmake(
        &project,
        "
        makefile(6) : warning U4902: missing dependency: 'obj/a.out' changes 'a.log', which 'clean' changes first; 'obj/a.out' writes into 'obj', which 'dirs' makes
        add above makefile(1): all: clean .SYNC dirs .SYNC
        ",
    );
    std::fs::remove_dir_all(project.path("obj")).unwrap();
    project.build(["--observe", "--strict"]).prints("");
    let built = project.modified("obj/a.out");
    project.build([]).prints("");
    assert_eq!(project.modified("obj/a.out"), built);
}

#[test]
fn steps_that_each_make_their_directory_need_no_order() {
    let project = project(
        r"
        all: o\a.out o\b.out o\c.out
        o\a.out o\b.out:
            @if not exist o md o
            @join $@
        o\c.out: o\b.out
            @join $@
        ",
    );
    project.build(["--observe", "--strict"]).prints("");
}

#[test]
fn a_step_must_follow_the_readers_of_what_it_changes_and_the_makers_of_what_it_reads() {
    let project = project(
        "
        all: a.out b.out c.out d.out
        a.out:
            @join $@ shared
        b.out:
            @join shared
            @join $@
        c.out:
            @join $@ d.out
        d.out: d.in
            @join $@ d.in
        ",
    )
    .files(["shared", "d.out", "d.in"])
    .age("d.in", 10);
    mend_nmake(
        &project,
        "
        makefile(4) : warning U4902: missing dependency: 'b.out' changes 'shared', which 'a.out' reads first
        add to makefile: b.out: a.out
        makefile(7) : warning U4902: missing dependency: 'c.out' uses 'd.out', which 'd.out' makes later
        add to makefile: c.out: d.out
        ",
    );
}

fn two_directories(makefile: &str) -> Project {
    project(makefile)
        .text("lib/makefile", "x.lib: x.in\n\t@join $@ x.in\n")
        .text("app/makefile", "x.exe:\n\t@join $@ ..\\lib\\x.lib\n")
        .files(["lib/x.in"])
}

#[test]
fn the_order_of_calls_is_stated_in_the_parent_and_the_input_in_the_child() {
    let project = two_directories(
        "
        all: library program
        library:
            @cd lib && $(MAKE) /NOLOGO
        program:
            @cd app && $(MAKE) /NOLOGO
        ",
    );
    mend_nmake(
        &project,
        r"
        app/makefile(1) : warning U4902: missing dependency: 'app/x.exe' reads the target 'lib/x.lib'
        add to makefile: program: library
        app/makefile(1) : warning U4902: missing dependency: 'app/x.exe' reads the target 'lib/x.lib'
        add to app/makefile: x.exe: ..\lib\x.lib
        ",
    );
}

#[test]
fn the_calls_of_one_recipe_are_in_order() {
    let project = two_directories(
        "
        all:
            @cd lib
            @$(MAKE) /NOLOGO
            @join copy.lib x.lib
            @cd ..\\app
            @$(MAKE) /NOLOGO
        ",
    );
    let words = ["--observe", "--strict", "--track"];
    project.build(words).prints("");
}

#[test]
fn a_step_that_is_not_fully_seen_is_named_and_passes() {
    let project = project("all: a.out b.out\na.out b.out:\n\t@detach $@\n")
        .tool("detach", "setsid -w touch $1");
    project
        .build(["--observe", "--strict"])
        .stderr(
            "makefile(2) : warning U4903: a step is not fully seen if it leaves a process behind: \
             'a.out' and 'b.out'\n",
        )
        .exit(0);
}

#[test]
fn an_omake_script_that_runs_line_by_line_is_one_step() {
    let project = project(
        "
        all: a.out b.out
        a.out:
            @-join carry
        %if $(status) == 0
            @join $@
        %endif
        b.out:
            @join $@ carry b\\#.h
        ",
    )
    .files(["b#.h"]);
    mend(
        &project,
        &["--dialect=omake"],
        "-a",
        r"
        omake: makefile (line 7): missing dependency: 'b.out' reads 'carry', which 'a.out' writes (warning).
        add to makefile: b.out: a.out
        omake: makefile (line 7): missing dependency: 'b.out' reads 'b#.h' (warning).
        add to makefile: b.out: b\#.h
        ",
    );
}

#[test]
fn a_known_tool_needs_no_line_for_itself_or_for_headers_that_it_only_lists() {
    let project = project(
        r"
        all : made.h a.obj
        made.h :
            echo 1 >made.h
        a.obj : a.c
            .\cl /c a.c
        ",
    )
    .file(
        "cl",
        "#!/bin/sh\nfor it in *.h; do test -f $it; done; cp a.c a.obj\n",
    )
    .files(["a.c"]);
    project.attempt(&["chmod", "+x", "cl"]).unwrap();
    project.build(["/S", "--observe", "--strict"]).prints("");
    assert!(!project.read("nmake.observed").contains("finds"));
}
