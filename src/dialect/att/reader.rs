//! Obeys statements, whether of a makefile or of a `.MAKE` action.

use std::fs::File;
use std::io::Read;
use std::rc::Rc;
use std::sync::Arc;

use super::atom::Action;
use super::edit::tokens;
use super::engine::Engine;
use super::error::{EvalResult, Stop};
use super::limit;
use super::lines::{self, Line};
use super::syntax::{self, Assertion, Branch, Command, Kind, Statement};
use super::variables::Rank;
use crate::diagnostic::Origin;
use crate::host::encoding::CodePage;
use crate::host::interrupt;

/// How a list of statements ended.
#[derive(Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    Break,
    Continue,
    /// With its expanded text.
    Return(String),
}

/// The word without the double quotes that protect it.
pub fn unquote(word: &str) -> &str {
    word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(word)
}

impl Engine<'_> {
    /// Reads the makefile at `path`, and says whether there is one.
    pub fn read_file(&mut self, path: &str) -> EvalResult<bool> {
        let whole = self.directory.join(path);
        let size = whole.metadata().ok().filter(|found| !found.is_dir()).map(|found| found.len());
        let Some(size) = size else {
            self.log.note_absent(path);
            let copy = self.log.stand_in(path).map(<[u8]>::to_vec);
            return copy.map_or(Ok(false), |bytes| self.read_bytes(path, bytes));
        };
        self.within(limit::FILE_SIZE, usize::try_from(size).unwrap_or(usize::MAX))?;
        self.within(limit::FILES, self.log.file_entries().len())?;
        // A device or a pipe has no size to go by.
        let (mut bytes, most) = (Vec::new(), limit::FILE_SIZE.1 as u64 + 1);
        let read = File::open(whole).and_then(|file| file.take(most).read_to_end(&mut bytes));
        let size = read.map_err(|error| self.error(format!("{path}: cannot read: {error}")))?;
        self.within(limit::FILE_SIZE, size)?;
        self.log.note_makefile(path, bytes.clone(), self.place.clone());
        self.read_bytes(path, bytes)
    }

    fn read_bytes(&mut self, path: &str, bytes: Vec<u8>) -> EvalResult<bool> {
        if crate::frozen::starts_as_object(&bytes) {
            return self.read_object(path, &bytes).map(|()| true);
        }
        self.read_text(path, &CodePage::default().decode(bytes)).map(|()| true)
    }

    /// Reads makefile text, which messages call `name`.
    pub fn read_text(&mut self, name: &str, text: &str) -> EvalResult<()> {
        let text = lines::without_comments(text, name)?;
        self.obey_text(&text, &Origin { file: name.into(), line: 1 }).map(drop)
    }

    fn obey_text(&mut self, text: &str, place: &Origin) -> EvalResult<Flow> {
        let statements = syntax::parse(text, place, self.rank == Rank::Global)?;
        let outer = self.place.clone();
        let flow = self.obey(&statements, &place.file)?;
        self.place = outer;
        Ok(flow)
    }

    /// Runs a `.MAKE` action in the current frame, and gives what it returned.
    pub(super) fn obey_action(&mut self, action: &Action) -> EvalResult<Option<String>> {
        if action.statements.get().is_none() {
            let _ = action.statements.set(syntax::parse(&action.text, &action.place, true)?.into());
        }
        let statements = action.statements.get().map_or(&[][..], |statements| statements);
        Ok(if let Flow::Return(text) = self.obey(statements, &action.place.file)? {
            Some(text)
        } else {
            None
        })
    }

    fn obey(&mut self, statements: &[Statement], file: &Arc<str>) -> EvalResult<Flow> {
        self.nested(|engine| {
            for statement in statements {
                engine.place = Some(Origin { file: file.clone(), line: statement.line });
                engine.steps = if engine.depth == 1 { 0 } else { engine.steps };
                let flow = engine.statement(&statement.kind, file)?;
                if flow != Flow::Next {
                    return Ok(flow);
                }
            }
            Ok(Flow::Next)
        })
    }

    /// Counts a round of a loop or a reference, so that no makefile runs for ever.
    pub(super) fn step(&mut self) -> EvalResult<()> {
        self.steps += 1;
        if interrupt::requested() {
            return Err(Stop::Interrupted);
        } else if self.alarm.is_some() {
            self.check_alarm()?;
        }
        self.within(limit::STEPS, self.steps)
    }

    fn statement(&mut self, kind: &Kind, file: &Arc<str>) -> EvalResult<Flow> {
        match kind {
            Kind::If(branches) => {
                for Branch { line, condition, body } in branches {
                    self.place = Some(Origin { file: file.clone(), line: *line });
                    if condition.as_ref().map_or(Ok(1), |condition| self.evaluate(condition))? != 0
                    {
                        return self.obey(body, file);
                    }
                }
            }
            Kind::For(head, body) => {
                let head = self.expand(head)?;
                let words = tokens(&head);
                let (variable, values) =
                    words.split_first().ok_or_else(|| self.error("for needs a variable"))?;
                let mut values = values.iter().filter(|value| **value != "\n");
                return self.repeat(body, file, |engine| {
                    Ok(values
                        .next()
                        .map(|it| engine.set_variable(variable, (*it).to_owned()))
                        .is_some())
                });
            }
            Kind::While(condition, body) => {
                return self.repeat(body, file, |engine| Ok(engine.evaluate(condition)? != 0));
            }
            Kind::Eval(lines) => return self.eval(lines),
            Kind::Let(expression) => {
                self.evaluate(expression)?;
            }
            Kind::Command(command, rest) => return self.command(*command, rest),
            Kind::Assignment { name, operator, value } => {
                let name = self.expand(name)?;
                let name = unquote(name.trim());
                if name.is_empty() || name.contains([' ', '\t']) {
                    return Err(self.error(format!("'{name}' is not a variable's name")));
                }
                self.assign(name, *operator, value)?;
            }
            Kind::Assertion { targets, operator, prerequisites, action } => {
                let (targets, prerequisites) = (self.expand(targets)?, self.expand(prerequisites)?);
                match operator {
                    Assertion::Plain => self.assert(&targets, &prerequisites, action.as_ref())?,
                    Assertion::Operator(name) => {
                        self.apply_operator(name, &targets, &prerequisites, action.as_deref())?;
                    }
                }
            }
            Kind::Bare(text) => {
                let expanded = self.expand(text)?;
                if expanded == *text {
                    let start: String = text.chars().take(80).collect();
                    return Err(self.error(format!("no operator on line: {start}")));
                }
                return self.obey_text(&expanded, &self.place.clone().unwrap_or_default());
            }
        }
        Ok(Flow::Next)
    }

    fn repeat(
        &mut self,
        body: &[Statement],
        file: &Arc<str>,
        mut goes_on: impl FnMut(&mut Self) -> EvalResult<bool>,
    ) -> EvalResult<Flow> {
        let place = self.place.clone();
        while goes_on(self)? {
            self.step()?;
            match self.obey(body, file)? {
                Flow::Break => break,
                Flow::Next | Flow::Continue => self.place.clone_from(&place),
                returned @ Flow::Return(_) => return Ok(returned),
            }
        }
        Ok(Flow::Next)
    }

    fn eval(&mut self, lines: &[Line]) -> EvalResult<Flow> {
        let mut text = String::new();
        for line in lines {
            // An action that is put in keeps the indentation of the reference to it.
            let margin = &line.text[..line.text.len() - line.text.trim_start().len()];
            text.extend([&self.expand(&line.text)?.replace('\n', &format!("\n{margin}")), "\n"]);
            self.within(limit::EXPANSION_SIZE, text.len())?;
        }
        let mut place = self.place.clone().unwrap_or_default();
        place.line += 1;
        if super::base::holds(&place) {
            // Its action is the user's, and errors in it need the user's line.
            let used_at = self.frames.iter().find_map(|frame| frame.place.clone());
            place = used_at.filter(|_| text.trim().contains('\n')).unwrap_or(place);
        }
        // What an operator asserts for its user is the user's.
        let is_operator = self.frames.last().is_some_and(|frame| frame.operands.is_some());
        let statements = syntax::parse(&text, &place, self.rank == Rank::Global || is_operator)?;
        self.obey(&statements, &place.file)
    }

    fn command(&mut self, command: Command, rest: &str) -> EvalResult<Flow> {
        let text = self.expand(rest)?;
        let text = text.trim_matches([' ', '\t']);
        match command {
            Command::Break => return Ok(Flow::Break),
            Command::Continue => return Ok(Flow::Continue),
            Command::Return => return Ok(Flow::Return(text.to_owned())),
            Command::Local => self.locals(text),
            Command::Print => self.print_statement(text)?,
            Command::Read => self.read_statement(text)?,
            Command::Set => self.set_options(text)?,
            Command::Error => self.error_statement(text)?,
            Command::Include => self.include(text)?,
            // `rules` was obeyed before the base rules were read.
            Command::Rules => {}
        }
        Ok(Flow::Next)
    }

    /// `local a b=1`, `local (a b) actual...` or `local -[n] actual...`
    fn locals(&mut self, text: &str) {
        let (formals, actual): (Vec<String>, _) =
            if let Some((names, rest)) = text.strip_prefix('(').and_then(|it| it.split_once(')')) {
                (tokens(names).into_iter().map(str::to_owned).collect(), tokens(rest))
            } else if let Some(rest) = text.strip_prefix('-') {
                let (count, rest) = rest.split_once([' ', '\t']).unwrap_or((rest, ""));
                let actual = tokens(rest);
                (
                    (1..=count.parse().unwrap_or(actual.len()).min(actual.len() + 64))
                        .map(|it| it.to_string())
                        .collect(),
                    actual,
                )
            } else {
                for word in tokens(text) {
                    let (name, value) = word.split_once('=').unwrap_or((word, ""));
                    self.declare_local(name, unquote(value).to_owned());
                }
                return;
            };
        for (index, name) in formals.iter().enumerate() {
            // The last one takes all that is left.
            let end = if index + 1 == formals.len() { actual.len() } else { index + 1 };
            self.declare_local(name, actual.get(index..end).unwrap_or_default().join(" "));
        }
        if let Some(frame) = self.frames.last_mut() {
            frame.count = actual.len();
        }
    }

    fn error_statement(&mut self, text: &str) -> EvalResult<()> {
        let (first, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
        let (level, message) =
            first.parse::<i64>().map_or((0, text), |level| (level, rest.trim_start()));
        match level {
            ..0 if level.unsigned_abs() <= self.options.debug as u64 => {
                self.messages.notice(&format!("debug{level}: {message}"));
            }
            ..0 => {}
            0 => self.messages.eprint(message),
            1 => self.messages.warning(None, message),
            2 => self.messages.error(None, message),
            _ => {
                let is_base = self.place.as_ref().is_some_and(super::base::holds);
                self.messages.error(self.user_place().filter(|_| is_base).as_ref(), message);
                return Err(Stop::Exit(u8::try_from(level - 2).unwrap_or(u8::MAX)));
            }
        }
        Ok(())
    }

    fn include(&mut self, text: &str) -> EvalResult<()> {
        let words = tokens(text);
        let is_optional = words.first() == Some(&"-");
        for word in words.iter().filter(|word| !matches!(**word, "-" | "+")) {
            let file = unquote(word);
            let beside = self
                .place
                .as_ref()
                .and_then(|place| Some(place.file.rsplit_once('/')?.0.to_owned()));
            let lists =
                [".SOURCE.mk", ".SOURCE.%.mk", ".SOURCE"].map(|list| self.directories_of(list));
            let directories: Vec<Rc<str>> = [".".into()]
                .into_iter()
                .chain(beside.map(Into::into))
                .chain(lists.into_iter().flatten())
                .collect();
            let mut found = false;
            for (path, ..) in self.candidates(file, &directories) {
                found = found || self.read_file(&path)?;
            }
            if !found && !is_optional {
                return Err(self.error(format!("{file}: cannot read include file")));
            }
        }
        Ok(())
    }
}
