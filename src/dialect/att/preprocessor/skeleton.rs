//! What cpp gets in place of the makefiles: their directives, with a marker for each run of text.
//!
//! cpp would take `dir/*.c` for a comment, stop at an apostrophe and expand `linux`, so it never
//! sees the text. The markers that come out say which runs count. They are string literals, which
//! no macro can change. A skeleton has the lines of its makefile, so cpp's errors have the right one.

use std::fmt::Write;

use super::directives::{Header, Line};

/// An index of [`Skeletons::files`].
pub type FileId = usize;

pub struct File {
    pub name: String,
    pub lines: Vec<Line>,
}

/// An `#include` line.
pub struct Site {
    pub file: FileId,
    pub line: usize,
    pub header: Header,
    pub included: Option<FileId>,
}

/// A line of cpp's output. Sites are indexes of [`Skeletons::sites`].
pub enum Marker<'a> {
    /// The run of text that starts at this line of the current file.
    Text(usize),
    Enter(usize),
    Leave,
    /// A site whose file is missing or yet to be named, and what its macros gave.
    Open(usize, &'a str),
}

impl<'a> Marker<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let (marker, rest) = line.trim().strip_prefix('"')?.split_once('"')?;
        let (kind, number) = marker.split_once(' ')?;
        let number = number.parse().ok()?;
        match kind {
            "text" => Some(Self::Text(number)),
            "enter" => Some(Self::Enter(number)),
            "leave" => Some(Self::Leave),
            "open" => Some(Self::Open(number, rest)),
            _ => None,
        }
    }
}

/// A makefile, which is the first of the files, and all that it may include.
#[derive(Default)]
pub struct Skeletons {
    pub files: Vec<File>,
    pub sites: Vec<Site>,
}

impl Skeletons {
    pub fn add(&mut self, name: &str, lines: Vec<Line>) -> FileId {
        let file = self.files.len();
        for (line, content) in lines.iter().enumerate() {
            if let Line::Directive(text) = content
                && let Some(header) = Header::of(text)
            {
                self.sites.push(Site {
                    file,
                    line,
                    header,
                    included: None,
                });
            }
        }
        let name = name.to_owned();
        self.files.push(File { name, lines });
        file
    }

    pub fn name_of(file: FileId) -> String {
        format!("makefile-{file}.c")
    }

    /// The file and line that a message of cpp's starts with, and the rest of it.
    pub fn locate<'m>(&self, message: &'m str) -> Option<(&File, u32, &'m str)> {
        let (_, rest) = message.split_once("makefile-")?;
        let (file, rest) = rest.split_once(".c:")?;
        let (line, rest) = rest.split_once(':')?;
        let file = self.files.get(file.parse::<usize>().ok()?)?;
        Some((file, line.parse().ok()?, rest))
    }

    /// The name and text of each file that cpp needs.
    pub fn texts(&self) -> Vec<(String, String)> {
        let mut texts = Vec::new();
        for file in 0..self.files.len() {
            texts.push((Self::name_of(file), self.skeleton(file)));
        }
        for (index, site) in self.sites.iter().enumerate() {
            if let Some(file) = site.included {
                let name = Self::name_of(file);
                let text = format!("\"enter {index}\"\n#include \"{name}\"\n\"leave {index}\"\n");
                texts.push((format!("site-{index}.h"), text));
            }
        }
        texts
    }

    fn skeleton(&self, file: FileId) -> String {
        let mut sites = (self.sites.iter().enumerate())
            .filter(|(_, site)| site.file == file)
            .peekable();
        let mut text = String::new();
        let mut is_in_run = false;
        // Whether the current directive has been replaced.
        let mut is_replaced = false;
        for (number, line) in self.files[file].lines.iter().enumerate() {
            let site = sites.next_if(|(_, site)| site.line == number);
            if matches!(line, Line::Directive(_)) {
                is_replaced = site.is_some();
            }
            let _ = match (line, site) {
                (_, Some((index, site))) => writeln!(text, "{}", site.replacement(index)),
                (Line::Text(_), _) if !is_in_run => writeln!(text, "\"text {number}\""),
                (Line::Directive(own) | Line::Continuation(own), _) if !is_replaced => {
                    writeln!(text, "{own}")
                }
                _ => writeln!(text),
            };
            is_in_run = matches!(line, Line::Text(_));
        }
        text
    }
}

impl Site {
    fn replacement(&self, index: usize) -> String {
        match &self.header {
            _ if self.included.is_some() => format!("#include \"site-{index}.h\""),
            Header::Computed(macros) => format!("\"open {index}\" {macros}"),
            Header::Quoted(_) | Header::Angled(_) => format!("\"open {index}\""),
        }
    }
}
