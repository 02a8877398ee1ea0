//! The `print` and `read` statements, whose text is expanded.

use super::Host;
use crate::dialect::att::binder::Binder;
use crate::dialect::att::edit::grammar::{self, Checked, Rule, excerpt};
use crate::dialect::att::edit::{Format, WriteMode, tokens, unescape};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::limit;
use crate::dialect::att::words::unquote_option;

const STANDARD_OUTPUT: usize = 1;
const STANDARD_ERROR: usize = 2;

/// Options are short, and the data after them may be longer than the parser should be given.
const PARSED_CHARACTERS: usize = 1 << 14;

#[derive(Debug, Default)]
pub struct Streams {
    /// The files that `print -u` has opened, by their number.
    units: [Option<String>; 10],
}

impl Streams {
    pub fn print(host: &mut impl Host, text: &str) -> EvalResult<()> {
        let arguments = Arguments::parse(text).map_err(|reason| host.error(reason))?;
        if arguments.input.is_some() {
            return Err(host.error("print has no option -i"));
        }
        let printed = arguments.printed().map_err(|reason| host.error(reason))?;
        if let Some((file, mode)) = arguments.output {
            if let Some(unit) = arguments.unit {
                host.streams().units[unit] = Some(file.to_owned());
            }
            let only_opens = arguments.data.is_empty() && arguments.format.is_none();
            return host
                .text_files()
                .write(file, if only_opens { "" } else { &printed }, mode);
        }
        let unit = arguments.unit.unwrap_or(STANDARD_OUTPUT);
        if let Some(file) = host.streams().units[unit].clone() {
            return host.text_files().write(&file, &printed, WriteMode::Append);
        }
        if unit != STANDARD_OUTPUT && unit != STANDARD_ERROR {
            return Err(host.error(format!("print: unit {unit} is not open for writing")));
        }
        if let Some((recorder, tables)) = host.recorder()
            && recorder.is_building()
        {
            recorder.record_message(tables, &printed, unit);
        } else if unit == STANDARD_ERROR {
            host.messages().write("", &printed);
        } else if let Some(line) = printed.strip_suffix('\n') {
            host.messages().print(line);
        } else {
            host.messages().write(&printed, "");
        }
        Ok(())
    }

    pub fn read(host: &mut impl Host, text: &str) -> EvalResult<()> {
        let arguments = Arguments::parse(text).map_err(|reason| host.error(reason))?;
        let Some((name, variable)) = arguments.file_and_variable() else {
            return Err(host.error("read is supported only as: read -i file variable"));
        };
        let file = Binder::find_file(host, name)?;
        let contents = host
            .text_files()
            .read(file.as_ref().map_or(name, |file| &file.path))?;
        host.tables_mut().set_variable(variable, contents);
        Ok(())
    }
}

#[derive(Default)]
struct Arguments<'a> {
    omits_newline: bool,
    unit: Option<usize>,
    format: Option<&'a str>,
    input: Option<&'a str>,
    output: Option<(&'a str, WriteMode)>,
    data: &'a str,
}

impl<'a> Arguments<'a> {
    fn parse(text: &'a str) -> Checked<Self> {
        let mut arguments = Self::default();
        if !text.starts_with(['-', '+']) {
            arguments.data = text;
            return Ok(arguments);
        }
        let head = text
            .char_indices()
            .nth(PARSED_CHARACTERS)
            .map_or(text, |(end, _)| &text[..end]);
        let parts = grammar::parse(Rule::stream_arguments, head)?
            .map_err(|_| format!("invalid options: {}", excerpt(text)))?;
        // The option that the next word is the value of.
        let mut option = "";
        for part in parts {
            let word = unquote_option(part.as_str());
            match (part.as_rule(), option) {
                (Rule::no_newline, _) => arguments.omits_newline = true,
                (Rule::descriptor, _) => arguments.unit = word.parse().ok(),
                (Rule::valued | Rule::append, _) => option = word,
                (Rule::word, "f") => arguments.format = Some(word),
                (Rule::word, "i") => arguments.input = Some(word),
                (Rule::word, "o") => arguments.output = Some((word, WriteMode::Replace)),
                (Rule::word, "+o") => arguments.output = Some((word, WriteMode::Append)),
                (Rule::word, _) => return Err(format!("the option -{option} is not supported")),
                (Rule::data, _) => arguments.data = &text[part.as_span().start()..],
                _ => {}
            }
        }
        Ok(arguments)
    }

    /// The operands of `read`, if there is no more than `-i file variable`.
    fn file_and_variable(&self) -> Option<(&'a str, &'a str)> {
        if self.unit.is_some() || self.output.is_some() || self.format.is_some() {
            return None;
        }
        let [variable] = tokens(self.data)[..] else {
            return None;
        };
        Some((self.input?, variable))
    }

    /// What `print` writes. A format is used again until the data is used up.
    fn printed(&self) -> Checked<String> {
        let end = if self.omits_newline { "" } else { "\n" };
        let Some(format) = self.format else {
            return Ok([self.data, end].concat());
        };
        let format = Format::new(&unescape(format))?;
        let values = tokens(self.data);
        let count = format.conversions();
        let rounds = if count == 0 {
            1
        } else {
            values.len().div_ceil(count).max(1)
        };
        let mut printed = String::new();
        for round in 0..rounds {
            let line = format.apply(values[round * count..].iter().copied())?;
            printed += &line;
            if !line.ends_with('\n') {
                printed += end;
            }
            grammar::within(limit::EXPANSION_SIZE, printed.len())?;
        }
        Ok(printed)
    }
}
