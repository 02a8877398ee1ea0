//! The two faces of a diagnostic: NMAKE's line, and the snippet and hints under it.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::Diagnostic;

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_warning() {
            "warning"
        } else {
            "fatal error"
        };
        formatter.write_str(&self.line(severity))
    }
}

impl Diagnostic {
    /// The line that editors match.
    pub(crate) fn line(&self, severity: &str) -> String {
        let origin = match self.leading_location() {
            Some(location) => format!("{}({})", location.file, location.line),
            None => "NMAKE".to_owned(),
        };
        format!("{origin} : {severity} U{}: {}", self.code(), self.0.problem)
    }

    /// The source line with a caret, and the hints, in colour.
    pub(crate) fn explanation(&self) -> Option<String> {
        let mut group = Group::with_level(if self.is_warning() {
            Level::WARNING
        } else {
            Level::ERROR
        });
        if let Some(location) = &self.0.location
            && let Some(text) = &location.text
        {
            let whole = text.len() - text.trim_start().len()..text.len();
            let span = location
                .span
                .clone()
                .filter(|span| text.get(span.clone()).is_some());
            let snippet = Snippet::source(text)
                .path(&location.file)
                .line_start(location.line as usize);
            group = group
                .element(snippet.annotation(AnnotationKind::Primary.span(span.unwrap_or(whole))));
        }
        let hints = self
            .unseen_cause()
            .into_iter()
            .chain(self.0.hints.iter().cloned());
        let group = group.elements(hints.map(|hint| Level::HELP.message(hint)));
        (!group.is_empty()).then(|| Renderer::styled().render(&[group]))
    }
}
