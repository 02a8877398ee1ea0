//! What had a name before a command changed it, kept so that the change can be undone.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub struct Backup(Content);

#[derive(Debug)]
enum Content {
    Missing,
    Directory(Permissions),
    Link(PathBuf),
    File(Vec<u8>, Box<Metadata>),
}

impl Backup {
    /// `None` if a file is there that cannot be read, or is larger than `most_bytes`.
    pub fn take(path: &Path, most_bytes: usize) -> Option<Self> {
        let Ok(metadata) = path.symlink_metadata() else {
            return Some(Self(Content::Missing));
        };
        let content = if metadata.is_dir() {
            Content::Directory(metadata.permissions())
        } else if metadata.is_symlink() {
            Content::Link(path.read_link().ok()?)
        } else if metadata.is_file() && metadata.len() <= most_bytes as u64 {
            Content::File(fs::read(path).ok()?, Box::new(metadata))
        } else {
            return None;
        };
        Some(Self(content))
    }

    /// How many bytes of content it holds.
    pub fn size(&self) -> usize {
        match &self.0 {
            Content::File(bytes, _) => bytes.len(),
            _ => 0,
        }
    }

    pub fn is_of_nothing(&self) -> bool {
        matches!(self.0, Content::Missing)
    }

    /// Puts it back, a file with its time and permissions. A new directory stays if it is not empty.
    pub fn restore(&self, path: &Path) -> io::Result<()> {
        let now = path.symlink_metadata().ok();
        if let (Content::File(bytes, old), Some(now)) = (&self.0, &now)
            && is_same_file(old, now)
            && let Ok(file) = File::options().write(true).open(path)
        {
            // Other names and open descriptors of a file that was changed in place stay good.
            return fill(file, bytes, old);
        }
        match now {
            Some(now) if now.is_dir() && matches!(self.0, Content::Directory(_)) => {}
            Some(now) if now.is_dir() => drop(fs::remove_dir(path)),
            Some(_) => fs::remove_file(path)?,
            None => {}
        }
        if !self.is_of_nothing()
            && let Some(parent) = path.parent()
        {
            fs::create_dir_all(parent)?;
        }
        match &self.0 {
            Content::Missing => Ok(()),
            Content::Directory(permissions) => {
                fs::create_dir_all(path)?;
                // Only its owner may set these.
                let _ = fs::set_permissions(path, permissions.clone());
                Ok(())
            }
            Content::Link(target) => link(target, path),
            Content::File(bytes, old) => fill(File::create_new(path)?, bytes, old),
        }
    }
}

/// Renames a target to `NAME.invalid`, so that the next build makes it and yet nothing is lost.
pub fn set_aside(target: &Path) -> io::Result<()> {
    let mut aside = target.as_os_str().to_owned();
    aside.push(".invalid");
    fs::rename(target, aside)
}

fn fill(mut file: File, bytes: &[u8], old: &Metadata) -> io::Result<()> {
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    // Only its owner may set these, and the content matters more.
    let _ = file.set_permissions(old.permissions());
    let _ = file.set_modified(old.modified()?);
    Ok(())
}

#[cfg(unix)]
fn is_same_file(old: &Metadata, now: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    // A freed number is soon given to another file, which may have a second name by now.
    let identity = |it: &Metadata| (it.dev(), it.ino(), it.nlink());
    now.is_file() && identity(old) == identity(now)
}

#[cfg(not(unix))]
fn is_same_file(_: &Metadata, _: &Metadata) -> bool {
    false
}

#[cfg(unix)]
fn link(target: &Path, path: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, path)
}

#[cfg(not(unix))]
fn link(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_file_comes_back_with_its_time() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("log");
        fs::write(&path, "one").unwrap();
        let time = path.metadata().unwrap().modified().unwrap();
        assert!(Backup::take(&path, 2).is_none());
        let backup = Backup::take(&path, 3).unwrap();

        fs::write(&path, "one two").unwrap();
        backup.restore(&path).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"one");
        fs::remove_file(&path).unwrap();
        backup.restore(&path).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"one");
        assert_eq!(path.metadata().unwrap().modified().unwrap(), time);
    }

    #[test]
    fn a_private_directory_comes_back_private() {
        use std::os::unix::fs::PermissionsExt;
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("keys");
        fs::create_dir(&path).unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o700)).unwrap();
        let backup = Backup::take(&path, 0).unwrap();

        fs::remove_dir(&path).unwrap();
        backup.restore(&path).unwrap();
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o700);
    }

    #[test]
    fn a_link_that_has_taken_a_files_place_is_not_written_through() {
        let directory = tempfile::tempdir().unwrap();
        let (path, source) = (directory.path().join("a"), directory.path().join("b"));
        fs::write(&path, "old").unwrap();
        fs::write(&source, "source").unwrap();
        let backup = Backup::take(&path, 10).unwrap();
        for make_link in [link, |from: &Path, to: &Path| fs::hard_link(from, to)] {
            fs::remove_file(&path).unwrap();
            make_link(&source, &path).unwrap();
            backup.restore(&path).unwrap();
            assert_eq!(fs::read(&path).unwrap(), b"old");
            assert_eq!(fs::read(&source).unwrap(), b"source");
        }
    }
}
