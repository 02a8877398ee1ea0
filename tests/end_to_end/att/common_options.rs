//! `--launcher` and `--trace`, which the executor gives to every dialect.

use super::{make, project};
use crate::harness::Project;

fn program() -> Project {
    project("hello :: main.c answer.c\n")
        .file(
            "main.c",
            "int answer(void);\nint main(void) { return answer(); }\n",
        )
        .file("answer.c", "int answer(void) { return 42; }\n")
        .tool("via", r#"echo "$*" >>launched; exec "$@""#)
}

/// The name and success of each job in the trace, in the order of their starts.
fn traced_jobs(project: &Project) -> Vec<String> {
    let trace: serde_json::Value = serde_json::from_str(&project.read("trace.json")).unwrap();
    let describe = |job: &serde_json::Value| {
        format!(
            "{} {}",
            job["name"].as_str().unwrap(),
            job["args"]["succeeded"]
        )
    };
    trace["traceEvents"]
        .as_array()
        .unwrap()
        .iter()
        .map(describe)
        .collect()
}

#[test]
fn the_launcher_runs_each_compile_and_not_the_link() {
    for jobs in ["-j1", "-j2"] {
        let project = program();
        make(&project, [jobs, "--launcher", "via"])
            .stderr_has("+ via cc -O -c main.c\n")
            .exit(0);
        let launched = project.read("launched");
        let mut launched: Vec<_> = launched.lines().collect();
        launched.sort_unstable();
        assert_eq!(launched, ["cc -O -c answer.c", "cc -O -c main.c"]);
        project.run("env", ["./hello"]).exit(42);
        // The launcher is no part of the action that the state remembers.
        make(&project, []).exit(0);
    }
}

#[test]
fn a_dry_run_shows_the_launcher() {
    let project = program();
    make(&project, ["-n", "--launcher", "via", "main.o"])
        .stdout_has("+ via cc -O ")
        .exit(0);
    project.lacks("launched");
}

#[test]
fn the_launcher_may_come_from_the_settings() {
    let project = program().file("nmake.toml", "dialect = 'att'\nlauncher = 'via'\n");
    make(&project, ["-s", "main.o"]).exit(0);
    project.holds("launched", "cc -O -c main.c\n");
}

#[test]
fn a_trace_has_every_action_even_after_a_failure() {
    for jobs in ["-j1", "-j2"] {
        let project = project("last : first\n\texit 3\nfirst :\n\ttouch first\n");
        make(&project, ["-s", jobs, "--trace", "trace.json"])
            .stderr("make: *** exit code 3 making last\n")
            .exit(1);
        assert_eq!(traced_jobs(&project), ["first true", "last false"]);
    }
}

#[test]
fn a_trace_does_not_replace_the_makefile() {
    let project = project("all :\n\ttouch all\n");
    make(&project, ["--trace", "Makefile"])
        .stderr_has("pass --force")
        .exit(1);
    project
        .holds("Makefile", "all :\n\ttouch all\n")
        .lacks("all");
}
