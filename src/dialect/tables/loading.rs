//! The choice between a frozen object's tables and a new reading of the text.
//!
//! The tables are used while every fact in their journal holds. Otherwise the text is read, and the
//! object is written again for the next run.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::kept_reading::{Call, KeptReading};
use super::observed_reading::ReadingLogger;
use super::reading_cache::{Key, ReadingCache};
use super::sources::{self, existing_file};
use super::{Input, JournaledHost, ReadRequest, Reading, TableDialect, freezing, replay};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::{self, Flags};
use crate::emit::Templates;
use crate::frozen::{self, Flaw, Object, Tables};
use crate::host::name;
use crate::host::output::write_whole;
use crate::host::stamp::Stamp;
use crate::ir::{Block, Dependent, Makefile};
use crate::journal::Content;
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
    /// What runs the `[commands]` of a scratch build.
    pub logger: Option<&'a ReadingLogger<'a>>,
}

/// A frozen object that a request leads to.
struct Found {
    name: String,
    path: PathBuf,
    /// The makefile that it lies beside, if that exists.
    beside: Option<String>,
    /// Whether the request names the object itself, and not its makefile.
    is_named: bool,
}

/// A console that drops everything.
pub struct Silence;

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
            logger: None,
        }
    }

    /// Reads what `request` asks for. If that is an object, its makefiles take its place there.
    pub fn load(&self, request: &mut ReadRequest) -> Result<Reading> {
        let mut reading = match self.find_object(request) {
            Some(found) => self.open(&found, request)?,
            None => self.dialect.read_tables(request, self.host(request))?,
        };
        self.dialect
            .attach(&mut reading.makefile, request, self.shell);
        Ok(reading)
    }

    /// [`Self::load`] for one of the many calls of a build, which all share `cache`.
    pub fn load_cached(&self, request: &mut ReadRequest, cache: &ReadingCache) -> Result<Reading> {
        let Some((name, content)) = self.first_text(request) else {
            return self.load(request);
        };
        let key = Key::new(request, &content);
        let call = Call {
            dialect: self.dialect.name(),
            request,
            shell: self.shell,
            first_makefile: (&name, &content),
        };
        let mut reading = match cache.find(key) {
            Some(kept) if kept.serves(&call) => kept.repeat(self.console),
            _ => {
                let host = self.host(request).sharing(cache.parses());
                let reading = self.dialect.read_tables(request, host)?;
                cache.offer(key, || KeptReading::new(&call, &reading, self.started));
                reading
            }
        };
        self.dialect
            .attach(&mut reading.makefile, request, self.shell);
        Ok(reading)
    }

    /// The name and content of the first makefile, if that is a plain file and leads to no object.
    fn first_text(&self, request: &ReadRequest) -> Option<(String, Content)> {
        let Input::File(first) = request.inputs.first()? else {
            return None;
        };
        let first = name::unquote(first).into_owned();
        let is_named_as_object = name::split_extension(&first).1.eq_ignore_ascii_case(".mo");
        if is_named_as_object || existing_file(&format!("{first}.mo"), self.shell).is_some() {
            return None;
        }
        let files = &self.shell.config.files;
        let (path, Stamp::File(_)) = files.find(&self.shell.directory, &first)? else {
            return None;
        };
        let content = sources::read(&first, &path).ok()?;
        if frozen::starts_as_object(content.bytes()) {
            return None;
        }
        Some((first, content))
    }

    fn find_object(&self, request: &ReadRequest) -> Option<Found> {
        let Input::File(first) = request.inputs.first()? else {
            return None;
        };
        let first = name::unquote(first).into_owned();
        let (stem, extension) = name::split_extension(&first);
        let first_path = existing_file(&first, self.shell);
        if let Some(path) = &first_path
            && (extension.eq_ignore_ascii_case(".mo") || frozen::is_object(path))
        {
            let has_makefile = stem != first && existing_file(stem, self.shell).is_some();
            let beside = has_makefile.then(|| stem.to_owned());
            return Some(Found {
                name: first,
                path: path.clone(),
                beside,
                is_named: true,
            });
        }
        let name = format!("{first}.mo");
        let path = existing_file(&name, self.shell)?;
        Some(Found {
            name,
            path,
            beside: first_path.and(Some(first)),
            is_named: false,
        })
    }

    fn open(&self, found: &Found, request: &mut ReadRequest) -> Result<Reading> {
        let object = match Object::open(&found.path) {
            Ok(object) => object,
            Err(flaw) => return self.read_beside(found, &flaw, request),
        };
        let written_for = &object.manifest.dialect;
        if written_for == self.dialect.name() {
            self.load_object(found, object, request)
        } else if found.is_named && dialect::named(written_for).is_some() {
            let reason = format!("it needs --dialect {written_for}");
            Err(Problem::Frozen(found.name.clone(), reason).into())
        } else {
            self.read_beside(found, &Flaw::Foreign, request)
        }
    }

    /// Reads the makefile beside an object that cannot be used.
    fn read_beside(
        &self,
        found: &Found,
        flaw: &Flaw,
        request: &mut ReadRequest,
    ) -> Result<Reading> {
        let makefile = found.beside.clone().ok_or_else(|| unusable(found, flaw))?;
        self.say(found, &format!("reading '{makefile}' instead: {flaw}"));
        request.inputs[0] = Input::File(makefile);
        let reading = self.dialect.read_tables(request, self.host(request))?;
        if flaw.is_repairable() {
            self.refresh(found, request, &reading);
        }
        Ok(reading)
    }

    fn load_object(
        &self,
        found: &Found,
        mut object: Object,
        request: &mut ReadRequest,
    ) -> Result<Reading> {
        let makefiles = object.manifest.makefiles.clone();
        if found.is_named {
            request
                .inputs
                .splice(..1, makefiles.iter().cloned().map(Input::File));
        }
        let keys = |files: &[String]| files.iter().map(|file| name::key(file)).collect::<Vec<_>>();
        let is_for_request = request
            .files()
            .is_some_and(|files| keys(&files) == keys(&makefiles));

        let mut host = self.host(request);
        // With its first makefile gone, the object stands for all of its files that are missing.
        let stands_alone = makefiles
            .first()
            .is_none_or(|first| existing_file(first, self.shell).is_none());
        if stands_alone {
            let texts = object.texts().map_err(|flaw| unusable(found, &flaw))?;
            for (file, bytes) in object.manifest.files.iter().zip(texts) {
                host.stand_in(&file.name, bytes);
            }
        }
        let reason = match self.usable_tables(&mut object) {
            _ if !is_for_request => "it was made from other makefiles".to_owned(),
            _ if request.keeps_outline => "a translation keeps its macros".to_owned(),
            Err(reason) => reason,
            Ok(tables) => {
                let Some(change) = replay::first_change(&tables, &mut host)? else {
                    self.say(found, "its tables were used");
                    let mut reading = reading_from(tables, host, request.flags);
                    if stands_alone {
                        self.stand_for_makefiles(found, &mut reading.makefile);
                    }
                    return Ok(reading);
                };
                change.to_string()
            }
        };
        self.say(found, &format!("reading the text again: {reason}"));
        let host = host.start_over(|| object.texts().unwrap_or_default())?;
        let mut reading = self.dialect.read_tables(request, host)?;
        if stands_alone {
            self.stand_for_makefiles(found, &mut reading.makefile);
        }

        // Another reading may open fewer files, and an object that stands alone is their only copy.
        let would_lose_something = stands_alone || (found.is_named && !is_for_request);
        if !would_lose_something && !self.needs_text && !request.keeps_outline {
            self.refresh(found, request, &reading);
        }
        Ok(reading)
    }

    /// Gives each missing makefile that is a dependent the object's time, as `Makefile: Makefile.mo`
    /// would.
    fn stand_for_makefiles(&self, found: &Found, makefile: &mut Makefile) {
        let Some(&Block {
            position, switches, ..
        }) = makefile.blocks.rows().first()
        else {
            return;
        };
        let sources = makefile.sources.rows().iter();
        let files: Vec<_> = sources.filter_map(|source| source.file.clone()).collect();
        for file in files {
            let Some(node) = makefile.names.find(&name::key(&file)) else {
                continue;
            };
            if makefile.first_block(node).is_some() || existing_file(&file, self.shell).is_some() {
                continue;
            }
            let object = makefile.names.intern(&name::quote_if_needed(&found.name));
            let dependents = makefile.dependents.extend([Dependent::named(object)]);
            makefile.add_block(Block {
                target: makefile.names.first_name(node),
                position,
                dependents,
                recipe: None,
                independent: false,
                switches,
                next: None,
            });
        }
    }

    /// The object's tables, or why they are of no use whatever their journal says.
    fn usable_tables(&self, object: &mut Object) -> std::result::Result<Tables<'a>, String> {
        if self.needs_text {
            return Err("the text is needed".to_owned());
        }
        let tables = Tables::of(object).map_err(|flaw| flaw.to_string())?;
        if tables.code_page != self.shell.config.code_page.name() {
            return Err("the code page has changed".to_owned());
        }
        Ok(tables)
    }

    fn host<'run>(&'run self, request: &'run ReadRequest) -> JournaledHost<'run> {
        JournaledHost::new(request, self.shell, self.console).logging(self.logger)
    }

    fn say(&self, found: &Found, text: &str) {
        if self.explain {
            self.console.print(&format!("{}: {text}", found.name));
        }
    }

    /// Writes the object again. It is a cache, so a directory that cannot be written stops no build.
    fn refresh(&self, found: &Found, request: &ReadRequest, reading: &Reading) {
        if self.refresh
            && let Err(error) = self.write_object(&found.path, request, reading)
        {
            self.say(found, &format!("not refreshed: {}", error.problem()));
        }
    }

    fn write_object(&self, path: &Path, request: &ReadRequest, reading: &Reading) -> Result<()> {
        let source = freezing::Source {
            request,
            reading,
            shell: self.shell,
            started: self.started,
        };
        let bytes = source.freeze(self.dialect.name(), &Templates::new(None))?;
        write_whole(path, |out| out.write_all(&bytes)).map_err(|error| {
            Problem::CannotWrite(path.display().to_string(), error.to_string()).into()
        })
    }
}

/// The reading that frozen tables stand for, once `host` has replayed their journal.
fn reading_from(tables: Tables<'_>, host: JournaledHost<'_>, flags: Flags) -> Reading {
    let (journal, exports) = host.finish();
    let mut makefile = tables.makefile.into_owned();
    makefile.exports = exports;
    Reading {
        makefile,
        journal,
        flags: flags ^ Flags::from_bits_truncate(tables.toggled_flags),
    }
}

fn unusable(found: &Found, flaw: &Flaw) -> Problem {
    Problem::Frozen(found.name.clone(), flaw.to_string())
}
