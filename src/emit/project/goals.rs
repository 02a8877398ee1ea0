//! What each step is for, going by the goals that need it.

use super::build::{Build, Step, StepId};
use super::tree::leaf;
use crate::shell::operation::Work;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Build,
    Test,
    Install,
    /// It installs in another way than the goal `install`.
    OtherInstall,
    Clean,
}

pub struct Goals {
    is_default: Vec<bool>,
    /// For each step, the first goal that needs it and that nothing needs.
    roots: Vec<StepId>,
    purposes: Vec<Purpose>,
}

impl Goals {
    pub fn new(build: &Build) -> Self {
        let steps = &build.steps;
        Self {
            is_default: reach(steps, build.default, |_| true),
            roots: roots(steps),
            purposes: purposes(build),
        }
    }

    pub fn is_default(&self, step: StepId) -> bool {
        self.is_default[step]
    }

    pub fn purpose(&self, step: StepId) -> Purpose {
        self.purposes[step]
    }

    /// Whether `earlier` has run when a serial build comes to `step`, though that may not need it.
    pub fn precedes(&self, earlier: StepId, step: StepId) -> bool {
        earlier <= step && (self.is_default[earlier] || self.roots[earlier] == self.roots[step])
    }
}

/// The steps that `starts` are or need, without passing any that `may_enter` refuses.
fn reach(
    steps: &[Step],
    starts: impl IntoIterator<Item = StepId>,
    may_enter: impl Fn(StepId) -> bool,
) -> Vec<bool> {
    let mut is_reached = vec![false; steps.len()];
    let mut pending = Vec::from_iter(starts);
    while let Some(id) = pending.pop() {
        if !is_reached[id] && may_enter(id) {
            is_reached[id] = true;
            pending.extend(&steps[id].needs);
        }
    }
    is_reached
}

fn roots(steps: &[Step]) -> Vec<StepId> {
    let mut roots: Vec<Option<StepId>> = vec![None; steps.len()];
    for (id, step) in steps.iter().enumerate().rev() {
        let root = *roots[id].get_or_insert(id);
        for &need in &step.needs {
            roots[need] = Some(roots[need].map_or(root, |known| known.min(root)));
        }
    }
    roots.into_iter().flatten().collect()
}

fn purposes(build: &Build) -> Vec<Purpose> {
    let steps = &build.steps;
    let named: Vec<_> = steps.iter().map(purpose_of_name).collect();
    let having = |purpose| {
        let named = &named;
        (0..steps.len()).filter(move |&id| named[id] == purpose)
    };
    // `install : all` does not make what `all` copies an installation.
    let mut makers = Vec::from_iter(build.default);
    for (id, step) in steps.iter().enumerate() {
        if step.name.eq_ignore_ascii_case("all") || (step.is_file && !only_copies(step)) {
            makers.push(id);
        }
    }
    let is_built = reach(steps, makers, |id| named[id] == Purpose::Build);
    let may_enter = |id: StepId, purpose| {
        named[id] == purpose || (named[id] == Purpose::Build && !is_built[id])
    };
    // A project has one set of tests and one installation: those of the usual goals, if it has them.
    let serving = |purpose, usual: &[&str]| {
        let mut goals: Vec<_> = having(purpose).filter(|&id| steps[id].is_public).collect();
        let is_usual = |&id: &StepId| {
            usual
                .iter()
                .any(|it| steps[id].name.eq_ignore_ascii_case(it))
        };
        if goals.iter().any(is_usual) {
            goals.retain(is_usual);
        }
        reach(steps, goals, |id| may_enter(id, purpose))
    };
    let is_test = serving(Purpose::Test, &["test", "tests", "check"]);
    let is_install = serving(Purpose::Install, &["install"]);
    let purpose = |id: StepId| match named[id] {
        Purpose::Install if !is_install[id] => Purpose::OtherInstall,
        Purpose::Test if !is_test[id] => Purpose::Build,
        Purpose::Build if is_test[id] && !steps[id].is_file => Purpose::Test,
        Purpose::Build if is_install[id] => Purpose::Install,
        purpose => purpose,
    };
    (0..steps.len()).map(purpose).collect()
}

fn only_copies(step: &Step) -> bool {
    step.instructions
        .iter()
        .all(|instruction| match &instruction.work {
            Work::Run(pipeline) => {
                pipeline.output.file().is_none() && instruction.work.programs().next().is_none()
            }
            work => !matches!(work, Work::Script(_)),
        })
}

fn purpose_of_name(step: &Step) -> Purpose {
    if step.is_file {
        return Purpose::Build;
    }
    let name = leaf(&step.name).to_ascii_lowercase();
    let words: Vec<_> = name.split(['-', '_', '.']).collect();
    let has = |is_wanted: fn(&str) -> bool| words.iter().any(|word| is_wanted(word));
    if has(|word| word.ends_with("clean") || word == "clobber") {
        Purpose::Clean
    } else if has(|word| word.starts_with("install") && !word.starts_with("installer")) {
        Purpose::Install
    } else if has(|word| word.starts_with("test") || word.ends_with("tests") || word == "check") {
        Purpose::Test
    } else {
        Purpose::Build
    }
}
