//! The sections of an object, each with its length and checksum.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Take, Write};
use std::path::Path;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Manifest, Tables};

/// The version that this release writes, and the highest that it reads.
pub const FORMAT: u32 = 1;

const MAGIC: &str = "# nmake frozen makefile, format ";

/// Ctrl-Z, which ends the header. cmd.exe's `type` stops printing there.
const END_OF_HEADER: u8 = 0x1a;
const HEADER_LIMIT: u64 = 64 << 20;

/// The line that starts the tables, which are read only by the code that wrote them.
pub const WRITER: &str = concat!(
    env!("CARGO_PKG_VERSION"),
    "+",
    env!("NMAKE_READER_HASH"),
    "\n"
);

/// Why an object, or a part of it, cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("it is not a frozen makefile")]
    Foreign,
    #[error("it has format {0}, and this nmake reads up to {FORMAT}")]
    Newer(u32),
    #[error("it is truncated")]
    Truncated,
    #[error("its {0} section is damaged")]
    Damaged(&'static str),
    #[error("its tables were written by another build of nmake")]
    OtherWriter,
    #[error("it cannot be read: {0}")]
    Unreadable(String),
}

impl From<io::Error> for Flaw {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Truncated,
            _ => Self::Unreadable(error.to_string()),
        }
    }
}

impl Flaw {
    /// Whether the file is a broken object of ours, so that replacing it loses nothing.
    pub fn is_repairable(&self) -> bool {
        matches!(self, Self::Truncated | Self::Damaged(_) | Self::OtherWriter)
    }
}

/// Whether the file starts as an object does. A pipe is not looked into, since that would use it up.
pub fn is_object(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
        && start == MAGIC.as_bytes()
}

/// Whether the bytes start as an object does.
pub fn starts_as_object(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC.as_bytes())
}

/// An open object. It stays whole even if another run replaces the file.
#[derive(Debug)]
pub struct Object<Source = File> {
    source: BufReader<Source>,
    size: u64,
    pub manifest: Manifest,
    /// Where the text section starts.
    text: u64,
}

impl Object {
    pub fn open(path: &Path) -> Result<Self, Flaw> {
        Self::from_source(File::open(path)?)
    }
}

impl<Source: Read + Seek> Object<Source> {
    /// Reads the header and the manifest.
    pub fn from_source(mut source: Source) -> Result<Self, Flaw> {
        let size = source.seek(SeekFrom::End(0))?;
        source.rewind()?;
        let mut source = BufReader::new(source);
        let mut line = Vec::new();
        source
            .by_ref()
            .take(MAGIC.len() as u64 + 12)
            .read_until(b'\n', &mut line)?;
        let Some(version) = line.strip_prefix(MAGIC.as_bytes()) else {
            return Err(if MAGIC.as_bytes().starts_with(&line) {
                Flaw::Truncated
            } else {
                Flaw::Foreign
            });
        };
        match String::from_utf8_lossy(version).trim().parse() {
            Ok(1..=FORMAT) => {}
            Ok(newer @ 2..) => return Err(Flaw::Newer(newer)),
            _ => return Err(Flaw::Damaged("header")),
        }
        source
            .by_ref()
            .take(HEADER_LIMIT)
            .skip_until(END_OF_HEADER)?;
        let mut object = Self {
            source,
            size,
            manifest: Manifest::default(),
            text: 0,
        };
        let manifest = object.section("manifest")?;
        object.manifest =
            serde_json::from_slice(&manifest).map_err(|_| Flaw::Damaged("manifest"))?;
        object.text = object.source.stream_position()?;
        Ok(object)
    }

    /// The length and checksum of the section that starts here.
    fn section_head(&mut self) -> Result<(u64, u64), Flaw> {
        let mut number = || {
            let mut bytes = [0; 8];
            self.source
                .read_exact(&mut bytes)
                .map(|()| u64::from_le_bytes(bytes))
        };
        let length = number()?;
        let checksum = number()?;
        if length > self.size.saturating_sub(self.source.stream_position()?) {
            return Err(Flaw::Truncated);
        }
        Ok((length, checksum))
    }

    fn section(&mut self, name: &'static str) -> Result<Vec<u8>, Flaw> {
        let (length, checksum) = self.section_head()?;
        let mut bytes = vec![0; usize::try_from(length).map_err(|_| Flaw::Damaged(name))?];
        self.source.read_exact(&mut bytes)?;
        if xxh3_64(&bytes) == checksum {
            Ok(bytes)
        } else {
            Err(Flaw::Damaged(name))
        }
    }

    /// The bytes of each of the manifest's files.
    pub fn texts(&mut self) -> Result<Vec<Vec<u8>>, Flaw> {
        self.source.seek(SeekFrom::Start(self.text))?;
        let all = self.section("text")?;
        let mut rest = &all[..];
        let mut next = |size| {
            rest.split_off(..size)
                .map(<[u8]>::to_vec)
                .ok_or(Flaw::Damaged("text"))
        };
        self.manifest
            .files
            .iter()
            .map(|file| next(file.size))
            .collect()
    }

    fn skip_to_tables(&mut self) -> Result<(), Flaw> {
        self.source.seek(SeekFrom::Start(self.text))?;
        let (length, _) = self.section_head()?;
        Ok(self.source.seek_relative(length.cast_signed())?)
    }

    /// The tables of a dialect that encodes its own.
    pub fn own_tables(&mut self) -> Result<Vec<u8>, Flaw> {
        self.skip_to_tables()?;
        let mut bytes = self.section("tables")?;
        if !bytes.starts_with(WRITER.as_bytes()) {
            return Err(Flaw::OtherWriter);
        }
        bytes.drain(..WRITER.len());
        Ok(bytes)
    }

    /// The tables. The caller must still check that their ids are sound.
    pub(super) fn tables<'a>(&mut self) -> Result<Tables<'a>, Flaw> {
        self.skip_to_tables()?;
        let (length, checksum) = self.section_head()?;
        // The section is summed on its way into the tables, so that it is never held twice.
        let mut input = Summed {
            source: &mut self.source,
            sum: Xxh3::new(),
        }
        .take(length);
        let tables = read_tables(&mut input);
        io::copy(&mut input, &mut io::sink())?;
        if input.get_ref().sum.digest() == checksum {
            tables
        } else {
            Err(Flaw::Damaged("tables"))
        }
    }
}

fn read_tables<'a>(input: &mut Take<impl Read>) -> Result<Tables<'a>, Flaw> {
    let mut writer = [0; WRITER.len()];
    if input.read_exact(&mut writer).is_err() || writer != WRITER.as_bytes() {
        return Err(Flaw::OtherWriter);
    }
    Tables::decode(input).ok_or(Flaw::Damaged("tables"))
}

/// Keeps the checksum of what is read through it.
struct Summed<Source> {
    source: Source,
    sum: Xxh3,
}

impl<Source: Read> Read for Summed<Source> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.sum.update(&buffer[..count]);
        Ok(count)
    }
}

/// Writes an object. `texts` are the bytes of the manifest's files.
pub fn write(
    out: &mut dyn Write,
    header: &str,
    manifest: &Manifest,
    texts: &[&[u8]],
    tables: &[u8],
) -> io::Result<()> {
    writeln!(out, "{MAGIC}{FORMAT}")?;
    out.write_all(header.replace(char::from(END_OF_HEADER), "").as_bytes())?;
    out.write_all(&[END_OF_HEADER])?;
    write_section(out, &[&serde_json::to_vec(manifest)?])?;
    write_section(out, texts)?;
    write_section(out, &[WRITER.as_bytes(), tables])
}

/// Writes the parts as one section: its length, its checksum, and then their bytes.
pub fn write_section(out: &mut dyn Write, parts: &[&[u8]]) -> io::Result<()> {
    let mut checksum = Xxh3::new();
    for part in parts {
        checksum.update(part);
    }
    out.write_all(
        &parts
            .iter()
            .map(|part| part.len() as u64)
            .sum::<u64>()
            .to_le_bytes(),
    )?;
    out.write_all(&checksum.digest().to_le_bytes())?;
    parts.iter().try_for_each(|part| out.write_all(part))
}
