//! Runs the `nmake` program in temporary directories: a module for each feature.
//!
//! They share one test binary, since linking takes longer than running them.

mod harness;
