//! The macro table, its ranks, and expansion.

use rustc_hash::FxHashMap;

use super::syntax::{self, Rule};
use super::{ALWAYS, Outcome, fault, hidden};
use crate::diagnostic::Problem;
use crate::dialect::{JournaledHost, limit};
use crate::host::name;
use crate::ir::interpreter::RecipeContext;
use crate::ir::journal::Provider;

/// What `$(.NEWSOURCES)` expands to in a translation, where only the build will know. Macros are
/// strings, so it is a character that Unicode reserves for such inner uses.
pub const NEWER: &str = "\u{FFFF}";

/// The value that hides a variable which `%undef` removed.
const UNDEFINED: &str = "\0";

/// The last release of Opus Make and of its MKMF. Makefiles refuse to run with older ones.
const VERSION: &str = "612";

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

    /// The unexpanded value that a makefile has given the macro.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(self.spelling(name)).map(String::as_str).filter(|it| *it != UNDEFINED)
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut String> {
        let spelling = self.spelling(name).to_owned();
        self.values.get_mut(&spelling).filter(|value| *value != UNDEFINED)
    }

    /// The place in `locals` of the innermost one with this name.
    pub fn local(&self, name: &str) -> Option<usize> {
        self.locals.iter().rposition(|(local, _)| {
            local == name || (local.eq_ignore_ascii_case(name) && !self.is_on(CASE))
        })
    }

    pub fn undefine(&mut self, name: &str) {
        self.put(name, UNDEFINED.to_owned());
    }

    /// Notes what `%setenv` has done, since variables are macros too.
    pub fn export(&mut self, variable: &str, value: &str) {
        self.put(
            &format!("{}{}", hidden::VARIABLE, variable.to_uppercase()),
            value.replace('$', "$$"),
        );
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
    pub outside: &'a mut JournaledHost<'run>,
    /// `-e`
    pub environment_wins: bool,
    pub subject: Option<RecipeContext<'a>>,
    /// Whether the disk and the last exit code are as the script would find them.
    pub is_live: bool,
    /// What to tell the user, once the line is known.
    pub warnings: Vec<Problem>,
    /// Which lists of dependents were used, for the prefix `!`.
    pub used_newer: bool,
    pub used_make: bool,
    pub used_target: bool,
    active: Vec<String>,
    steps: usize,
}

impl<'a, 'run> Scope<'a, 'run> {
    pub fn new(
        macros: &'a mut Macros,
        outside: &'a mut JournaledHost<'run>,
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
            used_target: false,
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
        let subject = self.subject.unwrap_or(RecipeContext {
            target: "",
            dependents: &[],
            newer: Some(&[]),
            source: None,
        });
        let list = |names: &[&'a str]| {
            names.iter().copied().filter(|&it| it != ALWAYS).collect::<Vec<_>>()
        };
        self.used_target |= matches!(&*upper, ".TARGET" | "@" | ".TARGETROOT" | "*" | "%");
        Ok(Some(match upper.as_str() {
            ".TARGET" => self.group(subject.target),
            "@" => subject.target.to_owned(),
            ".TARGETROOT" | "*" | "%" => super::modifiers::root(subject.target),
            ".SOURCE" | "<" => subject
                .source
                .or(list(subject.dependents).first().copied())
                .unwrap_or_default()
                .to_owned(),
            ".SOURCES" | "**" | "^" => list(subject.dependents).join(" "),
            ".NEWSOURCES" | "?" => {
                self.used_newer = true;
                subject.newer.map_or(NEWER.to_owned(), |newer| list(newer).join(" "))
            }
            "STATUS" if name == "status" => {
                self.require_engine("$(status)")?;
                self.macros.status.to_string()
            }
            "CWD" | "MAKEDIR" => self.outside.directory(),
            "MAKEVERSION" | "MKMFVERSION" => VERSION.to_owned(),
            "FIRSTTARGET" => {
                let goals = self.outside.value(Provider::Invocation, "MAKETARGETS");
                return Ok(goals.and_then(|it| Some((*syntax::words(&it).first()?).to_owned())));
            }
            "MAKESTATUS" => "0".to_owned(),
            "MAKE" | "MAKEFLAGS" | "MAKEARGS" | "MAKEMACROS" | "MAKETARGETS" => {
                self.used_make |= upper == "MAKE";
                self.outside.value(Provider::Invocation, &upper).unwrap_or_default()
            }
            _ => return Ok(None),
        }))
    }

    /// All the targets that the script makes. In a rule for `%.c + %.h` they share a stem.
    fn group(&self, target: &str) -> String {
        let Some(place) = self.macros.local(hidden::GROUP) else { return target.to_owned() };
        let group = &self.macros.locals[place].1;
        let stem = syntax::words(group).iter().find_map(|it| super::modifiers::stem(it, target));
        stem.map_or_else(|| group.clone(), |stem| group.replace('%', stem))
    }

    /// `MFLAGS`: the options that a recursive call should get.
    fn options(&mut self) -> String {
        let flags = self.outside.value(Provider::Invocation, "MAKEFLAGS").unwrap_or_default();
        let letters: String = flags.chars().filter(|&it| "ADEIKNQRST".contains(it)).collect();
        if letters.is_empty() { letters } else { format!("-{}", letters.to_ascii_lowercase()) }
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
        is_loaded.then(|| self.environment(name)).flatten()
    }

    /// The variable as `%setenv` left it.
    pub fn environment(&mut self, name: &str) -> Option<String> {
        match self.macros.get(&format!("{}{}", hidden::VARIABLE, name.to_uppercase())) {
            Some("") => None,
            Some(value) => Some(value.to_owned()),
            None => self.outside.value(Provider::Environment, name),
        }
    }

    /// The macro's unexpanded value.
    pub fn written(&mut self, name: &str) -> Option<String> {
        if let Some(place) = self.macros.local(name) {
            return Some(self.macros.locals[place].1.clone());
        }
        self.overriding(name).or_else(|| match self.macros.values.get(self.macros.spelling(name)) {
            Some(value) => (value != UNDEFINED).then(|| value.clone()),
            None if name.eq_ignore_ascii_case("MFLAGS") => Some(self.options()),
            None => self.variable(name, true),
        })
    }

    pub fn is_defined(&mut self, name: &str) -> Outcome<bool> {
        Ok(self.predefined(name)?.is_some() || self.written(name).is_some())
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
                Rule::long | Rule::short | Rule::transform => {
                    self.steps += 1;
                    limit::OMAKE_STEPS.check(self.steps)?;
                    let is_transform = piece.as_rule() == Rule::transform;
                    let written: Vec<_> = piece.into_inner().map(|part| part.as_str()).collect();
                    let parts = self.expand_parts(&written)?;
                    expanded += &if is_transform {
                        super::transform::apply(&parts)?
                    } else {
                        self.reference(&written, &parts)?
                    };
                    limit::EXPANSION_SIZE.check(expanded.len())?;
                }
                _ => expanded += piece.as_str(),
            }
        }
        Ok(expanded)
    }

    fn expand_parts(&mut self, written: &[&str]) -> Outcome<Vec<String>> {
        // Nested references count as nested macros do, since both recurse.
        self.active.push(String::new());
        limit::OMAKE_DEPTH.check(self.active.len())?;
        let parts = written.iter().map(|part| self.expand(part)).collect();
        self.active.pop();
        parts
    }

    /// The value of `$(name,modifier,...)`, given its parts as written and as expanded.
    fn reference(&mut self, written: &[&str], parts: &[String]) -> Outcome<String> {
        let head = parts.first().map_or("", String::as_str);
        let mut modifiers = Vec::new();
        let (mut name, after_colon) =
            head.split_once(':').map_or((head, None), |(name, rest)| (name, Some(rest)));
        // NMAKE's `$(@D)`
        if let Some(file) = name
            .strip_suffix(['D', 'B', 'F', 'R'])
            .filter(|it| matches!(*it, "@" | "*" | "**" | "?" | "<"))
        {
            modifiers.push(&name[file.len()..]);
            name = file;
        }
        // In NMAKE's `$(X:a=b)` no character is special, though the text may look like a modifier.
        let substitution =
            after_colon.filter(|it| self.macros.is_on(EMULATION) && it.contains('='));
        modifiers.extend(after_colon.filter(|_| substitution.is_none()));
        for (written, part) in written.iter().zip(parts).skip(1) {
            // A macro may hold several modifiers, but a comma in the text of one is text.
            if written.starts_with('$') && !written.contains('=') {
                let held = syntax::parse(Rule::modifiers, part)?.into_iter().flatten();
                modifiers
                    .extend(held.filter(|it| it.as_rule() == Rule::modifier).map(|it| it.as_str()));
            } else {
                modifiers.push(part);
            }
        }
        syntax::refuse_hard_space(name)?;
        let mut value = self.value(name)?;
        if value.contains(NEWER) && (substitution.is_some() || !modifiers.is_empty()) {
            self.require_engine("a modifier of .NEWSOURCES")?;
        }
        if let Some((from, to)) = substitution.and_then(|it| it.split_once('=')) {
            value = super::modifiers::replace_text(&value, from, to)?;
        }
        self.modify_all(value, &modifiers)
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
