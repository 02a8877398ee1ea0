//! The compile of each source, for a compilation database.
//!
//! The plan knows the compiles that are written out in recipes. A dry run of the other recipes finds
//! those in loops and batch files, and the calls that the plan has not followed. Each such call gets
//! a plan of its own, since a database needs no order. What is still missing goes into the report.

mod entries;
mod programs;
mod recipe;

use self::recipe::RecipeLister;
use super::spelling::Spellings;
use crate::dialect::tables::plan::{Plan, PlanRequest, walk_and_order};
use crate::emit::GraphBuilder;
use crate::shell::Shell;
use crate::shell::supervisor::MakeCall;

/// How deep the calls that get plans of their own may nest, and how many there may be.
const DEPTH_LIMIT: usize = 32;
const CALL_LIMIT: usize = 4096;

/// Lists every run of a C or C++ compiler in the plan, once for each of its sources.
pub fn add_compilations(plan: &Plan<'_>, spellings: &Spellings<'_>, graph: &mut GraphBuilder<'_>) {
    let mut lister = Lister {
        graph,
        active: Vec::new(),
        call_count: 0,
    };
    lister.add_plan(plan, spellings);
}

/// Goes through a plan, and the plans of its calls.
struct Lister<'g, 'a> {
    graph: &'g mut GraphBuilder<'a>,
    /// The calls that lead to the current plan.
    active: Vec<MakeCall>,
    call_count: usize,
}

impl<'a> Lister<'_, 'a> {
    fn graph(&mut self) -> &mut GraphBuilder<'a> {
        self.graph
    }

    fn add_plan(&mut self, plan: &Plan<'_>, spellings: &Spellings<'_>) {
        for task in plan.tasks.all() {
            if let Some(work) = task.work() {
                RecipeLister::new(plan, spellings, task, work).add_to(self);
            }
        }
    }

    /// Lists the compiles of a call that a recipe of `plan` makes, or says why that cannot be done.
    fn add_call(&mut self, call: MakeCall, plan: &Plan<'_>) -> Result<(), String> {
        if self.active.contains(&call) {
            return Ok(());
        }
        if self.active.len() >= DEPTH_LIMIT || self.call_count >= CALL_LIMIT {
            return Err("there are too many nested calls".to_owned());
        }
        self.call_count += 1;
        let outer = plan.request;
        let Shell {
            directory,
            environment,
            ..
        } = &call.shell;
        let root = (outer.read_child)(directory, environment, &call.words, 0)
            .map_err(|refusal| refusal.to_string())?;
        let request = PlanRequest {
            shell: &Shell {
                environment: environment.clone(),
                ..outer.shell.clone()
            },
            is_nested: true,
            ..*outer
        };
        let directory = plan.locate_directory(directory);
        let (mut inner, _) = walk_and_order(root, &directory, &plan.observed_files, &request)
            .map_err(|error| error.problem().to_string())?;
        let spellings = Spellings::new(&mut inner);
        self.active.push(call);
        self.add_plan(&inner, &spellings);
        self.active.pop();
        Ok(())
    }
}
