//! The tests of `if`.

use super::expand::EXTENSIONS_VERSION;
use super::handles::Handles;
use super::{ExitResult, Interpreter};
use crate::host::name;
use crate::shell::supervisor::Inquiry;
use crate::shell::syntax::{Comparator, Condition, If, SyntaxError};
use crate::shell::text::{Device, collation, level_number, small_integer};

impl Interpreter<'_> {
    pub(super) fn run_if(&mut self, command: &If, handles: &Handles) -> ExitResult {
        let holds = match &command.condition {
            Condition::Exist(name) => {
                let name = self.expand(name)?;
                let name = name::unquote(&name);
                self.inquire(Inquiry::Files, name.trim_end())?;
                self.exists(name.trim_end())
            }
            Condition::Defined(name) => self.variable(&self.expand(name)?).is_some(),
            Condition::ErrorLevel(level) => {
                let level = self.expand(level)?;
                let Some(level) = level_number(&level) else {
                    return Ok(handles.fail(SyntaxError::Unexpected(level)));
                };
                self.error_level >= level
            }
            Condition::Extensions(version) => EXTENSIONS_VERSION >= *version,
            Condition::Compare {
                left,
                comparator,
                right,
                ignore_case,
            } => compare(
                &self.expand(left)?,
                *comparator,
                &self.expand(right)?,
                *ignore_case,
            ),
        };
        if holds != command.negated {
            return self.execute(&command.then, handles);
        }
        command
            .otherwise
            .as_ref()
            .map_or(Ok(0), |otherwise| self.execute(otherwise, handles))
    }

    fn foreseen_existence(&self, name: &str) -> Option<bool> {
        let run = self.dry_run()?;
        run.files().existence(&self.locate(name).ok()?)
    }

    fn exists(&self, name: &str) -> bool {
        let is_directory = |name| self.locate(name).is_ok_and(|path| self.is_directory(&path));
        let files = &self.shell.config.files;
        let directory = &self.shell.directory;
        match name::split_file(name) {
            ("", "") => false,
            // `*` matches the `.` that even an empty directory holds.
            (parent, "" | "*" | "*.*") => is_directory(parent),
            (parent, file) if Device::named(file) == Some(Device::Null) => is_directory(parent),
            (_, file) if name::has_wildcard(file) => files
                .matches(directory, name)
                .is_ok_and(|found| !found.is_empty()),
            _ => self
                .foreseen_existence(name)
                .unwrap_or_else(|| files.exists(directory, name)),
        }
    }
}

pub(in crate::shell) fn compare(
    left: &str,
    comparator: Comparator,
    right: &str,
    ignore_case: bool,
) -> bool {
    let order = match (small_integer(left), small_integer(right)) {
        (Some(left), Some(right)) if comparator != Comparator::Same => left.cmp(&right),
        _ => collation::key(left, !ignore_case).cmp(&collation::key(right, !ignore_case)),
    };
    match comparator {
        Comparator::Same | Comparator::Equal => order.is_eq(),
        Comparator::NotEqual => order.is_ne(),
        Comparator::Less => order.is_lt(),
        Comparator::LessOrEqual => order.is_le(),
        Comparator::Greater => order.is_gt(),
        Comparator::GreaterOrEqual => order.is_ge(),
    }
}
