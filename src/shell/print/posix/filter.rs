//! The commands that search, sort, compare and list.

use super::Translator;
use super::builtin::{HelperCall, call, refuse_if};
use super::holes::has_hole;
use crate::host::name;
use crate::shell::builtin::Builtin;
use crate::shell::builtin::compare::Compare;
use crate::shell::builtin::find::Find;
use crate::shell::builtin::findstr::FindString;
use crate::shell::builtin::list::Dir;
use crate::shell::builtin::search_path::Where;
use crate::shell::builtin::show::More;
use crate::shell::builtin::sort::Sort;

impl Translator<'_> {
    pub(super) fn filter(&mut self, builtin: Builtin, text: &str) -> HelperCall {
        match builtin {
            Builtin::Find => Ok(find(Find::parse(text)?)),
            Builtin::FindString => find_string(FindString::parse(text)?),
            Builtin::Sort => Ok(self.sort(Sort::parse(text)?)),
            Builtin::Compare => compare(Compare::parse(text)?),
            Builtin::Dir => self.dir(&Dir::parse(text)?, text),
            Builtin::More => Ok(self.more(&More::parse(text)?, text)),
            _ => search_path(Where::parse(text)?),
        }
    }

    fn sort(&mut self, request: Sort) -> Vec<String> {
        let switches = [
            ('c', request.case_sensitive),
            ('l', request.by_code),
            ('r', request.reverse),
            ('u', request.unique),
        ];
        let mut words = call("cmd_sort", &switches);
        words.push(request.skip.to_string());
        for name in [request.input, request.output] {
            words.push(self.operand(name.as_deref().unwrap_or("con")));
        }
        words
    }

    fn dir(&mut self, request: &Dir, text: &str) -> HelperCall {
        refuse_if(!request.bare, "'dir' without /b")?;
        let has_other_order = request.order.iter().any(|key| *key != ('n', true));
        refuse_if(has_other_order, "this 'dir /o'")?;
        let attributes = &request.attributes.0;
        let has_other_attribute = attributes.iter().any(|(letter, _)| *letter != 'd');
        refuse_if(has_other_attribute, "this 'dir /a'")?;
        let switches = [
            ('d', attributes.contains(&('d', true))),
            ('f', attributes.contains(&('d', false))),
            ('l', request.lower_case),
            ('s', request.recursive),
        ];
        Ok(self.with_names(call("cmd_dir", &switches), &request.names, text))
    }

    fn more(&mut self, request: &More, text: &str) -> Vec<String> {
        let mut words = call("cmd_more", &[('s', request.squeeze)]);
        words.push(request.skip.to_string());
        words.push(request.tab_width.max(1).to_string());
        self.with_names(words, &request.names, text)
    }
}

/// `find` and `findstr` print names as they were written, so those stay as they are.
fn find(request: Find) -> Vec<String> {
    let switches = [
        ('c', request.count),
        ('i', request.ignore_case),
        ('n', request.number),
        ('v', request.invert),
    ];
    let mut words = call("cmd_find", &switches);
    words.extend(["--".to_owned(), request.text]);
    words.extend(request.names);
    words
}

fn compare(request: Compare) -> HelperCall {
    let names = [request.first, request.second];
    let has_wildcard = names.iter().any(|file| name::has_wildcard(file));
    refuse_if(has_wildcard, "'fc' with wildcards")?;
    let switches = [
        ('b', request.binary == Some(true)),
        ('c', request.ignore_case),
        ('l', request.binary == Some(false)),
        ('t', request.keep_tabs),
        ('w', request.ignore_blanks),
    ];
    let mut words = call("cmd_fc", &switches);
    words.push("--".to_owned());
    words.extend(names);
    Ok(words)
}

fn search_path(request: Where) -> HelperCall {
    let mut patterns = request.patterns.iter();
    let is_plain = patterns.all(|pattern| !pattern.contains([':', '*', '?']));
    refuse_if(
        request.below.is_some() || request.quote || !is_plain,
        "this 'where'",
    )?;
    let mut words = call("cmd_where", &[('q', request.quiet)]);
    words.push("--".to_owned());
    words.extend(request.patterns);
    Ok(words)
}

fn find_string(request: FindString) -> HelperCall {
    let has_lists = request.strings_file.is_some() || request.names_file.is_some();
    refuse_if(
        has_lists || request.letters.contains(['o', 'p']),
        "'findstr' with /f, /g, /o or /p",
    )?;
    let words = request.words.iter().map(|word| (word, !request.has('l')));
    let phrases = request
        .phrases
        .iter()
        .map(|phrase| (phrase, request.has('r')));
    let expressions: Vec<_> = words.chain(phrases).collect();
    refuse_if(expressions.is_empty(), "'findstr' without strings")?;
    let start = if request.has('b') || request.has('x') {
        "^"
    } else {
        ""
    };
    let end = if request.has('e') || request.has('x') {
        "$"
    } else {
        ""
    };
    let switches = ['i', 'm', 'n', 's', 'v'].map(|letter| (letter, request.has(letter)));
    let mut words = call("cmd_findstr", &switches);
    words.extend(["--".to_owned(), expressions.len().to_string()]);
    for (text, is_regular) in expressions {
        refuse_if(has_hole(text), "'findstr' with a computed string")?;
        words.push([start, &extended(text, is_regular), end].concat());
    }
    Ok([words, request.names].concat())
}

/// A search string as an extended regular expression.
fn extended(text: &str, is_regular: bool) -> String {
    let escaped = |character: char| {
        let is_special = r"\^$.[]|()*+?{}".contains(character);
        if is_special {
            format!(r"\{character}")
        } else {
            character.into()
        }
    };
    let has_operator =
        text.contains(['.', '*', '^', '$', '[']) || text.contains(r"\<") || text.contains(r"\>");
    let is_regular = is_regular && has_operator;
    let mut out = String::new();
    let mut rest = text;
    let mut can_repeat = false;
    while let Some(character) = rest.chars().next() {
        let is_first = rest.len() == text.len();
        rest = &rest[character.len_utf8()..];
        let could_repeat = std::mem::replace(&mut can_repeat, true);
        let next = rest.chars().next();
        match (character, next) {
            ('\\', Some(next)) if is_regular || next.is_ascii_punctuation() => {
                rest = &rest[next.len_utf8()..];
                match next {
                    '<' if is_regular => out += "(^|[^A-Za-z0-9_])",
                    '>' if is_regular => out += "($|[^A-Za-z0-9_])",
                    _ => out += &escaped(next),
                }
            }
            _ if !is_regular => out += &escaped(character),
            ('^', _) if is_first => {
                out.push('^');
                can_repeat = false;
            }
            ('$', None) | ('.', _) => out.push(character),
            ('*', _) if could_repeat => {
                out.push('*');
                rest = rest.trim_start_matches('*');
            }
            ('[', _) if class_length(rest).is_some() => {
                let (class, after) = rest.split_at(class_length(rest).unwrap_or(0));
                out.extend(["[", class]);
                rest = after;
            }
            _ => out += &escaped(character),
        }
    }
    out
}

/// The length of a class after its `[`, up to and with its `]`.
fn class_length(text: &str) -> Option<usize> {
    let members = text
        .char_indices()
        .skip(1 + usize::from(text.starts_with('^')));
    let mut ends = members.filter(|&(at, member)| member == ']' && !text[..at].ends_with('\\'));
    ends.next().map(|(at, _)| at + 1)
}
