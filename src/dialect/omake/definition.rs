//! Gives macros their values: definitions, `%set` and `%getenv`.

use super::limit;
use super::macros::{Switch, Touch, literal};
use super::problem::OmakeError;
use super::scope::Scope;
use super::syntax::{self, BLANKS, Rule, words};
use crate::diagnostic::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    /// `=`
    Assign,
    /// `?=`
    IfUndefined,
    /// `:=`
    Expand,
    /// `+=`
    Append,
}

/// `name = value`, as it is written.
pub struct Definition<'text> {
    name: &'text str,
    operator: Operator,
    value: &'text str,
}

impl<'text> Definition<'text> {
    pub fn parse(text: &'text str) -> Result<Option<Self>, Problem> {
        let Some([name, operator, value]) = syntax::parts(Rule::definition, text)? else {
            return Ok(None);
        };
        let operator = match operator {
            "?=" => Operator::IfUndefined,
            ":=" => Operator::Expand,
            "+=" => Operator::Append,
            _ => Operator::Assign,
        };
        Ok(Some(Self {
            name,
            operator,
            value,
        }))
    }

    /// Obeys a definition in a makefile. One of a higher rank hides it, so none is refused.
    pub fn obey(&self, scope: &mut Scope) -> Result<(), Problem> {
        let name = scope.expand(self.name)?;
        let value = self.trimmed_value();
        let text = match self.operator {
            Operator::IfUndefined if scope.is_defined(&name)? => {
                scope.macros().touch(&name, Touch::Spared);
                return Ok(());
            }
            Operator::Expand => literal(&scope.expand(value)?),
            Operator::Assign if scope.macros().is_on(Switch::EmulateNmake) => {
                bind(value, Some(&name), scope)?
            }
            _ if scope.macros().locals().is_empty() => value.to_owned(),
            _ => bind(value, None, scope)?,
        };
        self.store(&name, text, scope)
    }

    /// The value without the blanks around it. A line break, written as a final `^`, stays.
    fn trimmed_value(&self) -> &'text str {
        self.value
            .trim_matches(|character: char| character.is_whitespace() && character != '\n')
    }

    fn store(&self, name: &str, text: String, scope: &mut Scope) -> Result<(), Problem> {
        if self.operator != Operator::Append {
            return assign(name, text, scope);
        }
        // `+=` adds a blank only if one follows it.
        let gap = if self.value.starts_with(BLANKS) {
            " "
        } else {
            ""
        };
        append(name, gap, text, scope)
    }
}

/// `%set`, which expands its value at once: a script's `$@` would be gone later.
pub fn set(argument: &str, scope: &mut Scope) -> Result<(), Problem> {
    let definition = match Definition::parse(argument)? {
        Some(definition) => definition,
        None if words(argument).len() == 1 => Definition {
            name: argument.trim(),
            operator: Operator::Assign,
            value: "",
        },
        None => return Err(OmakeError::BadSet(argument.to_owned()).into()),
    };
    let name = scope.expand(definition.name)?;
    if definition.operator == Operator::IfUndefined && scope.is_defined(&name)? {
        scope.macros().touch(&name, Touch::Spared);
        return Ok(());
    }
    let text = literal(&scope.expand(definition.trimmed_value())?);
    definition.store(&name, text, scope)
}

/// `%getenv variable [macro]`
pub fn import(argument: &str, scope: &mut Scope) -> Result<(), Problem> {
    let argument = scope.expand(argument)?;
    let (variable, name) = match words(&argument)[..] {
        [variable] => (variable, variable),
        [variable, name] => (variable, name),
        _ => return Err(OmakeError::BadGetVariable.into()),
    };
    let value = scope.variable(variable).unwrap_or_default();
    assign(name, value, scope)
}

/// Replaces the macro's value. A local hides the macro, and is changed in its place.
fn assign(name: &str, text: String, scope: &mut Scope) -> Result<(), Problem> {
    syntax::refuse_hard_space(name)?;
    limit::EXPANSION_SIZE.check(text.len())?;
    match scope.macros().local_mut(name) {
        Some(local) => *local = text,
        None => scope.macros().put(name, text),
    }
    Ok(())
}

fn append(name: &str, gap: &str, text: String, scope: &mut Scope) -> Result<(), Problem> {
    syntax::refuse_hard_space(name)?;
    // In place, so that a long list is not copied for each element.
    if scope.macros().local(name).is_none()
        && let Some(old) = scope.macros().get_mut(name)
    {
        old.extend([gap, &text]);
        return limit::EXPANSION_SIZE.check(old.len());
    }
    match scope.written(name) {
        Some(old) => assign(name, [&old, gap, &text].concat(), scope),
        None => assign(name, text, scope),
    }
}

/// Expands only the references that cannot wait: those to loop variables, and as NMAKE does, those
/// to the `own` name of the macro being defined.
///
/// ```text
/// %foreach part in a b
/// FLAGS += $($(part)_FLAGS)    # adds $(a_FLAGS), then $(b_FLAGS)
/// %end
/// ```
fn bind(text: &str, own: Option<&str>, scope: &mut Scope) -> Result<String, Problem> {
    let Some(pieces) = syntax::parse(Rule::text, text)? else {
        return Ok(text.to_owned());
    };
    let mut bound = String::new();
    for piece in pieces {
        let written = piece.as_str();
        let rule = piece.as_rule();
        let parts: Vec<_> = piece.into_inner().map(|part| part.as_str()).collect();
        let name = parts
            .first()
            .and_then(|head| head.split(':').next())
            .unwrap_or_default();
        let is_own = own.is_some_and(|own| own.eq_ignore_ascii_case(name));
        let is_local = !written.starts_with("$[") && scope.macros().local(name).is_some();
        if is_own && parts == [name] {
            bound += &scope.written(name).unwrap_or_default();
        } else if is_own || is_local {
            bound += &literal(&scope.expand(written)?);
        } else if matches!(rule, Rule::long | Rule::transform) {
            let (opening, rest) = written.split_at(2);
            let (inside, closing) = rest.split_at(rest.len() - 1);
            bound.extend([opening, &bind(inside, None, scope)?, closing]);
        } else {
            bound += written;
        }
        limit::EXPANSION_SIZE.check(bound.len())?;
    }
    Ok(bound)
}
