//! The compile of each source, for a compilation database.
//!
//! The plan knows the compiles that are written out in recipes. A dry run of the other recipes finds
//! those in loops and batch files, and the calls that the plan has not followed. Each such call gets
//! a plan of its own, since a database needs no order. What is still missing goes into the report.

mod entries;
mod programs;
mod recipe;

use std::rc::Rc;

use self::recipe::RecipeLister;
use super::inner_plans::InnerPlans;
use super::spelling::Spellings;
use crate::dialect::tables::plan::Plan;
use crate::emit::GraphBuilder;
use crate::shell::supervisor::MakeCall;

/// Lists every run of a C or C++ compiler in the plan, once for each of its sources.
pub fn add_compilations(plan: &Plan<'_>, spellings: &Spellings<'_>, graph: &mut GraphBuilder<'_>) {
    let mut lister = Lister {
        graph,
        inner: Rc::default(),
    };
    lister.add_plan(plan, spellings);
}

/// Goes through a plan, and the plans of its calls.
struct Lister<'g, 'a> {
    graph: &'g mut GraphBuilder<'a>,
    inner: Rc<InnerPlans>,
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
        self.inner.clone().visit(call, plan, |inner, _| {
            let spellings = Spellings::new(inner);
            self.add_plan(inner, &spellings);
        })
    }
}
