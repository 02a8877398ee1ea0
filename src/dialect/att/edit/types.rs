//! The `:T` operators.

use super::super::atom::{Attributes, Status};
use super::super::automatic::is_special;
use super::super::jobs::now;
use super::super::reader::unquote;
use super::grammar::excerpt;
use super::token::quote;
use super::{Edit, Engine, Outcome, Relation};

const NANOSECONDS: i64 = 1_000_000_000;

/// `X`, if the token is the state variable `(X)`.
fn state_variable(token: &str) -> Option<&str> {
    token.strip_prefix('(')?.strip_suffix(')').filter(|name| !name.is_empty())
}

/// `x`, if the token is `()x` or `(+)x`, which name what the state holds of `x`.
fn state_rule(token: &str) -> Option<&str> {
    token.strip_prefix("()").or_else(|| token.strip_prefix("(+)"))
}

impl Engine<'_> {
    pub(super) fn type_operator(&mut self, edit: &Edit) -> Outcome<String> {
        let (form, relation) = (&*edit.operator.form, edit.operator.relation);
        if form != "T" && relation != Relation::Equal && !relation.is_negative() {
            return Err(self.error(format!("the edit operator :T={form} takes only = or !=")));
        } else if !edit.argument().is_empty() && !form.starts_with(['O', 'S', 'T']) {
            let rest = excerpt(edit.argument());
            return Err(self.error(format!("unknown edit operator :T={form}{rest}")));
        } else if form.starts_with(['R', 'T', 'Z']) {
            self.refuse_translation(&format!("the time that :T={form} asks for"))?;
            self.note_volatile();
        }
        let is_empty = edit.value.trim().is_empty();
        match form {
            "N" | "V" => {
                let holds = (is_empty == (form == "N")) != relation.is_negative();
                Ok(self.outcome(edit, holds.then(|| "1".to_owned()))?.unwrap_or_default())
            }
            "R" if is_empty && edit.is_first => Ok((now() / NANOSECONDS).to_string()),
            "T" => {
                let target = self.frames.last().map(|frame| self.atoms[frame.target].name.clone());
                let other = Some(edit.argument()).filter(|it| !it.is_empty()).or(target.as_deref());
                let time = self.time_of(edit, other.unwrap_or_default())?;
                self.map_words(edit, |engine, token| {
                    let holds = relation.holds(engine.time_of(edit, token)?.cmp(&time));
                    engine.outcome(edit, holds.then(|| token.to_owned()))
                })
            }
            _ => self.map_words(edit, |engine, token| {
                let result = match engine.typed(edit, token)? {
                    result if relation.is_negative() => result.is_none().then(|| token.to_owned()),
                    result => result,
                };
                engine.outcome(edit, result)
            }),
        }
    }

    /// The result, or what `?yes?no` puts in its place.
    fn outcome(&mut self, edit: &Edit, result: Option<String>) -> Outcome<Option<String>> {
        let Some(text) = edit.operator.outcomes.get(usize::from(result.is_none())) else {
            return Ok(result);
        };
        let once = self.expand(text)?;
        self.expand(&once).map(Some)
    }

    fn time_of(&mut self, edit: &Edit, token: &str) -> Outcome<Option<i64>> {
        let time = self.file_of(token, !edit.operator.is_modified)?.and_then(|file| file.time);
        Ok(time.or_else(|| {
            let record = self.state.records.get(unquote(token))?;
            record.time.is_none().then_some(record.event)
        }))
    }

    fn typed(&mut self, edit: &Edit, token: &str) -> Outcome<Option<String>> {
        let (form, name) = (&*edit.operator.form, unquote(token));
        let may_bind = !edit.operator.is_modified;
        let seconds = |time: i64| time.div_euclid(NANOSECONDS).to_string();
        Ok(match form {
            "D" | "E" => self.definition(form, name)?,
            "F" | "P" => {
                let path = self.file_of(token, may_bind)?.map(|file| file.path);
                let path =
                    path.filter(|it| form == "F" || !self.directory.join(&**it).is_symlink());
                path.map(|it| if name == token { it.to_string() } else { format!("\"{it}\"") })
            }
            "G" if self.can_be_generated(token)? => Some(
                self.file_of(token, may_bind)?
                    .map_or_else(|| token.to_owned(), |it| it.path.to_string()),
            ),
            // Every `ar` in use keeps the symbol table itself, so the action of `A` is empty.
            "A" | "G" => None,
            "I" | "I-" => self.included(token, form == "I")?,
            "M" => self.atom_of(token).and_then(|id| {
                let end = self.frames.iter().rposition(|frame| frame.target == id)?;
                let chain = self.frames[..=end].iter().map(|frame| &*self.atoms[frame.target].name);
                Some(
                    chain.filter(|it| *it == name || !is_special(it)).collect::<Vec<_>>().join(" "),
                )
            }),
            "Q" => self.atom_of(token).map(|_| token.to_owned()),
            "QV" => self.variable(name).map(|_| token.to_owned()),
            "R" | "Z" | "ZR" => self.time_of(edit, token)?.map(seconds),
            // No action is ever cancelled.
            "ZC" => self.time_of(edit, token)?.map(|_| seconds(0)),
            "ZE" | "ZS" => {
                let own = self.time_of(edit, token)?;
                let key = self.atom_of(token).map_or(name, |id| &self.atoms[id].name);
                let record = self.state.records.get(key);
                let kept =
                    record.and_then(|it| if form == "ZE" { Some(it.event) } else { it.time });
                kept.or(own).map(seconds)
            }
            "U" => Some(match state_rule(name) {
                Some(rule) => self
                    .file_of(rule, may_bind)?
                    .map_or_else(|| rule.to_owned(), |it| it.path.to_string()),
                None => state_variable(name).unwrap_or(token).to_owned(),
            }),
            _ if form.starts_with('O') => {
                let end = if form.contains('-') { "" } else { "\n" };
                self.write_file(name, &[&edit.texts[0], end].concat(), form.contains('+'))?;
                None
            }
            _ => self.converted(&form[1..], name, edit.argument()),
        })
    }

    /// `-DX=value` or `X=value`
    fn definition(&mut self, form: &str, token: &str) -> Outcome<Option<String>> {
        let Some(name) = state_variable(token) else { return Ok(None) };
        if self.atoms.find(token).is_some_and(|it| self.atoms[it].has(Attributes::PARAMETER)) {
            return Ok(None);
        }
        Ok(match self.primary_value(name)?.trim() {
            "" if form == "D" => None,
            "1" if form == "D" => Some(format!("-D{name}")),
            value => {
                Some(format!("{}{name}={}", if form == "D" { "-D" } else { "" }, quote(value)))
            }
        })
    }

    fn can_be_generated(&mut self, token: &str) -> Outcome<bool> {
        if let Some(atom) = self.atom_of(token).map(|id| &self.atoms[id]) {
            if atom.has(
                Attributes::VIRTUAL | Attributes::MAKE | Attributes::USE | Attributes::TERMINAL,
            ) {
                return Ok(false);
            } else if atom.action.is_some() || atom.run.status == Status::Exists {
                return Ok(atom.action.is_some());
            }
        }
        Ok(self.choose(unquote(token), false, &mut Vec::new())?.is_some())
    }

    /// `:T=I`
    fn included(&mut self, token: &str, expands: bool) -> Outcome<Option<String>> {
        let Some(file) = self.file_of(token, true)? else {
            self.warn(&format!("{}: cannot read", excerpt(token)));
            return Ok(None);
        };
        let text = self.contents(&file.path)?;
        if expands { self.nested(|engine| engine.expand(&text)).map(Some) } else { Ok(Some(text)) }
    }

    /// `:T=S`, whose `conversion` may start with the `F` that forces it.
    fn converted(&mut self, conversion: &str, name: &str, datum: &str) -> Option<String> {
        let is_forced = conversion.starts_with('F');
        let atom = match conversion.trim_start_matches('F') {
            "A" => return state_rule(name).map(str::to_owned),
            "M" => format!("{name}>{datum}"),
            "V" => format!("({name})"),
            kind => {
                let id = self.atom_of(name);
                let name = id.map_or(name, |id| &self.atoms[id].name);
                return Some(format!("({}){name}", if kind == "P" { "+" } else { "" }));
            }
        };
        if is_forced {
            self.atoms.intern(&atom);
        }
        self.atoms.find(&atom).map(|_| atom)
    }
}
