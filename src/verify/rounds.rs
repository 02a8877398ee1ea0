//! The builds that follow the first: one with nothing changed, and then one after each edit.
//!
//! One edit hides a lost dependency on another file of the same step, so a small tree has a round
//! for each source. A larger one has two: for a compiled source and a header, and for all that is
//! not code. The second reaches generators, without the sources that would rebuild their users anyway.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::calls::Call;
use super::verdict::counted;

/// The most sources that get a round each.
const FEW: usize = 4;

const COMPILED: [&str; 7] = ["c", "cc", "cpp", "cxx", "ixx", "asm", "s"];
const HEADERS: [&str; 5] = ["h", "hh", "hpp", "hxx", "inl"];

/// An edit of these would only make the translation write itself again.
const MAKEFILES: [&str; 3] = ["mak", "mk", "toml"];

/// How much of a file shows whether it is text.
const SAMPLE: u64 = 4096;

/// What happens to a built tree before it is built again.
#[derive(Default)]
pub struct Round {
    /// The files that are edited, from the top of the tree.
    edited: Vec<PathBuf>,
}

impl Round {
    /// `sources` are the files that the first build, which made the `calls`, left as they were.
    pub fn all(mut sources: Vec<PathBuf>, calls: &[Call]) -> Vec<Self> {
        let is_hidden = |part: &OsStr| part.as_encoded_bytes().starts_with(b".");
        sources.retain(|name| !name.iter().any(is_hidden) && !has_extension(name, &MAKEFILES));
        let mut edits = Vec::new();
        if sources.len() <= FEW {
            edits.extend(sources.into_iter().map(|source| vec![source]));
        } else {
            edits.push(some_code(&sources, calls));
            sources
                .retain(|name| !has_extension(name, &COMPILED) && !has_extension(name, &HEADERS));
            edits.push(sources);
            edits.retain(|edited| !edited.is_empty());
        }
        let mut rounds = vec![Self::default()];
        rounds.extend(edits.into_iter().map(|edited| Self { edited }));
        rounds
    }

    pub fn has_edits(&self) -> bool {
        !self.edited.is_empty()
    }

    /// `a second build`, or `a build after an edit of a.c`.
    pub fn describe(&self) -> String {
        let files = match &self.edited[..] {
            [] => return "a second build".to_owned(),
            [only] => only.display().to_string(),
            [first, second] => format!("{} and {}", first.display(), second.display()),
            [first, rest @ ..] => {
                format!(
                    "{} and {}",
                    first.display(),
                    counted(rest.len(), "other file")
                )
            }
        };
        format!("a build after an edit of {files}")
    }

    /// Edits the files in the tree at `top`. Each text gets an empty line, and all get one new time.
    pub fn prepare(&self, top: &Path) -> io::Result<()> {
        let paths = self.edited.iter().map(|name| top.join(name));
        // A build may have removed one, or put a link that leads out of the copy in its place.
        let is_plain = |path: &PathBuf| path.symlink_metadata().is_ok_and(|it| it.is_file());
        let paths: Vec<_> = paths.filter(is_plain).collect();
        for path in &paths {
            let mut start = Vec::new();
            File::open(path)?.take(SAMPLE).read_to_end(&mut start)?;
            // A file that is read-only gets just the time.
            if !start.contains(&0)
                && let Ok(mut file) = File::options().append(true).open(path)
            {
                file.write_all(b"\n")?;
            }
        }
        let time = next_tick(&top.with_file_name(".clock"))?;
        for path in &paths {
            File::open(path)?.set_modified(time)?;
        }
        Ok(())
    }
}

/// A source that a tool was given, and the first header beside it.
fn some_code(sources: &[PathBuf], calls: &[Call]) -> Vec<PathBuf> {
    let arguments = calls.iter().flat_map(|call| &call.arguments);
    let given: BTreeSet<_> = arguments
        .filter_map(|it| Path::new(it).file_name())
        .collect();
    let compiled = sources.iter().rfind(|name| {
        has_extension(name, &COMPILED) && name.file_name().is_some_and(|it| given.contains(it))
    });
    let header = sources.iter().find(|name| {
        has_extension(name, &HEADERS) && compiled.is_none_or(|it| it.parent() == name.parent())
    });
    compiled.into_iter().chain(header).cloned().collect()
}

fn has_extension(name: &Path, extensions: &[&str]) -> bool {
    let own = name.extension().unwrap_or_default();
    extensions.iter().any(|it| own.eq_ignore_ascii_case(it))
}

/// Waits for the file system's clock to move, however coarse it is, by writing to `probe`. The time
/// is then later than that of any file so far, and no later than that of any to come.
fn next_tick(probe: &Path) -> io::Result<SystemTime> {
    let now = || fs::write(probe, "x").and_then(|()| probe.metadata()?.modified());
    let start = now()?;
    for _ in 0..1000 {
        std::thread::sleep(Duration::from_millis(5));
        let time = now()?;
        if time > start {
            return Ok(time);
        }
    }
    Err(io::Error::other("the file system's clock stands still"))
}
