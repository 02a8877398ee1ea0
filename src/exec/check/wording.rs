//! What the check says: the remarks of `--explain`, and its one error.

use super::step::CheckedStep;

pub fn held(step: &CheckedStep, file: &str) -> String {
    let name = step.name();
    format!("'{name}' was held until the steps before it had ended, because it changes '{file}'")
}

pub fn too_early(step: &CheckedStep, earlier: &CheckedStep, file: &str) -> String {
    let (name, earlier) = (step.name(), earlier.name());
    format!("'{name}' is run again because it used '{file}' before '{earlier}' had changed it")
}

pub fn too_late(step: &CheckedStep, later: &CheckedStep, file: &str) -> String {
    let (name, later) = (step.name(), later.name());
    format!("'{name}' is run again because '{later}' changed '{file}' ahead of its turn")
}

pub fn disturbed(step: &CheckedStep, earlier: &CheckedStep) -> String {
    let (name, earlier) = (step.name(), earlier.name());
    format!("'{name}' is run again because it got in the way of '{earlier}'")
}

pub fn failed(step: &CheckedStep) -> String {
    let name = step.name();
    format!("'{name}' is tried again because it failed while earlier steps were running")
}

/// `obstacle` is the file whose old content is gone.
pub fn collision(earlier: &CheckedStep, later: &CheckedStep, file: &str, obstacle: &str) -> String {
    let remedy = if earlier.directory() == later.directory() {
        format!("add the line '{} : {}'", later.name(), earlier.name())
    } else {
        "make the call of make that builds the second depend on that of the first".to_owned()
    };
    format!(
        "{earlier} and {later} used '{file}' out of order, and the change to '{obstacle}' cannot \
         be undone; {remedy}"
    )
}
