//! Lists and copies trees, without following links.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use super::sandbox;

/// How many links are followed in one path, as on Linux.
const MOST_LINKS: u32 = 40;

/// Enough about an entry to tell whether a build touched it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    Directory,
    File { modified: SystemTime, size: u64 },
    Link(PathBuf),
}

/// Entries by their names from the top. A directory comes before what it holds.
pub type Listing = BTreeMap<PathBuf, Entry>;

fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// Lists `top`. Pipes, sockets and devices are left out.
pub fn list(top: &Path) -> io::Result<Listing> {
    let mut listing = Listing::new();
    let mut pending = vec![PathBuf::new()];
    while let Some(directory) = pending.pop() {
        let path = top.join(&directory);
        for entry in path.read_dir().map_err(naming(&path))? {
            let entry = entry?;
            let name = directory.join(entry.file_name());
            let Some(found) = describe(&entry.path(), &entry.metadata()?)? else {
                continue;
            };
            if found == Entry::Directory {
                pending.push(name.clone());
            }
            listing.insert(name, found);
        }
    }
    Ok(listing)
}

/// What [`list`] would say of this path.
pub fn entry(path: &Path) -> io::Result<Option<Entry>> {
    describe(path, &path.symlink_metadata().map_err(naming(path))?)
}

fn describe(path: &Path, data: &fs::Metadata) -> io::Result<Option<Entry>> {
    Ok(if data.is_dir() {
        Some(Entry::Directory)
    } else if data.is_symlink() {
        Some(Entry::Link(path.read_link()?))
    } else if data.is_file() {
        Some(Entry::File {
            modified: data.modified()?,
            size: data.len(),
        })
    } else {
        None
    })
}

/// Copies the listed entries, with the listed times. A link within the tree stays within the copy,
/// and one that leads out still leads to the same place.
pub fn copy(listing: &Listing, from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    let is_copied = |name: &Path| {
        name.iter()
            .next()
            .is_none_or(|top| listing.contains_key(Path::new(top)))
    };
    for (name, entry) in listing {
        let source = from.join(name);
        let copy = to.join(name);
        match entry {
            Entry::Directory => fs::create_dir(&copy),
            Entry::File { modified, .. } => fs::copy(&source, &copy)
                .and_then(|_| fs::File::open(&copy)?.set_modified(*modified)),
            Entry::Link(_) => {
                let real = resolve(&source);
                match real.strip_prefix(from) {
                    Ok(inside) if is_copied(inside) || !real.exists() => {
                        sandbox::link(&to.join(inside), &copy)
                    }
                    _ => sandbox::link(&real, &copy),
                }
            }
        }
        .map_err(naming(&source))?;
    }
    Ok(())
}

/// Removes a tree, if there is one, even where a build has made a directory read-only.
pub fn remove(top: &Path) -> io::Result<()> {
    match fs::remove_dir_all(top) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            let mut pending = vec![top.to_owned()];
            while let Some(directory) = pending.pop() {
                sandbox::open_up(&directory)?;
                for entry in directory.read_dir()?.flatten() {
                    if entry.file_type()?.is_dir() {
                        pending.push(entry.path());
                    }
                }
            }
            fs::remove_dir_all(top)
        }
        other => other,
    }
}

/// An absolute path without its `..` parts. Links are not followed.
pub fn normalize(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}

/// The relative path from one normalized path to another.
pub fn way(from: &Path, to: &Path) -> PathBuf {
    let shared = from.iter().zip(to).take_while(|(one, other)| one == other);
    let shared = shared.count();
    let up = from.iter().skip(shared).map(|_| "..".as_ref());
    let way: PathBuf = up.chain(to.iter().skip(shared)).collect();
    if way.as_os_str().is_empty() {
        ".".into()
    } else {
        way
    }
}

/// Where an absolute path leads through links, even if its end does not exist.
pub fn resolve(path: &Path) -> PathBuf {
    fn follow(path: &Path, links_left: &mut u32) -> PathBuf {
        let mut real = PathBuf::new();
        for part in path.components() {
            if part == Component::ParentDir {
                real.pop();
                continue;
            }
            real.push(part);
            if *links_left > 0
                && let Ok(target) = real.read_link()
            {
                *links_left -= 1;
                real.pop();
                real = follow(&real.join(target), links_left);
            }
        }
        real
    }
    let mut links_left = MOST_LINKS;
    follow(path, &mut links_left)
}
