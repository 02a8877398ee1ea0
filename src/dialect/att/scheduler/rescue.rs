//! `.AFTER .FAILURE`: a prerequisite that is made only if its parent's action fails, and whose
//! success then stands for the parent's.
//!
//! ```text
//! parser.c : parser.y keep
//!     $(YACC) -o $(<) $(*)
//! keep : .AFTER .FAILURE .VIRTUAL
//!     cp parser.shipped $(<<)
//! ```

use minijinja::context;

use super::shell::Script;
use super::{Host, Scheduler, prerequisites};
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::tables::atom::{AtomId, Attributes, Status};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::stack::Frame;
use crate::shell::template::ScriptTemplate;

const RESCUE: &str = include_str!("../../../../templates/scripts/rescue.sh.j2");

fn rescues_of(atoms: &Atoms, id: AtomId) -> Vec<AtomId> {
    let listed = atoms[id].prerequisites.iter().copied();
    listed.filter(|&listed| atoms[listed].is_rescue()).collect()
}

/// Makes the rescues of a target whose action has failed. Says whether it has any, and all succeeded.
pub fn attempt(host: &mut impl Host, id: AtomId) -> EvalResult<bool> {
    let rescues = rescues_of(host.atoms(), id);
    for &rescue in &rescues {
        // Another target's failure may be using it.
        if !host.stack().contains(rescue) {
            super::Waiting::wait_for(host, rescue)?;
        }
        let run = &mut host.atoms_mut()[rescue].run;
        if matches!(run.status, Status::Active | Status::Making) {
            return Ok(false);
        }
        run.status = Status::NotYet;
        run.is_triggered = false;
        if !Scheduler::make_now(host, rescue)? {
            return Ok(false);
        }
    }
    Ok(!rescues.is_empty())
}

/// For a translation: the target's script, followed by those of its rescues in case it fails.
pub fn add_to_script(host: &mut impl Host, id: AtomId, script: &str) -> EvalResult<String> {
    let mut rescues = Vec::new();
    let ids = rescues_of(host.atoms(), id);
    for &rescue in &ids {
        host.atoms_mut().inherit(rescue);
        let atom = &host.atoms()[rescue];
        let has_prerequisites = host.atoms().counted(rescue).next().is_some();
        if atom.has(Attributes::MAKE | Attributes::READ) || has_prerequisites {
            let subject = format!("the .FAILURE prerequisite {}", atom.name);
            host.tables().refuse_translation(&subject)?;
        }
        let Some(action) = atom.action.clone() else {
            continue;
        };
        let script = host.in_frame(Frame::for_making(rescue, atom), |host| {
            prerequisites::enter_scope(host, rescue)?;
            Script::expand(host, rescue, &action)
        })?;
        if !script.is_empty() {
            rescues.push(script.text().trim().to_owned());
        }
    }
    if ids.is_empty() {
        return Ok(script.to_owned());
    }
    let script = script.trim();
    Ok(ScriptTemplate::new(RESCUE).render(context! { script, rescues }))
}
