//! The `:T` operators, which test what kind of thing a token names, and convert it.

use std::path::Path;
use std::time::SystemTime;

use super::file_kind::FileKind;
use super::grammar::excerpt;
use super::token::quote;
use super::{Context, Edit, Fallible, Relation, WriteMode};
use crate::dialect::att::tables::atom::{Attributes, Binding, Status, is_special};
use crate::dialect::att::words::unquote;
use crate::host::stamp::Time;

const NANOSECONDS: i64 = 1_000_000_000;

#[derive(Debug)]
pub struct TypeOperator {
    pub form: Form,
    /// The form as it is written, for messages.
    pub letters: String,
    /// False after an `X`: no name is bound that is not bound yet.
    pub may_bind: bool,
    /// The texts of `?yes?no?`, which take the place of the result.
    pub if_passed: Option<String>,
    pub if_failed: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A test of the whole value.
    IsEmpty,
    IsNotEmpty,
    /// A comparison of each token's time with another's.
    CompareTimes,
    /// A result for each token by itself.
    Each(Conversion),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    ArchiveAction,
    CompilerDefinition,
    ShellAssignment,
    File,
    FileOf(FileKind),
    /// The file's path, or else the token.
    Bound,
    PhysicalFile,
    Generated,
    ExpandedContents,
    Contents,
    Write {
        mode: WriteMode,
        ends_line: bool,
    },
    Ancestors,
    KnownAtom,
    KnownVariable,
    Time(Clock),
    ToState {
        kind: StateKind,
        creates: bool,
    },
    FromState,
}

/// The time that is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The file's, or the present if the variable is empty.
    FileOrPresent,
    File,
    Cancelled,
    /// The end of the target's last action.
    Event,
    /// The file's, as the state has it.
    Recorded,
}

/// The kinds of name that `:T=S` makes of `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateKind {
    /// `()x`
    Rule,
    /// `(+)x`
    AlternateRule,
    /// `(x)`
    Variable,
    /// `x>argument`
    Metarule,
    /// `x` again, from `()x`.
    Atom,
}

impl Form {
    pub fn named(letters: &str) -> Option<Self> {
        let conversion = match letters {
            "N" => return Some(Self::IsEmpty),
            "V" => return Some(Self::IsNotEmpty),
            "T" => return Some(Self::CompareTimes),
            "A" => Conversion::ArchiveAction,
            "D" => Conversion::CompilerDefinition,
            "E" => Conversion::ShellAssignment,
            "F" => Conversion::File,
            "*" => Conversion::Bound,
            "G" => Conversion::Generated,
            "I" => Conversion::ExpandedContents,
            "I-" => Conversion::Contents,
            "M" => Conversion::Ancestors,
            "P" => Conversion::PhysicalFile,
            "Q" => Conversion::KnownAtom,
            "QV" => Conversion::KnownVariable,
            "R" => Conversion::Time(Clock::FileOrPresent),
            "U" => Conversion::FromState,
            "Z" | "ZR" => Conversion::Time(Clock::File),
            "ZC" => Conversion::Time(Clock::Cancelled),
            "ZE" => Conversion::Time(Clock::Event),
            "ZS" => Conversion::Time(Clock::Recorded),
            _ if letters.starts_with('F') => Conversion::FileOf(FileKind::named(&letters[1..])?),
            _ if letters.starts_with('O') => Conversion::Write {
                mode: if letters.contains('+') {
                    WriteMode::Append
                } else {
                    WriteMode::Replace
                },
                ends_line: !letters.contains('-'),
            },
            _ => {
                let kind = match letters.strip_prefix('S')?.trim_start_matches('F') {
                    "A" => StateKind::Atom,
                    "M" => StateKind::Metarule,
                    "P" => StateKind::AlternateRule,
                    "V" => StateKind::Variable,
                    _ => StateKind::Rule,
                };
                Conversion::ToState {
                    kind,
                    creates: letters.starts_with("SF"),
                }
            }
        };
        Some(Self::Each(conversion))
    }

    fn takes_argument(self) -> bool {
        matches!(
            self,
            Self::CompareTimes | Self::Each(Conversion::Write { .. } | Conversion::ToState { .. })
        )
    }

    fn asks_for_time(self) -> bool {
        matches!(self, Self::CompareTimes | Self::Each(Conversion::Time(_)))
    }
}

pub(super) fn apply(
    edit: &Edit,
    operator: &TypeOperator,
    context: &mut dyn Context,
) -> Fallible<String> {
    let TypeOperator { form, letters, .. } = operator;
    let is_equality = edit.relation() == Relation::Equal || edit.relation().is_negative();
    if *form != Form::CompareTimes && !is_equality {
        return Err(format!("the edit operator :T={letters} takes only = or !=").into());
    }
    if !edit.argument().is_empty() && !form.takes_argument() {
        let rest = excerpt(edit.argument());
        return Err(format!("unknown edit operator :T={letters}{rest}").into());
    }
    if form.asks_for_time() {
        context.refuse_translation(&format!("the time that :T={letters} asks for"))?;
        context.note_volatile();
    }
    let mut test = Test {
        edit,
        operator,
        context,
    };
    match *form {
        Form::IsEmpty => test.whole_value(edit.is_blank()),
        Form::IsNotEmpty => test.whole_value(!edit.is_blank()),
        Form::CompareTimes => test.compare_times(),
        Form::Each(Conversion::Time(Clock::FileOrPresent)) if edit.is_blank() && edit.is_first => {
            Ok(seconds(Time::from(SystemTime::now()).0))
        }
        Form::Each(conversion) => edit.map_words(|word| test.word(conversion, word)),
    }
}

/// One `:T` operator at work. In its methods, a result of `None` says that a token has failed.
struct Test<'a> {
    edit: &'a Edit<'a>,
    operator: &'a TypeOperator,
    context: &'a mut dyn Context,
}

impl Test<'_> {
    fn whole_value(&mut self, passes: bool) -> Fallible<String> {
        let result = self.edit.keep("1", passes).map(str::to_owned);
        Ok(self.conclude(result)?.unwrap_or_default())
    }

    /// `:T>T`, with the name after the operator or else the current target.
    fn compare_times(&mut self) -> Fallible<String> {
        let edit = self.edit;
        let mut other = edit.argument().to_owned();
        if other.is_empty()
            && let Some(&target) = self.context.active_targets().last()
        {
            other = self.context.atoms()[target].name.to_string();
        }
        let other_time = self.time_of(unquote(&other))?;
        edit.map_words(|word| {
            let order = self.time_of(unquote(word))?.cmp(&other_time);
            self.conclude(edit.relation().holds(order).then(|| word.to_owned()))
        })
    }

    fn word(&mut self, conversion: Conversion, word: &str) -> Fallible<Option<String>> {
        let mut result = self.convert(conversion, word)?;
        if self.edit.relation().is_negative() {
            result = if result.is_some() {
                None
            } else {
                Some(word.to_owned())
            };
        }
        self.conclude(result)
    }

    /// The result, or what `?yes?no` puts in its place. That is expanded twice, as `:Y` has it.
    fn conclude(&mut self, result: Option<String>) -> Fallible<Option<String>> {
        let operator = self.operator;
        let replacement = if result.is_some() {
            &operator.if_passed
        } else {
            &operator.if_failed
        };
        let Some(text) = replacement else {
            return Ok(result);
        };
        let once = self.context.expand(text)?;
        Ok(Some(self.context.expand(&once)?))
    }

    fn convert(&mut self, conversion: Conversion, token: &str) -> Fallible<Option<String>> {
        let name = unquote(token);
        Ok(match conversion {
            // Every `ar` in use keeps the symbol table itself, so the action is empty.
            Conversion::ArchiveAction => None,
            Conversion::CompilerDefinition => {
                let Some((variable, value)) = self.definition(name)? else {
                    return Ok(None);
                };
                compiler_option(variable, &value)
            }
            Conversion::ShellAssignment => {
                let Some((variable, value)) = self.definition(name)? else {
                    return Ok(None);
                };
                Some(format!(
                    "{variable}={}",
                    quote(string_contents(value.trim()))
                ))
            }
            Conversion::File => self
                .file_of(name)?
                .map(|file| quoted_like(token, &file.path)),
            Conversion::FileOf(kind) => self.file_if(token, |path| kind.is_at(path))?,
            Conversion::Bound => Some(self.path_of(token)?),
            Conversion::PhysicalFile => self.file_if(token, |path| !path.is_symlink())?,
            Conversion::Generated => {
                if !self.can_be_generated(name)? {
                    return Ok(None);
                }
                Some(self.path_of(token)?)
            }
            Conversion::Contents => self.contents(token)?,
            Conversion::ExpandedContents => match self.contents(token)? {
                Some(text) => Some(self.context.expand(&text)?),
                None => None,
            },
            Conversion::Write { mode, ends_line } => {
                let text = [self.edit.raw_argument, if ends_line { "\n" } else { "" }].concat();
                self.context.write_file(name, &text, mode)?;
                None
            }
            Conversion::Ancestors => self.ancestors(name),
            Conversion::KnownAtom => self
                .context
                .atoms()
                .find_by_path(name)
                .map(|_| token.to_owned()),
            Conversion::KnownVariable => self.context.is_defined(name).then(|| token.to_owned()),
            Conversion::Time(clock) => self.time_by(clock, name)?.map(seconds),
            Conversion::ToState { kind, creates } => {
                let name = match kind {
                    StateKind::Atom => return Ok(state_rule(name).map(str::to_owned)),
                    StateKind::Rule => return Ok(Some(format!("(){}", self.atom_name(name)))),
                    StateKind::AlternateRule => {
                        return Ok(Some(format!("(+){}", self.atom_name(name))));
                    }
                    StateKind::Metarule => format!("{name}>{}", self.edit.argument()),
                    StateKind::Variable => format!("({name})"),
                };
                if creates {
                    self.context.intern(&name);
                }
                self.context.atoms().find(&name).map(|_| name)
            }
            Conversion::FromState => match state_rule(name) {
                Some(rule) => Some(self.path_of(rule)?),
                None => Some(state_variable(name).unwrap_or(token).to_owned()),
            },
        })
    }

    fn file_of(&mut self, name: &str) -> Fallible<Option<Binding>> {
        if self.operator.may_bind {
            Ok(self.context.bind_file(name)?)
        } else {
            Ok(self.context.bound_file(name).cloned())
        }
    }

    /// The path of the token's file, if it has one that passes the test.
    fn file_if(&mut self, token: &str, test: impl Fn(&Path) -> bool) -> Fallible<Option<String>> {
        let file = self.file_of(unquote(token))?;
        let directory = self.context.directory();
        let passed = file.filter(|file| test(&directory.join(&*file.path)));
        Ok(passed.map(|file| quoted_like(token, &file.path)))
    }

    /// The path of the token's file, or the token itself if it has none.
    fn path_of(&mut self, token: &str) -> Fallible<String> {
        let file = self.file_of(unquote(token))?;
        Ok(file.map_or_else(|| token.to_owned(), |file| file.path.to_string()))
    }

    /// The name of the atom that is bound to this path, or the path itself.
    fn atom_name<'name>(&'name self, path: &'name str) -> &'name str {
        self.context
            .atoms()
            .find_by_path(path)
            .map_or(path, |id| &self.context.atoms()[id].name)
    }

    /// The time of the name's file. A target that leaves no file has that of its last action.
    fn time_of(&mut self, name: &str) -> Fallible<Option<i64>> {
        if let Some(time) = self.file_of(name)?.and_then(|file| file.time) {
            return Ok(Some(time));
        }
        Ok(match self.context.record(name) {
            Some(record) if record.time.is_none() => Some(record.event),
            _ => None,
        })
    }

    fn time_by(&mut self, clock: Clock, name: &str) -> Fallible<Option<i64>> {
        let own = self.time_of(name)?;
        let record = || self.context.record(self.atom_name(name));
        Ok(match clock {
            Clock::File | Clock::FileOrPresent => own,
            // No action is ever cancelled.
            Clock::Cancelled => own.and(Some(0)),
            Clock::Event => record().map(|record| record.event).or(own),
            Clock::Recorded => record().and_then(|record| record.time).or(own),
        })
    }

    /// `X` and its value, if the name is the state variable `(X)` and that is no `.PARAMETER`.
    fn definition<'name>(&mut self, name: &'name str) -> Fallible<Option<(&'name str, String)>> {
        let Some(variable) = state_variable(name) else {
            return Ok(None);
        };
        let atoms = self.context.atoms();
        if atoms
            .find(name)
            .is_some_and(|id| atoms[id].has(Attributes::PARAMETER))
        {
            return Ok(None);
        }
        Ok(Some((variable, self.context.primary_value(variable)?)))
    }

    fn can_be_generated(&mut self, name: &str) -> Fallible<bool> {
        if let Some(id) = self.context.atoms().find_by_path(name) {
            let atom = &self.context.atoms()[id];
            let never =
                Attributes::VIRTUAL | Attributes::MAKE | Attributes::USE | Attributes::TERMINAL;
            if atom.has(never) {
                return Ok(false);
            }
            if atom.action.is_some() || atom.run.status == Status::Exists {
                return Ok(atom.action.is_some());
            }
        }
        Ok(self.context.has_metarule(name)?)
    }

    /// The text of the token's file. Even `:T=XI` binds the name.
    fn contents(&mut self, token: &str) -> Fallible<Option<String>> {
        let Some(file) = self.context.bind_file(unquote(token))? else {
            self.context
                .warn(&format!("{}: cannot read", excerpt(token)));
            return Ok(None);
        };
        Ok(Some(self.context.read_file(&file.path)?))
    }

    /// The chain of active targets down to this one, without the special atoms above it.
    fn ancestors(&self, name: &str) -> Option<String> {
        let id = self.context.atoms().find_by_path(name)?;
        let targets = self.context.active_targets();
        let end = targets.iter().rposition(|&target| target == id)?;
        let mut chain = Vec::new();
        for &target in &targets[..=end] {
            let ancestor = &*self.context.atoms()[target].name;
            if ancestor == name || !is_special(ancestor) {
                chain.push(ancestor);
            }
        }
        Some(chain.join(" "))
    }
}

/// The option that gives a C compiler this definition. An empty value defines nothing.
fn compiler_option(variable: &str, value: &str) -> Option<String> {
    match value.trim() {
        "" => None,
        "1" => Some(format!("-D{variable}")),
        value => Some(format!("-D{variable}={}", quote(value))),
    }
}

/// The text of a plain C string, which is what a script means by it. Any other value is itself.
fn string_contents(value: &str) -> &str {
    let inside = unquote(value);
    if inside.contains(['"', '\\']) {
        value
    } else {
        inside
    }
}

/// The path, in double quotes if the token was.
fn quoted_like(token: &str, path: &str) -> String {
    if unquote(token) == token {
        path.to_owned()
    } else {
        format!("\"{path}\"")
    }
}

fn seconds(nanoseconds: i64) -> String {
    nanoseconds.div_euclid(NANOSECONDS).to_string()
}

/// `X`, if the name is the state variable `(X)`.
fn state_variable(name: &str) -> Option<&str> {
    name.strip_prefix('(')?
        .strip_suffix(')')
        .filter(|variable| !variable.is_empty())
}

/// `x`, if the name is `()x` or `(+)x`, which stand for what the state holds of `x`.
fn state_rule(name: &str) -> Option<&str> {
    name.strip_prefix("()").or_else(|| name.strip_prefix("(+)"))
}
