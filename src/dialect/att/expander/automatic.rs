//! Automatic variables, which are queries on the live graph.
//!
//! A sign asks about the current target, a doubled sign about its parent, and so on. A sign before
//! names asks about those atoms. While `a.o` is made here, `$(<)` is `a.o`, `$(<<)` is `app`, and
//! `$(~app)` is `a.o b.o`:
//!
//! ```text
//! app : a.o b.o
//! ```

use super::{Host, generated};
use crate::dialect::att::binder::Binder;
use crate::dialect::att::edit::tokens;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::subdirectories;
use crate::dialect::att::tables::atom::{AtomId, is_search_list, is_special};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::tables::stack::Frame;
use crate::shell::bourne::quote;

/// The signs of the variables that ask about an atom.
const SIGNS: [char; 11] = ['<', '>', '*', '~', '!', '&', '?', '%', '@', '^', ';'];

/// The value of `name`, if it is an automatic variable.
pub fn value(host: &mut impl Host, name: &str) -> EvalResult<Option<String>> {
    let Some(sign) = name.chars().next() else {
        return Ok(None);
    };
    let value = match sign {
        '.' => return dotted_value(host, name),
        '-' | '+' | '=' => {
            // `::` asks for this one, which the object keeps track of by itself.
            if name != "-targetcontext" {
                host.log_mut().note_options_consulted();
            }
            match sign {
                '-' => host.options().value_text(&name[1..]),
                '+' => host.options().setting_text(&name[1..]),
                _ => exported_scripts(host)?,
            }
        }
        _ if sign == '#' || SIGNS.contains(&sign) => {
            let names = name.trim_start_matches(sign);
            if names.trim().is_empty() {
                query_frame(host, sign, name.len() - names.len())?
            } else {
                query_named(host, sign, names)?
            }
        }
        _ => return Ok(None),
    };
    Ok(Some(value))
}

fn dotted_value(host: &mut impl Host, name: &str) -> EvalResult<Option<String>> {
    if let Some(directories) = name.strip_prefix(".IN.BUILD.ORDER. ") {
        return subdirectories::in_build_order(host, directories).map(Some);
    }
    match name {
        "..." => {
            let all: Vec<_> = host.atoms().ids().collect();
            Ok(Some(host.atoms().join_names(&all)))
        }
        ".ALARM" => Ok(Some(host.scheduler_parts().alarm.due_time().to_string())),
        _ => generated::list(host, name),
    }
}

/// `$(=)`: the command line's scripts and the variables of `.EXPORT`, for a recursive call.
fn exported_scripts(host: &mut impl Host) -> EvalResult<String> {
    let mut scripts = host.options().scripts.clone();
    for name in host.atoms().names_in(".EXPORT") {
        let value = host.value(&name)?;
        let start = format!("{name}=");
        let script = format!("{start}{}", value.replace("$(", "$$("));
        if let Some(given) = scripts.iter_mut().rfind(|given| given.starts_with(&start)) {
            *given = script;
        } else if !value.is_empty() {
            scripts.push(script);
        }
    }
    Ok(scripts
        .iter()
        .map(|script| quote(script))
        .collect::<Vec<_>>()
        .join(" "))
}

/// Asks about the frame that is `level` from the inside. The innermost is 1.
fn query_frame(host: &mut impl Host, sign: char, level: usize) -> EvalResult<String> {
    let Some(frame) = host.stack().frames().iter().nth_back(level - 1) else {
        return Ok(String::new());
    };
    match given_by_caller(frame, sign) {
        Some(value) => Ok(value),
        None => query(host, sign, frame.target),
    }
}

/// A function's arguments or an operator's operands, which hide what its atom would say.
fn given_by_caller(frame: &Frame, sign: char) -> Option<String> {
    match (sign, &frame.operands) {
        ('#', _) => Some(frame.argument_count.to_string()),
        ('%', _) => frame.arguments.clone(),
        ('<', Some(operands)) => Some(operands.left.clone()),
        ('>' | '*', Some(operands)) => Some(operands.right.clone()),
        ('@', Some(operands)) => Some(operands.action.clone()),
        _ => None,
    }
}

fn query_named(host: &mut impl Host, sign: char, names: &str) -> EvalResult<String> {
    let mut values = Vec::new();
    for name in tokens(names) {
        // A list that nothing has asserted still has `.` in every view.
        if is_search_list(name) {
            host.atoms_mut().intern(name);
        }
        if let Some(id) = host.atoms().find_by_path(name) {
            values.push(query(host, sign, id)?);
        }
    }
    values.retain(|value| !value.is_empty());
    Ok(values.join(" "))
}

fn query(host: &mut impl Host, sign: char, id: AtomId) -> EvalResult<String> {
    let atoms = host.atoms();
    let atom = &atoms[id];
    Ok(match sign {
        '<' => atoms.join_names(&atoms.siblings(id)),
        '>' => changed_files(host, id)?,
        '*' if is_search_list(&atom.name) => Binder::searched_directories(host, id)?.join(" "),
        // Such a list names things that are not to be searched for.
        '*' if is_special(&atom.name) && atom.action.is_none() => {
            atoms.join_names(&atom.prerequisites)
        }
        // A metarule, which `:T=SM` names. Its patterns stand for no files.
        '*' if atoms.metarules().iter().any(|rule| rule.atom == id) => {
            let mut others = atom.prerequisites.clone();
            others.retain(|&other| !is_pattern(&atoms[other].name));
            files(host, others)?
        }
        '*' => files(host, atom.prerequisites.clone())?,
        '~' => atoms.join_names(&atom.prerequisites),
        '!' => files(host, atoms.all_prerequisites(id))?,
        '&' => state_variables(atoms, atoms.all_prerequisites(id)),
        '?' => {
            let all = atoms.all_prerequisites(id);
            let variables = state_variables(atoms, all.clone());
            [files(host, all)?, variables].join(" ").trim().to_owned()
        }
        '%' => atom.run.stem.as_deref().unwrap_or(&atom.name).to_owned(),
        '@' => atom.action_text().to_owned(),
        '^' => atom.run.lower.as_deref().unwrap_or_default().to_owned(),
        ';' => match atom.variable().map(str::to_owned) {
            Some(variable) => host.primary_value(&variable)?,
            None => atom.name.to_string(),
        },
        _ => String::new(),
    })
}

fn is_pattern(name: &str) -> bool {
    name.contains('%') && !name.contains("$(")
}

/// `$(>)`: a metarule's source, or else the prerequisites that have changed.
fn changed_files(host: &mut impl Host, id: AtomId) -> EvalResult<String> {
    if let Some(source) = host.atoms()[id].run.primary {
        return files(host, vec![source]);
    }
    if let Some((recorder, tables)) = host.recorder() {
        recorder.record_use_of_changed(tables, id);
    }
    host.atoms_mut()[id].run.asks_for_changed = true;
    files(host, host.atoms()[id].run.changed.clone())
}

/// The bound names of the files among the atoms.
fn files(host: &mut impl Host, ids: Vec<AtomId>) -> EvalResult<String> {
    let mut paths = Vec::new();
    for id in ids {
        host.bind(id)?;
        if host.tables().is_file_prerequisite(id) {
            paths.push(host.atoms()[id].path().clone());
        }
    }
    Ok(paths.join(" "))
}

fn state_variables(atoms: &Atoms, mut ids: Vec<AtomId>) -> String {
    ids.retain(|&id| atoms[id].variable().is_some());
    atoms.join_names(&ids)
}
