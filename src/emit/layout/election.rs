//! Chooses one spelling for each macro: the one that most of its uses need.
//!
//! `OUT = bin\x64` is `bin/x64` to a compiler, but `echo $(OUT)` must print the backslash.

use super::alignment::Context;
use super::draft::{self, Draft, Use};
use super::formula::Formula;
use crate::emit::outline::ValueId;

/// What two spellings share if one variable can serve both.
pub fn signature(drafts: &[Draft]) -> Formula {
    let mut whole = Formula::default();
    for draft in drafts {
        match draft {
            Draft::Text(text) => whole.push_text(text),
            Draft::Macro(used) => whole.append(signature(&used.parts)),
            Draft::File(formula, _) => whole.append(formula.clone()),
            Draft::Replace { from, to, subject } => {
                let subject = signature(subject);
                if let Some(text) = subject.as_text() {
                    whole.push_text(&text.replace(from, to));
                } else {
                    whole.push_text(&format!("\n{from}\n{to}\n"));
                    whole.append(subject);
                }
            }
        }
    }
    whole
}

/// Whether sh text closes the quotes and the substitutions that it opens, and so is whole words.
pub fn is_balanced(text: &str) -> bool {
    let (mut quotes, mut substitutions) = (0_usize, 0_isize);
    let mut bytes = text.bytes().peekable();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => quotes += 1,
            b'$' if bytes.peek() == Some(&b'(') => substitutions += 1,
            b')' if substitutions > 0 => substitutions -= 1,
            _ => {}
        }
    }
    quotes % 2 == 0 && substitutions == 0
}

/// A spelling of a macro.
#[derive(Debug)]
pub struct Candidate {
    pub parts: Vec<Draft>,
    pub signature: Formula,
    /// Its uses in each of [`RANKS`].
    votes: [usize; RANKS.len()],
}

/// The spellings of each macro so far.
#[derive(Debug, Default)]
pub struct Election(Vec<Vec<Candidate>>);

/// How many spellings of one macro are counted. One with `$@` in it may have one for each target.
const CANDIDATES: usize = 8;

/// One use in a context outweighs all in the later ones. No other spelling of a name is the same
/// target, and a value from the command line is words.
const RANKS: [Context; 4] = [
    Context::Names,
    Context::Words,
    Context::Text,
    Context::Response,
];

impl Election {
    pub fn vote(&mut self, drafts: &[Draft], context: Context) {
        let rank = RANKS.iter().position(|&it| it == context).unwrap_or(1);
        let is_text = matches!(context, Context::Text | Context::Response);
        draft::visit(drafts, &mut |draft| {
            if let Draft::Macro(used) = draft
                && (is_text || is_balanced(&draft::text_of(&used.parts)))
            {
                self.count(used, rank);
            }
        });
    }

    fn count(&mut self, used: &Use, rank: usize) {
        if self.0.len() <= used.id {
            self.0.resize_with(used.id + 1, Vec::new);
        }
        let candidates = &mut self.0[used.id];
        let signature = signature(&used.parts);
        if let Some(known) = candidates.iter_mut().find(|it| it.signature == signature) {
            known.votes[rank] += 1;
        } else if candidates.len() < CANDIDATES {
            let mut votes = [0; RANKS.len()];
            votes[rank] = 1;
            candidates.push(Candidate {
                parts: used.parts.clone(),
                signature,
                votes,
            });
        }
    }

    /// The spelling of each of `count` macros that is used. Of equals, the first wins.
    pub fn winners(self, count: usize) -> Vec<Option<Candidate>> {
        let best = |all: Vec<Candidate>| all.into_iter().rev().max_by_key(|it| it.votes);
        let mut winners: Vec<_> = self.0.into_iter().map(best).collect();
        winners.resize_with(count, || None);
        winners
    }
}

impl Candidate {
    /// The context that its own parts must suit.
    pub fn context(&self) -> Context {
        match self.votes {
            [0, 0, 0, _] => Context::Response,
            [.., 0, _] => Context::Words,
            _ => Context::Text,
        }
    }

    pub fn uses(&self) -> usize {
        self.votes.iter().sum()
    }

    pub fn id_of_each_macro(&self) -> Vec<ValueId> {
        let mut ids = Vec::new();
        draft::visit(&self.parts, &mut |draft| {
            if let Draft::Macro(used) = draft {
                ids.push(used.id);
            }
        });
        ids
    }
}
