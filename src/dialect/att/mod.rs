//! AT&T and Lucent nmake. Its makefiles change the graph while it is built, so it has an evaluator
//! of its own: reading is execution, against one table of atoms and one of variables.
//!
//! | Part | Job |
//! | --- | --- |
//! | `driver`, `commands` | The `Dialect`, and what each kind of run does with an engine |
//! | `engine` | Owns the parts below, and lends each what it needs |
//! | `loader` | Fills the tables before a build, from makefiles or their object (`compiled`) |
//! | `reader` | Obeys statements (`syntax`) |
//! | `preprocessor` | Obeys cpp directives, before the reader |
//! | `expander` | Expands references (`edit`, `expression`) |
//! | `probe` | Asks the C compiler for the `CC.*` variables |
//! | `subdirectories` | Orders the directories of a bare `:MAKE:` |
//! | `scheduler` | Makes targets, and hands their actions to `exec` |
//! | `scan` | Finds implicit prerequisites |
//! | `binder` | Finds an atom's file, or the metarule that makes it |
//! | `state` | Remembers what each target was last built from |
//! | `observed` | Uses what `--observe` has seen actions touch |
//! | `tables` | Atoms, variables, options and the call stack |
//!
//! A part calls those below it directly, and those above it only through `evaluator::Evaluator`.
//! For `--emit`, actions go to a `recording` in place of `exec`, and `translate` makes the graph.

mod arguments;
mod base;
mod binder;
mod commands;
mod compiled;
mod driver;
mod edit;
mod engine;
mod environment;
mod error;
mod evaluator;
mod expander;
mod expression;
mod hint;
mod limit;
mod lines;
mod listing;
mod loader;
mod mam;
mod messages;
mod observed;
mod preprocessor;
mod probe;
mod reader;
mod recording;
mod request;
mod scan;
mod scheduler;
mod state;
mod subdirectories;
mod syntax;
mod tables;
#[cfg(all(test, unix))]
mod tests;
mod text_files;
mod translate;
mod verification;
mod why;
mod words;

pub use self::driver::Att;
