//! The properties of each target, and those that become the project's defaults.

use super::TargetWriter;
use crate::emit::project::inventory::Library;
use crate::emit::project::model::{Property, TargetKind};
use crate::emit::project::naming::Names;
use crate::emit::project::outputs::{Choice, OutputName};
use crate::emit::project::settings::BuildType;
use crate::emit::project::units::{User, most_common};
use crate::emit::project::word::{Part, Word};
use crate::shell::tool_call::{Language, LinkKind, Runtime};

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

impl TargetWriter<'_> {
    pub(super) fn choices(&self, id: usize, names: &Names) -> Vec<Choice> {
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
}

/// Takes out each value that several targets have, if no target wants that property's default.
pub(super) fn share_properties(choices: &mut [Vec<Choice>]) -> Vec<Property> {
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
