//! The disk as a plan sees it, with the files that its tasks will have written, and without
//! those that an earlier build is taken to have left.

use super::PlanRequest;
use super::generated_list::GeneratedList;
use crate::access::{FileId, FileTable};
use crate::host::files::{Promises, WindowsView};
use crate::host::{FileSystem, tree};
use crate::lower::Disk;

/// One serves all the calls of a plan.
pub struct PlannedDisk<'a> {
    request: &'a PlanRequest<'a>,
    files: FileSystem,
    promises: Promises,
    /// How many of the plan's promised files are in `promises`.
    promise_count: usize,
}

impl<'a> PlannedDisk<'a> {
    pub fn new(request: &'a PlanRequest<'a>, generated: &GeneratedList) -> Self {
        let paths = generated
            .hidden()
            .map(|file| tree::normalize(&request.host_path(file)));
        let hidden: Vec<_> = paths.collect();
        let mut files = request.shell.config.files.clone();
        if !hidden.is_empty() {
            files = files.hiding(&hidden);
            files.assume_read_only();
        }
        Self {
            request,
            files,
            promises: Promises::default(),
            promise_count: 0,
        }
    }

    /// The disk without the promised files.
    pub fn files(&self) -> &FileSystem {
        &self.files
    }

    /// Whether that disk has a name from the build directory.
    pub fn has(&self, located: &str) -> bool {
        self.files.exists(&self.request.shell.directory, located)
    }

    /// The view of a makefile that is read in `directory`.
    pub fn seen_from(&self, directory: &str) -> Disk {
        let view = WindowsView::new(self.files.clone(), self.request.host_path(directory));
        Disk::new(view.without_times().counting_on(self.promises.clone()))
    }

    /// Makes every view take the files in `promised` to exist. The list only ever grows.
    pub fn learn_promises(&mut self, promised: &[FileId], names: &FileTable) {
        let root = &self.request.shell.directory;
        for &file in &promised[self.promise_count..] {
            if let Ok(path) = self.files.map(root, names.name(file)) {
                self.promises.add(&path);
            }
        }
        self.promise_count = promised.len();
    }
}
