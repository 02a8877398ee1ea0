//! The scheduler alone, with tasks that are little more than names. The order that follows from
//! real commands is tested with the build of tables.

use std::sync::Arc;

use super::*;
use crate::access::FileTable;
use crate::action::{Action, Output};
use crate::exec::fake::{Ending, FakeConsole, FakeRunner};
use crate::exec::{CapturedOutput, Job, JobResult};

/// A task's name says what it needs: `ok` nothing, `turn` its turn and then a job, `a.1` and `b.1` a
/// batch, and any other a job. One with `again` in its name may be repeated.
struct Source {
    keeps_going: bool,
    failures: Vec<String>,
}

impl TaskSource for Source {
    type Task = String;
    type Milestone = ();

    fn check_stale(&mut self, name: &mut String, timing: Timing) -> Need {
        match name.split_once('.') {
            _ if self.is_abandoned(name) || name == "ok" => Need::Nothing,
            Some((_, key)) => Need::Batch((0, key.parse().unwrap())),
            None if name == "turn" && timing == Timing::Early => Need::Turn,
            None => Need::Job,
        }
    }

    fn is_abandoned(&self, _: &String) -> bool {
        !self.keeps_going && !self.failures.is_empty()
    }

    fn run_alone(&mut self, names: &[String], runner: &mut dyn JobRunner) -> Result<()> {
        let result = runner.run(self.overlapping_job(names)?);
        self.conclude(names, result, CapturedOutput::default())
    }

    fn overlapping_job(&mut self, names: &[String]) -> Result<Job> {
        Ok(Action {
            outputs: names.iter().map(Output::new).collect(),
            ..Action::default()
        }
        .into())
    }

    fn failure_policy(&self, names: &[String]) -> FailurePolicy {
        FailurePolicy {
            stops_later_tasks: !self.keeps_going,
            may_repeat: names[0].contains("again"),
        }
    }

    fn repeat(&mut self, _: &[String]) {}

    fn conclude(&mut self, names: &[String], result: JobResult, _: CapturedOutput) -> Result<()> {
        if result.failure.is_some() {
            self.failures.push(format!("failed:{}", names[0]));
        }
        Ok(())
    }

    fn retire(&mut self, _: String) {}

    fn reach(&mut self, (): (), _: Timing, _: &mut dyn JobRunner) -> Option<()> {
        None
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
    /// The runner's log, and the failures in the order in which the source heard of them. Among `tasks`,
    /// `c:a,b` waits for `a` and `b`, `!a` runs alone, and a name that starts with `bad` fails.
    fn of(&self, tasks: &str) -> String {
        let exit_code = |job: &Job| i32::from(job.action.name().starts_with("bad"));
        let mut runner = FakeRunner::new(self.jobs, self.ending, exit_code);
        let console = FakeConsole::default();
        let source = &mut Source {
            keeps_going: self.keeps_going,
            failures: Vec::new(),
        };
        schedule(tasks, &mut Scheduler::new(&mut runner, &console), source).unwrap();
        let mut words = vec![runner.log()];
        words.append(&mut source.failures);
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
            target: Some(declared[0]),
            after: producers,
            ..Constraints::default()
        };
        scheduler.run_open_batches(source)?;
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
    assert_eq!(jobs(2).of("bad a b c !d"), "+bad +a -bad -a failed:bad");
    assert_eq!(
        jobs(2).of("bad bad2 a"),
        "+bad +bad2 -bad -bad2 failed:bad failed:bad2"
    );
    assert_eq!(jobs(1).of("!bad !a"), "bad failed:bad");
}

#[test]
fn a_failure_that_the_source_accepts_stops_nothing() {
    let run = Run {
        keeps_going: true,
        ..jobs(2)
    };
    assert_eq!(run.of("bad a b !c"), "+bad +a -bad +b -a -b c failed:bad");
}

#[test]
fn a_failure_is_heard_of_when_the_tasks_before_it_have_run() {
    let run = Run {
        ending: Ending::NewestFirst,
        ..jobs(2)
    };
    assert_eq!(run.of("a b:a bad c"), "+a +bad -bad -a +b -b failed:bad");
    assert_eq!(
        run.of("bad bad2"),
        "+bad +bad2 -bad2 -bad failed:bad failed:bad2"
    );
}

#[test]
fn a_failed_job_is_repeated_once_if_an_earlier_one_ended_while_it_ran() {
    assert_eq!(
        jobs(2).of("a bad-again"),
        "+a +bad-again -a -bad-again +bad-again -bad-again failed:bad-again"
    );
    assert_eq!(
        jobs(2).of("a bad-again:a"),
        "+a -a +bad-again -bad-again failed:bad-again"
    );
    assert_eq!(
        jobs(2).of("bad-again a"),
        "+bad-again +a -bad-again -a failed:bad-again"
    );
}

#[test]
fn a_task_that_asks_for_its_turn_holds_no_other_back() {
    assert_eq!(jobs(9).of("a turn b"), "+a +b -a +turn -b -turn");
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
