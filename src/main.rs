//! The `nmake` program.

fn main() {}
