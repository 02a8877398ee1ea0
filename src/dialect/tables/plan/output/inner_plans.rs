//! Plans of their own for the calls that only a dry run finds.

use std::cell::{Cell, RefCell};

use crate::dialect::tables::plan::task::Input;
use crate::dialect::tables::plan::{Plan, PlanRequest, walk_and_order};
use crate::shell::Shell;
use crate::shell::supervisor::MakeCall;

/// How deep such calls may nest, and how many there may be.
const DEPTH_LIMIT: usize = 32;
const CALL_LIMIT: usize = 4096;

#[derive(Default)]
pub struct InnerPlans {
    /// The calls that lead to the current plan.
    active: RefCell<Vec<MakeCall>>,
    count: Cell<usize>,
}

impl InnerPlans {
    /// Plans a call that a recipe of `outer` makes, and gives `visit` that plan and its goal. An
    /// error says why that cannot be done.
    pub fn visit(
        &self,
        call: MakeCall,
        outer: &Plan<'_>,
        visit: impl FnOnce(&mut Plan<'_>, Option<Input>),
    ) -> Result<(), String> {
        if self.active.borrow().contains(&call) {
            return Ok(());
        }
        if self.active.borrow().len() >= DEPTH_LIMIT || self.count.get() >= CALL_LIMIT {
            return Err("there are too many nested calls".to_owned());
        }
        self.count.set(self.count.get() + 1);
        let Shell {
            directory,
            environment,
            ..
        } = &call.shell;
        let root = (outer.request.read_child)(directory, environment, &call.words, 0)
            .map_err(|refusal| refusal.to_string())?;
        let request = PlanRequest {
            shell: &Shell {
                environment: environment.clone(),
                ..outer.request.shell.clone()
            },
            is_nested: true,
            ..*outer.request
        };
        let directory = outer.locate_directory(directory);
        let (mut inner, goal) = walk_and_order(root, &directory, &outer.observed_files, &request)
            .map_err(|error| error.problem().to_string())?;
        self.active.borrow_mut().push(call);
        visit(&mut inner, goal);
        self.active.borrow_mut().pop();
        Ok(())
    }
}
