//! The scanners for everything but C.

use super::found::{Finder, Form, is_word};

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n')
}

/// What follows `keyword`, in any letter case, if it is the first word.
fn after<'a>(text: &'a [u8], keyword: &str) -> Option<&'a [u8]> {
    let (head, rest) = text.trim_ascii_start().split_at_checked(keyword.len())?;
    let is_whole = rest.first().is_none_or(|&next| !is_word(next));
    (is_whole && head.eq_ignore_ascii_case(keyword.as_bytes())).then(|| rest.trim_ascii_start())
}

/// The name that the text starts with, in quotes or bare.
fn file_name(text: &[u8]) -> Option<&[u8]> {
    match text {
        [quote @ (b'"' | b'\''), rest @ ..] => Some(&rest[..memchr::memchr(*quote, rest)?]),
        [first, ..] if is_word(*first) || b"./".contains(first) => text
            .split(|&byte| byte.is_ascii_whitespace() || byte == b';')
            .next(),
        _ => None,
    }
}

/// Every word counts, since a script's `$A` may stand in any quotes or here-document.
pub fn words(text: &[u8], finder: &mut Finder<'_>) {
    text.split(|&byte| !is_word(byte))
        .for_each(|word| finder.mention(word));
}

pub fn fortran(text: &[u8], finder: &mut Finder<'_>) {
    let names = lines(text).filter_map(|line| file_name(after(line, "include")?));
    names.for_each(|name| finder.include(name, Form::Plain, false));
}

pub fn sql(text: &[u8], finder: &mut Finder<'_>) {
    for line in lines(text) {
        let embedded = after(line, "exec").and_then(|rest| after(after(rest, "sql")?, "include"));
        if let Some(name) = embedded
            .or_else(|| after(line, "$include"))
            .and_then(file_name)
        {
            // The precompiler supplies these itself.
            let is_built_in = ["sqlca", "sqlda", "oraca"]
                .iter()
                .any(|it| after(name, it).is_some());
            finder.include(name, Form::Sql, is_built_in);
        }
    }
}

/// `#include file`, with no quotes, as SQL precompilers allow.
pub fn bare_directives(text: &[u8], finder: &mut Finder<'_>) {
    let directives = lines(text).filter_map(|line| line.trim_ascii_start().strip_prefix(b"#"));
    let bare = directives
        .filter_map(|it| after(it, "include"))
        .filter(|it| !it.starts_with(b"\""));
    bare.filter_map(file_name)
        .for_each(|name| finder.include(name, Form::Sql, false));
}

pub fn nroff(text: &[u8], finder: &mut Finder<'_>) {
    let requests = lines(text).filter_map(|line| line.strip_prefix(b".so"));
    let operands = requests.filter(|rest| rest.first().is_some_and(u8::is_ascii_whitespace));
    let names = operands.filter_map(|rest| file_name(rest.trim_ascii_start()));
    for name in names.filter(|name| !name.contains(&b'\\')) {
        finder.include(name, Form::Plain, false);
    }
}

pub fn m4(text: &[u8], finder: &mut Finder<'_>) {
    for line in lines(text) {
        let mut rest = line.split(|&byte| byte == b'#').next().unwrap_or(line);
        while let Some(start) = rest.iter().position(|&byte| is_word(byte)) {
            let length = rest[start..]
                .iter()
                .take_while(|&&byte| is_word(byte))
                .count();
            let word = &rest[start..start + length];
            rest = &rest[start + length..];
            match word {
                b"dnl" => break,
                b"include" | b"INCLUDE" | b"sinclude" => {
                    if let Some(name) = m4_argument(rest) {
                        finder.include(name, Form::Plain, word == b"sinclude");
                    }
                }
                _ => {}
            }
        }
    }
}

/// The text in the brackets, without its quotes, unless a macro makes it.
fn m4_argument(text: &[u8]) -> Option<&[u8]> {
    let inside = text.trim_ascii_start().strip_prefix(b"(")?;
    let end = memchr::memchr3(b')', b'(', b'$', inside).filter(|&end| inside[end] == b')')?;
    match inside[..end].trim_ascii() {
        [b'`', name @ .., b'\''] | [b'[', name @ .., b']'] | [b'"', name @ .., b'"'] | name => {
            Some(name)
        }
    }
}

/// A script's words, and the file in each `: include file`, a line that does nothing in the shell.
pub fn shell(text: &[u8], finder: &mut Finder<'_>) {
    words(text, finder);
    let comments = lines(text).filter_map(|line| line.strip_prefix(b": include "));
    for name in comments.filter_map(|rest| file_name(rest.trim_ascii_start())) {
        finder.include(name, Form::Plain, true);
    }
}
