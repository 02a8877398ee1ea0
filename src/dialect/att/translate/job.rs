//! The recorded actions that become one edge.

use rustc_hash::FxHashMap;

use crate::dialect::att::base;
use crate::dialect::att::recording::{Evaluation, Recorded};
use crate::dialect::att::state::sources::{is_compiled, only_touches};
use crate::dialect::att::tables::atom::{Atom, AtomId, Attributes, is_special};
use crate::emit::sh;

/// A target's action, and those of its `.AFTER` prerequisites.
pub struct Job<'a> {
    atom: &'a Atom,
    recorded: &'a Recorded,
    followers: Vec<&'a Recorded>,
    script: String,
}

impl<'a> Job<'a> {
    /// The jobs of the recorded actions from the `first` on, in order.
    pub fn all(evaluation: &'a Evaluation<'_>, first: usize) -> Vec<Self> {
        let is_after = |id: AtomId| evaluation.atoms[id].has(Attributes::AFTER);
        let mut jobs = Vec::<Self>::new();
        let mut job_of = FxHashMap::<AtomId, usize>::default();
        for recorded in &evaluation.recording.actions[first..] {
            if is_after(recorded.atom)
                && let Some(parent) = recorded.chain.iter().rfind(|&&id| !is_after(id))
                && let Some(&index) = job_of.get(parent)
            {
                jobs[index].append(recorded);
                // The follower's prerequisites were made after the action, and need their edges first.
                let later = &jobs[index + 1..];
                if later
                    .iter()
                    .all(|job| !job.atom.prerequisites.contains(parent))
                {
                    jobs[index..].rotate_left(1);
                    let moved = jobs.iter().enumerate().skip(index);
                    for (place, job) in moved.filter(|(_, job)| !job.recorded.is_message) {
                        job_of.insert(job.recorded.atom, place);
                    }
                }
                continue;
            }
            if !recorded.is_message {
                job_of.insert(recorded.atom, jobs.len());
            }
            jobs.push(Self {
                atom: &evaluation.atoms[recorded.atom],
                recorded,
                followers: Vec::new(),
                script: recorded.text.trim().to_owned(),
            });
        }
        jobs
    }

    fn append(&mut self, follower: &'a Recorded) {
        self.followers.push(follower);
        let actions = std::iter::once(&self.recorded).chain(&self.followers);
        let scripts: Vec<_> = actions.map(|action| action.text.trim()).collect();
        self.script = sh::in_turn(&scripts);
    }

    /// The target.
    pub fn atom(&self) -> &'a Atom {
        self.atom
    }

    /// The target's own action.
    pub fn recorded(&self) -> &'a Recorded {
        self.recorded
    }

    pub fn followers(&self) -> &[&'a Recorded] {
        &self.followers
    }

    /// The text of all its actions.
    pub fn script(&self) -> &str {
        &self.script
    }

    /// The targets of a `.JOINT` action, its own among them. Any other action has none.
    pub fn joint_targets(&self) -> &'a [AtomId] {
        self.atom.joint.as_deref().unwrap_or_default()
    }

    pub fn makes_file(&self) -> bool {
        const NO_FILE: Attributes = Attributes::VIRTUAL
            .union(Attributes::STATE)
            .union(Attributes::OPERATOR)
            .union(Attributes::AFTER);
        let is_file_name = self.atom.variable().is_none() && !is_special(&self.atom.name);
        is_file_name && !self.recorded.is_message && !self.atom.has(NO_FILE)
    }

    /// Whether the target is no file, but a direct run keeps its time in the state.
    pub fn is_remembered(&self) -> bool {
        let is_in_state = self.atom.has(Attributes::VIRTUAL | Attributes::STATE)
            || self.atom.variable().is_some();
        is_in_state && !self.recorded.is_message && !self.atom.has(Attributes::FORCE)
    }

    /// Whether any of the script is the user's. The base rules need no more than POSIX sh.
    pub fn is_users(&self) -> bool {
        !self.followers.is_empty()
            || self
                .atom
                .action
                .as_ref()
                .is_some_and(|action| !base::holds(&action.place))
    }

    /// Whether the script surely writes `target`, so that `clobber` may delete it. A target such as
    /// `test` may share its name with a file of the user's, which the script runs or only touches.
    pub fn surely_writes(&self, evaluation: &Evaluation<'_>, target: &str) -> bool {
        let has_metarule = self.atom.run.rule.is_some();
        let path = evaluation.directory.join(target);
        // The command that removes files passes over directories.
        if !path.exists() || path.is_dir() || is_compiled(&path) {
            return has_metarule || self.script.contains(target);
        }
        if has_metarule && !only_touches(&self.script) {
            return true;
        }
        self.script
            .split(['\n', ';'])
            .any(|line| has_output(line, target))
    }
}

/// Whether a line of sh copies, redirects or compiles to `target`.
fn has_output(line: &str, target: &str) -> bool {
    let spaced = line.replace('>', " > ");
    let words: Vec<_> = spaced
        .split_whitespace()
        .map(|word| word.trim_matches('"'))
        .collect();
    let copies = words.iter().any(|word| matches!(*word, "cp" | "mv" | "ln"));
    if copies && words.last() == Some(&target) {
        return true;
    }
    words
        .windows(2)
        .any(|pair| matches!(pair[0], ">" | "-o") && pair[1] == target)
}
