//! The macros and options in force at the line being read, and the host that they rest on. The
//! reader makes one, and lends it to every part that expands text.

use std::ops::Range;
use std::sync::Arc;

use super::bound::Bound;
use super::expansion::{self, Context};
use super::macros::{Macros, Precedence};
use super::outliner::{Outliner, Outlining, Scope};
use super::statement::Statement;
use super::syntax::Rule;
use super::template::Template;
use crate::diagnostic::{Problem, Result, limit};
use crate::dialect::why::{Ignored, Place};
use crate::dialect::{Flags, JournaledHost, MacroWatch, ReadRequest, Reading};
use crate::ir::{Macro, Makefile, Position, Switches};

pub struct Evaluator<'run> {
    host: JournaledHost<'run>,
    macros: Macros,
    flags: Flags,
    /// That of the definitions in the open files.
    precedence: Precedence,
    bytes_reserved: usize,
    watch: Option<MacroWatch>,
    outliner: Option<Outliner>,
}

impl<'run> Evaluator<'run> {
    pub fn new(request: &ReadRequest, mut host: JournaledHost<'run>) -> Self {
        let macros = Macros::new(request.flags);
        if let Some(watch) = &request.watch {
            macros.note_inherited(watch, request, &mut host);
        }
        Self {
            host,
            macros,
            flags: request.flags,
            precedence: Precedence::Predefined,
            bytes_reserved: 0,
            watch: request.watch.clone(),
            outliner: request.keeps_outline.then(Outliner::default),
        }
    }

    /// What keeps the makefile's wording, if the reading is for a translation.
    pub fn outline(&mut self) -> Option<Outlining<'_, 'run>> {
        Some(Outlining {
            outliner: self.outliner.as_mut()?,
            scope: Scope {
                macros: &mut self.macros,
                host: &mut self.host,
            },
            is_in_makefile: self.precedence == Precedence::Makefile,
        })
    }

    /// Does `work` without telling the outline.
    pub fn unoutlined<Done>(&mut self, work: impl FnOnce(&mut Self) -> Done) -> Done {
        let outliner = self.outliner.take();
        let done = work(self);
        self.outliner = outliner;
        done
    }

    pub fn host(&mut self) -> &mut JournaledHost<'run> {
        &mut self.host
    }

    pub fn flags(&self) -> Flags {
        self.flags
    }

    /// Changes the options from here on.
    pub fn set_flags(&mut self, flags: Flags) -> Result<(), Problem> {
        self.flags = flags;
        self.macros.set_flags(flags, &mut self.host)
    }

    /// The options that a block or rule remembers.
    pub fn switches(&self) -> Switches {
        Switches {
            display: self.flags.contains(Flags::DISPLAY_TIMES),
            ignore_errors: self.flags.contains(Flags::IGNORE_ERRORS),
            dry_run: self.flags.contains(Flags::DRY_RUN),
            silent: self.flags.contains(Flags::SILENT),
        }
    }

    pub fn precedence(&self) -> Precedence {
        self.precedence
    }

    pub fn set_precedence(&mut self, precedence: Precedence) {
        self.precedence = precedence;
    }

    /// Counts bytes that are about to be kept. Macros can make a small file fill any memory.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Problem> {
        self.bytes_reserved = self.bytes_reserved.saturating_add(bytes);
        limit::TABLE_SIZE.check(self.bytes_reserved)
    }

    /// Obeys the `statement` that defines a macro. `written` is the text of the value.
    pub fn define(
        &mut self,
        name: &str,
        written: &str,
        value: Arc<Template>,
        statement: &Statement,
    ) -> Result<(), Problem> {
        self.reserve(name.len())?;
        let ignored = self
            .macros
            .define(name, written, value, self.precedence, &mut self.host)?;
        if let Some(mut outline) = self.outline() {
            outline.definition(name, statement, ignored.is_some());
        }
        if self.is_watched(name) {
            self.note(statement, statement.text(), ignored);
        }
        Ok(())
    }

    pub fn undefine(&mut self, name: &str, statement: &Statement) -> Result<(), Problem> {
        if self.is_watched(name) {
            self.note(statement, &format!("!UNDEF {name}"), None);
        }
        if let Some(mut outline) = self.outline() {
            outline.undefinition(name);
        }
        self.macros.undefine(name, &mut self.host)
    }

    fn is_watched(&self, name: &str) -> bool {
        self.watch
            .as_ref()
            .is_some_and(|watch| watch.name() == name)
    }

    /// Tells `--why` of a statement about its macro.
    fn note(&self, statement: &Statement, text: &str, ignored: Option<Ignored>) {
        let place = if self.precedence == Precedence::Predefined {
            Place::Predefined
        } else {
            Place::from(&statement.first_line().origin())
        };
        if let Some(watch) = &self.watch {
            watch.note(place, text, ignored);
        }
    }

    pub fn is_defined(&mut self, name: &str) -> bool {
        if let Some(mut outline) = self.outline() {
            outline.consult_existence(name);
        }
        self.macros.find(name, &mut self.host).is_some()
    }

    /// The expanded value of a macro, if it is defined.
    pub fn value(&mut self, name: &str) -> Result<Option<String>, Problem> {
        let Some(id) = self.macros.find(name, &mut self.host) else {
            return Ok(None);
        };
        expansion::expand_definition(id, &mut self.macros, &mut self.host).map(Some)
    }

    pub fn expand(&mut self, template: &Template, context: Context) -> Result<Bound, Problem> {
        expansion::expand(template, context, &mut self.macros, &mut self.host)
    }

    /// Expands these bytes of the statement.
    pub fn expand_part(
        &mut self,
        statement: &Statement,
        range: Range<usize>,
        context: Context,
    ) -> Result<Bound> {
        self.expand_as(Rule::text, statement, range, context)
    }

    /// Expands bytes of the statement that decide what is read next.
    pub fn consult_part(&mut self, statement: &Statement, range: Range<usize>) -> Result<String> {
        self.consult_as(Rule::text, statement, range)
    }

    fn consult_as(
        &mut self,
        rule: Rule,
        statement: &Statement,
        range: Range<usize>,
    ) -> Result<String> {
        let bound = self.expand_as(rule, statement, range.clone(), Context::Plain)?;
        if let Some(mut outline) = self.outline() {
            outline.consult(statement, range, rule);
        }
        Ok(bound.text)
    }

    /// Expands the text of a directive that must have some.
    pub fn expand_operand(&mut self, statement: &Statement) -> Result<String> {
        let range = statement.trimmed(statement.whole());
        if range.is_empty() {
            return Err(statement.first_line().error(Problem::DirectiveIncomplete));
        }
        self.consult_as(Rule::condition_text, statement, range)
    }

    fn expand_as(
        &mut self,
        rule: Rule,
        statement: &Statement,
        range: Range<usize>,
        context: Context,
    ) -> Result<Bound> {
        let text = &statement.text()[range.clone()];
        if memchr::memchr2(b'$', b'^', text.as_bytes()).is_none() {
            return Ok(Bound {
                text: text.to_owned(),
                marks: Vec::new(),
            });
        }
        let template = statement.parse(range.clone(), rule, &self.host)?;
        self.expand(&template, context)
            .map_err(|problem| statement.error(range, problem))
    }

    /// Runs a `[command]`, which sees the macros exported so far, and gives its exit code.
    pub fn run(&mut self, command: &str, position: Position) -> Result<i32, Problem> {
        self.macros.export(&mut self.host)?;
        self.host.run(command, position)
    }

    /// Completes the tables with the final macros and exports. `flags` are the options of the whole
    /// build, which a makefile's `!CMDSWITCHES` does not change.
    pub fn finish(
        mut self,
        mut makefile: Makefile,
        flags: Flags,
        request: &ReadRequest,
    ) -> Result<Reading> {
        self.macros.export(&mut self.host)?;
        if flags.contains(Flags::EXPORT_MACROS) {
            self.macros.export_all(&mut self.host);
        }
        if let Some(watch) = &request.watch {
            watch.conclude(
                self.value(watch.name())
                    .map_err(|problem| problem.to_string()),
            );
        }
        for (name, value) in self.macros.list(request.macro_values()) {
            let name = makefile.texts.push(&name);
            let value = makefile.texts.push(&value);
            makefile.macros.push(Macro { name, value });
        }
        makefile.outline = (self.outline()).map(|it| Arc::new(it.finish(&makefile, request)));
        let (journal, exports) = self.host.finish();
        makefile.exports = exports;
        Ok(Reading {
            makefile,
            journal,
            flags,
        })
    }
}
