//! `dir`.

use std::cmp::Ordering;
use std::path::Path;
use std::time::SystemTime;

use super::arguments::Syntax;
use super::failure::missing;
use super::selection::{self, Attributes};
use super::{Call, Failure};
use crate::host::name;

const SYNTAX: Syntax = Syntax {
    unsupported: "w d q r x t:caw",
    ..Syntax::internal("dir", "b s l p -p n 4 c -c a:drhsailo- o:nsedg-")
};

/// A request to list directories.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dir {
    /// Files, patterns and directories; at least one.
    pub names: Vec<String>,
    /// `/b`: names only.
    pub bare: bool,
    /// `/s`
    pub recursive: bool,
    /// `/l`
    pub lower_case: bool,
    /// False for `/-c`: no commas in sizes.
    pub group_digits: bool,
    /// `/a`
    pub attributes: Attributes,
    /// The letters of `/o`, each with whether it ascends.
    pub order: Vec<(char, bool)>,
}

struct Row {
    name: String,
    /// None for a directory.
    size: Option<u64>,
    modified: SystemTime,
}

impl Dir {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let arguments = SYNTAX.read(text)?;
        let order = arguments
            .value("o")
            .map(|value| if value.is_empty() { "gn" } else { value });
        Ok(Self {
            names: arguments
                .some_names()
                .unwrap_or_else(|_| vec![".".to_owned()]),
            bare: arguments.has("b"),
            recursive: arguments.has("s"),
            lower_case: arguments.has("l"),
            group_digits: !arguments.has("-c"),
            attributes: Attributes::parse(arguments.value("a").unwrap_or_default()),
            order: selection::signed_letters(order.unwrap_or_default()),
        })
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut any_found = false;
        let mut any_missing = false;
        for name in &self.names {
            let (top, pattern) = call.split_pattern(name)?;
            if !top.is_dir() {
                return Err(Failure::exit(missing(&top), 1));
            }
            // `.` and `..` match `*`, so an empty directory is no failure, although `/b` hides them.
            let mut found = name::matches_wildcard(pattern, "") && self.attributes.admit(&top);
            for directory in selection::directories(&top, self.recursive) {
                let rows = self.rows(&directory, pattern);
                found |= !rows.is_empty();
                let shown = call.windows_name(&directory);
                if self.bare {
                    for row in rows {
                        let parent = if self.recursive { &shown } else { "" };
                        call.say(self.cased(name::join(parent, &row.name)))?;
                    }
                } else if !rows.is_empty() || !self.recursive {
                    self.print_table(call, &shown, &rows)?;
                }
            }
            any_found |= found;
            any_missing |= !found;
        }
        if any_missing {
            call.complain("File Not Found");
        }
        Ok(i32::from(!any_found))
    }

    fn rows(&self, directory: &Path, pattern: &str) -> Vec<Row> {
        let entries = selection::entries(directory, pattern).into_iter();
        let rows = entries
            .filter(|entry| self.attributes.admit(&entry.path))
            .filter_map(|entry| {
                let metadata = entry
                    .path
                    .metadata()
                    .or_else(|_| entry.path.symlink_metadata())
                    .ok()?;
                let size = (!metadata.is_dir()).then_some(metadata.len());
                Some(Row {
                    name: entry.name,
                    size,
                    modified: metadata.modified().ok()?,
                })
            });
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by(|one, other| {
            let orders = self.order.iter().map(|&(letter, ascends)| {
                if ascends {
                    compare(letter, one, other)
                } else {
                    compare(letter, other, one)
                }
            });
            orders.fold(Ordering::Equal, Ordering::then)
        });
        rows
    }

    fn print_table(
        &self,
        call: &mut Call<'_>,
        directory: &str,
        rows: &[Row],
    ) -> Result<(), Failure> {
        call.say(format_args!("\r\n Directory of {directory}\r\n"))?;
        let zone = jiff::tz::TimeZone::system();
        for row in rows {
            let time = jiff::Timestamp::try_from(row.modified).unwrap_or_default();
            let time = time
                .to_zoned_datetime(zone.clone())
                .strftime("%m/%d/%Y  %I:%M %p");
            let size = row
                .size
                .map_or_else(|| "<DIR>         ".to_owned(), |size| self.digits(size));
            call.say(format_args!(
                "{time}{size:>18} {}",
                self.cased(row.name.clone())
            ))?;
        }
        let sizes = || rows.iter().filter_map(|row| row.size);
        let files = sizes().count();
        call.say(format_args!(
            "{files:16} File(s) {:>14} bytes",
            self.digits(sizes().sum())
        ))?;
        Ok(call.say(format_args!("{:16} Dir(s)", rows.len() - files))?)
    }

    fn cased(&self, name: String) -> String {
        if self.lower_case {
            name.to_lowercase()
        } else {
            name
        }
    }

    fn digits(&self, number: u64) -> String {
        match number {
            1000.. if self.group_digits => {
                format!("{},{:03}", self.digits(number / 1000), number % 1000)
            }
            _ => number.to_string(),
        }
    }
}

fn compare(letter: char, one: &Row, other: &Row) -> Ordering {
    let extension = |row: &Row| name::split_extension(&row.name).1.to_uppercase();
    match letter {
        'd' => one.modified.cmp(&other.modified),
        'e' => extension(one).cmp(&extension(other)),
        'g' => one.size.is_some().cmp(&other.size.is_some()),
        's' => one.size.cmp(&other.size),
        _ => one.name.to_uppercase().cmp(&other.name.to_uppercase()),
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::Scratch;

    #[test]
    fn lists_bare_names() {
        let scratch = Scratch::with("a.h=123 B.c=1 d/x.c e/");
        scratch.age("B.c", 100);
        for (line, code, expected) in [
            ("dir /b", 0, "a.h B.c d e"),
            ("dir /B/L *.C a.h", 0, "b.c a.h"),
            ("dir D /b", 0, "x.c"),
            (r"dir /b d\*.c", 0, "x.c"),
            ("dir /s /b *.c", 0, r"Z:\home\work\B.c Z:\home\work\d\x.c"),
            ("dir /b /ad", 0, "d e"),
            ("dir /b /a:-d /o:s", 0, "B.c a.h"),
            ("dir /b /a-d /od", 0, "B.c a.h"),
            ("dir /b /o", 0, "d e a.h B.c"),
            ("dir /b /oe-n", 0, "e d B.c a.h"),
            ("dir /b e", 0, ""),
            ("dir /b /a-d e", 1, ""),
            ("dir /b *.x", 1, ""),
            (r"dir /b gone\x", 1, ""),
            ("dir /z", 1, ""),
        ] {
            let outcome = scratch.run(line);
            let output = String::from_utf8(outcome.output)
                .unwrap()
                .replace("\r\n", " ");
            assert_eq!((outcome.code, output.trim()), (code, expected), "{line}");
        }
    }

    #[test]
    fn a_plain_listing_has_sizes() {
        let scratch = Scratch::with("d/");
        scratch.write("big", &[0; 12_034]);
        let output = String::from_utf8(scratch.run("dir").output).unwrap();
        for part in [
            r"Directory of Z:\home\work",
            "M            12,034 big",
            "M    <DIR>          d",
        ] {
            assert!(output.contains(part), "{output}");
        }
    }
}
