//! How Ninja and GNU make spell a formula.

use super::formula::{Formula, Part};
use super::naming::Named;
use crate::emit::outline::{FileName, Portion};

/// Where a formula stands in a makefile for GNU make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Recipe,
    /// In a variable's value or among names, where `#` starts a comment.
    Elsewhere,
}

pub fn for_make(formula: &Formula, named: &Named, place: Place, out: &mut String) {
    for part in formula.parts() {
        match part {
            Part::Text(text) => push_make_text(text, place, out),
            Part::Variable(id) => {
                if let Some(name) = named.names.get(id) {
                    out.extend(["$(", name, ")"]);
                }
            }
            Part::List(name) => out.extend(["$(", name, ")"]),
            Part::File(file, portion) => push_make_file(*file, *portion, out),
            Part::Match => out.push_str("$*"),
            Part::BuildTool => out.push_str("$(MAKE)"),
            Part::Replace { from, to, subject } => {
                out.push_str("$(subst ");
                for argument in [from, to] {
                    push_make_text(argument, place, out);
                    out.push(',');
                }
                for_make(subject, named, place, out);
                out.push(')');
            }
            Part::Prefixed(prefix, list) => {
                out.extend(["$(addprefix ", prefix, ","]);
                for_make(list, named, place, out);
                out.push(')');
            }
            Part::Quoted(text) => {
                let mut inner = String::new();
                for_make(text, named, place, &mut inner);
                if !inner.is_empty() {
                    out.extend(["$(call in-quotes,", &inner, ")"]);
                }
            }
        }
    }
}

fn push_make_text(text: &str, place: Place, out: &mut String) {
    for character in text.chars() {
        match character {
            '$' => out.push_str("$$"),
            '#' if place == Place::Elsewhere => {
                // Backslashes before it count in pairs.
                let backslashes = out.len() - out.trim_end_matches('\\').len();
                out.push_str(&"\\".repeat(backslashes + 1));
                out.push('#');
            }
            _ => out.push(character),
        }
    }
}

fn push_make_file(file: FileName, portion: Portion, out: &mut String) {
    let sign = match file {
        FileName::Target => "@",
        FileName::Source => "<",
        FileName::Dependents => "^",
    };
    match portion {
        Portion::Whole => out.extend(["$", sign]),
        Portion::Directory => out.extend(["$(", sign, "D)"]),
        Portion::File => out.extend(["$(", sign, "F)"]),
        Portion::Stem => out.extend(["$(basename $(", sign, "F))"]),
        Portion::Root => out.extend(["$(basename $", sign, ")"]),
    }
}

/// Ninja has no functions, so its formulas have none.
pub fn for_ninja(formula: &Formula, named: &Named, build_tool: &str, out: &mut String) {
    let mut parts = formula.parts().iter().peekable();
    while let Some(part) = parts.next() {
        let name = match part {
            Part::Text(text) => {
                out.push_str(&text.replace('$', "$$"));
                continue;
            }
            Part::List(name) => {
                out.push_str(name);
                continue;
            }
            Part::BuildTool => {
                out.push_str(build_tool);
                continue;
            }
            Part::Variable(id) => match named.names.get(id) {
                Some(name) => name.as_str(),
                None => continue,
            },
            Part::File(FileName::Source, Portion::Whole) => "in",
            Part::File(_, Portion::Whole) => "out",
            Part::File(..) | Part::Match => "stem",
            Part::Replace { .. } | Part::Prefixed(..) | Part::Quoted(_) => {
                unreachable!("only a format with text functions gets them")
            }
        };
        let is_name_character = |it: char| it.is_ascii_alphanumeric() || "_-".contains(it);
        let needs_braces = match parts.peek() {
            Some(Part::Text(next)) => next.starts_with(is_name_character),
            Some(_) => true,
            None => false,
        };
        if needs_braces {
            out.extend(["${", name, "}"]);
        } else {
            out.extend(["$", name]);
        }
    }
}
