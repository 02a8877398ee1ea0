//! Sinks that are pipes, and the one thread that keeps them all from filling up.
//!
//! A job's output is what has been written when the job ends. Nothing waits for the end of a pipe,
//! which a server that the job started may hold open for hours.

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};

use rustix::event::{PollFd, PollFlags, poll};

use crate::host::process;
use crate::host::spool::Spool;

/// The size of one read, and the usual capacity of a pipe.
const READ_SIZE: usize = 64 << 10;

/// The thread only polls and reads.
const STACK: usize = 256 << 10;

/// The reading end of a pipe, and what has been read.
struct Intake {
    pipe: File,
    /// Its lock is held while the pipe is read, which keeps the bytes in order.
    spool: Mutex<Spool>,
}

impl Intake {
    /// Reads what the pipe holds now. A writer that never stops cannot keep the caller here.
    fn catch_up(&self) -> MutexGuard<'_, Spool> {
        let mut spool = self.spool.lock().unwrap_or_else(PoisonError::into_inner);
        let waiting = rustix::io::ioctl_fionread(&self.pipe).unwrap_or(0);
        let mut waiting = usize::try_from(waiting).unwrap_or(READ_SIZE);
        let mut buffer = vec![0; waiting.min(READ_SIZE)];
        while waiting > 0 {
            let count = waiting.min(READ_SIZE);
            if (&self.pipe).read_exact(&mut buffer[..count]).is_err() {
                break;
            }
            spool.push(&buffer[..count]);
            waiting -= count;
        }
        spool
    }
}

/// What makes sinks, and reads them while their jobs run. It must outlive those jobs.
pub struct Collector {
    added: mpsc::Sender<Arc<Intake>>,
    /// A byte here tells the thread of an added pipe. Closing it ends the thread.
    bell: File,
}

impl Collector {
    pub fn new() -> io::Result<Self> {
        let (ringing, bell) = process::pipe()?;
        let (added, additions) = mpsc::channel();
        std::thread::Builder::new()
            .stack_size(STACK)
            .spawn(move || collect(&ringing, &additions))?;
        Ok(Self { added, bell })
    }

    pub fn new_sink(&self) -> io::Result<Sink> {
        let (pipe, writer) = process::pipe()?;
        let intake = Arc::new(Intake {
            pipe,
            spool: Mutex::default(),
        });
        self.added
            .send(intake.clone())
            .map_err(|_| io::Error::other("output is not being read"))?;
        (&self.bell).write_all(b"+")?;
        Ok(Sink {
            writer: Arc::new(writer),
            intake,
        })
    }
}

/// Reads each pipe whenever it has something, until the bell is closed.
fn collect(mut bell: &File, additions: &mpsc::Receiver<Arc<Intake>>) {
    let mut intakes: Vec<Arc<Intake>> = Vec::new();
    loop {
        let pipes = intakes.iter().map(|intake| &intake.pipe).chain([bell]);
        let mut polled: Vec<PollFd> = pipes.map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
        if poll(&mut polled, None).is_err() {
            // A signal came, or memory was short for a moment.
            continue;
        }
        let mut events = polled
            .iter()
            .map(PollFd::revents)
            .collect::<Vec<_>>()
            .into_iter();
        intakes.retain(|intake| {
            let event = events.next().unwrap_or(PollFlags::empty());
            if !event.is_empty() {
                drop(intake.catch_up());
            }
            // Any other event says that the sink has been dropped.
            (event - PollFlags::IN).is_empty()
        });
        if events.next().is_some_and(|event| !event.is_empty()) {
            if matches!(bell.read(&mut [0; 64]), Ok(0)) {
                return;
            }
            intakes.extend(additions.try_iter());
        }
    }
}

/// One output stream of one job after another.
pub struct Sink {
    writer: Arc<File>,
    intake: Arc<Intake>,
}

impl Sink {
    /// The file for the job's programs.
    pub fn writer(&self) -> Arc<File> {
        self.writer.clone()
    }

    /// Adds bytes after all that the programs have written.
    pub fn push(&self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.intake.catch_up().push(bytes);
        }
    }

    /// Takes all that has been written.
    pub fn take(&self) -> Spool {
        std::mem::take(&mut self.intake.catch_up())
    }
}
