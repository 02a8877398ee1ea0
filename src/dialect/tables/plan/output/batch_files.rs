//! The batch files that ran in the observed build, for the printer, which writes them out as sh.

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
}

impl<'a> BatchFiles<'a> {
    pub fn new(request: &PlanRequest<'a>) -> Self {
        let Some(build) = request.observed else {
            return Self::default();
        };
        let all = build.batch_files().keys();
        let sources = all.filter(|&path| !build.made().contains(path));
        let generated = build.generated_batch_files();
        Self {
            sources: sources.map(|path| name::key(path)).collect(),
            generated: generated.map(|file| (name::key(file.path), file)).collect(),
            check_script: request.check_script,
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

    pub fn find(&self, path: &Path) -> Option<ObservedBatch> {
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
