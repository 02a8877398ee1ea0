//! A whole build: `.MAKEINIT`, `.INIT`, the goals, `.DONE` and `.MAKEDONE`.

use super::batches::Batches;
use super::signals::Signals;
use super::waiting::Waiting;
use super::{Host, Parts, Scheduler, query};
use crate::dialect::att::environment::NO_EXECUTION;
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::limit;
use crate::dialect::att::recording::Phase;
use crate::dialect::att::tables::atom::{AtomId, BARRIER, Status};
use crate::dialect::att::tables::atoms::Atoms;
use crate::host::interrupt;

/// Makes the goals, or else the main targets. Each error is reported when it happens, since
/// `.DONE` runs after it.
pub fn build(host: &mut impl Host, goals: &[String]) -> EvalResult<()> {
    host.tables_mut().end_reading();
    let made = make_goals(host, goals);
    let mut result = host.messages().reported(made);
    let ended = if result.is_ok() {
        Batches::finish_all(host)
    } else {
        Waiting::abandon_all(host)
    };
    result = result.and(host.messages().reported(ended));
    enter_phase(host, Phase::Finish);
    for name in [".DONE", ".MAKEDONE"] {
        if !interrupt::requested() {
            let made = Scheduler::make_if_defined(host, name).and(Batches::finish_all(host));
            result = result.and(host.messages().reported(made));
        }
    }
    result?;
    let failures = host.scheduler_parts().scheduler.failures();
    if failures > 0 {
        let plural = if failures == 1 { "" } else { "s" };
        host.messages()
            .notice(&format!("*** {failures} action{plural} failed"));
        return Err(Stop::Exit(1));
    }
    Ok(())
}

/// Makes the handler of the signal that has stopped the build, and then `.INTERRUPT`.
pub fn handle_interrupt(host: &mut impl Host) -> EvalResult<()> {
    if host.scheduler_parts().scheduler.has_made_interrupt {
        return Ok(());
    }
    Signals::handle_cause(host)?;
    make_interrupt(host)
}

/// Makes `.INTERRUPT`, even if it has been made before.
pub(super) fn make_interrupt(host: &mut impl Host) -> EvalResult<()> {
    if let Some(handler) = host.atoms().find(".INTERRUPT") {
        host.atoms_mut()[handler].run.status = Status::NotYet;
    }
    Scheduler::make_if_defined(host, ".INTERRUPT")?;
    Ok(())
}

fn make_goals(host: &mut impl Host, goals: &[String]) -> EvalResult<()> {
    enter_phase(host, Phase::Start);
    Signals::catch_all(host.tables())?;
    // The goals wait in `.ARGS`, where `.INIT` and the goals themselves can change them.
    let queue = host.atoms_mut().intern(".ARGS");
    push_front(host.atoms_mut(), queue, goals.iter().map(String::as_str));
    for name in [".MAKEINIT", ".INIT"] {
        export(host)?;
        if !Scheduler::make_if_defined(host, name)? {
            return Ok(());
        }
    }
    export(host)?;
    enter_phase(host, Phase::Goals);
    // `clean all` must not overlap, as the prerequisites of `.MAIN` may.
    let is_serial = !host.atoms()[queue].prerequisites.is_empty();
    if !is_serial {
        host.atoms_mut()[queue].prerequisites = main_targets(host)?;
    }
    let mut count = 0;
    while !host.atoms()[queue].prerequisites.is_empty() {
        count += 1;
        host.check_limit(limit::STEPS, count)?;
        let goal = host.atoms_mut()[queue].prerequisites.remove(0);
        let name = host.atoms()[goal].name.clone();
        let is_barrier = host.atoms()[goal].is_barrier();
        if &*name == "query" && !host.atoms()[goal].is_target() {
            push_front(host.atoms_mut(), queue, [query::NAME].into_iter());
        } else if name.contains("$(") {
            let text = host.expand(&name)?;
            push_front(host.atoms_mut(), queue, text.split_whitespace());
        } else {
            if let Parts {
                recorder: Some(recorder),
                tables,
                ..
            } = host.scheduler_parts()
            {
                if is_serial {
                    recorder.record_wait_for_goals(&mut tables.atoms);
                }
                recorder.record_goal(goal);
            }
            let Parts {
                observer, tables, ..
            } = host.scheduler_parts();
            if is_serial {
                observer.add_goal(tables.atoms.intern(BARRIER));
            }
            observer.add_goal(goal);
            if !is_barrier {
                Scheduler::make(host, goal)?;
            }
        }
        if is_serial || is_barrier {
            Waiting::finish_all(host)?;
        }
    }
    Ok(())
}

fn main_targets(host: &impl Host) -> EvalResult<Vec<AtomId>> {
    let targets = host.atoms().list(".MAIN");
    // A translation still has the other goals to offer.
    if targets.is_empty() && !host.options().record {
        let makefile = host.options().files.first().map_or("", String::as_str);
        return Err(host.error(format!("{makefile}: a main target must be specified")));
    }
    Ok(targets.to_vec())
}

fn push_front<'a>(atoms: &mut Atoms, queue: AtomId, names: impl Iterator<Item = &'a str>) {
    let goals: Vec<_> = names.map(|name| atoms.intern(name)).collect();
    atoms[queue].prerequisites.splice(..0, goals);
}

fn enter_phase(host: &mut impl Host, phase: Phase) {
    if let Some(recorder) = host.scheduler_parts().recorder {
        recorder.enter_phase(phase);
    }
}

/// Brings the environment of actions up to date with the variables.
fn export(host: &mut impl Host) -> EvalResult<()> {
    let level = host.value("MAKELEVEL")?.parse::<u32>().unwrap_or(0);
    let Parts {
        environment,
        tables,
        ..
    } = host.scheduler_parts();
    environment.set("MAKELEVEL", &level.saturating_add(1).to_string());
    if !tables.options.exec {
        environment.set(NO_EXECUTION, "1");
    }
    let mut names = host.colon_list("MAKEEXPORT")?;
    names.push("COSHELL".to_owned());
    for name in names {
        if host.tables().globals.get(&name).is_some() {
            let value = host.value(&name)?;
            host.scheduler_parts().environment.set(&name, &value);
        }
    }
    Ok(())
}
