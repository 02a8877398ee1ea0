//! The names in an `ar` archive: System V, GNU or BSD.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashSet;

const MAGIC: &[u8; 8] = b"!<arch>\n";
const HEADER_SIZE: usize = 60;
const NAME_FIELD: Range<usize> = 0..16;
const SIZE_FIELD: Range<usize> = 48..58;
const END_OF_HEADER: &[u8] = b"`\n";

/// The names of the members. A damaged archive has none, and nor has a thin one, whose members are
/// still files.
pub fn members(path: &Path) -> FxHashSet<String> {
    let read = || {
        let file = File::open(path).ok()?;
        let length = file.metadata().ok()?.len();
        read_names(BufReader::new(file), length)
    };
    read().unwrap_or_default()
}

fn read_names(mut archive: impl Read + Seek, length: u64) -> Option<FxHashSet<String>> {
    let mut magic = [0; MAGIC.len()];
    archive.read_exact(&mut magic).ok()?;
    if magic != *MAGIC {
        return None;
    }
    let mut left = length.checked_sub(MAGIC.len() as u64)?;
    let mut names = FxHashSet::default();
    // GNU's member `//` has a line for each long name, and a header says `/OFFSET` for it.
    let mut long_names = Vec::new();
    while left > 0 {
        let Header { name, size } = Header::read(&mut archive)?;
        let padding = size % 2;
        left = left
            .checked_sub(HEADER_SIZE as u64 + size)?
            .saturating_sub(padding);
        let mut body = archive.by_ref().take(size);
        if name == "//" {
            long_names.clear();
            body.read_to_end(&mut long_names).ok()?;
        } else if let Some(length) = number_after("#1/", &name) {
            // BSD's long name is the start of the member itself.
            let mut long = Vec::new();
            body.by_ref().take(length).read_to_end(&mut long).ok()?;
            names.insert(
                String::from_utf8_lossy(&long)
                    .trim_end_matches('\0')
                    .to_owned(),
            );
        } else if let Some(offset) = number_after("/", &name) {
            let rest = long_names.get(usize::try_from(offset).ok()?..)?;
            let long = rest.split(|&byte| byte == b'\n').next()?;
            names.insert(
                String::from_utf8_lossy(long)
                    .trim_end_matches('/')
                    .to_owned(),
            );
        } else if !name.starts_with('/') {
            names.insert(name.trim_end_matches('/').to_owned());
        }
        let unread = body.limit() + padding;
        archive.seek_relative(unread.try_into().ok()?).ok()?;
    }
    // BSD's symbol table has a name like a member's.
    names.retain(|name| !name.starts_with("__.SYMDEF"));
    Some(names)
}

struct Header {
    name: String,
    size: u64,
}

impl Header {
    fn read(archive: &mut impl Read) -> Option<Self> {
        let mut bytes = [0; HEADER_SIZE];
        archive.read_exact(&mut bytes).ok()?;
        if !bytes.ends_with(END_OF_HEADER) {
            return None;
        }
        Some(Self {
            name: String::from_utf8_lossy(bytes[NAME_FIELD].trim_ascii_end()).into_owned(),
            size: str::from_utf8(&bytes[SIZE_FIELD])
                .ok()?
                .trim()
                .parse()
                .ok()?,
        })
    }
}

fn number_after(prefix: &str, name: &str) -> Option<u64> {
    name.strip_prefix(prefix)?.parse().ok()
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    fn member(name: &str, body: &str) -> String {
        let padding = "\n".repeat(body.len() % 2);
        format!("{name:<48}{:<10}`\n{body}{padding}", body.len())
    }

    fn names(archive: &str) -> Option<Vec<String>> {
        let mut names: Vec<_> = super::read_names(Cursor::new(archive), archive.len() as u64)?
            .into_iter()
            .collect();
        names.sort();
        Some(names)
    }

    #[test]
    fn long_names_are_found_and_symbol_tables_are_no_members() {
        let gnu = [
            member("/", "symbols"),
            member("//", "first_long_name.o/\nsecond_long_name.o/\n"),
            member("a.o/", "odd"),
            member("/19", "code"),
        ];
        let found = names(&format!("!<arch>\n{}", gnu.concat())).unwrap();
        assert_eq!(found, ["a.o", "second_long_name.o"]);

        let bsd = [
            member("__.SYMDEF", "symbols"),
            member("#1/8", "long.o\0\0code"),
        ];
        assert_eq!(
            names(&format!("!<arch>\n{}", bsd.concat())).unwrap(),
            ["long.o"]
        );
    }

    #[test]
    fn a_thin_or_damaged_archive_has_no_members() {
        let whole = format!("!<arch>\n{}", member("a.o/", "code"));
        assert_eq!(names(&whole).unwrap(), ["a.o"]);
        assert_eq!(names(&whole.replace("arch", "thin")), None);
        assert_eq!(names(&whole[..whole.len() - 1]), None);
        assert_eq!(names(&whole.replace("a.o/", "/999")), None);
    }
}
