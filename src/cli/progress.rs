//! The bar that a parallel build shows on a terminal.

use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::Progress;

#[derive(Debug, Default)]
pub struct Bar(Mutex<Option<ProgressBar>>);

impl Bar {
    /// Draws the bar, or takes it off the screen.
    pub fn show(&self, progress: Option<Progress>) {
        let mut bar = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(Progress { done, known, running }) = progress else {
            return bar.take().iter().for_each(ProgressBar::finish_and_clear);
        };
        let bar = bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("[{bar:30}] {pos}/{len} {msg}");
            ProgressBar::no_length()
                .with_style(style.expect("the template is valid").progress_chars("=> "))
        });
        bar.update(|state| {
            state.set_len(known as u64);
            state.set_pos(done as u64);
        });
        bar.set_message(format!("{running} running"));
    }

    /// Lets `write` print above the bar.
    pub fn above<Outcome>(&self, write: impl FnOnce() -> Outcome) -> Outcome {
        match &*self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}
