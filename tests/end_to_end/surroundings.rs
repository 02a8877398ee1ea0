//! A translation among deleted and future-dated makefiles, other nmakes, and make's own arguments.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use crate::harness::{Project, Route};

/// It refuses long options, as Microsoft's does.
const OTHER_NMAKE: &str = r"
    case $* in *--*) echo 'invalid option' >&2; exit 2; esac
    echo other >>ran.log
";

#[test]
fn a_deleted_makefile_makes_nothing_stale() {
    for route in Route::TRANSLATED {
        let project = Project::new().file("rules.mak", "").makefile(
            "
            !INCLUDE rules.mak
            note.txt : makefile rules.mak
                @echo made>>ran.log
                @echo x>$@
            ",
        );
        let built = route.prepare(project, "");
        built.runs("", "made").runs("", "");
        built.edit("rules.mak", "A = 1\n").runs("", "made");

        for makefile in ["makefile", "rules.mak"] {
            fs::remove_file(built.project.path(makefile)).unwrap();
        }
        built.runs("", "");
        fs::remove_file(built.project.path("note.txt")).unwrap();
        built.runs("", "made").runs("", "");
    }
}

#[test]
fn the_loss_of_an_optional_makefile_regenerates() {
    for route in Route::TRANSLATED {
        let project = Project::new().file("local.mak", "KIND = local\n").makefile(
            "
            KIND = usual
            !IF EXIST(local.mak)
            !INCLUDE local.mak
            !ENDIF
            all :
                @echo $(KIND)>>ran.log
            ",
        );
        let built = route.prepare(project, "");
        built.runs("", "local");
        fs::remove_file(built.project.path("local.mak")).unwrap();
        built.runs("", "usual");
    }
}

#[test]
fn a_makefile_from_the_future_builds_and_its_edits_still_count() {
    for route in Route::TRANSLATED {
        let project = Project::new().makefile("all :\n @echo first>>ran.log\n");
        let tomorrow = SystemTime::now() + Duration::from_secs(86_400);
        let file = File::open(project.path("makefile")).unwrap();
        file.set_modified(tomorrow).unwrap();

        let built = route.prepare(project, "");
        built.runs("", "first");
        built.edit("makefile", "all :\n @echo second>>ran.log\n");
        built.runs("", "second");
    }
}

#[test]
fn regeneration_and_callbacks_pass_over_another_nmake() {
    for route in Route::TRANSLATED {
        let project = Project::new()
            .makefile("all :\n @echo first>>ran.log\n")
            .file("sub.mak", "sub :\n @echo ours>>ran.log\n")
            .tool("nmake", OTHER_NMAKE);
        let built = route.prepare(project, "");
        built.edit("makefile", "all :\n -@$(MAKE) /f sub.mak\n");
        built.runs("", "ours");
    }
}

#[test]
fn a_regeneration_writes_the_same_file_whatever_make_was_given() {
    let project = Project::new().makefile(
        "
        all :
            @echo [$(MAKEFLAGS)] [$(UNSET)] [$(KEPT)]
        ",
    );
    let first = project.build(["--emit", "make"]).env("KEPT", "old");
    first.any_stderr().exit(0);
    let written = project.read("GNUmakefile");

    project.touch("makefile");
    let before = project.modified("GNUmakefile");
    let arguments = ["-i", "-s", "UNSET=a b", "KEPT=new", "GNUmakefile"];
    project.run("make", arguments).any_output().exit(0);

    assert!(project.modified("GNUmakefile") > before);
    project.holds("GNUmakefile", &written);
}

#[test]
fn a_target_that_is_left_to_nmake_gets_the_macros_of_make() {
    let project = Project::new().makefile(
        "
        LEVEL = usual
        all : unpack late.out
        unpack :
            @unpack
        .SUFFIXES : .in
        .in.out :
            @echo $(LEVEL)>>ran.log
        ",
    );
    let project = project.tool("unpack", "touch late.in");
    let report = project.build(["--emit", "make"]);
    report.stderr_has("1 calling nmake").exit(0);

    project.run("make", ["LEVEL=a b"]).any_output().exit(0);
    assert_eq!(project.read("ran.log").trim(), "a b");
}

#[test]
fn make_keeps_a_precious_target_and_ninja_says_that_it_cannot() {
    let project = Project::new()
        .makefile(
            "
            .PRECIOUS : kept.txt
            kept.txt lost.txt :
                @interrupt $@
            ",
        )
        .tool("interrupt", r#"echo half >"$1"; kill -TERM $$"#);
    let report = project.build(["--emit", "ninja"]);
    report.stderr_has("1 approximated").exit(0);

    // GNU make treats a command that a signal has ended as it treats its own interrupt.
    let report = project.build(["--emit", "make"]);
    report.stderr_has("0 approximated").exit(0);
    let goals = ["-k", "kept.txt", "lost.txt"];
    project.run("make", goals).any_output().exit(2);
    project.has("kept.txt").lacks("lost.txt");
}

#[test]
fn no_line_of_the_heading_or_the_regeneration_grows_with_the_arguments() {
    let project = Project::new().makefile("all :\n");
    let long = "./".repeat(150) + "makefile";
    for (format, file) in [("make", "GNUmakefile"), ("ninja", "build.ninja")] {
        project.build(["/C", "/F", &long, "--emit", format]).exit(0);
        assert!(project.read(file).lines().all(|line| line.len() <= 200));
    }
}

#[test]
fn a_target_may_be_named_like_a_directive_of_make() {
    let makefile = "all : include export\ninclude export :\n @echo $@>>ran.log\n";
    let built = Route::Make.prepare(Project::new().makefile(makefile), "");
    built.runs("include", "include").runs("export", "export");
}

/// Two programs stand for the nmakes. Only the one in `ours` takes long options.
#[cfg(target_os = "linux")]
#[test]
fn the_scripts_for_windows_pass_over_another_nmake() {
    let program = r#"
        #include <stdio.h>
        #include <string.h>
        int main(int count, char **words) {
            if (count > 1 && strcmp(words[1], "--version") == 0) return !OURS;
            printf("ours=%d", OURS);
            for (int i = 1; i < count; i++) printf(" [%s]", words[i]);
            return 0;
        }
    "#;
    let programs = r#"
        all :
            @mkdir "other (x86)" ours
            @cl /nologo /DOURS=0 "/Feother (x86)\nmake.exe" program.c
            @cl /nologo /DOURS=1 /Feours\nmake.exe program.c
    "#;
    let project = Project::new().with_wine().text("program.c", program);
    let project = project.text("programs.mak", programs);
    let project = project.makefile("all :\n -$(MAKE) /f sub.mak\n");
    let compile = project.build(["--toolchain", "llvm", "/F", "programs.mak"]);
    compile.any_output().exit(0);
    let emit = ["/C", "A=50% & b", "--emit", "ninja", "--host", "windows"];
    project.build(emit).exit(0);

    project
        .build(["/C", "--emit", "make", "--host", "windows"])
        .exit(0);
    assert!(project.read("GNUmakefile").contains("callback.cmd"));

    let root = project.root().display().to_string().replace('/', "\\");
    let path = format!(r"Z:{root}\other (x86);Z:{root}\ours");
    let regenerate = ["cmd", "/c", r"build.ninja.d\regenerate.cmd"];
    let run = project.run("wine", regenerate).env("WINEPATH", &path);
    run.stdout_has("ours=1 [--regenerating] [A=50% & b] [--emit]")
        .exit(0);

    let callback = [
        "cmd",
        "/c",
        r"build.ninja.d\callback.cmd",
        "cmd",
        "/c",
        "nmake",
        "x",
    ];
    let run = project.run("wine", callback).env("WINEPATH", &path);
    run.prints("ours=1 [x]");

    let other = format!(r"Z:{root}\other (x86)");
    project
        .run("wine", regenerate)
        .env("WINEPATH", other)
        .exit(0);
}
