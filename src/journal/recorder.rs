//! A journal while it is written.
//!
//! A replay that finds a change has by then run commands and printed messages. The reading that
//! follows must not do those again, so its recorder starts with the replay's entries, and hands
//! them out for as long as the reading asks the same things in the same order.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Entry, Journal, Question};

#[derive(Debug, Default)]
pub struct Recorder {
    journal: Journal,
    /// The answers that cannot change while reading lasts: the hash of each one's question, and its
    /// place in the journal.
    settled: HashTable<(u64, usize)>,
    /// What a replay has already asked and done.
    replayed: VecDeque<Entry>,
}

impl Recorder {
    pub fn record(&mut self, entry: Entry) {
        self.journal.entries.push(entry);
    }

    /// Records an answer, unless it is known to be there already.
    pub fn record_answer(&mut self, question: Question, value: Option<&str>) {
        // A command may change a file, so each answer about one is a fact of its own.
        let may_change = matches!(question, Question::File(..));
        if !may_change {
            let entries = &self.journal.entries;
            let hash = FxBuildHasher.hash_one(&question);
            let is_same = |&(_, index): &(u64, usize)| matches!(&entries[index], Entry::Answer { question: asked, .. } if *asked == question);
            if self.settled.find(hash, is_same).is_some() {
                return;
            }
            self.settled
                .insert_unique(hash, (hash, entries.len()), |&(hash, _)| hash);
        }
        self.record(Entry::Answer {
            question,
            value: value.map(str::to_owned),
        });
    }

    pub fn finish(self) -> Journal {
        self.journal
    }

    /// Lets this reading take over what an interrupted `replay` has asked and done.
    pub fn follow(&mut self, replay: Journal) {
        self.replayed = replay.entries.into();
        // These have no effect outside the process, and are simply asked again.
        self.replayed.retain(|entry| {
            !matches!(
                entry,
                Entry::Options(_) | Entry::Answer { .. } | Entry::Export { .. }
            )
        });
    }

    /// What the replay got, if `answer_in` finds that its next entry is about the same thing. If
    /// not, the reading has taken another way, and nothing more is recalled.
    pub fn recall<Value>(
        &mut self,
        answer_in: impl FnOnce(Entry) -> Option<Value>,
    ) -> Option<Value> {
        let answer = self.replayed.pop_front().and_then(answer_in);
        if answer.is_none() {
            self.replayed.clear();
        }
        answer
    }
}

#[cfg(test)]
mod tests {
    use super::{Entry, Journal, Question, Recorder};
    use crate::journal::Property;

    #[test]
    fn only_an_answer_about_a_file_is_recorded_each_time() {
        let mut recorder = Recorder::default();
        for value in ["1", "2"] {
            recorder.record_answer(Question::Variable("a".to_owned()), Some("0"));
            recorder.record_answer(Question::Argument("a".to_owned()), None);
            recorder.record_answer(Question::File(Property::Time, "a".to_owned()), Some(value));
        }
        let journal = recorder.finish();
        assert_eq!(journal.entries.len(), 4);
        assert_eq!(
            journal
                .answers()
                .map(|(_, value)| value)
                .collect::<Vec<_>>(),
            ["0", "1", "2"]
        );
    }

    #[test]
    fn a_replay_is_recalled_until_the_reading_departs_from_it() {
        let absent = |name: &str| Entry::Absent(name.to_owned());
        let export = Entry::Export {
            name: "A".to_owned(),
            value: None,
        };
        let mut recorder = Recorder::default();
        recorder.follow(Journal {
            entries: vec![export, absent("a"), absent("b"), absent("c")],
        });

        let mut recalls = |name| recorder.recall(|entry| (entry == absent(name)).then_some(()));
        assert!(recalls("a").is_some());
        assert!(recalls("other").is_none());
        assert!(recalls("c").is_none());
    }
}
