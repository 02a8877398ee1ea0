//! `--observe`, which only Linux has.

mod att;
mod following;
mod missing_dependencies;
mod out_of_date;
mod parallel;
mod record;
mod tracking;
mod translations;
mod watching;
