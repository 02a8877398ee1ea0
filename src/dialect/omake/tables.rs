//! Puts what was read into the IR, once search paths and attributes are final.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ALWAYS;
use super::reader::{Origin, Reader};
use super::rules::{Attributes, Entry, can_be_default};
use crate::diagnostic::{Problem, Result};
use crate::host::name;
use crate::ir::{
    Block, Command, Dependent, Fragment, Id, List, Macro, Matching, Recipe, Rule, Search, Switches,
};

impl Reader<'_> {
    pub fn fill_tables(&mut self) -> Result<()> {
        let entries = std::mem::take(&mut self.rules.entries);
        // A makefile's target replaces one of the initialization file.
        let mut origins = FxHashMap::<String, Origin>::default();
        for entry in &entries {
            origins.extend(entry.targets.iter().map(|target| (name::key(target), entry.origin)));
        }
        let (mut scripted, mut patterns) = (FxHashSet::default(), Vec::new());
        for entry in &entries {
            let recipe = (!entry.script.is_empty()).then(|| self.commands(entry));
            for (index, target) in entry.targets.iter().enumerate() {
                let (key, mut attributes) = (name::key(target), entry.attributes.clone());
                self.rules.given.get(&key).into_iter().for_each(|given| attributes.extend(given));
                if target.contains('%') || key == ".default" || key.starts_with(".default.") {
                    patterns.push((entry, target, attributes, recipe));
                } else if origins[&key] == entry.origin {
                    let leader = entry.targets.first().filter(|_| entry.is_group && index > 0);
                    let recipe = recipe.filter(|_| leader.is_none());
                    if recipe.is_some() && !entry.independent && !scripted.insert(key) {
                        return Err(self.error(
                            entry.position,
                            Problem::Omake(format!("'{target}' has a script already")),
                        ));
                    }
                    let dependents = leader.map_or(&entry.dependents[..], std::slice::from_ref);
                    self.add_target(entry, target, dependents, &attributes, recipe, &origins)?;
                }
            }
        }
        // A later rule for the same names replaces an earlier one; a makefile's come first.
        let mut seen = FxHashSet::default();
        patterns.reverse();
        patterns.retain(|(entry, target, ..)| {
            seen.insert((
                name::key(target),
                entry.dependents.iter().find(|it| it.contains('%')).map(|it| name::key(it)),
            ))
        });
        patterns.reverse();
        patterns.sort_by_key(|(entry, target, ..)| {
            (std::cmp::Reverse(entry.origin), target.eq_ignore_ascii_case(".default"))
        });
        for (entry, target, attributes, commands) in patterns {
            commands
                .map_or(Ok(()), |commands| self.add_rule(entry, target, &attributes, commands))?;
        }

        let makefile = &mut self.makefile;
        if let (Some(_), Some(first)) = (makefile.names.find(&name::key(ALWAYS)), entries.first()) {
            let target = makefile.names.intern(ALWAYS);
            makefile.add_block(Block {
                target,
                position: first.position,
                dependents: List::default(),
                recipe: None,
                independent: false,
                switches: Switches::default(),
                next: None,
            });
        }
        let mut special = |name: &str| {
            origins.contains_key(&name::key(name)).then(|| makefile.names.intern(name))
        };
        (makefile.goals.before, makefile.goals.after) = (special(".BEFORE"), special(".AFTER"));
        makefile.goals.first_is_no_default = true;
        for (name, value) in self.macros.list() {
            let (name, value) = (makefile.texts.push(name), makefile.texts.push(value));
            makefile.macros.push(Macro { name, value });
        }
        Ok(())
    }

    fn commands(&mut self, entry: &Entry) -> List<Command> {
        let makefile = &mut self.makefile;
        let command = |(text, position): &(String, _)| {
            let fragments = makefile.fragments.extend([Fragment::Text(makefile.texts.push(text))]);
            Command {
                position: *position,
                fragments,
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
            display: self.request.flags.contains(&'D'),
            ignore_errors: attributes.has(".IGNORE"),
            dry_run: self.request.flags.contains(&'N') && !attributes.has(".MAKE"),
            silent: attributes.has(".SILENT"),
        }
    }

    fn recipe(&mut self, commands: List<Command>, attributes: &Attributes) -> Id<Recipe> {
        self.makefile.recipes.push(Recipe { commands, switches: self.switches(attributes) })
    }

    fn add_target(
        &mut self,
        entry: &Entry,
        target: &str,
        written: &[String],
        attributes: &Attributes,
        commands: Option<List<Command>>,
        targets: &FxHashMap<String, Origin>,
    ) -> Result<()> {
        let mut dependents = Vec::new();
        for word in written {
            let word = word.replace('\0', target).replace('\u{1}', &super::modifiers::root(target));
            let matches =
                if name::has_wildcard(&word) { self.outside.matches(&word) } else { vec![word] };
            for file in matches {
                // NMAKE's `{dir;dir}name`
                let braced = file.strip_prefix('{').and_then(|rest| rest.split_once('}'));
                let (directories, file) = match braced {
                    Some((directories, file)) => (directories.to_owned(), file),
                    None if targets.contains_key(&name::key(&file)) || name::is_rooted(&file) => {
                        (String::new(), &*file)
                    }
                    None => (
                        self.in_scope(entry.position, |scope| scope.search_path(&file))?.join(";"),
                        &*file,
                    ),
                };
                let name = self.makefile.names.intern(&name::quote_if_needed(file));
                dependents.push(if directories.is_empty() {
                    Dependent::named(name)
                } else {
                    let directories = self.makefile.texts.push(&directories);
                    Dependent::searched(self.makefile.searches.push(Search { directories, name }))
                });
            }
        }
        if attributes.has(".ALWAYS") || attributes.has(".PHONY") {
            dependents.push(Dependent::named(self.makefile.names.intern(ALWAYS)));
        }
        let (recipe, switches) =
            (commands.map(|it| self.recipe(it, attributes)), self.switches(attributes));
        let makefile = &mut self.makefile;
        let name = makefile.names.intern(target);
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
            && can_be_default(target)
            && attributes.get(".DEFAULT").is_none()
        {
            makefile.goals.default.get_or_insert(name);
        }
        Ok(())
    }

    fn add_rule(
        &mut self,
        entry: &Entry,
        target: &str,
        attributes: &Attributes,
        commands: List<Command>,
    ) -> Result<()> {
        let target = name::unquote(target);
        let (prefix, suffix) = target
            .split_once('%')
            .unwrap_or_else(|| ("", target.get(".default".len()..).unwrap_or_default()));
        let place = entry.dependents.iter().position(|dependent| dependent.contains('%'));
        let source = place.map(|place| name::unquote(&entry.dependents[place]));
        let (from, extension) =
            source.as_deref().and_then(|it| it.split_once('%')).unwrap_or_default();
        let mut prefixes = vec![from.to_owned()];
        let matching = if source.is_some() {
            let directories =
                self.in_scope(entry.position, |scope| scope.search_path(extension))?;
            prefixes.extend(
                directories
                    .iter()
                    .filter(|_| !name::is_rooted(from))
                    .map(|it| name::join(it, from)),
            );
            Matching::Pattern { chains: attributes.get(".CHAIN") != Some(false) }
        } else if target.contains('%') {
            Matching::WithoutSource
        } else {
            Matching::LastResort
        };
        let recipe = self.recipe(commands, attributes);
        let others = entry
            .dependents
            .iter()
            .enumerate()
            .filter(|&(index, _)| Some(index) != place)
            .map(|(_, it)| it.as_str());
        let makefile = &mut self.makefile;
        let others: Vec<_> = others
            .chain(attributes.has(".ALWAYS").then_some(ALWAYS))
            .map(|it| Dependent::named(makefile.names.intern(it)))
            .collect();
        let dependents = makefile.dependents.extend(others);
        for from in prefixes {
            let mut text = |text: &str| makefile.texts.push(text);
            let (from_path, to_path) = (Some(text(&from)), Some(text(prefix)));
            let (from_extension, to_extension) = (text(extension), text(suffix));
            makefile.rules.push(Rule {
                position: entry.position,
                from_path,
                from_extension,
                to_path,
                to_extension,
                batch: false,
                recipe,
                matching,
                dependents,
            });
        }
        Ok(())
    }
}
