//! `--observe`, which only Linux has.

mod parallel;
mod tracking;
mod watching;
