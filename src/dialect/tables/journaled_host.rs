//! A reader's only way to the world. Whatever passes through here is written in the journal.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::ReadRequest;
use super::observed_reading::ReadingLogger;
use super::parses::{Parses, Syntax};
use super::sources::{SourceFiles, existing_file};
use crate::diagnostic::{Console, Diagnostic, Problem};
use crate::dialect::Flags;
use crate::host::fingerprint::Fingerprint;
use crate::host::name;
use crate::ir::Position;
use crate::journal::observed::{ObservedReading, Recollection};
use crate::journal::{
    Content, Entry, FileState, Given, Journal, Mark, Property, Question, Recorder,
};
use crate::shell::{Shell, Streams};

/// The variables that a reading has set or removed, in order.
pub type Exports = Vec<(String, Option<String>)>;

pub struct JournaledHost<'run> {
    request: &'run ReadRequest,
    console: &'run dyn Console,
    /// The macros that the command line defines.
    arguments: BTreeMap<String, String>,
    /// The shell as it was given, and as the exports so far have changed it.
    original: &'run Shell,
    shell: Shell,
    exports: Exports,
    recorder: Recorder,
    files: SourceFiles<'run>,
    parses: Option<&'run Parses>,
    logger: Option<&'run ReadingLogger<'run>>,
    /// What a scratch build's reading has learned, if this one is to repeat it.
    observed: Option<Recollection<'run>>,
}

impl<'run> JournaledHost<'run> {
    pub fn new(request: &'run ReadRequest, shell: &'run Shell, console: &'run dyn Console) -> Self {
        let mut host = Self {
            request,
            console,
            arguments: request.macro_values(),
            original: shell,
            shell: shell.clone(),
            exports: Vec::new(),
            recorder: Recorder::default(),
            files: SourceFiles::new(shell).foreseeing(request.foreseen.as_deref()),
            parses: None,
            logger: None,
            observed: None,
        };
        host.recorder.record(Entry::Options(host.reading_options()));
        for (name, value) in request.exports() {
            host.set_variable(name, value);
        }
        host
    }

    /// Lets this reading share its parses with others.
    pub(super) fn sharing(self, parses: &'run Parses) -> Self {
        Self {
            parses: Some(parses),
            ..self
        }
    }

    /// Leaves the commands to the logger, if there is one.
    pub(super) fn logging(self, logger: Option<&'run ReadingLogger<'run>>) -> Self {
        Self { logger, ..self }
    }

    /// Takes the facts of a logged reading before those of the disk, and runs no command.
    pub(super) fn recalling(self, reading: &'run ObservedReading) -> Self {
        Self {
            observed: Some(Recollection::new(reading)),
            ..self
        }
    }

    /// What `parse` gives, which must depend on nothing but `syntax` and `text`. An earlier reading
    /// may have the answer.
    pub fn parsed<Parsed: Clone + Send + 'static>(
        &self,
        syntax: Syntax,
        text: &str,
        parse: impl FnOnce() -> Parsed,
    ) -> Parsed {
        match self.parses {
            Some(parses) => parses.get(syntax, text, parse),
            None => parse(),
        }
    }

    pub fn finish(self) -> (Arc<Journal>, Exports) {
        (Arc::new(self.recorder.finish()), self.exports)
    }

    /// The letters of the options that reading depends on.
    pub(super) fn reading_options(&self) -> String {
        (self.request.flags & Flags::READING).letters()
    }

    /// Gives a file a content for when it is not on the disk.
    pub(super) fn stand_in(&mut self, name: &str, bytes: Vec<u8>) {
        self.files.stand_in(name, bytes);
    }

    /// A new start, for a reading after this replay, in which no command runs twice and no message
    /// is repeated. `frozen_texts` gives the bytes of the object's files, in order.
    pub(super) fn start_over(
        self,
        frozen_texts: impl FnOnce() -> Vec<Vec<u8>>,
    ) -> Result<Self, Problem> {
        let mut next = Self::new(self.request, self.original, self.console).logging(self.logger);
        next.files = self.files;
        let mut replay = self.recorder.finish();
        // A command may have changed a file since its fingerprint vouched for it. If none has run,
        // the disk still has those bytes.
        let has_run = replay
            .entries
            .iter()
            .any(|entry| matches!(entry, Entry::Command { .. }));
        let mut frozen_texts = if has_run { frozen_texts() } else { Vec::new() }.into_iter();
        for entry in &mut replay.entries {
            let Entry::Read { name, content } = entry else {
                continue;
            };
            let frozen = frozen_texts.next();
            if matches!(content, Content::Unread) {
                *content = match frozen {
                    Some(bytes) => Content::new(bytes),
                    None => next.files.content(name)?.unwrap_or_default(),
                };
            }
        }
        next.recorder.follow(replay);
        Ok(next)
    }

    /// Where the file is, if there is one that is no directory. The journal does not hear of this.
    pub fn path(&self, name: &str) -> Option<PathBuf> {
        existing_file(name, self.original)
    }

    fn content(&mut self, name: &str) -> Result<Option<Content>, Problem> {
        let recalled = self.recorder.recall(|entry| match entry {
            Entry::Read {
                name: asked,
                content,
            } if name::key(&asked) == name::key(name) => Some(Some(content)),
            Entry::Absent(asked) if asked == name => Some(None),
            _ => None,
        });
        let content = match recalled.or_else(|| self.observed.as_ref()?.content(name)) {
            Some(content) => content,
            None => self.files.content(name)?,
        };
        self.recorder.record(match &content {
            Some(content) => Entry::Read {
                name: name.to_owned(),
                content: content.clone(),
            },
            None => Entry::Absent(name.to_owned()),
        });
        Ok(content)
    }

    /// The text of a file, or `None` if there is no such file.
    pub fn read(&mut self, name: &str) -> Result<Option<Arc<String>>, Problem> {
        Ok(self.content(name)?.map(|content| match content {
            Content::Plain(text) => text,
            encoded => Arc::new(self.shell.config.code_page.decode(encoded.bytes().to_vec())),
        }))
    }

    /// Compares a file with the one that `mark` stands for, by its fingerprint if that will do.
    pub(super) fn compare(
        &mut self,
        name: &str,
        mark: Option<&Mark>,
    ) -> Result<FileState, Problem> {
        if let Some(mark) = mark
            && let Some(fingerprint) = self.path(name).and_then(|path| Fingerprint::of(&path))
            && mark.vouches_for(fingerprint)
        {
            self.recorder.record(Entry::Read {
                name: name.to_owned(),
                content: Content::Unread,
            });
            return Ok(FileState::Same);
        }
        Ok(match (self.content(name)?, mark) {
            (None, _) => FileState::Missing,
            (Some(content), Some(mark)) if mark.matches(content.bytes()) => FileState::Same,
            _ => FileState::Changed,
        })
    }

    /// Takes the text of standard input.
    pub fn input(&mut self, text: &str) -> Arc<String> {
        let text = Arc::new(text.trim_start_matches('\u{feff}').to_owned());
        self.recorder.record(Entry::Input(Arc::clone(&text)));
        text
    }

    pub fn exists(&mut self, name: &str) -> bool {
        let recalled = self.recorder.recall(|entry| match entry {
            Entry::Exists { name: asked, found } if asked == name => Some(found),
            _ => None,
        });
        let recalled = recalled.or_else(|| self.observed.as_ref()?.exists(name));
        let found = recalled.unwrap_or_else(|| self.files.exists(name));
        self.recorder.record(Entry::Exists {
            name: name.to_owned(),
            found,
        });
        found
    }

    /// The names that a wildcard matches. Nothing is on an unmapped drive.
    pub fn matches(&mut self, pattern: &str) -> Vec<String> {
        let recalled = self.recorder.recall(|entry| match entry {
            Entry::Wildcard {
                pattern: asked,
                names,
            } if asked == pattern => Some(names),
            _ => None,
        });
        let recalled = recalled.or_else(|| self.observed.as_ref()?.matches(pattern));
        let names = recalled.unwrap_or_else(|| self.files.matches(pattern));
        self.recorder.record(Entry::Wildcard {
            pattern: pattern.to_owned(),
            names: names.clone(),
        });
        names
    }

    /// The macro that the command line defines with exactly this name.
    pub fn argument(&mut self, name: &str) -> Option<String> {
        self.ask(Question::Argument(name.to_owned()))
    }

    /// The last macro on the command line that has this name in any letter case.
    pub fn argument_in_any_case(&mut self, name: &str) -> Option<String> {
        self.ask(Question::ArgumentInAnyCase(name.to_uppercase()))
    }

    /// An environment variable, as it was before any export.
    pub fn variable(&mut self, name: &str) -> Option<String> {
        self.ask(Question::Variable(name.to_owned()))
    }

    pub fn given(&mut self, given: Given) -> Option<String> {
        self.ask(Question::Given(given))
    }

    /// The names of the variables that have been set or removed so far.
    pub fn exported_names(&self) -> Vec<String> {
        self.exports.iter().map(|(name, _)| name.clone()).collect()
    }

    /// The Windows name of the build directory.
    pub fn directory(&mut self) -> String {
        self.given(Given::Directory).unwrap_or_default()
    }

    /// What the disk says of a file, if there is one.
    pub fn file_property(&mut self, property: Property, name: &str) -> Option<String> {
        self.ask(Question::File(property, name.to_owned()))
    }

    pub(super) fn ask(&mut self, question: Question) -> Option<String> {
        let Shell {
            config,
            directory,
            environment,
        } = self.original;
        let value = match &question {
            Question::Argument(name) => self.arguments.get(name).cloned(),
            Question::ArgumentInAnyCase(name) => self.request.macro_in_any_case(name),
            Question::Variable(name) => environment.get(name).map(str::to_owned),
            Question::IsDefined(name) => {
                let is_defined =
                    self.arguments.contains_key(name) || environment.get(name).is_some();
                is_defined.then(String::new)
            }
            Question::Given(Given::Make) => Some(self.request.make.clone()),
            Question::Given(Given::Directory) => Some(config.files.windows_name(directory)),
            Question::Given(Given::Flags) => Some(self.request.flags.letters()),
            Question::Given(other) => self.request.given.get(other).cloned(),
            Question::File(property, name) => {
                let recalled = self.observed.as_ref().and_then(|it| it.answer(&question));
                recalled.unwrap_or_else(|| self.files.property(*property, name))
            }
        };
        self.recorder.record_answer(question, value.as_deref());
        value
    }

    /// Runs a `[command]` and gives its exit code.
    pub fn run(&mut self, text: &str, position: Position) -> Result<i32, Problem> {
        if self.request.refuse_commands {
            return Err(Problem::CommandsRefused(text.trim().to_owned()));
        }
        let recalled = self.recorder.recall(|entry| match entry {
            Entry::Command {
                text: asked,
                exit_code,
                ..
            } if asked == text => Some(exit_code),
            _ => None,
        });
        let exit_code = match recalled {
            Some(exit_code) => exit_code,
            None => self.exit_code_of(text, position)?,
        };
        // The next line often includes what the command wrote.
        self.shell.config.files.forget_guesses();
        let position = position.into();
        self.recorder.record(Entry::Command {
            text: text.to_owned(),
            position,
            exit_code,
        });
        Ok(exit_code)
    }

    fn exit_code_of(&mut self, text: &str, position: Position) -> Result<i32, Problem> {
        if let Some(observed) = &mut self.observed {
            return observed.exit_code(position.into()).ok_or_else(|| {
                Problem::Refused(format!("the observed build did not run [{}]", text.trim()))
            });
        }
        match self.logger {
            Some(logger) => logger.run(text, &self.shell),
            None => (self.shell.run(text, &Streams::default()))
                .map_err(|error| Problem::Refused(error.to_string())),
        }
    }

    /// Sets a variable for all later commands, or removes it.
    pub fn export(&mut self, name: &str, value: Option<String>) {
        self.recorder.record(Entry::Export {
            name: name.to_owned(),
            value: value.clone(),
        });
        self.set_variable(name.to_owned(), value);
    }

    fn set_variable(&mut self, name: String, value: Option<String>) {
        match &value {
            Some(value) => self.shell.environment.set(&name, value),
            None => self.shell.environment.remove(&name),
        }
        self.exports.push((name, value));
    }

    pub fn print(&mut self, line: String) {
        if !self.was_replayed(|entry| matches!(entry, Entry::Message(_))) {
            self.console.print(&line);
        }
        self.recorder.record(Entry::Message(line));
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if !self.was_replayed(|entry| matches!(entry, Entry::Warning(_))) {
            self.console.report(&warning);
        }
        self.recorder.record(Entry::Warning(warning));
    }

    fn was_replayed(&mut self, is_this: impl FnOnce(&Entry) -> bool) -> bool {
        self.recorder
            .recall(|entry| is_this(&entry).then_some(()))
            .is_some()
    }
}
