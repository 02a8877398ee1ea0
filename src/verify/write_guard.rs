//! Refuses, in the child that is about to run it, a command that would write outside the copy.

use std::path::{Path, PathBuf};

use super::scratch::{BARRIER, COPY, ORIGINAL, Purpose, TEMPORARY, VARIABLE, build_log};
use super::{normalize, recorder, refusals};
use crate::access::Tool;
use crate::host::{arguments, name, raw_name, tree};
use crate::journal::observed::{BuildLog, Event, path_text};
use crate::shell::Shell;
use crate::shell::lookup::tool_key;
use crate::shell::observer::CommandObserver;

#[derive(Debug)]
struct WriteGuard {
    scratch: PathBuf,
    /// The user's tree.
    original: PathBuf,
    program: PathBuf,
    /// Present if the build is observed, and not verified.
    log: Option<BuildLog>,
}

/// The write guard for this process, if it is a part of a build in a scratch copy.
pub fn write_guard() -> Option<Box<dyn CommandObserver>> {
    let scratch = PathBuf::from(std::env::var_os(VARIABLE)?);
    let original = scratch.join(ORIGINAL).read_link().ok()?;
    Some(Box::new(WriteGuard {
        scratch,
        original,
        program: std::env::current_exe().ok()?,
        log: build_log(),
    }))
}

impl WriteGuard {
    /// Whether a build may write at this resolved path.
    fn holds(&self, path: &Path) -> bool {
        let mut copy = self.scratch.join(COPY);
        if self.log.is_none() {
            copy.push(self.original.file_name().unwrap_or_default());
        }
        [copy, self.scratch.join(TEMPORARY), "/dev".into()]
            .iter()
            .any(|top| path.starts_with(top))
    }

    fn note(&self, event: impl FnOnce() -> Event) {
        if let Some(log) = &self.log {
            // A log that cannot be written fails the next step.
            let _ = log.add(&event());
        }
    }

    fn refuse(&self, deed: &str, name: &str) -> Result<(), String> {
        let purpose = match self.log {
            Some(_) => Purpose::Observing,
            None => Purpose::Verifying,
        };
        let reason = format!(
            "cannot {}: {deed} '{name}', which is outside the copy of the tree",
            purpose.verb()
        );
        refusals::note_refusal(&self.scratch, &reason);
        Err(reason)
    }

    /// Whether a program that we do not know could do harm with this name.
    fn is_risky(&self, shell: &Shell, value: &str) -> bool {
        let Ok(path) = shell.config.files.locate(&shell.directory, value) else {
            return false;
        };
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
            let has_directory = real
                .parent()
                .is_some_and(|parent| parent != Path::new("/") && parent.is_dir());
            (has_directory && !real.exists()) || real.starts_with(&self.original)
        }
    }
}

impl CommandObserver for WriteGuard {
    fn skip(&self, shell: &Shell, target: &str) {
        if let Ok(path) = shell.config.files.locate(&shell.directory, target) {
            self.note(|| Event::Skipped(path_text(&tree::resolve(&path))));
        }
    }

    fn batch(&self, path: &Path, content: &[u8]) {
        self.note(|| Event::Batch {
            path: path_text(&tree::resolve(path)),
            content: raw_name::decode(content).into_owned(),
        });
    }

    fn recorder(&self) -> Vec<String> {
        if self.log.is_some() {
            return Vec::new();
        }
        vec![
            self.program.to_string_lossy().into_owned(),
            recorder::OPTION.to_owned(),
        ]
    }

    fn write(&self, shell: &Shell, name: &str, follows: bool) -> Result<(), String> {
        // The command itself reports a drive that is not mapped.
        let Ok(path) = shell.config.files.locate(&shell.directory, name) else {
            return Ok(());
        };
        let real = match (path.parent(), path.file_name()) {
            (Some(parent), Some(file)) if !follows => tree::resolve(parent).join(file),
            _ => tree::resolve(&path),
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
            return self.refuse(
                &format!("'{program}' would run in"),
                &shell.directory.to_string_lossy(),
            );
        }
        let given = arguments::split(text);
        let given = normalize::expand_response_files(given, &shell.config.files, &shell.directory);
        // Other programs may be given any file to write, and so each argument of theirs is tried.
        if let Some((tool, in_name)) = shell.config.catalog.find(&program, &given)
            && !matches!(
                tool.tool(),
                Tool::Launcher | Tool::Copy | Tool::Move | Tool::Utility
            )
            && let used = tool.examine(&given[in_name..])
            && !used.is_unknown
        {
            for name in used
                .writes
                .iter()
                .chain(&used.may_write)
                .chain(&used.shares)
            {
                self.write(shell, name, true)?;
            }
            return Ok(());
        }
        let mut names = given.iter().flat_map(|argument| possible_names(argument));
        match names.find(|name| self.is_risky(shell, name)) {
            Some(name) => self.refuse(&format!("'{program}' could write"), name),
            None => Ok(()),
        }
    }
}

/// The parts of an unknown program's argument that could name a file: all of it, the value in
/// `key=value` or `/key:value`, and what follows a switch of one or two letters, as in `-o../x`.
fn possible_names(argument: &str) -> Vec<&str> {
    let mut names = vec![argument];
    let has_drive = !name::split_drive(argument).0.is_empty();
    if !has_drive && let Some((_, value)) = argument.split_once(['=', ':']) {
        names.push(value);
    }
    for rest in [2, 3].into_iter().filter_map(|start| argument.get(start..)) {
        // What starts with `/` is more often a path than a switch.
        if argument.starts_with('-') || (argument.starts_with('/') && rest.starts_with("..")) {
            names.push(rest);
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::possible_names;

    #[test]
    fn a_name_may_follow_a_key_or_a_short_switch() {
        assert_eq!(possible_names("out=../a"), ["out=../a", "../a"]);
        assert_eq!(possible_names("-o../a"), ["-o../a", "../a", "./a"]);
        assert_eq!(possible_names("/Fo../a"), ["/Fo../a", "../a"]);
        assert_eq!(possible_names("/usr/a"), ["/usr/a"]);
        assert_eq!(possible_names(r"C:\a"), [r"C:\a"]);
    }
}
