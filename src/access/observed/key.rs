//! What tells a step from all others: the same in a build and a translation, on every host, and
//! wherever the tree lies.

use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::Project;
use crate::action::{Action, Command, Text};
use crate::host::name;

/// Which step of the makefiles. An observed run of it replaces all entries of this name.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StepName {
    /// Its target, from the build directory.
    pub target: String,
    /// Where its commands start, from the build directory.
    pub directory: String,
    /// Which of the target's `::` blocks it is, from zero.
    pub block: u32,
}

impl StepName {
    /// See [`StepKey::new`].
    pub fn new(project: &Project, directory: &Path, (target, block): (&str, u32)) -> Option<Self> {
        let from_build = project.name_of(directory)?;
        let target = name::unquote(target);
        let target = if name::is_rooted(&target) {
            project.name_of(&project.config().files.map(directory, &target).ok()?)?
        } else {
            name::tidy(&name::join(&from_build, &target))
        };
        Some(Self {
            target,
            directory: from_build,
            block,
        })
    }
}

/// A step has several of these if recursive calls cut its recipe, or if it runs more than once.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StepKey {
    pub name: StepName,
    /// A digest of its commands and their inline files.
    pub commands: u64,
}

impl StepKey {
    /// The key of `commands` that start in the absolute `directory`, and there make `target`.
    /// They must be as the makefile has them, with no launcher or option added. `None` for a step
    /// that starts outside the project, or whose target has no name from there.
    pub fn new(
        project: &Project,
        directory: &Path,
        target: (&str, u32),
        commands: &[Command],
    ) -> Option<Self> {
        let name = StepName::new(project, directory, target)?;
        let commands = digest(project, commands);
        Some(Self { name, commands })
    }

    /// The key of an action that is about to run.
    pub fn of_action(project: &Project, action: &Action) -> Option<Self> {
        let target = (action.name(), 0);
        Self::new(project, &action.directory, target, &action.commands)
    }
}

fn digest(project: &Project, commands: &[Command]) -> u64 {
    let config = project.config();
    let inline_files = commands.iter().flat_map(|command| &command.inline_files);
    let mut varying: Vec<_> = inline_files
        .filter(|file| !file.named)
        .map(|file| (file.name.to_str().into_owned(), "<<"))
        .collect();
    // `$(MAKE)` is this executable in a build, and its bare name in a translation.
    if let Some(program) = &config.own_program {
        let program = config.files.windows_name(program);
        varying.push((name::quote_if_needed(&program).into_owned(), "nmake"));
    }
    let mut hasher = Xxh3::new();
    for text in commands.iter().flat_map(Command::texts).map(Text::to_str) {
        let mut text = text.into_owned();
        for (spelled, mark) in &varying {
            text = text.replace(spelled, mark);
        }
        hasher.update(project.without_location(text.trim()).as_bytes());
        hasher.update(b"\0\n");
    }
    hasher.digest()
}
