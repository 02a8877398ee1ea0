//! Edit operators: `$(name:operator:...)`.

mod atoms;
mod format;
pub(super) mod grammar;
mod lists;
mod names;
mod operator;
mod paths;
mod pattern;
mod regular;
mod time;
mod token;
mod types;

use std::borrow::Cow;
use std::iter;
use std::rc::Rc;

use regex::Regex;

pub(super) use self::format::Format;
use self::grammar::{Cache, Checked, Rule, excerpt};
pub use self::names::{canonical, relative};
use self::operator::Operator;
pub(super) use self::operator::Relation;
use self::pattern::Pattern;
use self::regular::Syntax;
use self::token::{Joined, join};
pub use self::token::{tokens, unescape};
use super::engine::{Engine, Outcome};
use super::expression::Program;

/// Editing this much text counts as one step, so that a loop over a huge value ends too.
const BYTES_PER_STEP: usize = 1024;

/// What editing keeps from one use to the next.
#[derive(Debug, Default)]
pub struct Caches {
    operators: Cache<Result<Vec<Operator>, usize>>,
    patterns: Cache<Pattern>,
    substitutions: Cache<Regex>,
    searches: Cache<Regex>,
    formats: Cache<Format>,
    pub(super) templates: Cache<super::expand::Template>,
    pub(super) expressions: Cache<Option<Program>>,
    /// The files that `print -u` has opened, by their number.
    pub(super) units: [Option<String>; 10],
}

/// One operator at work.
struct Edit<'a> {
    operator: &'a Operator,
    value: &'a str,
    /// The operator's texts, expanded.
    texts: [Cow<'a, str>; 3],
    /// Whether the value is the variable's own, and not an operator's result.
    is_first: bool,
}

impl<'a> Edit<'a> {
    fn tokens(&self) -> Vec<&'a str> {
        if self.operator.is_whole && !self.value.trim().is_empty() {
            vec![self.value]
        } else {
            tokens(self.value)
        }
    }

    /// The tokens that can be names.
    fn words(&self) -> Vec<&'a str> {
        let mut words = self.tokens();
        words.retain(|word| *word != "\n");
        words
    }

    fn argument(&self) -> &str {
        self.texts[0].trim()
    }

    fn map<Text: AsRef<str>>(&self, change: impl Fn(&'a str) -> Checked<Text>) -> Checked<String> {
        let mut joined = Joined::default();
        self.tokens().into_iter().try_for_each(|token| joined.push(change(token)?.as_ref()))?;
        Ok(joined.0)
    }

    /// The tokens that pass the test, or with `!=` those that fail it.
    fn select(&self, test: impl Fn(&str) -> Checked<bool>) -> Checked<String> {
        let is_negative = self.operator.relation.is_negative();
        self.map(|token| Ok(if test(token)? == is_negative { "" } else { token }))
    }
}

impl Engine<'_> {
    /// Applies the unexpanded text after a reference's first colon. A leading `V`, `VA` or `VP` has
    /// been obeyed and taken off.
    pub fn edit(&mut self, value: String, operators: &str) -> Outcome<String> {
        // Read before it is expanded, a colon or delimiter in a variable's value is only text.
        if let Ok(list) = &*self.operators(operators)? {
            return self.pipeline(value, list, true);
        }
        let expanded = self.expand(operators)?;
        match &*self.operators(&expanded)? {
            Ok(list) => self.pipeline(value, list, false),
            Err(at) => {
                let start = expanded.get(..*at).and_then(|it| it.rfind(':')).map_or(0, |it| it + 1);
                Err(self.error(format!("unknown edit operator :{}", excerpt(&expanded[start..]))))
            }
        }
    }

    fn operators(&mut self, text: &str) -> Outcome<Rc<Result<Vec<Operator>, usize>>> {
        let list = self.caches.operators.get(text, operator::parse);
        self.checked(list)
    }

    pub(super) fn checked<Value>(&self, result: Checked<Value>) -> Outcome<Value> {
        result.map_err(|text| self.error(text))
    }

    fn pattern(&mut self, text: &str) -> Outcome<Rc<Pattern>> {
        let pattern = self.caches.patterns.get(text, Pattern::new);
        self.checked(pattern)
    }

    /// Whether the whole text matches a shell pattern.
    pub fn matches(&mut self, pattern: &str, text: &str) -> Outcome<bool> {
        let is_match = self.pattern(pattern)?.matches(text);
        self.checked(is_match)
    }

    fn pipeline(&mut self, mut value: String, list: &[Operator], expands: bool) -> Outcome<String> {
        for (index, operator) in list.iter().enumerate() {
            let mut texts =
                operator.texts.each_ref().map(|it| Cow::from(it.as_deref().unwrap_or("")));
            if operator.kind == Rule::choose {
                texts[usize::from(!value.trim().is_empty())] = "".into();
            }
            for text in texts.iter_mut().filter(|text| expands && text.contains("$(")) {
                *text = self.expand(text)?.into();
            }
            let edited =
                self.apply(&Edit { operator, value: &value, texts, is_first: index == 0 })?;
            self.steps += (value.len() + edited.len()) / BYTES_PER_STEP;
            self.step()?;
            value = edited;
        }
        Ok(value)
    }

    fn apply(&mut self, edit: &Edit) -> Outcome<String> {
        let (operator, [first, second, _]) = (edit.operator, &edit.texts);
        let result = match operator.kind {
            Rule::components => names::components(edit),
            Rule::cross => names::cross(edit),
            Rule::intersect => lists::intersect(edit),
            Rule::sort => lists::sort(edit),
            Rule::split => lists::split(edit),
            Rule::quote => edit.map(|it| Ok(token::quote(it))),
            Rule::shell => {
                let pattern = self.pattern(first)?;
                edit.select(|token| pattern.matches(token))
            }
            Rule::regex => {
                (self.caches.searches.get(first, |it| regular::compile(it, Syntax::Egrep)))
                    .and_then(|regex| edit.select(|token| Ok(regex.is_match(token))))
            }
            Rule::substitute => {
                let old =
                    self.caches.substitutions.get(first, |it| regular::compile(it, Syntax::Ed));
                old.and_then(|old| {
                    edit.map(|it| regular::substitute(&old, second, operator.is_modified, it))
                })
            }
            Rule::format => (self.caches.formats.get(first, Format::new))
                .and_then(|format| edit.map(|token| format.apply(iter::repeat(token)))),
            Rule::generate if operator.relation.is_negative() => {
                edit.select(|token| Ok(!self.generated_from(token, edit.argument()).is_empty()))
            }
            Rule::generate => edit.map(|token| join(self.generated_from(token, edit.argument()))),
            Rule::choose if edit.value.trim().is_empty() => return self.expand(second),
            Rule::choose if operator.is_modified && first.is_empty() => Ok(edit.value.to_owned()),
            Rule::choose => return self.expand(first),
            Rule::evaluate => Ok(self.evaluate_expanded(edit.value)?.to_string()),
            Rule::parse => {
                let file = self.place.as_ref().map_or_else(|| ":R".into(), |it| it.file.clone());
                return self.read_text(&file, edit.value).map(|()| String::new());
            }
            Rule::ordinal => return self.ordinal(edit),
            Rule::list => return self.list_directories(edit),
            Rule::attribute => return self.select_by_attribute(edit),
            Rule::path => return self.path_operator(edit),
            Rule::typed => return self.type_operator(edit),
            _ => Err("the edit operator :V must come first, and be written out".to_owned()),
        };
        self.checked(result)
    }

    /// Joins what `change` makes of each name.
    fn map_words(
        &mut self,
        edit: &Edit,
        mut change: impl FnMut(&mut Self, &str) -> Outcome<Option<String>>,
    ) -> Outcome<String> {
        let mut joined = Joined::default();
        for word in edit.words() {
            if let Some(result) = change(self, word)? {
                self.checked(joined.push(&result))?;
            }
        }
        Ok(joined.0)
    }
}
