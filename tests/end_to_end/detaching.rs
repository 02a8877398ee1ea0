//! `--detach`: the final translation.

use std::fs;
use std::path::Path;

use crate::harness::{Project, Route, Routed};

const FILES: [(Route, &str, &str); 2] = [
    (Route::Ninja, "ninja", "build.ninja"),
    (Route::Make, "make", "GNUmakefile"),
];

/// `all` can do without nmake. `check` and `release` cannot.
const WITH_CALLBACK: &str = "
    all :
        @echo all>>ran.log
    check : all
        -@$(MAKE) /f tests.mak
        @type <<
    <<
    release : check
    clean :
        @echo clean>>ran.log
    again : clean check
";

/// Each line of the file, or of the files below it, that has nmake's name.
fn mentions(path: &Path) -> Vec<String> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries
            .flat_map(|it| mentions(&it.unwrap().path()))
            .collect();
    }
    let text = String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
    let lines = text
        .lines()
        .filter(|it| it.to_lowercase().contains("nmake"));
    lines
        .map(|it| format!("{}: {it}", path.display()))
        .collect()
}

#[track_caller]
fn assert_one_comment(project: &Project, file: &str) {
    let mut found = mentions(&project.path(file));
    found.extend(mentions(&project.path(&format!("{file}.d"))));
    assert!(found.len() == 1 && found[0].contains(": # "), "{found:#?}");
}

/// The project without its makefile, where any start of nmake fails.
fn on_its_own(project: Project, route: Route, makefile: &str) -> Routed {
    fs::remove_file(project.path(makefile)).unwrap();
    let project = project.tool("nmake", "echo nmake>>ran.log; exit 1");
    Routed { project, route }
}

#[test]
fn it_builds_without_nmake_or_the_makefile() {
    for (route, format, file) in FILES {
        let project = Project::new().files(["in.txt"]).makefile(
            "
            out.txt : in.txt makefile
                @copy in.txt out.txt >nul
                @echo made>>ran.log
            broken : missing.txt
            ",
        );
        // What an earlier translation has left must go too.
        project.build(["/C", "--emit", format]).exit(0);
        project.build(["/C", "--emit", format, "--detach"]).exit(0);
        assert_one_comment(&project, file);

        assert!(!project.read(file).contains(" in.txt makefile"));

        let built = on_its_own(project, route, "makefile");
        built.runs("", "made").runs("", "");
        built.edit("in.txt", "new").runs("", "made");
    }
}

#[test]
fn no_dialect_host_or_toolchain_leaves_a_mention() {
    let recipe = "a.obj : a.c\n\tcl /c a.c\n\tlib @<<\na.obj\n<<\n\tif exist a.lib del a.lib\n";
    for (_, format, file) in FILES {
        for options in [
            ["--host", "windows"],
            ["--toolchain", "llvm"],
            ["--dialect", "omake"],
        ] {
            let project = Project::new().files(["a.c"]).file("makefile", recipe);
            let [option, value] = options;
            let run = project.build(["--emit", format, "--detach", option, value]);
            run.any_stderr().exit(0);
            assert_one_comment(&project, file);
        }
    }
}

#[test]
fn an_att_translation_builds_on_its_own() {
    for (route, format, file) in FILES {
        let makefile = "out : Makefile\n\tsilent echo made >>ran.log\n\tignore touch $(<)\n";
        let project = Project::new().file("Makefile", makefile);
        let run = project.nmake(["--dialect=att", "--emit", format, "--detach"]);
        run.any_stderr().exit(0);
        assert_one_comment(&project, file);

        on_its_own(project, route, "Makefile")
            .runs("", "made")
            .runs("", "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_observed_translation_makes_its_calls_on_its_own() {
    for (route, format, file) in FILES {
        let project = Project::new()
            .makefile(
                "
                all : written.mak
                    @$(MAKE) /f written.mak
                    -@$(MAKE) /f sub.mak
                written.mak :
                    @copy model.txt $@ >nul
                ",
            )
            .file("model.txt", "first :\n @echo first>>ran.log\n")
            .file("sub.mak", "second :\n @echo second>>ran.log\n");
        let run = project.build(["--emit", format, "--observe", "--detach"]);
        run.any_output().exit(0);
        assert_one_comment(&project, file);

        fs::remove_file(project.path("sub.mak")).unwrap();
        on_its_own(project, route, "makefile").runs("", "first second");
    }
}

#[test]
fn a_call_of_nmake_is_an_error_with_its_line_and_nothing_is_written() {
    let project = Project::new().makefile(WITH_CALLBACK);
    project
        .build(["--emit", "make", "--detach"])
        .stderr_has("makefile(4) : fatal error U1904: --detach: this calls nmake: ")
        .stderr_has("  note: drop the '-'")
        .stderr_has("other targets do; --prune leaves those out")
        .exit(2);

    for goal in ["release", "again"] {
        project
            .build(["--emit", "make", "--detach", "--prune", goal])
            .stderr_has("makefile(4) : fatal error")
            .stderr_has("the goals cannot do without nmake")
            .exit(2);
    }
    project.lacks("GNUmakefile").lacks("GNUmakefile.d");
}

#[test]
fn prune_leaves_out_and_lists_what_leads_to_a_call() {
    for (route, format, file) in FILES {
        let project = Project::new().makefile(WITH_CALLBACK);
        project
            .build(["--emit", format, "--detach", "--prune"])
            .stderr_has("would call nmake:\n    check, release, again\n")
            .stderr_has("0 calling nmake")
            .exit(0);
        assert_one_comment(&project, file);

        let built = on_its_own(project, route, "makefile");
        built.runs("", "all").runs("clean", "clean");
        assert!(built.project.attempt(&[format, "release"]).is_err());
    }
}

#[test]
fn a_detached_file_is_overwritten_only_by_force() {
    let old_template = "# Generated by nmake: {{ command_line }}\n";
    let project = Project::new()
        .makefile("all :\n")
        .file("old/make.j2", old_template)
        .file("new/unused", "");
    for templates in ["new", "old"] {
        let detach = [
            "/C",
            "--emit",
            "make",
            "--detach",
            "--force",
            "--templates",
            templates,
        ];
        project.build(detach).exit(0);
        project.build(["--emit", "make"]).stops(
            "NMAKE : fatal error U1904: 'GNUmakefile' is detached, and so is your own; \
             pass --force to overwrite it",
        );
    }
}

#[test]
fn a_command_that_names_the_makefile_is_reported() {
    Project::new()
        .makefile("copy.txt : makefile\n copy makefile $@\n")
        .build(["--emit", "ninja", "--detach"])
        .stderr_has("makefile(1) : 'copy.txt': its command names 'makefile'")
        .exit(0);
}

#[test]
fn verify_builds_the_detached_translation() {
    let project = Project::new().makefile(WITH_CALLBACK);
    let run = project.build(["--verify", "--detach", "--prune"]);
    run.any_output().exit(0);

    let run = project.build(["--verify", "--detach"]);
    run.stdout_has("--prune leaves those out").exit(1);
}

#[test]
fn a_switch_stays_a_switch() {
    let project = Project::new().makefile(
        "
        all :
        !IFDEF DEBUG
            @echo debug>>ran.log
        !ELSE
            @echo release>>ran.log
        !ENDIF
        ",
    );
    let options = ["/C", "--emit", "make", "--vary", "DEBUG=,1", "--detach"];
    project.build(options).exit(0);
    assert_one_comment(&project, "GNUmakefile");
    project.build(options).stderr_has("is detached").exit(2);

    let built = on_its_own(project, Route::Make, "makefile");
    built.runs("", "release").runs("DEBUG=1", "debug");
}

#[test]
fn only_a_format_that_builds_can_be_detached() {
    for format in ["json", "mo"] {
        Project::new()
            .makefile("all :\n")
            .build(["--emit", format, "--detach"])
            .stderr_has("--detach needs a format that another tool builds from")
            .exit(2);
    }
}

#[test]
fn a_command_that_hands_nmake_to_a_script_is_reported() {
    Project::new()
        .makefile("all :\n\tperl drive.pl TOOL=$(MAKE)\n")
        .build(["--emit", "make", "--detach"])
        .stderr_has("'all': its command names nmake")
        .exit(0);
}
