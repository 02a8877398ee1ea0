//! Gives macros their values: definitions, `%set` and `%getenv`.

use super::macros::{EMULATION, Scope};
use super::syntax::{self, Rule, words};
use super::{Outcome, fault};
use crate::diagnostic::limit;

/// Text that expands to itself.
fn literal(text: &str) -> String {
    text.replace('$', "$$")
}

/// A value without the blanks around it. A line break, written as a final `^`, stays.
fn trimmed(value: &str) -> &str {
    value.trim_matches(|it: char| it.is_whitespace() && it != '\n')
}

/// `+=` adds a blank only if one follows it.
fn gap(value: &str) -> &'static str {
    if value.starts_with(syntax::BLANKS) { " " } else { "" }
}

impl Scope<'_, '_> {
    /// Obeys a definition. One of a higher rank hides it, so none is refused.
    pub fn define(&mut self, [name, operator, value]: [&str; 3]) -> Outcome<()> {
        let name = self.expand(name)?;
        let text = match operator {
            "?=" if self.is_defined(&name)? => return Ok(()),
            ":=" => literal(&self.expand(trimmed(value))?),
            "=" if self.macros.is_on(EMULATION) => self.bind(trimmed(value), Some(&name))?,
            _ if self.macros.locals.is_empty() => trimmed(value).to_owned(),
            _ => self.bind(trimmed(value), None)?,
        };
        self.store(&name, (operator == "+=").then(|| gap(value)), text)
    }

    /// `%set`, which expands its value at once: a script's `$@` would be gone later.
    pub fn set(&mut self, argument: &str) -> Outcome<()> {
        let [name, operator, value] = match syntax::parts(Rule::definition, argument)? {
            Some(definition) => definition,
            None if words(argument).len() == 1 => [argument.trim(), "=", ""],
            None => return fault(format!("Expected 'name = value' in '{argument}'")),
        };
        let name = self.expand(name)?;
        if operator == "?=" && self.is_defined(&name)? {
            return Ok(());
        }
        let text = literal(&self.expand(trimmed(value))?);
        self.store(&name, (operator == "+=").then(|| gap(value)), text)
    }

    /// `%getenv variable [macro]`
    pub fn import(&mut self, argument: &str) -> Outcome<()> {
        let argument = self.expand(argument)?;
        let (&[variable @ name] | &[variable, name]) = &words(&argument)[..] else {
            return fault("%getenv needs a variable, and perhaps a macro");
        };
        let value = self.environment(variable).unwrap_or_default();
        self.store(name, None, value)
    }

    /// Replaces the macro's value, or with a `gap` appends to it. A loop variable or an argument
    /// of `%do` hides the macro, and is changed in its place.
    fn store(&mut self, name: &str, gap: Option<&str>, mut text: String) -> Outcome<()> {
        syntax::refuse_hard_space(name)?;
        let local = self.macros.local(name);
        if let Some(gap) = gap {
            if let Some(old) = self.macros.get_mut(name).filter(|_| local.is_none()) {
                old.extend([gap, &text]);
                return limit::EXPANSION_SIZE.check(old.len());
            } else if let Some(old) = self.written(name) {
                text = [&old, gap, &text].concat();
            }
        }
        limit::EXPANSION_SIZE.check(text.len())?;
        match local {
            Some(place) => self.macros.locals[place].1 = text,
            None => self.macros.put(name, text),
        }
        Ok(())
    }

    /// Expands only the references that cannot wait: those to loop variables, and as NMAKE does,
    /// those to the `own` name of the macro being defined.
    ///
    /// ```text
    /// %foreach part in a b
    /// FLAGS += $($(part)_FLAGS)    # adds $(a_FLAGS), then $(b_FLAGS)
    /// %end
    /// ```
    fn bind(&mut self, text: &str, own: Option<&str>) -> Outcome<String> {
        let Some(pieces) = syntax::parse(Rule::text, text)? else { return Ok(text.to_owned()) };
        let mut bound = String::new();
        for piece in pieces {
            let written = piece.as_str();
            let is_long = matches!(piece.as_rule(), Rule::long | Rule::transform);
            let parts: Vec<_> = piece.into_inner().map(|part| part.as_str()).collect();
            let name = parts.first().and_then(|head| head.split(':').next()).unwrap_or_default();
            let is_own = own.is_some_and(|own| own.eq_ignore_ascii_case(name));
            if is_own && parts == [name] {
                bound += &self.written(name).unwrap_or_default();
            } else if is_own || (!written.starts_with("$[") && self.macros.local(name).is_some()) {
                bound += &literal(&self.expand(written)?);
            } else if is_long {
                let (opening, rest) = written.split_at(2);
                let (inside, closing) = rest.split_at(rest.len() - 1);
                bound.extend([opening, &self.bind(inside, None)?, closing]);
            } else {
                bound += written;
            }
            limit::EXPANSION_SIZE.check(bound.len())?;
        }
        Ok(bound)
    }
}
