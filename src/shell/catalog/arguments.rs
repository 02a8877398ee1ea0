//! Sorts a tool's arguments into its lists, by the spellings of its options and operands.

use std::cmp::Reverse;

use super::lists::{Condition, List, ListNames, Lists};
use super::schema::{Entry, Syntax};
use crate::host::name;

/// What a compiler hands to the linker, whichever language it is told that its operands are in.
const LINKER_INPUTS: [&str; 9] = [
    ".a", ".dll", ".dylib", ".exp", ".lib", ".o", ".obj", ".res", ".so",
];

/// Where an option has its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    /// `-c`
    None,
    /// `!-Z7`, which takes back the earlier options of its list.
    Cancels,
    /// `-o *`
    NextWord,
    /// `-link ...`
    OtherWords,
    /// `-o*`
    Attached,
}

#[derive(Debug)]
struct Spelling {
    /// Whether it starts with `-` or `/`, which `text` is without.
    is_signed: bool,
    text: String,
    value: Value,
    list: List,
}

#[derive(Debug)]
pub struct Grammar {
    syntax: Syntax,
    /// By [`initial`], and then the longest first.
    spellings: Vec<Spelling>,
    extensions: Vec<(String, List)>,
    operands: Vec<List>,
    /// The place in `operands` of the list that takes any number.
    repeated: Option<usize>,
}

fn initial(text: &str) -> u8 {
    text.bytes().next().unwrap_or(0).to_ascii_lowercase()
}

impl Grammar {
    pub fn new<'a>(entry: &'a Entry, names: &mut ListNames<'a>) -> Result<Self, String> {
        let mut grammar = Self {
            syntax: entry.syntax.unwrap_or_default(),
            spellings: Vec::new(),
            extensions: Vec::new(),
            operands: Vec::new(),
            repeated: None,
        };
        for (list, spellings) in &entry.options {
            let list = names.define(list)?;
            for spelling in spellings {
                grammar.add_spelling(spelling, list)?;
            }
        }
        grammar.spellings.sort_by_key(|spelling| {
            (
                initial(&spelling.text),
                Reverse(spelling.text.len()),
                spelling.value,
            )
        });
        for (list, extensions) in &entry.extensions {
            let list = names.define(list)?;
            for extension in extensions {
                if !extension.starts_with('.') {
                    return Err(format!("the extension '{extension}' lacks its dot"));
                }
                grammar.extensions.push((extension.clone(), list));
            }
        }
        for (place, operand) in entry.operands.iter().flatten().enumerate() {
            let repeated = operand.strip_suffix("...");
            if repeated.is_some() && grammar.repeated.replace(place).is_some() {
                return Err("only one of its operands may end in '...'".to_owned());
            }
            grammar
                .operands
                .push(names.define(repeated.unwrap_or(operand))?);
        }
        Ok(grammar)
    }

    fn add_spelling(&mut self, written: &str, list: List) -> Result<(), String> {
        let (text, value) = if let Some(text) = written.strip_prefix('!') {
            (text, Value::Cancels)
        } else if let Some(text) = written.strip_suffix(" ...") {
            (text, Value::OtherWords)
        } else if let Some(text) = written.strip_suffix(" *") {
            (text, Value::NextWord)
        } else if let Some(text) = written.strip_suffix('*') {
            (text, Value::Attached)
        } else {
            (written, Value::None)
        };
        let (is_signed, text) = self.without_sign(text);
        if text.is_empty() || text.contains([' ', '*']) {
            return Err(format!(
                "the option '{written}' is not like '-c', '-o*', '-o *' or '-link ...'"
            ));
        }
        self.spellings.push(Spelling {
            is_signed,
            text: text.to_owned(),
            value,
            list,
        });
        Ok(())
    }

    fn without_sign<'w>(&self, word: &'w str) -> (bool, &'w str) {
        match word.as_bytes() {
            [b'-', ..] => (true, &word[1..]),
            [b'/', ..] if self.syntax != Syntax::Dash => (true, &word[1..]),
            _ => (false, word),
        }
    }

    /// Whether two words are the same option, or the same plain word.
    pub fn is_same_word(&self, one: &str, other: &str) -> bool {
        let ((one_sign, one), (other_sign, other)) =
            (self.without_sign(one), self.without_sign(other));
        one_sign == other_sign && self.is_same_text(one, other)
    }

    fn is_same_text(&self, one: &str, other: &str) -> bool {
        if self.syntax == Syntax::SlashAnyCase {
            one.eq_ignore_ascii_case(other)
        } else {
            one == other
        }
    }

    /// The option that the word is, and the rest of the word.
    fn option<'w>(&self, word: &'w str) -> Option<(&Spelling, &'w str)> {
        let (is_signed, text) = self.without_sign(word);
        let key = initial(text);
        let first = self
            .spellings
            .partition_point(|known| initial(&known.text) < key);
        let candidates = self.spellings[first..].iter();
        candidates
            .take_while(|known| initial(&known.text) == key)
            .find_map(|known| {
                let (head, rest) = text.split_at_checked(known.text.len())?;
                let fits = known.is_signed == is_signed
                    && (rest.is_empty() || known.value == Value::Attached);
                (fits && self.is_same_text(head, &known.text)).then_some((known, rest))
            })
    }

    /// Whether a word that is no known option is an operand. `/src/a.c` is a path of the host.
    fn is_operand(&self, word: &str) -> bool {
        let (is_signed, text) = self.without_sign(word);
        let before_value = text.split([':', '=']).next().unwrap_or(text);
        !is_signed || (word.starts_with('/') && before_value.contains('/'))
    }

    /// The lists, and whether each operand has found one. If the options meet any of `sources_if`,
    /// an operand with an unlisted extension is a source.
    pub fn sort<'w>(&self, arguments: &'w [String], sources_if: &[Condition]) -> (Lists<'w>, bool) {
        let mut lists = Lists::default();
        let mut operands = Vec::new();
        let mut has_options = true;
        let mut words = arguments.iter().map(String::as_str);
        while let Some(word) = words.next() {
            if has_options && let Some((option, rest)) = self.option(word) {
                match option.value {
                    Value::None | Value::Attached => lists.add(option.list, rest),
                    Value::Cancels => lists.clear(option.list),
                    Value::NextWord => lists.add(option.list, words.next().unwrap_or_default()),
                    Value::OtherWords => {
                        words.by_ref().for_each(|word| lists.add(option.list, word));
                    }
                }
            } else if has_options && word == "--" {
                has_options = false;
            } else if has_options && !self.is_operand(word) {
                // An option that is not listed touches no file.
            } else if let Some(list) = self.list_by_extension(word) {
                lists.add(list, word);
            } else {
                // A launcher's own options end where its command starts.
                has_options &= self.operands.get(operands.len()) != Some(&List::COMMAND);
                operands.push(word);
            }
        }
        if sources_if.iter().any(|&condition| lists.meets(condition)) {
            for source in operands.extract_if(.., |word| may_be_source(word)) {
                lists.add(List::SOURCE, source);
            }
        }
        let fits = self.repeated.is_some() || operands.len() <= self.operands.len();
        let count = operands.len();
        for (place, word) in operands.into_iter().enumerate() {
            // The lists after the repeated one count from the end.
            let from_end = self.operands.len().saturating_sub(count - place);
            let place = match self.repeated {
                Some(repeated) if place >= repeated => repeated.max(from_end),
                _ => place,
            };
            if let Some(&list) = self.operands.get(place) {
                lists.add(list, word);
            }
        }
        (lists, fits)
    }

    fn list_by_extension(&self, word: &str) -> Option<List> {
        let extension = name::split_extension(word).1;
        let mut known = self.extensions.iter();
        known
            .find(|(known, _)| known.eq_ignore_ascii_case(extension))
            .map(|&(_, list)| list)
    }
}

fn may_be_source(operand: &str) -> bool {
    let extension = name::fold_case(name::split_extension(operand).1);
    // A response file that could not be read is left among the words.
    let is_no_file = operand.starts_with('@') || operand.starts_with("/dev/");
    !is_no_file && !LINKER_INPUTS.contains(&&*extension)
}
