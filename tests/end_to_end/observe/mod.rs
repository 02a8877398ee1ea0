//! `--observe`, which only Linux has.

mod att;
mod following;
mod missing_dependencies;
mod parallel;
mod record;
mod tracking;
mod translations;
mod watching;
