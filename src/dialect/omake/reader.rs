//! The loop that reads the makefiles in order, and obeys their definitions and directives.
//! Dependency lines are only collected: they go into the tables at the end.

use super::attributes::{Attribute, Attributes};
use super::cursor::{Cursor, Reached};
use super::definition::{self, Definition};
use super::dependency::DependencyLine;
use super::dot_directives::DotDirective;
use super::evaluator::{BUILT_IN, Evaluator};
use super::lines::{self, MakefileLine};
use super::macros::{Switch, literal};
use super::problem::{OmakeError, OmakeWarning, excerpt};
use super::rules::{FileKind, Rules};
use super::script_line::ScriptLine;
use super::syntax::{self, BLANKS, Directive, Keyword, Rule};
use super::{commands, files, limit, tables};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{Flags, Input, JournaledHost, ReadRequest, Reading};
use crate::host::name;
use crate::ir::Position;
use crate::journal::Given;

pub struct Reader<'run> {
    evaluator: Evaluator<'run>,
    rules: Rules,
    /// What the outermost open file is.
    kind: FileKind,
    /// The files being read, innermost last.
    open: Vec<String>,
    lines_obeyed: usize,
}

impl<'run> Reader<'run> {
    pub fn new(request: &ReadRequest, host: JournaledHost<'run>) -> Self {
        let mut evaluator = Evaluator::new(host, request);
        let emulates = evaluator.host().given(Given::Emulation).is_some();
        let mut defaults = Attributes::default();
        defaults.set(
            Attribute::IGNORE,
            request.flags.contains(Flags::IGNORE_ERRORS),
        );
        defaults.set(Attribute::SILENT, request.flags.contains(Flags::SILENT));
        let macros = evaluator.macros();
        macros.turn_off(Switch::CaseSensitive);
        macros.turn_on(Switch::EnvironmentMacros);
        macros.put_truth(Switch::EmulateNmake.name(), emulates);
        macros.put(".ALWAYS", "0".to_owned());
        let mut rules = Rules::default();
        rules.give_to_all(defaults, macros);
        Self {
            evaluator,
            rules,
            kind: FileKind::BuiltIn,
            open: Vec::new(),
            lines_obeyed: 0,
        }
    }

    pub fn read(mut self, request: &ReadRequest) -> Result<Reading> {
        if !request.flags.contains(Flags::NO_PREDEFINED) {
            self.read_text(BUILT_IN, None, include_str!("builtins.mak"))?;
        }
        let first = match request.inputs.first() {
            Some(Input::File(spelling)) => {
                files::with_implied_extension(spelling, self.evaluator.host())
            }
            Some(Input::Text(_)) => "-".to_owned(),
            None => "makefile".to_owned(),
        };
        self.evaluator
            .macros()
            .put("MAKEFILE", literal(&name::quote_if_needed(&first)));
        self.kind = FileKind::Initialization;
        if let Some(file) = files::initialization_file(self.evaluator.host())? {
            self.evaluator.macros().put("BUILTINS", file.name.clone());
            self.read_text(&file.name, Some(&file.name), &file.text)?;
        }
        self.kind = FileKind::Makefile;
        for input in &request.inputs {
            self.read_input(input)?;
        }
        let makefile = tables::fill(&self.rules, &mut self.evaluator)?;
        Ok(self.evaluator.finish(makefile, request))
    }

    fn read_input(&mut self, input: &Input) -> Result<()> {
        let host = self.evaluator.host();
        match input {
            Input::File(spelling) => {
                let spelling = files::with_implied_extension(spelling, host);
                let file = name::unquote(&spelling);
                let text = host
                    .read(&file)?
                    .ok_or_else(|| Problem::FileNotFound(spelling.clone()))?;
                self.read_text(&spelling, Some(&file), &text)
            }
            Input::Text(text) => {
                let text = host.input(text);
                self.read_text("<stdin>", None, &text)
            }
        }
    }

    fn include(&mut self, written: &str, position: Position) -> Result<()> {
        let file = files::included_file(written, &self.open, position, &mut self.evaluator)?;
        self.read_text(&file.name, Some(&file.name), &file.text)
    }

    fn read_text(&mut self, spelling: &str, file: Option<&str>, text: &str) -> Result<()> {
        let source = self.evaluator.add_source(spelling, file)?;
        self.open.push(spelling.to_owned());
        self.evaluator.macros().put("INPUTFILE", literal(spelling));
        let lines = lines::split(text);
        let mut cursor = Cursor::new(&lines, source);
        while let Some(line) = cursor.peek() {
            self.step(line, &mut cursor)
                .map_err(|error| with_text(error, line))?;
        }
        if let Some(last) = cursor.take_unfinished() {
            self.statement(&last, &mut cursor)?;
            self.evaluator
                .note_touch(Some((cursor.position(&last), last.text())));
        }
        self.open.pop();
        if let Some(parent) = self.open.last() {
            self.evaluator.macros().put("INPUTFILE", literal(parent));
        }
        self.evaluator.note_touch(None);
        self.rules.close();
        match cursor.unclosed() {
            Some(position) => Err(self.evaluator.error(position, OmakeError::UnclosedBlock)),
            None => Ok(()),
        }
    }

    /// Obeys the cursor's next line, which is `line`.
    fn step(&mut self, line: &MakefileLine, cursor: &mut Cursor) -> Result<()> {
        let position = cursor.position(line);
        self.evaluator.note_touch(None);
        self.lines_obeyed += 1;
        let counted = limit::LINES.check(self.lines_obeyed);
        counted.map_err(|problem| self.evaluator.error(position, problem))?;
        match cursor.advance(&self.rules, &mut self.evaluator)? {
            Reached::Nothing => {}
            Reached::Command(directive) => {
                self.command(directive, position)?;
                self.evaluator.note_touch(Some((position, line.text())));
            }
            Reached::Statement(line) => {
                self.statement(&line, cursor)
                    .map_err(|error| with_text(error, &line))?;
                self.evaluator
                    .note_touch(Some((cursor.position(&line), line.text())));
            }
        }
        Ok(())
    }

    fn command(&mut self, directive: Directive, position: Position) -> Result<()> {
        let Directive { keyword, argument } = directive;
        let evaluator = &mut self.evaluator;
        if keyword == Keyword::Set {
            return evaluator.in_scope(position, |scope| definition::set(argument, scope));
        }
        if keyword == Keyword::GetVariable {
            return evaluator.in_scope(position, |scope| definition::import(argument, scope));
        }
        let text = evaluator.in_scope(position, |scope| scope.expand(argument))?;
        if keyword == Keyword::Include {
            return self.include(text.trim(), position);
        }
        commands::obey(keyword, &text, position, &mut self.rules, evaluator)
            .map_err(|problem| evaluator.error(position, problem))
    }

    /// Takes a whole line that is no directive.
    fn statement(&mut self, line: &MakefileLine, cursor: &mut Cursor) -> Result<()> {
        let position = cursor.position(line);
        let text = line.text().trim_end_matches(BLANKS);
        if text.trim().is_empty() {
            return Ok(());
        }
        let located = |problem| self.evaluator.error(position, problem);
        if line.is_indented() && self.rules.takes_script() {
            let command = cursor
                .with_inline_files(text.trim_start())
                .map_err(located)?;
            self.add_script_line(&command, position);
            return Ok(());
        }
        if let Some(definition) = Definition::parse(text).map_err(located)? {
            self.rules.close();
            return self
                .evaluator
                .in_scope(position, |scope| definition.obey(scope));
        }
        match syntax::parts(Rule::dependency, text).map_err(located)? {
            Some(parts) if !line.is_indented() => self.dependency_line(parts, position),
            // A dot directive may do without its colon.
            None if self.dot_directive(text.trim(), &[], position)? => Ok(()),
            _ => self.stray_line(text, position),
        }
    }

    fn stray_line(&mut self, text: &str, position: Position) -> Result<()> {
        syntax::refuse_hard_space(text).map_err(|error| self.evaluator.error(position, error))?;
        let start = excerpt(text.trim());
        // Working makefiles have such leftovers, as after a list that lost its backslash.
        if text.starts_with(BLANKS) && self.rules.has_any_from(FileKind::Makefile) {
            self.evaluator
                .warn(position, OmakeWarning::StrayLine(start));
            return Ok(());
        }
        Err(self
            .evaluator
            .error(position, OmakeError::UnknownLine(start)))
    }

    fn dependency_line(&mut self, parts: [&str; 4], position: Position) -> Result<()> {
        let [left, separator, right, script] = parts;
        self.rules.close();
        let line = DependencyLine::expand([left, separator, right], position, &mut self.evaluator)?;
        if line.only_gives_attributes() {
            self.rules.give(
                line.attributes(),
                line.dependents(0),
                self.evaluator.macros(),
            );
            return Ok(());
        }
        if let [only] = line.targets() {
            if self.dot_directive(only, line.dependents(0), position)? {
                return Ok(());
            }
            // Beside being a target, it undoes `.NODEFAULT :`.
            if only.eq_ignore_ascii_case(".DEFAULT") {
                self.rules.defaults_mut().turn_on(Attribute::DEFAULT);
            }
        }
        self.rules.open(line, self.kind, self.evaluator.macros());
        if !script.trim().is_empty() {
            self.add_script_line(script.trim(), position);
        }
        Ok(())
    }

    fn add_script_line(&mut self, text: &str, position: Position) {
        let line = ScriptLine::new(text, self.evaluator.macros().locals(), position);
        self.rules.add_script_line(line);
    }

    /// Obeys the directive `word`, and says whether it is one.
    fn dot_directive(
        &mut self,
        word: &str,
        arguments: &[String],
        position: Position,
    ) -> Result<bool> {
        let directive = DotDirective::parse(word, arguments);
        let Some(directive) = directive.map_err(|error| self.evaluator.error(position, error))?
        else {
            return Ok(false);
        };
        match directive {
            DotDirective::TurnOn(switch) => self.evaluator.macros().turn_on(switch),
            DotDirective::TurnOff(switch) => self.evaluator.macros().turn_off(switch),
            DotDirective::Define { name, value } => self.evaluator.macros().put(name, value),
            DotDirective::RejectRules => self.rules.reject_inference_rules(),
            DotDirective::AlwaysInfer => self.rules.defaults_mut().turn_on(Attribute::INFER),
            DotDirective::Include => {
                for file in arguments {
                    self.include(file, position)?;
                }
            }
            DotDirective::WithoutEffect => {}
        }
        Ok(true)
    }
}

/// Adds the line's text to an error about it.
fn with_text(mut error: Diagnostic, line: &MakefileLine) -> Diagnostic {
    if let Some(location) = error.location_mut()
        && location.line == line.number()
        && location.text.is_none()
    {
        location.text = line.text().lines().next().map(str::to_owned);
    }
    error
}
