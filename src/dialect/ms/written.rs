//! A command and its inline files as the makefile has them, before their macros are bound.

use std::ops::Range;
use std::sync::Arc;

use super::evaluator::Evaluator;
use super::line::SourceLine;
use super::preprocessor::Preprocessor;
use super::statement::Statement;
use super::syntax::{self, Rule};
use super::template::Template;
use crate::diagnostic::{Problem, Result};
use crate::ir::Position;

pub struct WrittenCommand {
    pub position: Position,
    pub text: Arc<Template>,
    pub inline_files: Vec<WrittenFile>,
}

#[derive(Default)]
pub struct WrittenFile {
    pub content: Template,
    pub keep: bool,
    pub unicode: bool,
}

impl WrittenCommand {
    /// Parses these bytes of the statement, and reads the inline files that they open.
    pub fn read(
        statement: &Statement,
        range: Range<usize>,
        preprocessor: &mut Preprocessor,
        evaluator: &mut Evaluator,
    ) -> Result<Self> {
        let text = statement.parse(range, Rule::command, evaluator.host())?;
        let mut inline_files = Vec::new();
        for _ in 0..text.inline_files() {
            inline_files.push(WrittenFile::read(statement, preprocessor, evaluator)?);
        }
        Ok(Self {
            position: statement.position(),
            text,
            inline_files,
        })
    }
}

impl WrittenFile {
    fn read(
        command: &Statement,
        preprocessor: &mut Preprocessor,
        evaluator: &mut Evaluator,
    ) -> Result<Self> {
        let depth = preprocessor.files().depth();
        let mut file = Self::default();
        // The lines so far of a substitution that holds a line break, with or without a caret.
        let mut unfinished = String::new();
        while let Some(line) = preprocessor.next_inline_line(depth, evaluator)? {
            let text = line.text();
            let continues = !unfinished.is_empty();
            if text.starts_with("<<") {
                if continues {
                    return Err(line.error(Problem::UnclosedInvocation));
                }
                file.take_options(&line)?;
                return Ok(file);
            }
            unfinished.push_str(text);
            if leaves_substitution_open(text, continues) {
                unfinished.push('\n');
                continue;
            }
            file.content
                .append(Rule::verbatim, &unfinished)
                .map_err(|flaw| {
                    // The span counts from the start of an earlier line.
                    if continues {
                        line.error(flaw.problem)
                    } else {
                        line.error_in(flaw.span, flaw.problem)
                    }
                })?;
            file.content.push_text("\n");
            unfinished.clear();
        }
        let error = command
            .first_line()
            .error(Problem::Unexpected("EOF".into()));
        Err(error.hint("the text of an inline file ends at a line that starts with '<<'"))
    }

    /// Takes the words after the closing `<<`.
    fn take_options(&mut self, line: &SourceLine) -> Result<()> {
        let Some(words) = syntax::parse(Rule::inline_end, line.text()) else {
            return Err(line.error(Problem::InlineFileEnding));
        };
        for word in words {
            match word.as_rule() {
                Rule::keep => self.keep = true,
                Rule::no_keep => self.keep = false,
                Rule::unicode => self.unicode = true,
                _ => {}
            }
        }
        Ok(())
    }
}

/// Whether the end of `line` is inside `$(name:`, given whether its start is.
fn leaves_substitution_open(line: &str, open_at_start: bool) -> bool {
    if !open_at_start && !line.contains("$(") {
        return false;
    }
    let line = line.replace("$$", "").replace("^)", "");
    let (is_closed, rest) = match line.rsplit_once(')') {
        Some((_, rest)) => (true, rest),
        None => (false, line.as_str()),
    };
    match rest.split_once("$(") {
        _ if open_at_start && !is_closed => true,
        Some((_, inside)) => inside.contains(':') || inside.ends_with('^'),
        None => false,
    }
}
