//! Writes an assertion, for the report of missing dependencies.

use crate::access::audit::{Form, Line, Word};
use crate::dialect::att::tables::atom::BARRIER;

pub fn assertion(line: &Line) -> String {
    let mut words: Vec<_> = line.targets.iter().map(|name| escape(name)).collect();
    words.push(":".to_owned());
    if line.dependents.contains(&Word::Barrier) {
        // An operator may have given the target prerequisites before any line that names it.
        words.push(".INSERT".to_owned());
    } else if line.form == Form::KeepingRule {
        words.push(".IMPLICIT".to_owned());
    }
    words.extend(line.dependents.iter().map(|word| match word {
        Word::Name(name) | Word::File(name) => escape(name),
        Word::Barrier => BARRIER.to_owned(),
    }));
    words.join(" ")
}

fn escape(name: &str) -> String {
    let name = name.replace("$(", "$$(");
    if name.contains([' ', '\t', ':', '=', '#', '\'']) {
        format!("\"{name}\"")
    } else {
        name
    }
}
