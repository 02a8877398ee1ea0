//! `sort`.

use std::borrow::Cow;

use super::arguments::{Argument, Syntax};
use super::call::Device;
use super::failure::missing;
use super::{Call, Failure, lines, transfer};
use crate::host::name;
use crate::shell::text::collation;

const SYNTAX: Syntax = Syntax::program(
    "sort",
    "r reverse +:0123456789 o output u uniq unique c case_sensitive l locale m memory rec \
     record_maximum t temporary",
    ("Invalid switch.", 1),
);

/// A request to sort lines.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sort {
    /// Standard input if there is none.
    pub input: Option<String>,
    /// `/o`; standard output if there is none.
    pub output: Option<String>,
    /// One less than the `n` of `/+n`: how many characters of each line to ignore.
    pub skip: usize,
    /// `/r`
    pub reverse: bool,
    /// `/unique`
    pub unique: bool,
    /// `/c`
    pub case_sensitive: bool,
    /// `/l C`: order by character code.
    pub by_code: bool,
}

impl Sort {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let invalid = || Failure::exit(SYNTAX.invalid.0, 1);
        let mut request = Self::default();
        let mut arguments = SYNTAX.read(text)?.0.into_iter();
        while let Some(argument) = arguments.next() {
            match argument {
                Argument::Switch("r" | "reverse", _) => request.reverse = true,
                Argument::Switch("u" | "uniq" | "unique", _) => request.unique = true,
                Argument::Switch("c" | "case_sensitive", _) => request.case_sensitive = true,
                Argument::Switch("+", column) => {
                    let skip = column
                        .parse::<usize>()
                        .ok()
                        .and_then(|column| column.checked_sub(1));
                    request.skip = skip.ok_or_else(invalid)?;
                }
                Argument::Switch(switch, _) => {
                    let Some(Argument::Word(value)) = arguments.next() else {
                        return Err(invalid());
                    };
                    match (switch, name::unquote(&value)) {
                        ("o" | "output", value) => request.output = Some(value.into()),
                        ("l" | "locale", value) if value.eq_ignore_ascii_case("c") => {
                            request.by_code = true;
                        }
                        ("l" | "locale", _) => return Err(Failure::exit("Invalid locale.", 1)),
                        // The rest only tune the use of memory and disk.
                        _ => {}
                    }
                }
                Argument::Word(word) if request.input.is_none() => {
                    request.input = Some(name::unquote(&word).into());
                }
                _ => return Err(Failure::exit("Input file specified two times.", 1)),
            }
        }
        Ok(request)
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let bytes = lines::narrowed(match &self.input {
            None => call.read_input()?,
            Some(name) => match &call.expand_readable(name)?[..] {
                [file] => call.read(file)?,
                _ => return Err(Failure::exit(missing(&call.locate(name)?), 1)),
            },
        });
        let code_page = call.shell.config.code_page;
        let keyed =
            lines::split(&bytes).map(|line| (self.key(&lines::text(line, code_page)), line));
        let mut keyed: Vec<_> = keyed.collect();
        keyed.sort_by(|one, other| one.0.cmp(&other.0));
        if self.unique {
            keyed.dedup_by(|one, other| one.0 == other.0);
        }
        if self.reverse {
            keyed.reverse();
        }
        let mut sorted = Vec::with_capacity(bytes.len());
        for (_, line) in keyed {
            lines::push(&mut sorted, line);
        }
        match self.output.as_ref().map(|name| (name, Device::named(name))) {
            None | Some((_, Some(Device::Console))) => call.output.write_all(&sorted)?,
            Some((_, Some(Device::Null))) => {}
            Some((name, None)) => transfer::write_file(&call.locate(name)?, &sorted)?,
        }
        Ok(0)
    }

    fn key(&self, line: &str) -> [Vec<usize>; 3] {
        let text: String = line.chars().skip(self.skip).collect();
        if !self.by_code {
            return collation::key(&text, self.case_sensitive);
        }
        let text = if self.case_sensitive {
            Cow::Borrowed(&*text)
        } else {
            name::fold_case(&text)
        };
        [
            text.chars().map(|character| character as usize).collect(),
            Vec::new(),
            Vec::new(),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::{check_files, check_output};

    #[test]
    fn sorts_as_windows_does() {
        check_output(
            &[("a", b"b1\r\nA3\n\xe92\na3"), ("p", b"a-c\nab\n9\n_\n10\n")],
            &[
                ("sort a", 0, b"A3\r\na3\r\nb1\r\n\xe92\r\n"),
                ("sort A /R /unique", 0, b"\xe92\r\nb1\r\nA3\r\n"),
                ("sort /c /unique a", 0, b"a3\r\nA3\r\nb1\r\n\xe92\r\n"),
                ("sort /+2 /m 160 a", 0, b"b1\r\n\xe92\r\nA3\r\na3\r\n"),
                ("sort p", 0, b"_\r\n10\r\n9\r\nab\r\na-c\r\n"),
                ("sort /l C p", 0, b"10\r\n9\r\n_\r\na-c\r\nab\r\n"),
                ("echo x| sort", 0, b"x\r\n"),
                ("sort gone", 1, b""),
                ("sort -u a", 1, b""),
                ("sort /+0 a", 1, b""),
            ],
        );
        check_files(
            "a",
            &[
                ("sort a /o A", 0, "", "a=a\r\n"),
                ("sort a /o", 1, "Invalid", "a"),
            ],
        );
    }
}
