//! `xcopy`.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::arguments::Syntax;
use super::failure::describe;
use super::{Call, Failure, selection, transfer};
use crate::host::{attributes, name};

const SYNTAX: Syntax = Syntax {
    unsupported: "b m n p w",
    clusters: true,
    ..Syntax::program(
        "xcopy",
        "s e i -i y -y q f l r h k c t u v a g j o x z compress d:0123456789- exclude:",
        ("Invalid parameter - /{}", FAILED),
    )
};

/// The exit code of every failure.
const FAILED: i32 = 4;

/// Which files `/d` lets through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Newer {
    /// `/d`: those that are newer than their copy, or have none.
    ThanCopy,
    /// `/d:m-d-y`: those changed on or after that day.
    Since(jiff::civil::Date),
}

/// A request to copy files and trees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Xcopy {
    /// A file, pattern or directory.
    pub source: String,
    /// The current directory if none is given.
    pub destination: String,
    /// `/s`, `/e` or `/t`
    pub recursive: bool,
    /// `/e`
    pub empty_directories: bool,
    /// `/t`: make the directories and copy no files.
    pub directories_only: bool,
    /// `/i`: a new destination for a directory or pattern is a directory.
    pub assume_directory: bool,
    /// `/-i`: a new destination for one file is a file.
    pub assume_file: bool,
    /// `/d`
    pub newer: Option<Newer>,
    /// `/u`: only files that the destination already has.
    pub update: bool,
    /// `/exclude:`: files whose lines are parts of the paths to leave out.
    pub exclusion_files: Vec<String>,
    /// `/-y`
    pub ask: bool,
    /// `/q`
    pub quiet: bool,
    /// `/f`
    pub full_names: bool,
    /// `/l`: only print what would be copied.
    pub list_only: bool,
    /// `/r`
    pub overwrite_read_only: bool,
    /// `/k`
    pub keep_read_only: bool,
    /// `/c`
    pub keep_going: bool,
}

impl Xcopy {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = SYNTAX.read(text)?;
        let (source, destination) = match &arguments.names()[..] {
            [source] => (source.clone(), ".".to_owned()),
            [source, destination] => (source.clone(), destination.clone()),
            _ => return Err(Failure::exit("Invalid number of parameters", FAILED)),
        };
        let newer = arguments.value("d").map(|date| {
            let parse = |format| jiff::civil::Date::strptime(format, date);
            match parse("%m-%d-%y").or_else(|_| parse("%m-%d-%Y")) {
                _ if date.is_empty() => Ok(Newer::ThanCopy),
                Ok(date) => Ok(Newer::Since(date)),
                Err(_) => Err(Failure::exit(
                    format!("Invalid parameter - /d:{date}"),
                    FAILED,
                )),
            }
        });
        let lists = arguments
            .value("exclude")
            .into_iter()
            .flat_map(|lists| lists.split('+'));
        Ok(Self {
            source,
            destination,
            recursive: ["s", "e", "t"].iter().any(|switch| arguments.has(switch)),
            empty_directories: arguments.has("e"),
            directories_only: arguments.has("t"),
            assume_directory: arguments.has("i"),
            assume_file: arguments.has("-i"),
            newer: newer.transpose()?,
            update: arguments.has("u"),
            exclusion_files: lists.map(str::to_owned).collect(),
            ask: arguments.asks_before_overwriting(),
            quiet: arguments.has("q"),
            full_names: arguments.has("f"),
            list_only: arguments.has("l"),
            overwrite_read_only: arguments.has("r"),
            keep_read_only: arguments.has("k"),
            keep_going: arguments.has("c"),
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut copied = 0;
        let (message, code) = match self.copy_all(call, &mut copied) {
            Ok(()) => (None, 0),
            Err(Failure::Exit { message, code }) => (Some(message), code),
            Err(Failure::Io(error)) => (Some(describe(&error)), FAILED),
            Err(other) => return Err(other),
        };
        if let Some(message) = message {
            call.complain(message);
        }
        if !self.directories_only {
            call.say(format_args!(
                "{copied} File(s){}",
                if self.list_only { "" } else { " copied" }
            ))?;
        }
        Ok(code)
    }

    fn copy_all(&self, call: &mut Call<'_>, copied: &mut usize) -> Result<(), Failure> {
        let (top, pattern) = call.split_pattern(&self.source)?;
        let whole = !name::has_wildcard(&self.source) && call.locate(&self.source)? == top;
        let shown_top = if whole {
            &self.source
        } else {
            name::split_file(&self.source).0
        };
        let directories = walk(&top, self.recursive);
        let files = directories
            .iter()
            .flat_map(|path| selection::files_in(path, pattern));
        let files: Vec<_> = files.collect();
        let several = name::has_wildcard(pattern);
        let not_found = |code| Failure::exit(format!("File not found - {pattern}"), code);
        if self.source.is_empty() || !top.is_dir() || (files.is_empty() && !several) {
            return Err(not_found(FAILED));
        }
        // The manual promises 1 for a pattern without matches, but Windows gives 0.
        if files.is_empty() && !whole && !self.empty_directories {
            return Err(not_found(0));
        }
        let exclusions = self.exclusions(call)?;
        let is_excluded = |name: &str| {
            exclusions
                .iter()
                .any(|part| name::fold_case(name).contains(part))
        };
        let (destination, mask) = self.destination(call, several)?;
        if self.recursive
            && destination != top
            && destination.starts_with(&top)
            && whole
            && !is_excluded(&(call.windows_name(&destination) + "\\"))
        {
            return Err(Failure::exit("Cannot perform a cyclic copy", FAILED));
        }
        if self.empty_directories && !self.list_only && !self.update {
            for directory in &directories {
                if !is_excluded(&(call.windows_name(directory) + "\\")) {
                    let relative = selection::relative_name(&top, directory);
                    fs::create_dir_all(call.files().locate(&destination, &relative)?)?;
                }
            }
        }
        let mut asking = self.ask;
        for file in files {
            let relative = selection::relative_name(&top, &file.path);
            let new_name = match mask {
                Some(mask) => {
                    name::split_file(&relative).0.to_owned()
                        + &transfer::apply_mask(&file.name, mask)
                }
                None => relative.clone(),
            };
            let target = call.files().locate(&destination, &new_name)?;
            let full_name = call.windows_name(&file.path);
            if is_excluded(&full_name) || !self.wants(&file.path, &target) {
                continue;
            }
            if attributes::same_file(&file.path, &target) {
                return Err(Failure::exit("File cannot be copied onto itself", FAILED));
            }
            if !self.list_only && !call.may_overwrite(&target, &mut asking)? {
                continue;
            }
            match (self.quiet || self.directories_only, self.full_names) {
                (true, _) => {}
                (_, true) => {
                    call.say(format_args!(
                        "{full_name} -> {}",
                        call.windows_name(&target)
                    ))?;
                }
                _ => call.say(name::join(shown_top, &relative))?,
            }
            match self.copy_one(&file.path, &target) {
                Ok(()) => *copied += 1,
                Err(error) if self.keep_going => call.complain(describe(&error)),
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// The directory to copy into, and the name or pattern that files get there.
    fn destination(
        &self,
        call: &mut Call<'_>,
        several: bool,
    ) -> Result<(PathBuf, Option<&str>), Failure> {
        let written = &self.destination;
        let path = call.locate(written)?;
        let is_directory = if name::has_wildcard(written) || path.is_file() {
            false
        } else if path.is_dir() || written.ends_with(name::SEPARATORS) || written.ends_with(r"\.") {
            true
        } else if (several && self.assume_directory) || (!several && self.assume_file) {
            several
        } else {
            let question = format!(
                "Does {written} specify a file name\r\nor directory name on the target\r\n\
                 (F = file, D = directory)? "
            );
            let unanswered =
                "No answer was given: end a directory with \\, or use 'echo f | xcopy'.";
            call.ask(&question, b"FD")?
                .ok_or_else(|| Failure::exit(unanswered, FAILED))?
                == b'D'
        };
        let (directory, file) = name::split_file(written);
        Ok(if is_directory {
            (path, None)
        } else {
            (call.locate(directory)?, Some(file))
        })
    }

    fn exclusions(&self, call: &Call<'_>) -> Result<Vec<String>, Failure> {
        let mut parts = Vec::new();
        for name in &self.exclusion_files {
            let unreadable = |_| Failure::exit(format!("Can't read file: {name}"), FAILED);
            let bytes = fs::read(call.locate(name)?).map_err(unreadable)?;
            let text = call.shell.config.code_page.decode(bytes).replace('/', "\\");
            let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
            parts.extend(lines.map(|line| name::fold_case(line).into_owned()));
        }
        Ok(parts)
    }

    fn wants(&self, source: &Path, target: &Path) -> bool {
        let time = |path: &Path| {
            path.metadata()
                .and_then(|metadata| metadata.modified())
                .ok()
        };
        let is_new = match self.newer {
            None => true,
            Some(Newer::ThanCopy) => time(source) > time(target),
            Some(Newer::Since(date)) => {
                let start = date.to_zoned_datetime(jiff::tz::TimeZone::system()).ok();
                let changed = time(source).and_then(|time| jiff::Timestamp::try_from(time).ok());
                changed >= start.map(|start| start.timestamp())
            }
        };
        is_new && (!self.update || target.exists())
    }

    fn copy_one(&self, source: &Path, target: &Path) -> io::Result<()> {
        if self.list_only {
            return Ok(());
        }
        fs::create_dir_all(target.parent().unwrap_or(target))?;
        if self.directories_only {
            return Ok(());
        }
        if self.overwrite_read_only && attributes::is_read_only(target) {
            attributes::set_read_only(target, false)?;
        }
        transfer::copy_file(source, target)?;
        attributes::set_read_only(
            target,
            self.keep_read_only && attributes::is_read_only(source),
        )
    }
}

/// The directories to copy from, parents first. Links are entered, unless they lead in a circle.
fn walk(top: &Path, recursive: bool) -> Vec<PathBuf> {
    let mut found = Vec::new();
    let mut pending = vec![top.to_owned()];
    while let Some(directory) = pending.pop() {
        if recursive {
            let is_circle = |link: &Path| {
                link.is_symlink()
                    && directory
                        .ancestors()
                        .any(|above| attributes::same_file(link, above))
            };
            let below = selection::entries(&directory, "*")
                .into_iter()
                .rev()
                .map(|entry| entry.path);
            pending.extend(below.filter(|path| path.is_dir() && !is_circle(path)));
        }
        found.push(directory);
    }
    found
}

#[cfg(test)]
mod tests;
