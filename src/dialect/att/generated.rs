//! `$(.GENERATED.)`: the files that `clean` and `clobber` choose from.

use super::atom::Attributes;
use super::engine::Engine;
use super::state::Record;
use crate::host::stamp::Time;

impl Engine<'_> {
    /// The files of the top view that, by the state, an action has written. Never a directory.
    pub(super) fn generated_files(&self) -> String {
        if self.is_recording() {
            return self.recording.generated.join(" ");
        }
        let records = self.state.records.iter();
        let mut names: Vec<_> =
            records.filter(|(name, it)| self.was_written(name, it)).map(|it| &**it.0).collect();
        names.sort_unstable();
        names.join(" ")
    }

    fn was_written(&self, name: &str, record: &Record) -> bool {
        let path = self.directory.join(name);
        if record.time.is_none() || !path.symlink_metadata().is_ok_and(|file| !file.is_dir()) {
            return false;
        }
        let time = path.metadata().and_then(|file| file.modified()).ok().map(|it| Time::from(it).0);
        match self.atoms.find(name).map(|id| &self.atoms[id]) {
            // An empty action accepts a source, and writes nothing.
            Some(atom) if atom.action.as_ref().is_some_and(|it| it.text.is_empty()) => false,
            Some(atom) if atom.has(Attributes::MAKE | Attributes::VIRTUAL) => false,
            Some(atom) if atom.is_target() => true,
            // What was installed under other settings stays where it is.
            None if name.contains('/') => false,
            // With no rule in sight, a file that has changed since may be someone's work.
            _ => time == record.time,
        }
    }
}
