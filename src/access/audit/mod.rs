//! The report of `--observe`: the dependencies that a build relies on and its makefiles do not state.
//!
//! ```text
//! all: a.out b.out
//! a.out: a.in         its commands also write `carry`
//! b.out: b.in         its commands read `carry`, so the line `b.out: a.out` is missing
//! ```
//!
//! | Part | Its job |
//! | --- | --- |
//! | `graph` | what the makefiles state, as a dialect describes it while it builds |
//! | `reliances`, `directories` | what each step relies on, by the files that it touches |
//! | `missing`, `reach` | which of those no path in the graph accounts for |
//! | `remedies` | the line that states each without changing any command |
//! | `grouping`, `report` | a few warnings for all those lines |

mod directories;
mod graph;
mod grouping;
mod missing;
mod reach;
mod reliances;
mod remedies;
mod report;

pub use self::graph::{Commands, Form, Graph, Key, Makefile, Node, NodeId, Traits};
pub use self::remedies::Word;
pub use self::report::{Line, Report};
use super::observed::{Entries, ObservedStep, Project};

/// What a build has shown.
pub struct Evidence<'a> {
    pub project: &'a Project,
    /// The record after the build, which also speaks for the steps that did not run.
    pub entries: &'a Entries,
    pub steps: &'a [ObservedStep],
    /// Whether all that a step reads remakes its target, stated or not.
    pub tracks_inputs: bool,
}

/// Compares the graph with the evidence. `spell` writes a line in the makefiles' dialect.
pub fn audit(mut graph: Graph, evidence: &Evidence<'_>, spell: &dyn Fn(&Line) -> String) -> Report {
    graph.spread_staleness();
    let mut reliances = reliances::on_files(&graph, evidence);
    reliances.extend(directories::reliances(&graph, evidence));
    let missing = missing::among(&mut graph, &reliances, evidence.tracks_inputs);
    let remedies = remedies::for_all(&graph, missing);
    Report::new(&graph, &remedies, evidence.entries, spell)
}
