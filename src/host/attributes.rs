//! The read-only attribute of Windows, and links, on any host.

use std::fs;
use std::io;
use std::path::Path;

/// Whether `path` is a file that nobody may write. On Windows the attribute does not protect a
/// directory, and a link is not its target.
pub fn is_read_only(path: &Path) -> bool {
    path.symlink_metadata()
        .is_ok_and(|data| data.is_file() && data.permissions().readonly())
}

/// Takes write permission from everybody, or gives it back to the owner.
pub fn set_read_only(path: &Path, read_only: bool) -> io::Result<()> {
    let mut permissions = path.metadata()?.permissions();
    if permissions.readonly() == read_only {
        return Ok(());
    }
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let mode = permissions.mode();
        permissions.set_mode(if read_only {
            mode & !0o222
        } else {
            mode | 0o200
        });
    }
    #[cfg(not(unix))]
    permissions.set_readonly(read_only);
    fs::set_permissions(path, permissions)
}

/// Removes a file even if it is read-only, or a link without touching what it points to.
pub fn remove_file_or_link(path: &Path) -> io::Result<()> {
    if cfg!(windows) {
        if path.is_dir() {
            return fs::remove_dir(path);
        }
        if is_read_only(path) {
            set_read_only(path, false)?;
        }
    }
    fs::remove_file(path)
}

/// Makes a symbolic link. Only Windows must know whether it leads to a directory.
pub fn make_link(target: &Path, link: &Path, is_directory: bool) -> io::Result<()> {
    #[cfg(unix)]
    {
        let _ = is_directory;
        std::os::unix::fs::symlink(target, link)
    }
    #[cfg(windows)]
    if is_directory {
        std::os::windows::fs::symlink_dir(target, link)
    } else {
        std::os::windows::fs::symlink_file(target, link)
    }
}

/// Whether two paths lead to one file that exists, also if they are hard links to it.
pub fn same_file(first: &Path, second: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        path.metadata().map(|data| (data.dev(), data.ino()))
    };
    #[cfg(windows)]
    let identity = Path::canonicalize;
    matches!((identity(first), identity(second)), (Ok(one), Ok(other)) if one == other)
}

/// Makes a symbolic link to a directory. Returns false on a host where that takes a privilege.
#[cfg(test)]
pub fn link_directory(target: &Path, link: &Path) -> bool {
    make_link(target, link, true).is_ok()
}
