//! `fc`.

use std::io::Write;

use super::arguments::Syntax;
use super::{Call, Failure, lines, transfer};
use crate::host::{Match, name};

const SYNTAX: Syntax = Syntax::program(
    "fc",
    "a b c l n t u w off offline lb:0123456789 :0123456789",
    ("FC: Invalid Switch", -1),
);

/// Files with these extensions are compared as bytes unless `/l` is given.
const BINARY_EXTENSIONS: [&str; 6] = [".exe", ".com", ".sys", ".obj", ".lib", ".bin"];

/// How far to look for the end of a difference without `/lb`, and at most.
const USUAL_WINDOW: usize = 100;
const LARGEST_WINDOW: usize = 5000;

/// A request to compare files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compare {
    /// A file or pattern.
    pub first: String,
    /// A file, or a pattern that is filled in from each first file.
    pub second: String,
    /// True for `/b`, false for `/l`; with neither the extension decides.
    pub binary: Option<bool>,
    /// `/c`
    pub ignore_case: bool,
    /// `/w`: runs of blanks count as one, and not at all at the ends of a line.
    pub ignore_blanks: bool,
    /// `/t`: a tab is not the same as spaces.
    pub keep_tabs: bool,
    /// `/n`
    pub number: bool,
    /// `/a`: show only the first and last line of a difference.
    pub abbreviate: bool,
    /// `/lbn`: the longest difference, in lines.
    pub window: usize,
    /// `/nnnn`: how many equal lines end a difference.
    pub agreement: usize,
}

struct ComparedLine<'a> {
    number: usize,
    bytes: &'a [u8],
    key: Vec<u8>,
}

impl Compare {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = SYNTAX.read(text)?;
        let [first, second] = <[String; 2]>::try_from(arguments.names()).map_err(|names| {
            let few = "FC: Insufficient number of file specifications";
            Failure::exit(
                if names.len() < 2 {
                    few
                } else {
                    "FC: Too many filenames"
                },
                -1,
            )
        })?;
        let number = |switch| arguments.value(switch).and_then(|value| value.parse().ok());
        Ok(Self {
            first,
            second,
            binary: if arguments.has("b") || arguments.has("l") {
                Some(arguments.has("b"))
            } else {
                None
            },
            ignore_case: arguments.has("c"),
            ignore_blanks: arguments.has("w"),
            keep_tabs: arguments.has("t"),
            number: arguments.has("n"),
            abbreviate: arguments.has("a"),
            window: number("lb")
                .unwrap_or(USUAL_WINDOW)
                .clamp(1, LARGEST_WINDOW),
            agreement: number("").unwrap_or(2).max(1),
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut code = 0;
        for first in open(call, &self.first)? {
            let second = if name::has_wildcard(&self.first) && name::has_wildcard(&self.second) {
                transfer::masked_name(name::split_file(&first.name).1, &self.second)
            } else {
                self.second.clone()
            };
            match open(call, &second) {
                Ok(seconds) => {
                    for second in seconds {
                        code = code.max(i32::from(!self.compare(call, [&first, &second])?));
                    }
                }
                Err(Failure::Exit { message, .. }) => {
                    call.complain(message);
                    code = 2;
                }
                Err(other) => return Err(other),
            }
        }
        Ok(code)
    }

    /// Prints the differences, and returns whether there are none.
    fn compare(&self, call: &mut Call<'_>, files: [&Match; 2]) -> Result<bool, Failure> {
        let names = [files[0].name.clone(), files[1].name.to_uppercase()];
        let contents = [call.read(files[0])?, call.read(files[1])?];
        call.say(format_args!(
            "Comparing files {} and {}",
            names[0], names[1]
        ))?;
        let extension = name::split_extension(&names[0]).1.to_ascii_lowercase();
        let mut report = Vec::new();
        if self
            .binary
            .unwrap_or(BINARY_EXTENSIONS.contains(&extension.as_str()))
        {
            for (offset, (one, other)) in contents[0].iter().zip(&contents[1]).enumerate() {
                if one != other {
                    write!(report, "{offset:08X}: {one:02X} {other:02X}\r\n")?;
                }
            }
            if contents[0].len() != contents[1].len() {
                let longer = usize::from(contents[1].len() > contents[0].len());
                write!(
                    report,
                    "FC: {} longer than {}\r\n\r\n",
                    names[longer],
                    names[1 - longer]
                )?;
            }
        } else {
            let contents = contents.map(lines::narrowed);
            let sides = [self.lines(&contents[0]), self.lines(&contents[1])];
            self.compare_lines(&names, &sides, &mut report)?;
        }
        if report.is_empty() {
            call.say("FC: no differences encountered\r\n")?;
        }
        call.output.write_all(&report)?;
        Ok(report.is_empty())
    }

    fn lines<'a>(&self, content: &'a [u8]) -> Vec<ComparedLine<'a>> {
        let line = |(bytes, number): (&'a [u8], usize)| {
            let mut key = if self.ignore_blanks {
                let words = bytes
                    .split(u8::is_ascii_whitespace)
                    .filter(|word| !word.is_empty());
                words.collect::<Vec<_>>().join(&b' ')
            } else if self.keep_tabs {
                bytes.to_vec()
            } else {
                lines::expand_tabs(bytes, lines::TAB_WIDTH)
            };
            if self.ignore_case {
                key = str::from_utf8(&key).map_or_else(
                    |_| key.to_ascii_lowercase(),
                    |text| text.to_lowercase().into(),
                );
            }
            ComparedLine { number, bytes, key }
        };
        let all = lines::split(content).zip(1..).map(line);
        all.filter(|line| !(self.ignore_blanks && line.key.is_empty()))
            .collect()
    }

    fn compare_lines(
        &self,
        names: &[String; 2],
        sides: &[Vec<ComparedLine<'_>>; 2],
        report: &mut Vec<u8>,
    ) -> std::io::Result<()> {
        let mut at = [0, 0];
        loop {
            let rest = [&sides[0][at[0]..], &sides[1][at[1]..]];
            if let [[], []] = rest {
                return Ok(());
            }
            if matches!(rest, [[one, ..], [other, ..]] if one.key == other.key) {
                at = at.map(|index| index + 1);
                continue;
            }
            let found = self.difference(rest);
            if found.is_none() {
                lines::push(report, b"Resync Failed.  Files are too different.");
            }
            let lengths = found.unwrap_or([self.window; 2]);
            for (side, all) in sides.iter().enumerate() {
                write!(report, "***** {}\r\n", names[side])?;
                let end = all.len().min(at[side] + lengths[side] + 1);
                self.show(&all[at[side].saturating_sub(1)..end], report)?;
                at[side] += lengths[side];
            }
            lines::push(report, b"*****\r\n");
            if found.is_none() {
                return Ok(());
            }
        }
    }

    /// The fewest lines to skip on each side after which the two agree again.
    fn difference(&self, [one, other]: [&[ComparedLine<'_>]; 2]) -> Option<[usize; 2]> {
        let most = [one.len().min(self.window), other.len().min(self.window)];
        let splits = (1..=most[0] + most[1]).flat_map(|total| {
            (total.saturating_sub(most[1])..=total.min(most[0]))
                .map(move |left| [left, total - left])
        });
        splits.into_iter().find(|&[left, right]| {
            let ahead = [&one[left..], &other[right..]];
            let [left, right] =
                ahead.map(|side| side.iter().take(self.agreement).map(|line| &line.key));
            left.eq(right)
        })
    }

    fn show(&self, shown: &[ComparedLine<'_>], report: &mut Vec<u8>) -> std::io::Result<()> {
        for (index, line) in shown.iter().enumerate() {
            if self.abbreviate && shown.len() > 3 && (1..shown.len() - 1).contains(&index) {
                if index == 1 {
                    lines::push(report, b"...");
                }
                continue;
            }
            if self.number {
                write!(report, "{:5}:  ", line.number)?;
            }
            lines::push(report, line.bytes);
        }
        Ok(())
    }
}

fn open(call: &Call<'_>, name: &str) -> Result<Vec<Match>, Failure> {
    let files = call.expand_readable(name)?;
    if files.is_empty() {
        let message = format!(
            "FC: cannot open {} - No such file or folder\r\n",
            name.to_uppercase()
        );
        return Err(Failure::exit(message, 2));
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::super::scratch::{Scratch, check_output};

    #[test]
    fn switches_decide_what_differs() {
        let scratch = Scratch::with("");
        for (first, second, switches, code) in [
            ("a\r\nb\r\n", "a\nb", "", 0),
            ("a\r\n", "a\n", "/B", 1),
            ("a", "A", "", 1),
            ("a", "A", "/c", 0),
            ("a\tb", "a       b", "", 0),
            ("a\tb", "a       b", "/t", 1),
            (" a  b\n\n", "a\tb ", "/w", 0),
            ("a b", "ab", "/w", 1),
            ("", "a", "", 1),
            ("a\nb\nc\nd", "a", "/lb1 /1", 1),
        ] {
            scratch.write("x", first.as_bytes());
            scratch.write("y", second.as_bytes());
            assert_eq!(
                scratch.run(&format!("fc x y {switches}")).code,
                code,
                "{first:?} {switches}"
            );
        }
    }

    #[test]
    fn reports_differences() {
        let files: &[(&str, &[u8])] = &[
            ("a", b"1\n2\n3\n4\n"),
            ("b", b"1\nx\n3\n4\n"),
            ("a.obj", b"ab"),
            ("d/a.obj", b"aXc"),
        ];
        check_output(
            files,
            &[
                (
                    "fc a A",
                    0,
                    b"Comparing files a and A\r\nFC: no differences encountered\r\n\r\n",
                ),
                (
                    "fc a b",
                    1,
                    b"Comparing files a and B\r\n***** a\r\n1\r\n2\r\n3\r\n\
                ***** B\r\n1\r\nx\r\n3\r\n*****\r\n\r\n",
                ),
                (
                    r"fc *.obj d\*.obj",
                    1,
                    b"Comparing files a.obj and D\\A.OBJ\r\n00000001: 62 58\r\n\
                FC: D\\A.OBJ longer than a.obj\r\n\r\n",
                ),
                ("fc a gone", 2, b""),
                ("fc gone a", 2, b""),
                ("fc a", -1, b""),
                ("fc /z a b", -1, b""),
            ],
        );
    }
}
