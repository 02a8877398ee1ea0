//! Plans a graph for the AT&T dialect, by running its evaluator with actions recorded.
//!
//! A goal may change the tables while it is made, so [`goals`] gives each a run of its own. A
//! [`run`] turns what was recorded into [`edges`], which all goals share. The default goal's run
//! comes first, and only it puts its order on shared edges.

mod barriers;
mod compilations;
mod edges;
mod goals;
mod job;
mod needs;
mod notes;
mod paths;
mod regeneration;
mod rules;
mod run;
mod scripts;
mod steps;
mod variables;

use std::sync::Arc;

use self::edges::Edges;
use self::goals::GoalPlanner;
use crate::dialect::att::engine::Engine;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::evaluator::Evaluator;
use crate::emit::graph::Graph;
use crate::emit::report::Report;
use crate::emit::{Format, GraphBuilder, GraphOptions};
use crate::shell::ShellConfig;
use crate::shell::bourne::quote;
use crate::shell::print::Host;

/// `$(MAKE)` in a translation, which must not hold this machine's path to the program.
pub const MAKE: &str = "nmake --dialect=att";

/// What to translate, and for which format.
pub struct Request<'a> {
    pub config: &'a Arc<ShellConfig>,
    pub format: &'a Format,
    pub output: &'a str,
    /// A command to put before each compiler.
    pub launcher: Option<&'a str>,
    /// The options and scripts of the command line.
    pub words: &'a [String],
    pub goals: &'a [String],
    /// The long options that write the same translation again.
    pub options: &'a [String],
    pub regenerates: bool,
}

/// Plans every target of an evaluator that has read its makefiles.
pub fn plan(engine: &mut Engine<'_>, request: &Request<'_>) -> EvalResult<(Graph, Report)> {
    let options = GraphOptions {
        format: request.format,
        host: Host::Posix,
        output: request.output,
        config: request.config,
        launcher: request.launcher,
    };
    let edges = Edges::new(GraphBuilder::new(options, Report::default()));
    let planner = GoalPlanner::new(engine, edges, request.words);
    let (edges, consulted) = planner.plan_all(request.goals)?;
    let mut graph = edges.finish(engine);
    let words = [request.options, request.words, request.goals].concat();
    if request.regenerates {
        consulted.add_regeneration(&mut graph, &engine.evaluation(), &words);
    }
    regeneration::add_makefiles(&mut graph, &engine.evaluation());
    let words: Vec<_> = words.iter().map(|word| quote(word)).collect();
    let arguments = words.join(" ");
    let finished = graph.finish(&format!("{MAKE} {arguments}"));
    finished.map_err(|error| engine.error(error.problem().to_string()))
}
