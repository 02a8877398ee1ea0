//! Which of the variables that every command gets are the build tool's to export.
//!
//! One that the build tool exports follows its command line, as it did in nmake. The others stay in
//! the preamble, as sh.

use super::variables::Variables;
use crate::emit::Format;
use crate::emit::graph::Graph;
use crate::emit::outline::Term;

/// A variable that the build tool exports, or takes out of the environment.
#[derive(Debug)]
pub struct Exported {
    pub name: String,
    /// None if a variable of the translation's has it. Empty if it is taken out.
    pub value: Option<String>,
}

/// The variables to export, and what is left of the preamble.
pub fn divide(
    graph: &Graph,
    format: &Format,
    variables: &mut Variables<'_>,
) -> (Vec<Exported>, String) {
    let mut exported = Vec::new();
    let mut preamble = graph.preamble.clone();
    if let Some((start, exports)) = &graph.notebook.preamble
        && format.has_text_functions()
    {
        preamble.clone_from(start);
        for export in exports {
            let name = export.name.clone();
            let is_varied = graph.varied.contains(&name) && !export.value.is_empty();
            let held = variables
                .holds(&name, &export.value)
                .or(is_varied.then_some(true));
            // What a toolchain sets up would replace the build tool's value.
            let is_free = held.is_none() && start.is_empty();
            if format.reserves_variable(&name) || !(held == Some(true) || is_free) {
                preamble.push_str(&export.statement);
                variables.macros().fix_given(&name);
                continue;
            }
            let value = (is_free || export.value.is_empty()).then(|| export.value.clone());
            exported.push(Exported { name, value });
        }
    }
    for (id, makefile) in graph.notebook.makefiles.iter().enumerate() {
        for &value in &makefile.outline.exported {
            let macros = variables.macros();
            let [Term::Macro(value)] = macros.terms(id, &[Term::Macro(value)])[..] else {
                continue;
            };
            let name = &macros.values()[value].name;
            let own = exported.iter().find(|it| it.name == *name && id == 0);
            if own.is_none_or(|it| it.value.is_some()) {
                variables.fix_export(value, own.is_none());
            }
        }
    }
    (exported, preamble)
}
