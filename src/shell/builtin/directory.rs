//! `mkdir` and `rmdir`.

use std::fs;
use std::path::Path;

use super::arguments::Syntax;
use super::failure::{BAD_NAME, IN_USE, NO_FILE, missing, with_code};
use super::{Builtin, Call, Failure, guard};
use crate::host::{attributes, name};

/// A request to make directories, with their parents.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MakeDirectory {
    /// The directories.
    pub names: Vec<String>,
}

impl MakeDirectory {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let syntax = Syntax {
            invalid: (super::failure::BAD_SYNTAX, 1),
            ..Syntax::internal("mkdir", "")
        };
        Ok(Self {
            names: syntax.read(text)?.some_names()?,
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut code = 0;
        for name in &self.names {
            if name::null_device_directory(name).is_some() {
                continue;
            }
            let path = call.locate(name)?;
            let has_bad_drive = name.get(1..2) == Some(":") && name::split_drive(name).0.is_empty();
            let message = if name.is_empty() || name::has_wildcard(name) || has_bad_drive {
                BAD_NAME.to_owned()
            } else if path.symlink_metadata().is_ok() {
                format!("A subdirectory or file {name} already exists.")
            } else if let Err(error) = fs::create_dir_all(&path) {
                with_code(&error).0
            } else {
                continue;
            };
            call.complain(message);
            if self.names.len() > 1 {
                call.complain(format_args!("Error occurred while processing: {name}."));
            }
            code = 1;
        }
        Ok(code)
    }
}

/// A request to remove directories.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RemoveDirectory {
    /// The directories.
    pub names: Vec<String>,
    /// `/s`: with all that is in them.
    pub recursive: bool,
    /// `/q`: without asking.
    pub quiet: bool,
}

impl RemoveDirectory {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = Syntax::internal("rmdir", "s q").read(text)?;
        let names = arguments.some_names()?;
        Ok(Self {
            names,
            recursive: arguments.has("s"),
            quiet: arguments.has("q"),
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut paths = Vec::new();
        for name in &self.names {
            let path = call.locate(name)?;
            guard::check_entry(call, Builtin::RemoveDirectory, name, &path)?;
            paths.push(path);
        }
        let mut code = 0;
        for (name, path) in self.names.iter().zip(paths) {
            if self.recursive && !self.quiet {
                let answer = call.ask(&format!("{name}, Are you sure (Y/N)? "), b"YN")?;
                if answer != Some(b'Y') {
                    code = if answer.is_none() { 1 } else { code };
                    continue;
                }
            }
            if let Err((message, number)) = self.remove(&call.shell.directory, name, &path) {
                call.complain(message);
                code = number;
            }
        }
        Ok(code)
    }

    /// The exit code of `rmdir` is the error number of Windows.
    fn remove(&self, current: &Path, name: &str, path: &Path) -> Result<(), (String, i32)> {
        let fail = |message: &str, code| Err((message.to_owned(), code));
        if name::has_wildcard(name) {
            return fail(BAD_NAME, 123);
        }
        if path.symlink_metadata().is_err() {
            let message = missing(path);
            return fail(message, if message == NO_FILE { 2 } else { 3 });
        }
        if path.is_file() {
            return fail("The directory name is invalid.", 267);
        }
        let outcome = if path.is_symlink() {
            attributes::remove_file_or_link(path)
        } else if is_within(current, path) {
            return fail(IN_USE, 32);
        } else if self.recursive {
            fs::remove_dir_all(path)
        } else {
            fs::remove_dir(path)
        };
        outcome.map_err(|error| with_code(&error))
    }
}

fn is_within(inner: &Path, outer: &Path) -> bool {
    matches!((inner.canonicalize(), outer.canonicalize()), (Ok(inner), Ok(outer)) if inner.starts_with(&outer))
}

#[cfg(test)]
mod tests {
    use super::super::scratch::check_files;

    #[test]
    fn makes_directories_with_their_parents() {
        check_files(
            "d/ f",
            &[
                (r#"md D\x\y "a b" p/q/"#, 0, "", "a b/ d/x/y/ f p/q/"),
                (
                    "mkdir D",
                    1,
                    "A subdirectory or file D already exists.",
                    "d/ f",
                ),
                ("mkdir f g", 1, "while processing: f.", "d/ f g/"),
                (r"mkdir f\x", 1, "cannot find the path", "d/ f"),
                ("mkdir a*", 1, "syntax is incorrect", "d/ f"),
                ("mkdir", 1, "syntax", "d/ f"),
            ],
        );
    }

    #[test]
    fn removes_directories() {
        const ALL: &str = "d/s/x e/ f";
        check_files(
            ALL,
            &[
                (r"rd E\", 0, "", "d/s/x f"),
                ("rmdir d e /S/Q", 0, "", "f"),
                ("echo Y| rd /s d", 0, "Are you sure", "e/ f"),
                ("rd /s d", 1, "Are you sure", ALL),
                ("rd d", 145, "not empty", ALL),
                ("rd /s /q x", 2, "cannot find the file", ALL),
                (r"rd x\y", 3, "cannot find the path", ALL),
                ("rd /s /q f", 267, "name is invalid", ALL),
                ("rd /s /q d*", 123, "syntax is incorrect", ALL),
                ("rd /s /q .", 32, "being used", ALL),
                ("rd /s /q", 1, "syntax", ALL),
            ],
        );
    }
}
