//! `--emit --observe`: the scratch build, and a translation that knows when it is out of date.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::harness::{Project, Run};

/// Each format with its build tool, which has the same name.
pub const TOOLS: [&str; 2] = ["ninja", "make"];

pub const OUT_OF_DATE: &str = "is out of date: ";

/// A makefile whose sub-make includes a list that the first line makes from `names.txt`.
fn with_generated_makefile() -> Project {
    Project::new()
        .makefile(
            r"
            all:
                @lister names.txt > list.mak
                @$(MAKE) /NOLOGO /F parts.mak
                @del list.mak
            ",
        )
        .text(
            "parts.mak",
            r"
            !INCLUDE list.mak
            .SUFFIXES: .in
            parts: $(PARTS)
            .in.out:
                @convert $< $@
            ",
        )
        .file("names.txt", "a.out\n")
        .files(["a.in", "b.in"])
        .tool(
            "lister",
            r#"echo '#' by $$; echo "HERE = $PWD"; echo PARTS = $(cat "$1")"#,
        )
        .tool("convert", r#"cp "$1" "$2"; echo "converted $1""#)
}

pub fn translate(project: &Project, tool: &str) {
    let run = project.build(["--emit", tool, "--observe"]);
    run.stderr_has(", 0 calling nmake.").exit(0);
}

/// The build tool, where PATH has no nmake.
pub fn alone(project: &Project, tool: &str) -> Run {
    let tools = project.root().with_file_name("tools");
    let search = format!("{}:/usr/bin:/bin", tools.display());
    project.run(tool, ["-j4"]).env("PATH", search)
}

/// Every file below `top`, with its content.
fn contents(top: &Path) -> BTreeMap<PathBuf, String> {
    let mut files = BTreeMap::new();
    for entry in top.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(contents(&path));
        } else {
            let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
            files.insert(path, text);
        }
    }
    files
}

fn assert_no_scratch(project: &Project) {
    assert_eq!(project.temporary().read_dir().unwrap().count(), 0);
}

#[test]
fn the_steps_of_a_generated_makefile_build_without_nmake() {
    for tool in TOOLS {
        let project = with_generated_makefile();
        project
            .build(["--emit", tool, "--observe"])
            .stderr_has("'list.mak' is as the observed build wrote it")
            .exit(0);
        project.has("nmake.observed").lacks("a.out");
        assert_no_scratch(&project);
        let written = contents(&project.root());
        assert!(written.values().all(|it| !it.contains("/temporary")));

        alone(&project, tool).stdout_has("converted a.in").exit(0);
        alone(&project, tool).stdout_lacks("converted").exit(0);
        project.edit("a.in", "new");
        alone(&project, tool).stdout_has("converted a.in").exit(0);
    }
}

#[test]
fn a_generated_makefile_that_differs_stops_a_build_without_nmake() {
    for tool in TOOLS {
        let project = with_generated_makefile();
        translate(&project, tool);
        project.edit("names.txt", "b.out\n");
        let line = format!("PATH=../tools:/usr/bin:/bin {tool} >printed 2>&1");
        project.run("sh", ["-c", &format!("! {line}")]).exit(0);
        let printed = project.read("printed");
        assert!(printed.contains("'list.mak' is not what was observed"));
        assert!(printed.contains("To translate again, run: nmake"));
        project.lacks("a.out");
    }
}

#[test]
fn a_change_to_what_a_makefile_is_generated_from_translates_again_first() {
    for tool in TOOLS {
        let project = with_generated_makefile();
        translate(&project, tool);
        project.edit("names.txt", "b.out\n");
        project.attempt(&[tool]).unwrap();
        project.has("b.out").lacks("a.out");
        alone(&project, tool).stdout_lacks("converted").exit(0);
    }
}

#[test]
fn a_generated_makefile_that_differs_late_is_translated_for_the_next_build() {
    let project = with_generated_makefile();
    translate(&project, "ninja");
    let project = project.tool("lister", "echo PARTS = b.out");
    let printed = project.attempt(&["ninja"]).unwrap_err();
    assert!(printed.contains("run it again"), "{printed}");
    project.lacks("a.out").attempt(&["ninja"]).unwrap();
    project.has("b.out");
}

#[test]
fn one_name_may_hold_a_different_makefile_for_each_call() {
    let project = Project::new()
        .makefile(
            r"
            all:
                @echo OUT = a.txt> part.inc
                @$(MAKE) /NOLOGO /F part.mak
                @echo OUT = b.txt> part.inc
                @$(MAKE) /NOLOGO /F part.mak
            ",
        )
        .text("part.mak", "!INCLUDE part.inc\n$(OUT):\n  @echo made> $@");
    translate(&project, "ninja");
    alone(&project, "ninja").any_stdout().exit(0);
    project.has("a.txt").has("b.txt");
}

#[test]
fn a_batch_file_that_the_build_writes_is_translated_and_checked() {
    let project = Project::new()
        .makefile(
            r"
            out.txt: line.txt
                @copy line.txt made.bat >nul
                @call made.bat
                @del made.bat
            ",
        )
        .file("line.txt", "@echo one> out.txt\r\n");
    translate(&project, "ninja");
    alone(&project, "ninja").any_stdout().exit(0);
    assert_eq!(project.read("out.txt").trim(), "one");

    project.edit("line.txt", "@echo two> out.txt\r\n");
    alone(&project, "ninja")
        .stdout_has("'made.bat' is not what was observed")
        .exit(1);
}

#[test]
fn the_headers_that_a_step_lists_at_the_end_of_its_makefile_change_nothing() {
    let project = Project::new()
        .makefile("all:\n  @depend\n# DO NOT DELETE THIS LINE\n")
        .tool(
            "depend",
            "cat makefile >/dev/null; test ! -f ran || echo 'a.obj: a.h' >> makefile; : > ran",
        );
    translate(&project, "ninja");
    for _ in 0..3 {
        alone(&project, "ninja").stdout_lacks(OUT_OF_DATE).exit(0);
    }
    assert!(project.read("makefile").contains("a.obj: a.h"));
}

#[test]
fn only_the_content_of_a_makefile_puts_its_translation_out_of_date() {
    let makefile = "a.txt:\n\t@echo one> a.txt\n";
    for tool in TOOLS {
        let project = Project::new().file("makefile", makefile);
        translate(&project, tool);
        project.edit("makefile", &makefile.replace('\n', "\r\n"));
        alone(&project, tool).stdout_lacks(OUT_OF_DATE).exit(0);

        project.edit("makefile", &makefile.replace("a.txt", "b.txt"));
        let code = if tool == "ninja" { 1 } else { 2 };
        alone(&project, tool).any_output().exit(code);
        project.lacks("b.txt").attempt(&[tool]).unwrap();
        project.has("b.txt");
    }
}

#[test]
fn a_changed_script_is_noticed_even_if_it_is_older_than_the_translation() {
    let project = Project::new()
        .makefile("a.txt:\n  @sh write.sh")
        .file("write.sh", "echo one > a.txt");
    translate(&project, "ninja");
    let project = project.file("write.sh", "echo two > a.txt");
    alone(&project, "ninja")
        .stdout_has("'write.sh' is not what was observed")
        .exit(1);
    project.lacks("a.txt");
}

#[test]
fn a_reading_command_becomes_a_step_only_if_the_build_uses_what_it_leaves() {
    for tool in TOOLS {
        let project = Project::new()
            .makefile(
                r"
                !IF [echo NAME = out> name.mak] || [mkdir obj] || [prepare seed.txt table.dat]
                !ENDIF
                !INCLUDE name.mak
                obj\$(NAME).txt:
                    @copy table.dat $@ >nul
                ",
            )
            .file("seed.txt", "seed")
            .tool("prepare", r#"cp "$1" "$2"; echo prepared"#);
        translate(&project, tool);
        project.lacks("name.mak").lacks("obj").lacks("table.dat");

        alone(&project, tool).stdout_has("prepared").exit(0);
        project.holds("obj/out.txt", "seed").lacks("name.mak");
        alone(&project, tool).stdout_lacks("prepared").exit(0);
    }
}

#[test]
fn the_commands_of_a_sub_makes_reading_run_at_the_place_of_the_call() {
    let project = Project::new()
        .makefile("all:\n  @echo early> early.txt\n  @$(MAKE) /NOLOGO /F part.mak")
        .text(
            "part.mak",
            r"
            !IF [copy early.txt table.dat >nul]
            !ENDIF
            out.txt: table.dat
                @copy table.dat out.txt >nul
            ",
        );
    translate(&project, "ninja");
    alone(&project, "ninja").any_stdout().exit(0);
    assert_eq!(project.read("out.txt").trim(), "early");
}

#[test]
fn a_built_tree_gives_the_translation_of_a_fresh_one() {
    let project = with_generated_makefile();
    translate(&project, "ninja");
    let fresh = [project.read("build.ninja"), project.read("nmake.observed")];
    fs::remove_dir_all(project.path("build.ninja.d")).unwrap();
    fs::remove_file(project.path("nmake.observed")).unwrap();
    project.build([]).any_stdout().exit(0);

    translate(&project, "ninja");
    let built = [project.read("build.ninja"), project.read("nmake.observed")];
    assert_eq!(built, fresh);
}

#[test]
fn a_built_tree_does_not_hide_that_its_build_fails() {
    Project::new()
        .makefile("a.obj: a.c\n  @missing-compiler a.c")
        .files(["a.c", "a.obj"])
        .build(["--emit", "ninja", "--observe"])
        .stderr_has("the build fails in a copy")
        .stderr_has("missing-compiler")
        .exit(2);
}

#[test]
fn what_decides_the_matches_of_a_wildcard_must_not_change() {
    let project = Project::new()
        .makefile("all:\n  @split names.txt\n  @$(MAKE) /NOLOGO /F part.mak")
        .text("part.mak", "joined.txt: *.part\n  @type $** > $@")
        .file("names.txt", "a.part")
        .tool("split", r#"touch $(cat "$1")"#);
    translate(&project, "ninja");
    alone(&project, "ninja").any_stdout().exit(0);
    project.edit("names.txt", "a.part b.part");
    alone(&project, "ninja")
        .stdout_has("'names.txt' is not what was observed")
        .any_stderr()
        .exit(1);
}

#[test]
fn a_missing_dependency_is_shown_and_fails_a_strict_translation() {
    let project = Project::new().makefile(
        r"
        all: a.txt b.txt
        a.txt:
            @echo a> a.txt
        b.txt:
            @copy a.txt b.txt >nul
        ",
    );
    let strict = project.build(["--emit", "ninja", "--observe", "--strict"]);
    strict.stderr_has("U4902").stderr_has("U1906").exit(2);
    project.lacks("build.ninja").lacks("nmake.observed");
    let lenient = project.build(["--emit", "ninja", "--observe"]);
    lenient.stderr_has("b.txt: a.txt").exit(0);
}

#[test]
fn a_fresh_tree_is_built_once_and_keeps_what_was_shipped_up_to_date() {
    let project = Project::new()
        .makefile(
            r"
            all: parser.c a.txt b.txt
            parser.c: parser.y
                missing-yacc parser.y
            a.txt b.txt:
                @count $@
            ",
        )
        .files(["parser.y", "parser.c"])
        .tool("count", r#"echo x >> "${0%/*}/../$1.runs"; echo > "$1""#);
    project
        .build(["--emit", "ninja", "--observe"])
        .stderr_has("'parser.c' was up to date, so its step was not observed")
        .exit(0);
    project.holds("../a.txt.runs", "x\n");
}

#[test]
fn the_directories_beside_the_tree_are_found_and_left_alone() {
    let project = Project::new()
        .makefile("all:\n  @mkdir ..\\builds\n  @$(MAKE) /NOLOGO /F part.mak")
        .text(
            "part.mak",
            r"
            !IF EXIST(..\zlib\zlib.h)
            ..\builds\copy.h: ..\zlib\zlib.h
                @copy $** $@ >nul
            !ENDIF
            ",
        )
        .file("../zlib/zlib.h", "zlib");
    translate(&project, "ninja");
    project.lacks("../builds");
    alone(&project, "ninja").any_stdout().exit(0);
    project.holds("../builds/copy.h", "zlib");
}

#[test]
fn the_parent_of_a_macro_does_not_bring_a_large_directory_into_the_copy() {
    let project = Project::new()
        .makefile("KITS = $(VCINSTALLDIR)\\..\nall:\n  @look")
        .tool("look", "! ls .. | grep large");
    let large = fs::File::create(project.path("../large")).unwrap();
    large.set_len(300 << 20).unwrap();
    translate(&project, "ninja");
}

#[test]
fn a_build_that_fails_shows_its_output_and_writes_nothing() {
    let project = Project::new()
        .makefile("all:\n  @echo made> a.txt\n  @intrude")
        .tool("intrude", r#"echo x > "${0%/*}/../project/b.txt""#);
    let before = contents(&project.root());
    project
        .build(["--emit", "ninja", "--observe"])
        .stderr_has("cannot observe: the build fails in a copy of")
        .stderr_has("Read-only file system")
        .exit(2);
    assert_eq!(contents(&project.root()), before);
    assert_no_scratch(&project);
}

#[test]
fn an_interrupt_removes_the_scratch() {
    let project = Project::new()
        .makefile("all:\n  @hang")
        .tool("hang", r#"echo > "${0%/*}/../started"; sleep 600"#);
    project.run("mkfifo", ["../started"]).exit(0);
    let mut command = project.command("nmake");
    command.args(["--emit", "ninja", "--observe"]);
    let mut nmake = command.stderr(Stdio::null()).spawn().unwrap();
    project.read("../started");
    let id = nmake.id().to_string();
    project.run("sh", ["-c", "kill -TERM $0", &id]).exit(0);
    assert!(!nmake.wait().unwrap().success());
    assert_no_scratch(&project);
    project.lacks("build.ninja");
}

#[test]
fn what_cannot_be_observed_is_refused_before_anything_runs() {
    let project = Project::new().makefile("all:\n  @never-run");
    let cases = [
        (["--emit=mo", "all"], "a frozen object holds no build"),
        (["--emit=ninja", "--host=windows"], "not for Windows"),
        (
            ["--emit=ninja", "/N"],
            "--emit --observe cannot be used with /N",
        ),
        (["--emit=ninja", "--output=makefile"], "makefile"),
    ];
    for ([format, word], text) in cases {
        let run = project.build(["--observe", format, word]);
        run.stderr_has(text).stderr_lacks("never-run").exit(2);
    }
}

#[test]
fn an_observed_step_cannot_make_an_observed_translation() {
    Project::new()
        .makefile("all:\n  @translate")
        .tool(
            "translate",
            "nmake /NOLOGO /F part.mak --emit ninja --observe",
        )
        .text("part.mak", "a.txt:\n  @echo > a.txt")
        .build(["--observe"])
        .stderr_has("cannot observe")
        .exit(2);
}

#[test]
fn a_description_holds_the_generated_steps_with_the_users_own_paths() {
    let project = with_generated_makefile().directory("elsewhere");
    let root = project.root().canonicalize().unwrap();
    let line = format!(
        "cd elsewhere && nmake /NOLOGO --directory {} --observe --emit json --output -",
        root.display()
    );
    project
        .run("sh", ["-c", &line])
        .stdout_has("convert a.in a.out")
        .stdout_lacks("/temporary")
        .any_stderr()
        .exit(0);
    project.has("nmake.observed");
}

#[test]
fn verify_builds_from_the_observed_translation() {
    with_generated_makefile()
        .build(["--verify", "--observe"])
        .stdout_has("ninja")
        .stdout_has("make")
        .exit(0);
}

#[test]
fn the_scripts_that_an_att_makefile_runs_while_it_is_read_stay_in_the_copy() {
    let project = Project::new().file("in.txt", "text").file(
        "Makefile",
        "PLACE : .FUNCTIONAL .VIRTUAL .FORCE\n\techo > litter; pwd\nHERE := $(PLACE)\nall : out.txt\nout.txt : in.txt\n\tcp $(HERE)/in.txt out.txt\n",
    );
    let words = ["--dialect=att", "--emit=ninja", "--observe"];
    project.nmake(words).any_stderr().exit(0);
    project.lacks("litter").lacks("out.txt");
    alone(&project, "ninja").any_stdout().exit(0);
    project.holds("out.txt", "text");

    project.edit("Makefile", "all :\n");
    alone(&project, "ninja").any_output().exit(1);
}

#[test]
fn an_omake_makefile_is_observed_too() {
    let project = Project::new()
        .makefile("all:\n  @echo OUT = a.txt> part.inc\n  @$(MAKE) -f part.mak")
        .text("part.mak", "%include part.inc\n$(OUT):\n  @echo made> $@");
    let words = ["--dialect=omake", "--emit=ninja", "--observe"];
    project.nmake(words).stderr_has(" 0 calling nmake").exit(0);
    alone(&project, "ninja").any_stdout().exit(0);
    project.has("a.txt");
}
