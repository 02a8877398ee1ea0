//! omake's command line, in the terms of NMAKE's.

use super::{Arguments, long_options};
use crate::diagnostic::{Problem, Result};
use crate::dialect::{Dialect, Flags};
use crate::host::{self, Environment, name};

/// The options that NMAKE has too.
const SHARED: [(char, Flags); 11] = [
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

/// These steer ClearCase's records and omake's own bookkeeping. Time stamps decide instead.
const WITHOUT_EFFECT: &str = "vzACDGLOTW";

impl Arguments {
    /// Reads OMAKEOPTS and then the words.
    pub(super) fn parse_omake(words: Vec<String>, environment: &Environment) -> Result<Self> {
        let mut arguments = Self { dialect: Dialect::Omake, ..Self::default() };
        arguments.values.insert("MAKEARGS".to_owned(), host::arguments::join(&words));
        let preset = host::arguments::split(environment.get("OMAKEOPTS").unwrap_or_default());
        let mut words = preset.into_iter().chain(words);
        while let Some(word) = words.next() {
            if word.starts_with("--") {
                let value = long_options::takes_value(&word).then(|| words.next()).flatten();
                arguments.long.extend([word].into_iter().chain(value));
            } else if matches!(
                word.as_str(),
                "/NOLOGO" | "/A" | "/C" | "/E" | "/F" | "/I" | "/J" | "/R" | "/S" | "/U"
            ) {
                // nmake says these to itself, whatever the dialect.
                arguments.take_options(&word[1..], &mut words)?;
            } else if word.eq_ignore_ascii_case("-nologo") {
                // There is no banner to leave out.
            } else if let Some(cluster) = word.strip_prefix(['-', '/']) {
                arguments.take_omake_options(cluster, &mut words)?;
            } else if let Some((name, value)) = word.split_once('=') {
                if name.trim().is_empty() {
                    return Err(Problem::ArgumentMacroNameMissing.into());
                }
                arguments.macros.push((name.trim().to_owned(), value.trim().to_owned()));
            } else if !word.is_empty() {
                arguments.goals.push(name::quote_if_needed(&word).into_owned());
            }
        }
        let macros = host::arguments::join(
            arguments.macros.iter().map(|(name, value)| format!("{name}={value}")),
        );
        arguments.values.insert("MAKEMACROS".to_owned(), macros);
        arguments.values.insert("MAKETARGETS".to_owned(), arguments.goals.join(" "));
        Ok(arguments)
    }

    fn take_omake_options(
        &mut self,
        cluster: &str,
        words: &mut impl Iterator<Item = String>,
    ) -> Result<()> {
        for (index, letter) in cluster.char_indices() {
            let after = &cluster[index + letter.len_utf8()..];
            let mut value =
                || Some(after.to_owned()).filter(|it| !it.is_empty()).or_else(|| words.next());
            match letter {
                'f' => self.makefiles.push(value().ok_or(Problem::MakefileNameMissing)?),
                'x' => self.error_file = Some(value().ok_or(Problem::ErrorFileNameMissing)?),
                'b' => drop(self.values.insert("-b".to_owned(), value().unwrap_or_default())),
                'j' | 'J' => self.long.extend(["--jobs".to_owned()].into_iter().chain(value())),
                'E' if after == "N" => drop(self.values.insert("-EN".to_owned(), String::new())),
                'E' if after == "O" => drop(self.values.remove("-EN")),
                '#' => {}
                'h' | '?' => self.help = true,
                _ if WITHOUT_EFFECT.contains(letter) => continue,
                _ => {
                    let shared = SHARED.iter().find(|&&(own, _)| own == letter);
                    let unknown = || Problem::InvalidOption(cluster[index..].to_owned());
                    self.flags.insert(shared.ok_or_else(unknown)?.1);
                    continue;
                }
            }
            break;
        }
        Ok(())
    }
}
