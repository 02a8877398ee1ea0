//! The names of a project's targets. Each is the makefile's own, unless that is taken.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Facts, Need};
use super::inventory::{JobId, Library, ObjectId, ProductId, Role};
use super::outputs::OutputName;
use super::tree::{Maker, leaf, parent};
use super::units::{Unit, UnitId};
use crate::shell::tool_call::LinkKind;

/// What CMake and its build tools keep for themselves, in lower case.
const RESERVED: [&str; 25] = [
    "all",
    "all_build",
    "clean",
    "codegen",
    "debug",
    "default_target",
    "depend",
    "edit_cache",
    "general",
    "help",
    "install",
    "interface",
    "list_install_components",
    "optimized",
    "package",
    "package_source",
    "preinstall",
    "private",
    "public",
    "rebuild_cache",
    "run_tests",
    "test",
    "zero_check",
    "command",
    "depends",
];

#[derive(Default)]
pub struct Names {
    /// In lower case, since a target's files may be on a disk that ignores case.
    taken: FxHashSet<String>,
    products: Vec<String>,
    units: Vec<String>,
    units_of_objects: FxHashMap<ObjectId, UnitId>,
    goals: FxHashMap<JobId, String>,
}

impl Names {
    /// Names the products, and the jobs that are targets themselves.
    pub fn new(facts: &Facts<'_>) -> Self {
        let mut names = Self::default();
        names.taken.extend(RESERVED.map(str::to_owned));
        // A target would be linked in place of the system's library, and be confused with a file.
        for product in &facts.inventory.products {
            for library in &product.libraries {
                if let Library::System(short) = library {
                    names.taken.insert(short.to_lowercase());
                }
            }
        }
        for (file, maker) in facts.tree.made() {
            if matches!(maker, Maker::Job(_)) && parent(file) == "." {
                names.taken.insert(file.to_lowercase());
            }
        }
        for product in &facts.inventory.products {
            let base = OutputName::of(product).base();
            let kind = match product.link.kind {
                LinkKind::Program => "program",
                LinkKind::SharedLibrary => "shared",
                LinkKind::StaticLibrary | LinkKind::ImportLibrary => "static",
            };
            let name = names.take(&[base, &format!("{base}_{kind}")]);
            names.products.push(name);
        }
        for (id, job) in facts.inventory.jobs.iter().enumerate() {
            let step = &facts.build.steps[job.step];
            if job.role != Role::Always {
                continue;
            }
            // The lines before a recursive call have the name of the goal that they are part of.
            let name = if step.is_public {
                names.take_for_goal(&step.name)
            } else {
                names.take(&[&format!(
                    "{}_commands",
                    step.name.trim_start_matches(['.', '/'])
                )])
            };
            names.goals.insert(id, name);
        }
        names
    }

    /// `wish` gives the name that suits an object library.
    pub fn add_units(&mut self, units: &[Unit], wish: impl Fn(&Unit, &Self) -> String) {
        for (id, unit) in units.iter().enumerate() {
            let name = match unit.product {
                Some(product) => self.products[product].clone(),
                None => self.take(&[&wish(unit, self)]),
            };
            self.units.push(name);
            self.units_of_objects
                .extend(unit.objects.iter().map(|&object| (object, id)));
        }
    }

    /// Takes the first of the wishes that is free.
    pub fn take(&mut self, wishes: &[&str]) -> String {
        let plain: Vec<_> = wishes.iter().map(|wish| identifier(wish)).collect();
        first_free(&plain, |name| self.taken.insert(name.to_lowercase()))
    }

    pub fn take_for_goal(&mut self, step: &str) -> String {
        let whole = step.trim_start_matches(['.', '/']);
        self.take(&[leaf(step), whole, &format!("{whole}_goal")])
    }

    pub fn product(&self, id: ProductId) -> &str {
        &self.products[id]
    }

    pub fn unit(&self, id: UnitId) -> &str {
        &self.units[id]
    }

    /// The target that is the need. A job that makes files has none.
    pub fn of_need(&self, need: Need) -> Option<&str> {
        match need {
            Need::Product(id) => Some(self.product(id)),
            Need::Object(id) => Some(self.unit(*self.units_of_objects.get(&id)?)),
            Need::Job(id) => self.goals.get(&id).map(String::as_str),
        }
    }
}

/// The text in the letters that a target's name may have.
pub fn identifier(text: &str) -> String {
    let is_odd = |letter: char| !letter.is_ascii_alphanumeric() && !"_.+-".contains(letter);
    let plain = text.replace(is_odd, "_");
    match plain.trim_start_matches(['.', '-', '+']) {
        "" => "target".to_owned(),
        name => name.to_owned(),
    }
}

/// The first of the wishes that `take` accepts, or else the last with a number.
pub fn first_free(wishes: &[String], mut take: impl FnMut(&str) -> bool) -> String {
    let last = wishes.last().map_or("", String::as_str);
    let numbered = (2..).map(|number| format!("{last}_{number}"));
    let mut names = wishes.iter().cloned().chain(numbered);
    names.find(|name| take(name)).unwrap_or_default()
}
