//! The macro table, its ranks, and expansion.

use rustc_hash::FxHashMap;

use super::syntax::{self, Rule};
use super::{ALWAYS, Outcome, fault};
use crate::diagnostic::Problem;
use crate::dialect::{Outside, limit};
use crate::host::name;
use crate::ir::interpreter::Subject;
use crate::ir::journal::Provider;
use crate::shell::print::NEWER;

/// The value that hides a variable which `%undef` removed.
const UNDEFINED: &str = "\0";

/// These are macros with the value 0 or 1, so that they are frozen with the rest.
pub const CASE: &str = ".CASE_MACRO";
pub const ENVIRONMENT: &str = ".ENVMACROS";
pub const EMULATION: &str = ".MS_NMAKE";

#[derive(Clone, Debug, Default)]
pub struct Macros {
    values: FxHashMap<String, String>,
    /// For each name in upper case, the spelling that was defined last.
    spellings: FxHashMap<String, String>,
    /// Loop variables and the arguments of `%do`, innermost last.
    pub locals: Vec<(String, String)>,
    pub status: i32,
}

impl Macros {
    pub fn is_on(&self, switch: &str) -> bool {
        self.values.get(switch).is_some_and(|value| value == "1")
    }

    pub fn switch(&mut self, switch: &str, on: bool) {
        self.put(switch, u8::from(on).to_string());
    }

    fn spelling<'a>(&'a self, name: &'a str) -> &'a str {
        let other = (!self.is_on(CASE)).then(|| self.spellings.get(&name.to_uppercase())).flatten();
        other.map_or(name, String::as_str)
    }

    pub fn put(&mut self, name: &str, value: String) {
        let name = self.spelling(name).to_owned();
        self.spellings.insert(name.to_uppercase(), name.clone());
        self.values.insert(name, value);
    }

    pub fn undefine(&mut self, name: &str) {
        self.put(name, UNDEFINED.to_owned());
    }

    /// Every definition, in an order in which [`Self::put`] restores them.
    pub fn list(&self) -> Vec<(&str, &str)> {
        let mut all: Vec<_> = self.values.iter().map(|(name, value)| (&**name, &**value)).collect();
        all.sort_unstable_by_key(|&(name, _)| (name != CASE, name));
        all
    }
}

/// What expansion can see.
pub struct Scope<'a, 'run> {
    pub macros: &'a mut Macros,
    pub outside: &'a mut Outside<'run>,
    /// `-e`
    pub environment_wins: bool,
    pub subject: Option<Subject<'a>>,
    /// Whether the disk and the last exit code are as the script would find them.
    pub is_live: bool,
    /// What to tell the user, once the line is known.
    pub warnings: Vec<Problem>,
    /// Which lists of dependents were used, for the prefix `!`.
    pub used_newer: bool,
    pub used_make: bool,
    active: Vec<String>,
    steps: usize,
}

impl<'a, 'run> Scope<'a, 'run> {
    pub fn new(
        macros: &'a mut Macros,
        outside: &'a mut Outside<'run>,
        environment_wins: bool,
    ) -> Self {
        Self {
            macros,
            outside,
            environment_wins,
            subject: None,
            is_live: true,
            warnings: Vec::new(),
            used_newer: false,
            used_make: false,
            active: Vec::new(),
            steps: 0,
        }
    }

    /// Stops a script that is only being looked at.
    pub fn require_engine(&self, what: &str) -> Outcome<()> {
        if self.is_live { Ok(()) } else { Err(Problem::NeedsEngine(what.to_owned())) }
    }

    /// The value of a macro that omake defines, which is not expanded further.
    fn predefined(&mut self, name: &str) -> Outcome<Option<String>> {
        let upper = name.to_ascii_uppercase();
        let subject = self.subject.unwrap_or(Subject {
            target: "",
            dependents: &[],
            newer: Some(&[]),
            source: None,
        });
        let list = |names: &[&'a str]| {
            names.iter().copied().filter(|&it| it != ALWAYS).collect::<Vec<_>>()
        };
        Ok(Some(match upper.as_str() {
            ".TARGET" | "@" => subject.target.to_owned(),
            ".TARGETROOT" | "*" => super::modifiers::root(subject.target),
            ".SOURCE" | "<" => subject
                .source
                .or(list(subject.dependents).first().copied())
                .unwrap_or_default()
                .to_owned(),
            ".SOURCES" | "**" | "^" => list(subject.dependents).join(" "),
            ".NEWSOURCES" | "?" => {
                self.used_newer = true;
                subject.newer.map_or(NEWER.to_string(), |newer| list(newer).join(" "))
            }
            "STATUS" if name == "status" => {
                self.require_engine("$(status)")?;
                self.macros.status.to_string()
            }
            "CWD" | "MAKEDIR" => self.outside.directory(),
            "MAKEVERSION" => env!("CARGO_PKG_VERSION").to_owned(),
            "MAKESTATUS" => "0".to_owned(),
            "MAKE" | "MAKEFLAGS" | "MAKEARGS" | "MAKEMACROS" | "MAKETARGETS" => {
                self.used_make |= upper == "MAKE";
                self.outside.value(Provider::Invocation, &upper).unwrap_or_default()
            }
            _ => return Ok(None),
        }))
    }

    /// The value from a rank above the makefile's.
    fn overriding(&mut self, name: &str) -> Option<String> {
        let key = if self.macros.is_on(CASE) {
            name.to_owned()
        } else {
            format!("={}", name.to_uppercase())
        };
        self.outside
            .value(Provider::Argument, &key)
            .or_else(|| self.variable(name, self.environment_wins))
    }

    fn variable(&mut self, name: &str, is_wanted: bool) -> Option<String> {
        let is_loaded = is_wanted && self.macros.is_on(ENVIRONMENT);
        is_loaded.then(|| self.outside.value(Provider::Environment, name)).flatten()
    }

    /// The macro's unexpanded value.
    fn written(&mut self, name: &str) -> Option<String> {
        let is_case = self.macros.is_on(CASE);
        let same = |other: &str| other == name || (!is_case && other.eq_ignore_ascii_case(name));
        if let Some((_, value)) = self.macros.locals.iter().rev().find(|(local, _)| same(local)) {
            return Some(value.clone());
        }
        self.overriding(name).or_else(|| match self.macros.values.get(self.macros.spelling(name)) {
            Some(value) => (value != UNDEFINED).then(|| value.clone()),
            None => self.variable(name, true),
        })
    }

    pub fn is_defined(&mut self, name: &str) -> Outcome<bool> {
        Ok(self.predefined(name)?.is_some() || self.written(name).is_some())
    }

    /// Obeys a definition. One of a higher rank hides it, so none is refused.
    pub fn define(&mut self, [name, operator, value]: [&str; 3]) -> Outcome<()> {
        let (name, text) = (self.expand(name)?, value.trim());
        let spelling = self.macros.spelling(&name).to_owned();
        let gap = if value.starts_with([' ', '\t']) { " " } else { "" };
        let own = self.macros.values.get_mut(&spelling).filter(|value| *value != UNDEFINED);
        if let Some(old) = own.filter(|_| operator == "+=") {
            old.extend([gap, text]);
            return limit::EXPANSION_SIZE.check(old.len());
        }
        let value = match operator {
            "+=" => self.written(&name).map_or(text.to_owned(), |old| [&old, gap, text].concat()),
            "?=" if self.is_defined(&name)? => return Ok(()),
            ":=" => self.expand(text)?.replace('$', "$$"),
            _ if self.macros.is_on(EMULATION) => self.bind_own_name(&name, text)?,
            _ => text.to_owned(),
        };
        limit::EXPANSION_SIZE.check(value.len())?;
        self.macros.put(&name, value);
        Ok(())
    }

    /// As NMAKE does, puts the old value where a definition names itself.
    fn bind_own_name(&mut self, name: &str, text: &str) -> Outcome<String> {
        let mut bound = String::new();
        for piece in syntax::parse(Rule::text, text)?.into_iter().flatten() {
            let inner = piece.clone().into_inner().next().map_or("", |first| first.as_str());
            if inner.split(':').next().is_some_and(|it| it.eq_ignore_ascii_case(name)) {
                let is_plain = inner.len() == name.len() && piece.clone().into_inner().count() == 1;
                bound += &if is_plain {
                    self.written(name).unwrap_or_default()
                } else {
                    self.expand(piece.as_str())?.replace('$', "$$")
                };
            } else {
                bound += piece.as_str();
            }
            limit::EXPANSION_SIZE.check(bound.len())?;
        }
        Ok(if bound.is_empty() && !text.contains('$') { text.to_owned() } else { bound })
    }

    pub fn expand(&mut self, text: &str) -> Outcome<String> {
        if !text.contains('$') {
            return Ok(text.to_owned());
        }
        let Some(pieces) = syntax::parse(Rule::text, text)? else {
            return fault(format!(
                "A macro reference is not closed in '{}'",
                text.chars().take(80).collect::<String>()
            ));
        };
        let mut expanded = String::new();
        for piece in pieces {
            match piece.as_rule() {
                Rule::dollar => expanded.push('$'),
                Rule::long | Rule::short => {
                    self.steps += 1;
                    limit::OMAKE_STEPS.check(self.steps)?;
                    expanded += &self.reference(piece.into_inner().map(|part| part.as_str()))?;
                    limit::EXPANSION_SIZE.check(expanded.len())?;
                }
                _ => expanded += piece.as_str(),
            }
        }
        Ok(expanded)
    }

    fn reference<'text>(&mut self, mut parts: impl Iterator<Item = &'text str>) -> Outcome<String> {
        // Nested references count as nested macros do, since both recurse.
        self.active.push(String::new());
        limit::OMAKE_DEPTH.check(self.active.len())?;
        let head = self.expand(parts.next().unwrap_or_default())?;
        let mut modifiers = parts.map(|part| self.expand(part)).collect::<Outcome<Vec<_>>>()?;
        self.active.pop();
        // NMAKE's `$(X:a=b)` and `$(@D)`.
        let (mut name, substitution) =
            head.split_once(':').map_or((&*head, None), |(name, rest)| (name, Some(rest)));
        if let Some(file) = name
            .strip_suffix(['D', 'B', 'F', 'R'])
            .filter(|it| matches!(*it, "@" | "*" | "**" | "?" | "<"))
        {
            modifiers.insert(0, name[file.len()..].to_owned());
            name = file;
        }
        let mut value = self.value(name)?;
        if value.contains(NEWER) && (substitution.is_some() || !modifiers.is_empty()) {
            self.require_engine("a modifier of .NEWSOURCES")?;
        }
        if let Some(substitution) = substitution {
            value = super::modifiers::replace(&value, substitution)?;
        }
        modifiers.iter().try_fold(value, |value, modifier| self.modify(&value, modifier))
    }

    /// The macro's expanded value.
    pub fn value(&mut self, name: &str) -> Outcome<String> {
        if let Some(value) = self.predefined(name)? {
            return Ok(value);
        }
        let Some(written) = self.written(name) else { return Ok(String::new()) };
        let key = if self.macros.is_on(CASE) {
            name.to_owned()
        } else {
            name::fold_case(name).into_owned()
        };
        if self.active.contains(&key) {
            let warning = Problem::OmakeWarning(format!("Recursive macro '{name} = {written}'"));
            self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
            return Ok(String::new());
        }
        self.active.push(key);
        limit::OMAKE_DEPTH.check(self.active.len())?;
        let expanded = self.expand(&written);
        self.active.pop();
        expanded
    }
}
