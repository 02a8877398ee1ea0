//! Hands the makefiles' wording to the graph, and their switches to the report.

use std::sync::Arc;

use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::ROOT;
use crate::emit::GraphBuilder;
use crate::emit::layout::Makefile;
use crate::emit::outline::Outline;

pub fn add_switches(plan: &mut Plan<'_>) {
    let Some(outline) = &plan.calls[ROOT].makefile().outline else {
        return;
    };
    if plan.request.is_nested || !plan.request.format.leads_to_build() {
        return;
    }
    for (name, consulted) in &outline.consulted {
        if !consulted.choices.is_empty() {
            plan.report.add_switch(name, consulted.choices.clone());
        }
    }
}

/// Each call's id becomes that of its makefile in the graph.
pub fn add_to_graph(plan: &Plan<'_>, graph: &mut GraphBuilder<'_>) {
    let notebook = graph.notebook();
    let shell = plan.request.shell;
    notebook.disk = Some((shell.config.clone(), shell.directory.clone()));
    for call in &plan.calls {
        let makefile = call.makefile();
        let names = makefile.macros.iter().map(|it| &makefile.texts[it.name]);
        let outline = makefile.outline.clone();
        notebook.makefiles.push(Makefile {
            outline: outline.unwrap_or_else(|| Arc::new(Outline::with_all_fixed(names))),
            directory: call.directory().to_owned(),
        });
    }
}
