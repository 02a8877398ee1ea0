//! Goes through the steps in serial order, and hands each operation to what takes it.

use super::jobs::{Jobs, Place};
use super::products::{Products, Site};
use super::writes::settle_copy;
use super::{Inventory, ProductId, Role};
use crate::emit::project::build::{Build, Instruction, StepId};
use crate::emit::project::goals::{Goals, Purpose};
use crate::emit::project::remarks::Remarks;
use crate::emit::project::tree::Tree;
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::shell::catalog::Catalog;
use crate::shell::operation::{Program, Sink, Stage, Work};
use crate::shell::tool_call::{Link, LinkInput, LinkKind, ToolCall};

/// The files that a rule without commands stands for, as `parser.h : parser.c` does.
const SIDE_OUTPUTS: [&str; 8] = [".h", ".hh", ".hpp", ".hxx", ".inc", ".c", ".cc", ".cpp"];

pub fn read(
    build: &Build,
    goals: &Goals,
    catalog: &Catalog,
    tree: &mut Tree,
    remarks: &mut Remarks<'_>,
) -> Inventory {
    let mut reader = Reader {
        build,
        goals,
        catalog,
        tree,
        remarks,
        products: Products::default(),
        jobs: Jobs::new(build, goals, catalog),
    };
    for step in 0..build.steps.len() {
        reader.add_step(step);
    }
    let mut inventory = reader.products.finish();
    let (jobs, rivals) = reader.jobs.finish();
    inventory.jobs = jobs;
    inventory.rivals.extend(rivals);
    inventory
}

struct Reader<'a, 'r> {
    build: &'a Build,
    goals: &'a Goals,
    catalog: &'a Catalog,
    tree: &'a mut Tree,
    remarks: &'a mut Remarks<'r>,
    products: Products,
    jobs: Jobs<'a>,
}

impl Reader<'_, '_> {
    fn add_step(&mut self, id: StepId) {
        let step = &self.build.steps[id];
        for source in &step.sources {
            self.jobs.adopt(&self.tree.spelled(source), id, self.tree);
        }
        if step.instructions.is_empty()
            && (step.is_file || name::has_extension(&step.name, &SIDE_OUTPUTS))
        {
            self.jobs
                .adopt(&self.tree.spelled(&step.name), id, self.tree);
        }
        let mut pending = Vec::new();
        // The product that the pending operations follow.
        let mut linked = None;
        for instruction in &step.instructions {
            let site = Site {
                step: id,
                instruction,
            };
            self.report_wildcards(site);
            if let Some(call) = self.tool_call(site) {
                self.add_job(std::mem::take(&mut pending), linked, id, false);
                linked = self.add_call(call, site);
            } else if !self.products.takes(site, self.tree, self.catalog) && !self.is_idle(site) {
                pending.push(instruction.clone());
            }
        }
        self.add_job(pending, linked, id, !step.is_part);
    }

    fn report_wildcards(&mut self, site: Site<'_>) {
        let instruction = site.instruction;
        for word in instruction.work.operands() {
            if self.tree.is_windows() && name::has_wildcard(word) && !word.starts_with(['/', '-']) {
                let count = self
                    .tree
                    .expand(&site.name(word, self.tree), site.step)
                    .len();
                if count > 0 {
                    let text = format!("{word} matched {count} names");
                    self.remarks
                        .add(NoteKind::Frozen, instruction.line.origin.as_ref(), text);
                }
            }
        }
    }

    /// The compiles and the link that an instruction asks for, with wildcards expanded.
    fn tool_call(&mut self, site: Site<'_>) -> Option<ToolCall> {
        let Program { words, .. } = site.instruction.work.sole_program()?;
        let mut expanded = Vec::new();
        for word in words {
            if word.starts_with(['/', '-']) || !name::has_wildcard(word) {
                expanded.push(word.clone());
                continue;
            }
            let directory = self.tree.name_of_directory(&site.instruction.directory);
            for file in self.tree.expand(&site.name(word, self.tree), site.step) {
                expanded.push(self.tree.way(&directory, &file));
            }
        }
        let call = ToolCall::read(&expanded, self.catalog)?;
        // An import library of no objects describes a DLL from elsewhere, and is a job's to make.
        let is_foreign =
            |link: &Link| link.kind == LinkKind::ImportLibrary && link.inputs.is_empty();
        (!call.link.as_ref().is_some_and(is_foreign)).then_some(call)
    }

    fn add_call(&mut self, call: ToolCall, site: Site<'_>) -> Option<ProductId> {
        let line = &site.instruction.line;
        if line.may_fail {
            let comment = self.remarks.doubt(line, "its failure is no longer ignored");
            self.remarks.keep(comment);
        }
        for option in &call.side_outputs {
            let text = format!("the option {option} is left out, with the files that it writes");
            self.remarks.add_loose(NoteKind::General, None, text);
        }
        for compile in call.compiles {
            self.jobs
                .adopt(&site.name(&compile.source, self.tree), site.step, self.tree);
            self.products.add_object(compile, site, self.tree);
        }
        let link = call.link?;
        for input in &link.inputs {
            if let LinkInput::File(file) = input
                && !name::has_extension(file, &[".lib", ".a"])
            {
                self.jobs
                    .adopt(&site.name(file, self.tree), site.step, self.tree);
            }
        }
        self.products.add_link(link, site, self.tree)
    }

    /// Whether a project does just as well without the instruction.
    fn is_idle(&mut self, site: Site<'_>) -> bool {
        let Work::Run(pipeline) = &site.instruction.work else {
            return false;
        };
        match pipeline.output.file() {
            Some(file) => self.tree.is_absorbed(&site.name(file, self.tree)),
            None => pipeline.stages == [Stage::Concatenate(Vec::new())],
        }
    }

    /// `is_last` says that nothing follows in the step, so that these must leave its target.
    fn add_job(
        &mut self,
        mut instructions: Vec<Instruction>,
        linked: Option<ProductId>,
        id: StepId,
        is_last: bool,
    ) {
        let step = &self.build.steps[id];
        let purpose = self.goals.purpose(id);
        if instructions.is_empty() {
            return;
        }
        if purpose == Purpose::Clean {
            let text = "CMake's own target clean takes the place of the makefile's".to_owned();
            self.remarks.add(NoteKind::General, None, text);
            return;
        }
        if purpose == Purpose::OtherInstall {
            let text = format!(
                "'{}' is not translated: a project installs in one way",
                step.name
            );
            return self
                .remarks
                .add_loose(NoteKind::Approximated, step.origin.as_ref(), text);
        }
        let only_prints = step.instructions.iter().all(is_message);
        let is_help = only_prints && step.is_public && !step.is_file && step.needs.is_empty();
        if !is_help || self.goals.is_default(id) {
            let count = instructions.len();
            instructions.retain(|instruction| !is_message(instruction));
            if instructions.len() < count {
                let text = "the messages that recipes print are left out".to_owned();
                self.remarks.add(NoteKind::General, None, text);
            }
        }
        for instruction in &mut instructions {
            settle_copy(instruction, self.tree);
            if let Work::MakeDirectory(names) = &instruction.work {
                for written in names {
                    let name = self.tree.name(&instruction.directory, written);
                    self.tree.add_directory(&name);
                }
            }
        }
        // A project makes the directories that it needs, and replaces its own files.
        let tidies = |it: &Instruction| matches!(it.work, Work::MakeDirectory(_) | Work::Remove(_));
        if instructions.iter().all(tidies) {
            let removes = instructions
                .iter()
                .any(|it| matches!(it.work, Work::Remove(_)));
            if removes
                && !step.is_file
                && step
                    .instructions
                    .iter()
                    .all(|it| tidies(it) || is_message(it))
            {
                let text = format!("'{}' is left out: it only removes files", step.name);
                self.remarks
                    .add_loose(NoteKind::General, step.origin.as_ref(), text);
            }
            return;
        }
        let runs = |it: &Instruction| match &it.work {
            Work::Run(pipeline) => pipeline.can_fail(),
            work => matches!(work, Work::Script(_) | Work::Unknown(_)),
        };
        let runs_something = instructions.iter().any(runs);
        let role = match (purpose, linked) {
            (Purpose::Install, _) => Role::Install,
            (Purpose::Test, _) if runs_something => Role::Test,
            (_, Some(product)) => Role::After(product),
            _ if is_last && !step.is_file && (runs_something || is_help) => Role::Always,
            _ => Role::Files,
        };
        let place = Place {
            step: id,
            is_last,
            earlier: self.products.counts(),
        };
        if let Some(job) = self.jobs.add(role, instructions, place, self.tree) {
            self.products.note_copies(job, self.tree);
        }
    }
}

fn is_message(instruction: &Instruction) -> bool {
    let Work::Run(pipeline) = &instruction.work else {
        return false;
    };
    let goes_nowhere = |sink: &Sink| sink.file().is_none();
    matches!(pipeline.stages[..], [Stage::Echo(_)])
        && goes_nowhere(&pipeline.output)
        && goes_nowhere(&pipeline.errors)
}
