//! The scheduler alone, with tasks that are little more than names. The order that follows from
//! real commands is tested with the build of tables.

use std::sync::Arc;

use super::*;
use crate::access::FileTable;
use crate::action::{Action, Output};
use crate::exec::fake::{Ending, FakeConsole, FakeRunner};

/// A task's name says what it needs: `ok` nothing, `a.1` and `b.1` a batch, and any other a job.
struct Source {
    keeps_going: bool,
}

impl TaskSource for Source {
    type Task = String;

    fn check_stale(&mut self, name: &mut String) -> Need {
        match name.split_once('.') {
            Some((_, key)) => Need::Batch(key.parse().unwrap()),
            None if name == "ok" => Need::Nothing,
            None => Need::Job,
        }
    }

    fn run_alone(&mut self, names: &[String], runner: &mut dyn JobRunner) -> Result<()> {
        let result = runner.run(self.overlapping_job(names)?);
        self.conclude(names, result)
    }

    fn overlapping_job(&mut self, names: &[String]) -> Result<Job> {
        Ok(Action {
            outputs: names.iter().map(Output::new).collect(),
            ..Action::default()
        }
        .into())
    }

    fn conclude(&mut self, _: &[String], result: JobResult) -> Result<()> {
        match result.failure {
            Some(failure) if !self.keeps_going => Err(failure.problem.into()),
            _ => Ok(()),
        }
    }
}

struct Run {
    jobs: usize,
    ending: Ending,
    keeps_going: bool,
}

fn jobs(jobs: usize) -> Run {
    Run {
        jobs,
        ending: Ending::OldestFirst,
        keeps_going: false,
    }
}

impl Run {
    /// The runner's log, the reported errors, and `stop` if an error ended the run. Among `tasks`,
    /// `c:a,b` waits for `a` and `b`, `!a` runs alone, and a name that starts with `bad` fails.
    fn of(&self, tasks: &str) -> String {
        let exit_code = |job: &Job| i32::from(job.action.name().starts_with("bad"));
        let mut runner = FakeRunner::new(self.jobs, self.ending, exit_code);
        let console = FakeConsole::default();
        let source = &mut Source {
            keeps_going: self.keeps_going,
        };
        let result = schedule(tasks, &mut Scheduler::new(&mut runner, &console), source);
        let mut words = vec![runner.log()];
        words.extend(console.lines());
        if result.is_err() {
            words.push("stop".to_owned());
        }
        words.join(" ")
    }
}

fn schedule(tasks: &str, scheduler: &mut Scheduler<'_, Source>, source: &mut Source) -> Result<()> {
    let mut files = FileTable::new(Arc::default(), "/".into());
    for task in tasks.split(' ') {
        if let Some(name) = task.strip_prefix('!') {
            scheduler.add_alone(name.to_owned(), source)?;
            continue;
        }
        let declared: Vec<_> = task
            .split([':', ','])
            .map(|name| files.located(name))
            .collect();
        let producers = &scheduler.producers(&declared);
        let constraints = Constraints {
            target: declared[0],
            producers,
            effects: None,
        };
        scheduler.add_overlapping(files.name(declared[0]).to_owned(), &constraints, source)?;
    }
    scheduler.drain(source)?;
    scheduler.run_open_batches(source)
}

#[test]
fn jobs_start_in_serial_order_as_room_comes_free() {
    assert_eq!(jobs(2).of("a b c d"), "+a +b -a +c -b +d -c -d");
    assert_eq!(jobs(9).of("a b c"), "+a +b +c -a -b -c");
}

#[test]
fn a_task_waits_for_its_producers_and_holds_no_other_back() {
    let run = Run {
        ending: Ending::NewestFirst,
        ..jobs(9)
    };
    assert_eq!(run.of("a b c:a,b d"), "+a +b +d -d -b -a +c -c");
}

#[test]
fn a_task_with_nothing_to_do_passes_its_wait_on() {
    assert_eq!(jobs(9).of("a ok:a b:ok"), "+a -a +b -b");
}

#[test]
fn two_tasks_of_one_target_keep_their_order() {
    assert_eq!(jobs(9).of("a a b:a"), "+a -a +a -a +b -b");
}

#[test]
fn a_task_that_runs_alone_parts_those_before_it_from_those_after() {
    assert_eq!(jobs(9).of("a b !c d"), "+a +b -a -b c +d -d");
}

#[test]
fn a_failure_lets_running_jobs_end_and_starts_none() {
    assert_eq!(jobs(2).of("bad a b c !d"), "+bad +a -bad -a stop");
    assert_eq!(jobs(2).of("bad bad2 a"), "+bad +bad2 -bad -bad2 U1077 stop");
    assert_eq!(jobs(1).of("!bad !a"), "bad stop");
}

#[test]
fn a_failure_that_the_source_accepts_stops_nothing() {
    let run = Run {
        keeps_going: true,
        ..jobs(2)
    };
    assert_eq!(run.of("bad a b !c"), "+bad +a -bad +b -a -b c");
}

#[test]
fn batches_that_run_alone_stay_whole_until_another_task_needs_a_job() {
    assert_eq!(
        jobs(4).of("!a.2 !b.1 !ok !c.2 !d !e.2"),
        "a.2,c.2 b.1 d e.2"
    );
    assert_eq!(jobs(4).of("!a.1 !b.1 c"), "a.1,b.1 +c -c");
}

#[test]
fn batches_that_overlap_are_split_among_the_jobs() {
    assert_eq!(
        jobs(2).of("a.1 b.1 c.1 d:c.1"),
        "+a.1,b.1 +c.1 -a.1,b.1 -c.1 +d -d"
    );
}

#[test]
fn a_batch_does_not_wait_for_a_member_that_is_blocked() {
    assert_eq!(jobs(2).of("h a.1 b.1:h"), "+h +a.1 -h +b.1 -a.1 -b.1");
}
