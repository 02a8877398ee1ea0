//! Writes a build in other forms, through templates.
//!
//! A dialect's planner makes a [`graph::Graph`]. [`Output`] hands that to the template of a
//! [`Format`], and puts the result on the disk.

mod context;
mod declaration;
mod dependency_order;
mod escape;
mod format;
pub mod graph;
mod names;
mod output;
pub mod report;
mod templates;

pub use format::{Format, support_directory};
pub use output::Output;
pub use templates::{Templates, environment as template_environment};
