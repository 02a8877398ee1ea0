//! Sets options, and does what follows from that: a definition, an assertion or a call.

use super::{Host, assertion};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::options::{Followup, Setting, Source};

/// The `set` statement, with its text expanded.
pub fn obey(host: &mut impl Host, text: &str) -> EvalResult<()> {
    host.log_mut().note_setting(text);
    set_all(host, &Setting::all_in(text), Source::Makefile)
}

/// Sets options as the command line does, so that no makefile can change them.
pub fn force(host: &mut impl Host, text: &str) -> EvalResult<()> {
    set_all(host, &Setting::all_in(text), Source::CommandLine)
}

pub fn set_all(host: &mut impl Host, settings: &[Setting], source: Source) -> EvalResult<()> {
    for setting in settings {
        set(host, setting, source)?;
    }
    Ok(())
}

fn set(host: &mut impl Host, setting: &Setting, source: Source) -> EvalResult<()> {
    let followup = host.tables_mut().options.set(setting, source);
    match followup.map_err(|reason| host.error(reason))? {
        Followup::Nothing => Ok(()),
        Followup::SetAll(text) => {
            host.nested(|host| set_all(host, &Setting::all_in(&text), source))
        }
        Followup::AddIncludes(directories) => {
            assertion::assert(host, ".SOURCE.mk", &directories, None)
        }
        Followup::Changed { name } => {
            host.label_messages();
            call_function(host, &name)
        }
        Followup::Defined { name, entry } => {
            let atoms = host.atoms_mut();
            let list = atoms.intern(".OPTIONS");
            let entry = atoms.intern(&entry);
            atoms.insert_prerequisites(list, &[entry]);
            call_function(host, &name)?;
            let waiting = host.tables_mut().options.take_waiting();
            set_all(host, &waiting, Source::CommandLine)
        }
    }
}

/// Calls the function of a makefile's own option, if it has one and is set.
fn call_function(host: &mut impl Host, option: &str) -> EvalResult<()> {
    let Some((name, argument)) = host.options().callback(option) else {
        return Ok(());
    };
    host.note_volatile();
    // A recursive call gets the definition, and its makefile need not have the function.
    if let Some(function) = host.atoms().find(&name) {
        host.call(function, &argument)?;
    }
    Ok(())
}
