//! Refuses, in the child that is about to run it, a command that would write outside the copy.

use std::path::{Path, PathBuf};

use super::scratch::{BARRIER, COPY, ORIGINAL, TEMPORARY, VARIABLE};
use super::{recorder, refusals, tree};
use crate::access::Tool;
use crate::host::{arguments, name};
use crate::shell::Shell;
use crate::shell::lookup::tool_key;
use crate::shell::observer::CommandObserver;

#[derive(Debug)]
struct WriteGuard {
    scratch: PathBuf,
    /// The user's tree.
    original: PathBuf,
    program: PathBuf,
}

/// The watch for this process, if it is a part of a verification.
pub fn watch() -> Option<Box<dyn CommandObserver>> {
    let scratch = PathBuf::from(std::env::var_os(VARIABLE)?);
    let original = scratch.join(ORIGINAL).read_link().ok()?;
    Some(Box::new(WriteGuard { scratch, original, program: std::env::current_exe().ok()? }))
}

impl WriteGuard {
    fn holds(&self, path: &Path) -> bool {
        let copy = self.scratch.join(COPY).join(self.original.file_name().unwrap_or_default());
        [copy, self.scratch.join(TEMPORARY), "/dev".into()].iter().any(|it| path.starts_with(it))
    }

    fn refuse(&self, deed: &str, name: &str) -> Result<(), String> {
        let reason =
            format!("cannot verify: {deed} '{name}', which is outside the copy of the tree");
        refusals::note_refusal(&self.scratch, &reason);
        Err(reason)
    }

    /// Whether a program that we do not know could do harm with this name.
    fn is_risky(&self, shell: &Shell, value: &str) -> bool {
        let Ok(path) = shell.config.files.locate(&shell.directory, value) else { return false };
        let real = tree::resolve(&path);
        if self.holds(&real) {
            false
        } else if self.holds(&path) {
            // Through a link, which the barrier lets it read but not write.
            !(real.exists() && self.scratch.join(BARRIER).exists())
        } else if !name::is_rooted(value) {
            value.contains(name::SEPARATORS)
        } else {
            // `/c` is a switch, and `/usr/share/x` is there to be read.
            let is_new = !real.exists()
                && real.parent().is_some_and(|it| it.parent().is_some() && it.is_dir());
            is_new || real.starts_with(&self.original)
        }
    }
}

impl CommandObserver for WriteGuard {
    fn recorder(&self) -> Vec<String> {
        vec![self.program.to_string_lossy().into_owned(), recorder::OPTION.to_owned()]
    }

    fn write(&self, shell: &Shell, name: &str, follows: bool) -> Result<(), String> {
        // The command itself reports a drive that is not mapped.
        let Ok(path) = shell.config.files.locate(&shell.directory, name) else { return Ok(()) };
        let real = match path.parent().zip(path.file_name()).filter(|_| !follows) {
            Some((parent, file)) => tree::resolve(parent).join(file),
            None => tree::resolve(&path),
        };
        if self.holds(&real) {
            Ok(())
        } else {
            self.refuse("this would write", &name::unquote(name))
        }
    }

    fn start(&self, shell: &Shell, program: &str, text: &str) -> Result<(), String> {
        let program = name::unquote(program);
        if tool_key(&program) == "nmake" {
            return Ok(());
        }
        if !self.holds(&tree::resolve(&shell.directory)) {
            return self
                .refuse(&format!("'{program}' would run in"), &shell.directory.to_string_lossy());
        }
        let given = recorder::expand(arguments::split(text), &shell.config.files, &shell.directory);
        if let Some(tool) = Tool::named(&program) {
            return tool
                .examine(&given)
                .writes
                .iter()
                .try_for_each(|it| self.write(shell, it, true));
        }
        let mut values = given.iter().flat_map(|argument| {
            let touching =
                [2, 3].map(|at| argument.get(at..).filter(|_| argument.starts_with(['-', '/'])));
            let touching = touching
                .into_iter()
                .flatten()
                .filter(|it| argument.starts_with('-') || it.starts_with(".."));
            let marked = argument.split_once(['=', ':']).map(|(_, value)| value);
            let marked = marked.filter(|_| name::split_drive(argument).0.is_empty());
            [argument.as_str()].into_iter().chain(marked).chain(touching)
        });
        match values.find(|value| self.is_risky(shell, value)) {
            Some(value) => self.refuse(&format!("'{program}' could write"), value),
            None => Ok(()),
        }
    }
}
