//! One run, from the command line to the saved state.
//!
//! The core offers `read_file`, `read_text`, `make_now` (one atom, to its end), `make_if_defined`
//! and `finish_jobs`. Set `Engine::rank` before each.
