//! `mklink`.

use std::fs;
use std::path::{Path, PathBuf};

use super::arguments::Syntax;
use super::failure::{ACCESS_DENIED, BAD_NAME, EXISTS, describe, missing};
use super::{Call, Failure};
use crate::host::{attributes, name, raw_name};
use crate::shell::convert;

/// What `mklink` makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A symbolic link to a file.
    File,
    /// `/d`: a symbolic link to a directory.
    Directory,
    /// `/h`: a second name for a file.
    Hard,
    /// `/j`: a link that holds a directory's absolute name.
    Junction,
}

/// A request to make a link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MakeLink {
    /// The kind of link.
    pub kind: Kind,
    /// The new name.
    pub link: String,
    /// What it leads to. A symbolic link's target is seen from the link's directory, and any other
    /// from the current one.
    pub target: String,
}

impl MakeLink {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = Syntax::internal("mklink", "d h j").read(text)?;
        let kind = match (arguments.has("d"), arguments.has("h"), arguments.has("j")) {
            (false, false, false) => Kind::File,
            (true, false, false) => Kind::Directory,
            (false, true, false) => Kind::Hard,
            (_, false, true) => Kind::Junction,
            _ => return Err(Failure::syntax()),
        };
        match <[String; 2]>::try_from(arguments.names()) {
            Ok([link, target]) if !link.is_empty() && !target.is_empty() => {
                Ok(Self { kind, link, target })
            }
            _ => Err(Failure::syntax()),
        }
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        if name::has_wildcard(&self.link) {
            return Err(Failure::exit(BAD_NAME, 1));
        }
        super::rename::refuse_device(&self.link)?;
        let link = call.locate(&self.link)?;
        if link.symlink_metadata().is_ok() {
            return Err(Failure::exit(EXISTS, 1));
        }
        let (made, what) = match self.kind {
            Kind::Hard => (fs::hard_link(self.existing_file(call)?, &link), "Hardlink"),
            Kind::Junction => (
                attributes::make_link(&call.locate(&self.target)?, &link, true),
                "Junction",
            ),
            Kind::File | Kind::Directory => {
                let target = self.symbolic_target(call, &link)?;
                let is_directory = self.kind == Kind::Directory;
                (
                    attributes::make_link(&target, &link, is_directory),
                    "symbolic link",
                )
            }
        };
        made.map_err(|error| Failure::exit(describe(&error), 1))?;
        let [link, target] = [&self.link, &self.target].map(|name| name.replace('/', "\\"));
        call.say(format_args!("{what} created for {link} <<===>> {target}"))?;
        Ok(0)
    }

    fn existing_file(&self, call: &Call<'_>) -> Result<PathBuf, Failure> {
        let path = call.locate(&self.target)?;
        match path.canonicalize() {
            Ok(file) if file.is_dir() => Err(Failure::exit(ACCESS_DENIED, 1)),
            Ok(file) => Ok(file),
            Err(_) => Err(Failure::exit(missing(&path), 1)),
        }
    }

    /// The target as the host must spell it. A relative one stays so, and the tree can move.
    fn symbolic_target(&self, call: &Call<'_>, link: &Path) -> Result<PathBuf, Failure> {
        let directory = link.parent().unwrap_or(link);
        let path = call.files().locate(directory, &self.target)?;
        let pinned = call.files().pinned_to_drive(directory, &self.target);
        if name::is_rooted(&self.target) || pinned.is_some() {
            return Ok(path);
        }
        let spelled = convert::respell(&name::tidy(&self.target), &path);
        Ok(spelled.split('/').map(raw_name::to_host).collect())
    }
}
