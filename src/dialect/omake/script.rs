//! One run of a script: expands its lines in turn, obeys its directives, and hands each command to
//! the sink. The interpreter makes one for each recipe.

use std::ops::ControlFlow;

use super::call::{bind_argument, recipe_named};
use super::flow::{Control, Flow};
use super::interpreter::ScriptInterpreter;
use super::macros::{Macros, Switch};
use super::newer::with_newer;
use super::problem::{OmakeError, message};
use super::scope::Scope;
use super::shell_line::{self, Message, Prefixes, complaint};
use super::syntax::{self, Directive, Keyword};
use super::{ALWAYS, definition, inline, limit, script_line};
use crate::action::Command;
use crate::diagnostic::{Diagnostic, Problem, Result, Undecided};
use crate::host::name;
use crate::ir::interpreter::{CommandSink, RecipeContext};
use crate::ir::{Id, Makefile, Position, Recipe};

pub struct ScriptRun<'a> {
    interpreter: &'a ScriptInterpreter,
    makefile: &'a Makefile,
    macros: &'a mut Macros,
    context: RecipeContext<'a>,
    sink: &'a mut dyn CommandSink,
    /// How many `%do` are open.
    depth: usize,
    lines_obeyed: usize,
}

impl<'a> ScriptRun<'a> {
    pub fn new(
        interpreter: &'a ScriptInterpreter,
        makefile: &'a Makefile,
        macros: &'a mut Macros,
        context: RecipeContext<'a>,
        sink: &'a mut dyn CommandSink,
    ) -> Self {
        Self {
            interpreter,
            makefile,
            macros,
            context,
            sink,
            depth: 0,
            lines_obeyed: 0,
        }
    }

    pub fn run(&mut self, recipe: Id<Recipe>) -> Result<()> {
        let makefile = self.makefile;
        let commands = &makefile.commands[makefile.recipes[recipe].commands];
        let mut flow = Flow::default();
        let mut index = 0;
        while let Some(command) = commands.get(index) {
            let Some(text) = script_line::text(makefile, command) else {
                break;
            };
            self.lines_obeyed += 1;
            self.located(command.position, limit::LINES.check(self.lines_obeyed))?;
            // The variables of read-time loops lie below those of run-time loops.
            let locals = script_line::locals(makefile, command);
            let count = locals.len();
            self.macros.insert_outer_locals(locals);
            let next = self.line(text, index, command.position, &mut flow);
            self.macros.remove_outer_locals(count);
            let ControlFlow::Continue(next) = next? else {
                return Ok(());
            };
            index = next;
        }
        match flow.unclosed() {
            Some(position) => Err(self.error(position, OmakeError::UnclosedBlock)),
            None => Ok(()),
        }
    }

    /// Obeys a line, and gives the index of the next unless the script ends here.
    fn line(
        &mut self,
        text: &str,
        index: usize,
        position: Position,
        flow: &mut Flow,
    ) -> Result<ControlFlow<(), usize>> {
        let mut prefixes = Prefixes::default();
        let text = self.located(position, prefixes.take(text))?;
        let directive = syntax::directive(text);
        if let Some(directive) = directive {
            let control = self.in_scope(position, |scope| {
                flow.obey(directive, index, position, scope)
            })?;
            if let Control::Next(next) = control {
                return Ok(ControlFlow::Continue(next));
            }
        } else if !flow.is_live() {
            return Ok(ControlFlow::Continue(index + 1));
        }
        let obey = |run: &mut Self| match directive {
            Some(directive) => run.directive(directive, prefixes, position),
            None => run.shell_line(text, prefixes, position),
        };
        if prefixes.iterates {
            self.for_each_dependent(text, position, obey)?;
        } else {
            obey(self)?;
            if directive.is_some_and(|directive| directive.keyword.ends_script()) {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(index + 1))
    }

    /// The prefix `!`: obeys the line for each dependent, or for each newer one if it names those.
    fn for_each_dependent(
        &mut self,
        text: &str,
        position: Position,
        obey: impl Fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let whole = self.context;
        let usage = self.in_scope(position, |scope| scope.expand(text).map(|_| scope.usage()))?;
        let list = if usage.new_sources {
            whole.newer
        } else {
            Some(whole.dependents)
        };
        let Some(list) = list else {
            let undecided = Undecided::question("! with .NEWSOURCES");
            return Err(self.error(position, Problem::NeedsEngine(undecided)));
        };
        for one in list.chunks(1).filter(|one| one[0] != ALWAYS) {
            self.context = RecipeContext {
                dependents: one,
                newer: Some(one),
                ..whole
            };
            obey(self)?;
        }
        self.context = whole;
        Ok(())
    }

    /// Gives the sink a command for each line that `text` expands to.
    fn shell_line(&mut self, text: &str, mut prefixes: Prefixes, position: Position) -> Result<()> {
        let (mut text, mut recursive) = self.in_scope(position, |scope| {
            Ok((
                inline::expand_command(text, position, scope)?,
                scope.usage().make,
            ))
        })?;
        let emulates = self.macros.is_on(Switch::EmulateNmake);
        if emulates {
            text = text.replace("%%", "%");
        }
        let mut lines = text.split('\n');
        while let Some(line) = lines.next() {
            let line = self.located(position, prefixes.take(line))?;
            let split = inline::take_files(line, &mut lines, self.sink);
            let inline::Split {
                mut command,
                epilogue,
                files,
            } = self.located(position, split)?;
            if !emulates {
                command = self.located(position, shell_line::for_cmd(&(command + &epilogue)))?;
            }
            if command.trim().is_empty() {
                continue;
            }
            let status = self.sink.command(Command {
                origin: Some(self.makefile.origin(position)),
                silent: prefixes.silent,
                tolerated: prefixes.tolerated,
                recursive,
                inline_files: files,
                ..Command::new(with_newer(command))
            })?;
            self.set_status(status);
            // Of the lines that one expands to, only the first is run under `-n`.
            recursive = false;
        }
        Ok(())
    }

    /// Obeys a directive that is no condition or loop.
    fn directive(
        &mut self,
        directive: Directive,
        prefixes: Prefixes,
        position: Position,
    ) -> Result<()> {
        let text = self.in_scope(position, |scope| evaluate_argument(directive, scope))?;
        match directive.keyword {
            Keyword::Echo => {
                for (command, tolerated) in self.located(position, Message::new(&text))?.commands()
                {
                    self.run_silently(command, tolerated, position)?;
                }
            }
            Keyword::Undefine => {
                for name in syntax::words(&text) {
                    self.macros.undefine(name);
                }
            }
            Keyword::ChangeDirectory => {
                self.run_silently(format!("cd /d {text}"), prefixes.tolerated, position)?;
            }
            Keyword::SetVariable => self.set_variable(&text, position)?,
            Keyword::Execute => {
                let status = self.run_silently(text, Command::ANY_EXIT_CODE, position)?;
                self.set_status(status);
            }
            Keyword::Do => self.call(&text, position)?,
            keyword @ (Keyword::Abort | Keyword::Error | Keyword::Exit) => {
                let (status, message) = syntax::status_and_message(text.trim());
                if !message.is_empty() {
                    self.run_silently(complaint(message), 0, position)?;
                }
                let status = status.unwrap_or(i32::from(keyword != Keyword::Exit));
                let tolerated = if keyword == Keyword::Error {
                    prefixes.tolerated
                } else {
                    0
                };
                self.run_silently(format!("exit {status}"), tolerated, position)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn set_variable(&mut self, text: &str, position: Position) -> Result<()> {
        let (variable, value) = syntax::variable_and_value(text);
        if self.is_live() {
            self.macros.export(variable, value);
        } else if self.interpreter.is_mentioned(self.makefile, variable) {
            let change = Undecided::macro_change("%setenv of a variable that is used as a macro");
            return Err(self.error(position, Problem::NeedsEngine(change)));
        }
        self.run_silently(format!("set \"{variable}={value}\""), 0, position)?;
        Ok(())
    }

    /// `%do target [macro=value ...]`
    fn call(&mut self, text: &str, position: Position) -> Result<()> {
        let words = syntax::words(text);
        let wanted = name::key(words.first().copied().unwrap_or_default());
        let Some(recipe) = recipe_named(&wanted, self.makefile) else {
            return Err(self.error(position, OmakeError::DoWithoutScript(wanted)));
        };
        let outer = self.macros.locals().len();
        for word in words.iter().skip(1) {
            self.in_scope(position, |scope| bind_argument(&name::unquote(word), scope))?;
        }
        self.depth += 1;
        self.located(position, limit::INCLUDE_DEPTH.check(self.depth))?;
        self.run(recipe)?;
        self.depth -= 1;
        self.macros.truncate_locals(outer);
        Ok(())
    }

    /// Whether commands run as they come, and are not just collected.
    fn is_live(&self) -> bool {
        self.sink.shell().is_some()
    }

    fn set_status(&mut self, status: i32) {
        if self.is_live() {
            self.macros.set_status(status);
        }
    }

    /// Gives the sink a command of ours, which does what a directive says.
    fn run_silently(&mut self, text: String, tolerated: u32, position: Position) -> Result<i32> {
        let origin = Some(self.makefile.origin(position));
        self.sink.command(Command {
            origin,
            silent: true,
            tolerated,
            ..Command::new(with_newer(text))
        })
    }

    /// Does something that expands macros. Its warnings become commands, so a translation has them.
    fn in_scope<Value>(
        &mut self,
        position: Position,
        act: impl FnOnce(&mut Scope) -> Result<Value, Problem>,
    ) -> Result<Value> {
        let running = self.sink.shell();
        let (result, warnings) = self.interpreter.with_host(running, |host| {
            let mut scope = Scope::new(self.macros, host, self.interpreter.flags(), self.context);
            if running.is_none() {
                scope.run_ahead();
            }
            (act(&mut scope), scope.into_warnings())
        });
        for warning in warnings {
            let text = message(&self.error(position, warning));
            self.run_silently(complaint(&text), 0, position)?;
        }
        self.located(position, result)
    }

    fn error(&self, position: Position, problem: impl Into<Problem>) -> Diagnostic {
        Diagnostic::from(problem.into()).at(self.makefile.location(position))
    }

    fn located<Value>(&self, position: Position, result: Result<Value, Problem>) -> Result<Value> {
        result.map_err(|problem| self.error(position, problem))
    }
}

/// The expanded argument of a directive. Those that only define a macro are done here, and give none.
fn evaluate_argument(directive: Directive, scope: &mut Scope) -> Result<String, Problem> {
    match directive.keyword {
        Keyword::Set => {
            scope.require_engine_for_change("%set")?;
            definition::set(directive.argument, scope)?;
            Ok(String::new())
        }
        Keyword::GetVariable => {
            scope.require_engine_for_change("%set, by way of %getenv,")?;
            definition::import(directive.argument, scope)?;
            Ok(String::new())
        }
        Keyword::Undefine => {
            scope.require_engine_for_change("%undef")?;
            scope.expand(directive.argument)
        }
        Keyword::Include | Keyword::Restart | Keyword::Switches => {
            Err(OmakeError::NotInScripts.into())
        }
        _ => scope.expand(directive.argument),
    }
}
