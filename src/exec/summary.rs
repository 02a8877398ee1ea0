//! `--summary`: where a build's time went, from its [`Timeline`].

use std::fmt::Write;
use std::time::Duration;

use super::timeline::{Hindrance, Span, Timeline, Wait};

/// How many jobs of the critical path, and how many lines, are named.
const NAMED_JOBS: usize = 10;
const NAMED_LINES: usize = 5;

/// A line is named only if it wastes this part of the cores' time.
const LEAST_SHARE: f64 = 0.01;

/// The summary of a build that has just ended, and that was allowed so many `jobs` at once.
pub fn summary(timeline: &Timeline, jobs: Option<usize>) -> String {
    let place = |hindrance: &Hindrance| match &hindrance.origin {
        Some(origin) => {
            let file = timeline.name_from_top(&hindrance.directory, &origin.file);
            format!("{file}({})", origin.line)
        }
        None => "a missing file".to_owned(),
    };
    let record = Record {
        spans: &timeline.spans(),
        waits: &timeline.waits(),
        elapsed: timeline.elapsed(),
    };
    record.render(jobs, &place)
}

struct Record<'a> {
    /// In the order in which they began.
    spans: &'a [Span],
    waits: &'a [Wait],
    elapsed: Duration,
}

/// The core-seconds that one line of a makefile has left idle.
struct Cost<'a> {
    place: String,
    hindrance: &'a Hindrance,
    idle: f64,
}

fn seconds(span: &Span) -> f64 {
    span.end.saturating_sub(span.start).as_secs_f64()
}

impl<'a> Record<'a> {
    fn render(&self, jobs: Option<usize>, place: &dyn Fn(&Hindrance) -> String) -> String {
        let elapsed = self.elapsed.as_secs_f64();
        if self.spans.is_empty() {
            return format!("Summary: no job ran in {elapsed:.2} s\n");
        }
        let load = Load::of(self.spans);
        let cores = jobs.unwrap_or(load.peak);
        let busy = self.spans.iter().map(seconds).sum::<f64>() / elapsed;
        let count = self.spans.len();
        let plural = if count == 1 { "" } else { "s" };
        let mut text = format!(
            "Summary: {count} job{plural} in {elapsed:.2} s, with {busy:.1} of {cores} cores used\n"
        );
        let path = self.critical_path();
        write_path(&path, &mut text);
        if cores == 1 {
            text.push_str("The build was serial. Remedy: pass --jobs auto\n");
            return text;
        }

        let capacity = f64::from(u32::try_from(cores).unwrap_or(u32::MAX));
        let idle = |start: Duration, end: Duration| {
            end.saturating_sub(start).as_secs_f64() * capacity - load.between(start, end)
        };
        let mut costs = self.costs(&path, &idle, place);
        costs.retain(|cost| cost.idle >= LEAST_SHARE * capacity * elapsed);
        if !costs.is_empty() {
            text.push_str("Lines that cost most width, in idle core-seconds:\n");
        }
        for cost in costs.iter().take(NAMED_LINES) {
            let Hindrance { cause, remedy, .. } = cost.hindrance;
            let _ = writeln!(text, "{:8.2}  {}: {cause}", cost.idle, cost.place);
            let _ = writeln!(text, "{:8}  Remedy: {remedy}", "");
        }
        text
    }

    /// The last job to end, the job whose end let that one start, and so on back. The first is first.
    fn critical_path(&self) -> Vec<&'a Span> {
        let mut by_end: Vec<_> = self.spans.iter().collect();
        by_end.sort_by_key(|span| span.end);
        let mut path = Vec::new();
        let mut earlier = &by_end[..];
        while let Some((&last, rest)) = earlier.split_last() {
            path.push(last);
            earlier = &rest[..rest.partition_point(|span| span.end <= last.ready)];
        }
        path.reverse();
        path
    }

    /// The idle time of each line, the highest first. That during a wait goes to the wait's cause,
    /// and any other to the job on the critical path, if steps had to wait for it by our rules.
    fn costs(
        &self,
        path: &[&'a Span],
        idle: &dyn Fn(Duration, Duration) -> f64,
        place: &dyn Fn(&Hindrance) -> String,
    ) -> Vec<Cost<'a>> {
        let mut costs = Vec::new();
        let mut charge = |hindrance: &'a Hindrance, idle| {
            costs.push(Cost {
                place: place(hindrance),
                hindrance,
                idle,
            });
        };
        for wait in self.waits {
            charge(&wait.hindrance, idle(wait.start, wait.end));
        }
        // Nothing has waited for the last job.
        for span in &path[..path.len() - 1] {
            let Some(hindrance) = &span.hindrance else {
                continue;
            };
            let first = self.waits.partition_point(|wait| wait.end <= span.start);
            let during = self.waits[first..]
                .iter()
                .take_while(|wait| wait.start < span.end);
            let charged: f64 = during
                .map(|wait| idle(wait.start.max(span.start), wait.end.min(span.end)))
                .sum();
            charge(hindrance, idle(span.start, span.end) - charged);
        }

        costs.sort_by(|one, other| {
            one.place
                .cmp(&other.place)
                .then(other.idle.total_cmp(&one.idle))
        });
        costs.dedup_by(|later, kept| {
            let is_same_line = later.place == kept.place;
            if is_same_line {
                kept.idle += later.idle;
            }
            is_same_line
        });
        costs.sort_by(|one, other| other.idle.total_cmp(&one.idle));
        costs
    }
}

/// Names the longest jobs of the path, in the order in which they ran.
fn write_path(path: &[&Span], text: &mut String) {
    let total: f64 = path.iter().copied().map(seconds).sum();
    let _ = writeln!(text, "Critical path, {total:.2} s:");
    let mut named = path.to_vec();
    named.sort_by(|one, other| seconds(other).total_cmp(&seconds(one)));
    let rest = named.split_off(named.len().min(NAMED_JOBS));
    named.sort_by_key(|span| span.start);
    for span in named {
        let _ = writeln!(text, "{:8.2}  {}", seconds(span), span.name);
    }
    if !rest.is_empty() {
        let time: f64 = rest.iter().copied().map(seconds).sum();
        let _ = writeln!(text, "{time:8.2}  and {} more", rest.len());
    }
}

/// How many jobs were running at each time.
struct Load {
    /// At each start or end: the time, the core-seconds used by then, and the jobs from then on.
    changes: Vec<(Duration, f64, u32)>,
    peak: usize,
}

impl Load {
    fn of(spans: &[Span]) -> Self {
        let starts = spans.iter().map(|span| (span.start, 1));
        let mut events: Vec<_> = starts
            .chain(spans.iter().map(|span| (span.end, -1)))
            .collect();
        events.sort_unstable();
        let mut load = Self {
            changes: Vec::new(),
            peak: 1,
        };
        let mut running = 0_i32;
        for (time, change) in events {
            running += change;
            let count = running.max(0).unsigned_abs();
            load.changes.push((time, load.used_by(time), count));
            load.peak = load.peak.max(count as usize);
        }
        load
    }

    fn used_by(&self, time: Duration) -> f64 {
        let before = &self.changes[..self.changes.partition_point(|change| change.0 <= time)];
        before.last().map_or(0.0, |&(since, used, running)| {
            used + time.saturating_sub(since).as_secs_f64() * f64::from(running)
        })
    }

    fn between(&self, start: Duration, end: Duration) -> f64 {
        self.used_by(end) - self.used_by(start)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{Hindrance, Record, Span, Wait};
    use crate::diagnostic::Origin;

    fn span(name: &str, [ready, start, end]: [u64; 3]) -> Span {
        Span {
            name: name.to_owned(),
            ready: Duration::from_secs(ready),
            start: Duration::from_secs(start),
            end: Duration::from_secs(end),
            ..Span::default()
        }
    }

    fn hindrance(line: u32) -> Hindrance {
        Hindrance {
            directory: "/".into(),
            origin: Some(Origin::new("makefile", line)),
            cause: format!("cause {line}"),
            remedy: format!("remedy {line}"),
        }
    }

    fn render(spans: &[Span], waits: &[Wait], jobs: usize) -> String {
        let record = Record {
            spans,
            waits,
            elapsed: spans.iter().map(|span| span.end).max().unwrap(),
        };
        let place = |hindrance: &Hindrance| hindrance.origin.as_ref().unwrap().to_string();
        record.render(Some(jobs), &place)
    }

    #[test]
    fn the_path_follows_what_jobs_waited_for_and_idle_cores_are_charged_to_lines() {
        let header = Span {
            hindrance: Some(hindrance(3)),
            ..span("made.h", [0, 0, 1])
        };
        // c.obj waited only for room, so a.obj is not on the path.
        let spans = [
            header,
            span("a.obj", [1, 1, 2]),
            span("b.obj", [1, 1, 3]),
            span("c.obj", [1, 2, 5]),
            span("check", [5, 5, 8]),
        ];
        let wait = Wait {
            start: Duration::from_secs(2),
            end: Duration::from_secs(8),
            hindrance: hindrance(9),
        };
        let expected = "\
Summary: 5 jobs in 8.00 s, with 1.2 of 2 cores used
Critical path, 7.00 s:
    1.00  made.h
    3.00  c.obj
    3.00  check
Lines that cost most width, in idle core-seconds:
    5.00  makefile(9): cause 9
          Remedy: remedy 9
    1.00  makefile(3): cause 3
          Remedy: remedy 3
";
        assert_eq!(render(&spans, &[wait], 2), expected);
    }

    #[test]
    fn a_long_path_names_its_longest_jobs() {
        let spans: Vec<_> = (0..12).map(|at| span("x", [at, at, at + 1])).collect();
        let text = render(&spans, &[], 1);
        assert!(
            text.ends_with("2.00  and 2 more\nThe build was serial. Remedy: pass --jobs auto\n")
        );
    }
}
