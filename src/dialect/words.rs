//! The one place where long options are told from the other words of a command line.
//!
//! Options that all dialects share are long, so that no target or switch collides with them. A
//! dialect's parser draws from [`Words`], and sets each [`LongOption`] aside for the front end.

/// The shared options that take a value, and those that take none.
const WITH_VALUE: [&str; 20] = [
    "arch",
    "command",
    "completions",
    "dialect",
    "directory",
    "emit",
    "host",
    "jobs",
    "launcher",
    "log",
    "omit",
    "omit-kind",
    "output",
    "sysroot",
    "templates",
    "toolchain",
    "trace",
    "vary",
    "verify-root",
    "why",
];
const SWITCHES: [&str; 17] = [
    "detach",
    "dump-graph",
    "explain",
    "force",
    "help",
    "keep-inline-files",
    "man",
    "no-commands",
    "observe",
    "prune",
    "strict",
    "summary",
    "targets",
    "track",
    "trust-graph",
    "verify",
    "version",
];

/// A word that starts with `--`, with its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LongOption {
    /// `--name` or `--name=value`
    word: String,
    /// The value, if it is a word of its own.
    next_word: Option<String>,
}

impl LongOption {
    /// `--name value`, for a dialect's own spelling of a shared option.
    pub fn new(name: &str, value: Option<String>) -> Self {
        Self {
            word: format!("--{name}"),
            next_word: value,
        }
    }

    /// The name, without the dashes.
    pub fn name(&self) -> &str {
        let rest = &self.word["--".len()..];
        rest.split_once('=').map_or(rest, |(name, _)| name)
    }

    pub fn value(&self) -> Option<&str> {
        match self.word.split_once('=') {
            Some((_, attached)) => Some(attached),
            None => self.next_word.as_deref(),
        }
    }

    /// Whether all dialects have this option. Any other is a mistake, or a dialect's own.
    pub fn is_shared(&self) -> bool {
        WITH_VALUE.contains(&self.name()) || SWITCHES.contains(&self.name())
    }

    /// The one or two words, as they were written.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        std::iter::once(self.word.as_str()).chain(self.next_word.as_deref())
    }
}

/// One item of a command line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Word<'a> {
    Long(LongOption),
    /// A word whose meaning is up to the dialect.
    Plain(&'a str),
}

/// The part of a command line that is yet to be read.
#[derive(Clone, Debug)]
pub struct Words<'a>(&'a [String]);

impl<'a> Words<'a> {
    pub fn new(words: &'a [String]) -> Self {
        Self(words)
    }

    /// Takes the next word whatever it looks like, as the value of an option.
    pub fn value(&mut self) -> Option<String> {
        self.0.split_off_first().cloned()
    }

    /// The `attached` rest of an option's word if there is one, and else the next word.
    pub fn value_or_next(&mut self, attached: &str) -> Option<String> {
        if attached.is_empty() {
            self.value()
        } else {
            Some(attached.to_owned())
        }
    }

    /// Reads the count of `/J` from the `attached` rest of its word, or else from the next word if
    /// that is one. Returns it as `--jobs`, with the letters that follow it, as in `/J8S`.
    pub fn job_count<'rest>(&mut self, attached: &'rest str) -> (LongOption, &'rest str) {
        const ALL_CORES: &str = "auto";
        let is_count = |word: &str| {
            let is_number = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
            is_number || word.eq_ignore_ascii_case(ALL_CORES)
        };
        let attached = attached.trim_start();
        let letters = attached.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let (count, letters) = if is_count(attached) {
            (attached, "")
        } else if letters.len() < attached.len() {
            (&attached[..attached.len() - letters.len()], letters)
        } else if let Some((next, rest)) = self.0.split_first()
            && attached.is_empty()
            && is_count(next.trim())
        {
            self.0 = rest;
            (next.trim(), "")
        } else {
            (ALL_CORES, attached)
        };
        (LongOption::new("jobs", Some(count.to_owned())), letters)
    }

    /// The words that are left.
    pub fn rest(&self) -> &'a [String] {
        self.0
    }

    /// The long options among the words that are left.
    pub fn long_options(self) -> impl Iterator<Item = LongOption> {
        self.filter_map(|word| match word {
            Word::Long(option) => Some(option),
            Word::Plain(_) => None,
        })
    }

    /// The last value that the words give the option `name`.
    pub fn last_value_of(self, name: &str) -> Option<String> {
        let uses = self.long_options().filter(|option| option.name() == name);
        uses.filter_map(|option| option.value().map(str::to_owned))
            .last()
    }

    /// The words, less the long options that have one of these names.
    pub fn without(self, names: &[&str]) -> Vec<String> {
        let mut kept = Vec::new();
        for word in self {
            match word {
                Word::Long(option) if names.contains(&option.name()) => {}
                Word::Long(option) => kept.extend(option.words().map(str::to_owned)),
                Word::Plain(word) => kept.push(word.to_owned()),
            }
        }
        kept
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = Word<'a>;

    fn next(&mut self) -> Option<Word<'a>> {
        let written = self.0.split_off_first()?;
        let word = written.trim();
        let Some(name) = word.strip_prefix("--") else {
            return Some(Word::Plain(written));
        };
        let next_word = if WITH_VALUE.contains(&name) {
            self.value()
        } else {
            None
        };
        Some(Word::Long(LongOption {
            word: word.to_owned(),
            next_word,
        }))
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::{LongOption, Word, Words};

    pub fn split(line: &str) -> Vec<String> {
        line.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn only_an_option_that_takes_a_value_takes_the_next_word() {
        let words = split("--jobs 2 --track all --emit=ninja x --unknown y");
        let shown: Vec<_> = Words::new(&words)
            .map(|word| match word {
                Word::Long(option) => format!("{}:{}", option.name(), option.value().unwrap_or("")),
                Word::Plain(word) => word.to_owned(),
            })
            .collect();
        assert_eq!(
            shown,
            [
                "jobs:2",
                "track:",
                "all",
                "emit:ninja",
                "x",
                "unknown:",
                "y"
            ]
        );
    }

    #[test]
    fn a_value_may_look_like_an_option() {
        let words = split("--command --dialect=x --dialect a --dialect=b --dialect");
        assert_eq!(
            Words::new(&words).last_value_of("command").unwrap(),
            "--dialect=x"
        );
        assert_eq!(Words::new(&words).last_value_of("dialect").unwrap(), "b");
        assert_eq!(Words::new(&words).last_value_of("jobs"), None);
    }

    #[test]
    fn an_option_is_removed_with_its_value() {
        let words = split("a --emit ninja --emit=make --jobs 2 --verify b");
        assert_eq!(
            Words::new(&words).without(&["emit", "verify"]),
            ["a", "--jobs", "2", "b"]
        );
    }

    #[test]
    fn an_unknown_option_is_not_shared() {
        assert!(LongOption::new("track", None).is_shared());
        assert!(!LongOption::new("silent", None).is_shared());
    }
}
