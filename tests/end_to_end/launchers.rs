//! `--launcher` with the real ccache and distcc.

use std::fs::{self, File};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::harness::Project;

fn project() -> Project {
    Project::new()
        .file(
            "src/main.c",
            "int answer(void);\nint main(void) { return answer(); }\n",
        )
        .file("src/answer.c", "int answer(void) { return 42; }\n")
        .makefile(
            r"
            .SUFFIXES : .o
            {src}.c.o :
                gcc -c $< -o $@
            program : main.o answer.o
                gcc -o $@ $**
            ",
        )
}

/// Builds from nothing, directly or through Ninja, and runs the result.
fn build(project: &Project, launcher: &str, by_ninja: bool, variables: &[String]) {
    let mut words = vec!["env"];
    words.extend(variables.iter().map(String::as_str));
    if by_ninja {
        project
            .build(["/C", "--emit", "ninja", "--strict", "--launcher", launcher])
            .exit(0);
        words.push("ninja");
    } else {
        words.extend(["nmake", "/J2", "--launcher", launcher]);
    }
    project.attempt(&words).unwrap();
    project.run("env", ["./program"]).exit(42);
    for file in ["main.o", "answer.o", "program"] {
        fs::remove_file(project.path(file)).unwrap();
    }
}

#[test]
fn a_second_build_is_served_by_ccache() {
    for by_ninja in [false, true] {
        let project = project();
        let cache = project.temporary().join("cache");
        for hits in [0, 2] {
            build(
                &project,
                "ccache",
                by_ninja,
                &[format!("CCACHE_DIR={}", cache.display())],
            );
            project
                .run("ccache", ["--print-stats"])
                .env("CCACHE_DIR", &cache)
                .stdout_has("\ncache_miss\t2\n")
                .stdout_has(&format!("\ndirect_cache_hit\t{hits}\n"))
                .exit(0);
        }
    }
}

/// A distccd on a free port of the loopback interface.
struct Daemon {
    process: Child,
    port: u16,
    log: PathBuf,
}

impl Daemon {
    fn start(log: PathBuf) -> Self {
        let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let process = Command::new("distccd")
            .args([
                "--daemon",
                "--no-detach",
                "--log-stderr",
                "--log-level",
                "info",
                "--jobs",
                "2",
            ])
            .args([
                "--listen",
                "127.0.0.1",
                "--allow",
                "127.0.0.1",
                "--port",
                &port.to_string(),
            ])
            // As root it becomes another user, who may not be able to use our TMPDIR.
            .env_remove("TMPDIR")
            .stderr(File::create(&log).unwrap())
            .process_group(0)
            .spawn()
            .expect("cannot start distccd; scripts/test installs it");
        let daemon = Self { process, port, log };
        daemon.await_log(&["listening on"]);
        daemon
    }

    /// Waits for a line that has all these words.
    fn await_log(&self, words: &[&str]) {
        let started = Instant::now();
        loop {
            let log = fs::read_to_string(&self.log).unwrap();
            if log
                .lines()
                .any(|line| words.iter().all(|word| line.contains(word)))
            {
                return;
            }
            assert!(
                started.elapsed() < Duration::from_secs(30),
                "no {words:?} in:\n{log}"
            );
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        // Its workers are a process group under its id, and would outlive `Child::kill`.
        let group = format!("kill -s TERM -- -{}", self.process.id());
        let _ = Command::new("sh").args(["-c", &group]).status();
        let _ = self.process.wait();
    }
}

#[test]
fn a_distcc_daemon_does_the_compiles() {
    for by_ninja in [false, true] {
        let project = project();
        let daemon = Daemon::start(project.temporary().join("distccd.log"));
        let variables = [
            format!("DISTCC_HOSTS=127.0.0.1:{}", daemon.port),
            format!("DISTCC_DIR={}", project.temporary().display()),
            "DISTCC_FALLBACK=0".to_owned(),
        ];
        build(&project, "distcc", by_ninja, &variables);
        daemon.await_log(&["COMPILE_OK", "src/main.c"]);
        daemon.await_log(&["COMPILE_OK", "src/answer.c"]);
    }
}

#[test]
fn distcc_takes_the_place_of_coshells_other_machines() {
    let project = Project::new()
        .file("Makefile", "tool :: main.c answer.c\n")
        .file(
            "main.c",
            "int answer(void);\nint main(void) { return answer(); }\n",
        )
        .file("answer.c", "int answer(void) { return 0; }\n");
    let daemon = Daemon::start(project.temporary().join("distccd.log"));
    project
        .nmake(["--dialect=att", "--launcher=distcc", "-s", "CC=gcc"])
        .env("COSHELL", "coshell")
        .env("NPROC", "2")
        .env("DISTCC_HOSTS", format!("127.0.0.1:{}", daemon.port))
        .env("DISTCC_DIR", project.temporary())
        .env("DISTCC_FALLBACK", "0")
        .exit(0);
    daemon.await_log(&["COMPILE_OK", "main.c"]);
    daemon.await_log(&["COMPILE_OK", "answer.c"]);
    project.run("./tool", []).exit(0);
}
