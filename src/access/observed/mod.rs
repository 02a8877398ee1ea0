//! `nmake.observed`: what `--observe` has seen each step touch, kept for later builds and
//! translations.
//!
//! | Part | Its job |
//! | --- | --- |
//! | `project` | which files belong to the project, and their names from the build directory |
//! | `key` | what tells a step from all others, on every host |
//! | `step`, `learning` | a step that was watched in this run, and the entry that comes of it |
//! | `entry`, `format` | the entries, and their text |
//! | `record` | the entries as a build or a translation looks them up |
//! | `evidence` | what an entry adds to the effects of an action, and when it is trusted |
//! | `edits` | whether a step's edited data names a file that its entry lacks |

mod edits;
mod entry;
mod evidence;
mod format;
mod key;
mod learning;
mod project;
mod record;
mod step;
#[cfg(all(test, unix))]
mod tests;

pub use self::entry::{Access, Entries, Entry, Unseen, entries_named};
pub use self::evidence::{Evidence, Observed};
pub use self::format::{Contents, Fault, parse, print};
pub use self::key::{StepKey, StepName};
pub use self::learning::learn;
pub use self::project::{Project, is_bookkeeping_name};
pub use self::record::{Record, directory_of};
pub use self::step::ObservedStep;

/// The record's name, in the build directory.
pub const FILE: &str = "nmake.observed";
