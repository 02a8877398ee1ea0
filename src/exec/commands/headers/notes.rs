//! Takes the notes of `/showIncludes` out of a compiler's output, in any language and code page.
//!
//! `VSLANG` gives English only where that language is installed. So a line is also a note if it
//! looks like one and ends in the name of a file that exists:
//!
//! ```text
//! Hinweis: Einlesen der Datei:  a.h       words with two colons, then any name
//! 注意：包含文件：a.h                     the colons may be wide, and need no blank
//! Nota: file incluso  C:\src\a.h          words with one, then an absolute name
//! ```
//!
//! `templates/support/headers.sh` has the same rules for translations.

use std::path::{Component, Path, PathBuf};

use crate::host::encoding::CodePage;
use crate::host::{FileSystem, name, raw_name};

const ENGLISH: &[u8] = b"Note: including file:";

/// No language's words are longer, in bytes.
const LONGEST_PREFIX: usize = 100;

/// The console's code pages in which the second byte of a letter can look like ASCII.
const DOUBLE_BYTE_PAGES: [u32; 4] = [932, 936, 949, 950];

/// The colon, and its wide form in UTF-8 and in the code pages 932, 936 and 950.
const COLONS: [&[u8]; 5] = [b":", b"\xef\xbc\x9a", b"\x81F", b"\xa3\xba", b"\xa1G"];

/// Reads the output of one command.
pub struct NoteReader<'a> {
    files: &'a FileSystem,
    code_page: CodePage,
    /// Where the command's compilers run.
    directories: &'a [&'a Path],
    /// Its sources and outputs, which other messages may end in.
    own_files: &'a [PathBuf],
    /// The words that start a note, once one has been seen.
    prefix: Option<Vec<u8>>,
    notes: Notes,
}

#[derive(Debug, Default)]
pub struct Notes {
    pub headers: Vec<PathBuf>,
    /// The names that no file has.
    pub unknown: Vec<String>,
}

impl<'a> NoteReader<'a> {
    pub fn new(
        files: &'a FileSystem,
        code_page: CodePage,
        directories: &'a [&'a Path],
        own_files: &'a [PathBuf],
    ) -> Self {
        Self {
            files,
            code_page,
            directories,
            own_files,
            prefix: None,
            notes: Notes::default(),
        }
    }

    /// Notes the headers that `output` names, and returns the rest of it.
    pub fn read(&mut self, output: &[u8]) -> Vec<u8> {
        if memchr::memmem::find(output, ENGLISH).is_some() {
            self.prefix = Some(ENGLISH.to_vec());
        }
        let mut rest = Vec::new();
        for line in output.split_inclusive(|&byte| byte == b'\n') {
            if !self.take(line.trim_ascii_end()) {
                rest.extend_from_slice(line);
            }
        }
        rest
    }

    pub fn finish(self) -> Notes {
        self.notes
    }

    /// Says whether the line is a note.
    fn take(&mut self, line: &[u8]) -> bool {
        let Some(prefix) = &self.prefix else {
            return self.take_first(line);
        };
        let Some(written) = line.strip_prefix(&prefix[..]) else {
            return false;
        };
        let written = written.trim_ascii_start();
        let found = self.find(written);
        if found.is_empty() {
            let name = self.code_page.decode(written.to_vec());
            self.notes.unknown.push(name);
        }
        self.notes.headers.extend(found);
        true
    }

    fn take_first(&mut self, line: &[u8]) -> bool {
        for (prefix, written) in possible_notes(line) {
            let found = self.find(written);
            if !found.is_empty() && !found.iter().any(|file| self.own_files.contains(file)) {
                self.prefix = Some(prefix.to_vec());
                self.notes.headers.extend(found);
                return true;
            }
        }
        false
    }

    /// The files that a printed name can mean.
    fn find(&self, written: &[u8]) -> Vec<PathBuf> {
        let mut found = self.existing(&raw_name::decode(written));
        if !found.is_empty() || (written.is_ascii() && !written.contains(&b'?')) {
            return found;
        }
        let other_pages = DOUBLE_BYTE_PAGES.into_iter().filter_map(CodePage::numbered);
        for page in std::iter::once(self.code_page).chain(other_pages) {
            found.extend(self.existing(&page.decode(written.to_vec())));
        }
        if found.is_empty() {
            for directory in self.directories {
                found.extend(self.matching_ascii(directory, written));
            }
        }
        found
    }

    fn existing(&self, name: &str) -> Vec<PathBuf> {
        let directories = self.directories.iter();
        let paths = directories.filter_map(|directory| self.files.locate(directory, name).ok());
        paths.filter(|path| path.is_file()).collect()
    }

    /// The files whose names agree with `written` in its ASCII, whatever code page the rest is in.
    /// A letter that the page lacks is printed as `?`.
    fn matching_ascii(&self, directory: &Path, written: &[u8]) -> Vec<PathBuf> {
        let wild = |&byte: &u8| match byte {
            b'?' | 0x80.. => '*',
            _ => char::from(byte),
        };
        let pattern: String = written.iter().map(wild).collect();
        let Ok(pattern) = self.files.map(directory, &pattern) else {
            return Vec::new();
        };
        let mut paths = vec![PathBuf::new()];
        for part in pattern.components() {
            let text = raw_name::to_text(part.as_os_str());
            let mut longer = Vec::new();
            for path in &paths {
                if !matches!(part, Component::Normal(_)) {
                    longer.push(path.join(part));
                } else if !text.contains('*') {
                    longer.extend(self.files.locate(path, &text));
                } else if let Ok(matches) = self.files.matches(path, &text) {
                    let is_foreign = |name: &str| !name.is_ascii();
                    let foreign = matches.into_iter().filter(|found| is_foreign(&found.name));
                    longer.extend(foreign.map(|found| found.path));
                }
            }
            paths = longer;
        }
        paths.retain(|path| path.is_file());
        paths
    }
}

/// Each way to split the line into the words of a note and a name.
fn possible_notes(line: &[u8]) -> Vec<(&[u8], &[u8])> {
    let mut splits = Vec::new();
    let mut colons = 0;
    for (index, &byte) in line.iter().enumerate().take(LONGEST_PREFIX) {
        // A diagnostic has a file, a line or a number before its text.
        if byte.is_ascii_digit() || b"./('\"".contains(&byte) {
            break;
        }
        let (prefix, rest) = line.split_at(index + 1);
        let is_after_colon = ends_in_colon(prefix);
        colons += usize::from(is_after_colon);
        let may_end_words = if rest.starts_with(b" ") {
            colons > 0 && byte != b' '
        } else {
            // `//` follows the colon of a URL.
            is_after_colon && colons > 1 && !rest.starts_with(b"//")
        };
        if !may_end_words {
            continue;
        }
        let written = rest.trim_ascii_start();
        let words = String::from_utf8_lossy(prefix).to_ascii_lowercase();
        if words.contains("warning") || words.contains("error") {
            break;
        }
        let is_absolute = name::is_rooted(&String::from_utf8_lossy(written));
        if is_absolute || (colons > 1 && is_after_colon) {
            splits.push((prefix, written));
        }
    }
    splits
}

/// The colon of a drive does not count.
fn ends_in_colon(words: &[u8]) -> bool {
    let is_drive = matches!(words, [.., b' ' | b':', letter, b':'] if letter.is_ascii_alphabetic());
    !is_drive && COLONS.iter().any(|colon| words.ends_with(colon))
}
