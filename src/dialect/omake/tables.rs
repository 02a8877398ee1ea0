//! Puts what was read into the IR, once search paths and attributes are final.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::inference::{self, Pattern, is_pattern};
use super::reader::{Origin, Reader};
use super::rules::{Attributes, Entry, can_be_default};
use super::search::has_directory;
use super::{ALWAYS, hidden};
use crate::diagnostic::{Problem, Result};
use crate::dialect::Flags;
use crate::host::name;
use crate::ir::{
    Block, Command, Dependent, Fragment, Id, List, Macro, Name, Position, Recipe, Search, Switches,
};

/// Where the files are that the makefile names without a directory.
#[derive(Debug, Default)]
pub struct Locations {
    /// For the key of each target as written, the last kind of file that has it.
    targets: FxHashMap<String, Origin>,
    /// The keys of the `.PHONY` targets, which are no files.
    phony: FxHashSet<String>,
    /// The extensions of the targets of inference rules, in lower case.
    made: FxHashSet<String>,
    /// For a key, its name as written and as found, and the line that first had it.
    found: BTreeMap<String, (String, String, Position)>,
}

impl Locations {
    pub fn may_be_made(&self, file: &str) -> bool {
        self.made.contains(&*name::fold_case(name::split_extension(file).1))
    }
}

/// One target of a dependency line, by the name of its file.
struct Target<'a> {
    entry: &'a Entry,
    name: String,
    dependents: Vec<String>,
    attributes: Attributes,
    commands: Option<List<Command>>,
}

impl Reader<'_> {
    pub fn fill_tables(&mut self) -> Result<()> {
        let entries = std::mem::take(&mut self.rules.entries);
        let mut locations = self.survey(&entries);
        let (mut targets, mut patterns) = (Vec::new(), Vec::new());
        for entry in &entries {
            self.sort_out(entry, &mut locations, &mut targets, &mut patterns)?;
        }
        let patterns = inference::ranked(patterns);
        let mut scripted = FxHashSet::default();
        for target in targets.iter().filter(|it| it.commands.is_some()) {
            if !scripted.insert(name::key(&target.name)) && !target.entry.independent {
                let text = format!("'{}' has a script already", target.name);
                return Err(self.error(target.entry.position, Problem::Omake(text)));
            }
        }
        let mut uncompared = Vec::new();
        for mut target in targets {
            let key = name::key(&target.name);
            if !scripted.contains(&key) && infer_from_dependent(&mut target, &patterns) {
                scripted.insert(key.clone());
            }
            let attributes = &target.attributes;
            if !attributes.get(".COMPARE").unwrap_or(!attributes.has(".PHONY")) {
                uncompared.push(key);
            }
            self.add_target(&target, &mut locations)?;
        }
        for pattern in &patterns {
            self.add_rule(pattern, &mut locations)?;
        }
        self.add_aliases(&locations);
        if !uncompared.is_empty() {
            self.macros.put(hidden::UNCOMPARED, uncompared.join("\n"));
        }

        if let (Some(_), Some(first)) =
            (self.makefile.names.find(&name::key(ALWAYS)), entries.first())
        {
            self.add_plain_block(ALWAYS, None, first.position);
        }
        let makefile = &mut self.makefile;
        let mut special = |name: &str| {
            locations.targets.contains_key(&name::key(name)).then(|| makefile.names.intern(name))
        };
        (makefile.goals.before, makefile.goals.after) = (special(".BEFORE"), special(".AFTER"));
        makefile.goals.first_is_no_default = true;
        for (name, value) in self.macros.list() {
            let (name, value) = (makefile.texts.push(name), makefile.texts.push(value));
            makefile.macros.push(Macro { name, value });
        }
        Ok(())
    }

    fn attributes(&self, entry: &Entry, target: &str) -> Attributes {
        let mut attributes = entry.attributes.clone();
        if let Some(given) = self.rules.given.get(&name::key(target)) {
            attributes.extend(given);
        }
        attributes
    }

    fn survey(&self, entries: &[Entry]) -> Locations {
        let mut locations = Locations::default();
        for entry in entries {
            for target in &entry.targets {
                locations.targets.insert(name::key(target), entry.origin);
                if target.contains('%') {
                    locations.made.insert(name::key(name::split_extension(target).1));
                } else if self.attributes(entry, target).has(".PHONY") {
                    locations.phony.insert(name::key(target));
                }
            }
        }
        locations
    }

    /// Adds the line's targets to one list or the other.
    fn sort_out<'a>(
        &mut self,
        entry: &'a Entry,
        locations: &mut Locations,
        targets: &mut Vec<Target<'a>>,
        patterns: &mut Vec<Pattern<'a>>,
    ) -> Result<()> {
        let mut names = Vec::new();
        for target in &entry.targets {
            let found = if is_pattern(target) {
                None
            } else {
                self.locate(target, entry.position, locations)?
            };
            names.push(found.unwrap_or_else(|| target.clone()));
        }
        let commands = (!entry.script.is_empty()).then(|| self.commands(entry, &names));
        for (index, (target, name)) in entry.targets.iter().zip(&names).enumerate() {
            let (attributes, dependents) =
                (self.attributes(entry, target), entry.dependents(index));
            if is_pattern(target) {
                patterns.push(Pattern { entry, target, dependents, attributes, commands });
                continue;
            }
            // A makefile's target replaces one of the initialization file.
            if locations.targets[&name::key(target)] != entry.origin {
                continue;
            }
            let (dependents, commands) = if entry.is_group && index > 0 {
                (vec![entry.targets[0].clone()], None)
            } else {
                (dependents.to_vec(), commands)
            };
            targets.push(Target { entry, name: name.clone(), dependents, attributes, commands });
        }
        Ok(())
    }

    /// The file that a name stands for, if the build may make it. A target must have one name from
    /// the start; any other file is searched for when its turn comes.
    pub fn locate(
        &mut self,
        written: &str,
        position: Position,
        locations: &mut Locations,
    ) -> Result<Option<String>> {
        let (file, key) = (name::unquote(written), name::key(written));
        let is_target = locations.targets.contains_key(&key);
        let is_label = locations.phony.contains(&key)
            || file.starts_with('.')
            || name::split_extension(&file).1.is_empty();
        if has_directory(&file) || (is_target && is_label) {
            return Ok(is_target.then(|| written.to_owned()));
        } else if let Some((_, found, _)) = locations.found.get(&key) {
            return Ok(Some(found.clone()));
        }
        let file_table = self.in_scope(position, |scope| scope.file_table(&file))?;
        let is_named = |place: &&String| {
            has_directory(place) && locations.targets.contains_key(&name::key(place))
        };
        let found = if is_target || locations.may_be_made(&file) {
            let found = file_table.iter().find(|it| is_named(it) || self.outside.exists(it));
            found.or(file_table.first()).map_or(&*file, String::as_str)
        } else {
            let Some(found) = file_table.iter().find(is_named) else { return Ok(None) };
            found
        };
        if found == file {
            // Remembered, so that the disk is asked once.
            locations.found.insert(key, (written.to_owned(), written.to_owned(), position));
            return Ok(Some(written.to_owned()));
        }
        let found = name::quote_if_needed(found).into_owned();
        locations.found.insert(key, (written.to_owned(), found.clone(), position));
        Ok(Some(found))
    }

    /// Lets the user ask for `obj\a.obj` as `a.obj`.
    fn add_aliases(&mut self, locations: &Locations) {
        for (key, (written, found, position)) in &locations.found {
            let is_taken = self.makefile.names.find(key).is_some();
            if !is_taken && written != found {
                let alias = self.add_plain_block(written, Some(found), *position);
                let node = self.makefile.names.node(alias);
                self.makefile.inference.never.push(node);
            }
        }
    }

    fn add_plain_block(
        &mut self,
        target: &str,
        dependent: Option<&str>,
        position: Position,
    ) -> Id<Name> {
        let makefile = &mut self.makefile;
        let target = makefile.names.intern(target);
        let dependent = dependent.map(|it| Dependent::named(makefile.names.intern(it)));
        let dependents = makefile.dependents.extend(dependent);
        makefile.add_block(Block {
            target,
            position,
            dependents,
            recipe: None,
            independent: false,
            switches: Switches::default(),
            next: None,
        });
        target
    }

    fn commands(&mut self, entry: &Entry, targets: &[String]) -> List<Command> {
        let makefile = &mut self.makefile;
        // The group is bound as a loop variable is.
        let group = if entry.is_group {
            [hidden::GROUP, "\0", &targets.join(" "), "\0"].concat()
        } else {
            String::new()
        };
        let command = |(text, position): &(String, _)| {
            let text = makefile.texts.push(&format!("{group}{text}"));
            Command {
                position: *position,
                fragments: makefile.fragments.extend([Fragment::Text(text)]),
                silent: false,
                tolerated: 0,
                for_each_dependent: false,
                recursive: false,
            }
        };
        makefile.commands.extend(entry.script.iter().map(command))
    }

    fn switches(&self, attributes: &Attributes) -> Switches {
        Switches {
            display: self.request.flags.contains(Flags::DISPLAY_TIMES),
            ignore_errors: attributes.has(".IGNORE"),
            dry_run: self.request.flags.contains(Flags::DRY_RUN) && !attributes.has(".MAKE"),
            silent: attributes.has(".SILENT"),
        }
    }

    pub fn recipe(&mut self, commands: List<Command>, attributes: &Attributes) -> Id<Recipe> {
        self.makefile.recipes.push(Recipe { commands, switches: self.switches(attributes) })
    }

    fn dependent(
        &mut self,
        file: &str,
        position: Position,
        locations: &mut Locations,
    ) -> Result<Dependent> {
        // NMAKE's `{dir;dir}name`
        let braced = file.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let (directories, file) = if let Some((directories, file)) = braced {
            (directories.to_owned(), file.to_owned())
        } else if let Some(found) = self.locate(file, position, locations)? {
            (String::new(), found)
        } else if name::is_rooted(file) {
            (String::new(), file.to_owned())
        } else {
            let bare = name::unquote(file);
            let extension = name::split_extension(&bare).1;
            (
                self.in_scope(position, |scope| scope.search_path(extension))?.join(";"),
                file.to_owned(),
            )
        };
        let name = self.makefile.names.intern(&name::quote_if_needed(&file));
        if directories.is_empty() {
            return Ok(Dependent::named(name));
        }
        let directories = self.makefile.texts.push(&directories);
        Ok(Dependent::searched(self.makefile.searches.push(Search { directories, name })))
    }

    fn add_target(&mut self, target: &Target<'_>, locations: &mut Locations) -> Result<()> {
        let Target { entry, attributes, .. } = target;
        let mut dependents = Vec::new();
        for word in &target.dependents {
            let matches = if name::has_wildcard(word) {
                self.outside.matches(word)
            } else {
                vec![word.clone()]
            };
            for file in matches {
                dependents.push(self.dependent(&file, entry.position, locations)?);
            }
        }
        if attributes.has(".ALWAYS") || attributes.has(".PHONY") {
            dependents.push(Dependent::named(self.makefile.names.intern(ALWAYS)));
        }
        let recipe = target.commands.map(|it| self.recipe(it, attributes));
        let switches = self.switches(attributes);
        let makefile = &mut self.makefile;
        let name = makefile.names.intern(&target.name);
        let dependents = makefile.dependents.extend(dependents);
        makefile.add_block(Block {
            target: name,
            position: entry.position,
            dependents,
            recipe,
            independent: entry.independent,
            switches,
            next: None,
        });
        makefile.precious.extend(attributes.has(".PRECIOUS").then_some(name));
        let node = makefile.names.node(name);
        makefile.inference.always.extend(attributes.has(".INFER").then_some(node));
        makefile.inference.never.extend((attributes.get(".INFER") == Some(false)).then_some(node));
        makefile
            .inference
            .unchained
            .extend((attributes.get(".CHAIN") == Some(false)).then_some(node));
        if entry.origin == Origin::Makefile
            && can_be_default(&target.name)
            && attributes.get(".DEFAULT") != Some(false)
        {
            makefile.goals.default.get_or_insert(name);
        }
        Ok(())
    }
}

/// Gives `a.obj : ..\lib\a.c` the script of `%.obj : %.c`, which would look for `a.c` here. Says
/// whether a rule fits.
fn infer_from_dependent(target: &mut Target<'_>, patterns: &[Pattern<'_>]) -> bool {
    if target.entry.independent || target.attributes.get(".INFER") == Some(false) {
        return false;
    }
    for pattern in patterns {
        let is_source = |it: &String| {
            let is_elsewhere = name::split_file(it).0 != name::split_file(&target.name).0;
            is_elsewhere && pattern.connects(&target.name, it)
        };
        let Some(place) = target.dependents.iter().position(is_source) else { continue };
        target.dependents[..=place].rotate_right(1);
        target.dependents.extend(pattern.others().cloned());
        let mut attributes = pattern.attributes.clone();
        attributes.extend(&target.attributes);
        (target.attributes, target.commands) = (attributes, pattern.commands);
        return true;
    }
    false
}
