//! Shares one named rule among the edges whose metarule gave the same command.

use crate::dialect::att::recording::Evaluation;
use crate::dialect::att::tables::atom::Atom;
use crate::emit::GraphBuilder;
use crate::emit::graph::{Edge, EdgeKind, Rule};
use crate::shell::bourne::quote;

/// Puts a rule in place of the edge's command, if a metarule gave that and it names the source.
pub fn share_command(
    graph: &mut GraphBuilder<'_>,
    evaluation: &Evaluation<'_>,
    atom: &Atom,
    edge: &mut Edge,
) {
    let (Some(metarule), Some(primary)) = (atom.run.rule, atom.run.primary) else {
        return;
    };
    let (EdgeKind::Command(command), Some(origin)) = (&edge.kind, &edge.origin) else {
        return;
    };
    let source = &**evaluation.atoms[primary].path();
    let target = graph.path(edge.output);
    let needs_quotes = quote(source) != source || quote(target) != target;
    if needs_quotes || command.console || !edge.other_outputs.is_empty() {
        return;
    }
    let Some(position) = edge
        .inputs
        .iter()
        .position(|&input| graph.path(input) == source)
    else {
        return;
    };
    let Some(command) = command.with_words_as_files(source, target) else {
        return;
    };

    // A metarule's atom is named `source>target`.
    let (from, to) = evaluation.atoms[metarule]
        .name
        .split_once('>')
        .unwrap_or_default();
    let letters =
        |pattern: &str| pattern.replace(|letter: char| !letter.is_ascii_alphanumeric(), "");
    edge.kind = EdgeKind::Rule(graph.share_rule(Rule {
        name: format!(
            "{}_to_{}_{}",
            letters(from),
            letters(to),
            graph.rule_count() + 1
        ),
        head: format!("{to} : {from}"),
        origin: origin.clone(),
        command,
    }));
    // A rule's source is its edge's first input.
    edge.inputs[..=position].rotate_right(1);
}
