//! Pieces of sh, and words in them.

use crate::shell::bourne::quote;

/// How loosely a piece of code binds, which decides where it needs braces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Command,
    Redirected,
    Pipeline,
    AndOr,
    List,
}

/// Commands on one line, with no `;` at the end.
#[derive(Clone, Debug)]
pub(super) struct Code {
    pub text: String,
    pub binding: Binding,
}

impl Code {
    pub fn command(text: impl Into<String>) -> Self {
        Self { text: text.into(), binding: Binding::Command }
    }

    pub fn list(text: String) -> Self {
        Self { text, binding: Binding::List }
    }

    pub fn nothing() -> Self {
        Self::command(":")
    }

    pub fn is_nothing(&self) -> bool {
        self.text == ":"
    }

    /// The text, in braces if it binds more loosely than `loosest`.
    pub fn within(self, loosest: Binding) -> String {
        if self.binding > loosest { format!("{{ {}; }}", self.text) } else { self.text }
    }

    pub fn in_subshell(self) -> Self {
        let gap = if self.text.starts_with('(') { " " } else { "" };
        Self::command(format!("({gap}{})", self.text))
    }

    pub fn sequence(members: Vec<Self>) -> Self {
        Self::join(members, "; ", Binding::List, Binding::List)
    }

    pub fn all(members: Vec<Self>) -> Self {
        Self::join(members, " && ", Binding::Pipeline, Binding::AndOr)
    }

    pub fn any(members: Vec<Self>) -> Self {
        Self::join(members, " || ", Binding::Pipeline, Binding::AndOr)
    }

    pub fn pipeline(members: Vec<Self>) -> Self {
        Self::join(members, " | ", Binding::Redirected, Binding::Pipeline)
    }

    fn join(mut members: Vec<Self>, operator: &str, inner: Binding, binding: Binding) -> Self {
        if members.len() < 2 {
            return members.pop().unwrap_or_else(Self::nothing);
        }
        let texts: Vec<_> = members.into_iter().map(|member| member.within(inner)).collect();
        Self { text: texts.join(operator), binding }
    }
}

/// A value that only the build knows is one character of a private-use plane in cmd.exe text, so
/// that the interpreter's own parsers can read the text around it.
const FIRST_HOLE: u32 = 0xF_0000;

pub(super) fn is_hole(character: char) -> bool {
    u32::from(character) >= FIRST_HOLE
}

pub(super) fn has_hole(text: &str) -> bool {
    !text.is_ascii() && text.contains(is_hole)
}

/// The sh expansion that each hole stands for.
#[derive(Debug, Default)]
pub(super) struct Holes(Vec<String>);

impl Holes {
    pub fn add(&mut self, expansion: String) -> char {
        let index = self.0.iter().position(|known| *known == expansion).unwrap_or_else(|| {
            self.0.push(expansion);
            self.0.len() - 1
        });
        let code = u32::try_from(index).ok().and_then(|it| char::from_u32(FIRST_HOLE + it));
        code.unwrap_or(char::MAX)
    }

    /// One word of sh that stands for `text`.
    pub fn word(&self, text: &str) -> String {
        let expansion = |character| match character {
            '\n' => Some("$cmd_lf"),
            '\r' => Some("$cmd_cr"),
            _ => self.0.get(u32::from(character).checked_sub(FIRST_HOLE)? as usize).map(|it| &**it),
        };
        let (mut word, mut start) = (String::new(), 0);
        for (at, character) in text.char_indices() {
            if let Some(expansion) = expansion(character) {
                if at > start {
                    word += &quote(&text[start..at]);
                }
                word.extend(["\"", expansion, "\""]);
                start = at + character.len_utf8();
            }
        }
        if start < text.len() || word.is_empty() {
            word += &quote(&text[start..]);
        }
        word
    }
}

pub(super) fn is_identifier(name: &str) -> bool {
    !name.is_empty()
        && !name.starts_with(|first: char| first.is_ascii_digit())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
