//! The `print` and `read` statements, whose text is expanded, and the files they use.

use std::fs::File;
use std::io::Write;

use super::edit::grammar::{self, Checked, Rule, excerpt};
use super::edit::{Format, tokens, unescape};
use super::engine::Engine;
use super::error::EvalResult;
use super::limit;
use super::recording::Phase;
use crate::host::encoding::CodePage;

#[derive(Default)]
struct Arguments<'a> {
    omits_newline: bool,
    unit: Option<usize>,
    format: Option<&'a str>,
    input: Option<&'a str>,
    /// The file, and whether it is appended to.
    output: Option<(&'a str, bool)>,
    data: &'a str,
}

impl<'a> Arguments<'a> {
    fn new(text: &'a str) -> Checked<Self> {
        if !text.starts_with(['-', '+']) {
            return Ok(Self { data: text, ..Self::default() });
        }
        // Options are short, and the data may be longer than the parser should be given.
        let head = text.char_indices().nth(1 << 14).map_or(text, |(end, _)| &text[..end]);
        let parts = grammar::parse(Rule::stream_arguments, head)?
            .map_err(|_| format!("invalid options: {}", excerpt(text)))?;
        let (mut arguments, mut option) = (Self::default(), "");
        for part in parts {
            let word = part.as_str();
            let inner = ['"', '\''].iter().find_map(|&it| word.strip_prefix(it)?.strip_suffix(it));
            let word = inner.unwrap_or(word);
            match (part.as_rule(), option) {
                (Rule::no_newline, _) => arguments.omits_newline = true,
                (Rule::descriptor, _) => arguments.unit = word.parse().ok(),
                (Rule::valued | Rule::append, _) => option = word,
                (Rule::word, "f") => arguments.format = Some(word),
                (Rule::word, "i") => arguments.input = Some(word),
                (Rule::word, "o" | "+o") => arguments.output = Some((word, option == "+o")),
                (Rule::word, _) => return Err(format!("the option -{option} is not supported")),
                (Rule::data, _) => arguments.data = &text[part.as_span().start()..],
                _ => {}
            }
        }
        Ok(arguments)
    }

    /// What `print` writes. A format is used again until the data is used up.
    fn printed(&self) -> Checked<String> {
        let end = if self.omits_newline { "" } else { "\n" };
        let Some(format) = self.format else { return Ok([self.data, end].concat()) };
        let (format, values) = (Format::new(&unescape(format))?, tokens(self.data));
        let (mut printed, count) = (String::new(), format.conversions());
        let rounds = if count == 0 { 1 } else { values.len().div_ceil(count).max(1) };
        for round in 0..rounds {
            let line = format.apply(values[round * count..].iter().copied())?;
            printed.extend([line.as_str(), if line.ends_with('\n') { "" } else { end }]);
            grammar::within(limit::EXPANSION_SIZE, printed.len())?;
        }
        Ok(printed)
    }
}

impl Engine<'_> {
    pub fn print_statement(&mut self, text: &str) -> EvalResult<()> {
        let arguments = self.checked(Arguments::new(text))?;
        if arguments.input.is_some() {
            return Err(self.error("print has no option -i"));
        }
        let printed = self.checked(arguments.printed())?;
        let unit = arguments.unit.unwrap_or(1);
        if let Some((file, appends)) = arguments.output {
            if arguments.unit.is_some() {
                self.caches.units[unit] = Some(file.to_owned());
            }
            let only_opens = arguments.data.is_empty() && arguments.format.is_none();
            return self.write_file(file, if only_opens { "" } else { &printed }, appends);
        }
        match (self.caches.units[unit].clone(), unit, printed.strip_suffix('\n')) {
            (Some(file), ..) => self.write_file(&file, &printed, true)?,
            (_, 1 | 2, _) if self.is_recording() && self.recording.phase != Phase::Reading => {
                self.record_message(&printed, unit);
            }
            (_, 1, Some(line)) => self.messages.print(line),
            (_, 1, None) => self.messages.write(&printed, ""),
            (_, 2, _) => self.messages.write("", &printed),
            _ => return Err(self.error(format!("print: unit {unit} is not open for writing"))),
        }
        Ok(())
    }

    pub fn read_statement(&mut self, text: &str) -> EvalResult<()> {
        let arguments = self.checked(Arguments::new(text))?;
        let is_plain =
            arguments.unit.is_none() && arguments.output.is_none() && arguments.format.is_none();
        let (Some(name), [variable], true) =
            (arguments.input, &tokens(arguments.data)[..], is_plain)
        else {
            return Err(self.error("read is supported only as: read -i file variable"));
        };
        let file = self.find_file(name)?;
        let contents = self.contents(file.as_ref().map_or(name, |file| &file.path))?;
        self.set_variable(variable, contents);
        Ok(())
    }

    /// The text of a file, without the newlines that end it.
    pub(super) fn contents(&mut self, path: &str) -> EvalResult<String> {
        self.log.note_volatile();
        if self.find_by_path(path).is_some_and(|id| self.is_yet_to_be_built(id)) {
            return Err(self.error(format!("{path}: reading a built file cannot be translated")));
        }
        let failure =
            |reason: &dyn std::fmt::Display| self.error(format!("{path}: cannot read: {reason}"));
        let whole = self.directory.join(path);
        let found = whole.metadata().map_err(|error| failure(&error))?;
        if !found.is_file() {
            return Err(failure(&"not a regular file"));
        }
        self.within(limit::EXPANSION_SIZE, usize::try_from(found.len()).unwrap_or(usize::MAX))?;
        let bytes = std::fs::read(whole).map_err(|error| failure(&error))?;
        // A translation is out of date when the file changes.
        if self.is_recording() {
            self.log.note_data_file(path, &bytes);
        }
        Ok(CodePage::default()
            .decode(bytes)
            .replace("\r\n", "\n")
            .trim_end_matches('\n')
            .to_owned())
    }

    pub(super) fn write_file(&mut self, path: &str, text: &str, appends: bool) -> EvalResult<()> {
        if self.options.refuses_writing {
            return Err(self.error(format!("{path}: not written, because of --no-commands")));
        } else if self.is_recording() && self.recording.phase != Phase::Reading {
            return Err(self.error(format!(
                "{path}: a file written by nmake while it builds cannot be translated"
            )));
        }
        self.log.note_volatile();
        self.forget_listings();
        self.steps += text.len() / 64;
        let mut options = File::options();
        options.create(true).write(true).append(appends).truncate(!appends);
        (options
            .open(self.directory.join(path))
            .and_then(|mut file| file.write_all(text.as_bytes())))
        .map_err(|error| self.error(format!("{path}: cannot write: {error}")))
    }
}
