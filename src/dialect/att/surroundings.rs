//! The engine's own variables, the environment in both directions, and the viewpath.

use std::path::{Path, PathBuf};

use super::engine::Engine;
use super::error::EvalResult;
use super::options::Setting;
use super::session::NO_EXECUTION;
use super::variables::Rank;
use crate::host::resolve_links;

const DEFAULTS: [(&str, &str); 6] = [
    ("MAKEARGS", "Makeargs:makeargs"),
    ("MAKEFILES", "Makefile:makefile"),
    ("MAKERULES", "makerules"),
    ("MAKERULESPATH", "$(LOCALRULESPATH):$(MAKELIB):/usr/local/lib/make:/usr/lib/make"),
    ("MAKEVERSION", concat!("nmake-rs ", env!("CARGO_PKG_VERSION"))),
    ("MAKELEVEL", "0"),
];

impl Engine<'_> {
    /// The environment's variables, with the rank of each. Their names keep their case.
    pub(super) fn imported(&self) -> Vec<(String, String, Rank)> {
        let favoured = self.environment.get("MAKEIMPORT").unwrap_or_default();
        let variables = self.environment.for_child().filter_map(|(name, value)| {
            let name = name.to_str().filter(|name| *name != "MAKE")?;
            let is_favoured = favoured.split(':').any(|it| it == name);
            let rank = if is_favoured { Rank::Import } else { Rank::Environment };
            Some((name.to_owned(), value.to_string_lossy().into_owned(), rank))
        });
        let set = Setting::all_in(self.environment.get("MAKE_OPTIONS").unwrap_or_default());
        let set =
            set.into_iter().map(|it| (it.name, it.value.unwrap_or("1".into()), Rank::Environment));
        variables.chain(set).collect()
    }

    pub(super) fn take_environment(&mut self, make: &str) {
        // The shell's name for the directory keeps the links that the user went through.
        let logical = self.environment.get("PWD").map(PathBuf::from);
        if logical.is_none_or(|it| !it.is_absolute() || resolve_links(it) != self.directory) {
            self.environment.set("PWD", &self.directory.to_string_lossy());
        }
        // Makefiles were written for ksh, and use its `[[` and `print`.
        let search = std::env::split_paths(self.environment.get("PATH").unwrap_or_default());
        let has_ksh = || search.into_iter().any(|it| it.is_absolute() && it.join("ksh").is_file());
        if self.environment.get("COSHELL").is_none_or(str::is_empty) && has_ksh() {
            self.environment.set("COSHELL", "ksh");
        }
        self.rank = Rank::Global;
        for (name, value) in DEFAULTS.into_iter().chain([("MAKE", make)]) {
            self.set_variable(name, value.to_owned());
        }
        for (name, value, rank) in self.imported() {
            self.rank = rank;
            self.set_variable(&name, value);
        }
    }

    /// The parts of a variable that colons separate.
    pub fn parts_of(&mut self, variable: &str) -> EvalResult<Vec<String>> {
        let value = self.value(variable)?;
        Ok(value.split(':').map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned).collect())
    }

    pub(super) fn find_views(&mut self) -> EvalResult<()> {
        let here = self.directory.clone();
        let whole = |name: &String| match here.join(name) {
            path if Path::new(name).is_absolute() && !name.contains("..") => path,
            path => resolve_links(path),
        };
        let nodes: Vec<_> = self.parts_of("VPATH")?.iter().map(whole).collect();
        let mut views: Vec<_> = self.parts_of("MAKEPATH")?.iter().map(whole).collect();
        let offset =
            nodes.first().and_then(|top| here.strip_prefix(resolve_links(top.clone())).ok());
        if let Some(offset) = offset {
            views.extend(nodes[1..].iter().map(|node| node.join(offset)));
        }
        for view in views.into_iter().filter(|view| resolve_links(view.clone()) != here) {
            let view = view.components().collect::<PathBuf>().to_string_lossy().into_owned();
            if !self.views.contains(&view) {
                self.views.push(view);
            }
        }
        if offset.is_some() && self.environment.get("VPATH").is_some() {
            // A call in another directory must find the same nodes.
            let nodes: Vec<_> = nodes.iter().map(|node| node.to_string_lossy()).collect();
            self.environment.set("VPATH", &nodes.join(":"));
        }
        let down = offset.iter().flat_map(|offset| offset.iter());
        let down: Vec<_> = down.map(|part| part.to_string_lossy()).collect();
        self.rank = Rank::Import;
        for (name, path) in
            [("VOFFSET", down.join("/")), ("VROOT", vec![".."; down.len()].join("/"))]
        {
            self.set_variable(name, if path.is_empty() { ".".to_owned() } else { path });
        }
        let views = [vec![".".to_owned()], self.views.clone()].concat();
        self.set_list(".VIEW", &views);
        Ok(())
    }

    /// Gives one of the engine's lists its entries.
    pub(super) fn set_list(&mut self, name: &str, entries: &[String]) {
        let list = self.atoms.intern(name);
        self.atoms[list].prerequisites = entries.iter().map(|it| self.atoms.intern(it)).collect();
    }

    /// Completes the environment of actions.
    pub(super) fn export(&mut self) -> EvalResult<()> {
        let level = self.value("MAKELEVEL")?.parse::<u32>().unwrap_or(0);
        self.environment.set("MAKELEVEL", &level.saturating_add(1).to_string());
        if !self.options.exec {
            self.environment.set(NO_EXECUTION, "1");
        }
        for name in self.parts_of("MAKEEXPORT")?.into_iter().chain(["COSHELL".to_owned()]) {
            if self.variables.contains_key(&name) {
                let value = self.value(&name)?;
                self.environment.set(&name, &value);
            }
        }
        Ok(())
    }
}
