//! Puts the collected dependency lines into the IR, once search paths and attributes are final.

use rustc_hash::FxHashSet;

use super::attributes::{Attribute, Attributes};
use super::evaluator::Evaluator;
use super::inference::{self, Pattern, is_pattern};
use super::locations::Locations;
use super::macros::{Local, hidden};
use super::problem::OmakeError;
use super::rules::{Entry, FileKind, Rules, can_be_default};
use super::{ALWAYS, search};
use crate::diagnostic::Result;
use crate::host::name;
use crate::ir::{
    Block, Command, Dependent, Id, List, Makefile, Name, Position, Recipe, Search, Switches,
};

/// The tables, but for their files and macros.
pub fn fill(rules: &Rules, evaluator: &mut Evaluator) -> Result<Makefile> {
    let locations = Locations::new(rules);
    let mut builder = TableBuilder {
        rules,
        evaluator,
        locations,
        makefile: Makefile::default(),
    };
    let mut targets = Vec::new();
    let mut patterns = Vec::new();
    for entry in rules.entries() {
        builder.sort_out(entry, &mut targets, &mut patterns)?;
    }
    let patterns = inference::ranked(patterns);
    builder.add_targets(targets, &patterns)?;
    for pattern in &patterns {
        pattern.add_to(
            &mut builder.makefile,
            &mut builder.locations,
            builder.evaluator,
        )?;
    }
    builder.add_aliases();
    builder.add_special_targets();
    Ok(builder.makefile)
}

/// One target of a dependency line, by the name of its file.
struct Target<'a> {
    entry: &'a Entry,
    name: String,
    dependents: Vec<String>,
    attributes: Attributes,
    commands: Option<List<Command>>,
}

impl Target<'_> {
    /// Gives `a.obj : ..\lib\a.c` the script of `%.obj : %.c`, which would look for `a.c` here. Says
    /// whether a rule fits.
    fn infer_from_dependent(&mut self, patterns: &[Pattern]) -> bool {
        if self.entry.line.is_independent() || self.attributes.is_off(Attribute::INFER) {
            return false;
        }
        for pattern in patterns {
            let is_source = |dependent: &String| {
                let is_elsewhere = name::split_file(dependent).0 != name::split_file(&self.name).0;
                is_elsewhere && pattern.connects(&self.name, dependent)
            };
            let Some(index) = self.dependents.iter().position(is_source) else {
                continue;
            };
            // `$<` is the first dependent.
            self.dependents[..=index].rotate_right(1);
            self.dependents.extend(pattern.others().cloned());
            self.attributes = pattern.attributes.then(self.attributes);
            self.commands = pattern.commands;
            return true;
        }
        false
    }
}

struct TableBuilder<'a, 'run> {
    rules: &'a Rules,
    evaluator: &'a mut Evaluator<'run>,
    locations: Locations,
    makefile: Makefile,
}

impl<'a> TableBuilder<'a, '_> {
    /// Adds each of the line's targets to one list or the other.
    fn sort_out(
        &mut self,
        entry: &'a Entry,
        targets: &mut Vec<Target<'a>>,
        patterns: &mut Vec<Pattern<'a>>,
    ) -> Result<()> {
        let line = &entry.line;
        let mut names = line.targets().to_vec();
        for name in names.iter_mut().filter(|name| !is_pattern(name)) {
            if let Some(found) = self
                .locations
                .locate(name, line.position(), self.evaluator)?
            {
                *name = found;
            }
        }
        let commands = self.commands(entry, &names);
        for (index, (target, name)) in line.targets().iter().zip(names).enumerate() {
            let attributes = self.rules.attributes(entry, target);
            let dependents = line.dependents(index);
            if is_pattern(target) {
                patterns.push(Pattern {
                    entry,
                    target,
                    dependents,
                    attributes,
                    commands,
                });
            } else if self.locations.declared_in(target) != Some(entry.file_kind) {
                // A makefile's target replaces one of the initialization file.
            } else if line.is_group() && index > 0 {
                // The first of a group runs the script, and the others wait for it.
                let dependents = line.targets()[..1].to_vec();
                targets.push(Target {
                    entry,
                    name,
                    dependents,
                    attributes,
                    commands: None,
                });
            } else {
                let dependents = dependents.to_vec();
                targets.push(Target {
                    entry,
                    name,
                    dependents,
                    attributes,
                    commands,
                });
            }
        }
        Ok(())
    }

    /// Stores the entry's script, if it has one.
    fn commands(&mut self, entry: &Entry, targets: &[String]) -> Option<List<Command>> {
        if entry.script.is_empty() {
            return None;
        }
        let group = if entry.line.is_group() {
            Some(Local {
                name: hidden::GROUP.to_owned(),
                value: targets.join(" "),
            })
        } else {
            None
        };
        let makefile = &mut self.makefile;
        let commands: Vec<_> = entry
            .script
            .iter()
            .map(|line| line.store(group.as_ref(), makefile))
            .collect();
        Some(makefile.commands.extend(commands))
    }

    fn add_targets(&mut self, targets: Vec<Target>, patterns: &[Pattern]) -> Result<()> {
        let mut scripted = FxHashSet::default();
        for target in targets.iter().filter(|target| target.commands.is_some()) {
            let line = &target.entry.line;
            if !scripted.insert(name::key(&target.name)) && !line.is_independent() {
                let error = OmakeError::SecondScript(target.name.clone());
                return Err(self.evaluator.error(line.position(), error));
            }
        }
        let mut uncompared = Vec::new();
        for mut target in targets {
            let key = name::key(&target.name);
            if !scripted.contains(&key) && target.infer_from_dependent(patterns) {
                scripted.insert(key.clone());
            }
            if !target.attributes.is_compared() {
                uncompared.push(key);
            }
            let name = self.add_block(&target)?;
            self.note_attributes(name, &target);
        }
        if !uncompared.is_empty() {
            self.evaluator
                .macros()
                .put(hidden::UNCOMPARED, uncompared.join("\n"));
        }
        Ok(())
    }

    fn add_block(&mut self, target: &Target) -> Result<Id<Name>> {
        let position = target.entry.line.position();
        let mut dependents = Vec::new();
        for word in &target.dependents {
            if name::has_wildcard(word) {
                for file in self.evaluator.host().matches(word) {
                    dependents.push(self.dependent(&file, position)?);
                }
            } else {
                dependents.push(self.dependent(word, position)?);
            }
        }
        let makefile = &mut self.makefile;
        if target.attributes.is_on(Attribute::ALWAYS) || target.attributes.is_on(Attribute::PHONY) {
            dependents.push(Dependent::named(makefile.names.intern(ALWAYS)));
        }
        let switches = target.attributes.switches(self.evaluator.flags());
        let recipe = target
            .commands
            .map(|commands| makefile.recipes.push(Recipe { commands, switches }));
        let name = makefile.names.intern(&target.name);
        let dependents = makefile.dependents.extend(dependents);
        makefile.add_block(Block {
            target: name,
            position,
            dependents,
            recipe,
            independent: target.entry.line.is_independent(),
            switches,
            next: None,
        });
        Ok(name)
    }

    fn note_attributes(&mut self, name: Id<Name>, target: &Target) {
        let makefile = &mut self.makefile;
        let attributes = target.attributes;
        let node = makefile.names.node(name);
        if attributes.is_on(Attribute::PRECIOUS) {
            makefile.precious.push(name);
        }
        if attributes.is_on(Attribute::INFER) {
            makefile.inference.always.push(node);
        }
        if attributes.is_off(Attribute::INFER) {
            makefile.inference.never.push(node);
        }
        if attributes.is_off(Attribute::CHAIN) {
            makefile.inference.unchained.push(node);
        }
        let may_be_goal = can_be_default(&target.name) && !attributes.is_off(Attribute::DEFAULT);
        if may_be_goal && target.entry.file_kind == FileKind::Makefile {
            makefile.goals.default.get_or_insert(name);
        }
    }

    fn dependent(&mut self, written: &str, position: Position) -> Result<Dependent> {
        // NMAKE's `{dir;dir}name`
        let braced = written
            .strip_prefix('{')
            .and_then(|rest| rest.split_once('}'));
        if let Some((directories, file)) = braced {
            return Ok(self.dependent_along(directories, file));
        }
        if let Some(found) = self.locations.locate(written, position, self.evaluator)? {
            return Ok(self.dependent_along("", &found));
        }
        if name::is_rooted(written) {
            return Ok(self.dependent_along("", written));
        }
        let file = name::unquote(written);
        let extension = name::split_extension(&file).1;
        let path = self
            .evaluator
            .in_scope(position, |scope| search::path(extension, scope))?;
        Ok(self.dependent_along(&path.join(";"), written))
    }

    fn dependent_along(&mut self, directories: &str, file: &str) -> Dependent {
        let name = self.makefile.names.intern(&name::quote_if_needed(file));
        if directories.is_empty() {
            return Dependent::named(name);
        }
        let directories = self.makefile.texts.push(directories);
        Dependent::searched(self.makefile.searches.push(Search { directories, name }))
    }

    /// Lets the user ask for `obj\a.obj` as `a.obj`.
    fn add_aliases(&mut self) {
        let makefile = &mut self.makefile;
        for (key, name) in self.locations.moved() {
            if makefile.names.find(key).is_none() {
                let alias =
                    add_plain_block(makefile, &name.written, Some(&name.found), name.position);
                makefile.inference.never.push(makefile.names.node(alias));
            }
        }
    }

    fn add_special_targets(&mut self) {
        let makefile = &mut self.makefile;
        if makefile.names.find(&name::key(ALWAYS)).is_some()
            && let Some(first) = self.rules.entries().first()
        {
            add_plain_block(makefile, ALWAYS, None, first.line.position());
        }
        if self.locations.declared_in(".BEFORE").is_some() {
            makefile.goals.before = Some(makefile.names.intern(".BEFORE"));
        }
        if self.locations.declared_in(".AFTER").is_some() {
            makefile.goals.after = Some(makefile.names.intern(".AFTER"));
        }
        makefile.goals.first_is_no_default = true;
    }
}

/// Adds a target that has no script.
fn add_plain_block(
    makefile: &mut Makefile,
    target: &str,
    dependent: Option<&str>,
    position: Position,
) -> Id<Name> {
    let target = makefile.names.intern(target);
    let dependent = dependent.map(|name| Dependent::named(makefile.names.intern(name)));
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
