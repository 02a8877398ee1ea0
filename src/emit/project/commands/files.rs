//! Copies, moves and removals, as commands of `cmake -E` that change only the build tree.

use super::arguments::Arguments;
use super::{Refusal, alone, utility};
use crate::emit::project::build::Instruction;
use crate::emit::project::facts::Facts;
use crate::emit::project::inventory::{Job, destination};
use crate::emit::project::model::{Command, Stage};
use crate::emit::project::outputs::OutputName;
use crate::emit::project::tree::{is_under, leaf, parent};
use crate::emit::project::word::{Part, Word};
use crate::host::name;
use crate::shell::operation::{Transfer, Work};

pub fn commands(
    instruction: &Instruction,
    job: &Job,
    facts: &Facts<'_>,
    arguments: &mut Arguments<'_>,
) -> Result<Vec<Command>, Refusal> {
    let mut files = Files {
        instruction,
        job,
        facts,
        arguments,
    };
    let stages = match &instruction.work {
        Work::Copy(transfer) => files.transfer(transfer, false)?,
        Work::Move(transfer) => files.transfer(transfer, true)?,
        Work::CopyTree(transfer) => files.copy_tree(transfer)?,
        Work::Link(transfer) => files.link(transfer)?,
        Work::Remove(names) => files.remove(names)?,
        Work::Touch(names) => files.on_outputs("touch", names)?,
        Work::MakeDirectory(names) => files.on_outputs("make_directory", names)?,
        _ => return Err("CMake has no command that changes permissions"),
    };
    Ok(stages.into_iter().map(alone).collect())
}

/// Adds a command. Neighbouring copies into one directory become one.
pub fn push(commands: &mut Vec<Command>, mut command: Command) {
    if let Some(last) = commands.last_mut()
        && directory_of_copy(last).is_some()
        && directory_of_copy(last) == directory_of_copy(&command)
    {
        last.stages[0].arguments.pop();
        last.stages[0]
            .arguments
            .append(&mut command.stages[0].arguments);
    } else {
        commands.push(command);
    }
}

fn directory_of_copy(command: &Command) -> Option<&Word> {
    let stage = command
        .stages
        .first()
        .filter(|it| it.utility == Some("copy"))?;
    stage
        .arguments
        .last()
        .filter(|word| word.parts().last() == Some(&slash()))
}

fn slash() -> Part {
    Part::Text("/".to_owned())
}

struct Files<'f, 'a> {
    instruction: &'f Instruction,
    job: &'f Job,
    facts: &'f Facts<'f>,
    arguments: &'f mut Arguments<'a>,
}

impl Files<'_, '_> {
    fn name(&self, written: &str) -> String {
        self.facts.tree.name(&self.instruction.directory, written)
    }

    /// Whether the job may remove the file without making anything stale.
    fn is_own(&self, file: &String) -> bool {
        self.job.written.contains(file) || !self.facts.tree.is_file(file)
    }

    fn transfer(&mut self, transfer: &Transfer, moves: bool) -> Result<Vec<Stage>, Refusal> {
        let tree = self.facts.tree;
        let mut sources = tree.expand(&self.name(&transfer.from), self.job.step);
        let goes_to = |from: &String| destination(transfer, from, self.instruction, tree);
        sources.retain(|from| goes_to(from) != *from);
        let Some(first) = sources.first() else {
            return Err("it names no file that is known to be there");
        };
        let to = goes_to(first);
        let mut words = Vec::new();
        for from in &sources {
            words.push(self.arguments.input(from)?);
        }
        let renames = moves && sources.len() == 1 && self.is_own(first);
        if renames || leaf(&to) != leaf(first) {
            words.push(self.arguments.output(&to)?);
        } else {
            self.arguments.make_directory(parent(&to));
            words.push(self.arguments.output(parent(&to))?.then(slash()));
        }
        Ok(vec![utility(
            if renames { "rename" } else { "copy" },
            words,
        )])
    }

    fn copy_tree(&mut self, transfer: &Transfer) -> Result<Vec<Stage>, Refusal> {
        let Facts { tree, places, .. } = self.facts;
        let from = self.name(&transfer.from);
        let directory = if matches!(leaf(&from), "*" | "*.*") {
            parent(&from)
        } else {
            &from
        };
        if !tree.is_directory(directory) {
            return Err("it picks files from a whole tree");
        }
        let to = self.arguments.output(&self.name(&transfer.to))?;
        let mut places_of = Vec::new();
        if tree.has_directory(directory) {
            places_of.push(places.source(directory));
        }
        if tree.made().any(|(file, _)| is_under(file, directory)) {
            places_of.push(places.built(directory));
        }
        places_of.push(to);
        Ok(vec![utility("copy_directory", places_of)])
    }

    fn link(&mut self, transfer: &Transfer) -> Result<Vec<Stage>, Refusal> {
        let link = destination(transfer, &transfer.from, self.instruction, self.facts.tree);
        let mut products = self.facts.inventory.products.iter();
        if products.any(|it| OutputName::of(it).aliases().contains(&link)) {
            return Ok(Vec::new());
        }
        let original = self
            .facts
            .tree
            .name(&self.facts.tree.path(parent(&link)), &transfer.from);
        let text = match self.arguments.known_file(&original, parent(&link))? {
            Some(word) => word,
            None => Word::text(&transfer.from),
        };
        Ok(vec![utility(
            "create_symlink",
            vec![text, self.arguments.output(&link)?],
        )])
    }

    fn remove(&mut self, patterns: &[String]) -> Result<Vec<Stage>, Refusal> {
        let mut words = vec![Word::text("-rf")];
        for pattern in patterns.iter().map(|it| self.name(it)).collect::<Vec<_>>() {
            let mut files = self.job.written.clone();
            files.retain(|file| name::matches_wildcard(&pattern, file));
            let is_plain = !name::has_wildcard(&pattern) && !self.facts.tree.is_directory(&pattern);
            if files.is_empty() && is_plain && self.is_own(&pattern) {
                files.push(pattern);
            }
            for file in files {
                words.push(self.arguments.output(&file)?);
            }
        }
        Ok(Vec::from_iter(
            (words.len() > 1).then(|| utility("rm", words)),
        ))
    }

    fn on_outputs(
        &mut self,
        command: &'static str,
        files: &[String],
    ) -> Result<Vec<Stage>, Refusal> {
        let mut words = Vec::new();
        for file in files {
            words.push(self.arguments.output(&self.name(file))?);
        }
        Ok(vec![utility(command, words)])
    }
}
