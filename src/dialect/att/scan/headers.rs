//! Binds the names that a file includes.
//!
//! ```text
//! .SOURCE.h : include
//! include/config.h : config.in
//!     ./configure
//! ```
//!
//! `#include "util.h"` in `net/tcp.h` is first tried as `net/util.h`, then as `util.h`, each along
//! the directories for its form. `#include "config.h"` finds no file in a clean tree, but one of the
//! paths that were tried is a target, so the atom `config.h` becomes an alias of `include/config.h`.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::found::{Form, Include, Strategy};
use super::neighbours::{Neighbours, Prefix};
use super::{Host, Parts};
use crate::dialect::att::binder::metarule::Inference;
use crate::dialect::att::binder::search::Candidate;
use crate::dialect::att::binder::{self, Binder};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::tables::atom::{AtomId, Attributes, Binding, Status};
use crate::dialect::att::tables::atoms::Atoms;
use crate::host::name::tidy;

/// The compiler finds these by itself, also when they are included in quotes.
const SYSTEM_DIRECTORIES: [&str; 2] = ["/usr/include", "/usr/local/include"];
const COMPILER_HEADERS: [&str; 7] = [
    "float.h",
    "iso646.h",
    "limits.h",
    "stdarg.h",
    "stdbool.h",
    "stddef.h",
    "stdint.h",
];

/// What decides where an include is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct IncludeKind {
    strategy: Strategy,
    form: Form,
}

/// Where the name that is looked for comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spelling {
    AsWritten,
    /// It has the including file's directory before it. A metarule with no source would take any
    /// such name, as `FEATURE/%` would `FEATURE/FEATURE/x`, and so none counts.
    Guessed,
}

/// The directories for one kind of include, and what has been looked for in them.
#[derive(Debug, Default)]
struct IncludePath {
    directories: Vec<Rc<str>>,
    bound: FxHashMap<Box<str>, AtomId>,
    /// The names that were not found, each with the search's revision at the time.
    missed: FxHashMap<Box<str>, u64>,
    neighbours: Neighbours,
}

#[derive(Debug, Default)]
pub struct Headers {
    paths: FxHashMap<IncludeKind, IncludePath>,
    /// The files that were included inside `#if`. What they include may be missing too.
    conditional: FxHashSet<AtomId>,
}

impl Headers {
    /// Says that a list of directories has changed.
    pub fn forget_search_paths(&mut self) {
        self.paths.clear();
    }

    fn path(&mut self, kind: IncludeKind) -> &mut IncludePath {
        self.paths.entry(kind).or_default()
    }

    /// The atoms for what `file` includes, without repeats.
    pub(super) fn bind_includes(
        host: &mut impl Host,
        file: AtomId,
        strategy: Strategy,
        includes: &[Include],
    ) -> EvalResult<Vec<AtomId>> {
        let Parts {
            headers, tables, ..
        } = host.scan_parts();
        let file_name = tables.atoms[file].name.clone();
        let mut directory = file_name.rsplit_once('/').map(|(directory, _)| directory);
        if tables
            .globals
            .get("prefixinclude")
            .is_some_and(|variable| variable.value == "0")
        {
            directory = None;
        }
        let is_conditional = headers.conditional.contains(&file);
        let mut bound = Vec::with_capacity(includes.len() + 1);
        let mut prefix = None;
        let mut last_kind = None;
        for Include {
            name,
            form,
            optional,
        } in includes
        {
            let kind = IncludeKind {
                strategy,
                form: *form,
            };
            let is_optional = *optional || is_conditional;
            if last_kind != Some(kind) {
                last_kind = Some(kind);
                prefix = Self::prepare(host, kind, directory)?;
            }
            let mut found = None;
            if let Some(prefix) = prefix {
                found = Self::bind_with_prefix(host, kind, prefix, name)?;
            }
            if found.is_none() {
                found = Self::bind_header(host, kind, name, Spelling::AsWritten)?;
            }
            if found.is_none() && *form != Form::Standard {
                found = Self::bind_as_compiler_would(host, kind, file, name)?;
                if found.is_none() && !is_optional && !is_system_header(host, name)? {
                    // An atom that cannot be made, so that the build says what is missing.
                    found = Some(host.atoms_mut().intern(name));
                }
            }
            if let Some(header) = found
                && header != file
                && !bound.contains(&header)
            {
                if is_optional && host.atoms()[header].run.status == Status::NotYet {
                    host.scan_parts().headers.conditional.insert(header);
                }
                bound.push(header);
            }
        }
        Ok(bound)
    }

    /// Readies the path for includes of this kind. Gives the prefix to try them with first, if they
    /// take the `directory` of the including file.
    fn prepare<'a>(
        host: &mut impl Host,
        kind: IncludeKind,
        directory: Option<&'a str>,
    ) -> EvalResult<Option<Prefix<'a>>> {
        if !host.scan_parts().headers.paths.contains_key(&kind) {
            let directories = include_directories(host, kind)?;
            host.scan_parts().headers.path(kind).directories = directories;
        }
        let (Some(directory), Form::Local) = (directory, kind.form) else {
            return Ok(None);
        };
        let Parts {
            headers,
            tables,
            search,
            ..
        } = host.scan_parts();
        let IncludePath {
            directories,
            neighbours,
            ..
        } = headers.path(kind);
        let list = || search.names_below(directory, directories, &tables.options);
        Ok(Some(neighbours.learn(directory, &tables.atoms, list)))
    }

    /// The atom for `prefix/name`, if there is such a header.
    fn bind_with_prefix(
        host: &mut impl Host,
        kind: IncludeKind,
        prefix: Prefix<'_>,
        name: &str,
    ) -> EvalResult<Option<AtomId>> {
        let Parts {
            headers, tables, ..
        } = host.scan_parts();
        let neighbours = &headers.path(kind).neighbours;
        if name.starts_with('/') || !neighbours.may_have(prefix, name, &tables.atoms) {
            return Ok(None);
        }
        Self::bind_header(host, kind, &tidy(&prefix.join(name)), Spelling::Guessed)
    }

    /// The last try: an SQL precompiler adds `.h`, and a compiler looks beside the including file,
    /// wherever that was found.
    fn bind_as_compiler_would(
        host: &mut impl Host,
        kind: IncludeKind,
        file: AtomId,
        name: &str,
    ) -> EvalResult<Option<AtomId>> {
        let other = if kind.form == Form::Sql {
            format!("{name}.h")
        } else if let Some((directory, _)) = host.atoms()[file].path().rsplit_once('/') {
            tidy(&format!("{directory}/{name}"))
        } else {
            return Ok(None);
        };
        Self::bind_header(host, kind, &other, Spelling::Guessed)
    }

    /// The atom for an include that exists or can be made.
    fn bind_header(
        host: &mut impl Host,
        kind: IncludeKind,
        name: &str,
        spelling: Spelling,
    ) -> EvalResult<Option<AtomId>> {
        let Parts {
            headers, search, ..
        } = host.scan_parts();
        let path = headers.path(kind);
        if let Some(&known) = path.bound.get(name) {
            return Ok(Some(known));
        }
        if path.missed.get(name) == Some(&search.revision()) {
            return Ok(None);
        }
        let mut directories = path.directories.clone();
        if kind.form != Form::Standard {
            directories.extend_from_slice(Binder::search_path(host, name)?.directories());
        }
        let found = search_for_header(host, name, spelling, directories)?;
        let Parts {
            headers,
            tables,
            search,
            ..
        } = host.scan_parts();
        if let Some(header) = found {
            mark_header(&mut tables.atoms, header, kind);
            headers.path(kind).bound.insert(name.into(), header);
        } else if spelling == Spelling::AsWritten {
            headers
                .path(kind)
                .missed
                .insert(name.into(), search.revision());
        }
        Ok(found)
    }
}

/// Where includes of one kind are looked for, in order.
fn include_directories(
    evaluator: &mut impl Evaluator,
    kind: IncludeKind,
) -> EvalResult<Vec<Rc<str>>> {
    let suffixes: &[&str] = match (kind.strategy, kind.form) {
        (Strategy::Idl, Form::Local) => &[".idl", ""],
        (Strategy::Idl, _) => &[".idl"],
        (_, Form::Local) => &[".LCL.INCLUDE", ".c", "", ".h"],
        (_, Form::Standard) => &[".STD.INCLUDE", ".h", "", ".c"],
        (_, Form::Sql) => &["", ".h"],
        (_, Form::Plain | Form::Own(_)) => &[],
    };
    let atoms = evaluator.atoms();
    let mut lists = Vec::new();
    for suffix in suffixes {
        lists.extend(atoms.find(&format!(".SOURCE{suffix}")));
        lists.extend(atoms.find(&format!(".SOURCE.%{suffix}")));
    }
    binder::put_late_lists_last(atoms, &mut lists);
    let listed = lists.iter().flat_map(|&list| &atoms[list].prerequisites);
    let entries: Vec<_> = listed.map(|&entry| atoms[entry].name.clone()).collect();
    let mut directories = vec![Rc::from(".")];
    for entry in entries {
        if entry.contains("$(") {
            directories.extend(evaluator.expand(&entry)?.split_whitespace().map(Rc::from));
        } else if !entry.is_empty() {
            directories.push(entry);
        }
    }
    if kind.strategy == Strategy::C {
        let flags = evaluator.primary_value("CCFLAGS")?.replace("-I ", "-I");
        let given = flags
            .split_whitespace()
            .filter_map(|flag| flag.strip_prefix("-I"));
        directories.extend(
            given
                .filter(|given| !matches!(*given, "" | "-"))
                .map(Rc::from),
        );
    }
    Ok(directories)
}

/// The bound atom for a header that exists in one of the directories, or can be made.
fn search_for_header(
    host: &mut impl Host,
    name: &str,
    spelling: Spelling,
    directories: Vec<Rc<str>>,
) -> EvalResult<Option<AtomId>> {
    let Parts { tables, search, .. } = host.scan_parts();
    let atoms = &mut tables.atoms;
    // `virtual pkg/stdio.h` says that no file of this name is meant.
    if atoms
        .find(name)
        .is_some_and(|id| atoms[id].has(Attributes::VIRTUAL) && !atoms.has_action(id))
    {
        return Ok(None);
    }
    let candidates = search.candidates(name, &directories, &tables.options);
    let along = search.path_through(directories, &tables.options);
    let file = search
        .find(name, &along, atoms)
        .filter(|file| file.is_regular);
    let header = if let Some((target, directory)) =
        first_target(atoms, name, candidates, file.as_ref())
        && *atoms[target].name != *name
    {
        add_alias(atoms, name, target, directory)
    } else if file.is_some()
        || atoms
            .find(name)
            .is_some_and(|id| is_generated(atoms, id) || awaits_metarule(atoms, id))
        || Inference::new(host).has_specific_rule(name, spelling == Spelling::Guessed)?
    {
        host.atoms_mut().intern(name)
    } else {
        return Ok(None);
    };
    let atoms = host.atoms_mut();
    let is_missing = atoms[header].time().is_none() && atoms[header].run.alias.is_none();
    if file.is_some() && is_missing && !is_generated(atoms, header) {
        // Another search has missed it.
        atoms[header].run.binding = None;
        atoms[header].run.status = Status::NotYet;
    }
    if atoms[header].run.binding.is_none() {
        Binder::bind_along(host, header, &along)?;
    }
    Ok(Some(header))
}

/// The first candidate that an action makes, with its directory, unless `file` comes before it.
/// A copy of the header `name`, as `:INSTALLDIR:` makes, is not that header.
fn first_target(
    atoms: &Atoms,
    name: &str,
    candidates: Vec<Candidate>,
    file: Option<&Binding>,
) -> Option<(AtomId, Rc<str>)> {
    for Candidate { path, directory } in candidates {
        if let Some(id) = atoms.find(&path)
            && is_generated(atoms, id)
            && !atoms[id]
                .prerequisites
                .iter()
                .any(|&source| *atoms[source].name == *name)
        {
            return Some((id, directory));
        }
        if file.is_some_and(|file| *file.path == path) {
            break;
        }
    }
    None
}

/// Makes the atom `name` stand for a target in a searched directory.
fn add_alias(atoms: &mut Atoms, name: &str, target: AtomId, directory: Rc<str>) -> AtomId {
    let header = atoms.intern(name);
    let path = atoms[target].name.clone();
    atoms.add_prerequisites(header, &[target]);
    let run = &mut atoms[header].run;
    run.alias = Some(target);
    run.binding.get_or_insert(Binding {
        directory,
        ..Binding::absent(path)
    });
    header
}

fn is_generated(atoms: &Atoms, id: AtomId) -> bool {
    atoms.has_action(id)
        && !atoms[id].has(Attributes::VIRTUAL | Attributes::MAKE | Attributes::COMMAND)
}

/// Whether `::` has said what the header comes from. No metarule is found for it while that
/// grammar is being scanned.
fn awaits_metarule(atoms: &Atoms, id: AtomId) -> bool {
    atoms[id].has(Attributes::IMPLICIT) && !atoms[id].prerequisites.is_empty()
}

fn is_system_header(evaluator: &mut impl Evaluator, name: &str) -> EvalResult<bool> {
    let holds = |directory: &str| Path::new(directory).join(name).is_file();
    if COMPILER_HEADERS.contains(&name) || SYSTEM_DIRECTORIES.into_iter().any(holds) {
        return Ok(true);
    }
    // Debian keeps `sys/stat.h` in a directory for each processor.
    Ok(evaluator
        .value("CC.STDINCLUDE")?
        .split_whitespace()
        .any(holds))
}

/// Gives a header its includer's `.SCAN.x`, and the attribute from which the base rules make `-I`.
fn mark_header(atoms: &mut Atoms, id: AtomId, IncludeKind { strategy, form }: IncludeKind) {
    let language = if strategy == Strategy::Idl {
        ".idl"
    } else {
        ""
    };
    let local = atoms.intern(&format!(".LCL.INCLUDE{language}"));
    let standard = atoms.intern(&format!(".STD.INCLUDE{language}"));
    let scan = atoms.intern(&format!(".SCAN.{}", strategy.suffix()));
    let named = &mut atoms[id].named;
    if !named.contains(&scan) {
        // First in the list, so that a strategy of its own holds.
        named.insert(0, scan);
    }
    if matches!(form, Form::Local | Form::Standard) && !named.contains(&local) {
        named.retain(|&attribute| attribute != standard);
        named.push(if form == Form::Local { local } else { standard });
    }
}
