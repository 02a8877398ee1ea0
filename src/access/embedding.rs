//! Finds the lines that take in a binary, in the forms that [`super::directives`] does not list.
//!
//! ```text
//! #using <server.dll>
//! blob: incbin "server.dll"       the keyword does not start its line
//! #import SERVER                  a macro gives the name
//! 1 RCDATA PAYLOAD
//! ```

use super::directives::ends_in_comment;

/// The preprocessor's directives that read a binary.
const DIRECTIVES: [&str; 3] = ["import", "using", "embed"];

/// The words of assemblers and midl that do so from anywhere in a line.
const KEYWORDS: [&str; 3] = ["incbin", "INCBIN", "importlib"];

/// The types of resource that never hold a program.
const PLAIN_TYPES: [&str; 15] = [
    "24",
    "ACCELERATORS",
    "BITMAP",
    "CURSOR",
    "DIALOG",
    "DIALOGEX",
    "FONT",
    "HTML",
    "ICON",
    "MENU",
    "MENUEX",
    "MESSAGETABLE",
    "RT_MANIFEST",
    "TOOLBAR",
    "VERSIONINFO",
];

/// What may follow the type of a resource whose content is in the script itself.
const ATTRIBUTES: [&str; 10] = [
    "BEGIN",
    "DISCARDABLE",
    "FIXED",
    "IMPURE",
    "LOADONCALL",
    "MOVEABLE",
    "NONSHARED",
    "PRELOAD",
    "PURE",
    "SHARED",
];

#[derive(Debug, PartialEq, Eq)]
pub enum Name<'a> {
    Written(&'a str),
    FromMacro,
}

pub fn find(text: &str, is_resource_script: bool) -> Vec<Name<'_>> {
    let mut found = Vec::new();
    let has_keywords = KEYWORDS.iter().any(|keyword| text.contains(keyword));
    let mut is_in_comment = false;
    for line in text.lines() {
        if let Some(directive) = line.trim_start().strip_prefix('#') {
            let directive = directive.trim_start();
            let rest = DIRECTIVES
                .iter()
                .find_map(|word| directive.strip_prefix(word));
            found.extend(rest.and_then(operand));
        } else if is_resource_script && !is_in_comment && takes_file_from_macro(line) {
            found.push(Name::FromMacro);
        }
        if has_keywords {
            for keyword in KEYWORDS {
                found.extend(line.split(keyword).skip(1).filter_map(operand));
            }
        }
        is_in_comment = is_resource_script && ends_in_comment(line, is_in_comment);
    }
    found
}

/// The name in what follows a keyword. Inline assembly has a backslash before each quote.
fn operand(rest: &str) -> Option<Name<'_>> {
    let text = rest.trim_start_matches([' ', '\t', '(', '\\']);
    let close = match text.chars().next()? {
        '<' => '>',
        quote @ ('"' | '\'') => quote,
        _ if text.len() < rest.len() => return Some(Name::FromMacro),
        _ => return None,
    };
    let name = text[1..].split_once(close)?.0;
    Some(Name::Written(name.trim_end_matches('\\')))
}

/// Whether a line of a resource script is a name, a type, any attributes and one more bare word.
fn takes_file_from_macro(line: &str) -> bool {
    let comment = ["//", "/*"].iter().filter_map(|sign| line.find(sign)).min();
    let code = &line[..comment.unwrap_or(line.len())];
    let is_bare = |letter: char| letter.is_ascii_alphanumeric() || " \t_".contains(letter);
    if !code.chars().all(is_bare) {
        return false;
    }
    let is_among = |all: &[&str], word: &str| all.iter().any(|one| one.eq_ignore_ascii_case(word));
    let mut words: Vec<_> = code.split_whitespace().collect();
    words.retain(|word| !is_among(&ATTRIBUTES, word));
    matches!(words[..], [_, kind, _] if !is_among(&PLAIN_TYPES, kind))
}
