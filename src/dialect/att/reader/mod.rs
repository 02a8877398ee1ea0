//! Reads makefiles. In this language that is execution: each statement is obeyed when it is met.

mod assertion;
mod assignment;
mod commands;
mod immediate;
mod lower_case;
mod right_side;
pub mod settings;
mod statements;
mod streams;

use std::fs::File;
use std::io::Read;
use std::rc::Rc;

pub use self::statements::obey_action;
pub use self::streams::Streams;
use super::compiled::{self, Unpacked};
use super::edit::tokens;
use super::error::EvalResult;
use super::words::unquote;
use super::{expander, limit, preprocessor};
use crate::diagnostic::Origin;
use crate::frozen;
use crate::host::encoding::CodePage;

pub trait Host: expander::Host {
    fn streams(&mut self) -> &mut Streams;

    /// Writes the state file, if the options allow.
    fn save_state(&mut self) -> EvalResult<()>;

    /// Says that a list of directories has changed.
    fn forget_search_paths(&mut self);

    /// Puts the value of `-E` in messages from now on.
    fn label_messages(&mut self);

    /// In an observed translation, the text that the build gives a makefile.
    fn generated_makefile(&mut self, path: &str) -> Option<Vec<u8>>;
}

/// Reads the makefile at `path`, and says whether there is one.
pub fn read_file(host: &mut impl Host, path: &str) -> EvalResult<bool> {
    if let Some((name, code)) = host.log().preprocessed(path) {
        statements::obey_text(host, &code, &Origin::new(name, 1))?;
        return Ok(true);
    }
    let Some(bytes) = bytes_of(host, path)? else {
        return Ok(false);
    };
    if frozen::starts_as_object(&bytes) {
        read_object(host, path, &bytes)?;
    } else {
        read_text(host, path, &CodePage::default().decode(bytes))?;
    }
    Ok(true)
}

/// Reads makefile text, which messages call `name`.
pub fn read_text(host: &mut impl Host, name: &str, text: &str) -> EvalResult<()> {
    let text = preprocessor::code(host, name, text)?;
    statements::obey_text(host, &text, &Origin::new(name, 1))?;
    Ok(())
}

/// The file's bytes, from the disk or else from an object's copy.
pub fn bytes_of(host: &mut impl Host, path: &str) -> EvalResult<Option<Vec<u8>>> {
    if let Some(bytes) = host.generated_makefile(path) {
        host.check_limit(limit::FILE_SIZE, bytes.len())?;
        return Ok(Some(bytes));
    }
    let file = host.search().directory().join(path);
    let Some(metadata) = file.metadata().ok().filter(|metadata| !metadata.is_dir()) else {
        host.log_mut().note_absent(path);
        return Ok(host.log().stand_in(path).map(<[u8]>::to_vec));
    };
    host.check_limit(
        limit::FILE_SIZE,
        usize::try_from(metadata.len()).unwrap_or(usize::MAX),
    )?;
    host.check_limit(limit::FILES, host.log().file_entries().len())?;
    // A device or a pipe has no size to go by.
    let most = limit::FILE_SIZE.1 as u64 + 1;
    let mut bytes = Vec::new();
    let read = File::open(file).and_then(|file| file.take(most).read_to_end(&mut bytes));
    read.map_err(|error| host.error(format!("{path}: cannot read: {error}")))?;
    host.check_limit(limit::FILE_SIZE, bytes.len())?;
    let origin = host.stack().origin().cloned();
    host.log_mut().note_makefile(path, bytes.clone(), origin);
    Ok(Some(bytes))
}

/// Reads the makefiles of an object: those beside it if they are there, and else its copies.
fn read_object(host: &mut impl Host, path: &str, bytes: &[u8]) -> EvalResult<()> {
    let Unpacked {
        makefiles,
        stand_ins,
    } = compiled::unpack(host.search().directory(), path, bytes)
        .map_err(|reason| host.error(format!("{path}: {reason}")))?;
    host.log_mut().add_stand_ins(stand_ins);
    for name in makefiles {
        if !host.nested(|host| read_file(host, &name))? {
            return Err(host.error(format!("{name}: cannot read")));
        }
    }
    Ok(())
}

/// Reads the first file with this name in the directories, and gives its path.
pub fn read_first(
    host: &mut impl Host,
    name: &str,
    directories: &[Rc<str>],
) -> EvalResult<Option<String>> {
    for candidate in host.search().candidates(name, directories, host.options()) {
        if read_file(host, &candidate.path)? {
            return Ok(Some(candidate.path));
        }
    }
    Ok(None)
}

/// `include files`. After a leading `-`, a missing file is no error.
fn include(host: &mut impl Host, text: &str) -> EvalResult<()> {
    let words = tokens(text);
    let is_optional = words.first() == Some(&"-");
    for word in words.iter().filter(|word| !matches!(**word, "-" | "+")) {
        let name = unquote(word);
        if !read_included(host, name)? && !is_optional {
            return Err(host.error(format!("{name}: cannot read include file")));
        }
    }
    Ok(())
}

/// Reads the file where `include` would find it, and says whether there is one.
fn read_included(host: &mut impl Host, name: &str) -> EvalResult<bool> {
    let mut directories = vec![Rc::from(".")];
    if let Some(includer) = host.tables().user_origin()
        && let Some((beside, _)) = includer.file.rsplit_once('/')
    {
        directories.push(beside.into());
    }
    for list in [".SOURCE.mk", ".SOURCE.%.mk", ".SOURCE"] {
        directories.extend(host.atoms().names_in(list));
    }
    Ok(read_first(host, name, &directories)?.is_some())
}
