//! Pairs the products and compiles of two builds, and lists what does not match.
//!
//! A source may be compiled twice, say for a static library and for a DLL. So its flags are compared
//! within each product, and it is not enough that some compile of it has the right ones.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::flag_differences::FlagDifferences;
use super::flags::FlagJudge;
use super::inventory::{Inventory, Product, file_key};
use super::names::Names;
use crate::shell::tool_call::LinkKind;

/// How many of each thing a build has.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub compiles: usize,
    pub libraries: usize,
    pub programs: usize,
}

#[derive(Default)]
pub struct Differences {
    lines: Vec<String>,
    compared: Counts,
    /// What only the translation built.
    surplus: Counts,
}

/// Two builds, and what compares their parts.
struct Sides<'a> {
    direct: &'a Inventory,
    translated: &'a Inventory,
    judge: &'a FlagJudge<'a>,
    names: &'a Names<'a>,
}

/// The comparison of one product, or of the objects that are in none.
#[derive(Default)]
struct Pairing {
    /// The differences of the product itself.
    lines: Vec<String>,
    /// Each direct unit with its counterpart, and their differences.
    pairs: Vec<(usize, usize, Vec<String>)>,
    /// The direct units that have none, and the translated ones.
    missing: Vec<usize>,
    extra: Vec<usize>,
}

impl Differences {
    pub fn between(
        direct: &Inventory,
        translated: &Inventory,
        judge: &FlagJudge<'_>,
        names: &Names<'_>,
    ) -> Self {
        let sides = Sides {
            direct,
            translated,
            judge,
            names,
        };
        let mut this = Self::default();
        this.compared.compiles = direct.units().len();
        let mut unmatched: Vec<_> = translated.products().collect();
        let mut loose: BTreeSet<_> = (0..direct.units().len()).collect();
        let mut surplus: BTreeSet<_> = (0..translated.units().len()).collect();
        let mut of_flags = FlagDifferences::default();

        for product in direct.products() {
            this.compared.add(product);
            for unit in direct.members(product, names).units {
                loose.remove(&unit);
            }
            let shown = names.show(&product.path);
            let Some(pairing) = sides.take_counterpart(product, &mut unmatched) else {
                this.lines
                    .push(format!("only the direct build makes {shown}"));
                continue;
            };
            for line in pairing.lines {
                this.lines.push(format!("{shown}: {line}"));
            }
            for unit in pairing.extra {
                surplus.remove(&unit);
            }
            for (unit, counterpart, lines) in pairing.pairs {
                surplus.remove(&counterpart);
                let source = sides.source(direct, unit);
                of_flags.add(unit, &format!("{source} in {shown}"), lines);
            }
        }

        let all = (0..translated.units().len()).collect();
        for unit in loose {
            let source = sides.source(direct, unit);
            let Some((_, counterpart, lines)) = sides.pair(&[unit].into(), &all).pairs.pop() else {
                this.lines
                    .push(format!("only the direct build compiles {source}"));
                continue;
            };
            surplus.remove(&counterpart);
            of_flags.add(unit, &source, lines);
        }
        this.lines.extend(of_flags.into_lines());
        this.surplus.compiles = surplus.len();
        for product in unmatched {
            this.surplus.add(product);
        }
        this
    }

    /// Notes an entry of the source tree that the translated build has changed.
    pub fn add_write(&mut self, name: &Path) {
        let name = name.display();
        self.lines
            .push(format!("the translation changes {name} in the source tree"));
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    pub fn compared(&self) -> Counts {
        self.compared
    }

    pub fn surplus(&self) -> Counts {
        self.surplus
    }
}

impl Counts {
    fn add(&mut self, product: &Product) {
        match product.kind {
            LinkKind::Program => self.programs += 1,
            _ => self.libraries += 1,
        }
    }
}

impl Sides<'_> {
    fn source(&self, inventory: &Inventory, unit: usize) -> String {
        self.names.show(&inventory.units()[unit].source)
    }

    /// Compares `product` with the most similar of those that have its file name.
    fn take_counterpart(&self, product: &Product, others: &mut Vec<&Product>) -> Option<Pairing> {
        let key = file_key(&product.path);
        let (index, pairing) = (others.iter().enumerate())
            .filter(|(_, other)| file_key(&other.path) == key)
            .map(|(index, other)| (index, self.compare(product, other)))
            .min_by_key(|(_, pairing)| {
                let of_flags = pairing.pairs.iter().map(|(.., lines)| lines.len());
                (pairing.lines.len(), of_flags.sum::<usize>())
            })?;
        others.remove(index);
        Some(pairing)
    }

    fn compare(&self, product: &Product, other: &Product) -> Pairing {
        let wanted = self.direct.members(product, self.names);
        let given = self.translated.members(other, self.names);
        let mut pairing = self.pair(&wanted.units, &given.units);
        let mut lines = Vec::new();
        if product.kind != other.kind {
            let (was, is) = (kind_name(product.kind), kind_name(other.kind));
            lines.push(format!("{was} became {is}"));
        }
        for &unit in &pairing.missing {
            let source = self.source(self.direct, unit);
            lines.push(format!("only the direct build's has {source}"));
        }
        for &unit in &pairing.extra {
            let source = self.source(self.translated, unit);
            lines.push(format!("only the translation's has {source}"));
        }
        for file in wanted.files.difference(&given.files) {
            lines.push(format!("only the direct build links {file}"));
        }
        for file in given.files.difference(&wanted.files) {
            lines.push(format!("only the translation links {file}"));
        }
        pairing.lines = lines;
        pairing
    }

    /// Gives each `wanted` unit the most similar of the `given` ones that have its source.
    fn pair(&self, wanted: &BTreeSet<usize>, given: &BTreeSet<usize>) -> Pairing {
        let others = self.translated.units();
        let mut by_source: BTreeMap<&Path, Vec<usize>> = BTreeMap::new();
        for &other in given {
            let source = &others[other].source;
            by_source.entry(source).or_default().push(other);
        }
        let mut pairing = Pairing::default();
        for &index in wanted {
            let unit = &self.direct.units()[index];
            let candidates = by_source.entry(&unit.source).or_default();
            let best = (candidates.iter())
                .map(|&other| (other, self.judge.compare(unit, &others[other])))
                .min_by_key(|(_, lines)| lines.len());
            match best {
                Some((other, lines)) => {
                    candidates.retain(|&it| it != other);
                    pairing.pairs.push((index, other, lines));
                }
                None => pairing.missing.push(index),
            }
        }
        pairing.extra = by_source.into_values().flatten().collect();
        pairing
    }
}

fn kind_name(kind: LinkKind) -> &'static str {
    match kind {
        LinkKind::Program => "a program",
        LinkKind::SharedLibrary => "a shared library",
        LinkKind::StaticLibrary => "a static library",
        LinkKind::ImportLibrary => "an import library",
    }
}
