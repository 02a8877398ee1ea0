//! Cuts a makefile into logical lines.

use super::syntax::{self, Rule};
use super::{Outcome, fault};

/// A line without comments and continuations.
#[derive(Clone, Debug)]
pub struct Logical {
    /// The text, and after a line feed the lines of its inline files with their ends.
    pub text: String,
    pub number: u32,
}

/// The text before the comment, with `\#` reduced.
fn without_comment(line: &str) -> String {
    let mut kept = String::new();
    for (index, piece) in line.split('#').enumerate() {
        if index > 0 {
            let Some(unescaped) = kept.strip_suffix('\\') else { break };
            kept.truncate(unescaped.len());
            kept.push('#');
        }
        kept.push_str(piece);
    }
    kept
}

/// How many inline files a script line opens.
fn inline_count(text: &str) -> Outcome<usize> {
    let is_script = text.starts_with([' ', '\t']) && syntax::directive(text).is_none();
    if !is_script || !text.contains("<<") || syntax::parts::<3>(Rule::definition, text)?.is_some() {
        return Ok(0);
    }
    Ok(syntax::parse(Rule::inline_line, text)?
        .into_iter()
        .flatten()
        .filter(|it| it.as_rule() == Rule::marker)
        .count())
}

/// The lines that are not empty. An error comes with its line's number.
pub fn split(text: &str) -> Result<Vec<Logical>, (u32, crate::diagnostic::Problem)> {
    let text = text.split('\x1a').next().unwrap_or_default().replace("\r\n", "\n");
    let mut physical = text.split(['\n', '\r']).zip(1..);
    let mut lines = Vec::new();
    while let Some((first, number)) = physical.next() {
        let mut text = without_comment(first);
        loop {
            text.truncate(text.trim_end_matches([' ', '\t']).len());
            if !text.ends_with('\\') {
                break;
            }
            text.pop();
            // A doubled backslash is one that ends the line.
            if text.ends_with('\\') {
                break;
            }
            text.truncate(
                text.trim_end_matches([' ', '\t'])
                    .len()
                    .max(usize::from(text.starts_with([' ', '\t']))),
            );
            text.push(' ');
            text.push_str(
                without_comment(physical.next().map_or("", |(line, _)| line)).trim_start(),
            );
        }
        let mut open = inline_count(&text).map_err(|problem| (number, problem))?;
        while open > 0 {
            let Some((line, _)) = physical.next() else {
                return fault("An inline file has no closing '<<'")
                    .map_err(|problem| (number, problem));
            };
            open -= usize::from(line.trim_start().starts_with("<<"));
            text.extend(["\n", line]);
        }
        if !text.trim().is_empty() {
            lines.push(Logical { text, number });
        }
    }
    Ok(lines)
}
