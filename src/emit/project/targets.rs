//! The libraries and programs of a project, and the sets of options that they share.

use super::facts::{Facts, Need, Needs};
use super::inventory::{Library, Product};
use super::lists::Lists;
use super::model::{
    Condition, OptionSet, Property, SettingKind, SourceSettings, Target, TargetKind,
};
use super::naming::Names;
use super::outputs::{Choice, OutputName};
use super::settings::{BuildType, Setting, by_holders, gathered, language_name, link_settings};
use super::units::{Compiled, Shares, Unit, User, most_common};
use super::word::{Part, Word, is_listable};
use crate::shell::tool_call::{Language, LinkKind, Runtime, Syntax};

/// The properties whose default a variable sets for the whole project.
const SHAREABLE: [&str; 9] = [
    "C_STANDARD",
    "C_EXTENSIONS",
    "CXX_STANDARD",
    "CXX_EXTENSIONS",
    "MSVC_RUNTIME_LIBRARY",
    "POSITION_INDEPENDENT_CODE",
    "RUNTIME_OUTPUT_DIRECTORY",
    "LIBRARY_OUTPUT_DIRECTORY",
    "ARCHIVE_OUTPUT_DIRECTORY",
];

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

    fn choices(&self, id: usize, names: &Names) -> Vec<Choice> {
        let unit = &self.units[id];
        let products = &self.facts.inventory.products;
        let on = |is_on: bool| is_on.then(|| Word::text("ON"));
        let mut choices = Vec::new();
        let leaders = self.leaders(unit);
        if let Some(product) = self.product(unit) {
            choices = OutputName::of(product).properties(names.unit(id), self.facts);
            let is_shared = product.link.kind == LinkKind::SharedLibrary;
            if is_shared && !unit.objects.is_empty() {
                // CMake would define NAME_EXPORTS, which the sources may take for a switch.
                choices.push((
                    "DEFINE_SYMBOL",
                    Some(Word::text("")).filter(|_| !leaders.is_empty()),
                ));
            }
            if product.link.kind == LinkKind::Program {
                choices.push(("ENABLE_EXPORTS", on(product.link.import_library.is_some())));
            }
        }
        let product_objects = self.product(unit).map_or(&unit.objects, |it| &it.objects);
        if !product_objects
            .iter()
            .any(|&it| self.language(it).is_c_family())
        {
            let inventory = self.facts.inventory;
            let is_cxx = inventory.has(Language::Cxx);
            choices.push((
                "LINKER_LANGUAGE",
                Some(Word::text(if is_cxx { "CXX" } else { "C" })),
            ));
        }
        for &object in &leaders {
            let standard = self.compiled[object].traits.standard;
            let (number, extensions) = match self.language(object) {
                Language::C => ("C_STANDARD", "C_EXTENSIONS"),
                _ => ("CXX_STANDARD", "CXX_EXTENSIONS"),
            };
            choices.push((number, standard.map(|(year, _)| Word::text(year))));
            choices.push((
                extensions,
                standard.filter(|it| it.1).map(|_| Word::text("OFF")),
            ));
        }
        if let Some(&first) = leaders.first() {
            let traits = &self.compiled[first].traits;
            choices.push((
                "MSVC_RUNTIME_LIBRARY",
                traits.runtime.and_then(|it| self.runtime(it)),
            ));
            let is_shared = |user: &User| matches!(*user, User::Product(it) if products[it].link.kind == LinkKind::SharedLibrary);
            let is_linked_by_shared = unit.product.is_some_and(|own| {
                let mut shared = products
                    .iter()
                    .filter(|it| it.link.kind == LinkKind::SharedLibrary);
                products[own].is_archive()
                    && shared.any(|it| it.libraries.contains(&Library::Product(own)))
            });
            if self.kind(unit) != TargetKind::Shared {
                let is_needed = unit.users.iter().any(is_shared) || is_linked_by_shared;
                choices.push((
                    "POSITION_INDEPENDENT_CODE",
                    on(traits.is_position_independent || is_needed),
                ));
            }
        }
        choices
    }

    /// A runtime that fits the makefile's build type follows the one that is chosen.
    fn runtime(&self, runtime: Runtime) -> Option<Word> {
        let follows = runtime.is_debug == (self.build_type == BuildType::Debug);
        let mut all = self.compiled.iter().filter_map(|it| it.traits.runtime);
        // That is CMake's own choice.
        if follows && runtime.is_dll && all.all(|other| other == runtime) {
            return None;
        }
        let debug = if follows {
            Part::IfDebug("Debug".to_owned())
        } else {
            Part::Text(if runtime.is_debug { "Debug" } else { "" }.to_owned())
        };
        let ending = if runtime.is_dll { "DLL" } else { "" };
        Some(
            Word::text("MultiThreaded")
                .then(debug)
                .then(Part::Text(ending.to_owned())),
        )
    }

    /// Makes a set of whatever several targets have, and adds each target's part to `own`.
    fn share_settings(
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

/// What must be built before the unit's objects and its product, but for what it links.
pub fn needs_of(unit: &Unit, of_objects: &[Needs], facts: &Facts<'_>) -> Needs {
    let mut needs: Needs = unit
        .objects
        .iter()
        .flat_map(|&id| &of_objects[id])
        .copied()
        .collect();
    let products = &facts.inventory.products;
    if let Some(id) = unit.product {
        let product = &products[id];
        let mut own = facts.declared_needs(product.step);
        own.extend(
            facts
                .yields(product.step)
                .iter()
                .filter(|it| matches!(it, Need::Job(_))),
        );
        let libraries = product.libraries.iter().filter_map(|it| match it {
            Library::File(file) => Some(file),
            _ => None,
        });
        let files = product
            .files
            .iter()
            .chain(&product.link.exports)
            .chain(libraries);
        own.extend(files.filter_map(|file| facts.need_for(file, product.step)));
        needs.extend(own.into_iter().filter(|&need| match need {
            Need::Job(job) => facts.inventory.jobs[job].earlier.products <= id,
            Need::Product(other) => other < id,
            Need::Object(_) => false,
        }));
        needs.retain(|&need| match need {
            Need::Product(other) => {
                other != id && !product.libraries.contains(&Library::Product(other))
            }
            _ => true,
        });
    }
    needs.retain(|&need| !matches!(need, Need::Product(id) if products[id].lacks.is_some()));
    needs
}

/// Takes out each value that several targets have, if no target wants that property's default.
fn share_properties(choices: &mut [Vec<Choice>]) -> Vec<Property> {
    let mut shared = Vec::new();
    for name in SHAREABLE {
        let having = choices.iter().flatten().filter(|it| it.0 == name);
        let values: Option<Vec<_>> = having.map(|it| it.1.clone()).collect();
        let Some((value, 2..)) = most_common(values.into_iter().flatten()) else {
            continue;
        };
        for own in choices.iter_mut() {
            own.retain(|it| it.0 != name || it.1.as_ref() != Some(&value));
        }
        shared.push(Property { name, value });
    }
    shared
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
