//! Runs NMAKE makefiles unchanged on any system, and translates them to other build tools.
//!
//! A [`Reader`] reads a [`Makefile`], which can be lowered to [`Step`]s, run, or emitted in another
//! [`Format`]. None of these prints anything of its own, or ends the process. [`command_line`] is
//! the whole `nmake` program, with all its options.
//!
//! ```
//! use nmake::{Format, Reader};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let directory = scratch.path();
//! std::fs::write(directory.join("Makefile"), "hello.txt :\n\techo hello $(WHO)>$@\n")?;
//! let reader = Reader::new(directory).define("WHO", "world");
//!
//! let makefile = reader.clone().read()?;
//! let steps = makefile.lower(&[])?;
//! assert_eq!(steps[0].target, "hello.txt");
//! assert_eq!(steps[0].commands, ["echo hello world>hello.txt"]);
//!
//! makefile.run(&["hello.txt"])?;
//! assert_eq!(std::fs::read_to_string(directory.join("hello.txt"))?.trim(), "hello world");
//!
//! reader.read()?.emit(Format::Ninja, &[])?;
//! assert!(directory.join("build.ninja").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod action;
mod api;
mod cli;
mod diagnostic;
mod dialect;
mod emit;
mod exec;
mod frozen;
#[cfg(any(fuzzing, all(test, unix)))]
pub mod fuzzing;
mod host;
mod ir;
mod journal;
mod lower;
mod session;
mod shell;
mod toolchain;
mod verify;

pub use api::{Error, Format, Makefile, Reader, Step};
pub use cli::{command_line, own_process};
