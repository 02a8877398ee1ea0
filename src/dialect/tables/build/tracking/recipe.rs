//! What `--track` asks of a step's commands.

use std::path::PathBuf;

use xxhash_rust::xxh3::Xxh3;

use crate::access::compilers;
use crate::action::{Command, Text};
use crate::ir::{Id, Makefile, Name};
use crate::lower::{Expander, FileNames, Step};
use crate::shell::{Shell, ShellConfig, starts_make};

/// A step's commands as they are for a full build, whatever is stale now.
pub struct Recipe(Vec<Command>);

impl Recipe {
    /// One that cannot be expanded before it runs is empty.
    pub fn of(makefile: &Makefile, shell: &Shell, step: &Step) -> Self {
        Self::with_newer(&step.inputs, makefile, shell, step)
    }

    fn with_newer(newer: &[Id<Name>], makefile: &Makefile, shell: &Shell, step: &Step) -> Self {
        let directory = shell.config.files.windows_name(&shell.directory);
        let name_inline_file = &mut |_| "<<".to_owned();
        let commands = Expander::new(makefile, &directory, name_inline_file)
            .commands(step, &FileNames::of(makefile, step, newer));
        Self(commands.unwrap_or_default())
    }

    /// Whether the step may do less than this when only `newer` is in `$?`.
    pub fn does_less_for(
        &self,
        newer: &[Id<Name>],
        makefile: &Makefile,
        shell: &Shell,
        step: &Step,
    ) -> bool {
        self.0.is_empty()
            || Self::with_newer(newer, makefile, shell, step).digest() != self.digest()
    }

    /// Each command, followed by the content of its inline files.
    fn texts(&self) -> impl Iterator<Item = &Text> {
        self.0.iter().flat_map(|command| {
            let contents = command.inline_files.iter().map(|file| &file.content);
            std::iter::once(&command.text).chain(contents)
        })
    }

    /// A hash of the commands and their inline files. Stored records depend on how it is made.
    pub fn digest(&self) -> u64 {
        let mut hasher = Xxh3::new();
        for text in self.texts() {
            hasher.update(text.to_str().as_bytes());
            hasher.update(&[0]);
        }
        hasher.digest()
    }

    pub fn text(&self) -> String {
        let lines: Vec<_> = self.texts().map(Text::to_str).collect();
        lines.join("\n")
    }

    pub fn calls_make(&self, config: &ShellConfig) -> bool {
        self.0
            .iter()
            .any(|command| command.recursive || starts_make(&command.text.to_str(), config))
    }

    /// The precompiled headers that its compiles use.
    pub fn precompiled_headers(&self, shell: &Shell) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for compile in compilers::examine(&self.0, shell).0.compiles {
            let files = &shell.config.files;
            if let Some(name) = compilers::used_precompiled_header(&compile.usage())
                && let Ok(directory) = files.locate(&shell.directory, &compile.directory)
            {
                paths.extend(files.locate(&directory, name));
            }
        }
        paths
    }
}
