//! The macros at the line being read, and the host that they rest on. The reader makes one, and
//! lends it to every part that expands text or reports a problem.

use std::sync::Arc;

use super::macros::{Macros, Switch};
use super::problem::OmakeWarning;
use super::scope::{NO_RECIPE, Scope};
use super::{limit, why};
use crate::diagnostic::{Diagnostic, Origin, Problem, Result};
use crate::dialect::why::Place;
use crate::dialect::{Flags, JournaledHost, MacroWatch, ReadRequest, Reading};
use crate::emit::outline::Outline;
use crate::ir::interpreter::RecipeContext;
use crate::ir::{Id, Macro, Makefile, Position, Source, Table};

/// The name in messages of the text that holds the built-in macros and rules.
pub const BUILT_IN: &str = "<built-in>";

pub struct Evaluator<'run> {
    host: JournaledHost<'run>,
    macros: Macros,
    flags: Flags,
    /// Every file that was opened.
    sources: Table<Source>,
    watch: Option<MacroWatch>,
}

impl<'run> Evaluator<'run> {
    pub fn new(host: JournaledHost<'run>, request: &ReadRequest) -> Self {
        let mut evaluator = Self {
            host,
            macros: Macros::default(),
            flags: request.flags,
            sources: Table::default(),
            watch: request.watch.clone(),
        };
        if request.keeps_outline {
            evaluator.macros.keep_consulted();
        }
        evaluator.with_watch(|watch, scope| why::start(watch, request, scope));
        evaluator
    }

    /// Does something for `--why`, if that was given. Its expansions cause no warning.
    fn with_watch(&mut self, act: impl FnOnce(&MacroWatch, &mut Scope<'_, 'run>)) {
        if let Some(watch) = &self.watch {
            let mut scope = Scope::new(&mut self.macros, &mut self.host, self.flags, NO_RECIPE);
            act(watch, &mut scope);
        }
    }

    /// Tells `--why` if its macro has been touched since the last call: by the `line` that has
    /// just been obeyed, or without one, by the reader.
    pub fn note_touch(&mut self, line: Option<(Position, &str)>) {
        let Some(touch) = self.macros.take_touch() else {
            return;
        };
        let line = line.map(|(position, text)| {
            let source = &self.sources[position.source];
            if &*source.name == BUILT_IN {
                return (Place::Predefined, text);
            }
            (
                Place::from(&Origin::new(source.name.clone(), position.line)),
                text,
            )
        });
        self.with_watch(|watch, scope| why::note(watch, touch, line, scope));
    }

    pub fn host(&mut self) -> &mut JournaledHost<'run> {
        &mut self.host
    }

    pub fn macros(&mut self) -> &mut Macros {
        &mut self.macros
    }

    pub fn flags(&self) -> Flags {
        self.flags
    }

    /// Notes a file, so that positions can be in it. `file` is where it came from, if from the disk.
    pub fn add_source(&mut self, name: &str, file: Option<&str>) -> Result<Id<Source>> {
        limit::FILES.check(self.sources.rows().len())?;
        Ok(self.sources.push(Source {
            name: name.into(),
            file: file.map(str::to_owned),
        }))
    }

    pub fn error(&self, position: Position, problem: impl Into<Problem>) -> Diagnostic {
        let origin = Origin::new(self.sources[position.source].name.clone(), position.line);
        Diagnostic::from(problem.into()).at(origin.location())
    }

    pub fn warn(&mut self, position: Position, warning: OmakeWarning) {
        self.host.warn(self.error(position, warning));
    }

    /// Does something that expands macros, and reports what it has to say at `position`.
    pub fn in_scope<Value>(
        &mut self,
        position: Position,
        act: impl FnOnce(&mut Scope<'_, 'run>) -> Result<Value, Problem>,
    ) -> Result<Value> {
        self.for_target("", position, act)
    }

    /// [`Self::in_scope`], with a value for `$@` and its kin.
    pub fn for_target<Value>(
        &mut self,
        target: &str,
        position: Position,
        act: impl FnOnce(&mut Scope<'_, 'run>) -> Result<Value, Problem>,
    ) -> Result<Value> {
        let recipe = RecipeContext {
            target,
            ..NO_RECIPE
        };
        let mut scope = Scope::new(&mut self.macros, &mut self.host, self.flags, recipe);
        let result = act(&mut scope);
        for warning in scope.into_warnings() {
            self.warn(position, warning);
        }
        result.map_err(|problem| self.error(position, problem))
    }

    /// Completes the tables with the files, macros and exports.
    pub fn finish(mut self, mut makefile: Makefile, request: &ReadRequest) -> Reading {
        self.note_touch(None);
        self.with_watch(why::conclude);
        makefile.sources = self.sources;
        for (name, value) in self.macros.list() {
            let name = makefile.texts.push(name);
            let value = makefile.texts.push(value);
            makefile.macros.push(Macro { name, value });
        }
        makefile.outline = self.macros.consulted().map(|names| {
            let mut outline = Outline::with_all_fixed(names);
            for (name, value) in &request.macros {
                if let Some(consulted) = outline.consulted.get_mut(name) {
                    consulted.value = Some(value.clone());
                }
            }
            outline.given.clone_from(&request.macros);
            Arc::new(outline)
        });
        let mut flags = self.flags;
        if self.macros.is_on(Switch::KeepWorking) {
            flags.insert(Flags::KEEP_GOING);
        }
        let (journal, exports) = self.host.finish();
        makefile.exports = exports;
        Reading {
            makefile,
            journal,
            flags,
        }
    }
}
