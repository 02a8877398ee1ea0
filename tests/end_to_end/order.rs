//! The order that makefiles state only by position holds by every route.
//!
//! Ninja and GNU make choose their own schedules, so a `sleep` gives a missing edge the time to
//! show. Our own builds skip it: `dialect::tables::build::tests::order` tests the same orders with
//! a fake runner, whose jobs always end in the worst order.

use crate::harness::{Project, Route};

const NO_CALLBACK: &str = "0 calling nmake";

/// A compiler that, unlike clang-cl, minds shared databases and precompiled headers.
const STRICT_COMPILER: &str = r#"
    for a; do case $a in *.c) n=${a%.c};; /FS) fs=1;; /Zi) zi=1;; /Yc*) yc=1;; /Yu*) yu=1;; esac; done
    if [ "$zi" ] && [ ! "$fs" ]; then mkdir pdb.lock || exit 1; sleep 0.2; rmdir pdb.lock; fi
    if [ "$yu" ]; then test -e all.pch || exit 1; fi
    if [ "$yc" ]; then sleep 0.2; touch all.pch; fi
    if grep -q made.h "$n.c"; then test -e made.h || exit 1; fi
    touch "$n.obj"
"#;

fn by_every_route(project: impl Fn() -> Project, check: impl Fn(&crate::harness::Routed)) {
    for route in Route::ALL {
        let is_translated = route.tool().is_some();
        let project = if is_translated {
            project()
        } else {
            project().tool("sleep", "true")
        };
        check(&route.prepare(project, NO_CALLBACK));
    }
}

#[test]
fn a_pseudotarget_asked_for_alone_runs_alone() {
    let makefile = r"
        all : one two three
        other : three one
        one : setup
            @sleep 0.1
            @echo one>>ran.log
        two : setup
            @echo two>>ran.log
        three :
            @sleep 0.1
            @echo three>>ran.log
        setup :
            @echo setup>>ran.log
    ";
    by_every_route(
        || Project::new().makefile(makefile),
        |build| {
            build
                .runs("", "setup one two three")
                .runs("two", "setup two")
                .runs("three", "three");
            build.runs("other", "three setup one");
        },
    );
}

#[test]
fn cleaning_belongs_to_the_goal_that_asks_for_it() {
    for first in [
        "all : out.txt\nrebuild : clean all\n",
        "rebuild : clean all\nall : out.txt\n",
    ] {
        let rest = "clean :\n\t-@del out.txt 2>nul\n\t@echo clean>>ran.log\n\
                    out.txt :\n\t@echo x> $@\n\t@echo out>>ran.log\n";
        by_every_route(
            || Project::new().file("makefile", [first, rest].concat()),
            |build| {
                build
                    .runs("all", "out")
                    .runs("all", "")
                    .runs("rebuild", "clean out");
                build
                    .runs("out.txt", "")
                    .runs("clean", "clean")
                    .runs("all", "out");
            },
        );
    }
}

#[test]
fn a_goal_that_builds_on_the_default_runs_each_pseudotarget_once() {
    let makefile = r"
        all : first check
        install : all check copy
        first :
            @echo first>>ran.log
        check :
            @echo check>>ran.log
        copy :
            @echo copy>>ran.log
    ";
    by_every_route(
        || Project::new().makefile(makefile),
        |build| {
            build.runs("install", "first check copy");
        },
    );
}

#[test]
fn a_setting_reaches_only_the_goal_that_makes_it() {
    let makefile = r"
        help :
            @echo help>>ran.log
        debug : set-debug out.txt show
        release : set-release out.txt show
        set-debug :
            @set MODE=debug
        set-release :
            @set MODE=release
        out.txt : FORCE
            @echo made-%%MODE%%>>ran.log
        show :
            @echo shown-%%MODE%%>>ran.log
        FORCE :
    ";
    by_every_route(
        || Project::new().makefile(makefile),
        |build| {
            build
                .runs("release", "made-release shown-release")
                .runs("debug", "made-debug shown-debug");
        },
    );
}

#[test]
fn a_lasting_cd_moves_the_later_targets() {
    let makefile = r"
        all : enter out.txt
        enter :
            @cd sub
        out.txt :
            @echo x> $@
            @echo out>>..\ran.log
    ";
    by_every_route(
        || Project::new().directory("sub").makefile(makefile),
        |build| {
            build
                .runs("", "out")
                .runs("", "")
                .project
                .has("sub/out.txt");
        },
    );
}

#[test]
fn compiles_wait_for_headers_and_share_a_database() {
    let makefile = r"
        all : made.h first.obj a.obj b.obj
        made.h :
            @sleep 0.2
            @echo x> $@
        first.obj : first.c
            cl /c /Zi /Ycall.h first.c
        .c.obj :
            cl /c /Zi /Yuall.h $<
    ";
    let project = || {
        let project = Project::new()
            .tool("cl", STRICT_COMPILER)
            .makefile(makefile);
        project.file("first.c", "made.h").files(["a.c", "b.c"])
    };
    by_every_route(project, |build| {
        build.runs("", "").project.has("a.obj").has("b.obj");
    });
}

#[test]
fn an_import_library_is_known_to_come_from_its_link() {
    let makefile = r"
        all : z.dll app.exe
        z.dll : z.obj
            @link /dll /out:$@ z.obj
        app.exe : z.lib
            @link /out:$@ z.lib
    ";
    let link = r"
        case $1 in /dll) sleep 0.1; touch z.dll z.lib; echo dll;; *) cat z.lib >app.exe; echo app;; esac >>ran.log
    ";
    by_every_route(
        || {
            Project::new()
                .tool("link", link)
                .files(["z.obj"])
                .makefile(makefile)
        },
        |build| {
            build
                .runs("", "dll app")
                .runs("", "")
                .edit("z.obj", "new")
                .runs("", "dll app");
        },
    );
}

#[test]
fn times_pass_through_targets_without_commands() {
    let makefile = r"
        out.txt : outer.h dir
            @echo x> $@
            @echo x> dir\side.txt
            @echo out>>ran.log
        outer.h : inner.h
        dir :
            @mkdir dir
    ";
    by_every_route(
        || {
            Project::new()
                .files(["outer.h", "inner.h"])
                .makefile(makefile)
        },
        |build| {
            build.runs("", "out").edit("dir/new.txt", "").runs("", "");
            build
                .edit("inner.h", "x")
                .runs("", "out")
                .edit("outer.h", "x")
                .runs("", "out");
        },
    );
}

#[test]
fn the_blocks_of_a_pseudotarget_run_between_their_dependents() {
    let makefile = r"
        all :: a.txt
            @echo one>>ran.log
        all :: b.txt
            @echo two>>ran.log
        a.txt b.txt :
            @echo x> $@
            @echo $(@B)>>ran.log
    ";
    by_every_route(
        || Project::new().makefile(makefile),
        |build| {
            build.runs("", "a one b two").runs("", "one two");
        },
    );
}

#[test]
fn newer_dependents_are_found_while_building() {
    let makefile = r"
        out.txt : a b c
            @echo all:$?>>ran.log
            !@echo each:$?>>ran.log
            @echo x> $@
    ";
    by_every_route(
        || Project::new().files(["a", "b", "c"]).makefile(makefile),
        |build| {
            build
                .runs("", "all:a b c each:a each:b each:c")
                .edit("b", "x")
                .runs("", "all:b each:b");
        },
    );
}

#[test]
fn a_broken_target_spoils_no_other() {
    let makefile = r"
        good :
            @echo good>>ran.log
        lacking : missing.h
            @echo no>>ran.log
        loop : round
        round : loop
    ";
    by_every_route(
        || Project::new().makefile(makefile),
        |build| {
            build
                .runs("", "good")
                .fails("lacking", "U1073: don't know how to make 'missing.h'");
            build.fails("loop", "U1071").fails("round", "U1071");
        },
    );
}

#[test]
fn a_source_that_an_earlier_command_writes_is_found() {
    let makefile = |writer: &str| {
        format!(
            ".SUFFIXES : .in\nall : setup a.out\nsetup :\n\t@{writer}\n\
             .in.out :\n\t@type $< > $@\n\t@echo out>>ran.log\n"
        )
    };
    for route in Route::ALL {
        let known = Project::new().file("makefile", makefile("if not exist a.in echo x> a.in"));
        route
            .prepare(known, NO_CALLBACK)
            .runs("", "out")
            .runs("", "");
        let hidden = Project::new().tool("hide", "test -e a.in || echo x >a.in");
        let hidden = hidden.file("makefile", makefile("hide"));
        route
            .prepare(hidden, "'a.out': its source does not exist yet")
            .runs("", "out")
            .runs("", "");
    }
}
