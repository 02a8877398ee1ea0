//! A reading that may serve another call of make, and the check of whether it does.
//!
//! The replay of a frozen object's journal would do, but it asks about every macro and writes a new
//! journal. A makefile consults far more variables than are set, so here the environments are
//! compared, and only files are asked about.

use std::time::SystemTime;

use rustc_hash::FxHashSet;

use super::sources::{self, SourceFiles, settled_fingerprint};
use super::{ReadRequest, Reading};
use crate::diagnostic::Console;
use crate::host::fingerprint::Fingerprint;
use crate::host::name::upper_case;
use crate::host::stamp::Stamp;
use crate::journal::{Content, Entry, Given, Question};
use crate::shell::Shell;

#[derive(Debug)]
pub struct KeptReading {
    dialect: &'static str,
    request: ReadRequest,
    shell: Shell,
    reading: Reading,
    /// For each file that was read, what vouches for its content.
    fingerprints: Vec<Option<Fingerprint>>,
    /// The variables that were consulted, in upper case.
    variables: FxHashSet<String>,
}

/// A call of make whose makefiles are yet to be read.
pub struct Call<'a> {
    pub dialect: &'static str,
    pub request: &'a ReadRequest,
    pub shell: &'a Shell,
    /// The name and content of the first of them.
    pub first_makefile: (&'a str, &'a Content),
}

impl KeptReading {
    /// A copy of a reading that began after `started`, unless only reading again can repeat it.
    pub fn new(call: &Call<'_>, reading: &Reading, started: SystemTime) -> Option<Self> {
        let mut fingerprints = Vec::new();
        let mut variables = FxHashSet::default();
        for entry in &reading.journal.entries {
            match entry {
                Entry::Command { .. } | Entry::Input(_) => return None,
                Entry::Read { name, .. } => {
                    fingerprints.push(settled_fingerprint(name, call.shell, started));
                }
                Entry::Answer {
                    question: Question::Variable(name) | Question::IsDefined(name),
                    ..
                } => {
                    variables.insert(upper_case(name).into_owned());
                }
                _ => {}
            }
        }
        Some(Self {
            dialect: call.dialect,
            request: call.request.clone(),
            shell: call.shell.clone(),
            reading: reading.clone(),
            fingerprints,
            variables,
        })
    }

    /// How many bytes of makefiles were read.
    pub fn size(&self) -> usize {
        let files = self.reading.journal.files();
        files.map(|(_, content)| content.bytes().len()).sum()
    }

    /// Whether reading for `call` would give the same.
    pub fn serves(&self, call: &Call<'_>) -> bool {
        let shell = call.shell;
        let is_same_call = self.dialect == call.dialect
            && self.request.reads_as(call.request)
            && self.shell.config.code_page.name() == shell.config.code_page.name();
        let environment = &self.shell.environment;
        if !is_same_call || !environment.agrees_with(&shell.environment, &self.variables) {
            return false;
        }
        let files = SourceFiles::new(shell);
        let mut fingerprints = self.fingerprints.iter().copied();
        let holds = |entry: &Entry| match entry {
            Entry::Read { name, content } => {
                has_content(call, name, content, fingerprints.next().flatten())
            }
            Entry::Absent(name) => sources::existing_file(name, shell).is_none(),
            Entry::Exists { name, found } => files.exists(name) == *found,
            Entry::Wildcard { pattern, names } => files.matches(pattern) == *names,
            Entry::Answer { question, value } => match question {
                Question::Given(Given::Directory) => {
                    *value == Some(shell.config.files.windows_name(&shell.directory))
                }
                Question::File(property, name) => files.property(*property, name) == *value,
                // The request and the environment answer these.
                Question::Variable(_)
                | Question::IsDefined(_)
                | Question::Argument(_)
                | Question::ArgumentInAnyCase(_)
                | Question::Given(_) => true,
            },
            Entry::Options(_) | Entry::Export { .. } | Entry::Message(_) | Entry::Warning(_) => {
                true
            }
            Entry::Command { .. } | Entry::Input(_) => false,
        };
        self.reading.journal.entries.iter().all(holds)
    }

    /// A copy of the reading. Its messages and warnings are given again.
    pub fn repeat(&self, console: &dyn Console) -> Reading {
        for entry in &self.reading.journal.entries {
            match entry {
                Entry::Message(line) => console.print(line),
                Entry::Warning(warning) => console.report(warning),
                _ => {}
            }
        }
        self.reading.clone()
    }
}

/// Whether the call's file `name` has `content`, as a file with this `fingerprint` had.
fn has_content(
    call: &Call<'_>,
    name: &str,
    content: &Content,
    fingerprint: Option<Fingerprint>,
) -> bool {
    let (first_name, first_content) = call.first_makefile;
    if name == first_name {
        return content == first_content;
    }
    let shell = call.shell;
    // A pipe can be read only once.
    let Some((path, Stamp::File(_))) = shell.config.files.find(&shell.directory, name) else {
        return false;
    };
    if fingerprint.is_some() && fingerprint == Fingerprint::of(&path) {
        return true;
    }
    sources::read(name, &path).is_ok_and(|now| now == *content)
}
