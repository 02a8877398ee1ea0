//! Recursive calls become one graph where that is safe, and call nmake back where it is not.

use crate::harness::{Project, Route};

const LIBRARY: &str = r"
    all : x.lib
    x.lib : x.c
        @type x.c > $@
        @echo lib$(MODE)>>..\ran.log
    clean :
        -@del x.lib 2>nul
        @echo clean>>..\ran.log
";

fn with_library(makefile: &str) -> Project {
    Project::new()
        .file("lib/x.c", "x")
        .text("lib/makefile", LIBRARY)
        .makefile(makefile)
}

#[test]
fn a_parent_uses_what_its_child_makes() {
    let makefile = r"
        all : library app.exe
        library :
            @echo before>>ran.log
            @cd lib && $(MAKE) /NOLOGO MODE=1 && cd ..
            @echo after>>ran.log
        app.exe : lib\x.lib
            @type $** > $@
            @echo app>>ran.log
        clean :
            @cd lib
            @$(MAKE) /NOLOGO MODE=1 clean
        rebuild : clean-all all
        clean-all :
            @cd lib && $(MAKE) /NOLOGO MODE=1 clean
    ";
    for route in Route::ALL {
        let build = route.prepare(with_library(makefile), "0 calling nmake");
        build
            .runs("", "before lib1 after app")
            .runs("", "before after");
        build
            .edit("lib/x.c", "y")
            .runs("", "before lib1 after app")
            .runs("clean", "clean");
        build.runs("rebuild", "clean before lib1 after app");
    }
}

#[test]
fn two_calls_that_make_one_file_differently_are_not_merged() {
    let makefile = r"
        one :
            @cd lib && $(MAKE) /NOLOGO MODE=1
        two :
            @cd lib && $(MAKE) /NOLOGO MODE=2
    ";
    for route in Route::ALL {
        let build = route.prepare(with_library(makefile), "makes the same files differently");
        build
            .runs("two", "lib2")
            .edit("lib/x.c", "y")
            .runs("one", "lib1");
    }
}

#[test]
fn a_makefile_may_call_itself_with_other_macros() {
    let makefile = r"
        all :
            @$(MAKE) /NOLOGO CFG=a build
            @$(MAKE) /NOLOGO CFG=b build
        build : out-$(CFG).txt
        out-$(CFG).txt :
            @echo x> $@
            @echo $(CFG)-%%CFG%%>>ran.log
    ";
    for route in Route::ALL {
        route
            .prepare(Project::new().makefile(makefile), "0 calling nmake")
            .runs("", "a-a b-b")
            .runs("", "");
    }
}

#[test]
fn a_child_whose_include_the_build_writes_is_called_back() {
    let makefile = r"
        all :
            @echo MODE = 7 > lib\mode.mk
            @cd lib && $(MAKE) /NOLOGO /F outer.mk
    ";
    for route in Route::ALL {
        let project = with_library(makefile).file("lib/mode.mk", "MODE = 0\n");
        let project = project.file("lib/outer.mk", "!INCLUDE mode.mk\n!INCLUDE makefile\n");
        route
            .prepare(
                project,
                "makefile(3) : cd lib && nmake /NOLOGO /F outer.mk: the build writes 'mode.mk'",
            )
            .runs("", "lib7");
    }
}

#[test]
fn a_call_for_a_file_runs_only_when_that_file_is_stale() {
    let makefile = r"
        lib\x.lib : stamp
            @cd lib && $(MAKE) /NOLOGO
    ";
    for route in Route::ALL {
        let build = route.prepare(
            with_library(makefile).files(["stamp"]),
            "only when its target is out of date",
        );
        build.runs("", "lib").edit("lib/x.c", "y").runs("", "");
    }
}

#[test]
fn editing_a_childs_makefile_regenerates() {
    for route in Route::TRANSLATED {
        let build = route.prepare(
            with_library("all :\n\t@cd lib && $(MAKE)\n"),
            "0 calling nmake",
        );
        build
            .runs("", "lib")
            .edit("lib/makefile", "all :\n\t@echo new>>..\\ran.log\n")
            .runs("", "new");
    }
}

#[test]
fn what_a_called_back_child_makes_is_followed_in_one_run() {
    let makefile = r"
        all : library other.txt app.exe
        library :
            @cd lib && $(MAKE) /NOLOGO >nul
        other.txt :
            @echo x> $@
        app.exe : lib\x.lib
            @type $** > $@
            @echo app>>ran.log
    ";
    for route in Route::TRANSLATED {
        let build = route.prepare(with_library(makefile), "1 calling nmake");
        build
            .runs("", "lib app")
            .edit("lib/x.c", "y")
            .runs("", "lib app")
            .runs("", "");
        // Now the library exists, and looks like a source.
        let build = route.prepare(build.project, "1 calling nmake");
        build.edit("lib/x.c", "z").runs("", "lib app").runs("", "");
    }
}

const PART: &str = r"
    out.txt :
        @echo $(WHO)$(HOW)> $@
        @echo $(WHO)$(HOW)>>..\ran.log
";

fn with_parts(recipe: &str) -> Project {
    Project::new()
        .makefile(&format!("all :\n\t@{recipe}\n"))
        .text("a/makefile", PART)
        .text("b/makefile", PART)
}

#[test]
fn calls_are_followed_through_for_if_and_cmd() {
    for recipe in [
        r#"for %%d in (a b) do @cmd /c "cd %%d && $(MAKE) WHO=%%d HOW=1""#,
        r"for %%d in (a b c) do @if exist %%d\makefile (pushd %%d & $(MAKE) WHO=%%d HOW=1 & popd)",
        r#"set "HOW=1" && cd a && $(MAKE) WHO=a && cd ..\b && call $(MAKE) WHO=b"#,
    ] {
        for route in Route::ALL {
            let build = route.prepare(with_parts(recipe), "0 calling nmake");
            build.runs("", "a1 b1").runs("", "");
        }
    }
}

#[test]
fn the_report_says_what_a_followed_loop_has_changed() {
    let recipe =
        r"for %%d in (a c) do @if exist %%d\makefile (pushd %%d & $(MAKE) & $(MAKE) & popd)";
    with_parts(recipe)
        .build(["--emit", "ninja", "--explain"])
        .stderr_has("a call that fails stops the build, where the line would go on")
        .stderr_has(": c/makefile does not exist")
        .exit(0);
}

#[test]
fn what_a_followed_line_prints_stays_text() {
    let project = with_parts("echo in ^(a^) ^& more^>x && cd a && $(MAKE)");
    project
        .build(["--emit", "ninja"])
        .stderr_has("0 calling nmake")
        .exit(0);
    project
        .run("ninja", [])
        .stdout_has("in (a) & more>x")
        .exit(0);
    project.lacks("x");
}

#[test]
fn a_line_that_depends_on_the_build_calls_nmake() {
    for (recipe, reason) in [
        (
            r"if not exist a\out.txt (cd a && $(MAKE))",
            "the build writes 'a/out.txt'",
        ),
        ("cd %WHERE%a && $(MAKE)", "as it is now"),
        (
            "cd a && $(MAKE) HOW=%HOW%",
            "depends on an environment variable",
        ),
        (
            "cd a && $(MAKE) || $(MAKE) other",
            "does something else if the call fails",
        ),
        ("cd a & $(MAKE) & cd ..", "its failure is ignored"),
        ("cd a && $(MAKE) >log", "it is redirected"),
        // The line is followed whole or not at all.
        (r"cd a && $(MAKE) && $(MAKE) /K", "1 calling nmake"),
    ] {
        with_parts(&recipe.replace('%', "%%"))
            .build(["--emit", "ninja"])
            .stderr_has(reason)
            .exit(0);
    }
}

#[test]
fn a_database_has_the_compiles_of_calls_that_may_fail_or_not_run() {
    let project = Project::new()
        .makefile(
            "all : a.lib\n\t-for %%d in (b) do cd %%d && $(MAKE)\na.lib :\n\tcd a && $(MAKE)\n",
        )
        .text("a/makefile", "one.obj : one.c\n")
        .text("b/makefile", "two.obj : two.c\n")
        .files(["a/one.c", "b/two.c"]);
    project.build(["--emit", "compdb"]).any_output().exit(0);
    let database = project.read("compile_commands.json");
    assert!(
        database.contains("a/one.c") && database.contains("b/two.c"),
        "{database}"
    );
}

#[test]
fn calls_with_other_variables_share_no_file() {
    let translate = |first: &str, second: &str| {
        let recipe =
            format!("{first}\n\t@cd a && $(MAKE) N=1\n\t@{second}\n\t@cd a && $(MAKE) N=2");
        with_parts(&recipe)
            .build(["--emit", "ninja"])
            .stderr_has(if first == second {
                "0 calling nmake"
            } else {
                "makes the same files differently"
            })
            .exit(0);
    };
    translate("set CL=/Od", "set CL=/O2");
    translate("set CL=/Od", "set CL=/Od");
}

#[test]
fn a_file_that_is_there_does_not_follow_an_object_that_calls_nmake() {
    let makefile = r"
        all : a.obj config.h
        a.obj : a.c
            $(MAKE) other
            cl /c a.c
        config.h : config.ac
            copy config.ac $@
        other :
    ";
    let project = Project::new()
        .makefile(makefile)
        .files(["a.c", "config.ac"]);
    project.build(["/C", "--emit", "ninja"]).exit(0);
    let ninja = project.read("build.ninja");
    assert!(!ninja.contains("build config.ac"), "{ninja}");
}

#[test]
fn a_call_for_a_file_is_followed_if_it_has_no_other_source() {
    let makefile = r"
        app.exe : lib\x.lib
            @type $** > $@
            @echo app>>ran.log
        lib\x.lib : lib\x.c
            @cd lib
            @$(MAKE) /NOLOGO
            @cd ..
    ";
    for route in Route::ALL {
        let build = route.prepare(with_library(makefile), "0 approximated, 0 calling nmake");
        build.runs("", "lib app").runs("", "");
        build.edit("lib/x.c", "y").runs("", "lib app");
    }
}

#[test]
fn the_first_call_of_a_recipe_makes_a_file_for_the_later_ones() {
    let makefile = r"
        all :
            @cd lib && $(MAKE) /NOLOGO MODE=1
            @cd lib && $(MAKE) /NOLOGO MODE=2
    ";
    for route in Route::ALL {
        route
            .prepare(with_library(makefile), "0 calling nmake")
            .runs("", "lib1");
        let makefile =
            format!("{makefile}    two :\n            @cd lib && $(MAKE) /NOLOGO MODE=2\n");
        route
            .prepare(with_library(&makefile), "1 calling nmake")
            .runs("two", "lib2");
    }
}

#[test]
fn a_file_that_is_deleted_between_two_calls_is_made_twice() {
    for between in [
        r"cd lib && $(MAKE) /NOLOGO clean",
        r"del lib\*.lib & echo clean>>ran.log",
    ] {
        let call = "\t@cd lib && $(MAKE) /NOLOGO\n";
        let makefile = format!("all :\n{call}\t@{between}\n{call}");
        for route in Route::ALL {
            route
                .prepare(with_library(&makefile), "files are deleted in between")
                .runs("", "lib clean lib");
        }
    }
}

#[test]
fn a_batch_file_that_starts_nmake_is_reported() {
    with_library("all :\n\t@call build.bat\n")
        .file("build.bat", "cd lib\r\nnmake\r\n")
        .build(["--emit", "ninja"])
        .stderr_has("makefile(2) : its batch file starts nmake")
        .exit(0);
}

#[test]
fn an_inline_file_does_not_make_the_commands_of_two_calls_differ() {
    let makefile = "all :\n\t@$(MAKE) /NOLOGO out.txt\nout.txt :\n\t@type << >$@\ntext\n<<\n";
    for route in Route::TRANSLATED {
        let build = route.prepare(Project::new().makefile(makefile), "0 calling nmake");
        assert_eq!(
            build.runs("", "").project.read("out.txt").trim_end(),
            "text"
        );
    }
}
