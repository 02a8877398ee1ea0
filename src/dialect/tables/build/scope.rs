//! How far a failure reaches in a build that holds several makefiles.
//!
//! ```text
//! all:                     the first makefile's scope, and in it that of this recipe
//!     -$(MAKE) /F docs     a failure stops the scope of this call alone
//!     $(MAKE) /F code      a failure stops this call, the recipe, and the first makefile
//! ```

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// One invocation of make, or one recipe that calls make. Clones are the same scope.
#[derive(Clone, Default)]
pub struct Scope(Arc<State>);

#[derive(Default)]
struct State {
    parent: Option<Scope>,
    is_stopped: AtomicBool,
    stops_parent: AtomicBool,
}

impl Scope {
    pub fn child(&self) -> Self {
        Self(Arc::new(State {
            parent: Some(self.clone()),
            ..State::default()
        }))
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Makes a later failure in this scope a failure of the one around it too.
    pub fn tie_to_parent(&self) {
        self.0.stops_parent.store(true, Ordering::Relaxed);
    }

    /// Abandons the unfinished tasks in this scope, and in those that it is tied to.
    pub fn stop(&self) {
        self.0.is_stopped.store(true, Ordering::Relaxed);
        if let Some(parent) = &self.0.parent
            && self.0.stops_parent.load(Ordering::Relaxed)
        {
            parent.stop();
        }
    }

    /// Whether this scope, or one around it, has been stopped.
    pub fn is_stopped(&self) -> bool {
        self.0.is_stopped.load(Ordering::Relaxed)
            || self.0.parent.as_ref().is_some_and(Self::is_stopped)
    }
}
