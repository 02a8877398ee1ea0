//! `find`.

use std::io::Write;

use super::arguments::Syntax;
use super::{Call, Failure, lines};
use crate::host::{name, raw_name};

const SYNTAX: Syntax = Syntax::program("find", "v c n i off offline", ("FIND: Invalid switch", 2));

/// A request to print the lines that hold a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Find {
    /// The text. No line holds the empty one, so `find /c /v ""` counts lines.
    pub text: String,
    /// Standard input if there are none.
    pub names: Vec<String>,
    /// `/v`
    pub invert: bool,
    /// `/c`
    pub count: bool,
    /// `/n`
    pub number: bool,
    /// `/i`
    pub ignore_case: bool,
}

impl Find {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = SYNTAX.read(text)?;
        let mut words: Vec<_> = arguments.words().collect();
        let quoted = words.iter().position(|word| word.starts_with('"'));
        let text = quoted.and_then(|index| words.remove(index)[1..].strip_suffix('"'));
        let text = text.ok_or_else(|| Failure::exit("FIND: Parameter format not correct", 2))?;
        Ok(Self {
            text: text.replace("\"\"", "\""),
            names: words
                .into_iter()
                .map(|word| name::unquote(word).into())
                .collect(),
            invert: arguments.has("v"),
            count: arguments.has("c"),
            number: arguments.has("n"),
            ignore_case: arguments.has("i"),
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut found = false;
        let mut failed = false;
        if self.names.is_empty() {
            let bytes = call.read_input()?;
            found = self.search(call, bytes)?;
        }
        for name in &self.names {
            let files = call.expand_readable(name)?;
            if files.is_empty() {
                call.complain(format_args!("File not found - {}", name.to_uppercase()));
                failed = true;
            }
            for file in files {
                let shown = file.name.to_uppercase();
                let Ok(bytes) = call.read(&file) else {
                    call.complain(format_args!("Access denied - {shown}"));
                    failed = true;
                    continue;
                };
                let end = if self.count { ": " } else { "\r\n" };
                call.output
                    .write_all(&raw_name::encode(&format!("\r\n---------- {shown}{end}")))?;
                found |= self.search(call, bytes)?;
            }
        }
        Ok(if failed && !found {
            2
        } else {
            i32::from(!found)
        })
    }

    fn search(&self, call: &mut Call<'_>, bytes: Vec<u8>) -> Result<bool, Failure> {
        let folded = name::fold_case(&self.text);
        let mut printed = Vec::new();
        let mut count = 0_usize;
        for (line, number) in lines::split(&lines::narrowed(bytes)).zip(1_usize..) {
            let text = lines::text(line, call.shell.config.code_page);
            let holds = if self.ignore_case {
                name::fold_case(&text).contains(&*folded)
            } else {
                text.contains(&self.text)
            };
            if (holds && !self.text.is_empty()) != self.invert {
                count += 1;
                if self.number {
                    write!(printed, "[{number}]")?;
                }
                lines::push(&mut printed, line);
            }
        }
        if self.count {
            call.say(count)?;
        } else {
            call.output.write_all(&printed)?;
        }
        Ok(count > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::check_output;

    #[test]
    fn finds_text() {
        check_output(
            &[("a.t", b"One\r\nsay \"x\"\n\ncaf\xe9 a/c")],
            &[
                (r#"find "One" a.t"#, 0, b"\r\n---------- A.T\r\nOne\r\n"),
                (r#"find "one" *.t"#, 1, b"\r\n---------- A.T\r\n"),
                (
                    r#"FIND.EXE a.t "CAFÉ" /I/n"#,
                    0,
                    b"\r\n---------- A.T\r\n[4]caf\xe9 a/c\r\n",
                ),
                (
                    r#"find """x""" a.t"#,
                    0,
                    b"\r\n---------- A.T\r\nsay \"x\"\r\n",
                ),
                (r#"find /c /v "" a.t"#, 0, b"\r\n---------- A.T: 4\r\n"),
                (r#"echo a/c| find /c "/c""#, 0, b"1\r\n"),
                (r#"echo a| find /v "a""#, 1, b""),
                (r#"find "x" gone"#, 2, b""),
                (r#"find /z "x" a.t"#, 2, b""),
                ("find . -name x", 2, b""),
                ("find \"", 2, b""),
            ],
        );
    }
}
