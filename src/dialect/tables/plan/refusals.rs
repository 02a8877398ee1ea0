//! The recursive calls that a plan must leave to nmake for a reason that shows too late. Planning
//! then starts again. Two calls may make one file in different ways, which one graph cannot hold:
//!
//! ```text
//! all:
//!     $(MAKE) /F lib.mak CFG=debug
//!     $(MAKE) /F lib.mak CFG=release      the same lib.obj, with other flags
//! ```
//!
//! Or a line must be followed whole or not at all, and its second call cannot be. Or its `if exist`
//! asks for a file that a later target turns out to make.

use rustc_hash::FxHashMap;

use super::Plan;
use super::call::{Call, CallSite};
use super::task::Task;
use crate::host::name;

/// The variables from which Microsoft's tools take options and directories.
const TOOL_VARIABLES: [&str; 7] = ["CL", "_CL_", "INCLUDE", "LINK", "_LINK_", "LIB", "PATH"];

pub fn is_tool_variable(variable: &str) -> bool {
    let mut known = TOOL_VARIABLES.iter();
    known.any(|known| known.eq_ignore_ascii_case(variable))
}

#[derive(Default)]
pub struct Refusals {
    reasons: FxHashMap<CallSite, String>,
    /// The recipes none of whose calls is followed. Their lines may be followed in other recipes.
    recipes: FxHashMap<CallSite, &'static str>,
    has_new_recipes: bool,
    /// How many `reasons` the current attempt began with.
    known: usize,
    /// What the lines that this attempt has followed looked for, each with one of its calls.
    lookups: Vec<(String, CallSite)>,
}

impl Refusals {
    pub fn reason(&self, site: &CallSite) -> Option<&str> {
        self.reasons.get(site).map(String::as_str)
    }

    pub fn add(&mut self, site: CallSite, reason: String) {
        self.reasons.entry(site).or_insert(reason);
    }

    pub fn recipe_reason(&self, recipe: &CallSite) -> Option<&'static str> {
        self.recipes.get(recipe).copied()
    }

    pub fn add_recipe(&mut self, recipe: CallSite, reason: &'static str) {
        self.has_new_recipes |= self.recipes.insert(recipe, reason).is_none();
    }

    /// Notes that the call is made only as long as no step writes the name or wildcard.
    pub fn add_lookup(&mut self, located: String, site: CallSite) {
        self.lookups.push((located, site));
    }

    /// Ends an attempt, and says whether its plan stands. Each one that does not refuses more
    /// calls, so there is a last one.
    pub fn accepts(&mut self, plan: &Plan<'_>) -> bool {
        // Any conflict may be with the steps of a recipe that the next attempt does not follow.
        if std::mem::take(&mut self.has_new_recipes) {
            self.lookups.clear();
            self.known = self.reasons.len();
            return false;
        }
        let mut conflicting = plan.tasks.conflicting_calls().to_vec();
        for &(task, call) in plan.tasks.shared() {
            let task = &plan.tasks[task];
            if variables_differ(task, &plan.calls[task.call], &plan.calls[call]) {
                conflicting.push(call.max(task.call));
            }
        }
        for call in conflicting {
            if let Some(site) = plan.calls[call].site() {
                let reason = "another makefile or call makes the same files differently";
                self.add(site.clone(), reason.to_owned());
            }
        }
        for (located, site) in std::mem::take(&mut self.lookups) {
            let file = name::null_device_directory(&located).unwrap_or(&located);
            if plan.tasks.writes_any(file, &plan.files) {
                self.add(
                    site,
                    format!("the build writes '{file}', which the line looks for"),
                );
            }
        }
        let known = std::mem::replace(&mut self.known, self.reasons.len());
        known == self.known
    }
}

/// Whether the task's commands may do something else in one call than in the other. A macro on a
/// call's command line is a variable too, but counts only if a command or a tool reads it.
fn variables_differ(task: &Task, one: &Call, other: &Call) -> bool {
    let Some(work) = task.work() else {
        return false;
    };
    let mut text = String::new();
    for command in &*work.commands() {
        text.push_str(&name::fold_case(&command.text.to_str()));
    }
    let mut settings = one.settings().iter().chain(other.settings());
    settings.any(|setting| {
        let variable = &setting.name;
        let is_read = setting.expands
            || is_tool_variable(variable)
            || text.contains(&format!("%{}", name::fold_case(variable)));
        is_read && one.environment().get(variable) != other.environment().get(variable)
    })
}
