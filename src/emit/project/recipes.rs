//! The rules, goals and tests of a project, and the targets that drive its rules.
//!
//! A rule belongs to the one target that needs it. Where several do, or a library needs only its
//! header, a goal of its own drives it, and they wait for that.

use std::collections::{BTreeMap, BTreeSet};

use super::build::{Instruction, StepId};
use super::commands::{self, Draft, alone, utility};
use super::facts::{Facts, Need, Needs};
use super::goals::Purpose;
use super::inventory::{JobId, Role};
use super::model::{Goal, Recipe, Rule, Test, Text};
use super::naming::{Names, first_free, identifier};
use super::places::Places;
use super::remarks::Remarks;
use super::tree::{leaf, stem};
use super::word::{Word, can_be_output};
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::shell::operation::Work;

/// All that the jobs come to.
#[derive(Default)]
pub struct Written {
    pub rules: Vec<(JobId, Rule)>,
    /// The commands that follow each product, with what they need.
    pub afterwards: Vec<(usize, Recipe, Needs)>,
    /// They wait for nothing yet.
    pub goals: Vec<(Goal, Needs)>,
    pub tests: Vec<Test>,
    pub texts: Vec<Text>,
    pub staged: BTreeSet<String>,
    pub directories: BTreeSet<String>,
    /// The file by which each rule is asked for.
    pub handles: BTreeMap<JobId, Word>,
    /// The rules that a rule for the same goals needs.
    pub chained: BTreeSet<JobId>,
}

pub fn write(facts: &Facts<'_>, names: &mut Names, remarks: &mut Remarks<'_>) -> Written {
    let mut writer = Writer {
        facts,
        names,
        remarks,
        written: Written::default(),
        test_names: BTreeSet::new(),
    };
    for id in 0..facts.inventory.jobs.len() {
        writer.add_job(id);
    }
    for step in 0..facts.build.steps.len() {
        writer.add_group(step);
    }
    writer.written
}

struct Writer<'a, 'r> {
    facts: &'a Facts<'a>,
    names: &'a mut Names,
    remarks: &'a mut Remarks<'r>,
    written: Written,
    test_names: BTreeSet<String>,
}

impl Writer<'_, '_> {
    fn add_job(&mut self, id: JobId) {
        let job = &self.facts.inventory.jobs[id];
        match job.role {
            Role::Text => self.written.texts.extend(commands::texts(job, self.facts)),
            Role::Files => self.add_rule(id),
            Role::Always => self.add_always(id),
            Role::After(product) => {
                let (mut recipe, needs) = self.recipe(id, &job.instructions);
                recipe.by_products = self.outputs(id);
                recipe.dependents.clear();
                self.written.afterwards.push((product, recipe, needs));
            }
            Role::Test => self.add_tests(id),
            Role::Install => {}
        }
    }

    fn outputs(&self, id: JobId) -> Vec<Word> {
        self.outputs_if(id, can_be_output)
    }

    fn outputs_if(&self, id: JobId, is_wanted: fn(&str) -> bool) -> Vec<Word> {
        let outputs = self.facts.inventory.jobs[id].outputs.iter();
        outputs
            .filter(|file| is_wanted(file))
            .map(|file| self.facts.places.built(file))
            .collect()
    }

    fn recipe(&mut self, id: JobId, instructions: &[Instruction]) -> (Recipe, Needs) {
        let Draft {
            commands,
            directory,
            needs,
            sources,
            mut staged,
            mut directories,
            texts,
            expands_lists,
            remarks,
        } = commands::draft(id, instructions, self.facts, self.names, self.remarks);
        self.written.staged.append(&mut staged);
        self.written.directories.append(&mut directories);
        self.written.texts.extend(texts);
        let recipe = Recipe {
            commands,
            by_products: Vec::new(),
            dependents: sources,
            directory,
            expands_lists,
            remarks,
        };
        (recipe, needs)
    }

    fn add_rule(&mut self, id: JobId) {
        let job = &self.facts.inventory.jobs[id];
        let step = &self.facts.build.steps[job.step];
        let (mut recipe, needs) = self.recipe(id, &job.instructions);
        for need in needs {
            let word = match (need, self.names.of_need(need)) {
                (_, Some(target)) => Word::text(target),
                (Need::Job(other), None) => {
                    if self.facts.is_default(need) == self.facts.goals.is_default(job.step) {
                        self.written.chained.insert(other);
                    }
                    self.written.handles[&other].clone()
                }
                _ => continue,
            };
            if !recipe.dependents.contains(&word) {
                recipe.dependents.push(word);
            }
        }
        let mut outputs = self.outputs(id);
        if outputs.is_empty() {
            let stamp = Places::private(self.names.take(&[&format!("{}.stamp", leaf(&step.name))]));
            recipe
                .commands
                .push(alone(utility("touch", vec![stamp.clone()])));
            outputs.push(stamp);
        }
        let unnamed_outputs = self.outputs_if(id, |file| !can_be_output(file));
        self.written.handles.insert(id, outputs[0].clone());
        self.written.rules.push((
            id,
            Rule {
                outputs,
                unnamed_outputs,
                recipe,
            },
        ));
    }

    fn add_always(&mut self, id: JobId) {
        let Facts {
            inventory,
            goals,
            build,
            ..
        } = self.facts;
        let job = &inventory.jobs[id];
        let (mut recipe, mut needs) = self.recipe(id, &job.instructions);
        recipe.by_products = self.outputs(id);
        let is_default = goals.is_default(job.step);
        if is_default {
            needs.extend(self.since_last_always(id));
        }
        if is_default && job.is_uncertain {
            let runs_program = |it: &&Instruction| it.work.programs().next().is_some();
            if build.steps[job.step].observed.is_none()
                && job.earlier.objects < inventory.objects.len()
                && let Some(first) = job.instructions.iter().find(runs_program)
            {
                let reason = "the files that it reads and writes are not known";
                recipe.remarks.push(self.remarks.doubt(&first.line, reason));
            }
        }
        let name = self
            .names
            .of_need(Need::Job(id))
            .unwrap_or_default()
            .to_owned();
        self.written.goals.push((
            Goal {
                name,
                is_default,
                recipe,
                waits: Vec::new(),
            },
            needs,
        ));
    }

    /// All that the default goal makes before the job, which may read any of it.
    fn since_last_always(&self, id: JobId) -> Needs {
        let inventory = self.facts.inventory;
        let last = self.facts.last_to_run_always(|other| other < id);
        let first_product = last.map_or(0, |it| inventory.jobs[it].earlier.products);
        let products = first_product..inventory.jobs[id].earlier.products;
        let products = products.filter(|&it| inventory.products[it].lacks.is_none());
        let jobs = (last.unwrap_or(0)..id)
            .filter(|&it| matches!(inventory.jobs[it].role, Role::Files | Role::Always));
        let earlier = products.map(Need::Product).chain(jobs.map(Need::Job));
        earlier
            .filter(|&need| self.facts.is_default(need))
            .collect()
    }

    /// Each program is a test of its own, unless one line may leave a file for the next.
    fn add_tests(&mut self, id: JobId) {
        let job = &self.facts.inventory.jobs[id];
        let step = &self.facts.build.steps[job.step];
        let is_independent = |it: &Instruction| match &it.work {
            Work::Run(pipeline) => {
                pipeline.output.file().is_none() && it.work.programs().next().is_some()
            }
            _ => false,
        };
        let size = if job.instructions.iter().all(is_independent) {
            1
        } else {
            job.instructions.len()
        };
        let mut unbuilt = Needs::new();
        let first_test = self.written.tests.len();
        for instructions in job.instructions.chunks(size) {
            let (recipe, needs) = self.recipe(id, instructions);
            let program = instructions[0].work.programs().next().filter(|_| size == 1);
            let name = self.test_name(program.map_or(leaf(&step.name), |it| {
                stem(name::split_file(&it.words[0]).1)
            }));
            if let [command] = &recipe.commands[..]
                && let [stage] = &command.stages[..]
                && command.redirections.is_empty()
                && command.fallback.is_none()
            {
                unbuilt.extend(needs.into_iter().filter(|&it| !self.facts.is_default(it)));
                self.written.tests.push(Test {
                    name,
                    stage: Some(stage.clone()),
                    directory: recipe.directory,
                    remarks: recipe.remarks,
                    ..Test::default()
                });
            } else {
                self.add_scripted_test(name, recipe, needs);
            }
        }
        if !unbuilt.is_empty() {
            self.add_fixture(job.step, first_test, unbuilt);
        }
    }

    /// A test has no shell, so what needs one is a goal that the test builds.
    fn add_scripted_test(&mut self, name: String, recipe: Recipe, needs: Needs) {
        let goal = self.names.take(&[&format!("run_{name}")]);
        self.written.tests.push(Test {
            name,
            builds: vec![goal.clone()],
            ..Test::default()
        });
        self.written.goals.push((
            Goal {
                name: goal,
                recipe,
                ..Goal::default()
            },
            needs,
        ));
    }

    /// Has the tests from `first` on start by building what the default goal does not.
    fn add_fixture(&mut self, step: StepId, first: usize, needs: Needs) {
        let name = self.test_name(&format!(
            "build_{}",
            leaf(&self.facts.build.steps[step].name)
        ));
        let targets: Option<Vec<_>> = needs
            .iter()
            .map(|&it| self.names.of_need(it).map(str::to_owned))
            .collect();
        let builds = targets.unwrap_or_else(|| {
            let goal = self.names.take(&[&name]);
            self.written.goals.push((
                Goal {
                    name: goal.clone(),
                    ..Goal::default()
                },
                needs,
            ));
            vec![goal]
        });
        for test in self.written.tests[first..]
            .iter_mut()
            .filter(|it| it.stage.is_some())
        {
            test.fixture = Some(name.clone());
        }
        self.written.tests.insert(
            first,
            Test {
                name,
                builds,
                is_fixture: true,
                ..Test::default()
            },
        );
    }

    fn test_name(&mut self, wish: &str) -> String {
        first_free(&[identifier(wish)], |name| {
            self.test_names.insert(name.to_owned())
        })
    }

    /// Adds the goal for a pseudotarget that only stands for what it needs and makes.
    fn add_group(&mut self, id: StepId) {
        let Facts {
            build,
            inventory,
            goals,
            ..
        } = self.facts;
        let step = &build.steps[id];
        let is_own = |job: &super::inventory::Job| {
            job.step == id && matches!(job.role, Role::Always | Role::Test)
        };
        let purpose = goals.purpose(id);
        if !step.is_public
            || step.is_file
            || build.default == Some(id)
            || !matches!(purpose, Purpose::Build | Purpose::Test)
            || self
                .facts
                .tree
                .maker(&self.facts.tree.spelled(&step.name))
                .is_some()
            || self.facts.tree.has_file(&step.name)
            || name::has_extension(&step.name, &[".exe", ".dll", ".lib", ".obj"])
            || inventory.jobs.iter().any(is_own)
        {
            return;
        }
        let mut needs = self.facts.declared_needs(id);
        needs.extend(self.facts.yields(id));
        needs.retain(|&need| match need {
            Need::Product(product) => inventory.products[product].lacks.is_none(),
            Need::Object(_) => self.names.of_need(need).is_some(),
            Need::Job(_) => true,
        });
        let is_run = |need: &Need| {
            matches!(need, Need::Job(job) if inventory.jobs[*job].is_uncertain)
                && !self.facts.is_default(*need)
        };
        let has_tests = step
            .needs
            .iter()
            .any(|&it| goals.purpose(it) == Purpose::Test);
        if purpose == Purpose::Test && needs.iter().any(is_run) {
            let name = self.test_name(leaf(&step.name));
            return self.add_scripted_test(name, Recipe::default(), needs);
        }
        let has_name = |need: &Need| {
            self.names
                .of_need(*need)
                .is_some_and(|it| it.eq_ignore_ascii_case(&step.name))
        };
        let is_everything = step.name.eq_ignore_ascii_case("all")
            && needs.iter().all(|&it| self.facts.is_default(it));
        if step
            .needs
            .iter()
            .any(|&it| goals.purpose(it) == Purpose::Clean)
        {
            let text = format!(
                "'{}': cmake --build --clean-first takes its place",
                step.name
            );
            return self
                .remarks
                .add_loose(NoteKind::General, step.origin.as_ref(), text);
        }
        if needs.is_empty() || has_tests || is_everything || needs.iter().all(has_name) {
            return;
        }
        let name = self.names.take_for_goal(&step.name);
        self.written.goals.push((
            Goal {
                name,
                ..Goal::default()
            },
            needs,
        ));
    }
}
