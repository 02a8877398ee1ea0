//! `.mo` objects: used while every fact holds, and never trusted further.

use std::fs;

use crate::harness::Project;

const USED: &str = "makefile.mo: its tables were used\n";

fn again(change: &str) -> String {
    format!("makefile.mo: reading the text again: {change}\n")
}

fn frozen(project: Project) -> Project {
    project.build(["--emit", "mo"]).any_stdout().exit(0);
    project
}

fn with_include() -> Project {
    let makefile = "!INCLUDE <conf.mk>\nall :\n\t@echo $(WORD) $(CFG)\n";
    let project = Project::new()
        .file("sdk/conf.mk", "WORD = one\n")
        .file("makefile", ["INCLUDE = sdk\n", makefile].concat());
    frozen(project)
}

#[test]
fn an_object_is_made_only_on_request_and_has_a_readable_header() {
    let project = Project::new().makefile("all :\n\t@echo $(CFG)\n");
    project.build(["CFG=a"]).prints("a\n");
    project
        .lacks("makefile.mo")
        .build(["--emit", "mo", "CFG=a"])
        .exit(0);
    let object = project.read("makefile.mo");
    assert!(object.starts_with("# nmake frozen makefile, format 1\n"));
    assert!(object.contains("# source: makefile\n# frozen macro: CFG=a\n"));
}

#[test]
fn an_edit_is_seen_even_with_the_same_size_and_time() {
    let project = with_include();
    // Long enough for the files' times to vouch for them.
    std::thread::sleep(std::time::Duration::from_millis(60));
    let project = frozen(project);
    let (time, path) = (project.modified("sdk/conf.mk"), project.path("sdk/conf.mk"));
    for word in ["two", "six"] {
        fs::write(&path, format!("WORD = {word}\n")).unwrap();
        fs::File::options()
            .write(true)
            .open(&path)
            .unwrap()
            .set_modified(time)
            .unwrap();
        project
            .build(["--explain"])
            .stdout_has(&again(r"'sdk\conf.mk' has changed"))
            .stdout_has(word)
            .exit(0);
        project
            .build(["--explain"])
            .stdout_has(USED)
            .stdout_has(word)
            .exit(0);
    }
}

#[test]
fn an_include_that_is_shadowed_or_gone_is_seen() {
    let project = with_include().file("conf.mk", "WORD = near\n");
    project
        .build(["--explain"])
        .stdout_has(&again("'conf.mk' now exists"))
        .stdout_has("near")
        .exit(0);
    for file in ["conf.mk", "sdk/conf.mk"] {
        fs::remove_file(project.path(file)).unwrap();
    }
    project.build([]).stderr_has("U1052").exit(2);
}

#[test]
fn only_the_values_that_were_consulted_matter() {
    let project = with_include();
    project
        .build(["--explain", "OTHER=1"])
        .env("UNUSED", "1")
        .stdout_has(USED)
        .exit(0);
    let run = project.build(["--explain"]).env("CFG", "x");
    run.stdout_has(&again("the variable CFG has changed"))
        .stdout_has("one x")
        .exit(0);
    let run = project.build(["--explain", "CFG=y"]);
    run.stdout_has(&again("the macro CFG has changed"))
        .stdout_has("one y")
        .exit(0);
}

#[test]
fn an_argument_that_reading_ignored_still_reaches_commands() {
    let project = frozen(Project::new().makefile("all :\n\t@echo %%LATE%%\n"));
    project
        .build(["--explain", "LATE=yes"])
        .stdout_has(USED)
        .stdout_has("yes\n")
        .exit(0);
}

#[test]
fn a_wildcard_is_matched_again() {
    let project = frozen(
        Project::new()
            .files(["a.in"])
            .makefile("all : *.in\n\t@echo $**\n"),
    );
    let run = project.files(["b.in"]);
    run.build(["--explain"])
        .stdout_has(&again("'*.in' matches other names"))
        .stdout_has("a.in b.in")
        .exit(0);
}

#[test]
fn commands_and_messages_come_once_whether_or_not_the_tables_hold() {
    let project = Project::new().file("word", "WORD = one\n").makefile(
        r"
        !MESSAGE reading
        !IF [echo ran>>ran.log& copy word made.mk >nul]
        !ENDIF
        !INCLUDE made.mk
        !IF [del made.mk] || [if exist flag exit 1]
        WORD = flagged
        !ENDIF
        all :
            @echo $(WORD)
        ",
    );
    let project = frozen(project);
    project.build([]).prints("reading\none\n");
    project
        .edit("word", "WORD = two\n")
        .build([])
        .prints("reading\ntwo\n");
    project
        .edit("flag", "")
        .build([])
        .prints("reading\nflagged\n");
    project.holds("ran.log", &"ran\r\n".repeat(4));
}

#[test]
fn an_object_runs_without_its_sources_in_another_place() {
    let object = fs::read(with_include().path("makefile.mo")).unwrap();
    let project = Project::new()
        .file("makefile.mo", &object)
        .file("renamed.bin", &object);
    project
        .build(["--explain"])
        .stdout_has(USED)
        .stdout_has("one")
        .exit(0);
    project
        .build(["/F", "renamed.bin", "CFG=b"])
        .prints("one b\n");
    project
        .build(["/F", "makefile", "/P"])
        .stdout_has("WORD = one")
        .exit(0);
    project
        .build(["/F", "makefile.mo", "--emit", "ninja", "CFG=c"])
        .stderr_has("1 frozen")
        .exit(0);
    project.run("ninja", []).stdout_has("one c").exit(0);
    assert_eq!(fs::read(project.path("makefile.mo")).unwrap(), object);
}

#[test]
fn a_damaged_object_gives_the_right_answer_or_an_error() {
    let object = fs::read(with_include().path("makefile.mo")).unwrap();
    for at in (0..object.len()).step_by(object.len() / 40) {
        let mut flipped = object.clone();
        flipped[at] ^= 0x55;
        for damaged in [&object[..at], &flipped[..]] {
            let beside = with_include().file("makefile.mo", damaged);
            beside.build([]).stdout_has("one").exit(0);
            let alone = Project::new().file("x.mo", damaged);
            let output = std::process::Command::new(env!("CARGO_BIN_EXE_nmake"))
                .args(["/NOLOGO", "/F", "x.mo"])
                .current_dir(alone.root())
                .env_clear()
                .output()
                .unwrap();
            let is_refused =
                String::from_utf8_lossy(&output.stderr).contains("U1910: cannot use 'x.mo'");
            assert!(
                output.stdout.starts_with(b"one") || is_refused,
                "at {at}: {output:?}"
            );
        }
    }
}

#[test]
fn a_foreign_or_newer_file_is_left_alone() {
    for (content, flaw) in [
        ("translations", "it is not a frozen makefile"),
        ("# nmake frozen makefile, format 7\n", "it has format 7"),
    ] {
        let project = with_include()
            .file("makefile.mo", content)
            .file("other.mo", content);
        project
            .build(["--explain"])
            .stdout_has(flaw)
            .stdout_has("one")
            .exit(0);
        project
            .holds("makefile.mo", content)
            .build(["/F", "other.mo"])
            .stderr_has(flaw)
            .exit(2);
    }
    let project = with_include().file("makefile.mo", "translations");
    project
        .build(["--emit", "mo"])
        .stderr_has("pass --force")
        .exit(2);
}

#[test]
fn concurrent_runs_refresh_one_object() {
    let project = with_include();
    std::thread::scope(|scope| {
        for word in ["CFG=a", "CFG=b", "CFG=c"] {
            let project = &project;
            scope.spawn(move || {
                (0..10).for_each(|_| {
                    project
                        .build([word])
                        .prints(&format!("one {}\n", &word[4..]));
                });
            });
        }
    });
    project
        .build(["--explain"])
        .stdout_has("the macro CFG has changed")
        .exit(0);
}

#[test]
fn an_object_of_format_1_still_runs() {
    let project = Project::new().file("old.mo", include_bytes!("../fixtures/format-1.mo"));
    project.build(["/F", "old.mo"]).prints("release one\n");
    project
        .build(["/F", "old.mo", "CFG=debug"])
        .prints("debug one\n");
}

#[test]
fn an_object_stands_for_the_makefiles_that_a_target_depends_on() {
    let project = frozen(Project::new().file("flags.mk", "WORD = made\n").makefile(
        "!INCLUDE flags.mk\na.out : makefile flags.mk\n\t@echo $(WORD) $**\n\t@echo a>$@\n",
    ));
    for name in ["makefile", "flags.mk"] {
        fs::remove_file(project.path(name)).unwrap();
    }
    project.build([]).prints("made makefile flags.mk\n");
    project.build([]).prints("'a.out' is up-to-date\n");
    project.touch("makefile.mo");
    project.build([]).prints("made makefile flags.mk\n");
}
