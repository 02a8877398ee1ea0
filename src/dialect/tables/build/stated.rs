//! Describes the steps that an observed build takes, stale or not, for the report of missing
//! dependencies.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::steps::Steps;
use super::task::{InvocationId, Task};
use crate::access::audit::{self, Commands, Form, Graph, Key, Node, NodeId, Traits};
use crate::access::observed::{Project, Record, StepName};
use crate::action::Command;
use crate::diagnostic::Origin;
use crate::host::name;
use crate::host::stamp::Stamp;
use crate::ir::{self, Id, Makefile, Name, Recipe};
use crate::lower::Step;
use crate::shell::Shell;

pub struct Stated {
    record: Arc<Record>,
    graph: Graph,
    /// For each node, the directory that its name starts from.
    directories: Vec<Arc<PathBuf>>,
    walks: Vec<Walk>,
}

/// How far one invocation has come.
#[derive(Default)]
struct Walk {
    home: PathBuf,
    /// Where its next step starts.
    directory: Arc<PathBuf>,
    /// The nodes of each name: one, or one for each `::` block.
    nodes: FxHashMap<Id<ir::Node>, Vec<NodeId>>,
    last_step: Option<NodeId>,
    /// The last barrier, and then all steps since.
    since_barrier: Vec<NodeId>,
    has_barrier: bool,
    /// The `::` blocks whose next block is being taken, outermost first.
    open_blocks: Vec<NodeId>,
    lists_dependents: FxHashMap<Id<Recipe>, bool>,
}

impl Stated {
    pub fn new(record: Arc<Record>) -> Self {
        Self {
            record,
            graph: Graph {
                ignores_case: true,
                ..Graph::default()
            },
            directories: Vec::new(),
            walks: Vec::new(),
        }
    }

    /// Adds the next invocation, whose first makefile is `name`.
    pub fn add_invocation(&mut self, name: &str, steps: &Steps<'_>, caller: Option<InvocationId>) {
        let home = steps.home().to_owned();
        let project = self.record.project();
        self.graph.makefiles.push(audit::Makefile {
            name: makefile_name(project, &home, name),
            caller: caller.and_then(|caller| self.walks[caller].last_step),
            is_serial: steps.makefile().is_not_parallel(),
        });
        self.walks.push(Walk {
            home,
            ..Walk::default()
        });
    }

    /// Says that the invocation's later steps wait for its earlier ones.
    pub fn add_barrier(&mut self, id: InvocationId) {
        let after = std::mem::take(&mut self.walks[id].since_barrier);
        let barrier = self.add_node(Node {
            makefile: id,
            after,
            ..Node::default()
        });
        self.walks[id].since_barrier.push(barrier);
        self.walks[id].has_barrier = true;
    }

    pub fn add_step(&mut self, task: &Task, steps: &Steps<'_>) {
        let (id, step, makefile) = (task.place.invocation, &task.step, steps.makefile());
        let shell = steps.shell();
        if *self.walks[id].directory != shell.directory {
            self.walks[id].directory = Arc::new(shell.directory.clone());
        }
        let mut node = Node {
            makefile: id,
            name: makefile.names.spelling(step.target).to_owned(),
            origin: self.origin(id, makefile, step),
            depth: Some(step.depth),
            after: self.walks[id].earlier_by_position(&self.graph, step),
            ..Node::default()
        };
        for &input in &step.inputs {
            let nodes = self.nodes_of(id, makefile, input);
            for &dependent in &nodes {
                let origin = &mut self.graph.nodes[dependent].origin;
                *origin = origin.take().or_else(|| node.origin.clone());
            }
            if makefile.uncompared().contains(&makefile.names.node(input)) {
                node.after.extend(nodes);
            } else {
                node.dependents.extend(nodes);
            }
        }
        if step.part.is_some() {
            node.form = Form::DoubleColon;
        }
        node.traits.set(Traits::ALWAYS_RUNS, step.always);
        let commands = step.recipe.map(|_| steps.preview(task));
        if let (Some(recipe), Some(commands)) = (step.recipe, &commands) {
            let known = self.walks[id].lists_dependents.entry(recipe);
            let lists = known.or_insert_with(|| lists_dependents(task, steps, commands.as_deref()));
            node.traits.set(Traits::LISTS_DEPENDENTS, *lists);
            node.traits |= Traits::HAS_COMMANDS;
        }

        let node = self.add_node(node);
        let walk = &mut self.walks[id];
        let own = walk.nodes.entry(makefile.names.node(step.target));
        own.or_default().push(node);
        walk.last_step = Some(node);
        walk.since_barrier.push(node);
        if step.has_next_part {
            walk.open_blocks.push(node);
        }
        if let Some(commands) = commands.filter(|_| !step.switches.dry_run) {
            self.add_commands(task, steps, shell, commands.as_deref());
        }
    }

    /// Takes back the commands of the invocation's last step. They are cut at their calls, or the
    /// step is going to be taken again.
    pub fn withdraw_commands(&mut self, id: InvocationId) {
        let last_step = self.walks[id].last_step;
        self.graph.commands.pop_if(|it| Some(it.node) == last_step);
    }

    /// Adds commands of the invocation's last step, which start in `shell`. `None` stands for those
    /// that are decided as they run.
    pub fn add_commands(
        &mut self,
        task: &Task,
        steps: &Steps<'_>,
        shell: &Shell,
        commands: Option<&[Command]>,
    ) {
        let Some(node) = self.walks[task.place.invocation].last_step else {
            return;
        };
        let project = self.record.project();
        let files = commands
            .into_iter()
            .flatten()
            .flat_map(|it| &it.inline_files);
        let inline_files = files
            .filter(|file| file.named && !file.keep)
            .filter_map(|file| {
                let path = shell
                    .config
                    .files
                    .map(&shell.directory, &file.name.to_str());
                project.name_of(&path.ok()?)
            });
        let key = if let Some(commands) = commands {
            steps.key_of(&task.step, commands, shell).map(Key::Exact)
        } else {
            let target = steps.makefile().names.spelling(task.step.target);
            StepName::new(project, &shell.directory, (target, 0)).map(Key::Live)
        };
        self.graph.commands.push(Commands {
            node,
            key: key.unwrap_or(Key::Unknown),
            inline_files: inline_files.collect(),
        });
    }

    /// The graph, once the build has ended and the disk shows which names are files.
    pub fn finish(mut self) -> Graph {
        let project = self.record.project();
        let files = &project.config().files;
        files.forget();
        for (node, directory) in self.graph.nodes.iter_mut().zip(&self.directories) {
            if node.is_barrier() {
                continue;
            }
            if let Some((path, stamp)) = files.find(directory, &node.name) {
                node.locate(project, directory, &path);
                let is_directory = matches!(stamp, Stamp::Directory(_));
                node.traits.set(Traits::DIRECTORY, is_directory);
                continue;
            }
            let path = files.map(directory, &node.name).unwrap_or_default();
            node.locate(project, directory, &path);
            if node.has(Traits::HAS_COMMANDS) || node.dependents.is_empty() {
                node.traits |= Traits::ALWAYS_RUNS | Traits::ALWAYS_NEW;
            }
        }
        self.graph
    }

    fn add_node(&mut self, node: Node) -> NodeId {
        self.directories
            .push(self.walks[node.makefile].directory.clone());
        self.graph.add(node)
    }

    /// The nodes of a dependent. One that has had no step is a source.
    fn nodes_of(&mut self, id: InvocationId, makefile: &Makefile, name: Id<Name>) -> Vec<NodeId> {
        let file = makefile.names.node(name);
        if let Some(nodes) = self.walks[id].nodes.get(&file) {
            return nodes.clone();
        }
        let source = self.add_node(Node {
            makefile: id,
            name: makefile.names.spelling(name).to_owned(),
            ..Node::default()
        });
        self.walks[id].nodes.insert(file, vec![source]);
        vec![source]
    }

    /// The step's first dependency line, or else its rule, unless that is predefined.
    fn origin(&self, id: InvocationId, makefile: &Makefile, step: &Step) -> Option<Origin> {
        let mut blocks = makefile.blocks_of(makefile.names.node(step.target));
        let first = blocks.next().filter(|_| step.part.is_none());
        let position = first.map_or(step.position, |block| block.position);
        let file = makefile.sources[position.source].file.as_ref()?;
        let name = makefile_name(self.record.project(), &self.walks[id].home, file);
        Some(Origin::new(name, position.line))
    }
}

impl Walk {
    /// What the step follows without depending on it: a barrier, and an earlier `::` block.
    fn earlier_by_position(&mut self, graph: &Graph, step: &Step) -> Vec<NodeId> {
        let mut earlier = Vec::new();
        if self.has_barrier {
            earlier.push(self.since_barrier[0]);
        }
        earlier.extend(self.open_blocks.last());
        let is_closed = |block: &mut NodeId| graph.nodes[*block].depth >= Some(step.depth);
        self.open_blocks.pop_if(is_closed);
        earlier
    }
}

/// What the build directory calls a makefile that `directory` calls `written`.
fn makefile_name(project: &Project, directory: &Path, written: &str) -> String {
    let path = project.config().files.map(directory, written).ok();
    path.and_then(|path| project.name_of(&path))
        .unwrap_or_else(|| name::unquote(written).into_owned())
}

/// Whether one more dependent would change the `commands`. Those that are decided as they run may.
fn lists_dependents(task: &Task, steps: &Steps<'_>, commands: Option<&[Command]>) -> bool {
    let mut longer = Task::new(task.step.clone(), task.place.clone());
    longer.step.inputs.push(task.step.target);
    let key_of = |commands: &[Command]| steps.key_of(&task.step, commands, steps.shell());
    match (commands, steps.preview(&longer)) {
        (Some(commands), Some(others)) => key_of(commands) != key_of(&others),
        _ => true,
    }
}
