//! A recipe as a first build would run it, for formats that look into recipes.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::access::gather_arguments;
use crate::action::{Command, Piece, Text};
use crate::diagnostic::Origin;
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::{ROOT, environment_with};
use crate::dialect::tables::plan::task::{Task, Work};
use crate::host::{arguments, name};
use crate::shell::catalog::Description;
use crate::shell::dry_run::{DryRun, Event};
use crate::shell::{Lasting, Shell, ShellError};

pub struct DryRecipe<'p> {
    plan: &'p Plan<'p>,
    task: &'p Task,
    work: &'p Work,
}

impl<'p> DryRecipe<'p> {
    pub fn new(plan: &'p Plan<'p>, task: &'p Task, work: &'p Work) -> Self {
        Self { plan, task, work }
    }

    /// The directory and variables of its first line.
    pub fn first_shell(&self) -> Shell {
        let Plan { request, calls, .. } = self.plan;
        let call = &calls[self.task.call];
        let mut settings = call.settings().to_vec();
        settings.extend(self.task.inherited.iter().map(|one| one.setting.clone()));
        settings.extend_from_slice(&self.work.settings);
        let mut environment = environment_with(request.shell, &calls[ROOT], &settings);
        environment.set("MAKEFLAGS", call.flags());
        Shell {
            config: request.shell.config.clone(),
            directory: request.host_path(&self.work.directory),
            environment,
        }
    }

    /// The text as a first build has it, in which `$?` is every dependent.
    pub fn spell<'t>(&self, text: &'t Text) -> Cow<'t, str> {
        let all = || Cow::Owned(arguments::join(&self.work.dependents));
        text.spell(|piece| (*piece == Piece::Newer).then(all))
    }

    /// What the command would do, and the reason if that could not be followed to its end.
    pub fn dry_run(&self, command: &Command, shell: &Shell) -> (Vec<Event>, Option<ShellError>) {
        let foreseen = self.plan.request.foreseen;
        for file in &command.inline_files {
            let name = self.spell(&file.name);
            if let Ok(path) = shell
                .config
                .files
                .locate(&shell.directory, &name::unquote(&name))
            {
                // If it is lost, the command that reads it is reported.
                let _ = foreseen.write(&path, self.spell(&file.content).as_bytes());
            }
        }
        DryRun::of(&self.spell(&command.text), shell, foreseen)
    }

    pub fn origin(&self, command: &Command) -> Option<Origin> {
        let location = self.plan.calls[self.task.call].location_of(command, &self.plan.files);
        location.as_ref().map(Origin::from)
    }
}

/// Performs a lasting `set`, or a `cd` to a directory that the build may have yet to make.
pub fn apply(effect: &Lasting, shell: &mut Shell) {
    if !shell.try_lasting(effect)
        && let Lasting::Directory(to) = effect
        && let Ok(path) = shell
            .config
            .files
            .locate(&shell.directory, &name::unquote(to))
    {
        shell.directory = path;
    }
}

/// The text that the build will have written to the file, or else what the disk has.
pub fn response_file(path: &Path, plan: &Plan<'_>) -> Option<String> {
    let request = plan.request;
    let foreseen = request.foreseen.content(path);
    let bytes = foreseen.or_else(|| std::fs::read(path).ok())?;
    Some(request.shell.config.code_page.decode(bytes))
}

/// The arguments that a described tool sees: with those of its variables and response files.
/// `on_read` is told of each such file.
pub fn full_arguments(
    description: &Description,
    given: &[String],
    shell: &Shell,
    plan: &Plan<'_>,
    on_read: &mut dyn FnMut(PathBuf),
) -> Vec<String> {
    let variable = |side: usize| {
        let name = &description.variables()?[side];
        Some(arguments::split(shell.environment.get(name)?))
    };
    let lines = [variable(0), Some(given.to_vec()), variable(1)];
    let mut read = |file: &str, may_read: bool| {
        let path = shell.config.files.locate(&shell.directory, file).ok()?;
        let text = may_read.then(|| response_file(&path, plan))??;
        on_read(path);
        Some(Cow::Owned(text))
    };
    gather_arguments(
        lines.into_iter().flatten(),
        Some(description.tool()),
        &mut read,
    )
}
