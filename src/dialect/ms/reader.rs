//! The state of one reading, and the loop that tells the kinds of line apart.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::JournaledHost;
use super::directive::Conditional;
use super::expansion::Context;
use super::line::{Line, OpenFile};
use super::macros::{Macros, Origin};
use super::recipe::OpenBlock;
use super::rule::Rules;
use super::statement::{Part, Statement};
use super::syntax::{BLANKS, Rule};
use super::{Input, PREDEFINED_SOURCE, ReadRequest, Reading, hint, limit, spellings};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::Flags;
use crate::host::name;
use crate::ir::journal::Provider;
use crate::ir::{Block, Id, Macro, Makefile, Switches};

const PREDEFINED: &str = include_str!("predefined.mak");

/// How much of a stray word an error repeats.
const QUOTED_CHARACTERS: usize = 80;

pub struct Reader<'run> {
    pub outside: JournaledHost<'run>,
    pub makefile: Makefile,
    pub macros: Macros,
    pub rules: Rules,
    /// The options in force at this line.
    pub flags: Flags,
    pub switches: Switches,
    /// The strength of the definitions in the open files.
    pub origin: Origin,
    /// The makefile and the files that it is including, innermost last.
    pub files: Vec<OpenFile>,
    pub conditionals: Vec<Conditional>,
    /// What an indented line would belong to.
    pub block: Option<OpenBlock>,
    /// For each node, the `:` block that has its commands.
    pub commanded: Vec<Option<Id<Block>>>,
    /// The same for each further spelling of a node that NMAKE takes for another target.
    pub commanded_spellings: FxHashMap<String, Option<Id<Block>>>,
    pub bytes_read: usize,
    bytes_stored: usize,
    /// The end of the statement before this one, which is often the cause of this one's error.
    previous: Option<Line>,
}

/// The first word of `text`, short enough for a message.
pub fn first_word(text: &str) -> String {
    text.split_ascii_whitespace().next().unwrap_or(text).chars().take(QUOTED_CHARACTERS).collect()
}

fn is_name_character(character: char) -> bool {
    character == '_' || character.is_ascii_digit() || character.is_alphabetic()
}

impl<'run> Reader<'run> {
    pub fn new(request: &ReadRequest, outside: JournaledHost<'run>) -> Self {
        let mut reader = Self {
            outside,
            makefile: Makefile::default(),
            macros: Macros::default(),
            rules: Rules::default(),
            flags: request.flags,
            switches: Switches::default(),
            origin: Origin::Predefined,
            files: Vec::new(),
            conditionals: Vec::new(),
            block: None,
            commanded: Vec::new(),
            commanded_spellings: FxHashMap::default(),
            bytes_read: 0,
            bytes_stored: 0,
            previous: None,
        };
        reader.obey_flags();
        reader
    }

    pub fn read(mut self, request: &ReadRequest) -> Result<Reading> {
        if !self.flags.contains(Flags::NO_PREDEFINED) {
            self.open(PREDEFINED_SOURCE, None, Arc::new(PREDEFINED.to_owned()))?;
            self.read_open_file()?;
            self.origin = Origin::ToolsIni;
            self.read_tools_ini()?;
        }
        let flags = self.flags;
        self.origin = Origin::Makefile;
        for input in &request.inputs {
            match input {
                Input::File(spelling) => {
                    let file = name::unquote(spelling);
                    let text = self.outside.read(&file)?;
                    let text = text.ok_or_else(|| Problem::FileNotFound(spelling.clone()))?;
                    self.open(spelling, Some(&file), text)?;
                }
                Input::Text(text) => {
                    let text = self.outside.input(text);
                    self.open("<stdin>", None, text)?;
                }
            }
            self.read_open_file()?;
        }
        self.bind_rules()?;
        spellings::part_targets(&mut self.makefile);
        self.macros.export(&mut self.outside)?;
        if flags.contains(Flags::EXPORT_MACROS) {
            self.macros.export_all(&mut self.outside);
        }
        let mut makefile = self.makefile;
        for (name, value) in self.macros.list(request.macro_values()) {
            let (name, value) = (makefile.texts.push(&name), makefile.texts.push(&value));
            makefile.macros.push(Macro { name, value });
        }
        let journal;
        (journal, makefile.exports) = self.outside.finish();
        Ok(Reading { makefile, journal, flags })
    }

    fn read_tools_ini(&mut self) -> Result<()> {
        let mut file = "TOOLS.INI".to_owned();
        let mut text = self.outside.read(&file)?;
        if text.is_none() {
            let directories = self.outside.value(Provider::Environment, "INIT").unwrap_or_default();
            for directory in directories.split(';').filter(|directory| !directory.is_empty()) {
                file = name::join(&name::unquote(directory), "TOOLS.INI");
                text = self.outside.read(&file)?;
                if text.is_some() {
                    break;
                }
            }
        }
        let Some(text) = text else { return Ok(()) };
        self.open(&file, Some(&file), text)?.enter_section();
        self.read_open_file()
    }

    fn read_open_file(&mut self) -> Result<()> {
        while let Some(line) = self.next_line(0, false)? {
            match line.text().as_bytes().first() {
                None => self.empty_line(),
                Some(b'#') => {}
                Some(b' ' | b'\t') => self.indented_line(line)?,
                Some(_) => {
                    let statement = self.statement(line, 0, Part::Head)?;
                    self.unindented(&statement)?;
                    self.previous = Some(statement.last().clone());
                }
            }
        }
        self.previous = None;
        self.close_block();
        Ok(())
    }

    fn unindented(&mut self, statement: &Statement) -> Result<()> {
        let text = &statement.text;
        if let Some(separator) = statement.separator {
            return if text[separator..].starts_with('=') {
                self.definition(statement, separator)
            } else {
                self.dependency_line(statement, separator)
            };
        }
        let (word, rest) = text.split_once(BLANKS).unwrap_or((text, ""));
        if word.eq_ignore_ascii_case("include") && word.len() < text.len() {
            return self.include(statement, word.len()..text.len());
        }
        let problem = match (word.trim(), rest.trim()) {
            ("", "") => return Ok(()),
            _ if text.matches('"').count() % 2 == 1 => Problem::UnclosedQuote,
            (_, "") => Problem::SeparatorExpected,
            _ => Problem::SeparatorMissing,
        };
        Err(self.error_in(statement, 0..text.len(), problem))
    }

    fn indented_line(&mut self, line: Line) -> Result<()> {
        let content = line.text().trim_start_matches(BLANKS);
        if content.is_empty() {
            self.blank_command();
            return Ok(());
        }
        if content.starts_with('#') && !self.expects_command() {
            return Ok(());
        }
        let indentation = line.text().len() - content.len();
        let name = content.split_once('=').map(|(name, _)| name.trim_end_matches(BLANKS));
        let defines = name.is_some_and(|name| name.chars().all(is_name_character));
        let statement = if defines && !self.takes_commands() {
            // Makefiles indent definitions inside !IF, where they cannot be commands.
            let statement = self.statement(line, indentation, Part::Head)?;
            self.unindented(&statement)?;
            statement
        } else {
            let statement = self.statement(line, indentation, Part::Command)?;
            self.command(&statement, 0)?;
            statement
        };
        self.previous = Some(statement.last().clone());
        Ok(())
    }

    fn definition(&mut self, statement: &Statement, equals: usize) -> Result<()> {
        let name = self.expand(statement, 0..equals, Context::Plain)?.text;
        let name = name.trim_matches(BLANKS);
        if matches!(name, "@" | "*" | "**" | "?" | "<") {
            let warning = Problem::SpecialMacroReset(name.to_owned());
            self.outside.warn(self.error_in(statement, 0..equals, warning));
            return Ok(());
        }
        let problem = match name.chars().find(|&character| !is_name_character(character)) {
            _ if name.is_empty() => Some(Problem::Unexpected("=".into())),
            _ if name.contains(BLANKS) => Some(Problem::TooManyMacroNames),
            illegal => illegal.map(Problem::IllegalMacroCharacter),
        };
        if let Some(problem) = problem {
            return Err(self.error_in(statement, 0..equals.max(1), problem));
        }
        self.close_block();
        let value = statement.trimmed(equals + 1..statement.text.len());
        let template = self.parse(statement, value.clone(), Rule::text)?;
        (self.store(name.len()))
            .and_then(|()| {
                let written = &statement.text[value];
                self.macros.define(name, written, template, self.origin, &mut self.outside)
            })
            .map_err(|problem| self.error(problem, &statement.first, None))
    }

    /// Turns an option on or off from here on.
    pub fn set_flag(&mut self, flag: Flags, on: bool) -> std::result::Result<(), Problem> {
        self.flags.set(flag, on);
        self.obey_flags();
        self.macros.set_flags(self.flags.letters(), &mut self.outside)
    }

    fn obey_flags(&mut self) {
        let on = |flag| self.flags.contains(flag);
        self.macros.environment_wins = on(Flags::ENVIRONMENT_WINS);
        self.switches = Switches {
            display: on(Flags::DISPLAY_TIMES),
            ignore_errors: on(Flags::IGNORE_ERRORS),
            dry_run: on(Flags::DRY_RUN),
            silent: on(Flags::SILENT),
        };
    }

    /// Counts bytes that the tables are about to take.
    pub fn store(&mut self, bytes: usize) -> std::result::Result<(), Problem> {
        self.bytes_stored = self.bytes_stored.saturating_add(bytes);
        limit::TABLE_SIZE.check(self.bytes_stored)
    }

    /// A problem on `line`, with whatever hint the line suggests.
    pub fn error(&self, problem: Problem, line: &Line, span: Option<Range<usize>>) -> Diagnostic {
        let text = line.text();
        let previous = self.previous.as_ref().map(|line| (line.position.line, line.text()));
        let cause = previous.and_then(|previous| hint::broken_continuation(&problem, previous));
        let advice = hint::for_line(&problem, text, self.takes_commands());
        let mut location = self.makefile.location(line.position);
        location.text = Some(text.to_owned());
        location.span = span
            .map(|span| span.start..span.end.min(text.len()))
            .filter(|span| text.get(span.clone()).is_some_and(|text| !text.is_empty()));
        let error = Diagnostic::from(problem).at(location);
        let whole = self.files.last().map_or(text, |file| file.whole());
        let cause = cause.or_else(|| {
            hint::is_misshapen(error.problem())
                .then(|| crate::dialect::foreign_hint(whole, text))?
        });
        match cause {
            Some(cause) => error.caused_by(cause),
            None => advice.into_iter().fold(error, Diagnostic::hint),
        }
    }
}
