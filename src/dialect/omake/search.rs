//! Search directories. A name without a directory stands for the file along `.PATH.ext`, and a
//! missing one belongs in the first directory. So this compiles to `obj\a.obj`:
//!
//! ```text
//! .PATH.obj = obj
//! app.exe : a.obj
//! ```

use super::scope::Scope;
use super::syntax::words;
use crate::diagnostic::Problem;
use crate::host::name;

/// A file of such a kind in the current directory is a stray product, unless the path has `.`.
const PRODUCTS: [&str; 6] = [".dll", ".exe", ".lib", ".o", ".obj", ".res"];

/// The name in that directory. The current one is spelled as nothing.
pub fn inside(directory: &str, file: &str) -> String {
    if name::key(directory) == "." {
        file.to_owned()
    } else {
        name::join(directory, file)
    }
}

pub fn has_directory(file: &str) -> bool {
    !name::split_file(file).0.is_empty()
}

/// The directories of `.PATH.ext`, and then those of `.PATH` or `VPATH`.
pub fn path(extension: &str, scope: &mut Scope) -> Result<Vec<String>, Problem> {
    let mut list = String::new();
    if !extension.is_empty() {
        list = scope.value(&format!(".PATH{}", extension.to_lowercase()))?;
    }
    list.extend([";", &scope.value(".PATH")?]);
    // Not the variable, which is meant for another make.
    if scope.macros().get("VPATH").is_some() {
        list.extend([";.;", &scope.value("VPATH")?]);
    }
    let directories = list.split(';').flat_map(words);
    Ok(directories
        .map(|directory| name::unquote(directory).into_owned())
        .collect())
}

/// The names that a file may have, best first. There are none if it is not searched for.
pub fn places(file: &str, scope: &mut Scope) -> Result<Vec<String>, Problem> {
    if has_directory(file) {
        return Ok(Vec::new());
    }
    let extension = name::fold_case(name::split_extension(file).1);
    let directories = path(&extension, scope)?;
    let mut places: Vec<_> = directories
        .iter()
        .map(|directory| inside(directory, file))
        .collect();
    if !places.is_empty() && !PRODUCTS.contains(&&*extension) {
        places.push(file.to_owned());
    }
    Ok(places)
}

/// The modifier `X`: the name that the element has along its search path.
pub fn located(element: &str, scope: &mut Scope) -> Result<String, Problem> {
    let places = places(&name::unquote(element), scope)?;
    let Some(first) = places.first() else {
        return Ok(element.to_owned());
    };
    // The script's own files have been found already, so a translation can name them.
    let recipe = scope.recipe();
    let key = name::key(element);
    for own in recipe.dependents.iter().chain([&recipe.target]) {
        let is_namesake = name::key(name::split_file(own).1) == key;
        if is_namesake
            && places
                .iter()
                .any(|place| name::key(place) == name::key(own))
        {
            return Ok((*own).to_owned());
        }
    }
    scope.require_engine("the modifier X")?;
    let found = places.iter().find(|place| scope.host().exists(place));
    Ok(name::quote_if_needed(found.unwrap_or(first)).into_owned())
}
