//! The words of a written line and of its printed sh, and the sh spelling of each written character.
//!
//! The shell's grammars are of no use here: they keep no place for each character, and this need
//! not be exact. A word that is cut wrongly finds no partner, and stays as it was printed.

use std::ops::Range;

use super::expansion::UNKNOWN;

/// A word or an operator of a line for cmd.exe.
#[derive(Debug)]
pub struct WrittenWord {
    pub range: Range<usize>,
    /// The characters that the program gets, each with its offset. An operator has none.
    pub letters: Option<Vec<(usize, char)>>,
    /// The offsets of its quotes.
    quotes: Vec<usize>,
}

/// A word or an operator of sh.
#[derive(Debug)]
pub struct PrintedWord {
    pub range: Range<usize>,
    pub is_operator: bool,
    /// The characters that the program gets, each with whether it is quoted. A word with an
    /// expansion has none.
    pub letters: Option<Vec<(char, bool)>>,
    /// The call around those letters, if they are a name that only the build can convert.
    pub conversion: Option<&'static str>,
}

/// How the printer starts and ends such a call.
const CONVERSIONS: [&str; 2] = ["\"$(cmd_argument ", "\"$(cmd_path "];
const CONVERSION_END: &str = ")\"";

/// New text for a range of a written line, in which each written offset has its place.
#[derive(Debug)]
pub struct Spelling {
    start: usize,
    text: String,
    /// For each written offset from `start` on.
    places: Vec<usize>,
}

impl Spelling {
    pub fn starting_at(start: usize) -> Self {
        Self {
            start,
            text: String::new(),
            places: vec![0],
        }
    }

    /// A spelling of `text` that has as many bytes.
    pub fn same_length(start: usize, text: &str) -> Self {
        Self {
            start,
            text: text.to_owned(),
            places: (0..=text.len()).collect(),
        }
    }

    /// The written offset that it has come to.
    pub fn end(&self) -> usize {
        self.start + self.places.len() - 1
    }

    /// Spells the written bytes up to `end` as `text`.
    pub fn replace_to(&mut self, end: usize, text: &str) {
        self.text.push_str(text);
        self.places.resize(end - self.start + 1, self.text.len());
    }

    /// Spells the next written bytes as they are.
    pub fn keep(&mut self, text: &str) {
        self.places
            .extend(self.text.len() + 1..=self.text.len() + text.len());
        self.text.push_str(text);
    }

    /// The spelling of a word, as the argument of a conversion that starts so.
    #[must_use]
    pub fn converted(mut self, start: &str) -> Self {
        self.text = [start, &self.text, CONVERSION_END].concat();
        for place in &mut self.places[1..] {
            *place += start.len();
        }
        if let Some(last) = self.places.last_mut() {
            *last = self.text.len();
        }
        self
    }

    pub fn append(&mut self, next: &Self) {
        let length = self.text.len();
        self.places
            .extend(next.places[1..].iter().map(|place| place + length));
        self.text.push_str(&next.text);
    }

    pub fn get(&self, range: Range<usize>) -> &str {
        &self.text[self.places[range.start - self.start]..self.places[range.end - self.start]]
    }
}

impl WrittenWord {
    /// A name in a dependency line, which loses its quotes.
    pub fn name(text: &str, range: Range<usize>) -> Self {
        let letters = text[range.clone()].char_indices().filter(|it| it.1 != '"');
        Self {
            letters: Some(letters.map(|(at, it)| (range.start + at, it)).collect()),
            range,
            quotes: Vec::new(),
        }
    }

    pub fn value(&self) -> Option<String> {
        Some(self.letters.as_ref()?.iter().map(|(_, it)| it).collect())
    }

    /// The word as sh that gives the `printed` letters. It keeps its own quotes, so that a macro has
    /// one spelling in all its uses. For the same reason it keeps a `./` that the printer has
    /// dropped, if `keeps_dot`, and loses a doubled separator.
    pub fn spell(&self, printed: &[(char, bool)], keeps_dot: bool) -> Option<Spelling> {
        let written = self.letters.as_deref()?;
        let mut results = align(written, printed, keeps_dot)?.into_iter();
        let mut spelling = Spelling::starting_at(self.range.start);
        let mut quotes = self.quotes.iter().copied().peekable();
        let mut is_quoted = false;
        let ends = written.iter().map(|&(at, it)| (at, at + it.len_utf8()));
        for (at, end) in ends.chain([(self.range.end, self.range.end)]) {
            while let Some(quote) = quotes.next_if(|&quote| quote < at) {
                spelling.replace_to(quote, "");
                spelling.keep("\"");
                is_quoted = !is_quoted;
            }
            let mut text = String::new();
            for (letter, was_quoted) in results.next().unwrap_or_default() {
                push_letter(letter, was_quoted, is_quoted, &mut text)?;
            }
            spelling.replace_to(at, "");
            spelling.replace_to(end, &text);
        }
        (!is_quoted).then_some(spelling)
    }
}

impl PrintedWord {
    pub fn value(&self) -> Option<String> {
        Some(self.letters.as_ref()?.iter().map(|(it, _)| it).collect())
    }
}

fn push_letter(letter: char, was_quoted: bool, is_quoted: bool, out: &mut String) -> Option<()> {
    let is_plain = letter.is_ascii_alphanumeric() || "_-+=,.:/@%".contains(letter);
    let needs_backslash = if is_quoted {
        // A wildcard for the shell cannot stand in quotes.
        if !was_quoted && matches!(letter, '*' | '?' | '[') {
            return None;
        }
        matches!(letter, '"' | '\\' | '$' | '`')
    } else {
        was_quoted && !is_plain && letter.is_ascii()
    };
    if letter.is_control() && letter != '\t' {
        return None;
    }
    if needs_backslash {
        out.push('\\');
    }
    out.push(letter);
    Some(())
}

fn fold(letter: char) -> char {
    if letter == '\\' {
        '/'
    } else {
        letter.to_ascii_lowercase()
    }
}

/// For each written letter, the printed ones that take its place.
fn align(
    written: &[(usize, char)],
    printed: &[(char, bool)],
    keeps_dot: bool,
) -> Option<Vec<Vec<(char, bool)>>> {
    const DOT: [(char, bool); 2] = [('.', false), ('/', false)];
    let mut results = vec![Vec::new(); written.len()];
    let has_dot = matches!(written, [(_, '.'), (_, '/' | '\\'), _, ..]);
    let mut rest = printed;
    let mut first = 0;
    if matches!(printed, [('.', _), ('/' | '\\', _), ..]) {
        if !has_dot && !written.is_empty() && written[0].1 != '.' {
            results[0].extend_from_slice(&printed[..2]);
            rest = &printed[2..];
        }
    } else if has_dot {
        first = 2;
        if keeps_dot {
            results[0].push(DOT[0]);
            results[1].push(DOT[1]);
        }
    }
    for index in first..written.len() {
        let letter = written[index].1;
        // `/Fo$@` has the target as the makefile spelled it, which may be `.\a.obj`.
        if letter != '.'
            && matches!(rest, [('.', _), ('/', _), (next, _), ..] if fold(*next) == fold(letter))
        {
            results[index].extend_from_slice(&rest[..2]);
            rest = &rest[2..];
        }
        let Some(&next) = rest.first().filter(|(it, _)| fold(*it) == fold(letter)) else {
            continue;
        };
        rest = &rest[1..];
        let is_doubled = letter == '\\'
            && next.0 == '/'
            && index >= 2
            && matches!(results[index - 1][..], [('/', _)])
            && written[index - 2].1.is_alphanumeric();
        if !is_doubled {
            results[index].push(next);
        }
    }
    if !rest.is_empty() {
        results.last_mut()?.extend_from_slice(rest);
    }
    Some(results)
}

/// What a written word and its printed one have in common. The printer turns slashes, mends the
/// letter case, tidies names, and adds or drops a program's extension.
pub fn key(value: &str) -> String {
    let folded: String = value.chars().map(fold).collect();
    let mut key = String::with_capacity(folded.len());
    for (index, part) in folded.split('/').enumerate() {
        if part == "." || (part.is_empty() && index > 0) {
            continue;
        }
        key.push_str(part);
        key.push('/');
    }
    key.pop();
    if let Some(at) = key.find("./").filter(|&at| !key[..at].ends_with('.')) {
        key.replace_range(at..at + 2, "");
    }
    for ending in ["/nul", ".exe"] {
        key.truncate(key.strip_suffix(ending).unwrap_or(&key).len());
    }
    if key.is_empty() { folded } else { key }
}

/// The words of a line for cmd.exe, from the offset `start` on.
pub fn written_words(text: &str, start: usize) -> Vec<WrittenWord> {
    let mut words: Vec<WrittenWord> = Vec::new();
    let mut characters = text[start..]
        .char_indices()
        .map(|(at, it)| (start + at, it))
        .peekable();
    let mut brackets = 0;
    let is_blank = |it: char| it.is_ascii_whitespace();
    while let Some(&(first, character)) = characters.peek() {
        let is_bracket = character == '(' || (character == ')' && brackets > 0);
        if is_blank(character) || is_bracket || "&|<>".contains(character) {
            characters.next();
            brackets += i32::from(character == '(') - i32::from(character == ')');
            if !is_blank(character) {
                words.push(WrittenWord {
                    range: first..first + 1,
                    letters: None,
                    quotes: Vec::new(),
                });
            }
            continue;
        }
        let mut letters: Vec<(usize, char)> = Vec::new();
        let mut quotes = Vec::new();
        while let Some(&(at, character)) = characters.peek() {
            let is_quoted = quotes.len() % 2 == 1;
            let ends = is_blank(character)
                || "&|<>".contains(character)
                || (character == ')' && brackets > 0);
            if ends && !is_quoted {
                break;
            }
            characters.next();
            match character {
                '^' if !is_quoted => letters.extend(characters.next()),
                '%' => letters.push(characters.next_if(|it| it.1 == '%').unwrap_or((at, '%'))),
                '"' => {
                    let slashes = letters.iter().rev().take_while(|it| it.1 == '\\').count();
                    letters.truncate(letters.len() - slashes.div_ceil(2));
                    if slashes % 2 == 1 {
                        letters.push((at, '"'));
                    } else {
                        quotes.push(at);
                    }
                }
                _ => letters.push((at, character)),
            }
        }
        let end = characters.peek().map_or(text.len(), |(at, _)| *at);
        if text[first..end].contains(UNKNOWN) {
            letters = vec![(first, UNKNOWN)];
        }
        words.push(WrittenWord {
            range: first..end,
            letters: (!is_handle(text, &(first..end))).then_some(letters),
            quotes,
        });
    }
    words
}

/// The words of a line of sh.
pub fn printed_words(text: &str) -> Vec<PrintedWord> {
    let mut words = Vec::new();
    let mut characters = text.char_indices().peekable();
    let is_operator = |it: char| "&|<>;()".contains(it);
    while let Some(&(first, character)) = characters.peek() {
        if character == ' ' || is_operator(character) {
            characters.next();
            if character != ' ' {
                words.push(PrintedWord {
                    range: first..first + 1,
                    is_operator: true,
                    letters: None,
                    conversion: None,
                });
            }
            continue;
        }
        let mut letters = Vec::new();
        let mut has_expansion = false;
        let mut quote = None;
        let mut substitutions = 0;
        while let Some(&(_, character)) = characters.peek() {
            if quote.is_none() && substitutions == 0 && (character == ' ' || is_operator(character))
            {
                break;
            }
            characters.next();
            match (quote, character) {
                (Some(open), _) if open == character => quote = None,
                (Some('\''), _) => letters.push((character, true)),
                (None, '\'' | '"') => quote = Some(character),
                (_, '\\') => letters.extend(characters.next().map(|(_, it)| (it, true))),
                (_, '$' | '`') => {
                    has_expansion = true;
                    substitutions += usize::from(characters.next_if(|it| it.1 == '(').is_some());
                }
                (_, ')') if substitutions > 0 => substitutions -= 1,
                _ => letters.push((character, quote.is_some())),
            }
        }
        let range = first..characters.peek().map_or(text.len(), |(at, _)| *at);
        let is_operator = is_handle(text, &range);
        let conversion = CONVERSIONS
            .into_iter()
            .find(|it| text[first..].starts_with(it));
        let letters = match conversion {
            Some(start) => converted_name(&text[range.clone()], start),
            None => (!has_expansion && !is_operator).then_some(letters),
        };
        words.push(PrintedWord {
            range,
            is_operator,
            letters,
            conversion,
        });
    }
    words
}

fn converted_name(word: &str, start: &str) -> Option<Vec<(char, bool)>> {
    let mut inner = printed_words(word.strip_prefix(start)?.strip_suffix(CONVERSION_END)?);
    let name = inner
        .pop()
        .filter(|name| inner.is_empty() && name.conversion.is_none())?;
    name.letters
}

/// Whether the word is the `2` of `2>file`.
fn is_handle(text: &str, word: &Range<usize>) -> bool {
    word.len() == 1
        && text.as_bytes()[word.start].is_ascii_digit()
        && text[word.end..].starts_with(['<', '>'])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(written: &str, printed: &str) -> Option<String> {
        let (words, printed) = (written_words(written, 0), printed_words(printed));
        assert_eq!(key(&words[0].value()?), key(&printed[0].value()?));
        let spelling = words[0].spell(printed[0].letters.as_deref()?, true)?;
        Some(spelling.get(0..written.len()).to_owned())
    }

    #[test]
    fn a_word_keeps_its_quotes_and_takes_the_printed_letters() {
        for (written, printed, expected) in [
            (r#"/Fd"Out\x y""#, "'/Fdout/x y'", r#"/Fd"out/x y""#),
            (r#"/DV=\"1\""#, r#"'/DV="1"'"#, r#"/DV=\"1\""#),
            ("a;2^&", "'a;2&'", r"a\;2\&"),
            (r"keep\it", r"'keep\it'", r"keep\\it"),
            ("CL.EXE", "cl", "cl"),
            ("gen", "./gen.exe", "./gen.exe"),
            (r".\.hidden", ".hidden", "./.hidden"),
            (r"out\\a", "out//a", "out/a"),
            ("50%%$", "'50%$'", r"50%\$"),
        ] {
            assert_eq!(spelled(written, printed).as_deref(), Some(expected));
        }
    }

    #[test]
    fn a_wildcard_stays_the_shells_or_the_programs() {
        assert_eq!(spelled("*.c", "*.c").as_deref(), Some("*.c"));
        assert_eq!(spelled("*.c", "'*.c'").as_deref(), Some(r"\*.c"));
        assert_eq!(spelled("\"*.c\"", "*.c"), None);
    }
}
