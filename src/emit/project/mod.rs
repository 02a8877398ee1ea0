//! Describes a build by its libraries and programs, as CMake wants it, and not by its commands.
//!
//! | Pass | From, to |
//! | --- | --- |
//! | [`goals`] | Steps, to what each is for: building, testing, installing or cleaning |
//! | [`inventory`] | Their operations, to objects, products and jobs |
//! | [`generated`], [`settings`] | Each compile, to its settings and the jobs that it waits for |
//! | [`units`], [`targets`] | Objects, to targets, with each setting at the widest scope that has it |
//! | [`commands`], [`recipes`], [`install`] | Jobs, to rules, goals, tests and installations |
//! | [`drivers`] | What each needs, to which target waits for which |

pub mod build;
mod commands;
mod drivers;
mod facts;
mod generated;
mod goals;
mod install;
mod inventory;
mod lists;
pub mod model;
mod naming;
mod omissions;
mod outputs;
mod places;
mod recipes;
mod remarks;
mod scripts;
mod settings;
mod strings;
mod targets;
mod tree;
mod units;
mod variants;
pub mod word;

use std::collections::BTreeSet;

use self::build::Build;
use self::drivers::Wiring;
use self::facts::{Facts, Need, Needs};
use self::generated::Generated;
use self::goals::Goals;
use self::inventory::Inventory;
use self::lists::Lists;
pub use self::lists::variable_name;
pub use self::model::Project;
use self::model::{Rule, Section, StagedFile, Target};
use self::naming::Names;
use self::places::{Places, height_of};
use self::remarks::Remarks;
use self::settings::{BuildType, Compiler, language_name};
use self::targets::TargetWriter;
use self::tree::{Tree, leaf, parent, stem};
use self::units::{Compiled, Unit, User};
pub use self::variants::divide_lists;
use super::report::Report;
use crate::shell::ShellConfig;
use crate::shell::tool_call::{Language, Syntax};

/// The project for a build. `file` is its own name. What it lacks of the build goes into the report.
pub fn describe(build: &Build, config: &ShellConfig, file: &str, report: &mut Report) -> Project {
    let mut remarks = Remarks::new(report);
    let goals = Goals::new(build);
    let mut tree = Tree::new(build, config.files.clone());
    let inventory = Inventory::take(build, &goals, &config.catalog, &mut tree, &mut remarks);
    let places = Places::new(&tree, &inventory, parent(file));
    let facts = Facts::new(build, &goals, &tree, &inventory, places, config);
    let project = assemble(&facts, &mut remarks);
    Project {
        remarks: remarks.into_loose(),
        ..project
    }
}

fn assemble(facts: &Facts<'_>, remarks: &mut Remarks<'_>) -> Project {
    let inventory = facts.inventory;
    let build_type = BuildType::of_build(facts);
    let generated = Generated::new(facts);
    let mut compiler = Compiler::new(facts, &generated, build_type);
    let Compiles {
        compiled,
        object_needs,
        mut directories,
    } = read_compiles(facts, &generated, &mut compiler);

    let wanted = wanted_objects(facts);
    let mut units = units::divide(facts, &compiled, &commands::objects_read(facts), |id| {
        wanted.contains(&Need::Object(id))
    });
    units.retain(|unit| unit.product.is_some() || !unit.objects.is_empty());
    let mut lists = Lists::new(facts);
    let mut names = Names::new(facts);
    names.add_units(&units, |unit, names| {
        object_library_name(unit, facts, names, &lists)
    });
    let name = project_name(facts);
    let writer = TargetWriter {
        facts,
        units: &units,
        compiled: &compiled,
        build_type,
        project: &name,
    };
    let mut targets = writer.write(&mut names, &mut lists);

    let mut written = recipes::write(facts, &mut names, remarks);
    let (installs, installed) = install::installs(facts, &names, remarks);
    let mut needs: Vec<_> = units
        .iter()
        .map(|it| targets::needs_of(it, &object_needs, facts))
        .collect();
    for (product, recipe, more) in std::mem::take(&mut written.afterwards) {
        if let Some(id) = units.iter().position(|unit| unit.product == Some(product)) {
            targets.all[id].afterwards.push(recipe);
            needs[id].extend(more);
        }
    }
    for (target, unit) in targets.all.iter_mut().zip(&units) {
        let own = unit
            .product
            .map_or_else(|| Need::Object(unit.objects[0]), Need::Product);
        target.is_default = facts.is_default(own) || installed.contains(&own);
    }
    let wiring = Wiring {
        facts,
        units: &units,
        needs: &needs,
        installed: &installed,
    };
    let goals = wiring.connect(&mut targets.all, &mut written, &mut names);
    omissions::report(facts, &units, remarks);

    let mut texts = compiler.into_texts();
    for text in written.texts {
        if texts.iter().all(|known| known.file != text.file) {
            texts.push(text);
        }
    }
    directories.append(&mut written.directories);
    let copy = |name: &String| StagedFile {
        name: facts.places.way_to(name),
        from: facts.places.source(name),
        to: facts.places.built(name),
    };
    Project {
        name,
        languages: languages(facts, &units),
        build_type: build_type.name(),
        is_microsoft: inventory
            .objects
            .iter()
            .any(|it| it.flags.syntax == Syntax::Microsoft),
        properties: targets.properties,
        lists: lists.into_used(),
        option_sets: targets.option_sets,
        directories: leaves(&directories, facts),
        copies: written.staged.iter().map(copy).collect(),
        home: facts.places.home_twin(),
        texts,
        sections: sections(facts, &units, targets.all, written.rules),
        source_settings: targets.source_settings,
        goals,
        tests: written.tests,
        installs,
        remarks: Vec::new(),
    }
}

/// What the compiles ask of the project. The lists are by object.
struct Compiles {
    compiled: Vec<Compiled>,
    object_needs: Vec<Needs>,
    /// The directories of the build tree that must exist, though nothing is made there.
    directories: BTreeSet<String>,
}

fn read_compiles(
    facts: &Facts<'_>,
    generated: &Generated<'_>,
    compiler: &mut Compiler<'_>,
) -> Compiles {
    let mut compiled = Vec::new();
    let mut object_needs = Vec::new();
    let mut directories = BTreeSet::new();
    for (id, object) in facts.inventory.objects.iter().enumerate() {
        let access = generated.access(id);
        compiled.push(Compiled {
            settings: compiler.settings(object, &access.include_path),
            traits: compiler.traits(object),
            words: compiler.words_of_script(object),
        });
        // `#include "../gen/a.h"` leads through the twin of the source's directory.
        directories.extend(
            access
                .include_path
                .into_iter()
                .filter(|it| !it.in_source_tree && !generated.directory(&it.name).in_build_tree)
                .map(|it| it.name),
        );
        object_needs.push(access.needs);
    }
    Compiles {
        compiled,
        object_needs,
        directories,
    }
}

/// The objects that the default goal or another pseudotarget asks for.
fn wanted_objects(facts: &Facts<'_>) -> Needs {
    let objects = (0..facts.inventory.objects.len()).map(Need::Object);
    let mut wanted: Needs = objects.filter(|&it| facts.is_default(it)).collect();
    for (id, step) in facts.build.steps.iter().enumerate() {
        if step.is_public && !step.is_file {
            wanted.extend(facts.declared_needs(id));
        }
    }
    wanted
}

fn object_library_name(unit: &Unit, facts: &Facts<'_>, names: &Names, lists: &Lists<'_>) -> String {
    let objects = &facts.inventory.objects;
    match (
        lists.name_of(&unit.objects),
        &unit.objects[..],
        unit.users.first(),
    ) {
        (Some(list), ..) => list.to_lowercase(),
        (None, &[only], _) if unit.users.len() != 1 => {
            format!("{}_object", stem(&objects[only].source))
        }
        (None, _, Some(&User::Product(id))) => format!("{}_objects", names.product(id)),
        _ => "objects".to_owned(),
    }
}

/// The name of the lowest directory that holds the makefile and most sources.
fn project_name(facts: &Facts<'_>) -> String {
    let mut heights: Vec<_> = facts
        .inventory
        .objects
        .iter()
        .map(|it| height_of(&it.source))
        .collect();
    heights.sort_unstable();
    let height = heights.get(heights.len() / 2).copied().unwrap_or(0);
    let mut names = facts
        .tree
        .root()
        .iter()
        .rev()
        .skip(height)
        .map(|it| it.to_string_lossy());
    let name = names.find(|name| !matches!(&**name, "src" | "source"));
    naming::identifier(name.as_deref().unwrap_or("project"))
}

/// A project without sources needs a language all the same, to link or to preprocess.
fn languages(facts: &Facts<'_>, units: &[Unit]) -> Vec<&'static str> {
    let objects = units.iter().flat_map(|unit| &unit.objects);
    let mut used: BTreeSet<_> = objects
        .map(|&id| facts.inventory.objects[id].language)
        .collect();
    let instructions = facts
        .inventory
        .jobs
        .iter()
        .flat_map(|job| &job.instructions);
    let mut programs = instructions.flat_map(|it| it.work.programs());
    let needs_tools = !units.is_empty()
        || programs.any(|it| {
            facts
                .config
                .catalog
                .tool(&it.words[0])
                .is_some_and(|tool| tool.compiles() || tool.archives())
        });
    if needs_tools && !used.iter().any(|language| language.is_c_family()) {
        used.insert(Language::C);
    }
    // CMake enables it with C on Windows, and passes over its scripts elsewhere.
    used.remove(&Language::Resource);
    used.into_iter().map(language_name).collect()
}

/// The twins of the directories that are not made on the way to another.
fn leaves(directories: &BTreeSet<String>, facts: &Facts<'_>) -> Vec<word::Word> {
    let parents: BTreeSet<_> = directories
        .iter()
        .filter(|it| !matches!(leaf(it), "." | ".."))
        .map(|it| parent(it))
        .collect();
    let own = directories
        .iter()
        .filter(|it| !parents.contains(it.as_str()) && facts.places.has_twin(it));
    own.filter_map(|it| facts.places.below_top(it)).collect()
}

/// The rules and targets by the directory of their makefile, each in serial order.
fn sections(
    facts: &Facts<'_>,
    units: &[Unit],
    targets: Vec<Target>,
    rules: Vec<(usize, Rule)>,
) -> Vec<Section> {
    let inventory = facts.inventory;
    let mut sections = vec![Section {
        directory: ".".to_owned(),
        ..Section::default()
    }];
    let mut section_of = |step: usize| {
        let directory = &facts.build.steps[step].directory;
        sections
            .iter()
            .position(|it| it.directory == *directory)
            .unwrap_or_else(|| {
                sections.push(Section {
                    directory: directory.clone(),
                    ..Section::default()
                });
                sections.len() - 1
            })
    };
    let step_of = |unit: &Unit| match unit.product {
        Some(id) => inventory.products[id].step,
        None => inventory.objects[unit.objects[0]].step,
    };
    let mut targets: Vec<_> = units.iter().map(step_of).zip(targets).collect();
    targets.sort_by_key(|(step, target)| (*step, target.kind != model::TargetKind::Object));
    let targets: Vec<_> = targets
        .into_iter()
        .map(|(step, it)| (section_of(step), it))
        .collect();
    let rules: Vec<_> = rules
        .into_iter()
        .map(|(job, it)| (section_of(inventory.jobs[job].step), it))
        .collect();
    for (index, target) in targets {
        sections[index].targets.push(target);
    }
    for (index, rule) in rules {
        sections[index].rules.push(rule);
    }
    sections.retain(|it| !it.targets.is_empty() || !it.rules.is_empty());
    sections
}
