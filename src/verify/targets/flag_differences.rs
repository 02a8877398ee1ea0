//! Gives each difference of flags one line. One wrong definition may reach hundreds of sources, and
//! would otherwise push all else off the list.

use std::collections::BTreeSet;

use crate::verify::verdict::counted;

#[derive(Default)]
pub struct FlagDifferences(Vec<Group>);

struct Group {
    difference: String,
    /// The name of the first compile that has it.
    first: String,
    /// All that have it. An object that several products share counts once.
    units: BTreeSet<usize>,
}

impl FlagDifferences {
    pub fn add(&mut self, unit: usize, name: &str, differences: Vec<String>) {
        for difference in differences {
            if let Some(group) = self.0.iter_mut().find(|it| it.difference == difference) {
                group.units.insert(unit);
                continue;
            }
            self.0.push(Group {
                difference,
                first: name.to_owned(),
                units: BTreeSet::from([unit]),
            });
        }
    }

    pub fn into_lines(self) -> impl Iterator<Item = String> {
        self.0.into_iter().map(|group| {
            let mut subject = group.first;
            if group.units.len() > 1 {
                let others = counted(group.units.len() - 1, "more compile");
                subject = format!("{subject}, and {others}");
            }
            format!("{subject}: {}", group.difference)
        })
    }
}
