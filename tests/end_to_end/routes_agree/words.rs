//! Awkward names and text, and the ways in which a makefile may write them.

use super::random::Random;

const IN_NAMES: [&str; 20] = [
    " ", "$", "#", "%", "=", "&", "'", "(", ")", "(1)", "[", "[1]", ",", "é", "日本", "+", "@",
    "~", "`", "-",
];

const IN_TEXT: [&str; 22] = [
    " ", "  ", "$$", "$$HOME", "$$(x)", "$${y}", "#", "%%", "=", "&", "'", "(", ")", "[a]", ",",
    ":", ";", "é", "*", "`", "~", "\\n",
];

pub struct Words {
    pub random: Random,
    count: usize,
    /// Files that a translation cannot see being written, and so cannot spell. Its report says so.
    pub unseen: Vec<String>,
}

impl Words {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Random(seed),
            count: 0,
            unseen: Vec::new(),
        }
    }

    /// A new name that needs no quotes.
    pub fn plain(&mut self) -> String {
        self.count += 1;
        format!("{}{}", self.random.pick(&["n", "Name", "N"]), self.count)
    }

    /// A new name with no extension.
    pub fn stem(&mut self) -> String {
        let mut stem = self.plain();
        if self.random.one_in(8) {
            stem.insert_str(
                0,
                self.random
                    .pick(&["$", "#", "%", "=", "'", "(", "[", ",", "é", "+"]),
            );
        }
        for _ in 0..self.random.below(3) {
            stem.push_str(self.random.pick(&IN_NAMES));
            stem.push(self.random.pick(&['g', 'H']));
        }
        if self.random.one_in(8) {
            stem.push(
                self.random
                    .pick(&['$', '#', '%', '=', '\'', ']', ',', 'é', '+']),
            );
        }
        stem
    }

    /// One argument of a command, as a makefile writes it.
    pub fn text(&mut self) -> String {
        let mut text = String::from("t");
        for _ in 0..=self.random.below(4) {
            text.push_str(self.random.pick(&IN_TEXT));
            text.push_str(self.random.pick(&["", "w", "w", r#"\"q\""#]));
        }
        format!("\"{text}\"")
    }

    /// The name as a careless makefile refers to it: in any case, with either slash.
    pub fn mention(&mut self, name: &str) -> String {
        let name = match self.random.below(6) {
            _ if self.unseen.iter().any(|unseen| unseen == name) => name.to_owned(),
            0 => name.to_ascii_uppercase(),
            1 => name.to_ascii_lowercase(),
            _ => name.to_owned(),
        };
        if self.random.one_in(3) {
            quote(&name)
        } else {
            spell(&name)
        }
    }
}

/// The name on a dependency line, with backslashes.
pub fn spell(name: &str) -> String {
    quote(&name.replace('/', "\\"))
}

/// A name from a dependency line, as a command must write it.
pub fn in_command(spelled: &str) -> String {
    spelled.replace('%', "%%").replace('/', "\\")
}

fn quote(name: &str) -> String {
    if name
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"./\\".contains(&byte))
    {
        return name.to_owned();
    }
    // A caret is no escape between quotes, so the number sign comes from a macro.
    format!("\"{}\"", name.replace('$', "$$").replace('#', "$(HASH)"))
}
