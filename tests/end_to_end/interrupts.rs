//! Signals, full disks and closed pipes lose no work and leave nothing half done.
#![cfg(unix)]

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::harness::Project;

const NMAKE: &str = env!("CARGO_BIN_EXE_nmake");

/// Starts its target, and waits for a child. The child's id appears in `TARGET.id`.
const SLOW: &str = r#"echo half >"$1"; sleep 60 & echo $! >"$1.new"; mv "$1.new" "$1.id"; wait"#;

fn project(makefile: &str) -> Project {
    Project::new().makefile(makefile).tool("slow", SLOW)
}

/// Runs `script` in sh, where `$0` is nmake. Once the files exist, runs `kill` with nmake's id.
#[track_caller]
fn interrupt(project: &Project, script: &str, ready: &[&str], kill: &str) {
    let errors = std::fs::File::create(project.path("errors")).unwrap();
    let mut command = project.command("sh");
    command.args(["-c", script, NMAKE]).process_group(0);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(errors);
    // SAFETY: `signal` is async-signal-safe. Tests that run in the background ignore SIGINT.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        });
    }
    let mut child = command.spawn().unwrap();
    let (_input, started) = (child.stdin.take(), Instant::now());
    while !ready.iter().all(|file| project.path(file).exists()) {
        assert!(
            started.elapsed().as_secs() < 30,
            "{}",
            project.read("errors")
        );
        std::thread::sleep(Duration::from_millis(10));
    }
    let kill = format!("kill {kill}{}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(2));
    let errors = project.read("errors");
    assert!(
        errors.ends_with("NMAKE : fatal error U1058: terminated by user\nStop.\n"),
        "{errors}"
    );
    for file in ready.iter().filter(|file| file.contains(".id")) {
        let Ok(state) =
            std::fs::read_to_string(format!("/proc/{}/stat", project.read(file).trim()))
        else {
            continue;
        };
        assert!(state.contains(") Z"), "{file} still runs: {state}");
    }
}

#[test]
fn a_signal_stops_descendants_and_removes_the_target_and_inline_files() {
    for kill in ["-TERM ", "-INT ", "-INT -", "-TERM -"] {
        let project = project(
            "all: done out later\ndone later:\n\techo x>$@\nout:\n\t-slow out << <<named\na\n<<\nb\n<<\n",
        );
        interrupt(&project, r#"exec "$0" /K"#, &["out.id"], kill);
        project
            .has("done")
            .lacks("out")
            .lacks("named")
            .lacks("later");
        assert_eq!(std::fs::read_dir(project.temporary()).unwrap().count(), 0);
    }
}

#[test]
fn precious_and_unchanged_targets_and_directories_stay() {
    let project = project(
        ".PRECIOUS: KEPT\nall: kept old folder gone\nkept gone:\n\tslow $@\nold: new\n\tslow other\nfolder:\n\tmkdir folder\n\tslow third\n",
    );
    let project = project.files(["old", "new"]).age("new", 1);
    let ready = ["kept.id", "other.id", "third.id", "gone.id"];
    interrupt(
        &project,
        r#"exec "$0" --jobs 4 --trust-graph"#,
        &ready,
        "-TERM ",
    );
    project.has("kept").has("old").has("folder").lacks("gone");
}

#[test]
fn a_recursive_call_cleans_up_after_a_program_that_must_be_killed() {
    let project = project("all:\n\t$(MAKE) out\nout:\n\tdeaf out\n");
    let project = project.tool("deaf", &format!("trap '' TERM INT; {SLOW}"));
    interrupt(&project, r#"exec "$0""#, &["out.id"], "-TERM ");
    project.lacks("out");
}

#[test]
fn reading_and_built_in_commands_are_interrupted_too() {
    interrupt(
        &project("!IF [slow x]\n!ENDIF\n"),
        r#"exec "$0""#,
        &["x.id"],
        "-TERM ",
    );
    let looping = project("out:\n\tloop.bat\n").file("loop.bat", "@echo x>out\n:a\n@goto a\n");
    let waiting = project("out:\n\tsort >out\n");
    for project in [looping, waiting] {
        interrupt(&project, r#"exec "$0""#, &["out"], "-TERM ");
        project.lacks("out");
    }
}

#[test]
fn tokens_go_back_to_the_jobserver() {
    let project = project("all: a b c\na b c :\n\tslow $@\n");
    project.run("mkfifo", ["tokens"]).exit(0);
    let mut tokens = std::fs::File::options()
        .read(true)
        .write(true)
        .open(project.path("tokens"));
    let tokens = tokens.as_mut().unwrap();
    std::io::Write::write_all(tokens, b"++").unwrap();
    let script = r#"MAKEFLAGS=" -j --jobserver-auth=fifo:$PWD/tokens" exec "$0" --trust-graph"#;
    interrupt(&project, script, &["a.id", "b.id", "c.id"], "-TERM ");
    std::io::Write::write_all(tokens, b".").unwrap();
    let mut left = [0; 8];
    let count = std::io::Read::read(tokens, &mut left).unwrap();
    assert_eq!(&left[..count], b"++.");
}

#[test]
fn a_write_that_fails_or_is_killed_leaves_the_old_output() {
    let text = (0..200)
        .map(|number| format!("t{number}:\n\ttool {number}\n"))
        .collect::<Vec<_>>();
    for (format, file) in [("mo", "makefile.mo"), ("ninja", "build.ninja")] {
        let project = project("all:\n\ttool\n");
        project.build(["/C", "--emit", format]).exit(0);
        let (old, project) = (project.read(file), project.file("makefile", text.concat()));
        for trap in ["trap '' XFSZ", "ulimit -c 0"] {
            let script = format!(r#"{trap}; ulimit -f 1; exec "$0" --emit {format}"#);
            assert!(project.attempt(&["sh", "-c", &script, NMAKE]).is_err());
            project.holds(file, &old);
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_fails_a_translation() {
    for format in ["mo", "ninja", "make", "json"] {
        let script = format!(r#""$0" --emit {format} --output - >/dev/full"#);
        project("all:\n\ttool\n")
            .run("sh", ["-c", &script, NMAKE])
            .stderr_has("No space")
            .exit(2);
    }
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let project = project("all:\n\techo a\n");
    for option in [
        "/N",
        "/P",
        "/?",
        "--help",
        "--targets",
        "--jobs=2",
        "--emit=json",
    ] {
        let (_, writer) = std::io::pipe().unwrap();
        let mut command = project.command(NMAKE);
        let status = command
            .arg(option)
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status();
        assert!(matches!(status.unwrap().code(), Some(0 | 2)), "{option}");
    }
}
