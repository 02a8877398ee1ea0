//! Finds the marker files by which two jobs have met. Such jobs work only side by side, so to run
//! them again in serial order would hang or fail them.
//!
//! ```text
//! a: ; touch a.started; wait-for b.started
//! b: ; touch b.started; wait-for a.started
//! ```
//!
//! One job that tests for another's file is no rendezvous: that is the usual mistake in order.

use std::path::{Path, PathBuf};

use super::conflict::CONSUMES;
use super::undo::Member;
use crate::exec::territory::{Region, Territory};
use crate::host::watch::{Presence, Uses};

/// A marker holds a line end at most.
const LARGEST_MARKER: u64 = 2;

/// The markers of both jobs, if each has looked for one of the other's.
pub fn markers(one: &Member, other: &Member, territory: &Territory) -> Vec<PathBuf> {
    let sought = [sought(one, other, territory), sought(other, one, territory)];
    if sought.iter().any(Vec::is_empty) {
        return Vec::new();
    }
    sought.concat()
}

/// The markers that `maker` has made, and that `seeker` has looked for and not opened.
fn sought(maker: &Member, seeker: &Member, territory: &Territory) -> Vec<PathBuf> {
    let uses_of = |path: &Path| seeker.seen.files.get(path).map(|it| it.uses);
    let mut markers = Vec::new();
    for (path, file) in &maker.seen.files {
        if file.before != Presence::Missing || file.after == Presence::Missing {
            continue;
        }
        let is_sought = if let Some(uses) = uses_of(path) {
            !uses.intersects(CONSUMES | Uses::CHANGES)
        } else {
            let of_directory = path.parent().and_then(uses_of).unwrap_or_default();
            of_directory.contains(Uses::LISTED) && territory.region(path) != Region::Project
        };
        if is_sought && !maker.step.owns(&maker.step.key(path)) && is_empty(path) {
            markers.push(path.clone());
        }
    }
    markers
}

fn is_empty(path: &Path) -> bool {
    match path.read_dir() {
        Ok(mut entries) => entries.next().is_none(),
        Err(_) => path.metadata().is_ok_and(|it| it.len() <= LARGEST_MARKER),
    }
}
