//! `--summary`, and what `--explain` says of a parallel build.

use crate::harness::Project;

fn narrow() -> Project {
    Project::new()
        .makefile("all :\n\t@cd sub && $(MAKE)\n")
        .text(
            "sub/makefile",
            "all : first x.txt\nfirst :\n\t@mystery other.dat\nx.txt :\n\t@echo x>$@\n",
        )
        .tool("mystery", "sleep 0.2")
}

#[test]
fn a_summary_names_the_path_and_the_line_that_costs_width() {
    narrow()
        .build(["/J", "4", "--summary"])
        .stdout_has("Summary: 2 jobs in ")
        .stdout_has(" of 4 cores used\nCritical path, ")
        .stdout_has("  sub/first\n")
        .stdout_has("  sub/makefile(3): ")
        .stdout_has("Remedy: ")
        .stdout_has("nmake.toml")
        .exit(0);
}

#[test]
fn the_remedy_for_a_serial_build_is_jobs() {
    narrow()
        .build(["--summary"])
        .stdout_has("The build was serial. Remedy: pass --jobs auto\n")
        .exit(0);
}

#[test]
fn explain_says_why_a_step_runs_alone() {
    narrow()
        .build(["/J", "4", "--explain"])
        .stdout_has("'first' runs alone because ")
        .stdout_has("mystery")
        .exit(0);
}

#[test]
fn a_call_that_is_a_process_is_named_with_its_cause() {
    narrow()
        .makefile("all :\n\t@cd sub && $(MAKE) >log.txt\n")
        .build(["/J", "4", "--explain", "--summary"])
        .stdout_has("'all' runs alone because its call of make is redirected")
        .stdout_has("  makefile(2): its call of make is redirected")
        .exit(0);
    narrow()
        .files(["sub/nmake.toml"])
        .build(["/J", "4", "--summary"])
        .stdout_has("second nmake.toml")
        .exit(0);
}
