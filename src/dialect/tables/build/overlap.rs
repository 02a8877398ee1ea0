//! Reads a step's commands to learn whether it may run beside other steps of a parallel build.
//!
//! The result must be that of a serial build. So a step runs alone unless we know what it touches.
//! Lowering waits for such a step too, since it may write what decides later rules.

use std::path::PathBuf;

use super::options::Options;
use crate::access::{Declared, Effects, FileId, FileTable};
use crate::action::Command;
use crate::ir::Names;
use crate::lower::Step;
use crate::shell::Shell;

/// The files that a step declares, and what its commands do.
pub struct Footprint {
    /// The dependents, and last the target.
    declared: Vec<FileId>,
    effects: Effects,
    /// The files other than the target that the commands write.
    side_writes: Vec<FileId>,
}

impl Footprint {
    /// Examines commands that would start in `shell`.
    pub fn of(
        names: &Names,
        step: &Step,
        commands: &[Command],
        shell: &Shell,
        files: &mut FileTable,
    ) -> Self {
        let directory = files.relative(&shell.directory, 0).unwrap_or_default();
        let spellings = step
            .inputs
            .iter()
            .chain([&step.target])
            .map(|&name| names.spelling(name));
        let declared: Vec<_> = spellings.map(|name| files.file(&directory, name)).collect();
        let inputs = &declared[..step.inputs.len()];
        let target = declared[step.inputs.len()];
        let effects = Effects::of(
            commands,
            &Declared {
                directory: &directory,
                target,
                inputs,
                environment: &shell.environment,
                settings: &[],
            },
            files,
        );
        let writes = effects.accesses.writes.iter().copied();
        let side_writes = writes
            .filter(|&file| file != target && !files.is_resource(file))
            .collect();
        Self {
            declared,
            effects,
            side_writes,
        }
    }

    pub fn declared(&self) -> &[FileId] {
        &self.declared
    }

    pub fn target(&self) -> FileId {
        self.declared[self.declared.len() - 1]
    }

    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    /// Whether the commands themselves keep the step from overlapping any other.
    pub fn needs_to_run_alone(&self, options: &Options) -> bool {
        let effects = &self.effects;
        // The steps after it start in the new directory, and look for their files there.
        if effects.moves_to.is_some() {
            return true;
        }
        // A `set` is performed early for the steps after it, unless we may have misread the recipe.
        if effects.sets_variables && effects.has_unknown_access() {
            return true;
        }
        effects.is_barrier() && !options.trusts_graph()
    }

    /// Whether a batch of such steps may be split into jobs. Each part would repeat the `set`, or
    /// write a file that the whole batch writes once.
    pub fn allows_splitting(&self) -> bool {
        !self.effects.sets_variables && self.side_writes.is_empty()
    }

    /// Whether [`crate::access::compilers::allow_overlap`] could have anything to change.
    pub fn may_collide(&self) -> bool {
        !self.effects.compiles.is_empty() || !self.effects.guarded_mkdirs.is_empty()
    }

    /// The host paths of the files other than the target that the commands write.
    pub fn side_outputs(&self, shell: &Shell, files: &FileTable) -> Vec<PathBuf> {
        let path = |&file: &FileId| shell.config.files.map(files.root(), files.name(file)).ok();
        self.side_writes.iter().filter_map(path).collect()
    }
}
