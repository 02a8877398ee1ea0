//! What a parallel build shares with others: the jobserver with other makes, and the machine.

use crate::harness::Project;

/// Prints the MAKEFLAGS that it gets, with `JOBSERVER` for all the jobserver's words.
const SHOW_FLAGS: &str = r#"echo "[$(echo "$MAKEFLAGS" | sed 's/ -j --jobserver.*/ JOBSERVER/')]""#;

#[test]
fn gnu_make_gets_none_of_the_letters_but_runs_in_parallel() {
    // Each job ends only once the other has started.
    let gnu = "V = own\nall : a b\n\t@echo $(V)\na b :\n\t@touch $@.started; \
        for i in $$(seq 400); do [ -e a.started -a -e b.started ] && exit; sleep 0.05; done; false\n";
    for line in ["make", "sh -c \"make $$*\" sh"] {
        let project = Project::new()
            .makefile(&format!("all :\n\t@{line} -s -f gnu.mk\n"))
            .text("gnu.mk", gnu);
        project
            .build(["/E", "/K", "/C", "/J2"])
            .env("V", "inherited")
            .prints("own\n");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_client_that_takes_only_a_fifo_finds_one() {
    let client = r#"
        address=${MAKEFLAGS##*--jobserver-auth=}; fifo=${address%% *}; fifo=${fifo#fifo:}
        [ -p "$fifo" ] && exec 3<>"$fifo" && head -c 2 <&3 >tokens && cat tokens >&3 && wc -c <tokens
    "#;
    let project = Project::new()
        .tool("client", client)
        .makefile("all :\n\t@client\n")
        .text("outer.mk", "all :\n\t+@nmake /nologo\n");
    project.build(["/J3"]).prints("2\n");
    project
        .run("make", ["-s", "-j3", "-f", "outer.mk"])
        .prints("2\n");
}

#[test]
fn another_nmake_gets_only_letters_also_through_a_script() {
    let project = Project::new()
        .tool("nmake", SHOW_FLAGS)
        .tool("ninja", SHOW_FLAGS)
        .makefile("all :\n\t@nmake\n\t@sh -c nmake\n\t@ninja\n");
    project
        .build(["/K", "/J2"])
        .prints("[KL]\n[]\n[ JOBSERVER]\n");
}

#[test]
fn our_own_nmake_gets_its_letters_through_a_script() {
    let project =
        Project::new().makefile("all :\n\t@sh -c \"nmake inner\"\ninner :\n\t@echo $(MAKEFLAGS)\n");
    project.build(["/K"]).prints("KL\n");
    project.build(["/K", "/J2"]).prints("KL\n");
}

#[test]
fn a_call_from_a_translation_shares_gnu_makes_jobs_but_not_its_dry_run() {
    // Each job ends only once the other has started.
    let meet = "touch $1.started; for i in $(seq 400); do \
        [ -e a.x.started -a -e b.x.started ] && exec touch $1; sleep 0.05; done; false";
    // With /S, the line sets MAKEFLAGS before the call.
    for letters in ["/C", "/CS"] {
        let project = Project::new()
            .tool("meet", meet)
            .makefile("all :\n\t@$(MAKE) /nologo --trust-graph /f sub.mak\n")
            .text("sub.mak", "all : a.x b.x\na.x b.x :\n\t@meet $@\n");
        project.nmake([letters, "--emit", "make"]).exit(0);
        project.run("make", ["-n", "-j2"]).any_stdout().exit(0);
        project.run("make", ["-q", "-j2"]).exit(1);
        project.lacks("a.x.started");
        project.run("make", ["-j2"]).exit(0);
        project.has("a.x").has("b.x");
    }
}

/// A makefile whose `count` jobs, which may all overlap, each run `job` with their target.
fn jobs(count: usize, job: &str) -> Project {
    let targets: Vec<String> = (0..count).map(|number| format!("t{number}.x")).collect();
    let targets = targets.join(" ");
    Project::new()
        .tool("job", job)
        .makefile(&format!("all : {targets}\n{targets} :\n\t@job $@\n"))
}

#[test]
fn a_job_that_reopens_its_streams_loses_nothing() {
    let project = jobs(
        1,
        "echo a; echo b >/dev/stdout; echo c >&2; echo d >/dev/stderr",
    );
    let run = project.build(["/J2", "--trust-graph"]);
    run.stdout("a\nb\n").stderr("c\nd\n").exit(0);
}

#[test]
fn a_server_that_a_job_leaves_behind_does_not_hold_up_the_build() {
    let project = jobs(
        1,
        "mkfifo hold; exec 3<>hold; (read line <&3) & echo started",
    );
    project.build(["/J2", "--trust-graph"]).prints("started\n");
    std::fs::write(project.path("hold"), "end\n").unwrap();
}

#[test]
fn large_output_comes_whole_and_in_one_piece() {
    let project = jobs(2, "yes $1 | head -n 300000");
    let line = "nmake /nologo /J2 --trust-graph | uniq -c | tr -d ' ' | sort";
    project
        .run("sh", ["-c", line])
        .prints("300000t0.x\n300000t1.x\n");
}

#[test]
fn short_of_file_handles_or_address_space_fewer_jobs_run() {
    let mut limits = vec!["-n 20", "-n 64"];
    if cfg!(target_os = "linux") {
        limits.push("-v 300000");
    }
    for limit in limits {
        let project = jobs(80, "sleep 0.02; touch $1");
        let line = format!(
            "ulimit {limit}; nmake /nologo --jobs 256 --trust-graph; ls *.x | wc -l | tr -d ' '"
        );
        project.run("sh", ["-c", &line]).prints("80\n");
    }
}

#[test]
fn exit_codes_are_known_though_the_parent_ignores_sigchld() {
    let project = jobs(1, "exit 3");
    project
        .run("bash", ["-c", "trap '' CHLD; exec nmake /nologo"])
        .stderr_has("return code '0x3'")
        .exit(2);
}
