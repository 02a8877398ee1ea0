//! AT&T and Lucent nmake. Its makefiles change the graph while it is built, so it has an evaluator
//! of its own: reading is execution, against one table of atoms and one of variables.

mod archive;
mod assertion;
pub mod atom;
mod automatic;
mod base;
mod bind;
mod compiled;
mod edit;
pub mod engine;
mod expand;
mod expression;
mod generated;
pub mod jobs;
mod lines;
mod listing;
mod make;
mod makefiles;
mod metarule;
pub mod options;
mod reader;
mod scan;
pub mod session;
mod staleness;
pub mod state;
mod streams;
mod surroundings;
mod syntax;
pub mod variables;
