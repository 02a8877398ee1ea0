//! Bytes that are kept until they are shown: in memory while they are few, and then on disk.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

/// The most that a spool holds in memory, and the size of the pieces that it is read back in.
const PIECE: usize = 256 << 10;

/// The most that it holds in memory if the disk takes nothing.
const WITHOUT_DISK: usize = 16 << 20;

#[derive(Debug, Default)]
pub struct Spool {
    /// The first bytes, in a file with no name.
    spilled: Option<File>,
    spilled_size: u64,
    /// The bytes after those.
    latest: Vec<u8>,
    /// Why the disk takes no more.
    disk_error: Option<io::Error>,
    /// How many bytes at the end found no room anywhere.
    lost: usize,
}

impl Spool {
    pub fn push(&mut self, bytes: &[u8]) {
        if self.lost > 0 || (self.disk_error.is_some() && self.latest.len() > WITHOUT_DISK) {
            self.lost += bytes.len();
            return;
        }
        self.latest.extend_from_slice(bytes);
        if self.latest.len() > PIECE && self.disk_error.is_none() {
            self.disk_error = self.spill().err();
        }
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.spilled {
            Some(file) => file,
            None => self.spilled.insert(tempfile::tempfile()?),
        };
        file.write_all(&self.latest)?;
        self.spilled_size += self.latest.len() as u64;
        self.latest.clear();
        Ok(())
    }

    /// Gives `take` all the bytes, in pieces that end at line ends unless a line is very long. If
    /// some are lost, a last line says why.
    pub fn replay(self, mut take: impl FnMut(&[u8])) {
        let mut piece = Vec::new();
        let mut loss = self.disk_error.filter(|_| self.lost > 0);
        if let Some(file) = self.spilled {
            loss = read_back(file, self.spilled_size, &mut piece, &mut take)
                .err()
                .or(loss);
        }
        piece.extend(self.latest);
        if let Some(error) = loss {
            piece.extend(format!("\noutput lost: {error}\n").bytes());
        }
        if !piece.is_empty() {
            take(&piece);
        }
    }
}

/// Leaves the start of an unfinished line in `piece`.
fn read_back(
    mut file: File,
    size: u64,
    piece: &mut Vec<u8>,
    take: &mut impl FnMut(&[u8]),
) -> io::Result<()> {
    file.rewind()?;
    // A write that failed may have left a part of itself after `size`.
    let mut rest = file.take(size);
    while (&mut rest).take(PIECE as u64).read_to_end(piece)? > 0 {
        let end = match memchr::memrchr(b'\n', piece) {
            Some(line_end) => line_end + 1,
            None if piece.len() > PIECE => piece.len(),
            None => continue,
        };
        take(&piece[..end]);
        piece.drain(..end);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(spool: Spool) -> Vec<Vec<u8>> {
        let mut pieces = Vec::new();
        spool.replay(|piece| pieces.push(piece.to_vec()));
        pieces
    }

    #[test]
    fn much_output_leaves_memory_and_comes_back_in_whole_lines() {
        let text: String = (0..300_000)
            .map(|number| number.to_string() + "\n")
            .collect();
        let mut spool = Spool::default();
        for part in text.as_bytes().chunks(999) {
            spool.push(part);
            assert!(spool.latest.len() <= PIECE);
        }
        let pieces = pieces(spool);
        assert!(
            pieces
                .iter()
                .all(|piece| piece.ends_with(b"\n") && piece.len() <= 2 * PIECE)
        );
        assert_eq!(pieces.concat(), text.as_bytes());
    }

    #[test]
    fn without_a_disk_the_start_is_kept_and_the_loss_is_told() {
        let mut spool = Spool {
            disk_error: Some(io::Error::other("the disk is full")),
            ..Spool::default()
        };
        spool.push(&vec![b'x'; WITHOUT_DISK + 1]);
        spool.push(b"y");
        assert!(
            pieces(spool)
                .concat()
                .ends_with(b"x\noutput lost: the disk is full\n")
        );
    }
}
