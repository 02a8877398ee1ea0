//! The objects and products so far, and what each link's names stand for.

use rustc_hash::FxHashMap;

use super::writes::destination;
use super::{Counts, Inventory, Job, Library, Object, Product, ProductId, Rival};
use crate::emit::project::build::{Instruction, StepId};
use crate::emit::project::tree::{Maker, Tree, joined, leaf};
use crate::host::name;
use crate::shell::catalog::{Catalog, Tool};
use crate::shell::lookup::{path_entries, tool_key};
use crate::shell::operation::{Transfer, Work};
use crate::shell::tool_call::{Compile, Language, Link, LinkInput, LinkKind, Syntax};

/// An instruction, with its step.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub step: StepId,
    pub instruction: &'a Instruction,
}

impl Site<'_> {
    /// The name of a file that the instruction has `written`.
    pub fn name(self, written: &str, tree: &Tree) -> String {
        tree.name(&self.instruction.directory, written)
    }

    /// The names of `written`, and then of what the makefile has put into a `variable` such as LIB.
    fn directories(self, written: &[String], variable: &str, tree: &Tree) -> Vec<String> {
        let programs = self.instruction.work.programs();
        let mut variables = programs.flat_map(|program| &program.variables);
        let value = variables.find(|(name, _)| name.eq_ignore_ascii_case(variable));
        let listed = value.into_iter().flat_map(|(_, list)| path_entries(list));
        let mut names = Vec::new();
        for directory in written.iter().map(String::as_str).chain(listed) {
            let name = self.name(directory, tree);
            if !directory.is_empty() && !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }
}

#[derive(Default)]
pub struct Products {
    objects: Vec<Object>,
    all: Vec<Product>,
    rivals: Vec<Rival>,
    /// By key, what each copy of a product's file is a copy of.
    copies: FxHashMap<String, Maker>,
    /// By the key of its `.exp` file, each `lib /def` that a later link completes.
    exports: FxHashMap<String, Link>,
}

impl Products {
    pub fn counts(&self) -> Counts {
        Counts {
            objects: self.objects.len(),
            products: self.all.len(),
        }
    }

    /// All but the jobs.
    pub fn finish(self) -> Inventory {
        Inventory {
            objects: self.objects,
            products: self.all,
            jobs: Vec::new(),
            rivals: self.rivals,
        }
    }

    pub fn add_object(&mut self, compile: Compile, site: Site<'_>, tree: &mut Tree) {
        let mut flags = compile.flags;
        let [included, system] = match (flags.syntax, compile.language) {
            (Syntax::Microsoft, _) => ["INCLUDE", "EXTERNAL_INCLUDE"],
            (Syntax::Gnu, Language::Cxx) => ["CPATH", "CPLUS_INCLUDE_PATH"],
            (Syntax::Gnu, _) => ["CPATH", "C_INCLUDE_PATH"],
        };
        flags.include_directories = site.directories(&flags.include_directories, included, tree);
        flags.system_directories = site.directories(&flags.system_directories, system, tree);
        for (_, directory) in &mut flags.other_directories {
            *directory = site.name(directory, tree);
        }
        let name = site.name(&compile.object, tree);
        let source = site.name(&compile.source, tree);
        if let Some(Maker::Object(known)) = tree.maker(&name)
            && self.objects[known].source == source
            && self.objects[known].flags == flags
        {
            return;
        }
        tree.add(&name, Maker::Object(self.objects.len()), site.step);
        self.objects.push(Object {
            lacks_source: !tree.is_file(&source),
            name,
            source,
            language: compile.language,
            flags,
            directory: tree.name_of_directory(&site.instruction.directory),
            step: site.step,
            origin: site.instruction.line.origin.clone(),
        });
    }

    /// Returns the product that the link makes, unless that has been made before.
    pub fn add_link(
        &mut self,
        mut link: Link,
        site: Site<'_>,
        tree: &mut Tree,
    ) -> Option<ProductId> {
        link.output = site.name(&link.output, tree);
        link.exports = link
            .exports
            .filter(|it| !it.is_empty())
            .map(|it| site.name(&it, tree));
        link.import_library = link.import_library.map(|it| site.name(&it, tree));
        let variable = if link.syntax == Syntax::Gnu {
            "LIBRARY_PATH"
        } else {
            "LIB"
        };
        link.library_directories = site.directories(&link.library_directories, variable, tree);
        if link.kind == LinkKind::ImportLibrary {
            let exports = format!("{}.exp", name::split_extension(&link.output).0);
            self.exports.insert(tree.key(&exports), link);
            return None;
        }
        let product = self.product_of(link, site, tree);
        let Some(Maker::Product(id)) = tree.maker(&product.link.output) else {
            return Some(self.push(product, tree));
        };
        if product.link.updates && self.all[id].is_archive() {
            self.update(id, product);
            return Some(id);
        }
        if (&self.all[id].objects, &self.all[id].libraries)
            != (&product.objects, &product.libraries)
        {
            self.rivals.push(Rival {
                name: product.link.output,
                origin: product.origin,
                objects: product.objects,
            });
        }
        None
    }

    fn push(&mut self, mut product: Product, tree: &mut Tree) -> ProductId {
        let id = self.all.len();
        let link = &mut product.link;
        tree.add(&link.output, Maker::Product(id), product.step);
        let (root, extension) = name::split_extension(&link.output);
        if link.kind == LinkKind::SharedLibrary
            && !leaf(&link.output).contains(".so")
            && extension != ".dylib"
        {
            link.import_library.get_or_insert(format!("{root}.lib"));
        }
        if let Some(library) = &link.import_library {
            tree.add(library, Maker::ImportLibrary(id), product.step);
        }
        self.all.push(product);
        id
    }

    /// Adds members to an archive, in place of those with their names.
    fn update(&mut self, id: ProductId, more: Product) {
        let archive = &mut self.all[id];
        for object in more.objects {
            let name = &self.objects[object].name;
            archive
                .objects
                .retain(|&known| self.objects[known].name != *name);
            archive.objects.push(object);
        }
        archive.files.extend(more.files);
        archive.lacks = archive.lacks.take().or(more.lacks);
    }

    fn product_of(&self, mut link: Link, site: Site<'_>, tree: &Tree) -> Product {
        let inputs = std::mem::take(&mut link.inputs);
        let mut product = Product {
            link,
            objects: Vec::new(),
            files: Vec::new(),
            libraries: Vec::new(),
            directory: tree.name_of_directory(&site.instruction.directory),
            step: site.step,
            origin: site.instruction.line.origin.clone(),
            lacks: None,
        };
        for input in inputs {
            match input {
                LinkInput::File(written) => self.add_file(&mut product, &written, site, tree),
                LinkInput::Library(short) => {
                    let files = [".so", ".a"].map(|extension| format!("lib{short}{extension}"));
                    let found = files
                        .iter()
                        .find_map(|file| self.search(&product, file, tree));
                    match found {
                        Some(name) => self.add_found(&mut product, name, tree),
                        None => product.libraries.push(Library::System(short)),
                    }
                }
                LinkInput::Mode(option) => product.libraries.push(Library::Mode(option)),
            }
        }
        self.open_whole_archives(&mut product);
        if let Some(exports) = &product.link.exports
            && !self.is_there(exports, tree)
        {
            product.lacks.get_or_insert(exports.clone());
        }
        let mut seen = rustc_hash::FxHashSet::default();
        product.objects.retain(|&object| seen.insert(object));
        let mut objects = product.objects.iter().map(|&id| &self.objects[id]);
        if let Some(object) = objects.find(|object| object.lacks_source) {
            product.lacks.get_or_insert(object.source.clone());
        }
        product
    }

    /// Gives the product the members of the project's archives that it takes whole.
    fn open_whole_archives(&self, product: &mut Product) {
        let is_mode =
            |library: &Library, wanted: &str| matches!(library, Library::Mode(it) if it == wanted);
        let mut kept: Vec<Library> = Vec::new();
        for library in std::mem::take(&mut product.libraries) {
            let is_whole = kept
                .last()
                .is_some_and(|it| is_mode(it, "-Wl,--whole-archive"));
            match library {
                Library::Product(id) if is_whole && self.all[id].is_archive() => {
                    product.objects.extend(&self.all[id].objects);
                    product.files.extend(self.all[id].files.iter().cloned());
                }
                _ if is_whole && is_mode(&library, "-Wl,--no-whole-archive") => drop(kept.pop()),
                _ => kept.push(library),
            }
        }
        product.libraries = kept;
    }

    fn maker(&self, name: &str, tree: &Tree) -> Option<Maker> {
        let copied = self.copies.get(&tree.key(name)).copied();
        copied.or_else(|| tree.maker(name))
    }

    fn is_there(&self, name: &str, tree: &Tree) -> bool {
        self.maker(name, tree).is_some() || tree.has_file(name)
    }

    /// The file in one of the link's directories, unless that is the system's.
    fn search(&self, product: &Product, file: &str, tree: &Tree) -> Option<String> {
        let directories = product.link.library_directories.iter();
        let near = directories.filter(|directory| !name::is_rooted(directory));
        let mut names = near.map(|directory| tree.spelled(&joined(directory, file)));
        names.find(|name| self.is_there(name, tree))
    }

    fn add_file(&self, product: &mut Product, written: &str, site: Site<'_>, tree: &Tree) {
        let name = site.name(written, tree);
        if let Some(early) = self.exports.get(&tree.key(&name)) {
            product.link.exports.clone_from(&early.exports);
            product.link.import_library = Some(early.output.clone());
            product.link.options.extend(early.options.iter().cloned());
            return;
        }
        let is_bare = !written.contains(name::SEPARATORS);
        if self.is_there(&name, tree) {
            self.add_found(product, name, tree);
        } else if let Some(found) = self.search(product, written, tree) {
            self.add_found(product, found, tree);
        } else if is_bare && name::has_extension(written, &[".lib"]) {
            let short = name::split_extension(written).0;
            product.libraries.push(Library::System(short.to_owned()));
        } else if is_bare && is_runtime_object(written) {
            product.link.options.push(vec![written.to_owned()]);
        } else if is_library(&name) {
            product.libraries.push(Library::File(name));
        } else {
            product.lacks.get_or_insert(name);
        }
    }

    fn add_found(&self, product: &mut Product, name: String, tree: &Tree) {
        match self.maker(&name, tree) {
            Some(Maker::Object(object)) => product.objects.push(object),
            Some(Maker::Product(id) | Maker::ImportLibrary(id)) => {
                let other = &self.all[id];
                if product.lacks.is_none() {
                    product.lacks.clone_from(&other.lacks);
                }
                if product.is_archive() && other.is_archive() {
                    product.objects.extend(&other.objects);
                    product.files.extend(other.files.iter().cloned());
                } else {
                    product.libraries.push(Library::Product(id));
                }
            }
            _ if is_library(&name) => product.libraries.push(Library::File(name)),
            _ => product.files.push(name),
        }
    }

    /// Takes an instruction that only finishes an object or a product. Says whether it is one.
    pub fn takes(&mut self, site: Site<'_>, tree: &mut Tree, catalog: &Catalog) -> bool {
        let work = &site.instruction.work;
        match work {
            Work::Move(transfer) => return self.transfer(transfer, true, site, tree),
            Work::Copy(transfer) => return self.transfer(transfer, false, site, tree),
            _ => {}
        }
        let Some(program) = work.sole_program() else {
            return false;
        };
        if tool_key(&program.words[0]).ends_with("ranlib") {
            return true;
        }
        let Some((description, _)) = catalog.find(&program.words[0], &[]) else {
            return false;
        };
        let used = description.examine(&program.words[1..]);
        let image = used.writes.first().map(|file| site.name(file, tree));
        let (Tool::ManifestEmbedder, Some(Maker::Product(id))) =
            (description.tool(), image.and_then(|it| tree.maker(&it)))
        else {
            return false;
        };
        // The linker's own manifest is embedded unasked.
        let product = &mut self.all[id];
        let own = tree.key(&format!("{}.manifest", product.link.output));
        for manifest in used.reads.iter().map(|file| site.name(file, tree)) {
            let is_other = tree.key(&manifest) != own && manifest != product.link.output;
            if is_other && tree.is_file(&manifest) {
                product.files.push(manifest);
            }
        }
        true
    }

    /// Takes a copy or a move of objects, or a move of a product, as another name for it.
    fn transfer(
        &mut self,
        transfer: &Transfer,
        moves: bool,
        site: Site<'_>,
        tree: &mut Tree,
    ) -> bool {
        let files = tree.expand(&site.name(&transfer.from, tree), site.step);
        let is_taken = |file: &String| match tree.maker(file) {
            Some(Maker::Object(_)) => true,
            Some(Maker::Product(id)) => moves && self.all[id].step == site.step,
            _ => false,
        };
        if files.is_empty() || !files.iter().all(is_taken) {
            return false;
        }
        for from in files {
            let to = destination(transfer, &from, site.instruction, tree);
            if let Some(maker) = tree.maker(&from) {
                tree.add(&to, maker, site.step);
                if let Maker::Product(id) = maker {
                    self.all[id].link.output = to;
                }
            }
        }
        true
    }

    /// Remembers the job's copies of products, so that a link with one is a link with its product.
    pub fn note_copies(&mut self, job: &Job, tree: &Tree) {
        for instruction in &job.instructions {
            let (Work::Copy(transfer) | Work::Link(transfer)) = &instruction.work else {
                continue;
            };
            let pattern = tree.name(&instruction.directory, &transfer.from);
            for from in tree.expand(&pattern, job.step) {
                if let Some(maker @ (Maker::Product(_) | Maker::ImportLibrary(_))) =
                    self.maker(&from, tree)
                {
                    let to = destination(transfer, &from, instruction, tree);
                    self.copies.insert(tree.key(&to), maker);
                }
            }
        }
    }
}

fn is_library(name: &str) -> bool {
    name::has_extension(name, &[".lib", ".a", ".so", ".dylib", ".dll"])
        || leaf(name).contains(".so.")
}

/// The objects of Microsoft's C library that a program links to change how it starts.
fn is_runtime_object(file: &str) -> bool {
    const NAMES: [&str; 9] = [
        "binmode",
        "chkstk",
        "commode",
        "invalidcontinue",
        "newmode",
        "noarg",
        "nothrownew",
        "setargv",
        "wsetargv",
    ];
    name::key(file)
        .strip_suffix(".obj")
        .is_some_and(|stem| NAMES.contains(&stem))
}
