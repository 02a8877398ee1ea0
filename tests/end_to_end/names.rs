//! Windows' rules for the names of targets and dependents.

use crate::harness::{Project, Route};

#[test]
fn nul_needs_no_rule_and_is_always_newer() {
    for route in Route::ALL {
        let project = Project::new().files(["page.in", "clean"]).makefile(
            "
            page.out : page.in NUL
                @echo page>>ran.log
                @copy page.in page.out >nul
            clean : nul
                @echo clean>>ran.log
            ",
        );
        route
            .prepare(project, "")
            .runs("", "page")
            .runs("", "page")
            .runs("clean", "clean");
    }
}

#[test]
fn nul_in_a_directory_stands_for_the_directory() {
    for route in Route::ALL {
        let project = Project::new().makefile(
            r"
            obj\a.txt : obj\nul
                @echo a>>ran.log
                @echo a>$@
            obj\nul :
                @echo made>>ran.log
                @mkdir obj
            ",
        );
        route.prepare(project, "").runs("", "made a").runs("", "");
    }
}

#[test]
fn nul_can_be_tested_and_read() {
    let project = Project::new().directory("here").makefile(
        r"
        !INCLUDE nul
        !IF EXIST(nul) && EXIST(here\nul) && !EXIST(gone\nul)
        !MESSAGE as on Windows
        !ENDIF
        ",
    );
    project
        .build(["/F", "NUL", "/F", "makefile"])
        .prints("as on Windows\n");
}

#[test]
fn a_final_dot_is_no_part_of_a_name() {
    for route in Route::ALL {
        let project = Project::new().file("sub/notes", "one").makefile(
            r"
            all : result
            result. : sub.\notes.
                @echo copied>>ran.log
                @copy $** $@ >nul
            ",
        );
        let routed = route.prepare(project, "");
        routed
            .runs("", "copied")
            .runs("", "")
            .edit("sub/notes", "two")
            .runs("", "copied");
        routed.project.holds("result", "two");
    }
}

#[test]
fn two_spellings_with_commands_are_two_targets() {
    for route in Route::ALL {
        let project = Project::new().makefile(
            r"
            all : pack .\Pack
            .\pack :
                @echo dotted>>ran.log
            pack :
                @echo plain>>ran.log
            other : sub\..\pack
            ",
        );
        let routed = route.prepare(project, "");
        routed
            .runs("", "plain dotted")
            .runs("pack", "plain")
            .runs("other", "plain");
        if route.tool().is_none() {
            routed.runs(r".\pack", "dotted");
        }
    }
}

#[test]
fn a_pseudotarget_may_have_the_name_of_its_output_directory() {
    for route in Route::ALL {
        let project = Project::new().makefile(
            r"
            Release : .\Release\app.txt
            .\Release\app.txt : .\Release
                @echo app>>ran.log
                @echo app>$@
            .\Release :
                @if not exist Release mkdir Release
            ",
        );
        route
            .prepare(project, "")
            .runs("", "app")
            .project
            .has("Release/app.txt");
    }
}

#[test]
fn another_spelling_without_commands_adds_dependents() {
    let project = Project::new().files(["a.in", "a.h"]).makefile(
        r"
        a.out : a.in
            @echo $**
        .\a.out : a.h
        ",
    );
    project.build([]).prints("a.in a.h\n");
}

#[test]
fn a_missing_name_on_a_share_says_why() {
    let project = Project::new().makefile(r"all : \\depot\tools\a.lib");
    project
        .build([])
        .stderr_has(r"is on '\\depot', which is not mapped")
        .exit(2);
}

#[test]
fn a_wildcard_in_a_goal_stands_for_the_files_that_match() {
    let makefile = "a.out b.out : new.in\n\t@echo $@\nall :\n\t@$(MAKE) /NOLOGO b*.OUT\n";
    let project = Project::new()
        .makefile(makefile)
        .files(["a.out", "b.out", "new.in"]);
    project
        .touch("new.in")
        .build(["*.out"])
        .prints("a.out\nb.out\n");
    project.build(["all"]).prints("b.out\n");
    project
        .build(["*.none"])
        .stops("NMAKE : fatal error U1073: don't know how to make '*.none'");
}

#[test]
fn targets_and_commands_agree_on_the_root_of_a_mapped_drive() {
    for route in Route::ALL {
        let project = Project::new().file("nmake.toml", "[drives]\nW = \".\"\n");
        let project = project.file("Src/a.in", "one").directory("out").makefile(
            r"
            all : ..\out\b.txt
            ..\out\b.txt : \out\a.txt
                @echo b>>ran.log
                @copy $** $@ >nul
            \out\a.txt : \src\A.in
                @echo a>>ran.log
                @copy $** $@ >nul
            ",
        );
        let routed = route.prepare(project, "");
        routed
            .runs("", "a b")
            .runs("", "")
            .edit("Src/a.in", "two")
            .runs("", "a b");
        routed.project.holds("out/b.txt", "two");
    }
}
