//! Gets a makefile's tables: from a frozen object while its facts hold, and else from text.

use std::borrow::Cow;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::TableDialect;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::{self, Flags, Input, JournaledHost, ReadRequest, Reading};
use crate::emit::Templates;
use crate::frozen::{self, Embedded, Flaw, Manifest, Mark, Object, Tables};
use crate::host::fingerprint::Fingerprint;
use crate::host::name;
use crate::host::output::write_whole;
use crate::ir::journal::Entry;
use crate::shell::Shell;

pub struct Loader<'a> {
    pub dialect: &'a dyn TableDialect,
    pub shell: &'a Shell,
    pub console: &'a dyn Console,
    /// Whether to say which way was taken.
    pub explain: bool,
    /// Whether to write an object again that is stale.
    pub refresh: bool,
    /// Whether the caller needs what only a reading of the text gives.
    pub needs_text: bool,
    /// A time before any file was read.
    pub started: SystemTime,
}

/// A frozen object that a request leads to.
struct Found {
    name: String,
    path: PathBuf,
    /// The makefile that it lies beside, if that exists.
    beside: Option<String>,
    is_named: bool,
}

fn files(inputs: &[Input]) -> Option<Vec<String>> {
    let file = |input: &Input| match input {
        Input::File(file) => Some(name::unquote(file).into_owned()),
        Input::Text(_) => None,
    };
    inputs.iter().map(file).collect()
}

/// A console that drops everything.
struct Silence;

impl Console for Silence {
    fn print(&self, _: &str) {}
    fn report(&self, _: &Diagnostic) {}
}

impl<'a> Loader<'a> {
    /// A loader that prints nothing and writes nothing.
    pub fn plain(dialect: &'a dyn TableDialect, shell: &'a Shell) -> Self {
        Self {
            dialect,
            shell,
            console: &Silence,
            explain: false,
            refresh: false,
            needs_text: false,
            started: SystemTime::now(),
        }
    }

    /// Reads what `request` asks for. If that is an object, its makefiles take its place there.
    pub fn load(&self, request: &mut ReadRequest) -> Result<Reading> {
        let mut reading = self.tables(request)?;
        self.dialect.attach(&mut reading.makefile, request, self.shell);
        Ok(reading)
    }

    fn tables(&self, request: &mut ReadRequest) -> Result<Reading> {
        let Some(found) = self.find(request) else {
            return self.dialect.read_tables(request, self.outside(request));
        };
        let unusable = |flaw: &Flaw| Problem::Frozen(found.name.clone(), flaw.to_string());
        let mut object = match Object::open(&found.path) {
            Ok(object) if object.manifest.dialect == self.dialect.name() => object,
            Ok(object) if found.is_named && dialect::named(&object.manifest.dialect).is_some() => {
                return Err(Problem::Frozen(
                    found.name,
                    format!("it needs --dialect {}", object.manifest.dialect),
                )
                .into());
            }
            other => {
                let flaw = other.err().unwrap_or(Flaw::Foreign);
                let makefile = found.beside.clone().ok_or_else(|| unusable(&flaw))?;
                self.say(&found, &format!("reading '{makefile}' instead: {flaw}"));
                request.inputs[0] = Input::File(makefile);
                let reading = self.dialect.read_tables(request, self.outside(request))?;
                self.refresh(&found, request, &reading, flaw.is_repairable());
                return Ok(reading);
            }
        };
        let makefiles = object.manifest.makefiles.clone();
        if found.is_named {
            request.inputs.splice(..1, makefiles.iter().cloned().map(Input::File));
        }
        let keys = |files: &[String]| files.iter().map(|file| name::key(file)).collect::<Vec<_>>();
        let is_for_these =
            files(&request.inputs).is_some_and(|files| keys(&files) == keys(&makefiles));

        let mut outside = self.outside(request);
        // With its first makefile gone, the object stands for all of its files that are missing.
        let stands_alone = makefiles.first().and_then(|first| self.existing(first)).is_none();
        if stands_alone {
            let texts = object.texts().map_err(|flaw| unusable(&flaw))?;
            outside
                .stand_in(object.manifest.files.iter().map(|file| file.name.as_str()).zip(texts));
        }
        let change = match Tables::of(&mut object) {
            _ if !is_for_these => "it was made from other makefiles".to_owned(),
            _ if self.needs_text => "the text is needed".to_owned(),
            Err(flaw) => flaw.to_string(),
            Ok(tables) if tables.code_page != self.code_page() => {
                "the code page has changed".to_owned()
            }
            Ok(tables) => {
                let Some(change) = outside.replay(&tables)? else {
                    self.say(&found, "its tables were used");
                    let journal;
                    let mut makefile = tables.makefile.into_owned();
                    (journal, makefile.exports) = outside.finish();
                    return Ok(Reading {
                        makefile,
                        journal,
                        flags: request.flags ^ Flags::from_bits_truncate(tables.toggled_flags),
                    });
                };
                change
            }
        };
        self.say(&found, &format!("reading the text again: {change}"));
        let reading = self
            .dialect
            .read_tables(request, outside.start_over(|| object.texts().unwrap_or_default())?)?;
        // Another reading may open fewer files, and the object is their only copy.
        self.refresh(
            &found,
            request,
            &reading,
            !stands_alone && !self.needs_text && (is_for_these || !found.is_named),
        );
        Ok(reading)
    }

    fn outside<'run>(&'run self, request: &'run ReadRequest) -> JournaledHost<'run> {
        JournaledHost::new(request, self.shell, self.console)
    }

    fn existing(&self, file: &str) -> Option<PathBuf> {
        let path = self.shell.config.files.locate(&self.shell.directory, file).ok();
        path.filter(|path| path.exists() && !path.is_dir())
    }

    fn find(&self, request: &ReadRequest) -> Option<Found> {
        let Input::File(first) = request.inputs.first()? else { return None };
        let first = name::unquote(first).into_owned();
        let (stem, extension) = name::split_extension(&first);
        let own = self.existing(&first);
        if let Some(path) =
            own.clone().filter(|it| extension.eq_ignore_ascii_case(".mo") || frozen::is_object(it))
        {
            let beside =
                Some(stem.to_owned()).filter(|it| *it != first && self.existing(it).is_some());
            return Some(Found { name: first, path, beside, is_named: true });
        }
        let name = format!("{first}.mo");
        Some(Found {
            path: self.existing(&name)?,
            name,
            beside: own.map(|_| first),
            is_named: false,
        })
    }

    fn code_page(&self) -> String {
        format!("{:?}", self.shell.config.code_page)
    }

    fn say(&self, found: &Found, text: &str) {
        if self.explain {
            self.console.print(&format!("{}: {text}", found.name));
        }
    }

    fn refresh(&self, found: &Found, request: &ReadRequest, reading: &Reading, may: bool) {
        // The object is a cache, so a directory that cannot be written stops no build.
        if may
            && self.refresh
            && let Err(error) = self.freeze_to(&found.path, request, reading, &Templates::new(None))
        {
            self.say(found, &format!("not refreshed: {}", error.problem()));
        }
    }

    /// Writes an object whole or not at all.
    fn freeze_to(
        &self,
        path: &Path,
        request: &ReadRequest,
        reading: &Reading,
        templates: &Templates,
    ) -> Result<()> {
        let mut outcome = Ok(());
        let written = write_whole(path, |out| {
            outcome = self.freeze(out, request, reading, templates);
            outcome.clone().map_err(std::io::Error::other)
        });
        outcome?;
        written.map_err(|error| cannot_write(&path.display().to_string(), &error))
    }

    /// Writes the object for a reading of text.
    pub fn freeze(
        &self,
        out: &mut dyn Write,
        request: &ReadRequest,
        reading: &Reading,
        templates: &Templates,
    ) -> Result<()> {
        let makefiles = files(&request.inputs)
            .ok_or_else(|| Problem::Translation("standard input cannot be frozen".to_owned()))?;
        let mut manifest =
            Manifest { dialect: self.dialect.name().to_owned(), makefiles, files: Vec::new() };
        let (mut texts, mut marks) = (Vec::new(), Vec::new());
        for entry in &reading.journal.entries {
            let Entry::Read { name, content } = entry else { continue };
            let fingerprint = self.existing(name).and_then(|path| Fingerprint::of(&path));
            marks.push(Mark::new(
                content.bytes(),
                fingerprint.filter(|it| it.was_settled_by(self.started)),
            ));
            manifest.files.push(Embedded { name: name.clone(), size: content.bytes().len() });
            texts.push(content.bytes());
        }
        let tables = Tables {
            makefile: Cow::Borrowed(&reading.makefile),
            journal: Cow::Borrowed(&reading.journal),
            marks,
            toggled_flags: (request.flags ^ reading.flags).bits(),
            code_page: self.code_page(),
        };
        let header = crate::emit::frozen_header(templates, &manifest, &reading.journal)?;
        frozen::write(out, &header, &manifest, &texts, &tables)
            .map_err(|error| cannot_write("the object", &error))
    }
}

fn cannot_write(name: &str, error: &std::io::Error) -> Diagnostic {
    Problem::CannotWrite(name.to_owned(), error.to_string()).into()
}
