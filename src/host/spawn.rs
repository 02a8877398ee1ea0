//! Starts the usual command with less work than the standard library, which sorts and copies the
//! whole environment for every child.

#[cfg(target_os = "linux")]
mod linux;

#[cfg(target_os = "linux")]
pub use linux::run;

/// Leaves every command to the standard library.
#[cfg(not(target_os = "linux"))]
pub fn run(
    _: &std::process::Command,
    _: &super::Environment,
    _: [Option<&std::fs::File>; 3],
) -> Option<std::io::Result<i32>> {
    None
}
