//! Runaway makefiles are refused under a memory cap, and `--no-commands` runs nothing.
#![cfg(unix)]

use crate::harness::Project;

fn capped(project: &Project, options: &str) -> Result<(), String> {
    let script = format!(r#"ulimit -v 1000000; exec "$0" /NOLOGO {options}"#);
    project.attempt(&["sh", "-c", &script, env!("CARGO_BIN_EXE_nmake")])
}

#[track_caller]
fn refused(project: &Project, options: &str, reason: &str) {
    let printed = capped(project, options).unwrap_err();
    assert!(
        printed.contains(reason) && printed.ends_with("Stop.\n"),
        "{printed:.2000}"
    );
}

fn with(makefile: impl AsRef<[u8]>) -> Project {
    Project::new().file("makefile", makefile)
}

#[test]
fn growth_and_nesting_are_refused() {
    let doubled = format!(
        "A = {}\n{}all:\n\techo $A\n",
        "x".repeat(999),
        "A = $A$A\n".repeat(40)
    );
    refused(&with(doubled), "", "U1902");
    let brackets = "(".repeat(100_000);
    refused(&with(format!("!IF {brackets}1\n")), "", "U1902");
    refused(&with(format!("all:\n\t@{brackets}echo\n")), "", "nest");
    refused(&with("!INCLUDE makefile\n!INCLUDE makefile\n"), "", "U1072");
    let huge = with("");
    let file = std::fs::File::options()
        .write(true)
        .open(huge.path("makefile"))
        .unwrap();
    file.set_len(2 << 30).unwrap();
    refused(&huge, "", "the size of a makefile");
}

#[test]
fn a_makefile_that_calls_itself_ends_even_if_it_ignores_errors() {
    let reason = "the depth of recursive calls is past the limit of 64";
    refused(&with("all:\n\t@$(MAKE) /L\n"), "", reason);
    refused(&with("all:\n\t-@$(MAKE)\n\t-@$(MAKE)\n"), "", reason);
    refused(
        &with("all: a b\na b :\n\t@$(MAKE)\n"),
        "/K --jobs 8 --trust-graph",
        reason,
    );
}

#[test]
fn a_batch_file_that_calls_itself_is_refused() {
    let project =
        with("out:\n\t@self.bat out\n").file("self.bat", "@call self.bat\n@call self.bat\n");
    refused(&project, "", "nested more than");
    refused(&project, "--jobs 2 --trust-graph", "nested more than");
}

#[test]
fn a_parallel_build_fits_under_the_cap() {
    let targets = (0..32)
        .map(|number| format!("t{number}"))
        .collect::<Vec<_>>()
        .join(" ");
    let project = with(format!(
        "all: {targets}\n{targets}:\n\techo x| nap | sort >$@\n"
    ));
    let project = project.tool("nap", "sleep 0.1; cat");
    capped(&project, "--jobs 8 --trust-graph").unwrap();
    project.has("t0").has("t31");
}

#[test]
fn no_commands_refuses_with_file_and_line() {
    let error = "makefile(2) : fatal error U1905: reading this makefile would run [echo x>ran]";
    let project = with("\n!IF [echo x>ran]\n!ENDIF\nall:\n").file("top", "all:\n\t@$(MAKE)\n");
    project
        .build(["--no-commands", "/F", "top"])
        .stderr_has(error)
        .exit(2);
    project
        .build(["--no-commands", "--emit", "ninja"])
        .stops(error);
    project
        .build(["--no-commands", "--verify"])
        .stderr_has("cannot be used with")
        .exit(2);
    project.lacks("ran").build(["--emit", "mo"]).exit(0);
    for file in ["ran", "makefile"] {
        std::fs::remove_file(project.path(file)).unwrap();
        project.build(["--no-commands"]).stops(error);
    }
    project.lacks("ran");
}

#[test]
fn inspection_runs_nothing() {
    let project = with("!CMDSWITCHES -N\nall: sub\n\techo x>ran\n\tcl /c a.c\n!CMDSWITCHES +N\nsub:\n\tmark & $(MAKE) /?\n")
        .file("nmake.toml", "launcher = 'mark'\nrunner = 'mark'\njobs = 2\n[tools]\ncl = 'mark'\nnmake = 'mark'\n")
        .tool("mark", "touch ran");
    for option in [
        "/N",
        "/P",
        "/Q",
        "--targets",
        "--emit=ninja",
        "--emit=compdb",
        "--emit=mo",
    ] {
        let outcome = capped(&project, &format!("--no-commands {option}"));
        assert_eq!(outcome.is_ok(), option != "/Q", "{option}: {outcome:?}");
        project.lacks("ran");
    }
}
