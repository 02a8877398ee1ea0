//! Limits on how many of some commands run at once.

use std::collections::BTreeMap;

use crate::emit::graph::{Edge, EdgeId, EdgeKind};

struct Pool {
    depth: u32,
    members: Vec<EdgeId>,
}

/// The pools that edges have joined, by name.
#[derive(Default)]
pub struct Pools(BTreeMap<String, Pool>);

impl Pools {
    pub fn join(&mut self, name: &str, depth: u32, edge: EdgeId) {
        let pool = self.0.entry(name.to_owned()).or_insert(Pool {
            depth,
            members: Vec::new(),
        });
        pool.members.push(edge);
    }

    /// The pools that can hold a command back. The others would only make GNU make serial.
    fn limiting(&self) -> impl Iterator<Item = &Pool> {
        self.0
            .values()
            .filter(|pool| pool.members.len() > pool.depth as usize)
    }

    pub fn any_limits(&self) -> bool {
        self.limiting().next().is_some()
    }

    /// Gives each member's command its pool, and returns the pools' depths.
    pub fn assign(&self, edges: &mut [Edge]) -> Vec<u32> {
        let mut depths = Vec::new();
        for pool in self.limiting() {
            for &member in &pool.members {
                if let EdgeKind::Command(command) = &mut edges[member].kind {
                    command.pool = u16::try_from(depths.len()).ok();
                    // In Ninja the terminal is a pool too, and an edge has only one.
                    command.console = false;
                }
            }
            depths.push(pool.depth);
        }
        depths
    }
}
