//! Judges whether a name means the same to a plain command of the host as it does to cmd.exe.

use std::path::{Path, PathBuf};

use super::Translator;
use crate::host::{attributes, name};
use crate::shell::print::known::is_tool_output;
use crate::shell::text::Device;

/// The guard refuses to remove anything from a directory that is fewer levels below the root.
const SAFE_DEPTH: usize = 2;

/// What a command does with a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// It reads or tests it, and goes wrong if it misses a file that is spelled otherwise.
    Find,
    /// It deletes it, and at worst leaves a file behind.
    Delete,
    /// It makes it, and so chooses its spelling.
    Make,
}

/// A name that needs no looking up while the build runs.
pub(super) struct Operand {
    /// One word of sh, which may be a pattern.
    pub word: String,
    /// The absolute host path. In an inference rule, that of the target at hand.
    pub path: PathBuf,
    pub is_pattern: bool,
}

impl Operand {
    pub fn directory(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }
}

impl Translator<'_> {
    /// The name as an operand, if its spelling is settled.
    pub(super) fn plain_operand(&mut self, written: &str, usage: Use) -> Option<Operand> {
        let is_from_root = written.starts_with(name::SEPARATORS);
        if written.trim().is_empty() || is_from_root || self.is_spelled_later(written) {
            return None;
        }
        let (directory, file) = name::split_file(written);
        let has_colon = name::split_drive(written).1.contains(':');
        if Device::named(written).is_some() || name::has_wildcard(directory) || has_colon {
            return None;
        }
        let path = self.actual_path(written)?;
        if name::is_rooted(written) && !path.starts_with(self.printer.root) {
            return None;
        }
        if name::has_wildcard(file) {
            return self.plain_pattern(directory, file, path, usage);
        }
        if !self.is_settled(&path, file, usage) {
            return None;
        }
        let mut spelled = self.host_name(written).ok()?;
        if usage == Use::Make && written.ends_with(name::SEPARATORS) {
            spelled.push('/');
        }
        Some(Operand {
            word: self.word(&spelled),
            path,
            is_pattern: false,
        })
    }

    pub(super) fn actual_path(&self, written: &str) -> Option<PathBuf> {
        self.locate(&self.actual_name(written))
    }

    /// The name with the target's own stem in place of a rule's.
    pub(super) fn actual_name(&self, written: &str) -> String {
        let target = name::split_file(self.recipe.action().name()).1;
        let stem = name::split_extension(target).0;
        written.replace(self.recipe.stem(), stem)
    }

    /// Whether the file, if the build finds it at all, is spelled as `path` is. `file` is its last
    /// part as written.
    fn is_settled(&self, path: &Path, file: &str, usage: Use) -> bool {
        let known = self.printer.known;
        if self.planned(path).is_some() || known.is_named(path) || path == self.scope.directory {
            return true;
        }
        let directory = path.parent().unwrap_or(path);
        if !self.is_settled_directory(directory) {
            return false;
        }
        if usage == Use::Make {
            return true;
        }
        // The disk may have respelled `path`, and must not decide for a file that the build makes.
        let written = if file.contains(self.recipe.stem()) || file.is_empty() {
            path.to_owned()
        } else {
            directory.join(file)
        };
        known.is_spelled_as_by_product(&written).unwrap_or_else(|| {
            !known.has_unknown_writer() || (usage == Use::Delete && is_tool_output(file))
        })
    }

    fn is_settled_directory(&self, path: &Path) -> bool {
        let known = self.printer.known;
        !known.has_unknown_writer()
            || self.scope.directory.starts_with(path)
            || self.planned(path).is_some()
            || known.is_directory(path)
    }

    /// A pattern such as `*.obj`. Windows has rules of its own for `?`, and for an extension that
    /// is missing or wild.
    fn plain_pattern(
        &mut self,
        directory: &str,
        pattern: &str,
        path: PathBuf,
        usage: Use,
    ) -> Option<Operand> {
        let known = self.printer.known;
        let extension = name::split_extension(pattern).1;
        let is_simple = |letter: char| letter.is_ascii_alphanumeric() || "*_.-".contains(letter);
        let agrees = usage != Use::Make
            && extension.len() > 1
            && !extension.contains('*')
            && !pattern.starts_with(['-', '.'])
            && pattern.chars().all(is_simple)
            && (is_tool_output(pattern)
                || !(known.has_unknown_writer() || is_tool_output(&name::fold_case(pattern))))
            && self.is_settled_directory(path.parent()?)
            && known.glob_agrees(&path);
        if !agrees {
            return None;
        }
        let mut word = String::new();
        if !directory.is_empty() {
            let spelled = self.host_name(directory).ok()?;
            word = self.word(&format!("{}/", spelled.trim_end_matches('/')));
        }
        Some(Operand {
            word: word + pattern,
            path,
            is_pattern: true,
        })
    }

    pub(super) fn is_planned_directory(&self, path: &Path) -> bool {
        self.printer.known.is_directory(path) || self.made.is_directory(path)
    }

    pub(super) fn is_known_directory(&self, path: &Path) -> bool {
        self.is_planned_directory(path) || path.is_dir()
    }

    /// Whether the operand is no directory. An unknown program may make one under a bare name.
    pub(super) fn is_file(&self, operand: &Operand) -> bool {
        let known = self.printer.known;
        let is_source = known.is_named(&operand.path) && self.planned(&operand.path).is_none();
        let may_be_directory =
            operand.path.extension().is_none() && known.has_unknown_writer() && !is_source;
        !may_be_directory && !self.is_known_directory(&operand.path)
    }

    /// Whether the file, if there is one, is writable and has no other name.
    pub(super) fn is_ordinary(&self, path: &Path) -> bool {
        !self.printer.known.changes_attributes()
            && !path.is_symlink()
            && !attributes::is_read_only(path)
    }

    /// Whether the directory is sure to be there when the command runs.
    pub(super) fn has_directory(&self, directory: &Path) -> bool {
        let holds_target = |target: PathBuf| target.starts_with(directory);
        self.has_directory_already(directory) || self.target_path().is_some_and(holds_target)
    }

    /// The same without the target's directories, which the recipe may be about to make.
    pub(super) fn has_directory_already(&self, directory: &Path) -> bool {
        let is_source = self.planned(directory).is_none() && directory.is_dir();
        let holds = |path: &PathBuf| path.starts_with(directory);
        is_source
            || holds(&self.scope.directory)
            || self.made.spelling(directory).is_some()
            || matches!(&self.scope.tested, Some((path, true)) if holds(path))
    }

    pub(super) fn target_path(&self) -> Option<PathBuf> {
        let files = &self.printer.config.files;
        let start = files.locate(self.printer.root, &self.recipe.directory());
        files.locate(&start.ok()?, self.recipe.action().name()).ok()
    }

    /// Whether the guard would let a command remove things from the directory, through any link.
    pub(super) fn is_safe_to_change(&self, directory: &Path) -> bool {
        let real = |path: &Path| {
            let resolved = |above: &Path| {
                let below = path.strip_prefix(above).ok()?;
                Some(above.canonicalize().ok()?.join(below))
            };
            path.ancestors().find_map(resolved).unwrap_or_default()
        };
        let root = self.printer.config.files.root();
        let depth = |path: &Path, root: &Path| {
            path.strip_prefix(root)
                .map_or(0, |below| below.iter().count())
        };
        let depth = depth(directory, root).min(depth(&real(directory), &real(root)));
        depth >= SAFE_DEPTH || (depth > 0 && directory == self.scope.directory)
    }
}
