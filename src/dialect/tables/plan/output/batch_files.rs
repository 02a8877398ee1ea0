//! The batch files that the printer writes out as sh, and what keeps each copy up to date.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::dialect::tables::plan::PlanRequest;
use crate::host::{name, raw_name};
use crate::journal::observed::{GeneratedBatch, host_path, path_text};
use crate::shell::print::ObservedBatch;

/// Paths are kept by [`name::key`].
#[derive(Default)]
pub struct BatchFiles<'a> {
    sources: FxHashSet<String>,
    generated: FxHashMap<String, GeneratedBatch<'a>>,
    check_script: &'a str,
    /// Whether the translation can write itself again when one changes.
    can_watch: bool,
    watched: RefCell<BTreeSet<PathBuf>>,
}

impl<'a> BatchFiles<'a> {
    pub fn new(request: &PlanRequest<'a>) -> Self {
        let Some(build) = request.observed else {
            return Self {
                can_watch: request.regenerates,
                ..Self::default()
            };
        };
        let all = build.batch_files().keys();
        let sources = all.filter(|&path| !build.made().contains(path));
        let generated = build.generated_batch_files();
        Self {
            sources: sources.map(|path| name::key(path)).collect(),
            generated: generated.map(|file| (name::key(file.path), file)).collect(),
            check_script: request.check_script,
            ..Self::default()
        }
    }

    /// The path as the build spells it, if it is that of a generated one.
    pub fn spelling(&self, path: &Path) -> Option<PathBuf> {
        if self.generated.is_empty() {
            return None;
        }
        let file = self.generated.get(&name::key(&path_text(path)))?;
        Some(host_path(file.path))
    }

    /// Those that must start a regeneration when they change.
    pub fn into_watched(self) -> BTreeSet<PathBuf> {
        self.watched.into_inner()
    }

    /// How an edit of the file is noticed, if it is. `is_made` says whether the build writes it.
    pub fn find(&self, path: &Path, is_made: bool) -> Option<ObservedBatch> {
        if self.can_watch && !is_made {
            self.watched.borrow_mut().insert(path.to_owned());
            return Some(ObservedBatch::Source);
        }
        let key = name::key(&path_text(path));
        let Some(file) = self.generated.get(&key) else {
            return self.sources.contains(&key).then_some(ObservedBatch::Source);
        };
        Some(ObservedBatch::Generated {
            content: raw_name::encode(file.content).into_owned(),
            check: ["sh", self.check_script, &file.number.to_string()]
                .map(str::to_owned)
                .into(),
        })
    }
}
