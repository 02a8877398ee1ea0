//! `copy`.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::SystemTime;

use super::arguments::{Argument, Rule, Syntax};
use super::call::Device;
use super::failure::{BAD_SYNTAX, NO_FILE, describe, missing};
use super::transfer::{self, file_name};
use super::{Call, Failure};
use crate::host::attributes::same_file;
use crate::host::{Match, name};

const SYNTAX: Syntax = Syntax {
    words: Rule::copy,
    unsupported: "l",
    invalid: (BAD_SYNTAX, 1),
    ..Syntax::internal("copy", "a b y -y v d n z")
};

/// Ctrl+Z, which ends a text file.
const END_OF_TEXT: u8 = 0x1a;

/// Whether a file is text or bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// `/a`: it ends at its first Ctrl+Z.
    Text,
    /// `/b`
    Binary,
}

/// A name in a `copy` command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand {
    /// A file, pattern, directory or device.
    pub name: String,
    /// The switch that follows it, or else the last one before it.
    pub mode: Option<Mode>,
}

/// A request to copy or join files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Copy {
    /// At least one.
    pub sources: Vec<Operand>,
    /// Whether the sources have a `+`. With one source, that is the idiom for touching a file.
    pub joined: bool,
    /// The current directory if none is given.
    pub destination: String,
    /// `/a` after the destination: end the file with Ctrl+Z.
    pub mark_end: bool,
    /// `/-y`
    pub ask: bool,
}

impl Copy {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = SYNTAX.read(text)?;
        let ask = arguments.asks_before_overwriting();
        let mut sources = Vec::<Operand>::new();
        let mut destination = None;
        let mut mode = None;
        let mut joined = false;
        let mut mark_end = false;
        let mut wants_source = true;
        for argument in arguments.0 {
            match argument {
                Argument::Switch(switch @ ("a" | "b"), _) => {
                    mode = Some(if switch == "a" {
                        Mode::Text
                    } else {
                        Mode::Binary
                    });
                    if destination.is_some() {
                        mark_end = switch == "a";
                        // `copy a+b c /b` is a common way to join binary files.
                        if switch == "b" {
                            for source in &mut sources {
                                source.mode = source.mode.or(mode);
                            }
                        }
                    } else if let Some(source) = sources.last_mut() {
                        source.mode = mode;
                    }
                }
                Argument::Switch(..) => {}
                _ if destination.is_some() => return Err(Failure::syntax()),
                Argument::Word(word) if wants_source => {
                    sources.push(Operand {
                        name: name::unquote(&word).into(),
                        mode,
                    });
                    wants_source = false;
                }
                Argument::Word(word) => destination = Some(name::unquote(&word).into_owned()),
                Argument::Plus => {
                    joined = true;
                    wants_source = true;
                }
                Argument::PlusNothing => {
                    joined = true;
                    wants_source = false;
                }
            }
        }
        if sources.is_empty() {
            return Err(Failure::syntax());
        }
        let destination = destination.unwrap_or_else(|| ".".to_owned());
        Ok(Self {
            sources,
            joined,
            destination,
            mark_end,
            ask,
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut files = Vec::new();
        let mut listed = self.joined;
        for source in &self.sources {
            let mut pattern = source.name.clone();
            let path = call.locate(&pattern)?;
            if !pattern.is_empty() && path.is_dir() {
                pattern = name::join(&pattern, "*");
            }
            listed |= name::has_wildcard(&pattern);
            let found = call.expand_readable(&pattern)?;
            // Of files joined with `+`, Windows leaves out the missing ones without a word.
            if found.is_empty() && self.sources.len() == 1 {
                if !listed {
                    return Err(Failure::exit(missing(&path), 1));
                }
                call.say(&pattern)?;
            }
            files.extend(found.into_iter().map(|file| (file, source.mode)));
        }
        let into_directory = self.destination.ends_with(name::SEPARATORS)
            || call.locate(&self.destination)?.is_dir();
        let one_target = !into_directory && !name::has_wildcard(&self.destination);
        let joining = self.joined || (one_target && files.len() > 1);
        let mut copied = 0;
        let mut code = 0;
        let mut asking = self.ask;
        if files.is_empty() {
            call.complain(NO_FILE);
            code = 1;
        }
        for group in files.chunks(if joining { usize::MAX } else { 1 }) {
            if listed {
                for (file, _) in group {
                    call.say(&file.name)?;
                }
            }
            let first = file_name(&group[0].0.path);
            let target = call.locate(&if into_directory {
                name::join(&self.destination, &first)
            } else if one_target {
                self.destination.clone()
            } else {
                transfer::masked_name(&first, &self.destination)
            })?;
            if !joining && same_file(&group[0].0.path, &target) {
                call.complain("The file cannot be copied onto itself.");
                code = 1;
            } else if call.may_overwrite(&target, &mut asking)? {
                match self.write(call, group, &target, joining) {
                    Ok(()) => copied += 1,
                    Err(error) => {
                        call.complain(describe(&error));
                        code = 1;
                    }
                }
            } else {
                code = 1;
            }
        }
        call.say(format_args!("{copied:9} file(s) copied."))?;
        Ok(code)
    }

    fn write(
        &self,
        call: &mut Call<'_>,
        group: &[(Match, Option<Mode>)],
        target: &Path,
        joining: bool,
    ) -> io::Result<()> {
        let device = Device::named(&self.destination);
        if let ([(file, mode)], None, false) = (group, device, self.mark_end) {
            if joining && same_file(&file.path, target) {
                return File::options()
                    .write(true)
                    .open(target)?
                    .set_modified(SystemTime::now());
            }
            if !joining && *mode != Some(Mode::Text) && Device::named(&file.name).is_none() {
                return transfer::copy_file(&file.path, target);
            }
        }
        let mut bytes = Vec::new();
        for (index, (file, mode)) in group.iter().enumerate() {
            // `copy a+b a` appends. Otherwise Windows has emptied the destination by its turn, which
            // is why `copy *.txt all.txt` does not read the result of its last run.
            let is_appended_to = self.joined && index == 0;
            if joining && !is_appended_to && same_file(&file.path, target) {
                continue;
            }
            let content = call.read(file)?;
            let is_text = mode.map_or(joining, |mode| mode == Mode::Text);
            let end = if is_text {
                memchr::memchr(END_OF_TEXT, &content)
            } else {
                None
            };
            bytes.extend_from_slice(&content[..end.unwrap_or(content.len())]);
        }
        match device {
            Some(Device::Null) => Ok(()),
            Some(Device::Console) => call.output.write_all(&bytes),
            None => {
                if self.mark_end {
                    bytes.push(END_OF_TEXT);
                }
                transfer::write_file(target, &bytes)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::{Scratch, check_files};

    #[test]
    fn copies_and_joins() {
        const ALL: &str = "a.h B.h d/x";
        check_files(
            ALL,
            &[
                (
                    "copy A.H c /Y /v",
                    0,
                    "        1 file(s) copied.\r\n",
                    "a.h B.h c=a.h d/x",
                ),
                ("copy a.h b.H", 0, "1 file", "a.h B.h=a.h d/x"),
                (
                    "copy *.h D",
                    0,
                    "a.h\r\nB.h\r\n        2 file",
                    "a.h B.h d/a.h=a.h d/B.h=B.h d/x",
                ),
                ("copy *.h *.i", 0, "2 file", "a.h a.i=a.h B.h B.i=B.h d/x"),
                ("copy d", 0, "d\\x\r\n", "a.h B.h d/x x=d/x"),
                ("copy d/x \"p+q r\"", 0, "1 file", "a.h B.h d/x p+q r=d/x"),
                (
                    "copy /b a.h+b.h + gone c",
                    0,
                    "1 file",
                    "a.h B.h c=a.hB.h d/x",
                ),
                ("copy *.h c", 0, "1 file", "a.h B.h c=a.hB.h d/x"),
                ("copy a.h+b.h", 0, "1 file", "a.h=a.hB.h B.h d/x"),
                ("copy NUL a.h", 0, "1 file", "a.h= B.h d/x"),
                ("copy a.h nul:", 0, "1 file", ALL),
                ("copy a.h con", 0, "a.h        1 file", ALL),
                ("copy /b a.h+b.h+d/x b.h", 0, "1 file", "a.h B.h=a.hd/x d/x"),
                ("echo n | copy /-y a.h b.h", 1, "0 file", ALL),
                ("echo y | copy /-y a.h b.h", 0, "1 file", "a.h B.h=a.h d/x"),
                ("copy a.h .", 1, "onto itself", ALL),
                ("copy gone c", 1, "cannot find the file", ALL),
                ("copy *.c d", 1, "0 file", ALL),
                (r"copy a.h gone\", 1, "cannot find the path", ALL),
                ("copy a.h b.h d", 1, "syntax", ALL),
                ("copy /q a.h c", 1, "syntax", ALL),
            ],
        );
    }

    #[test]
    fn text_ends_at_control_z() {
        for (line, expected) in [
            ("copy a c", "1\x1a2"),
            ("copy a+a c", "11"),
            ("copy /b a+a c", "1\x1a21\x1a2"),
            ("copy a+a c /b", "1\x1a21\x1a2"),
            ("copy a /a + a /b c", "11\x1a2"),
            ("copy /a a c /a", "1\x1a"),
        ] {
            let scratch = Scratch::with("a=1\x1a2");
            scratch.run(line);
            assert_eq!(
                std::fs::read_to_string(scratch.path("c")).unwrap(),
                expected,
                "{line}"
            );
        }
    }

    #[test]
    fn a_copy_keeps_its_time_and_a_touch_does_not() {
        for touch in [
            "copy /B a +,,",
            "copy /b a+,,",
            "copy a+",
            "copy /b a+nul a",
        ] {
            let scratch = Scratch::with("a");
            let old = scratch.age("a", 5000);
            scratch.run("copy a b");
            assert_eq!(scratch.run(touch).code, 0);
            assert_eq!(scratch.time("b"), old);
            assert!(scratch.time("a") > old, "{touch}");
            assert_eq!(scratch.tree(), "a b=a");
        }
    }
}
