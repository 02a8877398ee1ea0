//! Finds the base rules and the makefiles, and reads them in order.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Host, conversion};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::request::Request;
use crate::dialect::att::scheduler::waiting::Waiting;
use crate::dialect::att::tables::options::STANDARD_INPUT;
use crate::dialect::att::tables::variables::Rank;
use crate::dialect::att::words::unquote;
use crate::dialect::att::{base, binder, compiled, lines, reader};
use crate::host::resolve_links;
use crate::shell::bourne::quote;

/// Settles which makefiles are read.
pub fn find(host: &mut impl Host) -> EvalResult<()> {
    if host.options().files.is_empty() {
        let name = default_makefile(host)?;
        host.tables_mut().options.files.push(name);
    }
    let tables = host.tables_mut();
    tables.globals.set_rank(Rank::Import);
    tables.set_variable("MAKEFILE", tables.options.files[0].clone());
    tables.atoms.set_list(".MAKEFILES", &tables.options.files);
    tables
        .atoms
        .set_list(".GLOBALFILES", &tables.options.globals);

    let mut standard = host.colon_list("MAKERULESPATH")?;
    let mut seen = FxHashSet::default();
    standard
        .retain(|name| host.search().directory().join(name).is_dir() && seen.insert(name.clone()));
    let directories = [host.options().includes.clone(), standard].concat();
    host.atoms_mut().set_list(".SOURCE.mk", &directories);
    Ok(())
}

/// The first of `MAKEFILES` that any view has, or else of those that `MAKECONVERT` names.
fn default_makefile(host: &mut impl Host) -> EvalResult<String> {
    let mut names = host.colon_list("MAKEFILES")?;
    let converters = conversion::converters(host)?;
    names.extend(converters.into_iter().map(|(name, _)| name));
    let binder::Parts { tables, search, .. } = host.binder_parts();
    let here = search.path_through(vec![".".into()], &tables.options);
    match names
        .iter()
        .find(|name| search.find(name, &here, &tables.atoms).is_some())
    {
        Some(name) => Ok(name.clone()),
        None => Err(tables.error(format!(
            "a makefile must be specified when {} omitted",
            names.join(",")
        ))),
    }
}

/// Reads the base rules, the global makefiles and the makefiles.
pub fn read_all(host: &mut impl Host, request: &Request) -> EvalResult<()> {
    host.tables_mut().globals.set_rank(Rank::Global);
    read_base_rules(host, request)?;
    read_globals(host)?;
    host.tables_mut().globals.set_rank(Rank::Makefile);
    for name in host.options().files.clone() {
        if name == STANDARD_INPUT {
            host.read_text(&name, request.standard_input.as_deref().unwrap_or_default())?;
        } else {
            let path = read_makefile(host, &name)?;
            host.log_mut().note_top_makefile(path);
        }
    }
    host.stack_mut().set_origin(None);
    Waiting::finish_all(host)
}

/// Reads the `-g` makefiles, and leaves in `.GLOBAL.OPTIONS.` the options that have the makes of
/// `:MAKE:` read them too.
fn read_globals(host: &mut impl Host) -> EvalResult<()> {
    let directory = host.search().directory().to_owned();
    let real = |name: &str| resolve_links(directory.join(name));
    let mut paths = Vec::new();
    for name in host.options().globals.clone() {
        // A sub-make's own `Makeargs` may name the file that its parent passes down.
        if !paths.contains(&real(&name)) {
            paths.push(real(&read_first(host, &[&name])?));
        }
    }
    if paths.is_empty() {
        return Ok(());
    }
    let includes = host
        .options()
        .includes
        .iter()
        .map(|name| ("-I", real(name)));
    let options = includes.chain(paths.into_iter().map(|path| ("-g", path)));
    let words: Vec<_> = options
        .map(|(option, path)| format!("{option} {}", quote(&path.to_string_lossy())))
        .collect();
    host.tables_mut()
        .set_variable(".GLOBAL.OPTIONS.", words.join(" "));
    Ok(())
}

/// Reads a makefile, by way of its converter if it has one, and gives its path.
fn read_makefile(host: &mut impl Host, name: &str) -> EvalResult<String> {
    host.stack_mut().set_origin(None);
    let converters = conversion::converters(host)?;
    let Some((_, command)) = converters.iter().find(|(file, _)| file == name) else {
        return read_first(host, &[name]);
    };
    for candidate in host
        .search()
        .candidates(name, &directories(host), host.options())
    {
        if conversion::read_converted(host, &candidate.path, command)? {
            return Ok(candidate.path);
        }
    }
    Err(host.error(format!("{name}: cannot read")))
}

fn read_base_rules(host: &mut impl Host, request: &Request) -> EvalResult<()> {
    let rules = match named_rules(host, request) {
        Some(name) => name,
        None => host.value("MAKERULES")?,
    };
    match Path::new(&rules)
        .with_extension("")
        .to_str()
        .unwrap_or_default()
    {
        "" => {}
        "makerules" | "Makerules" => {
            for (name, text) in base::PARTS {
                host.read_text(name, text)?;
            }
        }
        stem => {
            read_first(
                host,
                &[&format!("{stem}.mk"), &format!("{stem}.mo"), &rules],
            )?;
        }
    }
    Ok(())
}

/// The operand of `rules`, if the first makefile starts with that statement. An empty one asks for
/// no base rules.
fn named_rules(host: &impl Host, request: &Request) -> Option<String> {
    let makefile = host.options().files.first()?;
    let text = if makefile == STANDARD_INPUT {
        request.standard_input.clone()?
    } else {
        let search = host.search();
        let candidates = search.candidates(makefile, &directories(host), host.options());
        let mut paths = candidates
            .iter()
            .map(|candidate| search.directory().join(&candidate.path));
        paths.find_map(|path| compiled::first_text(&path))?
    };
    let text = lines::without_comments(&text, makefile).ok()?;
    let mut words = text
        .lines()
        .find(|line| !line.trim().is_empty() && !line.trim().starts_with('#'))?
        .split_whitespace();
    if words.next() != Some("rules") {
        return None;
    }
    let name = words.next().unwrap_or_default();
    // `rules : ...` and `rules = ...` are about a target and a variable.
    if name.starts_with([':', '=', '+', '&']) {
        return None;
    }
    Some(unquote(name).to_owned())
}

/// Where a makefile is looked for.
fn directories(host: &impl Host) -> Vec<Rc<str>> {
    [vec![Rc::from(".")], host.atoms().names_in(".SOURCE.mk")].concat()
}

/// Reads the first of the files that exists, and gives its path.
fn read_first(host: &mut impl Host, names: &[&str]) -> EvalResult<String> {
    host.stack_mut().set_origin(None);
    let directories = directories(host);
    for name in names {
        if let Some(path) = reader::read_first(host, name, &directories)? {
            return Ok(path);
        }
    }
    Err(host.error(format!("{}: cannot read", names[0])))
}
