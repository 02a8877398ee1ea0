//! Finds the file that a dependent with a search path means.
//!
//! ```text
//! app.exe: {obj;..\lib}util.obj     the first of util.obj, obj\util.obj and ..\lib\util.obj
//! ```

use super::Disk;
use super::visits::{Visit, Visits};
use crate::host::name;
use crate::ir::{Id, Makefile, Name, Search};

/// The name in the current directory, or else in the first listed one that has it. A file that an
/// earlier step makes counts as there. One that is nowhere keeps its bare name.
pub fn resolve(
    makefile: &mut Makefile,
    search: Id<Search>,
    visits: &Visits,
    disk: &mut Disk,
) -> Id<Name> {
    let Search {
        directories,
        name: bare,
    } = makefile.searches[search];
    let names = &makefile.names;
    let is_made = |node| visits.get(node) == Visit::Made;
    if disk.stamp(names, bare).exists() || is_made(names.node(bare)) {
        return bare;
    }
    let file = name::unquote(names.spelling(bare));
    for directory in makefile.texts[directories].split(';') {
        let path = name::join(name::unquote(directory).trim(), &file);
        if names.find(&name::key(&path)).is_some_and(is_made) || disk.exists(&path) {
            return makefile.names.intern(&name::quote_if_needed(&path));
        }
    }
    bare
}
