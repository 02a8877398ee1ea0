//! Writes a build in other forms, through templates.
//!
//! A dialect's planner gives its actions to a [`GraphBuilder`], by way of [`cmd`] or [`sh`].
//! [`Output`] hands the finished graph to the template of a [`Format`], and puts the result on the
//! disk. Nothing here knows a dialect, or a format by its name.

mod builder;
pub mod choices;
mod clock_skew;
mod cmake;
pub mod cmd;
mod companions;
mod context;
mod declaration;
mod dependency_order;
mod detach;
mod escape;
mod filters;
mod format;
pub mod freshness;
mod generalize;
pub mod graph;
mod headers;
mod heading;
pub mod layout;
mod leftovers;
mod names;
mod needs;
mod nodes;
mod omission;
pub mod outline;
mod output;
pub mod project;
pub mod report;
pub mod sh;
mod templates;
mod views;

pub use builder::{
    FROZEN_VARIABLE, GENERATED_LIST, GraphBuilder, GraphOptions, INHERIT_MACROS, NestedCall,
    REGENERATING, Rerun, call_script, detach_support, is_machine_variable, merge_support,
};
pub use detach::detach;
pub use format::{Format, support_directory};
pub use omission::Omission;
pub use output::Output;
pub use templates::Templates;
