//! What the reading of the makefiles meets, noted as it goes.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::diagnostic::Origin;
use crate::frozen;
use crate::host::encoding::CodePage;
use crate::journal::{Content, Entry, Journal};

/// With a number, the path by which an `include` statement asks for a preprocessed text.
const PREPROCESSED: &str = "/<cpp>/";

#[derive(Debug, Default)]
pub struct ReadLog {
    /// Each file that was read or looked for, also by an action while building.
    files: Journal,
    /// The makefiles among them, in the order in which they were opened.
    inclusions: Vec<Inclusion>,
    /// The paths of the makefiles that reading started from.
    makefiles: Vec<String>,
    /// The files that exist only inside an object.
    stand_ins: FxHashMap<String, Vec<u8>>,
    /// The name and text of each file that an `#include` has brought in.
    preprocessed: Vec<(String, String)>,
    /// Whether the makefiles are being read. Settings are noted only then.
    is_open: bool,
    /// The text of each `set`.
    settings: Vec<String>,
    /// Where the compilers that were probed were looked for.
    compiler_places: BTreeSet<String>,
    is_volatile: bool,
    has_consulted_options: bool,
}

#[derive(Debug)]
struct Inclusion {
    name: String,
    content: Content,
    /// The statement that asked for it.
    origin: Option<Origin>,
}

impl ReadLog {
    /// The log of a run whose tables come from an object with these `sources`.
    pub(super) fn of_object(sources: &Journal, makefiles: Vec<String>) -> Self {
        let mut files = sources.clone();
        files.entries.retain(|entry| file_name(entry).is_some());
        Self {
            files,
            makefiles,
            ..Self::default()
        }
    }

    /// Begins the reading of the makefiles. What the command line did before does not count.
    pub fn open(&mut self) {
        *self = Self {
            is_open: true,
            ..Self::default()
        };
    }

    pub fn close(&mut self) {
        self.is_open = false;
    }

    /// Notes a makefile that the statement at `origin` has asked for.
    pub fn note_makefile(&mut self, path: &str, bytes: Vec<u8>, origin: Option<Origin>) {
        let content = Content::new(bytes);
        self.inclusions.push(Inclusion {
            name: path.to_owned(),
            content: content.clone(),
            origin,
        });
        self.files.entries.push(Entry::Read {
            name: path.to_owned(),
            content,
        });
    }

    /// Notes a file whose text was used as a value, unless it is known already.
    pub fn note_data_file(&mut self, path: &str, bytes: &[u8]) {
        if !self.has_file(path) {
            let content = Content::new(bytes.to_vec());
            self.files.entries.push(Entry::Read {
                name: path.to_owned(),
                content,
            });
        }
    }

    /// Notes a makefile that was looked for and not found.
    pub fn note_absent(&mut self, path: &str) {
        self.files.entries.push(Entry::Absent(path.to_owned()));
    }

    /// Notes that reading started from this makefile, which `-f` or `MAKEFILES` named.
    pub fn note_top_makefile(&mut self, path: String) {
        self.makefiles.push(path);
    }

    /// Notes a `set`, which must be obeyed again when the tables are loaded.
    pub fn note_setting(&mut self, text: &str) {
        if self.is_open {
            self.settings.push(text.to_owned());
        }
    }

    /// Notes that what is being read may come out otherwise next time: it ran a command, or asked
    /// the disk or the clock for more than a probe tells.
    pub fn note_volatile(&mut self) {
        self.is_volatile = true;
    }

    /// Notes that what is being read depends on the compiler, which was looked for in `places`.
    pub fn note_compiler(&mut self, places: &[String]) {
        if self.is_open {
            self.compiler_places.extend(places.iter().cloned());
        }
    }

    pub(super) fn compiler_places(&self) -> &BTreeSet<String> {
        &self.compiler_places
    }

    /// Notes that what is being read depends on the options.
    pub fn note_options_consulted(&mut self) {
        self.has_consulted_options = true;
    }

    /// Keeps the preprocessed text of the file `name`, and gives the path that stands for it.
    pub fn keep_preprocessed(&mut self, name: &str, code: String) -> String {
        self.preprocessed.push((name.to_owned(), code));
        format!("{PREPROCESSED}{}", self.preprocessed.len() - 1)
    }

    /// The name and text that such a path stands for.
    pub fn preprocessed(&self, path: &str) -> Option<(String, String)> {
        let index: usize = path.strip_prefix(PREPROCESSED)?.parse().ok()?;
        self.preprocessed.get(index).cloned()
    }

    pub fn add_stand_ins(&mut self, files: FxHashMap<String, Vec<u8>>) {
        self.stand_ins.extend(files);
    }

    /// An object's copy of a file that is not on the disk.
    pub fn stand_in(&self, path: &str) -> Option<&[u8]> {
        self.stand_ins.get(path).map(Vec::as_slice)
    }

    /// An [`Entry::Read`] or [`Entry::Absent`] for each file that was asked for, in order.
    pub fn file_entries(&self) -> &[Entry] {
        &self.files.entries
    }

    /// Whether the file was read or looked for.
    pub fn has_file(&self, path: &str) -> bool {
        self.files
            .entries
            .iter()
            .any(|entry| file_name(entry) == Some(path))
    }

    /// The paths of the makefiles that reading started from.
    pub fn makefiles(&self) -> &[String] {
        &self.makefiles
    }

    pub fn is_volatile(&self) -> bool {
        self.is_volatile
    }

    pub(super) fn has_consulted_options(&self) -> bool {
        self.has_consulted_options
    }

    pub(super) fn settings(&self) -> &[String] {
        &self.settings
    }

    /// The text of `-p`: the makefiles, each with the files that it includes in their places.
    pub fn expanded_includes(&self) -> String {
        let mut text = String::new();
        let mut rest = &self.inclusions[..];
        while let Some(file) = rest.split_off_first() {
            let name = &file.name;
            let body = body_of(file, &mut rest);
            // A global makefile is commented out, as an included one is.
            if self.makefiles.contains(name) {
                text.extend([
                    "/*Beginning ",
                    name,
                    "*/\n",
                    &body,
                    "/*Ending ",
                    name,
                    "*/\n",
                ]);
            } else {
                text += &commented_out(name, &body);
            }
        }
        text
    }
}

fn file_name(entry: &Entry) -> Option<&str> {
    match entry {
        Entry::Read { name, .. } | Entry::Absent(name) => Some(name),
        _ => None,
    }
}

/// The lines of a makefile, each followed by the files that it includes. Those are taken off the
/// front of `rest`.
fn body_of(file: &Inclusion, rest: &mut &[Inclusion]) -> String {
    let mut body = String::new();
    let bytes = file.content.bytes();
    if frozen::starts_as_object(bytes) {
        return body;
    }
    for (text, line) in CodePage::default().decode(bytes.to_vec()).lines().zip(1..) {
        body.extend([text, "\n"]);
        let here = Origin {
            file: file.name.as_str().into(),
            line,
        };
        while let [included, later @ ..] = *rest
            && included.origin.as_ref() == Some(&here)
        {
            *rest = later;
            body += &commented_out(&included.name, &body_of(included, rest));
        }
    }
    body
}

fn commented_out(name: &str, body: &str) -> String {
    format!("/*Beginning {name}\n{body}Ending {name}*/\n")
}
