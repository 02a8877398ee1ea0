//! Reads makefiles line by line, obeying the directives in the first column.

use std::sync::Arc;

use super::flow::{Flow, Verdict};
use super::lines::{self, Line};
use super::macros::{CASE, EMULATION, ENVIRONMENT, Macros, Scope};
use super::rules::Rules;
use super::shell_line;
use super::syntax::{self, BLANKS, Keyword, Rule};
use super::{Outcome, fault};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::Flags;
use crate::dialect::{Input, JournaledHost, ReadRequest, Reading, limit};
use crate::host::name;
use crate::ir::interpreter::RecipeContext;
use crate::ir::journal::Provider;
use crate::ir::{Id, Makefile, Position, Source};

/// Where the lines being read come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    #[default]
    BuiltIn,
    Initialization,
    Makefile,
}

pub struct Reader<'run> {
    pub request: &'run ReadRequest,
    pub outside: JournaledHost<'run>,
    pub makefile: Makefile,
    pub macros: Macros,
    pub rules: Rules,
    pub origin: Origin,
    /// The files being read, innermost last.
    open: Vec<String>,
    lines_obeyed: usize,
}

/// How far the reading of one file has come.
struct Cursor<'text> {
    lines: &'text [Line<'text>],
    source: Id<Source>,
    /// The index of the next line.
    next: usize,
    flow: Flow,
    /// The start of a continued line.
    unfinished: Option<Line<'text>>,
    /// Whether the lines being skipped are in a script, whose directives do not count yet.
    skips_script: bool,
}

impl<'run> Reader<'run> {
    pub fn new(request: &'run ReadRequest, mut outside: JournaledHost<'run>) -> Self {
        let mut macros = Macros::default();
        macros.switch(CASE, false);
        macros.switch(ENVIRONMENT, true);
        macros.switch(EMULATION, outside.value(Provider::Invocation, "-EN").is_some());
        let mut rules = Rules::default();
        for (flag, attribute) in [(Flags::IGNORE_ERRORS, ".IGNORE"), (Flags::SILENT, ".SILENT")] {
            rules.defaults.apply(attribute, request.flags.contains(flag));
            macros.switch(attribute, request.flags.contains(flag));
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
        if !self.request.flags.contains(Flags::NO_PREDEFINED) {
            self.read_text("<built-in>", None, include_str!("builtins.mak"))?;
        }
        let first = match self.request.inputs.first() {
            Some(Input::File(spelling)) => self.with_implied_extension(spelling),
            Some(Input::Text(_)) => "-".to_owned(),
            None => "makefile".to_owned(),
        };
        self.macros.put("MAKEFILE", name::quote_if_needed(&first).replace('$', "$$"));
        self.origin = Origin::Initialization;
        if let Some((file, text)) = self.initialization_file()? {
            self.macros.put("BUILTINS", file.clone());
            self.read_text(&file, Some(&file), &text)?;
        }
        self.origin = Origin::Makefile;
        for input in &self.request.inputs {
            match input {
                Input::File(spelling) => {
                    let spelling = &self.with_implied_extension(spelling);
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
        let mut flags = self.request.flags;
        if self.macros.is_on(".KEEPWORKING") {
            flags.insert(Flags::KEEP_GOING);
        }
        let journal;
        (journal, self.makefile.exports) = self.outside.finish();
        Ok(Reading { makefile: self.makefile, journal, flags })
    }

    /// `-f build` reads `build.mak` if there is no file `build`.
    fn with_implied_extension(&mut self, spelling: &str) -> String {
        let file = name::unquote(spelling);
        let longer = format!("{file}.mak");
        let is_implied = name::split_extension(&file).1.is_empty()
            && self.outside.path(&file).is_none()
            && self.outside.exists(&longer);
        if is_implied { longer } else { spelling.to_owned() }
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
        self.for_subject(None, position, act)
    }

    /// [`Self::in_scope`], with a value for `$@` and its kin.
    pub fn for_subject<Value>(
        &mut self,
        subject: Option<RecipeContext<'_>>,
        position: Position,
        act: impl FnOnce(&mut Scope<'_, 'run>) -> Outcome<Value>,
    ) -> Result<Value> {
        let mut scope = Scope::new(
            &mut self.macros,
            &mut self.outside,
            self.request.flags.contains(Flags::ENVIRONMENT_WINS),
        );
        scope.subject = subject;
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
            .push(Source { name: spelling.into(), file: file.map(str::to_owned) });
        let lines = lines::split(text);
        self.open.push(spelling.to_owned());
        self.macros.put("INPUTFILE", spelling.replace('$', "$$"));
        let mut cursor = Cursor {
            lines: &lines,
            source,
            next: 0,
            flow: Flow::default(),
            unfinished: None,
            skips_script: false,
        };
        while let Some(line) = lines.get(cursor.next) {
            let position = Position { source, line: line.number };
            self.lines_obeyed += 1;
            limit::OMAKE_LINES
                .check(self.lines_obeyed)
                .map_err(|problem| self.error(position, problem))
                .and_then(|()| self.line(line, position, &mut cursor))
                .map_err(|error| with_text(error, line))?;
        }
        if let Some(last) = cursor.unfinished.take() {
            self.statement(&last, &mut cursor)?;
        }
        self.open.pop();
        if let Some(parent) = self.open.last() {
            self.macros.put("INPUTFILE", parent.replace('$', "$$"));
        }
        self.rules.close();
        cursor.flow.unclosed().map_or(Ok(()), |position| {
            Err(self.error(position, Problem::Omake("This block is never closed".to_owned())))
        })
    }

    /// Obeys the cursor's line, and moves the cursor.
    fn line<'text>(
        &mut self,
        line: &Line<'text>,
        position: Position,
        cursor: &mut Cursor<'text>,
    ) -> Result<()> {
        let (index, text) = (cursor.next, line.text.as_str());
        cursor.next += 1;
        let is_indented = text.starts_with(BLANKS);
        let is_script = is_indented && (self.rules.takes_script() || cursor.skips_script);
        let directive = match syntax::directive(text) {
            Some((keyword, _)) if cursor.unfinished.is_some() && !keyword.is_flow() => None,
            Some(_) if cursor.unfinished.is_none() && is_script => None,
            directive => directive,
        };
        if let Some(directive) = directive {
            let flow = &mut cursor.flow;
            match self.in_scope(position, |scope| flow.obey(directive, index, position, scope))? {
                Verdict::Next(next) => cursor.next = next,
                Verdict::Command => self.command(directive, position)?,
            }
            cursor.skips_script &= !cursor.flow.is_live();
            return Ok(());
        }
        if !cursor.flow.is_live() {
            let is_continuation = index > 0 && cursor.lines[index - 1].is_continued;
            if !is_indented && !is_continuation {
                let is = |rule| matches!(syntax::parse(rule, text), Ok(Some(_)));
                cursor.skips_script =
                    !is(Rule::definition) && (cursor.skips_script || is(Rule::dependency));
            }
            return Ok(());
        }
        let mut whole = line.clone();
        if let Some(mut start) = cursor.unfinished.take() {
            start.append(line);
            limit::EXPANSION_SIZE.check(start.text.len()).map_err(|it| self.error(position, it))?;
            whole = start;
        }
        if whole.is_continued {
            cursor.unfinished = Some(whole);
            return Ok(());
        }
        self.statement(&whole, cursor).map_err(|error| with_text(error, &whole))
    }

    /// Takes a whole line that is no directive.
    fn statement(&mut self, line: &Line<'_>, cursor: &mut Cursor<'_>) -> Result<()> {
        let position = Position { source: cursor.source, line: line.number };
        let text = line.text.trim_end_matches(BLANKS);
        let is_indented = text.starts_with(BLANKS);
        let located = |problem| self.error(position, problem);
        if text.trim().is_empty() {
            return Ok(());
        } else if is_indented && self.rules.takes_script() {
            let script_line = with_inline_files(text.trim_start(), cursor).map_err(located)?;
            self.rules.add_script_line(&script_line, position, &self.macros.locals);
            return Ok(());
        } else if let Some(definition) = syntax::parts(Rule::definition, text).map_err(located)? {
            self.rules.close();
            return self.in_scope(position, |scope| scope.define(definition));
        }
        match syntax::parts(Rule::dependency, text).map_err(located)? {
            Some(parts) if !is_indented => return self.dependency_line(parts, position),
            // A dot directive may do without its colon.
            None if self.dot_directive(text.trim(), &[], position)? => return Ok(()),
            _ => {}
        }
        syntax::refuse_hard_space(text).map_err(|problem| self.error(position, problem))?;
        let start: String = text.trim().chars().take(80).collect();
        // Working makefiles have such leftovers, as after a list that lost its backslash.
        if is_indented && self.rules.entries.iter().any(|it| it.origin == Origin::Makefile) {
            let message = format!("'{start}' belongs to no rule, and is ignored");
            self.outside.warn(self.error(position, Problem::OmakeWarning(message)));
            return Ok(());
        }
        let message = format!("'{start}' is no definition, dependency line or directive");
        Err(self.error(position, Problem::Omake(message)))
    }

    fn command(&mut self, (keyword, rest): (Keyword, &str), position: Position) -> Result<()> {
        match keyword {
            Keyword::Set => return self.in_scope(position, |scope| scope.set(rest)),
            Keyword::GetVariable => return self.in_scope(position, |scope| scope.import(rest)),
            _ => {}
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
                let message = shell_line::Message::new(text)?;
                match message.for_screen() {
                    Some(text) => self.outside.print(text),
                    None => {
                        for (command, tolerated) in message.commands() {
                            if self.outside.run(&command, position)?.cast_unsigned() > tolerated {
                                return fault("%echo cannot write its file");
                            }
                        }
                    }
                }
            }
            Keyword::Undefine => {
                syntax::words(text).into_iter().for_each(|name| self.macros.undefine(name));
            }
            Keyword::Execute => self.macros.status = self.outside.run(text, position)?,
            Keyword::SetVariable => {
                let (variable, value) = syntax::variable_and_value(text);
                self.macros.export(variable, value);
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

    pub fn include(&mut self, written: &str, position: Position) -> Result<()> {
        let bracketed = written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        let bare = written.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(bracketed);
        let file = name::unquote(bare.unwrap_or(written)).into_owned();
        let mut directories = vec![String::new()];
        directories
            .extend(self.open.iter().rev().map(|parent| name::split_file(parent).0.to_owned()));
        directories.dedup();
        let lists: &[_] = if bracketed.is_some() { &["INCLUDE", "INIT"] } else { &["INIT"] };
        for list in lists {
            let list = self.in_scope(position, |scope| scope.value(list))?;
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

/// A script line, and after a line feed the lines of its inline files with their ends.
fn with_inline_files(command: &str, cursor: &mut Cursor<'_>) -> Outcome<String> {
    let mut text = command.to_owned();
    let mut open = lines::inline_count(command)?;
    while open > 0 {
        let Some(line) = cursor.lines.get(cursor.next) else {
            return fault("An inline file has no closing '<<'");
        };
        cursor.next += 1;
        let is_end = line.raw.trim_start().starts_with("<<");
        open -= usize::from(is_end);
        text.push('\n');
        if is_end || syntax::directive(&line.text).is_some() {
            text.push_str(&line.text);
        } else {
            text.push_str(&line.raw.replace("\\#", "#"));
        }
    }
    Ok(text)
}

/// Adds the line's text to an error about it.
fn with_text(mut error: Diagnostic, line: &Line<'_>) -> Diagnostic {
    if let Some(location) =
        error.location_mut().filter(|it| it.line == line.number && it.text.is_none())
    {
        location.text = line.text.lines().next().map(str::to_owned);
    }
    error
}
