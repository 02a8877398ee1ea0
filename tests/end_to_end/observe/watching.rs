//! The watcher among signals, daemons, static programs and other watchers.

use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::harness::Project;

const NMAKE: &str = env!("CARGO_BIN_EXE_nmake");

/// Only a fault makes a test wait this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Says that it has started, and when `go` exists copies `in` to the target. It opens files all the
/// while, so that a call is under way whenever nmake dies.
const COPY_ON_CUE: &str = r#"
    : >"$1.started"
    tries=0
    until test -f go || test ! -f in || test $((tries += 1)) = 5000000; do :; done
    cat in >"$1.new" && mv "$1.new" "$1"
"#;

#[track_caller]
fn wait_until(what: &str, is_so: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < PATIENCE, "still waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[track_caller]
pub fn wait_for_file(project: &Project, name: &str) {
    wait_until(name, || project.path(name).exists());
}

/// Starts an observed build in a process group of its own, as a terminal's shell would.
fn start(project: &Project, arguments: &[&str]) -> Child {
    let mut command = project.command(NMAKE);
    command.args(["/NOLOGO", "--observe"]).args(arguments);
    command.process_group(0);
    command.stdout(Stdio::null()).stderr(Stdio::null());
    // SAFETY: `signal` is async-signal-safe. Tests that run in the background ignore SIGINT.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        });
    }
    command.spawn().unwrap()
}

/// Whether a keeper of this project's builds is alive. It has their environment.
fn has_keeper(project: &Project) -> bool {
    let mark = format!("TMPDIR={}\0", project.temporary().display());
    let mut processes = std::fs::read_dir("/proc").unwrap().flatten();
    processes.any(|process| {
        let read = |file| std::fs::read_to_string(process.path().join(file)).unwrap_or_default();
        read("comm") == "nmake-keeper\n" && read("environ").contains(&mark)
    })
}

fn with_static_program(project: Project, name: &str, source: &str) -> Project {
    let project = project.text("program.c", source);
    let program = format!("../tools/{name}");
    let compile = ["cc", "-static", "-o", &program, "program.c"];
    project.attempt(&compile).unwrap();
    project
}

#[test]
fn ctrl_c_removes_a_half_written_target_and_leaves_no_process() {
    for jobs in ["1", "4"] {
        let project = Project::new()
            .makefile("all: done out\ndone:\n\techo x>$@\nout:\n\tslow $@\n")
            .tool("slow", r#"echo half >"$1"; : >started; sleep 60"#);
        let mut nmake = start(&project, &["--jobs", jobs]);
        wait_for_file(&project, "started");
        assert!(has_keeper(&project));
        kill_process_group(Pid::from_child(&nmake), Signal::INT).unwrap();
        assert_eq!(nmake.wait().unwrap().code(), Some(2));
        project.lacks("out");
        wait_until("the keeper to end", || !has_keeper(&project));
    }
}

#[test]
fn the_steps_of_a_killed_build_finish_as_if_unobserved() {
    let project = Project::new()
        .makefile("all: one two\none two: in\n\tcopy-on-cue $@\n")
        .file("in", "whole\n")
        .tool("copy-on-cue", COPY_ON_CUE);
    let mut nmake = start(&project, &["--jobs", "2"]);
    wait_for_file(&project, "one.started");
    wait_for_file(&project, "two.started");
    kill_process(Pid::from_child(&nmake), Signal::KILL).unwrap();
    nmake.wait().unwrap();

    project.edit("go", "");
    wait_until("the keeper to end", || !has_keeper(&project));
    project.holds("one", "whole\n").holds("two", "whole\n");
    project.lacks("nmake.observed");
    project.build(["--observe", "/A"]).any_output().exit(0);
    project.has("nmake.observed");
}

#[test]
fn a_daemon_does_not_hold_up_the_build_and_goes_on_working_after_it() {
    for launcher in ["", "setsid"] {
        let script = format!(r#"{launcher} copy-on-cue late >/dev/null 2>&1 & echo x >"$1""#);
        let project = Project::new()
            .makefile("out:\n\tleave-daemon $@\n")
            .file("in", "whole\n")
            .tool("copy-on-cue", COPY_ON_CUE)
            .tool("leave-daemon", &script);
        let build = project.build(["--observe"]).any_stdout();
        build.stderr_has("it leaves a process behind").exit(0);
        project.has("out").lacks("late");

        project.edit("go", "");
        wait_until("the keeper to end", || !has_keeper(&project));
        project.holds("late", "whole\n");
    }
}

#[test]
fn a_static_program_is_seen() {
    let source = r#"
        #include <stdio.h>
        int main(int count, char **words) {
            return !fopen("unnamed.txt", "r") || !fopen(words[1], "w");
        }
    "#;
    let project = Project::new()
        .makefile("out:\n\tstandalone $@\n")
        .files(["unnamed.txt"]);
    let project = with_static_program(project, "standalone", source);
    project.build(["--observe"]).any_output().exit(0);
    assert!(project.read("nmake.observed").contains("unnamed.txt"));
}

#[test]
fn a_step_that_opens_a_million_files_succeeds_and_is_not_fully_seen() {
    let source = r#"
        #include <fcntl.h>
        #include <stdio.h>
        int main(int count, char **words) {
            char name[20];
            for (int number = 0; number < 1000000; number++) {
                sprintf(name, "%d", number);
                if (open(name, O_RDONLY) != -1) return 1;
            }
            return !fopen(words[1], "w");
        }
    "#;
    let project = Project::new().makefile("out:\n\tsearch $@\n");
    let project = with_static_program(project, "search", source);
    let build = project.build(["--observe"]).any_stdout();
    build.stderr_has("it touches too many files").exit(0);
    project.has("out");
}

#[test]
fn an_observed_build_inside_a_step_is_seen_as_part_of_that_step() {
    let project = Project::new()
        .makefile("all:\n\t@inner-build\n")
        .text("sub/makefile", "out:\n\t@copy unnamed.txt $@ >nul\n")
        .files(["sub/unnamed.txt"])
        .tool("inner-build", "cd sub && exec nmake /NOLOGO --observe");
    project.build(["--observe"]).any_stderr().exit(0);
    project.has("sub/out").lacks("sub/nmake.observed");
    assert!(project.read("nmake.observed").contains("sub/unnamed.txt"));
}

#[test]
fn a_call_that_needs_a_process_is_seen_as_one_step() {
    let project = Project::new()
        .makefile("all:\n\t@cd sub && $(MAKE) /NOLOGO\n")
        .text("sub/makefile", "out:\n\t@copy unnamed.txt $@ >nul\n")
        .files(["sub/unnamed.txt", "sub/nmake.toml"]);
    project.build(["--observe"]).any_stderr().exit(0);
    assert!(project.read("nmake.observed").contains("sub/unnamed.txt"));
}

#[test]
fn under_another_watcher_it_is_a_clear_error() {
    let project = Project::new()
        .makefile("all:\n\t@stranger\nout:\n\techo x>$@\n")
        .tool(
            "stranger",
            "unset NMAKE_OBSERVING; exec nmake /NOLOGO --observe out",
        );
    project
        .build(["--observe"])
        .stderr_has("cannot observe: another program watches this one already")
        .exit(2);
    project.lacks("out");
}

#[test]
fn where_the_kernel_refuses_it_is_a_clear_error() {
    // As a container's profile would, this forbids the call that installs a filter.
    let source = r"
        #include <errno.h>
        #include <linux/filter.h>
        #include <linux/seccomp.h>
        #include <sys/prctl.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        int main(int count, char **words) {
            struct sock_filter code[] = {
                BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_seccomp, 0, 1),
                BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
                BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
            };
            struct sock_fprog program = {4, code};
            prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
            prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
            return execvp(words[1], words + 1);
        }
    ";
    let project = Project::new().makefile("out:\n\techo x>$@\n");
    let project = with_static_program(project, "confined", source);
    project
        .run("confined", ["nmake", "/NOLOGO", "--observe"])
        .stderr_has("cannot observe: the kernel refuses a seccomp filter")
        .exit(2);
    project.lacks("out");
}

#[test]
fn the_end_of_a_background_job_fails_no_test_of_the_shell() {
    let script = "
        for round in $(seq 300); do
            true & true &
            for look in 1 2 3 4 5 6 7 8; do [ -e in ] || echo missed; done
        done";
    let project = Project::new()
        .makefile("all:\n\t@look\n")
        .file("in", "")
        .tool("look", script);
    project.build(["--observe"]).any_stderr().stdout("").exit(0);
}
