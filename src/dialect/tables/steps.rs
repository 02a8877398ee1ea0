//! The steps of a build, for a caller of the library who wants to see them and run nothing.

use crate::diagnostic::Result;
use crate::dialect::StepSummary;
use crate::ir::Makefile;
use crate::lower::{Disk, Expander, FileNames, Lowering, WalkEvent};
use crate::shell::Shell;

/// The steps that the goals reach, stale or not, each after its dependents.
pub fn summarize(
    mut makefile: Makefile,
    goals: &[String],
    shell: &Shell,
) -> Result<Vec<StepSummary>> {
    let goals = makefile.goals_for(goals);
    let mut lowering = Lowering::new(makefile);
    let mut disk = Disk::of(shell);
    let directory = &shell.config.files.windows_name(&shell.directory);
    let mut inline_files = 0;
    let name_inline_file = &mut |_| {
        inline_files += 1;
        format!("nm{inline_files}.tmp")
    };
    let mut steps = Vec::new();
    for goal in goals {
        lowering.start(goal);
        loop {
            let step = match lowering.next(&mut disk)? {
                WalkEvent::Step(step) => step,
                WalkEvent::Unresolved(name) => return Err(lowering.no_way_to_make(name)),
                WalkEvent::Sync => continue,
                WalkEvent::Finished => break,
            };
            let makefile = &lowering.makefile;
            let names = FileNames::of(makefile, &step, &step.inputs);
            let commands =
                Expander::new(makefile, directory, name_inline_file).commands(&step, &names)?;
            steps.push(StepSummary {
                target: names.target.to_owned(),
                dependents: names.dependents.into_iter().map(str::to_owned).collect(),
                commands: commands
                    .into_iter()
                    .map(|command| command.text.into_string())
                    .collect(),
            });
        }
    }
    Ok(steps)
}
