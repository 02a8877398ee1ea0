//! What a project lacks of its makefile. Each remark goes into the report, and into a comment.

use super::build::Line;
use crate::diagnostic::Origin;
use crate::emit::report::{NoteKind, Report};

/// How much of a makefile's line a remark quotes, in characters.
const QUOTED: usize = 200;

pub struct Remarks<'a> {
    report: &'a mut Report,
    /// The comments that stand by no target or command.
    loose: Vec<String>,
}

impl<'a> Remarks<'a> {
    /// What the planner has approximated becomes the first loose comments.
    pub fn new(report: &'a mut Report) -> Self {
        let notes = report.approximations();
        let loose = notes.map(|(origin, text)| comment(origin.as_ref(), text));
        Self {
            loose: loose.collect(),
            report,
        }
    }

    /// Reports a line that is left out, and returns the comment for its place.
    pub fn omit(&mut self, line: &Line, reason: &str) -> String {
        let text = format!("'{}' is not translated: {reason}", quoted(line));
        self.add(NoteKind::Approximated, line.origin.as_ref(), text)
    }

    /// Reports a line whose translation may not do the same, and returns the comment for its place.
    pub fn doubt(&mut self, line: &Line, reason: &str) -> String {
        self.add(
            NoteKind::Approximated,
            line.origin.as_ref(),
            format!("'{}': {reason}", quoted(line)),
        )
    }

    /// Reports something, and returns the comment for its place.
    pub fn add(&mut self, kind: NoteKind, origin: Option<&Origin>, text: String) -> String {
        let comment = comment(origin, &text);
        self.report.add(kind, origin.map(Origin::location), text);
        comment
    }

    /// Keeps a comment that has no place of its own.
    pub fn keep(&mut self, comment: String) {
        if !self.loose.contains(&comment) {
            self.loose.push(comment);
        }
    }

    /// [`Self::add`], for what has no place of its own.
    pub fn add_loose(&mut self, kind: NoteKind, origin: Option<&Origin>, text: String) {
        let comment = self.add(kind, origin, text);
        self.keep(comment);
    }

    pub fn into_loose(self) -> Vec<String> {
        self.loose
    }
}

fn quoted(line: &Line) -> String {
    let text = line.text.split_whitespace().collect::<Vec<_>>().join(" ");
    match text.char_indices().nth(QUOTED) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

fn comment(origin: Option<&Origin>, text: &str) -> String {
    match origin {
        Some(origin) => format!("{origin}: {text}"),
        None => text.to_owned(),
    }
}
