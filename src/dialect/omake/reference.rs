//! The parts of a macro reference, in omake's form `$(name,modifier,...)` and in NMAKE's.

use super::macros::{Macros, Switch};
use super::syntax::{self, Rule};
use crate::diagnostic::Problem;

pub struct Reference<'text> {
    pub name: &'text str,
    /// The two sides of NMAKE's `$(X:a=b)`, when that is emulated. No character in them is special,
    /// though they may look like a modifier.
    pub substitution: Option<(&'text str, &'text str)>,
    pub modifiers: Vec<&'text str>,
}

impl<'text> Reference<'text> {
    /// Takes the texts between the commas, as written and as expanded.
    pub fn new(written: &[&str], parts: &'text [String], macros: &Macros) -> Result<Self, Problem> {
        let head = parts.first().map_or("", String::as_str);
        let (name, after_colon) = match head.split_once(':') {
            Some((name, rest)) => (name, Some(rest)),
            None => (head, None),
        };
        let mut reference = Self {
            name,
            substitution: None,
            modifiers: Vec::new(),
        };
        // NMAKE's `$(@D)`
        if let Some(file @ ("@" | "*" | "**" | "?" | "<")) = name.strip_suffix(['D', 'B', 'F', 'R'])
        {
            reference.name = file;
            reference.modifiers.push(&name[file.len()..]);
        }
        if let Some(text) = after_colon {
            if macros.is_on(Switch::EmulateNmake) && text.contains('=') {
                reference.substitution = text.split_once('=');
            } else {
                reference.modifiers.push(text);
            }
        }
        for (written, part) in written.iter().zip(parts).skip(1) {
            // A macro may hold several modifiers, but a comma in the text of one is text.
            if written.starts_with('$') && !written.contains('=') {
                let held = syntax::parse(Rule::modifiers, part)?.into_iter().flatten();
                let held = held.filter(|pair| pair.as_rule() == Rule::modifier);
                reference.modifiers.extend(held.map(|pair| pair.as_str()));
            } else {
                reference.modifiers.push(part);
            }
        }
        syntax::refuse_hard_space(reference.name)?;
        Ok(reference)
    }
}
