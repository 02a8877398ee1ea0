//! Sinks that are temporary files.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::Arc;

use crate::host::spool::Spool;

/// What makes sinks.
pub struct Collector;

impl Collector {
    #[allow(clippy::unnecessary_wraps)] // As for pipes.
    pub fn new() -> io::Result<Self> {
        Ok(Self)
    }

    #[allow(clippy::unused_self)] // As for pipes.
    pub fn new_sink(&self) -> io::Result<Sink> {
        Ok(Sink(Arc::new(tempfile::tempfile()?)))
    }
}

/// One output stream of one job after another.
pub struct Sink(Arc<File>);

impl Sink {
    /// The file for the job's programs.
    pub fn writer(&self) -> Arc<File> {
        self.0.clone()
    }

    /// Adds bytes after all that the programs have written.
    pub fn push(&self, bytes: &[u8]) {
        // If the disk is full, the job's own commands will say so.
        let _ = (&*self.0).write_all(bytes);
    }

    /// Takes all that has been written.
    pub fn take(&self) -> Spool {
        let mut spool = Spool::default();
        if let Err(error) = self.move_to(&mut spool) {
            spool.push(format!("\noutput lost: {error}\n").as_bytes());
        }
        spool
    }

    fn move_to(&self, spool: &mut Spool) -> io::Result<()> {
        let mut file = &*self.0;
        if file.seek(io::SeekFrom::End(0))? == 0 {
            return Ok(());
        }
        file.rewind()?;
        let mut buffer = vec![0; 64 << 10];
        while let count @ 1.. = file.read(&mut buffer)? {
            spool.push(&buffer[..count]);
        }
        file.set_len(0)?;
        file.rewind()
    }
}
