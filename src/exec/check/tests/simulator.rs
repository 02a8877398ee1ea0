//! A runner whose jobs are lists of file operations. It takes one operation at a time from the job
//! that a schedule names, asks the turnstile as the watcher would, and needs no thread or sleep.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use xxhash_rust::xxh3::xxh3_64;

use crate::action::Action;
use crate::diagnostic::Problem;
use crate::exec::check::turnstile::Passage;
use crate::exec::{
    CapturedOutput, EndedJob, Failure, Job, JobId, JobResult, JobRunner, OutputGuard,
};
use crate::host::watch::{Change, FileUse, Observation, Presence, Uses};

/// Which of the running jobs goes on.
pub enum Schedule {
    /// The latest in serial order that is not held, which is the worst case.
    LatestFirst,
    Shuffled(fastrand::Rng),
}

struct Running {
    id: JobId,
    job: Job,
    /// Each is a letter and a name: `r`ead, `w`rite, `a`ppend, `d`elete, `m`ake a directory, `l`ist,
    /// or `n`eed, which fails if the file is missing. What is written depends on all that was learned.
    operations: VecDeque<String>,
    learned: Vec<String>,
    seen: Observation,
    is_held: bool,
    has_failed: bool,
}

pub struct Simulator {
    limit: usize,
    schedule: Schedule,
    running: Vec<Running>,
    queued: VecDeque<(JobId, Job)>,
    /// The jobs in the order in which they began.
    pub starts: Vec<JobId>,
    pub holds: usize,
}

fn presence(path: &Path) -> Presence {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => Presence::Directory,
        Ok(_) => Presence::File,
        Err(_) => Presence::Missing,
    }
}

/// A file's size and its end, since some are large.
pub fn content(path: &Path) -> Option<String> {
    let mut file = File::open(path).ok()?;
    let size = file.metadata().ok()?.len();
    file.seek(SeekFrom::Start(size.saturating_sub(200))).ok()?;
    let mut end = String::new();
    file.read_to_string(&mut end).ok()?;
    Some(format!("{size} {}", end.trim_start_matches('\0')))
}

impl Running {
    /// Does the next operation, unless the turnstile holds it.
    fn advance(&mut self) {
        let operation = self.operations[0].clone();
        let (letter, name) = operation.split_at(1);
        let path = self.job.action.directory.join(name);
        let before = presence(&path);
        let mut uses = match (letter, before) {
            ("w", _) => Uses::WRITTEN,
            ("a", _) => Uses::WRITTEN | Uses::UPDATED,
            ("d", _) => Uses::REMOVED,
            ("m", Presence::Missing) => Uses::MADE_DIRECTORY,
            (_, Presence::Missing) => Uses::MISSED,
            ("m", _) => Uses::FOUND,
            ("l", _) => Uses::LISTED,
            _ => Uses::READ,
        };
        let known = self.seen.files.get(&path);
        let has_changed = known.is_some_and(FileUse::is_changed);
        if known.is_some_and(|it| has_changed && !it.uses.contains(Uses::UPDATED)) {
            uses &= Uses::CHANGES;
        }
        let changes = uses.intersects(Uses::CHANGES);
        let change = Change {
            path: &path,
            presence: before,
            uses,
        };
        let passage = match &self.job.ticket {
            Some(ticket) if changes && !has_changed => ticket.try_pass(change),
            _ => Passage::Granted,
        };
        self.is_held = passage == Passage::Held;
        if passage == Passage::Refused {
            self.fail();
        }
        if passage != Passage::Granted {
            return;
        }
        let now = Instant::now();
        let file = self.seen.files.entry(path.clone()).or_insert(FileUse {
            uses,
            before,
            after: before,
            first_used: now,
        });
        file.uses |= uses;
        self.operations.pop_front();
        self.perform(letter, &path);
    }

    fn perform(&mut self, letter: &str, path: &Path) {
        let text = format!(
            "{}:{:x} ",
            self.id,
            xxh3_64(self.learned.concat().as_bytes())
        );
        match letter {
            "w" => fs::write(path, text).unwrap(),
            "a" => {
                let file = File::options().append(true).create(true).open(path);
                file.unwrap().write_all(text.as_bytes()).unwrap();
            }
            "d" => drop(fs::remove_file(path)),
            "m" => drop(fs::create_dir(path)),
            "l" => {
                let entries = path.read_dir().unwrap();
                let mut names: Vec<_> = entries.map(|it| it.unwrap().file_name()).collect();
                names.sort();
                self.learned.push(format!("{names:?}"));
            }
            "n" if !path.exists() => self.fail(),
            _ => self.learned.push(format!("{:?}", content(path))),
        }
    }

    fn fail(&mut self) {
        self.has_failed = true;
        self.operations.clear();
    }

    fn end(mut self) -> EndedJob {
        if let Some(ticket) = &self.job.ticket {
            ticket.end();
        }
        for (path, file) in &mut self.seen.files {
            if file.is_changed() {
                file.after = presence(path);
            }
        }
        let failure = self.has_failed.then(|| Failure {
            problem: Problem::CommandFailed("need".to_owned(), 1),
            origin: None,
        });
        EndedJob {
            id: self.id,
            result: JobResult {
                failure,
                observation: Some(Arc::new(self.seen)),
                ..JobResult::default()
            },
            output: CapturedOutput::default(),
            started: Instant::now(),
            ended: Instant::now(),
        }
    }
}

impl Simulator {
    pub fn new(limit: usize, schedule: Schedule) -> Self {
        Self {
            limit,
            schedule,
            running: Vec::new(),
            queued: VecDeque::new(),
            starts: Vec::new(),
            holds: 0,
        }
    }

    fn begin(&mut self, id: JobId, job: Job) {
        let text = job.action.commands[0].text.to_str().into_owned();
        self.starts.push(id);
        self.running.push(Running {
            id,
            job,
            operations: text.split(' ').map(str::to_owned).collect(),
            learned: Vec::new(),
            seen: Observation::default(),
            is_held: false,
            has_failed: false,
        });
    }
}

impl JobRunner for Simulator {
    fn limit(&self) -> usize {
        self.limit
    }

    fn run(&mut self, _: Job) -> JobResult {
        unreachable!("every job of these tests overlaps")
    }

    fn guard_outputs(&self, _: &Action) -> OutputGuard {
        OutputGuard::default()
    }

    fn remove_inline_files(&self, _: &[PathBuf]) {}

    fn start(&mut self, id: JobId, job: Job) -> Result<(), Problem> {
        self.queued.push_back((id, job));
        self.resume().map(drop)
    }

    fn start_beside_held(&mut self, id: JobId, job: Job) -> Result<(), Problem> {
        let at_work = self.running.iter().filter(|it| !it.is_held).count();
        assert!(at_work < self.limit, "the limit is exceeded");
        self.begin(id, job);
        Ok(())
    }

    fn resume(&mut self) -> Result<bool, Problem> {
        while self.running.len() < self.limit
            && let Some((id, job)) = self.queued.pop_front()
        {
            self.begin(id, job);
        }
        Ok(self.queued.is_empty())
    }

    fn running(&self) -> usize {
        self.running.len()
    }

    fn poll(&mut self) -> Option<EndedJob> {
        None
    }

    fn wait(&mut self) -> Option<EndedJob> {
        match &mut self.schedule {
            Schedule::LatestFirst => self.running.sort_by_key(|it| std::cmp::Reverse(it.id)),
            Schedule::Shuffled(random) => random.shuffle(&mut self.running),
        }
        for index in 0..self.running.len() {
            let job = &mut self.running[index];
            if job.operations.is_empty() {
                return Some(self.running.remove(index).end());
            }
            let was_held = job.is_held;
            job.advance();
            if !job.is_held {
                return self.wait();
            }
            if !was_held {
                self.holds += 1;
                return None;
            }
        }
        panic!("every running job is held, so this wait would never end");
    }

    fn cancel_queued(&mut self) -> Vec<JobId> {
        self.queued.drain(..).map(|(id, _)| id).collect()
    }

    fn release_tokens(&mut self) -> Result<(), Problem> {
        Ok(())
    }
}
