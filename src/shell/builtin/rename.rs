//! `move` and `ren`.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::arguments::Syntax;
use super::failure::{BAD_SYNTAX, EXISTS, IN_USE, describe, missing};
use super::transfer::{self, file_name};
use super::{Builtin, Call, Failure, guard};
use crate::host::{Match, attributes, name, raw_name};

/// A request to move files or a directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    /// A file, pattern or directory.
    pub source: String,
    /// The new name, or a directory to move into; the current one if none is given.
    pub destination: String,
    /// `/-y`
    pub ask: bool,
}

impl Move {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let syntax = Syntax {
            invalid: (BAD_SYNTAX, 1),
            ..Syntax::internal("move", "y -y")
        };
        let arguments = syntax.read(text)?;
        let (source, destination) = match &arguments.names()[..] {
            [source] => (source.clone(), ".".to_owned()),
            [source, destination] => (source.clone(), destination.clone()),
            _ => return Err(Failure::syntax()),
        };
        Ok(Self {
            source,
            destination,
            ask: arguments.asks_before_overwriting(),
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        guard::check_spelling(Builtin::Move, &self.destination)?;
        refuse_device(&self.destination)?;
        let destination = call.locate(&self.destination)?;
        let mut sources = sources(call, Builtin::Move, &self.source)?;
        let listed = name::has_wildcard(&self.source);
        sources.retain(|source| !listed || !source.path.is_dir());
        let Some(first) = sources.first() else {
            return Err(Failure::exit(missing(&call.locate(&self.source)?), 1));
        };
        let directory = first.path.is_dir();
        if directory && call.files().map(&call.shell.directory, &self.destination)? == first.path {
            return Err(Failure::exit(IN_USE, 1));
        }
        let into_directory = (destination.is_dir() && destination != first.path)
            || (!directory && self.destination.ends_with(name::SEPARATORS));
        if sources.len() > 1 && !into_directory {
            return Err(Failure::exit(
                "Cannot move multiple files to a single file.",
                1,
            ));
        }
        if !into_directory && name::has_wildcard(&self.destination) {
            return Err(Failure::exit(super::failure::BAD_NAME, 1));
        }
        let mut moved = 0;
        let mut code = 0;
        let mut asking = self.ask;
        for source in &sources {
            let new_name = if into_directory {
                name::join(&self.destination, &file_name(&source.path))
            } else {
                self.destination.clone()
            };
            let target = call.locate(&new_name)?;
            guard::check_entry(call, Builtin::Move, &self.destination, &target)?;
            if listed {
                call.say(call.windows_name(&source.path))?;
            }
            if call.may_overwrite(&target, &mut asking)? {
                let spelled = call.files().map(&call.shell.directory, &new_name)?;
                match relocate(&source.path, &target, &file_name(&spelled)) {
                    Ok(()) => moved += 1,
                    Err(error) => {
                        call.complain(describe(&error));
                        code = 1;
                    }
                }
            } else {
                code = 1;
            }
        }
        call.say(format_args!(
            "{moved:9} {}(s) moved.",
            if directory { "dir" } else { "file" }
        ))?;
        Ok(code)
    }
}

/// A request to rename files or directories where they are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rename {
    /// A file, pattern or directory.
    pub source: String,
    /// A name without a directory. Its wildcards keep parts of the old name.
    pub new_name: String,
}

impl Rename {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let syntax = Syntax {
            invalid: (BAD_SYNTAX, 1),
            ..Syntax::internal("ren", "")
        };
        match <[String; 2]>::try_from(syntax.read(text)?.names()) {
            Ok([source, new_name])
                if !new_name.is_empty() && !new_name.contains(['\\', '/', ':']) =>
            {
                Ok(Self { source, new_name })
            }
            _ => Err(Failure::syntax()),
        }
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        refuse_device(&self.new_name)?;
        let mut sources = sources(call, Builtin::Rename, &self.source)?;
        sources.retain(|source| !name::has_wildcard(&self.source) || !source.path.is_dir());
        if sources.is_empty() {
            return Err(Failure::exit(missing(&call.locate(&self.source)?), 1));
        }
        let mut code = 0;
        for Match { path, .. } in sources {
            let new_name = transfer::apply_mask(&file_name(&path), &self.new_name);
            let target = call
                .files()
                .locate(path.parent().unwrap_or(&path), &new_name)?;
            if target != path && target.symlink_metadata().is_ok() {
                call.complain("A duplicate file name exists, or the file\r\ncannot be found.");
                code = 1;
            } else if let Err(error) =
                fs::rename(&path, path.with_file_name(raw_name::to_host(&new_name)))
            {
                call.complain(describe(&error));
                code = 1;
            }
        }
        Ok(code)
    }
}

/// No later command could reach a file that is named `nul`.
pub(super) fn refuse_device(new_name: &str) -> Result<(), Failure> {
    if name::null_device_directory(new_name).is_some() {
        return Err(Failure::exit(EXISTS, 1));
    }
    Ok(())
}

/// What `source` stands for, if the guard lets it be taken away.
fn sources(call: &Call<'_>, command: Builtin, source: &str) -> Result<Vec<Match>, Failure> {
    if name::has_wildcard(source) {
        let (directory, pattern) = call.split_pattern(source)?;
        let recursive = false;
        guard::check_contents(call, command, source, (&directory, pattern), recursive)?;
    } else {
        guard::check_entry(call, command, source, &call.locate(source)?)?;
    }
    call.expand(source)
}

/// Moves `source` over `target`, and gives it the letter case of `spelling`.
fn relocate(source: &Path, target: &Path, spelling: &str) -> io::Result<()> {
    // A link that replaced what it points to would be all that is left of it.
    let is_respelled = source.as_os_str().eq_ignore_ascii_case(target);
    let is_own_link = !is_respelled && attributes::same_file(source, target);
    let is_protected = target.is_dir() || attributes::is_read_only(target) || is_own_link;
    if source != target && is_protected {
        return Err(ErrorKind::PermissionDenied.into());
    }
    match fs::rename(source, target) {
        // Windows moves files between drives, but not directories.
        Err(error) if error.kind() == ErrorKind::CrossesDevices && source.is_file() => {
            transfer::copy_file(source, target)?;
            attributes::remove_file_or_link(source)?;
        }
        outcome => outcome?,
    }
    if file_name(target) == spelling {
        return Ok(());
    }
    fs::rename(target, target.with_file_name(raw_name::to_host(spelling)))
}

#[cfg(test)]
mod tests {
    use super::super::scratch::check_files;

    const ALL: &str = "a.c b.c d/x e/";

    #[test]
    fn moves() {
        check_files(
            ALL,
            &[
                (
                    "move /Y A.C n",
                    0,
                    "        1 file(s) moved.",
                    "b.c d/x e/ n=a.c",
                ),
                ("move a.c B.C", 0, "1 file", "B.C=a.c d/x e/"),
                ("move *.c E", 0, "2 file", "d/x e/a.c=a.c e/b.c=b.c"),
                ("move d/x", 0, "1 file", "a.c b.c d/ e/ x=d/x"),
                ("move d e", 0, "1 dir(s) moved.", "a.c b.c e/d/x=d/x"),
                ("move d n", 0, "1 dir", "a.c b.c e/ n/x=d/x"),
                ("move /-y a.c b.c", 1, "0 file", ALL),
                ("move a.c a.c", 0, "1 file", ALL),
                ("move d d", 1, "being used", ALL),
                ("move *.c n", 1, "multiple files", ALL),
                ("move gone n", 1, "cannot find the file", ALL),
                (r"move a.c gone\", 1, "cannot find the path", ALL),
                ("move a.c b.c e", 1, "syntax", ALL),
            ],
        );
    }

    #[test]
    fn renames() {
        check_files(
            ALL,
            &[
                (r"ren D\X y", 0, "", "a.c b.c d/y=d/x e/"),
                ("rename *.c *.h", 0, "", "a.h=a.c b.h=b.c d/x e/"),
                ("ren a.c A.C", 0, "", "A.C=a.c b.c d/x e/"),
                ("ren e f", 0, "", "a.c b.c d/x f/"),
                ("ren a.c B.C", 1, "duplicate", ALL),
                ("ren gone x", 1, "cannot find the file", ALL),
                (r"ren a.c d\y", 1, "syntax", ALL),
                ("ren a.c", 1, "syntax", ALL),
            ],
        );
    }
}
