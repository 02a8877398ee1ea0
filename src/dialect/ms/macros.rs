//! The macro table: precedence, self-reference, and the environment in both directions.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::JournaledHost;
use super::VERSION;
use super::syntax::Rule;
use super::template::{Operation, Template};
use crate::diagnostic::Problem;
use crate::ir::journal::Provider;
use crate::ir::{Id, Table};

/// A longer value is listed as its last definition was written, without the earlier ones.
const LISTED_SIZE: usize = 1 << 20;

/// Where a definition comes from, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Predefined,
    ToolsIni,
    Environment,
    Makefile,
    Argument,
}

/// One value of a macro. A self-reference points back rather than copies, so appending is cheap.
pub struct Definition {
    pub template: Rc<Template>,
    pub previous: Option<Id<Definition>>,
    /// Whether it is being expanded.
    pub active: bool,
    origin: Origin,
    written: Box<str>,
    /// The size of `written` with the earlier values put in.
    listed_size: usize,
}

#[derive(Default)]
pub struct Macros {
    pub definitions: Table<Definition>,
    /// `/E`
    pub environment_wins: bool,
    /// Every name that was consulted, defined or not.
    current: FxHashMap<Box<str>, Option<Id<Definition>>>,
    /// The names that the value of another macro invokes.
    invoked: FxHashSet<Box<str>>,
    /// For each variable, the definition that it has yet to get. An export has the value at the
    /// point of definition, but expanding it there would make appending to `PATH` quadratic, so
    /// it waits until something could change that value or see it.
    unexported: BTreeMap<String, Id<Definition>>,
    /// `MAKEFLAGS`, once a directive has changed it.
    flags: Option<String>,
}

fn is_special(name: &str) -> bool {
    matches!(name, "MAKE" | "MAKEDIR" | "MAKEFLAGS" | "_NMAKE_VER")
}

impl Macros {
    /// The definition in force. The outside is asked only about names that are used.
    pub fn find(&mut self, name: &str, outside: &mut JournaledHost) -> Option<Id<Definition>> {
        if let Some(&known) = self.current.get(name) {
            return known;
        }
        let found = self.outside_value(name, outside);
        let id =
            found.map(|(text, template, origin)| self.add(name, &text, template, origin, None));
        self.current.insert(name.into(), id);
        id
    }

    fn outside_value(
        &self,
        name: &str,
        outside: &mut JournaledHost,
    ) -> Option<(String, Template, Origin)> {
        let parse = |text: &str| Template::parse(Rule::verbatim, text);
        if let Some(text) = outside.value(Provider::Argument, name) {
            let template = parse(&text).unwrap_or_else(|_| Template::literal(&text));
            return Some((text, template, Origin::Argument));
        }
        if is_special(name) {
            // A variable of one of these names was left by another make, and describes that one.
            let text = match name {
                "_NMAKE_VER" => VERSION.to_owned(),
                _ => outside.value(Provider::Invocation, name)?,
            };
            let text = self.flags.clone().filter(|_| name == "MAKEFLAGS").unwrap_or(text);
            let template = Template::literal(&text);
            return Some((text, template, Origin::Predefined));
        }
        if name.to_uppercase() != name {
            return None;
        }
        let text = outside.value(Provider::Environment, name)?;
        let template = parse(&text).ok()?;
        Some((text, template, Origin::Environment))
    }

    fn add(
        &mut self,
        name: &str,
        written: &str,
        mut template: Template,
        origin: Origin,
        previous: Option<Id<Definition>>,
    ) -> Id<Definition> {
        for operation in &mut template.operations {
            let Operation::Macro(range) = operation else { continue };
            let invoked = &template.text[range.clone()];
            if invoked == name {
                *operation = Operation::Previous;
            } else if !self.invoked.contains(invoked) {
                self.invoked.insert(invoked.into());
            }
        }
        let inherited = previous.map_or(0, |previous| {
            let uses = written.matches(&format!("$({name})")).count();
            self.definitions[previous].listed_size.saturating_mul(uses)
        });
        self.definitions.push(Definition {
            template: Rc::new(template),
            previous,
            active: false,
            origin,
            written: written.into(),
            listed_size: inherited.saturating_add(written.len()),
        })
    }

    /// Defines a macro, unless it has a stronger definition.
    pub fn define(
        &mut self,
        name: &str,
        written: &str,
        template: Template,
        origin: Origin,
        outside: &mut JournaledHost,
    ) -> Result<(), Problem> {
        if name == "MAKEFLAGS" {
            return Ok(());
        }
        let previous = self.find(name, outside);
        let holder = previous.map(|previous| self.definitions[previous].origin);
        if holder > Some(origin) || holder == Some(Origin::Environment) && self.environment_wins {
            return Ok(());
        }
        // Variables ignore case, so `link = x` changes LINK, as it does under NMAKE.
        let variable = name.to_uppercase();
        let exported = origin == Origin::Makefile
            && !is_special(name)
            && outside.value(Provider::Environment, &variable).is_some()
            && (variable == name
                || !self.environment_wins
                    && outside.value(Provider::Argument, &variable).is_none());
        if exported {
            self.unexported.remove(&variable);
        }
        self.before_change(name, outside)?;
        let id = self.add(name, written, template, origin, previous);
        self.current.insert(name.into(), Some(id));
        if exported {
            self.unexported.insert(variable, id);
        }
        Ok(())
    }

    /// `!UNDEF`. The variable goes too, or a recursive call would see the macro again.
    pub fn undefine(&mut self, name: &str, outside: &mut JournaledHost) -> Result<(), Problem> {
        let Some(id) = self.find(name, outside) else { return Ok(()) };
        self.export(outside)?;
        self.current.insert(name.into(), None);
        if self.definitions[id].origin == Origin::Argument
            || name.to_uppercase() == name && outside.value(Provider::Environment, name).is_some()
        {
            outside.export(name, None);
        }
        Ok(())
    }

    /// Gives `MAKEFLAGS` a new value.
    pub fn set_flags(
        &mut self,
        letters: String,
        outside: &mut JournaledHost,
    ) -> Result<(), Problem> {
        self.before_change("MAKEFLAGS", outside)?;
        self.current.remove("MAKEFLAGS");
        self.flags = Some(letters);
        Ok(())
    }

    fn before_change(&mut self, name: &str, outside: &mut JournaledHost) -> Result<(), Problem> {
        if self.invoked.contains(name) { self.export(outside) } else { Ok(()) }
    }

    /// Brings the environment up to date. As on Windows, an empty value removes a variable.
    pub fn export(&mut self, outside: &mut JournaledHost) -> Result<(), Problem> {
        for (variable, id) in std::mem::take(&mut self.unexported) {
            let value = self.expand_definition(id, outside)?;
            outside.export(&variable, Some(value).filter(|value| !value.is_empty()));
        }
        Ok(())
    }

    /// `/V`: exports every macro of the makefiles. One that cannot be expanded was never used.
    pub fn export_all(&mut self, outside: &mut JournaledHost) {
        for (name, id) in self.defined() {
            if self.definitions[id].origin == Origin::Makefile
                && !is_special(&name)
                && outside.value(Provider::Argument, &name.to_uppercase()).is_none()
                && let Ok(value) = self.expand_definition(id, outside)
            {
                outside.export(&name, Some(value));
            }
        }
    }

    fn defined(&self) -> BTreeMap<String, Id<Definition>> {
        self.current.iter().filter_map(|(name, id)| Some((name.to_string(), (*id)?))).collect()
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

    fn written(&self, name: &str, id: Id<Definition>) -> String {
        let last = &self.definitions[id];
        if last.listed_size > LISTED_SIZE {
            return last.written.to_string();
        }
        let (own, mut value) = (format!("$({name})"), String::new());
        let mut stack = vec![(&*last.written, last.previous)];
        while let Some((rest, previous)) = stack.pop() {
            let Some((before, after)) = rest.split_once(&own) else {
                value.push_str(rest);
                continue;
            };
            value.push_str(before);
            stack.push((after, previous));
            let earlier = previous.map(|previous| &self.definitions[previous]);
            stack.extend(earlier.map(|earlier| (&*earlier.written, earlier.previous)));
        }
        value
    }
}
