//! The test of `:A=attribute`, for built-in attributes, the user's, and those that tell what has
//! become of an atom.

use crate::dialect::att::state::State;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{Attributes, Status};
use crate::dialect::att::tables::atoms::Atoms;

/// Whether the atom with this name or path has the attribute. `()name` is the record of `name`.
pub fn has_attribute(tables: &Tables, state: &State, name: &str, attribute: &str) -> bool {
    if let Some(target) = name.strip_prefix("()") {
        let is_of_records = matches!(attribute, ".BUILT" | ".STATERULE" | ".STATE");
        return is_of_records && state.record(target).is_some();
    }
    let atoms = &tables.atoms;
    let Some(id) = atoms.find_by_path(name) else {
        return comes_by_pattern(atoms, name, attribute);
    };
    let atom = &atoms[id];
    let run = &atom.run;
    match attribute {
        ".ACTIVE" => tables.stack.contains(id),
        ".BOUND" => run.binding.is_some(),
        ".BUILT" => state.record(&atom.name).is_some(),
        ".ENTRIES" => run.has_entries,
        ".EXISTS" => run.status == Status::Exists,
        ".FAILED" => run.status == Status::Failed,
        ".FILE" => atom.time().is_some(),
        ".MAKING" => run.status == Status::Making,
        ".MEMBER" => run.is_member,
        ".METARULE" => atoms.metarules().iter().any(|rule| rule.atom == id),
        ".NOTYET" => run.status == Status::NotYet,
        ".REGULAR" => atom.is_regular(),
        ".SCANNED" => run.is_scanned,
        ".STATEVAR" => atom.variable().is_some(),
        ".STATE" => atom.variable().is_some() || atom.has(Attributes::STATE),
        ".TARGET" => atom.is_target(),
        ".TRIGGERED" => run.is_triggered,
        _ if atoms.is_given(id, attribute) => true,
        // Binding has already given a bound atom those that come by pattern.
        _ => run.binding.is_none() && comes_by_pattern(atoms, name, attribute),
    }
}

/// Whether an `.ATTRIBUTE.pattern` that the name matches has the attribute.
fn comes_by_pattern(atoms: &Atoms, name: &str, attribute: &str) -> bool {
    atoms
        .associated(".ATTRIBUTE", name)
        .iter()
        .any(|&pattern| atoms.is_given(pattern, attribute))
}
