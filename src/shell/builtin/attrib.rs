//! `attrib`.

use super::arguments::Syntax;
use super::{Call, Failure, selection};
use crate::host::{attributes, name};

const SYNTAX: Syntax = Syntax {
    unsupported: "l",
    ..Syntax::program("attrib", "s d", ("Invalid switch - /{}", 1))
};

/// A request to show or change the attributes of files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attrib {
    /// A file or pattern.
    pub name: String,
    /// Whether any attribute is named. If none is, they are shown.
    pub changes: bool,
    /// True for `+r`, false for `-r`.
    pub read_only: Option<bool>,
    /// `/s`
    pub recursive: bool,
    /// `/d`: patterns match directories too.
    pub directories: bool,
}

impl Attrib {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = SYNTAX.read(text)?;
        let mut name = None;
        let mut changes = false;
        let mut read_only = None;
        for word in arguments.words() {
            match word.to_ascii_lowercase().as_str() {
                sign @ ("+r" | "-r") => {
                    changes = true;
                    read_only = Some(sign == "+r");
                }
                // On the host, every file counts as having these attributes already.
                "+a" | "-h" | "-s" | "-i" => changes = true,
                other if other.len() == 2 && other.starts_with(['+', '-']) => {
                    return Err(Failure::unsupported(format!("'attrib {other}'")));
                }
                _ if name.is_none() => name = Some(name::unquote(word).into_owned()),
                _ => return Err(Failure::exit("Parameter format not correct -", 1)),
            }
        }
        let name = name.unwrap_or_else(|| "*".to_owned());
        let recursive = arguments.has("s");
        let directories = arguments.has("d");
        Ok(Self {
            name,
            changes,
            read_only,
            recursive,
            directories,
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        super::guard::check_spelling(super::Builtin::Attrib, &self.name)?;
        let (directory, pattern) = name::split_file(&self.name);
        let directories = selection::directories(&call.locate(directory)?, self.recursive);
        let entries = directories
            .iter()
            .flat_map(|directory| selection::entries(directory, pattern));
        let mut paths: Vec<_> = entries.map(|entry| entry.path).collect();
        paths.retain(|path| self.directories || !name::has_wildcard(pattern) || !path.is_dir());
        if paths.is_empty() {
            call.say(format_args!("File not found - {}", self.name))?;
        }
        for path in paths {
            if !self.changes {
                let archive = if path.is_dir() { ' ' } else { 'A' };
                let read_only = if attributes::is_read_only(&path) {
                    'R'
                } else {
                    ' '
                };
                call.say(format_args!(
                    "{archive}    {read_only:<16}{}",
                    call.windows_name(&path)
                ))?;
            } else if let Some(read_only) = self.read_only
                // The attribute means nothing for a directory, unlike the host's permission.
                && path.symlink_metadata()?.is_file()
            {
                attributes::set_read_only(&path, read_only)?;
            }
        }
        Ok(0)
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::Scratch;
    use crate::host::attributes::is_read_only;

    #[test]
    fn sets_and_shows_read_only() {
        let scratch = Scratch::with("a.c b.h d/c.c");
        let state = || ["a.c", "b.h", "d/c.c"].map(|name| is_read_only(&scratch.path(name)));
        scratch.run("attrib +R *.c /S");
        assert_eq!(state(), [true, false, true]);
        assert_eq!(
            scratch.run("attrib a.c").output,
            b"A    R               Z:\\home\\work\\a.c\r\n"
        );
        assert_eq!(scratch.run("copy b.h a.c").error, "Access is denied.\r\n");
        scratch.run("attrib A.C -r -h");
        assert_eq!(state(), [false, false, true]);
        assert_eq!(scratch.run("attrib -r x").output, b"File not found - x\r\n");
        assert!(scratch.try_run("attrib +h a.c", b"").is_err());
    }
}
