//! The hint for a makefile that fails because it is in another dialect.

use crate::diagnostic::Diagnostic;
use crate::dialect::{self, Arguments, Dialect};
use crate::shell::Shell;

/// A larger file is not searched.
const MOST_BYTES: u64 = 4 << 20;

/// Adds the hint, if the default dialect failed on what looks like another's makefile. Many of those
/// read without an error and fail only when they are built, so any error will do.
pub fn with_dialect_hint(
    error: Diagnostic,
    failed: &dyn Dialect,
    arguments: &Arguments,
    shell: &Shell,
) -> Diagnostic {
    if failed.name() != dialect::DEFAULT.name() || error.unseen_cause().is_some() {
        return error;
    }
    let mut makefiles: Vec<_> = arguments.makefiles.iter().map(String::as_str).collect();
    if makefiles.is_empty() {
        // The user may have meant a makefile that only another dialect looks for.
        makefiles.extend(dialect::ALL.iter().flat_map(|it| it.default_makefiles()));
    }
    let line = error
        .location()
        .and_then(|location| location.text.as_deref())
        .unwrap_or_default();
    let hint_for = |text: String| dialect::foreign_hint(&text, line);
    match makefiles
        .into_iter()
        .filter_map(|name| text_of(name, shell))
        .find_map(hint_for)
    {
        Some(hint) => error.caused_by(hint),
        None => error,
    }
}

fn text_of(name: &str, shell: &Shell) -> Option<String> {
    let path = shell.config.files.locate(&shell.directory, name).ok()?;
    let file = path.metadata().ok()?;
    if !file.is_file() || file.len() > MOST_BYTES {
        return None;
    }
    let text = shell.config.code_page.decode(std::fs::read(path).ok()?);
    // A frozen object is no text, and its bytes may look like anything.
    if text.contains('\0') {
        None
    } else {
        Some(text)
    }
}
