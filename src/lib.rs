//! Runs NMAKE makefiles unchanged on any system, and translates them to other build tools.

mod diagnostic;
mod dialect;
mod host;
mod ir;
mod shell;
