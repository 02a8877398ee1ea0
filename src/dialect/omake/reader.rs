//! Reads makefiles line by line, obeying the directives in the first column.

use std::sync::Arc;

use super::flow::{Flow, Verdict};
use super::lines::{self, Logical};
use super::macros::{CASE, EMULATION, ENVIRONMENT, Macros, Scope};
use super::rules::Rules;
use super::syntax::{self, Keyword, Rule};
use super::{Outcome, fault};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{Input, Outside, Reading, Request, limit};
use crate::host::name;
use crate::ir::journal::Provider;
use crate::ir::{Makefile, Position, Source};

/// Where the lines being read come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    #[default]
    BuiltIn,
    Initialization,
    Makefile,
}

pub struct Reader<'run> {
    pub request: &'run Request,
    pub outside: Outside<'run>,
    pub makefile: Makefile,
    pub macros: Macros,
    pub rules: Rules,
    pub origin: Origin,
    /// The files being read, innermost last.
    open: Vec<String>,
    lines_obeyed: usize,
}

impl<'run> Reader<'run> {
    pub fn new(request: &'run Request, mut outside: Outside<'run>) -> Self {
        let mut macros = Macros::default();
        macros.switch(CASE, false);
        macros.switch(ENVIRONMENT, true);
        macros.switch(EMULATION, outside.value(Provider::Invocation, "-EN").is_some());
        let mut rules = Rules::default();
        for (flag, attribute) in [('I', ".IGNORE"), ('S', ".SILENT")] {
            rules.defaults.apply(attribute, request.flags.contains(&flag));
            macros.switch(attribute, request.flags.contains(&flag));
        }
        macros.switch(".ALWAYS", false);
        let (makefile, origin) = (Makefile::default(), Origin::BuiltIn);
        Self {
            request,
            outside,
            makefile,
            macros,
            rules,
            origin,
            open: Vec::new(),
            lines_obeyed: 0,
        }
    }

    pub fn read(mut self) -> Result<Reading> {
        if !self.request.flags.contains(&'R') {
            self.read_text("<built-in>", None, include_str!("builtins.mak"))?;
        }
        self.origin = Origin::Initialization;
        if let Some((file, text)) = self.initialization_file()? {
            self.macros.put("BUILTINS", file.clone());
            self.read_text(&file, Some(&file), &text)?;
        }
        self.origin = Origin::Makefile;
        for input in &self.request.inputs {
            match input {
                Input::File(spelling) => {
                    let file = name::unquote(spelling);
                    let text = self
                        .outside
                        .read(&file)?
                        .ok_or_else(|| Problem::FileNotFound(spelling.clone()))?;
                    self.read_text(spelling, Some(&file), &text)?;
                }
                Input::Text(text) => {
                    let text = self.outside.input(text);
                    self.read_text("<stdin>", None, &text)?;
                }
            }
        }
        self.fill_tables()?;
        let mut flags = self.request.flags.clone();
        flags.extend(self.macros.is_on(".KEEPWORKING").then_some('K'));
        let journal;
        (journal, self.makefile.exports) = self.outside.finish();
        Ok(Reading { makefile: self.makefile, journal, flags })
    }

    fn initialization_file(&mut self) -> Outcome<Option<(String, Arc<String>)>> {
        let named = self.outside.value(Provider::Invocation, "-b");
        if let Some(file) = named.or_else(|| self.outside.value(Provider::Environment, "OMAKECFG"))
        {
            if file.is_empty() {
                return Ok(None);
            }
            let text =
                self.outside.read(&file)?.ok_or_else(|| Problem::FileNotFound(file.clone()))?;
            return Ok(Some((file, text)));
        }
        for place in
            [None, Some((Provider::Invocation, "home")), Some((Provider::Environment, "INIT"))]
        {
            let list = place
                .map_or(Some(".".to_owned()), |(provider, key)| self.outside.value(provider, key));
            for directory in
                list.iter().flat_map(|list| list.split(';')).filter(|it| !it.is_empty())
            {
                let file = if directory == "." {
                    "make.ini".to_owned()
                } else {
                    name::join(directory, "make.ini")
                };
                if let Some(text) = self.outside.read(&file)? {
                    return Ok(Some((file, text)));
                }
            }
        }
        Ok(None)
    }

    pub fn error(&self, position: Position, problem: Problem) -> Diagnostic {
        Diagnostic::from(problem).at(self.makefile.location(position))
    }

    /// Does something that expands macros, and reports what it has to say at `position`.
    pub fn in_scope<Value>(
        &mut self,
        position: Position,
        act: impl FnOnce(&mut Scope<'_, 'run>) -> Outcome<Value>,
    ) -> Result<Value> {
        let mut scope =
            Scope::new(&mut self.macros, &mut self.outside, self.request.flags.contains(&'E'));
        let outcome = act(&mut scope);
        for warning in scope.warnings {
            self.outside.warn(self.error(position, warning));
        }
        outcome.map_err(|problem| self.error(position, problem))
    }

    fn read_text(&mut self, spelling: &str, file: Option<&str>, text: &str) -> Result<()> {
        limit::FILES.check(self.makefile.sources.rows().len())?;
        let source = self
            .makefile
            .sources
            .push(Source { name: spelling.to_owned(), file: file.map(str::to_owned) });
        let lines = lines::split(text)
            .map_err(|(line, problem)| self.error(Position { source, line }, problem))?;
        self.open.push(spelling.to_owned());
        let (mut flow, mut index) = (Flow::default(), 0);
        while let Some(line) = lines.get(index) {
            let position = Position { source, line: line.number };
            self.macros.put("INPUTFILE", spelling.replace('$', "$$"));
            self.lines_obeyed += 1;
            index = limit::OMAKE_LINES
                .check(self.lines_obeyed)
                .map_err(|problem| self.error(position, problem))
                .and_then(|()| self.line(line, index, position, &mut flow))
                .map_err(|error| with_text(error, position, line))?;
        }
        self.open.pop();
        self.rules.close();
        flow.unclosed().map_or(Ok(()), |position| {
            Err(self.error(position, Problem::Omake("This block is never closed".to_owned())))
        })
    }

    /// Obeys one line, and returns the index of the next.
    fn line(
        &mut self,
        line: &Logical,
        index: usize,
        position: Position,
        flow: &mut Flow,
    ) -> Result<usize> {
        let text = line.text.as_str();
        if text.starts_with([' ', '\t']) && self.rules.takes_script() {
            if flow.is_live() {
                self.rules.add_script_line(text.trim_start(), position, &self.macros.locals);
            }
        } else if let Some(directive) = syntax::directive(text) {
            match self.in_scope(position, |scope| flow.obey(directive, index, position, scope))? {
                Verdict::Next(next) => return Ok(next),
                Verdict::Command => self.command(directive, position)?,
            }
        } else if flow.is_live() {
            let located = |problem| self.error(position, problem);
            if let Some(definition) = syntax::parts(Rule::definition, text).map_err(located)? {
                self.rules.close();
                self.in_scope(position, |scope| scope.define(definition))?;
            } else if let Some(parts) = syntax::parts(Rule::dependency, text)
                .map_err(located)?
                .filter(|_| !text.starts_with([' ', '\t']))
            {
                self.dependency_line(parts, position)?;
            } else {
                let start: String = text.trim().chars().take(80).collect();
                return Err(located(Problem::Omake(format!(
                    "'{start}' is no definition, dependency line or directive"
                ))));
            }
        }
        Ok(index + 1)
    }

    fn command(&mut self, (keyword, rest): (Keyword, &str), position: Position) -> Result<()> {
        if keyword == Keyword::Set {
            return self
                .in_scope(position, |scope| scope.define(syntax::required_definition(rest)?));
        }
        let text = self.in_scope(position, |scope| scope.expand(rest))?;
        if keyword == Keyword::Include {
            return self.include(text.trim(), position);
        }
        self.obey(keyword, &text, position).map_err(|problem| self.error(position, problem))
    }

    fn obey(&mut self, keyword: Keyword, text: &str, position: Position) -> Outcome<()> {
        match keyword {
            Keyword::Echo => {
                self.outside.print(text.strip_prefix("-n ").unwrap_or(text).to_owned());
            }
            Keyword::Undefine => {
                syntax::words(text).into_iter().for_each(|name| self.macros.undefine(name));
            }
            Keyword::Execute => self.macros.status = self.outside.run(text, position)?,
            Keyword::SetVariable => {
                let (variable, value) = text.split_once(['=', ' ', '\t']).unwrap_or((text, ""));
                let value = value.trim_start().strip_prefix('=').unwrap_or(value).trim();
                self.outside.export(variable, Some(value.to_owned()).filter(|it| !it.is_empty()));
            }
            Keyword::Switches => {
                for word in syntax::words(text) {
                    let attributes = [('I', ".IGNORE"), ('S', ".SILENT")].into_iter();
                    for (_, attribute) in
                        attributes.filter(|(letter, _)| word.to_uppercase().contains(*letter))
                    {
                        self.rules.defaults.apply(attribute, word.starts_with('+'));
                    }
                }
            }
            Keyword::Abort | Keyword::Error | Keyword::Exit => {
                let message = syntax::status_and_message(text).1;
                return fault(if message.is_empty() { "The makefile gave up" } else { message });
            }
            _ => return fault("%do, %chdir and %restart are not supported at read time"),
        }
        Ok(())
    }

    fn include(&mut self, written: &str, position: Position) -> Result<()> {
        let bracketed = written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        let bare = written.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(bracketed);
        let file = name::unquote(bare.unwrap_or(written)).into_owned();
        let mut directories = vec![String::new()];
        directories
            .extend(self.open.iter().rev().map(|parent| name::split_file(parent).0.to_owned()));
        directories.dedup();
        if bracketed.is_some() {
            let list = self.in_scope(position, |scope| scope.value("INCLUDE"))?;
            directories.extend(
                list.split(';').map(|directory| name::unquote(directory.trim()).into_owned()),
            );
        }
        limit::OMAKE_INCLUDES
            .check(self.open.len())
            .map_err(|problem| self.error(position, problem))?;
        for directory in directories {
            let path =
                if name::is_rooted(&file) { file.clone() } else { name::join(&directory, &file) };
            if let Some(text) =
                self.outside.read(&path).map_err(|problem| self.error(position, problem))?
            {
                return self.read_text(&path, Some(&path), &text);
            }
        }
        Err(self.error(position, Problem::FileNotFound(file)))
    }
}

/// Adds the line's text to an error about it.
fn with_text(mut error: Diagnostic, position: Position, line: &Logical) -> Diagnostic {
    if let Some(location) =
        error.location_mut().filter(|it| it.line == position.line && it.text.is_none())
    {
        location.text = line.text.lines().next().map(str::to_owned);
    }
    error
}
