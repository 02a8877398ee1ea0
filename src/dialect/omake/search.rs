//! Search directories. A name without a directory stands for the file along `.PATH.ext`, and a
//! missing one belongs in the first directory. So this compiles to `obj\a.obj`:
//!
//! ```text
//! .PATH.obj = obj
//! app.exe : a.obj
//! ```

use super::Outcome;
use super::macros::Scope;
use super::syntax::words;
use crate::host::name;

/// A file of such a kind in the current directory is a stray product, unless the path has `.`.
const PRODUCTS: [&str; 6] = [".dll", ".exe", ".lib", ".o", ".obj", ".res"];

/// The name in that directory. The current one is spelled as nothing.
pub fn inside(directory: &str, file: &str) -> String {
    if name::key(directory) == "." { file.to_owned() } else { name::join(directory, file) }
}

pub fn has_directory(file: &str) -> bool {
    !name::split_file(file).0.is_empty()
}

impl Scope<'_, '_> {
    /// The directories of `.PATH.ext`, and then those of `.PATH` or `VPATH`.
    pub fn search_path(&mut self, extension: &str) -> Outcome<Vec<String>> {
        let mut list = String::new();
        if !extension.is_empty() {
            list = self.value(&format!(".PATH{}", extension.to_lowercase()))?;
        }
        list.extend([";", &self.value(".PATH")?]);
        // Not the variable, which is meant for another make.
        if self.macros.get("VPATH").is_some() {
            list.extend([";.;", &self.value("VPATH")?]);
        }
        Ok(list.split(';').flat_map(words).map(|it| name::unquote(it).into_owned()).collect())
    }

    /// The names that a file may have, best first. There are none if it is not searched for.
    pub fn file_table(&mut self, file: &str) -> Outcome<Vec<String>> {
        if has_directory(file) {
            return Ok(Vec::new());
        }
        let extension = name::fold_case(name::split_extension(file).1);
        let directories = self.search_path(&extension)?;
        let mut file_table: Vec<_> = directories.iter().map(|it| inside(it, file)).collect();
        if !file_table.is_empty() && !PRODUCTS.contains(&&*extension) {
            file_table.push(file.to_owned());
        }
        Ok(file_table)
    }

    /// The modifier `X`.
    pub fn located(&mut self, element: &str) -> Outcome<String> {
        let file_table = self.file_table(&name::unquote(element))?;
        let Some(first) = file_table.first() else { return Ok(element.to_owned()) };
        // The script's own files have been found already, so a translation can name them.
        let own = self.subject.iter().flat_map(|it| it.dependents.iter().chain([&it.target]));
        let file = name::key(element);
        let mut namesakes = own.filter(|it| name::key(name::split_file(it).1) == file);
        let is_place = |own: &&&str| file_table.iter().any(|it| name::key(it) == name::key(own));
        if let Some(known) = namesakes.find(is_place) {
            return Ok((*known).to_owned());
        }
        self.require_engine("the modifier X")?;
        let found = file_table.iter().find(|place| self.outside.exists(place));
        Ok(name::quote_if_needed(found.unwrap_or(first)).into_owned())
    }
}
