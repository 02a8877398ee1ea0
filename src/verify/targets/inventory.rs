//! What one build compiled, and what it put into each library and program.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::names::{Names, Place};
use crate::host::name;
use crate::shell::catalog::Catalog;
use crate::shell::tool_call::{Compile, Language, Link, LinkInput, LinkKind, Syntax, ToolCall};
use crate::verify::invocation::Invocation;

/// A linker's inputs that hold no code, and that CMake's rules handle in their own way.
const NO_MEMBERS: [&str; 3] = [".exp", ".manifest", ".def"];

/// One compile of a source.
pub struct Unit {
    pub source: PathBuf,
    pub language: Language,
    pub definitions: BTreeSet<String>,
    /// In the order of the search.
    pub directories: Vec<Place>,
    /// Those of `INCLUDE` outside the tree, which are the machine's as much as the makefile's.
    pub ambient_directories: Vec<PathBuf>,
}

/// A library or a program.
pub struct Product {
    pub path: PathBuf,
    pub kind: LinkKind,
    import_library: Option<PathBuf>,
    inputs: Vec<Input>,
}

#[derive(PartialEq, Eq)]
enum Input {
    /// An index into the units.
    Unit(usize),
    File {
        /// Where the linker looks for it, in order.
        candidates: Vec<PathBuf>,
        /// Whether all members of a static library are taken.
        is_whole: bool,
    },
}

/// What a product is made of.
#[derive(Default)]
pub struct Members {
    /// Indices into the units.
    pub units: BTreeSet<usize>,
    /// The file names of the project's libraries, and of objects that no known compiler made.
    pub files: BTreeSet<String>,
}

#[derive(Default)]
pub struct Inventory {
    units: Vec<Unit>,
    products: Vec<Product>,
    /// The unit that last wrote each object.
    objects: BTreeMap<PathBuf, usize>,
}

impl Inventory {
    /// The commands are in the order in which they ran, so an object's name may be used again.
    pub fn of_serial(commands: &[Invocation], catalog: &Catalog, names: &Names<'_>) -> Self {
        Self::of(read(commands, catalog), names)
    }

    /// A link may be listed before the compiles that it needs.
    pub fn of_unordered(commands: &[Invocation], catalog: &Catalog, names: &Names<'_>) -> Self {
        let mut calls = read(commands, catalog);
        calls.sort_by_key(|(_, call)| call.link.is_some());
        Self::of(calls, names)
    }

    fn of(calls: Vec<(&Invocation, ToolCall)>, names: &Names<'_>) -> Self {
        let mut inventory = Self::default();
        for (invocation, call) in calls {
            for compile in &call.compiles {
                let object = names.place(invocation.directory(), &compile.object).path;
                inventory.objects.insert(object, inventory.units.len());
                inventory.units.push(Unit::new(compile, invocation, names));
            }
            if let Some(link) = &call.link {
                inventory.add_link(link, invocation.directory(), names);
            }
        }
        inventory
    }

    fn add_link(&mut self, link: &Link, directory: &Path, names: &Names<'_>) {
        let path_of = |name: &str| names.place(directory, name).path;
        let mut product = Product {
            path: path_of(&link.output),
            kind: link.kind,
            import_library: None,
            inputs: Vec::new(),
        };
        if link.syntax == Syntax::Microsoft && link.kind != LinkKind::StaticLibrary {
            let default = format!("{}.lib", name::split_extension(&link.output).0);
            let library = link.import_library.as_ref().unwrap_or(&default);
            product.import_library = Some(path_of(library));
        }
        if let Some(index) = self.products.iter().position(|it| it.path == product.path) {
            let earlier = self.products.remove(index);
            if link.updates {
                product.inputs = earlier.inputs;
            }
        }
        let mut is_whole = link.kind == LinkKind::StaticLibrary;
        for input in &link.inputs {
            if let LinkInput::Mode(mode) = input
                && mode.contains("whole-archive")
            {
                is_whole = !mode.contains("no-whole-archive");
            }
            let candidates = candidates(input, link);
            let candidates: Vec<_> = candidates.iter().map(|name| path_of(name)).collect();
            match candidates.iter().find_map(|path| self.objects.get(path)) {
                Some(&unit) => product.inputs.push(Input::Unit(unit)),
                None => product.inputs.push(Input::File {
                    candidates,
                    is_whole,
                }),
            }
        }
        self.products.push(product);
    }

    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// All but the import libraries, which hold no code, and which CMake has its linker make.
    pub fn products(&self) -> impl Iterator<Item = &Product> {
        let products = self.products.iter();
        products.filter(|product| product.kind != LinkKind::ImportLibrary)
    }

    pub fn members(&self, product: &Product, names: &Names<'_>) -> Members {
        let mut members = Members::default();
        let mut merged = BTreeSet::from([&product.path]);
        let mut pending: Vec<_> = product.inputs.iter().collect();
        while let Some(input) = pending.pop() {
            match input {
                Input::Unit(unit) => {
                    members.units.insert(*unit);
                }
                Input::File {
                    candidates,
                    is_whole,
                } => match self.library(candidates, names) {
                    Some(library) if *is_whole && library.kind == LinkKind::StaticLibrary => {
                        if merged.insert(&library.path) {
                            pending.extend(&library.inputs);
                        }
                    }
                    Some(library) => {
                        members.files.insert(self.linked_name(library));
                    }
                    None => {
                        let found = candidates.iter().find(|path| names.exists(path));
                        if let Some(path) = found.filter(|path| names.is_in_tree(path)) {
                            members.files.insert(file_key(path));
                        }
                    }
                },
            }
        }
        members.units.retain(|&unit| !self.units[unit].is_cmakes());
        members
    }

    /// The product that a linker finds at the first of these places, or else finds a copy of.
    fn library(&self, candidates: &[PathBuf], names: &Names<'_>) -> Option<&Product> {
        let with_file = |is_wanted: &dyn Fn(&PathBuf) -> bool| {
            // A DLL's default import library may have the name of a static one.
            let mut products = self.products.iter();
            let own = products.clone().find(|it| is_wanted(&it.path));
            own.or_else(|| products.find(|it| it.import_library.iter().any(is_wanted)))
        };
        let with_name = |path: &PathBuf| with_file(&|file| file_key(file) == file_key(path));
        for candidate in candidates {
            if let Some(product) = with_file(&|file| file == candidate) {
                return Some(product);
            }
            if names.exists(candidate) {
                return with_name(candidate);
            }
        }
        // The linker may have found it through `LIB`.
        candidates.iter().find_map(with_name)
    }

    /// The name of a library as a member. An import library stands for its DLL.
    fn linked_name(&self, library: &Product) -> String {
        let stem = |product: &Product| file_key(&product.path.with_extension(""));
        if library.kind == LinkKind::ImportLibrary
            && let Some(dll) = self
                .products()
                .find(|it| it.kind == LinkKind::SharedLibrary && stem(it) == stem(library))
        {
            return file_key(&dll.path);
        }
        file_key(&library.path)
    }
}

fn read<'a>(commands: &'a [Invocation], catalog: &Catalog) -> Vec<(&'a Invocation, ToolCall)> {
    let commands = commands.iter();
    commands
        .filter_map(|command| Some((command, command.read(catalog)?)))
        .collect()
}

/// The names under which the linker looks for an input.
fn candidates(input: &LinkInput, link: &Link) -> Vec<String> {
    let mut candidates = Vec::new();
    let files = match input {
        LinkInput::Mode(_) => Vec::new(),
        LinkInput::File(file) if name::has_extension(file, &NO_MEMBERS) => Vec::new(),
        LinkInput::File(file) if link.syntax == Syntax::Gnu || name::is_rooted(file) => {
            return vec![file.clone()];
        }
        LinkInput::File(file) => {
            candidates.push(file.clone());
            vec![file.clone()]
        }
        LinkInput::Library(library) => match library.strip_prefix(':') {
            Some(file) => vec![file.to_owned()],
            None => ["so", "dylib", "a"]
                .map(|extension| format!("lib{library}.{extension}"))
                .into(),
        },
    };
    for directory in &link.library_directories {
        candidates.extend(files.iter().map(|file| format!("{directory}/{file}")));
    }
    candidates
}

/// A file's name without its directory, which CMake chooses, and without letter case.
pub fn file_key(path: &Path) -> String {
    let file = path.file_name().unwrap_or_default();
    file.to_string_lossy().to_lowercase()
}

impl Unit {
    fn new(compile: &Compile, invocation: &Invocation, names: &Names<'_>) -> Self {
        let place = |name: &str| names.place(invocation.directory(), name);
        let flags = &compile.flags;
        let given = flags.include_directories.iter();
        let given = given.chain(&flags.system_directories);
        let mut unit = Self {
            source: place(&compile.source).path,
            language: compile.language,
            definitions: BTreeSet::new(),
            directories: given.map(|name| place(name)).collect(),
            ambient_directories: Vec::new(),
        };
        for definition in &flags.definitions {
            // `-DX` means `-DX=1`.
            let plain = match definition.split_once('=') {
                Some((name, "1")) => name,
                _ => definition,
            };
            unit.definitions.insert(plain.to_owned());
        }
        if flags.syntax == Syntax::Microsoft {
            for directory in invocation.include_variable().map(place) {
                if names.is_in_tree(&directory.path) {
                    unit.directories.push(directory);
                } else {
                    unit.ambient_directories.push(directory.path);
                }
            }
        }
        unit
    }

    /// Whether CMake wrote the source, to make a precompiled header from it.
    fn is_cmakes(&self) -> bool {
        file_key(&self.source).starts_with("cmake_pch")
    }
}
