//! The option `targetcontext`: the action of `dir/name` runs in `dir`.
//!
//! ```text
//! east/a.o : east/a.c config.h            cd east
//!     cc -I$(<:D) -c $(*) -o $(<)         cc -I. -c a.c ../config.h -o a.o
//! ```
//!
//! The graph and the edit operators know a file only by its name from the makefile's directory. So
//! each reference is expanded as usual, and the names in its value are then rewritten. The rest of
//! the action stays as it is written.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Host;
use crate::dialect::att::base;
use crate::dialect::att::edit::canonical;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::syntax::{self, Rule};
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{Action, AtomId, Attributes};
use crate::host::resolve_links;
use crate::shell::bourne::quote;

/// The flags that have a directory joined to them.
const DIRECTORY_FLAGS: [&str; 4] = ["-I", "-L", "-iquote", "-isystem"];

/// The directory in which the target's action is to run, if that is another one.
pub fn directory(tables: &Tables, id: AtomId, action: &Action) -> Option<String> {
    const NOT_A_JOB: Attributes = Attributes::FUNCTIONAL
        .union(Attributes::OPERATOR)
        .union(Attributes::READ);
    let atom = &tables.atoms[id];
    if !tables.options.targetcontext || atom.has(NOT_A_JOB) || !atom.names_file() {
        return None;
    }
    // What links, installs or recurses in the base rules is written for the makefile's directory.
    if base::holds(&action.place) && atom.run.rule.is_none() {
        return None;
    }
    let name = canonical(&atom.name);
    let (directory, _) = name.rsplit_once('/')?;
    Some(if directory.is_empty() { "/" } else { directory }.to_owned())
}

/// The script that enters `directory`, and runs the action `text` there.
pub fn expand(host: &mut impl Host, id: AtomId, directory: &str, text: &str) -> EvalResult<String> {
    let mut pieces = None;
    if syntax::is_shallow(text) {
        pieces = syntax::pairs(Rule::text, text);
    }
    let Some(pieces) = pieces else {
        // This gives the error.
        return host.expand(text);
    };
    let mut values = Vec::new();
    for piece in pieces {
        let is_reference = piece.as_rule() == Rule::reference;
        values.push((is_reference, piece.as_str(), host.expand(piece.as_str())?));
    }
    let parts = host.scheduler_parts();
    let context = Context::new(parts.tables, id, parts.search.directory(), directory);
    let mut script = String::new();
    for (is_reference, written, value) in values {
        if is_reference {
            script += &context.rewrite(written, &value);
        } else {
            script += &value;
        }
    }
    if script.trim().is_empty() {
        return Ok(script);
    }
    let dot = if directory.starts_with('-') { "./" } else { "" };
    let word = quote(&[dot, directory].concat());
    // The sources may all be in a lower view.
    if context.top.join(directory).is_dir() {
        Ok(format!("cd {word}\n{script}"))
    } else {
        Ok(format!("mkdir -p {word}\ncd {word}\n{script}"))
    }
}

struct Context<'a> {
    /// The makefile's directory, which is absolute.
    top: PathBuf,
    directory: &'a str,
    /// Whether each `..` from `directory` undoes one of its parts.
    is_plainly_below: bool,
    /// The paths of the target's files.
    files: FxHashSet<Rc<str>>,
}

impl<'a> Context<'a> {
    fn new(tables: &Tables, id: AtomId, top: &Path, directory: &'a str) -> Self {
        let atoms = &tables.atoms;
        let mut ids = atoms.all_prerequisites(id);
        ids.retain(|&id| tables.is_file_prerequisite(id));
        ids.extend(atoms.siblings(id).iter());
        let whole = top.join(directory);
        let is_below = !directory.starts_with('/') && !directory.starts_with("..");
        Self {
            top: top.to_owned(),
            directory,
            is_plainly_below: is_below
                && (!whole.exists() || resolve_links(whole.clone()) == whole),
            files: ids.into_iter().map(|id| atoms[id].path().clone()).collect(),
        }
    }

    /// The value of the reference `written`, with its files named from the target's directory.
    fn rewrite(&self, written: &str, value: &str) -> String {
        let keeps_directory = written.contains(":D");
        if written.contains(":B") && !keeps_directory {
            return value.to_owned();
        }
        let is_automatic = written[2..].starts_with(['<', '>', '*', '!', '%', '^', '~']);
        let are_all_paths = is_automatic && keeps_directory;
        let is_boundary = |letter: char| letter.is_whitespace() || "\"';<>".contains(letter);
        let mut text = String::new();
        for part in value.split_inclusive(is_boundary) {
            let word = part.trim_end_matches(is_boundary);
            text += &self.rewrite_word(word, are_all_paths);
            text += &part[word.len()..];
        }
        text
    }

    fn rewrite_word(&self, word: &str, is_path: bool) -> String {
        for flag in DIRECTORY_FLAGS {
            if let Some(path) = word.strip_prefix(flag)
                && !matches!(path, "" | "-")
                && !path.starts_with(['$', '`'])
            {
                return [flag, &self.rebase(path)].concat();
            }
        }
        let is_inside =
            (word.strip_prefix(self.directory)).is_some_and(|rest| rest.starts_with('/'));
        if word.is_empty() || word.starts_with('-') {
            word.to_owned()
        } else if is_path || is_inside || self.files.contains(word) {
            self.rebase(word)
        } else {
            word.to_owned()
        }
    }

    /// The name from the target's directory for `path`, which is one from the makefile's.
    fn rebase(&self, path: &str) -> String {
        let path = canonical(path);
        if let Ok(inside) = Path::new(&path).strip_prefix(self.directory) {
            let inside = inside.to_string_lossy();
            return if inside.is_empty() { "." } else { &inside }.to_owned();
        }
        if path.starts_with('/') || !self.is_plainly_below {
            return canonical(&self.top.join(path).to_string_lossy());
        }
        let parts: Vec<_> = path.split('/').filter(|part| *part != ".").collect();
        let own: Vec<_> = self.directory.split('/').collect();
        let shared = own.iter().zip(&parts).take_while(|(a, b)| a == b).count();
        let mut way = vec![".."; own.len() - shared];
        way.extend(&parts[shared..]);
        way.join("/")
    }
}
