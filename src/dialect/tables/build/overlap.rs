//! Reads a step's commands to learn whether it may run beside other steps of a parallel build.
//!
//! The result must be that of a serial build. So a step runs alone unless we know what it touches.
//! Lowering waits for such a step too, since it may write what decides later rules.

use std::path::PathBuf;

use super::hindrances::Stall;
use super::steps::Steps;
use crate::access::observed::StepKey;
use crate::access::{Barrier, Declared, Effects, FileId, FileTable};
use crate::action::Command;
use crate::exec::Prediction;
use crate::host::files::Promises;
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
    /// Examines commands that would start in `shell`. The record of `--observe` has them under `key`.
    pub fn of(
        names: &Names,
        step: &Step,
        commands: &[Command],
        key: Option<StepKey>,
        shell: &Shell,
        files: &mut FileTable,
    ) -> Self {
        let directory = files.relative(&shell.directory, 0).unwrap_or_default();
        let declared = declared_files(names, step, shell, files);
        let inputs = &declared[..step.inputs.len()];
        let target = declared[step.inputs.len()];
        let effects = Effects::of_step(
            commands,
            &Declared {
                directory: &directory,
                target,
                inputs,
                environment: &shell.environment,
                settings: &[],
            },
            Vec::from_iter(key),
            files,
        );
        let writes = effects.accesses.writes.iter().copied();
        let side_writes = writes
            .filter(|&file| file != target && !files.is_resource(file))
            .filter(|&file| Some(file) != effects.misplaced_target)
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

    /// What keeps the step with these `commands` from overlapping any other, if anything does.
    pub fn reason_to_run_alone(
        &self,
        steps: &Steps<'_>,
        step: &Step,
        commands: &[Command],
    ) -> Option<Stall> {
        step.recipe?;
        let effects = &self.effects;
        if step.switches.dry_run {
            return Some(Stall::DryRun);
        }
        // The steps after it start in the new directory, and look for their files there.
        if effects.moves_to.is_some() {
            return Some(Stall::LastingDirectory);
        }
        // A `set` is performed early for the steps after it, unless we may have misread the recipe.
        let may_be_misread = effects.sets_variables && effects.has_unknown_access();
        if (may_be_misread || !steps.options().trusts_graph())
            && let Some(Barrier { command, cause }) = effects.barrier()
        {
            let origin = |index: usize| commands.get(index)?.origin.clone();
            return Some(match effects.calls.first() {
                Some(&call) => Stall::Process(origin(call)),
                None => Stall::Barrier(cause, origin(command)),
            });
        }
        if steps.batch_rule(step).is_some() && !self.allows_splitting() {
            return Some(Stall::WholeBatch);
        }
        None
    }

    /// Whether a batch of such steps may be split into jobs. Each part would repeat the `set`, or
    /// write a file that the whole batch writes once.
    fn allows_splitting(&self) -> bool {
        !self.effects.sets_variables && self.side_writes.is_empty()
    }

    /// Whether [`crate::access::compilers::allow_overlap`] could have anything to change.
    pub fn may_collide(&self) -> bool {
        !self.effects.compiles.is_empty() || !self.effects.guarded_mkdirs.is_empty()
    }

    pub fn changes_files(&self) -> bool {
        let effects = &self.effects;
        !effects.accesses.writes.is_empty() || effects.deletes || effects.writes_unlisted()
    }

    /// Whether the commands delete a file that exists or is promised, and that they do not write too.
    pub fn removes_others(&self, shell: &Shell, files: &FileTable, promises: &Promises) -> bool {
        let accesses = &self.effects.accesses;
        let disk = &shell.config.files;
        let is_there = |file: &FileId| {
            let name = files.name(*file);
            let path = disk.map(files.root(), name);
            path.is_ok_and(|path| promises.contains(&path)) || disk.exists(files.root(), name)
        };
        let mut others = accesses
            .removes
            .iter()
            .filter(|file| !accesses.writes.contains(file));
        self.effects.removes_unlisted() || others.any(is_there)
    }

    /// What the check of an observed build may expect of the commands.
    pub fn prediction(&self, shell: &Shell, files: &FileTable) -> Prediction {
        let effects = &self.effects;
        let changed = effects.accesses.changed();
        // The record makes a program look known, though it may do otherwise this time.
        let is_tool = !effects.compiles.is_empty() || effects.linker.is_some();
        let rests_on_record = effects.is_observed() && !is_tool;
        Prediction {
            changes: changed
                .filter(|&file| !files.is_resource(file))
                .filter_map(|file| shell.config.files.map(files.root(), files.name(file)).ok())
                .collect(),
            has_only_known_programs: effects.unknown_program.is_none()
                && !effects.has_unknown_access()
                && !rests_on_record,
            is_repeatable: effects.is_repeatable(),
        }
    }

    /// The host paths of the files and directories that the commands make.
    pub fn outputs(&self, shell: &Shell, files: &FileTable) -> Vec<PathBuf> {
        let accesses = &self.effects.accesses;
        let made = accesses.writes.iter().chain(&accesses.made_directories);
        made.filter(|&&file| !files.is_resource(file))
            .filter_map(|&file| shell.config.files.map(files.root(), files.name(file)).ok())
            .collect()
    }
}

/// The files of a step's dependents, and last that of its target, from the directory of `shell`.
pub fn declared_files(
    names: &Names,
    step: &Step,
    shell: &Shell,
    files: &mut FileTable,
) -> Vec<FileId> {
    let directory = files.relative(&shell.directory, 0).unwrap_or_default();
    let declared = step.inputs.iter().chain([&step.target]);
    declared
        .map(|&name| files.file(&directory, names.spelling(name)))
        .collect()
}
