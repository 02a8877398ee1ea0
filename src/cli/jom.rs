//! What the program does in the manner of jom, Qt's parallel NMAKE. Its options are read with
//! NMAKE's.

use std::ffi::OsStr;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::dialect::{Frontend, MayHalt, Purpose, StepSummary};
use crate::host::name;
use crate::session::Session;

/// Deeper targets of `/DUMPGRAPH` are indented no further, or a long chain would print without end.
const DEEPEST_INDENT: usize = 64;

/// Whether the program was started as `jom`, which uses every core unless it is told otherwise.
pub fn is_its_name(program: &OsStr) -> bool {
    let stem = Path::new(program).file_stem();
    stem.is_some_and(|stem| stem.eq_ignore_ascii_case("jom"))
}

/// `/DUMPGRAPH`: prints each goal, and its dependents below it, one blank further in.
pub fn dump_graph(session: &Session, frontend: &dyn Frontend) -> MayHalt<()> {
    let loaded = session.read(Purpose::Build, frontend)?;
    let steps = session.steps(&*loaded, &session.arguments().goals, frontend)?;
    for line in tree(&steps) {
        frontend.print(&line);
    }
    Ok(())
}

/// The lines of the tree. A target's dependents are shown only where it first appears.
fn tree(steps: &[StepSummary]) -> Vec<String> {
    let mut dependents: FxHashMap<String, Vec<&str>> = FxHashMap::default();
    let mut seen: FxHashSet<String> = FxHashSet::default();
    for step in steps {
        let list = dependents.entry(name::key(&step.target)).or_default();
        list.extend(step.dependents.iter().map(String::as_str));
        seen.extend(step.dependents.iter().map(|dependent| name::key(dependent)));
    }
    let mut waiting: Vec<(&str, usize)> = Vec::new();
    for step in steps.iter().rev() {
        if seen.insert(name::key(&step.target)) {
            waiting.push((&step.target, 0));
        }
    }
    let mut lines = Vec::new();
    while let Some((target, depth)) = waiting.pop() {
        lines.push(" ".repeat(depth.min(DEEPEST_INDENT)) + target);
        let below = dependents.remove(&name::key(target)).unwrap_or_default();
        waiting.extend(below.into_iter().rev().map(|name| (name, depth + 1)));
    }
    lines
}
