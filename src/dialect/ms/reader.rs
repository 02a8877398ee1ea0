//! The loop that reads the makefiles in order, tells their kinds of line apart, and hands each to
//! the part that knows it.

use std::sync::Arc;

use super::block::Declarer;
use super::evaluator::Evaluator;
use super::line::SourceLine;
use super::macros::Precedence;
use super::preprocessor::Preprocessor;
use super::recipe::{Closed, OpenBlock};
use super::recipe_holders::RecipeHolders;
use super::rule::Rules;
use super::statement::{Part, Statement};
use super::syntax::{BLANKS, Rule, first_word};
use super::written::WrittenCommand;
use super::{hint, spellings};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{Flags, Input, JournaledHost, ReadRequest, Reading};
use crate::host::name;
use crate::ir::{Id, Makefile, Source};

const PREDEFINED: &str = include_str!("predefined.mak");
const TOOLS_INI: &str = "TOOLS.INI";

pub struct Reader<'run> {
    evaluator: Evaluator<'run>,
    preprocessor: Preprocessor,
    makefile: Makefile,
    rules: Rules,
    holders: RecipeHolders,
    /// What an indented line would belong to.
    block: Option<OpenBlock>,
    /// The end of the statement before this one, which is often the cause of this one's error.
    previous: Option<SourceLine>,
}

impl<'run> Reader<'run> {
    pub fn new(request: &ReadRequest, host: JournaledHost<'run>) -> Self {
        Self {
            evaluator: Evaluator::new(request, host),
            preprocessor: Preprocessor::default(),
            makefile: Makefile::default(),
            rules: Rules::default(),
            holders: RecipeHolders::default(),
            block: None,
            previous: None,
        }
    }

    pub fn read(mut self, request: &ReadRequest) -> Result<Reading> {
        if !request.flags.contains(Flags::NO_PREDEFINED) {
            let text = Arc::new(PREDEFINED.to_owned());
            self.preprocessor
                .files_mut()
                .open(Source::PREDEFINED, None, text)?;
            self.read_open_file()?;
            self.evaluator.set_precedence(Precedence::ToolsIni);
            self.read_tools_ini()?;
        }
        let flags = self.evaluator.flags();
        self.evaluator.set_precedence(Precedence::Makefile);
        for input in &request.inputs {
            self.open(input)?;
            self.read_open_file()?;
        }
        let Self {
            mut evaluator,
            preprocessor,
            mut makefile,
            rules,
            ..
        } = self;
        makefile.sources = preprocessor.into_files().into_sources();
        rules.bind(&mut makefile, &mut evaluator)?;
        spellings::part_targets(&mut makefile);
        evaluator.finish(makefile, flags, request)
    }

    fn open(&mut self, input: &Input) -> Result<()> {
        let host = self.evaluator.host();
        let files = self.preprocessor.files_mut();
        match input {
            Input::File(spelling) => {
                let file = name::unquote(spelling);
                let text = host
                    .read(&file)?
                    .ok_or_else(|| Problem::FileNotFound(spelling.clone()))?;
                files.open(spelling, Some(&file), text)?;
            }
            Input::Text(text) => {
                files.open("<stdin>", None, host.input(text))?;
            }
        }
        Ok(())
    }

    fn read_tools_ini(&mut self) -> Result<()> {
        let Some((file, text)) = find_tools_ini(self.evaluator.host())? else {
            return Ok(());
        };
        self.preprocessor
            .files_mut()
            .open(&file, Some(&file), text)?
            .enter_section();
        self.read_open_file()
    }

    fn read_open_file(&mut self) -> Result<()> {
        self.read_lines().map_err(|error| self.explained(error))?;
        self.previous = None;
        self.close_block();
        Ok(())
    }

    /// Adds what the lines around it say of a line that has the shape of no statement.
    fn explained(&self, error: Diagnostic) -> Diagnostic {
        let context = hint::LineContext {
            file: self
                .preprocessor
                .files()
                .innermost()
                .map_or("", |file| file.text()),
            previous: self.previous.as_ref(),
            takes_commands: self.takes_commands(),
        };
        hint::explain_shape(error, &context)
    }

    fn read_lines(&mut self) -> Result<()> {
        while let Some(line) = self.preprocessor.next_line(&mut self.evaluator)? {
            match line.text().as_bytes().first() {
                None => {
                    if let Some(block) = &mut self.block {
                        block.add_empty_line();
                    }
                    if let Some(mut outline) = self.evaluator.outline() {
                        outline.empty_line();
                    }
                }
                Some(b'#') => {
                    if let Some(mut outline) = self.evaluator.outline() {
                        outline.comment_line(line.text());
                    }
                }
                Some(b' ' | b'\t') => self.indented_line(line)?,
                Some(_) => self.statement(line, 0, Part::Head)?,
            }
        }
        Ok(())
    }

    fn indented_line(&mut self, line: SourceLine) -> Result<()> {
        let content = line.text().trim_start_matches(BLANKS);
        if content.is_empty() {
            if let Some(block) = &mut self.block {
                block.add_blank_command();
            }
            return Ok(());
        }
        if content.starts_with('#') && !self.block.as_ref().is_some_and(OpenBlock::expects_command)
        {
            return Ok(());
        }
        // Makefiles indent definitions inside !IF, where they cannot be commands.
        let is_definition = !self.takes_commands() && looks_like_definition(content);
        let part = if is_definition {
            Part::Head
        } else {
            Part::Command
        };
        let indentation = line.text().len() - content.len();
        self.statement(line, indentation, part)
    }

    /// Reads and obeys the statement that starts `skipped` bytes into `line`.
    fn statement(&mut self, line: SourceLine, skipped: usize, part: Part) -> Result<()> {
        let statement = self
            .preprocessor
            .statement(line, skipped, part, &mut self.evaluator)?;
        match statement.separator() {
            _ if part == Part::Command => self.command(&statement, 0)?,
            Some(at) if statement.text()[at..].starts_with('=') => {
                self.definition(&statement, at)?;
            }
            Some(colon) => self.dependency_line(&statement, colon)?,
            None => self.without_separator(&statement)?,
        }
        self.previous = Some(statement.last_line().clone());
        Ok(())
    }

    /// `include file`, or a mistake.
    fn without_separator(&mut self, statement: &Statement) -> Result<()> {
        let text = statement.text();
        let (word, rest) = text.split_once(BLANKS).unwrap_or((text, ""));
        if word.eq_ignore_ascii_case("include") && word.len() < text.len() {
            let name = word.len()..text.len();
            return self
                .preprocessor
                .include(statement, name, &mut self.evaluator);
        }
        let problem = match (word.trim(), rest.trim()) {
            ("", "") => return Ok(()),
            _ if text.matches('"').count() % 2 == 1 => Problem::UnclosedQuote,
            (_, "") => Problem::SeparatorExpected,
            _ => Problem::SeparatorMissing,
        };
        Err(statement.error(statement.whole(), problem))
    }

    fn definition(&mut self, statement: &Statement, equals: usize) -> Result<()> {
        let name = self.evaluator.consult_part(statement, 0..equals)?;
        let name = name.trim_matches(BLANKS);
        if matches!(name, "@" | "*" | "**" | "?" | "<") {
            let warning = Problem::SpecialMacroReset(name.to_owned());
            self.evaluator
                .host()
                .warn(statement.error(0..equals, warning));
            return Ok(());
        }
        check_macro_name(name).map_err(|problem| statement.error(0..equals.max(1), problem))?;
        self.close_block();
        let value = statement.trimmed(equals + 1..statement.text().len());
        let template = statement.parse(value.clone(), Rule::text, self.evaluator.host())?;
        let defined = self
            .evaluator
            .define(name, &statement.text()[value], template, statement);
        defined.map_err(|problem| statement.first_line().error(problem))
    }

    fn dependency_line(&mut self, statement: &Statement, colon: usize) -> Result<()> {
        self.close_block();
        let mut declarer = Declarer::new(&mut self.makefile, &mut self.evaluator);
        let owner = declarer.dependency_line(statement, colon)?;
        let line = statement.first_line().clone();
        self.block = Some(OpenBlock::new(owner, line, self.evaluator.switches()));
        if let Some(semicolon) = statement.semicolon() {
            self.command(statement, semicolon + 1)?;
        }
        Ok(())
    }

    fn takes_commands(&self) -> bool {
        self.block.as_ref().is_some_and(OpenBlock::takes_commands)
    }

    /// Reads the command that starts at `start` in the statement, and its inline files.
    fn command(&mut self, statement: &Statement, start: usize) -> Result<()> {
        let Self {
            evaluator,
            preprocessor,
            makefile,
            ..
        } = self;
        let range = start..statement.text().len();
        let located = |problem| statement.error(range.clone(), problem);
        let Some(block) = &mut self.block else {
            return Err(located(Problem::Unexpected(first_word(statement.text()))));
        };
        block.check_takes_commands().map_err(located)?;
        let command = WrittenCommand::read(statement, range.clone(), preprocessor, evaluator)?;
        block.add_command(
            command,
            located,
            statement.first_line(),
            makefile,
            evaluator,
        )
    }

    /// Ends the open block, and gives its commands to its rule or its targets.
    fn close_block(&mut self) {
        let Some(block) = self.block.take() else {
            return;
        };
        match block.close(&mut self.makefile) {
            Closed::Nothing => {}
            Closed::Rule(rule) => self.rules.add(rule),
            Closed::Recipe {
                recipe,
                blocks,
                line,
            } => {
                for block in blocks.map(Id::new) {
                    let Err(holder) = self.holders.attach(recipe, block, &mut self.makefile) else {
                        continue;
                    };
                    let target = self
                        .makefile
                        .names
                        .spelling(self.makefile.blocks[block].target);
                    let used = self.preprocessor.files().origin(holder);
                    let warning = line.error(Problem::TooManyRules(target.into()));
                    let hint = format!("the commands at {used} are used");
                    self.evaluator.host().warn(warning.hint(hint));
                }
            }
        }
    }
}

/// The name and text of TOOLS.INI, which is here or along `INIT`.
fn find_tools_ini(host: &mut JournaledHost) -> Result<Option<(String, Arc<String>)>> {
    if let Some(text) = host.read(TOOLS_INI)? {
        return Ok(Some((TOOLS_INI.to_owned(), text)));
    }
    let directories = host.variable("INIT").unwrap_or_default();
    for directory in directories
        .split(';')
        .filter(|directory| !directory.is_empty())
    {
        let file = name::join(&name::unquote(directory), TOOLS_INI);
        if let Some(text) = host.read(&file)? {
            return Ok(Some((file, text)));
        }
    }
    Ok(None)
}

fn is_name_character(character: char) -> bool {
    character == '_' || character.is_ascii_digit() || character.is_alphabetic()
}

fn looks_like_definition(text: &str) -> bool {
    let name = text
        .split_once('=')
        .map(|(name, _)| name.trim_end_matches(BLANKS));
    name.is_some_and(|name| name.chars().all(is_name_character))
}

fn check_macro_name(name: &str) -> Result<(), Problem> {
    if name.is_empty() {
        return Err(Problem::Unexpected("=".into()));
    }
    if name.contains(BLANKS) {
        return Err(Problem::TooManyMacroNames);
    }
    match name
        .chars()
        .find(|&character| !is_name_character(character))
    {
        Some(illegal) => Err(Problem::IllegalMacroCharacter(illegal)),
        None => Ok(()),
    }
}
