//! Shows the tables: `-l`, `-r`, `-v` and `--targets`.

use super::atom::{Atom, AtomId, Status};
use super::automatic::is_special;
use super::engine::Engine;
use super::variables::Rank;
use crate::host::stamp::Time;

pub(super) fn time(time: Option<i64>) -> String {
    time.map_or("not found".to_owned(), |time| Time(time).display())
}

/// The name as an assertion must spell it.
fn spelled(name: &str) -> String {
    if name.contains([':', '#', '=', '+', ' ']) { format!("\"{name}\"") } else { name.to_owned() }
}

impl Engine<'_> {
    /// `-l`. With `-r` or `-v`, only those parts, in detail.
    pub(super) fn list(&self) {
        if self.options.is_on("ruledump") || self.options.is_on("vardump") {
            return self.dump();
        }
        self.list_variables(false);
        self.console.print("\n/* Rules */");
        for atom in self.atoms.rows.iter().filter(|it| it.is_target() || it.action.is_some()) {
            let rule =
                self.atoms.metarules.iter().find(|rule| self.atoms[rule.atom].name == atom.name);
            let head = rule.map_or_else(
                || format!("{} :", spelled(&atom.name)),
                |rule| {
                    format!(
                        "{} :",
                        rule.targets.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
                    )
                },
            );
            let attributes = atom.attributes.iter_names().map(|(name, _)| format!(".{name}"));
            let others = [
                self.names_of(&atom.named),
                self.names_of(&atom.prerequisites),
                atom.scope.clone(),
            ];
            let words: Vec<_> =
                [head].into_iter().chain(attributes).chain(others.concat()).collect();
            self.console.print(&format!("\n{}", words.join(" ")));
            self.list_action(atom);
        }
    }

    /// `-r` and `-v`
    pub(super) fn dump(&self) {
        if self.options.is_on("vardump") {
            self.list_variables(true);
        }
        if !self.options.is_on("ruledump") {
            return;
        }
        self.console.print("\n/* Rules */");
        for atom in &self.atoms.rows {
            let status = match atom.run.status {
                _ if atom.run.binding.is_none() => "unbound",
                Status::NotYet => "NOTYET",
                Status::Active | Status::Making => "MAKING",
                Status::Exists => "EXISTS",
                Status::Ignored => "IGNORE",
                Status::Failed => "FAILED",
            };
            let marks = [
                (atom.is_target(), "target"),
                (atom.run.is_triggered, "triggered"),
                (true, status),
            ];
            let marks = marks.into_iter().filter(|mark| mark.0).map(|mark| mark.1.to_owned());
            let words: Vec<_> = atom
                .attributes
                .iter_names()
                .map(|(name, _)| name.to_lowercase())
                .chain(marks)
                .collect();
            self.console.print(&format!(
                "\n{} : [{}] {}",
                spelled(&atom.name),
                time(atom.time()),
                words.join(" ")
            ));
            for (title, list) in
                [("prerequisites", &atom.prerequisites), ("implicit", &atom.run.implicit)]
            {
                if !list.is_empty() {
                    self.console.print(&format!(" {title}: {}", self.names_of(list).join(" ")));
                }
            }
            if atom.action.is_some() {
                self.console.print(" action:");
                self.list_action(atom);
            }
        }
    }

    fn names_of(&self, atoms: &[AtomId]) -> Vec<String> {
        atoms.iter().map(|&id| spelled(&self.atoms[id].name)).collect()
    }

    fn list_action(&self, atom: &Atom) {
        let lines = atom.action.iter().flat_map(|action| action.text.lines());
        lines.for_each(|line| self.console.print(&format!("\t{line}")));
    }

    fn list_variables(&self, with_ranks: bool) {
        self.console.print("/* Variables */\n");
        let mut variables: Vec<_> =
            self.variables.iter().filter(|(_, it)| it.rank != Rank::Environment).collect();
        variables.sort_by_key(|(name, _)| *name);
        for (name, variable) in variables {
            let rank = if with_ranks {
                format!(" [{:?}]", variable.rank).to_lowercase()
            } else {
                String::new()
            };
            let operator = if variable.is_state { "==" } else { "=" };
            self.console.print(format!("{name}{rank} {operator} {}", variable.value).trim_end());
            if !variable.auxiliary.is_empty() {
                self.console.print(&format!("{name}{rank} &= {}", variable.auxiliary));
            }
        }
    }

    /// Lists the targets that the user's makefiles name, each with its line.
    pub fn list_targets(&self) {
        for atom in self
            .atoms
            .rows
            .iter()
            .filter(|it| !is_special(&it.name) && !it.name.contains(['%', ':']))
        {
            let is_users = |place: &&super::atom::Place| {
                self.files_read.iter().any(|(name, _)| *name == *place.file)
            };
            if let Some(place) = atom.place.as_ref().filter(is_users) {
                self.console.print(&format!("{}({}) : {}", place.file, place.line, atom.name));
            }
        }
    }
}
