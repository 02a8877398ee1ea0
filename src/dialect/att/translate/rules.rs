//! Shares one named rule among the edges whose metarule gave the same command.

use super::draft::Draft;
use crate::dialect::att::atom::Atom;
use crate::dialect::att::engine::Engine;
use crate::emit::graph::{Action, Command, Edge, Piece, Rule};
use crate::shell::bourne::quote;

impl Draft<'_> {
    /// The edge with a named rule in place of its command, if a metarule gave that.
    pub(super) fn with_rule(&mut self, engine: &Engine<'_>, atom: &Atom, mut edge: Edge) -> Edge {
        let (Some(rule), Some(source), Action::Command(command), Some(origin)) =
            (atom.run.rule, atom.run.primary, &edge.action, &edge.origin)
        else {
            return edge;
        };
        let (source, target) = (&**engine.atoms[source].path(), self.graph.path(edge.output));
        let first = edge.inputs.iter().position(|&it| self.graph.path(it) == source);
        let is_plain =
            quote(source) == source && quote(target) == target && edge.other_outputs.is_empty();
        let (Some(first), [Piece::Text(text)], true) = (first, &command.pieces[..], is_plain)
        else {
            return edge;
        };
        let mut pieces = Vec::new();
        for word in text.split_inclusive(' ') {
            let (bare, mut rest) = (word.trim_end(), word);
            if bare == source || bare == target {
                pieces.push(if bare == source { Piece::Source } else { Piece::Target });
                rest = &word[bare.len()..];
            }
            match pieces.last_mut() {
                Some(Piece::Text(last)) => last.push_str(rest),
                _ => pieces.push(Piece::Text(rest.to_owned())),
            }
        }
        if !pieces.contains(&Piece::Source) || command.console {
            return edge;
        }
        let rules = &mut self.graph.rules;
        let index = *self.rules.entry(pieces.clone()).or_insert_with(|| {
            let (from, to) = engine.atoms[rule].name.split_once('>').unwrap_or_default();
            let word = |pattern: &str| pattern.replace(|it: char| !it.is_ascii_alphanumeric(), "");
            rules.push(Rule {
                name: format!("{}_to_{}_{}", word(from), word(to), rules.len() + 1),
                head: format!("{to} : {from}"),
                origin: origin.clone(),
                command: Command { pieces, ..(**command).clone() },
            });
            rules.len() - 1
        });
        edge.inputs[..=first].rotate_right(1);
        edge.action = Action::Rule(index);
        edge
    }
}
