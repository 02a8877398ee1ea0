//! AT&T and Lucent nmake. Its makefiles change the graph while it is built, so it has an evaluator
//! of its own: reading is execution, against one table of atoms and one of variables.

mod archive;
mod arguments;
mod assertion;
pub mod atom;
pub mod automatic;
pub mod base;
mod bind;
mod compiled;
mod driver;
pub mod edit;
mod editing;
pub mod engine;
pub mod error;
mod expand;
mod expression;
mod generated;
pub mod hint;
mod immediate;
pub mod jobs;
mod limit;
mod lines;
mod listing;
mod make;
mod makefiles;
mod messages;
mod metarule;
pub mod options;
mod preview;
mod reader;
pub mod recording;
pub mod runner;
mod scan;
mod search;
pub mod session;
pub mod sources;
pub mod staleness;
pub mod state;
mod streams;
mod surroundings;
mod syntax;
pub mod translate;
pub mod variables;
mod verification;
mod waiting;

pub use self::driver::Att;
