//! Divides the objects among targets, and their settings between each target and its sources.
//!
//! ```text
//! a.lib : x.obj y.obj         x.obj goes into an object library that both use
//! a.dll : x.obj z.obj
//! ```
//!
//! A source's own settings hold in every target that compiles it. So where targets disagree on
//! those, the objects that need any get an object library too.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::Facts;
use super::inventory::{JobId, ObjectId, ProductId};
use super::settings::{Setting, Traits, language_name};
use crate::shell::tool_call::Language;

/// An index of the list that [`divide`] gives.
pub type UnitId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum User {
    Product(ProductId),
    Job(JobId),
}

/// The objects of one target.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// `None` for an object library.
    pub product: Option<ProductId>,
    pub objects: Vec<ObjectId>,
    /// What takes the objects of an object library.
    pub users: BTreeSet<User>,
}

/// What a compile asks for.
pub struct Compiled {
    pub settings: Vec<Setting>,
    pub traits: Traits,
    /// For a resource script, the words in it and in its headers.
    pub words: FxHashSet<String>,
}

/// The units, those of products first. `readers` has the jobs that name each object. An object that
/// nothing takes is in none, unless it `is_wanted` for itself.
pub fn divide(
    facts: &Facts<'_>,
    compiled: &[Compiled],
    readers: &[(ObjectId, JobId)],
    is_wanted: impl Fn(ObjectId) -> bool,
) -> Vec<Unit> {
    let mut units = by_users(facts, readers, is_wanted);
    for id in 0..units.len() {
        let deviants = deviants(&units[id], facts, compiled);
        split_off(&mut units, id, &deviants, compiled);
    }
    // Each round moves objects into units in which they have no settings of their own.
    loop {
        let conflicts = conflicts(&units, facts, compiled);
        if conflicts.is_empty() {
            return units;
        }
        for (id, objects) in conflicts {
            split_off(&mut units, id, &objects, compiled);
        }
    }
}

fn by_users(
    facts: &Facts<'_>,
    readers: &[(ObjectId, JobId)],
    is_wanted: impl Fn(ObjectId) -> bool,
) -> Vec<Unit> {
    let inventory = facts.inventory;
    let products = inventory.products.iter().enumerate();
    let products: Vec<_> = products.filter(|(_, it)| it.lacks.is_none()).collect();
    let mut users = vec![BTreeSet::new(); inventory.objects.len()];
    for (id, product) in &products {
        for &object in &product.objects {
            users[object].insert(User::Product(*id));
        }
    }
    for &(object, job) in readers {
        users[object].insert(User::Job(job));
    }
    // A resource script alone makes no library, so each target compiles its own.
    let is_shared = |object: ObjectId| {
        let is_read = matches!(users[object].last(), Some(User::Job(_)));
        let is_resource = inventory.objects[object].language == Language::Resource;
        is_read || users[object].is_empty() || (users[object].len() > 1 && !is_resource)
    };
    let mut units = Vec::new();
    for (id, product) in products {
        units.push(Unit {
            product: Some(id),
            objects: product
                .objects
                .iter()
                .copied()
                .filter(|&it| !is_shared(it))
                .collect(),
            users: BTreeSet::new(),
        });
    }
    let mut places = FxHashMap::default();
    for (id, object) in inventory.objects.iter().enumerate() {
        if !is_shared(id) || object.lacks_source || (users[id].is_empty() && !is_wanted(id)) {
            continue;
        }
        let is_alone = users[id].is_empty() && !facts.goals.is_default(object.step);
        let place = *places.entry((&users[id], is_alone)).or_insert(units.len());
        if place == units.len() {
            units.push(Unit {
                users: users[id].clone(),
                ..Unit::default()
            });
        }
        units[place].objects.push(id);
    }
    units
}

/// The objects whose traits are not those of most others in their language, or whose runtime
/// library is not that of most others. Assembly beside C is among them: it would get C's options.
fn deviants(unit: &Unit, facts: &Facts<'_>, compiled: &[Compiled]) -> Vec<ObjectId> {
    let language = |id: ObjectId| facts.inventory.objects[id].language;
    let whole = |id: ObjectId| {
        (
            compiled[id].traits.runtime,
            compiled[id].traits.is_position_independent,
        )
    };
    let mut objects = unit.objects.clone();
    objects.retain(|&id| language(id).is_c_family());
    let usual_whole = most_common(objects.iter().map(|&id| whole(id))).map(|it| it.0);
    let usual = |wanted: Language| {
        let alike = objects
            .iter()
            .filter(|&&id| language(id) == wanted && Some(whole(id)) == usual_whole);
        most_common(alike.map(|&id| &compiled[id].traits)).map(|it| it.0)
    };
    let (of_c, of_cxx) = (usual(Language::C), usual(Language::Cxx));
    let usual_for = |id| {
        if language(id) == Language::C {
            of_c
        } else {
            of_cxx
        }
    };
    objects.retain(|&id| Some(&compiled[id].traits) != usual_for(id));
    if usual_whole.is_some() {
        let is_assembly =
            |&&id: &&ObjectId| matches!(language(id), Language::Masm | Language::Assembly);
        objects.extend(unit.objects.iter().filter(is_assembly));
    }
    objects
}

/// The first of the items that occur most often, with its count.
pub fn most_common<Item: PartialEq>(items: impl Iterator<Item = Item>) -> Option<(Item, usize)> {
    let mut counts: Vec<(Item, usize)> = Vec::new();
    for item in items {
        match counts.iter_mut().find(|(known, _)| *known == item) {
            Some((_, count)) => *count += 1,
            None => counts.push((item, 1)),
        }
    }
    counts.into_iter().rev().max_by_key(|&(_, count)| count)
}

/// Moves the objects out of a unit, into one new unit for each way of compiling them.
fn split_off(units: &mut Vec<Unit>, id: UnitId, objects: &[ObjectId], compiled: &[Compiled]) {
    let moved: FxHashSet<_> = objects.iter().collect();
    units[id].objects.retain(|object| !moved.contains(object));
    let mut users = units[id].users.clone();
    users.extend(units[id].product.map(User::Product));
    let mut places = FxHashMap::default();
    for &object in objects {
        let Compiled {
            settings, traits, ..
        } = &compiled[object];
        let place = *places.entry((settings, traits)).or_insert(units.len());
        if place == units.len() {
            units.push(Unit {
                users: users.clone(),
                ..Unit::default()
            });
        }
        units[place].objects.push(object);
    }
}

/// For each unit, its objects whose own settings another compile of their source does not have.
fn conflicts(
    units: &[Unit],
    facts: &Facts<'_>,
    compiled: &[Compiled],
) -> BTreeMap<UnitId, Vec<ObjectId>> {
    // For each source: its objects, each with its unit and its own settings.
    let mut uses: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for (id, unit) in units.iter().enumerate() {
        for (&object, mut own) in unit
            .objects
            .iter()
            .zip(Shares::of(unit, facts, compiled).of_sources)
        {
            own.retain(|setting| !setting.is_of_source());
            let source = &facts.inventory.objects[object].source;
            uses.entry(source).or_default().push((id, object, own));
        }
    }
    let mut conflicts: BTreeMap<UnitId, Vec<ObjectId>> = BTreeMap::new();
    for all in uses
        .values()
        .filter(|all| all.iter().any(|it| it.2 != all[0].2))
    {
        // A compile that has no settings of its own cannot be given any.
        let settings = all.iter().map(|it| &it.2);
        let kept = settings
            .clone()
            .find(|it| it.is_empty())
            .or(most_common(settings).map(|it| it.0));
        for (unit, object, own) in all {
            if Some(own) != kept {
                conflicts.entry(*unit).or_default().push(*object);
            }
        }
    }
    conflicts
}

/// A unit's settings, each at the widest scope that has it.
pub struct Shares {
    pub of_target: Vec<Setting>,
    /// In the order of the unit's objects.
    pub of_sources: Vec<Vec<Setting>>,
}

impl Shares {
    pub fn of(unit: &Unit, facts: &Facts<'_>, compiled: &[Compiled]) -> Self {
        let language = |id: ObjectId| facts.inventory.objects[id].language;
        // A resource script is given what the target's other sources share, and has no say in it.
        let mut voters = unit.objects.clone();
        voters.retain(|&id| language(id).is_c_family());
        if voters.is_empty() && unit.product.is_none() {
            voters.clone_from(&unit.objects);
        }
        let common = common_to(&voters, compiled);
        let mut of_target = common.clone();
        let mut of_languages = BTreeMap::new();
        for own in [Language::C, Language::Cxx] {
            let mut alike = voters.clone();
            alike.retain(|&id| language(id) == own);
            let mut settings = common_to(&alike, compiled);
            settings.retain(|setting| !common.contains(setting));
            let languages = [language_name(own)];
            of_target.extend(
                settings
                    .iter()
                    .map(|it| it.clone().for_languages(&languages)),
            );
            of_languages.insert(own, settings);
        }
        let of_source = |&id: &ObjectId| {
            let of_language = of_languages
                .get(&language(id))
                .map_or(&[][..], Vec::as_slice);
            let mut own = compiled[id].settings.clone();
            own.retain(|setting| !common.contains(setting) && !of_language.contains(setting));
            // The target's definitions reach a resource script too, which must not notice.
            let own_macros: Vec<_> = compiled[id]
                .settings
                .iter()
                .filter_map(Setting::macro_name)
                .collect();
            let given = common.iter().filter_map(Setting::macro_name);
            let noticed = given
                .filter(|name| compiled[id].words.contains(*name) && !own_macros.contains(name));
            own.extend(noticed.map(Setting::undefining));
            own
        };
        Self {
            of_sources: unit.objects.iter().map(of_source).collect(),
            of_target,
        }
    }
}

fn common_to(objects: &[ObjectId], compiled: &[Compiled]) -> Vec<Setting> {
    let Some((&first, others)) = objects.split_first() else {
        return Vec::new();
    };
    let mut common = compiled[first].settings.clone();
    common.retain(|setting| {
        !setting.is_of_source()
            && others
                .iter()
                .all(|&it| compiled[it].settings.contains(setting))
    });
    common
}
