//! Finds the programs and libraries that a compile reads, which only its sources can tell.
//!
//! ```text
//! server.dll: ; link /dll ...
//! client.obj: ; cl /c client.cpp      waits if this, or a header of it, has #import "server.dll"
//! ```
//!
//! To wait for every earlier link would leave one directory of a project to build at a time.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file_class::FileClass;
use super::recorder::PROGRAMS;
use super::{FileId, FileTable, directives, embedding};
use crate::host::name;

/// What the compiles with one include path have reached. They share it, so that each header is
/// visited once: a compile may then wait for what only an earlier one imports.
#[derive(Debug, Default)]
struct Reach {
    seen: FxHashSet<FileId>,
    /// The names that have been looked for along the include path.
    searched: FxHashSet<String>,
    /// The groups of the binaries that those files name.
    imported: Vec<FileId>,
}

#[derive(Debug, Default)]
pub struct Imports {
    by_include_path: FxHashMap<Vec<String>, Reach>,
    /// The names in each file's directives, if the file can be read ahead of the build.
    /// [`PROGRAMS`] stands for one that a macro gives.
    names: FxHashMap<FileId, Option<Rc<[String]>>>,
}

impl Imports {
    /// The groups of the binaries that `sources` may read, or `None` if one is yet to be written.
    /// The directories of `include_path` are named from the build directory.
    pub fn of(
        &mut self,
        sources: &[FileId],
        include_path: &[String],
        files: &mut FileTable,
    ) -> Option<&[FileId]> {
        let Self {
            by_include_path,
            names,
        } = self;
        let mut names_in = |file: FileId, files: &FileTable| {
            names
                .entry(file)
                .or_insert_with(|| read_names(file, files))
                .clone()
        };
        for &source in sources {
            let history = files.history();
            let may_appear = history.is_changed(source) || history.has_unlisted_writes();
            if may_appear && names_in(source, files).is_none() {
                return None;
            }
        }
        let reach = by_include_path.entry(include_path.to_vec()).or_default();
        let mut pending = sources.to_vec();
        while let Some(file) = pending.pop() {
            if !reach.seen.insert(file) {
                continue;
            }
            let beside = name::split_file(files.name(file)).0.to_owned();
            for named in names_in(file, files).as_deref().unwrap_or_default() {
                let plain = name::split_file(named).1;
                let is_binary = !FileClass::of(plain).is_includable();
                if is_binary || plain == PROGRAMS || files.find_resource(plain).is_some() {
                    let group = files.resource(plain);
                    if !reach.imported.contains(&group) {
                        reach.imported.push(group);
                    }
                    continue;
                }
                pending.extend(existing(&beside, named, files));
                if reach.searched.insert(named.clone()) {
                    for directory in include_path {
                        pending.extend(existing(directory, named, files));
                    }
                }
            }
        }
        Some(&reach.imported)
    }
}

fn existing(directory: &str, written: &str, files: &mut FileTable) -> Option<FileId> {
    let located = files.locate(if directory.is_empty() { "." } else { directory }, written);
    if files.stamp(&located).exists() {
        Some(files.located(&located))
    } else {
        None
    }
}

fn read_names(file: FileId, files: &FileTable) -> Option<Rc<[String]>> {
    let extension = name::fold_case(name::split_extension(files.name(file)).1);
    let is_resource_script = matches!(&*extension, ".rc" | ".rc2" | ".dlg");
    let text = files.settled_text(file)?;
    let found = directives::find(&text, is_resource_script).into_iter();
    let mut names: Vec<_> = found.map(|directive| directive.name).collect();
    for embedded in embedding::find(&text, is_resource_script) {
        names.push(match embedded {
            embedding::Name::Written(name) => name,
            embedding::Name::FromMacro => PROGRAMS,
        });
    }
    Some(names.into_iter().map(str::to_owned).collect())
}
