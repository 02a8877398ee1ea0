//! The sh that a translation puts around a makefile's actions.

use minijinja::context;

use super::job::Job;
use crate::action::Setting;
use crate::dialect::att::recording::{Evaluation, Recorded};
use crate::dialect::att::tables::atom::Attributes;
use crate::emit::GraphBuilder;
use crate::host::process::is_executable;
use crate::shell::bourne;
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

/// The setting that puts the current directory first on `PATH`, as in a direct run. Only a script
/// that names a program there gets it, so that the other commands stay as they are written.
pub fn local_path(evaluation: &Evaluation<'_>, job: &Job<'_>) -> Option<Setting> {
    let atoms = evaluation.atoms;
    let is_built = |name: &str| atoms.find(name).is_some_and(|id| atoms.has_action(id));
    let calls = bourne::calls(job.script());
    let mut programs = calls.iter().filter_map(|call| call.words.first());
    let runs_one = programs.any(|program| {
        let name = program.trim_start_matches("./");
        !name.contains('/') && (is_built(name) || evaluation.directory.join(name).is_file())
    });
    // As in `xargs tool`. The base rules only copy, link and remove such a file.
    let passes_one = || {
        let mut arguments = calls.iter().flat_map(|call| call.words.iter().skip(1));
        arguments.any(|word| {
            let is_command = |id| atoms[id].has(Attributes::COMMAND);
            **word != *job.atom().name
                && !word.contains('/')
                && (atoms.find(word).is_some_and(is_command)
                    || (evaluation.directory.join(word).metadata())
                        .is_ok_and(|it| is_executable(&it)))
        })
    };
    let is_needed = runs_one || (job.is_users() && passes_one());
    if !is_needed {
        return None;
    }
    Some(Setting {
        name: "PATH".to_owned(),
        value: r#".:"$PATH""#.to_owned(),
        expands: true,
    })
}
