//! The evaluator on a fake disk and a fake runner: no file is written, and no process starts.

mod binding;
mod scheduling;

use std::collections::VecDeque;
use std::sync::Mutex;

use super::binder::search::Search;
use super::engine::Engine;
use super::evaluator::Evaluator;
use super::scheduler::runner::Runner;
use super::tables::atom::AtomId;
use super::{arguments, commands};
use crate::action::Action;
use crate::diagnostic::{Console, Diagnostic};
use crate::exec::Job;
use crate::host::Environment;
use crate::host::files::FakeDisk;

/// What a build did.
#[derive(Debug)]
struct Build {
    succeeded: bool,
    /// `+target` when an action starts and `-target` when it ends, with spaces between.
    events: String,
    /// The expanded text of each action, in the order of their starts.
    scripts: Vec<String>,
    messages: Vec<String>,
}

/// Builds `makefile` without base rules, on a disk that has `files`.
fn build(makefile: &str, files: &[&str], command_line: &[&str]) -> Build {
    let disk = FakeDisk::new();
    for file in files {
        disk.write(file);
    }
    let environment = Environment::default();
    let fixed = [
        "--noreadstate",
        "--nowritestate",
        "--nowriteobject",
        "-f",
        "-",
    ];
    let words: Vec<_> = fixed
        .iter()
        .chain(command_line)
        .map(|&word| word.to_owned())
        .collect();
    let given = arguments::parse(&words).unwrap();
    let mut request = arguments::request(&given, &given.goals, &disk.root(), &environment).unwrap();
    request.standard_input = Some(format!("rules\n{makefile}"));

    let mut log = Log::default();
    let console = Transcript::default();
    let runner = FakeRunner {
        disk: disk.clone(),
        running: VecDeque::new(),
        log: &mut log,
    };
    let search = Search::new(disk.files(), disk.root());
    let mut engine = Engine::new(search, environment, &console, Box::new(runner));
    let result = commands::build(&mut engine, &request, &console);
    let succeeded = engine.messages().reported(result).is_ok();
    engine.close();
    let messages = console.0.into_inner().unwrap();
    Build {
        succeeded,
        events: log.events.join(" "),
        scripts: log.scripts,
        messages,
    }
}

#[derive(Default)]
struct Log {
    events: Vec<String>,
    scripts: Vec<String>,
}

/// Ends actions in the order of their starts. The script `false` fails, and any other writes its target.
struct FakeRunner<'a> {
    disk: FakeDisk,
    running: VecDeque<(AtomId, Action)>,
    log: &'a mut Log,
}

fn script_of(action: &Action) -> String {
    action.commands[0].text.to_string().trim().to_owned()
}

impl FakeRunner<'_> {
    fn begin(&mut self, action: &Action) {
        self.log.events.push(format!("+{}", action.name()));
        self.log.scripts.push(script_of(action));
    }

    fn end(&mut self, action: &Action) -> i32 {
        self.log.events.push(format!("-{}", action.name()));
        if script_of(action) == "false" {
            return 1;
        }
        self.disk.tick();
        self.disk.write(action.name());
        0
    }
}

impl Runner for FakeRunner<'_> {
    fn run(&mut self, Job { action, .. }: Job, _: Option<&mut Vec<u8>>) -> Result<i32, String> {
        self.begin(&action);
        Ok(self.end(&action))
    }

    fn start(&mut self, target: AtomId, Job { action, .. }: Job, _: usize) -> Result<(), String> {
        self.begin(&action);
        self.running.push_back((target, action));
        Ok(())
    }

    fn wait(&mut self) -> Option<(AtomId, i32)> {
        let (target, action) = self.running.pop_front()?;
        Some((target, self.end(&action)))
    }
}

#[derive(Default)]
struct Transcript(Mutex<Vec<String>>);

impl Console for Transcript {
    fn print(&self, line: &str) {
        self.0.lock().unwrap().push(line.to_owned());
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.print(&diagnostic.problem().to_string());
    }
}
