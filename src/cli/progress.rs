//! The bar that a parallel build shows on a terminal.

use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::Progress;

#[derive(Debug, Default)]
pub struct Bar(Mutex<Option<ProgressBar>>);

impl Bar {
    pub fn show(
        &self,
        Progress {
            done,
            known,
            running,
        }: Progress,
    ) {
        let mut bar = self.lock();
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

    /// Takes the bar off the screen.
    pub fn hide(&self) {
        if let Some(bar) = self.lock().take() {
            bar.finish_and_clear();
        }
    }

    /// Lets `write` print above the bar.
    pub fn above<Value>(&self, write: impl FnOnce() -> Value) -> Value {
        match &*self.lock() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
