//! The last pass: it names the tasks, and hands them to the graph builder as edges.

mod batch_files;
mod checks;
mod commands;
mod compilations;
mod dry_recipe;
mod edges;
mod frozen_facts;
mod inner_plans;
mod known_files;
mod line_operations;
mod observed_edges;
mod outlines;
mod paths;
mod precious;
mod precompiled;
mod regeneration;
mod side_headers;
mod spelling;
mod steps;
mod upstream;

use self::edges::EdgeWriter;
use self::paths::Paths;
use super::Plan;
use super::task::{Input, TaskId};
use crate::diagnostic::Result;
use crate::emit::graph::{CommandLine, Graph};
use crate::emit::report::Report;
use crate::emit::{GraphBuilder, GraphOptions};

/// The plan as a graph whose default goal is `default`, with its report.
pub fn into_graph(mut plan: Plan<'_>, default: Option<Input>) -> Result<(Graph, Report)> {
    frozen_facts::add_to_report(&mut plan);
    outlines::add_switches(&mut plan);
    let request = plan.request;
    let options = GraphOptions {
        format: request.format,
        host: request.host,
        output: request.output,
        config: &request.shell.config,
        launcher: request.launcher,
    };
    let mut graph = GraphBuilder::new(options, std::mem::take(&mut plan.report));
    let mut paths = Paths::new(&mut plan);

    // Edge `n` of the graph belongs to task `written[n]`.
    let written = paths.name_tasks(default, &mut plan, &mut graph);
    EdgeWriter::new(&mut plan, &mut paths, &mut graph).add_edges(&written);
    if request.format.builds() {
        outlines::add_to_graph(&plan, &mut graph);
        plan.batch_files = commands::add_commands(&written, &plan, &paths, &mut graph)?;
        plan.generated.write(request, &mut graph);
        edges::add_aliases(&written, &plan, &mut graph);
        edges::force_edges(&written, &plan, &mut graph);
        precious::mark(&mut plan, &paths, &mut graph);
    } else {
        show_recipes(&written, &plan, &mut graph);
        if request.format.lists_compilations() {
            compilations::add_compilations(&plan, paths.spellings(), &mut graph);
        }
        if request.format.lists_targets() {
            steps::add_build(&plan, default, &mut graph);
        }
    }
    graph.nest(std::mem::take(&mut plan.nesting.calls));
    regeneration::add_regeneration(&mut plan, &mut paths, &mut graph);
    observed_edges::add_outputs(&written, &mut plan, &mut paths, &mut graph);
    side_headers::follow(&written, &mut plan, &mut paths, &mut graph);
    observed_edges::add_inputs(&written, &mut plan, &mut paths, &mut graph);
    if request.format.builds() {
        checks::chain_writers(&written, &plan, &mut graph);
    }
    regeneration::add_makefiles(&mut plan, &paths, &mut graph);
    if let Some(default) = default {
        let path = paths.of_input(default, &mut plan, &mut graph);
        graph.set_default(path);
    }

    let finished = graph.finish(&regeneration::command_line(request));
    if request.ends_process {
        // The large tables make room for the layout.
        std::mem::take(&mut plan.tasks).abandon();
        drop(paths);
        std::mem::forget(plan);
    }
    finished
}

/// Gives each edge the makefile's own commands, for a format that is read and never run.
fn show_recipes(written: &[TaskId], plan: &Plan<'_>, graph: &mut GraphBuilder<'_>) {
    for (index, &id) in written.iter().enumerate() {
        let task = &plan.tasks[id];
        let edge = graph.edge_mut(index);
        edge.phony = task.is_phony();
        if let Some(work) = task.work()
            && let commands = work.commands()
            && !commands.is_empty()
        {
            let lines = commands
                .iter()
                .map(|command| command.text.to_str().trim().to_owned());
            edge.kind = CommandLine::from(lines.collect::<Vec<_>>().join("\n")).into();
        }
    }
}
