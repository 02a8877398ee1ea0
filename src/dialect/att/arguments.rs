//! AT&T nmake's command line: options, scripts and targets, in any order.

use std::path::Path;

use super::mam::MamOption;
use super::request::Request;
use super::tables::options::{self, Kind, Setting};
use crate::diagnostic::{Problem, Result};
use crate::dialect::{Arguments, LongOption, Word, Words};
use crate::host::Environment;
use crate::host::encoding::CodePage;
use crate::shell::bourne::quote;

/// A word with one of these is makefile text, and no target.
const SCRIPT_SIGNS: [char; 7] = [' ', '\t', '\n', ':', '=', '"', '\\'];

/// Reads a command line. Its options and scripts stay words, which [`request`] reads again once the
/// build directory, and so `Makeargs`, is known.
pub fn parse(words: &[String]) -> Result<Arguments> {
    let Parser {
        request,
        mut long,
        mut own_words,
        ..
    } = Parser::run(words)?;
    if let Some(option) = mam_option(&request.settings)?
        && !option.is_trace()
    {
        long.extend(option.long_options());
        // The report on a translation would be news to a user of `-M`.
        own_words.push("-C".to_owned());
    }
    let makefiles = makefiles(&request).map(str::to_owned).collect();
    Ok(Arguments {
        makefiles,
        goals: request.goals,
        long,
        own_words,
        ..Arguments::default()
    })
}

/// The arguments `-f FILE... NAME=value...`.
pub fn plain(makefiles: Vec<String>, macros: &[(String, String)]) -> Arguments {
    let mut own_words = Vec::new();
    for file in &makefiles {
        own_words.extend(["-f".to_owned(), file.clone()]);
    }
    for (name, value) in macros {
        own_words.push(format!("{name}={value}"));
    }
    Arguments {
        makefiles,
        own_words,
        ..Arguments::default()
    }
}

/// What the directory's `Makeargs`, and then the arguments, ask of the evaluator for these goals.
pub fn request(
    arguments: &Arguments,
    goals: &[String],
    directory: &Path,
    environment: &Environment,
) -> Result<Request> {
    let preset = words_of_makeargs(directory, environment)?;
    let Parser {
        mut request,
        long,
        mut cpp_options,
        ..
    } = Parser::run(&preset)?;
    if let Some(word) = long.iter().flat_map(LongOption::words).next() {
        return Err(Problem::Refused(format!("{word} cannot be given in Makeargs")).into());
    }
    let Parser {
        request: given,
        cpp_options: given_cpp_options,
        ..
    } = Parser::run(&arguments.own_words)?;
    if mam_option(&request.settings)?.is_some_and(|option| !option.is_trace()) {
        return Err(Problem::Refused("-Mstatic cannot be given in Makeargs".to_owned()).into());
    }
    request.settings.extend(given.settings);
    request.trace = mam_option(&request.settings)?.filter(MamOption::is_trace);
    request.settings.retain(|setting| !is_mam(setting));
    request.scripts.extend(given.scripts);
    // As a variable, they are frozen in the object and reach recursive calls.
    cpp_options.extend(given_cpp_options);
    if !cpp_options.is_empty() {
        request
            .scripts
            .push(format!("MAKEPPFLAGS={}", cpp_options.join(" ")));
    }
    request.goals.extend_from_slice(goals);
    Ok(request)
}

fn is_mam(setting: &Setting) -> bool {
    matches!(setting.name.as_str(), "M" | "mam" | "nomam")
}

/// The last `-M`, unless it is turned off.
fn mam_option(settings: &[Setting]) -> Result<Option<MamOption>> {
    match settings.iter().rfind(|setting| is_mam(setting)) {
        Some(setting) if setting.is_on && setting.name != "nomam" => {
            MamOption::parse(setting.value.as_deref().unwrap_or_default()).map(Some)
        }
        _ => Ok(None),
    }
}

/// The values of `-f`.
pub fn makefiles(request: &Request) -> impl Iterator<Item = &str> {
    let settings = request.settings.iter();
    let files = settings.filter(|setting| matches!(setting.name.as_str(), "f" | "file"));
    files.filter_map(|setting| setting.value.as_deref())
}

/// The words of the directory's `Makeargs`, one on each line.
fn words_of_makeargs(directory: &Path, environment: &Environment) -> Result<Vec<String>> {
    let mut names = environment
        .get("MAKEARGS")
        .unwrap_or("Makeargs:makeargs")
        .split(':');
    let Some(name) = names.find(|name| directory.join(name).is_file()) else {
        return Ok(Vec::new());
    };
    let bytes = std::fs::read(directory.join(name))
        .map_err(|error| Problem::Unreadable(name.to_owned(), error.to_string()))?;
    let text = CodePage::default().decode(bytes);
    let lines = text
        .split(['\r', '\n'])
        .filter(|line| !line.starts_with('#') && !line.trim().is_empty());
    Ok(lines.map(str::to_owned).collect())
}

/// Whether the word is `-Dname[=value]` or `-Uname`. The bare letters are left to makefiles, which
/// may define options with them.
fn is_for_cpp(word: &str) -> bool {
    let name = word.strip_prefix("-D").or(word.strip_prefix("-U"));
    name.is_some_and(|name| name.starts_with(|first: char| first.is_alphabetic() || first == '_'))
}

struct Parser<'a> {
    words: Words<'a>,
    /// Whether a shared option writes a file. If none does, `--force` is the dialect's own `-F`.
    writes_file: bool,
    request: Request,
    long: Vec<LongOption>,
    /// Each `-D` and `-U`, quoted for the shell.
    cpp_options: Vec<String>,
    /// The words of the settings and scripts.
    own_words: Vec<String>,
}

impl<'a> Parser<'a> {
    fn run(words: &'a [String]) -> Result<Self> {
        let words = Words::new(words);
        let mut long_options = words.clone().long_options();
        let mut parser = Self {
            writes_file: long_options.any(|option| matches!(option.name(), "emit" | "trace")),
            words,
            request: Request::default(),
            long: Vec::new(),
            cpp_options: Vec::new(),
            own_words: Vec::new(),
        };
        while let Some(word) = parser.words.next() {
            match word {
                Word::Long(option) => parser.take_long(option),
                Word::Plain(word) if is_for_cpp(word) => {
                    parser.own_words.push(word.to_owned());
                    parser.cpp_options.push(quote(word));
                }
                Word::Plain(word) if word.len() > 1 && word.starts_with(['-', '+']) => {
                    parser.take_letters(word)?;
                }
                Word::Plain(word) => parser.take_operand(word),
            }
        }
        Ok(parser)
    }

    fn take_long(&mut self, option: LongOption) {
        let is_own_force = option.words().eq(["--force"]) && !self.writes_file;
        if option.is_shared() && !is_own_force {
            self.long.push(option);
            return;
        }
        for word in option.words() {
            self.own_words.push(word.to_owned());
            if word == "--" {
                while let Some(operand) = self.words.value() {
                    self.take_operand(&operand);
                }
            } else {
                self.request
                    .settings
                    .extend(Setting::all_in(&word["--".len()..]));
            }
        }
    }

    fn take_operand(&mut self, word: &str) {
        if word.contains(SCRIPT_SIGNS) {
            self.own_words.push(word.to_owned());
            self.request.scripts.push(word.to_owned());
        } else if !word.is_empty() {
            self.request.goals.push(word.to_owned());
        }
    }

    /// Takes a run of one-letter options. `-` turns them on, and `+` off.
    fn take_letters(&mut self, word: &str) -> Result<()> {
        self.own_words.push(word.to_owned());
        let is_on = word.starts_with('-');
        let mut rest = &word[1..];
        while let Some(letter) = rest.chars().next() {
            // A line of Makeargs may hold an option and its value.
            rest = rest[letter.len_utf8()..].trim_start();
            let value = self.take_value(letter, &mut rest)?;
            let settings = &mut self.request.settings;
            match value {
                Some(text) if letter == 'o' => {
                    let named = Setting::all_in(&text).into_iter();
                    settings.extend(named.map(|setting| Setting { is_on, ..setting }));
                }
                value => settings.push(Setting {
                    name: letter.to_string(),
                    is_on,
                    value,
                }),
            }
        }
        Ok(())
    }

    /// Takes the value of the option `letter` off the `rest` of its word, or from the next word.
    fn take_value(&mut self, letter: char, rest: &mut &str) -> Result<Option<String>> {
        match options::lettered(letter) {
            Some((_, Kind::Text)) if !rest.is_empty() => Ok(Some(std::mem::take(rest).to_owned())),
            Some((name, Kind::Text)) => {
                let Some(value) = self.next_word() else {
                    let text = format!("-{letter}: the option {name} needs a value");
                    return Err(Problem::Refused(text).into());
                };
                Ok(Some(value))
            }
            Some((_, Kind::Number)) if rest.is_empty() => {
                let next = self.words.rest().first();
                let is_number = next.is_some_and(|word| word.parse::<u32>().is_ok());
                Ok(if is_number { self.next_word() } else { None })
            }
            // An unknown letter may be an option that the makefile defines.
            Some((_, Kind::Number)) | None => {
                let after = rest.trim_start_matches(|character: char| character.is_ascii_digit());
                let digits = &rest[..rest.len() - after.len()];
                *rest = after;
                Ok(if digits.is_empty() {
                    None
                } else {
                    Some(digits.to_owned())
                })
            }
            Some(_) => Ok(None),
        }
    }

    fn next_word(&mut self) -> Option<String> {
        let word = self.words.value()?;
        self.own_words.push(word.clone());
        Some(word)
    }
}

#[cfg(test)]
mod tests {
    use super::{Arguments, LongOption};
    use crate::dialect::words::tests::split;

    fn parse(line: &str) -> Arguments {
        super::parse(&split(line)).unwrap()
    }

    fn long_names(arguments: &Arguments) -> Vec<&str> {
        arguments.long.iter().map(LongOption::name).collect()
    }

    #[test]
    fn a_goal_may_be_spelled_like_the_value_of_an_option() {
        let arguments = parse("a -f a -j 2 2 --silent --explain CC=cc -- -k");
        assert_eq!(arguments.goals, ["a", "2", "-k"]);
        assert_eq!(arguments.makefiles, ["a"]);
        assert_eq!(
            arguments.own_words,
            ["-f", "a", "-j", "2", "--silent", "CC=cc", "--"]
        );
        assert_eq!(long_names(&arguments), ["explain"]);
    }

    #[test]
    fn force_is_shared_only_where_a_file_is_written() {
        assert_eq!(parse("--force").own_words, ["--force"]);
        assert_eq!(
            long_names(&parse("--force --emit ninja")),
            ["force", "emit"]
        );
        assert_eq!(long_names(&parse("--trace=t --force")), ["trace", "force"]);
    }
}
