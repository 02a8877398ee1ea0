//! The file that keeps a compiler's facts between runs. It is also a makefile that sets them.

use std::fmt::Write;
use std::path::PathBuf;

use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::Facts;
use crate::host::Environment;
use crate::host::output::{cache_directory, private_directory, write_whole};

const HEADER: &str = "# nmake probe, format 1\n";
const CHECK: &str = "# check ";

/// A larger file is not one of these.
const MOST_BYTES: u64 = 1 << 16;

/// Where one compiler's file may be.
pub struct Cache {
    name: String,
    directories: Vec<PathBuf>,
}

impl Cache {
    /// The trees in `roots` come before the user's cache.
    pub fn new(identity: &str, roots: &[PathBuf], environment: &Environment) -> Self {
        let local = roots.iter().map(|root| root.join("lib/probe/C/make"));
        let users = cache_directory(environment).map(|cache| cache.join("probe"));
        // Another release may ask other questions.
        let key = [env!("CARGO_PKG_VERSION"), identity].concat();
        Self {
            name: format!("{:032x}.mk", xxh3_128(key.as_bytes())),
            directories: local.chain(users).collect(),
        }
    }

    /// The last is for a user without a home, and is made only if the others do not serve.
    fn paths(&self) -> impl Iterator<Item = PathBuf> {
        let spare = std::iter::once_with(|| private_directory("nmake").ok());
        let spare = spare.flatten().map(|directory| directory.join("probe"));
        let directories = self.directories.iter().cloned().chain(spare);
        directories.map(|directory| directory.join(&self.name))
    }

    /// The first file that is whole, and its facts.
    pub fn load(&self) -> Option<(PathBuf, Facts)> {
        self.paths().find_map(|path| {
            let metadata = path.metadata().ok()?;
            if !metadata.is_file() || metadata.len() > MOST_BYTES {
                return None;
            }
            let facts = decode(&std::fs::read_to_string(&path).ok()?)?;
            Some((path, facts))
        })
    }

    /// Writes the first file that can be written, and gives its path.
    pub fn save(&self, facts: &Facts) -> Option<PathBuf> {
        let text = encode(facts);
        self.paths().find(|path| {
            path.parent()
                .is_some_and(|parent| std::fs::create_dir_all(parent).is_ok())
                && write_whole(path, |out| out.write_all(text.as_bytes())).is_ok()
        })
    }
}

fn encode(facts: &Facts) -> String {
    let mut text = HEADER.to_owned();
    for (name, value) in facts {
        let _ = writeln!(text, "CC.{name} = {value}");
    }
    format!("{text}{CHECK}{:016x}\n", xxh3_64(text.as_bytes()))
}

fn decode(text: &str) -> Option<Facts> {
    let (body, check) = text.rsplit_once(CHECK)?;
    if u64::from_str_radix(check.trim_end(), 16) != Ok(xxh3_64(body.as_bytes())) {
        return None;
    }
    let assignment = |line: &str| {
        let (name, value) = line.strip_prefix("CC.")?.split_once(" = ")?;
        Some((name.to_owned(), value.to_owned()))
    };
    body.strip_prefix(HEADER)?.lines().map(assignment).collect()
}

#[cfg(test)]
mod tests {
    use super::{decode, encode};

    const FIXTURE: &str = include_str!("../../../../tests/fixtures/probe-1");

    #[test]
    fn a_file_of_format_1_opens() {
        let facts = decode(FIXTURE).unwrap();
        assert_eq!(facts["HOSTTYPE"], "linux.i386-64");
        assert_eq!(facts["NATIVE"], "");
        assert_eq!(encode(&facts), FIXTURE);
    }

    #[test]
    fn a_cut_or_changed_file_does_not() {
        for end in 0..FIXTURE.len() - 1 {
            assert_eq!(decode(&FIXTURE[..end]), None, "{end}");
        }
        assert_eq!(decode(&FIXTURE.replace("-fPIC", "-fPIE")), None);
    }
}
