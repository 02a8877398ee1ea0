//! The libraries that a link reads because its objects name them, by `#pragma comment(lib)`.
//!
//! ```text
//! all: util.lib app.exe
//! util.lib: util.obj ; lib /out:$@ util.obj
//! app.exe: main.obj ; link /out:$@ main.obj       needs util.lib only if main.obj says so
//! ```
//!
//! So a link waits for earlier libraries. That wait is *tentative*: a running build can read the
//! objects once they are made, and drop the wait if they name no library that it writes.

use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};

use object::pe::{AnonObjectHeaderBigobj, ImageFileHeader};
use object::read::archive::ArchiveFile;
use object::read::coff::CoffHeader;
use object::{FileKind, ReadCache, ReadRef};
use rustc_hash::FxHashSet;

use super::file_class::FileClass;
use super::{FileId, FileTable};
use crate::host::{arguments, name};

/// What one link may read without naming it.
#[derive(Clone, Debug)]
pub struct DefaultLibraries {
    /// The groups of the steps that write such libraries.
    groups: Vec<FileId>,
    /// The objects and libraries, as the command names them.
    inputs: Vec<String>,
    /// Where the linker looks for them, from the build directory. Its own directory is first.
    search_path: Vec<String>,
}

impl DefaultLibraries {
    pub(super) fn new(groups: Vec<FileId>, inputs: Vec<String>, search_path: Vec<String>) -> Self {
        Self {
            groups,
            inputs,
            search_path,
        }
    }

    pub(super) fn groups(&self) -> &[FileId] {
        &self.groups
    }

    /// Whether the inputs on the disk may lead the linker to a library that the build writes.
    pub fn may_be_built(&self, files: &FileTable) -> bool {
        let mut pending = self.inputs.clone();
        pending.retain(|input| !name::split_extension(input).1.eq_ignore_ascii_case(".res"));
        let mut seen = FxHashSet::default();
        while let Some(input) = pending.pop() {
            let Some(path) = self.find(&input, files) else {
                continue;
            };
            let Some(named) = libraries_named_in(&path) else {
                return true;
            };
            for library in named {
                let group = files.find_resource(name::split_file(&library).1);
                if group.is_some_and(|group| files.history().is_changed(group)) {
                    return true;
                }
                if seen.insert(name::key(&library)) {
                    pending.push(library);
                }
            }
        }
        false
    }

    /// The file that the linker would take, unless that is one of the system's, which are large
    /// and name only each other.
    fn find(&self, written: &str, files: &FileTable) -> Option<PathBuf> {
        for (place, directory) in self.search_path.iter().enumerate() {
            let located = files.locate(directory, written);
            if files.stamp(&located).exists() {
                let is_library = FileClass::of(written) == FileClass::Library;
                if place > 0 && is_library && name::is_rooted(&located) {
                    return None;
                }
                return files.config().files.locate(files.root(), &located).ok();
            }
        }
        None
    }
}

/// The default libraries of an object or archive, or `None` if its format hides them, as that of
/// `/GL` does.
fn libraries_named_in(path: &Path) -> Option<Vec<String>> {
    // To open a pipe could take for ever.
    let metadata = path.metadata().ok().filter(Metadata::is_file)?;
    let mut named = Vec::new();
    if metadata.len() == 0 {
        return Some(named);
    }
    let data = ReadCache::new(File::open(path).ok()?);
    if FileKind::parse(&data).ok()? != FileKind::Archive {
        add_from_object(&data, &mut named)?;
        return Some(named);
    }
    let archive = ArchiveFile::parse(&data).ok()?;
    if archive.is_thin() {
        return None;
    }
    for member in archive.members() {
        let (offset, size) = member.ok()?.file_range();
        add_from_object(data.range(offset, size), &mut named)?;
    }
    Some(named)
}

fn add_from_object<'data>(data: impl ReadRef<'data>, named: &mut Vec<String>) -> Option<()> {
    match FileKind::parse(data).ok()? {
        FileKind::Coff => add_from_sections::<ImageFileHeader>(data, named),
        FileKind::CoffBig => add_from_sections::<AnonObjectHeaderBigobj>(data, named),
        FileKind::CoffImport => Some(()),
        _ => None,
    }
}

/// The section `.drectve` holds options for the linker, as text.
fn add_from_sections<'data, Header: CoffHeader>(
    data: impl ReadRef<'data>,
    named: &mut Vec<String>,
) -> Option<()> {
    let mut offset = 0;
    let header = Header::parse(data, &mut offset).ok()?;
    for section in header.sections(data, offset).ok()?.iter() {
        if section.raw_name() != b".drectve" {
            continue;
        }
        let text = str::from_utf8(section.coff_data(data).ok()?).ok()?;
        for option in arguments::split(&text.replace(['\0', '\u{feff}'], " ")) {
            if let Some((key, library)) = option.split_once(':')
                && key
                    .trim_start_matches(['/', '-'])
                    .eq_ignore_ascii_case("defaultlib")
            {
                if FileClass::of(library) == FileClass::Library {
                    named.push(library.to_owned());
                } else {
                    named.push(format!("{library}.lib"));
                }
            }
        }
    }
    Some(())
}
