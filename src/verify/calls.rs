//! Compares the calls of two builds, in any order.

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
    fn is_like(&self, other: &Self) -> bool {
        (&self.program, &self.directory) == (&other.program, &other.directory)
    }

    fn tool(&self) -> String {
        self.program.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The calls that this one would be split into, if `part` is one of them.
    fn split_like(&self, part: &Self) -> impl Iterator<Item = Vec<Self>> {
        let (all, few) = (&self.arguments, &part.arguments);
        let fits = self.is_like(part) && few.len() < all.len();
        let starts = (0..few.len()).filter(move |&start| {
            fits && all[..=start] == few[..=start] && all.ends_with(&few[start + 1..])
        });
        starts.map(move |start| {
            let sources = &all[start..=start + all.len() - few.len()];
            let one = |source: &String| {
                let mut call = part.clone();
                call.arguments[start].clone_from(source);
                call
            };
            sources.iter().map(one).collect()
        })
    }
}

impl fmt::Display for Call {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.program.display(), arguments::join(&self.arguments))?;
        if self.directory.as_os_str().is_empty() {
            return Ok(());
        }
        write!(out, " (in {})", self.directory.display())
    }
}

/// Calls that have not been matched yet, with how often each was made.
struct Pool(BTreeMap<Call, usize>);

impl Pool {
    fn of(calls: &[Call]) -> Self {
        let mut counts = BTreeMap::new();
        calls.iter().for_each(|call| *counts.entry(call.clone()).or_default() += 1);
        Self(counts)
    }

    fn left(&self) -> impl Iterator<Item = &Call> {
        self.0.iter().filter(|(_, count)| **count > 0).map(|(call, _)| call)
    }

    fn take(&mut self, call: &Call) -> bool {
        self.0.get_mut(call).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
    }

    /// Takes the calls that `batch` was split into, and says how many they are.
    fn take_parts(&mut self, batch: &Call) -> Option<usize> {
        let is_left = |part: &Call| self.0.get(part).is_some_and(|count| *count > 0);
        let parts =
            self.left().flat_map(|it| batch.split_like(it)).find(|it| it.iter().all(is_left))?;
        parts.iter().all(|part| self.take(part)).then_some(parts.len())
    }

    /// Takes a call that has the arguments on which `one` and `other` agree.
    fn take_between(&mut self, one: &Call, other: &Call) -> bool {
        let fits = |call: &&Call| {
            let mut triples = one.arguments.iter().zip(&other.arguments).zip(&call.arguments);
            call.is_like(one)
                && call.arguments.len() == one.arguments.len()
                && triples.all(|((first, second), third)| first != second || first == third)
        };
        let found = self.left().find(fits).cloned();
        found.is_some_and(|call| self.take(&call))
    }
}

pub fn compare(direct: &[Call], again: Option<&[Call]>, translated: &[Call]) -> Findings {
    let (mut pool, mut findings) = (Pool::of(translated), Findings::default());
    let unmatched: Vec<_> = direct.iter().enumerate().filter(|(_, it)| !pool.take(it)).collect();
    let mut repeats = 0;
    for (index, call) in unmatched {
        // Direct builds are serial, so their calls pair up by position.
        let twin =
            again.and_then(|calls| calls.get(index)).filter(|it| it.is_like(call) && *it != call);
        if let Some(parts) = pool.take_parts(call) {
            repeats += parts - 1;
        } else if twin.is_some_and(|twin| pool.take_between(call, twin)) {
            findings.unstable.push(call.tool());
        } else {
            findings.differences.push(format!("only the direct build ran: {call}"));
        }
    }
    for (call, &count) in &pool.0 {
        // A batch rule's other lines run once for each part.
        if count > 0 && !(count <= repeats && direct.contains(call)) {
            findings.differences.push(format!("only the translation ran:  {call}"));
        }
    }
    // Two versions of one call then stand together.
    findings.differences.sort_by_cached_key(|line| {
        let mut words: Vec<_> = line.split_whitespace().skip_while(|it| *it != "ran:").collect();
        words.reverse();
        words.join(" ")
    });
    findings
}
