//! The files that steps which have not run yet are going to write. Lowering looks ahead of the
//! build, and takes them to exist.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::name;

/// A handle on a set of promised files. Clones share it, so that each makefile of a recursive
/// build sees what the others promise.
#[derive(Clone, Debug, Default)]
pub struct Promises(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    /// How many steps promise each path, which is in lower case.
    paths: FxHashMap<String, usize>,
    /// The extensions of all that have ever been promised.
    extensions: FxHashSet<String>,
}

fn key(path: &Path) -> String {
    name::key(&path.to_string_lossy())
}

impl Promises {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts the file at this absolute path as existing.
    pub fn add(&self, path: &Path) {
        let key = key(path);
        let mut state = self.state();
        let extension = name::split_extension(&key).1;
        if !state.extensions.contains(extension) {
            state.extensions.insert(extension.to_owned());
        }
        *state.paths.entry(key).or_default() += 1;
    }

    /// Undoes one [`Self::add`], now that its step has run or will not.
    pub fn withdraw(&self, path: &Path) {
        let key = key(path);
        let mut state = self.state();
        if let Some(count) = state.paths.get_mut(&key) {
            *count -= 1;
            if *count == 0 {
                state.paths.remove(&key);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.state().paths.is_empty()
    }

    pub fn contains(&self, path: &Path) -> bool {
        self.state().paths.contains_key(&key(path))
    }

    /// Whether a file with this lower-case extension may be promised.
    pub(super) fn may_have_extension(&self, extension: &str) -> bool {
        self.state().extensions.contains(extension)
    }
}
