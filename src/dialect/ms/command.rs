//! Binds the macros of a command, then finds its modifiers and percent signs, and stores it as
//! fragments. A block's commands come here as they are read, and a rule's at the end.

use std::ops::Range;

use super::bound::{Bound, Mark};
use super::evaluator::Evaluator;
use super::expansion::Context;
use super::syntax::{self, Rule, first_word};
use super::template::Template;
use super::written::{WrittenCommand, WrittenFile};
use crate::diagnostic::{Problem, limit};
use crate::host::name;
use crate::ir::{
    Argument, Command, FileMacro, Fragment, InlineFile, List, Makefile, NameParts, Position,
};
use crate::shell::started_programs;

/// What a command belongs to, which decides the filename macros that it may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecipeKind<'head> {
    Block,
    Rule,
    BatchRule(&'head str),
}

/// What percent signs are in a text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Percents {
    /// `%s`, `%|F` and `%%` have their meanings, as in a command's own text.
    Special,
    /// As in inline text and in the arguments of a function.
    Literal,
}

/// The inline files of one command.
struct InlineFiles<'command> {
    written: &'command [WrittenFile],
    contents: Vec<Bound>,
}

/// Stores the commands of one recipe in the tables.
pub struct CommandBinder<'a, 'run> {
    kind: RecipeKind<'a>,
    makefile: &'a mut Makefile,
    evaluator: &'a mut Evaluator<'run>,
    lacked_source: bool,
}

impl<'a, 'run> CommandBinder<'a, 'run> {
    pub fn new(
        kind: RecipeKind<'a>,
        makefile: &'a mut Makefile,
        evaluator: &'a mut Evaluator<'run>,
    ) -> Self {
        Self {
            kind,
            makefile,
            evaluator,
            lacked_source: false,
        }
    }

    /// Whether a command used `$<` outside a rule, where it stands for nothing.
    pub fn lacked_source(&self) -> bool {
        self.lacked_source
    }

    /// Adds a command for each line that `written` expands to.
    pub fn bind(
        &mut self,
        written: &WrittenCommand,
        commands: &mut Vec<Command>,
    ) -> Result<(), Problem> {
        let bound = self.expand(&written.text)?;
        let is_sign = |byte: &u8| matches!(byte, b'@' | b'-' | b'!' | b'%' | b'\n');
        limit::COMMAND_SIGNS.check(bound.text.bytes().filter(is_sign).count())?;
        let mut files = InlineFiles {
            written: &written.inline_files,
            contents: Vec::new(),
        };
        for file in files.written {
            files.contents.push(self.expand(&file.content)?);
        }
        self.check_file_macros(&bound, &files)?;

        let mut start = 0;
        let mut later_marks = &bound.marks[..];
        for line in bound.text.split('\n') {
            let end = start + line.len();
            let count = later_marks.partition_point(|(offset, _)| *offset <= end);
            let marks = &later_marks[..count];
            later_marks = &later_marks[count..];
            let is_make = |(_, mark): &(usize, Mark)| matches!(mark, Mark::Make);
            let plain_end = marks
                .iter()
                .find(|mark| !is_make(mark))
                .map_or(end, |mark| mark.0);
            let mut command = unmodified(written.position);
            start += read_modifiers(&bound.text[start..plain_end], &mut command)?;
            command.recursive =
                marks.iter().any(is_make) && starts_make(&bound.text, start..end, marks);
            command.fragments =
                self.fragments(&bound.text, start..end, marks, &files, Percents::Special)?;
            if !command.fragments.is_empty() {
                self.evaluator.reserve(size_of::<Command>())?;
                commands.push(command);
            }
            start = end + 1;
        }
        Ok(())
    }

    fn expand(&mut self, template: &Template) -> Result<Bound, Problem> {
        let bound = self.evaluator.expand(template, Context::Command)?;
        self.evaluator.reserve(bound.text.len())?;
        Ok(bound)
    }

    /// A batch rule has only `$<`, and a block has all the others.
    fn check_file_macros(&mut self, command: &Bound, files: &InlineFiles) -> Result<(), Problem> {
        let mut texts = files.contents.iter().chain([command]);
        let mut find = |wanted| texts.find_map(|text| text.find_file(wanted));
        match self.kind {
            RecipeKind::Block => {
                self.lacked_source |= find(|file| file == FileMacro::Source).is_some();
            }
            RecipeKind::Rule => {}
            RecipeKind::BatchRule(head) => {
                if let Some(file) = find(|file| file != FileMacro::Source) {
                    let symbol = format!("${}", file.symbol());
                    return Err(Problem::IllegalInBatchRule(symbol, head.into()));
                }
            }
        }
        Ok(())
    }

    /// A command that is an error if it is ever used.
    pub fn faulty_command(&mut self, position: Position, problem: Problem) -> Command {
        let fault = Fragment::Fault(self.makefile.faults.push(problem));
        Command {
            fragments: self.makefile.fragments.extend([fault]),
            ..unmodified(position)
        }
    }

    /// Stores `range` of `text`, in which `marks` stand.
    fn fragments(
        &mut self,
        text: &str,
        range: Range<usize>,
        marks: &[(usize, Mark)],
        files: &InlineFiles,
        percents: Percents,
    ) -> Result<List<Fragment>, Problem> {
        let mut fragments = Vec::new();
        let mut done = range.start;
        for (offset, mark) in marks {
            let hole = match mark {
                Mark::Escaped | Mark::Make => continue,
                Mark::File(FileMacro::Source, _) if self.kind == RecipeKind::Block => continue,
                Mark::File(file, part) => Fragment::File(*file, *part),
                Mark::Call(function, arguments) => {
                    self.evaluator
                        .reserve(arguments.iter().map(|argument| argument.text.len()).sum())?;
                    let arguments = (arguments.iter())
                        .map(|argument| self.inner_fragments(argument, files).map(Argument))
                        .collect::<Result<Vec<_>, _>>()?;
                    Fragment::Call(*function, self.makefile.arguments.extend(arguments))
                }
                Mark::Inline(index, name) => {
                    self.evaluator.reserve(name.text.len())?;
                    let WrittenFile { keep, unicode, .. } = files.written[*index];
                    let name = self.inner_fragments(name, files)?;
                    let content = self.inner_fragments(&files.contents[*index], files)?;
                    let file = InlineFile {
                        name,
                        content,
                        keep,
                        unicode,
                    };
                    Fragment::Inline(self.makefile.inline_files.push(file))
                }
            };
            self.push_text(&text[done..*offset], percents, &mut fragments);
            fragments.push(hole);
            done = *offset;
        }
        self.push_text(&text[done..range.end], percents, &mut fragments);
        self.evaluator
            .reserve(fragments.len() * size_of::<Fragment>())?;
        Ok(self.makefile.fragments.extend(fragments))
    }

    fn inner_fragments(
        &mut self,
        bound: &Bound,
        files: &InlineFiles,
    ) -> Result<List<Fragment>, Problem> {
        self.fragments(
            &bound.text,
            0..bound.text.len(),
            &bound.marks,
            files,
            Percents::Literal,
        )
    }

    fn push_text(&mut self, text: &str, percents: Percents, fragments: &mut Vec<Fragment>) {
        if percents == Percents::Literal || !text.contains('%') {
            self.push_literal(text, fragments);
            return;
        }
        let mut plain = String::new();
        for token in syntax::tokens(Rule::percents, text) {
            let fragment = match token.as_rule() {
                Rule::first_dependent => Fragment::FirstDependent(name_parts(token.as_str())),
                Rule::bad_parts => {
                    let word = first_word(&text[token.as_span().start()..]);
                    Fragment::Fault(self.makefile.faults.push(Problem::IllegalParts(word)))
                }
                Rule::doubled_percent => {
                    plain.push('%');
                    continue;
                }
                _ => {
                    plain.push_str(token.as_str());
                    continue;
                }
            };
            self.push_literal(&plain, fragments);
            plain.clear();
            fragments.push(fragment);
        }
        self.push_literal(&plain, fragments);
    }

    fn push_literal(&mut self, text: &str, fragments: &mut Vec<Fragment>) {
        if !text.is_empty() {
            fragments.push(Fragment::Text(self.makefile.texts.push(text)));
        }
    }
}

fn unmodified(position: Position) -> Command {
    Command {
        position,
        fragments: List::default(),
        silent: false,
        tolerated: 0,
        for_each_dependent: false,
        locals: List::default(),
        recursive: false,
    }
}

/// Sets the modifiers that `text` starts with, and gives their length.
fn read_modifiers(text: &str, command: &mut Command) -> Result<usize, Problem> {
    // Most commands have none, and need no parser.
    if !text.starts_with([' ', '\t', '@', '-', '!']) {
        return Ok(0);
    }
    let Some(modifiers) = syntax::tokens(Rule::modifiers, text).next() else {
        return Ok(0);
    };
    let length = modifiers.as_str().len();
    for modifier in modifiers.into_inner() {
        match (
            modifier.as_rule(),
            modifier.as_str().trim_start_matches('-'),
        ) {
            (Rule::silent, _) => command.silent = true,
            (Rule::repeat, _) => command.for_each_dependent = true,
            (_, "") => command.tolerated = u32::MAX,
            (_, digits) => {
                let code = digits
                    .parse()
                    .map_err(|_| Problem::ConstantOverflow(first_word(digits)));
                command.tolerated = command.tolerated.max(code?);
            }
        }
    }
    Ok(length)
}

/// Whether a `$(MAKE)` among the marks is a program that this range of `text` starts. In
/// `perl setup.pl MAKE=$(MAKE)` it is not, and `/N` must not run that line.
fn starts_make(text: &str, range: Range<usize>, marks: &[(usize, Mark)]) -> bool {
    // The macro may have any value, so a control character shows the cmd.exe parser where it stands.
    // Any in the user's own text is replaced.
    const TAG: char = '\u{1}';
    let mut tagged = String::new();
    let mut done = range.start;
    for (offset, mark) in marks {
        let offset = range.start.max(*offset);
        tagged.push_str(&text[done..offset].replace(TAG, "_"));
        done = offset;
        match mark {
            Mark::Make => tagged.push(TAG),
            Mark::Escaped => {}
            Mark::File(..) | Mark::Call(..) | Mark::Inline(..) => tagged.push_str("name"),
        }
    }
    tagged.push_str(&text[done..range.end].replace(TAG, "_"));
    let is_tagged = |program: &String| {
        let before = program.split_once(TAG).map(|(before, _)| before);
        before.is_some_and(|before| before.is_empty() || before.ends_with(name::SEPARATORS))
    };
    started_programs(&tagged.replace("%%", "%"))
        .iter()
        .any(is_tagged)
}

/// The parts that `%s` or `%|dpfeF` selects.
fn name_parts(written: &str) -> NameParts {
    let has = |letter| matches!(written, "%s" | "%|F") || written.contains(letter);
    NameParts {
        drive: has('d'),
        path: has('p'),
        base: has('f'),
        extension: has('e'),
    }
}
