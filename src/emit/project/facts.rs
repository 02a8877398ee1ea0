//! What the later passes read: the inventory, and what each of its parts depends on.

use std::cell::RefCell;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{Build, StepId};
use super::goals::Goals;
use super::inventory::{Inventory, JobId, ObjectId, ProductId, Role};
use super::places::Places;
use super::strings::Strings;
use super::tree::{Maker, Tree};
use crate::shell::ShellConfig;

/// Something that must be built first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Need {
    Product(ProductId),
    Object(ObjectId),
    Job(JobId),
}

pub type Needs = BTreeSet<Need>;

pub struct Facts<'a> {
    pub build: &'a Build,
    pub goals: &'a Goals,
    pub tree: &'a Tree,
    pub inventory: &'a Inventory,
    pub places: Places<'a>,
    pub config: &'a ShellConfig,
    pub strings: Strings,
    /// The jobs that write each file, in order.
    writers: FxHashMap<&'a str, Vec<JobId>>,
    /// The jobs that run in every build.
    always: Vec<JobId>,
    source_directories: RefCell<FxHashMap<String, bool>>,
    /// By step.
    yields: Vec<Vec<Need>>,
}

impl<'a> Facts<'a> {
    pub fn new(
        build: &'a Build,
        goals: &'a Goals,
        tree: &'a Tree,
        inventory: &'a Inventory,
        places: Places<'a>,
        config: &'a ShellConfig,
    ) -> Self {
        let mut facts = Self {
            build,
            goals,
            tree,
            inventory,
            places,
            config,
            strings: Strings::default(),
            writers: FxHashMap::default(),
            always: Vec::new(),
            source_directories: RefCell::default(),
            yields: Vec::new(),
        };
        let mut yields = vec![Vec::new(); build.steps.len()];
        for (id, product) in inventory.products.iter().enumerate() {
            yields[product.step].push(Need::Product(id));
        }
        for (id, job) in inventory.jobs.iter().enumerate() {
            yields[job.step].extend(facts.need_of(Maker::Job(id)));
            if job.role == Role::Always && goals.is_default(job.step) {
                facts.always.push(id);
            }
            for file in &job.written {
                facts.writers.entry(file).or_default().push(id);
            }
        }
        for (id, step) in build.steps.iter().enumerate() {
            let maker = tree.maker_for(&tree.spelled(&step.name), id);
            // A pseudotarget may share its name with a program.
            if step.is_file || step.instructions.is_empty() {
                yields[id].extend(maker.and_then(|it| facts.need_of(it)));
            }
        }
        facts.yields = yields;
        facts
    }

    /// What must be built for the maker's file to be there.
    pub fn need_of(&self, maker: Maker) -> Option<Need> {
        match maker {
            Maker::Object(id) => Some(Need::Object(id)),
            Maker::Product(id) | Maker::ImportLibrary(id) => Some(Need::Product(id)),
            Maker::Job(id) => match self.inventory.jobs[id].role {
                Role::Files | Role::Always => Some(Need::Job(id)),
                Role::After(product) => Some(Need::Product(product)),
                Role::Text | Role::Test | Role::Install => None,
            },
        }
    }

    /// What must be built for `step` to find the file.
    pub fn need_for(&self, name: &str, step: StepId) -> Option<Need> {
        self.need_of(self.tree.maker_for(name, step)?)
    }

    /// What must have written the job's files before it does so too.
    pub fn earlier_writers(&self, id: JobId) -> Needs {
        let jobs = &self.inventory.jobs;
        let is_earlier =
            |&&other: &&JobId| other < id && self.goals.precedes(jobs[other].step, jobs[id].step);
        let last_of = |file: &String| self.writers[file.as_str()].iter().rfind(is_earlier);
        let writers = jobs[id].written.iter().filter_map(last_of);
        writers
            .filter_map(|&it| self.need_of(Maker::Job(it)))
            .collect()
    }

    /// The last of the default goal's jobs that run in every build, among those that `comes_first`.
    /// It waits for the others.
    pub fn last_to_run_always(&self, comes_first: impl Fn(JobId) -> bool) -> Option<JobId> {
        self.always.iter().copied().rfind(|&id| comes_first(id))
    }

    /// What the step itself makes.
    pub fn yields(&self, step: StepId) -> &[Need] {
        &self.yields[step]
    }

    /// What the step's dependents come to. One that makes no file stands for its own too.
    pub fn declared_needs(&self, step: StepId) -> Needs {
        let mut needs = Needs::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![step];
        while let Some(id) = pending.pop() {
            let current = &self.build.steps[id];
            let names = current.sources.iter().map(|it| self.tree.spelled(it));
            needs.extend(names.filter_map(|name| self.need_for(&name, id)));
            for &need in &current.needs {
                needs.extend(&self.yields[need]);
                // A goal with commands waits for its own dependents.
                let is_goal = |&it: &Need| matches!(it, Need::Job(job) if self.inventory.jobs[job].role == Role::Always);
                let is_open = (self.yields[need].is_empty() || !self.build.steps[need].is_file)
                    && !self.yields[need].iter().any(is_goal);
                if is_open && seen.insert(need) {
                    pending.push(need);
                }
            }
        }
        needs
    }

    /// The files among the step's own dependents, whether or not they are made.
    pub fn declared_files(&self, step: StepId) -> Vec<String> {
        let step = &self.build.steps[step];
        let needed = step.needs.iter().map(|&need| &self.build.steps[need].name);
        let names = step
            .sources
            .iter()
            .chain(needed)
            .map(|it| self.tree.spelled(it));
        names
            .filter(|name| self.tree.is_file(name) && !self.tree.is_absorbed(name))
            .collect()
    }

    /// [`Tree::has_sources_in`], which every compile asks of the same few directories.
    pub fn has_sources_in(&self, directory: &str) -> bool {
        let mut known = self.source_directories.borrow_mut();
        let entry = known.entry(directory.to_owned());
        *entry.or_insert_with(|| self.tree.has_sources_in(directory))
    }

    pub fn is_default(&self, need: Need) -> bool {
        self.goals.is_default(match need {
            Need::Product(id) => self.inventory.products[id].step,
            Need::Object(id) => self.inventory.objects[id].step,
            Need::Job(id) => self.inventory.jobs[id].step,
        })
    }
}
