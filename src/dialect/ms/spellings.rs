//! Keeps two spellings of one file apart where the makefile needs them to be two targets.
//!
//! NMAKE compares names as text, so `.\Release` and `Release` are two targets there:
//!
//! ```text
//! Release : .\Release app.exe
//! .\Release :
//!     mkdir $@
//! ```
//!
//! We join such names, so that `.\a.obj : a.h` adds a header to `a.obj`. They are parted again if
//! both have commands, if one has `:` and the other `::`, or if joined they would make a cycle.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::name;
use crate::ir::{Block, Id, Makefile, Name, Names, Node};

/// How many dependents all the searches for cycles may visit.
const SEARCH_BUDGET: usize = 10_000_000;

/// The text by which NMAKE tells targets apart.
pub fn compared_text(names: &Names, name: Id<Name>) -> String {
    name::fold_case(&name::unquote(names.spelling(name))).replace('\\', "/")
}

/// Whether NMAKE takes two spellings of one file for one target.
pub fn is_same_target(names: &Names, one: Id<Name>, other: Id<Name>) -> bool {
    one == other || compared_text(names, one) == compared_text(names, other)
}

/// Gives each spelling that must be a target by itself a node of its own.
pub fn part_targets(makefile: &mut Makefile) {
    let mut budget = SEARCH_BUDGET;
    let mut nodes = nodes_spelled_differently(makefile);
    nodes.retain(|&node| {
        blocks_conflict(makefile, node) || needs_itself(makefile, node, &mut budget)
    });
    if nodes.is_empty() {
        return;
    }
    let mut spellings: FxHashMap<_, _> = nodes.iter().map(|&node| (node, Vec::new())).collect();
    for name in makefile.names.all() {
        if let Some(list) = spellings.get_mut(&makefile.names.node(name)) {
            list.push(name);
        }
    }
    for node in nodes {
        part(makefile, node, &spellings[&node]);
    }
    makefile.relink_blocks();
}

fn nodes_spelled_differently(makefile: &Makefile) -> Vec<Id<Node>> {
    let mut nodes = Vec::new();
    for block in makefile.blocks.rows() {
        let Some(next) = block.next else { continue };
        if !is_same_target(&makefile.names, block.target, makefile.blocks[next].target) {
            nodes.push(makefile.names.node(block.target));
        }
    }
    nodes.sort_by_key(|node| node.index());
    nodes.dedup();
    nodes
}

fn blocks_conflict(makefile: &Makefile, node: Id<Node>) -> bool {
    let blocks: Vec<&Block> = makefile.blocks_of(node).collect();
    let mixes_separators = blocks
        .iter()
        .any(|block| block.independent != blocks[0].independent);
    let with_commands = blocks.iter().filter(|block| block.recipe.is_some());
    let commanded: FxHashSet<_> = with_commands
        .map(|block| compared_text(&makefile.names, block.target))
        .collect();
    mixes_separators || commanded.len() > 1
}

fn needs_itself(makefile: &Makefile, node: Id<Node>, budget: &mut usize) -> bool {
    let mut pending = vec![node];
    let mut seen = FxHashSet::default();
    while let Some(target) = pending.pop() {
        let lists = makefile
            .blocks_of(target)
            .map(|block| &makefile.dependents[block.dependents]);
        for name in lists.flatten().filter_map(|dependent| dependent.name()) {
            let needed = makefile.names.node(name);
            if needed == node {
                return true;
            }
            if *budget == 0 {
                return false;
            }
            *budget -= 1;
            if seen.insert(needed) {
                pending.push(needed);
            }
        }
    }
    false
}

/// The shortest spelling keeps the node, and so serves the spellings that have no block.
fn part(makefile: &mut Makefile, node: Id<Node>, spellings: &[Id<Name>]) {
    let names = &makefile.names;
    let mut targets: Vec<_> = (makefile.blocks_of(node))
        .map(|block| (compared_text(names, block.target), block.target))
        .collect();
    targets.sort_by(|(one, _), (other, _)| (one.len(), one).cmp(&(other.len(), other)));
    targets.dedup_by(|(one, _), (other, _)| one == other);

    let mut by_text = FxHashMap::<String, Vec<_>>::default();
    for &name in spellings {
        by_text
            .entry(compared_text(names, name))
            .or_default()
            .push(name);
    }
    let staying = targets[0].1;
    for (text, _) in &targets[1..] {
        makefile.names.part(&by_text[text], staying);
    }
}
