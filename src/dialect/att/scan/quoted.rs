//! `quoteinclude = level [prefix]`: reports each `#include "..."` of a header in the viewpath. A
//! compiler without `-I-` would take such a header from the wrong view.

use super::found::{Form, Include};
use super::{Host, Parts};
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::tables::atom::AtomId;
use crate::host::name::tidy;

/// `headers` are the atoms that the `includes` of `file` were bound to.
pub fn report(
    host: &mut impl Host,
    file: AtomId,
    includes: &[Include],
    headers: &[AtomId],
) -> EvalResult<()> {
    let Parts { tables, search, .. } = host.scan_parts();
    if search.views().is_empty() || tables.globals.get("quoteinclude").is_none() {
        return Ok(());
    }
    let setting = host.value("quoteinclude")?;
    let mut words = setting.split_whitespace();
    let Some(level @ 1..) = words.next().and_then(|word| word.parse::<u8>().ok()) else {
        return Ok(());
    };
    let needs_prefix = words.next() == Some("prefix");
    let atoms = host.atoms();
    let includer = &atoms[file].name;
    let prefix = includer.rsplit_once('/').map(|(prefix, _)| prefix);
    let is_in_viewpath = |name: &str| {
        let mut bound = headers.iter().map(|&header| &atoms[header]);
        bound.any(|header| {
            let is_outside = header.view() == 0 && header.path().starts_with('/');
            *header.name == *name && !is_outside
        })
    };
    for Include { name, .. } in includes.iter().filter(|it| it.form == Form::Local) {
        let inherits =
            prefix.is_some_and(|prefix| is_in_viewpath(&tidy(&format!("{prefix}/{name}"))));
        if !inherits && (needs_prefix || !is_in_viewpath(name)) {
            continue;
        }
        let text = format!("{includer} uses quoted include for {name}");
        if level == 1 {
            host.messages().warning(None, &text);
            continue;
        }
        host.messages()
            .error_near(None, &format!("*** error {text}"));
        if level > 2 {
            return Err(Stop::Exit(level - 2));
        }
    }
    Ok(())
}
