//! The statements that start with a special atom's name in lower case, and `export`, `script` and
//! `exit`.
//!
//! ```text
//! dontcare -lutil      is      -lutil : .DONTCARE
//! make config.h        is      .MAKE : config.h
//! ```

use super::{Host, assertion, immediate};
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::tables::atom::Attributes;
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::words::{unquote, words};

/// The lists that may be used before anything has been asserted of them.
const LISTS: [&str; 8] = [
    ".ARGS",
    ".DONE",
    ".INIT",
    ".MAIN",
    ".MAKEDONE",
    ".MAKEINIT",
    ".SOURCE",
    ".TMPLIST",
];

enum Meaning {
    Exit,
    Export,
    Script,
    /// The operands get this attribute.
    Attribute(String),
    /// The operands are prerequisites of this atom.
    Rule(String),
}

impl Meaning {
    fn of(word: &str, atoms: &Atoms) -> Option<Self> {
        match word {
            "exit" => return Some(Self::Exit),
            "export" => return Some(Self::Export),
            "script" => return Some(Self::Script),
            _ if !word.bytes().all(|byte| byte.is_ascii_lowercase()) => return None,
            _ => {}
        }
        let name = format!(".{}", word.to_ascii_uppercase());
        let known = atoms.find(&name);
        // `.MAKE` and `.ACCEPT` are attributes too, but the statements act at once.
        if immediate::NAMES.contains(&&*name) {
            Some(Self::Rule(name))
        } else if Attributes::named(&name).is_some()
            || known.is_some_and(|id| atoms[id].has(Attributes::ATTRIBUTE | Attributes::USE))
        {
            Some(Self::Attribute(name))
        } else if LISTS.contains(&&*name) || known.is_some_and(|id| atoms[id].is_target()) {
            Some(Self::Rule(name))
        } else {
            None
        }
    }
}

/// Obeys a line that has no operator and is yet to be expanded. Says whether it is such a statement.
pub fn obey(host: &mut impl Host, line: &str) -> EvalResult<bool> {
    let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    let Some(meaning) = Meaning::of(word, host.atoms()) else {
        return Ok(false);
    };
    let operands = host.expand(rest)?;
    match meaning {
        Meaning::Exit => {
            let status = host.evaluate(&operands)?;
            // The object must not stand for a reading that was cut short.
            host.note_volatile();
            return Err(Stop::Exit(u8::try_from(status).unwrap_or(u8::MAX)));
        }
        Meaning::Export => {
            for word in words(&operands) {
                let name = assign(host, word)?;
                export(host, name)?;
            }
        }
        Meaning::Script => {
            for word in words(&operands) {
                let name = assign(host, word)?;
                assertion::assert(host, ".EXPORT", name, None)?;
            }
        }
        Meaning::Attribute(name) => {
            assertion::assert(host, &operands, &format!(".SPECIAL {name}"), None)?;
        }
        Meaning::Rule(name) => assertion::assert(host, &name, &operands, None)?,
    }
    Ok(true)
}

/// The name in `name` or `name=value`. The second form sets the variable.
fn assign<'w>(host: &mut impl Host, word: &'w str) -> EvalResult<&'w str> {
    let Some((name, value)) = word.split_once('=') else {
        return Ok(word);
    };
    if name.is_empty() {
        return Err(host.error("export and script take NAME=value, with no blank around the ="));
    }
    host.tables_mut()
        .set_variable(name, unquote(value).to_owned());
    Ok(name)
}

/// Puts the variable in the environment of actions: at once, and through `MAKEEXPORT` with the
/// value that it has when the build starts.
fn export(host: &mut impl Host, name: &str) -> EvalResult<()> {
    let globals = &host.tables().globals;
    let listed = globals.get("MAKEEXPORT");
    let earlier = listed.map_or("", |listed| &listed.auxiliary);
    let names = format!("{earlier}:{name}");
    host.tables_mut().set_auxiliary("MAKEEXPORT", names);
    let value = host.value(name)?;
    host.scheduler_parts().environment.set(name, &value);
    Ok(())
}
