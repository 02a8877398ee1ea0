//! Dependency lines: targets, inference rules, attributes and dot directives.

use rustc_hash::FxHashMap;

use super::macros::{CASE, EMULATION, ENVIRONMENT};
use super::reader::{Origin, Reader};
use super::syntax::{self, Rule, words};
use crate::diagnostic::{Problem, Result};
use crate::host::name;
use crate::ir::Position;

const ATTRIBUTES: [&str; 13] = [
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

/// Directives about ClearCase's records or about omake's own workings, which change no result here.
const WITHOUT_EFFECT: [&str; 14] = [
    ".SUFFIXES",
    ".NO_CMP_SCRIPT",
    ".NOCMP_SCRIPT",
    ".NO_CONFIG_REC",
    ".NOCONFIG_REC",
    ".NO_WINK_IN",
    ".NOWINK_IN",
    ".NO_CMP_NON_MF_DEPS",
    ".NOCMP_NON_MF_DEPS",
    ".SIBLING_IGNORED_FOR_REUSE",
    ".DEPENDENCY_IGNORED_FOR_REUSE",
    ".INCREMENTAL_TARGET",
    ".DO_FOR_SIBLING",
    ".OMAKE",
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
    pub dependents: Vec<String>,
    pub attributes: Attributes,
    pub script: Vec<(String, Position)>,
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
        let (left, right) = self.in_scope(position, |scope| {
            // These wait for each target.
            let kept = right
                .replace("$$@", "\0")
                .replace("$(.TARGET)", "\0")
                .replace("$(.TARGETROOT)", "\u{1}");
            Ok((scope.expand(left)?, scope.expand(&kept)?))
        })?;
        let (mut targets, mut attributes, mut is_group) =
            (Vec::new(), Attributes::default(), false);
        for word in words(&left) {
            match Attributes::named(word) {
                Some((attribute, on)) => attributes.apply(attribute, on),
                None if word == "+" => is_group = true,
                None => targets.push(word.to_owned()),
            }
        }
        let mut dependents: Vec<_> = words(&right).into_iter().map(str::to_owned).collect();
        if targets.is_empty() && !attributes.0.is_empty() {
            self.give_attributes(&attributes, &dependents);
            return Ok(());
        }
        if let [only] = &mut targets[..] {
            if let Some((target, source)) = suffix_rule(only) {
                *only = target;
                dependents.insert(0, source);
            } else if self.dot_directive(only, position)? {
                return Ok(());
            }
        }
        if self.origin == Origin::Makefile
            && attributes.get(".DEFAULT").is_none()
            && !self.in_scope(position, |scope| scope.is_defined("FIRSTTARGET"))?
            && let Some(first) = targets.iter().find(|it| can_be_default(it))
        {
            self.macros.put("FIRSTTARGET", first.replace('$', "$$"));
        }
        let mut all = self.rules.defaults.clone();
        all.extend(&attributes);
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

    fn give_attributes(&mut self, attributes: &Attributes, targets: &[String]) {
        if targets.is_empty() {
            self.rules.defaults.extend(attributes);
            attributes.0.iter().for_each(|&(attribute, on)| self.macros.switch(attribute, on));
        }
        for target in targets {
            self.rules.given.entry(name::key(target)).or_default().extend(attributes);
        }
    }

    /// Obeys a line such as `.CASE_MACRO :`, and says whether it was one.
    fn dot_directive(&mut self, word: &str, position: Position) -> Result<bool> {
        let word = word.to_ascii_uppercase();
        let negated = word.strip_prefix(".NO").map(|rest| format!(".{rest}"));
        let switches = [CASE, ENVIRONMENT, EMULATION, ".KEEPWORKING"];
        if let Some(switch) =
            switches.into_iter().find(|&it| it == word || Some(it) == negated.as_deref())
        {
            self.macros.switch(switch, switch == word);
        } else if word == ".REJECT_RULES" {
            self.rules.entries.retain(|entry| !entry.targets.iter().any(|it| it.contains('%')));
        } else if matches!(
            &*word,
            ".RULE_CHAR"
                | ".REGEX_CHAR"
                | ".REGEX_WILD"
                | ".SHELL"
                | ".RESPONSE"
                | ".POLY_MAKE"
                | ".CASE_TARGET"
                | ".UNIXPATHS"
        ) {
            return Err(self.error(
                position,
                Problem::Omake(format!("The directive {word} is not supported")),
            ));
        } else if !WITHOUT_EFFECT.contains(&&*word) {
            return Ok(false);
        }
        Ok(true)
    }
}

pub fn can_be_default(target: &str) -> bool {
    !target.contains('%') && (!target.starts_with('.') || target.contains(name::SEPARATORS))
}
