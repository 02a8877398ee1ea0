//! Stands in for the watcher on systems that cannot have one.

use std::io;
use std::path::{Path, PathBuf};

use super::{Change, Observation};

#[derive(Debug)]
pub enum Watcher {}

pub enum Unchecked {}

fn unsupported() -> io::Error {
    io::Error::new(
        io::ErrorKind::Unsupported,
        "it needs Linux on x86-64 or AArch64",
    )
}

impl Watcher {
    pub fn start(_program: &Path) -> io::Result<Self> {
        Err(unsupported())
    }

    pub fn protect(&mut self, _paths: Vec<PathBuf>) {
        match *self {}
    }

    pub fn mark_unchecked(&self, _target: &Path) -> Option<Unchecked> {
        match *self {}
    }

    pub fn watch<Value: Send>(
        &self,
        _work: impl FnOnce() -> Value + Send,
        _before_change: &mut dyn FnMut(Change<'_>) -> bool,
    ) -> io::Result<(Value, Observation)> {
        match *self {}
    }
}

pub fn keep() -> io::Result<()> {
    Err(unsupported())
}
