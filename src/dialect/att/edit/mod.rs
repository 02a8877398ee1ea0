//! Edit operators: `$(name:operator:...)`.
//!
//! An [`Editor`] passes a value through a list of operators. Most work on text alone; the others
//! ask a [`Context`] about atoms, variables and files.

mod atoms;
mod cache;
mod context;
mod failure;
mod file_kind;
mod format;
pub(super) mod grammar;
mod lists;
mod names;
mod operator;
mod paths;
mod pattern;
mod regular;
mod relation;
mod time;
mod token;
mod types;

use std::borrow::Cow;
use std::iter;
use std::rc::Rc;

use regex::Regex;

pub(super) use self::cache::Cache;
pub(super) use self::context::{Context, WriteMode};
pub(super) use self::failure::{Failure, Fallible};
pub(super) use self::format::Format;
use self::grammar::{Checked, Parsed, excerpt};
pub use self::names::{canonical, relative};
use self::operator::{Choice, Condition, Kind, Operator, Substitution};
pub(super) use self::pattern::Pattern;
use self::regular::Syntax;
pub(super) use self::relation::Relation;
use self::token::Joined;
pub use self::token::{tokens, unescape};

/// The amount of edited text that counts as one step, so that a loop over a huge value ends too.
const BYTES_PER_STEP: usize = 1024;

/// The operators, with the compiled forms of their texts. Its methods take `&self`, since an
/// operator may expand a reference that is edited in turn.
#[derive(Debug, Default)]
pub(super) struct Editor {
    operators: Cache<Parsed<Vec<Operator>>>,
    patterns: Cache<Pattern>,
    substitutions: Cache<Regex>,
    searches: Cache<Regex>,
    formats: Cache<Format>,
}

/// The state of the references in a text that is being parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Unexpanded,
    Expanded,
}

/// One operator and its input.
struct Edit<'a> {
    operator: &'a Operator,
    value: &'a str,
    /// The operator's argument, expanded, with its blanks.
    raw_argument: &'a str,
    stage: Stage,
    /// Whether the value is the variable's own, and not an operator's result.
    is_first: bool,
}

impl Editor {
    /// Applies the unexpanded text after a reference's first colon. The caller has obeyed a leading
    /// `V`, `VA` or `VP`, and taken it off.
    pub fn edit(
        &self,
        value: String,
        operators: &str,
        context: &mut dyn Context,
    ) -> Fallible<String> {
        // Parsing comes before expansion, so that a colon in a variable's value is only text.
        if let Ok(list) = &*self.operators.get(operators, operator::parse)? {
            return self.pipeline(value, list, Stage::Unexpanded, context);
        }
        // A variable may also hold the operators themselves, as in `$(FILES:$(EDITS))`.
        let expanded = context.expand(operators)?;
        match &*self.operators.get(&expanded, operator::parse)? {
            Ok(list) => self.pipeline(value, list, Stage::Expanded, context),
            Err(offset) => {
                let before = expanded.get(..*offset).unwrap_or_default();
                let start = before.rfind(':').map_or(0, |colon| colon + 1);
                Err(format!("unknown edit operator :{}", excerpt(&expanded[start..])).into())
            }
        }
    }

    fn pipeline(
        &self,
        mut value: String,
        operators: &[Operator],
        stage: Stage,
        context: &mut dyn Context,
    ) -> Fallible<String> {
        for (index, operator) in operators.iter().enumerate() {
            let raw_argument = &stage.expand(&operator.argument, context)?;
            let edit = Edit {
                operator,
                value: &value,
                raw_argument,
                stage,
                is_first: index == 0,
            };
            let edited = self.apply(&edit, context)?;
            context.spend(1 + (value.len() + edited.len()) / BYTES_PER_STEP)?;
            value = edited;
        }
        Ok(value)
    }

    fn apply(&self, edit: &Edit, context: &mut dyn Context) -> Fallible<String> {
        match &edit.operator.kind {
            Kind::Attribute => atoms::attributes(edit, self, context),
            Kind::Choose(choice) => choose(edit, choice, context),
            Kind::Components(components) => names::components(edit, components, context),
            Kind::Conditional(condition, text) => conditional(edit, *condition, text, context),
            Kind::Cross => Ok(names::cross(edit)?),
            Kind::Distinct => Ok(lists::distinct(edit)?),
            Kind::Evaluate => Ok(context.evaluate(edit.value)?.to_string()),
            Kind::Format => {
                let format = self.formats.get(edit.raw_argument, Format::new)?;
                if format.is_of_time() && edit.words().into_iter().any(time::is_relative) {
                    context.note_volatile();
                }
                edit.map(|token| Ok(format.apply(iter::repeat(token))?))
            }
            Kind::Generate => atoms::generated(edit, context),
            Kind::Intersect => Ok(lists::intersect(edit)?),
            Kind::List => lists::list_directories(edit, self, context),
            Kind::Ordinal => lists::ordinal(edit, context),
            Kind::Path(operator) => paths::apply(edit, operator, context),
            Kind::Pattern => {
                let pattern = self.pattern(edit.raw_argument)?;
                edit.select(|token| pattern.matches(token))
            }
            Kind::Quote => edit.map(|token| Ok(token::quote(token))),
            Kind::Read => {
                context.read_text(edit.value)?;
                Ok(String::new())
            }
            Kind::Regex => {
                let compile = |text: &str| regular::compile(text, Syntax::Egrep);
                let regex = self.searches.get(edit.raw_argument, compile)?;
                edit.select(|token| Ok(regex.is_match(token)))
            }
            Kind::Sort(repeats) => Ok(lists::sort(edit, *repeats)?),
            Kind::Split => Ok(lists::split(edit)?),
            Kind::Substitute(substitution) => self.substitute(edit, substitution, context),
            Kind::Type(operator) => types::apply(edit, operator, context),
            Kind::Verbatim => Err("the edit operator :V must come first, and be written out"
                .to_owned()
                .into()),
        }
    }

    /// `:C/old/new/`
    fn substitute(
        &self,
        edit: &Edit,
        substitution: &Substitution,
        context: &mut dyn Context,
    ) -> Fallible<String> {
        let old = edit.stage.expand(&substitution.old, context)?;
        let new = edit.stage.expand(&substitution.new, context)?;
        let old = self
            .substitutions
            .get(&old, |text| regular::compile(text, Syntax::Ed))?;
        let most = if substitution.is_global {
            usize::MAX
        } else {
            1
        };
        // A null variable is one empty word, for which `:/^$/text/` supplies a default. An edit that
        // adds to any word is for a list, and `:/^/-I/` must not make `-I` of none.
        if edit.is_first && edit.value.is_empty() {
            let sample = regular::substitute(&old, &new, most, "\0")?;
            if sample == "\0" || !sample.contains('\0') {
                return Ok(regular::substitute(&old, &new, most, "")?);
            }
        }
        edit.map(|token| Ok(regular::substitute(&old, &new, most, token)?))
    }

    fn pattern(&self, text: &str) -> Checked<Rc<Pattern>> {
        self.patterns.get(text, Pattern::new)
    }
}

/// `:Y/full/empty/`. Only the chosen text is expanded: once as any argument is, and once more.
fn choose(edit: &Edit, choice: &Choice, context: &mut dyn Context) -> Fallible<String> {
    let chosen = if edit.is_blank() {
        &choice.if_empty
    } else {
        &choice.if_full
    };
    let text = edit.stage.expand(chosen, context)?;
    if text.is_empty() && choice.defaults_to_value && !edit.is_blank() {
        return Ok(edit.value.to_owned());
    }
    Ok(context.expand(&text)?)
}

/// `:+text`, `:-text` and `:~text`. Like null, `0` is not set.
fn conditional(
    edit: &Edit,
    condition: Condition,
    text: &str,
    context: &mut dyn Context,
) -> Fallible<String> {
    let is_set = !matches!(edit.value.trim(), "" | "0");
    if is_set == (condition == Condition::IfSet) {
        Ok(edit.stage.expand(text, context)?.into_owned())
    } else if condition == Condition::IfUnset {
        Ok(String::new())
    } else {
        Ok(edit.value.to_owned())
    }
}

impl Stage {
    /// The text with its references expanded, unless they have been already.
    fn expand<'a>(self, text: &'a str, context: &mut dyn Context) -> Fallible<Cow<'a, str>> {
        if self == Self::Unexpanded && text.contains("$(") {
            Ok(context.expand(text)?.into())
        } else {
            Ok(text.into())
        }
    }
}

impl<'a> Edit<'a> {
    fn argument(&self) -> &str {
        self.raw_argument.trim()
    }

    fn relation(&self) -> Relation {
        self.operator.relation
    }

    fn is_blank(&self) -> bool {
        self.value.trim().is_empty()
    }

    fn tokens(&self) -> Vec<&'a str> {
        if self.operator.is_whole && !self.is_blank() {
            vec![self.value]
        } else {
            tokens(self.value)
        }
    }

    /// The tokens that can be names, which are all but the newlines.
    fn words(&self) -> Vec<&'a str> {
        let mut words = self.tokens();
        words.retain(|word| *word != "\n");
        words
    }

    /// Joins what `change` makes of each token.
    fn map<Text: AsRef<str>>(
        &self,
        change: impl Fn(&'a str) -> Fallible<Text>,
    ) -> Fallible<String> {
        let mut joined = Joined::default();
        for token in self.tokens() {
            joined.push(change(token)?.as_ref())?;
        }
        Ok(joined.finish())
    }

    /// Joins what `change` makes of each word, where it makes anything.
    fn map_words<Text: AsRef<str>>(
        &self,
        mut change: impl FnMut(&'a str) -> Fallible<Option<Text>>,
    ) -> Fallible<String> {
        let mut joined = Joined::default();
        for word in self.words() {
            if let Some(result) = change(word)? {
                joined.push(result.as_ref())?;
            }
        }
        Ok(joined.finish())
    }

    /// The tokens that pass the test, or with `!=` those that fail it.
    fn select(&self, test: impl Fn(&str) -> Checked<bool>) -> Fallible<String> {
        self.map(|token| Ok(self.keep(token, test(token)?).unwrap_or_default()))
    }

    /// The token if it has passed a test, or with `!=` if it has failed.
    fn keep<'token>(&self, token: &'token str, passes: bool) -> Option<&'token str> {
        if passes == self.relation().is_negative() {
            None
        } else {
            Some(token)
        }
    }
}
