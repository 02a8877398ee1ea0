//! Takes a direct build and the translated ones through the same rounds, and compares after each.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::builds::{Build, Builder, Translation};
use super::rounds::Round;
use super::verdict::{Allowance, Outcome, Verdict};
use super::{Request, Route, failure};
use crate::diagnostic::Result;
use crate::host::tree::{Entry, Listing};

/// A route that is being compared.
struct Contender<'a> {
    route: &'a Route,
    /// Its latest build. `None` once it has failed or differed.
    build: Option<Build>,
    allowance: Allowance,
    outcome: Outcome,
}

/// The comparison for one command line.
pub struct Comparison<'a> {
    builder: Builder<'a>,
    request: &'a Request<'a>,
    start: Listing,
    /// The latest direct build.
    direct: Build,
    /// The rounds that it has been through since the first.
    rounds: Vec<Round>,
    /// A second series of direct builds, with how many of the rounds it has had. It shows which
    /// differences are only time stamps, and so is made only when something differs.
    control: Option<(Build, usize)>,
}

impl<'a> Comparison<'a> {
    /// Makes the first direct build.
    pub fn start(builder: Builder<'a>, request: &'a Request<'a>) -> Result<Self> {
        let (start, direct) = builder.first_build()?;
        if direct.made.is_empty() && direct.calls.is_empty() {
            return Err(failure("the direct build makes no file and runs no tool"));
        }
        Ok(Self {
            builder,
            request,
            start,
            direct,
            rounds: Vec::new(),
            control: None,
        })
    }

    /// The translation of each route.
    pub fn translate(&self) -> Result<Vec<Translation>> {
        let routes = self.request.routes.iter();
        routes
            .map(|route| self.builder.translate(&self.start, route))
            .collect()
    }

    /// The outcome of each route.
    pub fn finish(mut self, translations: &[Translation]) -> Result<Vec<Outcome>> {
        // An observed translation reads the makefile in a copy of its own, where nothing is recorded.
        let mut reading = None;
        if self.request.is_observed {
            reading = Some(self.builder.reading(&self.start)?);
        }
        let mut contenders = Vec::new();
        for (route, translation) in self.request.routes.iter().zip(translations) {
            let mut outcome = Outcome::new(&route.program, &self.direct);
            let mut build = None;
            if let Some(output) = &translation.run.failure {
                outcome.fail(None, output);
            } else {
                let first = self
                    .builder
                    .translated_build(&self.start, route, translation)?;
                outcome.note_callbacks(&first);
                build = Some(first);
            }
            contenders.push(Contender {
                route,
                build,
                allowance: Allowance::new(
                    reading.as_ref().unwrap_or(&translation.run),
                    &self.direct,
                ),
                outcome,
            });
        }
        self.judge(&mut contenders)?;

        for round in Round::all(self.sources(), &self.direct.calls) {
            if contenders.iter().any(|it| it.build.is_some()) {
                self.play(round, &mut contenders)?;
            }
        }
        Ok(contenders.into_iter().map(|it| it.outcome).collect())
    }

    /// The files that the first build left as they were, less the makefiles.
    fn sources(&self) -> Vec<PathBuf> {
        let makefiles = self.request.makefiles.iter();
        let makefiles: BTreeSet<_> = makefiles
            .filter_map(|name| Some(name.rsplit(['/', '\\']).next()?.to_lowercase()))
            .collect();
        let mut sources = Vec::new();
        for (name, entry) in &self.start {
            let file = name
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase();
            if matches!(entry, Entry::File { .. })
                && !makefiles.contains(&file)
                && !self.direct.made.contains(name)
                && !self.builder.is_bookkeeping(&self.direct, name)
            {
                sources.push(name.clone());
            }
        }
        sources
    }

    fn play(&mut self, round: Round, contenders: &mut [Contender<'_>]) -> Result<()> {
        self.direct = self.builder.rebuild(&self.direct, None, &round)?;
        for contender in contenders.iter_mut() {
            let Some(earlier) = contender.build.take() else {
                continue;
            };
            // A makefile may work only once, as with a bare `mkdir`.
            if self.direct.failure.is_some() {
                contender.outcome.give_up(&round);
                continue;
            }
            if !round.has_edits() {
                contender.allowance.add_habits(&self.direct);
            }
            contender.build = Some(self.builder.rebuild(
                &earlier,
                Some(contender.route),
                &round,
            )?);
        }
        self.rounds.push(round);
        self.judge(contenders)
    }

    /// Compares each contender's latest build with the direct one.
    fn judge(&mut self, contenders: &mut [Contender<'_>]) -> Result<()> {
        let mut has_control = false;
        for contender in contenders {
            let Some(build) = contender.build.take() else {
                continue;
            };
            if let Some(output) = &build.failure {
                contender.outcome.fail(self.rounds.last(), output);
                continue;
            }
            let mut verdict = self.verdict(&build, &contender.allowance, has_control);
            if !verdict.agrees() && !has_control {
                self.catch_up_control()?;
                has_control = true;
                verdict = self.verdict(&build, &contender.allowance, has_control);
            }
            if verdict.agrees() {
                contender.build = Some(build);
            }
            contender.allowance.add_unstable(&verdict);
            contender.outcome.add(self.rounds.last(), verdict);
        }
        Ok(())
    }

    fn verdict(&self, translated: &Build, allowance: &Allowance, has_control: bool) -> Verdict {
        let control = self.control.as_ref().filter(|_| has_control);
        let control = control.map(|(build, _)| build);
        match self.rounds.last() {
            None => Verdict::of_first(&self.direct, control, translated, allowance),
            Some(round) => Verdict::of_later(round, &self.direct, control, translated, allowance),
        }
    }

    /// It comes after the round's other builds, so that any clock that has moved for them has
    /// moved for it too.
    fn catch_up_control(&mut self) -> Result<()> {
        self.direct.outwait();
        let (mut build, done) = match self.control.take() {
            Some(control) => control,
            None => (self.builder.control_build(&self.start)?, 0),
        };
        for round in &self.rounds[done..] {
            if build.failure.is_none() {
                build = self.builder.rebuild(&build, None, round)?;
            }
        }
        if let Some(output) = &build.failure {
            return Err(failure(format!("a second direct build fails:\n{output}")));
        }
        self.control = Some((build, self.rounds.len()));
        Ok(())
    }
}
