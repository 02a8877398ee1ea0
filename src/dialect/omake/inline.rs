//! Inline files: the lines between `<<` and `<<`, which follow their command in a script line.

use super::flow::{Control, Flow};
use super::limit;
use super::newer::with_newer;
use super::problem::OmakeError;
use super::scope::Scope;
use super::syntax::{self, BLANKS, Directive, Rule};
use crate::action::InlineFile;
use crate::diagnostic::Problem;
use crate::ir::Position;
use crate::ir::interpreter::CommandSink;

/// Expands a command and its inline files. The conditions and loops in those act only now, even in
/// the first column, since they ask about the target.
pub fn expand_command(
    text: &str,
    position: Position,
    scope: &mut Scope,
) -> Result<String, Problem> {
    let lines: Vec<_> = text.split('\n').collect();
    if !lines
        .iter()
        .skip(1)
        .any(|line| flow_directive(line).is_some())
    {
        return scope.expand(text);
    }
    let mut expanded = scope.expand(lines[0])?;
    let mut flow = Flow::default();
    let mut index = 1;
    while let Some(line) = lines.get(index) {
        if let Some(directive) = flow_directive(line)
            && let Control::Next(next) = flow.obey(directive, index, position, scope)?
        {
            index = next;
            continue;
        }
        if flow.is_live() {
            expanded.extend(["\n", &scope.expand(line)?]);
            limit::EXPANSION_SIZE.check(expanded.len())?;
        }
        index += 1;
    }
    if flow.unclosed().is_some() {
        return Err(OmakeError::UnclosedInlineBlock.into());
    }
    Ok(expanded)
}

fn flow_directive(line: &str) -> Option<Directive<'_>> {
    let directive = syntax::directive(line.trim_start_matches(BLANKS))?;
    directive.keyword.is_flow().then_some(directive)
}

/// An expanded command, apart from its inline files.
#[derive(Default)]
pub struct Split {
    /// With each file's name in place of its `<<`.
    pub command: String,
    /// What is left of the closing lines, such as a redirection. It belongs after the command.
    pub epilogue: String,
    pub files: Vec<InlineFile>,
}

/// Takes from `lines` the text of each file that `command` opens. The sink names the unnamed ones.
pub fn take_files<'text>(
    command: &str,
    lines: &mut impl Iterator<Item = &'text str>,
    sink: &mut dyn CommandSink,
) -> Result<Split, Problem> {
    let mut split = Split::default();
    for part in syntax::parse(Rule::inline_line, command)?
        .into_iter()
        .flatten()
    {
        if part.as_rule() != Rule::marker {
            split.command += part.as_str();
            continue;
        }
        let written = &part.as_str()["<<".len()..];
        let (content, closing) = take_text(lines);
        let mut keep = false;
        for word in syntax::words(closing) {
            match &*word.to_ascii_uppercase() {
                "KEEP" => keep = true,
                "NOKEEP" | "ECHO" | "NOECHO" => {}
                _ => split.epilogue.extend([" ", word]),
            }
        }
        let named = !written.is_empty();
        let name = if named {
            written.to_owned()
        } else {
            sink.name_inline_file(keep)
        };
        split.command += &name;
        split.files.push(InlineFile {
            name: with_newer(name),
            named,
            content: with_newer(content),
            keep,
            unicode: false,
        });
    }
    Ok(split)
}

/// Takes the lines up to the next `<<`. Gives their text, and what follows that on its line.
fn take_text<'text>(lines: &mut impl Iterator<Item = &'text str>) -> (String, &'text str) {
    let mut content = String::new();
    for line in lines {
        if let Some(closing) = line.trim_start().strip_prefix("<<") {
            return (content, closing);
        }
        content.extend([line, "\n"]);
    }
    (content, "")
}
