//! What instructions are known to write.

use crate::emit::project::build::{Instruction, StepId};
use crate::emit::project::tree::{Tree, joined, leaf};
use crate::host::name;
use crate::shell::catalog::Catalog;
use crate::shell::operation::{Transfer, Work};

#[derive(Default)]
pub struct Writes {
    pub written: Vec<String>,
    /// Those of `written` that are not removed again.
    pub left: Vec<String>,
    /// What a described tool may write too.
    pub possible: Vec<String>,
    pub runs_program: bool,
    pub is_uncertain: bool,
}

impl Writes {
    pub fn add(&mut self, instruction: &Instruction, step: StepId, tree: &Tree, catalog: &Catalog) {
        let name = |written: &str| tree.name(&instruction.directory, written);
        match &instruction.work {
            Work::Run(pipeline) => {
                for file in [&pipeline.output, &pipeline.errors]
                    .into_iter()
                    .filter_map(|it| it.file())
                {
                    self.write(name(file));
                }
            }
            Work::Copy(transfer) | Work::Move(transfer) | Work::Link(transfer) => {
                for from in tree.expand(&name(&transfer.from), step) {
                    self.write(destination(transfer, &from, instruction, tree));
                    if matches!(instruction.work, Work::Move(_)) {
                        self.remove(&from);
                    }
                }
            }
            Work::Touch(files) => files.iter().for_each(|file| self.write(name(file))),
            Work::Remove(files) => files.iter().for_each(|file| self.remove(&name(file))),
            Work::Script(_) | Work::Unknown(_) => {
                self.runs_program = true;
                self.is_uncertain = true;
            }
            Work::CopyTree(_)
            | Work::CopyAnything(_)
            | Work::MakeDirectory(_)
            | Work::SetPermissions => {}
        }
        for program in instruction.work.programs() {
            self.runs_program = true;
            let (first, arguments) = (&program.words[0], &program.words[1..]);
            let described = catalog
                .find(first, arguments)
                .filter(|_| tree.maker(&name(first)).is_none());
            let Some((description, in_name)) = described else {
                self.is_uncertain = true;
                continue;
            };
            let used = description.examine(&arguments[in_name..]);
            self.is_uncertain |= used.is_unknown || !used.may_write_any.is_empty();
            used.writes.iter().for_each(|file| self.write(name(file)));
            self.possible
                .extend(used.may_write.iter().map(|file| name(file)));
        }
    }

    fn write(&mut self, file: String) {
        if !self.left.contains(&file) {
            self.left.push(file.clone());
            self.written.push(file);
        }
    }

    fn remove(&mut self, pattern: &str) {
        self.left
            .retain(|file| !name::matches_wildcard(pattern, file));
    }
}

/// Where a copy or a move puts the file `from`.
pub fn destination(
    transfer: &Transfer,
    from: &str,
    instruction: &Instruction,
    tree: &Tree,
) -> String {
    let to = tree.name(&instruction.directory, &transfer.to);
    let is_directory = transfer.to.ends_with(name::SEPARATORS)
        || name::has_wildcard(&transfer.from)
        || tree.is_directory(&to);
    if is_directory {
        tree.spelled(&joined(&to, leaf(from)))
    } else {
        to
    }
}

/// Makes a copy say whether it takes files or a tree, which depends on what its names are.
pub fn settle_copy(instruction: &mut Instruction, tree: &Tree) {
    let is_directory =
        |written: &str| tree.is_directory(&tree.name(&instruction.directory, written));
    instruction.work = match instruction.work.clone() {
        Work::Copy(Transfer { from, to }) if tree.is_windows() && is_directory(&from) => {
            Work::Copy(Transfer {
                from: name::join(&from, "*"),
                to,
            })
        }
        Work::CopyAnything(Transfer { from, mut to }) if is_directory(&from) => {
            if to.ends_with('/') || is_directory(&to) {
                to = format!("{to}/{}", name::split_file(from.trim_end_matches('/')).1);
            }
            Work::CopyTree(Transfer { from, to })
        }
        Work::CopyAnything(transfer) => Work::Copy(transfer),
        other => other,
    };
}
