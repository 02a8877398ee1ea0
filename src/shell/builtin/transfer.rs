//! Writes files whole or not at all, and works out their new names.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use crate::host::{attributes, name, raw_name};

/// Copies a file with its modification time, which decides what a later make rebuilds, and with
/// its permission to run. The copy is not read-only.
pub(super) fn copy_file(source: &Path, target: &Path) -> io::Result<()> {
    let mut input = File::open(source)?;
    let metadata = input.metadata()?;
    replace(target, |output| {
        io::copy(&mut input, output)?;
        if metadata.is_file() && output.metadata()?.is_file() {
            output.set_modified(metadata.modified()?)?;
            output.set_permissions(metadata.permissions())?;
        }
        Ok(())
    })?;
    attributes::set_read_only(target, false)
}

/// Gives a file new content. One that exists keeps its permissions.
pub(super) fn write_file(target: &Path, bytes: &[u8]) -> io::Result<()> {
    replace(target, |output| {
        if let Some(old) = target.metadata().ok().filter(std::fs::Metadata::is_file) {
            output.set_permissions(old.permissions())?;
        }
        output.write_all(bytes)
    })
}

fn replace(target: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let target = target.canonicalize().unwrap_or_else(|_| target.to_owned());
    if attributes::is_read_only(&target) {
        return Err(ErrorKind::PermissionDenied.into());
    }
    if target.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        // A device of the host must be written to, never replaced.
        return fill(&mut File::options().write(true).open(&target)?);
    }
    let directory = target.parent().ok_or(ErrorKind::NotFound)?;
    let mut draft = tempfile::Builder::new().make_in(directory, |path| File::create_new(path))?;
    fill(draft.as_file_mut())?;
    // Closed first, so that the file can be run the moment it has its name.
    Ok(draft.into_temp_path().persist(&target)?)
}

/// The name that `file` gets from a destination such as `*.bak`.
pub(super) fn apply_mask(file: &str, mask: &str) -> String {
    let mut rest = file;
    let mut result = String::new();
    let mut mask = mask.chars().peekable();
    while let Some(wanted) = mask.next() {
        let next = rest.chars().next().filter(|character| *character != '.');
        let taken = match wanted {
            '*' => {
                let stop = mask.next_if(|character| !matches!(character, '*' | '?'));
                let end = stop.and_then(|stop| Some((rest.rfind(stop)?, stop.len_utf8())));
                let (end, width) = end.unwrap_or((rest.len(), 0));
                result.push_str(&rest[..end]);
                result.extend(stop);
                end + width
            }
            '.' => {
                result.push('.');
                rest.find('.').map_or(rest.len(), |dot| dot + 1)
            }
            _ => {
                result.extend(if wanted == '?' { next } else { Some(wanted) });
                next.map_or(0, char::len_utf8)
            }
        };
        rest = &rest[taken..];
    }
    result.trim_end_matches(['.', ' ']).to_owned()
}

/// `destination`, with the wildcards of its last part filled in from `file`.
pub(super) fn masked_name(file: &str, destination: &str) -> String {
    let (directory, mask) = name::split_file(destination);
    [directory, &apply_mask(file, mask)].concat()
}

/// The last part of a path, as a Windows name.
pub(super) fn file_name(path: &Path) -> String {
    raw_name::of_entry(path.file_name().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::apply_mask;

    #[test]
    fn masks_keep_parts_of_the_old_name() {
        for (file, mask, expected) in [
            ("a.tar.gz", "*.bak", "a.tar.bak"),
            ("readme", "*.txt", "readme.txt"),
            ("readme", "*.*", "readme"),
            ("a.txt", "*.", "a"),
            ("a.txt", "b.*", "b.txt"),
            ("old1.c", "new?.*", "new1.c"),
            ("ab.c", "????.h", "ab.h"),
            ("é.c", "*?.in", "é.c.in"),
            ("a.c", "out.dll*", "out.dll"),
            ("a.c", "plain.name.x", "plain.name.x"),
        ] {
            assert_eq!(apply_mask(file, mask), expected, "{file} {mask}");
        }
    }
}
