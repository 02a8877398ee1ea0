//! The reader's only way to the world. Whatever passes through here is written in the journal.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Request, limit};
use crate::diagnostic::{Console, Diagnostic, Problem};
use crate::host::Environment;
use crate::ir::Position;
use crate::ir::journal::{Content, Entry, Journal, Provider};
use crate::shell::{Shell, Streams};

/// The options that change what is read.
const READING_OPTIONS: &str = "DEGINRSVY";

/// The value of `MAKEFLAGS` for these options.
pub fn flag_letters(flags: &BTreeSet<char>) -> String {
    flags.iter().filter(|flag| flag.is_ascii_uppercase() && !"FX".contains(**flag)).collect()
}

pub struct Outside<'run> {
    request: &'run Request,
    console: &'run dyn Console,
    arguments: BTreeMap<String, String>,
    inherited: Environment,
    /// Its environment has the exports so far.
    shell: Shell,
    exports: Vec<(String, Option<String>)>,
    consulted: FxHashSet<(Provider, String)>,
    journal: Journal,
}

impl<'run> Outside<'run> {
    pub fn new(request: &'run Request, shell: &Shell, console: &'run dyn Console) -> Self {
        let options = request.flags.iter().filter(|flag| READING_OPTIONS.contains(**flag));
        let mut outside = Self {
            request,
            console,
            arguments: request.macro_values(),
            inherited: shell.environment.clone(),
            shell: shell.clone(),
            exports: Vec::new(),
            consulted: FxHashSet::default(),
            journal: Journal { entries: vec![Entry::Options(options.collect())] },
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

    /// The text of a file, or `None` if there is no such file.
    pub fn read(&mut self, name: &str) -> Result<Option<Arc<String>>, Problem> {
        let machine = &self.shell.machine;
        let path = machine.files.locate(&self.shell.directory, name).ok();
        let Some(path) = path.filter(|path| path.metadata().is_ok_and(|found| !found.is_dir()))
        else {
            self.journal.entries.push(Entry::Absent(name.to_owned()));
            return Ok(None);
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

        let marked =
            bytes.starts_with("\u{feff}".as_bytes()) || bytes.iter().take(2).any(|&b| b == 0);
        let content = match String::from_utf8(bytes) {
            Ok(text) if !marked => Content::Plain(Arc::new(text)),
            Ok(text) => Content::Encoded(text.into_bytes().into()),
            Err(error) => Content::Encoded(error.into_bytes().into()),
        };
        let text = match &content {
            Content::Plain(text) => Arc::clone(text),
            Content::Encoded(_) => Arc::new(machine.code_page.decode(content.bytes().to_vec())),
        };
        self.journal.entries.push(Entry::Read { name: name.to_owned(), content });
        Ok(Some(text))
    }

    /// Takes the text of standard input.
    pub fn input(&mut self, text: &str) -> Arc<String> {
        let text = Arc::new(text.trim_start_matches('\u{feff}').to_owned());
        self.journal.entries.push(Entry::Input(Arc::clone(&text)));
        text
    }

    pub fn exists(&mut self, name: &str) -> bool {
        let found = self.shell.machine.files.exists(&self.shell.directory, name);
        self.journal.entries.push(Entry::Exists { name: name.to_owned(), found });
        found
    }

    /// The names that a wildcard matches. Nothing is on an unmapped drive.
    pub fn matches(&mut self, pattern: &str) -> Vec<String> {
        let found = self.shell.machine.files.matches(&self.shell.directory, pattern);
        let names: Vec<_> = found.into_iter().flatten().map(|found| found.name).collect();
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
                Some(self.shell.machine.files.windows_name(&self.shell.directory))
            }
            (Provider::Invocation, "MAKEFLAGS") => Some(flag_letters(&self.request.flags)),
            (Provider::Invocation, _) => None,
        };
        if self.consulted.insert((provider, name.to_owned())) {
            let entry = Entry::Value { provider, name: name.to_owned(), value: value.clone() };
            self.journal.entries.push(entry);
        }
        value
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
        let outcome = self.shell.run(text, &Streams::default());
        let exit_code = outcome.map_err(|error| Problem::Refused(error.to_string()))?;
        // The next line often includes what the command wrote.
        self.shell.machine.files.forget_listings();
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
        self.console.print(&line);
        self.journal.entries.push(Entry::Message(line));
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.console.report(&warning);
        self.journal.entries.push(Entry::Warning(warning));
    }
}
