//! The reader's only way to the world. Whatever passes through here is written in the journal.

use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flags, ReadRequest, limit};
use crate::diagnostic::{Console, Diagnostic, Problem};
use crate::host::{Environment, name};
use crate::ir::Position;
use crate::ir::journal::{Content, Entry, Journal, Provider};
use crate::shell::{Shell, Streams};

pub struct JournaledHost<'run> {
    request: &'run ReadRequest,
    console: &'run dyn Console,
    arguments: BTreeMap<String, String>,
    inherited: Environment,
    /// Its environment has the exports so far.
    shell: Shell,
    exports: Vec<(String, Option<String>)>,
    consulted: FxHashSet<(Provider, String)>,
    journal: Journal,
    original: &'run Shell,
    /// What a replay has already asked and done.
    answers: VecDeque<Entry>,
    stand_ins: FxHashMap<String, Content>,
}

impl<'run> JournaledHost<'run> {
    pub fn new(request: &'run ReadRequest, shell: &'run Shell, console: &'run dyn Console) -> Self {
        let options = request.flags & Flags::READING;
        let mut outside = Self {
            request,
            console,
            arguments: request.macro_values(),
            inherited: shell.environment.clone(),
            shell: shell.clone(),
            original: shell,
            answers: VecDeque::new(),
            stand_ins: FxHashMap::default(),
            exports: Vec::new(),
            consulted: FxHashSet::default(),
            journal: Journal { entries: vec![Entry::Options(options.letters())] },
        };
        for (name, value) in request.exports() {
            outside.set_variable(name, value);
        }
        outside
    }

    /// The journal and the exports.
    pub fn finish(self) -> (Journal, Vec<(String, Option<String>)>) {
        (self.journal, self.exports)
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.journal.entries
    }

    pub(super) fn record(&mut self, entry: Entry) {
        self.journal.entries.push(entry);
    }

    /// Gives files a content for when they are not on the disk.
    pub fn stand_in<'name>(&mut self, files: impl Iterator<Item = (&'name str, Vec<u8>)>) {
        self.stand_ins.extend(files.map(|(file, bytes)| (name::key(file), Content::new(bytes))));
    }

    /// A new start that gets the answers so far again, so that no command runs twice and no message
    /// is repeated. `frozen` gives the bytes of the files that were not read, by their place.
    pub fn start_over(self, frozen: impl FnOnce() -> Vec<Vec<u8>>) -> Result<Self, Problem> {
        let mut next = Self::new(self.request, self.original, self.console);
        next.stand_ins = self.stand_ins;
        next.answers = self.journal.entries.into();
        next.answers.retain(|it| {
            !matches!(it, Entry::Options(_) | Entry::Value { .. } | Entry::Export { .. })
        });
        // Without commands nothing has changed the disk, so it still has those bytes.
        let has_run = next.answers.iter().any(|entry| matches!(entry, Entry::Command { .. }));
        let mut frozen = if has_run { frozen() } else { Vec::new() }.into_iter();
        let mut answers = std::mem::take(&mut next.answers);
        for entry in &mut answers {
            let Entry::Read { name, content } = entry else { continue };
            match (frozen.next(), &*content) {
                (Some(bytes), Content::Unread) => *content = Content::new(bytes),
                (None, Content::Unread) => *content = next.content(name)?.unwrap_or_default(),
                _ => {}
            }
        }
        next.answers = answers;
        Ok(next)
    }

    /// The answer that a replay already got, if this is its question.
    fn answer<Answer>(&mut self, of: impl FnOnce(Entry) -> Option<Answer>) -> Option<Answer> {
        let answer = self.answers.pop_front().and_then(of);
        if answer.is_none() {
            self.answers.clear();
        }
        answer
    }

    pub(super) fn path(&self, name: &str) -> Option<PathBuf> {
        let path = self.shell.config.files.locate(&self.shell.directory, name).ok();
        path.filter(|path| path.metadata().is_ok_and(|found| !found.is_dir()))
    }

    fn content(&self, name: &str) -> Result<Option<Content>, Problem> {
        if name::null_device_directory(name).is_some() {
            return Ok(Some(Content::new(Vec::new())));
        }
        let Some(path) = self.path(name) else {
            return Ok(self.stand_ins.get(&name::key(name)).cloned());
        };
        let unreadable =
            |error: std::io::Error| Problem::Unreadable(name.to_owned(), error.to_string());
        let file = File::open(path).map_err(unreadable)?;
        let size = usize::try_from(file.metadata().map_err(unreadable)?.len());
        let size = size.unwrap_or(usize::MAX);
        limit::FILE_SIZE.check(size)?;
        // A pipe or device has no size to go by.
        let mut bytes = Vec::with_capacity(size + 1);
        file.take(limit::FILE_SIZE.1 as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        limit::FILE_SIZE.check(bytes.len())?;
        Ok(Some(Content::new(bytes)))
    }

    /// The text of a file, or `None` if there is no such file.
    pub fn read(&mut self, name: &str) -> Result<Option<Arc<String>>, Problem> {
        let known = self.answer(|entry| match entry {
            Entry::Read { name: asked, content } if name::key(&asked) == name::key(name) => {
                Some(Some(content))
            }
            Entry::Absent(asked) if asked == name => Some(None),
            _ => None,
        });
        let Some(content) = known.map_or_else(|| self.content(name), Ok)? else {
            self.record(Entry::Absent(name.to_owned()));
            return Ok(None);
        };
        let text = match &content {
            Content::Plain(text) => Arc::clone(text),
            _ => Arc::new(self.shell.config.code_page.decode(content.bytes().to_vec())),
        };
        self.record(Entry::Read { name: name.to_owned(), content });
        Ok(Some(text))
    }

    /// Takes the text of standard input.
    pub fn input(&mut self, text: &str) -> Arc<String> {
        let text = Arc::new(text.trim_start_matches('\u{feff}').to_owned());
        self.journal.entries.push(Entry::Input(Arc::clone(&text)));
        text
    }

    pub fn exists(&mut self, name: &str) -> bool {
        let known = self.answer(|entry| match entry {
            Entry::Exists { name: asked, found } if asked == name => Some(found),
            _ => None,
        });
        let found = known.unwrap_or_else(|| {
            let file = name::null_device_directory(name).unwrap_or(name);
            self.shell.config.files.exists(&self.shell.directory, file)
                || self.stand_ins.contains_key(&name::key(name))
        });
        self.journal.entries.push(Entry::Exists { name: name.to_owned(), found });
        found
    }

    /// The names that a wildcard matches. Nothing is on an unmapped drive.
    pub fn matches(&mut self, pattern: &str) -> Vec<String> {
        let known = self.answer(|entry| match entry {
            Entry::Wildcard { pattern: asked, names } if asked == pattern => Some(names),
            _ => None,
        });
        let names = known.unwrap_or_else(|| {
            let found = self.shell.config.files.matches(&self.shell.directory, pattern);
            found.into_iter().flatten().map(|found| found.name).collect()
        });
        let entry = Entry::Wildcard { pattern: pattern.to_owned(), names: names.clone() };
        self.journal.entries.push(entry);
        names
    }

    pub fn value(&mut self, provider: Provider, name: &str) -> Option<String> {
        let value = match (provider, name) {
            (Provider::Argument, _) => self.arguments.get(name).cloned(),
            (Provider::Environment, _) => self.inherited.get(name).map(str::to_owned),
            (Provider::Invocation, "MAKE") => Some(self.request.make.clone()),
            (Provider::Invocation, "MAKEDIR") => {
                Some(self.shell.config.files.windows_name(&self.shell.directory))
            }
            (Provider::Invocation, "MAKEFLAGS") => Some(self.request.flags.letters()),
            (Provider::Invocation, _) => self.request.values.get(name).cloned(),
            (Provider::File, _) => self.file_property(name),
        };
        // A command may change a file, so each such answer is a fact of its own.
        if provider == Provider::File || self.consulted.insert((provider, name.to_owned())) {
            let entry = Entry::Value { provider, name: name.to_owned(), value: value.clone() };
            self.journal.entries.push(entry);
        }
        value
    }

    /// Answers `kind of NAME`, `time of NAME`, `empty of NAME` or `writable of NAME`.
    fn file_property(&self, question: &str) -> Option<String> {
        let (property, file) = question.split_once(" of ")?;
        let found =
            self.shell.config.files.locate(&self.shell.directory, file).ok()?.metadata().ok()?;
        Some(match property {
            "kind" => if found.is_dir() { "directory" } else { "file" }.to_owned(),
            "empty" => u8::from(found.len() == 0).to_string(),
            "writable" => u8::from(!found.permissions().readonly()).to_string(),
            _ => found
                .modified()
                .ok()?
                .duration_since(std::time::UNIX_EPOCH)
                .ok()?
                .as_secs()
                .to_string(),
        })
    }

    /// The Windows name of the build directory.
    pub fn directory(&mut self) -> String {
        self.value(Provider::Invocation, "MAKEDIR").unwrap_or_default()
    }

    /// Runs a `[command]` and gives its exit code.
    pub fn run(&mut self, text: &str, position: Position) -> Result<i32, Problem> {
        if self.request.refuse_commands {
            return Err(Problem::CommandsRefused(text.trim().to_owned()));
        }
        let known = self.answer(|entry| match entry {
            Entry::Command { text: asked, exit_code, .. } if asked == text => Some(exit_code),
            _ => None,
        });
        let outcome = known.map_or_else(|| self.shell.run(text, &Streams::default()), Ok);
        let exit_code = outcome.map_err(|error| Problem::Refused(error.to_string()))?;
        // The next line often includes what the command wrote.
        self.shell.config.files.forget_listings();
        self.journal.entries.push(Entry::Command { text: text.to_owned(), position, exit_code });
        Ok(exit_code)
    }

    pub fn export(&mut self, name: &str, value: Option<String>) {
        self.journal.entries.push(Entry::Export { name: name.to_owned(), value: value.clone() });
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
        if self.answer(|entry| matches!(entry, Entry::Message(_)).then_some(())).is_none() {
            self.console.print(&line);
        }
        self.journal.entries.push(Entry::Message(line));
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if self.answer(|entry| matches!(entry, Entry::Warning(_)).then_some(())).is_none() {
            self.console.report(&warning);
        }
        self.journal.entries.push(Entry::Warning(warning));
    }
}
