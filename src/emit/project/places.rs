//! Where a project finds each name: in the source tree, or at its twin in the build tree.
//!
//! The build tree mirrors the highest directory that the makefile writes in, so that relative names
//! between made files stay true:
//!
//! ```text
//! win32/Makefile makes a.h and ../out/b.h         build/win32/a.h and build/out/b.h
//! ```

use super::build::StepId;
use super::inventory::{Inventory, Role};
use super::tree::{Maker, Tree};
use super::word::{Part, Word};
use crate::host::name;

pub struct Places<'a> {
    tree: &'a Tree,
    /// The directory of the project's own file.
    home: String,
    /// The directory that the build tree mirrors.
    top: String,
}

impl<'a> Places<'a> {
    pub fn new(tree: &'a Tree, inventory: &Inventory, home: &str) -> Self {
        let made = tree
            .made()
            .filter(|(_, maker)| !matches!(maker, Maker::Object(_)));
        let mut height = made.map(|(name, _)| height_of(name)).max().unwrap_or(0);
        for job in &inventory.jobs {
            if !matches!(job.role, Role::Test | Role::Install) {
                let directories = job
                    .instructions
                    .iter()
                    .map(|it| tree.name_of_directory(&it.directory));
                height = directories
                    .map(|it| height_of(&it))
                    .fold(height, usize::max);
            }
        }
        Self {
            tree,
            home: home.to_owned(),
            top: if height == 0 {
                ".".to_owned()
            } else {
                vec![".."; height].join("/")
            },
        }
    }

    /// Whether the build tree has a place for the name.
    pub fn has_twin(&self, name: &str) -> bool {
        !name::is_rooted(name) && height_of(name) <= height_of(&self.top)
    }

    /// The name in the source tree.
    pub fn source(&self, name: &str) -> Word {
        if name::is_rooted(name) {
            return Word::text(name);
        }
        Part::Source(self.way_to(name)).into()
    }

    /// The name from the directory of the project's own file.
    pub fn way_to(&self, name: &str) -> String {
        self.tree.way(&self.home, name)
    }

    /// The name's twin in the build tree.
    pub fn built(&self, name: &str) -> Word {
        let way = self.tree.way(&self.top, name);
        Part::Built(way.trim_start_matches("../").to_owned()).into()
    }

    /// [`Self::built`], unless that is the top of the build tree.
    pub fn below_top(&self, directory: &str) -> Option<Word> {
        (directory != self.top).then(|| self.built(directory))
    }

    /// The twin of the directory of the project's own file.
    pub fn home_twin(&self) -> Option<Word> {
        self.has_twin(&self.home).then(|| self.built(&self.home))
    }

    /// A file of the project's own at the top of the build tree.
    pub fn private(file: String) -> Word {
        Part::Built(file).into()
    }

    /// The file as `step` finds it.
    pub fn file(&self, name: &str, step: StepId) -> Word {
        match self.tree.maker_for(name, step) {
            Some(_) => self.built(name),
            None => self.source(name),
        }
    }
}

/// How many directories the name goes up.
pub fn height_of(name: &str) -> usize {
    name.split('/').take_while(|part| *part == "..").count()
}
