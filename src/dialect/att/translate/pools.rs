//! Turns semaphores into pools.

use super::draft::Draft;
use crate::dialect::att::atom::Attributes;
use crate::dialect::att::engine::Engine;
use crate::dialect::att::recording::Recorded;
use crate::emit::graph::Action;
use crate::emit::report::NoteKind;

impl Draft<'_> {
    /// Says that the next edge holds the action's semaphores, and whether it has any.
    pub(super) fn note_semaphores(&mut self, engine: &Engine<'_>, action: &Recorded) -> bool {
        let held = engine.atoms[action.atom].prerequisites.iter().map(|&it| &engine.atoms[it]);
        let held: Vec<_> = held.filter(|it| it.has(Attributes::SEMAPHORE)).collect();
        // An edge has one pool.
        let Some(semaphore) = held.iter().min_by_key(|it| it.permits) else { return false };
        let pool = self.semaphores.entry(semaphore.name.to_string());
        pool.or_insert((semaphore.permits.max(1), Vec::new())).1.push(self.graph.edges.len());
        if held.len() > 1 {
            let text = format!("of its semaphores, only '{}' is kept", semaphore.name);
            self.note_on(NoteKind::Approximated, engine, action, &text);
        }
        true
    }

    /// Makes a pool of each semaphore that can hold anything back.
    pub(super) fn add_pools(&mut self) {
        for (permits, holders) in
            self.semaphores.values().filter(|it| it.1.len() > usize::from(it.0))
        {
            for &holder in holders {
                if let Action::Command(command) = &mut self.graph.edges[holder].action {
                    (command.pool, command.console) =
                        (u16::try_from(self.graph.pools.len()).ok(), false);
                }
            }
            self.graph.pools.push(u32::from(*permits));
        }
    }
}
