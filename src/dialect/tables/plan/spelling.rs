//! The one spelling that a translation uses for each file: the disk's, or else the first written.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Planner;
use super::patterns::split_stem;
use crate::access::FileId;
use crate::host::{Listing, name};
use crate::shell::print::Host;

#[derive(Default)]
pub struct Spellings {
    by_file: Vec<Option<String>>,
    /// Whether the build makes the file, or something in it.
    is_made: Vec<bool>,
    listings: FxHashMap<Option<FileId>, Arc<Listing>>,
    /// For outputs that a tool names after a source, that source.
    implied: FxHashMap<FileId, FileId>,
}

impl Planner<'_> {
    /// Spells everything that the build writes, so that commands can agree with the graph.
    pub(super) fn spell_outputs(&mut self) -> Spellings {
        let mut spellings = Spellings::default();
        let mut made = Vec::new();
        for task in &self.tasks {
            let Some(work) = task.work() else { continue };
            made.extend((!task.is_nameless()).then_some(task.file));
            made.extend(
                work.effects.accesses.writes.iter().chain(&work.effects.accesses.made_directories),
            );
            spellings.implied.extend(work.effects.implied.iter().copied());
        }
        for file in made {
            let mut next = Some(file).filter(|&file| !self.file_table.is_resource(file));
            while let Some(file) = next {
                spellings.is_made.resize(self.file_table.count(), false);
                if std::mem::replace(&mut spellings.is_made[file.index()], true) {
                    break;
                }
                self.spell(&mut spellings, file);
                next = self.file_table.parent(file);
            }
        }
        spellings
    }

    /// The file's name from the build directory.
    pub(super) fn spell<'a>(&mut self, spellings: &'a mut Spellings, file: FileId) -> &'a str {
        if spellings.by_file.get(file.index()).is_none_or(Option::is_none) {
            let spelled = self.find_spelling(spellings, file);
            spellings.by_file.resize(self.file_table.count(), None);
            spellings.by_file[file.index()] = Some(spelled);
        }
        spellings.by_file[file.index()].as_deref().unwrap_or_default()
    }

    fn find_spelling(&mut self, spellings: &mut Spellings, file: FileId) -> String {
        let written = self.file_table.name(file).to_owned();
        if name::is_rooted(&written) {
            let shell = self.request.shell;
            let path = shell.config.files.locate(&shell.directory, &written).ok();
            let path = path.filter(|_| self.request.host == Host::Posix);
            return path.map_or(written, |path| path.to_string_lossy().into_owned());
        }
        let parent = self.file_table.parent(file);
        let mut spelled = String::with_capacity(written.len());
        if let Some(parent) = parent {
            spelled.extend([self.spell(spellings, parent), "/"]);
        }
        let leaf = written.rsplit('/').next().unwrap_or(&written);
        let listing = spellings.listings.entry(parent).or_insert_with(|| {
            let shell = self.request.shell;
            shell.config.files.listing(&shell.directory.join(&spelled)).unwrap_or_default()
        });
        match listing.find(leaf) {
            // Of two files that differ only in case, a direct run takes the one that was written.
            Some(found)
                if found == leaf
                    || !self.request.shell.directory.join(&spelled).join(leaf).exists() =>
            {
                spelled.push_str(found);
            }
            None if spellings.implied.contains_key(&file) => {
                let source = spellings.implied[&file];
                spelled.push_str(split_stem(self.spell(spellings, source)).1);
                spelled.push_str(&name::fold_case(split_stem(leaf).2));
            }
            _ => spelled.push_str(leaf),
        }
        spelled
    }

    /// The spelling of an absolute host path that the build makes.
    pub(super) fn planned(&self, spellings: &Spellings, path: &Path) -> Option<PathBuf> {
        let shell = self.request.shell;
        let located = self.file_table.locate(".", &shell.config.files.windows_name(path));
        let file = self.file_table.find(&located)?;
        let spelled = spellings.by_file.get(file.index())?.as_ref()?;
        let is_made = spellings.is_made.get(file.index()) == Some(&true);
        shell.config.files.map(&shell.directory, spelled).ok().filter(|_| is_made)
    }
}
