//! What the dialects that read into an [`ir::Makefile`](crate::ir::Makefile) have in common.

pub mod build;
pub mod listing;
pub mod plan;
