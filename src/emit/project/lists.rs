//! Puts a target's sources under the names of the makefile's macros.
//!
//! ```text
//! CORE = a.obj b.obj                  set(CORE a.c b.c)
//! app.exe : main.obj $(CORE)          add_executable(app main.c ${CORE})
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::model::List;
use super::tree::Maker;
use super::word::{Part, Word, breaks_lists};

/// The starts of the variables that mean something to CMake, and the other such names.
const RESERVED_STARTS: [&str; 5] = ["CMAKE", "_CMAKE", "PROJECT_", "MSVC", "LLVM_ADAPTERS"];
const RESERVED: [&str; 8] = [
    "WIN32",
    "UNIX",
    "APPLE",
    "MINGW",
    "CYGWIN",
    "LINUX",
    "BUILD_SHARED_LIBS",
    "text",
];

/// A macro whose words are all sources, or objects of them.
struct Candidate {
    name: String,
    sources: Vec<String>,
    /// Its name in the project, once a target uses it.
    variable: Option<String>,
}

pub struct Lists<'a> {
    facts: &'a Facts<'a>,
    candidates: Vec<Candidate>,
    /// The candidates that each source is the first of.
    by_first: FxHashMap<String, Vec<usize>>,
    taken: FxHashSet<String>,
    used: Vec<List>,
}

impl<'a> Lists<'a> {
    pub fn new(facts: &'a Facts<'a>) -> Self {
        let Facts {
            tree, inventory, ..
        } = facts;
        let compiled: FxHashSet<_> = inventory.objects.iter().map(|it| &it.source).collect();
        let mut lists = Self {
            facts,
            candidates: Vec::new(),
            by_first: FxHashMap::default(),
            taken: FxHashSet::default(),
            used: Vec::new(),
        };
        let mut seen = FxHashSet::default();
        for list in &facts.build.lists {
            let source_of = |word: &String| {
                let name = tree.name(&list.directory, word);
                let source = match tree.maker(&name) {
                    Some(Maker::Object(id)) => inventory.objects[id].source.clone(),
                    _ => Some(name).filter(|name| compiled.contains(name))?,
                };
                is_listable(&source).then_some(source)
            };
            let sources: Option<Vec<_>> = list.words.iter().map(source_of).collect();
            if let Some(sources) = sources
                && sources.len() > 1
                && seen.insert(sources.clone())
            {
                lists
                    .by_first
                    .entry(sources[0].clone())
                    .or_default()
                    .push(lists.candidates.len());
                lists.candidates.push(Candidate {
                    name: list.name.clone(),
                    sources,
                    variable: None,
                });
            }
        }
        lists
    }

    pub fn into_used(self) -> Vec<List> {
        self.used
    }

    /// The macro that has just these sources.
    pub fn name_of(&self, sources: &[String]) -> Option<&str> {
        let &longest = self.within(sources, usize::MAX).first()?;
        let candidate = &self.candidates[longest];
        (candidate.sources.len() == sources.len()).then_some(&*candidate.name)
    }

    pub fn words(&mut self, sources: &[String]) -> Vec<Word> {
        self.cover(sources, usize::MAX)
    }

    /// The candidates shorter than `limit` whose sources are all among these, the longest first.
    fn within(&self, sources: &[String], limit: usize) -> Vec<usize> {
        let all: FxHashSet<_> = sources.iter().collect();
        let mut found: Vec<_> = sources
            .iter()
            .filter_map(|it| self.by_first.get(it))
            .flatten()
            .copied()
            .collect();
        found.retain(|&id| {
            let own = &self.candidates[id].sources;
            own.len() < limit && own.iter().all(|source| all.contains(source))
        });
        found.sort_by_key(|&id| (std::cmp::Reverse(self.candidates[id].sources.len()), id));
        found
    }

    fn cover(&mut self, sources: &[String], limit: usize) -> Vec<Word> {
        let mut owners: FxHashMap<String, usize> = FxHashMap::default();
        for id in self.within(sources, limit) {
            let own = &self.candidates[id].sources;
            if own.iter().all(|source| !owners.contains_key(source)) {
                owners.extend(own.iter().map(|source| (source.clone(), id)));
            }
        }
        let mut written = FxHashSet::default();
        let mut words = Vec::new();
        for source in sources {
            match owners.get(source) {
                Some(&id) if written.insert(id) => {
                    words.push(Part::Variable(self.variable(id)).into())
                }
                Some(_) => {}
                None => words.push(self.facts.places.file(source, usize::MAX)),
            }
        }
        words
    }

    fn variable(&mut self, id: usize) -> String {
        if let Some(variable) = &self.candidates[id].variable {
            return variable.clone();
        }
        let sources = self.candidates[id].sources.clone();
        let items = self.cover(&sources, sources.len());
        let own = variable_name(&self.candidates[id].name);
        let numbered = (2..).map(|number| format!("{own}_{number}"));
        let mut names = std::iter::once(own.clone()).chain(numbered);
        let name = names
            .find(|it| self.taken.insert(it.clone()))
            .unwrap_or_default();
        self.candidates[id].variable = Some(name.clone());
        self.used.push(List {
            name: name.clone(),
            items,
        });
        name
    }
}

/// Whether a list can hold the name among others.
pub fn is_listable(name: &str) -> bool {
    !name.contains(';') && !breaks_lists(name)
}

/// The macro's name, unless CMake has a use for that.
pub fn variable_name(name: &str) -> String {
    let plain = name.replace(
        |letter: char| !letter.is_ascii_alphanumeric() && letter != '.',
        "_",
    );
    if RESERVED.contains(&name) || RESERVED_STARTS.iter().any(|start| name.starts_with(start)) {
        return format!("MAKEFILE_{plain}");
    }
    plain
}
