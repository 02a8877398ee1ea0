//! The macro table: precedence, self-reference, and the environment in both directions.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::Rule;
use super::template::Template;
use super::{VERSION, expansion};
use crate::diagnostic::Problem;
use crate::dialect::why::{Ignored, Place};
use crate::dialect::{Flags, JournaledHost, MacroWatch, ReadRequest};
use crate::host::name::upper_case;
use crate::ir::{Id, Table};
use crate::journal::Given;

/// A longer value is listed as its last definition was written, without the earlier ones.
const LISTED_SIZE: usize = 1 << 20;

/// Where a definition comes from, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Predefined,
    ToolsIni,
    Environment,
    Makefile,
    Argument,
}

/// One value of a macro. A self-reference points back rather than copies, so appending is cheap.
pub struct Definition {
    name: Rc<str>,
    template: Arc<Template>,
    previous: Option<Id<Definition>>,
    /// Whether it is being expanded.
    active: bool,
    precedence: Precedence,
    written: Box<str>,
    /// The size of `written` with the earlier values put in.
    listed_size: usize,
}

#[derive(Default)]
pub struct Macros {
    definitions: Table<Definition>,
    /// `/E`
    environment_wins: bool,
    /// Every name that was consulted, defined or not.
    current: FxHashMap<Rc<str>, Option<Id<Definition>>>,
    /// The names that the value of another macro invokes.
    invoked: FxHashSet<Box<str>>,
    /// For each variable, the definition that it has yet to get. An export has the value at the
    /// point of definition, but expanding it there would make appending to `PATH` quadratic, so
    /// it waits until something could change that value or see it.
    unexported: BTreeMap<String, Id<Definition>>,
    /// `MAKEFLAGS`, once a directive has changed it.
    flags: Option<String>,
}

pub fn is_special(name: &str) -> bool {
    matches!(name, "MAKE" | "MAKEDIR" | "MAKEFLAGS" | "_NMAKE_VER")
}

/// Where `written` has `$(name)`.
fn self_references(written: &str, name: &str) -> impl Iterator<Item = Range<usize>> {
    memchr::memchr_iter(b'$', written.as_bytes()).filter_map(move |start| {
        let rest = written[start..].strip_prefix("$(")?.strip_prefix(name)?;
        Some(start..written.len() - rest.strip_prefix(')')?.len())
    })
}

impl Macros {
    pub fn new(flags: Flags) -> Self {
        Self {
            environment_wins: flags.contains(Flags::ENVIRONMENT_WINS),
            ..Self::default()
        }
    }

    /// Marks a definition as being expanded, until [`Self::leave`], and gives its value.
    pub fn enter(&mut self, id: Id<Definition>) -> Arc<Template> {
        let definition = &mut self.definitions[id];
        definition.active = true;
        Arc::clone(&definition.template)
    }

    pub fn leave(&mut self, id: Id<Definition>) {
        self.definitions[id].active = false;
    }

    pub fn is_active(&self, id: Id<Definition>) -> bool {
        self.definitions[id].active
    }

    /// The macro that it defines.
    pub fn name(&self, id: Id<Definition>) -> &str {
        &self.definitions[id].name
    }

    pub fn template(&self, id: Id<Definition>) -> Arc<Template> {
        Arc::clone(&self.definitions[id].template)
    }

    pub fn precedence(&self, id: Id<Definition>) -> Precedence {
        self.definitions[id].precedence
    }

    /// The definition that this one replaced.
    pub fn previous(&self, id: Id<Definition>) -> Option<Id<Definition>> {
        self.definitions[id].previous
    }

    /// The definition in force. The host is asked only about names that are used.
    pub fn find(&mut self, name: &str, host: &mut JournaledHost) -> Option<Id<Definition>> {
        if let Some(&known) = self.current.get(name) {
            return known;
        }
        let found = self.inherited_value(name, host);
        let id = found.map(|(text, template, precedence)| {
            self.add(name, &text, Arc::new(template), precedence, None)
        });
        self.current.insert(name.into(), id);
        id
    }

    /// The value that an argument, nmake itself or the environment gives the macro.
    fn inherited_value(
        &self,
        name: &str,
        host: &mut JournaledHost,
    ) -> Option<(String, Template, Precedence)> {
        let parse = |text: &str| Template::parse(Rule::verbatim, text);
        if let Some(text) = host.argument(name) {
            let template = parse(&text).unwrap_or_else(|_| Template::literal(&text));
            return Some((text, template, Precedence::Argument));
        }
        if is_special(name) {
            // A variable of one of these names was left by another make, and describes that one.
            let text = match name {
                "MAKE" => host.given(Given::Make)?,
                "MAKEDIR" => host.given(Given::Directory)?,
                "MAKEFLAGS" => {
                    // The changed letters rest on the given ones, so the journal needs those too.
                    let given = host.given(Given::Flags)?;
                    self.flags.clone().unwrap_or(given)
                }
                _ => VERSION.to_owned(),
            };
            let template = Template::literal(&text);
            return Some((text, template, Precedence::Predefined));
        }
        if upper_case(name) != name {
            return None;
        }
        let text = host.variable(name)?;
        let template = parse(&text).ok()?;
        Some((text, template, Precedence::Environment))
    }

    fn add(
        &mut self,
        name: &str,
        written: &str,
        template: Arc<Template>,
        precedence: Precedence,
        previous: Option<Id<Definition>>,
    ) -> Id<Definition> {
        for invoked in template.invoked() {
            if invoked != name && !self.invoked.contains(invoked) {
                self.invoked.insert(invoked.into());
            }
        }
        let inherited = previous.map_or(0, |previous| {
            let uses = self_references(written, name).count();
            self.definitions[previous].listed_size.saturating_mul(uses)
        });
        self.definitions.push(Definition {
            name: previous.map_or_else(|| name.into(), |id| self.definitions[id].name.clone()),
            template,
            previous,
            active: false,
            precedence,
            written: written.into(),
            listed_size: inherited.saturating_add(written.len()),
        })
    }

    /// Defines a macro, unless it has a stronger definition. In that case, says which.
    pub fn define(
        &mut self,
        name: &str,
        written: &str,
        template: Arc<Template>,
        precedence: Precedence,
        host: &mut JournaledHost,
    ) -> Result<Option<Ignored>, Problem> {
        if name == "MAKEFLAGS" {
            return Ok(Some(Ignored::Reserved));
        }
        let previous = self.find(name, host);
        let holder = previous.map(|previous| self.definitions[previous].precedence);
        if holder > Some(precedence) {
            return Ok(Some(match holder {
                Some(Precedence::Argument) => Ignored::CommandLineWins,
                Some(Precedence::Environment) => Ignored::EnvironmentWins,
                _ => Ignored::MakefileWins,
            }));
        }
        if self.environment_wins && holder == Some(Precedence::Environment) {
            return Ok(Some(Ignored::OptionLetsEnvironmentWin));
        }
        let variable = upper_case(name);
        let exported =
            precedence == Precedence::Makefile && self.changes_variable(name, &variable, host);
        if exported {
            self.unexported.remove(&*variable);
        }
        self.before_change(name, host)?;
        let id = self.add(name, written, template, precedence, previous);
        self.current
            .insert(self.definitions[id].name.clone(), Some(id));
        if exported {
            self.unexported.insert(variable.into_owned(), id);
        }
        Ok(None)
    }

    /// Tells the watch what its macro is given before any line is read, and what loses already.
    pub fn note_inherited(
        &self,
        watch: &MacroWatch,
        request: &ReadRequest,
        host: &mut JournaledHost,
    ) {
        let name = watch.name();
        let inherited = self.inherited_value(name, host);
        let holder = inherited.as_ref().map(|&(_, _, precedence)| precedence);
        if name.to_uppercase() == name
            && let Some(value) = host.variable(name)
        {
            let ignored = match holder {
                Some(Precedence::Environment) => None,
                Some(Precedence::Argument) => Some(Ignored::CommandLineWins),
                Some(_) => Some(Ignored::Reserved),
                None => Some(Ignored::Malformed),
            };
            watch.note_value(Place::Environment, &value, ignored);
        }
        let Some((text, _, precedence)) = inherited else {
            return;
        };
        if precedence == Precedence::Predefined {
            watch.note_value(Place::Predefined, &text, None);
        }
        // An argument also defines its upper-case twin.
        for (spelling, value) in &request.macros {
            if spelling == name || spelling.to_uppercase() == name {
                let ignored = (*value != text).then_some(Ignored::AlreadyDefined);
                watch.note(
                    Place::CommandLine,
                    &format!("{spelling} = {value}"),
                    ignored,
                );
            }
        }
    }

    /// Whether a makefile's definition of `name` changes `variable`, which is the name in upper
    /// case. Variables ignore case, so `link = x` changes LINK, as it does under NMAKE.
    fn changes_variable(&self, name: &str, variable: &str, host: &mut JournaledHost) -> bool {
        if is_special(name) || host.variable(variable).is_none() {
            return false;
        }
        if variable == name {
            return true;
        }
        !self.environment_wins && host.argument(variable).is_none()
    }

    /// `!UNDEF`. The variable goes too, or a recursive call would see the macro again.
    pub fn undefine(&mut self, name: &str, host: &mut JournaledHost) -> Result<(), Problem> {
        let Some(id) = self.find(name, host) else {
            return Ok(());
        };
        self.export(host)?;
        self.current.insert(name.into(), None);
        let is_argument = self.definitions[id].precedence == Precedence::Argument;
        let is_upper_case = name.to_uppercase() == name;
        if is_argument || (is_upper_case && host.variable(name).is_some()) {
            host.export(name, None);
        }
        Ok(())
    }

    /// Whether `/E` is in force.
    pub fn environment_wins(&self) -> bool {
        self.environment_wins
    }

    /// Obeys changed options, and gives `MAKEFLAGS` their letters.
    pub fn set_flags(&mut self, flags: Flags, host: &mut JournaledHost) -> Result<(), Problem> {
        self.environment_wins = flags.contains(Flags::ENVIRONMENT_WINS);
        self.before_change("MAKEFLAGS", host)?;
        self.current.remove("MAKEFLAGS");
        self.flags = Some(flags.letters());
        Ok(())
    }

    /// Makes the waiting exports, if one of them could depend on `name`.
    fn before_change(&mut self, name: &str, host: &mut JournaledHost) -> Result<(), Problem> {
        if self.invoked.contains(name) {
            self.export(host)
        } else {
            Ok(())
        }
    }

    /// Brings the environment up to date. As on Windows, an empty value removes a variable.
    pub fn export(&mut self, host: &mut JournaledHost) -> Result<(), Problem> {
        for (variable, id) in std::mem::take(&mut self.unexported) {
            let value = expansion::expand_definition(id, self, host)?;
            host.export(&variable, Some(value).filter(|value| !value.is_empty()));
        }
        Ok(())
    }

    /// `/V`: exports every macro of the makefiles. One that cannot be expanded was never used.
    pub fn export_all(&mut self, host: &mut JournaledHost) {
        for (name, id) in self.defined() {
            if self.definitions[id].precedence == Precedence::Makefile
                && !is_special(&name)
                && host.argument(&name.to_uppercase()).is_none()
                && let Ok(value) = expansion::expand_definition(id, self, host)
            {
                host.export(&name, Some(value));
            }
        }
    }

    fn defined(&self) -> BTreeMap<String, Id<Definition>> {
        self.current
            .iter()
            .filter_map(|(name, id)| Some((name.to_string(), (*id)?)))
            .collect()
    }

    /// The unexpanded values of the macros that were used or defined, and of `arguments`.
    pub fn list(&self, mut arguments: BTreeMap<String, String>) -> BTreeMap<String, String> {
        arguments.retain(|name, _| !self.current.contains_key(name.as_str()));
        for (name, id) in self.defined() {
            let value = self.written(&name, id);
            arguments.insert(name, value);
        }
        arguments
    }

    /// The value as it was written, with earlier values in place of its self-references.
    fn written(&self, name: &str, id: Id<Definition>) -> String {
        let last = &self.definitions[id];
        if last.listed_size > LISTED_SIZE {
            return last.written.to_string();
        }
        let mut value = String::new();
        let mut stack = vec![(&*last.written, last.previous)];
        while let Some((rest, previous)) = stack.pop() {
            let Some(own) = self_references(rest, name).next() else {
                value.push_str(rest);
                continue;
            };
            value.push_str(&rest[..own.start]);
            stack.push((&rest[own.end..], previous));
            if let Some(previous) = previous {
                let earlier = &self.definitions[previous];
                stack.push((&earlier.written, earlier.previous));
            }
        }
        value
    }
}
