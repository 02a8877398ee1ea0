//! Jobs through the real layers. Their commands are built in, or only shown, so no process starts.

use std::path::Path;

use super::*;
use crate::action::{Command, Output, Setting, ShellKind};
use crate::diagnostic::Problem;
use crate::exec::fake::FakeConsole;
use crate::exec::{DryRun, TraceFile};

fn action(directory: &Path, lines: &[&str]) -> Action {
    Action {
        commands: lines.iter().map(|&line| Command::new(line)).collect(),
        directory: directory.to_owned(),
        outputs: vec![Output::new("out")],
        ..Action::default()
    }
}

/// The result and the echo.
fn run(executor: &Executor, job: impl Into<Job>) -> (JobResult, Vec<String>) {
    let console = FakeConsole::default();
    (
        executor.run(job.into(), &Streams::default(), &console),
        console.lines(),
    )
}

fn plain() -> Executor {
    Executor::new(&Arc::default(), LayerOptions::default())
}

#[test]
fn the_first_exit_code_that_is_not_tolerated_ends_the_job() {
    let mut action = action(Path::new("/"), &["exit 1", "exit 2", "exit 0"]);
    action.commands[0].silent = true;
    for command in &mut action.commands {
        command.tolerated = 1;
    }
    let (result, echo) = run(&plain(), action);
    assert_eq!(
        result.failure.unwrap().problem,
        Problem::CommandFailed("exit 2".into(), 2)
    );
    assert_eq!(echo, ["\texit 2"]);
}

#[test]
fn the_result_has_the_directory_and_variables_that_the_job_left() {
    let scratch = tempfile::tempdir().unwrap();
    let mut action = action(scratch.path(), &["mkdir sub", "cd sub", "set LAST=z"]);
    action.environment.set("GONE", "here");
    let setting = |name: &str, value: &str| Setting {
        name: name.to_owned(),
        value: value.to_owned(),
        expands: value.contains('%'),
    };
    action.settings = vec![
        setting("FIRST", "a"),
        setting("SECOND", "%FIRST%b"),
        setting("GONE", ""),
    ];
    let (result, _) = run(&plain(), action);
    assert!(result.directory.ends_with("sub"));
    assert_eq!(result.environment.get("SECOND"), Some("ab"));
    assert_eq!(result.environment.get("GONE"), None);
    assert_eq!(result.environment.get("LAST"), Some("z"));
}

#[test]
fn the_launcher_goes_before_the_compiles_of_either_shell() {
    let options = LayerOptions {
        keep_inline_files: false,
        launcher: Some("ccache".to_owned()),
        timeline: None,
        watcher: None,
        check: None,
        record: None,
        observed: None,
        listener: None,
    };
    let executor = Executor::new(&Arc::default(), options);
    let shown = |shell, line| {
        let action = Action {
            shell,
            ..action(Path::new("/"), &[line])
        };
        run(
            &executor,
            Job {
                dry_run: Some(DryRun::Commands),
                ..action.into()
            },
        )
        .1
    };
    assert_eq!(
        shown(ShellKind::Cmd, "echo cl && cl /c a.c"),
        ["\techo cl && ccache cl /c a.c"]
    );
    assert_eq!(
        shown(ShellKind::Sh { program: None }, "cc -c a.c; cc -o a a.o"),
        ["\tccache cc -c a.c; cc -o a a.o"]
    );
}

#[test]
fn the_trace_is_written_at_the_end_and_tells_which_job_failed() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("trace.json");
    let trace = TraceFile::new("trace.json".to_owned(), path.clone(), false).unwrap();
    let timeline = crate::exec::Timeline::start(scratch.path().to_owned());
    let executor = Executor::new(
        &Arc::default(),
        LayerOptions {
            keep_inline_files: false,
            launcher: None,
            timeline: Some(timeline.clone()),
            watcher: None,
            check: None,
            record: None,
            observed: None,
            listener: None,
        },
    );
    for line in ["exit 0", "exit 1"] {
        run(&executor, action(scratch.path(), &[line]));
    }
    assert!(!path.exists());
    trace.write(&timeline).unwrap();

    let trace: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let events = trace["traceEvents"].as_array().unwrap().iter();
    let jobs: Vec<_> = events
        .map(|job| format!("{} {}", job["name"], job["args"]["succeeded"]))
        .collect();
    assert_eq!(jobs, ["\"out\" true", "\"out\" false"]);
}

/// Adds a command that names the layer.
struct Remark(&'static str);

impl Layer for Remark {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        job.action
            .commands
            .push(Command::new(format!("rem {}", self.0)));
        next.run(job)
    }
}

#[test]
fn a_job_passes_the_layers_from_the_outermost_in() {
    let layers: Vec<Box<dyn Layer>> = vec![Box::new(Remark("outer")), Box::new(Remark("inner"))];
    let executor = Executor::with_layers(&Arc::default(), layers, None);
    assert_eq!(
        run(&executor, action(Path::new("/"), &[])).1,
        ["\trem outer", "\trem inner"]
    );
}
