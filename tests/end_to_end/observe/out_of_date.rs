//! An observed translation in a tree that gains or loses a file, or moves.

use std::fs;

use super::translations::{OUT_OF_DATE, TOOLS, alone, translate};
use crate::harness::Project;

/// Writes a rule for each `src/*.in`.
const GENERATOR: &str = r#"
for source in src/*.in; do
    name=${source##*/}
    printf 'all: %s\n%s:\n\t@echo made> $@\n' "${name%.in}.out" "${name%.in}.out"
done"#;

/// What a build without nmake prints, which must fail.
fn refusal(project: &Project, tool: &str) -> String {
    let line = format!("! PATH=../tools:/usr/bin:/bin {tool} >../printed 2>&1");
    project.run("sh", ["-c", &line]).exit(0);
    project.read("../printed")
}

fn assert_stays_valid(project: &Project, tool: &str) {
    for _ in 0..2 {
        alone(project, tool).stdout_lacks(OUT_OF_DATE).exit(0);
    }
}

#[test]
fn a_name_that_a_wildcard_gains_or_loses_is_noticed() {
    for tool in TOOLS {
        let project = Project::new()
            .makefile("all.txt: *.txt \"my src\\*.in\"\n  @copy \"my src\\*.in\" $@ >nul")
            .file("a.txt", "")
            .file("my src/a.in", "a");
        translate(&project, tool);
        assert_stays_valid(&project, tool);
        project.edit("my src/notes.md", "");
        assert_stays_valid(&project, tool);

        project.edit("my src/B.IN", "b");
        assert!(refusal(&project, tool).contains("'my src/B.IN' is new"));
        project.attempt(&[tool]).unwrap();
        assert!(project.read("all.txt").contains('b'));

        fs::remove_file(project.path("my src/B.IN")).unwrap();
        assert!(refusal(&project, tool).contains("'my src/B.IN' is gone"));
    }
}

#[test]
fn a_test_for_a_file_is_checked_unless_the_build_makes_that() {
    let tests = [
        ("!IF EXIST(local.cfg)\n!ENDIF", "local.cfg", "local.cfg"),
        ("!IF EXIST(opt\\a.cfg)\n!ENDIF", "opt/a.cfg", "opt"),
        ("!IF [test -f local.cfg]\n!ENDIF", "local.cfg", "local.cfg"),
    ];
    for (test, file, new) in tests {
        let own = "!IF EXIST(a.txt) || EXIST(b.txt)\n!ENDIF\na.txt b.txt:\n  @echo made> $@";
        let project = Project::new().makefile(&format!("{test}\n{own}"));
        translate(&project, "ninja");
        project.attempt(&["ninja", "b.txt"]).unwrap();
        assert_stays_valid(&project, "ninja");
        let path = project.path(file);
        project.edit("notes.txt", "");
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        project.edit(file, "");
        assert!(refusal(&project, "ninja").contains(&format!("'{new}' is new")));
    }
}

#[test]
fn the_directory_listing_of_an_att_makefile_is_checked() {
    let makefile = "S := $(\".\":L=*.in)\nall.txt : $(S)\n\tcat $(*) > $(<)\n";
    let project = Project::new().file("Makefile", makefile).files(["a.in"]);
    let words = ["--dialect=att", "--emit=ninja", "--observe"];
    project.nmake(words).any_stderr().exit(0);
    assert_stays_valid(&project, "ninja");
    project.edit("b.in", "");
    assert!(refusal(&project, "ninja").contains("'b.in' is new"));
}

#[test]
fn the_wildcard_of_a_followed_loop_is_checked() {
    let project = Project::new()
        .makefile("all:\n  @for %%f in (*.mak) do @$(MAKE) /NOLOGO /F %%f")
        .text("a.mak", "a.txt:\n  @echo made> $@");
    translate(&project, "ninja");
    assert_stays_valid(&project, "ninja");
    project.edit("b.mak", "b.txt:\n  @echo made> $@");
    assert!(refusal(&project, "ninja").contains("'b.mak' is new"));
}

#[test]
fn a_source_that_the_generator_of_a_makefile_would_list_is_noticed() {
    let makefiles = [
        "!IF [generate > list.mak]\n!ENDIF\n!INCLUDE list.mak",
        "top: list.mak\n  @$(MAKE) /NOLOGO /F list.mak\nlist.mak:\n  @generate > $@",
    ];
    for (makefile, tool) in makefiles
        .into_iter()
        .flat_map(|it| TOOLS.map(|tool| (it, tool)))
    {
        let project = Project::new()
            .makefile(makefile)
            .files(["src/a.in", "src/README.md"])
            .tool("generate", GENERATOR);
        translate(&project, tool);
        project.edit("src/NEWS.md", "");
        assert_stays_valid(&project, tool);

        project.edit("src/b.in", "");
        assert!(refusal(&project, tool).contains("'src/b.in' is new"));
        project.attempt(&[tool]).unwrap();
        project.has("b.out");
    }
}

#[test]
fn a_listing_does_not_count_if_the_names_come_from_a_file() {
    let project = Project::new()
        .makefile("!IF [generate > list.mak]\n!ENDIF\n!INCLUDE list.mak\nall: $(SOURCES)\n  @rem")
        .file("names.txt", "a.in")
        .files(["a.in"])
        .tool("generate", "ls >/dev/null; echo SOURCES = $(cat names.txt)");
    translate(&project, "ninja");
    project.edit("b.in", "");
    assert_stays_valid(&project, "ninja");
}

#[test]
fn a_lost_side_output_is_made_again_unless_the_build_removes_it() {
    for tool in TOOLS {
        let project = Project::new()
            .makefile(
                "all: a.txt b.txt\n  @del spent.dat\na.txt:\n  @first\nb.txt: a.txt\n  @second",
            )
            .tool(
                "first",
                "echo 1 | tee a.txt spent.dat >kept.dat; echo first",
            )
            .tool("second", "cp kept.dat b.txt");
        translate(&project, tool);
        alone(&project, tool).stdout_has("first").exit(0);
        alone(&project, tool)
            .stdout_lacks("first")
            .any_stderr()
            .exit(0);
        fs::remove_file(project.path("kept.dat")).unwrap();
        alone(&project, tool).stdout_has("first").exit(0);
    }
}

#[test]
fn the_commands_of_a_reading_run_again_after_a_clean() {
    for tool in TOOLS {
        let project = Project::new().makefile(
            r"
            !IF [mkdir obj] || [echo one> one.h] || [echo two> two.h]
            !ENDIF
            obj\out.txt:
                @copy two.h $@ >nul
            clean:
                @rmdir /s /q obj
                @del two.h
            ",
        );
        translate(&project, tool);
        alone(&project, tool).any_stdout().exit(0);
        project.attempt(&[tool, "clean"]).unwrap();
        alone(&project, tool).any_output().exit(0);
        project.has("obj/out.txt");
    }
}

#[test]
fn a_copied_tree_does_not_build_from_the_sources_of_the_original() {
    let project = Project::new()
        .makefile("all:\n  @generate > list.mak\n  @$(MAKE) /NOLOGO /F list.mak")
        .files(["a.in"])
        .tool(
            "generate",
            r#"printf 'a.out:\n\t@cp %s/a.in a.out\n' "$PWD""#,
        );
    translate(&project, "ninja");
    project
        .run(
            "sh",
            [
                "-c",
                "cp -Rp . ../other && cd ../other && PATH=../tools:/usr/bin:/bin ninja",
            ],
        )
        .any_stdout()
        .stderr_has("'list.mak' is not what was observed")
        .exit(1);
    assert_stays_valid(&project, "ninja");
}
