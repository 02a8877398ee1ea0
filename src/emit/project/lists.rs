//! Puts a target's sources under the names of the makefile's macros.
//!
//! ```text
//! CORE = a.obj b.obj                  set(CORE a.c b.c)
//! app.exe : main.obj $(CORE)          add_executable(app main.c ${CORE})
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::inventory::ObjectId;
use super::model::List;
use super::naming::first_free;
use super::tree::Maker;
use super::word::{Part, Word, is_listable};

/// The starts of the variables that mean something to CMake or to the template, and the other such
/// names.
const RESERVED_STARTS: [&str; 5] = ["CMAKE", "_CMAKE", "PROJECT_", "MSVC", "LLVM_ADAPTERS"];
const RESERVED: [&str; 9] = [
    "WIN32",
    "UNIX",
    "APPLE",
    "MINGW",
    "CYGWIN",
    "LINUX",
    "BUILD_SHARED_LIBS",
    "file",
    "text",
];

/// A word of a macro.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Member<'a> {
    /// It stands for any object of this name. Goals may make one in several ways.
    Object(ObjectId),
    /// It stands for any object of this source.
    Source(&'a str),
}

/// A macro whose words are all objects, or sources of them.
struct Candidate<'a> {
    name: &'a str,
    members: Vec<Member<'a>>,
}

pub struct Lists<'a> {
    facts: &'a Facts<'a>,
    candidates: Vec<Candidate<'a>>,
    /// The candidates that each member is the first of.
    by_first: FxHashMap<Member<'a>, Vec<usize>>,
    /// The variable for each list of sources so far. A makefile may compile one list in several ways.
    variables: FxHashMap<Vec<&'a str>, String>,
    used: Vec<List>,
}

impl<'a> Lists<'a> {
    pub fn new(facts: &'a Facts<'a>) -> Self {
        let Facts {
            tree, inventory, ..
        } = facts;
        let compiled: FxHashSet<_> = inventory
            .objects
            .iter()
            .map(|it| it.source.as_str())
            .collect();
        let mut lists = Self {
            facts,
            candidates: Vec::new(),
            by_first: FxHashMap::default(),
            variables: FxHashMap::default(),
            used: Vec::new(),
        };
        let mut seen = FxHashSet::default();
        for list in facts.build.lists.iter().filter(|it| it.words.len() > 1) {
            let member_of = |word: &String| {
                let name = tree.name(&list.directory, word);
                let member = match tree.maker(&name) {
                    Some(Maker::Object(id)) => lists.member(id),
                    _ => Member::Source(compiled.get(name.as_str())?),
                };
                is_listable(lists.source(member)).then_some(member)
            };
            let members: Option<Vec<_>> = list.words.iter().map(member_of).collect();
            if let Some(members) = members
                && seen.insert(members.clone())
            {
                lists
                    .by_first
                    .entry(members[0])
                    .or_default()
                    .push(lists.candidates.len());
                lists.candidates.push(Candidate {
                    name: &list.name,
                    members,
                });
            }
        }
        lists
    }

    pub fn into_used(self) -> Vec<List> {
        self.used
    }

    /// The macro that has just these objects.
    pub fn name_of(&self, objects: &[ObjectId]) -> Option<&str> {
        let members: Vec<_> = objects.iter().map(|&id| self.member(id)).collect();
        let candidate = &self.candidates[*self.within(&members, usize::MAX).first()?];
        (candidate.members.len() == objects.len()).then_some(candidate.name)
    }

    /// The sources of the objects.
    pub fn words(&mut self, objects: &[ObjectId]) -> Vec<Word> {
        let members: Vec<_> = objects.iter().map(|&id| self.member(id)).collect();
        self.cover(&members, usize::MAX)
    }

    fn member(&self, id: ObjectId) -> Member<'a> {
        let objects = &self.facts.inventory.objects;
        match self.facts.tree.maker(&objects[id].name) {
            Some(Maker::Object(last)) if objects[last].source == objects[id].source => {
                Member::Object(last)
            }
            _ => Member::Object(id),
        }
    }

    fn source(&self, member: Member<'a>) -> &'a str {
        match member {
            Member::Object(id) => &self.facts.inventory.objects[id].source,
            Member::Source(source) => source,
        }
    }

    /// The candidates shorter than `limit` whose members are all among these. The longest come first,
    /// and of those the ones that name sources.
    fn within(&self, members: &[Member<'a>], limit: usize) -> Vec<usize> {
        let as_source = |&member: &Member<'a>| Member::Source(self.source(member));
        let all: FxHashSet<_> = members
            .iter()
            .copied()
            .chain(members.iter().map(as_source))
            .collect();
        let mut found: Vec<_> = all
            .iter()
            .filter_map(|it| self.by_first.get(it))
            .flatten()
            .copied()
            .collect();
        found.retain(|&id| {
            let own = &self.candidates[id].members;
            own.len() < limit && own.iter().all(|member| all.contains(member))
        });
        found.sort_by_key(|&id| {
            let own = &self.candidates[id].members;
            (
                std::cmp::Reverse(own.len()),
                matches!(own[0], Member::Object(_)),
                id,
            )
        });
        found
    }

    fn cover(&mut self, members: &[Member<'a>], limit: usize) -> Vec<Word> {
        let mut owners = FxHashMap::default();
        for id in self.within(members, limit) {
            let sources = self.candidates[id]
                .members
                .iter()
                .map(|&it| self.source(it));
            if sources.clone().all(|source| !owners.contains_key(source)) {
                owners.extend(sources.map(|source| (source, id)));
            }
        }
        let mut written = FxHashSet::default();
        let mut words = Vec::new();
        for &member in members {
            let step = match member {
                Member::Object(id) => self.facts.inventory.objects[id].step,
                Member::Source(_) => usize::MAX,
            };
            match owners.get(self.source(member)) {
                Some(&id) if written.insert(id) => {
                    words.push(Part::Variable(self.variable(id)).into());
                }
                Some(_) => {}
                None => words.push(self.facts.places.file(self.source(member), step)),
            }
        }
        words
    }

    fn variable(&mut self, id: usize) -> String {
        let members = self.candidates[id].members.clone();
        let sources: Vec<_> = members.iter().map(|&it| self.source(it)).collect();
        if let Some(variable) = self.variables.get(&sources) {
            return variable.clone();
        }
        let items = self.cover(&members, members.len());
        let wish = variable_name(self.candidates[id].name);
        let name = first_free(&[wish], |name| {
            self.used.iter().all(|list| list.name != name)
        });
        self.variables.insert(sources, name.clone());
        self.used.push(List {
            name: name.clone(),
            items,
        });
        name
    }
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
