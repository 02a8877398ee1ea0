//! The sources that an unknown program must find at their twins in the build tree.
//!
//! ```text
//! table.c : gen.exe table.txt         gen opens table.txt by itself
//!     gen
//! a.c : a.def                         gen would write a.c beside the a.def that it is given
//!     gen a.def
//! ```

use std::collections::BTreeSet;

use super::arguments::splits;
use crate::emit::project::build::Instruction;
use crate::emit::project::facts::Facts;
use crate::emit::project::inventory::Job;
use crate::emit::project::scripts;
use crate::emit::project::tree::{Maker, parent, stem};
use crate::shell::lookup::tool_key;
use crate::shell::operation::{Stage, Work};

/// The programs that store the names which they are given.
const PACKERS: [&str; 7] = ["7z", "7za", "cabarc", "jar", "pax", "tar", "zip"];

/// Every name that the programs' words may stand for.
pub fn named_files(instructions: &[Instruction], job: &Job, facts: &Facts<'_>) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for instruction in instructions {
        let words = instruction.work.operands();
        for (_, written) in words.into_iter().flat_map(|word| splits(word)) {
            names.extend(
                facts
                    .tree
                    .expand(&facts.tree.name(&instruction.directory, written), job.step),
            );
        }
    }
    names
}

pub fn sources(instructions: &[Instruction], job: &Job, facts: &Facts<'_>) -> BTreeSet<String> {
    let mut staged = BTreeSet::new();
    if !job.is_uncertain {
        return staged;
    }
    let tree = facts.tree;
    let named = named_files(instructions, job, facts);
    let mut unnamed = facts.declared_files(job.step);
    if let Some(observed) = &facts.build.steps[job.step].observed {
        unnamed.extend(observed.reads.iter().map(|file| tree.spelled(file)));
    }
    for instruction in instructions {
        unnamed.extend(files_of_programs(instruction, job, facts));
        // An action for sh and an inline file keep their relative names.
        staged.extend(scripts::named_in(
            inner_text(&instruction.work),
            &instruction.directory,
            tree,
        ));
        for script in named
            .iter()
            .filter(|it| scripts::is_script(it) && tree.has_file(it))
        {
            unnamed.extend(
                facts
                    .strings
                    .of_script(script, &instruction.directory, tree),
            );
        }
        let mut programs = instruction.work.programs();
        if programs.any(|it| PACKERS.contains(&tool_key(&it.words[0]).as_str())) {
            staged.extend(named.iter().cloned());
        }
    }
    staged.extend(unnamed.into_iter().filter(|file| !named.contains(file)));

    let sinks = instructions.iter().filter_map(|it| match &it.work {
        Work::Run(pipeline) => Some(tree.name(&it.directory, pipeline.output.file()?)),
        _ => None,
    });
    let told: BTreeSet<_> = sinks.chain(named.iter().cloned()).collect();
    for output in job.outputs.iter().filter(|it| !told.contains(*it)) {
        let is_origin = |file: &&String| {
            parent(file) == parent(output)
                && (parent(file) != "." || stem(output).starts_with(stem(file)))
        };
        staged.extend(named.iter().filter(is_origin).cloned());
    }
    for script in named.iter().filter(|it| scripts::is_script(it)) {
        if staged.contains(script) {
            staged.extend(scripts::modules_beside(script, tree));
        }
    }
    staged.retain(|file| can_be_staged(file, job, facts));
    staged
}

pub fn can_be_staged(file: &String, job: &Job, facts: &Facts<'_>) -> bool {
    let tree = facts.tree;
    tree.has_file(file)
        && tree.maker(file).is_none()
        && !job.written.contains(file)
        && !tree.is_absorbed(file)
        && facts.places.has_twin(file)
}

fn inner_text(work: &Work) -> &str {
    match work {
        Work::Script(script) => script,
        Work::Run(pipeline) => match &pipeline.stages[..] {
            [Stage::Echo(text)] => text,
            _ => "",
        },
        _ => "",
    }
}

/// The files that a program of the project names in its sources.
fn files_of_programs(instruction: &Instruction, job: &Job, facts: &Facts<'_>) -> Vec<String> {
    let mut names = Vec::new();
    for program in instruction.work.programs() {
        let file = super::programs::file_of(&program.words[0], instruction, facts);
        if let Some(Maker::Product(id)) = file.and_then(|it| facts.tree.maker_for(&it, job.step)) {
            names.extend(facts.strings.files(id, &instruction.directory, facts));
        }
    }
    names
}
