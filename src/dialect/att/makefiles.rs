//! Finds the base rules and the makefiles, and reads them in order.

use std::path::Path;
use std::rc::Rc;

use super::engine::Engine;
use super::error::EvalResult;
use super::reader::unquote;
use super::session::Request;
use super::variables::Rank;
use super::{base, compiled, lines};

/// The name that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

impl Engine<'_> {
    /// Settles which makefiles are read.
    pub(super) fn find_makefiles(&mut self) -> EvalResult<()> {
        if self.options.files.is_empty() {
            let names = self.parts_of("MAKEFILES")?;
            let here = self.path_through(vec![".".into()]);
            let mut found = names.iter().filter(|name| self.find_along(name, &here).is_some());
            let first = found.next().cloned().ok_or_else(|| {
                self.error(format!("a makefile must be specified when {} omitted", names.join(",")))
            })?;
            self.options.files.push(first);
        }
        let (files, globals) = (self.options.files.clone(), self.options.globals.clone());
        self.rank = Rank::Import;
        self.set_variable("MAKEFILE", files[0].clone());
        self.set_list(".MAKEFILES", &files);
        self.set_list(".GLOBALFILES", &globals);
        let mut directories = self.parts_of("MAKERULESPATH")?;
        directories.retain(|directory| self.directory.join(directory).is_dir());
        self.set_list(".SOURCE.mk", &[self.options.includes.clone(), directories].concat());
        Ok(())
    }

    /// The name of the object, the state file or their like.
    pub fn own_file(&self, suffix: &str) -> String {
        let first = self.options.files.first().filter(|first| *first != STANDARD_INPUT);
        let stem = first.and_then(|first| Path::new(first).file_stem()?.to_str());
        format!("{}.{suffix}", stem.unwrap_or("null"))
    }

    /// The paths at which a makefile is looked for.
    fn places_of(&self, name: &str) -> Vec<String> {
        let directories = [vec![Rc::from(".")], self.directories_of(".SOURCE.mk")].concat();
        self.candidates(name, &directories).into_iter().map(|(path, ..)| path).collect()
    }

    /// Reads the first of the files that exists, and gives its path.
    fn read_first(&mut self, names: &[String]) -> EvalResult<String> {
        self.place = None;
        for path in names.iter().flat_map(|name| self.places_of(name)).collect::<Vec<_>>() {
            if self.read_file(&path)? {
                return Ok(path);
            }
        }
        Err(self.error(format!("{}: cannot read", names[0])))
    }

    /// The base rules that the first makefile names: none, if it is empty.
    fn named_rules(&self, request: &Request) -> Option<String> {
        let text = match self.options.files.first()?.as_str() {
            STANDARD_INPUT => request.standard_input.clone()?,
            name => self
                .places_of(name)
                .iter()
                .find_map(|path| compiled::first_text(&self.directory.join(path)))?,
        };
        let text = lines::without_comments(&text, self.options.files.first()?).ok()?;
        let mut words = text.lines().find(|line| !line.trim().is_empty())?.split_whitespace();
        words.next().filter(|word| *word == "rules")?;
        let name = words.next().unwrap_or_default();
        (!name.starts_with([':', '=', '+', '&'])).then(|| unquote(name).to_owned())
    }

    pub(super) fn read_makefiles(&mut self, request: &Request) -> EvalResult<()> {
        self.rank = Rank::Global;
        let rules = self.named_rules(request).map_or_else(|| self.value("MAKERULES"), Ok)?;
        match Path::new(&rules).with_extension("").to_str().unwrap_or_default() {
            "" => {}
            "makerules" | "Makerules" => {
                base::PARTS.iter().try_for_each(|(name, text)| self.read_text(name, text))?;
            }
            stem => drop(self.read_first(&[
                format!("{stem}.mk"),
                format!("{stem}.mo"),
                rules.clone(),
            ])?),
        }
        for name in self.options.globals.clone() {
            self.read_first(&[name])?;
        }
        self.rank = Rank::Makefile;
        for name in self.options.files.clone() {
            if name == STANDARD_INPUT {
                self.read_text(&name, request.standard_input.as_deref().unwrap_or_default())?;
            } else {
                let path = self.read_first(&[name])?;
                self.log.note_top_makefile(path);
            }
        }
        self.place = None;
        self.finish_jobs()
    }
}
