//! Pieces of sh code, which get braces only where their operators need them.

/// How loosely a piece of code binds, which decides where it needs braces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Command,
    Redirected,
    Pipeline,
    /// Only `&&`, so that more can be joined to either end.
    And,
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
        Self {
            text: text.into(),
            binding: Binding::Command,
        }
    }

    pub fn list(text: String) -> Self {
        Self {
            text,
            binding: Binding::List,
        }
    }

    pub fn nothing() -> Self {
        Self::command(":")
    }

    pub fn is_nothing(&self) -> bool {
        self.text == ":"
    }

    /// The text, in braces if it binds more loosely than `loosest`.
    pub fn within(self, loosest: Binding) -> String {
        if self.binding > loosest {
            format!("{{ {}; }}", self.text)
        } else {
            self.text
        }
    }

    /// Whether it is one command, with or without redirections.
    pub fn is_simple(&self) -> bool {
        self.binding <= Binding::Redirected
    }

    /// Whether it can stand between two `&&` with no braces.
    pub fn can_be_chained(&self) -> bool {
        self.binding <= Binding::And
    }

    pub fn chained(self) -> String {
        self.within(Binding::And)
    }

    pub fn in_subshell(self) -> Self {
        let gap = if self.text.starts_with('(') { " " } else { "" };
        Self::command(format!("({gap}{})", self.text))
    }

    pub fn sequence(members: Vec<Self>) -> Self {
        Self::join(members, "; ", Binding::List, Binding::List)
    }

    pub fn all(members: Vec<Self>) -> Self {
        Self::join(members, " && ", Binding::And, Binding::And)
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
        let texts: Vec<_> = members
            .into_iter()
            .map(|member| member.within(inner))
            .collect();
        Self {
            text: texts.join(operator),
            binding,
        }
    }
}

pub(super) fn is_identifier(name: &str) -> bool {
    !name.is_empty()
        && !name.starts_with(|first: char| first.is_ascii_digit())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
