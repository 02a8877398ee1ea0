//! The file service as lowering and staleness see it: by interned name, asking once for each.

use std::path::Path;

use crate::host::files::{self, Generation, PendingStamps, Promises, WindowsView};
use crate::host::stamp::{Stamp, Time};
use crate::ir::{Id, Name, Names};
use crate::shell::Shell;

/// How many names are asked for one by one, with no command between, before a prefetch is made.
const PREFETCH_AFTER: usize = 128;
const SMALLEST_PREFETCH: usize = 4 * PREFETCH_AFTER;
const LARGEST_PREFETCH: usize = 1 << 14;

/// How many names were looked up in one generation.
#[derive(Debug, Default)]
struct Demand {
    generation: Generation,
    /// The names asked for one by one since the last prefetch.
    asked: usize,
    /// The names in all prefetches.
    prefetched: usize,
    /// The prefetch that is under way.
    started: Option<Lot>,
}

/// The names of one prefetch, and their states.
type Lot = (Vec<Id<Name>>, PendingStamps);

/// A file that inference has found. Its name is interned next, and its state asked for.
#[derive(Debug, Default)]
struct Found {
    spelling: String,
    state: Option<(Generation, Stamp)>,
}

/// The states of one makefile's names.
#[derive(Debug)]
pub struct Disk {
    view: WindowsView,
    /// For each node, its state and when that was learned.
    stamps: Vec<(Generation, Stamp)>,
    demand: Demand,
    last_found: Found,
    /// Whether promises come and go, so that only what is really on the disk may be remembered.
    is_ahead: bool,
}

impl Disk {
    /// The disk as `view` sees it.
    pub fn new(view: WindowsView) -> Self {
        Self {
            view,
            stamps: Vec::new(),
            demand: Demand::default(),
            last_found: Found::default(),
            is_ahead: false,
        }
    }

    /// The disk as seen from the shell's directory.
    pub fn of(shell: &Shell) -> Self {
        Self::new(WindowsView::new(
            shell.config.files.clone(),
            shell.directory.clone(),
        ))
    }

    /// The same, as it will be when the promises have been kept.
    pub fn ahead_of(shell: &Shell, promises: &Promises) -> Self {
        Self {
            is_ahead: true,
            ..Self::new(Self::of(shell).view.counting_on(promises.clone()))
        }
    }

    /// See [`WindowsView::move_to`].
    pub fn move_to(&mut self, directory: &Path) {
        self.view.move_to(directory);
    }

    /// See [`WindowsView::promises`].
    #[cfg(all(test, unix))]
    pub fn promises(&self) -> &Promises {
        self.view.promises()
    }

    /// Frees what is known of each name.
    pub fn forget_stamps(&mut self) {
        self.stamps = Vec::new();
    }

    /// The state of a name.
    pub fn stamp(&mut self, names: &Names, name: Id<Name>) -> Stamp {
        let node = names.node(name).index();
        let generation = self.view.generation();
        if let Some(&(learned_in, stamp)) = self.stamps.get(node)
            && learned_in == generation
        {
            return stamp;
        }
        let spelling = names.spelling(name);
        let found = &self.last_found;
        let stamp = match found.state {
            Some((learned_in, stamp)) if learned_in == generation && found.spelling == spelling => {
                stamp
            }
            _ => self.view.stat(spelling),
        };
        self.demand().asked += 1;
        if self.may_remember(stamp) {
            self.remember(node, generation, stamp);
        }
        stamp
    }

    fn may_remember(&self, stamp: Stamp) -> bool {
        !self.is_ahead || !matches!(stamp, Stamp::Missing | Stamp::File(Time::NOW))
    }

    /// Whether a name that may not be interned exists.
    pub(super) fn exists(&mut self, spelling: &str) -> bool {
        let generation = self.view.generation();
        let stamp = self.view.stat(spelling);
        if stamp.exists() && self.may_remember(stamp) {
            spelling.clone_into(&mut self.last_found.spelling);
            self.last_found.state = Some((generation, stamp));
        }
        stamp.exists()
    }

    /// See [`WindowsView::may_hold`].
    pub(super) fn may_hold(&mut self, directory: &str, file: &str) -> bool {
        self.view.may_hold(directory, file)
    }

    /// How many coming names are worth a prefetch now, if any are.
    ///
    /// A command makes all prefetched times worthless. So the size starts small after each command
    /// and doubles while none runs: a no-op soon prefetches in bulk, and a full build never does.
    fn prefetch_size(&mut self) -> Option<usize> {
        if !self.view.needs_times() || self.demand().asked < PREFETCH_AFTER {
            return None;
        }
        Some((SMALLEST_PREFETCH + self.demand.prefetched).min(LARGEST_PREFETCH))
    }

    /// Learns the states of the names that `coming` gives, many at once. It is told how many to
    /// give. While no command runs, other threads go on to the next lot as the walk uses this one.
    pub(super) fn prefetch(
        &mut self,
        names: &Names,
        mut coming: impl FnMut(usize) -> Vec<Id<Name>>,
    ) {
        let Some(size) = self.prefetch_size() else {
            return;
        };
        let started = self.demand.started.take();
        let (lot, mut stamps) = started.unwrap_or_else(|| self.start_lot(names, coming(size)));
        self.demand.asked = 0;
        if lot.is_empty() {
            return;
        }
        let generation = self.demand.generation;
        for (&name, stamp) in lot.iter().zip(stamps.finish()) {
            // A missing name may be promised, or on the disk in another case: its turn will tell.
            if stamp.exists() {
                self.remember(names.node(name).index(), generation, stamp);
            }
        }
        if size > SMALLEST_PREFETCH {
            self.demand.started = Some(self.start_lot(names, coming(size)));
        }
    }

    fn start_lot(&mut self, names: &Names, lot: Vec<Id<Name>>) -> Lot {
        self.demand.prefetched += lot.len();
        let spellings = lot.iter().map(|&name| names.spelling(name));
        let stamps = files::stat_all(self.view.files(), self.view.directory(), spellings);
        (lot, stamps)
    }

    fn demand(&mut self) -> &mut Demand {
        let generation = self.view.generation();
        if self.demand.generation != generation {
            self.demand = Demand {
                generation,
                ..Demand::default()
            };
        }
        &mut self.demand
    }

    fn remember(&mut self, node: usize, generation: Generation, stamp: Stamp) {
        if self.stamps.len() <= node {
            self.stamps
                .resize(node + 1, (Generation::default(), Stamp::Missing));
        }
        self.stamps[node] = (generation, stamp);
    }
}
