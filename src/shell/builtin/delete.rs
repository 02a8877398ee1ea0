//! `del` and `erase`.

use std::path::Path;

use super::arguments::Syntax;
use super::call::Device;
use super::failure::{ACCESS_DENIED, describe, missing};
use super::selection::{self, Attributes};
use super::{Builtin, Call, Failure, guard};
use crate::host::{attributes, name};

const SYNTAX: Syntax = Syntax {
    unsupported: "p",
    ..Syntax::internal("del", "q f s a:rhsailo-")
};

/// A request to delete files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delete {
    /// Files, patterns, and directories that stand for the files in them.
    pub names: Vec<String>,
    /// `/q`: do not ask before emptying a directory.
    pub quiet: bool,
    /// `/f`, or `/a:r`: delete read-only files too.
    pub force: bool,
    /// `/s`: look in subdirectories too.
    pub recursive: bool,
    /// `/a`
    pub attributes: Attributes,
}

impl Delete {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = SYNTAX.read(text)?;
        let attributes = Attributes::parse(arguments.value("a").unwrap_or_default());
        Ok(Self {
            names: arguments.some_names()?,
            quiet: arguments.has("q"),
            force: arguments.has("f") || attributes.0.contains(&('r', true)),
            recursive: arguments.has("s"),
            attributes,
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut file_table = Vec::new();
        for name in self
            .names
            .iter()
            .filter(|name| Device::named(name).is_none())
        {
            let (directory, pattern) = call.split_pattern(name)?;
            guard::check_contents(
                call,
                Builtin::Delete,
                name,
                (&directory, pattern),
                self.recursive,
            )?;
            file_table.push((name, directory, pattern));
        }
        let mut code = 0;
        for (name, directory, pattern) in file_table {
            // Windows would empty the directory that the link points to.
            let is_named_itself = !matches!(name::split_file(name).1, "" | "." | "..");
            if is_named_itself && directory.is_symlink() && call.locate(name)? == directory {
                self.delete(call, &directory)?;
                continue;
            }
            if !directory.is_dir() {
                call.complain(missing(&directory));
                code = 1;
                continue;
            }
            let shown = name::join(&call.windows_name(&directory), pattern);
            let everything = guard::matches_everything(pattern);
            if everything && !self.quiet {
                let answer = call.ask(&format!("{shown}, Are you sure (Y/N)? "), b"YN")?;
                if answer != Some(b'Y') {
                    code |= i32::from(answer.is_none());
                    continue;
                }
            }
            let mut paths: Vec<_> = if self.recursive || name::has_wildcard(pattern) {
                let files = selection::files(&directory, pattern, self.recursive);
                files.into_iter().map(|file| file.path).collect()
            } else {
                call.expand_files(name)?
                    .into_iter()
                    .map(|file| file.path)
                    .collect()
            };
            paths.retain(|path| self.attributes.admit(path));
            // A file that is missing or stays is no failure: `clean` targets depend on that.
            if paths.is_empty() && !everything {
                call.complain(format_args!("Could Not Find {shown}"));
            }
            for path in paths {
                self.delete(call, &path)?;
            }
        }
        Ok(code)
    }

    fn delete(&self, call: &mut Call<'_>, path: &Path) -> Result<(), Failure> {
        let outcome = if !self.force && attributes::is_read_only(path) {
            Err(ACCESS_DENIED.to_owned())
        } else {
            attributes::remove_file_or_link(path).map_err(|error| describe(&error))
        };
        let shown = call.windows_name(path);
        match outcome {
            Ok(()) if self.recursive => call.say(format_args!("Deleted file - {shown}"))?,
            Ok(()) => {}
            Err(message) => {
                call.say(shown)?;
                call.complain(message);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::{Scratch, check_files};

    #[test]
    fn deletes_what_is_named() {
        const ALL: &str = "a.o B.O c d/e.o d/f/g.o";
        check_files(
            ALL,
            &[
                ("del A.O", 0, "", "B.O c d/e.o d/f/g.o"),
                ("ERASE *.o /Q/F", 0, "", "c d/e.o d/f/g.o"),
                (r#"del a.o,"b.o";D/E.o"#, 0, "", "c d/f/g.o"),
                (
                    "del /s *.o",
                    0,
                    r"Deleted file - Z:\home\work\d\f\g.o",
                    "c d/f/",
                ),
                ("del /s g.o", 0, "Deleted file", "a.o B.O c d/e.o d/f/"),
                ("del /q d", 0, "", "a.o B.O c d/f/g.o"),
                ("del /q *.*", 0, "", "d/e.o d/f/g.o"),
                ("echo y | del d", 0, "Are you sure", "a.o B.O c d/f/g.o"),
                ("echo n | del d", 0, "Are you sure", ALL),
                ("del *", 1, "Are you sure", ALL),
                ("del x.o", 0, r"Could Not Find Z:\home\work\x.o", ALL),
                ("del /a:h *.o", 0, "Could Not Find", ALL),
                (r"del no\such\x", 1, "cannot find the path", ALL),
                ("del /q", 1, "syntax", ALL),
                ("del /z a.o", 1, "Invalid switch - \"z\".", ALL),
            ],
        );
    }

    #[test]
    fn read_only_files_need_force() {
        let scratch = Scratch::with("a b");
        crate::host::attributes::set_read_only(&scratch.path("a"), true).unwrap();
        assert_eq!(scratch.run("del a b").error, "Access is denied.\r\n");
        assert_eq!(scratch.tree(), "a");
        scratch.run("del /f a");
        assert_eq!(scratch.tree(), "");
    }
}
