//! The `.mo` file: a readable header, the makefiles' own text, and tables that cache their reading.
//!
//! docs/internals/file-formats.md describes the format. The header, manifest and text are a promise
//! to every later release. The tables are not, and each dialect may encode its own.

mod container;
mod contents;
mod tables;

use serde::{Deserialize, Serialize};

pub use self::container::{
    FORMAT, Flaw, Object, WRITER, is_object, starts_as_object, write_section,
};
pub use self::contents::{Contents, cannot_encode};
pub use self::tables::Tables;

/// What an object holds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub dialect: String,
    /// The makefiles that reading starts from.
    pub makefiles: Vec<String>,
    /// Every file that was read, in order.
    pub files: Vec<Embedded>,
}

/// A file whose bytes are in the object.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Embedded {
    pub name: String,
    pub size: usize,
}
