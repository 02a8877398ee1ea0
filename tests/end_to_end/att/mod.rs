//! The AT&T dialect.

mod actions;
mod base_rules;
mod batches;
mod building;
mod common_options;
mod companions;
mod context;
mod example;
mod faults;
mod features;
mod language;
mod libraries;
mod objects;
mod operators;
mod preprocessing;
mod probing;
mod query;
mod reading;
mod scanners;
mod signals;
mod sources;
mod statements;
mod tolerance;
mod translation;
mod views;

use crate::harness::{Project, Run};

const NMAKE: &str = env!("CARGO_BIN_EXE_nmake");

/// A project whose `Makefile` is in this dialect.
fn project(makefile: &str) -> Project {
    Project::new()
        .text("Makefile", makefile)
        .file("nmake.toml", "dialect = 'att'\n")
}

/// Runs nmake with the shell whose traces the tests expect, whether or not there is a ksh.
fn make<const N: usize>(project: &Project, arguments: [&str; N]) -> Run {
    project.nmake(arguments).env("COSHELL", "/bin/sh")
}

/// Runs a command, which must succeed, and gives the words that it added to `ran.log`, sorted.
#[track_caller]
fn ran(project: &Project, words: &[&str]) -> String {
    let _ = std::fs::remove_file(project.path("ran.log"));
    project
        .attempt(words)
        .unwrap_or_else(|output| panic!("{words:?} failed:\n{output}"));
    let log = std::fs::read_to_string(project.path("ran.log")).unwrap_or_default();
    let mut words: Vec<_> = log.split_whitespace().collect();
    words.sort_unstable();
    words.join(" ")
}
