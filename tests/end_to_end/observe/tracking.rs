//! With `--observe`, `--track` follows the inputs of any tool.

use std::fs;

use crate::harness::Project;

const OBSERVED: [&str; 3] = ["--observe", "--track", "--explain"];
const PLAIN: [&str; 2] = ["--track", "--explain"];

fn project() -> Project {
    Project::new()
        .makefile(
            "
            page.html : page.md
                @render $@ page.md
            ",
        )
        .tool(
            "render",
            r#"
            if [ -f local.txt ]; then cat local.txt; else cat theme/head.txt; fi >$1
            [ -f draft ] && echo draft >>$1
            cat $2 >>$1; echo ran >>log; cat log >"$TMPDIR/scratch"
            "#,
        )
        .file("page.md", "body\n")
        .file("theme/head.txt", "one\n")
        .file("draft", "")
}

#[track_caller]
fn builds<const N: usize>(project: &Project, options: [&str; N], reason: &str) {
    let line = format!("'page.html' is built because {reason}\n");
    project.build(options).any_stderr().stdout(&line).exit(0);
    let again = project.build(options).any_stderr();
    again.stdout("'page.html' is up-to-date\n").exit(0);
}

#[test]
fn a_file_that_is_read_or_looked_for_rebuilds_the_target() {
    let project = project();
    builds(&project, OBSERVED, "it does not exist");
    project.edit("theme/head.txt", "two\n");
    builds(&project, OBSERVED, "its input 'theme/head.txt' has changed");
    fs::remove_file(project.path("draft")).unwrap();
    builds(&project, OBSERVED, "'draft', which it looked for, is gone");
    project.edit("local.txt", "three\n");
    builds(
        &project,
        OBSERVED,
        "'local.txt', which it looked for, has appeared",
    );
    project.holds("page.html", "three\nbody\n");
}

#[test]
fn runs_without_observe_go_on_following_those_files() {
    let project = project();
    builds(&project, OBSERVED, "it does not exist");
    fs::remove_file(project.path("nmake.observed")).unwrap();
    for text in ["two\n", "three\n"] {
        project.edit("theme/head.txt", text);
        builds(&project, PLAIN, "its input 'theme/head.txt' has changed");
    }
    project.edit("local.txt", "four\n");
    builds(
        &project,
        PLAIN,
        "'local.txt', which it looked for, has appeared",
    );
    project.edit("local.txt", "five\n");
    builds(&project, PLAIN, "its input 'local.txt' has changed");
}

#[test]
fn a_run_without_observe_takes_inputs_from_the_committed_record() {
    let project = project();
    project.build(["--observe"]).any_stderr().exit(0);
    builds(&project, PLAIN, "--track has no record of it");
    project.edit("theme/head.txt", "two\n");
    builds(&project, PLAIN, "its input 'theme/head.txt' has changed");
}

#[test]
fn a_target_that_was_tracked_but_never_observed_is_built_once_more() {
    let project = project();
    builds(&project, PLAIN, "it does not exist");
    builds(
        &project,
        OBSERVED,
        "--track has no record of it from --observe",
    );
}

#[test]
fn files_that_later_steps_write_leave_nothing_to_do() {
    let project = Project::new()
        .makefile(
            "
            all : pages index
            pages :
                @$(MAKE) /F pages.mak
            index :
                @put links.txt $@
            ",
        )
        .text(
            "pages.mak",
            "
            all : a.in a b.in b
            a.in b.in :
                @put scratch $@
            a b :
                @get $@
            ",
        )
        .tool("put", "echo $2 >$1; : >$2; echo $2 >>log")
        .tool("get", "cat scratch links.txt >$1; echo $1 >>log")
        .file("links.txt", "");
    let run = || project.build(["--observe", "--track"]).any_output().exit(0);
    run();
    run();
    project.holds("log", "a.in\na\nb.in\nb\nindex\n");
    project.edit("links.txt", "edited\n");
    run();
    project.holds("log", "a.in\na\nb.in\nb\nindex\na\nb\n");
}

#[test]
fn a_new_name_in_a_listed_directory_rebuilds_the_target() {
    for (pattern, file, directory) in [("theme/*", "theme/z.txt", "theme"), ("*.txt", "z.txt", ".")]
    {
        let script = format!("cat {pattern} >$1; echo ran >>log");
        let project = project().tool("render", &script).file("a.txt", "one\n");
        builds(&project, OBSERVED, "it does not exist");
        fs::remove_file(project.path("log")).unwrap();
        let again = project.build(OBSERVED).any_stderr();
        again.stdout("'page.html' is up-to-date\n").exit(0);

        project.edit(file, "two\n");
        let reason = format!("its input directory '{directory}' has changed");
        builds(&project, OBSERVED, &reason);
        project.holds("page.html", "one\ntwo\n");
    }
}

#[test]
fn the_search_for_headers_leaves_no_trace_in_the_record() {
    let project = Project::new()
        .makefile("main.o : main.c\n\t@gcc -c main.c\n")
        .tool("gcc", "cat main.c >main.o")
        .file("main.c", "#if 0\n#include \"unused.h\"\n#endif\n")
        .file("unused.h", "");
    project.build(["--observe"]).any_output().exit(0);
    let record = project.read("nmake.observed");
    project.build(OBSERVED).any_output().exit(0);
    project.holds("nmake.observed", &record);
}
