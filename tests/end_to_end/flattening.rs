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
            @if exist lib cd lib && $(MAKE) /NOLOGO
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
