//! A draft: a stretch of printed text, with the macros that gave its parts.
//!
//! Whether those become variables is decided later, when all their uses are known.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::expansion::{Expansion, Span, SpanKind, spans_near};
use super::files::Files;
use super::formula::Formula;
use super::words::Spelling;
use crate::emit::outline::{FileName, Term, ValueId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Draft {
    Text(String),
    Macro(Use),
    /// A filename macro: what gives it for every target, and what it is for this one.
    File(Formula, String),
    Replace {
        from: String,
        to: String,
        subject: Vec<Draft>,
    },
}

/// One use of a macro.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    pub id: ValueId,
    /// Its value as this place needs it spelled.
    pub parts: Vec<Draft>,
    /// Whether it is only a part of a word.
    pub is_glued: bool,
}

/// What a translation has had to write out, so that it no longer follows a macro.
#[derive(Debug, Default)]
pub struct Losses {
    /// Each has been taken apart. The macros in its value are judged by themselves.
    pub macros: Vec<ValueId>,
    /// Every macro in these is lost, at any depth.
    pub terms: Vec<Term>,
    /// Whether `$**` or `$?` is among them.
    pub has_dependents: bool,
}

/// Cuts drafts out of one written line.
pub struct Drafter<'a> {
    line: &'a Expansion,
    files: &'a Files,
    /// The spans that are whole in some draft, and those that one has cut through, by address.
    kept: FxHashSet<*const Span>,
    cut: FxHashSet<*const Span>,
    losses: Losses,
}

/// The text that the drafts stand for.
pub fn text_of(drafts: &[Draft]) -> String {
    let mut whole = String::new();
    for draft in drafts {
        match draft {
            Draft::Text(text) | Draft::File(_, text) => whole.push_str(text),
            Draft::Macro(used) => whole.push_str(&text_of(&used.parts)),
            Draft::Replace { from, to, subject } => {
                whole.push_str(&text_of(subject).replace(from, to));
            }
        }
    }
    whole
}

/// Calls `visit` for each draft, at any depth.
pub fn visit<'a>(drafts: &'a [Draft], visitor: &mut impl FnMut(&'a Draft)) {
    for draft in drafts {
        visitor(draft);
        match draft {
            Draft::Macro(Use { parts, .. }) | Draft::Replace { subject: parts, .. } => {
                visit(parts, visitor);
            }
            Draft::Text(_) | Draft::File(..) => {}
        }
    }
}

impl Losses {
    pub fn append(&mut self, mut other: Self) {
        self.macros.append(&mut other.macros);
        self.terms.append(&mut other.terms);
        self.has_dependents |= other.has_dependents;
    }

    /// Adds the spans, and all that is in them.
    pub fn add_all(&mut self, spans: &[Span]) {
        for span in spans {
            self.add(span);
            self.add_all(&span.inner);
        }
    }

    fn add(&mut self, span: &Span) {
        match &span.kind {
            SpanKind::Macro(id) => self.macros.push(*id),
            SpanKind::File(file, _) => self.has_dependents |= *file == FileName::Dependents,
            SpanKind::Replace { subject, .. } => self.add_all(&subject.spans),
            SpanKind::Computed(arguments) => self.terms.extend_from_slice(arguments),
        }
    }
}

impl<'a> Drafter<'a> {
    pub fn new(line: &'a Expansion, files: &'a Files) -> Self {
        Self {
            line,
            files,
            kept: FxHashSet::default(),
            cut: FxHashSet::default(),
            losses: Losses::default(),
        }
    }

    /// The drafts for these bytes of the line, which `spelling` covers.
    pub fn drafts(&mut self, range: Range<usize>, spelling: &Spelling) -> Vec<Draft> {
        let mut drafts = Vec::new();
        self.add_drafts(&self.line.spans, range, spelling, &mut drafts);
        drafts
    }

    /// Counts the spans in these bytes as kept, since another word with the same text stands for
    /// them: `if not exist $(DIR) mkdir $(DIR)` names its directory once in sh.
    pub fn excuse(&mut self, range: Range<usize>) {
        let text = &self.line.text[range.clone()];
        self.drafts(range.clone(), &Spelling::same_length(range.start, text));
    }

    /// What is in no draft, or not whole in one.
    pub fn finish(mut self) -> Losses {
        let mut pending: Vec<_> = self.line.spans.iter().collect();
        while let Some(span) = pending.pop() {
            let address = std::ptr::from_ref(span);
            if self.cut.contains(&address) || !self.kept.contains(&address) {
                self.losses.add(span);
            }
            pending.extend(&span.inner);
        }
        self.losses
    }

    fn add_drafts(
        &mut self,
        spans: &[Span],
        range: Range<usize>,
        spelling: &Spelling,
        drafts: &mut Vec<Draft>,
    ) {
        let mut done = range.start;
        for span in spans_near(spans, &range) {
            let common = span.range.start.max(range.start)..span.range.end.min(range.end);
            if common.is_empty() && !span.range.is_empty() {
                continue;
            }
            self.push_text(spelling.get(done..common.start), drafts);
            done = common.end;
            if common == span.range {
                self.kept.insert(span);
                self.add_whole(span, spelling, drafts);
            } else {
                self.cut.insert(span);
                self.add_drafts(&span.inner, common, spelling, drafts);
            }
        }
        self.push_text(spelling.get(done..range.end), drafts);
    }

    fn add_whole(&mut self, span: &Span, spelling: &Spelling, drafts: &mut Vec<Draft>) {
        let wanted = spelling.get(span.range.clone());
        match &span.kind {
            SpanKind::Macro(id) => {
                let mut parts = Vec::new();
                self.add_drafts(&span.inner, span.range.clone(), spelling, &mut parts);
                drafts.push(Draft::Macro(Use {
                    id: *id,
                    parts,
                    is_glued: self.line.is_glued(&span.range),
                }));
            }
            SpanKind::File(file, portion) => {
                let formula = self.files.formula(*file, *portion, wanted);
                if formula == Formula::from(wanted) {
                    self.losses.add(span);
                }
                drafts.push(Draft::File(formula, wanted.to_owned()));
            }
            SpanKind::Replace { from, to, subject } => {
                if let Some(draft) = self.replacement(from, to, subject, wanted) {
                    drafts.push(draft);
                } else {
                    self.losses.add(span);
                    self.push_text(wanted, drafts);
                }
            }
            SpanKind::Computed(_) => {
                self.losses.add(span);
                self.push_text(wanted, drafts);
            }
        }
    }

    /// Nothing has printed the subject of a substitution, so its spelling is a guess that must give
    /// the `wanted` result: as it is written, or with its slashes turned.
    fn replacement(
        &mut self,
        from: &str,
        to: &str,
        subject: &Expansion,
        wanted: &str,
    ) -> Option<Draft> {
        for slash in ["\\", "/"] {
            let [from, to, text] = [from, to, &subject.text].map(|it| it.replace('\\', slash));
            if text.replace(&from, &to) == wanted {
                let mut inner = Drafter::new(subject, self.files);
                let subject = inner.drafts(0..text.len(), &Spelling::same_length(0, &text));
                self.losses.append(inner.finish());
                return Some(Draft::Replace { from, to, subject });
            }
        }
        None
    }

    fn push_text(&self, text: &str, drafts: &mut Vec<Draft>) {
        let has_stem = (self.files.sample.as_ref()).is_some_and(|sample| text.contains(sample));
        match drafts.last_mut() {
            _ if text.is_empty() => {}
            _ if has_stem => drafts.push(Draft::File(self.files.literal(text), text.to_owned())),
            Some(Draft::Text(last)) => last.push_str(text),
            _ => drafts.push(Draft::Text(text.to_owned())),
        }
    }
}
