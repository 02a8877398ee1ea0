//! What a build in a scratch copy needs from the system: links, wrappers and a write barrier.

use std::io;
use std::path::{Path, PathBuf};

/// Makes a symbolic link.
pub fn link(target: &Path, link: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, link);
    #[cfg(windows)]
    return std::os::windows::fs::symlink_file(target, link);
}

/// Writes a script that can be run.
pub fn write_script(path: &Path, text: &str) -> io::Result<()> {
    std::fs::write(path, text)?;
    open_up(path)
}

/// Lets the owner of a file or directory do anything with it.
pub fn open_up(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755));
    #[cfg(not(unix))]
    path.metadata().map(drop)
}

/// When the file was last written, even if its own time was then set back. `None` if that is unknown.
pub fn change_time(path: &Path) -> Option<(i64, i64)> {
    let data = path.symlink_metadata().ok();
    #[cfg(unix)]
    return data.map(|data| {
        use std::os::unix::fs::MetadataExt;
        (data.ctime(), data.ctime_nsec())
    });
    #[cfg(not(unix))]
    data.and(None)
}

/// Takes from this thread and its children the right to write in `protected`, except in `open`.
/// Says whether the system enforces that.
#[cfg(target_os = "linux")]
pub fn protect(protected: &[PathBuf], open: &Path) -> bool {
    use landlock::{
        ABI, AccessFs, CompatLevel, Compatible, Ruleset, RulesetAttr, RulesetCreatedAttr,
        RulesetStatus, path_beneath_rules,
    };

    // Landlock only grants, so everything beside the way to a protected path is granted.
    let mut granted = vec![open.to_owned()];
    let mut pending = vec![PathBuf::from("/")];
    while let Some(path) = pending.pop() {
        if path.is_symlink() || protected.contains(&path) {
            continue;
        }
        if protected.iter().any(|inner| inner.starts_with(&path)) {
            pending.extend(
                path.read_dir()
                    .into_iter()
                    .flatten()
                    .flatten()
                    .map(|entry| entry.path()),
            );
        } else {
            granted.push(path);
        }
    }
    let writes = AccessFs::from_write(ABI::V3);
    let status = Ruleset::default()
        // The first version (Linux 5.13 to 5.18) cannot grant this, and so would refuse every move
        // between directories. There, no barrier is raised.
        .set_compatibility(CompatLevel::HardRequirement)
        .handle_access(AccessFs::Refer)
        .and_then(|rules| {
            rules
                .set_compatibility(CompatLevel::BestEffort)
                .handle_access(writes)
        })
        .and_then(Ruleset::create)
        .and_then(|rules| rules.add_rules(path_beneath_rules(granted, writes)))
        .and_then(landlock::RulesetCreated::restrict_self);
    status.is_ok_and(|status| status.ruleset == RulesetStatus::FullyEnforced)
}

/// This system has no write barrier.
#[cfg(not(target_os = "linux"))]
pub fn protect(_protected: &[PathBuf], _open: &Path) -> bool {
    false
}
