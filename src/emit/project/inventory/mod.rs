//! Sorts the operations of all steps into what a project is made of.
//!
//! ```text
//! app.exe : main.c
//!     gen >version.h                  a job, which makes version.h
//!     cl /c main.c                    an object
//!     link main.obj /out:app.exe      a product
//!     copy app.exe bin                a job that follows that product
//! ```

mod jobs;
mod products;
mod reader;
mod writes;

use super::build::{Build, Instruction, StepId};
use super::goals::Goals;
use super::remarks::Remarks;
use super::tree::Tree;
use crate::diagnostic::Origin;
use crate::shell::catalog::Catalog;
use crate::shell::tool_call::{Flags, Language, Link, LinkKind};

pub use self::writes::destination;

pub type ObjectId = usize;
pub type ProductId = usize;
pub type JobId = usize;

/// Each list is in serial order. All names are the [`Tree`]'s.
#[derive(Debug, Default)]
pub struct Inventory {
    pub objects: Vec<Object>,
    pub products: Vec<Product>,
    pub jobs: Vec<Job>,
    pub rivals: Vec<Rival>,
}

/// A file that a later goal makes in another way than an earlier one, whose way is kept.
#[derive(Debug)]
pub struct Rival {
    pub name: String,
    pub origin: Option<Origin>,
    /// What only this way needs.
    pub objects: Vec<ObjectId>,
}

/// One compile.
#[derive(Debug)]
pub struct Object {
    pub name: String,
    pub source: String,
    pub language: Language,
    /// Its directories are names. Its headers are as the command wrote them.
    pub flags: Flags,
    /// Where the compiler runs.
    pub directory: String,
    pub step: StepId,
    pub origin: Option<Origin>,
    /// Whether its source neither exists nor is made.
    pub lacks_source: bool,
}

/// A library or a program.
#[derive(Debug)]
pub struct Product {
    /// Its own files and its directories are names. Its inputs are in the fields below.
    pub link: Link,
    pub objects: Vec<ObjectId>,
    /// What else goes into it, such as a manifest or an object that no compile makes.
    pub files: Vec<String>,
    pub libraries: Vec<Library>,
    /// Where the linker runs.
    pub directory: String,
    pub step: StepId,
    pub origin: Option<Origin>,
    /// A file without which it cannot be built, and that neither exists nor is made.
    pub lacks: Option<String>,
}

impl Product {
    pub fn is_archive(&self) -> bool {
        self.link.kind == LinkKind::StaticLibrary
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Library {
    Product(ProductId),
    File(String),
    /// One that the linker finds by this name.
    System(String),
    /// An option that holds for the libraries after it.
    Mode(String),
}

/// Neighbouring operations that neither compile nor link.
#[derive(Debug)]
pub struct Job {
    pub role: Role,
    pub instructions: Vec<Instruction>,
    /// The files that it is the first to make.
    pub outputs: Vec<String>,
    /// Every file that it is known to write, for however long.
    pub written: Vec<String>,
    /// Whether it runs a program that may touch files which are not known.
    pub is_uncertain: bool,
    pub step: StepId,
    pub earlier: Counts,
}

/// A point in serial order: how many objects and products come before it.
#[derive(Clone, Copy, Debug)]
pub struct Counts {
    pub objects: usize,
    pub products: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It runs when its outputs are stale.
    Files,
    /// It only writes text that the makefile holds.
    Text,
    /// It runs whenever its step is asked for.
    Always,
    /// It runs when this product has been linked.
    After(ProductId),
    Test,
    Install,
}

impl Inventory {
    /// Whether any source is in this language.
    pub fn has(&self, language: Language) -> bool {
        self.objects
            .iter()
            .any(|object| object.language == language)
    }

    /// Also tells the `tree` of every file that is made.
    pub fn take(
        build: &Build,
        goals: &Goals,
        catalog: &Catalog,
        tree: &mut Tree,
        remarks: &mut Remarks<'_>,
    ) -> Self {
        reader::read(build, goals, catalog, tree, remarks)
    }
}
