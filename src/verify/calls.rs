//! Compares the calls of two builds, in any order.
//!
//! A translation may split the one call of a batch rule into a call for each source:
//!
//! ```text
//! all : a.obj b.obj           directly:    cl /c a.c b.c
//! .c.obj ::                   translated:  cl /c a.c
//!     cl /c $<                             cl /c b.c
//! ```

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::verdict::Findings;
use crate::host::arguments;

/// One start of a tool, with response files expanded.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Call {
    pub program: PathBuf,
    pub directory: PathBuf,
    pub arguments: Vec<String>,
}

impl Call {
    /// Whether the two start the same program in the same directory.
    fn is_like(&self, other: &Self) -> bool {
        (&self.program, &self.directory) == (&other.program, &other.directory)
    }

    fn tool(&self) -> String {
        self.program
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    /// Each way to split this call into one for each source, such that `part` is the first.
    fn splits_with(&self, part: &Self) -> Vec<Vec<Self>> {
        let (all, few) = (&self.arguments, &part.arguments);
        if !self.is_like(part) || few.len() >= all.len() {
            return Vec::new();
        }
        let mut splits = Vec::new();
        for first_source in 0..few.len() {
            let (start, end) = few.split_at(first_source + 1);
            if !all.starts_with(start) || !all.ends_with(end) {
                continue;
            }
            let call_for = |source: &String| {
                let mut call = part.clone();
                call.arguments[first_source].clone_from(source);
                call
            };
            splits.push(
                all[first_source..all.len() - end.len()]
                    .iter()
                    .map(call_for)
                    .collect(),
            );
        }
        splits
    }
}

impl fmt::Display for Call {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{} {}",
            self.program.display(),
            arguments::join(&self.arguments)
        )?;
        if self.directory.as_os_str().is_empty() {
            return Ok(());
        }
        write!(out, " (in {})", self.directory.display())
    }
}

/// Calls that have not been matched yet, with how often each was made.
struct Unmatched(BTreeMap<Call, usize>);

impl Unmatched {
    fn of(calls: &[Call]) -> Self {
        let mut counts = BTreeMap::new();
        for call in calls {
            *counts.entry(call.clone()).or_default() += 1;
        }
        Self(counts)
    }

    fn left(&self) -> impl Iterator<Item = &Call> {
        self.0
            .iter()
            .filter(|(_, count)| **count > 0)
            .map(|(call, _)| call)
    }

    fn take(&mut self, call: &Call) -> bool {
        match self.0.get_mut(call) {
            Some(count) if *count > 0 => {
                *count -= 1;
                true
            }
            _ => false,
        }
    }

    /// Takes the calls that `batch` was split into, and says how many they are.
    fn take_parts(&mut self, batch: &Call) -> Option<usize> {
        let is_left = |part: &Call| self.0.get(part).is_some_and(|count| *count > 0);
        let parts = (self.left().flat_map(|part| batch.splits_with(part)))
            .find(|parts| parts.iter().all(is_left))?;
        let took_all = parts.iter().all(|part| self.take(part));
        took_all.then_some(parts.len())
    }

    /// Takes a call that has the arguments on which `one` and `other` agree.
    fn take_between(&mut self, one: &Call, other: &Call) -> bool {
        let fits = |call: &&Call| {
            let mut triples = one
                .arguments
                .iter()
                .zip(&other.arguments)
                .zip(&call.arguments);
            call.is_like(one)
                && call.arguments.len() == one.arguments.len()
                && triples.all(|((first, second), third)| first != second || first == third)
        };
        let found = self.left().find(fits).cloned();
        found.is_some_and(|call| self.take(&call))
    }
}

/// Whose calls are a difference if the other build lacks them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sides {
    Both,
    Translation,
}

/// `again` are the calls of a second direct build, if there was one.
pub fn compare(
    direct: &[Call],
    again: Option<&[Call]>,
    translated: &[Call],
    sides: Sides,
) -> Findings {
    let mut pool = Unmatched::of(translated);
    let mut findings = Findings::default();
    // Equal calls are paired first, so that none is taken for a part of a batch.
    let mut unmatched = Vec::new();
    for (index, call) in direct.iter().enumerate() {
        if !pool.take(call) {
            unmatched.push((index, call));
        }
    }
    let mut repeats = 0;
    let mut lone_calls = Vec::new();
    for (index, call) in unmatched {
        // Direct builds are serial, so their calls pair up by position.
        let twin = again.and_then(|calls| calls.get(index));
        let twin = twin.filter(|twin| twin.is_like(call) && *twin != call);
        if let Some(parts) = pool.take_parts(call) {
            repeats += parts - 1;
        } else if twin.is_some_and(|twin| pool.take_between(call, twin)) {
            findings.unstable.push(call.tool());
        } else if sides == Sides::Both {
            lone_calls.push(("only the direct build ran:", call));
        }
    }
    for (call, &count) in &pool.0 {
        // A batch rule's other lines run once for each part.
        let is_repeat = count <= repeats && direct.contains(call);
        if count > 0 && !is_repeat {
            lone_calls.push(("only the translation ran: ", call));
        }
    }
    // The last arguments name the files, so two versions of one call then stand together.
    lone_calls.sort_by(|(_, one), (_, other)| {
        one.arguments.iter().rev().cmp(other.arguments.iter().rev())
    });
    findings.differences = lone_calls
        .iter()
        .map(|(who, call)| format!("{who} {call}"))
        .collect();
    findings
}

#[cfg(test)]
mod tests {
    use super::{Call, Findings, Sides};

    fn compare(direct: &[Call], again: Option<&[Call]>, translated: &[Call]) -> Findings {
        super::compare(direct, again, translated, Sides::Both)
    }

    fn calls(lines: &[&str]) -> Vec<Call> {
        let call = |line: &&str| {
            let mut words = line.split(' ').map(str::to_owned);
            let program = words.next().unwrap().into();
            Call {
                program,
                directory: "".into(),
                arguments: words.collect(),
            }
        };
        lines.iter().map(call).collect()
    }

    #[test]
    fn a_split_batch_matches_only_if_every_source_has_its_call() {
        let direct = calls(&["cl /c a.c b.c /W4"]);
        let whole = calls(&["cl /c b.c /W4", "cl /c a.c /W4"]);
        assert!(compare(&direct, None, &whole).differences.is_empty());
        assert_eq!(compare(&direct, None, &whole[1..]).differences.len(), 2);
    }

    #[test]
    fn an_argument_that_differs_between_direct_builds_is_skipped() {
        let (direct, again) = (calls(&["stamp 1 a"]), calls(&["stamp 2 a"]));
        let findings = compare(&direct, Some(&again), &calls(&["stamp 3 a"]));
        assert!(findings.differences.is_empty());
        assert_eq!(findings.unstable, ["stamp"]);
        assert_eq!(
            compare(&direct, Some(&again), &calls(&["stamp 3 b"])).differences,
            [
                "only the direct build ran: stamp 1 a",
                "only the translation ran:  stamp 3 b"
            ]
        );
    }
}
