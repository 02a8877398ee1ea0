//! Describes the targets that an observed build has made, for the report of missing dependencies.
//! It walks them again in serial order, now that their lists of prerequisites are final.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Observer, inputs};
use crate::access::audit::{self, Commands, Form, Graph, Node, NodeId, Traits};
use crate::access::observed::Project;
use crate::diagnostic::Origin;
use crate::dialect::att::base;
use crate::dialect::att::scheduler::Parts;
use crate::dialect::att::state::State;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{Atom, AtomId, Attributes, Status};

/// The automatic variables that list a target's prerequisites.
const LISTS: [&str; 4] = ["$(*", "$(~", "$(!", "$(?"];

/// `None` unless the build was observed, and ran its actions.
pub fn graph(parts: &mut Parts<'_>) -> Option<Graph> {
    let (observer, tables) = (&*parts.observer, &*parts.tables);
    let options = &tables.options;
    if !observer.is_watching || !options.exec || options.never || options.touch {
        return None;
    }
    let mut walk = Walk {
        observer,
        project: observer.record.as_ref()?.project(),
        tables,
        state: parts.state,
        directory: parts.search.directory(),
        graph: Graph::default(),
        nodes: FxHashMap::default(),
    };
    let makefile = options.files.first().map_or("", String::as_str);
    walk.graph.makefiles.push(audit::Makefile {
        name: walk.makefile_name(makefile),
        caller: None,
        is_serial: false,
    });
    let special = |name| tables.atoms.find(name).into_iter();
    let first = special(".MAKEINIT").chain(special(".INIT"));
    let last = special(".DONE").chain(special(".MAKEDONE"));
    let mut place = Place::default();
    let stages = first.map(|id| vec![id]).chain([observer.goals.clone()]);
    for stage in stages.chain(last.map(|id| vec![id])) {
        let mut node = Node::default();
        walk.add_list(&stage, &mut node, &mut place);
        place.barrier = Some(walk.add_barrier(&node, place.barrier));
    }
    Some(walk.graph)
}

/// What a list of prerequisites has from the targets above it.
#[derive(Clone, Default)]
struct Place {
    depth: usize,
    /// The last `-` on the way.
    barrier: Option<NodeId>,
    origin: Option<Origin>,
}

struct Walk<'w> {
    observer: &'w Observer,
    project: &'w Project,
    tables: &'w Tables,
    state: &'w mut State,
    directory: &'w Path,
    graph: Graph,
    /// `None` while an atom's prerequisites are walked, and for one that is no node.
    nodes: FxHashMap<AtomId, Option<NodeId>>,
}

impl Walk<'_> {
    /// Gives `target` the atoms of a list, and all that was scanned from them.
    fn add_list(&mut self, list: &[AtomId], target: &mut Node, place: &mut Place) {
        let atoms = &self.tables.atoms;
        for &listed in list {
            if atoms[listed].is_barrier() {
                place.barrier = Some(self.add_barrier(target, place.barrier));
                continue;
            }
            if atoms[listed].has(Attributes::AFTER) {
                continue;
            }
            for id in atoms.with_includes(&[listed]) {
                let node = self.node(id, place);
                if atoms[listed].has(Attributes::UNCOUNTED) || atoms[id].has(Attributes::IGNORE) {
                    target.after.extend(node);
                } else {
                    target.dependents.extend(node);
                }
            }
        }
    }

    /// A barrier after all that `target` has so far.
    fn add_barrier(&mut self, target: &Node, previous: Option<NodeId>) -> NodeId {
        self.graph.add(Node {
            after: target.edges().chain(previous).collect(),
            ..Node::default()
        })
    }

    fn node(&mut self, id: AtomId, above: &Place) -> Option<NodeId> {
        if let Some(&known) = self.nodes.get(&id) {
            return known;
        }
        self.nodes.insert(id, None);
        let atoms = &self.tables.atoms;
        let atom = &atoms[id];
        let is_rule = atom.has(Attributes::USE | Attributes::SEMAPHORE | Attributes::ATTRIBUTE);
        let is_plain_variable = atom.variable().is_some() && !atom.is_target();
        if atom.run.status != Status::Exists || is_rule || is_plain_variable {
            return None;
        }
        let own = atom.place.as_ref().filter(|place| !base::holds(place));
        let own = own.map(|place| Origin::new(self.makefile_name(&place.file), place.line));
        let mut place = Place {
            depth: above.depth + 1,
            barrier: above.barrier,
            origin: own.or_else(|| above.origin.clone()),
        };
        let mut node = Node {
            name: atom.name.to_string(),
            origin: place.origin.clone(),
            depth: Some(above.depth),
            ..Node::default()
        };
        self.add_list(&atom.prerequisites, &mut node, &mut place);
        node.after.extend(above.barrier);
        if atom.run.rule.is_some() && !atom.has(Attributes::IMPLICIT) {
            node.form = Form::KeepingRule;
        }
        // One action makes all joint targets, and the first to be asked for stands for it.
        let siblings = atoms.siblings(id);
        let first = siblings.iter().find_map(|it| *self.nodes.get(it)?);
        node.dependents.extend(first);
        let has_script = atom.action.is_some() && !atom.has(Attributes::MAKE | Attributes::REPEAT);
        let commands = if has_script && first.is_none() {
            inputs::last_commands(self.observer, self.tables, self.state, id)
        } else {
            None
        };
        node.traits = traits(atom, commands.is_some());
        let file = self.directory.join(&**atom.path());
        node.locate(self.project, self.directory, &file);

        let node = self.graph.add(node);
        self.nodes.insert(id, Some(node));
        if let Some(key) = commands {
            self.graph.commands.push(Commands {
                node,
                key,
                inline_files: Vec::new(),
            });
        }
        Some(node)
    }

    /// A makefile's name from the current directory, unless it is in a lower view.
    fn makefile_name(&self, file: &str) -> String {
        let own = Path::new(file).strip_prefix(self.directory).ok();
        own.and_then(Path::to_str).unwrap_or(file).to_owned()
    }
}

fn traits(atom: &Atom, has_commands: bool) -> Traits {
    let mut traits = Traits::empty();
    let is_directory = atom.time().is_some() && !atom.is_regular() && atom.run.alias.is_none();
    traits.set(Traits::DIRECTORY, is_directory);
    let is_missing = atom.names_file() && atom.time().is_none();
    if atom.has(Attributes::FORCE) || (has_commands && is_missing) {
        traits |= Traits::ALWAYS_RUNS | Traits::ALWAYS_NEW;
    }
    if !has_commands {
        return traits;
    }
    // Its time changes with every file that is written into it.
    if is_directory {
        traits |= Traits::ALWAYS_NEW;
    }
    let text = atom.action_text();
    // In a metarule, `$(>)` is the source. The base rules have their lists in functions.
    let is_base = atom
        .action
        .as_ref()
        .is_some_and(|it| base::holds(&it.place));
    let lists_changed =
        atom.run.primary.is_none() && (text.contains("$(>") || (is_base && atom.names_file()));
    if lists_changed || LISTS.iter().any(|list| text.contains(list)) {
        traits |= Traits::LISTS_DEPENDENTS;
    }
    traits | Traits::HAS_COMMANDS
}
