//! Turns goals into steps. Running and translating both consume these, and decide nothing twice.
//!
//! [`walk`] goes through a goal's dependents, with a [`frame`] for each target on the way. A target
//! may get a source from [`inference`], and a dependent its directory from [`search_path`]. Both
//! ask the [`disk`]. A finished frame gives a [`Step`], whose commands [`recipe`] expands.

mod disk;
mod errors;
mod extension_rules;
mod frame;
mod inference;
mod lookahead;
mod pattern_rules;
mod recipe;
mod search_path;
mod step;
#[cfg(all(test, unix))]
mod tests;
mod trail;
mod visits;
mod walk;

pub use disk::Disk;
pub use recipe::{Expander, FileNames, interpret, obey_switches};
pub use step::Step;
pub use walk::{Lowering, WalkEvent};
