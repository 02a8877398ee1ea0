//! What `/D` and `--explain` print about a step.

use super::options::Rebuild;
use super::staleness::{Staleness, TargetState, TargetStates};
use super::tracking::Change;
use crate::diagnostic::Console;
use crate::host::stamp::Stamp;
use crate::ir::Names;
use crate::lower::{Disk, Step};

/// How many newer dependents an explanation names.
const NAMED_DEPENDENTS: usize = 3;

/// The most levels that `/D` indents.
const DEEPEST_INDENT: usize = 40;

/// Prints the times of a step's plain files and of its target, and which dependents are newer.
pub fn print_times(
    console: &dyn Console,
    names: &Names,
    disk: &mut Disk,
    states: &TargetStates,
    step: &Step,
    staleness: &Staleness,
) {
    let show = |depth: usize, name: &str, stamp: Stamp| {
        let time = match stamp.time() {
            Some(time) => time.display(),
            None => "target does not exist".to_owned(),
        };
        console.print(&format!(
            "{:<26} {time}",
            "  ".repeat(depth.min(DEEPEST_INDENT)) + name
        ));
    };
    for &input in &step.inputs {
        if states.get(names, input) == TargetState::OnDisk {
            show(
                step.depth + 1,
                names.spelling(input),
                disk.stamp(names, input),
            );
        }
    }
    let target = names.spelling(step.target);
    show(step.depth, target, staleness.before);
    if staleness.before.exists() {
        for &input in &staleness.newer {
            console.print(&format!("** {} newer than {target}", names.spelling(input)));
        }
    }
}

/// Why a stale step's commands are about to run.
pub fn reason(
    names: &Names,
    staleness: &Staleness,
    change: Option<&Change>,
    rebuild: Rebuild,
) -> String {
    if let Some(change) = change {
        return change.to_string();
    }
    if !staleness.before.exists() {
        return "it does not exist".to_owned();
    }
    if rebuild == Rebuild::Always {
        return "/A was given".to_owned();
    }
    let named = staleness.newer.iter().take(NAMED_DEPENDENTS);
    let named: Vec<_> = named
        .map(|&name| format!("'{}'", names.spelling(name)))
        .collect();
    let listed = named.join(", ");
    match staleness.newer.len() {
        0 => "its :: block has no dependents".to_owned(),
        1 => format!("{listed} is newer"),
        2..=NAMED_DEPENDENTS => format!("{listed} are newer"),
        count => format!("{listed} and {} more are newer", count - NAMED_DEPENDENTS),
    }
}
