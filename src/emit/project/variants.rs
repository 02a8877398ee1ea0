//! Prepares the projects of all the choices of `--vary` for being merged statement by statement.
//!
//! ```text
//! A DEBUG SSL         A               in all four
//! A DEBUG             DEBUG           under one test
//! A SSL               SSL             under another, where one list would need four branches
//! A
//! ```

use std::collections::BTreeMap;

use super::model::{Condition, Project, SettingKind, Settings};
use super::settings::by_holders;
use super::word::Word;

/// The settings whose order does not matter, or hardly.
const DIVISIBLE: [SettingKind; 3] = [
    SettingKind::Definitions,
    SettingKind::CompileOptions,
    SettingKind::LinkOptions,
];

/// Divides each list of sources or settings into the parts that the same choices have.
pub fn divide_lists(projects: &mut [Project]) {
    divide_sources(projects);
    let mut lists: BTreeMap<(String, SettingKind, Condition), Vec<Vec<Word>>> = BTreeMap::new();
    let count = projects.len();
    for (choice, project) in projects.iter_mut().enumerate() {
        for (name, all) in scopes(project) {
            for settings in all.iter().filter(|it| DIVISIBLE.contains(&it.kind)) {
                let entry = lists.entry((name.clone(), settings.kind, settings.condition));
                entry.or_insert_with(|| vec![Vec::new(); count])[choice]
                    .clone_from(&settings.words);
            }
        }
    }
    for (choice, project) in projects.iter_mut().enumerate() {
        for (name, all) in scopes(project) {
            let mut varying = Vec::new();
            for settings in all.iter_mut() {
                let Some(choices) = lists.get(&(name.clone(), settings.kind, settings.condition))
                else {
                    continue;
                };
                let (common, others) = parts(choices, choice, |_| true);
                varying.extend(others.into_iter().map(|words| Settings {
                    words,
                    is_apart: true,
                    ..*settings
                }));
                settings.words = common;
            }
            all.retain(|settings| !settings.words.is_empty());
            all.append(&mut varying);
        }
    }
}

fn scopes(project: &mut Project) -> impl Iterator<Item = (&String, &mut Vec<Settings>)> {
    let sets = project
        .option_sets
        .iter_mut()
        .map(|it| (&it.name, &mut it.settings));
    let targets = project.sections.iter_mut().flat_map(|it| &mut it.targets);
    sets.chain(targets.map(|it| (&it.name, &mut it.settings)))
}

fn divide_sources(projects: &mut [Project]) {
    let mut lists: BTreeMap<String, Vec<Vec<Word>>> = BTreeMap::new();
    for (choice, project) in projects.iter().enumerate() {
        for target in project.sections.iter().flat_map(|it| &it.targets) {
            let entry = lists.entry(target.name.clone());
            entry.or_insert_with(|| vec![Vec::new(); projects.len()])[choice]
                .clone_from(&target.sources);
        }
    }
    for (choice, project) in projects.iter_mut().enumerate() {
        for target in project.sections.iter_mut().flat_map(|it| &mut it.targets) {
            let choices = &lists[&target.name];
            (target.sources, target.more_sources) =
                parts(choices, choice, |other| !choices[other].is_empty());
        }
    }
}

/// The words of a choice that all which `count` have, and the groups of its other words.
fn parts(
    choices: &[Vec<Word>],
    choice: usize,
    count: impl Fn(usize) -> bool,
) -> (Vec<Word>, Vec<Vec<Word>>) {
    let all = (0..choices.len()).filter(|&it| count(it)).count();
    let mut common = Vec::new();
    let mut others = Vec::new();
    for (holders, words) in by_holders(choices) {
        if holders.len() == all {
            common = words;
        } else if holders.contains(&choice) {
            others.push(words);
        }
    }
    (common, others)
}
