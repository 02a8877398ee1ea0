//! `--vary`: one translation, or one set of them, for several values of some macros.

use crate::harness::Project;

/// Its product says how it was built. Each `MODE` has a directory of its own.
fn player() -> Project {
    Project::new().file("song.in", "la\n").makefile(
        r#"
        !IFNDEF MODE
        MODE = quiet
        !ENDIF
        !IF "$(MODE)" == "broken"
        !ERROR no such mode
        !ELSEIF "$(MODE)" == "quiet"
        LEVEL = 1
        !ELSE
        LEVEL = 11
        !ENDIF
        !IF "$(ECHO)" == "on"
        EFFECT = -echo
        !ENDIF
        $(MODE)\song.txt : song.in
            @if not exist $(MODE) mkdir $(MODE)
            @type <<$@.part >$@
        $(MODE)-$(LEVEL)$(EFFECT)
        <<
        "#,
    )
}

fn emit(project: &Project, format: &str) {
    let words = [
        "/C",
        "--emit",
        format,
        "--vary",
        "MODE=loud,",
        "--vary",
        "ECHO=off,on",
    ];
    project.nmake(words).exit(0);
}

#[track_caller]
fn plays(project: &Project, mode: &str, expected: &str) {
    let name = format!("{mode}/song.txt");
    assert_eq!(project.read(&name).trim_end(), expected);
    std::fs::remove_file(project.path(&name)).unwrap();
}

#[test]
fn one_gnumakefile_builds_every_choice_and_refuses_others() {
    let project = player();
    emit(&project, "make");
    std::fs::remove_file(project.path("makefile")).unwrap();
    project.run("make", ["-s"]).exit(0);
    plays(&project, "quiet", "quiet-1");
    project.run("make", ["-s", "MODE=", "ECHO=on"]).exit(0);
    plays(&project, "quiet", "quiet-1-echo");
    project.run("make", ["-s", "MODE=loud"]).exit(0);
    plays(&project, "loud", "loud-11");
    project
        .run("make", ["-s", "ECHO=on"])
        .env("MODE", "loud")
        .exit(0);
    plays(&project, "loud", "loud-11-echo");
    for wrong in ["ECHO=loud", "ECHO=", "ECHO=off on", "ECHO=%"] {
        let run = project.run("make", [wrong]);
        run.stderr_has("but must be off or on").exit(2);
    }
}

#[test]
fn ninja_gets_a_file_for_each_choice() {
    let project = player();
    emit(&project, "ninja");
    for (file, mode, expected) in [
        ("build.ninja", "quiet", "quiet-1"),
        ("build.no-MODE.ECHO-on.ninja", "quiet", "quiet-1-echo"),
        ("build.MODE-loud.ECHO-off.ninja", "loud", "loud-11"),
        ("build.MODE-loud.ECHO-on.ninja", "loud", "loud-11-echo"),
    ] {
        project.run("ninja", ["-f", file]).any_stdout().exit(0);
        plays(&project, mode, expected);
    }
}

#[test]
fn a_file_that_two_choices_make_is_rebuilt_by_ninja_and_reported_for_make() {
    let project = Project::new()
        .tool("cl", r#"echo "$*" > a.obj"#)
        .files(["a.c"])
        .makefile("a.obj : a.c\n\tcl /c /D$(WORD) a.c\n");
    let emit = |format| project.build(["--emit", format, "--vary", "WORD=a,b"]);
    emit("make").stderr_has("does not remake 'a.obj'").exit(0);
    emit("ninja").stderr_lacks("remake").exit(0);
    for (file, word) in [("build.WORD-b.ninja", "b"), ("build.ninja", "a")] {
        project.run("ninja", ["-f", file]).any_stdout().exit(0);
        assert!(project.read("a.obj").contains(&format!("/D{word} ")));
    }
}

#[test]
fn regeneration_keeps_the_default_and_follows_the_makefiles_of_every_choice() {
    let project = Project::new().file("extra.mak", "WORD = old\n").makefile(
        r#"
        WORD = plain
        !IF "$(KIND)" == "a"
        !INCLUDE extra.mak
        !ENDIF
        all :
            @echo $(WORD)$(TAIL)>said
        "#,
    );
    let words = ["/C", "KIND=b", "--emit", "make", "--vary", "KIND=a,b"];
    project.nmake(words).exit(0);
    project.edit("extra.mak", "WORD = new\n");
    project.run("make", ["-s", "KIND=a"]).exit(0);
    assert_eq!(project.read("said").trim_end(), "new");
    project.run("make", ["-s"]).exit(0);
    assert_eq!(project.read("said").trim_end(), "plain");
}

#[test]
fn the_environment_does_not_define_a_choice_that_is_undefined() {
    let project = player();
    let words = ["/C", "--emit", "make", "--vary", "MODE=,loud"];
    project.nmake(words).env("MODE", "broken").exit(0);
    project.run("make", ["-s"]).exit(0);
    plays(&project, "quiet", "quiet-1");
}

#[test]
fn an_empty_choice_is_undefined_for_a_callback_too() {
    let inner = "!IFDEF LOUD\nWORD = loud\n!ENDIF\nall :\n\techo [$(WORD)]> said\n";
    Project::new()
        .file("inner.in", inner)
        .makefile("all :\n\tcopy inner.in inner.mak\n\t$(MAKE) /F inner.mak\n")
        .build(["--verify", "--emit=make", "--vary=LOUD=,1", "LOUD=1"])
        .stdout_has("With LOUD undefined:\nmake agrees")
        .exit(0);
}

#[test]
fn a_detached_translation_keeps_its_switches() {
    let project = player();
    project
        .nmake([
            "/C",
            "--emit=make",
            "--detach",
            "--output=final.mk",
            "--vary=MODE=,loud",
        ])
        .exit(0);
    let text = project.read("final.mk");
    assert!(
        text.lines()
            .all(|line| line.starts_with('#') || !line.contains("nmake")),
        "{text}"
    );
    project.edit("makefile", "!ERROR never read again\n");
    project
        .run("make", ["-s", "-f", "final.mk", "MODE=loud"])
        .exit(0);
    plays(&project, "loud", "loud-11");
}

#[test]
fn each_choice_may_have_side_outputs_of_its_own() {
    let project = Project::new()
        .tool("gen", r#"echo "$KIND" > "$KIND.side""#)
        .makefile(
            r"
        all : first out
        first :
            @gen
        out : $(KIND).side
            @type $(KIND).side >$@
        ",
        );
    project
        .nmake(["/C", "--emit=make", "--vary=KIND=a,b"])
        .exit(0);
    assert!(
        project
            .read("GNUmakefile.d/generated.txt")
            .ends_with("a.side\nb.side\n")
    );
    project.run("make", ["-s", "KIND=b"]).exit(0);
    project.holds("out", "b\n");
}

#[test]
fn values_with_blanks_and_a_macro_that_make_predefines_can_be_varied() {
    let project = Project::new().makefile("all :\n\t@echo $(CC)>said\n");
    project
        .nmake(["/C", "--emit", "make", "--vary", "CC=one -a,two -b"])
        .exit(0);
    project.run("make", ["-s"]).exit(0);
    assert_eq!(project.read("said").trim_end(), "one -a");
    project.run("make", ["-s", "CC=two -b"]).exit(0);
    assert_eq!(project.read("said").trim_end(), "two -b");
}

#[test]
fn what_cannot_be_varied_is_refused_and_nothing_is_written() {
    let project = player();
    let nine = "1,2,3,4,5,6,7,8,9";
    for (line, message) in [
        ("--emit make --vary MODE", "as in DEBUG=,1"),
        ("--emit make --vary MODE=a", "two values or more"),
        ("--emit make --vary MODE=a,a", "given twice"),
        ("--emit make --vary $(A)=a,b", "no macro's name"),
        ("--emit make --vary A=a,b --vary A=c,d", "names A twice"),
        (
            &format!("--emit make --vary A={nine} --vary B={nine}"),
            "81 combinations",
        ),
        (
            "--emit make --vary A=a,b A=c",
            "'A=c' is none of the choices",
        ),
        ("--emit make --vary A=a,b#", "a value that has '#'"),
        (
            "--emit ninja --vary A=a,b/c,b:c",
            "both for A=b/c and for A=b:c",
        ),
        (
            "--emit ninja --output - --vary A=a,b",
            "not to standard output",
        ),
        ("--emit mo --vary A=a,b", "holds one reading"),
        ("--emit make --observe --vary A=a,b", "--observe"),
        ("--vary A=a,b", "--emit"),
        ("--emit ninja --vary MODE=broken,", "with MODE=broken"),
    ] {
        let output = project
            .command("nmake")
            .args(line.split(' '))
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(errors.contains(message), "{line}: {errors}");
        assert_eq!(output.status.code(), Some(2), "{line}");
        project.lacks("GNUmakefile").lacks("build.ninja");
    }
}

#[test]
fn verify_builds_each_choice() {
    player()
        .build(["--verify", "--vary", "MODE=,loud", "--vary", "ECHO=off,on"])
        .stdout_has("With MODE undefined, ECHO=off:\nninja agrees")
        .stdout_has("With MODE=loud, ECHO=on:\nninja agrees")
        .exit(0);
}

#[test]
fn verify_catches_a_fault_in_just_one_choice() {
    let template = include_str!("../../templates/make-choices.j2");
    let template = template
        .replace("block.code", "block.code | replace('11', '12')")
        .replace("block.recipe", "block.recipe | replace('11', '12')");
    player()
        .file("damaged/make-choices.j2", template)
        .build([
            "--verify",
            "--emit=make",
            "--templates=damaged",
            "--vary=MODE=,loud",
        ])
        .stdout_has("With MODE undefined:\nmake agrees")
        .stdout_has("With MODE=loud:\nmake differs")
        .exit(1);
}

#[test]
fn the_other_dialects_keep_switches_too() {
    for (dialect, makefile) in [
        (
            "omake",
            "%if %defined(BIG)\nN = 9\n%else\nN = 1\n%endif\nout :\n\techo $(N)> out\n",
        ),
        (
            "att",
            "if BIG\nN = 9\nelse\nN = 1\nend\nout :\n\techo $(N) > out\n",
        ),
    ] {
        Project::new()
            .file("Makefile", makefile)
            .nmake(["--dialect", dialect, "--verify", "--vary", "BIG=,1"])
            .stdout_has("With BIG=1:\nninja agrees")
            .any_stderr()
            .exit(0);
    }
}

#[test]
fn no_ninja_file_is_written_if_one_choice_has_a_bad_name() {
    let project = Project::new().makefile("$(OUT).txt :\n\techo made\n");
    project
        .build(["--emit", "ninja", "--vary", "OUT=plain,a|b"])
        .stderr_has("cannot be translated")
        .exit(2);
    assert!(!project.path("build.ninja").exists());
}
