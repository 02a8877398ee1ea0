//! The tests of `if`.

use std::cmp::Ordering;

use super::Interpreter;
use super::expand::EXTENSIONS_VERSION;
use crate::host::name;
use crate::shell::ShellError;
use crate::shell::syntax::{Comparator, Condition};
use crate::shell::text::{Device, small_integer};

impl Interpreter {
    pub(super) fn holds(&self, condition: &Condition) -> Result<bool, ShellError> {
        Ok(match condition {
            Condition::Exist(name) => self.exists(name::unquote(&self.expand(name)?).trim_end()),
            Condition::Defined(name) => self.variable(&self.expand(name)?).is_some(),
            Condition::ErrorLevel(level) => self.error_level >= *level,
            Condition::Extensions(version) => EXTENSIONS_VERSION >= *version,
            Condition::Compare { left, comparator, right, ignore_case } => {
                compare(&self.expand(left)?, *comparator, &self.expand(right)?, *ignore_case)
            }
        })
    }

    fn exists(&self, name: &str) -> bool {
        let is_directory = |name| self.locate(name).is_ok_and(|path| path.is_dir());
        let (files, directory) = (&self.shell.machine.files, &self.shell.directory);
        match name::split_file(name) {
            ("", "") => false,
            // `*` matches the `.` that even an empty directory holds.
            (parent, "" | "*" | "*.*") => is_directory(parent),
            (parent, file) if Device::named(file) == Some(Device::Null) => is_directory(parent),
            (_, file) if name::has_wildcard(file) => {
                files.matches(directory, name).is_ok_and(|found| !found.is_empty())
            }
            _ => files.exists(directory, name),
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
        // Text sorts as in a dictionary: a, A, b, B.
        _ => name::fold_case(left)
            .cmp(&name::fold_case(right))
            .then_with(|| if ignore_case { Ordering::Equal } else { right.cmp(left) }),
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
