//! `type` and `more`.

use super::arguments::Syntax;
use super::failure::{ACCESS_DENIED, BAD_SYNTAX, NO_PATH, describe, missing};
use super::lines::{self, narrowed};
use super::{Call, Failure};
use crate::host::name;

/// A request to print files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Type {
    /// Files, patterns and devices.
    pub names: Vec<String>,
}

impl Type {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let syntax = Syntax {
            invalid: (BAD_SYNTAX, 1),
            ..Syntax::internal("type", "")
        };
        Ok(Self {
            names: syntax.read(text)?.some_names()?,
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut code = 0;
        for name in &self.names {
            let several = self.names.len() > 1 || name::has_wildcard(name);
            let files = call.expand_readable(name)?;
            let mut problem = None;
            if files.is_empty() {
                let path = call.locate(name)?;
                problem = Some(
                    if path.is_dir() {
                        ACCESS_DENIED
                    } else {
                        missing(&path)
                    }
                    .to_owned(),
                );
            }
            for file in files {
                // On standard error, so that `type a b > c` joins the files and nothing else.
                if several {
                    call.complain(format_args!("\r\n{}\r\n\r\n", file.name));
                }
                match call.read(&file) {
                    Ok(bytes) => call.output.write_all(&narrowed(bytes))?,
                    Err(error) => problem = Some(describe(&error)),
                }
            }
            if let Some(message) = problem {
                call.complain(&message);
                // After a missing file the other names get their turn, but not after a missing directory.
                if message == NO_PATH {
                    return Ok(1);
                }
                if several {
                    call.complain(format_args!("Error occurred while processing: {name}."));
                }
                code = 1;
            }
        }
        Ok(code)
    }
}

/// A request to print files or standard input, without pausing between pages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct More {
    /// Standard input if there are none.
    pub names: Vec<String>,
    /// `+n`: how many lines to leave out at the start.
    pub skip: usize,
    /// `/s`: print one of several blank lines.
    pub squeeze: bool,
    /// `/tn`: the distance between tab stops.
    pub tab_width: u8,
}

impl More {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments =
            Syntax::program("more", "e c p s t:0123456789", ("Invalid switch - /{}", 1))
                .read(text)?;
        let mut names = arguments.names();
        let mut skip = 0;
        names.retain(|name| {
            let count = name.strip_prefix('+').and_then(|count| count.parse().ok());
            skip = count.unwrap_or(skip);
            count.is_none()
        });
        let tab_width = arguments
            .value("t")
            .map_or(Ok(lines::TAB_WIDTH), str::parse);
        let tab_width = tab_width.map_err(|_| Failure::syntax())?;
        Ok(Self {
            names,
            skip,
            squeeze: arguments.has("s"),
            tab_width,
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        if self.names.is_empty() {
            let bytes = call.read_input()?;
            self.print(call, bytes)?;
        }
        for name in &self.names {
            let files = call.expand_readable(name)?;
            if files.is_empty() {
                let shown = call.windows_name(&call.locate(name)?);
                return Err(Failure::exit(format!("Cannot access file {shown}"), 1));
            }
            for file in files {
                let bytes = call.read(&file)?;
                self.print(call, bytes)?;
            }
        }
        Ok(0)
    }

    fn print(&self, call: &mut Call<'_>, bytes: Vec<u8>) -> Result<(), Failure> {
        let mut printed = Vec::new();
        let mut after_blank = false;
        for line in lines::split(&narrowed(bytes)).skip(self.skip) {
            if !(self.squeeze && after_blank && line.is_empty()) {
                lines::push(&mut printed, &lines::expand_tabs(line, self.tab_width));
            }
            after_blank = line.is_empty();
        }
        Ok(call.output.write_all(&printed)?)
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::{Scratch, check_output};

    #[test]
    fn types_files() {
        check_output(
            &[
                ("a.t", b"1\n\xe9"),
                ("b.t", b"2\r\n"),
                ("wide", b"\xff\xfeh\0i\0"),
            ],
            &[
                ("type A.T", 0, b"1\n\xe9"),
                ("type *.t", 0, b"1\n\xe92\r\n"),
                ("type gone b.t", 1, b"2\r\n"),
                (r"type b.t gone\x a.t", 1, b"2\r\n"),
                ("type wide", 0, b"hi"),
                ("type NUL", 0, b""),
                ("type .", 1, b""),
                ("type", 1, b""),
            ],
        );
        let error = Scratch::with("").run("type gone").error;
        assert_eq!(error, "The system cannot find the file specified.\r\n");
    }

    #[test]
    fn more_is_a_filter() {
        check_output(
            &[("a", b"1\n\n\r\nx\t\xe9")],
            &[
                ("more a", 0, b"1\r\n\r\n\r\nx       \xe9\r\n"),
                ("more.com /s /T2 +1 a", 0, b"\r\nx \xe9\r\n"),
                ("echo hi| more", 0, b"hi\r\n"),
                ("more gone", 1, b""),
            ],
        );
    }
}
