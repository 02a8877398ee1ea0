//! The goals that are commands of the translation's own.

use super::draft::Draft;
use crate::dialect::att::atom::Place;
use crate::emit::graph::{Action, Command, PathId, Piece};
use crate::shell::bourne::quote;

impl Draft<'_> {
    /// Adds a goal that only runs the script.
    pub(super) fn add_scripted_goal(&mut self, name: &str, place: Option<&Place>, script: &str) {
        let mut inputs = Vec::new();
        let command = Command { silent: true, ..self.command(name, script, None, &mut inputs) };
        self.add_commanded_goal(name, place, command, inputs);
    }

    /// Adds a goal that starts the build tool once for each stage. On shared edges, the order of
    /// `rebuild : clean - all` would make every build clean.
    pub(super) fn add_staged_goal(
        &mut self,
        name: &str,
        place: Option<&Place>,
        stages: Vec<Vec<PathId>>,
    ) {
        let mut pieces = Vec::new();
        for stage in stages.into_iter().filter(|stage| !stage.is_empty()) {
            let group = self.private_path(name);
            self.add_group(group, stage, None);
            let (file, group) = (quote(self.request.output), quote(self.graph.path(group)));
            pieces.extend((!pieces.is_empty()).then(|| Piece::Text(" && ".to_owned())));
            pieces.extend([Piece::Again, Piece::Text(format!(" -f {file} {group}"))]);
        }
        let command = Command { pieces, console: true, silent: true, ..Command::default() };
        self.add_commanded_goal(name, place, command, Vec::new());
    }

    fn add_commanded_goal(
        &mut self,
        name: &str,
        place: Option<&Place>,
        command: Command,
        mut inputs: Vec<PathId>,
    ) {
        inputs.push(self.always());
        let output = self.path(name);
        self.add_group(output, inputs, place);
        if let Some(edge) = self.graph.edges.last_mut() {
            edge.action = Action::Command(Box::new(command));
        }
    }
}
