//! Reports what has no target in the project, and what keeps it from building elsewhere.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::generated::HEADERS;
use super::inventory::{Library, Role};
use super::outputs::OutputName;
use super::remarks::Remarks;
use super::units::Unit;
use super::word::has_make_variable;
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::shell::operation::{Stage, Work};

pub fn report(facts: &Facts<'_>, units: &[Unit], remarks: &mut Remarks<'_>) {
    let Facts {
        inventory, goals, ..
    } = facts;
    let kind_for = |step| {
        if goals.is_default(step) {
            NoteKind::Approximated
        } else {
            NoteKind::Fails
        }
    };
    let mut used: FxHashSet<_> = units.iter().flat_map(|unit| &unit.objects).collect();
    for product in &inventory.products {
        used.extend(&product.objects);
        let output = &product.link.output;
        if let Some(file) = &product.lacks {
            let text = format!(
                "'{output}' is left out: it needs '{file}', which neither exists nor is made"
            );
            remarks.add_loose(kind_for(product.step), product.origin.as_ref(), text);
        } else if name::is_rooted(output) {
            let text = format!("'{output}': it is made in the build tree instead");
            remarks.add_loose(NoteKind::Approximated, product.origin.as_ref(), text);
        } else if let Some(file) = OutputName::of(product).replacement(facts) {
            let text = format!("'{output}': it is named '{file}', since CMake has such a goal");
            remarks.add_loose(NoteKind::Approximated, product.origin.as_ref(), text);
        }
    }
    for rival in &inventory.rivals {
        used.extend(&rival.objects);
    }
    if let Some(first) = inventory.rivals.first() {
        let names: Vec<_> = inventory.rivals.iter().map(|it| it.name.as_str()).collect();
        let text = format!(
            "{}: a later goal makes these in another way, which is left out",
            some_of(&names)
        );
        remarks.add_loose(NoteKind::Approximated, first.origin.as_ref(), text);
    }
    let mut unused = Vec::new();
    let mut languages = FxHashMap::default();
    for (id, object) in inventory.objects.iter().enumerate() {
        let (source, origin) = (&object.source, object.origin.as_ref());
        if !used.contains(&id) && goals.is_default(object.step) {
            let text = format!(
                "'{}' is left out: it needs '{source}', which neither exists nor is made",
                object.name
            );
            remarks.add_loose(NoteKind::Approximated, origin, text);
        } else if !used.contains(&id) {
            unused.push(object.name.as_str());
        } else if *languages.entry(source).or_insert(object.language) != object.language {
            let text = format!("'{source}': it is compiled as one language only");
            remarks.add_loose(NoteKind::Approximated, origin, text);
        } else if has_make_variable(source) {
            let text = format!("'{source}': CMake takes a part of its name for a variable");
            remarks.add_loose(NoteKind::Approximated, origin, text);
        }
    }
    if !unused.is_empty() {
        let text = format!(
            "objects that no target uses are left out: {}",
            some_of(&unused)
        );
        remarks.add_loose(NoteKind::General, None, text);
    }
    report_machine_paths(facts, remarks);
    report_stale_files(facts, remarks);
    report_unknown_programs(facts, remarks);
}

/// The first few names, and how many more there are.
fn some_of(names: &[&str]) -> String {
    const MOST: usize = 12;
    match names.split_at_checked(MOST) {
        Some((first, rest)) if !rest.is_empty() => {
            format!("{} and {} more", first.join(" "), rest.len())
        }
        _ => names.join(" "),
    }
}

fn report_machine_paths(facts: &Facts<'_>, remarks: &mut Remarks<'_>) {
    let mut names = BTreeSet::new();
    for object in &facts.inventory.objects {
        names.insert(&object.source);
        names.extend(&object.flags.include_directories);
        names.extend(&object.flags.system_directories);
    }
    for product in &facts.inventory.products {
        names.extend(&product.link.library_directories);
        names.extend(
            product
                .libraries
                .iter()
                .filter_map(|library| match library {
                    Library::File(file) => Some(file),
                    _ => None,
                }),
        );
    }
    let root = facts.tree.root();
    let spellings = [
        root.to_string_lossy().into_owned(),
        facts.config.files.windows_name(root),
    ];
    let holds_root = |text: &str| {
        let plain = text.replace(r"\\", r"\");
        root.parent().is_some() && spellings.iter().any(|it| plain.contains(it))
    };
    for object in &facts.inventory.objects {
        for definition in object.flags.definitions.iter().filter(|it| holds_root(it)) {
            remarks.add(
                NoteKind::Frozen,
                None,
                format!("the absolute name in {definition}"),
            );
        }
    }
    for instruction in facts
        .inventory
        .jobs
        .iter()
        .flat_map(|job| &job.instructions)
    {
        if let Work::Run(pipeline) = &instruction.work
            && pipeline
                .stages
                .iter()
                .any(|it| matches!(it, Stage::Echo(text) if holds_root(text)))
        {
            let text = "the absolute name in the text that this line writes".to_owned();
            remarks.add(NoteKind::Frozen, instruction.line.origin.as_ref(), text);
        }
    }
    for path in names.into_iter().filter(|it| name::is_rooted(it)) {
        remarks.add(NoteKind::Frozen, None, format!("the absolute name {path}"));
    }
}

/// A compiler looks beside the including file first, and there an old header beats the new one.
fn report_stale_files(facts: &Facts<'_>, remarks: &mut Remarks<'_>) {
    for job in &facts.inventory.jobs {
        if matches!(job.role, Role::Test | Role::Install) {
            continue;
        }
        let is_header = |file: &str| name::has_extension(file, &HEADERS);
        for file in job.outputs.iter().filter(|it| facts.tree.has_file(it)) {
            let advice = if is_header(file) {
                "delete it from the source tree, or it may hide the one that is generated"
            } else {
                "it is generated anew, though the source tree has it"
            };
            let text = format!("'{file}': {advice}");
            remarks.add(
                NoteKind::General,
                facts.build.steps[job.step].origin.as_ref(),
                text,
            );
        }
    }
}

fn report_unknown_programs(facts: &Facts<'_>, remarks: &mut Remarks<'_>) {
    for job in facts.inventory.jobs.iter().filter(|job| job.is_uncertain) {
        let step = &facts.build.steps[job.step];
        if step.observed.is_none() && facts.goals.is_default(job.step) && job.role == Role::Files {
            let text = format!(
                "'{}': its program runs in the build tree, and only --observe sees all that it needs there",
                step.name
            );
            remarks.add(NoteKind::General, step.origin.as_ref(), text);
        }
    }
}
