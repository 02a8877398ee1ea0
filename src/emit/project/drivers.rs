//! Gives every rule a target that runs it, and every target its waits.

use std::collections::{BTreeMap, BTreeSet};

use super::facts::{Facts, Need, Needs};
use super::inventory::JobId;
use super::model::{Goal, Recipe, Target};
use super::naming::Names;
use super::recipes::Written;
use super::tree::leaf;
use super::units::Unit;
use super::word::can_be_output;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Consumer {
    Unit(usize),
    Goal(usize),
}

pub struct Wiring<'a> {
    pub facts: &'a Facts<'a>,
    pub units: &'a [Unit],
    /// By unit.
    pub needs: &'a [Needs],
    /// What is built by default for the sake of `install`.
    pub installed: &'a Needs,
}

impl Wiring<'_> {
    /// Returns all goals.
    pub fn connect(
        &self,
        targets: &mut [Target],
        written: &mut Written,
        names: &mut Names,
    ) -> Vec<Goal> {
        let (mut goals, goal_needs): (Vec<_>, Vec<_>) =
            std::mem::take(&mut written.goals).into_iter().unzip();
        let mut consumers: BTreeMap<JobId, BTreeSet<Consumer>> = written
            .handles
            .keys()
            .map(|&id| (id, BTreeSet::new()))
            .collect();
        let of_units = self
            .needs
            .iter()
            .enumerate()
            .map(|(id, it)| (Consumer::Unit(id), it));
        let of_goals = goal_needs
            .iter()
            .enumerate()
            .map(|(id, it)| (Consumer::Goal(id), it));
        for (consumer, needs) in of_units.chain(of_goals) {
            for &need in needs {
                if let Some(target) = names.of_need(need) {
                    add_wait(consumer, target, targets, &mut goals);
                } else if let Need::Job(job) = need {
                    consumers.entry(job).or_default().insert(consumer);
                }
            }
        }

        let mut driven: BTreeMap<(BTreeSet<Consumer>, bool, Option<JobId>), Vec<JobId>> =
            BTreeMap::new();
        for (job, all) in consumers {
            let is_built = |consumer: &Consumer| match *consumer {
                Consumer::Unit(id) => targets[id].is_default,
                Consumer::Goal(id) => goals[id].is_default,
            };
            let need = Need::Job(job);
            let is_wanted = self.facts.is_default(need) || self.installed.contains(&need);
            let is_chained =
                written.chained.contains(&job) && self.facts.is_default(need) == is_wanted;
            let is_default = is_wanted && !is_chained && !all.iter().any(is_built);
            let listed: Vec<_> = all.iter().copied().collect();
            match listed[..] {
                [] if is_chained => {}
                [Consumer::Goal(goal)] if !is_default => goals[goal]
                    .recipe
                    .dependents
                    .push(written.handles[&job].clone()),
                [Consumer::Unit(unit)] if !is_default && self.lists_output(unit, job) => {}
                _ => {
                    // A file that nothing needs can be asked for by itself.
                    let own = (all.is_empty() && !is_default).then_some(job);
                    driven.entry((all, is_default, own)).or_default().push(job);
                }
            }
        }
        let mut driven = Vec::from_iter(driven);
        driven.sort_by_key(|(_, jobs)| jobs[0]);
        for ((all, is_default, _), jobs) in driven {
            let name = names.take(&[&self.wish(&jobs)]);
            for consumer in all {
                add_wait(consumer, &name, targets, &mut goals);
            }
            let dependents = jobs
                .iter()
                .map(|job| written.handles[job].clone())
                .collect();
            goals.push(Goal {
                name,
                is_default,
                recipe: Recipe {
                    dependents,
                    ..Recipe::default()
                },
                waits: Vec::new(),
            });
        }
        goals
    }

    /// Whether the unit has an output of the job among its sources.
    fn lists_output(&self, unit: usize, job: JobId) -> bool {
        let inventory = self.facts.inventory;
        let unit = &self.units[unit];
        let product = unit.product.map(|id| &inventory.products[id]);
        let sources = unit.objects.iter().map(|&id| &inventory.objects[id].source);
        let files = product
            .into_iter()
            .flat_map(|it| it.files.iter().chain(&it.link.exports));
        sources
            .chain(files)
            .any(|file| can_be_output(file) && inventory.jobs[job].outputs.contains(file))
    }

    fn wish(&self, jobs: &[JobId]) -> String {
        let job = &self.facts.inventory.jobs[jobs[0]];
        let file = job
            .outputs
            .first()
            .unwrap_or(&self.facts.build.steps[job.step].name);
        match jobs {
            [_] => format!("generate_{}", leaf(file).replace('.', "_")),
            _ => "generate_files".to_owned(),
        }
    }
}

fn add_wait(consumer: Consumer, target: &str, targets: &mut [Target], goals: &mut [Goal]) {
    let (own, waits) = match consumer {
        Consumer::Unit(id) => (&targets[id].name, &mut targets[id].waits),
        Consumer::Goal(id) => (&goals[id].name, &mut goals[id].waits),
    };
    if own != target && !waits.iter().any(|known| known == target) {
        waits.push(target.to_owned());
    }
}
