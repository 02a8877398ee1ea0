//! `--why` for the dialects that read into tables.

use super::{ReadRequest, listing};
use crate::diagnostic::Result;
use crate::dialect::{Context, MacroWatch, TargetFilter};
use crate::ir::Makefile;

/// Prints what the tables, and the request's watch, say of `name`.
pub fn answer(
    name: &str,
    makefile: Makefile,
    request: &ReadRequest,
    context: &Context<'_>,
) -> Result<()> {
    let watched = request.watch.as_ref().map(MacroWatch::name);
    for definition in &makefile.macros {
        if Some(&makefile.texts[definition.name]) == watched {
            let value = &makefile.texts[definition.value];
            context.console.print(&format!("{name} = {value}"));
        }
    }
    for line in listing::targets(&makefile, &TargetFilter::new(Some(name), &[])) {
        context.console.print(&line);
    }
    Ok(())
}
