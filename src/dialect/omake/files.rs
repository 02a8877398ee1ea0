//! Finds the files that the reader reads: makefiles, the initialization file and included ones.

use std::sync::Arc;

use super::evaluator::Evaluator;
use super::limit;
use crate::diagnostic::{Problem, Result};
use crate::dialect::JournaledHost;
use crate::host::name;
use crate::ir::Position;
use crate::journal::Given;

const INITIALIZATION_FILE: &str = "make.ini";

pub struct FoundFile {
    pub name: String,
    pub text: Arc<String>,
}

fn try_reading(name: String, host: &mut JournaledHost) -> Result<Option<FoundFile>, Problem> {
    Ok(host.read(&name)?.map(|text| FoundFile { name, text }))
}

/// `-f build` reads `build.mak` if there is no file `build`.
pub fn with_implied_extension(spelling: &str, host: &mut JournaledHost) -> String {
    let file = name::unquote(spelling);
    let longer = format!("{file}.mak");
    let has_no_extension = name::split_extension(&file).1.is_empty();
    if has_no_extension && host.path(&file).is_none() && host.exists(&longer) {
        longer
    } else {
        spelling.to_owned()
    }
}

/// The file that `-b` or `OMAKECFG` names, if that is not empty. Without either it is `make.ini`:
/// here, beside the program, or along `INIT`.
pub fn initialization_file(host: &mut JournaledHost) -> Result<Option<FoundFile>, Problem> {
    let named = host.given(Given::InitializationFile);
    if let Some(file) = named.or_else(|| host.variable("OMAKECFG")) {
        if file.is_empty() {
            return Ok(None);
        }
        return try_reading(file.clone(), host)?
            .map(Some)
            .ok_or(Problem::FileNotFound(file));
    }
    if let Some(found) = initialization_file_along(".", host)? {
        return Ok(Some(found));
    }
    let home = host.given(Given::ProgramDirectory).unwrap_or_default();
    if let Some(found) = initialization_file_along(&home, host)? {
        return Ok(Some(found));
    }
    let directories = host.variable("INIT").unwrap_or_default();
    initialization_file_along(&directories, host)
}

fn initialization_file_along(
    directories: &str,
    host: &mut JournaledHost,
) -> Result<Option<FoundFile>, Problem> {
    for directory in directories.split(';') {
        let file = match directory {
            "" => continue,
            "." => INITIALIZATION_FILE.to_owned(),
            _ => name::join(directory, INITIALIZATION_FILE),
        };
        if let Some(found) = try_reading(file, host)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// The file of `%include written`. It is looked for here, beside each `open` file from the last,
/// for `<name>` along `INCLUDE`, and along `INIT`.
pub fn included_file(
    written: &str,
    open: &[String],
    position: Position,
    evaluator: &mut Evaluator,
) -> Result<FoundFile> {
    let bracketed = written
        .strip_prefix('<')
        .and_then(|rest| rest.strip_suffix('>'));
    let bare = written
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .or(bracketed);
    let file = name::unquote(bare.unwrap_or(written)).into_owned();
    let mut directories = vec![String::new()];
    directories.extend(
        open.iter()
            .rev()
            .map(|parent| name::split_file(parent).0.to_owned()),
    );
    directories.dedup();
    let lists: &[_] = if bracketed.is_some() {
        &["INCLUDE", "INIT"]
    } else {
        &["INIT"]
    };
    for list in lists {
        let list = evaluator.in_scope(position, |scope| scope.value(list))?;
        for directory in list.split(';') {
            directories.push(name::unquote(directory.trim()).into_owned());
        }
    }
    let found = limit::INCLUDE_DEPTH
        .check(open.len())
        .and_then(|()| first_along(&directories, file, evaluator.host()));
    found.map_err(|problem| evaluator.error(position, problem))
}

fn first_along(
    directories: &[String],
    file: String,
    host: &mut JournaledHost,
) -> Result<FoundFile, Problem> {
    for directory in directories {
        let path = if name::is_rooted(&file) {
            file.clone()
        } else {
            name::join(directory, &file)
        };
        if let Some(found) = try_reading(path, host)? {
            return Ok(found);
        }
    }
    Err(Problem::FileNotFound(file))
}
