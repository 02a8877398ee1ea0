//! The `:P` operators.

use std::path::Path;

use super::super::reader::unquote;
use super::names::{canonical, relative, under};
use super::{Edit, Engine, Outcome, Relation};

/// What two names of one file have in common.
#[cfg(unix)]
fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|found| (found.dev(), found.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<std::path::PathBuf> {
    path.canonicalize().ok()
}

impl Engine<'_> {
    pub(super) fn path_operator(&mut self, edit: &Edit) -> Outcome<String> {
        let (form, relation, argument) =
            (&*edit.operator.form, edit.operator.relation, edit.argument());
        let is_test = matches!(form, "B" | "I" | "X") && relation.is_negative();
        if relation != Relation::Equal && form != "L" && !is_test {
            return Err(self.error(format!("the edit operator :P={form} takes only =")));
        }
        let select = |token: &str, passes: bool| (passes != is_test).then(|| token.to_owned());
        match form {
            "P" => {
                Err(self.error("the edit operator :P=P is not supported: there are no probe files"))
            }
            "L" => {
                let level = usize::try_from(self.evaluate_expanded(argument)?).ok();
                self.map_words(edit, |engine, token| {
                    let file = engine.file_of(token, true)?;
                    Ok(file
                        .filter(|it| relation.holds(Some(it.view).cmp(&level)))
                        .map(|it| it.path.to_string()))
                })
            }
            "I" => {
                let of = |engine: &mut Self, token: &str| {
                    let file = engine.file_of(token, true)?;
                    Ok(file.and_then(|it| identity(&engine.directory.join(&*it.path))))
                };
                let Some(wanted) = of(self, argument)? else { return Ok(String::new()) };
                self.map_words(edit, |engine, token| {
                    Ok(of(engine, token)?.and_then(|own| select(token, own == wanted)))
                })
            }
            "B" => {
                self.map_words(edit, |engine, it| Ok(select(it, engine.bound_file(it).is_some())))
            }
            "X" => self.map_words(edit, |engine, token| {
                let exists = engine.directory.join(unquote(token)).exists();
                engine.note_probe(unquote(token), exists);
                Ok(select(token, exists))
            }),
            "VL" | "L*" | "L!" => {
                self.note_volatile();
                let root = self.value("VROOT")?;
                self.map_words(edit, |engine, token| Ok(engine.in_views(form, token, &root)))
            }
            _ => self.map_words(edit, |engine, token| Ok(engine.path_of(form, token, argument))),
        }
    }

    fn absolute(&self, path: &str) -> String {
        under(&self.directory.to_string_lossy(), path)
    }

    fn path_of(&self, form: &str, token: &str, argument: &str) -> Option<String> {
        Some(match form {
            "A" => self.absolute(self.bound_file(token).map_or(token, |file| &file.path)),
            "C" => canonical(token),
            "D" => self.bound_file(token)?.directory.to_string(),
            "H" => {
                let hash = xxhash_rust::xxh3::xxh3_64(token.as_bytes()) >> 32;
                format!("M{hash:08X}{argument:.5}")
            }
            // With no name, the way back to where the token starts.
            "R" if argument.is_empty() => relative(&under("/", token), "/"),
            "R" => relative(&self.absolute(token), &self.absolute(argument)),
            "S" => self.bound_file(token)?.path.to_string(),
            "U" => self.atom_of(token).map_or(token, |id| &self.atoms[id].name).to_owned(),
            _ => match self.bound_file(token)?.view.checked_sub(1) {
                Some(lower) => self.views.get(lower)?.clone(),
                None => ".".to_owned(),
            },
        })
    }

    /// `P=VL`, `P=L*` and `P=L!`. `root` leads from the current directory to the top of its view.
    fn in_views(&self, form: &str, token: &str, root: &str) -> Option<String> {
        let path = match self.bound_file(token) {
            Some(file) => &*file.path,
            None if form == "VL" => return None,
            None => token,
        };
        let (absolute, here) = (self.absolute(path), self.absolute("."));
        // One view may lie within another.
        let view = (self.views.iter().chain([&here]))
            .filter(|view| Path::new(&absolute).starts_with(under(view, root)))
            .max_by_key(|view| view.len());
        let local = view.map_or_else(|| path.to_owned(), |view| relative(view, &absolute));
        if form == "VL" {
            return Some(local);
        }
        let lower = self.views.iter().filter(|_| view.is_some()).map(|view| under(view, &local));
        let copies = std::iter::once(local.clone()).chain(lower);
        let found = copies.filter(|copy| self.directory.join(copy).exists());
        Some(found.take(if form == "L!" { 1 } else { usize::MAX }).collect::<Vec<_>>().join(" "))
    }
}
