//! Tells cpp directives from comments, and from the text of actions that write C.
//!
//! Only the first line here is a directive:
//!
//! ```text
//! #include "sizes.mk"
//! # include the manual too
//! probe.c :
//!     cat > $(<) <<EOF
//!     #include <stdio.h>
//!     EOF
//! ```

use pest::Parser;
use pest::iterators::Pairs;

use crate::dialect::att::lines::is_continued;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/att_cpp.pest"]
struct Grammar;

/// A physical line of a makefile.
#[derive(Debug, PartialEq, Eq)]
pub enum Line {
    /// For the reader. A comment leaves an empty one.
    Text(String),
    Directive(String),
    /// A further line of a directive.
    Continuation(String),
}

/// The operand of `#include`.
pub enum Header {
    Quoted(String),
    Angled(String),
    /// Macros that are to give one of the others.
    Computed(String),
}

impl Header {
    /// What the directive includes, if it is an `#include`.
    pub fn of(directive: &str) -> Option<Self> {
        let last = parts(Rule::inclusion, directive)?.flatten().last()?;
        let text = last.as_str().to_owned();
        Some(match last.as_rule() {
            Rule::quoted => Self::Quoted(text),
            Rule::angled => Self::Angled(text),
            _ => Self::Computed(text),
        })
    }
}

fn parts(rule: Rule, line: &str) -> Option<Pairs<'_, Rule>> {
    Grammar::parse(rule, line).ok()
}

fn is(rule: Rule, line: &str) -> bool {
    parts(rule, line).is_some()
}

fn is_indented(line: &str) -> bool {
    line.starts_with([' ', '\t'])
}

fn has_sign(line: &str) -> bool {
    line.trim_start().starts_with('#')
}

pub fn has_directives(lines: &[Line]) -> bool {
    lines.iter().any(|line| matches!(line, Line::Directive(_)))
}

/// Sorts the lines of `code`, whose only comments are those that `#` opens at the start of a line.
///
/// A makefile is meant for cpp if that `is_known`, or if a directive at the margin shows it. In any
/// other, an indented `#if` is a line of sh that was commented out.
pub fn classify(code: &str, is_known: bool) -> Vec<Line> {
    let physical: Vec<_> = code.split('\n').collect();
    let mut lines = Vec::new();
    // The first line of the statement, if a backslash has just continued it.
    let mut continued: Option<&str> = None;
    let mut document = HereDocument::default();
    while let Some(&line) = physical.get(lines.len()) {
        let index = lines.len();
        let is_in_document = index < document.end;
        let mut text = line.to_owned();
        if has_sign(line) {
            let is_directive = is(Rule::tight, line) || (is_known && is(Rule::spaced, line));
            if is_in_document && continued.is_none() {
                // At the margin, it would end the action.
                if !is_indented(line) {
                    text.insert_str(0, document.margin);
                }
            } else if !is_directive {
                text.clear();
            } else if continued.is_some_and(is_of_action) {
                // The shell's text, such as sed's `i\` takes.
            } else if is_known {
                push_directive(&physical[index..], &mut lines);
                continue;
            } else if shows_cpp(line) {
                return classify(code, true);
            } else {
                text.clear();
            }
        } else if !is_in_document && let Some(opened) = HereDocument::opened(&physical, index) {
            document = opened;
        }
        continued = if is_continued(text.trim_end()) {
            continued.or(Some(line))
        } else {
            None
        };
        lines.push(Line::Text(text));
    }
    lines
}

fn is_of_action(line: &str) -> bool {
    is_indented(line) && !is(Rule::assignment, line)
}

fn shows_cpp(line: &str) -> bool {
    let mut parts = parts(Rule::tight, line)
        .into_iter()
        .flat_map(Pairs::flatten);
    !is_indented(line) && parts.any(|part| part.as_rule() == Rule::opener)
}

/// Takes the first line, and those that a backslash or an open comment joins to it.
fn push_directive(physical: &[&str], lines: &mut Vec<Line>) {
    let mut is_in_comment = false;
    for (index, line) in physical.iter().enumerate() {
        let text = line.trim_end().to_owned();
        let (opened, closed) = (text.rfind("/*"), text.rfind("*/"));
        if opened.is_some() || closed.is_some() {
            is_in_comment = opened > closed && opened > text.rfind('"');
        }
        let goes_on = is_in_comment || text.ends_with('\\');
        lines.push(match index {
            0 => Line::Directive(text),
            _ => Line::Continuation(text),
        });
        if !goes_on {
            return;
        }
    }
}

#[derive(Default)]
struct HereDocument<'a> {
    /// The indentation of the line that opens it.
    margin: &'a str,
    /// The index of the line that closes it.
    end: usize,
}

impl<'a> HereDocument<'a> {
    /// The one that this line of an action opens, if a later line of the action closes it.
    fn opened(physical: &[&'a str], index: usize) -> Option<Self> {
        let line = physical[index];
        if !is_indented(line) || !line.contains("<<") {
            return None;
        }
        let delimiter = parts(Rule::here_document, line)?.flatten().last()?.as_str();
        let length = physical[index + 1..]
            .iter()
            .take_while(|line| line.is_empty() || is_indented(line) || has_sign(line))
            .position(|line| line.trim() == delimiter)?;
        Some(Self {
            margin: &line[..line.len() - line.trim_start().len()],
            end: index + 1 + length,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{Line, classify};

    /// A letter for each line: text, nothing, directive or its continuation.
    fn kinds(code: &str) -> String {
        let letter = |line: &Line| match line {
            Line::Text(text) if text.is_empty() => '-',
            Line::Text(_) => 'T',
            Line::Directive(_) => 'D',
            Line::Continuation(_) => 'C',
        };
        classify(code, false).iter().map(letter).collect()
    }

    #[test]
    fn comments_stay_comments() {
        assert_eq!(kinds("# if A\n#iffy\n#else\na :\n\t#if true"), "---T-");
        assert_eq!(
            kinds("#if A\n# if it rains\n# include them all\n# else nothing\n#endif"),
            "D---D"
        );
    }

    #[test]
    fn nested_directives_may_be_indented() {
        assert_eq!(
            kinds("#if A\n#  if defined(B) && C > 1\n  #undef B\n#  endif /* B */\n#endif"),
            "DDDDD"
        );
    }

    #[test]
    fn a_directive_may_have_several_lines() {
        assert_eq!(kinds("#if A \\\n || B /* or\n */\nC = 1"), "DCCT");
    }

    #[test]
    fn actions_keep_their_c() {
        assert_eq!(kinds("a :\n\tsed '1i\\\n#ifdef A\\\n#endif' b"), "TTTT");
        assert_eq!(kinds("a :\n\tcat <<'!'\n#if A\n\t#endif\n\t!"), "TTTTT");
        assert_eq!(kinds("#if A\na :\n\techo $(<<) 1 << b\n#endif"), "DTTD");
    }
}
