//! The `:P` operators, which give a token's file under its various names.

use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::names::{canonical, relative, under};
use super::{Context, Edit, Fallible, Relation};
use crate::dialect::att::words::unquote;
use crate::host::attributes::same_file;

#[derive(Debug)]
pub struct PathOperator {
    form: Form,
    /// The form as it is written, for messages.
    letters: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Absolute,
    Canonical,
    Relative,
    Runnable,
    Hashed,
    BoundName,
    BoundDirectory,
    UnboundName,
    IsBound,
    Exists,
    IsSameFile,
    View,
    IsInView,
    NameInTopView,
    AllCopies,
    FirstCopy,
    ProbeFile,
}

impl PathOperator {
    pub fn new(letters: &str) -> Option<Self> {
        let form = match letters {
            "A" => Form::Absolute,
            "B" => Form::IsBound,
            "C" => Form::Canonical,
            "D" => Form::BoundDirectory,
            "E" => Form::Runnable,
            "H" => Form::Hashed,
            "I" => Form::IsSameFile,
            "L" => Form::IsInView,
            "L*" => Form::AllCopies,
            "L!" => Form::FirstCopy,
            "P" => Form::ProbeFile,
            "R" => Form::Relative,
            "S" => Form::BoundName,
            "U" => Form::UnboundName,
            "V" => Form::View,
            "VL" => Form::NameInTopView,
            "X" => Form::Exists,
            _ => return None,
        };
        Some(Self {
            form,
            letters: letters.to_owned(),
        })
    }

    fn takes(&self, relation: Relation) -> bool {
        match self.form {
            Form::IsInView => true,
            Form::IsBound | Form::IsSameFile | Form::Exists if relation.is_negative() => true,
            _ => relation == Relation::Equal,
        }
    }
}

pub(super) fn apply(
    edit: &Edit,
    operator: &PathOperator,
    context: &mut dyn Context,
) -> Fallible<String> {
    if !operator.takes(edit.relation()) {
        return Err(format!("the edit operator :P={} takes only =", operator.letters).into());
    }
    let argument = edit.argument();
    let bound = |word| context.bound_file(unquote(word));
    match operator.form {
        Form::Absolute => edit.map_words(|word| {
            let path = bound(word).map_or(word, |file| &file.path);
            Ok(Some(absolute(path, context)))
        }),
        Form::Canonical => edit.map_words(|word| Ok(Some(canonical(word)))),
        // Without a name, the result is the way back to where the token starts.
        Form::Relative if argument.is_empty() => {
            edit.map_words(|word| Ok(Some(relative(&under("/", word), "/"))))
        }
        Form::Relative => {
            let goal = absolute(argument, context);
            edit.map_words(|word| Ok(Some(relative(&absolute(word, context), &goal))))
        }
        Form::Runnable => edit.map_words(|word| {
            let start = if word.contains('/') { "" } else { "./" };
            Ok(Some([start, word].concat()))
        }),
        Form::Hashed => edit.map_words(|word| {
            let hash = xxh3_64(word.as_bytes()) >> 32;
            Ok(Some(format!("M{hash:08X}{argument:.5}")))
        }),
        Form::BoundName => edit.map_words(|word| Ok(bound(word).map(|file| &file.path))),
        Form::BoundDirectory => edit.map_words(|word| Ok(bound(word).map(|file| &file.directory))),
        Form::UnboundName => edit.map_words(|word| {
            let atom = context.atoms().find_by_path(unquote(word));
            Ok(Some(atom.map_or(word, |id| &context.atoms()[id].name)))
        }),
        Form::IsBound => edit.map_words(|word| Ok(edit.keep(word, bound(word).is_some()))),
        Form::Exists => edit.map_words(|word| Ok(edit.keep(word, context.exists(unquote(word))))),
        Form::IsSameFile => select_same_file(edit, context),
        Form::View => {
            edit.map_words(|word| Ok(bound(word).and_then(|file| view_name(file.view, context))))
        }
        Form::IsInView => select_by_view(edit, context),
        Form::NameInTopView => names_in_top_view(edit, context),
        Form::AllCopies => copies(edit, usize::MAX, context),
        Form::FirstCopy => copies(edit, 1, context),
        Form::ProbeFile if matches!(argument, "C" | "C,make") => edit.map_words(|word| {
            let file = context.expand(&format!("$(CC.PROBED.FILE {})", unquote(word)))?;
            Ok(if file.is_empty() { None } else { Some(file) })
        }),
        Form::ProbeFile => {
            let reason = "only C compilers are probed, and only for make; use :P=P=C";
            Err(format!("the edit operator :P=P={argument} is not supported: {reason}").into())
        }
    }
}

fn absolute(path: &str, context: &dyn Context) -> String {
    under(&context.directory().to_string_lossy(), path)
}

fn view_name(view: usize, context: &dyn Context) -> Option<&str> {
    match view.checked_sub(1) {
        Some(lower) => context.views().get(lower).map(String::as_str),
        None => Some("."),
    }
}

/// `:P=I=file`. A name without a file passes neither the test nor its opposite.
fn select_same_file(edit: &Edit, context: &mut dyn Context) -> Fallible<String> {
    let mut existing_file = |token: &str| -> Fallible<_> {
        let file = context.bind_file(unquote(token))?;
        let path = file.map(|file| context.directory().join(&*file.path));
        Ok(path.filter(|path| path.exists()))
    };
    let Some(wanted) = existing_file(edit.argument())? else {
        return Ok(String::new());
    };
    edit.map_words(|word| {
        let Some(own) = existing_file(word)? else {
            return Ok(None);
        };
        Ok(edit.keep(word, same_file(&own, &wanted)))
    })
}

/// `:P=L=level`
fn select_by_view(edit: &Edit, context: &mut dyn Context) -> Fallible<String> {
    // A negative level is `None`, which is less than every view.
    let level = usize::try_from(context.evaluate(edit.argument())?).ok();
    edit.map_words(|word| {
        let Some(file) = context.bind_file(unquote(word))? else {
            return Ok(None);
        };
        let is_wanted = edit.relation().holds(Some(file.view).cmp(&level));
        Ok(is_wanted.then_some(file.path))
    })
}

/// `:P=VL`
fn names_in_top_view(edit: &Edit, context: &mut dyn Context) -> Fallible<String> {
    context.note_volatile();
    let root = context.expand("$(VROOT)")?;
    edit.map_words(|word| {
        let Some(file) = context.bound_file(unquote(word)) else {
            return Ok(None);
        };
        let local = name_in_top_view(&file.path, &root, context);
        Ok(Some(local.unwrap_or_else(|| file.path.to_string())))
    })
}

/// `:P=L*` and `:P=L!`: up to `most` files for each token, from the top view down.
fn copies(edit: &Edit, most: usize, context: &mut dyn Context) -> Fallible<String> {
    context.note_volatile();
    let root = context.expand("$(VROOT)")?;
    edit.map_words(|word| {
        let path = context
            .bound_file(unquote(word))
            .map_or(word, |file| &file.path);
        let mut candidates = Vec::new();
        if let Some(local) = name_in_top_view(path, &root, context) {
            candidates.push(local.clone());
            candidates.extend(context.views().iter().map(|view| under(view, &local)));
        } else {
            candidates.push(path.to_owned());
        }
        let found = candidates.into_iter().filter(|copy| context.exists(copy));
        Ok(Some(found.take(most).collect::<Vec<_>>().join(" ")))
    })
}

/// The name from the current directory that a file of any view has in the top one. `root` leads
/// from the current directory to the top of its view.
fn name_in_top_view(path: &str, root: &str, context: &dyn Context) -> Option<String> {
    let path = absolute(path, context);
    let top = absolute(".", context);
    let views = context.views().iter().chain([&top]);
    let holders = views.filter(|view| Path::new(&path).starts_with(under(view, root)));
    // One view may lie within another.
    let innermost = holders.max_by_key(|view| view.len())?;
    Some(relative(innermost, &path))
}
