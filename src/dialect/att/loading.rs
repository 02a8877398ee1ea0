//! The filling of the tables: from the object if it will do, and otherwise from the makefiles.

use std::mem;

use rustc_hash::FxHashSet;

use super::atom::{Atom, Attributes, Status};
use super::compiled::{self, ObjectFile, Reading, Setup, Unpacked};
use super::engine::Engine;
use super::error::{EvalResult, Stop};
use super::session::Request;
use crate::host::output::write_whole;

/// Whether something was done to the atom that tables cannot hold.
fn has_progressed(atom: &Atom) -> bool {
    let is_routine = atom.has(Attributes::REPEAT | Attributes::OPERATOR | Attributes::FUNCTIONAL);
    atom.run.is_accepted || (atom.run.status != Status::NotYet && !is_routine)
}

impl Engine<'_> {
    /// Fills the tables from the object, or else from the makefiles, which are then compiled.
    pub(super) fn read_or_load(&mut self, request: &Request) -> EvalResult<()> {
        let setup = Setup {
            directory: &self.directory,
            views: &self.views,
            request,
            options: &self.options,
            atoms: &self.atoms,
            variables: &self.variables,
        };
        let object = ObjectFile::open(&self.own_file("mo"), &setup);
        if let Some(change) = object.staleness()
            && self.options.explain
        {
            self.messages.warning(None, change);
        }
        let Some((snapshot, log)) = object.load(&setup) else {
            return self.read_and_compile(&object, request);
        };
        self.atoms = snapshot.atoms.into_owned();
        self.variables = snapshot.variables;
        self.log = log;
        for text in snapshot.settings.iter() {
            self.set_options(text)?;
        }
        Ok(())
    }

    fn read_and_compile(&mut self, object: &ObjectFile, request: &Request) -> EvalResult<()> {
        // A target may be made while the text is read.
        self.await_state();
        let given = self.variables.clone();
        self.log.open();
        self.consulted = Some(FxHashSet::default());
        self.read_makefiles(request)?;

        let writes = object.is_kept() && self.writes("writeobject");
        let is_asked_for = self.options.is_on("compile");
        let compiles = !object.is_current() && (writes || is_asked_for);
        let is_volatile = self.log.is_volatile() || self.atoms.rows.iter().any(has_progressed);
        // What `.COMPINIT` asserts is compiled too, and so is needed whenever the text is read.
        let hook = self.atoms.find(".COMPINIT");
        if compiles || hook.is_some_and(|id| self.atoms[id].has(Attributes::MAKE)) {
            self.make_if_defined(".COMPINIT")?;
        }
        self.log.close();
        let consulted = &self.consulted.take().unwrap_or_default();
        let defaulted = &mem::take(&mut self.defaulted);

        if self.options.is_on("expandinclude") {
            self.write_expanded_includes()?;
        }
        if writes || is_asked_for {
            let (directory, log, given) = (&self.directory, &self.log, &given);
            let reading = Reading { directory, log, given, consulted, defaulted, is_volatile };
            let compilation =
                object.compile(&reading, &self.atoms, &self.variables).map_err(Stop::Error)?;
            let saved = if writes { object.save(&compilation) } else { Ok(()) };
            // Unless it was asked for, the object is a cache, and so stops no build.
            if is_asked_for {
                saved.map_err(|reason| self.cannot_write("mo", &reason))?;
                self.compilation = Some(compilation);
            }
        }
        if compiles {
            self.make_if_defined(".COMPDONE")?;
        }
        Ok(())
    }

    /// `-p`
    fn write_expanded_includes(&self) -> EvalResult<()> {
        let text = self.log.expanded_includes();
        let path = self.directory.join(self.own_file("mi"));
        let written = write_whole(&path, |out| out.write_all(text.as_bytes()));
        written.map_err(|error| self.cannot_write("mi", &error.to_string()))
    }

    fn cannot_write(&self, suffix: &str, reason: &str) -> Stop {
        self.error(format!("{}: cannot write: {reason}", self.own_file(suffix)))
    }

    /// Reads the makefiles of an object: those beside it if they are there, and else its copies.
    pub(super) fn read_object(&mut self, path: &str, bytes: &[u8]) -> EvalResult<()> {
        let Unpacked { makefiles, stand_ins } = compiled::unpack(&self.directory, path, bytes)
            .map_err(|reason| self.error(format!("{path}: {reason}")))?;
        self.log.add_stand_ins(stand_ins);
        for name in makefiles {
            if !self.nested(|engine| engine.read_file(&name))? {
                return Err(self.error(format!("{name}: cannot read")));
            }
        }
        Ok(())
    }
}
