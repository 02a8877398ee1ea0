//! The sh that a translation puts around a makefile's actions.

use minijinja::context;

use crate::dialect::att::recording::{Evaluation, Recorded};
use crate::emit::GraphBuilder;
use crate::shell::template::ScriptTemplate;

const FAIL: &str = include_str!("../../../../templates/scripts/fail.sh.j2");
const GUARD: &str = include_str!("../../../../templates/scripts/guard.sh.j2");
const STAMP: &str = include_str!("../../../../templates/scripts/stamp.sh.j2");
const UNCHANGED: &str = include_str!("../../../../templates/scripts/unchanged.sh.j2");

/// The templates that many edges use. Each says in a comment what it is for.
pub struct Wrappers {
    fail: ScriptTemplate,
    guard: ScriptTemplate,
    stamp: ScriptTemplate,
}

impl Wrappers {
    pub fn new() -> Self {
        Self {
            fail: ScriptTemplate::new(FAIL),
            guard: ScriptTemplate::new(GUARD),
            stamp: ScriptTemplate::new(STAMP),
        }
    }

    /// A script that prints `message` and fails.
    pub fn failure(&self, message: &str) -> String {
        self.fail.render(context! { message })
    }

    /// `script`, made to touch the file `stamp` when it succeeds.
    pub fn with_stamp(&self, script: &str, stamp: &str) -> String {
        self.stamp.render(context! { script, stamp })
    }

    /// `script`, made to fail if a file that it writes uses a state variable that it was thought
    /// not to.
    pub fn with_guard(
        &self,
        evaluation: &Evaluation<'_>,
        recorded: &Recorded,
        script: String,
    ) -> String {
        let mut files = Vec::new();
        for (file, variables) in &recorded.guesses {
            if variables.is_empty() {
                continue;
            }
            let name = &*evaluation.atoms[*file].name;
            let line = match &recorded.place {
                Some(place) => format!("\"{}\", line {}: ", place.file, place.line),
                None => String::new(),
            };
            let message = format!(
                "error: {line}{name} uses a state variable that the translation did not foresee; translate again"
            );
            let variables: Vec<_> = variables.iter().cloned().collect();
            files.push(context! { name, message, variables });
        }
        if files.is_empty() {
            return script;
        }
        self.guard.render(context! { script, files })
    }
}

/// `script`, made to fail if a makefile that it writes is not the one that was translated.
pub fn with_makefile_check(
    graph: &mut GraphBuilder<'_>,
    evaluation: &Evaluation<'_>,
    recorded: &Recorded,
    script: String,
) -> String {
    let mut files = Vec::new();
    for (file, text) in &recorded.makefiles {
        let name = &*evaluation.atoms[*file].name;
        let seen = graph.support().new_name(name, "seen");
        graph.support().add(seen.clone(), text.clone());
        let message = format!("error: {name} has changed since it was observed; translate again");
        files.push(context! { name, seen, message });
    }
    if files.is_empty() {
        return script;
    }
    ScriptTemplate::new(UNCHANGED).render(context! { script, files })
}
