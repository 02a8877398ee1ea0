//! The tables as text: `-l`, `-r`, `-v`, `--targets` and `.QUERY`.

use super::compiled::ReadLog;
use super::tables::Tables;
use super::tables::atom::{Atom, AtomId, Status, is_special};
use super::tables::atoms::Atoms;
use super::tables::options::Options;
use super::tables::variables::{Rank, Variables};
use crate::diagnostic::Console;
use crate::dialect::TargetFilter;
use crate::host::stamp::Time;

/// The tables to list, and the console to list them on.
pub struct Listing<'a> {
    atoms: &'a Atoms,
    variables: &'a Variables,
    options: &'a Options,
    console: &'a dyn Console,
}

/// The amount that is said of each variable.
#[derive(Clone, Copy)]
enum Detail {
    Values,
    ValuesAndRanks,
}

impl<'a> Listing<'a> {
    pub fn new(tables: &'a Tables, console: &'a dyn Console) -> Self {
        let Tables {
            atoms,
            globals,
            options,
            ..
        } = tables;
        Self {
            atoms,
            variables: globals.all(),
            options,
            console,
        }
    }

    /// `-l`: the tables as a makefile. With `-r` or `-v`, only those parts, in detail.
    pub fn list(&self) {
        if self.options.is_on("ruledump") || self.options.is_on("vardump") {
            return self.dump();
        }
        self.list_variables(Detail::Values);
        self.console.print("\n/* Rules */");
        for atom in self.atoms.all() {
            if atom.is_target() || atom.action.is_some() {
                self.list_assertion(atom);
            }
        }
    }

    /// `-r` and `-v`
    pub fn dump(&self) {
        if self.options.is_on("vardump") {
            self.list_variables(Detail::ValuesAndRanks);
        }
        if self.options.is_on("ruledump") {
            self.console.print("\n/* Rules */");
            for atom in self.atoms.all() {
                self.dump_atom(atom);
            }
        }
    }

    /// `--targets`: those that the user's makefiles name, each with its line.
    pub fn list_targets(&self, log: &ReadLog, filter: &TargetFilter) {
        for atom in self.atoms.all() {
            let Some(place) = &atom.place else { continue };
            let is_ordinary = !is_special(&atom.name) && !atom.name.contains(['%', ':']);
            if is_ordinary && log.has_file(&place.file) && filter.passes(&atom.name) {
                self.console
                    .print(&format!("{}({}) : {}", place.file, place.line, atom.name));
            }
        }
    }

    fn list_assertion(&self, atom: &Atom) {
        let mut words = vec![self.targets_of(atom), ":".to_owned()];
        words.extend(
            atom.attributes
                .iter_names()
                .map(|(name, _)| format!(".{name}")),
        );
        words.extend(self.names_of(&atom.named));
        words.extend(self.names_of(&atom.prerequisites));
        words.extend_from_slice(&atom.scope);
        self.console.print(&format!("\n{}", words.join(" ")));
        self.list_action(atom);
    }

    /// The left side of the atom's assertion. That of a metarule is its patterns.
    fn targets_of(&self, atom: &Atom) -> String {
        match self
            .atoms
            .metarules()
            .iter()
            .find(|rule| self.atoms[rule.atom].name == atom.name)
        {
            Some(rule) => rule
                .targets
                .iter()
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join(" "),
            None => spelled(&atom.name),
        }
    }

    fn dump_atom(&self, atom: &Atom) {
        let mut words = marks(atom);
        if atom.run.is_triggered {
            words.push("triggered".to_owned());
        }
        words.push(status(atom).to_owned());
        let name = spelled(&atom.name);
        self.console.print(&format!(
            "\n{name} : [{}] {}",
            time(atom.time()),
            words.join(" ")
        ));
        self.dump_list("prerequisites", &atom.prerequisites);
        self.dump_list("implicit", &atom.run.implicit);
        if atom.action.is_some() {
            self.console.print(" action:");
            self.list_action(atom);
        }
    }

    fn dump_list(&self, title: &str, atoms: &[AtomId]) {
        if !atoms.is_empty() {
            self.console
                .print(&format!(" {title}: {}", self.names_of(atoms).join(" ")));
        }
    }

    fn names_of(&self, atoms: &[AtomId]) -> Vec<String> {
        atoms
            .iter()
            .map(|&id| spelled(&self.atoms[id].name))
            .collect()
    }

    fn list_action(&self, atom: &Atom) {
        let Some(action) = &atom.action else { return };
        for line in action.text.lines() {
            self.console.print(&format!("\t{line}"));
        }
    }

    fn list_variables(&self, detail: Detail) {
        self.console.print("/* Variables */\n");
        let mut variables: Vec<_> = self.variables.iter().collect();
        variables.retain(|(_, variable)| variable.rank != Rank::Environment);
        variables.sort_by_key(|(name, _)| *name);
        for (name, variable) in variables {
            let label = match detail {
                Detail::Values => name.clone(),
                Detail::ValuesAndRanks => format!("{name} [{}]", rank_name(variable.rank)),
            };
            let operator = if variable.is_state { "==" } else { "=" };
            self.console
                .print(format!("{label} {operator} {}", variable.value).trim_end());
            if !variable.auxiliary.is_empty() {
                self.console
                    .print(&format!("{label} &= {}", variable.auxiliary));
            }
        }
    }
}

/// The two lines that `.QUERY` writes for an atom.
pub fn query(atoms: &Atoms, id: AtomId) -> String {
    let atom = &atoms[id];
    let status = match atom.run.status {
        Status::NotYet => "NOTYET",
        Status::Active => "ACTIVE",
        Status::Making => "MAKING",
        Status::Exists => "EXISTS",
        Status::Failed => "FAILED",
        Status::Ignored => "IGNORED",
    };
    let marks = marks(atom).join(" ");
    let prerequisites = atoms.join_names(&atom.prerequisites);
    format!(
        "{} : [{}] {marks} {status}\n prerequisites: {prerequisites}",
        atom.name,
        time(atom.time())
    )
}

/// The atom's attributes in lower case, and `target` if it is one.
fn marks(atom: &Atom) -> Vec<String> {
    let mut marks: Vec<_> = atom
        .attributes
        .iter_names()
        .map(|(name, _)| name.to_lowercase())
        .collect();
    if atom.is_target() {
        marks.push("target".to_owned());
    }
    marks
}

pub fn time(time: Option<i64>) -> String {
    time.map_or("not found".to_owned(), |time| Time(time).display())
}

/// The name as an assertion must spell it.
fn spelled(name: &str) -> String {
    if name.contains([':', '#', '=', '+', ' ']) {
        format!("\"{name}\"")
    } else {
        name.to_owned()
    }
}

fn status(atom: &Atom) -> &'static str {
    if atom.run.binding.is_none() {
        return "unbound";
    }
    match atom.run.status {
        Status::NotYet => "NOTYET",
        Status::Active | Status::Making => "MAKING",
        Status::Exists => "EXISTS",
        Status::Ignored => "IGNORE",
        Status::Failed => "FAILED",
    }
}

fn rank_name(rank: Rank) -> &'static str {
    match rank {
        Rank::Global => "global",
        Rank::Environment => "environment",
        Rank::Makefile => "makefile",
        Rank::Import => "import",
        Rank::CommandLine => "commandline",
        Rank::Dynamic => "dynamic",
    }
}
