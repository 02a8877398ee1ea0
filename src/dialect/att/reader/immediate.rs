//! The atoms that act as soon as they are asserted, such as `.BIND` and `.ALARM`.

use std::rc::Rc;

use super::Host;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::listing;
use crate::dialect::att::scheduler::{self, Scheduler, shell};
use crate::dialect::att::tables::atom::{Action, Atom, AtomId, Status};
use crate::dialect::att::tables::stack::Frame;

/// The atoms that [`obey`] knows.
pub const NAMES: [&str; 11] = [
    ".ACCEPT",
    ".ALARM",
    ".BIND",
    ".IMMEDIATE",
    ".MAKE",
    ".QUERY",
    ".REBIND",
    ".RETAIN",
    ".STATE",
    ".SYNC",
    ".UNBIND",
];

/// Obeys an assertion on an atom that acts at once, and says whether `name` is one.
pub fn obey(
    host: &mut impl Host,
    name: &str,
    prerequisites: &[AtomId],
    action: Option<&Rc<Action>>,
) -> EvalResult<bool> {
    match name {
        ".ACCEPT" => {
            for &id in prerequisites {
                host.atoms_mut()[id].run.is_accepted = true;
            }
        }
        ".ALARM" => {
            let seconds = host.evaluate(&host.atoms().join_names(prerequisites))?;
            host.scheduler_parts().alarm.set(seconds);
            host.note_volatile();
        }
        ".BIND" => prerequisites.iter().try_for_each(|&id| host.bind(id))?,
        ".IMMEDIATE" | ".MAKE" => make(host, name, prerequisites, action)?,
        ".QUERY" => {
            for &id in prerequisites {
                host.messages().eprint(&listing::query(host.atoms(), id));
            }
        }
        ".REBIND" => prerequisites.iter().try_for_each(|&id| rebind(host, id))?,
        ".RETAIN" => {
            for &id in prerequisites {
                let variable = variable_name(&host.atoms()[id]);
                host.tables_mut().globals.mark_retained(&variable);
            }
        }
        ".STATE" => {
            for &id in prerequisites {
                let variable = variable_name(&host.atoms()[id]);
                host.tables_mut().mark_state_variable(&variable);
            }
        }
        ".SYNC" => host.save_state()?,
        ".UNBIND" => {
            for &id in prerequisites {
                unbind(host, id);
            }
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Both `X` and `(X)` name the variable `X`.
fn variable_name(atom: &Atom) -> String {
    atom.variable().unwrap_or(&atom.name).to_owned()
}

/// Makes the prerequisites, and then runs the action: as statements under `.MAKE`, and in the shell
/// under `.IMMEDIATE`.
fn make(
    host: &mut impl Host,
    name: &str,
    prerequisites: &[AtomId],
    action: Option<&Rc<Action>>,
) -> EvalResult<()> {
    for &id in prerequisites {
        Scheduler::make_now(host, id)?;
    }
    let Some(action) = action else { return Ok(()) };
    let id = host.atoms_mut().intern(name);
    host.in_frame(Frame::new(id), |host| {
        if name == ".IMMEDIATE" {
            return shell::run_at_once(host, id, action);
        }
        host.obey_action(action)?;
        Ok(())
    })
}

fn unbind(host: &mut impl Host, id: AtomId) {
    host.binder_parts().search.forget_files();
    let run = &mut host.atoms_mut()[id].run;
    run.binding = None;
    if run.status == Status::Exists {
        run.status = Status::NotYet;
    }
}

/// Looks at the atom's file again, and counts it as made.
fn rebind(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    host.binder_parts().search.forget_files();
    scheduler::rebind(host, id)?;
    let atom = &mut host.atoms_mut()[id];
    atom.run.stamp = atom.time().unwrap_or(0).cast_unsigned();
    atom.run.status = Status::Exists;
    Ok(())
}
