//! Dependency lines: targets, inference rules, attributes and dot directives.

use rustc_hash::FxHashMap;

use super::reader::{Origin, Reader};
use super::syntax::{self, Rule, words};
use crate::diagnostic::{Problem, Result};
use crate::host::name;
use crate::ir::Position;
use crate::ir::interpreter::RecipeContext;

const ATTRIBUTES: [&str; 17] = [
    ".DEPSRC",
    ".MISER",
    ".QUEUE",
    ".VCSTOUCH",
    ".ALWAYS",
    ".CHAIN",
    ".IGNORE",
    ".INFER",
    ".MAKE",
    ".PRECIOUS",
    ".REREAD",
    ".SILENT",
    ".COMPARE",
    ".DEFAULT",
    ".PHONY",
    ".RULE",
    ".LIBRARY",
];

/// The attributes that were turned on or off, in order.
#[derive(Clone, Debug, Default)]
pub struct Attributes(Vec<(&'static str, bool)>);

impl Attributes {
    /// The attribute that a word sets or clears.
    fn named(word: &str) -> Option<(&'static str, bool)> {
        let word = word.to_ascii_uppercase();
        let negated = word.strip_prefix(".NO").map(|rest| format!(".{rest}"));
        let (wanted, on) = negated.as_deref().map_or((word.as_str(), true), |it| (it, false));
        // A bare .DEFAULT is a target.
        ATTRIBUTES
            .into_iter()
            .find(|&it| it == wanted && (it, on) != (".DEFAULT", true))
            .map(|it| (it, on))
    }

    pub fn apply(&mut self, attribute: &'static str, on: bool) {
        self.0.retain(|&(other, _)| other != attribute);
        self.0.push((attribute, on));
    }

    pub fn extend(&mut self, later: &Self) {
        later.0.iter().for_each(|&(attribute, on)| self.apply(attribute, on));
    }

    pub fn get(&self, attribute: &str) -> Option<bool> {
        self.0.iter().find(|&&(other, _)| other == attribute).map(|&(_, on)| on)
    }

    pub fn has(&self, attribute: &str) -> bool {
        self.get(attribute) == Some(true)
    }
}

/// A dependency line with its script.
#[derive(Clone, Debug)]
pub struct Entry {
    pub position: Position,
    pub origin: Origin,
    /// With `%` in them, it is an inference rule.
    pub targets: Vec<String>,
    /// Whether one run of the script makes all the targets.
    pub is_group: bool,
    pub independent: bool,
    /// One list for all the targets, or one for each.
    dependents: Vec<Vec<String>>,
    pub attributes: Attributes,
    pub script: Vec<(String, Position)>,
}

impl Entry {
    /// The dependents of the target with this index.
    pub fn dependents(&self, index: usize) -> &[String] {
        self.dependents.get(index).or(self.dependents.first()).map_or(&[], Vec::as_slice)
    }
}

#[derive(Debug, Default)]
pub struct Rules {
    pub entries: Vec<Entry>,
    /// The attributes of all later targets.
    pub defaults: Attributes,
    /// Those that `.ATTRIBUTE : target` gave, by the target's key.
    pub given: FxHashMap<String, Attributes>,
    is_open: bool,
}

impl Rules {
    pub fn takes_script(&self) -> bool {
        self.is_open
    }

    pub fn close(&mut self) {
        self.is_open = false;
    }

    /// A script runs when read-time loops are over, so each line carries its loop variables.
    pub fn add_script_line(&mut self, text: &str, position: Position, locals: &[(String, String)]) {
        let Some(entry) = self.entries.last_mut() else { return };
        let bindings = locals.iter().flat_map(|(variable, value)| [variable, "\0", value, "\0"]);
        entry.script.push((bindings.chain([&*text.replace('\0', "")]).collect(), position));
    }
}

/// `.c.obj` as the patterns of its target and source.
fn suffix_rule(word: &str) -> Option<(String, String)> {
    let [from, source, to, target] = syntax::parts(Rule::suffix_rule, word).ok()??;
    let pattern = |folder: &str, extension| {
        name::join(&name::unquote(folder.trim_matches(['{', '}'])), &format!("%{extension}"))
    };
    (!source.eq_ignore_ascii_case(".DEFAULT")).then(|| (pattern(to, target), pattern(from, source)))
}

impl Reader<'_> {
    pub fn dependency_line(
        &mut self,
        [left, separator, right, script]: [&str; 4],
        position: Position,
    ) -> Result<()> {
        self.rules.close();
        let written_left = left;
        let left = self.in_scope(position, |scope| scope.expand(left))?;
        if let Err(Problem::Omake(text)) =
            syntax::refuse_hard_space(&format!("{written_left}:{right}"))
        {
            self.outside.warn(self.error(position, Problem::OmakeWarning(text)));
        }
        let (mut targets, mut attributes, mut is_group) =
            (Vec::new(), Attributes::default(), false);
        for word in words(&left) {
            match Attributes::named(word) {
                Some((attribute, on)) => attributes.apply(attribute, on),
                None if word == "+" => is_group = true,
                None => targets.push(word.to_owned()),
            }
        }
        let mut source = None;
        if let [only] = &mut targets[..]
            && let Some(patterns) = suffix_rule(only)
        {
            (*only, source) = (patterns.0, Some(patterns.1));
        }
        let mut dependents = self.dependents_of(&targets, right, position)?;
        dependents[0].splice(..0, source);
        // In `$(NONE) .PHONY :` the attribute is for no target, and not for all.
        let has_no_list = words(written_left).len() == words(&left).len();
        if targets.is_empty() && !attributes.0.is_empty() && has_no_list {
            self.give_attributes(&attributes, &dependents[0]);
            return Ok(());
        }
        if let [only] = &targets[..] {
            if self.dot_directive(only, &dependents[0], position)? {
                return Ok(());
            } else if only.eq_ignore_ascii_case(".DEFAULT") {
                // Beside being a target, it undoes `.NODEFAULT :`.
                self.rules.defaults.apply(".DEFAULT", true);
            }
        }
        let mut all = self.rules.defaults.clone();
        all.extend(&attributes);
        if self.origin == Origin::Makefile
            && all.get(".DEFAULT") != Some(false)
            && self.macros.get("FIRSTTARGET").is_none()
            && let Some(first) = targets.iter().find(|it| can_be_default(it))
        {
            self.macros.put("FIRSTTARGET", first.replace('$', "$$"));
        }
        let (origin, independent) = (self.origin, separator == "::");
        let entry = Entry {
            position,
            origin,
            targets,
            is_group,
            independent,
            dependents,
            attributes: all,
            script: Vec::new(),
        };
        self.rules.entries.push(entry);
        self.rules.is_open = true;
        if !script.trim().is_empty() {
            self.rules.add_script_line(script.trim(), position, &self.macros.locals);
        }
        Ok(())
    }

    /// Expands the dependents: once, or for each target if they refer to it, as `$*.c` does.
    fn dependents_of(
        &mut self,
        targets: &[String],
        written: &str,
        position: Position,
    ) -> Result<Vec<Vec<String>>> {
        let written = written.replace("$$@", "$@").replace("$$(@", "$(@");
        let mut lists = Vec::new();
        loop {
            let target = targets.get(lists.len()).map_or("", String::as_str);
            let subject = RecipeContext { target, dependents: &[], newer: Some(&[]), source: None };
            let (text, is_own) = self.for_subject(Some(subject), position, |scope| {
                Ok((scope.expand(&written)?, scope.used_target))
            })?;
            lists.push(words(&text).into_iter().map(str::to_owned).collect());
            if !is_own || lists.len() >= targets.len() {
                return Ok(lists);
            }
        }
    }

    fn give_attributes(&mut self, attributes: &Attributes, targets: &[String]) {
        if targets.is_empty() {
            self.rules.defaults.extend(attributes);
            attributes.0.iter().for_each(|&(attribute, on)| self.macros.switch(attribute, on));
        }
        for target in targets {
            self.rules.given.entry(name::key(target)).or_default().extend(attributes);
        }
    }
}

pub fn can_be_default(target: &str) -> bool {
    !target.contains('%') && (!target.starts_with('.') || target.contains(name::SEPARATORS))
}
