//! The readers: one for each makefile language.

pub mod ms;
