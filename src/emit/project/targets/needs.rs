//! What a target waits for.

use crate::emit::project::facts::{Facts, Need, Needs};
use crate::emit::project::inventory::Library;
use crate::emit::project::units::Unit;

/// What must be built before the unit's objects and its product, but for what it links.
pub fn needs_of(unit: &Unit, of_objects: &[Needs], facts: &Facts<'_>) -> Needs {
    let mut needs: Needs = unit
        .objects
        .iter()
        .flat_map(|&id| &of_objects[id])
        .copied()
        .collect();
    let products = &facts.inventory.products;
    if let Some(id) = unit.product {
        let product = &products[id];
        let mut own = facts.declared_needs(product.step);
        own.extend(
            facts
                .yields(product.step)
                .iter()
                .filter(|it| matches!(it, Need::Job(_))),
        );
        let libraries = product.libraries.iter().filter_map(|it| match it {
            Library::File(file) => Some(file),
            _ => None,
        });
        let files = product
            .files
            .iter()
            .chain(&product.link.exports)
            .chain(libraries);
        own.extend(files.filter_map(|file| facts.need_for(file, product.step)));
        needs.extend(own.into_iter().filter(|&need| match need {
            Need::Job(job) => facts.inventory.jobs[job].earlier.products <= id,
            Need::Product(other) => other < id,
            Need::Object(_) => false,
        }));
        needs.retain(|&need| match need {
            Need::Product(other) => {
                other != id && !product.libraries.contains(&Library::Product(other))
            }
            _ => true,
        });
    }
    needs.retain(|&need| !matches!(need, Need::Product(id) if products[id].lacks.is_some()));
    needs
}
