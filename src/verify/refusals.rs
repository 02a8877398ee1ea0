//! The log through which a child tells the verifying process that it refused a command.
//!
//! The write guard knows why a command is refused, but not its makefile line. The error that follows
//! has both. So the guard logs the reason, and the child's terminal logs the error.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::scratch::VARIABLE;
use crate::diagnostic::{Diagnostic, Location, Problem};

const LOG: &str = "refusals";

/// One line of the log, in JSON.
#[derive(Serialize, Deserialize)]
struct Record {
    reason: String,
    location: Option<Location>,
}

/// Logs the reason for which a command is refused.
pub fn note_refusal(scratch: &Path, reason: &str) {
    append(
        scratch,
        &Record {
            reason: reason.to_owned(),
            location: None,
        },
    );
}

/// Logs an error with its place, if the process is part of a verification that has had a refusal.
pub fn note_error(error: &Diagnostic) {
    let Some(scratch) = std::env::var_os(VARIABLE) else {
        return;
    };
    let scratch = Path::new(&scratch);
    if scratch.join(LOG).exists() {
        let reason = error.problem().to_string();
        append(
            scratch,
            &Record {
                reason,
                location: error.location().cloned(),
            },
        );
    }
}

fn append(scratch: &Path, record: &Record) {
    let line = serde_json::to_string(record).unwrap_or_default() + "\n";
    let log = File::options()
        .append(true)
        .create(true)
        .open(scratch.join(LOG));
    // The error stops the child's build even if the note for the parent is lost.
    let _ = log.and_then(|mut log| log.write_all(line.as_bytes()));
}

/// The first refusal, if there was one, at its makefile line if that is known.
pub fn first(scratch: &Path) -> Option<Diagnostic> {
    let log = fs::read_to_string(scratch.join(LOG)).ok()?;
    let mut records = log
        .lines()
        .filter_map(|line| serde_json::from_str::<Record>(line).ok());
    let reason = records.next()?.reason;
    let mut same = records.filter(|record| record.reason == reason);
    let location = same.find_map(|record| record.location);
    let refusal = Diagnostic::from(Problem::Refused(reason));
    Some(match location {
        Some(location) => refusal.at(location),
        None => refusal,
    })
}
