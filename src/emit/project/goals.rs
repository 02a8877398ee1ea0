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
    let is_test = reach(steps, having(Purpose::Test), |id| {
        may_enter(id, Purpose::Test) && !steps[id].is_file
    });
    let mut installers: Vec<_> = having(Purpose::Install)
        .filter(|&id| steps[id].is_public)
        .collect();
    let is_usual = |&id: &StepId| steps[id].name.eq_ignore_ascii_case("install");
    if installers.iter().any(is_usual) {
        installers.retain(is_usual);
    }
    let is_install = reach(steps, installers, |id| may_enter(id, Purpose::Install));
    let purpose = |id: StepId| match named[id] {
        Purpose::Install if !is_install[id] => Purpose::OtherInstall,
        Purpose::Build if is_test[id] => Purpose::Test,
        Purpose::Build if is_install[id] => Purpose::Install,
        purpose => purpose,
    };
    (0..steps.len()).map(purpose).collect()
}

fn only_copies(step: &Step) -> bool {
    step.instructions.iter().all(|instruction| {
        let work = &instruction.work;
        work.programs().next().is_none() && !matches!(work, Work::Script(_))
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
    } else if words[0].starts_with("install") && !words[0].starts_with("installer") {
        Purpose::Install
    } else if has(|word| word.starts_with("test") || word.ends_with("tests") || word == "check") {
        Purpose::Test
    } else {
        Purpose::Build
    }
}
