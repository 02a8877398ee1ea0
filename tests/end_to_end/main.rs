//! Runs the `nmake` program in temporary directories: a module for each feature.
//!
//! They share one test binary, since linking takes longer than running them. Their stand-in
//! tools are sh scripts, so none of them runs on Windows. `tests/windows` runs there, and says so.
#![cfg(unix)]

mod att;
mod awkward;
mod blocks;
mod built_tree;
mod cmake;
mod command_line;
mod commands;
mod compdb;
mod detaching;
mod directives;
mod docs;
mod double_colons;
mod encodings;
mod error_notes;
mod errors;
mod examples;
mod flattening;
mod formats;
mod frozen;
mod harness;
mod headers;
mod inline_files;
mod interrupts;
mod jobs;
mod jom;
mod large;
mod launchers;
mod layout;
mod library;
mod limits;
mod macros;
mod manual;
mod names;
mod ninja;
#[cfg(target_os = "linux")]
mod observe;
mod omake;
mod options;
mod opus;
mod order;
mod overwriting;
mod raw_names;
mod real_patterns;
mod recipes;
mod recursion;
mod report;
mod routes_agree;
mod rules;
mod same_steps;
mod saved_files;
mod sdk_include;
mod sharing;
mod staleness;
mod start_and_links;
mod sub_makes;
mod summary;
mod support_files;
mod surroundings;
mod toolchain;
mod tools;
mod tracking;
mod vary;
mod verify;
mod verify_cmake;
mod why;
