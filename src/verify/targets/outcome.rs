//! What is said of a comparison of targets.

use super::differences::{Counts, Differences};
use crate::diagnostic::Console;
use crate::verify::recorder::Callbacks;
use crate::verify::verdict::{Findings, counted, print_callbacks};

pub struct Outcome {
    program: String,
    end: End,
}

enum End {
    /// The translation or its build has failed, with this output.
    Failed(String),
    Compared(Differences, Callbacks),
}

impl Outcome {
    pub fn failed(program: &str, output: &str) -> Self {
        Self {
            program: program.to_owned(),
            end: End::Failed(output.to_owned()),
        }
    }

    pub fn compared(program: &str, differences: Differences, callbacks: Callbacks) -> Self {
        Self {
            program: program.to_owned(),
            end: End::Compared(differences, callbacks),
        }
    }

    pub fn agrees(&self) -> bool {
        matches!(&self.end, End::Compared(differences, _) if differences.is_empty())
    }

    pub fn print(&self, console: &dyn Console) {
        let program = &self.program;
        let (differences, callbacks) = match &self.end {
            End::Compared(differences, callbacks) => (differences, *callbacks),
            End::Failed(output) => {
                console.print(&format!("{program} fails where the direct build succeeds:"));
                console.print(output);
                return;
            }
        };
        let verb = if self.agrees() {
            "agrees with"
        } else {
            "differs from"
        };
        let compared = in_words(differences.compared());
        console.print(&format!(
            "{program} {verb} the direct build: compared {compared}"
        ));
        let findings = Findings {
            differences: differences.lines().to_vec(),
            unstable: Vec::new(),
        };
        findings.print("difference", console);
        let surplus = in_words(differences.surplus());
        if !surplus.is_empty() {
            console.print(&format!(
                "  not compared, since only it has them: {surplus}"
            ));
        }
        print_callbacks(callbacks, console);
    }
}

/// `3 compiles, 2 libraries and 1 program`, less what there is none of.
fn in_words(counts: Counts) -> String {
    let mut parts = Vec::new();
    if counts.compiles > 0 {
        parts.push(counted(counts.compiles, "compile"));
    }
    match counts.libraries {
        0 => {}
        1 => parts.push("1 library".to_owned()),
        many => parts.push(format!("{many} libraries")),
    }
    if counts.programs > 0 {
        parts.push(counted(counts.programs, "program"));
    }
    let last = parts.pop().unwrap_or_default();
    if parts.is_empty() {
        return last;
    }
    format!("{} and {last}", parts.join(", "))
}
