//! A list of edit operators, parsed. Its texts are not yet expanded.

use pest::iterators::Pair;

use super::grammar::{self, Checked, Parsed, Rule};
use super::lists::Repeats;
use super::paths::PathOperator;
use super::relation::Relation;
use super::types::TypeOperator;

/// One operator, or one `D:B:S` group.
#[derive(Debug)]
pub struct Operator {
    pub kind: Kind,
    /// `@`: the value is one token.
    pub is_whole: bool,
    pub relation: Relation,
    /// The text after the relation, or after the letters of a `P` or `T` operator.
    pub argument: String,
}

#[derive(Debug)]
pub enum Kind {
    /// `A`
    Attribute,
    /// `Y`
    Choose(Choice),
    /// `D`, `B` and `S`
    Components(Components),
    /// `+`, `-` and `~`, with the text that each may give.
    Conditional(Condition, String),
    /// `X`
    Cross,
    /// `U`
    Distinct,
    /// `E`
    Evaluate,
    /// `F`
    Format,
    /// `G`
    Generate,
    /// `I`
    Intersect,
    /// `L`
    List,
    /// `O`
    Ordinal,
    /// `P`
    Path(PathOperator),
    /// `N`
    Pattern,
    /// `Q`
    Quote,
    /// `R`
    Read,
    /// `M`
    Regex,
    /// `H`
    Sort(Repeats),
    /// `K`
    Split,
    /// `C`
    Substitute(Substitution),
    /// `T`
    Type(TypeOperator),
    /// `V`
    Verbatim,
}

/// When `+`, `-` or `~` gives its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// `+`: if the value is set. Otherwise the value stays.
    IfSet,
    /// `-`: if it is not. Otherwise the value stays.
    Default,
    /// `~`: if it is not. Otherwise the result is null.
    IfUnset,
}

#[derive(Debug)]
pub struct Choice {
    pub if_full: String,
    pub if_empty: String,
    /// A final `O`: an empty `if_full` stands for the value itself.
    pub defaults_to_value: bool,
}

#[derive(Debug)]
pub struct Substitution {
    pub old: String,
    pub new: String,
    /// A final `G`: every match is replaced.
    pub is_global: bool,
}

#[derive(Debug)]
pub struct Components {
    pub directory: Component,
    pub base: Component,
    pub suffix: Component,
}

/// The fate of one part of a path name.
#[derive(Debug, PartialEq, Eq)]
pub enum Component {
    Dropped,
    Kept,
    Replaced(String),
}

pub fn parse(text: &str) -> Checked<Parsed<Vec<Operator>>> {
    let steps = match grammar::parse(Rule::operators, text)? {
        Ok(steps) => steps.filter(|pair| pair.as_rule() == Rule::step),
        Err(offset) => return Ok(Err(offset)),
    };
    Ok(steps
        .map(|step| operator(&step).ok_or(step.as_span().start()))
        .collect())
}

fn operator(step: &Pair<Rule>) -> Option<Operator> {
    let body = step.clone().into_inner().next_back()?;
    let sign = child(&body, Rule::relation).or_else(|| child(&body, Rule::equality));
    let mut argument = child(&body, Rule::argument).or_else(|| child(&body, Rule::datum));
    if body.as_rule() == Rule::conditional_text {
        // It is expanded only if it is chosen.
        argument = None;
    }
    Some(Operator {
        kind: kind(&body)?,
        is_whole: child(step, Rule::whole).is_some(),
        relation: sign.map_or(Relation::Absent, Relation::named),
        argument: unprotect(argument.unwrap_or_default(), ":"),
    })
}

fn kind(body: &Pair<Rule>) -> Option<Kind> {
    Some(match body.as_rule() {
        Rule::attribute => Kind::Attribute,
        Rule::choose => Kind::Choose(choice(body)?),
        Rule::components => Kind::Components(Components {
            directory: component(body, Rule::directory),
            base: component(body, Rule::base),
            suffix: component(body, Rule::suffix),
        }),
        Rule::conditional_text => {
            let condition = match child(body, Rule::condition)? {
                "+" => Condition::IfSet,
                "-" => Condition::Default,
                _ => Condition::IfUnset,
            };
            Kind::Conditional(condition, unprotect(child(body, Rule::argument)?, ":"))
        }
        Rule::cross => Kind::Cross,
        Rule::distinct => Kind::Distinct,
        Rule::evaluate => Kind::Evaluate,
        Rule::format => Kind::Format,
        Rule::generate => Kind::Generate,
        Rule::intersect => Kind::Intersect,
        Rule::list => Kind::List,
        Rule::ordinal => Kind::Ordinal,
        Rule::path => {
            let letters = child(body, Rule::path_form)
                .or_else(|| child(body, Rule::path_form_with_argument))?;
            Kind::Path(PathOperator::new(letters)?)
        }
        Rule::shell => Kind::Pattern,
        Rule::quote => Kind::Quote,
        Rule::parse => Kind::Read,
        Rule::regex => Kind::Regex,
        Rule::sort if child(body, Rule::unique).is_some() => Kind::Sort(Repeats::Dropped),
        Rule::sort => Kind::Sort(Repeats::Kept),
        Rule::split => Kind::Split,
        Rule::substitute => Kind::Substitute(substitution(body)?),
        Rule::typed => Kind::Type(type_operator(body)?),
        Rule::unexpanded => Kind::Verbatim,
        _ => return None,
    })
}

fn choice(body: &Pair<Rule>) -> Option<Choice> {
    let delimiter = child(body, Rule::delimiter)?;
    let mut fields = children(body, Rule::field);
    let if_full = fields.next()?.as_str();
    let if_empty = fields.next().map_or("", |field| field.as_str());
    Some(Choice {
        if_full: unprotect(if_full, delimiter),
        if_empty: unprotect(if_empty, delimiter),
        defaults_to_value: child(body, Rule::original).is_some(),
    })
}

fn substitution(body: &Pair<Rule>) -> Option<Substitution> {
    let delimiter = child(body, Rule::delimiter)?;
    // A delimiter that means something to ed keeps its backslash, and so stays literal.
    let text = |rule, special: &str| {
        let text = child(body, rule)?;
        Some(if special.contains(delimiter) {
            text.to_owned()
        } else {
            unprotect(text, delimiter)
        })
    };
    Some(Substitution {
        old: text(Rule::old, ".*[^$")?,
        new: text(Rule::field, "&")?,
        is_global: child(body, Rule::global).is_some(),
    })
}

fn component(group: &Pair<Rule>, rule: Rule) -> Component {
    let Some(letter) = children(group, rule).next() else {
        return Component::Dropped;
    };
    match child(&letter, Rule::argument) {
        Some(text) => Component::Replaced(unprotect(text, ":")),
        None => Component::Kept,
    }
}

fn type_operator(body: &Pair<Rule>) -> Option<TypeOperator> {
    let letters = child(body, Rule::type_form).or_else(|| child(body, Rule::write_form))?;
    let mut branches = children(body, Rule::branch).map(|branch| unprotect(branch.as_str(), ":"));
    Some(TypeOperator {
        form: super::types::Form::named(letters)?,
        letters: letters.to_owned(),
        may_bind: child(body, Rule::unbound).is_none(),
        if_passed: branches.next(),
        if_failed: branches.next(),
    })
}

fn children<'a>(pair: &Pair<'a, Rule>, rule: Rule) -> impl Iterator<Item = Pair<'a, Rule>> {
    pair.clone()
        .into_inner()
        .filter(move |child| child.as_rule() == rule)
}

/// The text of the first child that has this rule.
fn child<'a>(pair: &Pair<'a, Rule>, rule: Rule) -> Option<&'a str> {
    children(pair, rule).next().map(|child| child.as_str())
}

/// The text without the backslashes that keep `delimiter` from ending it. Those within a reference
/// are for that reference, and stay.
fn unprotect(text: &str, delimiter: &str) -> String {
    let mut plain = String::new();
    let mut depth = 0_usize;
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => {
                if depth > 0 || !characters.as_str().starts_with(delimiter) {
                    plain.push('\\');
                }
                plain.extend(characters.next());
                continue;
            }
            '(' if depth > 0 || plain.ends_with('$') => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        plain.push(character);
    }
    plain
}
