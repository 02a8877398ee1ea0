//! NMAKE's command line: options, macros and targets, in any order.

use crate::diagnostic::{Problem, Result};
use crate::dialect::{Arguments, Flags, LongOption, Word, Words};
use crate::host::makeflags::JOMFLAGS;
use crate::host::{self, Environment, name};
use crate::shell::text::after_prefix;

/// jom's options that are whole words, each with the long option that it stands for. As letters,
/// none is a cluster that anyone would write.
const JOM_OPTIONS: [(&str, &str); 4] = [
    ("dumpgraphdot", "emit=dot"),
    ("dumpgraph", "dump-graph"),
    ("keeptempfiles", "keep-inline-files"),
    ("version", "version"),
];

pub fn parse(words: &[String], environment: &Environment) -> Result<Arguments> {
    let mut arguments = Arguments {
        flags: Flags::inherited(environment),
        ..Arguments::default()
    };
    let jom_flags = environment.get(JOMFLAGS).unwrap_or_default().trim();
    if !jom_flags.is_empty() {
        // It takes the place of MAKEFLAGS, but a dry run must not turn into a real one.
        if environment.get("NMAKE_DEPTH").is_none() {
            arguments.flags = Flags::empty();
        }
        take_jom_flags(jom_flags, &mut arguments)
            .map_err(|error| error.caused_by(format!("{JOMFLAGS} is '{jom_flags}'")))?;
    }
    let mut words = Words::new(words);
    while let Some(word) = words.next() {
        match word {
            Word::Long(option) => arguments.long.push(option),
            Word::Plain(word) => take_word(word.trim(), &mut words, &mut arguments)?,
        }
    }
    Ok(arguments)
}

/// Takes options that need no slash, such as `j8k` or `/J 8 /K`.
fn take_jom_flags(text: &str, arguments: &mut Arguments) -> Result<()> {
    let words = host::arguments::split(text);
    let mut words = Words::new(&words);
    while let Some(word) = words.value() {
        let cluster = word.strip_prefix(['/', '-']).unwrap_or(&word);
        take_options(cluster, &mut words, arguments)?;
    }
    Ok(())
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

/// Takes a run of options such as `sNoLogoI`. One that names a file ends the run.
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
        let jom_option = JOM_OPTIONS
            .iter()
            .find_map(|(word, long)| Some((after_prefix(rest, word)?, long)));
        if let Some((after, long)) = jom_option {
            arguments.long.push(LongOption::new(long, None));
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
                let (jobs, letters) = words.job_count(rest);
                arguments.long.push(jobs);
                rest = letters;
            }
            '?' | 'H' => arguments.wants_help = true,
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
    fn j_takes_only_a_count_and_otherwise_means_all_cores() {
        for (line, count, letters, goals) in [
            ("/sj8k", "8", "KS", ""),
            ("-j 12 all", "12", "", "all"),
            ("/J", "auto", "", ""),
            ("/J 7z.exe", "auto", "", "7z.exe"),
            ("/JK 4", "auto", "K", "4"),
            ("/J /S", "auto", "S", ""),
            ("/Jauto", "auto", "", ""),
        ] {
            let arguments = parse(line);
            assert_eq!(arguments.long[0].value(), Some(count), "{line}");
            assert_eq!(arguments.flags.letters(), letters, "{line}");
            assert_eq!(arguments.goals.join(" "), goals, "{line}");
        }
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
