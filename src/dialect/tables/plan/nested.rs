//! The observed calls that cannot join the graph. Each gets a translation of its own, which its line
//! starts in place of nmake:
//!
//! ```text
//! all:
//!     -cd lib && $(MAKE) >log         cd lib && ninja -f build.ninja.d/call-1.ninja >log || true
//! ```
//!
//! The line keeps its whole meaning, at the price of overlap with the steps around it. Several
//! graphs may now make one file, and none knows what another has done. So such files are judged by
//! their times alone, as NMAKE judges them.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::call::CallSite;
use super::{Plan, PlanRequest, output, walk_and_order};
use crate::diagnostic::{Location, Problem, Result};
use crate::emit::report::NoteKind;
use crate::emit::{NestedCall, call_script, support_directory};
use crate::host::{Environment, arguments, name};
use crate::journal::observed::ObservedReading;
use crate::shell::print::Host;
use crate::shell::{Shell, THROUGH_PROGRAM};

/// A line of the observed goals whose calls the graph does not follow.
pub struct LeftLine {
    pub location: Option<Location>,
    /// The line, and the reason.
    pub text: String,
    /// The calls that a rehearsal has found in it, which need not be all.
    pub calls: Vec<CallSite>,
}

/// What a plan knows of the graphs beside its own.
#[derive(Default)]
pub struct Nesting {
    /// The script that the observed steps start in place of nmake.
    pub call_script: Option<String>,
    pub calls: Vec<NestedCall>,
    /// The files that nested graphs make, by [`name::key`].
    pub made_files: FxHashSet<String>,
    /// The files that were read for them.
    pub makefiles: Vec<String>,
}

/// A call that has been translated, or tried.
struct Translated<'o> {
    reading: &'o ObservedReading,
    /// The readings that its graph follows.
    followed: Vec<usize>,
}

struct Nester<'p, 'a> {
    plan: &'p mut Plan<'a>,
    readings: &'a [ObservedReading],
    /// For each call, how many of its coming readings some graph follows.
    covered: FxHashMap<CallSite, usize>,
    translated: FxHashMap<CallSite, Translated<'a>>,
    calls: Vec<(CallSite, NestedCall)>,
    refused: FxHashSet<CallSite>,
}

/// Translates each call of the observed build that the plan does not follow, and reports the lines
/// that still need nmake.
pub fn translate_left_calls(plan: &mut Plan<'_>) -> Result<()> {
    let Some(observed) = plan.request.observed else {
        return Ok(());
    };
    let followed = std::mem::take(&mut plan.followed_readings);
    let mut nester = Nester {
        plan,
        readings: observed.readings(),
        covered: FxHashMap::default(),
        translated: FxHashMap::default(),
        calls: Vec::new(),
        refused: FxHashSet::default(),
    };
    nester.cover(&followed);
    // A call's reading comes before those of its own calls, which its graph may then follow.
    for reading in observed.readings().iter().skip(1) {
        nester.take(reading)?;
    }
    nester.finish();
    Ok(())
}

impl<'a> Nester<'_, 'a> {
    fn directory_of(&self, reading: &ObservedReading) -> String {
        let relative = self.plan.files.relative(Path::new(&reading.directory), 1);
        relative.unwrap_or_else(|| reading.directory.clone())
    }

    fn site_of(&self, reading: &ObservedReading) -> CallSite {
        CallSite::new(&self.directory_of(reading), &reading.written_words)
    }

    fn cover(&mut self, followed: &[usize]) {
        for &index in followed {
            let site = self.site_of(&self.readings[index]);
            *self.covered.entry(site).or_default() += 1;
        }
    }

    fn take(&mut self, reading: &'a ObservedReading) -> Result<()> {
        if reading
            .variables
            .iter()
            .any(|(name, _)| name == THROUGH_PROGRAM)
        {
            self.refuse(reading, "a script or program starts it");
            return Ok(());
        }
        let site = self.site_of(reading);
        match self.covered.get_mut(&site) {
            // A pseudotarget that two calls ask for is in the graph once, and so are its own calls.
            Some(0) if self.plan.left_lines.is_empty() => return Ok(()),
            Some(0) | None => {}
            Some(count) => {
                *count -= 1;
                return Ok(());
            }
        }
        if let Some(earlier) = self.translated.get(&site) {
            let followed = earlier.followed.clone();
            if earlier.reading.journal != reading.journal {
                self.refuse(
                    reading,
                    "it is made twice, and reads other things each time",
                );
            }
            self.cover(&followed);
            return Ok(());
        }
        let followed = match self.translate(reading) {
            Ok(followed) => followed,
            Err(Problem::Interrupted) => return Err(Problem::Interrupted.into()),
            Err(reason) => {
                self.refuse(reading, &reason.to_string());
                Vec::new()
            }
        };
        self.cover(&followed);
        self.translated
            .insert(site, Translated { reading, followed });
        Ok(())
    }

    fn refuse(&mut self, reading: &ObservedReading, reason: &str) {
        self.refused.insert(self.site_of(reading));
        let text = format!(
            "'{}' in {}: {reason}",
            format!("nmake {}", arguments::join(&reading.written_words)).trim_end(),
            self.directory_of(reading)
        );
        self.plan.report.add_unplaced_call(text);
    }

    /// Makes the call's graph, and returns the readings that it follows.
    fn translate(&mut self, reading: &ObservedReading) -> std::result::Result<Vec<usize>, Problem> {
        let outer = self.plan.request;
        let refusal = |text: &str| Problem::Refused(text.to_owned());
        if outer.host != Host::Posix || outer.format.nested_command(false).is_none() {
            return Err(refusal("this host or format has no nested translations"));
        }
        let words = &reading.written_words;
        if words.iter().any(|word| word.starts_with('@')) {
            return Err(refusal("its arguments are in a file"));
        }
        let mut environment = Environment::default();
        for (name, value) in &reading.variables {
            environment.set(name, value);
        }
        let is_alike = |other: &&ObservedReading| {
            other.directory == reading.directory && other.words == reading.words
        };
        let before = self
            .readings
            .iter()
            .skip(1)
            .take_while(|&other| !std::ptr::eq(other, reading));
        let earlier = before.filter(is_alike).count();
        let root = (outer.read_child)(Path::new(&reading.directory), &environment, words, earlier)
            .map_err(|reason| refusal(&reason.to_string()))?;

        let keeps_going = root.keeps_going;
        let output = self.next_output();
        let request = PlanRequest {
            shell: &Shell {
                environment,
                ..outer.shell.clone()
            },
            output: &output,
            regenerates: false,
            ends_process: false,
            is_nested: true,
            ..*outer
        };
        let directory = self.directory_of(reading);
        let (mut inner, default) =
            walk_and_order(root, &directory, &self.plan.observed_files, &request)
                .map_err(|error| error.problem().clone())?;
        inner.nesting.call_script = Some(call_script(outer.output));
        let followed = std::mem::take(&mut inner.followed_readings);
        self.take_over(&mut inner);
        let (graph, report) =
            output::into_graph(inner, default).map_err(|error| error.problem().clone())?;
        self.plan.report.append(report);
        let call = NestedCall {
            directory,
            words: cut_at_build_directory(&words.join(" "), outer.shell),
            keeps_going,
            graph,
        };
        self.calls.push((self.site_of(reading), call));
        Ok(followed)
    }

    /// `build.ninja.d/call-1.ninja`, or the next.
    fn next_output(&self) -> String {
        let output = self.plan.request.output;
        format!(
            "{}/call-{}{}",
            support_directory(output),
            self.calls.len() + 1,
            name::split_extension(output).1
        )
    }

    /// Notes what the outer graph must know of a nested one.
    fn take_over(&mut self, inner: &mut Plan<'_>) {
        self.plan.left_lines.append(&mut inner.left_lines);
        let nesting = &mut self.plan.nesting;
        for task in inner.tasks.all() {
            if task.work().is_some() && !task.is_phony() {
                let file = inner.files.name(task.file);
                nesting.made_files.insert(name::key(file));
            }
        }
        for call in &inner.calls {
            for (file, _) in call.journal().files() {
                let located = inner.files.locate(call.directory(), file);
                nesting.makefiles.push(located);
            }
        }
    }

    /// Keeps the graphs that serve every reading of their call, and reports the left lines.
    fn finish(self) {
        let Self {
            plan,
            mut calls,
            refused,
            ..
        } = self;
        calls.retain(|(site, _)| !refused.contains(site));
        let has_graph = |wanted: &CallSite| calls.iter().any(|(site, _)| site == wanted);
        for line in std::mem::take(&mut plan.left_lines) {
            let is_served = if line.calls.is_empty() {
                !calls.is_empty() && refused.is_empty()
            } else {
                line.calls.iter().all(has_graph)
            };
            if is_served {
                let text = format!("{}; nested translations stand for its calls", line.text);
                plan.report.add(NoteKind::Frozen, line.location, text);
            } else {
                plan.report
                    .add(NoteKind::Callback, line.location, line.text);
            }
        }
        if calls.is_empty() {
            return;
        }
        if plan.request.format.reads_show_includes() {
            let text = "nested translations go by file times alone, as nmake does".to_owned();
            plan.report.add(NoteKind::Unfollowed, None, text);
        }
        plan.nesting.call_script = Some(call_script(plan.request.output));
        plan.nesting.calls = calls.into_iter().map(|(_, call)| call).collect();
    }
}

/// The parts of `text` between its mentions of the build directory.
fn cut_at_build_directory(text: &str, shell: &Shell) -> Vec<String> {
    let top = shell.config.files.windows_name(&shell.directory);
    let with_slashes = top.replace('\\', "/");
    let parts = text.split(&top).flat_map(|part| part.split(&with_slashes));
    parts.map(str::to_owned).collect()
}
