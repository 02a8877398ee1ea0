//! Finds the macros of a written line in the text that was printed for it.
//!
//! ```text
//! CFLAGS = /Iinc\sub
//! a.obj: a.c
//!     $(CC) $(CFLAGS) /c $**      printed: cl /Iinc/sub /c a.c      $(CC) $(CFLAGS) /c $^
//! ```
//!
//! The printer knows nothing of macros. So the line is expanded again here, and its words are
//! paired with the printed ones. Whatever finds no partner stays as it was printed, and the macros
//! in it are lost.

mod command;
mod doubts;
mod pairing;
mod text;
mod verbatim;

use std::ops::Range;

pub use self::command::sh_command;
pub use self::text::sh_file;
pub use self::verbatim::cmd_command;
use super::draft::{Draft, Losses};
use super::expansion::{Expansion, spans_near};

/// How a stretch of drafts is read when the command runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// As words of sh, between which the number of blanks is of no account.
    Words,
    /// The same, but some blanks are in quotes. Also any text for cmd.exe.
    Exact,
    /// As text, which must be put in sh's quotes.
    Text,
    /// As a line of a response file, whose tool takes either slash and any blanks.
    Response,
    /// As a list of the build tool's.
    Names,
}

#[derive(Debug)]
pub enum Stretch {
    Printed(String),
    Drafted(Context, Vec<Draft>),
}

/// A printed line in stretches.
#[derive(Debug, Default)]
pub struct Aligned {
    pub stretches: Vec<Stretch>,
    pub losses: Losses,
    /// Whether a macro names a program.
    pub has_variable_program: bool,
}

/// The drafts that take the place of some bytes of a printed line.
type Patch = (Range<usize>, Vec<Stretch>);

/// The offset at which a line's command starts.
fn after_modifiers(line: &str) -> usize {
    let mut follows_dash = false;
    let rest = line.trim_start_matches(|character: char| {
        follows_dash = character == '-' || (follows_dash && character.is_ascii_digit());
        follows_dash || matches!(character, '@' | '!' | ' ' | '\t')
    });
    line.len() - rest.len()
}

/// The first written offset from `after` on that is outside all macros and words. `CC = cl /MT`
/// stays whole if `/FS` goes after it.
fn place_for_switch(line: &Expansion, after: usize) -> usize {
    let mut place = after;
    loop {
        let spans = spans_near(&line.spans, &(place..place)).iter();
        let end = spans.map(|span| span.range.end).max().unwrap_or(place);
        let rest = &line.text[end..];
        let end = end + rest.find([' ', '\t']).unwrap_or(rest.len());
        let passed = line.text[after..end].to_ascii_lowercase();
        let is_past_options = passed.split([' ', '\t']).any(|word| {
            matches!(word, "/link" | "-link" | "--") || word.contains(['&', '|', '<', '>'])
        });
        if is_past_options || passed.matches('"').count() % 2 == 1 {
            return after;
        }
        if end == place {
            return end;
        }
        place = end;
    }
}

fn apply(text: &str, mut patches: Vec<Patch>) -> Vec<Stretch> {
    patches.sort_by_key(|(range, _)| range.start);
    let mut stretches = Vec::new();
    let mut done = 0;
    for (range, patch) in patches {
        stretches.push(Stretch::Printed(text[done..range.start].to_owned()));
        stretches.extend(patch);
        done = range.end;
    }
    stretches.push(Stretch::Printed(text[done..].to_owned()));
    stretches
}
