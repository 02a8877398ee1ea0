//! The comparison of a translated build with the direct one, and how it is shown.

use super::builds::Build;
use super::{calls, files};
use crate::diagnostic::Console;

/// How many differences of each kind are shown, and how many names of unstable things.
const DIFFERENCES_SHOWN: usize = 20;
const UNSTABLE_SHOWN: usize = 3;

/// The result of comparing one kind of thing: files or calls.
#[derive(Default)]
pub struct Findings {
    pub differences: Vec<String>,
    /// What differs between two direct builds too.
    pub unstable: Vec<String>,
}

pub struct Verdict {
    files: Findings,
    calls: Findings,
}

impl Verdict {
    /// `again` is a second direct build, if there was one.
    pub fn of(direct: &Build, again: Option<&Build>, translated: &Build) -> Self {
        let calls_again = again.map(|build| &build.calls[..]);
        Self {
            files: files::compare(direct, again, translated),
            calls: calls::compare(&direct.calls, calls_again, &translated.calls),
        }
    }

    pub fn agrees(&self) -> bool {
        self.files.differences.is_empty() && self.calls.differences.is_empty()
    }

    pub fn print(&self, program: &str, direct: &Build, console: &dyn Console) {
        let files = direct
            .made
            .iter()
            .filter(|name| !direct.tree.join(name).is_dir())
            .count();
        console.print(&format!(
            "{program} {} the direct build: compared {} and {}",
            if self.agrees() {
                "agrees with"
            } else {
                "differs from"
            },
            counted(files, "file"),
            counted(direct.calls.len(), "tool call"),
        ));
        self.calls.print("call", console);
        self.files.print("file", console);
    }
}

impl Findings {
    fn print(&self, noun: &str, console: &dyn Console) {
        let Self {
            differences,
            unstable,
        } = self;
        for difference in differences.iter().take(DIFFERENCES_SHOWN) {
            console.print(&format!("  {difference}"));
        }
        if differences.len() > DIFFERENCES_SHOWN {
            let more = counted(
                differences.len() - DIFFERENCES_SHOWN,
                &format!("more {noun}"),
            );
            console.print(&format!("  and {more}"));
        }
        if !unstable.is_empty() {
            console.print(&format!(
                "  compared in part, since two direct builds differ too: {} ({}{})",
                counted(unstable.len(), noun),
                unstable[..unstable.len().min(UNSTABLE_SHOWN)].join(", "),
                if unstable.len() > UNSTABLE_SHOWN {
                    ", ..."
                } else {
                    ""
                },
            ));
        }
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
