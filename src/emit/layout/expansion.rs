//! A written line with its macros expanded, which remembers where each of them stands.

use std::ops::Range;

use super::files::Files;
use crate::emit::outline::{FileName, Portion, Term, Value, ValueId};

/// What stands in the text for something that only the build knows. No printed word has it.
pub const UNKNOWN: char = '\u{FFFC}';

#[derive(Debug, Default)]
pub struct Expansion {
    pub text: String,
    /// In order.
    pub spans: Vec<Span>,
}

/// The bytes of an [`Expansion`] that one term gave.
#[derive(Debug)]
pub struct Span {
    pub range: Range<usize>,
    pub kind: SpanKind,
    /// Those of a macro's value.
    pub inner: Vec<Span>,
}

#[derive(Debug)]
pub enum SpanKind {
    Macro(ValueId),
    File(FileName, Portion),
    Replace {
        from: String,
        to: String,
        subject: Expansion,
    },
    /// Any other function, with its arguments.
    Computed(Vec<Term>),
}

impl Expansion {
    pub fn of(terms: &[Term], values: &[Value], files: &Files) -> Self {
        let mut text = String::new();
        let spans = expand(terms, values, files, &mut text);
        Self { text, spans }
    }

    /// Whether a term other than text gave any of these bytes, or stands empty among them.
    pub fn has_spans_in(&self, range: &Range<usize>) -> bool {
        !spans_near(&self.spans, range).is_empty()
    }

    /// Whether the range holds all of a macro that is not empty.
    pub fn has_macro_within(&self, range: &Range<usize>) -> bool {
        has_macro_within(&self.spans, range)
    }

    /// Whether a macro starts or ends strictly inside the range.
    pub fn has_boundary_in(&self, range: &Range<usize>) -> bool {
        has_boundary_in(&self.spans, range)
    }

    /// Whether text touches the range on either side, so that it is no list of whole words.
    pub fn is_glued(&self, range: &Range<usize>) -> bool {
        let is_text = |character: char| !character.is_ascii_whitespace();
        self.text[..range.start].ends_with(is_text) || self.text[range.end..].starts_with(is_text)
    }
}

/// The spans that overlap or touch the range.
pub fn spans_near<'a>(spans: &'a [Span], range: &Range<usize>) -> &'a [Span] {
    let start = spans.partition_point(|span| span.range.end < range.start);
    let end = spans.partition_point(|span| span.range.start <= range.end);
    &spans[start..end.max(start)]
}

fn has_macro_within(spans: &[Span], range: &Range<usize>) -> bool {
    spans_near(spans, range).iter().any(|span| {
        let is_within = range.start <= span.range.start && span.range.end <= range.end;
        (is_within && !span.range.is_empty()) || has_macro_within(&span.inner, range)
    })
}

fn has_boundary_in(spans: &[Span], range: &Range<usize>) -> bool {
    let is_inside = |offset: usize| range.start < offset && offset < range.end;
    spans_near(spans, range).iter().any(|span| {
        is_inside(span.range.start)
            || is_inside(span.range.end)
            || has_boundary_in(&span.inner, range)
    })
}

fn expand(terms: &[Term], values: &[Value], files: &Files, text: &mut String) -> Vec<Span> {
    let mut spans = Vec::new();
    for term in terms {
        let start = text.len();
        let mut inner = Vec::new();
        let kind = match term {
            Term::Text(literal) => {
                text.push_str(literal);
                continue;
            }
            Term::Macro(id) => {
                inner = expand(&values[*id].terms, values, files, text);
                SpanKind::Macro(*id)
            }
            Term::File(name, portion) => {
                match files.as_written(*name, *portion) {
                    Some(file) => text.push_str(&file),
                    None => text.push(UNKNOWN),
                }
                SpanKind::File(*name, *portion)
            }
            Term::Replace { from, to, subject } => {
                let subject = Expansion::of(subject, values, files);
                text.push_str(&subject.text.replace(from, to));
                SpanKind::Replace {
                    from: from.clone(),
                    to: to.clone(),
                    subject,
                }
            }
            Term::Computed {
                text: result,
                arguments,
            } => {
                match result {
                    Some(result) => text.push_str(result),
                    None => text.push(UNKNOWN),
                }
                SpanKind::Computed(arguments.clone())
            }
        };
        spans.push(Span {
            range: start..text.len(),
            kind,
            inner,
        });
    }
    spans
}
