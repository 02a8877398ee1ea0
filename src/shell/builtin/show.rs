//! `type` and `more`.

use super::arguments::Syntax;
use super::failure::{ACCESS_DENIED, BAD_SYNTAX, describe, missing};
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
        let syntax = Syntax { invalid: (BAD_SYNTAX, 1), ..Syntax::internal("type", "") };
        Ok(Self { names: syntax.read(text)?.some_names()? })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut code = 0;
        for name in &self.names {
            let several = self.names.len() > 1 || name::has_wildcard(name);
            let files = call.expand_readable(name)?;
            let mut problem = None;
            if files.is_empty() {
                let path = call.locate(name)?;
                problem =
                    Some(if path.is_dir() { ACCESS_DENIED } else { missing(&path) }.to_owned());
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
                call.complain(message);
                if several {
                    call.complain(format_args!("Error occurred while processing: {name}."));
                }
                code = 1;
            }
        }
        Ok(code)
    }
}

/// UTF-16 with a byte-order mark as UTF-8, and any other bytes as they are.
pub(super) fn narrowed(bytes: Vec<u8>) -> Vec<u8> {
    match bytes.strip_prefix(b"\xff\xfe") {
        Some(wide) => encoding_rs::UTF_16LE.decode_without_bom_handling(wide).0.into_owned().into(),
        None => bytes,
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::{Scratch, check_output};

    #[test]
    fn types_files() {
        check_output(
            &[("a.t", b"1\n\xe9"), ("b.t", b"2\r\n"), ("wide", b"\xff\xfeh\0i\0")],
            &[
                ("type A.T", 0, b"1\n\xe9"),
                ("type *.t", 0, b"1\n\xe92\r\n"),
                ("type gone b.t", 1, b"2\r\n"),
                ("type wide", 0, b"hi"),
                ("type NUL", 0, b""),
                ("type .", 1, b""),
                ("type", 1, b""),
            ],
        );
        let error = Scratch::with("").run("type gone").error;
        assert_eq!(error, "The system cannot find the file specified.\r\n");
    }
}
