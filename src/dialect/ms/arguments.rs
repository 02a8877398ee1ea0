//! NMAKE's command line: options, macros and targets, in any order.

use crate::diagnostic::{Problem, Result};
use crate::dialect::{Arguments, Flags, LongOption, Word, Words};
use crate::host::{Environment, name};
use crate::shell::text::after_prefix;

pub fn parse(words: &[String], environment: &Environment) -> Result<Arguments> {
    let mut arguments = Arguments {
        flags: Flags::inherited(environment),
        ..Arguments::default()
    };
    let mut words = Words::new(words);
    while let Some(word) = words.next() {
        match word {
            Word::Long(option) => arguments.long.push(option),
            Word::Plain(word) => take_word(word.trim(), &mut words, &mut arguments)?,
        }
    }
    Ok(arguments)
}

fn take_word(word: &str, words: &mut Words<'_>, arguments: &mut Arguments) -> Result<()> {
    if let Some(cluster) = word.strip_prefix(['/', '-']) {
        take_options(cluster, words, arguments)
    } else if word.starts_with('@') {
        // The command line's own `@` files have been replaced by their words.
        arguments.warnings.push(Problem::NestedCommandFile.into());
        Ok(())
    } else if let Some((name, value)) = word.split_once('=') {
        arguments.define(&name::unquote(name), value)
    } else {
        arguments.take_operand(word)
    }
}

/// Takes a run of options such as `sNoLogoI`. One that has a value ends the run.
fn take_options(cluster: &str, words: &mut Words<'_>, arguments: &mut Arguments) -> Result<()> {
    let mut rest = cluster;
    while let Some(written) = rest.chars().next() {
        if let Some(after) = after_prefix(rest, "nologo") {
            arguments.flags.insert(Flags::NO_LOGO);
            rest = after;
            continue;
        }
        if let Some(after) = after_prefix(rest, "help") {
            arguments.wants_help = true;
            rest = after;
            continue;
        }
        if after_prefix(rest, "errorreport").is_some() {
            break;
        }
        rest = &rest[written.len_utf8()..];
        match written.to_ascii_uppercase() {
            'F' => {
                let file = words.value_or_next(rest.trim());
                arguments
                    .makefiles
                    .push(file.ok_or(Problem::MakefileNameMissing)?);
                break;
            }
            'X' => {
                let file = words.value_or_next(rest.trim());
                arguments.error_file = Some(file.ok_or(Problem::ErrorFileNameMissing)?);
                break;
            }
            'J' => {
                arguments
                    .long
                    .push(LongOption::new("jobs", words.value_or_next(rest.trim())));
                break;
            }
            '?' => arguments.wants_help = true,
            '/' | ' ' => {}
            letter => match Flags::from_letter(letter) {
                Some(flag) => arguments.flags.insert(flag),
                None => return Err(Problem::InvalidOption(written.to_string()).into()),
            },
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Arguments, Environment, Flags};
    use crate::dialect::words::tests::split;

    fn parse(line: &str) -> Arguments {
        super::parse(&split(line), &Environment::default()).unwrap()
    }

    #[test]
    fn a_value_is_attached_or_is_the_next_word() {
        let arguments = parse("/sNoLogofone.mak -F --two.mak /x- A=1 all");
        assert_eq!(arguments.flags, Flags::SILENT | Flags::NO_LOGO);
        assert_eq!(arguments.makefiles, ["one.mak", "--two.mak"]);
        assert_eq!(arguments.error_file.unwrap(), "-");
        assert_eq!(arguments.macros, [("A".to_owned(), "1".to_owned())]);
        assert_eq!(arguments.goals, ["all"]);
    }

    #[test]
    fn j_keeps_its_place_among_the_long_options() {
        let arguments = parse("--jobs=1 /J 2 --jobs 3 /j4");
        let values: Vec<_> = arguments
            .long
            .iter()
            .map(|option| option.value().unwrap())
            .collect();
        assert_eq!(values, ["1", "2", "3", "4"]);
    }
}
