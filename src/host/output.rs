//! Writes a file whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::Environment;

/// Whether writing to `path` loses nothing of the user's: there is no file with content, or
/// `is_ours` accepts its first `length` bytes. A file that cannot be read is the user's.
pub fn is_replaceable(path: &Path, length: u64, is_ours: impl FnOnce(&[u8]) -> bool) -> bool {
    let has_content = path
        .metadata()
        .is_ok_and(|found| found.is_file() && found.len() > 0);
    if !has_content {
        return true;
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(length).read_to_end(&mut start));
    read.is_ok() && is_ours(&start)
}

/// Lets `write` fill a temporary file beside `path`, and then gives it that name.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // A device or pipe must not be replaced.
    if path
        .metadata()
        .is_ok_and(|found| !found.is_file() && !found.is_dir())
    {
        return fill(&File::options().write(true).open(path)?, write);
    }
    let directory = path.parent().unwrap_or(Path::new("."));
    // Created by hand so that the user's umask, not a private mode, decides who may read it.
    let temporary = tempfile::Builder::new()
        .prefix(".nmake-")
        .make_in(directory, |path| File::create_new(path))?;
    let _cleanup = super::interrupt::Cleanup::removing(temporary.path().to_owned());
    fill(temporary.as_file(), write)?;
    temporary.persist(path)?;
    Ok(())
}

fn fill(file: &File, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut buffered = BufWriter::with_capacity(1 << 16, file);
    write(&mut buffered)?;
    buffered.flush()?;
    // A network file system may report a full disk only on closing, which `File` ignores.
    #[cfg(unix)]
    {
        let copy = std::os::fd::IntoRawFd::into_raw_fd(file.try_clone()?);
        // SAFETY: nothing else owns the descriptor.
        if unsafe { libc::close(copy) } != 0 {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}

/// Our directory in the user's cache. It may not exist yet.
pub fn cache_directory(environment: &Environment) -> Option<PathBuf> {
    let absolute = |name| {
        environment
            .get(name)
            .map(PathBuf::from)
            .filter(|path| path.is_absolute())
    };
    let caches = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    Some(caches.join("nmake"))
}

/// A directory for temporary files that lasts, and that no other user can have filled.
#[cfg(unix)]
pub fn private_directory(name: &str) -> io::Result<PathBuf> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};

    let user = rustix::process::geteuid().as_raw();
    let path = std::env::temp_dir().join(format!("{name}-{user}"));
    std::fs::DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&path)?;
    let found = path.symlink_metadata()?;
    if !found.is_dir() || found.uid() != user || found.mode() & 0o022 != 0 {
        return Err(io::Error::other(format!(
            "others can write to '{}'",
            path.display()
        )));
    }
    Ok(path)
}

/// On Windows, each user has a temporary directory of their own.
#[cfg(not(unix))]
pub fn private_directory(name: &str) -> io::Result<PathBuf> {
    let path = std::env::temp_dir().join(name);
    std::fs::create_dir_all(&path)?;
    Ok(path)
}

/// If the file starts with `#!`, lets those who may read it run it.
#[cfg_attr(
    not(unix),
    expect(clippy::unnecessary_wraps, reason = "it can fail on Unix")
)]
pub fn make_script_executable(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    if path.is_file() {
        use std::os::unix::fs::PermissionsExt;

        let mut file = File::open(path)?;
        let mut start = [0; 2];
        if file.read_exact(&mut start).is_ok() && start == *b"#!" {
            let mode = file.metadata()?.permissions().mode();
            file.set_permissions(PermissionsExt::from_mode(mode | (mode & 0o444) >> 2))?;
        }
    }
    #[cfg(not(unix))]
    let _ = path;
    Ok(())
}
