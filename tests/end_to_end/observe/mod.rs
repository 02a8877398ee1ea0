//! `--observe`, which only Linux has.

mod watching;
