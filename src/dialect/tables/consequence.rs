//! What a line would do if one of its calls of make failed. Rehearsals tell.
//!
//! ```text
//! cd a && $(MAKE) && cd ..                    the line fails
//! for %d in (a b) do $(MAKE) /F %d.mak        nothing for a, since a loop has its last exit code
//! $(MAKE) fast || $(MAKE) slow                something else, so the line must wait and see
//! ```

use std::cell::OnceCell;

use crate::shell::rehearsal::{Event, Rehearsal};
use crate::shell::supervisor::{MakeCall, Printed};

#[derive(Debug, PartialEq, Eq)]
pub enum Consequence {
    /// The line does just what it does after a success.
    None,
    /// It makes no more calls, prints this, and fails with this code.
    LineFails {
        code: i32,
        printed: Vec<Printed>,
    },
    Other,
}

/// The consequences of a failure for each call of one line.
pub struct Consequences<'a> {
    /// Takes the exit codes of the line's first calls.
    rehearse: &'a dyn Fn(&[i32]) -> Rehearsal,
    /// The line fails with any code above this.
    tolerated: u32,
    /// The exit code of a call that fails.
    failure: i32,
    /// See [`Self::ignored_calls`].
    ignored: OnceCell<Vec<MakeCall>>,
}

impl<'a> Consequences<'a> {
    pub fn new(rehearse: &'a dyn Fn(&[i32]) -> Rehearsal, tolerated: u32, failure: i32) -> Self {
        Self {
            rehearse,
            tolerated,
            failure,
            ignored: OnceCell::new(),
        }
    }

    pub fn failure(&self) -> i32 {
        self.failure
    }

    /// For `call`, which follows those that gave `earlier`.
    pub fn of(&self, call: &MakeCall, earlier: &[i32]) -> Consequence {
        let index = earlier.len();
        let is_usual = |&code: &i32| code == 0 || code == self.failure;
        if index > 0
            && earlier.iter().all(is_usual)
            && self.ignored_calls().get(index) == Some(call)
        {
            return Consequence::None;
        }

        let failing = (self.rehearse)(&[earlier, &[self.failure]].concat());
        // An earlier call may have changed the disk, and with it the way that a rehearsal takes.
        if failing.calls().nth(index) != Some(call) {
            return Consequence::Other;
        }
        let Some(code) = failing.exit_code else {
            return Consequence::Other;
        };
        let after_failure = failing.after_calls(index + 1);
        if !self.tolerates(code) {
            return line_failure(code, after_failure);
        }
        let succeeding = (self.rehearse)(earlier);
        if self.passes(&succeeding) && succeeding.after_calls(index + 1) == after_failure {
            Consequence::None
        } else {
            Consequence::Other
        }
    }

    fn tolerates(&self, code: i32) -> bool {
        code.cast_unsigned() <= self.tolerated
    }

    fn passes(&self, rehearsal: &Rehearsal) -> bool {
        rehearsal.exit_code.is_some_and(|code| self.tolerates(code))
    }

    /// All calls but the last, if the line does the same when they all fail. That settles a loop over
    /// hundreds of directories with two rehearsals, in place of two for each.
    fn ignored_calls(&self) -> &[MakeCall] {
        self.ignored.get_or_init(|| {
            let succeeding = (self.rehearse)(&[]);
            let mut calls: Vec<_> = succeeding.calls().cloned().collect();
            calls.pop();
            let failing = (self.rehearse)(&vec![self.failure; calls.len()]);
            if !self.passes(&succeeding)
                || !self.passes(&failing)
                || failing.events != succeeding.events
            {
                calls.clear();
            }
            calls
        })
    }
}

/// The consequence for a line that fails with `code`, after these events.
fn line_failure(code: i32, events: &[Event]) -> Consequence {
    let mut printed = Vec::new();
    for event in events {
        match event {
            Event::Call(_) => return Consequence::Other,
            Event::Print(text) => printed.push(text.clone()),
            Event::Inquiry { .. } | Event::Variable(_) => {}
        }
    }
    Consequence::LineFails { code, printed }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Arc;

    use super::{Consequence, Consequences, Rehearsal};
    use crate::host::Environment;
    use crate::shell::Shell;

    /// The consequence for each call of the line, and how many rehearsals that took.
    fn consequences(line: &str, tolerated: u32) -> (Vec<String>, usize) {
        let shell = Shell {
            config: Arc::default(),
            directory: std::env::temp_dir(),
            environment: Environment::default(),
        };
        let count = Cell::new(0);
        let rehearse = |codes: &[i32]| {
            count.set(count.get() + 1);
            Rehearsal::of(line, &shell, codes)
        };
        let consequences = Consequences::new(&rehearse, tolerated, 2);
        let mut words = Vec::new();
        for (index, call) in Rehearsal::of(line, &shell, &[]).calls().enumerate() {
            words.push(match consequences.of(call, &vec![0; index]) {
                Consequence::None => "none".to_owned(),
                Consequence::LineFails { code, printed } => format!("{code}, {}", printed.len()),
                Consequence::Other => "other".to_owned(),
            });
        }
        (words, count.get())
    }

    /// For the first call of the line.
    fn consequence(line: &str, tolerated: u32) -> String {
        consequences(line, tolerated).0.remove(0)
    }

    #[test]
    fn a_long_loop_takes_few_rehearsals() {
        let (words, rehearsals) = consequences("for /l %n in (1,1,50) do @nmake %n", 0);
        assert_eq!(words[..49], ["none"; 49]);
        assert_eq!((&*words[49], rehearsals), ("2, 0", 5));
    }

    #[test]
    fn one_call_of_a_loop_may_differ() {
        let line = "for %d in (a b c d) do @if %d==c (nmake c || exit 5) else nmake %d";
        assert_eq!(consequences(line, 0).0, ["none", "none", "5, 0", "2, 0"]);
    }

    #[test]
    fn a_failure_ends_the_line_or_changes_nothing() {
        assert_eq!(consequence("nmake", 0), "2, 0");
        assert_eq!(consequence("cd . && nmake && nmake", 0), "2, 0");
        assert_eq!(consequence("nmake || (echo no & exit 7)", 0), "7, 1");
        assert_eq!(consequence("nmake", 2), "none");
        assert_eq!(consequence("nmake & cd .", 0), "none");
        assert_eq!(consequence("for %d in (a b) do @nmake %d", 0), "none");
    }

    #[test]
    fn a_line_that_goes_another_way_must_wait() {
        assert_eq!(consequence("nmake a || nmake b", 0), "other");
        assert_eq!(consequence("nmake || echo no", 0), "other");
        assert_eq!(consequence("nmake a && nmake b", 2), "other");
        assert_eq!(consequence("nmake || del a.obj", 0), "other");
    }
}
