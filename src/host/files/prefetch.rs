//! Asks the disk ahead of need, on other threads. The views use it for times and for listings.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};

/// Numbered questions, which threads take in order.
pub struct Questions<T> {
    next: AtomicUsize,
    answers: Vec<OnceLock<T>>,
}

impl<T> Questions<T> {
    /// Answers questions until none is left.
    pub fn answer_with(&self, mut ask: impl FnMut(usize) -> T) {
        loop {
            let number = self.next.fetch_add(1, Ordering::Relaxed);
            let Some(answer) = self.answers.get(number) else {
                return;
            };
            answer.get_or_init(|| ask(number));
        }
    }
}

/// What each thread runs: any set-up of its own, then [`Questions::answer_with`].
type Worker<T> = dyn Fn(&Questions<T>) + Send + Sync;

/// Questions that are being answered. Dropping it drops those that no thread has taken.
pub struct Prefetch<T> {
    questions: Arc<Questions<T>>,
    worker: Arc<Worker<T>>,
    threads: Vec<JoinHandle<()>>,
}

impl<T: Send + Sync + 'static> Prefetch<T> {
    pub(super) fn start(
        question_count: usize,
        thread_count: usize,
        worker: impl Fn(&Questions<T>) + Send + Sync + 'static,
    ) -> Self {
        let answers = (0..question_count).map(|_| OnceLock::new()).collect();
        let questions = Arc::new(Questions {
            next: AtomicUsize::new(0),
            answers,
        });
        let worker: Arc<Worker<T>> = Arc::new(worker);
        let mut threads = Vec::new();
        for _ in 0..thread_count {
            let questions = questions.clone();
            let worker = worker.clone();
            // A thread that cannot start costs only time: whoever needs an answer asks the disk.
            if let Ok(thread) = thread::Builder::new().spawn(move || worker(&questions)) {
                threads.push(thread);
            }
        }
        Self {
            questions,
            worker,
            threads,
        }
    }

    /// The answer to a question, if it has come.
    pub(super) fn answer(&self, number: usize) -> Option<&T> {
        self.questions.answers.get(number)?.get()
    }

    /// Takes part in the work until every question has its answer.
    pub(super) fn finish(&mut self) -> impl Iterator<Item = &T> {
        (self.worker)(&self.questions);
        for thread in self.threads.drain(..) {
            if let Err(panic) = thread.join() {
                std::panic::resume_unwind(panic);
            }
        }
        self.questions.answers.iter().filter_map(OnceLock::get)
    }
}

impl<T> Drop for Prefetch<T> {
    fn drop(&mut self) {
        self.questions
            .next
            .store(self.questions.answers.len(), Ordering::Relaxed);
    }
}

impl<T> fmt::Debug for Prefetch<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Prefetch").finish_non_exhaustive()
    }
}
