//! The finished edges as the steps of a [`Build`], for a format that lists targets.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::job::Job;
use super::variables::VariableValues;
use crate::action::ShellKind;
use crate::dialect::att::base;
use crate::dialect::att::recording::Evaluation;
use crate::emit::GraphBuilder;
use crate::emit::graph::{Edge, EdgeKind, PathId, Segment};
use crate::emit::project::build::{Build, Instruction, Line, NamedList, Step};
use crate::shell::bourne::quote;
use crate::shell::operation::{self, Stage, Work};
use crate::shell::tool_call::without_launchers;

/// A plain copy of `source`, if the job is the base rules' way to install a file.
pub fn plain_installation(
    evaluation: &Evaluation<'_>,
    job: &Job<'_>,
    source: &str,
) -> Option<String> {
    let rule = &evaluation.atoms[evaluation.atoms.find(".DO.INSTALL")?];
    let action = job.atom().action.as_ref()?;
    let is_base_rule = base::holds(&action.place) && rule.action.as_ref()?.place == action.place;
    is_base_rule.then(|| format!("cp {} {}", quote(source), quote(&job.atom().name)))
}

pub fn add_build(
    graph: &mut GraphBuilder<'_>,
    evaluation: &Evaluation<'_>,
    variables: &VariableValues,
) {
    let mut build = Build {
        root: evaluation.directory.to_owned(),
        shell: ShellKind::Sh {
            program: variables.shell().map(str::to_owned),
        },
        lists: lists(evaluation),
        ..Build::default()
    };
    let compilers = super::compilations::chosen_compilers(graph, variables);
    let mut makers: FxHashMap<PathId, usize> = FxHashMap::default();
    for edge in graph.edges() {
        let name = graph.path(edge.output);
        let mut step = Step {
            // A private name has a number after the makefile's own.
            name: name
                .rsplit_once('@')
                .filter(|_| edge.phony)
                .map_or(name, |it| it.0)
                .to_owned(),
            origin: edge.origin.clone(),
            is_file: !edge.phony,
            is_public: !name.contains('@'),
            directory: ".".to_owned(),
            instructions: instructions(edge, evaluation, &compilers, graph),
            ..Step::default()
        };
        step.is_file &= may_make_its_name(&step);
        for input in edge.inputs.iter().chain(&edge.after) {
            match makers.get(input) {
                Some(&maker) => step.needs.push(maker),
                None => step.sources.push(graph.path(*input).to_owned()),
            }
        }
        let id = build.steps.len();
        makers.insert(edge.output, id);
        build.steps.push(step);
        // The other targets of a .JOINT action stand for what it leaves beside its own.
        for &other in &edge.other_outputs {
            makers.insert(other, build.steps.len());
            build.steps.push(Step {
                name: graph.path(other).to_owned(),
                is_file: true,
                directory: ".".to_owned(),
                needs: vec![id],
                ..Step::default()
            });
        }
    }
    build.default = graph
        .default_goal()
        .and_then(|goal| makers.get(&goal).copied());
    graph.describe(&build);
}

/// Makefiles leave `.VIRTUAL` out, since a target such as `test` is stale while no file has its name.
fn may_make_its_name(step: &Step) -> bool {
    let names_it = |instruction: &Instruction| {
        let mut words = instruction
            .line
            .text
            .split(|it: char| it.is_whitespace() || "'\";>=".contains(it));
        words.any(|word| word.trim_start_matches("./").trim_start_matches("-o") == step.name)
    };
    step.name.contains(['.', '/']) || step.instructions.iter().any(names_it)
}

fn instructions(
    edge: &Edge,
    evaluation: &Evaluation<'_>,
    compilers: &[String],
    graph: &GraphBuilder<'_>,
) -> Vec<Instruction> {
    let EdgeKind::Command(command) = &edge.kind else {
        return Vec::new();
    };
    let text_of = |segment: &Segment| match segment {
        Segment::Text(text) => text.clone(),
        _ => String::new(),
    };
    let script: String = command.segments.iter().map(text_of).collect();
    let catalog = &graph.options().config.catalog;
    let mut instructions = Vec::new();
    for (mut operation, may_fail) in operation::of_script(&script, evaluation.directory) {
        if command.needs_nmake() {
            operation.work = Work::Unknown("it is a recursive call".to_owned());
        }
        if let Work::Run(pipeline) = &mut operation.work
            && let [Stage::Program(program)] = &mut pipeline.stages[..]
        {
            program.words = without_launchers(std::mem::take(&mut program.words), catalog);
            if compilers.contains(&program.words[0]) && catalog.tool(&program.words[0]).is_none() {
                "cc".clone_into(&mut program.words[0]);
            }
        }
        let line = Line {
            text: script.clone(),
            origin: edge.origin.clone(),
            may_fail,
        };
        instructions.push(Instruction::new(operation, &Rc::new(line)));
    }
    instructions
}

/// The variables whose values are plain words, by name.
fn lists(evaluation: &Evaluation<'_>) -> Vec<NamedList> {
    let mut lists = Vec::new();
    for (name, variable) in evaluation.globals.all() {
        if name.starts_with('.') || variable.value.contains("$(") {
            continue;
        }
        let bound = |word: &str| match evaluation.atoms.find(word) {
            Some(atom) => evaluation.atoms[atom].path().to_string(),
            None => word.to_owned(),
        };
        lists.push(NamedList {
            name: name.clone(),
            directory: evaluation.directory.to_owned(),
            words: variable.value.split_whitespace().map(bound).collect(),
        });
    }
    lists.sort_by(|one, other| one.name.cmp(&other.name));
    lists
}
