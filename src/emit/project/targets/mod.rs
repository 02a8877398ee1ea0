//! The libraries and programs of a project, and the sets of options that they share.

mod needs;
mod option_sets;
mod properties;

pub use self::needs::needs_of;
use self::properties::share_properties;
use super::facts::Facts;
use super::inventory::Product;
use super::lists::Lists;
use super::model::{
    Condition, OptionSet, Property, SettingKind, SourceSettings, Target, TargetKind,
};
use super::naming::Names;
use super::outputs::Choice;
use super::settings::{BuildType, Setting, by_holders, gathered, language_name, link_settings};
use super::units::{Compiled, Shares, Unit, User};
use super::word::{Part, Word, is_listable};
use crate::shell::tool_call::{Language, LinkKind, Syntax};

pub struct Targets {
    /// By unit. They wait for nothing yet, and have no commands.
    pub all: Vec<Target>,
    pub option_sets: Vec<OptionSet>,
    pub properties: Vec<Property>,
    pub source_settings: Vec<SourceSettings>,
}

pub struct TargetWriter<'a> {
    pub facts: &'a Facts<'a>,
    pub units: &'a [Unit],
    pub compiled: &'a [Compiled],
    pub build_type: BuildType,
    /// The project's name.
    pub project: &'a str,
}

impl TargetWriter<'_> {
    pub fn write(&self, names: &mut Names, lists: &mut Lists<'_>) -> Targets {
        let mut own = Vec::new();
        let mut shareable = Vec::new();
        let mut of_sources = Vec::new();
        for unit in self.units {
            let mut shares = Shares::of(unit, self.facts, self.compiled);
            let mut settings = self.precompiled_headers(unit);
            if let Some(product) = self.product(unit) {
                let (libraries, shared) =
                    link_settings(product, self.facts, names, self.build_type);
                settings.extend(libraries);
                shares.of_target.extend(shared);
            }
            own.push(settings);
            shareable.push(shares.of_target);
            of_sources.extend(unit.objects.iter().copied().zip(shares.of_sources));
        }
        let option_sets = self.share_settings(&shareable, &mut own, names);
        let mut choices: Vec<_> = (0..self.units.len())
            .map(|id| self.choices(id, names))
            .collect();
        let properties = share_properties(&mut choices);

        let mut all = Vec::new();
        for (id, (settings, choices)) in own.iter().zip(choices).enumerate() {
            let set = |(name, value): Choice| {
                Some(Property {
                    name,
                    value: value?,
                })
            };
            all.push(Target {
                name: names.unit(id).to_owned(),
                kind: self.kind(&self.units[id]),
                is_default: false,
                sources: self.sources(&self.units[id], names, lists),
                properties: choices.into_iter().filter_map(set).collect(),
                settings: gathered(settings),
                more_sources: Vec::new(),
                waits: Vec::new(),
                afterwards: Vec::new(),
            });
        }
        of_sources.sort_by_key(|(object, _)| *object);
        Targets {
            all,
            option_sets,
            properties,
            source_settings: self.source_settings(of_sources, lists),
        }
    }

    fn product(&self, unit: &Unit) -> Option<&Product> {
        unit.product.map(|id| &self.facts.inventory.products[id])
    }

    fn language(&self, object: usize) -> Language {
        self.facts.inventory.objects[object].language
    }

    fn kind(&self, unit: &Unit) -> TargetKind {
        let Some(product) = self.product(unit) else {
            return TargetKind::Object;
        };
        match product.link.kind {
            LinkKind::SharedLibrary => TargetKind::Shared,
            LinkKind::StaticLibrary | LinkKind::ImportLibrary => TargetKind::Static,
            LinkKind::Program if self.is_windowed(product) => TargetKind::Windowed,
            LinkKind::Program => TargetKind::Program,
        }
    }

    /// Left to itself, link goes by the name of the function that the program starts with.
    fn is_windowed(&self, product: &Product) -> bool {
        if product.link.syntax == Syntax::Gnu {
            return false;
        }
        product.link.is_windowed.unwrap_or_else(|| {
            let objects = product
                .objects
                .iter()
                .map(|&id| &self.facts.inventory.objects[id]);
            let texts: Vec<_> = objects.map(|it| self.facts.tree.text(&it.source)).collect();
            let defines = |starts: &[&str]| texts.iter().any(|text| has_function(text, starts));
            defines(&["WinMain", "wWinMain", "_tWinMain"]) && !defines(&["main", "wmain", "_tmain"])
        })
    }

    fn sources(&self, unit: &Unit, names: &Names, lists: &mut Lists<'_>) -> Vec<Word> {
        let mut words = lists.words(&unit.objects);
        let (Some(id), Some(product)) = (unit.product, self.product(unit)) else {
            return words;
        };
        for (other, library) in self.units.iter().enumerate() {
            if library.users.contains(&User::Product(id)) && !library.objects.is_empty() {
                words.push(Part::Objects(names.unit(other).to_owned()).into());
            }
        }
        let files = product.files.iter().chain(&product.link.exports);
        words.extend(files.map(|file| self.facts.places.file(file, product.step)));
        // CMake wants a source even where libraries have all the code. It passes over this one.
        if words.is_empty() {
            words.push(Part::Variable("CMAKE_CURRENT_LIST_FILE".to_owned()).into());
        }
        words
    }

    /// The first of the unit's objects in each of C and C++, which has the traits of them all.
    fn leaders(&self, unit: &Unit) -> Vec<usize> {
        let first = |wanted| {
            unit.objects
                .iter()
                .copied()
                .find(|&id| self.language(id) == wanted)
        };
        [Language::C, Language::Cxx]
            .into_iter()
            .filter_map(first)
            .collect()
    }

    fn precompiled_headers(&self, unit: &Unit) -> Vec<Setting> {
        let leaders = self.leaders(unit);
        let mut settings = Vec::new();
        for &object in &leaders {
            if let Some(header) = self.compiled[object].traits.precompiled_header.clone() {
                let setting =
                    Setting::new(SettingKind::PrecompiledHeaders, Condition::Always, header);
                let own = [language_name(self.language(object))];
                settings.push(setting.for_languages(if leaders.len() > 1 { &own } else { &[] }));
            }
        }
        settings
    }

    fn source_settings(
        &self,
        of_objects: Vec<(usize, Vec<Setting>)>,
        lists: &mut Lists<'_>,
    ) -> Vec<SourceSettings> {
        let mut seen = rustc_hash::FxHashSet::default();
        let source = |id: usize| &self.facts.inventory.objects[id].source;
        let firsts = of_objects
            .into_iter()
            .filter(|(id, own)| !own.is_empty() && seen.insert(source(*id)));
        let (objects, settings): (Vec<_>, Vec<_>) = firsts.unzip();
        let mut all = Vec::new();
        for (holders, shared) in by_holders(&settings) {
            let (plain, odd): (Vec<_>, Vec<_>) = holders
                .iter()
                .map(|&it| objects[it])
                .partition(|&it| is_listable(source(it)));
            for group in std::iter::once(&plain[..])
                .chain(odd.chunks(1))
                .filter(|it| !it.is_empty())
            {
                all.push(SourceSettings {
                    sources: lists.words(group),
                    settings: gathered(&shared),
                });
            }
        }
        all
    }
}

/// Whether one of the names stands before a bracket, outside a comment of one line.
fn has_function(text: &str, names: &[&str]) -> bool {
    let is_part = |letter: char| letter.is_alphanumeric() || letter == '_';
    text.lines()
        .filter(|line| !line.trim_start().starts_with(['*', '/']))
        .any(|line| {
            let start = line.split_once('(').map(|(start, _)| start.trim_end());
            start
                .and_then(|it| it.rsplit(|letter| !is_part(letter)).next())
                .is_some_and(|it| names.contains(&it))
        })
}
