//! The check below the real scheduler, with simulated jobs on real files. Each build is compared with
//! a serial one.

mod simulator;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use self::simulator::{Schedule, Simulator, content};
use super::*;
use crate::action::{Command, Output};
use crate::diagnostic::{Origin, Result};
use crate::exec::fake::FakeConsole;
use crate::exec::{
    CapturedOutput, Constraints, FailurePolicy, Need, Scheduler, TaskSource, Timing,
};

/// Step `N` has the target `N.out`, which it writes after the operations of its recipe.
struct Source<'a> {
    directory: PathBuf,
    recipes: &'a [String],
    failure: Option<Problem>,
}

impl TaskSource for Source<'_> {
    type Task = usize;
    type Milestone = ();

    fn check_stale(&mut self, _: &mut usize, _: Timing) -> Need {
        Need::Job
    }

    fn is_abandoned(&self, _: &usize) -> bool {
        self.failure.is_some()
    }

    fn run_alone(&mut self, _: &[usize], _: &mut dyn JobRunner) -> Result<()> {
        unreachable!("every job of these tests overlaps")
    }

    fn overlapping_job(&mut self, tasks: &[usize]) -> Result<Job> {
        let step = tasks[0];
        let words = self.recipes[step].split(' ');
        let mut operations: Vec<_> = words.filter(|it| !it.starts_with('>')).collect();
        let last = format!("w{step}.out");
        operations.push(&last);
        Ok(Job::from(Action {
            commands: vec![Command::new(operations.join(" ").as_str())],
            directory: self.directory.clone(),
            outputs: vec![Output::new(&last[1..])],
            origin: Some(Origin::new("makefile", u32::try_from(step).unwrap() + 1)),
            ..Action::default()
        }))
    }

    fn failure_policy(&self, _: &[usize]) -> FailurePolicy {
        FailurePolicy {
            stops_later_tasks: true,
            may_repeat: false,
        }
    }

    fn repeat(&mut self, _: &[usize]) {}

    fn conclude(&mut self, _: &[usize], result: JobResult, _: CapturedOutput) -> Result<()> {
        self.failure = result.failure.map(|failure| failure.problem);
        Ok(())
    }

    fn retire(&mut self, _: usize) {}

    fn reach(&mut self, (): (), _: Timing, _: &mut dyn JobRunner) -> Option<()> {
        None
    }
}

struct Build {
    files: BTreeMap<String, Option<String>>,
    failure: Option<Problem>,
    starts: Vec<JobId>,
    holds: usize,
}

/// Builds in a directory that has `old`, `0.out`, `sub`, and `big`, which is too large for a backup.
/// In a recipe, `>N` declares that it needs step `N`.
fn build(recipes: &[String], jobs: usize, schedule: Schedule) -> Build {
    let temporary = tempfile::tempdir().unwrap();
    let directory = temporary.path().canonicalize().unwrap();
    fs::write(directory.join("old"), "old").unwrap();
    fs::write(directory.join("0.out"), "stale").unwrap();
    fs::create_dir(directory.join("sub")).unwrap();
    let big = File::create(directory.join("big")).unwrap();
    big.set_len(9 << 20).unwrap();

    let options = CheckOptions {
        files: FileSystem::default(),
        directory: directory.clone(),
        root: directory.clone(),
        environment: Environment::default(),
        explains: false,
        watcher: None,
    };
    let mut runner = CheckedRunner::new(Simulator::new(jobs, schedule), Some(options));
    let mut source = Source {
        directory: directory.clone(),
        recipes,
        failure: None,
    };
    let console = FakeConsole::default();
    let mut scheduler = Scheduler::new(&mut runner, &console);
    for (step, recipe) in recipes.iter().enumerate() {
        let needs = recipe.split(' ').filter_map(|word| word.strip_prefix('>'));
        let mut after: Vec<_> = needs.map(|step| step.parse().unwrap()).collect();
        if jobs == 1 {
            after.extend(step.checked_sub(1));
        }
        let constraints = Constraints {
            after: &after,
            ..Constraints::default()
        };
        scheduler
            .add_overlapping(step, &constraints, &mut source)
            .unwrap();
    }
    scheduler.drain(&mut source).unwrap();
    Build {
        files: files_below(&directory),
        failure: source.failure,
        starts: runner.inner().starts.clone(),
        holds: runner.inner().holds,
    }
}

fn files_below(directory: &Path) -> BTreeMap<String, Option<String>> {
    let mut files = BTreeMap::new();
    for prefix in ["", "sub/"] {
        for entry in directory.join(prefix).read_dir().unwrap().flatten() {
            let name = format!("{prefix}{}", entry.file_name().display());
            files.insert(name, content(&entry.path()));
        }
    }
    files
}

/// Builds under the worst schedule, and makes sure that the result is the serial one.
#[track_caller]
fn repaired(jobs: usize, recipes: &[&str]) -> Build {
    let recipes: Vec<_> = recipes.iter().map(|&it| it.to_owned()).collect();
    let serial = build(&recipes, 1, Schedule::LatestFirst);
    let parallel = build(&recipes, jobs, Schedule::LatestFirst);
    assert_eq!(parallel.failure, serial.failure);
    assert_eq!(parallel.files, serial.files);
    parallel
}

#[test]
fn steps_that_share_nothing_but_reads_and_directories_are_left_alone() {
    let build = repaired(3, &["rold md wa da", "rold md wb", "rold rmissing md"]);
    assert_eq!((build.starts, build.holds), (vec![0, 1, 2], 0));
}

#[test]
fn a_step_that_read_missed_or_listed_too_early_runs_again_before_what_follows_it() {
    for recipes in [
        ["wold", "rold", ">1 r1.out"],
        ["wnew", "rnew", ">1 r1.out"],
        ["wnew", "nnew", ">1 r1.out"],
        ["dold", "rold", ">1 r1.out"],
        ["wsub/new", "lsub", ">1 r1.out"],
    ] {
        assert_eq!(repaired(3, &recipes).starts, [0, 1, 1, 2], "{recipes:?}");
    }
}

#[test]
fn a_name_in_another_letter_case_is_the_same_file() {
    assert_eq!(repaired(2, &["wnew", "rNEW"]).starts, [0, 1, 1]);
}

#[test]
fn a_change_to_an_existing_file_is_held_until_its_turn() {
    for recipes in [["rold", "wold"], ["aold", "aold"], ["rold", "dold"]] {
        let build = repaired(2, &recipes);
        assert_eq!((build.starts, build.holds), (vec![0, 1], 1), "{recipes:?}");
    }
}

#[test]
fn an_earlier_step_starts_though_held_ones_have_every_slot() {
    let build = repaired(2, &["rold", ">0 aold", "aold", "aold", "aold"]);
    assert_eq!(build.starts[..4], [0, 2, 3, 1]);
}

#[test]
fn what_a_step_has_appended_is_taken_back_before_its_second_try() {
    assert_eq!(repaired(2, &["wnew", "rnew aold"]).starts, [0, 1, 1]);
}

#[test]
fn two_steps_with_one_scratch_file_both_run_again() {
    let build = repaired(2, &["wtmp rtmp dtmp", "wtmp rtmp dtmp"]);
    assert_eq!(build.starts, [0, 1, 0, 1]);
}

#[test]
fn a_step_that_saw_a_later_ones_target_runs_again_without_it() {
    assert_eq!(repaired(2, &["r1.out", "rold"]).starts, [0, 1, 0, 1]);
}

#[test]
fn what_ran_ahead_of_a_failure_is_undone() {
    let build = repaired(3, &["nmissing wold", "rold wnew", "aold"]);
    assert_eq!(build.starts, [0, 1, 2]);
    assert!(build.failure.is_some());
}

#[test]
fn a_step_that_is_going_to_be_undone_may_not_change_what_has_no_backup() {
    assert!(repaired(2, &["nmissing", "dbig"]).failure.is_some());
    assert_eq!(
        repaired(2, &["rnew rbig", "wnew dbig"]).starts,
        [0, 1, 0, 1]
    );
}

#[test]
fn a_deletion_is_undone_though_the_file_was_missing_at_first() {
    assert!(
        repaired(2, &["wnew nmissing", "rnew rold dold dnew"])
            .failure
            .is_some()
    );
}

#[test]
fn what_cannot_be_undone_fails_and_leaves_no_target() {
    let recipes = ["wold", "rold abig"].map(str::to_owned);
    let build = build(&recipes, 2, Schedule::LatestFirst);
    let text = "'0.out' at makefile(1) and '1.out' at makefile(2) used 'old' out of order, and the \
        change to 'big' cannot be undone; add the line '1.out : 0.out'";
    assert_eq!(build.failure, Some(Problem::Collision(text.to_owned())));
    let names: Vec<_> = build.files.keys().collect();
    assert_eq!(names, ["big", "old", "sub"]);
}

#[test]
fn a_file_without_a_backup_may_be_overwritten_only_if_the_second_try_does_so_too() {
    assert_eq!(repaired(2, &["wold", "rold wbig"]).starts, [0, 1, 1]);
    let recipes = ["dold", "nold wbig"].map(str::to_owned);
    let build = build(&recipes, 2, Schedule::LatestFirst);
    assert!(matches!(build.failure, Some(Problem::Collision(_))));
}

fn random_recipes(random: &mut fastrand::Rng) -> Vec<String> {
    let mut names = vec!["old", "new", "sub/a", "sub/b", "0.out", "2.out", "4.out"];
    if random.u8(..4) == 0 {
        names.push("big");
    }
    let mut recipes = Vec::new();
    for step in 0..random.usize(2..9) {
        let mut words = Vec::new();
        if step > 0 && random.u8(..4) == 0 {
            words.push(format!(">{}", random.usize(..step)));
        }
        for _ in 0..random.usize(1..5) {
            let name = names[random.usize(..names.len())];
            words.push(match random.u8(..20) {
                0 => "lsub".to_owned(),
                1 => format!("n{name}"),
                2..=3 => format!("d{name}"),
                4..=6 => format!("a{name}"),
                7..=10 => format!("w{name}"),
                _ => format!("r{name}"),
            });
        }
        recipes.push(words.join(" "));
    }
    recipes
}

#[test]
fn random_steps_give_the_serial_result_or_a_named_failure() {
    let seeds = std::env::var("NMAKE_TEST_SEEDS").unwrap_or_else(|_| "0..120".to_owned());
    let (first, last) = seeds.split_once("..").expect("a range such as 0..500");
    for seed in first.parse::<u64>().unwrap()..last.parse().unwrap() {
        let mut random = fastrand::Rng::with_seed(seed);
        let recipes = random_recipes(&mut random);
        let serial = build(&recipes, 1, Schedule::LatestFirst);
        let parallel = build(&recipes, random.usize(2..6), Schedule::Shuffled(random));
        let case = format!("seed {seed}: {recipes:?}, started {:?}", parallel.starts);
        if let Some(Problem::Collision(text)) = &parallel.failure {
            assert!(text.contains("the change to 'big'"), "{case}: {text}");
            continue;
        }
        assert_eq!(parallel.failure, serial.failure, "{case}");
        assert_eq!(parallel.files, serial.files, "{case}");
    }
}
