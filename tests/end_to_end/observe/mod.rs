//! `--observe`, which only Linux has.

mod following;
mod parallel;
mod tracking;
mod translations;
mod watching;
