//! The files that a translation has taken to be generated, because they were missing.
//!
//! ```text
//! all: tables parser.obj
//! tables: ; perl tables.pl            writes tables.h, which nothing says
//! parser.obj: parser.c tables.h
//! ```
//!
//! After a build, `tables.h` looks like any source, and a new translation would neither wait for it
//! nor build from a clean tree. So each translation lists such files in its support directory, and
//! the next one plans as if they were still missing. One that no command can write any more is
//! dropped from the list.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::PlanRequest;
use crate::emit::{GENERATED_LIST, GraphBuilder, support_directory};
use crate::host::{name, raw_name};

const HEADING: &str = "\
# These files were missing at a translation, so later ones take them to come from the build.
# Delete the line of one that is a source.
";

/// Names are from the build directory, and kept by [`name::key`].
#[derive(Default)]
pub struct GeneratedList {
    /// Those of the last translation that exist now.
    hidden: BTreeMap<String, String>,
    /// Those of this plan.
    assumed: RefCell<BTreeMap<String, String>>,
}

impl GeneratedList {
    /// Reads the last translation's list. An observed build needs none, since it shows the truth.
    pub fn read(request: &PlanRequest<'_>) -> Self {
        if !is_kept(request) {
            return Self::default();
        }
        let shell = request.shell;
        let directory = shell.directory.join(support_directory(request.output));
        let bytes = std::fs::read(directory.join(GENERATED_LIST)).unwrap_or_default();
        let text = raw_name::decode(&bytes);
        let lines = text
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with("# "));
        let existing = lines.filter(|line| shell.config.files.exists(&shell.directory, line));
        Self {
            hidden: existing
                .map(|line| (name::key(line), line.to_owned()))
                .collect(),
            assumed: RefCell::default(),
        }
    }

    /// The files that planning must not see.
    pub fn hidden(&self) -> impl Iterator<Item = &str> {
        self.hidden.values().map(String::as_str)
    }

    /// The list's spelling of a file that planning must not see.
    pub fn hidden_name(&self, located: &str) -> Option<&str> {
        self.hidden.get(&name::key(located)).map(String::as_str)
    }

    /// Records that the plan takes a missing file to come from the build.
    pub fn assume(&self, located: &str) {
        let mut assumed = self.assumed.borrow_mut();
        assumed
            .entry(name::key(located))
            .or_insert_with(|| located.to_owned());
    }

    /// Stops hiding the files that the plan has not assumed again. Says whether there were any, so
    /// that it must be made anew.
    pub fn drop_outdated(&mut self) -> bool {
        let count = self.hidden.len();
        let assumed = self.assumed.get_mut();
        self.hidden.retain(|key, _| assumed.contains_key(key));
        self.hidden.len() < count
    }

    /// The list for another attempt at a plan.
    pub fn restart(self) -> Self {
        Self {
            assumed: RefCell::default(),
            ..self
        }
    }

    /// Adds the list to the translation's support files, unless it is empty.
    pub fn write(&self, request: &PlanRequest<'_>, graph: &mut GraphBuilder<'_>) {
        let assumed = self.assumed.borrow();
        if assumed.is_empty() || !is_kept(request) {
            return;
        }
        let mut text = HEADING.to_owned();
        for file in assumed.values() {
            text.push_str(file);
            text.push('\n');
        }
        let file = graph.support().name(GENERATED_LIST);
        graph.support().add(file, text);
    }
}

fn is_kept(request: &PlanRequest<'_>) -> bool {
    request.format.builds() && request.observed.is_none()
}
