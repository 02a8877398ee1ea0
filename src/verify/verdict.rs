//! The comparison of a translated build with the direct one, and how it is shown.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::builds::Build;
use super::calls::{self, Call, Sides};
use super::files;
use super::recorder::Callbacks;
use super::rounds::Round;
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

/// What a direct build does that a translated one need not.
pub struct Allowance {
    /// The calls and files of reading the makefile. A translation has that behind it.
    reading_calls: BTreeSet<Call>,
    reading_files: BTreeSet<PathBuf>,
    /// What the first direct build made.
    products: BTreeSet<PathBuf>,
    /// What a direct build writes again though nothing has changed.
    habits: BTreeSet<PathBuf>,
    /// The files that differ between two direct builds. Comparing them in each later round would
    /// cost another direct build, and show little.
    unstable: BTreeSet<String>,
}

impl Allowance {
    pub fn new(reading: &Build, first: &Build) -> Self {
        Self {
            reading_calls: reading.calls.iter().cloned().collect(),
            reading_files: reading.made.clone(),
            products: first.made.clone(),
            habits: BTreeSet::new(),
            unstable: BTreeSet::new(),
        }
    }

    pub fn add_habits(&mut self, second: &Build) {
        self.habits.clone_from(&second.made);
    }

    pub fn add_unstable(&mut self, verdict: &Verdict) {
        self.unstable.extend(verdict.files.unstable.iter().cloned());
    }

    fn compare_calls(
        &self,
        direct: &Build,
        control: Option<&Build>,
        translated: &Build,
        sides: Sides,
    ) -> Findings {
        let of_steps = |build: &Build| {
            let mut calls = build.calls.clone();
            calls.retain(|call| !self.reading_calls.contains(call));
            calls
        };
        let control = control.map(of_steps);
        calls::compare(
            &of_steps(direct),
            control.as_deref(),
            &of_steps(translated),
            sides,
        )
    }

    /// The products that `one` has written again and `other` has not.
    fn only_rebuilt_by<'a>(&self, one: &'a Build, other: &'a Build) -> BTreeSet<&'a PathBuf> {
        let names = one.made.difference(&other.made);
        names
            .filter(|&name| self.products.contains(name) && !self.reading_files.contains(name))
            .filter(|name| one.tree.join(name).is_file())
            .collect()
    }
}

/// The result of one round.
#[derive(Default)]
pub struct Verdict {
    files: Findings,
    calls: Findings,
    /// How many files only the translation rebuilt after an edit.
    surplus: usize,
}

impl Verdict {
    /// `control` is a second direct build, if there was one.
    pub fn of_first(
        direct: &Build,
        control: Option<&Build>,
        translated: &Build,
        allowance: &Allowance,
    ) -> Self {
        // Reading may have been for other choices of `--vary` too, or in another copy.
        let mut names: BTreeSet<_> = direct.made.intersection(&translated.made).collect();
        let lone = direct.made.symmetric_difference(&translated.made);
        names.extend(lone.filter(|name| !allowance.reading_files.contains(*name)));
        Self {
            files: files::compare(names, direct, control, translated),
            calls: allowance.compare_calls(direct, control, translated, Sides::Both),
            surplus: 0,
        }
    }

    /// With nothing changed, a translation may not do more than the direct build. After an edit it
    /// may, since Ninja follows headers that the makefile does not name, but it may not do less.
    pub fn of_later(
        round: &Round,
        direct: &Build,
        control: Option<&Build>,
        translated: &Build,
        allowance: &Allowance,
    ) -> Self {
        let surplus = allowance.only_rebuilt_by(translated, direct);
        let mut stale = allowance.only_rebuilt_by(direct, translated);
        stale.retain(|name| !allowance.habits.contains(*name));

        let mut verdict = Self::default();
        // What is rebuilt besides can rightly change the results, and the calls that use `$?`.
        if surplus.is_empty() {
            let names = direct.made.difference(&allowance.reading_files);
            let names = names
                .filter(|name| !stale.contains(name))
                .filter(|name| !allowance.unstable.contains(&*name.to_string_lossy()))
                .collect();
            verdict.files = files::compare(names, direct, control, translated);
        }
        let differences = &mut verdict.files.differences;
        for name in &stale {
            differences.push(format!(
                "{} is rebuilt only by the direct build",
                name.display()
            ));
        }
        if round.has_edits() {
            verdict.surplus = surplus.len();
        } else {
            for name in surplus {
                differences.push(format!(
                    "{} is rebuilt only by the translation",
                    name.display()
                ));
            }
            verdict.calls =
                allowance.compare_calls(direct, control, translated, Sides::Translation);
        }
        verdict
    }

    pub fn agrees(&self) -> bool {
        self.files.differences.is_empty() && self.calls.differences.is_empty()
    }
}

/// All that is said of one route.
pub struct Outcome {
    program: String,
    /// What the first direct build made and called.
    files: usize,
    calls: usize,
    callbacks: Callbacks,
    first: Verdict,
    /// How many later rounds agree, and the files that only the translation rebuilt in them.
    agreeing_rounds: usize,
    surplus: usize,
    end: Option<End>,
}

/// Why the rounds ended early. The first text names the round.
enum End {
    Differs(String, Verdict),
    Fails(Option<String>, String),
    DirectFails(String),
}

impl Outcome {
    pub fn new(program: &str, direct: &Build) -> Self {
        let names = direct.made.iter();
        Self {
            program: program.to_owned(),
            files: names
                .filter(|name| !direct.tree.join(name).is_dir())
                .count(),
            calls: direct.calls.len(),
            callbacks: Callbacks::default(),
            first: Verdict::default(),
            agreeing_rounds: 0,
            surplus: 0,
            end: None,
        }
    }

    pub fn note_callbacks(&mut self, first: &Build) {
        self.callbacks = first.callbacks;
    }

    /// `round` is `None` for the first build.
    pub fn add(&mut self, round: Option<&Round>, verdict: Verdict) {
        match round {
            None => self.first = verdict,
            Some(_) if verdict.agrees() => {
                self.agreeing_rounds += 1;
                self.surplus += verdict.surplus;
            }
            Some(round) => self.end = Some(End::Differs(round.describe(), verdict)),
        }
    }

    /// The translated build has failed, with this `output`.
    pub fn fail(&mut self, round: Option<&Round>, output: &str) {
        self.end = Some(End::Fails(round.map(Round::describe), output.to_owned()));
    }

    /// The direct build has failed, so there is nothing more to compare with.
    pub fn give_up(&mut self, round: &Round) {
        self.end = Some(End::DirectFails(round.describe()));
    }

    pub fn agrees(&self) -> bool {
        self.first.agrees() && matches!(self.end, None | Some(End::DirectFails(_)))
    }

    pub fn print(&self, console: &dyn Console) {
        let program = &self.program;
        if let Some(End::Fails(round, output)) = &self.end {
            let when = round
                .as_ref()
                .map(|it| format!(", in {it}"))
                .unwrap_or_default();
            console.print(&format!(
                "{program} fails where the direct build succeeds{when}:"
            ));
            console.print(output);
            return;
        }
        console.print(&format!(
            "{program} {} the direct build: compared {} and {}",
            if self.agrees() {
                "agrees with"
            } else {
                "differs from"
            },
            counted(self.files, "file"),
            counted(self.calls, "tool call"),
        ));
        self.first.calls.print("call", console);
        self.first.files.print("file", console);
        print_callbacks(self.callbacks, console);
        self.print_rounds(console);
    }

    fn print_rounds(&self, console: &dyn Console) {
        match self.agreeing_rounds {
            0 => {}
            1 => console.print("  a second build agrees"),
            rounds => console.print(&format!(
                "  a second build and {} after an edit agree",
                counted(rounds - 1, "build")
            )),
        }
        if self.surplus > 0 {
            console.print(&format!(
                "  after an edit it also rebuilt {} that the direct build left",
                counted(self.surplus, "file")
            ));
        }
        match &self.end {
            Some(End::Differs(round, verdict)) => {
                console.print(&format!("  {round} differs:"));
                verdict.calls.print("call", console);
                verdict.files.print("file", console);
            }
            Some(End::DirectFails(round)) => {
                console.print(&format!(
                    "  {round} is not compared, since nmake itself fails in it"
                ));
            }
            Some(End::Fails(..)) | None => {}
        }
    }
}

pub fn print_callbacks(callbacks: Callbacks, console: &dyn Console) {
    if callbacks.starts > 0 {
        console.print(&format!(
            "  nmake did work on both sides: the translation called it back {}, for {}",
            counted(callbacks.starts, "time"),
            counted(callbacks.calls, "tool call"),
        ));
    }
}

impl Findings {
    pub fn print(&self, noun: &str, console: &dyn Console) {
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

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
