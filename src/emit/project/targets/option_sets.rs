//! The settings that several targets share, as interface libraries.

use super::TargetWriter;
use crate::emit::project::model::{Condition, OptionSet, SettingKind};
use crate::emit::project::naming::Names;
use crate::emit::project::settings::{Setting, by_holders, gathered};
use crate::emit::project::word::Word;

impl TargetWriter<'_> {
    /// Makes a set of whatever several targets have, and adds each target's part to `own`.
    pub(super) fn share_settings(
        &self,
        shareable: &[Vec<Setting>],
        own: &mut [Vec<Setting>],
        names: &mut Names,
    ) -> Vec<OptionSet> {
        let ids = 0..self.units.len();
        let compilers: Vec<_> = ids
            .clone()
            .filter(|&id| !self.leaders(&self.units[id]).is_empty())
            .collect();
        let linkers: Vec<_> = ids
            .clone()
            .filter(|&id| {
                self.product(&self.units[id])
                    .is_some_and(|it| !it.is_archive())
            })
            .collect();
        let mut common = Vec::new();
        let mut sets = Vec::new();
        for (holders, settings) in by_holders(shareable) {
            let (of_all, of_some): (Vec<_>, Vec<_>) = settings.into_iter().partition(|it| {
                let is_for_linker = it.kind() >= SettingKind::LinkDirectories;
                holders.len() > 1 && holders == *if is_for_linker { &linkers } else { &compilers }
            });
            common.extend(of_all);
            if let [holder] = holders[..] {
                own[holder].extend(of_some);
            } else if !of_some.is_empty() {
                let name = names.take(&[&self.name_of_set(&of_some, names.unit(holders[0]))]);
                sets.push((name, holders, of_some));
            }
        }
        if !common.is_empty() {
            let name = names.take(&["common_options", &format!("{}_options", self.project)]);
            let has_any = |&id: &usize| shareable[id].iter().any(|it| common.contains(it));
            sets.insert(0, (name, ids.filter(has_any).collect(), common));
        }
        let mut option_sets = Vec::new();
        for (name, holders, settings) in sets {
            for holder in holders {
                own[holder].push(Setting::new(
                    SettingKind::LinkLibraries,
                    Condition::Always,
                    Word::text(&name),
                ));
            }
            option_sets.push(OptionSet {
                name,
                settings: gathered(&settings),
            });
        }
        option_sets
    }

    /// A set is named after its first macro, directory or library, or else after a target.
    fn name_of_set(&self, settings: &[Setting], target: &str) -> String {
        let subject_of = |kind| {
            settings
                .iter()
                .filter(|it| it.kind() == kind)
                .find_map(Setting::subject)
        };
        if let Some(name) = subject_of(SettingKind::Definitions) {
            format!("{}_options", name.trim_matches('_').to_lowercase())
        } else if let Some(directory) = subject_of(SettingKind::IncludeDirectories) {
            let is_top = directory.chars().all(|letter| letter == '.');
            format!("{}_headers", if is_top { self.project } else { directory })
        } else if let Some(library) = subject_of(SettingKind::LinkLibraries) {
            format!("{}_libraries", library.to_lowercase())
        } else {
            format!("{target}_options")
        }
    }
}
