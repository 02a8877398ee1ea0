//! The `.mo` file: the makefiles' text, and the tables that reading it gave.
//!
//! An object is *current*, as the language has it, while its makefiles and frozen variables are the
//! same; then `.COMPINIT` is not made. Its tables are used only if all else that reading met is
//! the same too. Otherwise the text is read again.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Write};
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::atom::{Atom, Atoms, Attributes, Place, Status};
use super::engine::{Engine, Outcome};
use super::makefiles::STANDARD_INPUT;
use super::session::{Request, is_early};
use super::variables::{Rank, Variables};
use crate::frozen::{self, Embedded, Manifest, Object};
use crate::host::encoding::CodePage;
use crate::host::output::write_whole;
use crate::host::stamp::Stamp;

const DIALECT: &str = "att";

/// What the reading of the makefiles has met, beyond their text and variables.
#[derive(Debug, Default)]
pub struct Reading {
    /// Whether it ran a command, or asked the disk or the clock for more than `probes` holds.
    pub is_volatile: bool,
    pub asks_for_options: bool,
    /// The paths that were tried for a file, and whether each was there.
    pub probes: Vec<(String, bool)>,
    /// The variables that were given a default or a mark, which the environment may hide.
    pub defaulted: FxHashSet<String>,
    /// The text of each `set`.
    pub settings: Vec<String>,
    /// The paths of the makefiles that it started from.
    pub makefiles: Vec<String>,
    /// For each file that was read, the statement that asked for it and its place in `files_read`.
    pub inclusions: Vec<(Option<Place>, usize)>,
    /// The files that exist only inside an object.
    pub stand_ins: FxHashMap<String, Vec<u8>>,
    /// What the tables rest on, if they came from the text.
    facts: Option<Facts>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Facts {
    /// What chose the makefiles, as a hash.
    choice: u64,
    /// Each file's path, with its time and the hash of its bytes if it was there.
    files: Vec<(String, Option<(i64, u64)>)>,
    /// The hash of the value that each frozen variable had from outside.
    frozen: BTreeMap<String, Option<u64>>,
    /// For each of [`Reading::defaulted`], whether the environment had it.
    defaulted: BTreeMap<String, bool>,
    /// The hashes of the rest of what was given; the second only if options were asked for.
    surroundings: (u64, Option<u64>),
    probes: Vec<(String, bool)>,
    is_volatile: bool,
}

type Tables = (Atoms, Variables, Vec<String>, Vec<String>);

fn hash(value: &impl std::fmt::Debug) -> u64 {
    xxh3_64(format!("{value:?}").as_bytes())
}

fn is_inherited(rank: Rank) -> bool {
    matches!(rank, Rank::Environment | Rank::Import)
}

/// Whether something was done to the atom that tables cannot hold.
fn has_progressed(atom: &Atom) -> bool {
    let is_routine = atom.has(Attributes::REPEAT | Attributes::OPERATOR | Attributes::FUNCTIONAL);
    atom.run.is_accepted || (atom.run.status != Status::NotYet && !is_routine)
}

impl Engine<'_> {
    /// Says that what is being read may come out otherwise next time.
    pub fn note_volatile(&mut self) {
        self.reading.is_volatile = true;
    }

    /// Says that what is being read depends on whether the path exists.
    pub fn note_probe(&mut self, path: &str, exists: bool) {
        if self.consulted.is_some() {
            self.reading.probes.push((path.to_owned(), exists));
        }
    }

    fn choice(&self) -> u64 {
        hash(&(&self.options.files, &self.options.globals, &self.options.includes))
    }

    /// The facts that are known before anything is read.
    fn given_facts(&self, request: &Request) -> Facts {
        let early: Vec<_> = request.scripts.iter().filter(|it| is_early(it)).collect();
        // An imported value counts only if it is frozen, but its presence hides assignments.
        let variables: BTreeMap<_, _> = (self.variables.iter())
            .filter(|(_, it)| it.rank != Rank::Environment)
            .map(|(name, it)| (name, (it.rank, (!is_inherited(it.rank)).then_some(&it.value))))
            .collect();
        let search = (&self.directory, &self.views, self.options.strictview);
        let rest = (early, variables, search, self.directories_of(".SOURCE.mk"));
        let defined = self.directories_of(".OPTIONS");
        let options = (&request.settings, &request.scripts, &self.options);
        Facts {
            choice: self.choice(),
            surroundings: (hash(&(rest, defined)), Some(hash(&options))),
            ..Facts::default()
        }
    }

    fn file_fact(&self, path: &str, bytes: Option<&[u8]>) -> Option<(i64, u64)> {
        let time = Stamp::of(&self.directory.join(path)).time().map_or(0, |time| time.0);
        bytes.map(|bytes| (time, xxh3_64(bytes)))
    }

    /// Why the makefiles must be compiled again, if they must.
    fn change_since(&self, old: &Facts) -> Option<String> {
        if old.choice != self.choice() {
            return Some("the list of makefiles changed".to_owned());
        }
        let file = old.files.iter().find(|(path, fact)| {
            let whole = self.directory.join(path);
            // A pipe is not looked into, since that would use it up.
            let bytes = whole.is_file().then(|| std::fs::read(whole).ok()).flatten();
            *fact != self.file_fact(path, bytes.as_deref())
        });
        file.map(|(path, _)| format!("{path} changed")).or_else(|| {
            let mut frozen = old.frozen.iter();
            let (name, _) = frozen.find(|(name, old)| **old != outside(&self.variables, name))?;
            let is_argument =
                self.variables.get(name).is_some_and(|it| it.rank == Rank::CommandLine);
            let kind = if is_argument { "command argument " } else { "" };
            Some(format!("frozen {kind}variable {name} changed"))
        })
    }

    /// Fills the tables from the object, or else from the makefiles, which are then compiled.
    pub(super) fn read_or_load(&mut self, request: &Request) -> Outcome<()> {
        let name = self.own_file("mo");
        let path = self.directory.join(&name);
        let mut object = path.is_file().then(|| Object::open(&path));
        let is_ours = object.as_ref().is_none_or(|object| match object {
            Ok(object) => object.manifest.dialect == DIALECT,
            Err(flaw) => flaw.is_repairable(),
        });
        let is_input =
            |file: &String| file == STANDARD_INPUT || frozen::is_object(&self.directory.join(file));
        let has_object = !self.options.files.iter().any(is_input) && !self.is_recording();
        let insists =
            ["compile", "reread", "expandinclude"].iter().any(|it| self.options.is_on(it));
        let bytes = object.as_mut().and_then(|it| it.as_mut().ok()?.own_tables().ok());
        let bytes = bytes.filter(|_| is_ours && has_object && !insists);
        let old = bytes.as_ref().and_then(|bytes| postcard::take_from_bytes::<Facts>(bytes).ok());

        let mut facts = self.given_facts(request);
        let change = old.as_ref().and_then(|(old, _)| self.change_since(old));
        if let Some(change) = change.as_ref().filter(|_| self.options.explain) {
            self.messages.warning(None, change);
        }
        let current = old.filter(|_| change.is_none());
        if let Some((old, tables)) = current.as_ref().filter(|(old, _)| self.holds(old, &facts))
            && let Ok(tables) = postcard::from_bytes(tables)
            && self.take_tables(tables)?
        {
            self.files_read = old.files.iter().map(|(path, _)| (path.clone(), None)).collect();
            return Ok(());
        }

        // A target may be made while the text is read.
        self.await_state();
        let given = self.variables.clone();
        self.reading = Reading::default();
        self.consulted = Some(FxHashSet::default());
        self.read_makefiles(request)?;
        let writes = has_object && self.writes("writeobject");
        // What `.COMPINIT` asserts is compiled too, and so is needed whenever the text is read.
        let compiles = current.is_none() && (writes || self.options.is_on("compile"));
        let is_statements = |id| self.atoms[id].has(Attributes::MAKE);
        let is_volatile = self.reading.is_volatile || self.atoms.rows.iter().any(has_progressed);
        if compiles || self.atoms.find(".COMPINIT").is_some_and(is_statements) {
            self.make_if_defined(".COMPINIT")?;
        }
        let consulted = self.consulted.take().unwrap_or_default();
        facts.frozen = consulted.into_iter().map(|it| (it.clone(), outside(&given, &it))).collect();
        let defaulted = self.reading.defaulted.drain();
        facts.defaulted = defaulted.map(|it| (it.clone(), given.contains_key(&it))).collect();
        let files = self.files_read.iter();
        facts.files = files
            .map(|(path, bytes)| (path.clone(), self.file_fact(path, bytes.as_deref())))
            .collect();
        facts.surroundings.1.take_if(|_| !self.reading.asks_for_options);
        facts.probes = std::mem::take(&mut self.reading.probes);
        facts.probes.sort();
        facts.probes.dedup();
        facts.is_volatile = is_volatile;
        let is_same = current.is_some_and(|(old, _)| old == facts && is_volatile);
        self.reading.facts = Some(facts);
        if self.options.is_on("expandinclude") {
            self.write_inclusions()?;
        }
        if writes && !is_same {
            let written = if is_ours {
                write_whole(&path, |out| self.write_object(out))
            } else {
                Err(io::Error::other("it is not an object of this dialect and release"))
            };
            // Unless it was asked for it is a cache, so it stops no build.
            if let Some(error) = written.err().filter(|_| self.options.is_on("compile")) {
                return Err(self.error(format!("{name}: cannot write: {error}")));
            }
        }
        if compiles {
            self.make_if_defined(".COMPDONE")?;
        }
        Ok(())
    }

    /// Whether reading the text now would give the tables that rest on `old`.
    fn holds(&self, old: &Facts, new: &Facts) -> bool {
        !old.is_volatile
            && !self.options.refuses_writing
            && old.surroundings.0 == new.surroundings.0
            && old.surroundings.1.is_none_or(|it| Some(it) == new.surroundings.1)
            && old.defaulted.iter().all(|(name, was)| self.variables.contains_key(name) == *was)
            && old.probes.iter().all(|(path, was)| self.directory.join(path).exists() == *was)
    }

    fn take_tables(
        &mut self,
        (mut atoms, mut variables, settings, makefiles): Tables,
    ) -> Outcome<bool> {
        if !atoms.revive() {
            return Ok(false);
        }
        variables.retain(|name, it| !is_inherited(it.rank) || self.variables.contains_key(name));
        for (name, given) in std::mem::take(&mut self.variables) {
            let variable = variables.entry(name).or_insert_with(|| given.clone());
            if is_inherited(variable.rank) {
                variable.value = given.value;
            }
        }
        (self.atoms, self.variables, self.reading.makefiles) = (atoms, variables, makefiles);
        settings.iter().try_for_each(|text| self.set_options(text)).map(|()| true)
    }

    /// Writes the object for tables that have just been read from the text.
    pub fn write_object(&self, out: &mut dyn Write) -> io::Result<()> {
        let facts =
            self.reading.facts.as_ref().ok_or_else(|| io::Error::other("nothing was read"))?;
        let read =
            self.files_read.iter().filter_map(|(name, bytes)| Some((name, bytes.as_deref()?)));
        let (files, texts): (Vec<_>, Vec<_>) = read
            .map(|(name, bytes)| (Embedded { name: name.clone(), size: bytes.len() }, bytes))
            .unzip();
        let mut header = format!(
            "# Generated by nmake {}, dialect {DIALECT}. Run it with nmake -f; do not edit it.\n",
            env!("CARGO_PKG_VERSION")
        );
        header.extend(files.iter().flat_map(|file| ["# source: ", &file.name, "\n"]));
        let frozen = facts.frozen.iter().filter(|(_, value)| value.is_some());
        header.extend(frozen.flat_map(|(name, _)| ["# frozen variable: ", name, "\n"]));
        let mut bytes = postcard::to_stdvec(facts).map_err(io::Error::other)?;
        if !facts.is_volatile {
            // The environment may hold secrets, and the next run has its own.
            let mut variables = self.variables.clone();
            variables
                .values_mut()
                .filter(|it| is_inherited(it.rank))
                .for_each(|it| it.value.clear());
            let tables = (&self.atoms, variables, &self.reading.settings, &self.reading.makefiles);
            bytes = postcard::to_extend(&tables, bytes).map_err(io::Error::other)?;
        }
        let makefiles = self.reading.makefiles.clone();
        let manifest = Manifest { dialect: DIALECT.to_owned(), makefiles, files };
        frozen::write_own(out, &header, &manifest, &texts, &bytes)
    }

    /// The text that the file starts with, whether it is a makefile or an object.
    pub(super) fn first_text(&self, path: &str) -> Option<String> {
        let whole = Some(self.directory.join(path)).filter(|whole| whole.is_file())?;
        let bytes = if let Ok(mut object) = Object::open(&whole) {
            let first = object.manifest.makefiles.first()?;
            let index = object.manifest.files.iter().position(|file| file.name == *first)?;
            object.texts().ok()?.swap_remove(index)
        } else {
            std::fs::read(whole).ok()?
        };
        Some(CodePage::default().decode(bytes))
    }

    /// Reads the makefiles of an object: those beside it if they are there, and else its copies.
    pub(super) fn read_object(&mut self, path: &str, bytes: &[u8]) -> Outcome<()> {
        let opened = Object::from_source(Cursor::new(bytes));
        let opened = opened.and_then(|mut object| Ok((object.texts()?, object.manifest)));
        let (texts, manifest) = opened.map_err(|flaw| self.error(format!("{path}: {flaw}")))?;
        if manifest.dialect != DIALECT {
            return Err(self.error(format!("{path}: it needs --dialect {}", manifest.dialect)));
        }
        let home = Path::new(path).parent().unwrap_or(Path::new(""));
        let beside = |name: &str| home.join(name).to_string_lossy().into_owned();
        let first = manifest.makefiles.first();
        if first.is_some_and(|first| !self.directory.join(beside(first)).is_file()) {
            let names = manifest.files.iter().map(|file| beside(&file.name));
            self.reading.stand_ins.extend(names.zip(texts));
        }
        for name in manifest.makefiles.iter().map(|name| beside(name)) {
            if !self.nested(|engine| engine.read_file(&name))? {
                return Err(self.error(format!("{name}: cannot read")));
            }
        }
        Ok(())
    }

    /// `-p`: writes the makefiles with each included file in its place.
    fn write_inclusions(&self) -> Outcome<()> {
        let (name, mut text, mut next) = (self.own_file("mi"), String::new(), 0);
        while next < self.reading.inclusions.len() {
            self.spell_out(&mut next, true, &mut text);
        }
        let written =
            write_whole(&self.directory.join(&name), |out| out.write_all(text.as_bytes()));
        written.map_err(|error| self.error(format!("{name}: cannot write: {error}")))
    }

    fn spell_out(&self, next: &mut usize, is_top: bool, text: &mut String) {
        let (name, bytes) = &self.files_read[self.reading.inclusions[*next].1];
        *next += 1;
        let stays_open = !is_top || !self.reading.makefiles.contains(name);
        text.extend(["/*Beginning ", name, if stays_open { "\n" } else { "*/\n" }]);
        let own =
            bytes.clone().filter(|bytes| !frozen::starts_as_object(bytes)).unwrap_or_default();
        for (content, line) in CodePage::default().decode(own).lines().zip(1..) {
            text.extend([content, "\n"]);
            let here = Some(Place { file: name.as_str().into(), line });
            while self.reading.inclusions.get(*next).is_some_and(|(place, _)| *place == here) {
                self.spell_out(next, false, text);
            }
        }
        text.extend([if stays_open { "Ending " } else { "/*Ending " }, name, "*/\n"]);
    }
}

/// The hash of the value that a variable has before any makefile is read.
fn outside(given: &Variables, name: &str) -> Option<u64> {
    given.get(name).filter(|it| it.rank != Rank::Global).map(|it| xxh3_64(it.value.as_bytes()))
}
