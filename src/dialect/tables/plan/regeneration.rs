//! The edge that writes the translation again when a makefile changes.

use std::collections::BTreeMap;

use super::Planner;
use super::edges::Draft;
use super::task::{Input, TaskId};
use crate::access::FileId;
use crate::emit::{Rerun, is_machine_variable};
use crate::host::arguments;
use crate::ir::journal::{Entry, Provider};
use crate::shell::bourne::quote;
use crate::shell::print::Host;

impl Planner<'_> {
    /// The command that writes the translation.
    pub(super) fn command_line(&self) -> String {
        let words = self.request.arguments;
        let line = match self.request.host {
            Host::Posix => words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" "),
            Host::Windows => arguments::join(words),
        };
        format!("nmake {line}")
    }

    pub(super) fn add_regeneration(&mut self, draft: &mut Draft<'_>) {
        let entries = &self.calls[0].journal.entries;
        if !self.request.regenerates || entries.iter().any(|it| matches!(it, Entry::Input(_))) {
            return;
        }
        let mut inputs = Vec::new();
        for file in self.lasting_makefiles() {
            let maker = draft.maker(file);
            if maker.is_none_or(|maker| self.has_no_side_effects(maker)) {
                inputs.push(self.path_of(draft, Input::Source(file)));
            }
        }
        let Some(makefile) = self.first_makefile(draft) else { return };
        draft.graph.regenerate_with(Rerun {
            inputs,
            makefile,
            variables: self.consulted_variables(),
            command: format!("{} /C", self.command_line()),
        });
    }

    fn first_makefile(&mut self, draft: &mut Draft<'_>) -> Option<String> {
        let sources =
            self.makefile(0).sources.rows().iter().filter_map(|source| source.file.as_ref());
        let first =
            sources.into_iter().find(|file| !file.to_lowercase().ends_with("tools.ini"))?.clone();
        let file = self.file_table.file(".", &first);
        Some(self.spell(&mut draft.spellings, file).to_owned())
    }

    /// The files that were read, but for those that reading itself wrote.
    fn lasting_makefiles(&mut self) -> Vec<FileId> {
        let mut files = Vec::new();
        let read = self.calls.iter().flat_map(|call| {
            let names = call.journal.entries.iter().filter_map(|entry| match entry {
                Entry::Read { name, .. } => Some(name.as_str()),
                _ => None,
            });
            names.map(|name| self.file_table.locate(&call.directory, name))
        });
        for located in read.chain(["nmake.toml".to_owned()]).collect::<Vec<_>>() {
            let changed = self.host_path(&located).metadata().and_then(|it| it.modified());
            let file = self.file_table.located(&located);
            if changed.is_ok_and(|time| !self.was_written_by_reading(time))
                && !files.contains(&file)
            {
                files.push(file);
            }
        }
        files
    }

    fn was_written_by_reading(&self, time: std::time::SystemTime) -> bool {
        let ran =
            self.calls[0].journal.entries.iter().any(|it| matches!(it, Entry::Command { .. }));
        ran && time >= self.request.started && time <= std::time::SystemTime::now()
    }

    /// Whether asking for the task, as every build would, runs nothing but what its file needs.
    fn has_no_side_effects(&self, task: TaskId) -> bool {
        self.visit(task).visits.iter().map(|visit| &self.tasks[visit.task]).all(|task| {
            task.waits.is_empty()
                && !task.deferred
                && !task.always
                && (task.work().is_none() || !task.is_nameless())
        })
    }

    /// The variables that shaped the translation, with their values.
    fn consulted_variables(&self) -> Vec<(String, String)> {
        let values = self.calls[0].journal.entries.iter().filter_map(|entry| match entry {
            Entry::Value { provider: Provider::Environment, name, value: Some(value) } => {
                Some((name, value))
            }
            _ => None,
        });
        let kept = values.filter(|(name, _)| {
            !is_machine_variable(&name.to_uppercase()) && !self.request.shell.config.sets(name)
        });
        let sorted: BTreeMap<_, _> =
            kept.map(|(name, value)| (name.clone(), value.clone())).collect();
        sorted.into_iter().collect()
    }
}
