//! omake's command line: the words of `OMAKEOPTS`, then options, macros and targets in any order.

use crate::diagnostic::{Problem, Result};
use crate::dialect::{Arguments, Flags, Word, Words};
use crate::host::{self, Environment};
use crate::journal::Given;

const FLAGS: [(char, Flags); 11] = [
    ('a', Flags::ALWAYS_BUILD),
    ('d', Flags::DISPLAY_TIMES),
    ('e', Flags::ENVIRONMENT_WINS),
    ('i', Flags::IGNORE_ERRORS),
    ('k', Flags::KEEP_GOING),
    ('n', Flags::DRY_RUN),
    ('p', Flags::PRINT_TABLES),
    ('q', Flags::QUESTION),
    ('r', Flags::NO_PREDEFINED),
    ('s', Flags::SILENT),
    ('t', Flags::TOUCH),
];

/// The switches that translations and `--verify` pass to nmake, in any dialect that reads tables.
const INTERNAL_SWITCHES: [(&str, Flags); 8] = [
    ("/NOLOGO", Flags::NO_LOGO),
    ("/A", Flags::ALWAYS_BUILD),
    ("/C", Flags::QUIET),
    ("/E", Flags::ENVIRONMENT_WINS),
    ("/I", Flags::IGNORE_ERRORS),
    ("/R", Flags::NO_PREDEFINED),
    ("/S", Flags::SILENT),
    ("/U", Flags::SHOW_INLINE_FILES),
];

/// These steer ClearCase's records and omake's own bookkeeping. Time stamps decide instead.
const WITHOUT_EFFECT: &str = "vzACDGLOTW";

pub fn parse(given: &[String], environment: &Environment) -> Result<Arguments> {
    let mut all = host::arguments::split(environment.get("OMAKEOPTS").unwrap_or_default());
    all.extend_from_slice(given);
    let mut parser = Parser {
        words: Words::new(&all),
        arguments: Arguments {
            flags: Flags::inherited(environment),
            ..Arguments::default()
        },
        emulates_nmake: false,
        initialization_file: None,
    };
    while let Some(word) = parser.words.next() {
        match word {
            Word::Long(option) => parser.arguments.long.push(option),
            Word::Plain(word) => parser.take_word(word)?,
        }
    }
    Ok(parser.finish(given))
}

struct Parser<'a> {
    words: Words<'a>,
    arguments: Arguments,
    /// `-EN`, unless a later `-EO` takes it back.
    emulates_nmake: bool,
    /// `-b`
    initialization_file: Option<String>,
}

impl Parser<'_> {
    fn take_word(&mut self, word: &str) -> Result<()> {
        if let Some(&(_, flag)) = INTERNAL_SWITCHES.iter().find(|(switch, _)| *switch == word) {
            self.arguments.flags.insert(flag);
            Ok(())
        } else if word == "/F" {
            self.take_options("f")
        } else if word.eq_ignore_ascii_case("-nologo") {
            // There is no banner to leave out.
            Ok(())
        } else if let Some(cluster) = word.strip_prefix(['-', '/']) {
            self.take_options(cluster)
        } else {
            self.arguments.take_operand(word)
        }
    }

    /// Takes a run of options such as `sif`. Any that is not a plain flag ends the run.
    fn take_options(&mut self, cluster: &str) -> Result<()> {
        for (index, letter) in cluster.char_indices() {
            if let Some(&(_, flag)) = FLAGS.iter().find(|(known, _)| *known == letter) {
                self.arguments.flags.insert(flag);
            } else if !WITHOUT_EFFECT.contains(letter) {
                return self.take_last_option(letter, &cluster[index + letter.len_utf8()..]);
            }
        }
        Ok(())
    }

    fn take_last_option(&mut self, letter: char, rest: &str) -> Result<()> {
        let Self {
            words, arguments, ..
        } = self;
        match letter {
            'f' => {
                let file = words.value_or_next(rest);
                arguments
                    .makefiles
                    .push(file.ok_or(Problem::MakefileNameMissing)?);
            }
            'x' => {
                let file = words.value_or_next(rest);
                arguments.error_file = Some(file.ok_or(Problem::ErrorFileNameMissing)?);
            }
            'b' => self.initialization_file = Some(words.value_or_next(rest).unwrap_or_default()),
            'j' | 'J' => {
                let (jobs, letters) = words.job_count(rest);
                arguments.long.push(jobs);
                return self.take_options(letters);
            }
            'E' if rest == "N" => self.emulates_nmake = true,
            'E' if rest == "O" => self.emulates_nmake = false,
            'h' | '?' => arguments.wants_help = true,
            // A level of debugging output.
            '#' => {}
            _ => return Err(Problem::InvalidOption(format!("{letter}{rest}")).into()),
        }
        Ok(())
    }

    /// The arguments, with what a makefile can learn of the `given` words.
    fn finish(self, given: &[String]) -> Arguments {
        let mut arguments = self.arguments;
        let macros = arguments
            .macros
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        arguments
            .given
            .insert(Given::Macros, host::arguments::join(macros));
        arguments
            .given
            .insert(Given::Words, host::arguments::join(given));
        arguments
            .given
            .insert(Given::Goals, arguments.goals.join(" "));
        if self.emulates_nmake {
            arguments.own_words.push("-EN".to_owned());
            arguments.given.insert(Given::Emulation, String::new());
        }
        if let Some(file) = self.initialization_file {
            arguments.own_words.extend(["-b".to_owned(), file.clone()]);
            arguments.given.insert(Given::InitializationFile, file);
        }
        arguments
    }
}

#[cfg(test)]
mod tests {
    use super::{Environment, Flags, parse};
    use crate::dialect::words::tests::split;

    #[test]
    fn the_command_line_follows_omakeopts() {
        let environment = Environment::from_iter([("OMAKEOPTS", "-s -j2 -EN")]);
        let arguments = parse(&split("-Tkfa.mak --jobs=3 -b my.ini"), &environment).unwrap();
        assert_eq!(arguments.flags, Flags::SILENT | Flags::KEEP_GOING);
        assert_eq!(arguments.makefiles, ["a.mak"]);
        assert_eq!(arguments.long.last().unwrap().value(), Some("3"));
        assert_eq!(arguments.own_words, ["-EN", "-b", "my.ini"]);
        assert!(
            parse(&split("-EO"), &environment)
                .unwrap()
                .own_words
                .is_empty()
        );
    }
}
