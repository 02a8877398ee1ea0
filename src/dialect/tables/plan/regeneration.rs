//! The edge that writes the translation again when a makefile changes.

use std::collections::BTreeMap;

use super::Planner;
use super::edges::Draft;
use super::task::{Input, TaskId};
use crate::access::FileId;
use crate::emit::graph::{Graph, MACHINE_VARIABLES, Regeneration};
use crate::host::arguments;
use crate::ir::journal::{Entry, Provider};
use crate::shell::bourne::quote;
use crate::shell::print::Host;

impl Planner<'_> {
    pub(super) fn empty_graph(&self) -> Graph {
        let words = self.request.arguments;
        let line = match self.request.host {
            Host::Posix => words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" "),
            Host::Windows => arguments::join(words),
        };
        Graph::new(self.request.host, self.request.output, &format!("nmake {line}"))
    }

    pub(super) fn add_regeneration(&mut self, draft: &mut Draft) {
        let entries = &self.calls[0].journal.entries;
        if !self.request.regenerates || entries.iter().any(|it| matches!(it, Entry::Input(_))) {
            return;
        }
        let (mut inputs, mut sources) = (Vec::new(), Vec::new());
        for file in self.lasting_makefiles() {
            let maker = draft.maker(file);
            if maker.is_none_or(|maker| self.has_no_side_effects(maker)) {
                let path = self.path_of(draft, Input::Source(file));
                inputs.push(path);
                sources.extend(maker.is_none().then_some(path));
            }
        }
        let Some(first) = self.first_makefile(draft) else { return };
        let line = &draft.graph.command_line;
        let variables = self.consulted_variables().into_iter();
        let command = match self.request.host {
            Host::Posix => {
                let set: String = variables.map(|it| quote(&it) + " ").collect();
                let (set, first) =
                    (if set.is_empty() { set } else { format!("env {set}") }, quote(&first));
                format!(
                    "if command -v nmake >/dev/null && test -f {first}; then {set}{line} /C; fi"
                )
            }
            Host::Windows => {
                let set: String = variables
                    .flat_map(|it| ["set \"".to_owned(), it, "\" & ".to_owned()])
                    .collect();
                format!(
                    "cmd /c \"{set}where /q nmake & if not errorlevel 1 if exist \"{first}\" {line} /C\""
                )
            }
        };
        draft.graph.regeneration = Some(Regeneration { inputs, sources, command });
    }

    fn first_makefile(&mut self, draft: &mut Draft) -> Option<String> {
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

    /// `NAME=value` for each variable that shaped the translation.
    fn consulted_variables(&self) -> Vec<String> {
        let values = self.calls[0].journal.entries.iter().filter_map(|entry| match entry {
            Entry::Value { provider: Provider::Environment, name, value: Some(value) } => {
                Some((name, value))
            }
            _ => None,
        });
        let kept = values.filter(|(name, value)| {
            !MACHINE_VARIABLES.contains(&name.to_uppercase().as_str())
                && !self.request.shell.config.sets(name)
                && !value.contains('\n')
        });
        kept.collect::<BTreeMap<_, _>>()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect()
    }
}
