//! What `/D` prints.

use super::staleness::{Staleness, TargetState, TargetStates};
use crate::diagnostic::Console;
use crate::host::stamp::Stamp;
use crate::ir::Names;
use crate::lower::{Disk, Step};

/// Prints the times of a step's plain files and of its target, and which dependents are newer.
pub fn times(
    console: &dyn Console,
    names: &Names,
    disk: &mut Disk,
    ledger: &TargetStates,
    step: &Step,
    verdict: &Staleness,
) {
    let show = |depth: usize, name: &str, stamp: Stamp| {
        let time = match stamp.time() {
            Some(time) => time.display(),
            None => "target does not exist".to_owned(),
        };
        console.print(&format!("{:<26} {time}", "  ".repeat(depth.min(40)) + name));
    };
    for &input in &step.inputs {
        if ledger.standing(names, input) == TargetState::OnDisk {
            show(step.depth + 1, names.spelling(input), disk.stamp(names, input));
        }
    }
    let target = names.spelling(step.target);
    show(step.depth, target, verdict.before);
    if verdict.before.exists() {
        for &input in &verdict.newer {
            console.print(&format!("** {} newer than {target}", names.spelling(input)));
        }
    }
}
