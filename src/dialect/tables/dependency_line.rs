//! Writes a dependency line, for the report of `--observe`.

use crate::access::audit::{Form, Line, Word};
use crate::host::name;

/// `escape` protects the characters of a name that the dialect's reader would act on.
pub fn dependency_line(line: &Line, escape: fn(&str) -> String) -> String {
    let targets: Vec<_> = line.targets.iter().map(|it| escape(it)).collect();
    let mut text = targets.join(" ");
    // `a:` would be a drive.
    if targets.last().is_some_and(|last| last.len() == 1) {
        text.push(' ');
    }
    text += if line.form == Form::DoubleColon {
        "::"
    } else {
        ":"
    };
    for dependent in &line.dependents {
        text.push(' ');
        text += &match dependent {
            Word::Name(name) => escape(name),
            Word::File(file) => escape(&name::quote_if_needed(&file.replace('/', "\\"))),
            Word::Barrier => crate::ir::SYNC.to_owned(),
        };
    }
    text
}

/// The name in double quotes if it has none, and has one of the `special` characters.
pub fn quoted_if_has(name: &str, special: &[char]) -> String {
    if name.contains(special) && !name.contains('"') {
        format!("\"{name}\"")
    } else {
        name.to_owned()
    }
}
