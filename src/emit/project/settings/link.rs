//! The settings of one link.

use super::{BuildType, Setting, condition_of, option_word};
use crate::emit::project::facts::{Facts, Need};
use crate::emit::project::inventory::{Library, Product};
use crate::emit::project::model::{Condition, SettingKind};
use crate::emit::project::naming::Names;
use crate::emit::project::tree::parent;
use crate::emit::project::word::Word;
use crate::host::name;
use crate::shell::tool_call::Syntax;

/// The libraries of the project that the product links, and the settings that others may share.
pub fn link_settings(
    product: &Product,
    facts: &Facts<'_>,
    names: &Names,
    build_type: BuildType,
) -> (Vec<Setting>, Vec<Setting>) {
    let link = &product.link;
    let is_microsoft = link.syntax == Syntax::Microsoft;
    let library = |condition, word| Setting::new(SettingKind::LinkLibraries, condition, word);
    let mut own = Vec::new();
    let mut shared = Vec::new();
    // To GNU's linker the order counts, so only the system's libraries at the end can be shared.
    let is_system = |library: &Library| matches!(library, Library::System(_));
    let last_own = product.libraries.iter().rposition(|it| !is_system(it));
    let mut trailing = Vec::new();
    for (index, item) in product.libraries.iter().enumerate() {
        let word = match item {
            Library::Product(id) => Word::text(names.product(*id)),
            Library::File(file) => facts.places.file(file, product.step),
            Library::System(short) if is_microsoft => {
                // CMake adds the extension only to a name that has no dot.
                let extension = if short.contains('.') { ".lib" } else { "" };
                shared.push(library(
                    Condition::Windows,
                    Word::text(format!("{short}{extension}")),
                ));
                continue;
            }
            Library::System(short) if Some(index) > last_own => {
                trailing.push(Word::text(short));
                continue;
            }
            Library::System(text) | Library::Mode(text) => Word::text(text),
        };
        own.push(library(Condition::Always, word));
    }
    if !trailing.is_empty() {
        shared.push(Setting {
            kind: SettingKind::LinkLibraries,
            condition: Condition::Always,
            words: trailing,
        });
    }
    for word in directories(product, facts) {
        shared.push(Setting::new(
            SettingKind::LinkDirectories,
            Condition::Always,
            word,
        ));
    }

    let condition = condition_of(link.syntax);
    let mut options: Vec<_> = link
        .options
        .iter()
        .map(|it| option(it, product, facts))
        .collect();
    if product.is_archive() {
        own.extend(
            options
                .into_iter()
                .map(|it| Setting::new(SettingKind::ArchiveOptions, condition, it)),
        );
        // What an archive links is handed on to its users, and a shared set would hand on more.
        own.append(&mut shared);
        return (own, shared);
    }
    if link.has_debug_information && !build_type.has_debug_information() {
        options.push(Word::text("/debug").for_build_type(build_type.name()));
    }
    shared.extend(
        options
            .into_iter()
            .map(|it| Setting::new(SettingKind::LinkOptions, condition, it)),
    );
    (own, shared)
}

/// Where the linker must still look: for the system's libraries, and for those of the project that
/// only a `#pragma comment(lib)` names.
fn directories(product: &Product, facts: &Facts<'_>) -> Vec<Word> {
    let Facts {
        tree,
        places,
        inventory,
        ..
    } = facts;
    let mut words = Vec::new();
    if product.is_archive() {
        return words;
    }
    let searches = product
        .libraries
        .iter()
        .any(|it| matches!(it, Library::System(_)));
    for directory in &product.link.library_directories {
        let is_built = tree.made().any(|(name, _)| parent(name) == directory);
        if !is_built && (searches || tree.has_directory(directory) || name::is_rooted(directory)) {
            words.push(places.source(directory));
        }
    }
    if product.link.syntax != Syntax::Microsoft {
        return words;
    }
    for need in facts.declared_needs(product.step) {
        let Need::Product(id) = need else { continue };
        let other = &inventory.products[id].link;
        let directory = parent(other.import_library.as_ref().unwrap_or(&other.output));
        let is_library = other.import_library.is_some() || inventory.products[id].is_archive();
        let is_searched = directory == product.directory
            || product
                .link
                .library_directories
                .iter()
                .any(|it| it == directory);
        if is_library && is_searched && !product.libraries.contains(&Library::Product(id)) {
            words.extend(places.below_top(directory).filter(|it| !words.contains(it)));
        }
    }
    words
}

/// The option, with the place of a file that ends it, as in `/stub:dos.exe`.
fn option(words: &[String], product: &Product, facts: &Facts<'_>) -> Word {
    let Facts { tree, places, .. } = facts;
    let [word] = words else {
        return option_word(words);
    };
    let signs = word
        .match_indices([':', '@', '=', ','])
        .map(|(at, _)| at + 1);
    for at in signs.chain(word.starts_with("-T").then_some(2)) {
        let (start, written) = word.split_at(at);
        let name = tree.name(&tree.path(&product.directory), written);
        let is_written =
            ["/map:", "/pdbstripped:", "-wl,-map="].contains(&&*name::fold_case(start));
        if is_written && !name::is_rooted(&name) {
            return places.built(&name).after(start);
        }
        if !written.is_empty() && tree.is_file(&name) {
            return places.file(&name, product.step).after(start);
        }
    }
    option_word(words)
}
