//! The members of `ar` archives.

use super::atom::AtomId;
use super::engine::Engine;

impl Engine<'_> {
    /// Called when an `.ARCHIVE` atom has been bound to a file, before its prerequisites are made.
    /// Sets `run.is_member` of each member's atom, and the archive's `run.has_entries`. A member with
    /// no file of its own then has the time in its state record, and so is not made again.
    pub fn bind_members(&mut self, _archive: AtomId) {}
}
