//! Expands a script as it runs, and obeys its directives.

use std::sync::{Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashSet;

use super::flow::{Flow, Verdict};
use super::inline::InlineFile;
use super::macros::{EMULATION, Macros, NEWER, Scope};
use super::shell_line::{self, Message, Prefixes, complaint};
use super::syntax::{self, Keyword, Rule};
use super::{ALWAYS, Outcome, fault, hidden};
use crate::action::{self, Command, Piece, Text};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::Flags;
use crate::dialect::{JournaledHost, ReadRequest, limit};
use crate::host::name;
use crate::ir::interpreter::{CommandSink, Interpreter, RecipeContext};
use crate::ir::{Fragment, Id, Makefile, Matching, Node, Position, Recipe};
use crate::shell::Shell;

/// The macros as reading left them, and as `%set` has changed them since.
#[derive(Debug)]
pub struct Scripts {
    request: ReadRequest,
    shell: Shell,
    macros: Mutex<Macros>,
    uncompared: Vec<Id<Node>>,
    /// The names that macros and scripts refer to, in upper case.
    mentioned: OnceLock<FxHashSet<String>>,
}

impl Scripts {
    pub fn new(makefile: &Makefile, request: &ReadRequest, shell: &Shell) -> Self {
        let mut macros = Macros::default();
        for each in &makefile.macros {
            macros.put(&makefile.texts[each.name], makefile.texts[each.value].to_owned());
        }
        let keys = macros.get(hidden::UNCOMPARED).unwrap_or_default().lines();
        Self {
            request: request.clone(),
            shell: shell.clone(),
            uncompared: keys.filter_map(|key| makefile.names.find(key)).collect(),
            macros: Mutex::new(macros),
            mentioned: OnceLock::new(),
        }
    }

    /// Whether `%setenv` of this variable matters to a macro reference, and not only to programs.
    fn is_mentioned(&self, makefile: &Makefile, variable: &str) -> bool {
        let gather = || {
            let lines = makefile.fragments.rows().iter().filter_map(|fragment| match fragment {
                Fragment::Text(text) => Some(&makefile.texts[*text]),
                _ => None,
            });
            // `%setenv PATH=$(PATH);bin` alone should not keep a script from being translated.
            let lines = lines.filter(|line| !line.to_ascii_lowercase().contains("setenv"));
            let values = makefile.macros.iter().map(|it| &makefile.texts[it.value]);
            let references = lines.chain(values).flat_map(|text| text.split('$').skip(1));
            let names = references.filter_map(|rest| {
                rest.strip_prefix(['(', '{'])?.split([')', '}', ',', ':']).next()
            });
            names.map(str::to_uppercase).collect()
        };
        self.mentioned.get_or_init(gather).contains(&variable.to_uppercase())
    }
}

impl Interpreter for Scripts {
    fn uncompared(&self) -> &[Id<Node>] {
        &self.uncompared
    }

    fn expand_recipe(
        &self,
        makefile: &Makefile,
        recipe: Id<Recipe>,
        subject: RecipeContext<'_>,
        stage: &mut dyn CommandSink,
    ) -> Result<()> {
        let mut macros = self.macros.lock().unwrap_or_else(PoisonError::into_inner);
        macros.locals.clear();
        Performance {
            scripts: self,
            makefile,
            macros: &mut macros,
            subject,
            stage,
            depth: 0,
            lines: 0,
        }
        .run(recipe)
    }
}

/// Expanded text, with a piece for each `$(.NEWSOURCES)` that only the build will know.
fn with_newer(expanded: String) -> Text {
    Text::from(expanded).replace(NEWER, &Piece::Newer)
}

/// Nothing that a script expands prints by itself.
struct Unused;

impl Console for Unused {
    fn print(&self, _: &str) {}
    fn report(&self, _: &Diagnostic) {}
}

struct Performance<'a> {
    scripts: &'a Scripts,
    makefile: &'a Makefile,
    macros: &'a mut Macros,
    subject: RecipeContext<'a>,
    stage: &'a mut dyn CommandSink,
    depth: usize,
    lines: usize,
}

impl<'a> Performance<'a> {
    fn at(&self, position: Position) -> impl Fn(Problem) -> Diagnostic + use<'a> {
        let makefile = self.makefile;
        move |problem| Diagnostic::from(problem).at(makefile.location(position))
    }

    fn in_scope<Value>(
        &mut self,
        position: Position,
        act: impl FnOnce(&mut Scope<'_, '_>) -> Outcome<Value>,
    ) -> Result<Value> {
        let Scripts { request, shell, .. } = self.scripts;
        // Variables became macros at the start, but files are found from where the script is now.
        let directory = self.stage.shell().unwrap_or(shell).directory.clone();
        let shell = Shell { directory, ..shell.clone() };
        let mut outside = JournaledHost::new(request, &shell, &Unused);
        let mut scope =
            Scope::new(self.macros, &mut outside, request.flags.contains(Flags::ENVIRONMENT_WINS));
        (scope.subject, scope.is_live) = (Some(self.subject), self.stage.shell().is_some());
        let outcome = act(&mut scope);
        for warning in scope.warnings {
            let text = super::message(&self.at(position)(warning));
            self.say(complaint(&text), 0, position)?;
        }
        outcome.map_err(self.at(position))
    }

    fn say(&mut self, text: String, tolerated: u32, position: Position) -> Result<i32> {
        let origin = Some(self.makefile.origin(position));
        self.stage.command(Command {
            origin,
            silent: true,
            tolerated,
            ..Command::new(with_newer(text))
        })
    }

    fn run(&mut self, recipe: Id<Recipe>) -> Result<()> {
        let makefile = self.makefile;
        let commands = &makefile.commands[makefile.recipes[recipe].commands];
        let (mut flow, mut index) = (Flow::default(), 0);
        while let Some(command) = commands.get(index) {
            let [Fragment::Text(text)] = makefile.fragments[command.fragments] else { break };
            self.lines += 1;
            limit::OMAKE_LINES.check(self.lines).map_err(self.at(command.position))?;
            // The variables of read-time loops come first. They lie below those of run-time loops.
            let mut parts: Vec<_> = makefile.texts[text].split('\0').collect();
            let text = parts.pop().unwrap_or_default();
            let bound = parts.chunks_exact(2).map(|pair| (pair[0].to_owned(), pair[1].to_owned()));
            self.macros.locals.splice(..0, bound);
            let next = self.line(text, index, command.position, &mut flow);
            self.macros.locals.drain(..(parts.len() / 2).min(self.macros.locals.len()));
            let Some(next) = next? else { return Ok(()) };
            index = next;
        }
        flow.unclosed().map_or(Ok(()), |open| {
            Err(self.at(open)(Problem::Omake("This block is never closed".to_owned())))
        })
    }

    /// Performs a line, and returns the index of the next unless the script ends here.
    fn line(
        &mut self,
        text: &str,
        index: usize,
        position: Position,
        flow: &mut Flow,
    ) -> Result<Option<usize>> {
        let mut prefixes = Prefixes::default();
        let rest = prefixes.take(text).map_err(self.at(position))?;
        if let Some(directive) = syntax::directive(rest) {
            return match self
                .in_scope(position, |scope| flow.obey(directive, index, position, scope))?
            {
                Verdict::Next(next) => Ok(Some(next)),
                Verdict::Command => self
                    .repeat(prefixes, rest, position, |this| {
                        this.command(directive, prefixes, position)
                    })
                    .map(|goes_on| goes_on.then_some(index + 1)),
            };
        }
        if flow.is_live() {
            self.repeat(prefixes, rest, position, |this| {
                this.shell_line(rest, prefixes, position).map(|()| true)
            })?;
        }
        Ok(Some(index + 1))
    }

    /// Does `act` once, or under the prefix `!` once for each dependent.
    fn repeat(
        &mut self,
        prefixes: Prefixes,
        text: &str,
        position: Position,
        act: impl Fn(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        if !prefixes.iterates {
            return act(self);
        }
        let whole = self.subject;
        let uses_newer =
            self.in_scope(position, |scope| scope.expand(text).map(|_| scope.used_newer))?;
        let list = if uses_newer { whole.newer } else { Some(whole.dependents) };
        let list = list.ok_or_else(|| {
            self.at(position)(Problem::NeedsEngine("! with .NEWSOURCES".to_owned()))
        })?;
        for one in list.chunks(1).filter(|one| one[0] != ALWAYS) {
            self.subject = RecipeContext { dependents: one, newer: Some(one), ..whole };
            act(self)?;
        }
        self.subject = whole;
        Ok(true)
    }

    fn shell_line(&mut self, text: &str, mut prefixes: Prefixes, position: Position) -> Result<()> {
        let (mut text, mut recursive) = self.in_scope(position, |scope| {
            Ok((scope.expand_with_inline_files(text, position)?, scope.used_make))
        })?;
        let emulates = self.macros.is_on(EMULATION);
        if emulates {
            text = text.replace("%%", "%");
        }
        let mut lines = text.split('\n');
        while let Some(line) = lines.next() {
            let line = prefixes.take(line).map_err(self.at(position))?;
            let (mut finished, mut inline_files) = (String::new(), Vec::new());
            let mut epilogues = String::new();
            for part in syntax::parse(Rule::inline_line, line)
                .map_err(self.at(position))?
                .into_iter()
                .flatten()
            {
                let Some(written) =
                    part.as_str().strip_prefix("<<").filter(|_| part.as_rule() == Rule::marker)
                else {
                    finished += part.as_str();
                    continue;
                };
                let InlineFile { content, keep, epilogue } = InlineFile::take(&mut lines);
                epilogues += &epilogue;
                let name = if written.is_empty() {
                    self.stage.name_inline_file(keep)
                } else {
                    written.to_owned()
                };
                finished += &name;
                inline_files.push(action::InlineFile {
                    name: with_newer(name),
                    named: !written.is_empty(),
                    content: with_newer(content),
                    keep,
                    unicode: false,
                });
            }
            if !emulates {
                finished =
                    shell_line::for_cmd(&(finished + &epilogues)).map_err(self.at(position))?;
            }
            if !finished.trim().is_empty() {
                let Prefixes { silent, tolerated, .. } = prefixes;
                let recursive = std::mem::take(&mut recursive);
                let status = self.stage.command(Command {
                    text: with_newer(finished),
                    origin: Some(self.makefile.origin(position)),
                    if_newer: None,
                    silent,
                    tolerated,
                    recursive,
                    inline_files,
                })?;
                self.set_status(status);
            }
        }
        Ok(())
    }

    fn set_status(&mut self, status: i32) {
        if self.stage.shell().is_some() {
            self.macros.status = status;
        }
    }

    /// Obeys a directive, and says whether the script goes on.
    fn command(
        &mut self,
        (keyword, rest): (Keyword, &str),
        prefixes: Prefixes,
        position: Position,
    ) -> Result<bool> {
        let text = self.in_scope(position, |scope| match keyword {
            Keyword::Set => {
                scope.require_engine("%set")?;
                scope.set(rest).map(|()| String::new())
            }
            Keyword::GetVariable => {
                scope.require_engine("%set, by way of %getenv,")?;
                scope.import(rest).map(|()| String::new())
            }
            Keyword::Undefine => scope.require_engine("%undef").and_then(|()| scope.expand(rest)),
            Keyword::Include | Keyword::Restart | Keyword::Switches => {
                fault("%include, %restart and !CMDSWITCHES are not supported in a script")
            }
            _ => scope.expand(rest),
        })?;
        match keyword {
            Keyword::Echo => {
                for (command, tolerated) in
                    Message::new(&text).map_err(self.at(position))?.commands()
                {
                    self.say(command, tolerated, position)?;
                }
            }
            Keyword::Undefine => {
                syntax::words(&text).into_iter().for_each(|name| self.macros.undefine(name));
            }
            Keyword::ChangeDirectory => {
                self.say(format!("cd /d {text}"), prefixes.tolerated, position)?;
            }
            Keyword::SetVariable => self.set_variable(&text, position)?,
            Keyword::Execute => {
                let status = self.say(text, u32::MAX, position)?;
                self.set_status(status);
            }
            Keyword::Do => self.call(&text, position)?,
            Keyword::Abort | Keyword::Error | Keyword::Exit => {
                let (status, message) = syntax::status_and_message(text.trim());
                if !message.is_empty() {
                    self.say(complaint(message), 0, position)?;
                }
                let status = status.unwrap_or(i32::from(keyword != Keyword::Exit));
                let tolerated = if keyword == Keyword::Error { prefixes.tolerated } else { 0 };
                self.say(format!("exit {status}"), tolerated, position)?;
                return Ok(keyword == Keyword::Error);
            }
            _ => {}
        }
        Ok(true)
    }

    fn set_variable(&mut self, text: &str, position: Position) -> Result<()> {
        let (variable, value) = syntax::variable_and_value(text);
        if self.stage.shell().is_some() {
            self.macros.export(variable, value);
        } else if self.scripts.is_mentioned(self.makefile, variable) {
            let what = "%setenv of a variable that is used as a macro".to_owned();
            return Err(self.at(position)(Problem::NeedsEngine(what)));
        }
        self.say(format!("set \"{variable}={value}\""), 0, position).map(drop)
    }

    /// `%do target [macro=value ...]`
    fn call(&mut self, text: &str, position: Position) -> Result<()> {
        let (makefile, words) = (self.makefile, syntax::words(text));
        let wanted = name::key(words.first().copied().unwrap_or_default());
        let of_target = makefile
            .names
            .find(&wanted)
            .and_then(|node| makefile.blocks_of(node).find_map(|block| block.recipe));
        let is_named = |rule: &&crate::ir::Rule| {
            makefile.rule_head(rule).split(" :").next().is_some_and(|it| name::key(it) == wanted)
        };
        // `%.exe : %.obj` may call `%.exe :`.
        let rules = makefile.rules.rows().iter().filter(is_named);
        let rule = rules.min_by_key(|rule| rule.matching != Matching::WithoutSource);
        let recipe = of_target.or(rule.map(|rule| rule.recipe));
        let recipe = recipe.ok_or_else(|| {
            self.at(position)(Problem::Omake(format!("%do: '{wanted}' has no script")))
        })?;
        let outer = self.macros.locals.len();
        for word in &words[1..] {
            let word = name::unquote(word);
            let (name, value) = word.split_once('=').ok_or_else(|| {
                self.at(position)(Problem::Omake(format!("%do: '{word}' is no definition")))
            })?;
            let mut value = value.replace('$', "$$");
            let appended = name.strip_suffix('+');
            if let Some(name) = appended
                && let Some(old) = self.in_scope(position, |scope| Ok(scope.written(name)))?
            {
                value = format!("{old} {value}");
            }
            self.macros.locals.push((appended.unwrap_or(name).to_owned(), value));
        }
        self.depth += 1;
        limit::OMAKE_INCLUDES.check(self.depth).map_err(self.at(position))?;
        self.run(recipe)?;
        self.depth -= 1;
        self.macros.locals.truncate(outer);
        Ok(())
    }
}
