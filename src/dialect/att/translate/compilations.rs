//! Finds the compiles in a recorded action, for a compilation database.

use super::job::Job;
use super::variables::VariableValues;
use crate::access::Tool;
use crate::dialect::att::edit::canonical;
use crate::dialect::att::recording::Evaluation;
use crate::emit::GraphBuilder;
use crate::emit::graph::Compilation;
use crate::shell::bourne;

/// The programs that the variables `CC` and `cc` name.
pub fn chosen_compilers(graph: &GraphBuilder<'_>, variables: &VariableValues) -> Vec<String> {
    let catalog = &graph.options().config.catalog;
    let program_in = |variable| {
        let mut words = shlex::split(variables.get(variable)?)?.into_iter();
        words.find(|word| catalog.tool(word) != Some(Tool::Launcher))
    };
    ["CC", "cc"].into_iter().filter_map(program_in).collect()
}

/// Lists each source that the job compiles.
pub fn add(
    graph: &mut GraphBuilder<'_>,
    evaluation: &Evaluation<'_>,
    job: &Job<'_>,
    variables: &VariableValues,
) {
    let catalog = graph.options().config.catalog.clone();
    let is_launcher = |word: &str| catalog.tool(word) == Some(Tool::Launcher);
    let chosen_compilers = chosen_compilers(graph, variables);
    let Some((cc, _)) = catalog.find("cc", &[]) else {
        return;
    };
    let mut directory = evaluation.directory.to_owned();
    for bourne::Call { mut words, .. } in bourne::calls(&job.recorded().text) {
        // clangd takes the syntax of the options from the first word.
        while let [first, second, ..] = &words[..]
            && is_launcher(first)
            && !second.starts_with('-')
        {
            words.remove(0);
        }
        let Some((program, arguments)) = words.split_first() else {
            continue;
        };
        if let ("cd", [destination]) = (program.as_str(), arguments) {
            directory.push(destination);
        }
        if !chosen_compilers.contains(program) && catalog.tool(program) != Some(Tool::UnixCompiler)
        {
            continue;
        }
        let usage = cc.examine(arguments);
        if usage.preprocesses {
            continue;
        }
        let absolute = |name: &str| canonical(&directory.join(name).to_string_lossy());
        for source in &usage.sources {
            if source.contains(['$', '`', '*', '?']) {
                graph.omit_compilation(source, job.recorded().place.as_ref());
                continue;
            }
            let mut own = words.clone();
            own.retain(|word| word == source || !usage.sources.contains(word));
            let output = cc.examine(&own[1..]).writes.into_iter().next();
            graph.add_compilation(Compilation {
                directory: absolute("."),
                source: absolute(source),
                output: absolute(&output.unwrap_or_default()),
                arguments: own,
            });
        }
    }
}
