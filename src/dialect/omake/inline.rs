//! Inline files: the lines between `<<` and `<<`, which follow their command in a script line.

use super::flow::{Flow, Verdict};
use super::macros::Scope;
use super::syntax::{self, BLANKS};
use super::{Outcome, fault};
use crate::diagnostic::limit;
use crate::ir::Position;

/// An inline file, and what its closing line says.
#[derive(Debug, Default)]
pub struct InlineFile {
    pub content: String,
    pub keep: bool,
    /// What is left of the closing line, such as a redirection. It ends the command.
    pub epilogue: String,
}

impl InlineFile {
    /// Takes the lines up to and with the next `<<`.
    pub fn take<'text>(lines: &mut impl Iterator<Item = &'text str>) -> Self {
        let mut file = Self::default();
        for line in lines {
            let Some(end) = line.trim_start().strip_prefix("<<") else {
                file.content.extend([line, "\n"]);
                continue;
            };
            for word in syntax::words(end) {
                match &*word.to_ascii_uppercase() {
                    "KEEP" => file.keep = true,
                    "NOKEEP" | "ECHO" | "NOECHO" => {}
                    _ => file.epilogue.extend([" ", word]),
                }
            }
            break;
        }
        file
    }
}

fn flow_directive(line: &str) -> Option<(syntax::Keyword, &str)> {
    syntax::directive(line.trim_start_matches(BLANKS)).filter(|(keyword, _)| keyword.is_flow())
}

impl Scope<'_, '_> {
    /// Expands a command and its inline files. The conditions and loops in those act only now, even
    /// in the first column, since they ask about the target.
    pub fn expand_with_inline_files(&mut self, text: &str, position: Position) -> Outcome<String> {
        let lines: Vec<_> = text.split('\n').collect();
        if !lines.iter().skip(1).any(|line| flow_directive(line).is_some()) {
            return self.expand(text);
        }
        let mut expanded = self.expand(lines[0])?;
        let (mut flow, mut index) = (Flow::default(), 1);
        while let Some(line) = lines.get(index) {
            let verdict = flow_directive(line)
                .map(|directive| flow.obey(directive, index, position, self))
                .transpose()?;
            if let Some(Verdict::Next(next)) = verdict {
                index = next;
                continue;
            }
            if flow.is_live() {
                expanded.extend(["\n", &self.expand(line)?]);
                limit::EXPANSION_SIZE.check(expanded.len())?;
            }
            index += 1;
        }
        if flow.unclosed().is_some() {
            return fault("A block in this inline file is never closed");
        }
        Ok(expanded)
    }
}
