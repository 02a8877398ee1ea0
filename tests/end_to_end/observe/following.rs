//! The calls that only an observed translation follows, in its graph or in a nested one.

use crate::harness::{Project, Route, Routed};

const LIBRARY: &str = r"
    all : x.lib
    x.lib : x.c
        @type x.c > $@
        @echo lib$(MODE)>>..\ran.log
    clean :
        @del x.lib
        @echo clean>>..\ran.log
    broken :
        @exit 3
    version :
        @echo 1.2
";

const FLAT: &str = "0 calling nmake";
const NESTED: &str = "nested translations stand for its calls";

/// A script that hides a part of its work from the watcher, as a Windows program does.
const HALF_SEEN: &str = "setsid true";

fn with_library(makefile: &str) -> Project {
    Project::new()
        .file("lib/x.c", "x")
        .text("lib/makefile", LIBRARY)
        .makefile(makefile)
}

/// Translates the project, and then puts a program that fails in the place of nmake.
#[track_caller]
fn translate(project: Project, route: Route, reported: &str) -> Routed {
    project
        .build(["--emit", route.tool().unwrap(), "--observe"])
        .stderr_has(reported)
        .any_output()
        .exit(0);
    assert_eq!(
        project.path("build.ninja.d/calls.sh").exists()
            || project.path("GNUmakefile.d/calls.sh").exists(),
        reported == NESTED
    );
    let project = project.tool("nmake", "echo nmake is gone >&2; exit 97");
    Routed { project, route }
}

#[test]
fn a_call_is_followed_after_steps_that_may_write_anything() {
    let makefile = r"
        all : setup
            @if exist lib\makefile (cd lib && $(MAKE) /NOLOGO /K)
        setup :
            @setup
    ";
    for route in Route::TRANSLATED {
        let project = with_library(makefile).tool("setup", HALF_SEEN);
        let build = translate(project, route, "/K is left to the build tool");
        build.runs("", "lib").runs("", "");
        build.edit("lib/x.c", "y").runs("", "lib");
    }
}

#[test]
fn a_child_may_make_the_file_whose_recipe_calls_it() {
    let makefile = r"
        app.exe : lib\x.lib
            @type $** > $@
            @echo app>>ran.log
        lib\x.lib :
            @echo Making the library
            @cd lib && $(MAKE) /NOLOGO
    ";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, r"even if 'lib\x.lib' is not");
        build.runs("", "lib app").runs("", "");
        build.edit("lib/x.c", "y").runs("", "lib app");
    }
}

#[test]
fn the_lines_after_a_files_calls_become_its_recipe() {
    let makefile = r"
        copy.lib : lib\x.c
            @cd lib
            @$(MAKE) /NOLOGO
            @copy x.lib ..\copy.lib >nul
            @cd ..
            @echo copied>>ran.log
    ";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, "0 approximated, 0 calling");
        build.runs("", "lib copied").runs("", "");
        build.edit("lib/x.c", "y").runs("", "lib copied");
        build.project.holds("copy.lib", "y");
    }
}

#[test]
fn a_files_call_with_pseudotargets_runs_only_when_the_file_is_stale() {
    let makefile = r"
        lib\x.lib : stamp
            @cd lib && $(MAKE) /NOLOGO version all
    ";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile).files(["stamp"]), route, NESTED);
        build.runs("", "lib").edit("lib/x.c", "y").runs("", "");
        build.edit("stamp", "").runs("", "lib");
    }
}

#[test]
fn a_target_that_only_looks_like_a_file_has_its_calls_followed() {
    let makefile = "lib.all :\n\t@cd lib && $(MAKE) /NOLOGO version all\n";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, FLAT);
        build.runs("", "lib").edit("lib/x.c", "y").runs("", "lib");
    }
}

#[test]
fn a_line_that_no_graph_can_stand_for_starts_a_nested_translation() {
    for line in [
        r"@cd lib && $(MAKE) /NOLOGO >out.log 2>&1",
        r"@cd lib && $(MAKE) /NOLOGO | sort",
        r"-@cd lib && $(MAKE) /NOLOGO all broken",
        r"@cd lib & $(MAKE) /NOLOGO all broken & cd ..",
        r"@cd lib && ($(MAKE) /NOLOGO broken || $(MAKE) /NOLOGO all)",
        r"@cd lib && $(MAKE) /NOLOGO /S TOP=$(MAKEDIR) && copy x.lib y.lib",
        r"@for /f %%d in (list.txt) do @cd %%d && $(MAKE) /NOLOGO",
    ] {
        for route in Route::TRANSLATED {
            let project = with_library(&format!("all :\n\t{line}\n")).file("list.txt", "lib\n");
            let build = translate(project, route, NESTED);
            build.runs("", "lib").runs("", "");
            build.edit("lib/x.c", "y").runs("", "lib");
        }
    }
}

#[test]
fn a_nested_translation_adds_nothing_to_what_its_steps_print() {
    let makefile = "version.txt :\n\t@cd lib && $(MAKE) /NOLOGO version >..\\$@\n";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, NESTED);
        build.runs("", "");
        assert_eq!(build.project.read("version.txt").trim_end(), "1.2");
    }
}

#[test]
fn a_nested_translation_fails_as_its_call_does() {
    let makefile = "all :\n\t@cd lib && $(MAKE) /NOLOGO >nul\n";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, NESTED);
        std::fs::remove_file(build.project.path("lib/x.c")).unwrap();
        let code = if route == Route::Ninja { 1 } else { 2 };
        let run = build.project.run(route.tool().unwrap(), []);
        run.stderr_has("lib/x.c").any_output().exit(code);
    }
}

#[test]
fn a_batch_files_call_is_nested_and_so_are_the_calls_below_it() {
    let build_file = "@cd mid\r\n@nmake /NOLOGO\r\n@cd ..\r\n";
    for route in Route::TRANSLATED {
        let project = with_library("all :\n\t@call build.bat\n")
            .file("build.bat", build_file)
            .file(
                "mid/makefile",
                "all :\n\t@cd ..\\lib && $(MAKE) /NOLOGO MODE=2 >nul\n",
            );
        let build = translate(project, route, NESTED);
        build.runs("", "lib2").runs("", "");
    }
}

#[test]
fn a_line_may_look_for_what_the_build_has_written() {
    let makefile = r"
        all :
            @echo x> ready.txt
            @if exist ready.txt (cd lib && $(MAKE) /NOLOGO)
    ";
    for route in Route::TRANSLATED {
        translate(with_library(makefile), route, NESTED).runs("", "lib");
    }
}

#[test]
fn a_file_is_made_again_after_a_clean() {
    for second in ["1", "2"] {
        let makefile = format!(
            r"
            all :
                @cd lib && $(MAKE) /NOLOGO MODE=1
                @cd lib && $(MAKE) /NOLOGO MODE=1 clean
                @cd lib && $(MAKE) /NOLOGO MODE={second}
            "
        );
        for route in Route::TRANSLATED {
            let build = translate(with_library(&makefile), route, NESTED);
            build.runs("", &format!("lib1 clean lib{second}"));
            build.runs("", &format!("clean lib{second}"));
        }
    }
}

#[test]
fn the_observed_call_of_a_makefile_to_itself_keeps_its_commands() {
    let makefile = r"
        all :
            @$(MAKE) /NOLOGO MODE=1 out.txt
        install : out.txt
            @echo installed>>ran.log
        out.txt :
            @echo $(MODE).> $@
            @echo out$(MODE)>>ran.log
    ";
    for route in Route::TRANSLATED {
        let build = translate(Project::new().makefile(makefile), route, "keeps those");
        build.runs("", "out1").runs("install", "installed");
    }
}

#[test]
fn a_rule_takes_its_source_from_a_step_that_is_not_fully_seen() {
    let makefile = r"
        all : setup a.obj b.obj c.obj
        setup :
            @generate
        b.obj : b.h
        .c.obj :
            @type $< > $@
            @echo $@>>ran.log
    ";
    let script = format!("[ -f a.c ] || touch a.c b.c b.h c.obj; {HALF_SEEN}");
    for route in Route::TRANSLATED {
        let project = Project::new().makefile(makefile).tool("generate", &script);
        let build = translate(project, route, "0 approximated, 0 calling");
        build
            .project
            .run(route.tool().unwrap(), ["-j1"])
            .any_output()
            .exit(0);
        build.project.has("a.obj").has("b.obj");
        build.runs("", "");
    }
}

#[test]
fn a_call_by_a_script_is_reported_and_refused() {
    let project = with_library("all :\n\t@wrapper\n").tool("wrapper", "cd lib && nmake /NOLOGO");
    let text = "'nmake /NOLOGO' in lib: a script or program starts it";
    project
        .build(["--emit", "ninja", "--observe", "--strict"])
        .stderr_has(text)
        .any_output()
        .exit(2);
    project.lacks("build.ninja");
    translate(project, Route::Ninja, "1 calling nmake");
}

#[test]
fn a_call_that_was_not_observed_still_needs_nmake() {
    let makefile = r"
        all :
            @cd lib && ($(MAKE) /NOLOGO || $(MAKE) /NOLOGO clean)
        quiet :
            @cd lib && $(MAKE) /NOLOGO >nul
    ";
    with_library(makefile)
        .build(["--emit", "ninja", "--observe"])
        .stderr_has("2 calling nmake")
        .any_output()
        .exit(0);
}

#[test]
fn a_child_may_write_the_calling_target_beside_its_own() {
    let makefile = r"
        app.exe : lib\x.exp
            @type $** > $@
            @echo app>>ran.log
        lib\x.exp : lib\x.c
            @cd lib && $(MAKE) /NOLOGO /F dll.mak
    ";
    let child = "x.dll : x.c\n\t@type x.c >$@\n\t@type x.c >x.exp\n\t@echo dll>>..\\ran.log\n";
    for route in Route::TRANSLATED {
        let project = with_library(makefile).file("lib/dll.mak", child);
        let build = translate(project, route, FLAT);
        build.runs("", "dll app").runs("", "");
        build.edit("lib/x.c", "y").runs("", "dll app");
    }
}

#[test]
fn a_file_that_is_moved_away_from_its_child_is_not_made_in_every_build() {
    let makefile = r"
        x.lib : lib\x.c
            @cd lib && $(MAKE) /NOLOGO
            @move lib\x.lib $@ >nul
    ";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, NESTED);
        build.runs("", "lib").runs("", "");
    }
}

#[test]
fn what_a_nested_translation_makes_is_followed_in_one_run() {
    let makefile = r"
        all : library app.exe
        library :
            @cd lib && $(MAKE) /NOLOGO >nul
        app.exe : lib\x.lib
            @type $** > $@
            @echo app>>ran.log
    ";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, NESTED);
        build.runs("", "lib app").runs("", "");
        build.edit("lib/x.c", "y").runs("", "lib app").runs("", "");
    }
}

#[test]
fn two_nested_translations_make_a_shared_file_once() {
    let makefile = r"
        all :
            @cd lib && $(MAKE) /NOLOGO MODE=1 >nul
            @cd lib && $(MAKE) /NOLOGO MODE=2 >nul
    ";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, NESTED);
        build.runs("", "lib1").runs("", "");
    }
}

#[test]
fn a_call_is_made_again_for_a_source_that_was_rewritten() {
    let makefile = r"
        all :
            @cd lib && $(MAKE) /NOLOGO
            @sleep 0.05
            @echo y>lib\x.c
            @cd lib && $(MAKE) /NOLOGO
    ";
    for route in Route::TRANSLATED {
        let build = translate(with_library(makefile), route, NESTED);
        build.runs("", "lib lib");
        assert_eq!(build.project.read("lib/x.lib").trim_end(), "y");
    }
}

#[test]
fn a_makefile_calls_itself_in_stages_after_a_clean() {
    let makefile = r"
        all : clean first
        clean :
            @if exist out.txt del out.txt
            @prepare
        first :
            @$(MAKE) /NOLOGO second
        second :
            @$(MAKE) /NOLOGO third
        third :
            @$(MAKE) /NOLOGO out.txt
        out.txt :
            @echo x> $@
            @echo out>>ran.log
    ";
    for route in Route::TRANSLATED {
        let project = Project::new().makefile(makefile).tool("prepare", HALF_SEEN);
        let build = translate(project, route, FLAT);
        build.runs("", "out").runs("", "out");
    }
}

#[test]
fn a_makefile_may_get_its_list_of_headers_in_the_second_build() {
    let makefile = r"
        all :
            @$(MAKE) /NOLOGO depend
            @cd lib && $(MAKE) /NOLOGO
        depend :
            @depend
        # DO NOT DELETE THIS LINE
    ";
    let script = "if [ -f makefile ] && [ -f lib/x.lib ]; then echo 'a.obj : a.h' >>makefile; fi";
    for route in Route::TRANSLATED {
        let project = with_library(makefile).tool("depend", script);
        let build = translate(project, route, FLAT);
        build.runs("", "lib").runs("", "");
        assert!(build.project.read("makefile").contains("a.h"));
        build.edit("lib/x.c", "y").runs("", "lib");
    }
}
